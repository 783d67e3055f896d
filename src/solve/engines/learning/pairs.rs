//! The literals that put two jobs of a large machine in order. Each is made when it is first needed: when the pair has
//! been in a conflict, or a neighbourhood is to keep its order.

use rustc_hash::FxHashMap;

use super::core::{Literal, Solver, View};
use super::rules::{Clashes, Job, Quantity};

/// No more pairs than this get literals, to keep the memory in bounds.
const MOST_PAIRS: usize = 200_000;

/// The machines whose jobs take turns by a rule.
#[derive(Default)]
pub(super) struct Pairs {
    machines: Vec<(Vec<Job>, Clashes)>,
    /// By a machine and two of its jobs in ascending order, that the first goes first, and that the second does.
    orders: FxHashMap<[usize; 3], [Literal; 2]>,
}

impl Pairs {
    /// Adds a machine, and gives the list in which its rule is to note clashes.
    pub fn add(&mut self, jobs: Vec<Job>) -> Clashes {
        let clashes = Clashes::default();
        self.machines.push((jobs, clashes.clone()));
        clashes
    }

    pub fn is_empty(&self) -> bool {
        self.machines.is_empty()
    }

    /// Gives literals to the pairs that have clashed, for the search to branch on. No decision may be in force.
    pub fn admit_clashes(&mut self, solver: &mut Solver) {
        for machine in 0..self.machines.len() {
            for [first, second] in self.machines[machine].1.take() {
                self.order(solver, machine, first, second);
            }
        }
    }

    /// The literals that keep the jobs whose starts pass a test in the order of the best solution. No decision may be
    /// in force.
    pub fn chains(&mut self, solver: &mut Solver, is_kept: impl Fn(View) -> bool) -> Vec<Literal> {
        let mut literals = Vec::new();
        for machine in 0..self.machines.len() {
            let jobs = &self.machines[machine].0;
            let is_present = |job: &Job| solver.branching.target(job.present.view) >= job.present.value;
            let mut kept: Vec<usize> =
                (0..jobs.len()).filter(|&at| is_present(&jobs[at]) && is_kept(jobs[at].start.view)).collect();
            kept.sort_by_key(|&at| [jobs[at].start, jobs[at].end].map(|time| target(solver, time)));
            solver.network.trail.work += 20 * jobs.len() as u64;
            literals.extend(kept.windows(2).filter_map(|pair| self.order(solver, machine, pair[0], pair[1])));
        }
        literals
    }

    /// The literal that puts one job before another, unless there is no room for it.
    fn order(&mut self, solver: &mut Solver, machine: usize, first: usize, second: usize) -> Option<Literal> {
        let key = [machine, first.min(second), first.max(second)];
        if !self.orders.contains_key(&key) && self.orders.len() < MOST_PAIRS {
            let jobs = &self.machines[machine].0;
            self.orders.insert(key, take_turns(solver, jobs[key[1]], jobs[key[2]]));
        }
        self.orders.get(&key).map(|orders| orders[usize::from(first > second)])
    }
}

fn target(solver: &Solver, time: Quantity) -> i64 {
    solver.branching.target(time.view) + time.offset
}

fn take_turns(solver: &mut Solver, a: Job, b: Job) -> [Literal; 2] {
    let mut truth = |first: Job, second: Job| {
        let is_so = target(solver, first.end) <= target(solver, second.start);
        solver.add_truth(is_so)
    };
    let ahead = truth(a, b);
    let are_present = solver.network.trail.holds(a.present) && solver.network.trail.holds(b.present);
    let behind = match are_present {
        true => !ahead,
        false => solver.add_truth(target(solver, b.end) <= target(solver, a.start)),
    };
    let network = &mut solver.network;
    for (order, first, second) in [(ahead, a, b), (behind, b, a)] {
        let terms = [(1, first.end.view), (-1, second.start.view)];
        network.add_at_most(order, &terms, second.start.offset - first.end.offset);
        [a.present, b.present].into_iter().for_each(|present| network.add_clause(&[!order, present]));
    }
    if !are_present {
        network.add_clause(&[ahead, behind, !a.present, !b.present]);
    }
    [ahead, behind]
}
