//! `check`: conflicts, repairs, findings, and a model against its specification.

use serde_json::{Value, json};

use crate::support::{Folder, column, project};

fn check(model: &str, options: &[&str]) -> Value {
    Folder::with(&[("m.mod", model)]).json(&[&["check", "m.mod"], options].concat())
}

/// The kind and the line of each finding.
fn findings(model: &str) -> Vec<String> {
    let report = check(model, &[]);
    assert_eq!(report["undecided"], json!([]), "{report}");
    report["findings"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| format!("{} {}", it["kind"].as_str().unwrap(), it["line"]))
        .collect()
}

fn frequency(options: &[&str]) -> crate::support::Run {
    let files = ["specs/frequency/model.mod", "specs/frequency/cells25.dat"].map(project);
    Folder::with(&[]).run(&[&["check", &files[0], &files[1], "-D", "nbFreqs=144"], options].concat())
}

#[test]
fn at_144_frequencies_the_conflict_is_cell_16() {
    let report = frequency(&["--format", "json"]).json();
    assert_eq!((&report["status"], &report["minimal"]), (&"inconsistent".into(), &true.into()));
    let (domain, pairs) = report["conflict"].as_array().unwrap().split_last().unwrap();
    assert_eq!(pairs.len(), 45);
    assert!(pairs.iter().all(|it| it["label"] == "sameCell" && it["bindings"]["c"] == 16));
    assert_eq!((&domain["domain"], domain["cells"].as_array().unwrap().len()), (&"1..144".into(), 10));
    let text = frequency(&[]).stdout;
    assert!(text.contains("sameCell, c = 16, all 45 pairs") && text.contains("freq in 1..144"), "{text}");
}

#[test]
fn one_pair_less_repairs_144_frequencies() {
    let report = frequency(&["--repair", "--format", "json"]).json();
    assert_eq!((column(&report["repair"], "label"), &report["repair_bound"]), (vec!["sameCell".into()], &1.into()));
    assert_eq!(column(&report["violations"], "bindings"), column(&report["repair"], "bindings"));
}

#[test]
fn a_conflict_has_only_the_domains_that_it_needs() {
    let model = "dvar int x in 0..9;\ndvar int y in 0..9;\nsubject to {\n a: x + 1 <= y;\n b: y <= 7;\n c: y <= x;\n}";
    assert_eq!(column(&check(model, &[])["conflict"], "label"), ["a", "c"]);
    let model = "dvar int x in 0..9;\ndvar float+ y;\nsubject to {\n a: x <= 4;\n b: x >= 10 - 0 * y;\n}";
    let lines = column(&check(&model.replace("a: x <= 4", "a: y <= 4"), &[])["conflict"], "line");
    assert_eq!(lines, [5, 1]);
    assert_eq!(column(&check("dvar int x in 3..2; subject to {}", &[])["conflict"], "domain"), ["3..2"]);
}

#[test]
fn solve_explains_a_small_infeasible_model() {
    let report = crate::support::solve("dvar int x; subject to { low: x <= 1; any: x >= 0; high: x >= 2; }", &[]);
    assert_eq!(column(&report["conflict"], "label"), ["low", "high"]);
}

#[test]
fn each_kind_of_finding_is_found_at_its_line() {
    let model = "int spare = 3;
        int d[1..3][1..3] = [[0, 1, 2], [1, 0, 3], [2, 4, 0]];
        dvar int x[1..3] in 0..9;
        dvar int idle in 0..1;
        subject to {
          forall(ordered i, j in 1..3) x[i] + d[i][j] <= x[j];
          forall(i in 4..3) x[i] == 0;
          x[1] >= 8 => x[2] == 0;
          x[1] + x[2] <= 18;
          x[1] <= x[3];
        }";
    let expected = ["unused 1", "ignored-data 2", "unused 4", "vacuous 7", "vacuous 8", "trivial 9", "redundant 10"];
    assert_eq!(findings(model), expected);
    assert_eq!(Folder::with(&[("m.mod", model)]).run(&["check", "m.mod", "--deny-warnings"]).exit, 1);
}

#[test]
fn of_two_equal_statements_only_the_second_is_redundant() {
    assert_eq!(findings("dvar float x; dvar float y; subject to {\nx <= y;\ny >= x;\n}"), ["redundant 3"]);
    assert!(findings("dvar float x; dvar float y; subject to {\nx <= 1 && y >= 0;\nx + y <= 0.9999;\n}").is_empty());
}

#[test]
fn switches_diagonals_and_symmetric_halves_are_no_findings() {
    for matrix in ["[[7, 1], [1, 7]]", "[[0, 1], [0, 0]]"] {
        let model = format!(
            "int on = 0; int d[1..2][1..2] = {matrix}; dvar int x[1..2] in 0..3;
             subject to {{ if (on == 1) x[1] == 2; forall(ordered i, j in 1..2) x[i] + d[i][j] <= x[j]; }}"
        );
        assert_eq!(findings(&model), [""; 0], "{matrix}");
    }
}

#[test]
fn the_examples_are_clean_and_agree_with_their_specifications() {
    for name in ["colouring", "diet", "jobshop", "knapsack", "queens", "roster"] {
        let [model, data, spec] =
            ["model.mod", "data.dat", "spec.tex"].map(|file| project(&format!("specs/{name}/{file}")));
        let report = crate::support::json(&["check", &model, &data, "--spec", &spec]);
        assert_eq!((&report["status"], &report["findings"]), (&"consistent".into(), &json!([])), "{name}: {report}");
    }
}

#[test]
fn faithful_specifications_agree_and_drifted_ones_have_true_counterexamples() {
    let folder = Folder::with(&[]);
    for (name, accepted_by, count) in
        [("frequency", "spec", 5680), ("queens", "spec", 4), ("knapsack", "model", 48), ("warehouse", "model", 88)]
    {
        let [model, data, spec, drift] = ["model.mod", "data.dat", "spec.tex", "drift.tex"]
            .map(|file| project(&format!("tests/cases/z/{name}/{file}")));
        assert_eq!(folder.json(&["check", &model, &data, "--spec", &spec])["status"], "consistent", "{name}");
        let alone = folder.json(&["check", &spec, &data]);
        assert_eq!((&alone["status"], &alone["findings"]), (&"consistent".into(), &json!([])), "{name}");
        assert_eq!(folder.json(&["solve", &spec, &data, "--all", "--satisfy"])["count"], count, "{name}");

        let report = folder.json(&["check", &model, &data, "--spec", &drift]);
        assert_eq!(
            (&report["status"], &report["counterexample"]["accepted_by"]),
            (&"different".into(), &accepted_by.into()),
            "{name}"
        );
        folder.write("found.json", report["counterexample"]["solution"].to_string());
        let is_valid =
            |file: &String| folder.json(&["verify", file, &data, "--solution", "found.json"])["status"] == "valid";
        assert_eq!([&model, &drift].map(is_valid), [accepted_by == "model", accepted_by == "spec"], "{name}");
    }
}

fn compare(old: &str, new: &str) -> Value {
    Folder::with(&[("old.mod", old), ("new.mod", new)]).json(&["check", "old.mod", "--spec", "new.mod"])
}

#[test]
fn two_models_are_compared_by_solutions_domains_and_objective() {
    let old =
        "dvar int x[1..5] in 1..20; minimize x[5]; subject to { forall(ordered i, j in 1..5) abs(x[i] - x[j]) >= 3; }";
    let new = "{int} S = {5, 4, 3, 2, 1}; dvar int x[S] in 0..20; minimize x[5];
        subject to { forall(i in S) x[i] >= 1; forall(i, j in S : i != j) x[i] + 3 <= x[j] || x[j] + 3 <= x[i]; }";
    assert_eq!(compare(old, new)["status"], "consistent");
    assert_eq!(compare(old, &new.replace("0..20", "0..21"))["counterexample"]["accepted_by"], "spec");
    assert_eq!(compare(old, &new.replace("x[i] >= 1", "x[i] >= 2"))["counterexample"]["accepted_by"], "model");
    assert_eq!(
        column(&compare(old, &new.replace("minimize x[5]", "minimize x[4]"))["violations"], "kind"),
        ["objective"]
    );
    assert_eq!(compare(old, &new.replace("minimize", "maximize"))["status"], "different");
    assert_eq!(
        column(&compare(old, &old.replace("x[1..5]", "x[1..6]"))["errors"], "code"),
        ["check::different_variables"]
    );
}

#[test]
fn intervals_of_another_size_are_a_difference() {
    let model = |size| format!("using CP; dvar interval a in 0..9 size {size}; subject to {{ startOf(a) <= 3; }}");
    assert_eq!(compare(&model(2), &model(2))["status"], "consistent");
    assert_eq!(compare(&model(2), &model(3))["status"], "different");

    let [model, data, spec] =
        ["model.mod", "data.dat", "spec.tex"].map(|file| project(&format!("specs/jobshop/{file}")));
    let longer =
        std::fs::read_to_string(&model).unwrap().replace("size minutes[j][s]", "size minutes[j][s]..minutes[j][s] + 1");
    let folder = Folder::with(&[("longer.mod", &longer)]);
    assert_eq!(folder.run(&["emit", "z", "longer.mod", "-o", "longer.tex"]).exit, 0);
    assert_eq!(folder.json(&["check", &model, &data, "--spec", "longer.tex"])["counterexample"]["accepted_by"], "spec");
    assert_eq!(folder.json(&["check", "longer.mod", &data, "--spec", &spec])["counterexample"]["accepted_by"], "model");
}

#[test]
fn a_predicate_is_proved_or_refuted() {
    let model = "dvar int x[1..3] in 1..3; dvar float y; subject to { allDifferent(x); y <= x[1]; }";
    assert_eq!(check(model, &["--prove", "sum(i in 1..3) x[i] == 6"])["status"], "proved");
    assert_eq!(check(model, &["--prove", "y <= 3"])["status"], "proved");
    assert_eq!(check(model, &["--prove", "y <= 2.9999"])["status"], "refuted");
    let report = check(model, &["--prove", "forall(i in 1..2) x[i] <= 2"]);
    let broken = report["violations"][0]["bindings"]["i"].to_string();
    assert_eq!(report["counterexample"]["solution"]["x"][broken], 3);

    let [spec, data] = ["spec.tex", "data.dat"].map(|file| project(&format!("tests/cases/z/queens/{file}")));
    assert_eq!(crate::support::json(&["check", &spec, &data, "--prove", r"queen(1) \neq 1"])["status"], "proved");
    assert_eq!(crate::support::json(&["check", &spec, &data, "--prove", "queen(1) = 2"])["status"], "refuted");
}

#[test]
fn contradictions_in_z_alone_are_inconsistencies() {
    let document = |axiom, predicate| {
        format!(
            "\\begin{{axdef}}\nn : \\nat\n\\where\nn = 3 \\\\\n{axiom}\n\\end{{axdef}}\n\\begin{{schema}}{{S}}\nx : 1 \\upto n\n\\where\nx > 1 \\\\\n{predicate}\n\\end{{schema}}\n"
        )
    };
    let lines = |text: String| column(&Folder::with(&[("s.tex", &text)]).json(&["check", "s.tex"])["conflict"], "line");
    assert_eq!(lines(document("n > 5", "x < 3")), [5]);
    assert_eq!(lines(document("n < 5", "x < 2")), [10, 11]);
    assert_eq!(lines(document("n < 5", "x > 3")), [8, 11]);
}
