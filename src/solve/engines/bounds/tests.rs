//! Every bound against enumeration.

use fastrand::Rng;

use super::tour::Cities;
use super::walk::Walks;
use super::{conflict, quick, run};
use crate::ir::Problem;
use crate::solve::Options;
use crate::solve::structure::tests::models;
use crate::solve::task::Task;
use crate::solve::tests::{random, seeds};
use crate::solve::worker::Worker;
use crate::source::Deadline;

/// The bound that cliques give, with its proof.
fn bound(problem: &Problem) -> Option<(f64, String)> {
    let task = Task::new(problem.clone(), Options::sequential());
    let mut worker = Worker::alone(Deadline::default(), 0, u64::MAX);
    quick(&task, &mut worker);
    run(&task, &mut worker);
    task.board.state().bound().map(|bound| (bound.cost, bound.proof.clone()))
}

/// The least span, by trying every order. `waits` are the distances from the last value to each node's next.
fn least_span(cities: &mut Cities, waits: &[i32]) -> i64 {
    let open: Vec<usize> = (0..waits.len()).filter(|&node| cities.demands[node] > 0).collect();
    let by_way_of = |node: usize| {
        let next: Vec<i32> =
            waits.iter().zip(&cities.steps[node]).map(|(wait, &step)| step.max(wait - waits[node])).collect();
        cities.demands[node] -= 1;
        let span = i64::from(waits[node]) + least_span(cities, &next);
        cities.demands[node] += 1;
        span
    };
    open.into_iter().map(by_way_of).min().unwrap_or(0)
}

fn linear_bound(cities: &Cities, remembered: &[bool]) -> i64 {
    Walks::new(cities, remembered, 100_000).unwrap().bound(0, &mut |_| true)
}

#[test]
fn no_span_bound_exceeds_the_least_span() {
    let mut tight = [0; 2];
    for seed in seeds(100) {
        let mut rng = Rng::with_seed(seed);
        let size = rng.usize(2..=4);
        let steps =
            (0..size).map(|from| (0..size).map(|to| rng.i32(1..=if from == to { 7 } else { 4 })).collect()).collect();
        let mut cities = Cities { demands: (0..size).map(|_| rng.usize(1..=8 / size)).collect(), steps };
        let least = least_span(&mut cities, &vec![0; size]);
        let remembered: Vec<bool> = (0..size).map(|_| rng.bool()).collect();
        for (bound, tight) in [cities.shortest_path(), linear_bound(&cities, &remembered)].into_iter().zip(&mut tight) {
            assert!(bound <= least, "seed {seed}: {bound} > {least}");
            *tight += usize::from(bound == least);
        }
    }
    assert!(tight.iter().all(|&count| count > 30), "{tight:?}");
}

#[test]
fn memory_strengthens_the_linear_program() {
    // A busy cell, a ring that must keep 2 from it, and an outer ring that cannot fill all the places beside it.
    let cities = Cities { demands: vec![77, 198, 85], steps: vec![vec![5, 2, 1], vec![2, 1, 1], vec![1, 1, 1]] };
    assert_eq!(linear_bound(&cities, &[false; 3]), 359);
    assert_eq!(linear_bound(&cities, &[true, false, false]), 426);
}

#[test]
fn bounds_and_conflicts_agree_with_enumeration() {
    let (mut met, mut conflicts) = (0, 0);
    for text in seeds(100).map(models::random) {
        let problem = models::problem(&text);
        let least =
            random::solutions(&problem).iter().map(|point| models::cost(&problem, point)).fold(f64::INFINITY, f64::min);
        if let Some((bound, proof)) = bound(&problem) {
            assert!(bound <= least, "{bound} by {proof}, but {least} is possible in\n{text}");
            met += usize::from(bound == least && proof.contains("clique"));
        }
        if let Some(found) = conflict(&problem, &Deadline::default()) {
            let constraints = found.iter().map(|&at| problem.constraints[at]).collect();
            assert!(random::solutions(&Problem { constraints, ..problem }).is_empty(), "{found:?}\n{text}");
            conflicts += 1;
        }
    }
    assert!(met > 20 && conflicts > 5, "{met} bounds were met, and {conflicts} conflicts found");
}

#[test]
fn a_conflict_has_its_proof_and_its_constraints() {
    let problem = models::problem(
        "using CP; dvar int x[1..5] in 1..10;
         subject to { x[1] != x[2]; x[5] != 3; forall(ordered i, j in 2..4) abs(x[i] - x[j]) >= 5; x[4] != x[5]; }",
    );
    let proof = "a clique of 3 variables that must all be 5 or more apart: they need a range of 11 values and have 10";
    assert_eq!(bound(&problem), Some((f64::INFINITY, proof.to_owned())));
    assert_eq!(conflict(&problem, &Deadline::default()).unwrap(), [2, 3, 4]);
}

#[test]
fn pigeons_are_counted_against_the_values_that_are_left() {
    let text =
        "using CP; dvar int x[1..4] in 1..9; subject to { allDifferent(x); forall(i in 1..4) x[i] <= 2 || x[i] == 9; }";
    let proof = "a clique of 4 variables that must all differ, and have 3 values between them";
    assert_eq!(bound(&models::problem(text)), Some((f64::INFINITY, proof.to_owned())));
}

#[test]
fn the_work_on_a_resource_rules_out_no_solution() {
    for (text, problem) in crate::solve::tests::seeds(150).map(crate::solve::tests::globals::model) {
        let task = Task::new(problem.clone(), Options::sequential());
        super::run_on_resources(&task, &mut Worker::alone(task.options.deadline.clone(), 0, u64::MAX));
        let costs = random::solutions(&problem).into_iter().filter_map(|point| task.board.judge(&point));
        assert!(task.board.bound() <= costs.fold(f64::INFINITY, f64::min), "{text}");
    }
}

#[test]
fn machines_capacities_and_bins_bound_the_cost() {
    let tasks = "dvar interval t[j in 1..9] in 3..999 size j; minimize max(j in 1..9) endOf(t[j]);";
    let bins = "dvar int load[1..9] in 0..10; dvar int bin[1..9] in 1..9; dvar int used in 0..9; minimize used;";
    for (declarations, constraint, bound) in [
        (tasks, "noOverlap(t)", 48.0),
        (tasks, "sum(j in 1..9) pulse(t[j], 2) <= 4", 26.0),
        (bins, "pack(load, bin, all(j in 1..9) j, used)", 5.0),
    ] {
        let text = format!("using CP; {declarations} subject to {{ {constraint}; }}");
        let task = Task::new(crate::solve::tests::models::problem(&text), Options::sequential());
        super::run_on_resources(&task, &mut Worker::alone(task.options.deadline.clone(), 0, u64::MAX));
        assert_eq!(task.board.bound(), bound, "{text}");
    }
}
