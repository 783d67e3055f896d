//! The conformance cases, against the answers of IBM's OPL.

use crate::support::{Folder, cases, json};

fn agrees(prefix: &str, options: &[&str]) {
    for case in cases(prefix) {
        let report = json(&case.arguments(&["solve"], options));
        assert_eq!(report["status"], case.status.as_str(), "{}: {report}", case.name);
        case.assert_objective(&report["objective"]);
        if let Some((extension, line)) = &case.error {
            let first = &report["errors"][0];
            assert!(
                first["file"].as_str().unwrap().ends_with(extension) && first["line"] == *line,
                "{}: {report}",
                case.name
            );
        }
    }
}

#[test]
fn core() {
    agrees("core", &[]);
}

#[test]
fn data() {
    agrees("data", &[]);
}

#[test]
fn errors() {
    agrees("error", &[]);
}

#[test]
fn constraint_programming() {
    agrees("cp", &[]);
}

#[test]
fn floats() {
    agrees("float", &[]);
}

#[test]
fn scheduling() {
    agrees("sched", &[]);
}

#[test]
fn scripts() {
    agrees("script", &[]);
}

#[test]
fn z3_alone_gives_the_same_answers() {
    agrees("", &["--engine", "z3"]);
}

#[test]
fn whatever_solve_prints_verifies() {
    let folder = Folder::with(&[]);
    for case in cases("").iter().filter(|case| case.status == "optimal") {
        for format in ["text", "json", "dat", "csv"] {
            let printed = folder.run(&case.arguments(&["solve"], &["--format", format])).stdout;
            folder.write("solution", &printed);
            let report = folder.json(&case.arguments(&["verify"], &["--solution", "solution"]));
            assert_eq!(report["status"], "valid", "{}: {report} for\n{printed}", case.name);
            case.assert_objective(&report["objective"]);
        }
    }
}
