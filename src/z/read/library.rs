//! The parts of the toolkit that are written in Z: bags and iteration. A document gets those that it mentions.

use rustc_hash::FxHashSet;

use crate::source::{Context, Diagnostics, Span};
use crate::value::Name;
use crate::z::syntax::Item;
use crate::z::typecheck::declared_by;

/// What `⟦ ⟧` and a superscript stand for.
pub(super) const BAG_OF: &str = r"\bagof";
pub(super) const ITERATE: &str = r"\iterate";

const FILE: &str = "the toolkit of Z";
const NAMES: [&str; 12] = [
    r"\bag",
    "count",
    r"\bcount",
    r"\otimes",
    r"\inbag",
    r"\subbageq",
    r"\uplus",
    r"\uminus",
    "items",
    BAG_OF,
    ITERATE,
    "iter",
];

/// Whether a span is in the library, and not in a user's document.
pub(crate) fn is_library(cx: &Context, span: Span) -> bool {
    cx.file(span.file).name() == FILE
}

/// The paragraphs to put before a document's own.
pub(super) fn needed(cx: &Context, mentioned: &FxHashSet<Name>, own: &[Item]) -> Result<Vec<Item>, Diagnostics> {
    let declared: FxHashSet<&str> = own.iter().flat_map(declared_by).map(|name| &*name.name).collect();
    let is_used = |name: &str| mentioned.contains(name) && !declared.contains(name);
    let is_needed = |name: &str| is_used(name) || (name == ITERATE && is_used("iter"));
    if !NAMES.into_iter().any(is_needed) {
        return Ok(Vec::new());
    }
    let (mut items, ..) = super::parse(cx, &cx.add(FILE, include_str!("library.tex")))?;
    items.retain(|item| declared_by(item).iter().any(|name| is_needed(&name.name)));
    Ok(items)
}
