//! What surrounds the commands: usage, help, examples and pipes.

use std::fs::File;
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
        &["solve", "m.mod", "--time-limit", "NaN"],
        &["solve", "m.mod", "-D", "=1"],
        &["solve", "m.mod", "--spec", "d.dat"],
    ] {
        assert_eq!(column(&folder.json(arguments)["errors"], "code"), ["usage::arguments"], "{arguments:?}");
    }
    assert_eq!(column(&folder.json(&["solve", "none.mod"])["errors"], "code"), ["file::unreadable"]);
}

#[test]
fn a_slip_is_named_with_its_remedy() {
    let folder = Folder::with(&[("model.mod", "int n = ...;"), ("d.dat", "n = 1;"), ("empty.dat", ""), ("in/a", "")]);
    folder.write("book.mod", b"PK\x03\x04\x14\0\0\0");
    folder.write("noise.dat", (0..=255).collect::<Vec<u8>>());
    for (line, remedy) in [
        ("model.mod d.dat", "'oplz solve model.mod'"),
        ("solve modle.mod", "did you mean `model.mod`?"),
        ("solve model", "did you mean `model.mod`?"),
        ("solve - d.dat", "`/dev/stdin`"),
        ("solve model.mod in", "`in`: it is a folder"),
        ("solve model.mod n=3", "put `-D` before it"),
        ("solve model.mod empty.dat", "`empty.dat` is empty"),
        ("solve model.mod noise.dat", "`noise.dat` is a binary file"),
        ("solve book.mod", "`book.mod` is a workbook"),
        ("solve model.lp", "is in another language"),
        ("solve model.mod d.dat --time-limit -1", "a number of seconds, 0 or more"),
        ("solve model.mod d.dat --gap 5%", "`0.05` for 5%"),
        ("solve model.mod d.dat -o out", "'> FILE'"),
        ("solve model.mod d.dat --report out/page.html", "its folder does not exist"),
        ("solve model.mod d.dat --report in", "it is a folder"),
        ("emit rust model.mod d.dat -o out.json", "the code needs another"),
    ] {
        let run = folder.run(&line.split(' ').collect::<Vec<_>>());
        assert!(run.exit == 2 && run.stdout.is_empty() && run.stderr.contains(remedy), "{line}: {run:?}");
    }
}

#[test]
fn standard_input_may_hold_json_and_standard_output_be_named() {
    let folder = Folder::with(&[("m.mod", "int n = ...;"), ("in", "{\"n\": 3}"), ("log", "before\n")]);
    for name in ["-", "/dev/stdout"] {
        let mut command = folder.command(&["emit", "DATA", "m.mod", "/dev/stdin", "-o", name]);
        command.stdin(File::open(folder.path("in")).unwrap());
        command.stdout(File::options().append(true).open(folder.path("log")).unwrap());
        assert!(command.status().unwrap().success());
    }
    assert_eq!(folder.read("log"), format!("before\n{}", "{\n  \"n\": 3\n}\n".repeat(2)));
}

#[test]
fn a_file_cannot_steer_the_terminal_through_an_error() {
    let run = Folder::with(&[("m.mod", "// \x1b[2J\nint a[{\"b\"}] = [1]; int n = a[\"\x07\"]; assert n > 0;")])
        .run(&["check", "m.mod", "--static"]);
    assert!(run.exit == 2 && run.stderr.contains("m.mod:2:") && !run.stderr.contains(['\x1b', '\x07']), "{run:?}");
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
    let manual = folder.run(&["man"]).stdout;
    assert!(
        ["time\\-limit", "EXIT STATUS", "oplz emit z model.mod"].iter().all(|part| manual.contains(part)),
        "{manual}"
    );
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
fn no_output_replaces_a_workbook_that_was_read() {
    let folder = Folder::with(&[
        ("out.mod", "int n = 4; dvar int x in 0..1; subject to {}"),
        ("out.dat", "SheetConnection s(\"b.xlsx\"); n to SheetWrite(s, \"A1\");"),
        ("in.mod", "int n = ...;"),
        ("in.dat", "SheetConnection s(\"b.xlsx\"); n from SheetRead(s, \"A1\");"),
    ]);
    assert_eq!(folder.run(&["solve", "out.mod", "out.dat"]).exit, 0);
    assert_eq!(folder.run(&["emit", "data", "in.mod", "in.dat", "-o", "b.xlsx"]).exit, 2);
    assert_eq!(folder.run(&["emit", "data", "in.mod", "in.dat"]).json()["n"], 4);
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
