//! A problem with its data in place, in either language, and its two independent readings.

use std::sync::Arc;

use super::resources::{self, Resource};
use crate::data::Instance;
use crate::ir::Problem;
use crate::judge::Checker;
use crate::source::{Context, Diagnostics, Span};
use crate::{ground, z};

/// A problem with its data: what both the engines and the evaluator start from.
#[derive(Clone, Debug)]
pub(crate) enum Subject {
    /// An OPL model whose scripts have run.
    Model(Instance),
    /// A Z specification that fits its data.
    Schema(Arc<Checker>),
}

impl Subject {
    /// The reading for the engines.
    pub fn ground(&self, cx: &Context) -> Result<Problem, Diagnostics> {
        match self {
            Subject::Model(instance) => ground::opl::ground(cx, instance),
            Subject::Schema(checker) => ground::z::lower(cx, checker),
        }
    }

    /// The reading for the evaluator, which shares nothing with [`Subject::ground`].
    pub fn checker(&self, cx: &Context) -> Result<Arc<Checker>, Diagnostics> {
        match self {
            Subject::Model(instance) => Ok(Arc::new(crate::judge::derive(cx, instance)?)),
            Subject::Schema(checker) => Ok(checker.clone()),
        }
    }

    /// The predicates derived from an OPL model, in Z, each with the text that it comes from. If they cannot be
    /// derived there are none, and [`Subject::checker`] says why.
    pub fn predicates(&self, cx: &Context) -> Vec<(Span, String)> {
        let Subject::Model(instance) = self else { return Vec::new() };
        let predicates = z::derive::predicates(cx, instance).unwrap_or_default();
        predicates.into_iter().map(|predicate| (predicate.span, predicate.text)).collect()
    }

    /// The rows of its Gantt chart. If they cannot be told there are none, and [`Subject::ground`] says why.
    pub fn resources(&self) -> Vec<Resource> {
        let Subject::Model(instance) = self else { return Vec::new() };
        resources::of(instance).unwrap_or_default()
    }

    /// Whether scripts, declarations or files are waiting for the result of the solve.
    pub fn has_sequel(&self) -> bool {
        let Subject::Model(instance) = self else { return false };
        instance.model().main.is_some() || !instance.model().after.is_empty() || !instance.targets().is_empty()
    }

    /// Whether the objective's value is a list.
    pub fn is_lexicographic(&self) -> bool {
        let Subject::Model(instance) = self else { return false };
        instance.model().objective.as_ref().is_some_and(|objective| objective.lexicographic)
    }
}
