//! Damages each kind of input at random, and asks that oplz answers or refuses it, and never fails in itself.
//!
//! `OPLZ_MUTANTS=N` sets how many mutants each test makes, and `OPLZ_FIRST_MUTANT=N` the seed of the first.

mod damage;

use std::path::Path;
use std::time::Duration;

use fastrand::Rng;
use oplz::{
    CheckMode, CheckOptions, EmitOptions, Error, Goal, Input, Limit, Limits, Model, SolveOptions, Target, VerifyOptions,
};

use crate::support::{Case, Folder, cases, cases_in, project};

const MOMENT: Option<Duration> = Some(Duration::from_millis(300));
const SPECIFICATIONS: [&str; 6] = ["colouring", "diet", "jobshop", "knapsack", "queens", "roster"];

/// The name and the content of a file.
type File = (String, Vec<u8>);

fn file(name: &str, path: &str) -> File {
    (name.to_owned(), std::fs::read(Path::new(&project("")).join(path)).unwrap())
}

/// Files of a folder of the project, under their own names.
fn files(folder: &str, names: &str) -> Vec<File> {
    names.split(' ').map(|name| file(name, &format!("{folder}/{name}"))).collect()
}

/// The model of a case, and then its data.
fn files_of(case: &Case) -> Vec<File> {
    ["model.mod", "data.dat"].iter().zip(&case.files).map(|(name, path)| file(name, path)).collect()
}

fn reversed(files: Vec<File>) -> Vec<File> {
    files.into_iter().rev().collect()
}

fn folder_of(files: &[File]) -> Folder {
    let folder = Folder::with(&[]);
    files.iter().for_each(|(name, content)| folder.write(name, content));
    folder
}

fn seeds() -> std::ops::Range<u64> {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let first = setting("OPLZ_FIRST_MUTANT", 0);
    first..first + setting("OPLZ_MUTANTS", 60)
}

/// For each seed, picks a group of files, and calls `run` on a folder that holds them with the last one mutated.
fn hunt(groups: impl IntoIterator<Item = Vec<File>>, run: impl Fn(&Folder) -> Result<(), Error>) {
    let (groups, mut faults, mut accepted) = (groups.into_iter().collect::<Vec<_>>(), Vec::new(), 0);
    for seed in seeds() {
        let mut rng = Rng::with_seed(seed);
        let group = rng.choice(&groups).unwrap();
        let (folder, (name, original)) = (folder_of(group), group.last().unwrap());
        let mutant = damage::mutant(original, &mut rng);
        folder.write(name, &mutant);
        match run(&folder) {
            Ok(()) => accepted += 1,
            Err(error) if error.is_internal() => {
                faults.push(format!("seed {seed}, {name}: {error}\n{}", str::from_utf8(&mutant).unwrap_or("")));
            }
            Err(_) => {}
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
    assert!(accepted > 0, "no mutant got past the reader");
}

/// The model or the specification in a folder, with its data if it has any.
fn input(folder: &Folder) -> Input {
    let existing = |names: [&str; 2]| names.into_iter().map(|name| folder.path(name)).find(|path| path.exists());
    let input = Input::new(existing(["model.mod", "spec.tex"]).unwrap());
    existing(["data.json", "data.dat"]).into_iter().fold(input, Input::data)
}

fn load(input: Input) -> Result<Model, Error> {
    let mut limits = Limits::default();
    for (limit, value) in [(Limit::GroundSize, 200_000), (Limit::SetSize, 20_000), (Limit::ScriptSeconds, 1)] {
        limits.set(limit, value);
    }
    oplz::load(&input.limits(limits))
}

fn solve_for(goal: Goal, input: Input) -> Result<(), Error> {
    let mut options = SolveOptions::default();
    (options.goal, options.threads, options.time_limit) = (goal, Some(1), MOMENT);
    load(input)?.solve(&options).map(drop)
}

fn solve(folder: &Folder) -> Result<(), Error> {
    solve_for(Goal::AsWritten, input(folder))
}

fn check(mode: CheckMode, input: Input) -> Result<(), Error> {
    let mut options = CheckOptions::default();
    (options.mode, options.time_limit) = (mode, MOMENT);
    load(input)?.check(&options).map(drop)
}

fn emitted(files: &[File], target: Target, options: &EmitOptions) -> Vec<u8> {
    load(input(&folder_of(files))).unwrap().emit(target, options).unwrap().text.into_bytes()
}

/// The text that stands for an argument of the command line.
fn argument(folder: &Folder) -> String {
    String::from_utf8_lossy(&std::fs::read(folder.path("argument")).unwrap()).into_owned()
}

fn with_argument(mut files: Vec<File>, argument: &str) -> Vec<File> {
    files.push(("argument".into(), argument.into()));
    files
}

/// The conformance cases and those of `tests/cases/ibm`, with the model last.
fn models_of(prefix: &str) -> Vec<Vec<File>> {
    cases(prefix).iter().chain(&cases_in("ibm", prefix)).map(files_of).map(reversed).collect()
}

/// The cases that have a data file and no error, with the data last.
fn with_data() -> Vec<Vec<File>> {
    let all = cases("").into_iter().chain(cases_in("ibm", ""));
    all.filter(|case| case.error.is_none() && case.files.len() == 2).map(|case| files_of(&case)).collect()
}

#[test]
fn models() {
    hunt(models_of(""), solve);
}

#[test]
fn models_to_check() {
    hunt(models_of(""), |folder| check(CheckMode::Consistency, input(folder)));
}

#[test]
fn models_to_emit() {
    let targets = [Target::Z, Target::MiniZinc, Target::CpSat, Target::Rust, Target::Smt2, Target::Lp, Target::Mps];
    hunt(models_of(""), |folder| {
        let model = load(input(folder))?;
        let errors = targets.into_iter().filter_map(|target| model.emit(target, &EmitOptions::default()).err());
        errors.max_by_key(Error::is_internal).map_or(Ok(()), Err)
    });
}

#[test]
fn models_of_1999() {
    hunt([vec![file("model.mod", "tests/cases/mutation/classic.mod")]], solve);
}

#[test]
fn scripts() {
    hunt(models_of("script"), solve);
}

#[test]
fn data_files() {
    hunt(with_data(), solve);
}

#[test]
fn json_data() {
    let as_json = |mut files: Vec<File>| {
        files[1] = ("data.json".into(), emitted(&files, Target::Data, &EmitOptions::default()));
        files
    };
    hunt(with_data().into_iter().map(as_json), solve);
}

#[test]
fn csv_files() {
    let names = ["vans.csv data.dat", "data.dat vans.csv"];
    hunt(names.map(|names| files("tests/cases/mutation/project", &format!("model.mod {names}"))), solve);
}

#[test]
fn workbooks() {
    let mut files = files("tests/cases/mutation/project", "model.mod vans.csv data.dat");
    let folder = folder_of(&files);
    solve(&folder).unwrap();
    files[2] = file("data.dat", "tests/cases/mutation/project/sheets.dat");
    files.push(("book.xlsx".into(), std::fs::read(folder.path("book.xlsx")).unwrap()));
    solve(&folder_of(&files)).unwrap();
    let mut data_last = files.clone();
    data_last.swap(2, 3);
    hunt([files.clone(), files, data_last], solve);
}

#[test]
fn project_files() {
    let files = files("tests/cases/mutation/project", "model.mod vans.csv data.dat .oplproject");
    hunt([files], |folder| solve_for(Goal::AsWritten, Input::new(folder.path(""))));
}

#[test]
fn specifications() {
    hunt(SPECIFICATIONS.map(|name| files(&format!("specs/{name}"), "data.dat spec.tex")), solve);
}

#[test]
fn specifications_in_unicode() {
    let mut options = EmitOptions::default();
    options.unicode = true;
    let derived = |name| {
        let mut files = files(&format!("specs/{name}"), "data.dat model.mod");
        files[1] = ("spec.tex".into(), emitted(&files, Target::Z, &options));
        files
    };
    hunt(SPECIFICATIONS.map(derived), solve);
}

#[test]
fn specifications_beside_models() {
    let groups = SPECIFICATIONS.map(|name| files(&format!("specs/{name}"), "data.dat model.mod spec.tex"));
    hunt(groups, |folder| check(CheckMode::Consistency, input(folder).spec(folder.path("spec.tex"))));
}

#[test]
fn solutions() {
    let group = |folder: &str, solution: String| {
        let mut files = files(&format!("tests/cases/{folder}"), "model.mod data.dat");
        files.push(file("solution", &format!("tests/cases/{solution}")));
        files
    };
    let exported = "cbc.sol cplex.sol cplex.mst glpk.txt highs-pretty.sol highs-raw.sol highs-sparse.sol opl.txt \
                    planner.csv";
    let others = "gurobi.sol matrix.csv minizinc.dzn minizinc.json oplz.dat oplz.txt scip.sol z3.smt2";
    let exported = exported.split_whitespace().map(|name| group("solutions", format!("solutions/good.{name}")));
    let others = others.split(' ').map(|name| group("mutation/solutions", format!("mutation/solutions/{name}")));
    let json = ["z/knapsack", "z/queens", "z/warehouse"].map(|folder| group(folder, format!("{folder}/good.json")));
    let groups: Vec<_> = exported.chain(others).chain(json).collect();
    let verify = |folder: &Folder| {
        // A start for CPLEX holds the integer variables alone.
        let mut options = VerifyOptions::default();
        let is_start = std::fs::read(folder.path("solution")).unwrap().windows(9).any(|it| it == b"MIPStartE");
        (options.complete, options.time_limit) = (is_start, is_start.then_some(Duration::from_secs(10)));
        load(input(folder))?.verify(folder.path("solution"), &options)
    };
    for group in &groups {
        assert_eq!(verify(&folder_of(group)).unwrap().status(), oplz::Status::Valid);
    }
    hunt(groups, |folder| verify(folder).map(drop));
}

#[test]
fn definitions() {
    let definitions =
        ["Vans={<small 2 30.5> #<name: \"big\", load: 5, cost: 60>#}", "need=#[1: 4, 2: 7]#", "Days=1..2"];
    let files = files("tests/cases/mutation/project", "model.mod vans.csv data.dat");
    hunt(definitions.map(|text| with_argument(files.clone(), text)), |folder| {
        let text = argument(folder);
        let (name, value) = text.split_once('=').unwrap_or((&text, ""));
        solve_for(Goal::AsWritten, input(folder).define(name, value))
    });
}

/// An argument for the knapsack of `tests/cases/z` as a model, and one for it as a specification.
fn for_the_knapsack(opl: &str, z: &str) -> [Vec<File>; 2] {
    [("model.mod", opl), ("spec.tex", z)]
        .map(|(model, text)| with_argument(files("tests/cases/z/knapsack", &format!("{model} data.dat")), text))
}

#[test]
fn objectives() {
    let opl = "sum(i in Items : i mod 2 == 0) weight[i] * take[i] - abs(take[1] - 3) / 2";
    hunt(for_the_knapsack(opl, "2 * take(1) - take(3) + \\# \\{ i : 1 \\upto 4 | take(i) = 1 \\}"), |folder| {
        solve_for(Goal::Minimize(argument(folder)), input(folder))
    });
}

#[test]
fn predicates() {
    let opl = "forall(ordered i, j in 5..7) take[i] == 1 => take[j] * weight[j] <= 9;";
    hunt(for_the_knapsack(opl, "\\forall i : 5 \\upto 7 @ take(i) + take(6) \\leq 2 \\lor i = 3"), |folder| {
        check(CheckMode::Prove(argument(folder)), input(folder))
    });
}

#[test]
fn the_elements_of_a_bare_empty_set_have_a_type() {
    let constraints = ["x >= union(z in {}) z", "card(prod(z in {}) z) == x", "x >= card(first({}))"];
    for constraint in constraints {
        let report = crate::support::solve(&format!("dvar int x; subject to {{ {constraint}; }}"), &[]);
        assert!(report["errors"][0]["code"].as_str().unwrap().starts_with("type::"), "{constraint}: {report}");
    }
    let report = crate::support::solve("dvar int x; minimize x; subject to { x >= 2 + sum(z in {}) z; }", &[]);
    assert_eq!(report["objective"], 2);
}
