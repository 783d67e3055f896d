//! What `main` does with a whole problem: ranks its criteria, relaxes it, exports it and imports it.

use serde_json::json;

use super::{assert_first, printed, run, run_in};
use crate::support::{Folder, cases};

#[test]
fn criteria_may_depend_on_data() {
    let model = |objective: &str| {
        format!(
            "int n = 3; range R = 1..n; dvar int x[R] in 0..5; dexpr int goal[k in R] = x[k]; float none[R]; float wide[k in R] = 1;
            float weight[R] = [1, 2, 1]; int priority[R] = [1, 1, 7];\nmaximize {objective}; subject to {{ sum(k in R) x[k] <= 7; }}"
        )
    };
    assert_eq!(run(&model("staticLex(goal)")).1["objective"], json!([5, 2, 0]));
    let text = Folder::with(&[("m.mod", &model("staticLex(goal)"))]).run(&["solve", "m.mod"]).stdout;
    let folder = Folder::with(&[("m.mod", &model("staticLex(goal)")), ("s", &text)]);
    assert!(text.contains("objective: 5, 2, 0\n"), "{text}");
    assert_eq!(folder.json(&["verify", "m.mod", "--solution", "s"])["status"], "valid");
    assert_eq!(run(&model("staticLexFull(goal, weight, priority, none, none)")).1["objective"], json!([5, 4]));
    let info = r#"staticLex(goal); subject to { x[2] <= 3; } execute { write(cplex.getMultiObjNsolves(), cplex.getMultiObjInfo("MultiObjObjValue", 1)); } //"#;
    assert_eq!(printed(&model(info)), "33");
    let errors = run(&model("staticLexFull(goal, weight, priority, wide, none)")).1["errors"].clone();
    assert_first(&errors, "unsupported::feature", 3, "tolerance");
}

const CLASH: &str =
    "range R = 1..2; dvar float x[R] in 0..10; float wish[R] = [1, 3]; minimize x[1]; constraint low[R];
    subject to { forall(i in R) low[i]: x[i] >= 4 + i; high: 2 * x[1] + x[2] <= 14; }";

#[test]
fn iterators_give_a_conflict_and_the_amounts_of_a_relaxation() {
    let main = |script: &str| {
        printed(&format!("{CLASH} main {{ var m = thisOplModel; m.generate(); cplex.solve(); {script} }}"))
    };
    assert_eq!(main("for (var c in m.conflictIterator) write(c.ct.name, ' ');"), "low[1] low[2] high ");
    let amounts =
        "for (var c in m.relaxationIterator) write(c.ct.name, ' ', c.LB, ' ', c.relaxedLB, ' ', c.relaxedUB);";
    assert_eq!(main(amounts), "low[1] 5 4 Infinity");
    assert_eq!(main(&format!("m.relaxationIterator.attach(m.low, m.wish); {amounts}")), "low[2] 6 4 Infinity");
    assert_eq!(
        main("write(m.printRelaxation());"),
        "low[1] at 2 model.mod\n    relax [5,Infinity] to [4,Infinity] value is 4\n"
    );
}

fn import(name: &str, text: &str) -> (String, serde_json::Value) {
    let main =
        format!(r#"main {{ cplex.importModel("{name}"); write(cplex.solve() ? cplex.getObjValue() : "none"); }}"#);
    run_in(&Folder::with(&[("model.mod", &main), (name, text)]), &[])
}

#[test]
fn an_exported_model_is_imported_with_its_optimum() {
    let model = r#"dvar int n in -3..9; dvar float x in -infinity..2.5; dvar boolean b; minimize 7 - x - 2 * n + b;
        subject to { 2 * n + x <= 9.2; n >= 2 => b == 1; }
        main { thisOplModel.generate(); cplex.solve(); write(cplex.getObjValue());
          for (var name in {"m.lp": 0, "m.mps": 0}) {
            cplex.exportModel(name); var other = new IloCplex(); other.importModel(name); other.solve(); write(" ", other.getObjValue()); } }"#;
    assert_eq!(printed(model), "-1.2 -1.2 -1.2");
}

#[test]
fn emitted_conformance_cases_are_imported_with_their_optima() {
    for case in cases("float").iter().filter(|case| case.status == "optimal") {
        let emitted = Folder::with(&[]).run(&case.arguments(&["emit", "lp"], &[]));
        if emitted.exit == 0 {
            case.assert_objective(&import("m.lp", &emitted.stdout).1["objective"]);
        }
    }
}

#[test]
fn the_files_of_other_programs_are_imported_or_refused_at_their_line() {
    let lp = "\\ by hand\nMAX 3x + 2e0 y\n - 1\nst\n c1: x + y =< 4.5\n -x + y > -2\nbounds\n 1 <= y <= 1e30 x <= 3\ngen\n y\nend";
    assert_eq!(import("m.lp", lp).0, "10.5");
    let mps = "NAME t\nOBJSENSE MAX\nROWS\n N c\n G r\nCOLUMNS\n M 'MARKER' 'INTORG'\n b c 5 r 1\n M 'MARKER' 'INTEND'\n x c 1 r 1\n\
        RHS\n rhs r 2 c -1\nRANGES\n rng r 1.5\nENDATA";
    assert_eq!(import("m.mps", mps).0, "8.5");
    assert_first(&import("m.lp", "min\n x + [ x ^ 2 ]\nend").1["errors"], "unsupported::script", 2, "`[`");
    assert_first(&import("m.mps", "ROWS\n N c\nCOLUMNS\n x d 1\nENDATA").1["errors"], "import::syntax", 4, "a row");
}
