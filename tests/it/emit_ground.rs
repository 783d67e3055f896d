//! `emit smt2`, `lp` and `mps`, run through other solvers, whose solutions must verify against the model.

use std::process::Command;

use crate::support::{Case, Folder, cases, column, has_tool, project};

/// Runs a program in the folder, and returns what it printed.
fn run(folder: &Folder, program: &str, arguments: &[&str]) -> String {
    String::from_utf8(Command::new(program).args(arguments).current_dir(folder.path("")).output().unwrap().stdout)
        .unwrap()
}

/// Emits each case that the target can express, has `solver` write `solution` and say the status, and verifies it.
fn round_trips(target: &str, refusable: &[&str], solver: impl Fn(&Folder, &str) -> &'static str) {
    let file = format!("model.{target}");
    for case in cases("").iter().filter(|case| case.status != "error") {
        let folder = Folder::with(&[]);
        let emitted = folder.run(&case.arguments(&["emit", target], &["-o", &file]));
        if emitted.exit != 0 {
            assert!(refusable.iter().any(|start| case.name.starts_with(start)), "{}: {emitted:?}", case.name);
            assert!(emitted.stderr.contains("these targets can"), "{}: {emitted:?}", case.name);
            continue;
        }
        judge(case, &folder, solver(&folder, &file));
    }
}

fn judge(case: &Case, folder: &Folder, status: &str) {
    if case.status != "optimal" {
        return assert!(status.contains(&case.status), "{}: {status}", case.name);
    }
    assert_eq!(status, "optimal", "{}", case.name);
    let report = folder.json(&case.arguments(&["verify"], &["--solution", "solution"]));
    assert_eq!(report["status"], "valid", "{}: {report}", case.name);
    case.assert_objective(&report["objective"]);
}

/// Scheduling, and constraint programming that is not linear.
const NOT_LINEAR: &[&str] = &["sched", "cp-box-volume", "cp-static-lex", "cp-zero-divisor"];

/// Solvers do not always tell these two apart.
fn status_in(log: &str) -> &'static str {
    let log = log.to_lowercase();
    match ["infeasible", "unbounded", "no primal feasible", "no dual feasible", "no integer feasible", "no feasible"]
        .map(|it| log.contains(it))
    {
        [true, true, ..] => "infeasible or unbounded",
        [_, true, ..] | [_, _, _, true, ..] => "unbounded",
        found if found.contains(&true) => "infeasible",
        _ => "optimal",
    }
}

#[test]
fn z3_solves_what_smt2_says() {
    if has_tool("z3", &["--version"]) {
        round_trips("smt2", &[], |folder, file| {
            let printed = run(folder, "z3", &["-T:60", file]);
            folder.write("solution", &printed);
            match printed.lines().next() {
                Some("unsat") => "infeasible",
                Some("sat") if printed.contains("oo)") => "unbounded",
                Some("sat") => "optimal",
                _ => panic!("{printed}"),
            }
        });
    }
}

#[test]
fn z3_decides_the_frequency_model_as_difference_logic() {
    let (model, data, folder) =
        (project("specs/frequency/model.mod"), project("specs/frequency/cells25.dat"), Folder::with(&[]));
    let text = folder.run(&["emit", "smt2", &model, &data, "-D", "nbFreqs=144"]).stdout;
    assert!(text.contains("(set-logic QF_IDL)") && text.contains(":named |sameCell(16)(1)(2)|"));
    if has_tool("z3", &["--version"]) {
        folder.write("model.smt2", text);
        assert_eq!(run(&folder, "z3", &["-T:60", "model.smt2"]).lines().next(), Some("unsat"));
    }
}

#[test]
fn highs_solves_lp_and_mps() {
    const SCRIPT: &str = "import highspy, sys; h = highspy.Highs(); h.setOptionValue('mip_rel_gap', 0.0); \
        h.readModel(sys.argv[1]); h.run(); h.writeSolution('solution', 0)";
    let python = std::env::var("OPLZ_TEST_HIGHS_PYTHON").unwrap_or_else(|_| "python3".to_owned());
    if has_tool(&python, &["-c", "import highspy"]) {
        for target in ["lp", "mps"] {
            round_trips(target, NOT_LINEAR, |folder, file| {
                run(folder, &python, &["-c", SCRIPT, file]);
                status_in(folder.read("solution").lines().nth(1).unwrap())
            });
        }
    }
}

#[test]
fn cbc_solves_lp_and_mps() {
    if has_tool("cbc", &["-quit"]) {
        for target in ["lp", "mps"] {
            round_trips(target, NOT_LINEAR, |folder, file| {
                let log = run(folder, "cbc", &[file, "-solve", "-solution", "solution"]);
                assert!(!log.contains("Invalid") && !log.contains("errors on input"), "{log}");
                status_in(folder.read("solution").lines().next().unwrap())
            });
        }
    }
}

#[test]
fn glpk_solves_lp_and_mps() {
    if has_tool("glpsol", &["--version"]) {
        for (target, flag) in [("lp", "--lp"), ("mps", "--freemps")] {
            round_trips(target, NOT_LINEAR, |folder, file| {
                status_in(&run(folder, "glpsol", &[flag, file, "-o", "solution"]))
            });
        }
    }
}

#[test]
fn an_lp_file_keeps_names_labels_comments_and_the_constant() {
    let model = "// Stock.\n{string} S = {\"a b\", \"c\"};\ndvar int end[S] in 0..5;\nmaximize 7 + sum(s in S) 2 * end[s];\n\
        subject to {\n  // Not too much.\n  forall(s in S) cap: end[s] <= 3;\n}";
    let expected = "\\ Generated by oplz from m.mod.\n\\ Stock.\nMaximize\n objective: 2 _end(\"a.b\") + 2 _end(\"c\") + 7 _x2\nSubject To\n\
        \\ Not too much.\n\\ end[s] <= 3\n cap(\"a.b\"): _end(\"a.b\") <= 3\n cap(\"c\"): _end(\"c\") <= 3\n";
    let text = Folder::with(&[("m.mod", model)]).run(&["emit", "lp", "m.mod"]).stdout;
    assert_eq!(text.split("Bounds").next(), Some(expected));
}

#[test]
fn what_cannot_be_linearised_is_refused_at_its_line() {
    for constraint in ["x * y <= 3", "x <= 1 || y <= 1"] {
        let folder = Folder::with(&[(
            "m.mod",
            &format!("dvar float x; dvar float y;\nsubject to {{\n  x >= y;\n  {constraint};\n}}"),
        )]);
        let run = folder.run(&["emit", "lp", "m.mod", "-o", "m.lp"]);
        assert!(run.exit == 2 && run.stderr.contains("m.mod:4:") && !folder.path("m.lp").exists(), "{run:?}");
    }
}

#[test]
fn emitted_z_agrees_with_its_model() {
    // At a jump a function has two values, which no proof of agreement covers.
    for case in cases("").iter().filter(|case| case.status != "error" && case.name != "float-piecewise-jump") {
        let folder = Folder::with(&[]);
        assert_eq!(folder.run(&case.arguments(&["emit", "z"], &["-o", "spec.tex"])).exit, 0, "{}", case.name);
        let report = folder.json(&case.arguments(&["check"], &["--spec", "spec.tex", "--time-limit", "60"]));
        assert_eq!(
            report["status"],
            if case.status == "infeasible" { "inconsistent" } else { "consistent" },
            "{}: {report}",
            case.name
        );
        assert!(
            column(&report["undecided"], "question").iter().all(|it| it.as_str().unwrap().contains("follows")),
            "{}",
            case.name
        );
    }
}
