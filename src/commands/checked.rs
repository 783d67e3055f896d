//! The result of `check`.

use std::sync::Arc;

use super::assurance::Assurance;
use super::status::Status;
use crate::diagnose::{Explanation, Finding, Group, Undecided};
use crate::ground::opl::Way;
use crate::judge::{By, Coverage, Verified, Violation};
use crate::value::{Assignment, Layout, Name, Place};
use crate::z::questions::About;

/// What the questions that were put have shown; the other fields are empty.
#[derive(Clone, Debug, Default)]
pub(crate) struct Checked {
    pub status: Status,
    pub assurance: Assurance,
    /// How many variables and constraints there are, if there was data to ground with.
    pub size: Option<(usize, usize)>,
    pub layout: Layout,
    /// A solution, which shows that the constraints can be met.
    pub witness: Option<Arc<Verified>>,
    pub conflict: Option<Explanation>,
    pub repair: Option<Repaired>,
    pub relaxation: Option<Relaxed>,
    pub findings: Vec<Finding>,
    pub undecided: Vec<Undecided>,
    /// Whether the model and its specification are proved to have the same solutions.
    pub agrees: bool,
    /// Whether both have an objective, so that their agreement covers it.
    pub with_objective: bool,
    /// Whether the proof passed over misses that come from the rounding of a model's floats.
    pub up_to_rounding: bool,
    /// What the verdict covers of the subject and of its specification, where they are written in Z.
    pub coverage: [Coverage; 2],
    /// The questions on a whole document.
    pub obligations: Vec<Obligation>,
    /// The size up to which instances were tried, where there was no data.
    pub scope: Option<usize>,
    /// How a model and its specification compare on small instances, if they agree on all that were tried.
    pub small: Option<Small>,
    /// The small instance that the counterexample is for, as a data file.
    pub data: Option<String>,
    /// Whether the two differ only in that the first has fewer solutions.
    pub refines: bool,
    /// If so, whether a best solution of the specification is among those; none if that is not known.
    pub keeps_optimum: Option<bool>,
    /// An assignment, and the side that accepts it.
    pub counterexample: Option<(Assignment, By)>,
    /// What rejects the counterexample or the repaired solution, or the axioms that are false of the data.
    pub violations: Vec<Violation>,
}

/// The small instances on which a model and its specification were proved to agree.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Small {
    pub agreeing: usize,
    /// Whether those are all within the scope that both accept.
    pub complete: bool,
}

/// One question on a whole document, with its answer.
#[derive(Clone, Debug)]
pub(crate) struct Obligation {
    pub about: About,
    pub place: Place,
    pub outcome: Outcome,
    /// Whether the answer covers only the instances within the scope.
    pub scoped: bool,
    /// A witness or a counterexample, as Z writes it.
    pub example: Vec<(Name, String)>,
    pub violations: Vec<Violation>,
}

/// The answer to an [`Obligation`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    Holds,
    Fails,
    /// With the reason.
    Unknown(String),
}

/// What to give up, and the values that then meet everything else.
#[derive(Clone, Debug)]
pub(crate) struct Repaired {
    pub given_up: Vec<Group>,
    /// No repair gives up fewer instances.
    pub at_least: usize,
    pub assignment: Assignment,
}

/// By how much constraints must give, and the values that they then allow.
#[derive(Clone, Debug)]
pub(crate) struct Relaxed {
    pub eased: Vec<Eased>,
    pub total: f64,
    /// No relaxation has a smaller total.
    pub at_least: f64,
    pub assignment: Assignment,
}

/// One instance of a constraint that gives.
#[derive(Clone, Debug)]
pub(crate) struct Eased {
    pub place: Place,
    pub way: Way,
    pub amount: f64,
    /// Its bound, if that is one number of the data.
    pub datum: Option<Named>,
}

/// A number of the data.
#[derive(Clone, Debug)]
pub(crate) struct Named {
    pub name: String,
    pub value: f64,
    /// A cell of a sheet, or a line of a file.
    pub whence: Option<String>,
}

impl Checked {
    /// The result where the axioms of a specification are false of the data. Any one of them is a minimal conflict.
    pub(super) fn misfit(status: Status, violations: Vec<Violation>) -> Checked {
        let conflict = (status == Status::Inconsistent).then(|| {
            let places = violations.iter().take(1).map(|violation| &violation.place);
            let groups = places.map(|it| Group { instances: vec![it.clone()], common: it.bindings.clone(), out_of: 1 });
            Explanation { groups: groups.collect(), minimal: true, ..Explanation::default() }
        });
        Checked { status, assurance: Assurance::Evaluated, conflict, violations, ..Checked::default() }
    }

    /// The values that show the constraints can be met: as they are, or once they are repaired or relaxed.
    pub fn solution(&self) -> Option<&Assignment> {
        let repaired = self.repair.as_ref().map(|repair| &repair.assignment);
        let relaxed = self.relaxation.as_ref().map(|relaxed| &relaxed.assignment);
        repaired.or(relaxed).or(self.witness.as_ref().map(|witness| witness.assignment()))
    }
}
