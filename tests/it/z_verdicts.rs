//! Verdicts on Z are true, and say what they cover.

use serde_json::{Value, json};

use crate::support::{Folder, column, project};

/// The report of a command on the files of `tests/cases/faults/proofs`.
fn sample(command: &str, options: &[&str]) -> Value {
    let path = |word: &str| {
        if word.contains('.') { project(&format!("tests/cases/faults/proofs/{word}")) } else { word.into() }
    };
    let words: Vec<String> = command.split(' ').map(path).collect();
    Folder::with(&[]).json(&words.iter().map(String::as_str).chain(options.iter().copied()).collect::<Vec<_>>())
}

fn schema(text: &str) -> String {
    format!("\\begin{{schema}}{{S}} {text} \\end{{schema}}\n")
}

fn axdef(text: &str) -> String {
    format!("\\begin{{axdef}} {text} \\end{{axdef}}\n")
}

fn check(document: &str, options: &[&str]) -> Value {
    Folder::with(&[("a.tex", document)]).json(&[&["check", "a.tex"], options].concat())
}

#[test]
fn the_samples_get_their_verdicts() {
    for (command, status) in [
        ("check add.tex --spec subtract.tex", "different"),
        ("check equation.tex --spec two-bounds.tex", "consistent"),
        ("check two-bounds.tex --spec equation.tex", "consistent"),
        ("check output.tex", "consistent"),
        ("check narrow.tex", "consistent"),
        ("check decimals.tex", "consistent"),
        ("check overlap.tex", "inconsistent"),
        ("check capacity.mod capacity.dat --spec capacity.tex", "different"),
        ("check theorem.tex", "refuted"),
    ] {
        assert_eq!(sample(command, &[])["status"], status, "{command}");
    }
    assert_ne!(sample("check loose-total.tex", &[])["status"], "inconsistent");
    assert_eq!(sample("check loose-partial.tex", &["--prove", r"x \neq 3"])["errors"][0]["code"], "z::loose");
}

#[test]
fn two_schemas_are_compared_on_every_component_and_carrier() {
    for (a, b, status) in [
        (r"s : \power (1 \upto 2)", r"s : \power (1 \upto 3)", "different"),
        (r"s : \power (1 \upto 2)", r"s : \power (1 \upto 3) \where 3 \notin s", "consistent"),
        (r"x : 0 \upto 1", r"x : \real \where 0 \leq x \leq 1", "different"),
        (
            r"s, t : \power (1 \upto 3) \where t = s \cup \{1\}",
            r"s, t : \power (1 \upto 3) \where t = s \cup \{2\}",
            "different",
        ),
        (r"x, y : 0 \upto 3 \where y = 3 - x", r"x, y : 0 \upto 3 \where x = 3 - y", "consistent"),
        (r"x : 0 \upto 3 \where x > 1", r"x : 0 \upto 3; twice : \num \where twice = 2 * x \\ twice > 2", "consistent"),
        (r"x : 0 \upto 3", r"x, y : 0 \upto 3", "error"),
        (r"x : 0 \upto 3", r"x : \power (0 \upto 3)", "error"),
    ] {
        let folder = Folder::with(&[("a.tex", &schema(a)), ("b.tex", &schema(b))]);
        for [first, second] in [["a.tex", "b.tex"], ["b.tex", "a.tex"]] {
            assert_eq!(
                folder.json(&["check", first, "--spec", second])["status"],
                status,
                "{a} and {b}, {first} first"
            );
        }
    }
    assert_eq!(sample("solve add.tex --spec subtract.tex --maximize amt?", &[])["status"], "different");
}

#[test]
fn a_specification_with_wider_values_than_the_model_differs() {
    let folder =
        Folder::with(&[("m.mod", "dvar int x in 0..1;"), ("s.tex", &schema(r"x : \real \where 0 \leq x \leq 1"))]);
    let report = folder.json(&["check", "m.mod", "--spec", "s.tex"]);
    assert_eq!((&report["status"], &report["counterexample"]["accepted_by"]), (&json!("different"), &json!("spec")));
}

#[test]
fn reals_are_exact() {
    for (predicate, status) in [
        ("0 < x < 0.000000000001", "consistent"),
        (r"3 * x \geq 1 \\ 3 * x \leq 1", "consistent"),
        (r"x \geq 0.2 \\ x + 1000.1 \leq 1000.3", "consistent"),
        (r"x \geq 0.0000001 \\ x \leq 0", "inconsistent"),
        (r"x > 0.3 \\ x \leq 0.1 + 0.2", "inconsistent"),
        (r"floor(0.3 / 0.1) = 3 \\ pow(1.1, 2) = 1.21 \\ sqrt(0.01) = 1 / 10", "consistent"),
        (r"n > 2.9999999999999 \\ n < 4", "consistent"),
        ("1 < x < 1.00000000000000000001", "unknown"),
        ("x * x = 2", "unknown"),
    ] {
        assert_eq!(
            check(&schema(&format!(r"x : \real; n : 0 \upto 9 \where {predicate}")), &[])["status"],
            status,
            "{predicate}"
        );
    }
    let document = schema(r"x : \real \where 0 \leq x \leq 1.0000001");
    assert_eq!(check(&document, &["--prove", r"x \leq 1"])["status"], "refuted");
    assert_eq!(check(&document, &["--prove", r"x - 0.0000001 \leq 1"])["status"], "proved");
}

#[test]
fn a_proof_on_floats_has_no_slack() {
    let folder = Folder::with(&[("m.mod", "dvar float x in 0..1.000005;")]);
    assert_eq!(folder.json(&["check", "m.mod", "--prove", "x <= 1"])["status"], "refuted");
    assert_eq!(folder.json(&["check", "m.mod", "--prove", "x + 1000.1 <= 1001.100005"])["status"], "proved");
}

#[test]
fn a_stored_solution_is_valid_exactly_or_within_the_tolerance() {
    let folder = Folder::with(&[("a.tex", &schema(r"x : \real \where 0 < x \leq 1"))]);
    for (value, status) in [("1e-9", "valid"), ("1.0000005", "valid"), ("0", "invalid"), ("1.00001", "invalid")] {
        folder.write("x.json", format!(r#"{{"x": {value}}}"#));
        assert_eq!(folder.json(&["verify", "a.tex", "--solution", "x.json"])["status"], status, "{value}");
    }
}

#[test]
fn axioms_that_contradict_each_other_are_inconsistent_wherever_they_do() {
    for axioms in [
        r"f : \nat \fun \nat \where \forall n : \nat | n \leq 5000 @ f~n = 1 \\ \forall n : \nat | 2 * n \geq 10000 @ f~n = 2",
        r"f : \nat \fun \nat \where f~0 = 1 \\ \forall n : \nat @ f~n = 2 * n",
        r"f : \nat \fun \nat \where \forall n : \nat @ f~n = n - 1",
        r"f : \nat \fun \nat \where f = (\lambda n : \nat @ 70 - n)",
        r"f : \num \inj \nat \where \forall n : \num @ f~n = n * n",
        r"f : \finset_1 \num \fun \num \where \forall s : \finset \num; n : \num | n \in s @ f~s = n",
        r"f : \real \fun \nat \where \forall v : \real | v \leq 0.25 @ f~v = 0 \\ \forall v : \real | v \geq 0.25 @ f~v = 1",
        r"r : \nat \rel \nat \where \forall a, b : \nat @ (a, b) \in r \iff a < b \\ \forall a : \nat @ (a, a) \in r \iff a > 3",
    ] {
        assert_eq!(check(&(axdef(axioms) + &schema(r"x : 0 \upto 1")), &[])["status"], "inconsistent", "{axioms}");
    }
}

#[test]
fn what_the_axioms_leave_open_is_open() {
    let function = axdef(r"f : \nat \pfun \nat \where \forall n : \nat | n > 0 @ f~n = 12 \div n");
    let guarded = function.clone() + &schema(r"x : 0 \upto 5 \where x > 0 \land f~x = 4");
    assert_eq!(check(&guarded, &["--prove", "x = 3"])["status"], "proved");
    let bare = function + &schema(r"x : 0 \upto 5 \where f~x = 4");
    assert_eq!(check(&bare, &["--prove", "x = 3"])["errors"][0]["code"], "z::loose");

    let relation = axdef(r"r : \power \nat \where \forall n : 0 \upto 2 @ n \in r \iff n = 1");
    assert_eq!(check(&(relation + &schema(r"x : 0 \upto 3 \where x \in r")), &["--prove", "x = 1"])["status"], "error");
    let closed = axdef(r"f : \nat \pfun \nat \where \dom f = 1 \upto 2 \\ \forall n : 1 \upto 2 @ f~n = n");
    assert_eq!(
        check(&(closed + &schema(r"x : 1 \upto 3 \where x \in \dom f")), &["--prove", "x < 3"])["status"],
        "proved"
    );
}

#[test]
fn a_verdict_says_what_it_covers() {
    let report = sample("check no-objective.mod --spec no-objective.tex", &[]);
    assert_eq!((&report["schema"], &report["agrees_on"]), (&json!("P"), &json!(["solutions"])));

    let function = axdef(r"f : \nat \fun \nat \where \forall n : \nat @ f~n = n");
    let report = check(&format!("{function}%%unchecked\n{}{}", axdef("anything"), schema(r"x : 0 \upto 1")), &[]);
    assert_eq!(
        (column(&report["sampled"], "line"), column(&report["unread"], "line")),
        (vec![json!(1); 2], vec![json!(3)])
    );
    assert_eq!(check(&(schema("x : \\nat") + r"\begin{schema*} y : \nat \end{schema*}"), &[])["status"], "error");
}

#[test]
fn an_exclamation_mark_is_a_decoration_only_where_there_is_such_a_name() {
    assert_eq!(check(&schema(r"n, n! : 0 \upto 3 \where n!=2"), &["--prove", "n!=2"])["status"], "proved");
    assert_eq!(check(&schema(r"n, n! : 0 \upto 3 \where n!=2"), &["--prove", "n! = 2"])["status"], "proved");
    assert_eq!(check(&schema(r"n : 0 \upto 3 \where n!=2"), &["--prove", r"n \neq 2"])["status"], "proved");
}

#[test]
fn emitted_z_has_the_solutions_of_its_model() {
    let [unused, capacity] = ["unused-cell.mod", "capacity.mod"]
        .map(|name| std::fs::read_to_string(project(&format!("tests/cases/faults/proofs/{name}"))).unwrap());
    for (model, data) in [
        (&*unused, ""),
        (&*capacity, "cap = 4;"),
        (
            "int w[1..2] = ...; dvar int x in 1..9; dexpr float d[i in 1..2] = i / x + x / w[i]; subject to { d[1] <= 3; }",
            "w = [2, 0];",
        ),
        ("int w[1..2] = ...; execute { w[2] *= 2; } dvar int x in 0..9; subject to { x <= w[2]; }", "w = [1, 3];"),
        ("int w[1..2] = [1, 3]; execute { w[2] = 5; } dvar int x in 0..9; subject to { x <= w[2]; }", ""),
        ("{int} S = {}; execute { S.add(3); } dvar int x[S] in 0..9; subject to { x[3] <= 2; }", ""),
        (
            "float a = ...; float b = a / 7 + 0.1; float c = a + 0.2 - 0.3; dvar float+ x; subject to { b * x + c <= 1000.3; }",
            "a = 0.1;",
        ),
    ] {
        let folder = Folder::with(&[("m.mod", model), ("m.dat", data)]);
        for files in [&["m.mod"][..], &["m.mod", "m.dat"]] {
            folder.write("m.tex", folder.run(&[&["emit", "z"], files].concat()).stdout);
            let report = folder.json(&["check", "m.mod", "m.dat", "--spec", "m.tex"]);
            assert_eq!(report["status"], "consistent", "{model}, from {files:?}: {report}");
        }
    }
}

#[test]
fn a_repair_gives_up_instances_over_keyed_tuples() {
    let model = "tuple T { key int id; int need; } {T} S = {<1, 5>, <2, 1>}; dvar int x in 0..3;
        subject to { forall(t in S) x >= t.need; }";
    let report = Folder::with(&[("m.mod", model)]).json(&["check", "m.mod", "--repair"]);
    assert_eq!((&report["status"], column(&report["repair"], "line")), (&json!("inconsistent"), vec![json!(2)]));
}
