//! Damages files at random, and asks that oplz answers or refuses each, and never fails in itself.
//!
//! `OPLZ_MUTANTS=N` sets how many mutants each test makes, and `OPLZ_FIRST_MUTANT=N` the seed of the first.

use std::path::PathBuf;
use std::time::Duration;

use fastrand::Rng;
use oplz::{EmitOptions, Error, Input, Limit, Limits, SolveOptions, Target, VerifyOptions};

use crate::support::{Folder, cases, project};

const NUMBERS: &str = "0 1 -1 2 0.5 1e308 1e-320 2147483648 9007199254740991 9223372036854775807 -9223372036854775808";
const MARKS: &str = "( ) [ ] { } < > , ; : .. \" #[ ]# /* // - + * / ^ ! == <= | \\ % @ é \0 maxint infinity";

fn seeds() -> std::ops::Range<u64> {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let first = setting("OPLZ_FIRST_MUTANT", 0);
    first..first + setting("OPLZ_MUTANTS", 60)
}

/// Words, numbers, commands of LaTeX, and single other characters.
fn tokens(text: &str) -> Vec<&str> {
    let (mut tokens, mut rest) = (Vec::new(), text);
    while let Some(first) = rest.chars().next() {
        let tail = &rest[first.len_utf8()..];
        let joins = first.is_alphanumeric() || first == '\\';
        let after = if joins { tail.trim_start_matches(char::is_alphanumeric) } else { tail };
        tokens.push(&rest[..rest.len() - after.len()]);
        rest = after;
    }
    tokens
}

/// Most changes put like for like, so that many mutants get past the parser.
fn mutate(text: &str, rng: &mut Rng) -> String {
    let mut tokens = tokens(text);
    let class = |token: &str| token.chars().next().map(|it| (it.is_ascii_digit(), it.is_alphabetic(), it == '\\'));
    for _ in 0..rng.usize(1..3) {
        let solid: Vec<usize> = (0..tokens.len()).filter(|&at| !tokens[at].trim().is_empty()).collect();
        let Some(&at) = rng.choice(&solid) else { break };
        let alike: Vec<usize> = solid.iter().copied().filter(|&it| class(tokens[it]) == class(tokens[at])).collect();
        let numbers: Vec<usize> = solid.iter().copied().filter(|&it| tokens[it].parse::<u64>().is_ok()).collect();
        let mut word = |list: &'static str| rng.choice(list.split(' ').collect::<Vec<_>>()).unwrap();
        let (number, mark) = (word(NUMBERS), word(MARKS));
        match rng.u8(..12) {
            0..4 => tokens[at] = tokens[*rng.choice(&alike).unwrap()],
            4..8 => tokens[rng.choice(numbers).unwrap_or(at)] = number,
            8 => tokens.insert(at, mark),
            9 => drop(tokens.drain(at..tokens.len().min(at + rng.usize(1..6)))),
            10 => drop(tokens.splice(at..at, tokens[at..tokens.len().min(at + rng.usize(1..20))].to_vec())),
            _ => tokens.truncate(at),
        }
    }
    tokens.concat()
}

/// For each seed, picks a group of files and calls `run` with its last file mutated.
fn hunt(groups: &[Vec<String>], run: impl Fn(&[PathBuf]) -> Result<(), Error>) {
    let (folder, mut faults, mut accepted) = (Folder::with(&[]), Vec::new(), 0);
    for seed in seeds() {
        let mut rng = Rng::with_seed(seed);
        let mut files: Vec<PathBuf> = rng.choice(groups).unwrap().iter().map(PathBuf::from).collect();
        let original = files.pop().unwrap();
        let mutant = mutate(&std::fs::read_to_string(&original).unwrap(), &mut rng);
        let name = original.file_name().unwrap().to_str().unwrap();
        folder.write(name, &mutant);
        files.push(folder.path(name));
        match run(&files) {
            Ok(()) => accepted += 1,
            Err(error) if error.is_internal() => faults.push(format!("seed {seed}, {original:?}: {error}\n{mutant}")),
            Err(_) => {}
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
    assert!(accepted > 0, "no mutant got past the reader");
}

fn load(model: &PathBuf, data: &[PathBuf]) -> Result<oplz::Model, Error> {
    let mut limits = Limits::default();
    for (limit, value) in [(Limit::GroundSize, 200_000), (Limit::SetSize, 20_000), (Limit::ScriptSeconds, 1)] {
        limits.set(limit, value);
    }
    oplz::load(&data.iter().fold(Input::new(model), Input::data).limits(limits))
}

fn solve(model: &PathBuf, data: &[PathBuf]) -> Result<(), Error> {
    let mut options = SolveOptions::default();
    (options.threads, options.time_limit) = (Some(1), Some(Duration::from_millis(300)));
    load(model, data)?.solve(&options).map(drop)
}

fn model_last(files: &[PathBuf]) -> Result<(), Error> {
    let (model, data) = files.split_last().unwrap();
    solve(model, data)
}

fn model_first(files: &[PathBuf]) -> Result<(), Error> {
    solve(&files[0], &files[1..])
}

/// The files of the conformance cases that have a data file and no error.
fn with_data() -> Vec<Vec<String>> {
    cases("").into_iter().filter(|case| case.error.is_none() && case.files.len() == 2).map(|case| case.files).collect()
}

#[test]
fn models() {
    hunt(&cases("").into_iter().map(|case| case.files.into_iter().rev().collect()).collect::<Vec<_>>(), model_last);
}

#[test]
fn data_files() {
    hunt(&with_data(), model_first);
}

#[test]
fn json_data() {
    let folder = Folder::with(&[]);
    let as_json = |(number, files): (usize, Vec<String>)| {
        let model = load(&files[0].clone().into(), &[files[1].clone().into()]).unwrap();
        let name = format!("{number}.json");
        folder.write(&name, model.emit(Target::Data, &EmitOptions::default()).unwrap().text);
        vec![files[0].clone(), folder.path(name).display().to_string()]
    };
    hunt(&with_data().into_iter().enumerate().map(as_json).collect::<Vec<_>>(), model_first);
}

#[test]
fn specifications() {
    let files = |name| ["data.dat", "spec.tex"].map(|file| project(&format!("specs/{name}/{file}"))).to_vec();
    hunt(&["colouring", "diet", "jobshop", "knapsack", "queens", "roster"].map(files), model_last);
}

#[test]
fn solutions() {
    let files = |folder, name: &str| {
        ["model.mod", "data.dat", name].map(|file| project(&format!("tests/cases/{folder}/{file}"))).to_vec()
    };
    let formats = "cbc.sol cplex.sol glpk.txt highs-pretty.sol highs-raw.sol highs-sparse.sol opl.txt planner.csv";
    let mut groups: Vec<_> = formats.split(' ').map(|format| files("solutions", &format!("good.{format}"))).collect();
    groups.extend(["z/knapsack", "z/queens", "z/warehouse"].map(|folder| files(folder, "good.json")));
    hunt(&groups, |files| load(&files[0], &files[1..2])?.verify(&files[2], &VerifyOptions::default()).map(drop));
}
