//! Branch and bound whose every cut-off is proved, for programs on which a solver's own is not to be believed. It has no
//! cuts and no heuristics: it is there to prove what that has found.

use super::candidates::Candidates;
use super::relaxation::{Finding, Relaxation};
use super::solver::Guess;
use crate::ir::Bounds;
use crate::ir::linear::Program;
use crate::solve::worker::Worker;
use crate::source::Diagnostic;

const PROOF: &str = "branch and bound in exact arithmetic";

/// A guessed value that is nearer than this to a whole number is no reason to branch.
const WHOLE: f64 = 1e-7;

/// A part of the search that is still open.
struct Node {
    /// How many changes of the path it keeps.
    depth: usize,
    change: Option<Change>,
}

#[derive(Clone, Copy)]
struct Change {
    column: usize,
    bounds: Bounds,
    /// The parent's cost, and how far the column must move from its value there.
    cost: f64,
    distance: f64,
}

/// What came of one node.
enum Visit {
    Closed,
    /// At these values, which have a fraction in this column.
    Branch(Vec<f64>, usize),
    /// There is no way to go on with it.
    Stuck,
    Unbounded,
}

struct Tree<'a> {
    candidates: &'a Candidates<'a>,
    program: &'a Program,
    sign: f64,
    relaxation: Relaxation<'a>,
    /// The bounds of the solutions that cost no more than the board's did when these were worked out.
    implied: (f64, Vec<Bounds>),
    /// For each column, the total rise in cost for a unit down and for one up, and how often each was seen.
    gains: Vec<[(f64, f64); 2]>,
    /// Whether every node so far was closed for having no solution, and none for its cost.
    is_empty: bool,
}

/// Searches a linear program without indicators until the board is settled, it is stuck, or it has had `steps` of work.
pub(super) fn search(
    candidates: &Candidates,
    program: &Program,
    steps: u64,
    worker: &mut Worker,
) -> Result<(), Diagnostic> {
    let (board, sign) = (&candidates.task.board, candidates.sign);
    worker.at_most(steps, |worker| {
        if Tree::new(candidates, program, sign)?.run(worker)? {
            // A program of rational numbers with a solution and an unbounded relaxation is unbounded (Meyer 1974).
            if board.incumbent().is_none() {
                Tree::new(candidates, program, 0.0)?.run(worker)?;
            }
            board.incumbent().inspect(|_| board.declare_unbounded(PROOF));
        }
        Ok(())
    })
}

impl<'a> Tree<'a> {
    fn new(candidates: &'a Candidates<'a>, program: &'a Program, sign: f64) -> Result<Self, Diagnostic> {
        let (relaxation, gains) =
            (Relaxation::new(candidates.solver, program, sign)?, vec![[(0.0, 0.0); 2]; program.columns.len()]);
        Ok(Self { candidates, program, sign, relaxation, implied: (f64::NAN, Vec::new()), gains, is_empty: true })
    }

    /// Says whether the relaxation is unbounded.
    fn run(&mut self, worker: &mut Worker) -> Result<bool, Diagnostic> {
        let board = &self.candidates.task.board;
        let (mut open, mut path) = (vec![Node { depth: 0, change: None }], Vec::<(usize, Bounds)>::new());
        let mut is_whole = true;
        while let Some(Node { depth, change }) = open.pop() {
            if !worker.spend(4 * self.program.size() as u64) || (self.sign == 0.0 && board.cost().is_finite()) {
                return Ok(false);
            }
            for (column, bounds) in path.drain(depth..).rev() {
                self.relaxation.set_bounds(column, bounds)?;
            }
            if let Some(Change { column, bounds, .. }) = change {
                path.push((column, self.relaxation.bounds(column)));
                self.relaxation.set_bounds(column, bounds)?;
            }
            match self.visit(change, worker)? {
                Visit::Closed => {}
                Visit::Stuck => is_whole = false,
                Visit::Unbounded => return Ok(true),
                Visit::Branch(values, column) => {
                    let (Bounds { lower, upper }, value) = (self.relaxation.bounds(column), values[column]);
                    let cost = self.relaxation.cost(&values);
                    let sides = [(lower, value.floor(), value.floor()), (value.ceil(), upper, value.ceil())];
                    let mut changes = sides.map(|(lower, upper, nearest)| Change {
                        column,
                        bounds: Bounds::new(lower, upper),
                        cost,
                        distance: nearest - value,
                    });
                    changes.sort_by(|a, b| b.distance.abs().total_cmp(&a.distance.abs()));
                    open.extend(changes.map(|change| Node { depth: path.len(), change: Some(change) }));
                }
            }
        }
        // Every node was closed against a ceiling that is at least this.
        if is_whole && (self.sign != 0.0 || board.cost().is_infinite()) {
            board.raise_bound(if self.is_empty { f64::INFINITY } else { board.cost() }, PROOF);
        }
        Ok(false)
    }

    fn is_cut_off(&self, bound: f64) -> bool {
        let board = &self.candidates.task.board;
        let ceiling = if self.sign == 0.0 { f64::INFINITY } else { board.cost() };
        board.grid.round_up(bound) >= ceiling - board.grid.resolution(ceiling)
    }

    fn visit(&mut self, change: Option<Change>, worker: &mut Worker) -> Result<Visit, Diagnostic> {
        let board = &self.candidates.task.board;
        if self.implied.0 != board.cost() {
            let ceiling = board.cost();
            self.implied = (ceiling, self.program.implied_bounds(self.sign, ceiling));
        }
        let guess = self.relaxation.guess(worker)?;
        let bound = self.relaxation.quick_bound(&guess, &self.implied.1);
        if let (Guess::Optimal(values, _), Some(change)) = (&guess, change) {
            let gain = &mut self.gains[change.column][usize::from(change.distance > 0.0)];
            let rise = (self.relaxation.cost(values) - change.cost).max(0.0) / change.distance.abs().max(1e-3);
            *gain = (gain.0 + rise, gain.1 + 1.0);
        }
        if self.is_cut_off(bound) {
            self.is_empty &= self.implied.0.is_infinite() && bound == f64::INFINITY;
            return Ok(Visit::Closed);
        }
        if let (Guess::Optimal(values, _), Some(_)) = (&guess, change)
            && !self.is_cut_off(self.relaxation.cost(values))
            && let Some(column) = self.choose(values, WHOLE)
        {
            return Ok(Visit::Branch(values.clone(), column));
        }
        let optimum = match self.relaxation.decide(guess, worker) {
            Finding::Optimum(optimum) => optimum,
            Finding::Infeasible { .. } => return Ok(Visit::Closed),
            Finding::Unbounded(_) => return Ok(Visit::Unbounded),
            Finding::Unknown => return Ok(Visit::Stuck),
        };
        // Another engine may lower the ceiling at any moment, so this is asked once.
        let is_cut_off = self.is_cut_off(optimum.bound);
        self.is_empty &= !is_cut_off && self.choose(&optimum.values, 0.0).is_some();
        if change.is_none() && self.sign != 0.0 && !is_cut_off {
            board
                .raise_bound(optimum.bound - board.grid.resolution(optimum.bound) - 1e-12 * optimum.bound.abs(), PROOF);
        }
        if is_cut_off {
            return Ok(Visit::Closed);
        } else if let Some(column) = self.choose(&optimum.values, 0.0) {
            return Ok(Visit::Branch(optimum.values, column));
        }
        let is_taken = self.candidates.offer_vertex(&optimum.values, worker);
        Ok(if (is_taken && optimum.is_tight) || self.is_cut_off(optimum.bound) { Visit::Closed } else { Visit::Stuck })
    }

    /// The integer column with a fraction whose two branches promise the most (Achterberg, Koch and Martin 2005).
    fn choose(&self, values: &[f64], whole: f64) -> Option<usize> {
        let seen = self.gains.iter().flatten().fold((0.0, 0.0), |total, gain| (total.0 + gain.0, total.1 + gain.1));
        let usual = if seen.0 > 0.0 { seen.0 / seen.1 } else { 1.0 };
        let merit = |column: usize| {
            let fraction = values[column] - values[column].floor();
            let [down, up] = self.gains[column].map(|gain| if gain.1 > 0.0 { gain.0 / gain.1 } else { usual });
            (fraction * down).max(1e-6 * usual) * ((1.0 - fraction) * up).max(1e-6 * usual)
        };
        let is_open = |&column: &usize| {
            let (value, bounds) = (values[column], self.relaxation.bounds(column));
            self.program.columns[column].integer && (value - value.round()).abs() > whole && bounds.contains(value)
        };
        (0..values.len()).filter(is_open).max_by(|&a, &b| merit(a).total_cmp(&merit(b)))
    }
}
