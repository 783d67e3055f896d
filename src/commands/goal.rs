//! An objective from the command line, in place of the problem's own.

use std::sync::Arc;

use super::options::Goal;
use crate::judge::bind::Query;
use crate::opl::{self, typed};
use crate::source::{Context, Diagnostics, SourceFile};
use crate::value::Sense;
use crate::z::{self, Specification};

/// The model with this goal.
pub(super) fn for_model(
    cx: &Context,
    model: &Arc<typed::Model>,
    goal: &Goal,
) -> Result<Arc<typed::Model>, Diagnostics> {
    if *goal == Goal::AsWritten {
        return Ok(model.clone());
    }
    let mut model = typed::Model { objective: None, ..(**model).clone() };
    if let Some((sense, file)) = expression(cx, goal) {
        let criterion = opl::expression(cx, &mut model, &file)?;
        let span = criterion.span;
        model.objective =
            Some(typed::Objective { sense, criteria: vec![criterion], lexicographic: false, ranking: None, span });
    }
    Ok(Arc::new(model))
}

/// What to ask of a specification's problem schema, for this goal.
pub(super) fn for_schema(
    cx: &Context,
    specification: &Specification,
    schema: Option<&str>,
    goal: &Goal,
) -> Result<Query, Diagnostics> {
    let objective = match expression(cx, goal) {
        Some((sense, file)) => Some((sense, z::read_objective(cx, specification, schema, &file)?)),
        None => None,
    };
    Ok(Query { schema: schema.map(str::to_owned), objective, claim: None })
}

/// The goal's text as a file, named after its flag, so that errors can point into it.
fn expression(cx: &Context, goal: &Goal) -> Option<(Sense, Arc<SourceFile>)> {
    match goal {
        Goal::Minimize(text) => Some((Sense::Minimize, cx.add("--minimize", text))),
        Goal::Maximize(text) => Some((Sense::Maximize, cx.add("--maximize", text))),
        Goal::AsWritten | Goal::Satisfy => None,
    }
}
