//! Models in; ground problems, errors and whole sets of solutions out.

mod errors;
mod forms;
mod globals;
mod schedules;

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{ground, ground_for_analysis};
use crate::data::{DataSources, Instance};
use crate::ir::{Point, Problem, TOLERANCE};
use crate::judge;
use crate::source::Context;
use crate::value::{Assignment, Kind};

fn instance(cx: &Context, text: &str) -> Instance {
    let model = crate::opl::load(cx, &cx.add("model.mod", text)).unwrap_or_else(|errors| panic!("{text}\n{errors:?}"));
    Instance::load(cx, Arc::new(model), &DataSources::default()).unwrap()
}

fn problem(text: &str) -> Problem {
    let cx = Context::default();
    ground(&cx, &instance(&cx, text)).unwrap_or_else(|errors| panic!("{text}\n{errors:?}"))
}

/// Every point within the bounds, which must be whole and few.
fn points(problem: &Problem) -> impl Iterator<Item = Point> {
    let sizes: Vec<usize> = problem.variables.iter().map(|known| (known.upper - known.lower + 1.0) as usize).collect();
    let count: usize = sizes.iter().product();
    assert!(count <= 50_000, "{count} points in\n{problem}");
    (0..count).map(move |mut rest| {
        let value = |(variable, size): (&crate::ir::Variable, &usize)| {
            let digit = rest % size;
            rest /= size;
            variable.lower + digit as f64
        };
        problem.variables.iter().zip(&sizes).map(value).collect()
    })
}

fn show(assignment: &Assignment) -> String {
    assignment.iter().map(|(name, value)| format!("{name} = {value}")).collect::<Vec<_>>().join("; ")
}

/// Every solution, by its text.
fn enumerate(problem: &Problem) -> BTreeMap<String, Assignment> {
    let solutions = points(problem).filter(|point| problem.accepts(point, TOLERANCE));
    solutions.map(|point| problem.decode(&point).unwrap()).map(|solution| (show(&solution), solution)).collect()
}

/// The solutions of a model, which must be the same however it is grounded, and in its Z reading.
fn solutions(text: &str) -> Vec<String> {
    let cx = Context::default();
    let instance = instance(&cx, text);
    let problem = ground(&cx, &instance).unwrap_or_else(|errors| panic!("{text}\n{errors:?}"));
    let found = enumerate(&problem);
    compare_with_z(&cx, &instance, &problem, &found);
    let found: Vec<String> = found.into_keys().collect();
    let analysed = ground_for_analysis(&cx, &instance, None).unwrap().problem;
    if analysed.to_string() != problem.to_string() {
        assert_eq!(found, enumerate(&analysed).into_keys().collect::<Vec<_>>(), "{text}");
    }
    found
}

/// The evaluator accepts every solution, and rejects a sample of the other points.
fn compare_with_z(cx: &Context, instance: &Instance, problem: &Problem, solutions: &BTreeMap<String, Assignment>) {
    let checker = judge::derive(cx, instance).unwrap();
    // A state function may have segments that no constraint asks for, which grounding leaves out.
    let exhaustive = problem.outputs.iter().all(|output| !matches!(output.variable.kind, Kind::States));
    let stride = (points(problem).count() / 100) | 1;
    let others = points(problem).step_by(stride).filter(|_| exhaustive).map(|point| problem.decode(&point).unwrap());
    for assignment in solutions.values().cloned().chain(others) {
        let verdict = checker.verify(cx, &assignment, &judge::Options::default()).unwrap();
        let text = show(&assignment);
        assert_eq!(
            matches!(verdict, judge::Verdict::Valid(_)),
            solutions.contains_key(&text),
            "{problem}{text}\n{verdict:?}"
        );
    }
}

/// Checks how many solutions each constraint leaves to some declarations.
#[track_caller]
fn check_counts(declarations: &str, cases: &[(&str, usize)]) {
    for (constraint, count) in cases {
        let found = solutions(&format!("using CP; {declarations} subject to {{ {constraint}; }}"));
        assert_eq!(found.len(), *count, "{declarations} {constraint}: {found:#?}");
    }
}
