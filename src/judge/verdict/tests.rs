//! Corrupt candidates, and the predicate that says no to each.

use super::*;
use crate::judge::testing::{Case, check_all, schema};

/// Each row is a solution and its verdict.
#[track_caller]
fn check_model<const N: usize>(model: &str, rows: [(&str, &str); N]) {
    let case = Case::default();
    let checker = case.derived(model, "").unwrap();
    check_all(rows, |solution| case.verify(&checker, solution));
}

/// Each row is a constraint and its verdict on one solution.
#[track_caller]
fn check_constraints<const N: usize>(declarations: &str, solution: &str, rows: [(&str, &str); N]) {
    check_all(rows, |constraint| {
        let case = Case::default();
        let checker = case.derived(&format!("{declarations} subject to {{ {constraint}; }}"), "");
        checker.map_or_else(|error| error, |checker| case.verify(&checker, solution))
    });
}

const PLAN: &str = "dvar int x[1..3] in 0..9;
    dvar float+ y;
    maximize sum(i in 1..3) i * x[i] + y;
    subject to {
      forall(i in 1..2) rising: x[i] + 1 <= x[i + 1];
      cap: y <= 2.5;
    }";

#[test]
fn each_corruption_is_blamed_on_its_predicate() {
    check_model(
        PLAN,
        [
            ("x = [1 2 3]; y = 0.5;", "valid 14.5"),
            ("x = [1 5 3]; y = 0;", "5 Constraint rising i=2: x[2] + 1 = 5 + 1 = 6, needs x[3] = 3 or less [3]"),
            ("x = [1 2 3]; y = 3;", "6 Constraint cap: y = 3, needs 2.5 or less [0.5]"),
            (
                "x = [-1 2 12]; y = 0;",
                "1 Domain: x[1] = -1, needs a value in 0..9 [1]\n1 Domain: x[3] = 12, needs a value in 0..9 [3]",
            ),
            ("x = [0.5 2 3]; y = 0;", "1 Domain: x[1] = 0.5, needs a value in 0..9 [0.5]"),
            ("x = [1 2 3]; y = -1;", "2 Domain: y = -1, needs 0 or more [1]"),
            ("x = [1 2 3];", "2 Domain: `y` has no value"),
            ("x = [1 2 a]; y = 0;", "1 Domain: the value of `x` is not of its type"),
        ],
    );
}

#[test]
fn a_claimed_objective_is_held_against_the_recomputed_one() {
    let case = Case::default();
    let checker = case.derived(PLAN, "").unwrap();
    let claiming = |claimed, within| {
        let options = Options { claim: Some(Claim { criteria: vec![claimed], within }), ..Options::default() };
        case.judge(&checker, "x = [1 2 3]; y = 0.5;", &options)
    };
    assert_eq!(claiming(14.5, 0.0), "valid 14.5");
    assert_eq!(claiming(14.501, 0.01), "valid 14.5");
    assert_eq!(claiming(15.0, 0.01), "3 Objective: the objective is said to be 15, but is 14.5 [0.5]");
}

#[test]
fn instances_are_counted_and_the_fast_mode_stops_at_the_first_violation() {
    let case = Case::default();
    let checker = case.derived(PLAN, "").unwrap();
    let verdict = |solution, first_only| {
        let options = Options { first_only, ..Options::default() };
        match checker.verify(&case.cx, &case.assignment(&checker, solution), &options).unwrap() {
            Verdict::Valid(verified) => (0, verified.checked()),
            Verdict::Rejected(rejection) => (rejection.violations.len(), rejection.checked),
        }
    };
    assert_eq!(verdict("x = [1 2 3]; y = 0;", false), (0, 3));
    assert_eq!(verdict("x = [3 2 1]; y = 9;", false), (3, 3));
    assert_eq!(verdict("x = [3 2 1]; y = 9;", true), (1, 1));
}

#[test]
fn a_checker_can_be_shared_between_threads() {
    let case = Case::default();
    let checker = case.derived(PLAN, "").unwrap();
    let verdict = std::thread::scope(|scope| scope.spawn(|| case.verify(&checker, "x = [1 2 3]; y = 0;")).join());
    assert_eq!(verdict.unwrap(), "valid 14");
}

#[test]
fn floats_are_compared_by_what_they_depend_on() {
    check_constraints(
        "dvar int n; dvar int big; dvar float f; float tenth = 0.1;",
        "n = 3; big = 1000000000; f = 1.0000005;",
        [
            ("tenth * n <= 0.3", "valid"),
            ("tenth * n - 0.3 == 0", "valid"),
            ("n / 3 < 1", "1 Constraint ... "),
            ("tenth * n <= 0.2999999", "1 Constraint ... "),
            ("(tenth * 3 <= 0.3) + n == 4", "1 Constraint ... "),
            ("tenth * 3 <= 0.3", "valid"),
            ("tenth * 3 <= 0.29999", "1 Constraint ... "),
            ("big < 1000000000.5", "valid"),
            ("1.0 * big <= 999999999", "1 Constraint ... "),
            ("ceil(1.1 * (n + 97)) == 110", "valid"),
            ("f <= 1", "valid"),
            ("f == 1", "valid"),
            ("f > 1", "1 Constraint ... "),
            ("f <= 0.999999", "1 Constraint ... "),
            ("(f <= 1) + n == 4", "valid"),
        ],
    );
}

#[test]
fn the_tolerance_can_be_changed() {
    let case = Case::default();
    let checker = case.derived("dvar float f in 0..1; subject to { f >= 1; }", "").unwrap();
    let within = |tolerance| {
        case.judge(&checker, "f = 1.001;", &Options { tolerance: Tolerance(tolerance), ..Options::default() })
    };
    assert_eq!(within(0.01), "valid");
    assert!(within(1e-6).starts_with("1 Domain: f = 1.001, needs 1 or less"));
}

#[test]
fn values_printed_to_a_few_digits_may_be_off_by_that_much() {
    let rows = [
        ("3 * x == 1000", "valid"),
        ("3 * x - 1000 == 0", "valid"),
        ("300 * x == 100000", "valid"),
        ("x * x >= 111111.1", "valid"),
        ("3 * x >= 1000.1", "1 Constraint ... "),
        ("x + whole >= 50333.8", "valid"),
        ("x + whole >= 50333.9", "1 Constraint ... "),
    ];
    check_all(rows, |constraint| {
        let case = Case::default();
        let checker =
            case.derived(&format!("dvar float x; dvar float whole; subject to {{ {constraint}; }}"), "").unwrap();
        let solution = "x = 333.33; whole = 50000;";
        assert_ne!(case.verify(&checker, solution), "valid");
        case.judge(&checker, solution, &Options { digits: Some(5), ..Options::default() })
    });
}

#[test]
fn scheduling_constraints_are_explained_by_the_ends_of_their_intervals() {
    check_constraints(
        "using CP; dvar interval a[1..2] size 3;",
        "a = [<1 0 3 3> <1 2 5 3>];",
        [
            ("endBeforeStart(a[1], a[2])", "1 Constraint: endOf(a[1]) = 3, needs startOf(a[2]) = 2 or less [1]"),
            ("endOf(a[2]) <= 4", "1 Constraint: endOf(a[2]) = 5, needs 4 or less [1]"),
            (
                "noOverlap(a)",
                "1 Constraint: noOverlap(a): endOf(a[1]) = 3, needs startOf(a[2]) = 2 or less; or endOf(a[2]) = 5, needs startOf(a[1]) = 0 or less [1]",
            ),
            (
                "sum(i in 1..2) pulse(a[i], 2) <= 3",
                "1 Constraint: sum(i in 1..2) pulse(a[i], 2) <= 3: the level at time 2 = 4, needs 3 or less [1]",
            ),
            (
                "alternative(a[1], all(i in 2..2) a[i])",
                "1 Constraint: alternative( ... : startOf(a[2]) = 2, needs exactly startOf(a[1]) = 0 [2]",
            ),
            ("span(a[1], all(i in 2..2) a[i])", "1 Constraint: span( ... : startOf(a[1]) = 0, needs exactly ... 2 [2]"),
        ],
    );
}

#[test]
fn explanations_use_the_words_of_the_model() {
    check_constraints(
        r#"using CP; {string} S = {"a", "b"}; dvar int x[1..9] in 0..99; dvar int m[S][1..2] in 0..9; dexpr int d = x[1] + x[2];"#,
        "x = [40 47 0 0 5 5 0 1 2]; m = [[1 2] [3 4]];",
        [
            ("abs(x[1] - x[2]) >= 16", "1 Constraint: abs(x[1] - x[2]) = abs(40 - 47) = 7, needs 16 or more [9]"),
            ("50 <= x[1] <= 60", "1 Constraint: x[1] = 40, needs 50 or more [10]"),
            ("x[1] >= 1 && x[2] < 47", "1 Constraint: x[2] = 47, needs less than 47 [1]"),
            (
                "x[3] == 1 || x[5] != 5",
                "1 Constraint: x[3] = 0, needs exactly 1; or x[5] = 5, needs anything but 5 [1]",
            ),
            (
                "forall(i in 5..5) x[i] == 5 => x[i - 1] >= 2",
                "1 Constraint i=5: `x[5] == 5` holds, but x[4] = 0, needs 2 or more [2]",
            ),
            ("!(x[1] <= 40)", "1 Constraint: x[1] = 40, needs more than 40 [1]"),
            (
                "sum(i in 1..9) 2 * x[i] <= 9",
                "1 Constraint: 2 * x[1] + 2 * x[2] + 2 * x[5] + 2 * x[6] + ... (9 terms) = 200, needs 9 or less [191]",
            ),
            (
                r#"sum(s in S, j in 1..2) m[s][j] <= 9"#,
                r#"1 Constraint: m["a"][1] + m["a"][2] + m["b"][1] + m["b"][2] = 1 + 2 + 3 + 4 = 10, needs 9 or less [1]"#,
            ),
            (
                "sum(i in 1..3) (x[i] >= 1) == 3",
                "1 Constraint: (x[1] >= 1) + (x[2] >= 1) + (x[3] >= 1) = 1 + 1 + 0 = 2, needs exactly 3 [1]",
            ),
            (
                "maxl(x[1], x[2]) - (x[8] - x[9]) <= d div 2",
                "1 Constraint: maxl(x[1], x[2]) - (x[8] - x[9]) = maxl(40, 47) - (1 - 2) = 48, needs d div 2 ... [5]",
            ),
            ("allDifferent(x)", "1 Constraint: allDifferent(x): x[3] and x[4] are both 0"),
            (
                "allDifferent(all(i in 5..6) x[i])",
                "1 Constraint: allDifferent(all(i in 5..6) x[i]): x[5] and x[6] are both 5",
            ),
            ("count(x, 5) == 1", "1 Constraint: count(x, 5) = 2, needs exactly 1 [1]"),
            (
                "allMinDistance(all(i in 1..2) x[i], 10)",
                "1 Constraint: allMinDistance( ... : abs(x[1] - x[2]) = abs(40 - 47) = 7, needs 10 or more [3]",
            ),
            ("x[x[3]] == 1", "1 Constraint: x[x[3]] == 1: x[3] = 0, needs a value in 1..9 [1]"),
            (
                "x[1] div x[3] == 1 || x[1] == 40",
                "1 Constraint: x[1] div x[3] ... : x[3] = 0, needs anything but 0 [1]",
            ),
            ("(x[1] == 40) == (x[2] == 40)", "1 Constraint: `(x[1] == 40)` is true, but `(x[2] == 40)` is false"),
            ("x[1] in {1, 2}", "1 Constraint: x[1] = 40, needs a value in {1, 2} [38]"),
            ("or(i in 1..3) x[i] == 9", "1 Constraint: `or(i in 1..3) x[i] == 9` is false"),
            ("sum(i in 1..0) x[i] >= 1", "1 Constraint: sum(i in 1..0) x[i] = 0, needs 1 or more [1]"),
        ],
    );
}

#[test]
fn at_a_jump_a_constraint_takes_either_side_and_the_objective_the_best() {
    let model = |sense| {
        format!(
            "dvar float x; dvar float y; {sense} piecewise{{0 -> 10; 7 -> 10; 0}} x; subject to {{ y == piecewise{{0 -> 10; 7 -> 10; 0}} x; }}"
        )
    };
    check_model(
        &model("minimize"),
        [
            ("x = 10; y = 7;", "valid 0"),
            ("x = 10; y = 0;", "valid 0"),
            ("x = 10; y = 3;", "1 Constraint ... "),
            ("x = 11; y = 0;", "1 Constraint ... "),
        ],
    );
    check_model(&model("maximize"), [("x = 10; y = 0;", "valid 7"), ("x = 9.9999999; y = 7;", "valid 7")]);
}

#[test]
fn the_criteria_of_a_lexicographic_objective_are_listed() {
    check_model("using CP; dvar int x in 0..9; minimize staticLex(x, 2 * x);", [("x = 3;", "valid 3 6")]);
}

#[test]
fn overflow_is_an_error_with_its_bindings() {
    check_model(
        "using CP; dvar int x; subject to { forall(i in 2..2) x * x * i >= 0; }",
        [("x = 4000000000;", "z::overflow: overflow: an integer here does not fit in 64 bits, for i = 2")],
    );
}

#[test]
fn a_written_specification_is_explained_in_z() {
    let rows = [
        (r"∀ i : 1 .. 3 • f(i) ≤ 2", "1 Constraint i=3: f(3) = 3, needs 2 or less [1]"),
        (r"f(4) > 0", "1 Undefined: `f(4)` is undefined: `f` has no value at 4"),
        (r"∀ i : 1 .. 3 | f(i + 1) > 0 • f(i) < 3", "1 Undefined i=3: `f(3 + 1)` is undefined: `f` has no value at 4"),
        (r"f \in 1 \upto 3 \inj \nat", "1 Constraint: f(1) and f(2) are both 1"),
        (r"f ∈ 1 .. 3 ↠ 1 .. 3", "1 Constraint: f never takes the value 2"),
        (r"\ran f \subseteq \{1, 2\}", "1 Constraint: ran f has 3, which is not in {1, 2}"),
        (
            r"\exists_1 i : 1 .. 3 • f(i) = 1",
            "1 Constraint: `f(i) = 1` holds for each i in {1, 2}, needs exactly one [1]",
        ),
        (r"\exists i : 1 \upto 3 @ f~i = 7", "1 Constraint: `∃ i : 1 .. 3 • f i = 7` is false"),
        (r"\# (f \rres \{1\}) \leq 1", "1 Constraint: # (f ▷ {1}) = 2, needs 1 or less [1]"),
    ];
    check_all(rows, |predicate| {
        let case = Case::default();
        let checker = case.alone(&schema(&format!(r"f : 1 .. 3 → ℕ \where {predicate}")), "").unwrap();
        case.verify(&checker, "f = [1 1 3];")
    });
}

#[test]
fn the_guard_of_a_dexpr_is_explained_in_the_models_words() {
    check_constraints(
        "int a[1..2] = [1, 2]; dvar int x in 0..5; dexpr int d[i in 1..2] = a[x + i]; dexpr int e = 8 div (x - 4);",
        "x = 4;",
        [
            ("d[1] >= 0", "1 Constraint: d[1] >= 0: x + 1 = 5, needs a value in 1..2 [3]"),
            ("e >= 0", "1 Constraint: e >= 0: x - 4 = 4 - 4 = 0, needs anything but 0 [1]"),
        ],
    );
}

#[test]
fn a_dexpr_takes_one_side_of_a_jump_for_the_whole_model() {
    let declarations = "dvar float x[1..3]; pwlFunction f = piecewise{0 -> 1; 5 -> 1; 0}(0, 0);
        dexpr float y[i in 1..3] = f(x[i]); dexpr float total = sum(i in 1..3) y[i]; dexpr float z = f(x[1]) + f(x[2]);";
    let rows = [
        ("subject to { y[1] >= 5; y[1] <= 0; }", None),
        ("subject to { z >= 5; z <= 0; }", None),
        ("subject to { total >= 10; y[1] <= 0; y[3] <= 0; }", None),
        ("minimize y[1]; subject to { y[1] >= 5; }", Some(5)),
        ("minimize f(x[1]); subject to { f(x[1]) >= 5; }", Some(0)),
        ("minimize total; subject to { y[2] >= 5; }", Some(5)),
        ("maximize total; subject to { y[1] + y[3] <= 5; }", Some(10)),
        ("minimize z; subject to { z >= 1; }", Some(5)),
        ("minimize y[1] - y[2] + z; subject to { total == 10; z >= y[3]; }", Some(0)),
    ];
    for (rest, best) in rows {
        let case = Case::default();
        let verdict = case.verify(&case.derived(&format!("{declarations} {rest}"), "").unwrap(), "x = [1 1 1];");
        assert_eq!(verdict.strip_prefix("valid").map(|it| it.trim().parse().unwrap()), best, "{rest}: {verdict}");
    }
}
