//! What surrounds the commands: usage, help, examples and pipes.

use std::process::Stdio;

use crate::support::{Folder, column, project};

#[test]
fn bad_usage_exits_with_2_and_is_json_when_asked() {
    let folder = Folder::with(&[("m.mod", "dvar int x in 0..1; subject to {}"), ("d.dat", "")]);
    assert_eq!(folder.run(&["solve"]).exit, 2);
    for arguments in [
        &["solve", "m.mod", "--all", "--solutions", "2"][..],
        &["solve", "m.mod", "--time-limit", "soon"],
        &["solve", "m.mod", "-D", "n"],
        &["solve", "m.mod", "--limit", "depth=3"],
        &["solve", "d.dat", "m.mod"],
        &["solve", "m.mod", "--schema", "S"],
        &["verify", "m.mod"],
    ] {
        assert_eq!(column(&folder.json(arguments)["errors"], "code"), ["usage::arguments"], "{arguments:?}");
    }
    assert_eq!(column(&folder.json(&["solve", "none.mod"])["errors"], "code"), ["file::unreadable"]);
}

#[test]
fn an_error_is_drawn_at_its_place_without_colour() {
    let run = Folder::with(&[("m.mod", "int capacity = 3;\nint n = capacty;\n")]).run(&["check", "m.mod", "--static"]);
    assert_eq!((run.exit, run.stdout.as_str()), (2, ""));
    assert!(
        ["m.mod:2:9", "int n = capacty;", "`capacity`"].iter().all(|part| run.stderr.contains(part)),
        "{}",
        run.stderr
    );
    assert!(!run.stderr.contains('\x1b'));
}

#[test]
fn a_static_check_needs_no_data_and_grounds_with_it() {
    let (model, data) = (project("specs/queens/model.mod"), project("specs/queens/data.dat"));
    let folder = Folder::with(&[]);
    assert_eq!(folder.json(&["check", &model, "--static"])["status"], "well-formed");
    assert_eq!(folder.json(&["check", &model, &data, "--static"])["constraints"], 29);
}

#[test]
fn version_manual_and_completions_name_what_they_should() {
    let folder = Folder::with(&[]);
    assert!(folder.run(&["--version"]).stdout.contains("\nZ3 "));
    assert!(folder.run(&["man"]).stdout.contains("time\\-limit"));
    assert!(folder.run(&["completions", "bash"]).stdout.contains("--deny-warnings"));
}

#[test]
fn an_example_never_replaces_a_changed_file() {
    let folder = Folder::with(&[("queens/data.dat", "n = 20;")]);
    assert_eq!(folder.run(&["example", "queens"]).exit, 2);
    assert_eq!(folder.read("queens/data.dat"), "n = 20;");
    assert!(!folder.path("queens/model.mod").exists());
}

#[test]
fn no_output_replaces_an_input() {
    let files = [("m.mod", "int n = ...; dvar int x in 0..n; subject to {}"), ("d.json", "{\"n\": 3}")];
    let folder = Folder::with(&files);
    assert_eq!(folder.run(&["solve", "m.mod", "d.json", "--report", "./m.mod"]).exit, 2);
    assert_eq!(folder.run(&["emit", "cpsat", "m.mod", "d.json", "-o", "d.py"]).exit, 2);
    assert_eq!(files.map(|(name, _)| folder.read(name)), files.map(|(_, text)| text));
}

#[test]
fn data_is_emitted_in_the_syntax_of_its_file_name() {
    let folder = Folder::with(&[("m.mod", "int a[1..2] = ...;"), ("d.json", "{\"a\": [4, 5]}")]);
    assert_eq!(folder.run(&["emit", "data", "m.mod", "d.json", "-o", "out.dat"]).exit, 0);
    assert_eq!(folder.read("out.dat"), "a = [4, 5];\n");
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = Folder::with(&[("m.mod", "dvar int x[1..20000] in 1..1; subject to {}")]);
    let mut child = folder.command(&["solve", "m.mod"]).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr.as_slice()), (Some(0), &[][..]));
}
