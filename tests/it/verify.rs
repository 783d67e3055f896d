//! `verify` on the files of other solvers, and against written specifications.

use serde_json::{Value, json};

use crate::support::{Folder, column, project};

fn depots(file: &str, options: &[&str]) -> Value {
    let [model, data, file] =
        ["model.mod", "data.dat", file].map(|name| project(&format!("tests/cases/solutions/{name}")));
    crate::support::json(&[&["verify", &model, &data, "--solution", &file], options].concat())
}

/// Each format, with the one constraint that its bad file breaks and the size of the miss.
fn formats() -> [(&'static str, &'static str, Value, f64); 8] {
    [
        ("cplex.sol", "ctDocks", json!({"d": "Metz"}), 23.0),
        ("highs-raw.sol", "ctStock", json!({"d": "Lyon"}), 0.25),
        ("highs-pretty.sol", "ctPeak", json!({"d": "Metz"}), 0.32),
        ("highs-sparse.sol", "ctDemand", json!({"s": 25}), 1.0),
        ("cbc.sol", "ctLane", json!({"l": "<\"Metz\",\"Lyon\">"}), 0.25),
        ("glpk.txt", "ctOpenCount", json!({}), 1.0),
        ("opl.txt", "ctDemand", json!({"s": 21}), 2.0),
        ("planner.csv", "ctStock", json!({"d": "Le Havre"}), 0.5),
    ]
}

#[test]
fn good_files_are_valid() {
    for (format, ..) in formats() {
        let report = depots(&format!("good.{format}"), &[]);
        assert_eq!(report["status"], "valid", "{format}: {report}");
        assert!((report["objective"].as_f64().unwrap() - 71539.0 / 140.0).abs() < 1e-4, "{format}");
    }
}

#[test]
fn bad_files_are_invalid_for_their_reason() {
    for (format, label, bindings, miss) in formats() {
        let report = depots(&format!("bad.{format}"), &[]);
        let broken: Vec<&Value> =
            report["violations"].as_array().unwrap().iter().filter(|it| it["kind"] != "objective").collect();
        assert_eq!(broken.len(), 1, "{format}: {report}");
        assert_eq!((&broken[0]["label"], &broken[0]["bindings"]), (&label.into(), &bindings), "{format}");
        assert!((broken[0]["miss"].as_f64().unwrap() - miss).abs() < 1e-6, "{format}: {report}");
    }
}

#[test]
fn a_file_without_names_says_so() {
    assert_eq!(column(&depots("good.glpk-raw.sol", &[])["errors"], "code"), ["solution::no_names"]);
}

#[test]
fn a_start_without_floats_must_be_completed() {
    let messages = column(&depots("good.cplex.mst", &[])["errors"], "message");
    assert_eq!(messages, ["the solution gives no value for `transfer`", "the solution gives no value for `peak`"]);

    let good = depots("good.cplex.mst", &["--complete"]);
    assert_eq!(good["status"], "valid");
    assert!((good["objective"].as_f64().unwrap() - 71539.0 / 140.0).abs() < 1e-6);

    let bad = depots("bad.cplex.mst", &["--complete"]);
    assert_eq!(column(&bad["violations"], "label"), ["ctTrucks"]);
    assert_eq!(bad["violations"][0]["miss"], 7);
}

#[test]
fn the_examples_verify_against_model_and_specification_and_against_z_alone() {
    for example in ["frequency", "knapsack", "queens", "warehouse"] {
        let path = |name: &str| project(&format!("tests/cases/z/{example}/{name}"));
        for (file, status) in [("good.json", "valid"), ("bad.json", "invalid")] {
            let (model, spec, data, solution) = (path("model.mod"), path("spec.tex"), path("data.dat"), path(file));
            let both = crate::support::json(&["verify", &model, &data, "--spec", &spec, "--solution", &solution]);
            let alone = crate::support::json(&["verify", &spec, &data, "--solution", &solution]);
            assert_eq!([&both["status"], &alone["status"]], [status; 2], "{example}/{file}: {both} {alone}");
            assert_eq!(column(&both["violations"], "by").contains(&"spec".into()), status == "invalid");
        }
    }
}

fn verify(model: &str, solution: &str, options: &[&str]) -> Value {
    let folder = Folder::with(&[("model.mod", model), ("solution", solution)]);
    folder.json(&[&["verify", "model.mod", "--solution", "solution"], options].concat())
}

#[test]
fn a_false_objective_is_a_violation() {
    let model = "dvar int x in 0..9; maximize 1000000000 + x; subject to {}";
    assert_eq!(verify(model, "// solution (optimal) with objective 1000000009\nx = 9;", &[])["status"], "valid");
    let report = verify(model, "// solution (optimal) with objective 1000000009\nx = 7;", &[]);
    assert_eq!(column(&report["violations"], "kind"), ["objective"]);
}

#[test]
fn the_tolerance_is_for_floats_alone() {
    let model = "dvar float x; dvar int n; subject to { low: x >= 1; high: n <= 1000000000; }";
    let labels = |solution, options| column(&verify(model, solution, options)["violations"], "label");
    assert!(labels("x = 0.9999995; n = 1;", &[]).is_empty());
    assert_eq!(labels("x = 0.9999; n = 1;", &[]), ["low"]);
    assert_eq!(labels("x = 0.9999; n = 1000000001;", &["--tolerance", "2"]), ["high"]);
    assert_eq!(column(&verify(model, "x = 1; n = 0.5;", &[])["violations"], "kind"), ["domain"]);
}

#[test]
fn a_format_with_few_digits_is_judged_to_those_digits() {
    let model = "dvar float x[1..1]; subject to { 3 * x[1] == 1000; }";
    let printed = |value| format!("// solution\nx = [{value}];");
    assert_eq!(column(&verify(model, &printed("333.33"), &[])["warnings"], "code"), ["solution::rounded"]);
    assert_eq!(verify(model, &printed("333.33"), &["--tolerance", "1e-6"])["status"], "invalid");
    assert_eq!(verify(model, &printed("333.23"), &[])["status"], "invalid");
}

#[test]
fn a_variable_that_nothing_uses_needs_no_column() {
    let model = "dvar int x in 0..9; dvar int spare in 3..5; maximize x; subject to {}";
    for file in ["Optimal - objective value 9\n 0 x 9 0\n", "# Objective value = 9\nx 9\n"] {
        assert_eq!(verify(model, file, &[])["status"], "valid", "{file}");
    }
    assert_eq!(verify(model, "{\"x\": 9}", &[])["status"], "error");
}

#[test]
fn every_solution_in_a_file_is_checked() {
    let folder = Folder::with(&[("model.mod", "dvar int x[1..2] in 1..2; subject to { x[1] <= x[2]; }")]);
    for format in ["text", "json", "dat", "csv"] {
        folder.write("all", folder.run(&["solve", "model.mod", "--all", "--format", format]).stdout);
        let report = folder.json(&["verify", "model.mod", "--solution", "all"]);
        assert_eq!((&report["status"], &report["count"]), (&"valid".into(), &3.into()), "{format}");
    }
    folder.write("all", "solution,variable,index1,value\n1,x,1,2\n1,x,2,1\n2,x,1,1\n2,x,2,1\n");
    assert_eq!(folder.json(&["verify", "model.mod", "--solution", "all"])["number"], 1);
}

#[test]
fn text_groups_violations_with_the_worst_first() {
    let model = "dvar int x[1..7];\nsubject to {\n  forall(i in 1..7) low: x[i] <= 0;\n}";
    let folder = Folder::with(&[("m.mod", model), ("s.dat", "x = [1 2 3 9 4 5 6];")]);
    let text = folder.run(&["verify", "m.mod", "--solution", "s.dat"]).stdout;
    let lines: Vec<&str> = text.lines().collect();
    assert_eq!(lines[2], "m.mod:3, low: 7 violations");
    assert_eq!(lines[4], "  i = 4: x[4] = 9, needs 0 or less (off by 9)");
    assert_eq!(lines[9], "  and 2 others not shown");
}
