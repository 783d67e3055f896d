//! A problem with its data in place, in either language, and the checkers that judge its solutions.

use std::sync::Arc;

use super::load::{Loaded, Text};
use super::options::Goal;
use super::scripted;
use super::slips::usage;
use crate::instance::Instance;
use crate::ir::Problem;
use crate::opl::{self, typed};
use crate::source::{Context, Diagnostics, Span};
use crate::value::Sense;
use crate::z::bind::{self, Binding, Query};
use crate::z::{Checker, Specification};
use crate::{ground, lower, z};

/// A problem with its data: what both the engines and the evaluator start from.
#[derive(Clone, Debug)]
pub(crate) enum Subject {
    /// An OPL model whose scripts have run.
    Model(Instance),
    /// A Z specification that fits its data.
    Schema(Arc<Checker>),
}

/// A subject, unless the axioms of a Z specification are false of the data.
pub(crate) type Prepared = Result<Subject, Vec<z::Violation>>;

impl Subject {
    /// Loads the data and runs what comes before the solve. Scripts write no files, and `main` is not run.
    pub fn prepare(cx: &Context, loaded: &Loaded, observer: &dyn super::Observer) -> Result<Prepared, Diagnostics> {
        let prepared = match &loaded.model {
            Text::Opl(model) => Ok(Subject::Model(scripted::prepare(cx, model, &loaded.data, observer)?)),
            Text::Z(specification) => Self::of_schema(cx, loaded, specification, &Goal::AsWritten)?,
        };
        Ok(prepared.inspect(|subject| observer.prepared(subject)))
    }

    pub fn of_schema(
        cx: &Context,
        loaded: &Loaded,
        text: &Specification,
        goal: &Goal,
    ) -> Result<Prepared, Diagnostics> {
        let schema = loaded.schema.as_deref();
        let objective = objective_text(cx, goal)
            .map(|(sense, file)| Ok::<_, Diagnostics>((sense, z::read_objective(cx, text, schema, &file)?)));
        let query = Query { schema: loaded.schema.clone(), objective: objective.transpose()?, claim: None };
        Ok(Self::of_binding(bind::to_data(cx, text, &query, &loaded.data)?))
    }

    pub fn of_binding(binding: Binding) -> Prepared {
        match binding {
            Binding::Fits(checker) => Ok(Subject::Schema(Arc::new(checker))),
            Binding::Misfit(violations) => Err(violations),
        }
    }

    pub fn ground(&self, cx: &Context) -> Result<Problem, Diagnostics> {
        match self {
            Subject::Model(instance) => ground::ground(cx, instance),
            Subject::Schema(checker) => lower::lower(cx, checker),
        }
    }

    /// The reading of the problem that shares nothing with [`Subject::ground`].
    pub fn checker(&self, cx: &Context) -> Result<Arc<Checker>, Diagnostics> {
        match self {
            Subject::Model(instance) => Ok(Arc::new(z::derive(cx, instance)?)),
            Subject::Schema(checker) => Ok(checker.clone()),
        }
    }

    /// What `--spec` names, over the same data.
    pub fn counterpart(&self, cx: &Context, loaded: &Loaded) -> Result<Option<Prepared>, Diagnostics> {
        let Some(text) = &loaded.spec else { return Ok(None) };
        Ok(Some(match (text, self) {
            (Text::Z(text), Subject::Model(instance)) => {
                Self::of_binding(bind::to_model(cx, text, loaded.schema.as_deref(), instance)?)
            }
            (Text::Z(text), Subject::Schema(_)) => Self::of_schema(cx, loaded, text, &Goal::AsWritten)?,
            (Text::Opl(model), Subject::Model(_)) => {
                Ok(Subject::Model(scripted::prepare(cx, model, &loaded.data, &())?))
            }
            (Text::Opl(_), Subject::Schema(_)) => {
                return Err(usage("give the OPL model first, and the Z specification with `--spec`").into());
            }
        }))
    }

    /// The predicates derived from an OPL model, in Z, each with the text that it comes from. If they cannot be
    /// derived there are none, and [`Subject::checker`] says why.
    pub fn predicates(&self, cx: &Context) -> Vec<(Span, String)> {
        let Subject::Model(instance) = self else { return Vec::new() };
        z::derive::predicates(cx, instance).unwrap_or_default().into_iter().map(|it| (it.span, it.text)).collect()
    }

    /// Whether the objective's value is a list.
    pub fn is_lexicographic(&self) -> bool {
        matches!(self, Subject::Model(instance) if instance.model().objective.as_ref().is_some_and(|it| it.lexicographic))
    }
}

/// The model with the objective that the command line asks for.
pub(super) fn with_goal(
    cx: &Context,
    model: &Arc<typed::Model>,
    goal: &Goal,
) -> Result<Arc<typed::Model>, Diagnostics> {
    if *goal == Goal::AsWritten {
        return Ok(model.clone());
    }
    let mut model = typed::Model { objective: None, ..(**model).clone() };
    if let Some((sense, file)) = objective_text(cx, goal) {
        let criterion = opl::expression(cx, &mut model, &file)?;
        let span = criterion.span;
        model.objective = Some(typed::Objective { sense, criteria: vec![criterion], lexicographic: false, span });
    }
    Ok(Arc::new(model))
}

fn objective_text(cx: &Context, goal: &Goal) -> Option<(Sense, Arc<crate::source::SourceFile>)> {
    match goal {
        Goal::Minimize(text) => Some((Sense::Minimize, cx.add("--minimize", text))),
        Goal::Maximize(text) => Some((Sense::Maximize, cx.add("--maximize", text))),
        Goal::AsWritten | Goal::Satisfy => None,
    }
}
