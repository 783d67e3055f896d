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
