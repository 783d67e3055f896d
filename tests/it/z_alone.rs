//! Solving a Z specification that has no model.

use serde_json::Value;

use crate::support::{Folder, column, json, project};

#[test]
fn the_examples_have_the_solutions_of_their_models() {
    for line in std::fs::read_to_string(project("tests/cases/z/expected.tsv")).unwrap().lines().skip(1) {
        let [name, count, optimum] = line.split('\t').collect::<Vec<_>>()[..] else { panic!("{line}") };
        let [spec, data] = ["spec.tex", "data.dat"].map(|file| project(&format!("tests/cases/z/{name}/{file}")));
        assert_eq!(json(&["solve", &spec, &data, "--all", "--satisfy"])["count"].to_string(), count, "{name}");
        if !optimum.is_empty() {
            let direction = if name == "knapsack" { "--maximize" } else { "--minimize" };
            assert_eq!(json(&["solve", &spec, &data, direction, "objective"])["objective"].to_string(), optimum);
        }
    }
}

#[test]
fn each_worked_specification_accepts_its_model_and_has_its_optimum() {
    let alone =
        [("colouring", "--minimize"), ("diet", "--minimize"), ("knapsack", "--maximize"), ("roster", "--minimize")];
    for name in ["colouring", "diet", "jobshop", "knapsack", "queens", "roster"] {
        let [model, spec, data] =
            ["model.mod", "spec.tex", "data.dat"].map(|file| project(&format!("specs/{name}/{file}")));
        let both = json(&["solve", &model, &data, "--spec", &spec]);
        assert!(both["solution"].is_object() && both["status"] != "different", "{name}: {both}");
        for (_, direction) in alone.iter().filter(|(other, _)| *other == name) {
            let optimum = json(&["solve", &spec, &data, direction, "objective"])["objective"].as_f64().unwrap();
            assert!((optimum - both["objective"].as_f64().unwrap()).abs() < 1e-6, "{name}");
        }
    }
}

#[test]
fn plain_unicode_is_solved() {
    let spec = "─\n[Item]\n└\n╷\n│ weight : Item → ℕ\n└───\n┌─ Load ───\n│ taken : ℙ Item\n├───\n│ sum(taken ◁ weight) ≤ 15\n└───\n";
    let folder = Folder::with(&[("load.tex", spec), ("data.dat", "Item = {a b c}; weight = [9 8 7];")]);
    assert_eq!(folder.json(&["solve", "load.tex", "data.dat", "--all"])["count"], 5);
    assert_eq!(folder.json(&["solve", "load.tex", "data.dat", "--maximize", "# taken"])["objective"], 2);
}

#[test]
fn entries_left_out_of_a_total_function_are_zero() {
    let spec = "\\begin{zed} [Item] \\end{zed}\n\\begin{axdef} price : Item \\fun \\nat \\end{axdef}
        \\begin{schema}{P} x : 0 \\upto 99 \\where x \\leq sum(price) \\end{schema}\n";
    let folder = Folder::with(&[("p.tex", spec), ("data.dat", "Item = {a b c}; price = #[c: 7, a: 3]#;")]);
    let report = folder.json(&["solve", "p.tex", "data.dat", "--maximize", "x"]);
    assert_eq!((&report["objective"], &report["warnings"][0]["code"]), (&10.into(), &"data::entry_left_out".into()));
}

/// The report of `check` on a schema with one predicate a line, from line 4.
fn checked(declaration: &str, predicates: &[&str], options: &[&str]) -> Value {
    let predicates = predicates.join(" \\\\\n");
    let text = format!("\\begin{{schema}}{{P}}\n{declaration}\n\\where\n{predicates}\n\\end{{schema}}\n");
    Folder::with(&[("s.tex", &text)]).json(&[&["check", "s.tex"], options].concat())
}

#[test]
fn a_conflict_names_the_predicate_that_bounds_a_set() {
    for declaration in [r"x : 0 \upto 9", r"x : 0 \upto 100000", r"x : \nat"] {
        let report = checked(declaration, &[r"x \leq 3", r"\exists i : 1 \upto x @ i * i = 25"], &["--repair"]);
        assert_eq!(column(&report["conflict"], "line"), [4, 5], "{declaration}: {report}");
        assert_eq!(column(&report["repair"], "line").len(), 1, "{declaration}: {report}");
    }
}

#[test]
fn a_predicate_that_follows_from_another_is_not_called_trivial() {
    for declaration in [r"x : 0 \upto 9", r"x : \nat"] {
        let report = checked(declaration, &[r"x \leq 3", r"\lnot (\exists i : 1 \upto x @ i * i = 25)"], &[]);
        let findings = (column(&report["findings"], "kind"), column(&report["findings"], "line"));
        assert_eq!(findings, (vec!["redundant".into()], vec![5.into()]), "{declaration}: {report}");
    }
}
