//! Names, types, and the layout of a model.

use super::{errors, model, refused, value, warnings};
use crate::opl::typed::{Builtin, CompareOp, DeclKind, Expr, ExprKind, Model, Pattern, StatementKind, Step, Type};

const PRELUDE: &str = "range R = 1..3; {int} S = {1}; int a[R]; tuple T { key int id; float w; } {T} Ts;
dvar int x; dvar int y[R][R]; dvar boolean b; dvar interval job[R];\n";

fn constraint(text: &str) -> Expr {
    match model(&format!("{PRELUDE}subject to {{ {text}; }}")).constraints.remove(0).kind {
        StatementKind::Constraint(expr) => expr,
        other => panic!("{other:?}"),
    }
}

fn calls(expr: &Expr, builtin: Builtin) -> bool {
    expr.find(&|part| matches!(part.kind, ExprKind::Call(found, _) if found == builtin)).is_some()
}

#[test]
fn expressions_have_their_types() {
    let cx = crate::source::Context::default();
    let mut model: Model = model(PRELUDE);
    let cases = [
        ("7 / 2", "float", false),
        ("7 div 2 + true", "int", false),
        ("abs(x)", "float", true),
        ("maxl(1, x)", "int", true),
        ("minl(1, 2.5)", "float", false),
        ("a[x]", "int", true),
        ("item(Ts, <1>).w", "float", false),
        ("sum(<i, w> in Ts) i", "int", false),
        ("true ? 1 : 2.5", "float", false),
        ("x in S", "boolean", true),
        ("endOf(job[1])", "int", true),
    ];
    for (text, ty, variable) in cases {
        let expr = crate::opl::expression(&cx, &mut model, &cx.add("text", text)).unwrap();
        assert_eq!((expr.ty.to_string().as_str(), expr.variable), (ty, variable), "{text}");
    }
}

#[test]
fn type_errors_say_what_to_do() {
    refused(
        PRELUDE,
        &[
            ("int h = 6 / 2;", "`6 / 2` is a float, but an int is needed"),
            ("int h = a[1.5];", "`1.5` is a float"),
            ("int h = 9007199254740992;", "the largest int is `maxint`"),
            ("dvar int z in 0..infinity;", "`infinity` is a float"),
            ("dexpr int d = abs(x);", "is a float"),
            ("dexpr float+ d = x;", "cannot have a domain"),
            ("dvar int z = 3;", "cannot be given a value"),
            ("int R = 1;", "`R` is declared twice"),
            ("int n = m; int m = 1;", "`m` is used before it is declared"),
            ("flaot f;", "did you mean `float`"),
            ("{int} U = 1..3;", "asSet"),
            ("{int} U = {1..3};", "is a range"),
            ("int c[R] = 0;", "is one value"),
            ("int c[3];", "write `1..n`"),
            ("int c[i in R][1..i];", "cannot depend on the index `i`"),
            ("int c[R] = y[1];", "`y` has 2 dimensions, but is indexed with 1"),
            ("{T} U = {<1, 2, 3>};", "`T` has 2 fields, but this tuple has 3"),
            ("{T} U = {<1, \"a\">};", "`\"a\"` is a string, but a float"),
            ("float f = first(Ts).v;", "`T` has no field `v`"),
            ("int n = x;", "the datum `n` cannot depend on the decision variable `x`"),
            ("dvar int z in 0..x;", "the bounds of a range cannot depend"),
            ("assert x >= 0;", "an `assert` above the constraints"),
            ("int n = sum(i in R, i in R) 1;", "names two iterators"),
            ("int n = sum(<i> in Ts) 1;", "this pattern has 1 fields"),
            ("int n = sum(<x, w> in Ts) 1;", "`x` is a decision variable"),
            ("int n = sum(i in R : i) 1;", "a condition is needed"),
            ("int n = sum(i in R) a[i] + i;", "a `sum` ends at the next `+`"),
            ("int n = crad(S);", "did you mean `card`"),
            ("int n = a(1);", "square brackets"),
            ("subject to { if (x > 1) x <= 2; }", "write `condition => constraint`"),
            ("subject to { forall(i in R : y[i][i] == 1) x <= 2; }", "write `condition => constraint`"),
            ("subject to { x; }", "a condition is needed"),
            ("subject to { y <= 1; }", "an index for each dimension"),
            ("subject to { x == \"a\"; }", "an int cannot be compared with a string"),
            ("subject to { c: x <= 1; c: x <= 2; }", "`c` is declared twice"),
            ("subject to { c[1]: x <= 1; }", "declare `constraint c[S];`"),
            ("subject to { noOverlap(y); }", "an array of intervals is needed"),
            ("subject to { span(job[1]); }", "`span(an interval, an array of intervals)`"),
            ("subject to { c: x <= 1; dual(c) >= 0; }", "only after the solve"),
            ("maximize x; minimize x;", "an objective already"),
            ("subject to {} maximize x;", "stands below the constraints"),
            ("maximize x; execute {} subject to {}", "between the objective and the constraints"),
            ("maximize staticLexFull(a, a);", "`staticLexFull` takes arrays"),
        ],
    );
}

#[test]
fn independent_errors_come_in_one_run() {
    assert_eq!(errors("int a = p + 1;\nint b = a + 1;\nint c = b / 2;\nU d;\nint e = d.f;").len(), 3);
}

#[test]
fn a_boolean_variable_is_a_condition() {
    let ExprKind::Not(inner) = constraint("!b").kind else { panic!() };
    assert!(matches!(inner.kind, ExprKind::Compare(CompareOp::Equal, ..)));
}

#[test]
fn overloads_follow_the_arguments() {
    assert!(calls(&constraint("pulse(job[1], 1, 2) <= 3"), Builtin::Pulse));
    assert!(calls(&constraint("pulse(0, 1, 2) <= 3"), Builtin::PulseWindow));
    assert!(calls(&constraint("x <= item(Ts, <1>).id"), Builtin::ItemByKey));
    assert!(calls(&constraint("x <= item(Ts, 1).id"), Builtin::Item));
}

#[test]
fn a_row_keeps_its_indices_where_they_matter() {
    assert!(calls(&constraint("inverse(y[1], y[2])"), Builtin::Reindex));
    assert!(calls(&constraint("inverse(all[R](i in R) y[i][1], all[R](i in R) y[i][2])"), Builtin::Reindex));
    assert!(!calls(&constraint("allDifferent(y[1])"), Builtin::Reindex));
}

#[test]
fn a_name_in_scope_makes_a_pattern_filter() {
    let text = "tuple A { int s; int t; } {A} As; int hub = 1; int n = sum(<hub, t> in As, <t, u> in As) u;";
    let model = model(text);
    let ExprKind::Aggregate(_, generators, _) = &value(&model, "n").kind else { panic!() };
    for generator in generators {
        assert!(
            matches!(&generator.pattern, Pattern::Tuple(p) if matches!(p[..], [Pattern::Equal(_), Pattern::Bind(_)]))
        );
    }
    assert!(matches!(warnings(text).as_slice(), [only] if only.contains("`hub` is a global name")));
}

#[test]
fn tuples_take_the_keys_of_their_place() {
    let model = model(&format!(
        "{PRELUDE}tuple U {{ int i; int j; }} {{U}} Us; {{T}} Copy = Us; tuple N {{ key T t; int c; }} {{N}} Ns;
         int at = ord(Ns, <<1>>);"
    ));
    assert!(matches!(value(&model, "Copy").kind, ExprKind::Convert(_)));
    let ExprKind::Call(_, arguments) = &value(&model, "at").kind else { panic!() };
    assert_eq!(arguments[1].ty.to_string(), "<<int>>");
}

#[test]
fn variables_are_data_below_the_constraints() {
    let model = model(
        "dvar int x; execute {} subject to { c: x <= 1; } int k = 2; int early = x; subject to { x <= k; }
         {int} S = {i | i in 1..x}; float d = dual(c); assert x >= 0;",
    );
    let late: Vec<&str> = model.decls.iter().filter(|decl| decl.after_solve).map(|decl| &*decl.name).collect();
    assert_eq!(late, ["early", "S", "d"]);
    assert!(!value(&model, "S").variable);
    assert!(matches!(model.before[..], [Step::Declare(_), Step::Execute(_), Step::Declare(_)]));
    assert!(matches!(model.after.last(), Some(Step::Assert(_))));
}

#[test]
fn a_declared_label_takes_indices_in_either_form() {
    let model = model("dvar int x; constraint c[1..2]; subject to { c[1]: x <= 1; c[2] = x <= 2 || x >= 5; }");
    for statement in &model.constraints {
        assert_eq!((statement.label, statement.label_indices.len()), (model.find("c"), 1));
    }
}

#[test]
fn static_lex_ranks_the_cells_of_an_array() {
    let objective = model(&format!("{PRELUDE}dexpr int k[i in R] = i * x; minimize staticLex(k);")).objective.unwrap();
    assert_eq!((objective.criteria.len(), objective.lexicographic), (3, true));
}

#[test]
fn scheduling_declarations_have_their_types() {
    let model = model(&format!(
        "{PRELUDE}stepFunction f[i in R] = stepwise(j in R) {{ 0 -> j; 100 }};
         dvar interval t[i in R] optional(i > 1) in 0..9 size 1..i intensity f[i];
         dvar sequence s in t types a; tuple G {{ int p; int q; int gap; }} {{G}} Gs; stateFunction state with Gs;
         cumulFunction use[i in R] = step(0, i) - sum(j in R) pulse(t[j], 1);
         subject to {{ noOverlap(s, Gs, true); prev(s, t[1], t[2]); 0 <= use[1] <= 2; alwaysEqual(state, t[1], 1); }}"
    ));
    let use_ = model.decl(model.find("use").unwrap());
    assert!(matches!((&use_.kind, &use_.element), (DeclKind::Expression(_), Type::Cumul)));
    assert_eq!(model.constraints.len(), 4);
}
