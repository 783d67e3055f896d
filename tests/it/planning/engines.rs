//! HiGHS on linear, quadratic and mixed-integer programs, and block search.

use super::{assert_close, lots, number};
use crate::support::{Folder, column, solve};

#[test]
fn a_linear_program_has_one_optimum_with_either_simplex_and_without_highs() {
    let folder = lots(12);
    let arguments = ["solve", "lp.mod", "d.dat", "--format", "json"];
    let run = folder.run(&arguments);
    let (highs, scip) = (run.json(), folder.json(&["solve", "lp.mod", "d.dat", "--engine", "scip"]));
    assert_eq!((&highs["status"], &highs["engine"], run.stderr.as_str()), (&"optimal".into(), &"HiGHS".into(), ""));
    assert_close(&highs["objective"], number(&scip["objective"]));

    let output = folder.command(&arguments).env("OPLZ_ORTOOLS_DIR", "").output().unwrap();
    let without: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((&without["engine"], &without["duals"]), (&"SCIP".into(), &scip["duals"]));
}

#[test]
fn what_highs_does_not_take_goes_to_scip() {
    let report = solve(
        "dvar float x in 1..4; dvar float y in 1..4; maximize x * y; subject to { x + y <= 6; }",
        &["--engine", "highs"],
    );
    assert_close(&report["objective"], 9.0);
    assert_eq!(column(&report["warnings"], "code"), ["solve::handed_over"]);
}

#[test]
fn a_convex_objective_is_proved_by_its_tangent() {
    // The nearest point of a plane, by the active-set method and then by gradient steps.
    for count in [5, 600] {
        let model = format!(
            "range I = 1..{count}; dvar float x[I] in -9..9; minimize sum(i in I) (x[i] - i mod 5)^2;
            subject to {{ sum(i in I) x[i] <= {count}; }}"
        );
        let report = solve(&model, &["--engine", "highs"]);
        assert_eq!(report["proof"], "the tangent of a convex objective, checked in exact arithmetic", "{count}");
        assert_close(&report["objective"], f64::from(count));
    }
    // A saddle has a point where the slope is zero, and that is no optimum.
    let saddle = "dvar float x in -1..1; dvar float y in -1..1; minimize x * x + y * y + 3 * x * y;";
    assert_close(&solve(saddle, &["--threads", "1"])["objective"], -1.0);
}

#[test]
fn highs_and_scip_prove_the_same_plan() {
    let folder = lots(3);
    let [highs, scip] = ["highs", "scip"].map(|engine| folder.json(&["solve", "mip.mod", "d.dat", "--engine", engine]));
    assert_eq!((&highs["status"], &highs["proof"]), (&"optimal".into(), &"HiGHS".into()));
    assert_close(&highs["objective"], number(&scip["objective"]));
}

#[test]
fn blocks_close_a_gap_that_the_relaxation_leaves_wide() {
    let folder = lots(130);
    let report = folder.json(&[
        "solve",
        "mip.mod",
        "d.dat",
        "-D",
        "need=0.5",
        "--gap",
        "0.05",
        "--engine",
        "highs",
        "--threads",
        "1",
        "--time-limit",
        "200",
    ]);
    assert_eq!(report["proof"], "the relaxation, tightened block by block", "{}", report["gap"]);
    assert!(number(&report["gap"]) <= 0.05 && number(&report["bound"]) < number(&report["objective"]));
}

#[test]
fn a_script_solves_again_from_the_last_basis() {
    // Every point of the segment is optimal in the second solve, so it stays where the first one ended.
    for (first, kept) in [("[2, 1]", "4 0"), ("[1, 2]", "0 4")] {
        let model = format!(
            "float gain[1..2] = {first}; dvar float+ x[1..2];
            maximize gain[1] * x[1] + gain[2] * x[2]; subject to {{ room: x[1] + x[2] <= 4; x[1] - x[2] <= 9; }}
            main {{ thisOplModel.generate(); cplex.solve(); var x = thisOplModel.x;
              cplex.setObjCoef(x[1], 1); cplex.setObjCoef(x[2], 1); cplex.solve();
              writeln(x[1].solutionValue, \" \", x[2].solutionValue); }}"
        );
        let run = Folder::with(&[("m.mod", &model)]).run(&["solve", "m.mod"]);
        assert_eq!(run.stdout.lines().next(), Some(kept), "{run:?}");
    }
}
