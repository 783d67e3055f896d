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

/// The message of a refusal at line 2, which must have come before the limit was reached.
#[track_caller]
fn assert_foreseen(text: &str, limit: &str) {
    let model = format!("tuple P {{ int a; int b; }} range R = 1..900; dvar int y[R] in 0..9;\n{text}");
    let report = solve(&[("m.mod", &model)], &["--limit", &format!("{limit}=500000")]);
    assert_refused(&report, limit, "m.mod", 2);
    assert!(report.to_string().contains("on course for"), "{report}");
}

#[test]
fn a_collection_on_course_to_be_too_large_is_refused_early() {
    for text in [
        "{P} S = {<i, j> | i, j in R : i != j}; minimize card(S) * y[1];",
        "{P} S = {<i, j> | i in 1..1200, j in 1..i}; minimize card(S) * y[1];",
        "{int} S = union(i in R) asSet(1000 * i..1000 * i + 900); minimize card(S) * y[1];",
        "{int} S[i in R] = {j | j in R : j != i}; minimize card(S[1]) * y[1];",
        "subject to { allDifferent(all(i in R, j in R) y[i]); }",
        "minimize piecewise(i in 1..900000) { i -> i; 0 } y[1];",
    ] {
        assert_foreseen(text, "set-size");
    }
}

#[test]
fn terms_on_course_to_be_too_many_are_refused_early() {
    for text in [
        "minimize sum(i in R) sum(j in R) abs(y[i] - y[j] + i);",
        "minimize sum(i in R) sum(j in R) (i + j) * y[j];",
        "dexpr int d = sum(i in R) sum(j in R) maxl(y[i], y[j] + i); minimize d;",
        "dexpr int d[i in 1..9000] = sum(j in R) (i + j) * y[j]; minimize max(i in 1..9000) d[i];",
        "subject to { forall(i in R) forall(j in R : i != j) y[i] - y[j] <= i; }",
        "int n = sum(a in 1..9) sum(b in 1..9) sum(c in 1..9) sum(d in 1..9) sum(e in 1..9) sum(f in 1..9) \
         sum(g in 1..9) sum(h in 1..9) (a + b + c + d + e + f + g + h) mod 2; minimize n * y[1];",
    ] {
        assert_foreseen(text, "ground-size");
    }
}

#[test]
fn what_starts_large_and_stays_within_the_limits_is_let_through() {
    let limits = ["--limit", "set-size=100000", "--limit", "ground-size=400000"];
    for (text, objective) in [
        ("{int} S = {i | k in 1..30, i in 1..5000}; minimize card(S) * x;", 5000),
        ("{int} S = union(k in 1..30) asSet(k..k + 4999); minimize card(S) * x;", 5029),
        ("{int} S[i in 1..900] = asSet(1..(i <= 5 ? 9000 : 1)); minimize card(S[1]) * x;", 9000),
        ("{int} A = asSet(1..9000); {int} S[i in 1..900] = A; minimize card(S[900]) * x;", 9000),
        ("minimize sum(i in 1..9000) (i <= 8 ? sum(j in 1..9000) x : 0);", 72000),
        (
            "dexpr int d[i in 1..40] = x + sum(j in 1..900) maxl(x - i - j, 0); minimize max(t in 1..99, i in 1..40) d[i];",
            1,
        ),
    ] {
        let model = format!("dvar int x in 1..1; {text}");
        assert_eq!(solve(&[("m.mod", &model)], &limits)["objective"], objective, "{text}");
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
fn what_runs_away_in_z_is_refused_before_it_is_built() {
    for (limit, predicate) in [
        ("ground-size", r"\forall i : 1 \upto 1200 @ \forall j : 1 \upto 1200 @ x \leq i * j"),
        ("ground-size", r"sum (\lambda i, j : 1 \upto 1200 @ abs (x - i * j)) > 0"),
        ("set-size", r"x = \# \{ i, j : 1 \upto 900 | i \neq j \}"),
        ("set-size", r"x = \# \{ i, j : 1 \upto 900 @ 1000 * i + j \}"),
        ("set-size", r"\forall s : \power (1 \upto 19) @ x \leq \# s"),
        ("set-size", r"x = \# ((\lambda i : 1 \upto 2000 @ i + 1) \plus)"),
        ("set-size", r"x = \# (((1 \upto 900) \cross \{1\}) \comp (\{1\} \cross (1 \upto 900)))"),
    ] {
        let report = solve(&[("s.tex", &schema(predicate))], &["--limit", &format!("{limit}=600000")]);
        assert_refused(&report, limit, "s.tex", 4);
        assert!(limit == "set-size" || report.to_string().contains("on course for"), "{report}");
    }
    let few = schema(r"x + 4999 = \# \{ k : 1 \upto 30; i : 1 \upto 5000 @ i \}");
    assert_eq!(solve(&[("s.tex", &few)], &["--limit", "set-size=100000"])["solution"]["x"], 1);
}

#[test]
fn a_bound_on_a_float_term_may_pass_maxint() {
    let model = |kind| {
        format!("int most[1..1] = [maxint]; dvar {kind} x in 0..7; maximize x; subject to {{ x <= most[1] * 10; }}")
    };
    assert_eq!(solve(&[("m.mod", &model("float"))], &[])["objective"], 7.0);
    assert_eq!(solve(&[("m.mod", &model("int"))], &[])["errors"][0]["code"], "data::overflow");
}

#[test]
fn a_small_model_is_solved_in_a_gigabyte_of_address_space() {
    let folder = Folder::with(&[("m.mod", "dvar int x in 3..9; execute { writeln() } minimize x;")]);
    let mut shell = std::process::Command::new("sh");
    shell.args([
        "-c",
        "ulimit -v 1000000 && exec \"$0\" solve m.mod --threads 2 --format json",
        env!("CARGO_BIN_EXE_oplz"),
    ]);
    let output = shell.current_dir(folder.path("")).output().unwrap();
    assert_eq!(serde_json::from_slice::<Value>(&output.stdout).unwrap()["objective"], 3, "{output:?}");
}

#[test]
fn a_cycle_of_includes_is_spelled_out() {
    let folder = Folder::with(&[("a.mod", "include \"b.mod\";"), ("b.mod", "\ninclude \"a.mod\";")]);
    let error = &folder.json(&["solve", "a.mod"])["errors"][0];
    assert_eq!(error["message"], "`include` goes round in a cycle: `a.mod` includes `b.mod` includes `a.mod`");
    assert_eq!(error["line"], 2);
}
