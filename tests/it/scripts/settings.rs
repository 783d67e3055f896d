//! Settings from scripts and `.ops` files, starting points, and what the user lets a model reach.

use serde_json::Value;

use super::{assert_first, printed, run, run_in};
use crate::support::{Folder, project};

/// A model whose solutions are easy to find, and whose proof takes hours.
fn hard() -> String {
    std::fs::read_to_string(project("tests/cases/faults/results/split.mod")).unwrap()
}

fn solved(model: &str) -> Value {
    Folder::with(&[("m.mod", model)]).json(&["solve", "m.mod", "--threads", "2"])
}

const SMALL: &str = "dvar int x in 0..9; minimize x; subject to { x >= 4; }\n";

#[test]
fn each_limit_ends_a_search() {
    let limits =
        ["epagap = 500", "intsollim = 1", "nodelim = 10", "dettilim = 10", "lowerobjstop = 900", "param.FailLimit = 9"];
    for limit in limits {
        assert_eq!(solved(&format!("execute {{ cplex.{limit}; }} {}", hard()))["status"], "feasible", "{limit}");
    }
}

#[test]
fn a_search_within_the_customary_gap_ends() {
    let report = solved(&hard().replace("minimize", "minimize 100000000 +"));
    assert!(report["status"] == "feasible" && report["gap"].as_f64().unwrap() <= 1e-4, "{report}");
}

#[test]
fn a_cut_off_drops_worse_solutions_and_claims_no_infeasibility() {
    let main = |cut| format!("{SMALL}main {{ thisOplModel.generate(); cplex.cutup = {cut}; write(cplex.solve()); }}");
    assert_eq!(printed(&main(4)), "true");
    let (text, report) = run(&main(3));
    assert_eq!((text.as_str(), &report["status"], &report["solution"]), ("false", &"unknown".into(), &Value::Null));
}

#[test]
fn a_name_that_ibm_does_not_have_is_an_error_with_a_suggestion() {
    let slips = [
        ("cplex.tilimit", "cplex.tilim"),
        ("cplex.TimeLimit", "cplex.tilim"),
        ("cp.param.FailLimt", "cp.param.faillimit"),
    ];
    for (slip, meant) in slips {
        let errors = run(&format!("using CP;\nexecute {{ {slip} = 5; }} {SMALL}")).1["errors"].clone();
        assert_first(&errors, "script::unknown_setting", 2, "has no setting");
        assert!(errors[0]["help"].as_str().unwrap().contains(meant), "{errors}");
    }
}

#[test]
fn a_settings_file_is_read_and_a_script_overrides_it() {
    let ops = |name| {
        format!(
            r#"<settings><category name="cplex">{}<setting name="{name}" value="3.0"/></category></settings>"#,
            '\n'
        )
    };
    let list = r#"<project><config name="a"><ref type="model" name="m/m.mod"/><ref type="setting" name="m.ops"/></config></project>"#;
    let folder = Folder::with(&[(".oplproject", list), ("m/m.mod", SMALL), ("m.ops", &ops("cutup"))]);
    assert_eq!(folder.json(&["solve", "."])["status"], "unknown");
    assert_eq!(folder.json(&["solve", "m/m.mod", "m.ops"])["status"], "unknown");
    folder.write("m/m.mod", format!("execute {{ cplex.cutup += 2; }} {SMALL}"));
    assert_eq!(folder.json(&["solve", "."])["objective"], 4);
    folder.write("m.ops", ops("cutupp"));
    assert_first(&folder.json(&["solve", "."])["errors"], "script::unknown_setting", 2, "cutupp");
}

#[test]
fn a_starting_point_is_used() {
    let folder = Folder::of_faults("scripts");
    let model = folder.read("set-start.mod").replace("tilim = 2", "tilim = 20");
    let starts = [
        "v.attach(thisOplModel.x, thisOplModel.known); v.setStart(cplex);",
        "cplex.addMIPStart(thisOplModel.x, thisOplModel.known);",
        "v = new IloOplCPSolution(); for (var c in thisOplModel.C) v.setValue(thisOplModel.x[c], thisOplModel.known[c]); cp.setStartingPoint(v);",
    ];
    for start in starts {
        assert_eq!(printed(&model.replace(starts[0], start)), "objective 0\n", "{start}");
    }
}

#[test]
fn next_gives_better_and_better_solutions_without_waiting_for_a_proof() {
    let main = "main { thisOplModel.generate(); cp.startNewSearch(); for (var k = 0; k < 2 && cp.next(); k++) writeln(cp.getObjValue()); }";
    let values: Vec<f64> = printed(&format!("{}{main}", hard())).lines().map(|line| line.parse().unwrap()).collect();
    assert!(values.len() == 2 && values[1] < values[0], "{values:?}");
}

#[test]
fn populate_keeps_within_its_gap() {
    let list = "cplex.populate(); for (var k = 0; k < cplex.solnPoolNsolns; k++) write(cplex.getObjValue(k));";
    for (gap, values) in [("", "456789"), ("cplex.solnpoolgap = 0.5;", "456"), ("cplex.solnpoolagap = 0;", "4")] {
        let mut found: Vec<char> =
            printed(&format!("{SMALL}main {{ thisOplModel.generate(); {gap} {list} }}")).chars().collect();
        found[1..].sort_unstable();
        assert_eq!(String::from_iter(found), values);
    }
}

#[test]
fn the_rest_of_flow_control_works_as_under_ibm() {
    let folder = Folder::of_faults("scripts");
    let cases: [(&[&str], &str); 3] = [
        (&["added-rows.mod", "added-rows.dat"], "<3 "),
        (&["cleared.mod"], "carried on"),
        (&["partial-dexpr.mod"], "flow 2"),
    ];
    for (files, words) in cases {
        let run = folder.run(&[&["solve"], files].concat());
        assert!(run.exit == 0 && run.stdout.contains(words), "{run:?}");
    }
}

#[test]
fn a_path_or_a_program_needs_its_flag() {
    let model = r#"execute { write(new IloOplInputFile("../data/n.txt").readline()); }"#;
    let folder = Folder::with(&[("own/m.mod", model), ("data/n.txt", "seven")]);
    let solve = |options: &[&str]| {
        folder.command(&[&["solve", "m.mod"], options].concat()).current_dir(folder.path("own")).output().unwrap()
    };
    assert!(String::from_utf8(solve(&[]).stderr).unwrap().contains("--allow-path"));
    assert!(solve(&["--allow-path", "../data"]).stdout.starts_with(b"seven"));

    folder.write("model.mod", r#"execute { write(IloOplExec("echo ran; exit 3")); }"#);
    assert!(run_in(&folder, &[]).1["errors"][0]["help"].as_str().unwrap().contains("--allow-exec"));
    assert_eq!(run_in(&folder, &["--allow-exec"]).0, "ran\n3");
}
