//! A result is stored, or the run fails.

use std::io::{BufRead, BufReader};
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::support::{Folder, column};

const MODEL: &str = "dvar int x in 0..3; maximize x; subject to {}\n";
const OPEN: &str = r#"var f = new IloOplOutputFile("res.txt");"#;

/// The exit code and the report of a solve, in a folder where `res.txt` has yesterday's result.
fn solve(folder: &Folder, model: &str, data: &str, options: &[&str]) -> (i32, Value) {
    [("m.mod", model), ("m.dat", data), ("res.txt", "yesterday")]
        .iter()
        .for_each(|(name, text)| folder.write(name, text));
    let run = folder.run(&[&["solve", "m.mod", "m.dat", "--format", "json"], options].concat());
    let report = run.json();
    report["unstored"]
        .as_array()
        .into_iter()
        .flatten()
        .for_each(|name| assert!(run.stderr.contains(name.as_str().unwrap())));
    (run.exit, report)
}

#[test]
fn what_is_not_stored_is_named_and_the_old_file_stays() {
    let sheet = |range| format!(r#"SheetConnection b("o.xlsx"); S to SheetWrite(b, "{range}");"#);
    let cases = [
        (format!("execute {{ {OPEN} f.writeln(1); f.writeln(nosuch); f.close(); }}"), String::new(), "res.txt"),
        (format!("execute {{ writeln(nosuch);\n {OPEN} f.writeln(1); }}"), String::new(), "res.txt"),
        (r#"execute { nosuch; var f = new IloOplOutputFile(); f.open("res.txt"); }"#.into(), String::new(), "res.txt"),
        (r#"execute { nosuch; new IloOplOutputFile("r" + x); }"#.into(), String::new(), "the file opened at m.mod:2"),
        (r#"execute { new IloOplOutputFile("no/r.txt").writeln(x); }"#.into(), String::new(), "no/r.txt"),
        (r#"execute { new IloOplOutputFile("link").writeln(x); }"#.into(), String::new(), "link"),
        ("{int} S = {1, 2};".into(), sheet("A1"), "o.xlsx"),
        ("{int} S; execute { S.add(1); nosuch; S.add(2); }".into(), sheet("A:A"), "o.xlsx"),
    ];
    for (script, data, name) in cases {
        let folder = Folder::with(&[]);
        std::os::unix::fs::symlink("escaped", folder.path("link")).unwrap();
        let (exit, report) = solve(&folder, &format!("{MODEL}{script}"), &data, &[]);
        assert_eq!((exit, &report["objective"], &report["unstored"]), (4, &json!(3), &json!([name])), "{script}");
        assert_eq!(column(&report["errors"], "code"), ["file::not_stored"]);
        assert!(
            folder.read("res.txt") == "yesterday"
                && !folder.path("o.xlsx").exists()
                && !folder.path("escaped").exists()
        );
    }
}

#[test]
fn a_fault_that_loses_no_file_is_a_warning() {
    let folder = Folder::with(&[]);
    let (exit, _) = solve(&folder, &format!("{MODEL}execute {{ {OPEN} f.write(x); f.close(); nosuch; }}"), "", &[]);
    assert_eq!((exit, folder.read("res.txt")), (0, "3".into()));
}

#[test]
fn the_time_limit_ends_the_search_and_not_the_storing() {
    let folder = Folder::of_faults("results");
    let run = folder.run(&["solve", "slow-report.mod", "slow-report.dat", "--time-limit", "2"]);
    assert!(run.exit == 0 && folder.path("out.xlsx").exists(), "{run:?}");

    let report = format!("var t = new Date(); while (new Date() - t < 1500) {{}} {OPEN} f.write(1);");
    let model = format!("{}main {{ thisOplModel.generate(); cplex.solve(); {report} }}", folder.read("split.mod"));
    assert_eq!((solve(&folder, &model, "", &["--time-limit", "2"]).0, folder.read("res.txt")), (0, "1".into()));
}

#[test]
fn a_main_block_that_is_stopped_names_what_it_would_have_stored() {
    let model = format!("{MODEL}main {{ thisOplModel.generate(); while (cplex.solve()) {{}} {OPEN} }}");
    let (exit, report) = solve(&Folder::with(&[]), &model, "", &["--time-limit", "2"]);
    assert_eq!((exit, &report["unstored"]), (4, &json!(["res.txt"])), "{report}");
}

#[test]
fn a_main_block_whose_value_is_negative_fails() {
    let cases = [
        ("var s = -1; s;", 2),
        ("if (true) { -2 } else { 0 }", 2),
        ("var s = -1;", 0),
        ("-1; writeln();", 0),
        ("1", 0),
    ];
    for (end, exit) in cases {
        let model = format!("{MODEL}main {{ thisOplModel.generate(); cplex.solve(); {end} }}");
        assert_eq!(solve(&Folder::with(&[]), &model, "", &[]).0, exit, "{end}");
    }
}

#[test]
fn sigterm_to_the_group_gives_the_best_solution_and_stores_it() {
    let folder = Folder::of_faults("results");
    let script = format!("execute {{ {OPEN} f.write(1); }}");
    folder.write("m.mod", format!("execute {{ writeln(); }} {}{script}", folder.read("split.mod")));
    let mut child = folder.command(&["solve", "m.mod"]).process_group(0).stdout(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    lines.next();
    std::thread::sleep(std::time::Duration::from_secs(3));
    assert!(Command::new("sh").arg("-c").arg(format!("kill -TERM -{}", child.id())).status().unwrap().success());
    assert!(lines.map(Result::unwrap).any(|line| line == "status: feasible"));
    assert!(child.wait().unwrap().success() && folder.read("res.txt") == "1");
}

#[cfg(target_os = "linux")]
#[test]
fn running_out_of_memory_without_an_engine_is_an_error() {
    let folder = Folder::with(&[("m.mod", "dvar int x[1..50000000]; subject to {}")]);
    for command in ["emit lp m.mod", "check m.mod --static"] {
        let line = format!("ulimit -v 700000; exec '{}' {command}", env!("CARGO_BIN_EXE_oplz"));
        let output = Command::new("sh").args(["-c", &line]).current_dir(folder.path("")).output().unwrap();
        let stderr = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && stderr.contains("ran out of memory"), "{stderr}");
    }
}
