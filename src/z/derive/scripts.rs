//! Which data a model's scripts may change, as far as their text shows. A doubt counts as a change.

use std::collections::BTreeSet;

use crate::opl::typed::{DeclId, DeclKind, Model, Script, Step, Type};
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
