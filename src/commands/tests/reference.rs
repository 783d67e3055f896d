//! The evaluator against the reference evaluator, on every conformance case that has no error: at its solution, and at
//! points near that.

use std::path::Path;
use std::sync::Arc;

use fastrand::Rng;

use super::SolveOptions;
use crate::commands::{Input, Loaded, Subject};
use crate::judge::reference::Tally;
use crate::source::{Context, on_deep_stack};
use crate::value::{Assignment, Interval, Kind, Value, Variable};

fn first_value(kind: &Kind) -> Value {
    match kind {
        Kind::Boolean | Kind::Int => Value::Int(0),
        Kind::Float => Value::Float(0.0),
        Kind::Member(set) | Kind::Subset(set) => set.get(0).unwrap(),
        Kind::Interval => Value::Interval(Arc::default()),
        Kind::Sequence => Value::Sequence(Arc::default()),
        Kind::States => Value::States(Arc::default()),
    }
}

/// The value of a variable with one cell a little different.
fn disturbed(variable: &Variable, value: &Value, rng: &mut Rng) -> Value {
    let (mut cells, by) = (value.cells().to_vec(), [-2, -1, 1, 3][rng.usize(..4)]);
    let at = rng.usize(..cells.len().max(1));
    if let Some(cell) = cells.get_mut(at) {
        *cell = match &*cell {
            Value::Int(whole) => Value::Int(whole + by),
            Value::Float(real) => Value::Float(real + by as f64),
            Value::Interval(it) => {
                Value::Interval(Arc::new(Interval { start: it.start + by, end: it.end + by, ..**it }))
            }
            Value::Sequence(order) => Value::Sequence(Arc::new(order.iter().rev().copied().collect())),
            _ => first_value(&variable.kind),
        };
    }
    variable.value(cells)
}

fn compare(model: &Path, tally: &mut Tally) -> Result<(), String> {
    let (cx, data, mut rng) = (Context::default(), model.with_extension("dat"), Rng::with_seed(0));
    let input = data.exists().then_some(data).into_iter().fold(Input::new(model), Input::data);
    let loaded = Loaded::read(&cx, &input).unwrap();
    let checker = Subject::prepare(&cx, &loaded, &()).unwrap().ok().unwrap().checker(&cx).unwrap();
    let solved = crate::commands::solve(&cx, &loaded, &SolveOptions::default(), &()).unwrap();
    let blank = |it: &Variable| (it.name.clone(), it.value(vec![first_value(&it.kind); it.shape.cells()]));
    let start: Assignment =
        solved.best.map_or_else(|| checker.layout().iter().map(blank).collect(), |it| it.assignment().clone());
    tally.compare(&cx, &checker, &start)?;
    for variable in checker.layout().iter().cycle().take(6) {
        let mut near = start.clone();
        near[&variable.name] = disturbed(variable, &start[&variable.name], &mut rng);
        tally.compare(&cx, &checker, &near)?;
    }
    match std::mem::take(&mut tally.beyond).first() {
        Some(line) => Err(format!("line {line} is beyond the reference")),
        None => Ok(()),
    }
}

#[test]
fn the_evaluator_agrees_with_the_reference_on_the_conformance_cases() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases/conformance");
    let table = std::fs::read_to_string(folder.join("expected.tsv")).unwrap();
    let (mut tally, mut failures) = (Tally::default(), Vec::new());
    for line in table.lines().skip(1).filter(|line| !line.contains("\terror\t")) {
        let name = line.split('\t').next().unwrap();
        let compared = on_deep_stack(|| Ok(compare(&folder.join(format!("{name}.mod")), &mut tally)));
        let failure = compared.unwrap_or_else(|errors| Err(errors[0].message.clone())).err();
        failures.extend(failure.map(|why| format!("{name}: {why}")));
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    assert!(tally.both_true > 1000 && tally.both_false > 200 && tally.lazier == 0, "{tally:?}");
}
