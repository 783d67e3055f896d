//! Certificates: has a proof found for an engine's claim, has the judge replay it, and writes it if that is asked.

mod dual;
mod opinion;
mod verify;

use std::fmt::Write;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

pub(crate) use verify::{Replayed, verify_certificate};

use super::assurance::Assurance;
use super::status::Status;
use super::subject::Subject;
use crate::certify::{self, Effort, Found, Rules};
use crate::diagnose::portion;
use crate::ir::Problem;
use crate::judge::proof::{Claim, Flaw, Heading, Number, Posed, Question, Step, is_readable};
use crate::judge::{self, Checker, Verdict};
use crate::opl::typed::Statement;
use crate::source::{Context, Diagnostic, Diagnostics, check_writable, has_extension, write_together};
use crate::value::{Assignment, Kind, Sense, Value};

const NONE: &str = "certificate::none";
/// Unless a certificate is asked for: the most variables and constraints, steps of reading, and steps of search.
const CHEAP_SIZE: usize = 50_000;
const CHEAP_READING: u64 = 1_000_000;
const CHEAP_SEARCH: u64 = 8_000_000;
/// If one is: the most steps of reading, which take about 50 bytes each.
const LONGEST_READING: u64 = 100_000_000;
/// The time for a certificate where there is no time limit.
const USUAL_TIME: Duration = Duration::from_secs(120);
/// The share of that time for the search. The rest is for the replay, or for a second engine.
const FOR_SEARCH: f64 = 0.6;

/// The file for the formula, if a certificate's name asks for a proof that VeriPB reads.
fn formula_beside(path: &Path) -> Option<PathBuf> {
    has_extension(path, "pbp").then(|| path.with_extension("opb"))
}

/// Fails before a long run if the certificate could not be written after it, or would replace another kind of file.
pub(super) fn check_target(path: Option<&Path>) -> Result<(), Diagnostic> {
    let check = |path: &Path, usual: &str| {
        let mut start = Vec::new();
        let read = |file: std::fs::File| file.take(usual.len() as u64).read_to_end(&mut start);
        if path.is_file()
            && std::fs::File::open(path).and_then(read).is_ok_and(|size| size > 0)
            && start != usual.as_bytes()
        {
            let message = format!("`{}` is no certificate, and would be overwritten", path.display());
            return Err(
                Diagnostic::error("file::exists", message).help("`--certificate` takes a name such as `plan.cert`")
            );
        }
        check_writable(path)
    };
    match path.map(|path| (path, formula_beside(path))) {
        Some((path, Some(formula))) => check(path, certify::PROOF_START).and(check(&formula, certify::FORMULA_START)),
        Some((path, None)) => check(path, "oplz certificate"),
        None => Ok(()),
    }
}

/// Says that a certificate was asked for, and why there is none.
fn warn_of_none(cx: &Context, why: impl std::fmt::Display) {
    cx.warn(Diagnostic::warning(NONE, format!("no certificate was written: {why}")));
}

/// Says so at the end of a run that has had no claim to work on.
pub(super) fn warn_unless_tried(cx: &Context, assurance: &Assurance, status: Status) {
    if *assurance != Assurance::Certified && !cx.warnings().iter().any(|warning| warning.code == NONE) {
        warn_of_none(cx, format!("this answer, `{status}`, makes no claim that a certificate can hold"));
    }
}

/// The claim that no solution is better than these criteria.
pub(super) fn bound(criteria: &[Value]) -> Option<Claim> {
    let number = |value: &Value| match *value {
        Value::Float(real) => Number::meant(Some(real).filter(|real| real.is_finite())?),
        _ => value.as_int().map(Number::from),
    };
    criteria.iter().map(number).collect::<Option<_>>().map(Claim::Bound)
}

/// What an engine says of a subject.
pub(super) struct Claimed {
    pub subject: Subject,
    /// That of the subject.
    pub checker: Arc<Checker>,
    pub claim: Claim,
    /// The predicate of [`Claim::Holds`], for an OPL model.
    pub predicate: Option<Statement>,
    /// See [`Heading::asked`].
    pub asked: Option<(String, String)>,
    /// How many variables and constraints there are.
    pub size: usize,
    /// Why no proof about the subject alone can show the claim.
    pub obstacle: Option<&'static str>,
    /// For a second opinion: what the engine was given, and what it has named as its proof, if that is known.
    pub solved: Option<(Problem, Option<String>)>,
}

/// Why a claim has no proof.
enum Failure {
    NotFound(String),
    /// It completes "a fault in oplz:".
    Fault(String),
    Error(Diagnostic),
}

impl From<Diagnostic> for Failure {
    fn from(error: Diagnostic) -> Failure {
        Failure::NotFound(if error.is_stop() { "the time ran out".to_owned() } else { error.message.clone() })
    }
}

/// The checkers that a [`Question`] reads.
struct Checkers(Arc<Checker>, Option<Checker>);

impl Checkers {
    fn new(
        cx: &Context,
        subject: &Subject,
        at_hand: Option<&Arc<Checker>>,
        predicate: Option<&Statement>,
    ) -> Result<Checkers, Diagnostics> {
        Ok(match subject {
            Subject::Schema(checker) => Checkers(checker.clone(), None),
            Subject::Model(instance) => Checkers(
                match at_hand.filter(|checker| !checker.goes_by_neighbours()) {
                    Some(checker) => checker.clone(),
                    None => Arc::new(judge::derive_for_proof(cx, instance, None)?),
                },
                predicate.map(|predicate| judge::derive_for_proof(cx, instance, Some(predicate))).transpose()?,
            ),
        })
    }

    fn read(&self, cx: &Context, heading: &Heading, most_work: u64) -> Result<Posed, Diagnostic> {
        Question { checker: &self.0, claim: &heading.claim, predicate: self.1.as_ref(), tallies: heading.tallies }
            .read(cx, most_work)
    }
}

impl Claimed {
    /// What the claim rests on, or `None` if it must be dropped. With a path it takes its time, and writes the proof.
    /// `declared` is the subject as `verify` would find it, if that may be another, or none at all.
    pub fn assure(
        &self,
        cx: &Context,
        path: Option<&Path>,
        declared: Option<Option<&Subject>>,
    ) -> Result<Option<Assurance>, Diagnostic> {
        let cx =
            &cx.until(cx.deadline.within((path.is_some() && cx.deadline.remaining().is_none()).then_some(USUAL_TIME)));
        let outcome = match (self.prove(cx, path, declared), path) {
            (Err(Failure::NotFound(why)), Some(_)) => {
                warn_of_none(cx, why);
                self.second_opinion(cx)
            }
            (Err(Failure::NotFound(_)), None) => Ok(Assurance::Claimed),
            (result, _) => result.map(|()| Assurance::Certified),
        };
        match outcome {
            Ok(assurance) => Ok(Some(assurance)),
            Err(Failure::Error(error)) => Err(error),
            Err(Failure::NotFound(_)) => Ok(Some(Assurance::Claimed)),
            Err(Failure::Fault(fault)) => {
                let warning = Diagnostic::warning("certificate::refuted", format!("a fault in oplz: {fault}"));
                cx.warn(warning.help("the claim is dropped; please report this, with the model and its data"));
                Ok(None)
            }
        }
    }

    fn prove(&self, cx: &Context, path: Option<&Path>, declared: Option<Option<&Subject>>) -> Result<(), Failure> {
        let not_found = |why: &str| Failure::NotFound(why.to_owned());
        if let Some(obstacle) = self.obstacle {
            return Err(not_found(obstacle));
        } else if path.is_none() && self.size > CHEAP_SIZE {
            return Err(not_found("the model is large"));
        }
        let (reading, search) =
            if path.is_some() { (LONGEST_READING, u64::MAX / 2) } else { (CHEAP_READING, CHEAP_SEARCH) };
        let checkers = Checkers::new(cx, &self.subject, Some(&self.checker), self.predicate.as_ref());
        let checkers = checkers.map_err(|_| not_found("the model's predicates could not be derived in time"))?;
        let mut effort = Effort::new(portion(&cx.deadline, FOR_SEARCH), search);
        let is_for_veripb = path.and_then(formula_beside).is_some();
        let mut heading = Heading { claim: self.claim.clone(), asked: self.asked.clone(), tallies: !is_for_veripb };
        loop {
            let posed = checkers.read(&cx.until(portion(&cx.deadline, FOR_SEARCH)), &heading, reading)?;
            let (theory, proof) = (posed.theory(), Proof { cx, posed: &posed, heading: &heading, path, declared });
            if self.claim == Claim::Unbounded {
                let ray = certify::ray(theory, &mut effort).filter(|ray| posed.replay(cx).step(ray).is_ok());
                return proof.accept([ray.ok_or(not_found("no ray was found that the linear constraints allow"))?]);
            }
            let suggest = |program: &certify::Dual| {
                dual::weights(program, theory.places.first()?.span, portion(&cx.deadline, 0.5))
            };
            if path.is_some()
                && let Some(log) = certify::by_duality(theory, suggest, &mut effort)
            {
                return proof.accept(log.steps(cx).ok_or(not_found("the time ran out"))?);
            }
            let rules = match theory.tallies.is_empty() {
                _ if is_for_veripb => Rules::Linear,
                true => Rules::All,
                false => Rules::Quick,
            };
            match certify::refute(theory, rules, &mut effort) {
                Found::Proof(log) => return proof.accept(log.steps(cx).ok_or(not_found("the time ran out"))?),
                _ if rules == Rules::Quick => {
                    heading.tallies = false;
                    continue;
                }
                Found::Values(values) => self.try_values(cx, &values)?,
                Found::Nothing if theory.unread.is_none() => return Err(not_found("no proof was found in time")),
                Found::Nothing => {}
            }
            return Err(Failure::NotFound(match theory.unread {
                Some(span) => format!("no proof was found, and a proof cannot use all of line {}", cx.line(span)),
                None => "in exact arithmetic, no proof was found".to_owned(),
            }));
        }
    }

    /// Values of the theory's variables, of which the model's come first, may be a counterexample.
    fn try_values(&self, cx: &Context, values: &[f64]) -> Result<(), Failure> {
        let (mut assignment, mut values) = (Assignment::default(), values.iter().skip(1));
        for variable in self.checker.layout() {
            let cells = values.by_ref().take(variable.shape.cells()).map(|&value| match variable.kind {
                Kind::Boolean | Kind::Int => Some(Value::Int(value.round() as i64)),
                Kind::Float => Some(Value::Float(value)),
                _ => None,
            });
            let cells = cells.collect::<Option<Vec<_>>>().filter(|cells| cells.len() == variable.shape.cells());
            let Some(cells) = cells else { return Ok(()) };
            assignment.insert(variable.name.clone(), variable.value(cells));
        }
        self.try_solution(cx, &assignment)
    }

    /// Fails if the evaluator accepts a solution that the claim rules out.
    fn try_solution(&self, cx: &Context, assignment: &Assignment) -> Result<(), Failure> {
        let checker = &self.checker;
        let options =
            judge::Options { tolerance: judge::Tolerance(0.0), first_only: true, exact: true, ..Default::default() };
        let Ok(Verdict::Valid(solution)) = checker.verify(cx, assignment, &options) else { return Ok(()) };
        let sign = if checker.sense() == Some(Sense::Maximize) { -1.0 } else { 1.0 };
        match (&self.claim, solution.objective().first()) {
            (Claim::Infeasible, _) => {
                Err(Failure::Fault("an engine has found no solution, but there is one".to_owned()))
            }
            (Claim::Bound(values), Some(own)) => {
                let (bound, room) = (values[0].to_f64(), if matches!(own, Value::Float(_)) { 1e-5 } else { 0.0 });
                match own.as_float().is_some_and(|own| sign * (bound - own) > room * bound.abs().max(1.0)) {
                    true => {
                        Err(Failure::Fault(format!("an engine has called {bound} optimal, but a solution has {own}")))
                    }
                    false => Ok(()),
                }
            }
            _ => Ok(()),
        }
    }
}

/// Where the steps of a proof go.
struct Proof<'a> {
    cx: &'a Context,
    posed: &'a Posed,
    heading: &'a Heading,
    path: Option<&'a Path>,
    declared: Option<Option<&'a Subject>>,
}

impl Proof<'_> {
    fn accept(&self, steps: impl IntoIterator<Item = Step>) -> Result<(), Failure> {
        let Proof { cx, posed, heading, path, declared } = *self;
        let flawed = |flaw: Flaw| Failure::Fault(format!("the proof of an engine's claim does not replay: {flaw}"));
        let (formula, mut kept, mut fits) = (path.and_then(formula_beside), Vec::new(), true);
        let (mut replay, mut text) = (posed.replay(cx), format!("{heading}\n"));
        for step in steps {
            cx.deadline.check()?;
            replay.step(&step).map_err(flawed)?;
            if path.is_some() {
                let start = text.len();
                writeln!(text, "{step}").expect("a string takes all that is written to it");
                fits &= is_readable(&text[start..]);
            }
            kept.extend(formula.is_some().then_some(step));
        }
        if !replay.is_complete() {
            return Err(flawed("it ends early".to_owned()));
        }
        let Some(path) = path else { return Ok(()) };
        text += "end\n";
        let files = match formula {
            Some(formula) => {
                certify::for_veripb(posed.theory(), &kept).map(|[opb, pbp]| vec![(formula, opb), (path.into(), pbp)])
            }
            None if !fits => Err("a step of the proof is too long for the format"),
            None if declared.is_some_and(|subject| subject.is_none_or(|it| !verify::holds_of(cx, it, &text))) => {
                Err("the proof is about the model as `main` has changed it, which `verify` does not see")
            }
            None => Ok(vec![(path.into(), text)]),
        };
        let files = files.inspect_err(|why| warn_of_none(cx, why)).unwrap_or_default();
        write_together(files.iter().map(|(path, text)| (&**path, text.as_bytes()))).map_err(Failure::Error)
    }
}
