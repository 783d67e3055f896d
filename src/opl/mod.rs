//! OPL text to a typed model. The dialects end here. Knows no data and no engine.

mod ast;
mod include;
mod parse;
mod survey;
#[cfg(test)]
mod tests;
mod typecheck;
pub(crate) mod typed;

use std::sync::Arc;

use crate::source::{Context, Diagnostics, SourceFile};
pub(crate) use parse::RESERVED;
pub(crate) use survey::{ends_in_prose, includes, index_scripts, open_call, survey};
pub(crate) use typecheck::{Function, functions};
use typed::{Expr, Model, Statement};

/// Parses and type-checks a model, with the files that it includes.
pub(crate) fn load(cx: &Context, file: &Arc<SourceFile>) -> Result<Model, Diagnostics> {
    let (tree, errors) = include::recover(cx, file, false);
    errors.or(())?;
    let (model, errors) = typecheck::survey(cx, file.id, &tree, None);
    errors.or(model)
}

/// Reads a number, such as an objective, in the scope of the model's constraints. Its iterators join the model's.
pub(crate) fn expression(cx: &Context, model: &mut Model, text: &SourceFile) -> Result<Expr, Diagnostics> {
    typecheck::number(cx, model, &parse::expression(cx, text)?)
}

/// Reads a constraint or a `forall` in the scope of the model's constraints. Its last `;` is optional.
pub(crate) fn statement(cx: &Context, model: &mut Model, text: &SourceFile) -> Result<Statement, Diagnostics> {
    typecheck::statement(cx, model, &parse::statement(cx, text)?)
}
