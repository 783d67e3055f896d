//! Whole Z documents, with the schema calculus and without data.

use serde_json::{Value, json};

use crate::support::{Folder, project};

fn check(document: &str, options: &[&str]) -> Value {
    Folder::with(&[("a.tex", document)]).json(&[&["check", "a.tex"], options].concat())
}

fn zed(text: &str) -> String {
    format!("\\begin{{zed}} {text} \\end{{zed}}\n")
}

/// The obligations with this status, but for those of totality.
fn with_status<'r>(report: &'r Value, status: &str) -> Vec<&'r Value> {
    let all = report["obligations"].as_array().unwrap_or_else(|| panic!("{report}"));
    all.iter().filter(|it| it["status"] == status && it["kind"] != "total").collect()
}

fn lending() -> String {
    std::fs::read_to_string(project("specs/lending/spec.tex")).unwrap()
}

#[test]
fn the_example_holds_and_its_partial_operations_are_shown() {
    let report = check(&lending(), &["--scope", "2"]);
    assert_eq!((&report["status"], &report["scope"]), (&json!("consistent"), &json!(2)), "{report}");
    assert_eq!(crate::support::column(&report["findings"], "label"), ["Borrow", "Return", "Refuse"]);
}

/// Each fault is a replacement in the example, with the name or the kind of the obligation that it must break.
fn finds(faults: &[(&str, &str, &str, &str)]) {
    for (right, wrong, status, named) in faults {
        let document = lending().replacen(right, wrong, 1);
        let report = check(&document, &["--scope", "2"]);
        let is_named = |it: &&Value| it["label"] == *named || it["kind"] == *named;
        assert!(report["status"] == *status && with_status(&report, "fails").iter().any(is_named), "{wrong}: {report}");
    }
}

#[test]
fn seeded_faults_that_empty_a_schema_are_named() {
    finds(&[
        (r"limit \geq 1", r"limit < 0", "inconsistent", "axioms"),
        (r"\leq limit", r"< 0 \land members \neq \emptyset \\ members \neq \emptyset", "inconsistent", "Library"),
        (r"members' = \emptyset", r"members' = \emptyset \land shelved' \neq \emptyset", "inconsistent", "InitLibrary"),
        (r"shelved' = shelved \setminus \{b?\}", r"shelved' = shelved", "inconsistent", "Borrow"),
        (r"lent' = \{b?\} \ndres lent", r"lent' = lent", "inconsistent", "Return"),
    ]);
}

#[test]
fn seeded_faults_that_break_a_conjecture_are_named() {
    finds(&[
        (r"\geq limit", r"> limit", "refuted", "DeskAnswers"),
        (r"\lor r? \notin members", "", "refuted", "DeskAnswers"),
        (r"members' = members \cup \{r?\}", r"members' = members", "refuted", "JoinWorks"),
        (r"lent' = \{b?\} \ndres lent", r"lent' = \{b?\} \ndres lent \land \# lent = 1", "refuted", "CanReturn"),
        (
            "\\cup \\{b?\\} \\\\\n  stock' = stock \\land members' = members",
            r"\cup \{b?\} \\ stock' = stock \land members' = \ran lent'",
            "refuted",
            "ReturnUndoes",
        ),
    ]);
}

#[test]
fn conjectures_on_the_whole_notation_are_decided() {
    let definitions = zed(
        r"[A] \also T ::= none | one \ldata 1 \upto 2 \rdata \also Tree ::= leaf | node \ldata Tree \cross Tree \rdata
        \also S \defs [x : \nat; y : 0 \upto 3] \also Up \defs [\Delta S; n! : \nat | x' = x + 1 \land y' = y \land n! = x']
        \also Show \defs [n?, m! : \nat | m! = 2 * n?] \also Box[X] \defs [v : \power X]",
    );
    let holding = [
        r"\forall S; S~' | (Up \hide (n!)) \semi (Up \hide (n!)) @ x' = x + 2",
        r"\forall \Delta S; m! : \nat | Up \pipe Show @ m! = 2 * x + 2",
        r"\forall S @ \pre Up",
        r"\forall \Xi S @ \theta S = \theta S'",
        r"\forall S[a/x] @ (\theta S[a/x]).x = a",
        r"\forall n! : \nat | n! > 0 @ \exists x : 0 \upto 9 @ n! \leq 10 \implies (Up \project [x, n! : \nat])",
        r"\forall \Xi Box[A] @ v' \subseteq v",
        r"\forall t : T @ t = none \lor (\exists n : 1 \upto 2 @ t = one~n)",
        r"\# T = 3 \land node(leaf, leaf) \neq leaf \land node(leaf, leaf) \in Tree",
        r"\lbag 1, 1, 2 \rbag \uplus \lbag 2 \rbag = 2 \otimes \lbag 1, 2 \rbag \land count~\lbag 1, 1 \rbag~1 = 2",
        r"\lbag 1, 2 \rbag \uminus \lbag 2 \rbag \subbageq items~\langle 1 \rangle \land 1 \inbag \lbag 1 \rbag",
        r"\forall B : \bag A; a : A @ (B \uplus \lbag a \rbag) \bcount a = B \bcount a + 1",
        r"\{1 \mapsto 2, 2 \mapsto 3\}^{2} = \{1 \mapsto 3\} \land \{1 \mapsto 2\} \bsup -1 \esup = iter~1~\{2 \mapsto 1\}",
        r"\nat \cap (-3 \upto 3) = 0 \upto 3 \land \{1\} \mapsto \{1, 2\} \in (\_ \subseteq \_)",
        r"\forall a : \num @ \forall b : \num | b > a @ \exists c : \num @ c = b - a \land c > 0",
        r"\forall s : \seq A @ \# (rev~s) = \# s",
        r"\forall f : A \pfun \nat; a : A | a \in \dom f @ f~a \geq 0",
        r"\exists a, b : \num @ a > b + 5",
    ];
    let failing = [
        r"\forall S; S' | Up \hide (n!) @ x' = x",
        r"\forall s : \seq \nat @ rev~s = s",
        r"\forall a, b : A @ a = b",
        r"\forall p : \power \num @ \# p < 3",
        r"\forall t : T @ t \neq one~2",
        r"\exists a : \nat @ a < 0",
    ];
    let conjectures: String = holding.iter().chain(&failing).map(|claim| zed(&format!(r"\vdash? {claim}"))).collect();
    let report = check(&(definitions + &conjectures), &[]);
    let all = report["obligations"].as_array().unwrap_or_else(|| panic!("{report}"));
    let found = all.iter().filter(|it| it["kind"] == "conjecture");
    let wanted = holding.iter().map(|claim| (claim, "holds")).chain(failing.iter().map(|claim| (claim, "fails")));
    let wrong: Vec<String> = found
        .zip(wanted)
        .filter(|(it, (_, status))| it["status"] != *status)
        .map(|(it, (claim, _))| format!("{claim}: {it}"))
        .collect();
    assert!(wrong.is_empty() && report["status"] == "refuted", "{}\n{}", wrong.join("\n"), report["status"]);
}

#[test]
fn a_counterexample_is_shown_in_z() {
    let report = check(
        &(zed("[A]") + r"\begin{theorem}{Short} \vdash? \forall s : \seq A @ \# s < 2 \end{theorem}"),
        &["--scope", "2"],
    );
    let failed = with_status(&report, "fails")[0];
    assert_eq!((&failed["label"], &failed["example"]), (&json!("Short"), &json!({"A": "{A1}", "s": "⟨A1, A1⟩"})));
}

#[test]
fn what_cannot_be_solved_blocks_only_the_questions_that_use_it() {
    let document =
        r"\begin{axdef} f : \nat \fun \nat \end{axdef}".to_owned() + &zed(r"\vdash? f~1 > 0 \also \vdash? 1 < 2");
    let report = check(&document, &[]);
    assert_eq!((with_status(&report, "unknown").len(), with_status(&report, "holds").len()), (2, 1), "{report}");
    assert_eq!(report["status"], "unknown");
}

#[test]
fn a_specification_without_data_is_tried_within_the_scope() {
    let document = zed("[A]")
        + r"\begin{axdef} n : \nat \end{axdef} \begin{schema}{S} p : \power A; f : 1 \upto n \fun A \where \ran f \subseteq p \end{schema}";
    assert_eq!(check(&document, &[])["status"], "consistent");
    assert_eq!(check(&document, &["--prove", r"\# p \leq 3"])["status"], "proved");
    assert_eq!(check(&document, &["--prove", r"\# p \leq 3", "--scope", "4"])["status"], "refuted");
    assert_eq!(check(&document, &["--prove", r"\# f < 2"])["status"], "refuted");
}

#[test]
fn a_function_into_a_schema_type_is_solved() {
    let [model, spec, data] =
        ["model.mod", "spec.tex", "data.dat"].map(|file| project(&format!("specs/jobshop/{file}")));
    let folder = Folder::with(&[]);
    let alone = folder.json(&["solve", &spec, &data, "--minimize", "objective"]);
    assert_eq!(
        (&alone["status"], &alone["objective"]),
        (&json!("optimal"), &folder.json(&["solve", &model, &data])["objective"])
    );
    folder.write("found.json", alone.to_string());
    assert_eq!(folder.json(&["verify", &spec, &data, "--solution", "found.json"])["status"], "valid");
}

const BOUND: &str = r"\begin{axdef} cap : \nat \end{axdef}
    \begin{schema}{S} x, y : 0 \upto 9; objective : \num \where x + y \leq cap \\ objective = x + y \end{schema}";

fn against_bound(constraints: &str, options: &[&str]) -> Value {
    let model = format!(
        "int cap = ...; dvar int x in 0..9; dvar int y in 0..9; maximize x + y; subject to {{ {constraints} }}"
    );
    Folder::with(&[("m.mod", &model), ("s.tex", BOUND)])
        .json(&[&["check", "m.mod", "--spec", "s.tex"], options].concat())
}

#[test]
fn small_instances_show_a_constant_where_a_datum_was_meant() {
    assert_eq!(against_bound("x + y <= 7;", &["-D", "cap=7"])["status"], "consistent");
    let report = against_bound("x + y <= 7;", &["-D", "cap=7", "--scope", "3"]);
    assert!(
        report["status"] == "different" && report["counterexample"]["data"].as_str().unwrap().contains("cap = 1"),
        "{report}"
    );
    let report = against_bound("x + y <= cap;", &["--scope", "3"]);
    assert_eq!(
        (&report["status"], &report["instances"]),
        (&json!("consistent"), &json!({"agreeing": 4, "complete": true}))
    );
}

#[test]
fn a_model_with_fewer_solutions_refines_its_specification() {
    for (constraints, refines, keeps) in [
        ("x + y <= cap; x <= y;", json!(true), json!(true)),
        ("x + y < cap;", json!(true), json!(false)),
        ("x <= cap; x <= y;", Value::Null, Value::Null),
    ] {
        let report = against_bound(constraints, &["-D", "cap=7"]);
        assert_eq!(
            (&report["status"], &report["refines"], &report["keeps_optimum"]),
            (&json!("different"), &refines, &keeps)
        );
    }
}

#[test]
fn a_variable_of_an_infinite_free_type_takes_its_small_elements() {
    let document = zed(
        r"Reply ::= ok | error \ldata \nat \rdata \also Tree ::= tip | fork \ldata \nat \cross Tree \cross Tree \rdata
        \also S \defs [t : Tree] \also Grow \defs [\Delta S; n? : \nat | t' = fork(n?, t, tip)]
        \also Ask \defs [\Xi S; r! : Reply | (t = tip \land r! = error~404) \lor (t \neq tip \land r! = ok)]
        \also \vdash? \forall Ask | t \neq tip @ r! = ok \also \vdash? \forall Ask @ r! = ok",
    );
    let report = check(&document, &["--scope", "2"]);
    let example = &with_status(&report, "fails")[0]["example"];
    assert_eq!((with_status(&report, "holds").len(), &example["r!"]), (4, &json!("error(404)")), "{report}");
}

#[test]
fn a_framing_schema_has_a_greek_letter_in_its_name() {
    let document = zed(
        r"L \defs [x : 0 \upto 2] \also G \defs [f : 1 \upto 2 \fun L] \also Start \defs [G' | (f'~1).x = 3]",
    ) + r"\begin{schema}{\Phi G} \Delta G \\ \Delta L \\ i? : 1 \upto 2
            \where \theta L = f~i? \\ f' = f \oplus \{i? \mapsto \theta L'\} \end{schema}"
        + &zed(
            r"Up \defs \exists \Delta L @ \Phi G \land [\Delta L | x' = x + 1] \also \vdash? \forall Up @ f' \neq f",
        );
    let report = check(&document, &[]);
    assert_eq!(crate::support::column(&report["findings"], "label"), ["ΦG", "Up"], "{report}");
    let failed = with_status(&report, "fails");
    assert_eq!((failed.len(), &failed[0]["kind"]), (1, &json!("initial")));
}

#[test]
fn a_document_without_z_is_well_formed_and_poses_nothing() {
    let folder = Folder::with(&[("a.in", "% A comment.\nOnly prose.")]);
    let report = folder.json(&["check", "a.in", "--static"]);
    assert_eq!(
        (folder.run(&["check", "a.in", "--static"]).exit, &report["warnings"][0]["code"]),
        (0, &json!("z::empty"))
    );
    assert_eq!(folder.run(&["check", "a.in"]).exit, 2);
}

#[test]
fn a_generic_constant_has_one_type_in_its_own_definition() {
    for wrong in [
        r"\begin{gendef}[X] a : \power X; b : X \where a = b \end{gendef}",
        r"\begin{zed} a[X, X] == X \end{zed}",
        r"\begin{zed} S \defs [x : \nat; x' : \power \nat] \also T \defs \Delta S \end{zed}",
    ] {
        assert_eq!(check(wrong, &["--static"])["status"], "error", "{wrong}");
    }
}

#[test]
fn a_given_set_may_be_empty() {
    let document = zed(
        r"[A, B] \also S \defs [f : A \fun B; r : A \pfun B] \also \vdash? \forall S @ r \subseteq A \cross B \also \vdash? \exists a : A @ true",
    );
    let report = check(&document, &["--scope", "1"]);
    assert_eq!(
        (with_status(&report, "holds").len(), &with_status(&report, "fails")[0]["example"]["A"]),
        (2, &json!("∅"))
    );
}
