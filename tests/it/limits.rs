//! Input past a limit is refused with the limit's name and the line.

use serde_json::Value;

use crate::support::Folder;

/// Low enough for an unoptimised build to measure the pace of a loop in an instant.
const LOW: [&str; 2] = ["--limit", "ground-size=1000000"];

fn nested(open: &str, close: &str) -> String {
    format!("{}1{}", open.repeat(100_000), close.repeat(100_000))
}

fn schema(predicate: &str) -> String {
    format!("\\begin{{schema}}{{P}}\nx : 0 \\upto 9\n\\where\n{predicate}\n\\end{{schema}}\n")
}

/// Solves the first file with the others as data.
fn solve(files: &[(&str, &str)], options: &[&str]) -> Value {
    let names: Vec<&str> = files.iter().map(|(name, _)| *name).collect();
    Folder::with(files).json(&[&["solve", "--time-limit", "60"], &names[..], options].concat())
}

#[track_caller]
fn assert_refused(report: &Value, limit: &str, file: &str, line: u64) {
    let error = &report["errors"][0];
    assert!(error["message"].as_str().is_some_and(|it| it.contains(&format!("the limit {limit} = "))), "{report}");
    assert_eq!((&error["file"], &error["line"]), (&file.into(), &line.into()), "{report}");
}

#[test]
fn deep_brackets_in_models_data_and_specifications() {
    let model = format!("dvar int x;\nminimize {};", nested("(", ")"));
    assert_refused(&solve(&[("m.mod", &model)], &[]), "nesting", "m.mod", 2);
    assert_refused(&solve(&[("s.tex", &schema(&format!("x = {}", nested("(", ")"))))], &[]), "nesting", "s.tex", 4);
    let list = nested("[", "]");
    for (name, text) in [("d.dat", format!("\na = {list};")), ("d.json", format!("{{\n\"a\": {list}}}"))] {
        assert_refused(&solve(&[("m.mod", "int a[1..2] = ...;"), (name, &text)], &[]), "nesting", name, 2);
    }
}

#[test]
fn deep_brackets_in_solutions() {
    let list = nested("[", "]");
    for (name, text) in [("s.txt", format!("\nx = {list};")), ("s.json", format!("{{\n\"x\": {list}}}"))] {
        let folder = Folder::with(&[("m.mod", "dvar int x[1..2];"), (name, &text)]);
        assert_refused(&folder.json(&["verify", "m.mod", "--solution", name]), "nesting", name, 2);
    }
}

#[test]
fn long_loops_and_large_arrays() {
    for (limit, text) in [
        ("ground-size", "subject to { forall(i in 1..2000000000) x >= i; }"),
        ("ground-size", "subject to { forall(i, j in 1..100000) x >= i - j; }"),
        ("ground-size", "minimize sum(i in 1..2000000000) i * x;"),
        ("ground-size", "{int} S = {i | i in 1..2000000000}; minimize card(S) * x;"),
        ("set-size", "{int} S = asSet(1..2000000000); minimize card(S) * x;"),
        ("set-size", "dvar int y[1..100000][1..100000];"),
    ] {
        assert_refused(&solve(&[("m.mod", &format!("dvar int x in 0..9;\n{text}"))], &[]), limit, "m.mod", 2);
    }
}

#[test]
fn loops_that_run_away_only_together() {
    for text in [
        "subject to { forall(i in R) sum(j in R) (i + j) * x >= 0; }",
        "subject to { forall(i, j in R : i * j == 7) x >= i; }",
        "minimize sum(i in R) sum(j in i..9000) (i + j) * x;",
        "int n = sum(i in R) sum(j in R) (i + j) mod 2; minimize n * x;",
        "int a[i in R] = sum(j in R) (i + j) mod 2; minimize a[1] * x;",
        "{int} a[i in R] = asSet(i..i + 9000); minimize card(a[1]) * x;",
        "{int} S = union(i in R) asSet(i..i + 9000); minimize card(S) * x;",
    ] {
        let model = format!("range R = 1..9000; dvar int x in 0..9;\n{text}");
        assert_refused(&solve(&[("m.mod", &model)], &LOW), "ground-size", "m.mod", 2);
    }
}

#[test]
fn a_loop_whose_first_passes_are_its_longest_is_let_through() {
    let model =
        "{int} Near[i in 1..9000] = asSet(1..(i <= 3 ? 6000 : 0)); {int} Of[i in 1..9000] = Near[i <= 20 ? 1 : 9];
        int n = sum(i in 1..9000) sum(j in Of[i]) 1; dvar int x in 1..9; minimize n * x;";
    assert_eq!(solve(&[("m.mod", model)], &LOW)["objective"], 120_000);
}

#[test]
fn huge_sets_in_z() {
    let sets = schema("x = \\# (\\power \\power (1 \\upto 100))");
    assert_refused(&solve(&[("s.tex", &sets)], &[]), "set-size", "s.tex", 4);
    let products = schema("x = \\# \\{ i, j : 1 \\upto 9000 @ i * j \\}");
    assert_refused(&solve(&[("s.tex", &products)], &LOW), "ground-size", "s.tex", 4);
    let pairs = solve(&[("s.tex", &schema("\\forall i, j : 1 \\upto 9000 @ x \\leq i + j"))], &LOW);
    assert_refused(&pairs, "ground-size", "s.tex", 4);
    assert!(pairs.to_string().contains("on course for"), "{pairs}");
}

#[test]
fn a_cycle_of_includes_is_spelled_out() {
    let folder = Folder::with(&[("a.mod", "include \"b.mod\";"), ("b.mod", "\ninclude \"a.mod\";")]);
    let error = &folder.json(&["solve", "a.mod"])["errors"][0];
    assert_eq!(error["message"], "`include` goes round in a cycle: `a.mod` includes `b.mod` includes `a.mod`");
    assert_eq!(error["line"], 2);
}
