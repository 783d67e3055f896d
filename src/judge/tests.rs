//! The evaluator owes the solving path nothing, and the worked examples get the right verdicts.

use std::path::Path;

use super::testing::{Case, check_all};
use super::{Checker, Options, Verdict};
use crate::value::{Assignment, Kind, Value};

/// Modules of the solving path, and the parts of `data` that compute as it does.
const FORBIDDEN: [&str; 5] = ["ir", "ground", "solve", "Evaluator", "Host"];

/// The forbidden names that stand in a path of some Rust text, or in a `use`.
fn forbidden_names(text: &str) -> Vec<&'static str> {
    let code: String =
        text.lines().map(|line| line.split("//").next().unwrap_or_default()).collect::<Vec<_>>().join(" ");
    let is_word = |character: char| character.is_alphanumeric() || character == '_';
    let mut paths: Vec<&str> =
        code.split(|character| !is_word(character) && character != ':').filter(|path| path.contains("::")).collect();
    paths.extend(
        code.split(';').filter_map(|item| Some(item.split_once("use crate::").or(item.split_once("use super::"))?.1)),
    );
    let named =
        |name: &&str| paths.iter().any(|path| path.split(|character| !is_word(character)).any(|word| word == *name));
    FORBIDDEN.into_iter().filter(named).collect()
}

fn check_imports(folder: &Path) -> usize {
    let check = |path: std::path::PathBuf| {
        if path.is_dir() {
            return check_imports(&path);
        }
        if path.extension().is_none_or(|extension| extension != "rs") || path.ends_with("tests.rs") {
            return 0;
        }
        assert_eq!(forbidden_names(&std::fs::read_to_string(&path).unwrap()), [""; 0], "in {}", path.display());
        1
    };
    std::fs::read_dir(folder).unwrap().map(|entry| check(entry.unwrap().path())).sum()
}

#[test]
fn the_judge_and_its_specifications_do_not_use_the_solving_path() {
    for folder in ["src/judge", "src/z"] {
        assert!(check_imports(&Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)) > 20);
    }
}

#[test]
fn the_test_of_imports_sees_each_way_to_write_one() {
    assert_eq!(forbidden_names("use crate::ir::Term;"), ["ir"]);
    assert_eq!(forbidden_names("use crate::{source, solve as engines};"), ["solve"]);
    assert_eq!(forbidden_names("use crate::data::{\n    Evaluator, Instance,\n};"), ["Evaluator"]);
    assert_eq!(forbidden_names("fn f() { super::super::ground::ground(); }"), ["ground"]);
    assert_eq!(forbidden_names("let lower = 1; // crate::ir\nuse crate::value::Set;"), [""; 0]);
}

fn example(name: &str, file: &str) -> String {
    std::fs::read_to_string(format!("{}/tests/cases/z/{name}/{file}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// The checkers of an example: derived from its model, written and bound to that model, and written alone.
fn checkers(case: &Case, name: &str, specification: &str) -> [Checker; 3] {
    let [model, data, specification] = ["model.mod", "data.dat", specification].map(|file| example(name, file));
    [case.derived(&model, &data), case.with_model(&specification, &model, &data), case.alone(&specification, &data)]
        .map(Result::unwrap)
}

#[test]
fn the_good_solution_of_each_example_is_valid_three_ways() {
    for (name, expected) in
        [("frequency", "valid"), ("queens", "valid"), ("knapsack", "valid 26"), ("warehouse", "valid 48")]
    {
        let case = Case::default();
        for checker in checkers(&case, name, "spec.tex") {
            assert_eq!(case.verify(&checker, &example(name, "good.json")), expected, "{name}");
        }
    }
}

#[test]
fn the_bad_solution_of_each_example_is_rejected_for_its_reason() {
    let rows = [
        (
            "frequency model",
            "22 Constraint c1=1 c2=2 t1=2 t2=1: abs(freq[<1,2>] - freq[<2,1>]) = abs(1 - 1) = 0, needs 1 or more [1]",
        ),
        (
            "frequency spec",
            "44 Constraint c_1=1 c_2=2 t_1=2 t_2=1: abs(freq(1, 2) - freq(2, 1)) = abs(1 - 1) = 0, needs 1 or more [1]",
        ),
        (
            "queens model",
            "13 Constraint falling r=1 s=3: queen[1] - 1 = 3 - 1 = 2, needs anything but ... \n\
13 Constraint falling r=4 s=6 ... ",
        ),
        ("queens spec", "21 Domain: falling(1) and falling(3) are both 2"),
        (
            "knapsack model",
            "13 Constraint fits: 6 * take[5] + 7 * take[6] + 9 * take[7] ... = 22, needs 15 or less [7]",
        ),
        ("knapsack spec", "38 Constraint: total(chosen ↿ weight) = 22, needs 15 or less [7]"),
        ("warehouse model", r#"21 Constraint withinLimit w="Perth": ... = 1 + 1 + 1 + 1 = 4, needs 3 or less [1]"#),
        ("warehouse spec", r#"46 Constraint w="Perth": # (servedBy ▷ {"Perth"}) = 4, needs 3 or less [1]"#),
    ];
    check_all(rows, |row| {
        let (case, (name, side)) = (Case::default(), row.split_once(' ').unwrap());
        let [derived, written, alone] =
            checkers(&case, name, "spec.tex").map(|checker| case.verify(&checker, &example(name, "bad.json")));
        assert_eq!(written, alone);
        if side == "model" { derived } else { written }
    });
}

/// How many assignments of zeros and ones are valid.
fn count_solutions(case: &Case, checker: &Checker) -> usize {
    let [variable] = &checker.layout()[..] else { panic!("one variable is expected") };
    assert!(matches!(variable.kind, Kind::Boolean));
    let valid = |bits: &usize| {
        let cells = (0..variable.shape.cells()).map(|cell| Value::Int((bits >> cell & 1) as i64)).collect();
        let assignment = Assignment::from([(variable.name.clone(), variable.value(cells))]);
        let options = Options { first_only: true, ..Options::default() };
        matches!(checker.verify(&case.cx, &assignment, &options).unwrap(), Verdict::Valid(_))
    };
    (0..1 << variable.shape.cells()).filter(valid).count()
}

#[test]
fn the_knapsack_has_48_solutions_and_its_drifted_specification_fewer() {
    let case = Case::default();
    assert_eq!(checkers(&case, "knapsack", "spec.tex").map(|checker| count_solutions(&case, &checker)), [48; 3]);
    let [_, drifted, _] = checkers(&case, "knapsack", "drift.tex");
    assert!(count_solutions(&case, &drifted) < 48);
}
