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
