//! Many questions about one problem, each under its own assumptions, with what Z3 has learnt kept between them.

use super::reasoner::{Reasoner, Reply};
use crate::ir::flat::{Flat, Flattener, Lit, Settings, Style};
use crate::ir::{Point, Problem, TermId};
use crate::solve::Options;
use crate::solve::worker::Worker;
use crate::source::{Deadline, Diagnostic};

/// A problem whose constraints and domains always hold, with conditions that can be switched on.
/// It works on the caller's thread, so its deadlines are soft, and it breaks no symmetry.
pub(crate) struct Session<'a> {
    problem: &'a Problem,
    switches: Vec<(TermId, Lit)>,
    flat: Flat,
    reasoner: Reasoner,
    seed: u64,
}

/// What a [`Session`] says of some switches.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Answer {
    /// A point that has passed the IR's evaluation.
    Sat(Point),
    /// Some of the switches that cannot hold together; often not the fewest.
    Unsat(Vec<usize>),
    Unknown,
}

impl<'a> Session<'a> {
    /// `switches` are conditions in the problem's arena. Its objective is ignored, and of the options only the
    /// deadline, the seed and the reading count.
    pub fn new(problem: &'a Problem, switches: &[TermId], options: &Options) -> Result<Self, Diagnostic> {
        // With some slack, a conflict is never one of rounding alone.
        let reading = options.reading.with_slack(problem.tolerance() / 1000.0);
        let settings = Settings { style: Style::Logic, reading, deadline: options.deadline.clone() };
        let mut flattener = Flattener::new(problem, None, settings)?;
        let switches = switches.iter().map(|&term| Ok((term, flattener.condition(term, true)?)));
        let switches = switches.collect::<Result<_, Diagnostic>>()?;
        let flat = flattener.flat;
        Ok(Self { problem, switches, reasoner: Reasoner::new(&flat, options.seed), flat, seed: options.seed })
    }

    /// Whether the switches at these positions can hold together.
    pub fn check(&mut self, on: &[usize], deadline: &Deadline) -> Answer {
        let assumptions: Vec<Lit> = on.iter().map(|&at| self.switches[at].1).collect();
        let mut worker = Worker::alone(deadline.clone(), self.seed, u64::MAX);
        match self.reasoner.decide(&self.flat, &assumptions, &mut worker) {
            Reply::Sat(point) if self.holds(on, &point) => Answer::Sat(point),
            Reply::Unsat(core) => Answer::Unsat(core.into_iter().map(|at| on[at]).collect()),
            Reply::Sat(_) | Reply::Undecided | Reply::GaveUp => Answer::Unknown,
        }
    }

    fn holds(&self, on: &[usize], point: &Point) -> bool {
        let values = self.problem.terms.evaluate(point, self.problem.tolerance());
        self.problem.in_domain(point, self.problem.tolerance())
            && self.problem.failing(&values).next().is_none()
            && on.iter().all(|&at| values[self.switches[at].0.index()] != 0.0)
    }
}
