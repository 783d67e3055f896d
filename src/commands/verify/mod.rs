//! `verify`: holds the values in a file against the model, and against its specification if there is one.

mod claim;
mod complete;
mod judge;

use std::path::Path;

pub(crate) use judge::Verification;

use super::load::Loaded;
use super::options::VerifyOptions;
use super::pin::INTEGRALITY;
use super::status::{Status, or_unknown};
use super::subject::Subject;
use super::watch::Observer;
use crate::judge::Fault;
use crate::solution::{self, Absent, Given};
use crate::source::{Context, Diagnostics};
use judge::Judge;

pub(crate) fn verify(
    cx: &Context,
    loaded: &Loaded,
    file: &Path,
    options: &VerifyOptions,
    observer: &dyn Observer,
) -> Result<Verification, Diagnostics> {
    let misfit = |violations| Verification { status: Status::Invalid, violations, ..Verification::default() };
    let run = || {
        let subject = match Subject::prepare(cx, loaded, observer)? {
            Ok(subject) => subject,
            Err(violations) => return Ok(misfit(violations)),
        };
        match subject.specification(cx, loaded)? {
            Ok(specification) => judge_file(&Judge::new(cx, subject, specification, options)?, file),
            Err(violations) => Ok(misfit(violations)),
        }
    };
    or_unknown(run())
}

/// The verdict on the first solution in a file that is not valid, or else on its last.
fn judge_file(judge: &Judge, path: &Path) -> Result<Verification, Diagnostics> {
    let layout = judge.checker.layout();
    let integrality = judge.options.tolerance.map_or(INTEGRALITY, |tolerance| (10.0 * tolerance).min(0.1));
    let solutions = solution::read(judge.cx, &*judge.cx.read(path)?, layout, integrality)?;
    let (count, mut result) = (solutions.len(), Verification::default());
    for (number, given) in (1..).zip(solutions) {
        result = Verification { number, count, ..judge_solution(judge, given)? };
        if result.status != Status::Valid {
            break;
        }
    }
    Ok(Verification { layout: layout.clone(), lexicographic: judge.subject.is_lexicographic(), ..result })
}

/// Finds values for the cells that the file leaves out, by the rule of its format, and judges the whole.
fn judge_solution(judge: &Judge, mut given: Given) -> Result<Verification, Diagnostics> {
    let layout = judge.checker.layout();
    if given.absent == Absent::Zero || (given.absent == Absent::ZeroOrOpen && !judge.options.complete) {
        let mut filled = given.clone();
        filled.fill_zeros(layout);
        let result = judge.whole(&filled, filled.assignment(layout)?)?;
        // Zero may be outside the domain of a variable that nothing uses, and that therefore has no column.
        if !given.from_solver || result.violations.iter().all(|violation| violation.fault != Fault::Domain) {
            return Ok(result);
        }
    }
    if given.from_solver && !given.is_whole() {
        complete::unused(judge.cx, judge.problem()?, &mut given)?;
    }
    if given.omits_zeros() {
        given.fill_zeros(layout);
    }
    if judge.options.complete && !given.is_whole() {
        return complete::extend(judge, given);
    }
    judge.whole(&given, given.assignment(layout)?)
}
