//! The 25-cell frequency allocation instance.

use serde_json::Value;

use crate::support::{Folder, column, json, project};

fn on_25_cells(command: &str, options: &[&str]) -> Value {
    let files = ["specs/frequency/model.mod", "specs/frequency/cells25.dat"].map(project);
    json(&[&[command, &files[0], &files[1]], options].concat())
}

#[test]
fn it_has_a_checked_allocation() {
    let report = on_25_cells("solve", &[]);
    assert_eq!((&report["status"], &report["checked"]), (&"feasible".into(), &true.into()));
    assert_eq!((&report["variables"], &report["constraints"]), (&148.into(), &7746.into()));
    assert_eq!(report["solution"]["freq"].as_object().unwrap().len(), 148);
}

#[test]
fn it_needs_145_frequencies() {
    for engine in ["auto", "z3"] {
        assert_eq!(on_25_cells("solve", &["-D", "nbFreqs=145", "--engine", engine])["status"], "feasible");
        assert_eq!(on_25_cells("solve", &["-D", "nbFreqs=144", "--engine", engine])["status"], "infeasible");
    }
}

#[test]
fn the_lowest_top_and_the_fewest_frequencies_are_proved() {
    for (goal, optimum) in [("max(t in Transmitters) freq[t]", 145), ("sum(f in Freqs) (count(freq, f) >= 1)", 95)] {
        let report = on_25_cells("solve", &["--minimize", goal]);
        assert_eq!((&report["status"], &report["objective"]), (&"optimal".into(), &optimum.into()), "{goal}");
    }
}

#[test]
fn one_changed_frequency_is_caught_by_model_and_specification() {
    let mut report = on_25_cells("solve", &[]);
    let folder = Folder::with(&[("good.json", &report.to_string())]);
    report["solution"]["freq"]["<3,2>"] = report["solution"]["freq"]["<3,1>"].clone();
    folder.write("bad.json", report.to_string());
    let spec = project("tests/cases/z/frequency/spec.tex");
    let verify = |file| on_25_cells("verify", &["--spec", &spec, "--solution", folder.path(file).to_str().unwrap()]);

    assert_eq!(verify("good.json")["status"], "valid");
    let verdict = verify("bad.json");
    let by = column(&verdict["violations"], "by");
    assert!(by.contains(&"model".into()) && by.contains(&"spec".into()), "{verdict}");
    let worst = &verdict["violations"][0];
    assert_eq!((&worst["label"], &worst["miss"]), (&"sameCell".into(), &16.into()));
    assert_eq!(worst["bindings"], serde_json::json!({"c": 3, "s": 1, "t": 2}));
}
