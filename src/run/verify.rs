//! `verify`: holds the values in a file against the model, and against its specification if there is one.

use std::cell::OnceCell;
use std::path::Path;
use std::sync::Arc;

use super::complete;
use super::load::Loaded;
use super::options::{Status, VerifyOptions};
use super::pin::INTEGRALITY;
use super::solve::or_unknown;
use super::subject::Subject;
use super::watch::Observer;
use crate::ir::Problem;
use crate::solution::{self, Absent, Caveat, Claim, Given, display_number};
use crate::source::{Context, Diagnostic, Diagnostics};
use crate::value::{Assignment, Layout, Place, Value};
use crate::z::{self, By, Checker, Fault, Tolerance, Verdict, Violation};

/// The result of `verify`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Verification {
    pub status: Status,
    pub layout: Layout,
    /// The values that were judged: those of the file's first invalid solution, or of its last.
    pub assignment: Option<Assignment>,
    /// The recomputed criteria.
    pub objective: Vec<Value>,
    pub lexicographic: bool,
    pub violations: Vec<Violation>,
    /// How many instances of the model's constraints were checked.
    pub constraints: u64,
    pub specified: bool,
    /// How many values an engine supplied.
    pub completed: usize,
    /// Which of how many solutions in the file this is about, from 1.
    pub number: (usize, usize),
}

pub(crate) fn verify(
    cx: &Context,
    loaded: &Loaded,
    file: &Path,
    options: &VerifyOptions,
    observer: &dyn Observer,
) -> Result<Verification, Diagnostics> {
    or_unknown((|| {
        let misfit = |violations| Verification { status: Status::Invalid, violations, ..Verification::default() };
        let subject = match Subject::prepare(cx, loaded, observer)? {
            Ok(subject) => subject,
            Err(violations) => return Ok(misfit(violations)),
        };
        let specification = match subject.counterpart(cx, loaded)? {
            Some(Err(violations)) => return Ok(misfit(violations)),
            Some(Ok(counterpart)) => Some(counterpart.checker(cx)?),
            None => None,
        };
        let judge =
            Judge { cx, checker: subject.checker(cx)?, subject, specification, options, problem: OnceCell::new() };
        judge.file(file)
    })())
}

pub(super) struct Judge<'a> {
    pub cx: &'a Context,
    pub subject: Subject,
    pub checker: Arc<Checker>,
    specification: Option<Arc<Checker>>,
    options: &'a VerifyOptions,
    /// Ground only when values are missing, so that memory otherwise follows the data.
    problem: OnceCell<Result<Problem, Diagnostics>>,
}

impl Judge<'_> {
    pub fn problem(&self) -> Result<&Problem, Diagnostics> {
        self.problem.get_or_init(|| self.subject.ground(self.cx)).as_ref().map_err(Clone::clone)
    }

    pub fn tolerance(&self) -> Tolerance {
        self.options.tolerance.map(Tolerance).unwrap_or_default()
    }

    fn file(&self, path: &Path) -> Result<Verification, Diagnostics> {
        let integrality = self.options.tolerance.map_or(INTEGRALITY, |tolerance| (10.0 * tolerance).min(0.1));
        let solutions = solution::read(self.cx, &*self.cx.read(path)?, self.checker.layout(), integrality)?;
        let (count, mut result) = (solutions.len(), Verification::default());
        for (number, given) in (1..).zip(solutions) {
            result = Verification { number: (number, count), ..self.solution(given)? };
            if result.status != Status::Valid {
                break;
            }
        }
        Ok(Verification {
            layout: self.checker.layout().clone(),
            lexicographic: self.subject.is_lexicographic(),
            ..result
        })
    }

    fn solution(&self, mut given: Given) -> Result<Verification, Diagnostics> {
        let layout = self.checker.layout();
        if given.absent == Absent::Zero || (given.absent == Absent::ZeroOrOpen && !self.options.complete) {
            let mut filled = given.clone();
            filled.fill_zeros(layout);
            let result = self.whole(&filled, filled.assignment(layout)?)?;
            // Zero may be outside the domain of a variable that nothing uses, and that therefore has no column.
            if !given.from_solver || result.violations.iter().all(|violation| violation.fault != Fault::Domain) {
                return Ok(result);
            }
        }
        if given.from_solver && !given.is_whole() {
            complete::unused(self.cx, self.problem()?, &mut given)?;
        }
        if given.absent == Absent::Zero {
            given.fill_zeros(layout);
        }
        if self.options.complete && !given.is_whole() {
            return complete::extend(self, given);
        }
        self.whole(&given, given.assignment(layout)?)
    }

    /// Judges an assignment that has every value.
    pub fn whole(&self, given: &Given, assignment: Assignment) -> Result<Verification, Diagnostics> {
        let mut result = self.within(&assignment, None)?;
        if let Some(digits) = given.digits.filter(|_| given.inexact && self.options.tolerance.is_none())
            && !result.violations.is_empty()
        {
            let lenient = self.within(&assignment, Some(digits))?;
            if lenient.violations.is_empty() {
                let message =
                    format!("this format keeps {digits} digits, and the constraints hold only to that precision");
                self.cx.warn(
                    Diagnostic::warning("solution::rounded", message)
                        .at(given.span)
                        .help("`--tolerance` sets an exact limit"),
                );
            }
            result = lenient;
        }
        if let Some(claim) = &given.claim {
            result.violations.extend(self.against_claim(claim, given, &result.objective));
        }
        let status = if result.violations.is_empty() { Status::Valid } else { Status::Invalid };
        Ok(Verification { status, assignment: Some(assignment), ..result })
    }

    /// The verdict on values that are exact, or were rounded to so many digits.
    fn within(&self, assignment: &Assignment, digits: Option<u32>) -> Result<Verification, Diagnostics> {
        let options = z::Options { tolerance: self.tolerance(), digits, ..z::Options::default() };
        let (objective, constraints, mut violations) = match self.checker.verify(self.cx, assignment, &options)? {
            Verdict::Valid(verified) => (verified.objective().to_vec(), verified.checked(), Vec::new()),
            Verdict::Rejected(rejection) => (rejection.objective, rejection.checked, rejection.violations),
        };
        if let Some(specification) = &self.specification {
            violations.extend(against_specification(self.cx, specification, assignment, &objective, &options)?);
        }
        Ok(Verification {
            objective,
            constraints,
            violations,
            specified: self.specification.is_some(),
            ..Verification::default()
        })
    }

    fn against_claim(&self, claim: &Claim, given: &Given, objective: &[Value]) -> Option<Violation> {
        if claim.caveat == Some(Caveat::Weighted) && objective.len() > 1 {
            return None;
        }
        // Values that were rounded for printing, or to whole numbers, move the objective.
        let noise = match (given.inexact, given.digits) {
            (true, Some(digits)) => (10.0 * 0.1_f64.powi(digits as i32)).max(1e-6),
            (true, None) => 1e-6,
            (false, _) => 1e-9,
        };
        let miss = |(&stated, actual): (&f64, f64)| {
            let miss =
                if claim.caveat == Some(Caveat::EitherSign) { stated.abs() - actual.abs() } else { stated - actual }
                    .abs();
            (miss > self.tolerance().0 + noise * actual.abs()).then_some((stated, actual, miss))
        };
        let (stated, actual, miss) =
            claim.values.iter().zip(objective.iter().filter_map(Value::as_float)).find_map(miss)?;
        let message = format!(
            "the file states the objective {}, but its values give {}",
            display_number(stated),
            display_number(actual)
        );
        if claim.caveat == Some(Caveat::NoConstant) {
            let help = "GLPK reads no constant in an objective, so this may be the constant alone";
            self.cx.warn(Diagnostic::warning("solution::objective_differs", message).at(claim.span).help(help));
            return None;
        }
        let place = Place { span: claim.span, label: Some("objective".into()), bindings: Vec::new() };
        Some(Violation { place, by: By::Model, fault: Fault::Objective, miss: Some(miss), message })
    }
}

/// What a specification has against an assignment, and against the model's value of the objective.
pub(super) fn against_specification(
    cx: &Context,
    specification: &Checker,
    assignment: &Assignment,
    objective: &[Value],
    options: &z::Options,
) -> Result<Vec<Violation>, Diagnostic> {
    let criteria = objective.iter().filter_map(Value::as_float).collect();
    let within = if objective.iter().any(|value| matches!(value, Value::Float(_))) { options.tolerance.0 } else { 0.0 };
    let options = z::Options { claim: Some(z::Claim { criteria, within }), ..options.clone() };
    Ok(match specification.verify(cx, assignment, &options)? {
        Verdict::Valid(_) => Vec::new(),
        Verdict::Rejected(rejection) => {
            rejection.violations.into_iter().map(|violation| Violation { by: By::Specification, ..violation }).collect()
        }
    })
}
