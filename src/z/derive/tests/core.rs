//! Domains, iteration, sets, tuples, arithmetic, guards and named expressions.

use super::{Case, VALID, load};
use crate::data::{Bounds, Instance};
use crate::judge::{Options, Verdict};
use crate::source::Context;
use crate::value::Value;
use crate::z;

/// The value of a constant expression, after some declarations.
#[track_caller]
fn evaluates(declarations: &str, cases: &[(&str, &str)]) {
    let (expressions, values): (Vec<&str>, Vec<&str>) = cases.iter().copied().unzip();
    let criteria: Vec<String> = expressions.iter().map(|expression| format!("x + ({expression})")).collect();
    let model = format!("using CP; {declarations} dvar int x; minimize staticLex({});", criteria.join(", "));
    Case::of(&model).scores("0", &values.join(" "));
}

#[test]
fn domains() {
    Case::of(
        "int u[1..2] = [3, 5];
         dvar int+ a;
         dvar boolean b;
         dvar int c[i in 1..2] in -1..u[i];
         dvar float+ d in -4..2.5;
         dvar int e in 0..maxint;",
    )
    .breaks("0; 1; -1 5; 2.5; 9007199254740995", VALID)
    .breaks("-1; 1; -1 5; 2.5; 0", &[2])
    .breaks("0; 2; 4 5; 2.5; 0", &[3, 4])
    .breaks("0; 0; 0 0; -0.1; -1", &[5, 6])
    .breaks("0; 0; 0 0; 2.6; 0", &[5]);
    Case::of("using CP;\ndvar int x;").breaks("-9007199254740991", VALID).breaks("9007199254740992", &[2]);
}

#[test]
fn violations_have_the_models_labels_and_names() {
    let case = Case::of(
        "tuple Arc { int a; int b; } {Arc} Arcs = {<1, 2>, <2, 1>}; int first = 9; dvar int x[1..2];
         subject to {
           outer: forall(first in 1..2) forall(<first, last> in Arcs) x[first] <= last;
           forall(i in 1..2) forall(i in 1..1) inner: x[i] <= 3;
         }",
    );
    assert_eq!(case.places("0 2"), ["outer first=2 last=1"]);
    assert_eq!(case.places("4 0")[0], "outer first=1 last=2");
    assert!(case.places("4 0")[1].starts_with("inner i=1"));
}

#[test]
fn ordered_goes_by_position() {
    let case = Case::of("{int} S = {5, 1, 3}; dvar int x[S];\nsubject to { forall(ordered i, j in S) x[i] <= x[j]; }");
    case.breaks("1 2 3", VALID).breaks("3 1 2", &[2]);
    assert_eq!(case.places("1 3 2"), ["- i=1 j=3"]);
}

#[test]
fn statements_branch_and_filters_guard() {
    Case::of(
        "int a[1..2] = [0, 4]; dvar int x[1..3];
         subject to { forall(i in 1..3 : i < 3 && a[i] > 0 && 8 div a[i] == 2, j in 1..a[i] div 4) x[i] == j;
           forall(i in 1..3) if (i == 1)
             x[i] == 7;
           else
             x[i] <= x[i - 1]; }",
    )
    .breaks("7 1 0", VALID)
    .breaks("7 2 0", &[2])
    .breaks("6 1 0", &[4])
    .breaks("7 1 2", &[6]);
}

#[test]
fn sets_keep_their_order() {
    let sets = "{int} A = {7, 2, 9, 4}; {int} B = {4, 5, 7, 1}; sorted {int} Up = A; reversed {int} Down = B;
                {int} rows[1..2] = [{3, 1}, {8, 1, 6}]; {int} Odd = {i mod 3 | i in A : i > 2};";
    evaluates(
        sets,
        &[
            ("item(A union B, 4)", "5"),
            ("first(B inter A)", "4"),
            ("last(A symdiff B)", "1"),
            ("item(A diff B, 1)", "9"),
            ("ord(Up, 7)", "2"),
            ("first(Down)", "7"),
            ("next(A, 2) + 10 * prev(A, 4, 3)", "79"),
            ("nextc(A, 4) + 10 * prevc(A, 7, 6)", "97"),
            ("item(union(i in 1..2) rows[i], 2)", "8"),
            ("first(inter(i in 1..2) rows[i])", "1"),
            ("first(Odd) + 10 * card(Odd)", "21"),
            ("last({j * i | i in B, j in rows[1]})", "1"),
            ("card(A symdiff B) + card(asSet(2..4))", "7"),
        ],
    );
}

#[test]
fn tuples_go_by_their_keys() {
    let tuples = r#"tuple P { key string name; int cost; {int} days; } tuple Use { P p; int n; } tuple One { int v; }
        {P} Ps = {<"b", 3, {4, 1}>, <"a", 5, {2}>}; int stock[Ps] = [10, 20]; sorted {P} Up = Ps;
        {Use} Uses = {<<"a", 0, {}>, 7>}; {P} Others = {<"c", 9, {}>, <"a", 1, {}>};
        {One} Ones = {<4>, <2>}; int w[Ones] = [1, 2];"#;
    evaluates(
        tuples,
        &[
            (r#"stock[<"a">]"#, "20"),
            (r#"item(Ps, <"b">).cost"#, "3"),
            (r#"ord(Ps, <"a">)"#, "1"),
            (r#"(<"a"> in Ps) + 2 * (<"c"> in Ps)"#, "1"),
            ("sum(u in Uses) stock[u.p]", "20"),
            ("sum(p in Ps union Others) p.cost", "17"),
            ("sum(p in Others inter Ps) p.cost + last(Ps symdiff Others).cost", "10"),
            ("sum(p in Ps, <p, n> in Uses) n * p.cost", "35"),
            ("sum(p in Ps, u in Uses) (u.p == p)", "1"),
            ("first(Up).cost + 10 * first(first(Ps).days)", "45"),
            ("sum(<v> in Ones) v * w[<v>] + first(Ones).v", "12"),
        ],
    );
}

#[test]
fn patterns_slice() {
    let links = "tuple L { int a; int b; } {L} Ls = {<1, 4>, <2, 5>, <2, 3>, <6, 6>}; int hub = 2;";
    evaluates(
        links,
        &[
            ("sum(<hub, b> in Ls) b", "8"),
            ("sum(<k, k> in Ls) k", "6"),
            ("sum(<k, k + 1> in Ls) k", "2"),
            ("sum(<hub, 5> in Ls) 1", "1"),
            ("sum(<_, b> in Ls) b", "18"),
            ("sum(ordered s, t in Ls) (s.a == t.a) * s.b", "5"),
        ],
    );
}

#[test]
fn initialisers() {
    let arrays = r#"{string} S = {"y", "x"}; int short[2..4] = [5, 6]; int grid[S][0..1] = [[1, 2], [3]];
        int late[1..3] = [i mod 2 + 1 : i | i in 1..4]; int both[1..2][1..2] = [1 : [j : j * 5] | j in 1..2];
        int generic[s in S][i in 1..2] = ord(S, s) * 10 + i; int none[S];"#;
    evaluates(
        arrays,
        &[
            ("short[3] + short[4]", "6"),
            (r#"grid["x"][0] + grid["x"][1] + 10 * grid["y"][1]"#, "23"),
            ("100 * late[1] + 10 * late[2] + late[3]", "430"),
            ("both[1][1] + both[1][2] + both[2][2]", "15"),
            (r#"generic["x"][2] + none["y"]"#, "12"),
        ],
    );
}

#[test]
fn arithmetic() {
    evaluates(
        "range None = 1..0;",
        &[
            ("(x - 7) div 2", "-3"),
            ("(x - 7) mod 3", "-1"),
            ("7 mod (x - 2)", "1"),
            ("7 / 2", "3.5"),
            ("2 ^ 3 ^ 2", "64"),
            ("true + (x == 0) + (2 < 1)", "2"),
            ("(sum(i in None) i) + (prod(i in None) i)", "1"),
            ("min(i in None) i", "9007199254740991"),
            ("max(i in None) i", "-9007199254740991"),
            ("(and(i in None) x == 1) + 2 * (or(i in None) x == 0)", "1"),
            ("minl(3, x, -2) + maxl(1, 4) + sgn(x - 5)", "1"),
            ("round(-2.5) + 10 * ceil(1.2) + 100 * floor(-0.5) + 1000 * trunc(-1.9)", "-1083"),
            ("frac(-2.75) + distToInt(1.875)", "0.875"),
            ("ftoi(6 / 2) + sqrt(16) + lg(8) + log(100) + ln(exp(0))", "12"),
            (r#"length("abc") + intValue("12") + ("B" < "a")"#, "16"),
        ],
    );
}

#[test]
fn logic() {
    Case::of(
        "using CP; dvar int x; dvar int y; subject to {
           x == 1 => y == 2;
           (x >= 5) == (y >= 5);
           !(x == 2 && y == 2) || x == 3;
           -2 <= x - y < 3;
           -y not in {-4};
         }",
    )
    .breaks("1; 2", VALID)
    .breaks("1; 1", &[2])
    .breaks("5; 3", &[3])
    .breaks("2; 2", &[4])
    .breaks("3; 0", &[5])
    .breaks("0; 3", &[5])
    .breaks("3; 4", &[6]);
}

#[test]
fn partial_operations_restrict_the_whole_model() {
    Case::of(
        "using CP; int a[1..3] = [4, 9, 2]; int k = 0; dvar int i; dvar int d; dvar int r; subject to {
           i >= 7 || a[i] == 9;
           (d == 0 ? 1 : 6 div d) >= 1;
           r < 0 => sqrt(r) >= 0;
           (k == 0 ? 0 : a[d]) == 0;
           sum(j in 1..k) a[d] == 0;
         }",
    )
    .breaks("2; 5; 0", VALID)
    .breaks("7; 5; 0", &[2])
    .breaks("2; 0; 0", &[3])
    .breaks("2; 5; -1", &[4]);
    Case::of("using CP; int a[1..2] = [4, 9]; dvar int i;\nminimize i > 2 ? 0 : a[i];")
        .scores("2", "9")
        .breaks("3", &[2]);
}

#[test]
fn only_the_used_cells_of_a_dexpr_restrict() {
    let model = |constraint: &str| {
        Case::of(&format!(
            "using CP; int a[1..3] = [1, 2, 3]; dvar int x[1..2]; dvar int k;
             dexpr int d[i in 1..2] = a[x[i]]; dexpr int unused = a[k + 9]; dexpr int objective = d[1] + d[1];
             subject to {{ {constraint}; }}"
        ))
    };
    model("k == 0 || objective >= 4").breaks("2 9; 1", VALID).breaks("1 9; 1", &[3]).breaks("9 2; 0", &[3]);
    model("d[k] >= 2").breaks("2 1; 1", VALID).breaks("2 9; 1", &[3]);
}

#[test]
fn floats_have_a_tolerance() {
    Case::of("dvar float x; dvar int n; subject to {\n3 * x == 1;\n0.1 * n <= 0.3; }")
        .breaks("0.33333333; 3", VALID)
        .breaks("0.3333; 3", &[2])
        .breaks("0.33333333; 4", &[3]);
}

#[test]
fn piecewise_functions() {
    Case::of("dvar float x; maximize piecewise{-2 -> 0; 1 -> 6; -0.5}(2, 10) x;").scores("-1", "10").scores("8", "13");
    Case::of("int b[1..2] = [1, 3]; dvar float x; minimize piecewise(i in 1..2){i -> b[i]; 10} x;").scores("4", "15");
    let jump = "pwlFunction f = piecewise{1 -> 8; 5 -> 8; 1}; stepFunction g = stepwise{1 -> 8; 4};";
    Case::of(&format!("{jump} dvar float x; dvar float y; subject to {{\ny == f(x); }}"))
        .breaks("8; 8", VALID)
        .breaks("8; 13", VALID)
        .breaks("8; 10", &[2])
        .breaks("9; 9", &[2]);
    Case::of(&format!("{jump} dvar float x; minimize f(x) + g(x) + 100 * f(8);")).scores("8", "1309");
    Case::of(&format!("using CP; {jump} dvar int x; minimize f(x) + g(x);")).scores("8", "17").scores("7", "8");
}

#[test]
fn names_of_the_toolkit_and_awkward_strings() {
    Case::of(
        r#"using CP; int product = 2; int rem = 3; range dom = 1..2; {string} seq = {"a\"}\\ %$", "\\end{zed}\n└é\001"};
           int flat[seq] = [1, 2]; dvar int ran[dom]; dvar int let;
           subject to { (prod(then in dom) ran[then]) mod rem == product * flat[last(seq)] - let; }"#,
    )
    .breaks("2 4; 2", VALID)
    .breaks("2 4; 1", &[3]);
}

#[test]
fn what_scripts_did_replaces_what_is_declared() {
    let cx = Context::default();
    let text = "int n = 2;\ndvar int+ x[1..n] in 0..5;\ndvar boolean b;\nexecute { x[1].LB = -3; b.UB = 0; n = 9; }";
    let mut instance = load(&cx, text);
    let [n, x, b] = ["n", "x", "b"].map(|name| instance.model().find(name).unwrap());
    let span = instance.model().decl(n).span;
    instance.set_bounds(x, 0, Bounds { lower: Some(-3.0), upper: None }, span).unwrap();
    instance.set_bounds(b, 0, Bounds { lower: None, upper: Some(0.0) }, span).unwrap();
    instance.set_cell(n, 0, Value::Int(9), span).unwrap();
    Case { checkers: vec![(crate::judge::derive(&cx, &instance).unwrap(), String::new())], cx }
        .breaks("-3 0; 0", VALID)
        .breaks("-4 0; 1", &[2, 3])
        .breaks("0 -1; -1", &[2, 3])
        .breaks("6 0; 0", &[2]);
}

#[test]
fn deeply_nested_orders_are_refused_in_good_time() {
    let set = (0..30).fold("A".to_owned(), |inner, _| format!("A union {{i | i in A union {{first({inner})}}}}"));
    let cx = Context::default();
    let instance = load(&cx, &format!("{{int}} A = {{1}}; dvar int x; minimize x + first({});", set));
    assert_eq!(crate::judge::derive(&cx, &instance).unwrap_err()[0].code, "unsupported::feature");
}

#[test]
fn one_more_statement_stands_in_for_the_constraints() {
    let cx = Context::default();
    let mut model = crate::opl::load(&cx, &cx.add("test.mod", "dvar int x in 0..9; subject to { x <= 2; }")).unwrap();
    let claim = crate::opl::statement(&cx, &mut model, &cx.add("claim", "forall(i in 4..5) x >= i")).unwrap();
    let instance = Instance::load(&cx, model.into(), &Default::default()).unwrap();
    let checker = crate::judge::derive_statement(&cx, &instance, &claim).unwrap();
    let holds = |x| {
        let assignment = [("x".into(), Value::Int(x))].into_iter().collect();
        matches!(checker.verify(&cx, &assignment, &Options::default()).unwrap(), Verdict::Valid(_))
    };
    assert_eq!([4, 5, 10].map(holds), [false, true, false]);
}

#[test]
fn predicates_are_printed_in_the_order_of_the_model() {
    let cx = Context::default();
    let model = "dvar int x[1..2] in 0..9;\nmaximize x[1];\nsubject to { forall(i in 1..2) c: x[i] + i <= 4; }";
    let printed = z::derive::predicates(&cx, &load(&cx, model)).unwrap();
    let printed: Vec<_> = printed.iter().map(|printed| (cx.line(printed.span), printed.text.as_str())).collect();
    assert_eq!(printed, [(1, "x ∈ 1 .. 2 → 0 .. 9"), (2, "objective = x(1)"), (3, "∀ i : 1 .. 2 • x(i) + i ≤ 4")]);
}
