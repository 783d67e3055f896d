//! The checkers of an OPL model.

use super::{Checker, bind};
use crate::data::Instance;
use crate::opl::typed as opl;
use crate::source::{Context, Diagnostics};
use crate::z::derive::{for_judge, for_proof};

/// The checker of a model on one instance.
pub(crate) fn derive(cx: &Context, instance: &Instance) -> Result<Checker, Diagnostics> {
    bind::derived(cx, &for_judge(cx, instance, None)?, instance)
}

/// A checker for one more statement in the model's scope: it has the model's domains, and that statement in the
/// place of its constraints and its objective.
pub(crate) fn derive_statement(
    cx: &Context,
    instance: &Instance,
    statement: &opl::Statement,
) -> Result<Checker, Diagnostics> {
    bind::derived(cx, &for_judge(cx, instance, Some(statement))?, instance)
}

/// The same as one of those two, in the words that a proof reads.
pub(crate) fn derive_for_proof(
    cx: &Context,
    instance: &Instance,
    statement: Option<&opl::Statement>,
) -> Result<Checker, Diagnostics> {
    bind::derived(cx, &for_proof(cx, instance, statement)?, instance)
}
