//! `--certificate`, and what `verify` and VeriPB make of the files.

use std::process::Command;

use serde_json::{Value, json};

use crate::support::{Folder, cases, has_tool, project};

const PLAN: &str = "int room = ...;
dvar int x in 0..9; dvar int y in 0..9; dvar int z in -3..9;
maximize 5 * x + 7 * y + 4 * z;
subject to {
  load: 4 * x + 6 * y + 3 * z <= room;
  forall(gap in 1..2) apart: abs(x - y) >= gap;
  z <= x + 1;
}";

fn with_plan() -> Folder {
    let folder = Folder::with(&[("m.mod", PLAN), ("d.dat", "room = 29;")]);
    assert_eq!(folder.json(&["solve", "m.mod", "d.dat", "--certificate", "p.cert"])["assurance"], "certified");
    folder
}

fn replay(folder: &Folder, text: impl AsRef<[u8]>, options: &[&str]) -> Value {
    folder.write("other.cert", text);
    folder.json(&[&["verify", "m.mod", "d.dat", "--certificate", "other.cert"], options].concat())
}

#[test]
fn the_conformance_cases_are_certified_and_replay() {
    let folder = Folder::with(&[]);
    let path = folder.path("p.cert");
    let options = ["--certificate", path.to_str().unwrap()];
    for case in cases("").iter().filter(|case| ["optimal", "infeasible", "unbounded"].contains(&&*case.status)) {
        assert_eq!(folder.json(&case.arguments(&["solve"], &options))["assurance"], "certified", "{}", case.name);
        assert_eq!(folder.json(&case.arguments(&["verify"], &options))["status"], "valid", "{}", case.name);
    }
}

#[test]
fn a_certificate_names_its_constraints_and_fits_no_other_data() {
    let folder = with_plan();
    let text = folder.read("p.cert");
    assert!(text.contains("at \"line 5, load\""), "{text}");
    let verdict = replay(&folder, &text, &[]);
    assert_eq!(
        (&verdict["status"], &verdict["claim"]),
        (&json!("valid"), &json!("in no solution is the objective above 37"))
    );

    let verdict = replay(&folder, &text, &["-D", "room=30"]);
    assert_eq!(verdict["status"], "invalid");
    assert_eq!(verdict["failure"]["message"], "with this data, the model says something else at line 5, load");
    let line = verdict["failure"]["line"].as_u64().unwrap() as usize;
    assert!(text.lines().nth(line - 1).unwrap().contains("line 5, load"));
    for lie in ["claim bound 36", "claim infeasible", "claim unbounded", "claim bound 37 1"] {
        assert_eq!(replay(&folder, text.replace("claim bound 37", lie), &[])["status"], "invalid", "{lie}");
    }
    assert_eq!(replay(&folder, text.replace('\n', "\r\n") + " \n\n", &[])["status"], "valid");
    let lines: Vec<&str> = text.lines().collect();
    let early = format!("{}\nend\n", lines[..lines.len() - 2].join("\n"));
    assert_eq!(replay(&folder, early, &[])["failure"]["message"], "the proof ends before it has shown its claim");
}

#[test]
fn a_damaged_or_huge_certificate_is_an_error_at_its_line() {
    let folder = with_plan();
    let (text, start) = (folder.read("p.cert"), "oplz certificate 1\nclaim bound 37\n");
    let damaged: [(Vec<u8>, &str); 9] = [
        (Vec::new(), "line 1: a certificate begins with"),
        (text.replace("certificate 1", "certificate 2").into(), "line 1: only version 1"),
        (text.replace("end\n", "").into(), "stops before its `end`"),
        (format!("{text}end\n").into(), "more after `end`"),
        ([start.as_bytes(), b"\xff\xfe\n"].concat(), "line 3: "),
        (format!("{start}lemma 99 x1>=1/0\n").into(), "line 3: expected a literal"),
        (format!("{start}lemma 99 x4294967295>=1\n").into(), "line 3: expected a literal"),
        (format!("{start}define x9 {} x1\n", "9".repeat(30_000)).into(), "line 3: expected a number"),
        ([start.as_bytes(), &vec![b'7'; 40 << 20]].concat(), "line 3: the line is longer than 32 MiB"),
    ];
    for (text, message) in damaged {
        let error = replay(&folder, text, &[])["errors"][0].clone();
        assert!(error["message"].as_str().is_some_and(|it| it.contains(message)), "{message}: {error}");
    }
    // Each of these lemmas is true, and stays in memory.
    let given = text.lines().find(|line| line.contains("load")).unwrap();
    let (id, literal) = (given.split(' ').nth(1).unwrap(), given.split(' ').nth(2).unwrap());
    let lemmas: String = (900..2000).map(|at| format!("lemma {at} {literal} x1>=3 ; false clause {id}\n")).collect();
    let hoard = format!("{start}{given}\n{lemmas}end\n");
    let error = replay(&folder, hoard, &["--limit", "set-size=1000"])["errors"][0].clone();
    assert!(error["message"].as_str().is_some_and(|it| it.contains("holds at line")), "{error}");
}

#[test]
fn each_word_of_a_counting_argument_matters() {
    let crowded =
        "using CP; dvar int x[1..4] in 0..8; subject to { forall(ordered i, j in 1..4) abs(x[i] - x[j]) >= 3; }";
    let distinct = "using CP; dvar int x[1..3] in 1..4; minimize sum(v in 1..4) (count(x, v) >= 1);
        subject to { forall(ordered i, j in 1..3) x[i] != x[j]; }";
    for (model, rule) in [(crowded, " crowded "), (distinct, " distinct ")] {
        let folder = Folder::with(&[("m.mod", model), ("d.dat", "")]);
        folder.json(&["solve", "m.mod", "--certificate", "p.cert"]);
        let text = folder.read("p.cert");
        assert_eq!(replay(&folder, &text, &[])["status"], "valid");
        let (before, argument) = text.split_once(rule).unwrap();
        let words: Vec<&str> = argument.lines().next().unwrap().split(' ').collect();
        for (at, word) in words.iter().enumerate() {
            let Ok(number) = word.trim_start_matches('x').parse::<i64>() else { continue };
            let other = word.replace(&number.to_string(), &(number + 1).to_string());
            let changed = [&words[..at], &[&*other], &words[at + 1..]].concat().join(" ");
            assert_eq!(
                replay(&folder, format!("{before}{rule}{changed}\nend\n"), &[])["status"],
                "invalid",
                "{changed}"
            );
        }
    }
}

#[test]
fn a_ray_must_stay_within_the_model() {
    let model =
        "float rate = ...; dvar float+ x; dvar int+ n; maximize x + n; subject to { x <= rate * n - 2; n <= 3 * x; }";
    let folder = Folder::with(&[("m.mod", model), ("d.dat", "rate = 0.5;")]);
    for (ray, status) in [
        ("4 x1 12 x2 ; 1 x1 2 x2", "valid"),
        ("4 x1 11 x2 ; 1 x1 2 x2", "invalid"),
        ("4 x1 12 x2 ; 1 x1 1 x2", "invalid"),
        ("4 x1 12 x2 ; 1 x1 5/2 x2", "invalid"),
        ("4 x1 12 x2 ;", "invalid"),
    ] {
        assert_eq!(
            replay(&folder, format!("oplz certificate 1\nclaim unbounded\nray {ray}\nend\n"), &[])["status"],
            status,
            "{ray}"
        );
    }
}

#[test]
fn check_and_a_goal_from_the_command_line_have_certificates() {
    let folder = with_plan();
    let (replayed, other) = (|| replay(&folder, folder.read("p.cert"), &[]), ["-D", "room=-4"]);
    let run = |command: &str, options: &[&str]| {
        let report = folder.json(&[&[command, "m.mod", "d.dat", "--certificate", "p.cert"], options].concat());
        assert_eq!(report["assurance"], "certified", "{report}");
    };
    run("check", &["--prove", "x + y <= 9"]);
    assert_eq!(replayed()["claim"], "every solution satisfies `x + y <= 9`");
    assert_eq!(replayed()["status"], "valid");
    assert_eq!(replay(&folder, folder.read("p.cert").replace("x + y <= 9", "x + y <= 8"), &[])["status"], "invalid");
    run("solve", &["--minimize", "x + y"]);
    assert_eq!(
        (&replayed()["status"], &replayed()["claim"]),
        (&json!("valid"), &json!("in no solution is `x + y` below 2"))
    );
    run("check", &other);
    assert_eq!(replay(&folder, folder.read("p.cert"), &other)["status"], "valid");
    assert_eq!(replayed()["status"], "invalid");
}

#[test]
fn costs_with_all_their_digits_are_certified() {
    let transport = "range I = 1..40; range J = 1..30; dvar float+ x[I][J];
        minimize sum(i in I, j in J) sqrt(1 + (i * 7 + j * 13) % 31 + i * j) * x[i][j];
        subject to { forall(i in I) sum(j in J) x[i][j] <= 4 + i % 3; forall(j in J) sum(i in I) x[i][j] >= 5; }";
    let tour = "range I = 1..6; dvar boolean x[I][I]; dvar int u[I] in 1..6;
        minimize sum(i, j in I) sqrt(2 + (i - j) ^ 2 + (i * i % 5 - j * j % 5) ^ 2) * x[i][j];
        subject to { forall(i in I) { sum(j in I) x[i][j] == 1; sum(j in I) x[j][i] == 1; x[i][i] == 0; }
                     forall(i, j in 2..6) u[i] - u[j] + 6 * x[i][j] <= 5; }";
    for model in [transport, tour] {
        let folder = Folder::with(&[("m.mod", model), ("d.dat", "")]);
        assert_eq!(folder.json(&["solve", "m.mod", "--certificate", "p.cert"])["assurance"], "certified");
        assert_eq!(replay(&folder, folder.read("p.cert"), &[])["status"], "valid");
    }
}

#[test]
fn a_proof_that_needs_cuts_replays() {
    // The relaxation of each row is weak, and they share no variable to branch on.
    let model =
        "range I = 1..40; dvar boolean x[I]; dvar float+ y[I]; minimize sum(i in I) ((9 + i % 4) * x[i] + y[i]);
        subject to { forall(i in I) 7 * x[i] + y[i] / 3 >= 2 + i % 2; sum(i in I) y[i] <= 300; }";
    let folder = Folder::with(&[("m.mod", model), ("d.dat", "")]);
    let report = folder.json(&["solve", "m.mod", "--certificate", "p.cert", "--time-limit", "100"]);
    assert_eq!(report["assurance"], "certified");
    assert!(folder.read("p.cert").contains("\ndefine "));
    assert_eq!(replay(&folder, folder.read("p.cert"), &[])["status"], "valid");
}

#[test]
fn a_written_specification_has_certificates() {
    let (folder, spec) = (Folder::with(&[]), project("tests/cases/z/queens/spec.tex"));
    let run = |command, size| folder.json(&[command, &spec, "-D", size, "--certificate", "p.cert"]);
    assert_eq!(run("solve", "n=3")["assurance"], "certified");
    assert_eq!(
        (&run("verify", "n=3")["status"], &run("verify", "n=4")["status"]),
        (&json!("valid"), &json!("invalid"))
    );
}

#[test]
fn without_a_proof_a_second_engine_is_asked_and_no_file_is_written() {
    let model =
        "using CP; dvar interval a size 3; dvar interval b size 4; stateFunction s; minimize maxl(endOf(a), endOf(b));
        subject to { alwaysEqual(s, a, 1); alwaysEqual(s, b, 2); }";
    let folder = Folder::with(&[("m.mod", model)]);
    assert_eq!(folder.json(&["solve", "m.mod"])["assurance"], "claimed");
    let report = folder.json(&["solve", "m.mod", "--certificate", "p.cert"]);
    assert_eq!((&report["objective"], &report["assurance"]), (&json!(7), &json!("confirmed")));
    assert!(report["warnings"].to_string().contains("no certificate was written") && !folder.path("p.cert").exists());
    assert!(folder.json(&["solve", "m.mod", "--certificate", "m.mod"])["errors"].to_string().contains("overwritten"));
    assert_eq!(folder.read("m.mod"), model);
}

#[test]
fn veripb_accepts_the_proofs_of_integer_models_and_no_damaged_one() {
    if !has_tool("veripb", &["--version"]) {
        return;
    }
    let folder = with_plan();
    let is_verified = || {
        let output = Command::new("veripb").args([folder.path("p.opb"), folder.path("p.pbp")]).output().unwrap();
        String::from_utf8_lossy(&output.stdout).contains("s VERIFIED UNSATISFIABLE")
    };
    let all = cases("");
    let names =
        ["core-knapsack", "core-assignment", "core-set-cover", "cp-infeasible-pigeons", "cp-queens", "cp-div-mod"];
    let options = ["--certificate", "p.pbp"];
    let runs = names.map(|name| all.iter().find(|case| case.name == name).unwrap().arguments(&["solve"], &options));
    for arguments in runs.into_iter().chain([[&["solve", "m.mod", "d.dat"], &options[..]].concat()]) {
        let report = folder.json(&arguments);
        assert!(!report["warnings"].to_string().contains("no certificate") && is_verified(), "{arguments:?}: {report}");
    }
    // Without the first fact, what follows does not.
    let formula = folder.read("p.opb");
    let fact = formula.lines().find(|line| line.starts_with("@c")).unwrap();
    folder.write("p.opb", formula.replace(fact, &fact.replace(">= 1", ">= 0")));
    assert!(!is_verified());
}
