//! The one place that finds structure in other spellings.
//!
//! A shop, a project, a tour or a fleet that is written with numbers and 0/1 variables becomes a [`Lifted`] problem on
//! intervals and whole constraints, and channels that are written with 0/1 variables one on numbers. A network of
//! finite variables becomes [`Tables`]. Both know the way back to a point of the problem as it was written, and whoever uses
//! them must judge that point.

mod arcs;
mod channels;
mod choices;
mod complete;
mod fleet;
mod flow_shop;
mod flows;
mod grid;
mod intervals;
mod labels;
mod levels;
mod modes;
mod names;
mod orders;
mod periods;
mod places;
mod plain;
mod probe;
mod roads;
mod rows;
mod shop;
mod slacks;
mod stocks;
mod switches;
mod tables;
mod tour;
mod turns;
mod vans;
mod view;
mod write;

use std::sync::Arc;

use plain::Plain;
pub(crate) use tables::{Costs, Outline, Pair, Pricer, Tables};
pub(crate) use view::Ranges;
use view::View;

use super::{Point, Problem};
use crate::source::Deadline;
use crate::value::Kind;

/// With more terms than this, a problem is not looked at.
const LARGEST: usize = 12_000_000;
const LARGEST_EXPANSION: f64 = 600_000.0;

/// A problem in the form that the searches on orders take, or those for separation.
pub(crate) struct Lifted {
    /// Its cost is minimised, and is that of the point that a solution leads back to.
    pub problem: Problem,
    /// Whether it has a solution at least as good for each of the problem's own, so that its bounds hold there.
    pub is_relaxation: bool,
    back: Box<Back>,
}

type Back = dyn Fn(&[f64]) -> Point + Send + Sync;

impl Lifted {
    /// The point of the problem as it was written. It may miss a constraint that was not understood.
    pub fn lower(&self, point: &[f64]) -> Point {
        (self.back)(point)
    }
}

/// What a problem has turned out to be.
pub(crate) enum Found {
    Problem(Lifted),
    Tables(Outline),
}

/// Finds a good solution of a small problem, or gives up. It works out what follows from decisions where that takes a search.
pub(crate) type Solver = Arc<dyn Fn(&Problem) -> Option<Point> + Send + Sync>;

/// `values` has, for each integer variable, ranges that hold all the values that it takes in any solution.
pub(crate) fn lift(problem: &Problem, values: &[Ranges], solver: Solver, deadline: &Deadline) -> Option<Found> {
    (problem.terms.len() <= LARGEST).then_some(())?;
    let plain = Plain::new(problem, values, solver.clone())?;
    let count = |is_kind: fn(&Kind) -> bool| -> usize {
        problem.outputs.iter().filter(|it| is_kind(&it.variable.kind)).map(|it| it.cells.len()).sum()
    };
    let intervals = count(|kind| matches!(kind, Kind::Interval));
    if intervals == 0 || !problem.terms.has_wholes() {
        return of_numbers(plain, deadline);
    }
    intervals::lift(problem, plain, deadline).map(Found::Problem).or_else(|| {
        // Where switches order the intervals, those are read as plain times.
        let has_switches = count(|kind| matches!(kind, Kind::Boolean)) > intervals;
        (has_switches && problem.expansion_size()? < LARGEST_EXPANSION).then_some(())?;
        let found = of_numbers(Plain::new(&problem.expanded(deadline).ok()?, values, solver)?, deadline);
        found.filter(|found| matches!(found, Found::Problem(_)))
    })
}

fn of_numbers(mut plain: Plain, deadline: &Deadline) -> Option<Found> {
    let size = plain.variables.len();
    plain.take_out(names::find, deadline)?;
    if let Some(lifted) = channels::lift(&plain, deadline) {
        return Some(Found::Problem(lifted));
    }
    let view = Arc::new(View::new(&plain, false));
    if let Some(lifted) = on_intervals(&plain, &view, size, deadline) {
        return Some(Found::Problem(lifted));
    }
    // What the plain reading does not show, one with fewer variables may.
    let mut lean = plain.clone();
    let is_leaner = lean.take_out(|plain| slacks::find(plain, false), deadline)? | switches::add(&mut lean);
    let lean_view = if is_leaner { Arc::new(View::new(&lean, false)) } else { view.clone() };
    let lifted = is_leaner.then(|| on_intervals(&lean, &lean_view, size, deadline)).flatten().or_else(|| {
        let merged = modes::merged(&lean, &lean_view)?;
        shop::lift(&Arc::new(View::new(&merged, false)), size, deadline)
    });
    let is_same_size = is_leaner && lean.variables.len() == size;
    let outline = || Outline::of(view).or_else(|| is_same_size.then(|| Outline::of(lean_view))?);
    lifted.map(Found::Problem).or_else(|| outline().map(Found::Tables))
}

/// A point of the problem as it was written has the first `size` variables.
fn on_intervals(plain: &Plain, view: &Arc<View>, size: usize, deadline: &Deadline) -> Option<Lifted> {
    let ordered = |view: &Arc<View>, is_transposed: bool| {
        (plain.variables.len() == size).then_some(())?;
        let evened = places::evened(plain).map(|even| Arc::new(View::new(&even, is_transposed)));
        places::lift(evened.as_ref().unwrap_or(view), deadline).or_else(|| {
            let open = arcs::loosened(plain).map(|open| Arc::new(View::new(&open, is_transposed)));
            fleet::lift(open.as_ref().unwrap_or(view), &plain.values, deadline)
        })
    };
    ordered(view, false)
        .or_else(|| shop::lift(view, size, deadline))
        .or_else(|| {
            let lifted = shop::lift(&Arc::new(View::new(&periods::as_times(plain, view)?, false)), size, deadline)?;
            // What was said of some periods has been taken for all, which may lose solutions.
            Some(Lifted { is_relaxation: false, ..lifted })
        })
        // Of a matrix of 0/1 variables, either the rows or the columns may be the decisions.
        .or_else(|| ordered(&view.has_matrix().then(|| Arc::new(View::new(plain, true)))?, true))
}

/// Classes of numbers that have been joined.
struct Classes(Vec<usize>);

impl Classes {
    fn new(count: usize) -> Self {
        Self((0..count).collect())
    }

    /// The least member of a number's class.
    fn of(&mut self, mut member: usize) -> usize {
        while self.0[member] != member {
            self.0[member] = self.0[self.0[member]];
            member = self.0[member];
        }
        member
    }

    fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.of(a), self.of(b));
        self.0[a.max(b)] = a.min(b);
    }
}

/// The least power of ten, up to 10,000, that makes all these numbers whole.
fn scale_of(numbers: impl Iterator<Item = f64>) -> Option<f64> {
    let mut scale = 1.0;
    for number in numbers.filter(|number| number.is_finite()) {
        while (number * scale - (number * scale).round()).abs() > 1e-7 {
            scale = Some(10.0 * scale).filter(|&scale| scale <= FINEST)?;
        }
    }
    Some(scale)
}

/// Times that no power of ten makes whole are counted in so many parts of 1, and rounded to the safe side.
const FINEST: f64 = 1e4;

fn round_up(number: f64) -> f64 {
    (number - 1e-7).ceil()
}

fn round_down(number: f64) -> f64 {
    (number + 1e-7).floor()
}
