//! Each method on random graphs, and the whole on models whose optimum is known.

use fastrand::Rng;

use super::descent::Descent;
use super::repair::{Escape, Repair};
use super::room::Room;
use super::sweep::{Manner, Sweep};
use crate::solve::structure::graph::{Aim, Edge, Graph, Node, Plan};
use crate::solve::structure::tests::models;
use crate::solve::task::Task;
use crate::solve::tests::{random, seeds};
use crate::solve::worker::{MILLISECOND, Worker};
use crate::solve::{Engine, Options, Status, solve};
use crate::source::Deadline;

/// A graph with lopsided distances and holes in its domains, built around a plan so that it has one.
fn planted(seed: u64, aim: Aim) -> Graph {
    let mut rng = Rng::with_seed(seed);
    let plan: Plan =
        (0..rng.usize(2..9)).map(|_| (0..rng.i32(1..5)).map(|rank| 12 * rank + rng.i32(0..8)).collect()).collect();
    let node = |values: &Vec<i32>| {
        let hole = i64::from(12 * rng.i32(0..4) + 9);
        let counted = rng.usize(..8) > 0;
        Node {
            demand: values.len(),
            spacing: rng.i32(1..=5),
            values: vec![(0, hole - 1), (hole + 2, 55)],
            edges: Vec::new(),
            counted,
        }
    };
    let mut nodes: Vec<Node> = plan.iter().map(node).collect();
    for (first, second) in (0..plan.len()).flat_map(|first| (first + 1..plan.len()).map(move |second| (first, second)))
    {
        let differences = || plan[first].iter().flat_map(|own| plan[second].iter().map(move |other| other - own));
        let above = differences().filter(|&difference| difference >= 0).fold(rng.i32(1..12), i32::min);
        let below = differences().filter(|&difference| difference <= 0).map(i32::abs).fold(rng.i32(1..12), i32::min);
        if above > 0 {
            nodes[first].edges.push(Edge { node: second as u32, below, above });
            nodes[second].edges.push(Edge { node: first as u32, below: above, above: below });
        }
    }
    let graph = Graph::new(nodes, aim);
    assert!(graph.allows(&plan));
    graph
}

#[test]
fn each_method_finds_a_plan_that_the_graph_allows() {
    for seed in seeds(25) {
        let graph = planted(seed, Aim::Fit);
        let room = Room::whole(&graph).unwrap();
        for escape in [Escape::Weights, Escape::Tabu] {
            let mut repair = Repair::new(&graph, escape, seed);
            let plan = (0..5000).find_map(|turn| {
                if turn % 200 == 0 {
                    repair.begin(&room, &Plan::new());
                }
                repair.search(&room, 500)
            });
            assert!(plan.is_some_and(|plan| graph.allows(&plan)), "seed {seed}, {escape:?}");
        }
        let mut sweep = Sweep::new(&graph, seed);
        let plan = (0..200).find_map(|_| sweep.pass(&room, Manner { beam: 8, foresight: 0.7 }, &mut |_| true));
        assert!(plan.is_some_and(|plan| graph.allows(&plan)), "seed {seed}, sweep");
    }
}

/// The best plan after some work. Debug builds check each plan, and the tables, on the way.
fn descend(graph: &Graph, seed: u64, mut work: u64) -> Option<(i64, Plan)> {
    let mut descent = Descent::thorough(graph, &[], seed);
    let mut proceed = |steps: u64| {
        work = work.saturating_sub(steps);
        work > 0
    };
    while !descent.is_done() && descent.turn(&mut proceed) {}
    descent.best
}

#[test]
fn a_seed_repeats_a_descent_for_every_aim() {
    for seed in seeds(6) {
        let graph = planted(seed, [Aim::Top, Aim::Span, Aim::Count][seed as usize % 3]);
        let (score, plan) = descend(&graph, seed, 2 * MILLISECOND).unwrap();
        assert!(graph.allows(&plan) && score == graph.score(&plan), "seed {seed}");
        assert_eq!(descend(&graph, seed, 2 * MILLISECOND), Some((score, plan)), "seed {seed}");
    }
}

#[test]
fn search_reaches_the_optimum_of_most_small_models() {
    let (mut tried, mut reached) = (0, 0);
    for text in seeds(60).map(models::random) {
        let problem = models::problem(&text);
        let least =
            random::solutions(&problem).iter().map(|point| models::cost(&problem, point)).fold(f64::INFINITY, f64::min);
        let task = Task::new(problem, Options::sequential());
        if least.is_finite() && super::applies(&task) {
            task.board.raise_bound(least, "enumeration");
            super::run(&task, &mut Worker::alone(Deadline::default(), 0, MILLISECOND));
            assert!(task.board.cost() >= least, "{text}");
            tried += 1;
            reached += usize::from(task.board.cost() == least);
        }
    }
    assert!(tried > 10 && 4 * reached > 3 * tried, "{reached} of {tried}");
}

#[test]
fn a_fixed_variable_does_not_distort_the_sweep() {
    let node = |demand, top, others: [(u32, i32); 2]| {
        let edges = others.map(|(node, gap)| Edge { node, below: gap, above: gap }).to_vec();
        Node { demand, spacing: 4, values: vec![(0, top)], edges, counted: true }
    };
    // The first node is one more member of the second, and together they leave no slack.
    let nodes = vec![node(1, 0, [(1, 4), (2, 2)]), node(20, 80, [(0, 4), (2, 2)]), node(20, 80, [(0, 2), (1, 2)])];
    let graph = Graph::new(nodes, Aim::Fit);
    let (room, mut sweep) = (Room::whole(&graph).unwrap(), Sweep::new(&graph, 0));
    let plan = (0..10).find_map(|_| sweep.pass(&room, Manner { beam: 2, foresight: 0.7 }, &mut |_| true));
    assert!(plan.is_some_and(|plan| graph.allows(&plan)));
}

#[test]
fn a_sweep_meets_the_linear_programming_bound() {
    // Seven hexagonal cells: 38 values, and one left free in each of the 14 places between the middle cell and the ring.
    let problem = models::problem(
        "using CP; range C = 0..6; {int} T[c in C] = asSet(1..(c == 0 ? 8 : 5));
         int d[a in C][b in C] = a == b ? 5 : (a * b == 0 || abs(a - b) == 1 || abs(a - b) == 5 ? 2 : 1);
         tuple P { int c; int t; } {P} Ps = {<c, t> | c in C, t in T[c]}; dvar int f[Ps] in 1..200;
         minimize max(p in Ps) f[p];
         subject to { forall(ordered p, q in Ps) abs(f[p] - f[q]) >= d[p.c][q.c]; }",
    );
    let outcome = solve(&problem, &Options { engine: Engine::Search, ..Options::sequential() }, &mut |_| {}).unwrap();
    assert_eq!((outcome.status, outcome.objective), (Status::Optimal, vec![52.0]));
    assert_eq!(outcome.proof.unwrap(), "the linear-programming bound on a clique of 38 variables");
}
