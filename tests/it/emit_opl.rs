//! Models that are made from Z specifications.

use serde_json::Value;

use crate::support::{Folder, project};

/// Emits a model, which oplz proves equal to the specification, and solves both.
fn both(folder: &Folder, [spec, data]: [&str; 2], goal: &[&str], options: &[&str]) -> [Value; 2] {
    let run = folder.run(&[&["emit", "opl", spec, data, "-o", "out.mod"], goal].concat());
    assert_eq!(run.exit, 0, "{spec}: {run:?}");
    let own = if folder.path("out.dat").exists() { "out.dat" } else { data };
    [
        folder.json(&[&["solve", "out.mod", own], options].concat()),
        folder.json(&[&["solve", spec, data], goal, options].concat()),
    ]
}

#[test]
fn a_model_has_as_many_solutions_as_its_specification() {
    for name in ["frequency", "knapsack", "queens", "warehouse"] {
        let [spec, data] = ["spec.tex", "data.dat"].map(|file| project(&format!("tests/cases/z/{name}/{file}")));
        let [model, alone] = both(&Folder::with(&[]), [&spec, &data], &[], &["--all"]);
        assert!(model["count"].is_u64() && model["count"] == alone["count"], "{name}");
    }
}

#[test]
fn the_examples_have_the_optima_of_their_specifications() {
    for name in ["colouring", "diet", "jobshop", "knapsack", "roster"] {
        let [spec, data] = ["spec.tex", "data.dat"].map(|file| project(&format!("specs/{name}/{file}")));
        let goal = [if name == "knapsack" { "--maximize" } else { "--minimize" }, "objective"];
        let [model, alone] =
            both(&Folder::with(&[]), [&spec, &data], &goal, &[]).map(|it| it["objective"].as_f64().unwrap());
        assert!((model - alone).abs() < 1e-6, "{name}");
    }
}

#[test]
fn a_model_keeps_the_names_and_the_quantifiers() {
    let folder = Folder::with(&[]);
    let text = folder.run(&["emit", "opl", &project("tests/cases/z/frequency/spec.tex")]).stdout;
    for line in [
        "int distance[Cells][Cells] = ...;",
        "dvar int freq[Transmitters] in Freqs;",
        "forall(c in Cells, ordered t_1, t_2 in 1..nbTrans[c])",
    ] {
        assert!(text.contains(line), "{text}");
    }
    let [spec, data] = ["spec.tex", "data.dat"].map(|file| project(&format!("specs/queens/{file}")));
    assert!(folder.run(&["emit", "opl", &spec, &data]).stdout.contains("allDifferent(column);"));
    assert!(folder.run(&["emit", "minizinc", &spec, &data]).stdout.contains("column"));
}

#[test]
fn sets_and_choices_become_arrays_of_bits_and_respelled_data_a_companion() {
    let spec = r"\begin{zed} [P, Room] \end{zed} \begin{axdef} key : P \fun \nat \end{axdef}
        \begin{schema}{S} in? : \power P \\ room : P \fun Room \\ knows : P \pinj P
        \where sum(in? \dres key) \leq 4 \\ \forall p, q : in? | p \neq q @ room~p \neq room~q \\ \dom knows \subseteq in? \end{schema}";
    let folder = Folder::with(&[("s.tex", spec), ("s.dat", "P = {a b}; Room = {x y}; key = [1 3];")]);
    let [model, alone] = both(&folder, ["s.tex", "s.dat"], &[], &["--all"]);
    assert_eq!((&model["count"], &alone["count"]), (&42.into(), &42.into()));
    assert!(folder.read("out.mod").contains("dvar boolean knows[P][P];") && folder.read("out.dat").contains("key_ ="));
}

#[test]
fn an_operation_has_as_many_solutions_as_its_model() {
    let folder = Folder::with(&[("s.dat", "Book = {Emma Ulysses}; Reader = {Ada}; limit = 1;")]);
    let [model, alone] = both(&folder, [&project("specs/lending/spec.tex"), "s.dat"], &[], &["--all"]);
    assert!(model["count"].as_u64() > Some(10) && model["count"] == alone["count"], "{model}");
}

/// The number of solutions of a schema on some data, which its model must share, and the text of that model.
fn counted(before: &str, schema: &str, data: &str) -> (u64, String) {
    let spec = format!("{before}\n\\begin{{schema}}{{Problem}}\n{schema}\n\\end{{schema}}");
    let folder = Folder::with(&[("s.tex", &spec), ("s.dat", data)]);
    let [model, alone] = both(&folder, ["s.tex", "s.dat"], &[], &["--all"]);
    assert_eq!(model["count"], alone["count"], "{schema}");
    (model["count"].as_u64().unwrap_or_else(|| panic!("{model}")), folder.read("out.mod"))
}

const PEOPLE: &str = r"\begin{zed} [P] \end{zed}";

#[test]
fn an_undefined_expression_accepts_nothing() {
    assert_eq!(counted(PEOPLE, r"f : P \pfun 0 \upto 2 \where \forall p : P @ f~p \leq 1", "P = {a b};").0, 4);
    assert_eq!(counted(PEOPLE, r"f : P \pfun 0 \upto 2 \where \forall p : \dom f @ f~p \leq 1", "P = {a b};").0, 9);
    assert_eq!(counted(PEOPLE, r"x : -1 \upto 1 \where x = 0 \lor 2 \div x < 0", "P = {};").0, 2);
}

#[test]
fn an_index_may_leave_its_array_under_a_guard() {
    let before = r"\begin{axdef} w : \seq \nat \end{axdef}";
    let schema = r"x : \dom w \fun 0 \upto 1; k : 0 \upto 4 \where k \in \dom w \implies w~k > 1 \\
        \forall i : \dom w @ x~i = 1 \lor (i < \# w \land x(i + 1) = 1)";
    assert_eq!(counted(before, schema, "w = [1 3 2];").0, 3 * 4);
}

#[test]
fn sequences_tuples_and_counts_of_values_are_written_out() {
    assert_eq!(counted(PEOPLE, r"q : \iseq P \where q \neq \langle \rangle", "P = {a b c};").0, 3 + 6 + 6);
    assert_eq!(counted(PEOPLE, r"at : P \inj P \cross (1 \upto 2)", "P = {a b};").0, 4 * 3);
    assert_eq!(counted(PEOPLE, r"c : P \fun 1 \upto 3 \where \# (\ran c) = 2", "P = {a b c};").0, 18);
}

#[test]
fn an_injection_of_expressions_is_proved_at_a_size_that_no_search_reaches() {
    let run = Folder::with(&[]).run(&["emit", "opl", &project("tests/cases/z/queens/spec.tex"), "-D", "n=60"]);
    assert!(run.exit == 0 && run.stdout.contains("rising[r] != rising[r2];"), "{run:?}");
}

#[test]
fn predicates_keep_their_labels() {
    let schema = "x, y : 0 \\upto 3 \\where\n% order\nx < y \\\\\nx + y \\leq 3 \\label{eq:small} \\\\\n% Not a label.\nx \\neq 2";
    let (_, text) = counted(PEOPLE, schema, "P = {};");
    assert!(text.contains("  order: x < y;\n\n  small: x + y <= 3;\n\n  x != 2;"), "{text}");
}

#[test]
fn what_opl_cannot_say_is_refused_at_its_line() {
    let spec = "\\begin{schema}{S} r : 1 \\upto 3 \\rel 1 \\upto 3 \\where\n(1, 3) \\in r \\plus \\end{schema}";
    let run = Folder::with(&[("s.tex", spec)]).run(&["emit", "opl", "s.tex"]);
    assert!(run.exit == 2 && run.stdout.is_empty() && run.stderr.contains("s.tex:2"), "{run:?}");
}
