//! Differences of two variables, as the edges of a graph along which lower bounds travel.

use super::literal::{Literal, View};
use super::trail::{Change, Propagation, Reason, Trail};

/// While the guard holds, `to >= from + length`.
#[derive(Clone, Copy)]
struct Edge {
    guard: Literal,
    from: View,
    to: View,
    number: u32,
    length: i64,
}

#[derive(Default)]
pub(super) struct Edges {
    all: Vec<Edge>,
    /// By view, the edges that leave it. They are copies, to be read in one sweep.
    leaving: Vec<Vec<Edge>>,
    /// By view, the numbers of the edges that it guards.
    guarded: Vec<Vec<u32>>,
}

impl Edge {
    fn propagate(&self, trail: &mut Trail) -> Propagation {
        let reached = self.to.at_least(trail.lower(self.from) + self.length);
        if trail.holds(reached) || trail.fails(self.guard) {
            Ok(())
        } else if trail.holds(self.guard) {
            trail.raise_behind(reached, Reason::Edge(self.number), trail.latest(self.from))
        } else if trail.fails(reached) {
            trail.raise(!self.guard, Reason::EdgeGuard(self.number))
        } else {
            Ok(())
        }
    }
}

impl Edges {
    pub fn add_variable(&mut self) {
        self.leaving.extend([Vec::new(), Vec::new()]);
        self.guarded.extend([Vec::new(), Vec::new()]);
    }

    /// Adds `to >= from + length` under a guard, and its mirror image for the upper bounds.
    pub fn add(&mut self, guard: Literal, from: View, length: i64, to: View, trail: &mut Trail) -> Propagation {
        for (from, to) in [(from, to), (-to, -from)] {
            let edge = Edge { guard, from, to, length, number: self.all.len() as u32 };
            self.all.push(edge);
            self.leaving[from.index()].push(edge);
            if !trail.holds(guard) {
                self.guarded[guard.view.index()].push(edge.number);
            }
        }
        self.all[self.all.len() - 2..].iter().try_for_each(|edge| edge.propagate(trail))
    }

    /// The guard of each difference that has one, with its two variables.
    pub fn links(&self) -> impl Iterator<Item = (Literal, [View; 2])> {
        let guarded = self.all.iter().step_by(2).filter(|edge| edge.guard != Literal::TRUE);
        guarded.map(|edge| (edge.guard, [edge.from.variable(), edge.to.variable()]))
    }

    pub fn propagate(&self, change: &Change, trail: &mut Trail) -> Propagation {
        let guarded = &self.guarded[change.view.index()];
        // A later change of the view will take its edges further anyway.
        let is_latest = trail.lower(change.view) == change.new;
        let leaving = if is_latest { &self.leaving[change.view.index()][..] } else { &[] };
        trail.work += (2 * guarded.len() + leaving.len()) as u64;
        let guarded = guarded.iter().map(|&number| &self.all[number as usize]);
        guarded
            .filter(|edge| change.reaches(edge.guard.value))
            .chain(leaving)
            .try_for_each(|edge| edge.propagate(trail))
    }

    /// Adds what made an edge raise its end to a value.
    pub fn explain(&self, number: u32, value: i64, reason: &mut Vec<Literal>) {
        let edge = &self.all[number as usize];
        reason.extend([edge.guard, edge.from.at_least(value - edge.length)]);
    }

    /// Adds what ruled an edge out, before a position on the trail.
    pub fn explain_guard(&self, number: u32, trail: &Trail, position: usize, reason: &mut Vec<Literal>) {
        let Edge { from, to, length, .. } = self.all[number as usize];
        let (earliest, latest) = (trail.lower_before(from, position), -trail.lower_before(-to, position));
        // Each end gives up half of the room to spare.
        let middle = earliest - (earliest + length - latest - 1) / 2;
        reason.extend([from.at_least(middle), to.at_most(middle + length - 1)]);
    }
}
