//! The Z document of each conformance case, read back and held against its model.

use crate::support::{Folder, cases};

fn reads_back(prefix: &str) {
    let folder = Folder::with(&[]);
    for case in cases(prefix).iter().filter(|case| case.status == "optimal") {
        folder.write("solution.json", folder.json(&case.arguments(&["solve"], &[])).to_string());
        for options in [&[][..], &["--unicode"]] {
            let emitted = folder.run(&[&["emit", "z", &case.files[0]], options].concat());
            assert_eq!(emitted.exit, 0, "{}: {emitted:?}", case.name);
            folder.write("spec.tex", &emitted.stdout);
            let report =
                folder.json(&case.arguments(&["verify"], &["--solution", "solution.json", "--spec", "spec.tex"]));
            assert_eq!(report["status"], "valid", "{}: {report}", case.name);
        }
    }
}

#[test]
fn core() {
    reads_back("core");
}

#[test]
fn data() {
    reads_back("data");
}

#[test]
fn constraint_programming() {
    reads_back("cp");
}

#[test]
fn floats() {
    reads_back("float");
}

#[test]
fn scheduling() {
    reads_back("sched");
}

#[test]
fn latex_compiles_the_documents() {
    if !crate::support::has_tool("pdflatex", &["--version"]) {
        return;
    }
    let folder = Folder::with(&[]);
    for case in cases("").iter().filter(|case| case.status != "error") {
        assert_eq!(folder.run(&case.arguments(&["emit", "z"], &["-o", "spec.tex"])).exit, 0, "{}", case.name);
        let mut latex = std::process::Command::new("pdflatex");
        let output =
            latex.args(["-draftmode", "-halt-on-error", "spec.tex"]).current_dir(folder.path("")).output().unwrap();
        assert!(output.status.success(), "{}: {}", case.name, String::from_utf8_lossy(&output.stdout));
    }
}

#[test]
fn the_data_files_of_a_model_fill_its_document_in_the_same_order() {
    for towns in [
        "{string} Towns = {\"York\", \"Ely\", \"Hull\"};",
        "{string} Listed = ...; {string} Towns = {t | t in Listed};",
        "{string} Listed = ...; reversed {string} Towns = Listed union {\"Ely\"};",
    ] {
        let model = format!(
            "{towns} int need[Towns] = ...; dvar int x in 0..99; minimize x; subject to {{ x >= need[\"York\"]; }}"
        );
        let data = if towns.contains("Listed") { "Listed = {York Ely Hull};" } else { "" };
        let folder = Folder::with(&[("m.mod", &model), ("m.dat", &format!("{data} need = [7, 8, 9];"))]);
        assert_eq!(folder.run(&["emit", "z", "m.mod", "-o", "spec.tex"]).exit, 0);
        let report = folder.json(&["solve", "spec.tex", "m.dat", "--minimize", "objective"]);
        assert_eq!((&report["objective"], report.get("warnings")), (&7.into(), None), "{towns}");
    }
}

#[test]
fn a_document_has_neither_selections_from_tuples_nor_globals_of_the_toolkit() {
    let model = "using CP; int first = 2; int count = 3; tuple Gap { int a; int b; int time; } {Gap} gaps = {<0, 1, 4>, <1, 0, 5>};
        dvar interval job[i in 0..1] size count; dvar sequence order in job types all(i in 0..1) i;
        minimize max(i in 0..1) endOf(job[i]) + first; subject to { noOverlap(order, gaps); }";
    let folder = Folder::with(&[("m.mod", model)]);
    assert_eq!(folder.run(&["emit", "z", "m.mod", "-o", "spec.tex"]).exit, 0);
    let text = folder.read("spec.tex");
    assert!(text.contains(r"\nameFirst, \nameCount : \num") && !text.contains(".1") && !text.contains(".3"), "{text}");
    folder.write("solution.json", folder.json(&["solve", "m.mod"]).to_string());
    let report = folder.json(&["verify", "m.mod", "--solution", "solution.json", "--spec", "spec.tex"]);
    assert_eq!((&report["status"], report.get("warnings")), (&"valid".into(), None), "{report}");
}
