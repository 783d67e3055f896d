//! Holds an assignment against a specification. Only this module constructs a [`Verified`] solution.

mod explain;
mod judge;
mod outside;
mod quote;
mod sides;
#[cfg(test)]
mod tests;

pub(super) use judge::Judge;

use super::eval::{self, Cell, Sides};
use super::resolved::{GlobalId, Program};
use crate::judge::import::Input;
use crate::source::{Context, Diagnostic, Span};
use crate::value::{Assignment, Kind, Layout, Name, Place, Sense, Value};

/// A specification bound to its constants, ready to judge assignments on any thread.
#[derive(Debug)]
pub(crate) struct Checker {
    pub(super) program: Program,
    pub(super) by: By,
    pub(super) layout: Layout,
    /// One for each variable of the layout.
    pub(super) inputs: Vec<Input>,
    pub(super) sense: Option<Sense>,
    /// What a verdict on a written specification has to say of its reach.
    pub coverage: Coverage,
}

/// What a verdict on a written specification is about, and what it leaves out.
#[derive(Clone, Debug, Default)]
pub(crate) struct Coverage {
    /// The problem schema.
    pub schema: Option<(Name, Span)>,
    /// The axioms that have too many instances to go through, and that hold on a sample of them.
    pub sampled: Vec<Span>,
    /// The boxes that `%%unchecked` hides, and the conjectures.
    pub unread: Vec<Span>,
    /// The model's variables that the specification gives a wider kind of value, each with that kind.
    pub wider: Vec<(Name, Kind)>,
    /// Whether a set or a sequence without a finite carrier was held to the size of a scope.
    pub is_bounded: bool,
    /// Whether a constant without data is among the variables.
    pub has_loose_constants: bool,
    /// The globals that make up a binding: see [`Checker::in_z`].
    pub shown: Vec<GlobalId>,
}

/// How far apart two sides that depend on a float variable may be, and still count as equal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Tolerance(pub f64);

impl Default for Tolerance {
    fn default() -> Tolerance {
        Tolerance(1e-6)
    }
}

/// What someone says the objective is.
#[derive(Clone, Debug)]
pub(crate) struct Claim {
    /// Most important first. Criteria past the end are not compared.
    pub criteria: Vec<f64>,
    /// How far each may be from the recomputed one, beyond rounding.
    pub within: f64,
}

/// How to verify.
#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    pub claim: Option<Claim>,
    pub tolerance: Tolerance,
    /// The values of float variables were printed to this many significant digits. Each may be off
    /// by that much, and comparisons allow for it.
    pub digits: Option<u32>,
    /// Stop at the first violation.
    pub first_only: bool,
    /// A written specification takes each float for the fraction that it is the rounding of, and allows no tolerance.
    pub exact: bool,
}

/// The answer to [`Checker::verify`].
#[derive(Clone, Debug)]
pub(crate) enum Verdict {
    Valid(Verified),
    Rejected(Rejection),
}

/// An assignment that met every predicate.
#[derive(Clone, Debug)]
pub(crate) struct Verified {
    assignment: Assignment,
    objective: Vec<Value>,
    checked: u64,
}

impl Verified {
    pub fn assignment(&self) -> &Assignment {
        &self.assignment
    }

    /// The recomputed criteria, most important first; none without an objective.
    pub fn objective(&self) -> &[Value] {
        &self.objective
    }

    /// How many instances of predicates were checked, declarations and domains aside.
    pub fn checked(&self) -> u64 {
        self.checked
    }
}

/// Why an assignment is no solution.
#[derive(Clone, Debug)]
pub(crate) struct Rejection {
    /// In the order of the text; never empty.
    pub violations: Vec<Violation>,
    /// The recomputed criteria, if they have values.
    pub objective: Vec<Value>,
    pub checked: u64,
}

/// One instance of a predicate that does not hold.
#[derive(Clone, Debug)]
pub(crate) struct Violation {
    pub place: Place,
    pub by: By,
    pub fault: Fault,
    /// How far a number is from where it should be, if that is what is wrong.
    pub miss: Option<f64>,
    /// Such as `abs(x[1] - x[2]) = abs(40 - 47) = 7, needs 16 or more`.
    pub message: String,
}

/// Whose predicate it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum By {
    /// It was derived from an OPL model.
    Model,
    /// It was written in Z.
    Specification,
}

/// What kind of thing is wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    /// A variable has no value, or one that its declaration does not allow.
    Domain,
    Constraint,
    /// The predicate is neither true nor false.
    Undefined,
    /// The claimed objective is not the recomputed one.
    Objective,
}

impl Checker {
    /// The decision variables.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The direction of the objective, if a model gives one.
    pub fn sense(&self) -> Option<Sense> {
        self.sense
    }

    /// Checks the domains, every constraint and the claimed objective. Fails on overflow, on a set that cannot be
    /// listed, at a limit and at the deadline.
    pub fn verify(&self, cx: &Context, assignment: &Assignment, options: &Options) -> Result<Verdict, Diagnostic> {
        if self.by == By::Model {
            return self.at_best_sides(cx, assignment, options);
        }
        let verdict = self.verdict(cx, assignment, options, Sides::default())?.0;
        // The tolerance counts against a strict comparison, but what holds exactly is a solution.
        let has_floats = self.layout.iter().any(|variable| matches!(variable.kind, Kind::Float));
        if matches!(verdict, Verdict::Rejected(_)) && self.program.written && has_floats && !options.exact {
            let exact = Options { exact: true, first_only: true, ..options.clone() };
            if let valid @ Verdict::Valid(_) = self.verdict(cx, assignment, &exact, Sides::default())?.0 {
                return Ok(valid);
            }
        }
        Ok(verdict)
    }

    /// With the cells that took no side of their jump.
    fn verdict(
        &self,
        cx: &Context,
        assignment: &Assignment,
        options: &Options,
        sides: Sides,
    ) -> Result<(Verdict, Vec<Cell>), Diagnostic> {
        let mut judge = Judge::new(cx, &self.program, self.by, options);
        judge.machine.sides = sides;
        let mut objective = Vec::new();
        if judge.assign(self, assignment) {
            judge.conjuncts(&self.program.problem)?;
            objective = judge.objective(self.sense, options.claim.as_ref())?;
        }
        let Judge { violations, checked, machine, .. } = judge;
        let verdict = if violations.is_empty() {
            Verdict::Valid(Verified { assignment: assignment.clone(), objective, checked })
        } else {
            Verdict::Rejected(Rejection { violations, objective, checked })
        };
        Ok((verdict, machine.open))
    }

    /// The instances of the [claim](super::bind::Query::claim) that do not hold for an assignment.
    pub fn refute(
        &self,
        cx: &Context,
        assignment: &Assignment,
        options: &Options,
    ) -> Result<Vec<Violation>, Diagnostic> {
        let mut judge = Judge::new(cx, &self.program, self.by, options);
        if let Some(claim) = &self.program.claim
            && judge.assign(self, assignment)
        {
            judge.predicate(claim)?;
        }
        Ok(judge.violations)
    }

    /// The components, and the constants that had no data, as Z writes them. Those that cannot be listed are left out.
    pub fn in_z(&self, cx: &Context, assignment: &Assignment) -> Vec<(Name, String)> {
        let mut judge = Judge::new(cx, &self.program, self.by, &Options { exact: true, ..Options::default() });
        judge.assign(self, assignment);
        self.coverage
            .shown
            .iter()
            .filter_map(|&id| Some((self.program.globals[id].name.clone(), judge.value(id)?.in_z())))
            .collect()
    }

    pub fn program(&self) -> &Program {
        &self.program
    }

    /// The Z value of the variable at this position of the layout, from the Z values of its cells.
    pub fn arrange(&self, variable: usize, cells: &[eval::Value]) -> Option<eval::Value> {
        self.inputs[variable].arrange(&self.layout[variable].shape, cells)
    }

    /// One cell of the variable at this position of the layout, as Z sees it.
    pub fn cell(&self, variable: usize, value: &Value) -> Option<eval::Value> {
        self.inputs[variable].cell(value)
    }
}
