//! Files and limits.

use super::{assert_first, run, run_in};
use crate::support::Folder;

const COPY: &str = "dvar int x in 1..1; execute { var from = new IloOplInputFile('in.txt'), to = new IloOplOutputFile('out.txt');
    while (!from.eof) to.writeln(from.readline().toUpperCase()); to.close(); new IloOplOutputFile('out.txt', true).write(1 / 4) }";

#[test]
fn files_are_read_written_and_added_to() {
    let folder = Folder::with(&[("model.mod", COPY), ("in.txt", "a\r\nb\n")]);
    assert_eq!(run_in(&folder, &[]).1["status"], "feasible");
    assert_eq!(folder.read("out.txt"), "A\nB\n\n0.25");
}

#[test]
fn only_solve_writes_files() {
    let folder = Folder::with(&[("model.mod", COPY), ("in.txt", "a"), ("x.json", "{\"x\": 1}")]);
    for command in [
        &["verify", "model.mod", "--solution", "x.json"][..],
        &["check", "model.mod", "--static"],
        &["emit", "z", "model.mod"],
    ] {
        assert_eq!(folder.run(command).exit, 0);
        assert!(!folder.path("out.txt").exists());
    }
}

#[test]
fn a_script_that_fails_leaves_an_open_file_as_it_was() {
    let folder = Folder::with(&[
        ("model.mod", "execute { new IloOplOutputFile('out.txt').write('new'); fail() }"),
        ("out.txt", "old"),
    ]);
    assert_eq!(run_in(&folder, &[]).1["status"], "error");
    assert_eq!(folder.read("out.txt"), "old");
}

#[test]
fn files_elsewhere_are_out_of_reach() {
    let (folder, elsewhere) = (Folder::with(&[]), Folder::with(&[("notes.txt", "kept")]));
    std::os::unix::fs::symlink(elsewhere.path(""), folder.path("link")).unwrap();
    let sibling = format!("../{}/notes.txt", elsewhere.path("").file_name().unwrap().display());
    for path in [&elsewhere.path("notes.txt").display().to_string(), &sibling, "link/notes.txt", "link/new.txt"] {
        for opener in
            ["new IloOplInputFile", "new IloOplOutputFile", "new IloOplFile", "new IloOplModelSource", "includeScript"]
        {
            folder.write("model.mod", format!("execute {{ {opener}('{path}') }}"));
            assert_first(&run_in(&folder, &[]).1["errors"], "script::outside", 1, "outside");
        }
    }
    assert_eq!(elsewhere.read("notes.txt"), "kept");
    assert!(!elsewhere.path("new.txt").exists());
}

#[test]
fn no_program_is_started() {
    assert_first(&run("execute { IloOplExec('true') }").1["errors"], "unsupported::script", 1, "`IloOplExec`");
}

#[test]
fn a_script_past_a_limit_is_refused_at_its_line() {
    let cases = [
        ("while (true) { n++ }", "script-seconds=1"),
        ("for (var i = 0; i < 9; i--) ;", "script-seconds=1"),
        ("for (;;) ;", "script-seconds=1"),
        ("do n = Opl.rand(9); while (n >= 0)", "script-seconds=1"),
        ("var s = 'x'; while (n >= 0) s += s", "script-memory=2000000"),
        ("while (n >= 0) S.add(n++)", "script-memory=2000000"),
        ("var a = new Array(); while (a) a[a.length] = new Object()", "script-memory=2000000"),
        ("var line = new Array(9999).join(' '); while (n >= 0) writeln(line)", "script-memory=2000000"),
        (&format!("n = {}1{}", "(".repeat(60), ")".repeat(60)), "nesting=50"),
        ("includeScript('again.js')", "include-depth=1"),
    ];
    for (statement, limit) in cases {
        let model = format!("int n = 0; {{int}} S; execute {{\n{statement} }}");
        let folder = Folder::with(&[("model.mod", &model), ("again.js", "\nincludeScript('again.js')")]);
        assert_first(
            &run_in(&folder, &["--limit", limit]).1["errors"],
            "limit::exceeded",
            2,
            &limit.replace('=', " = "),
        );
    }
}

#[test]
fn endless_recursion_is_an_error() {
    assert_first(
        &run("execute { function f(n) { return 1 + f(n + 1) } f(0) }").1["errors"],
        "script::recursion",
        1,
        "too deeply",
    );
}

#[test]
fn a_fault_in_an_endless_loop_is_what_is_reported() {
    let (_, report) = run("int a[0..4999]; execute { var k = 0; while (true) a[k++] = 1 }");
    assert_first(&report["errors"], "script::index", 1, "index `5000` is out of range");
}

#[test]
fn a_warning_is_at_its_line() {
    let (_, report) = run("execute { function f(text) {\nreturn parseInt(text) }\nf('010') }");
    assert_first(&report["warnings"], "script::octal", 2, "octal");
}
