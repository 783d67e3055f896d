//! `emit minizinc`, `cpsat` and `rust`, held against MiniZinc, OR-Tools and `rustc`.

use std::process::{Command, Output};

use serde_json::{Value, json};

use crate::support::{Case, Folder, cases, has_tool, project};

/// The conformance cases with these prefixes, and the models that are written for these targets.
fn models(prefixes: &[&str]) -> Vec<Case> {
    let own = ["names", "computed", "partial", "tour", "resources", "bounds"].map(|name| {
        let paths = ["mod", "dat"].map(|extension| project(&format!("tests/cases/emit/{name}.{extension}")));
        let files = paths.into_iter().filter(|path| std::path::Path::new(path).exists()).collect();
        let case = Case { name: name.into(), files, status: "optimal".into(), objective: Vec::new(), error: None };
        let report = Folder::with(&[]).json(&case.arguments(&["solve"], &[]));
        assert_eq!(report["status"], "optimal", "{name}");
        Case { objective: vec![report["objective"].as_f64().unwrap()], ..case }
    });
    prefixes.iter().flat_map(|prefix| cases(prefix)).chain(own).collect()
}

fn emit(folder: &Folder, case: &Case, target: &str, file: &str) {
    let run = folder.run(&case.arguments(&["emit", target], &["-o", file]));
    assert_eq!(run.exit, 0, "{}: {run:?}", case.name);
}

fn output(folder: &Folder, program: &str, arguments: &[&str]) -> String {
    let Output { status, stdout, stderr } =
        Command::new(program).args(arguments).current_dir(folder.path("")).output().unwrap();
    let [stdout, stderr] = [stdout, stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(status.success(), "{program} {arguments:?}: {stdout}{stderr}");
    stdout
}

fn verify(folder: &Folder, case: &Case, solution: &str) -> Value {
    folder.write("solution.txt", solution);
    folder.json(&case.arguments(&["verify"], &["--solution", "solution.txt"]))
}

fn assert_optimal(folder: &Folder, case: &Case, solution: &str) {
    let report = verify(folder, case, solution);
    assert_eq!(report["status"], "valid", "{}: {report}\n{solution}", case.name);
    case.assert_objective(&report["objective"]);
}

#[test]
fn minizinc_finds_the_expected_answers() {
    if !has_tool("minizinc", &["--version"]) {
        return;
    }
    let folder = Folder::with(&[]);
    // Gecode has no notion of an unbounded problem, and is no solver for linear programs.
    let all = models(&["core", "data", "cp", "sched", "script"]).into_iter().filter(|case| case.status != "unbounded");
    for (case, mode) in all.zip(["item", "dzn", "json"].into_iter().cycle()) {
        emit(&folder, &case, "minizinc", "m.mzn");
        let options = [
            "--solver",
            "gecode",
            "--time-limit",
            "60000",
            "--output-objective",
            "--output-mode",
            mode,
            "m.mzn",
            "m.dzn",
        ];
        let printed = output(&folder, "minizinc", &options);
        let mark = if case.status == "optimal" { "==========" } else { "=====UNSATISFIABLE=====" };
        assert_eq!(printed.lines().last(), Some(mark), "{}", case.name);
        if case.status == "optimal" {
            assert_optimal(&folder, &case, &printed);
        }
    }
    for case in cases("float") {
        emit(&folder, &case, "minizinc", "m.mzn");
        output(&folder, "minizinc", &["--solver", "gecode", "--compile", "m.mzn", "m.dzn"]);
    }
}

/// Runs programs in one process, as importing OR-Tools takes longer than solving.
const RUN_ALL: &str = "
import contextlib, runpy, sys
for name in sys.argv[1:]:
    sys.argv = [name, '--threads', '2']
    with open(name + '.out', 'w') as out, contextlib.redirect_stdout(out), contextlib.redirect_stderr(out):
        with contextlib.suppress(SystemExit):
            runpy.run_path(name, run_name='__main__')
";

#[test]
fn cpsat_finds_the_expected_answers() {
    let python = std::env::var("OPLZ_TEST_PYTHON").unwrap_or_else(|_| "python3".into());
    if !has_tool(&python, &["-c", "import ortools"]) {
        return;
    }
    let (folder, all) = (Folder::with(&[]), models(&["core", "data", "cp", "sched", "script"]));
    let files: Vec<String> = all.iter().map(|case| format!("{}.py", case.name.replace('-', "_"))).collect();
    all.iter().zip(&files).for_each(|(case, file)| emit(&folder, case, "cpsat", file));
    let names: Vec<&str> = files.iter().map(String::as_str).collect();
    output(&folder, &python, &[&["-c", RUN_ALL], &names[..]].concat());
    for (case, file) in all.iter().zip(&files) {
        let printed = folder.read(&format!("{file}.out"));
        let report: Value = serde_json::from_str(&printed).unwrap_or_else(|_| panic!("{}: {printed}", case.name));
        assert_eq!(report["status"], *case.status, "{}", case.name);
        if case.status == "optimal" {
            case.assert_objective(&report["objective"]);
            assert_optimal(&folder, case, &printed);
        }
    }
    if has_tool(&python, &["-m", "ruff", "--version"]) {
        output(&folder, &python, &["-m", "ruff", "check", "--isolated", "."]);
    }
    if has_tool(&python, &["-m", "mypy", "--version"]) {
        // The helpers repeat, and these programs have most of them.
        let richest = ["names.py", "computed.py", "partial.py", "resources.py", "bounds.py", "tour.py", "cp_pack.py"];
        output(&folder, &python, &[&["-m", "mypy", "--strict"], &richest[..]].concat());
    }
}

/// Moves each number of a solution a little, with this chance in eight. An interval keeps its length.
fn shake(value: &mut Value, random: &mut fastrand::Rng, chance: u8) {
    let step = if random.u8(..8) < chance { random.i64(-2..=2) } else { 0 };
    match value {
        Value::Object(interval) if interval.contains_key("present") => {
            ["start", "end"].iter().for_each(|end| interval[*end] = json!(interval[*end].as_i64().unwrap() + step));
        }
        Value::Object(cells) => cells.values_mut().for_each(|cell| shake(cell, random, chance)),
        Value::Array(order) if step != 0 => random.shuffle(order),
        Value::Number(number) => {
            *value = number.as_i64().map_or(json!(number.as_f64().unwrap() + step as f64 / 4.0), |it| json!(it + step))
        }
        _ => {}
    }
}

/// A program that judges each line of each module's file of solutions.
fn driver(count: usize) -> String {
    let judge = |at| {
        format!(
            "let data = m{at}::Data::from_json(&read(\"m{at}.json\")).unwrap().complete().unwrap();
            for line in read(\"m{at}.lines\").lines() {{
                let solution = m{at}::Solution::from_json(&data, line).unwrap();
                let lines: Vec<u32> = m{at}::check(&data, &solution).iter().map(|it| it.line).collect();
                let objective = m{at}::objective(&data, &solution).map_or(\"null\".into(), |it| format!(\"{{it:?}}\"));
                println!(\"[{{lines:?}}, {{objective}}]\");
            }}"
        )
    };
    let modules: String = (0..count).map(|at| format!("pub mod m{at};\n")).collect();
    let read = "fn read(name: &str) -> String { std::fs::read_to_string(name).unwrap() }";
    format!("{modules}{read}\nfn main() {{ {} }}", (0..count).map(judge).collect::<String>())
}

#[test]
fn rust_gives_the_evaluators_verdicts() {
    if !has_tool("rustc", &["--version"]) {
        return;
    }
    let (folder, all) = (Folder::with(&[]), models(&["core", "data", "cp", "float", "sched", "script"]));
    let (mut random, mut trials) = (fastrand::Rng::with_seed(7), Vec::new());
    for (at, case) in all.iter().enumerate() {
        emit(&folder, case, "rust", &format!("m{at}.rs"));
        let goal: &[&str] = if case.status == "optimal" { &[] } else { &["--satisfy"] };
        let found = folder.json(&case.arguments(&["solve"], goal))["solution"].take();
        let mut lines = String::new();
        for chance in [0, 1, 2, 4, 8].into_iter().filter(|_| found.is_object()) {
            let mut solution = found.clone();
            shake(&mut solution, &mut random, chance);
            lines += &format!("{solution}\n");
            trials.push((case, solution));
        }
        folder.write(&format!("m{at}.lines"), lines);
    }
    folder.write("main.rs", driver(all.len()));
    let compiler = if has_tool("clippy-driver", &["--version"]) { "clippy-driver" } else { "rustc" };
    output(&folder, compiler, &["--edition", "2021", "-D", "warnings", "-C", "debuginfo=0", "main.rs", "-o", "judge"]);
    let printed = output(&folder, folder.path("judge").to_str().unwrap(), &[]);
    assert_eq!(printed.lines().count(), trials.len());
    let mut valid = 0;
    for ((case, solution), line) in trials.iter().zip(printed.lines()) {
        let (verdict, report): (Value, _) =
            (serde_json::from_str(line).unwrap(), verify(&folder, case, &solution.to_string()));
        assert_eq!(
            verdict[0] == json!([]),
            report["status"] == "valid",
            "{}: {solution}: {line} against {report}",
            case.name
        );
        if report["status"] == "valid" {
            let listed = report["objective"].as_array().cloned().unwrap_or_else(|| vec![report["objective"].clone()]);
            let objective = listed.iter().filter_map(Value::as_f64).collect();
            Case { objective, name: case.name.clone(), files: Vec::new(), status: String::new(), error: None }
                .assert_objective(&verdict[1]);
            valid += 1;
        }
    }
    assert!(valid > 100 && trials.len() - valid > 100, "{valid} of {} are valid", trials.len());
}

#[test]
fn the_code_keeps_names_labels_and_comments_and_needs_no_data() {
    for target in ["minizinc", "cpsat", "rust"] {
        let run = Folder::with(&[]).run(&["emit", target, &project("specs/frequency/model.mod")]);
        for kept in ["nbTrans", "sameCell", "nearCells", "How many transmitters each cell has."] {
            assert!(run.stdout.contains(kept), "{target} lacks {kept}: {run:?}");
        }
        assert!(!run.stdout.contains("pack"), "{target} has a helper that it does not need");
    }
}

#[test]
fn a_refusal_names_the_line_and_the_targets_that_can() {
    let folder = Folder::with(&[("m.mod", "dvar int x;\ndvar float y;\nminimize y;\nsubject to { y >= x; }")]);
    let run = folder.run(&["emit", "cpsat", "m.mod"]);
    assert_eq!((run.exit, run.stdout.as_str()), (2, ""));
    assert!(["m.mod:2", "a float variable", "minizinc"].iter().all(|part| run.stderr.contains(part)), "{run:?}");
}

#[test]
fn a_refusal_names_only_targets_that_take_the_whole_model() {
    let model = "using CP; dvar interval a size 2; stateFunction f; subject to { alwaysEqual(f, a, 1); }";
    let folder = Folder::with(&[("m.mod", model), ("open.mod", "int n = ...; dvar float y; subject to { y >= n; }")]);
    assert!(folder.run(&["emit", "lp", "m.mod"]).stderr.contains("these targets can: z, rust\n"));
    assert!(folder.run(&["emit", "cpsat", "open.mod"]).stderr.contains("these targets can: z, minizinc, rust\n"));
}

#[test]
fn an_index_out_of_range_is_an_error_and_no_false_constraint() {
    let folder =
        Folder::with(&[("m.mod", "dvar int x[1..2] in 0..1;\nsubject to { forall(i in 1..2) x[i + 1] == 0; }")]);
    let run = folder.run(&["emit", "minizinc", "m.mod"]);
    assert!(run.exit == 2 && run.stderr.contains("out of range"), "{run:?}");
}
