//! The general search against enumeration, and on models of each structure that it knows.

use super::circuit::Circuit;
use super::moves::Groups;
use super::neighbourhood::Neighbourhoods;
use super::{is_scheduling, run};
use crate::ir::{Point, Problem};
use crate::solve::structure::tests::models;
use crate::solve::task::Task;
use crate::solve::tests::random::{self, Family};
use crate::solve::tests::seeds;
use crate::solve::worker::{MILLISECOND, Worker};
use crate::solve::{Engine, Options, Status, solve};

fn task(mut problem: Problem) -> Task {
    problem.objective.iter_mut().for_each(|objective| objective.criteria.truncate(1));
    Task::new(problem, Options::sequential())
}

fn worker(task: &Task, seed: u64, milliseconds: u64) -> Worker {
    Worker::alone(task.options.deadline.clone(), seed, milliseconds * MILLISECOND)
}

/// Searches until the cost is `enough`, and gives the cost that was reached.
fn reach(task: &Task, enough: f64) -> f64 {
    task.board.raise_bound(enough, "the test");
    run(task, None, &mut worker(task, 1, 100));
    task.board.cost()
}

fn least_cost(problem: &Problem) -> f64 {
    random::solutions(problem).iter().map(|point| models::cost(problem, point)).fold(f64::INFINITY, f64::min)
}

#[test]
fn search_finds_the_optima_that_enumeration_finds() {
    for family in [Family::Differences, Family::Everything, Family::Wide] {
        for seed in seeds(100) {
            let task = task(random::problem(seed, family));
            let least = least_cost(&task.problem);
            let found = reach(&task, least);
            assert!(
                found == least || (found - least).abs() < 1e-6,
                "seed {seed}: {found}, not {least}\n{}",
                task.problem
            );
        }
    }
}

#[test]
fn search_alone_ends_and_claims_only_what_is_true() {
    for seed in seeds(30) {
        let problem = task(random::problem(seed, Family::Everything)).problem;
        let outcome =
            solve(&problem, &Options { engine: Engine::Search, ..Options::sequential() }, &mut |_| {}).unwrap();
        let (least, found) = (least_cost(&problem), outcome.point.map(|point| models::cost(&problem, &point)));
        match outcome.status {
            Status::Optimal => assert!((found.unwrap() - least).abs() < 1e-6, "seed {seed}"),
            Status::Feasible => assert!(found.unwrap() > least - 1e-6, "seed {seed}"),
            Status::Infeasible | Status::Unknown => assert_eq!(least, f64::INFINITY, "seed {seed}"),
            Status::Unbounded => panic!("seed {seed} has finite domains"),
        }
    }
}

const QUEENS: &str = "using CP; range R = 1..30; dvar int q[R] in R;
    subject to { allDifferent(q); allDifferent(all(c in R) (q[c] + c)); allDifferent(all(c in R) (q[c] - c)); }";

#[test]
fn permutations_are_searched_and_a_seed_repeats() {
    let point = |seed| {
        let task = task(models::problem(QUEENS));
        run(&task, None, &mut worker(&task, seed, 100));
        Point::clone(&task.board.incumbent().unwrap().point)
    };
    assert_eq!(point(1), point(1));
    assert_ne!(point(1), point(2));
}

#[test]
fn choices_are_exchanged_until_bins_are_full() {
    let text = "range I = 1..12; range B = 1..7; int w[I] = [51, 27, 22, 44, 33, 23, 40, 35, 25, 62, 20, 18];
        dvar boolean used[B]; dvar boolean x[I][B]; minimize sum(b in B) used[b];
        subject to {
          forall(i in I) sum(b in B) x[i][b] == 1;
          forall(b in B) sum(i in I) w[i] * x[i][b] <= 100 * used[b];
        }";
    assert_eq!(reach(&task(models::problem(text)), 4.0), 4.0);
}

#[test]
fn defined_variables_are_computed_and_cycles_are_left_to_search() {
    let text = "using CP; dvar int x in 0..99; dvar int y in 0..99; dvar int p; dvar int q; minimize x;
        subject to { p == x * y; q == p + x; p == q - x; q == 851; x >= 2; }";
    let task = task(models::problem(text));
    assert_eq!(Circuit::new(&task).inputs().count(), 2);
    assert_eq!(reach(&task, 23.0), 23.0);
}

#[test]
fn orders_reach_the_best_schedule_for_each_regular_objective() {
    for objective in ["max(j in J) (s[j] + d[j] + 2 * j)", "sum(j in J) j * maxl(0, s[j] + d[j] - 4)"] {
        for setup in ["0", "(i * j + i) mod 3"] {
            let text = format!(
                "using CP; range J = 1..4; int d[J] = [3, 1, 2, 1]; int t[i in J][j in J] = {setup};
                dvar int s[j in J] in j mod 2..9; minimize {objective};
                subject to {{
                  s[1] + 1 <= s[4];
                  forall(ordered i, j in J) s[i] + d[i] + t[i][j] <= s[j] || s[j] + d[j] + t[j][i] <= s[i];
                }}"
            );
            let task = task(models::problem(&text));
            let least = least_cost(&task.problem);
            assert!(is_scheduling(&task) && least.is_finite(), "{text}");
            assert_eq!(reach(&task, least), least, "{text}");
        }
    }
}

#[test]
fn intervals_without_a_horizon_are_scheduled() {
    // Johnson's rule gives 24 for this flow shop.
    let text = "using CP; range J = 1..5; int d[J][1..2] = [[3, 6], [5, 2], [1, 2], [6, 6], [7, 5]];
        dvar interval t[j in J][m in 1..2] size d[j][m]; minimize max(j in J) endOf(t[j][2]);
        subject to {
          forall(j in J) endBeforeStart(t[j][1], t[j][2]);
          forall(m in 1..2) noOverlap(all(j in J) t[j][m]);
        }";
    let task = task(models::problem(text));
    assert!(is_scheduling(&task));
    assert_eq!(reach(&task, 24.0), 24.0);
}

#[test]
fn neighbourhoods_improve_a_poor_solution() {
    let text = "using CP; range R = 1..12; dvar int x[R] in 0..3; maximize sum(i in R) x[i];
        subject to { forall(i in 2..12) x[i - 1] == 0 || x[i] <= 1; }";
    let task = task(models::problem(text));
    task.board.offer(&[0.0; 12], Engine::Search);
    let circuit = Circuit::new(&task);
    let groups = Groups::find(&circuit);
    assert!(Neighbourhoods::new(&task, &circuit, &groups, 1).spell(1, &mut worker(&task, 1, 500)));
    assert!(task.board.cost() < 0.0 && task.board.bound() == f64::NEG_INFINITY);
}
