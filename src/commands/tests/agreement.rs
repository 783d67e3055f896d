//! On models with whole constraints, every engine must agree with enumeration by the evaluator.

use std::collections::BTreeSet;
use std::time::Duration;

use fastrand::Rng;

use super::generator::load;
use super::structured::{self, Drawn, Family};
use super::{Engine, Goal, Listing, SolveOptions, Solved, Status, seeds};
use crate::commands::subject::Subject;
use crate::judge::reference::Tally;
use crate::judge::{self, Verdict, Verified};
use crate::source::{Context, on_deep_stack};
use crate::value::{Assignment, Value};

/// More solutions than this are not listed.
const MOST_LISTED: usize = 80;

/// The solutions among the points. Some points are also put to the reference evaluator.
fn enumerate(text: &str, points: &[Vec<Value>]) -> Vec<Verified> {
    let cx = Context::default();
    let checker = Subject::prepare(&cx, &load(&cx, text, None), &()).unwrap().ok().unwrap().checker(&cx).unwrap();
    let options = judge::Options { first_only: true, ..judge::Options::default() };
    let assignment = |point: &Vec<Value>| -> Assignment {
        let mut cells = point.iter().cloned();
        let values = checker
            .layout()
            .iter()
            .map(|it| (it.name.clone(), it.value(cells.by_ref().take(it.shape.cells()).collect())));
        values.collect()
    };
    let solution = |point| {
        let verdict = checker.verify(&cx, &assignment(point), &options).unwrap();
        if let Verdict::Valid(verified) = verdict { Some(verified) } else { None }
    };
    let mut tally = Tally::default();
    for point in points.iter().step_by((points.len() / 12) | 1) {
        tally.compare(&cx, &checker, &assignment(point)).unwrap();
    }
    assert!(tally.beyond.is_empty(), "{tally:?}");
    points.iter().filter_map(solution).collect()
}

/// What tells solutions apart. A state function may have segments that no constraint asks for, and the height of an
/// absent interval is any.
fn identity(assignment: &Assignment) -> Vec<Value> {
    let decided =
        assignment.iter().filter(|(name, value)| !name.starts_with('_') && !matches!(value, Value::States(_)));
    decided.map(|(_, value)| value.clone()).collect()
}

/// Whether the model has a solution.
fn agree(model: &Drawn, points: &[Vec<Value>]) -> bool {
    let (text, cx) = (model.text(), Context::default());
    let solutions = enumerate(&text, points);
    let objectives = solutions.iter().map(Verified::objective);
    let best = if model.objective.starts_with("max") { objectives.max() } else { objectives.min() };
    let solve = |options: SolveOptions| -> Solved {
        let solved = crate::commands::solve(&cx, &load(&cx, &text, None), &options, &());
        solved.unwrap_or_else(|errors| panic!("{:?}: {}", options.engine, errors[0].message))
    };
    for engine in [Engine::Auto, Engine::Z3, Engine::Scip, Engine::Learning, Engine::Search] {
        if engine == Engine::Learning && text.contains("standardDeviation") {
            // It takes no floats.
            continue;
        }
        // Search may find nothing and prove nothing, in any time. What it does claim must hold.
        let time_limit = (engine == Engine::Search).then_some(Duration::from_millis(60));
        let solved = solve(SolveOptions { engine, time_limit, threads: Some(1), ..SolveOptions::default() });
        if engine != Engine::Search || matches!(solved.status, Status::Optimal | Status::Infeasible) {
            assert_eq!(solved.status, if best.is_some() { Status::Optimal } else { Status::Infeasible }, "{engine:?}");
            assert_eq!(solved.best.as_ref().map(|it| it.objective()), best, "{engine:?}");
        }
    }
    let expected: BTreeSet<_> = solutions.iter().map(|it| identity(it.assignment())).collect();
    for engine in [Engine::Auto, Engine::Z3].into_iter().filter(|_| solutions.len() <= MOST_LISTED) {
        let solved =
            solve(SolveOptions { engine, listing: Listing::All, goal: Goal::Satisfy, ..SolveOptions::default() });
        let (listed, complete) = solved.listed.unwrap();
        let listed: BTreeSet<_> = listed.iter().map(|it| identity(it.assignment())).collect();
        assert!(complete && listed == expected, "{engine:?} differs in {:?}", listed.symmetric_difference(&expected));
    }
    best.is_some()
}

/// Tries each constraint of the family twice, and names every model that fails.
fn engines_agree_on(family: &Family) {
    let (points, count) = ((family.points)(), seeds(2 * family.constraints.len() as u64));
    let (mut feasible, mut failures) = (0, Vec::new());
    for seed in 0..count {
        let model = family.draw(&mut Rng::with_seed(seed), seed as usize);
        match on_deep_stack(|| Ok(agree(&model, &points))) {
            Ok(is_feasible) => feasible += u64::from(is_feasible),
            Err(errors) => failures.push(format!("seed {seed}: {}\n{}", errors[0].message, model.text())),
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
    assert!(feasible * 3 >= count, "only {feasible} of {count} have a solution");
}

#[test]
fn intervals() {
    engines_agree_on(&structured::INTERVALS);
}

#[test]
fn calendars() {
    engines_agree_on(&structured::CALENDARS);
}

#[test]
fn sequences() {
    engines_agree_on(&structured::SEQUENCES);
}

#[test]
fn two_sequences() {
    engines_agree_on(&structured::TWO_SEQUENCES);
}

#[test]
fn cumuls() {
    engines_agree_on(&structured::CUMULS);
}

#[test]
fn chosen_heights() {
    engines_agree_on(&structured::CHOSEN_HEIGHTS);
}

#[test]
fn states() {
    engines_agree_on(&structured::STATES);
}

#[test]
fn globals() {
    engines_agree_on(&structured::GLOBALS);
}

#[test]
fn circuits() {
    engines_agree_on(&structured::CIRCUITS);
}
