//! Seeded property tests: what the commands say of random models, against enumeration by the evaluator.
//!
//! `OPLZ_SEEDS=N` tries N times as many models.

mod agreement;
mod certificates;
mod generator;
mod reference;
mod structured;

use fastrand::Rng;

use super::{CheckMode, CheckOptions, Checked, Engine, Goal, Listing, SolveOptions, Solved, Status};
use crate::diagnose::FindingKind;
use crate::judge::{Fault, Verdict};
use crate::source::{Context, on_deep_stack};
use crate::value::{Place, Value};
use generator::Sketch;

fn seeds(usual: u64) -> u64 {
    usual * std::env::var("OPLZ_SEEDS").map_or(1, |times| times.parse().unwrap())
}

/// Calls `test` on random models that have no error, and fails unless it found a tenth of them of interest.
fn for_random_models(usual: u64, most_constraints: usize, test: impl Fn(&Sketch, &mut Rng) -> bool + Sync) {
    let seeds = seeds(usual);
    let of_interest = |seed: &u64| {
        let mut rng = Rng::with_seed(*seed);
        let sketch = Sketch::random(&mut rng, most_constraints);
        let outcome = on_deep_stack(|| Ok(sketch.verdicts().is_some() && test(&sketch, &mut rng)));
        outcome.unwrap_or_else(|errors| panic!("seed {seed}: {}\n{}", errors[0].message, sketch.text()))
    };
    assert!((0..seeds).filter(of_interest).count() as u64 * 10 >= seeds);
}

fn solve(sketch: &Sketch, options: SolveOptions) -> Solved {
    let cx = Context::default();
    super::solve(&cx, &sketch.load(&cx, None), &options, &()).unwrap()
}

fn check(cx: &Context, sketch: &Sketch, spec: Option<&Sketch>, mode: CheckMode) -> Checked {
    super::check(cx, &sketch.load(cx, spec), &CheckOptions { mode, ..CheckOptions::default() }, &()).unwrap()
}

fn listed(solved: &Solved) -> Vec<Vec<Value>> {
    let (solutions, complete) = solved.listed.as_ref().unwrap();
    assert!(complete);
    let mut cells: Vec<Vec<Value>> = solutions.iter().map(|it| it.assignment()["x"].cells().to_vec()).collect();
    cells.sort();
    cells
}

#[test]
fn engines_find_the_optimum_and_list_every_solution_once() {
    for_random_models(120, 3, |sketch, _| {
        let solutions = sketch.solutions().unwrap();
        let objectives = solutions.iter().map(|(_, objective)| objective);
        let best = if sketch.objective.as_ref().is_some_and(|it| it.starts_with("max")) {
            objectives.max()
        } else {
            objectives.min()
        };
        for engine in [Engine::Auto, Engine::Z3, Engine::Scip, Engine::Highs] {
            let solved = solve(sketch, SolveOptions { engine, ..SolveOptions::default() });
            let proved = if sketch.objective.is_some() { Status::Optimal } else { Status::Feasible };
            assert_eq!(solved.status, if best.is_some() { proved } else { Status::Infeasible }, "{engine:?}");
            assert_eq!(solved.best.as_ref().map(|it| it.objective()), best.map(Vec::as_slice), "{engine:?}");
        }
        let cells =
            |solutions: &[(Vec<Value>, _)]| solutions.iter().map(|(cells, _)| cells.clone()).collect::<Vec<_>>();
        let optimal: Vec<_> = solutions.iter().filter(|(_, objective)| Some(objective) == best).cloned().collect();
        assert_eq!(
            listed(&solve(sketch, SolveOptions { listing: Listing::All, ..SolveOptions::default() })),
            cells(&optimal)
        );

        let every =
            SolveOptions { listing: Listing::All, goal: Goal::Satisfy, engine: Engine::Z3, ..SolveOptions::default() };
        assert_eq!(
            listed(&solve(sketch, every)),
            cells(&Sketch { objective: None, ..sketch.clone() }.solutions().unwrap())
        );
        best.is_some()
    });
}

/// A constraint instance: its line, and the values of its iterators.
type Instance = (usize, Vec<Value>);

fn instance(cx: &Context, place: &Place) -> Instance {
    // What a global or a quantifier inside a constraint binds is no part of the instance.
    let outer = place.bindings.iter().filter(|(name, _)| ["i", "j"].contains(&&**name));
    (cx.line(place.span), outer.map(|(_, value)| value.clone()).collect())
}

/// For each assignment, the instances that it breaks.
fn breakages(cx: &Context, sketch: &Sketch) -> Vec<(Vec<Value>, Vec<Instance>)> {
    // Enumeration reads the same text as its first file, so its spans serve in this context too.
    sketch.load(cx, None);
    let broken = |verdict| {
        let Verdict::Rejected(rejection) = verdict else { return Vec::new() };
        assert!(rejection.violations.iter().all(|it| it.fault != Fault::Domain));
        let mut instances: Vec<Instance> = rejection.violations.iter().map(|it| instance(cx, &it.place)).collect();
        instances.sort();
        instances.dedup();
        instances
    };
    sketch.verdicts().unwrap().into_iter().map(|(cells, verdict)| (cells, broken(verdict))).collect()
}

#[test]
fn conflicts_are_minimal_and_repairs_are_smallest() {
    for_random_models(120, 6, |sketch, _| {
        let (cx, sketch) = (Context::default(), &Sketch { objective: None, ..sketch.clone() });
        let table = breakages(&cx, sketch);
        let fewest = table.iter().map(|(_, broken)| broken.len()).min().unwrap();
        let checked = check(&cx, sketch, None, CheckMode::Repair);
        assert_eq!(checked.status, if fewest == 0 { Status::Consistent } else { Status::Inconsistent });
        let Some(conflict) = checked.conflict else { return false };
        let repair = checked.repair.unwrap();
        assert_eq!((repair.given_up.iter().map(|it| it.instances.len()).sum(), repair.at_least), (fewest, fewest));

        let members: Vec<Instance> =
            conflict.groups.iter().flat_map(|it| &it.instances).map(|it| instance(&cx, it)).collect();
        let meets = |broken: &[Instance], spared: Option<&Instance>| {
            members.iter().all(|it| Some(it) == spared || !broken.contains(it))
        };
        assert!(table.iter().all(|(_, broken)| !meets(broken, None)), "no conflict: {members:?}");
        for member in members.iter().filter(|_| conflict.minimal) {
            assert!(
                table.iter().any(|(_, broken)| meets(broken, Some(member))),
                "{member:?} is not needed in {members:?}"
            );
        }
        // The domains that the conflict leaves out can be widened without giving it a solution.
        let needed = |cell: usize| conflict.domains.iter().any(|it| it.cells.contains(&format!("x[{}]", cell + 1)));
        let domains = std::array::from_fn(|cell| if needed(cell) { sketch.domains[cell] } else { (-5, 5) });
        assert!(
            breakages(&Context::default(), &Sketch { domains, ..sketch.clone() })
                .iter()
                .all(|(_, broken)| !meets(broken, None))
        );
        conflict.minimal
    });
}

#[test]
fn dead_statements_can_go_and_the_others_cannot() {
    for_random_models(100, 4, |sketch, _| {
        let (cx, mut sketch) = (Context::default(), Sketch { objective: None, ..sketch.clone() });
        let (checked, solutions) = (check(&cx, &sketch, None, CheckMode::Consistency), sketch.solutions());
        if checked.status != Status::Consistent {
            return false;
        }
        let dead =
            checked.findings.iter().filter(|it| !matches!(it.kind, FindingKind::Unused | FindingKind::IgnoredData));
        let dead: Vec<usize> = dead.map(|it| cx.line(it.place.span) - Sketch::FIRST_LINE).collect();
        dead.iter().for_each(|&at| sketch.constraints[at] = "0 == 0".to_owned());
        assert_eq!(sketch.solutions(), solutions, "without {dead:?}");
        for alive in (0..sketch.constraints.len()).filter(|at| !dead.contains(at)) {
            let mut without = sketch.clone();
            without.constraints[alive] = "0 == 0".to_owned();
            assert_ne!(without.solutions(), solutions, "statement {alive} is redundant");
        }
        !dead.is_empty()
    });
}

#[test]
fn a_mutant_is_different_exactly_when_its_solutions_changed() {
    for_random_models(100, 3, |sketch, rng| {
        let mutant = sketch.mutated(rng);
        let Some(solutions) = mutant.solutions() else { return false };
        let changed = Some(solutions) != sketch.solutions();
        let checked = check(&Context::default(), sketch, Some(&mutant), CheckMode::Repair);
        assert_eq!(
            (checked.status == Status::Different, checked.agrees),
            (changed, !changed),
            "against\n{}",
            mutant.text()
        );
        !changed
    });
}
