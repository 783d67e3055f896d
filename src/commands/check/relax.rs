//! `--relax`: the least total by which constraints must give for there to be a solution.

use std::time::Duration;

use rustc_hash::FxHashMap;

use super::inquiry::Inquiry;
use crate::commands::checked::{Eased, Named, Relaxed};
use crate::commands::slips::usage;
use crate::commands::subject::Subject;
use crate::commands::verdicts::{self, is_same_instance, leaves};
use crate::data::Instance;
use crate::ground::opl::{Give, Way, ground_elastic};
use crate::ir::{Point, Problem, TOLERANCE};
use crate::judge::{self, Fault, Violation};
use crate::opl::typed::DeclKind;
use crate::solve::{self, Status, Stops};
use crate::source::{Diagnostic, Diagnostics, closest};
use crate::value::{Name, Place, Value};

/// Without a time limit, the search for the least total gets this long.
const FOR_RELAXING: Duration = Duration::from_secs(60);
/// An amount below this is a solver's rounding, which the evaluator's tolerance covers.
const LEAST_AMOUNT: f64 = TOLERANCE / 100.0;

/// The labels that can give: those that are named, or else all. None means that the model has none.
pub(super) fn labels(subject: &Subject, named: &[String]) -> Result<Vec<Name>, Diagnostic> {
    let Subject::Model(instance) = subject else {
        return Err(usage("`--relax` is for an OPL model").help("`--repair` takes a Z specification too"));
    };
    let labels = instance.model().decls.iter().filter(|decl| matches!(decl.kind, DeclKind::Label));
    let all: Vec<Name> = labels.map(|decl| decl.name.clone()).collect();
    let find = |name: &String| {
        all.iter().find(|label| ***label == **name).cloned().ok_or_else(|| {
            let error = usage(format!("`--relax` names `{name}`, which labels no constraint"));
            let meant = closest(name, all.iter().map(|label| &**label));
            meant.into_iter().fold(error, |error, meant| error.help(format!("did you mean `{meant}`?")))
        })
    };
    if named.is_empty() { Ok(all) } else { named.iter().map(find).collect() }
}

/// Finds a relaxation of an inconsistent model, or warns why there is none.
pub(super) fn relax(inquiry: &mut Inquiry, labels: &[Name]) -> Result<(), Diagnostics> {
    let Subject::Model(instance) = inquiry.subject else { return Ok(()) };
    let began = std::time::Instant::now();
    let (problem, gives) = ground_elastic(&inquiry.cx, instance, labels)?;
    // Checking the result takes about as long as grounding did.
    let deadline = inquiry.allowance(FOR_RELAXING);
    let deadline = deadline.within(deadline.remaining().map(|left| left - (2 * began.elapsed()).min(left / 2)));
    let stops = Stops { customary_gap: true, ..Stops::default() };
    let outcome =
        solve::solve(&problem, &solve::Options { deadline, stops, ..solve::Options::default() }, &mut |_| {})?;
    let Some(point) = &outcome.point else {
        let (message, help) = match outcome.status {
            Status::Infeasible => (
                "no relaxation gives a solution: the conflict is among the domains and the constraints that cannot give",
                "`check` shows the conflict; only a constraint with a label can give, unless none has one",
            ),
            _ => ("no relaxation was found in time", "give a longer `--time-limit`"),
        };
        inquiry.cx.warn(Diagnostic::warning("check::no_relaxation", message).help(help));
        return Ok(());
    };
    let eased = eased(instance, &problem, &gives, point);
    let total = eased.iter().map(|it| it.amount).sum();
    let at_least =
        if outcome.status == Status::Optimal { total } else { outcome.bound.first().map_or(0.0, |it| it.max(0.0)) };
    let relaxed = Relaxed { eased, total, at_least, assignment: problem.decode(point)? };
    confirm(inquiry, &relaxed)?;
    inquiry.checked.relaxation = Some(relaxed);
    Ok(())
}

fn eased(instance: &Instance, problem: &Problem, gives: &[Give], point: &Point) -> Vec<Eased> {
    let one = |give: &Give| {
        let named = give.datum.and_then(|datum| {
            let (name, value) = instance.describe(datum)?;
            Some(Named { name, value, whence: instance.whence(datum) })
        });
        Eased {
            place: problem.origins.place(give.origin),
            way: give.way,
            amount: point[give.amount.index()],
            datum: named,
        }
    };
    gives.iter().filter(|give| point[give.amount.index()] > LEAST_AMOUNT).map(one).collect()
}

/// The evaluator must have nothing against the values but what is eased, and no miss that is more than its amount.
fn confirm(inquiry: &Inquiry, relaxed: &Relaxed) -> Result<(), Diagnostics> {
    let violations =
        verdicts::violations(&inquiry.cx, &inquiry.checker, &relaxed.assignment, &judge::Options::default())?;
    let key = |place: &Place| -> (_, Vec<Value>) {
        (place.span, place.bindings.iter().flat_map(|(_, value)| leaves(value)).cloned().collect())
    };
    // Most are found by their bindings, which spares a search for each.
    let known: FxHashMap<_, &Eased> = relaxed.eased.iter().map(|it| (key(&it.place), it)).collect();
    let is_expected = |violation: &Violation| {
        let covers = |it: &Eased| {
            it.way == Way::GiveUp
                || violation.miss.is_none_or(|miss| miss <= it.amount * (1.0 + TOLERANCE) + 10.0 * TOLERANCE)
        };
        violation.fault != Fault::Domain
            && (known.get(&key(&violation.place)).is_some_and(|it| covers(it))
                || relaxed.eased.iter().any(|it| covers(it) && is_same_instance(&it.place, &violation.place)))
    };
    violations
        .iter()
        .find(|violation| !is_expected(violation))
        .map_or(Ok(()), |stray| Err(verdicts::engine_at_fault(stray).into()))
}
