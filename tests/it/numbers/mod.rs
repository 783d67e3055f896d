//! No answer about floats may be contradicted by `verify`, or by exact arithmetic.

mod elimination;
mod random;

use serde_json::Value;

use crate::support::{Folder, column, json, project, solve};

fn case(name: &str) -> String {
    project(&format!("tests/cases/faults/numbers/{name}.mod"))
}

#[track_caller]
fn assert_optimum(report: &Value, wanted: f64) {
    let is_near = report["objective"].as_f64().is_some_and(|found| (found - wanted).abs() <= 2e-6 * wanted.abs());
    assert!(report["status"] == "optimal" && is_near, "wanted {wanted}: {report}");
}

#[test]
fn numbers_of_any_size_get_the_exact_optimum() {
    let cases = [("small-dual", 1e4), ("tiny-costs", 39.0), ("mixed-scales", 1.0), ("billions", 5e9), ("power", 700.0)];
    for (name, optimum) in cases {
        for engine in ["auto", "scip"] {
            assert_optimum(&json(&["solve", &case(name), "--engine", engine, "--threads", "1"]), optimum);
        }
    }
    assert_eq!(json(&["solve", &case("small-ray")])["status"], "unbounded");
}

#[test]
fn size_does_not_turn_a_doubted_proof_into_a_believed_one() {
    for size in ["n=10", "n=10000"] {
        let report = json(&["solve", &case("tiny-in-large"), "-D", size, "--gap", "0"]);
        assert_eq!((&report["status"], report["objective"].as_f64()), (&"optimal".into(), Some(2_000_000_001.0)));
    }
}

#[test]
fn a_solution_from_another_thread_does_not_make_the_exact_tree_empty() {
    for _ in 0..8 {
        let report = json(&["solve", &case("tiny-in-large"), "-D", "n=10000", "--threads", "2", "--gap", "0"]);
        assert_eq!((&report["status"], report["objective"].as_f64()), (&"optimal".into(), Some(2_000_000_001.0)));
        assert_eq!(report["warnings"], Value::Null);
    }
}

#[test]
fn a_term_that_can_pass_the_solvers_infinity_leaves_the_optimum_unproved() {
    let report = json(&["solve", &case("exponential")]);
    assert_eq!(report["status"], "feasible");
    assert!(report["bound"].as_f64().is_none_or(|bound| bound >= 1e25_f64.ln()), "{report}");
    assert_eq!(json(&["solve", &case("square")])["status"], "feasible");
}

#[test]
fn the_format_does_not_change_the_answer() {
    let text = Folder::with(&[]).run(&["solve", &case("small-dual")]).stdout;
    assert!(text.contains("status: optimal") && text.contains("objective: 10000\n"), "{text}");
}

#[test]
fn guards_and_roundings_have_no_margin() {
    for (name, optimum) in
        [("reciprocal", 5000.0), ("logarithm", 1e-4_f64.ln()), ("floor", 0.0), ("near-threshold", 0.0)]
    {
        assert_optimum(&json(&["solve", &case(name)]), optimum);
    }
    for name in ["round", "small-strict"] {
        assert_eq!(json(&["solve", &case(name)])["status"], "feasible", "{name}");
    }
    assert_eq!(json(&["check", &case("reciprocal"), "--prove", "x >= 0.001"])["status"], "refuted");
    assert_optimum(&solve("dvar float x in 2e-6..1; maximize 1/x;", &[]), 5e5);
    assert_optimum(&solve("dvar float x in -1..-1e-8; maximize sgn(x) + trunc(x) + 5;", &[]), 4.0);
    assert_optimum(&solve("dvar float x in 0..24999.9999; minimize ceil(25000 - x) + floor(x / 25000);", &[]), 1.0);
    assert_optimum(&solve("dvar float+ x; minimize 100/x + x;", &[]), 20.0);
}

#[test]
fn a_strict_comparison_clears_what_the_evaluator_takes_for_equal_and_no_more() {
    for engine in ["auto", "scip", "z3"] {
        assert_optimum(&json(&["solve", &case("small-threshold"), "--engine", engine]), -4.999_999);
        let model = "dvar float x in 0..9; maximize x; subject to { !(x >= 5); }";
        assert_optimum(&solve(model, &["--engine", engine]), 4.999_999);
        let model = "dvar float x in 0..1e7; dvar float y in 1e6..1e7; minimize x; subject to { !(x <= y); }";
        assert_optimum(&solve(model, &["--engine", engine]), 1_000_000.001);
    }
}

#[test]
fn a_model_that_the_evaluator_can_accept_is_not_infeasible() {
    let model =
        |least| format!("dvar float+ x; dvar boolean b; minimize x + b; subject to {{ x >= {least}; x <= 1 - b; }}");
    for engine in ["auto", "z3"] {
        for least in ["1.0000000001", "1.0000005", "1.0000015"] {
            let report = solve(&model(least), &["--engine", engine]);
            assert_optimum(&report, 1.0);
        }
        assert_eq!(solve(&model("1.00001"), &["--engine", engine])["status"], "infeasible");
    }
    let report = solve("dvar float+ x; minimize x; subject to { x >= 1.0000005; x <= 1; }", &[]);
    assert_eq!(column(&report["warnings"], "code"), ["solve::within_tolerance"]);
}

#[test]
fn a_vast_big_m_is_proved() {
    let model = "range I = 1..6; dvar float+ x[I]; dvar boolean open[I];
        minimize sum(i in I) (i * x[i] + (700 - 100 * i) * open[i]);
        subject to { sum(i in I) x[i] >= 90; forall(i in I) x[i] <= 1e12 * open[i]; }";
    assert_optimum(&solve(model, &["--engine", "scip"]), 640.0);
}

#[test]
fn digits_that_cancel_leave_the_number_that_was_meant() {
    let model = "dvar float x; maximize x; subject to { x + 1000 == 1000.1; x == 0.1; }";
    let report = solve(model, &["--engine", "z3"]);
    assert_eq!((report["objective"].as_f64(), report.get("warnings")), (Some(0.1), None));
}

#[test]
fn a_hundred_non_linear_solves_do_not_use_up_the_solvers_threads() {
    let run = Folder::with(&[]).run(&["solve", &case("hundred-solves"), "--threads", "1"]);
    let last: f64 = run.stdout.lines().find_map(|line| line.strip_prefix("100 ")).unwrap().parse().unwrap();
    assert!((last - (2.0 * 44_f64.ln() + 3.0 * 66_f64.ln())).abs() < 1e-4, "{last}");
}

#[test]
fn a_switched_value_has_the_bounds_that_the_rows_give_its_cases() {
    let model = "dvar float most; dvar boolean open; dvar float+ x;
        maximize x - 3 * open; subject to { most == 12.5; x <= 1 + most * open; }";
    let report = solve(model, &["--engine", "scip"]);
    assert_optimum(&report, 10.5);
    assert_eq!(report["proof"], "SCIP", "{report}");
}
