//! Why there is no solution, and what it would take to have one.

use std::time::Duration;

use rustc_hash::FxHashSet;

use super::inquiry::{Analytic, Inquiry};
use crate::commands::checked::Repaired;
use crate::commands::verdicts::{self, is_same_instance, leaves};
use crate::commands::watch::Observer;
use crate::diagnose::{self, Group, portion, share};
use crate::judge::{self, Fault, Violation};
use crate::source::Diagnostics;
use crate::value::{Place, Value};

/// Without a time limit, the narrowing of a conflict and the search for a repair get this long together.
const FOR_EXPLAINING: Duration = Duration::from_secs(60);

/// Finds a conflict of an inconsistent problem, and if asked a repair.
pub(super) fn explain(inquiry: &mut Inquiry, repairing: bool, observer: &dyn Observer) -> Result<(), Diagnostics> {
    let Analytic { mut prover, domains, relied } = inquiry.analytic();
    let deadline = inquiry.allowance(FOR_EXPLAINING);
    let narrowing = if repairing { share(&deadline, 3) } else { portion(&deadline, 0.9) };
    let mut conflict = diagnose::conflict(&prover, prover.stated(), domains, &narrowing)?;
    // Beyond the bounds that a predicate relies on, there may be a smaller conflict or a smaller repair.
    let is_exact = relied.is_empty();
    conflict.minimal &= is_exact;
    if domains == diagnose::Domains::Removable {
        diagnose::look_inside(&prover.problem, &mut conflict, &share(&narrowing, 2))?;
    }
    prover.problem.constraints.extend(relied);
    inquiry.checked.conflict = Some(diagnose::explain(&prover.problem, &conflict));
    observer.provisional_check(&inquiry.checked);
    if repairing && let Some(repair) = diagnose::repair(&prover, &conflict, &deadline)? {
        let repaired = Repaired {
            given_up: Group::all(&prover.problem, &repair.given_up),
            at_least: if is_exact { repair.at_least } else { 1 },
            assignment: prover.problem.decode(&repair.point)?,
        };
        if let Some(violations) = confirm(inquiry, &repaired)? {
            (inquiry.checked.violations, inquiry.checked.repair) = (violations, Some(repaired));
        }
    }
    Ok(())
}

/// What the evaluator has against the values of a repair, which must be nothing but what it gives up.
fn confirm(inquiry: &Inquiry, repaired: &Repaired) -> Result<Option<Vec<Violation>>, Diagnostics> {
    let violations =
        verdicts::violations(&inquiry.cx, &inquiry.checker, &repaired.assignment, &judge::Options::default())?;
    let given_up = || repaired.given_up.iter().flat_map(|group| &group.instances);
    // Most are found by their bindings, which spares a search for each.
    let key = |place: &Place| -> (_, Vec<Value>) {
        (place.span, place.bindings.iter().flat_map(|(_, value)| leaves(value)).cloned().collect())
    };
    let known: FxHashSet<_> = given_up().map(key).collect();
    let is_expected = |violation: &Violation| match violation.fault {
        Fault::Domain => false,
        // In Z, a component that an equation fixes has no value once that equation is given up.
        Fault::Undefined => true,
        Fault::Constraint | Fault::Objective => {
            known.contains(&key(&violation.place))
                || given_up().any(|instance| is_same_instance(instance, &violation.place))
        }
    };
    match violations.iter().find(|violation| !is_expected(violation)) {
        Some(stray) if inquiry.checker.program().written => {
            inquiry.cx.warn(verdicts::unconfirmed(stray));
            Ok(None)
        }
        Some(stray) => Err(verdicts::engine_at_fault(stray).into()),
        None => Ok(Some(violations)),
    }
}
