//! Which data a model's scripts may change, as far as their text shows. A doubt counts as a change.

use std::collections::BTreeSet;

use crate::data::Instance;
use crate::opl::typed::{DeclId, DeclKind, Init, Model, Script, Step, Type};
use crate::source::Context;

/// The scripts that run before a solve.
pub(super) fn before_solve(model: &Model) -> impl Iterator<Item = &Script> {
    model
        .before
        .iter()
        .filter_map(|step| if let Step::Execute(script) = step { Some(script) } else { None })
        .chain(&model.main)
}

pub(crate) fn changed(cx: &Context, model: &Model) -> BTreeSet<DeclId> {
    let text = before_solve(model).map(|script| cx.text(script.body)).collect::<Vec<_>>().join("\n");
    let changes_a_set =
        ["add", "addOnly", "remove", "clear", "importSet"].iter().any(|word| uses(&text, word).next().is_some());
    let changed = model.declarations().filter(|(_, decl)| {
        let mut uses = uses(&text, &decl.name);
        match (&decl.kind, &decl.element, decl.dims.is_empty()) {
            (DeclKind::Data(_), Type::Range | Type::FloatRange, true) => false,
            (DeclKind::Data(_), Type::Bool | Type::Int | Type::Float | Type::String, true) => uses.any(assigns),
            (DeclKind::Data(_), Type::Set(_), true) => uses.any(|around| changes_a_set || assigns(around)),
            // An array or a tuple can be changed through another name for it.
            (DeclKind::Data(_), ..) => uses.next().is_some(),
            _ => false,
        }
    });
    changed.map(|(id, _)| id).collect()
}

/// Those of the `changed` data that come with a value, which scripts replace. An instance shows which they are.
pub(super) fn overwritten(
    cx: &Context,
    model: &Model,
    instance: Option<&Instance>,
    changed: &BTreeSet<DeclId>,
) -> BTreeSet<DeclId> {
    let text = before_solve(model).map(|script| cx.text(script.body)).collect::<Vec<_>>().join("\n");
    let is_overwritten = |id: &DeclId| match (instance, model.decl(*id)) {
        (Some(instance), _) => instance.is_overwritten(*id),
        (None, decl) if matches!(&decl.kind, DeclKind::Data(data) if matches!(data.init, Init::Default)) => false,
        // A cell that holds a number or a string cannot be changed through another name.
        (None, decl) if matches!(decl.element, Type::Bool | Type::Int | Type::Float | Type::String) => {
            let cell = |after| decl.dims.iter().try_fold(after, |rest, _| past_index(rest));
            uses(&text, &decl.name).any(|(before, after)| cell(after).is_none_or(|after| assigns((before, after))))
        }
        (None, _) => true,
    };
    changed.iter().copied().filter(is_overwritten).collect()
}

/// The text after the `[...]` that it starts with.
fn past_index(text: &str) -> Option<&str> {
    let (inner, mut depth) = (text.trim_start().strip_prefix('[')?, 1);
    let closes = |character| {
        depth += i32::from(character == '[') - i32::from(character == ']');
        depth == 0
    };
    inner.split_once(closes).map(|(_, rest)| rest)
}

/// The text before and after each place where `word` stands as a whole name.
fn uses<'t>(text: &'t str, word: &'t str) -> impl Iterator<Item = (&'t str, &'t str)> {
    let in_name = |character: char| character.is_alphanumeric() || character == '_';
    let around = text.match_indices(word).map(move |(at, _)| (&text[..at], &text[at + word.len()..]));
    around.filter(move |(before, after)| !before.ends_with(in_name) && !after.starts_with(in_name))
}

fn assigns((before, after): (&str, &str)) -> bool {
    let (before, after) = (before.trim_end(), after.trim_start());
    let operator = after.trim_start_matches(['+', '-', '*', '/', '%', '&', '|', '^']);
    ["++", "--"].iter().any(|step| before.ends_with(step) || after.starts_with(step))
        || ["in ", "/*", "//", "<<=", ">>=", ">>>="].iter().any(|doubtful| after.starts_with(doubtful))
        || (operator.starts_with('=') && !operator.starts_with("=="))
}
