//! The variables, terms and origins that plain models ground to.

use super::*;
use crate::ground::opl::{Rates, sensitivity};
use crate::ir::Role;
use crate::value::Value;

#[track_caller]
fn check(text: &str, lines: &[&str]) {
    let plain = problem(text).expanded(&Default::default()).unwrap();
    assert_eq!(plain.to_string().lines().collect::<Vec<_>>(), lines);
}

#[test]
fn default_domains_differ_between_mp_and_cp() {
    let declarations = "dvar int a; dvar int+ b in -3..maxint; dvar boolean c in 0..5;";
    check(declarations, &["int a in -infinity..infinity", "int b in 0..infinity", "int c in 0..1"]);
    let most = "9.007199254740991e15";
    check(
        &format!("using CP; {declarations}"),
        &[&format!("int a in -{most}..{most}"), &format!("int b in 0..{most}"), "int c in 0..1"],
    );
    check("dvar float+ x[i in 1..2] in -1..i/2;", &["float x[1] in 0..0.5", "float x[2] in 0..1"]);
}

#[test]
fn each_instance_is_one_constraint_with_its_bindings() {
    let problem = problem(
        "dvar int x[1..3] in 0..9;
         subject to {
           forall(ordered i, j in 1..3) apart: abs(x[j] - x[i]) >= j - 2;
           forall(i in 1..0) never: x[i] == 0;
         }",
    );
    let describe = |constraint: &crate::ir::Constraint| {
        let place = problem.origins.place(constraint.origin);
        let bindings: Vec<String> = place.bindings.iter().map(|(name, value)| format!("{name}={value}")).collect();
        format!("{} {}: {}", place.label.unwrap(), bindings.join(" "), problem.show(constraint.term))
    };
    assert_eq!(
        problem.constraints.iter().map(describe).collect::<Vec<_>>(),
        ["apart i=1 j=2: true", "apart i=1 j=3: abs(x[1] - x[3]) >= 1", "apart i=2 j=3: abs(x[2] - x[3]) >= 1"]
    );
    assert_eq!(problem.origins.statements[1].label.as_deref(), Some("never"));
}

#[test]
fn infinite_constants_fold_in_comparisons_and_extremes() {
    check(
        "dvar float x; subject to { x <= infinity; x >= infinity; minl(x, infinity) <= 3; max(i in 1..0) x <= 0; -infinity <= x <= 4; }",
        &["float x in -infinity..infinity", "true", "false", "x <= 3", "true", "x <= 4"],
    );
}

#[test]
fn a_guard_joins_every_constraint_that_uses_a_named_expression() {
    check(
        "using CP; dvar int x in 0..3; dexpr int d = 6 div x; dexpr int unused = 6 div (x - 1); minimize d; subject to { d >= 1 || x == 0; }",
        &["int x in 0..3", "minimize 6 div x", "x != 0", "(x != 0) && ((6 div x >= 1) || (x == 0))"],
    );
}

#[test]
fn cells_of_a_named_expression_that_are_not_used_may_be_undefined() {
    check(
        "dvar int x[1..2] in 0..3; dexpr int rise[t in 1..2] = x[t] - x[t-1]; subject to { rise[2] >= 1; }",
        &["int x[1] in 0..3", "int x[2] in 0..3", "x[1] - x[2] <= -1"],
    );
}

#[test]
fn a_job_shop_expands_to_disjunctions_of_differences() {
    check(
        "using CP; dvar interval t[i in 1..2] in 0..9 size i; dvar sequence s in t; subject to { noOverlap(s); first(s, t[2]); }",
        &[
            "int t[1]_0 in 0..8",
            "int t[2]_1 in 0..7",
            "(t[1]_0 - t[2]_1 <= -1) || (t[1]_0 - t[2]_1 >= 2)",
            "t[1]_0 - t[2]_1 >= 2",
        ],
    );
}

#[test]
fn at_a_jump_mp_takes_either_value_and_cp_the_right_one() {
    let rest = "dvar int x in 7..9; dvar int y in 0..20; subject to { y == piecewise{1 -> 8; 5 -> 8; 2}(0, 0) x; }";
    assert_eq!(solutions(rest), ["x = 7; y = 7", "x = 8; y = 13", "x = 8; y = 8", "x = 9; y = 15"]);
    assert_eq!(solutions(&format!("using CP; {rest}")), ["x = 7; y = 7", "x = 8; y = 13", "x = 9; y = 15"]);
    let problem = problem(rest);
    assert_eq!(problem.origins.statement(problem.constraints[1].origin.statement).role, Role::Definition);
}

#[test]
fn piecewise_functions_pass_through_their_anchor() {
    let model = |function: &str| {
        format!("using CP; {function} dvar int x in -1..2; dvar int y in -9..20; subject to {{ y == f(x); }}")
    };
    let values = |function| {
        solutions(&model(function)).iter().map(|text| text.rsplit(' ').next().unwrap().to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(values("pwlFunction f = piecewise{-2 -> 0; 1 -> 1; 3}(2, 10);"), ["8", "6", "7", "10"]);
    assert_eq!(values("pwlFunction f = piecewise{0 -> 0; 4 -> 0; 1};"), ["-4", "0", "1", "2"]);
    assert_eq!(values("stepFunction f = stepwise{1 -> 0; 5 -> 2; 2};"), ["1", "5", "5", "2"]);
}

#[test]
fn a_claim_is_grounded_beside_the_constraints() {
    let cx = Context::default();
    let mut model =
        crate::opl::load(&cx, &cx.add("m.mod", "dvar int x[1..2] in 0..3; subject to { x[1] <= x[2]; }")).unwrap();
    let claim = crate::opl::statement(&cx, &mut model, &cx.add("claim", "forall(i in 1..2) x[i] <= i")).unwrap();
    let instance = Instance::load(&cx, Arc::new(model), &DataSources::default()).unwrap();
    let analysis = ground_for_analysis(&cx, &instance, Some(&claim)).unwrap();
    assert_eq!(analysis.problem.constraints.len(), 1);
    let claims: Vec<String> = analysis.claims.iter().map(|claim| analysis.problem.show(claim.term)).collect();
    assert_eq!(claims, ["x[1] <= 1", "x[2] <= 2"]);
}

#[test]
fn for_analysis_an_order_does_not_lean_on_no_overlap() {
    let cx = Context::default();
    let text = "using CP; dvar interval t[1..2] in 0..1 size 1; dvar sequence s in t; subject to { noOverlap(s); first(s, t[2]); }";
    let instance = instance(&cx, text);
    let mut problem = ground_for_analysis(&cx, &instance, None).unwrap().problem;
    problem.constraints.remove(0);
    assert_eq!(enumerate(&problem).into_keys().collect::<Vec<_>>(), ["t = [<1 0 1 1>, <1 0 1 1>]; s = {1, 0}"]);
}

#[test]
fn pinning_the_cells_of_a_solution_leaves_that_solution() {
    let problem = problem(
        "using CP; dvar int n in 0..1; dvar interval t[1..2] optional in 0..2 size 1; dvar sequence s in t; stateFunction f;
         subject to { noOverlap(s); alwaysEqual(f, t[1], 3); }",
    );
    for (text, solution) in enumerate(&problem).into_iter().step_by(3) {
        let mut pinned = problem.clone();
        for (output, value) in solution.values().enumerate() {
            for (cell, value) in value.cells().iter().enumerate() {
                let term = pinned.pin(output, cell, value).condition;
                pinned.constraints.push(crate::ir::Constraint { term, ..problem.constraints[0] });
            }
        }
        assert_eq!(enumerate(&pinned).into_keys().collect::<Vec<_>>(), [text]);
    }
}

#[test]
fn slacks_and_duals_follow_the_written_sides() {
    let cx = Context::default();
    let instance = instance(
        &cx,
        "dvar float x; dvar float y; constraint c[5..5];
         subject to { a: 10 >= x + y; x >= 0; b: y >= x - 50; forall(i in 1..1) c[i + 4]: 1 <= 2 * y <= 7; d: abs(x) <= 9; }",
    );
    let problem = ground(&cx, &instance).unwrap();
    let found = sensitivity(
        &cx,
        &instance,
        &problem,
        &[4.0, 3.0],
        Some(Rates {
            duals: &[1.0, 2.0, 3.0, 4.0, 5.0],
            reduced_costs: &[6.0, 7.0],
            constant_ranges: &[],
            cost_ranges: &[],
        }),
    )
    .unwrap();
    let rows: Vec<_> =
        found.rows.iter().map(|row| (&*row.label, &row.indices[..], row.slack.unwrap(), row.dual.unwrap())).collect();
    assert_eq!(rows, [("a", &[][..], 3.0, 1.0), ("b", &[], -49.0, -3.0), ("c", &[Value::Int(5)], 5.0, 4.0)]);
    assert_eq!(show(&found.reduced_costs), "x = 6; y = 7");
}
