//! The checkers of an OPL model.

use super::resolved::{Grade, Kind, Meaning};
use super::{Checker, bind};
use crate::data::Instance;
use crate::opl::typed as opl;
use crate::source::{Context, Diagnostics};
use crate::value;
use crate::z::derive::{for_judge, for_proof};
use crate::z::tree::Toolkit;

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

impl Checker {
    /// Whether [`derive_for_proof`] may word the model in another way. If not, this checker saves binding the data again.
    pub fn goes_by_neighbours(&self) -> bool {
        let mut sorts = self.layout.iter().any(|variable| matches!(variable.kind, value::Kind::Sequence));
        let definitions = self.program.globals.iter().filter_map(|global| match &global.meaning {
            Meaning::Equal(node) => Some(node),
            _ => None,
        });
        for node in self.program.problem.iter().map(|conjunct| &conjunct.node).chain(definitions) {
            node.walk(&mut |node| {
                sorts |= matches!(node.kind, Kind::Call(Toolkit::Ascending, _)) && node.grade != Grade::Data
            });
        }
        sorts
    }
}
