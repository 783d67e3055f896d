//! `check` of a whole Z document, or of one that lacks its data: every question, on all instances within a scope.

use std::sync::Arc;
use std::time::Duration;

use super::inquiry::{Inquiry, exactly};
use crate::commands::checked::{Checked, Obligation, Outcome};
use crate::commands::status::Status;
use crate::commands::subject::Subject;
use crate::commands::watch::Observer;
use crate::data::DataSources;
use crate::diagnose::{self, Entailment, Finding, FindingKind, portion, share};
use crate::ground;
use crate::ir::TermId;
use crate::judge::bind::{Asked, Binding, Query};
use crate::judge::{Checker, Coverage, Fault};
use crate::source::{Context, Diagnostic, Diagnostics, Span};
use crate::value::{Name, Place};
use crate::z::Specification;
use crate::z::questions::{About, Case, Question};

/// Without a time limit, each question gets this long.
const FOR_EACH: Duration = Duration::from_secs(30);
/// More instances than this are not gone through.
const MOST_INSTANCES: usize = 1 << 16;

/// Answers the questions. With `proving` there is one, and the status is that of `--prove`.
pub(super) fn document(
    cx: &Context,
    specification: &Specification,
    questions: Vec<Question>,
    (data, scope): (&DataSources, usize),
    proving: bool,
    observer: &dyn Observer,
) -> Result<Checked, Diagnostics> {
    let coverage = Coverage { unread: specification.unread.clone(), ..Coverage::default() };
    let open = |question: &Question| Obligation {
        about: question.about,
        place: Place { span: question.span, label: question.name.clone(), bindings: Vec::new() },
        outcome: Outcome::Unknown("time ran out".to_owned()),
        scoped: false,
        example: Vec::new(),
        violations: Vec::new(),
    };
    let mut checked = Checked {
        coverage: [coverage, Coverage::default()],
        obligations: questions.iter().map(open).collect(),
        ..Checked::default()
    };
    let deadline = portion(&cx.deadline, 0.95);
    for (at, question) in questions.iter().enumerate() {
        // Most questions take a moment, so a hard one may have more than its share.
        let time = share(&deadline, (questions.len() - at).div_ceil(3))
            .within(deadline.remaining().is_none().then_some(FOR_EACH));
        let mut search = Search {
            cx: cx.fork(time),
            data,
            scope,
            about: question.about,
            result: open(question),
            sampled: Vec::new(),
        };
        search.result.outcome = search.answer(question)?;
        search
            .cx
            .warnings()
            .into_iter()
            .filter(|it| it.code.starts_with("data::") && it.code != "data::not_declared")
            .for_each(|it| cx.warn(it));
        checked.coverage[0].sampled.extend(search.sampled);
        checked.scope = checked.scope.or(search.result.scoped.then_some(scope));
        checked.findings.extend(partiality(&search.result));
        checked.obligations[at] = search.result;
        checked.status = status(&checked.obligations, proving);
        observer.provisional_check(&checked);
    }
    checked.status = status(&checked.obligations, proving);
    Ok(checked)
}

fn status(obligations: &[Obligation], proving: bool) -> Status {
    let counted = || obligations.iter().filter(|it| it.about != About::Totality);
    let failed = || counted().filter(|it| it.outcome == Outcome::Fails);
    if failed().any(|it| it.about != About::Conjecture) {
        Status::Inconsistent
    } else if failed().next().is_some() {
        Status::Refuted
    } else if counted().any(|it| it.outcome != Outcome::Holds) {
        Status::Unknown
    } else if proving {
        Status::Proved
    } else {
        Status::Consistent
    }
}

fn partiality(obligation: &Obligation) -> Option<Finding> {
    let values: Vec<String> = obligation.example.iter().map(|(name, value)| format!("{name} = {value}")).collect();
    (obligation.about == About::Totality && obligation.outcome == Outcome::Fails).then(|| Finding {
        kind: FindingKind::Partial,
        place: obligation.place.clone(),
        message: format!("this operation cannot happen where {}", values.join("; ")),
    })
}

/// The work on one question.
struct Search<'a> {
    cx: Context,
    data: &'a DataSources,
    scope: usize,
    about: About,
    result: Obligation,
    sampled: Vec<Span>,
}

/// What is wanted of the instances.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Wanted {
    /// That one has a binding.
    Some,
    /// That each has a binding.
    Each,
    /// That no binding of any breaks the claim.
    Claim,
}

impl Search<'_> {
    fn answer(&mut self, question: &Question) -> Result<Outcome, Diagnostics> {
        let mut answer = Outcome::Holds;
        for case in &question.cases {
            match self.case(case, if case.claim.is_some() { Wanted::Claim } else { Wanted::Some })? {
                Outcome::Holds => {}
                Outcome::Fails => return Ok(Outcome::Fails),
                unknown @ Outcome::Unknown(_) => answer = unknown,
            }
        }
        match (&answer, &question.witness) {
            (Outcome::Unknown(_), Some(case)) => self.case(case, Wanted::Each),
            _ => Ok(answer),
        }
    }

    /// Loose integers are variables, which covers all their values. Where that cannot be solved, as when one is the end of a
    /// range, they take the values of the scope in turn.
    fn case(&mut self, case: &Case, wanted: Wanted) -> Result<Outcome, Diagnostics> {
        let query = Query { claim: case.claim.clone(), ..Query::default() };
        let all_axioms = self.about == About::Axioms;
        let asked = Asked {
            specification: &case.specification,
            query: &query,
            all_axioms,
            sources: self.data,
            scope: self.scope,
            small_numbers: false,
        };
        let unknowns = match asked.unknowns(&self.cx) {
            Ok(unknowns) => unknowns,
            Err(errors) => return self.blocked(errors),
        };
        let mut outcome = self.instances(&asked, &unknowns.sets, wanted);
        if outcome.is_err() && !unknowns.integers.is_empty() && !self.cx.deadline.passed() {
            outcome = self.instances(&asked, &[&unknowns.sets[..], &unknowns.integers].concat(), wanted);
        }
        // A witness or a counterexample with small numbers is as good as any, but that there is none says little.
        if outcome.is_err() && wanted != Wanted::Each && !self.cx.deadline.passed() {
            let found = if wanted == Wanted::Some { Outcome::Holds } else { Outcome::Fails };
            if self
                .instances(&Asked { small_numbers: true, ..asked }, &unknowns.sets, wanted)
                .is_ok_and(|it| it == found)
            {
                return Ok(found);
            }
        }
        outcome.or_else(|errors| self.blocked(errors))
    }

    /// What cannot be solved blocks this question alone. A fault of the data or of oplz is an error.
    fn blocked(&self, errors: Diagnostics) -> Result<Outcome, Diagnostics> {
        if errors.iter().any(|error| error.is_internal() || error.code.starts_with("data::")) {
            return Err(errors);
        }
        Ok(Outcome::Unknown(match (&errors[0], errors[0].span) {
            (error, _) if error.is_stop() => "time ran out".to_owned(),
            (error, Some(span)) if !crate::z::is_library(&self.cx, span) => {
                format!("line {}: {}", self.cx.line(span), error.message)
            }
            (error, _) => error.message.clone(),
        }))
    }

    fn instances(
        &mut self,
        asked: &Asked,
        ranges: &[(Name, Vec<i64>)],
        wanted: Wanted,
    ) -> Result<Outcome, Diagnostics> {
        let (mut instances, complete) = combinations(ranges);
        // A witness is likeliest where there is most room, and the smallest counterexample is the best.
        instances.sort_by_key(|values| {
            (values.iter().filter(|it| it.1 <= 0).count(), values.iter().map(|it| i128::from(it.1)).sum::<i128>())
        });
        if wanted == Wanted::Some {
            instances.sort_by_key(|values| {
                std::cmp::Reverse(values.iter().map(|it| it.1.min(self.scope as i64)).sum::<i64>())
            });
        }
        self.result.scoped |= !ranges.is_empty();
        let mut doubt = (!complete).then(|| "there are too many instances within the scope".to_owned());
        for values in instances {
            self.cx.deadline.check()?;
            let checker = match asked.bind(&self.cx, &values)? {
                Binding::Fits(checker) => Arc::new(checker),
                Binding::Misfit(violations) => {
                    if wanted == Wanted::Some && self.result.violations.is_empty() {
                        self.result.violations = violations;
                    }
                    continue;
                }
            };
            self.result.scoped |= checker.coverage.is_bounded;
            self.sampled.extend(&checker.coverage.sampled);
            if wanted == Wanted::Each && checker.coverage.has_loose_constants {
                let message = "it asks for a witness at every value of a loose constant";
                return Err(Diagnostic::error("unsupported::feature", message).into());
            }
            match (wanted, self.instance(&checker, wanted)?) {
                (_, Outcome::Unknown(why)) => doubt = Some(why),
                (Wanted::Some, Outcome::Holds) => {
                    self.result.violations.clear();
                    return Ok(Outcome::Holds);
                }
                (Wanted::Each, Outcome::Fails) if checker.coverage.is_bounded => {
                    doubt = Some("it has no witness within the scope".to_owned())
                }
                (Wanted::Each, Outcome::Fails) => {
                    self.result.example = checker.in_z(&self.cx, &Default::default());
                    return Ok(Outcome::Fails);
                }
                (Wanted::Claim, Outcome::Fails) => return Ok(Outcome::Fails),
                _ => {}
            }
        }
        Ok(doubt.map_or(if wanted == Wanted::Some { Outcome::Fails } else { Outcome::Holds }, Outcome::Unknown))
    }

    fn instance(&mut self, checker: &Arc<Checker>, wanted: Wanted) -> Result<Outcome, Diagnostics> {
        let subject = Subject::Schema(checker.clone());
        let mut problem = subject.ground(&self.cx)?;
        let claim = (wanted == Wanted::Claim).then(|| ground::z::claim(&self.cx, checker, &mut problem)).transpose()?;
        let mut inquiry = Inquiry::new(&self.cx, &subject, problem)?;
        let undecided = || Ok(Outcome::Unknown("no engine gave an answer that the evaluator confirms".to_owned()));
        let Some([holds, fails]) = claim else {
            inquiry.consistency(&self.cx.deadline)?;
            return match (&inquiry.checked.witness, inquiry.checked.status) {
                (Some(witness), _) => {
                    if wanted == Wanted::Some {
                        self.result.example = checker.in_z(&inquiry.cx, witness.assignment());
                    }
                    Ok(Outcome::Holds)
                }
                (None, Status::Inconsistent) => Ok(Outcome::Fails),
                (None, _) => undecided(),
            };
        };
        let premises: Vec<TermId> = inquiry.prover.stated().iter().map(|constraint| constraint.term).collect();
        let (domains, not_false) =
            (inquiry.prover.problem.variables.clone(), inquiry.prover.problem.terms_mut().not(fails));
        let mut goals = vec![not_false, holds];
        goals.dedup();
        for goal in goals {
            let point = match diagnose::entails(&mut inquiry.prover, &premises, &[goal], &domains, &self.cx.deadline)? {
                Entailment::Holds if inquiry.is_believed(&inquiry.prover.problem) => continue,
                Entailment::Holds | Entailment::Unknown => return undecided(),
                Entailment::Fails(point) => point,
            };
            let Some(solution) = inquiry.solution(&point)? else { return undecided() };
            let violations = checker.refute(&inquiry.cx, solution.assignment(), &exactly())?;
            let Some(first) = violations.first() else { return undecided() };
            self.result.example = checker.in_z(&inquiry.cx, solution.assignment());
            // An undefined expression has some value in Z, so it refutes nothing. But no operation can rely on it.
            if self.about == About::Conjecture && violations.iter().all(|it| it.fault == Fault::Undefined) {
                return Ok(Outcome::Unknown(first.message.clone()));
            }
            self.result.violations = violations.into_iter().filter(|_| self.about == About::Conjecture).collect();
            return Ok(Outcome::Fails);
        }
        Ok(Outcome::Holds)
    }
}

/// The ways to take one value for each name, and whether they are all of them.
fn combinations(ranges: &[(Name, Vec<i64>)]) -> (Vec<Vec<(Name, i64)>>, bool) {
    let (mut rows, mut complete) = (vec![Vec::new()], true);
    for (name, values) in ranges {
        let fits = rows.len() * values.len() <= MOST_INSTANCES;
        let values = if fits { &values[..] } else { &values[values.len() - 1..] };
        complete &= fits;
        rows = rows
            .iter()
            .flat_map(|row| values.iter().map(move |&value| [&row[..], &[(name.clone(), value)]].concat()))
            .collect();
    }
    (rows, complete)
}
