//! Gives a model or a specification its data, and runs what comes before the solve.

use std::sync::Arc;

use super::host::Helper;
use super::load::{Loaded, Text};
use super::slips::usage;
use super::subject::Subject;
use super::watch::Observer;
use crate::data::{DataSources, Instance};
use crate::judge::bind::{self, Binding, Query};
use crate::judge::{Checker, Violation};
use crate::opl::typed::Model;
use crate::script;
use crate::source::{Context, Diagnostics};
use crate::z::Specification;

/// A value, or the axioms of a Z specification that are false of the data. That is an answer, and no error.
pub(super) type IfFitting<T> = Result<T, Vec<Violation>>;

/// The instance as it stands before the solve. Scripts write no files, and `main` is not run.
pub(super) fn instance(
    cx: &Context,
    model: &Arc<Model>,
    data: &DataSources,
    observer: &dyn Observer,
) -> Result<Instance, Diagnostics> {
    script::prepare(cx, model, data, &mut Helper::new(cx, observer))
}

pub(super) fn schema(
    cx: &Context,
    specification: &Specification,
    query: &Query,
    data: &DataSources,
) -> Result<IfFitting<Subject>, Diagnostics> {
    Ok(if_fitting(bind::to_data(cx, specification, query, data)?))
}

fn if_fitting(binding: Binding) -> IfFitting<Subject> {
    match binding {
        Binding::Fits(checker) => Ok(Subject::Schema(Arc::new(checker))),
        Binding::Misfit(violations) => Err(violations),
    }
}

impl Subject {
    /// The problem as it is written.
    pub fn prepare(cx: &Context, loaded: &Loaded, observer: &dyn Observer) -> Result<IfFitting<Subject>, Diagnostics> {
        let subject = as_written(cx, &loaded.model, loaded, observer)?;
        Ok(subject.inspect(|subject| observer.prepared(subject)))
    }

    /// What `--spec` names, if anything, over the same data.
    pub(super) fn counterpart(&self, cx: &Context, loaded: &Loaded) -> Result<IfFitting<Option<Subject>>, Diagnostics> {
        let counterpart = match (&loaded.spec, self) {
            (None, _) => return Ok(Ok(None)),
            (Some(Text::Opl(_)), Subject::Schema(_)) => {
                return Err(usage("give the OPL model first, and the Z specification with `--spec`").into());
            }
            (Some(Text::Z(specification)), Subject::Model(instance)) => {
                if_fitting(bind::to_model(cx, specification, loaded.schema.as_deref(), instance)?)
            }
            (Some(Text::Z(other)), Subject::Schema(_)) => {
                let Text::Z(own) = &loaded.model else { return Ok(Ok(None)) };
                if_fitting(bind::rival(cx, [own, other], loaded.schema.as_deref(), &loaded.data)?)
            }
            (Some(text), _) => as_written(cx, text, loaded, &())?,
        };
        Ok(counterpart.map(Some))
    }

    /// The checker of [`Subject::counterpart`].
    pub(super) fn specification(
        &self,
        cx: &Context,
        loaded: &Loaded,
    ) -> Result<IfFitting<Option<Arc<Checker>>>, Diagnostics> {
        Ok(match self.counterpart(cx, loaded)? {
            Ok(counterpart) => Ok(counterpart.map(|counterpart| counterpart.checker(cx)).transpose()?),
            Err(violations) => Err(violations),
        })
    }
}

fn as_written(
    cx: &Context,
    text: &Text,
    loaded: &Loaded,
    observer: &dyn Observer,
) -> Result<IfFitting<Subject>, Diagnostics> {
    match text {
        Text::Opl(model) => Ok(Ok(Subject::Model(instance(cx, model, &loaded.data, observer)?))),
        Text::Z(specification) => {
            let query = Query { schema: loaded.schema.clone(), objective: None, claim: None };
            schema(cx, specification, &query, &loaded.data)
        }
    }
}
