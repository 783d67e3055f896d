//! The outline of a file: its declarations and blocks, each under the one that holds it.

use std::iter::Peekable;
use std::path::Path;

use gen_lsp_types::SymbolKind as Icon;
use serde_json::{Value as Json, json};

use super::analysis::Analysis;
use super::documents::range;
use crate::source::{SourceFile, Symbol, SymbolKind as Kind};

pub(super) fn outline(analysis: &Analysis, path: &Path) -> Vec<Json> {
    // A data file's names are seen only when it is read whole.
    let Some(file) = analysis.file(path) else { return of_data(analysis, path) };
    let listed = analysis.index.symbols.values().filter(|it| it.span.file == file.id && it.kind != Kind::Local);
    let mut symbols: Vec<&Symbol> = listed.collect();
    symbols.sort_by_key(|symbol| (symbol.whole.start, std::cmp::Reverse(symbol.whole.end)));
    nested(&file, &mut symbols.into_iter().peekable(), u32::MAX)
}

/// The symbols that start before `end`.
fn nested<'a>(file: &SourceFile, symbols: &mut Peekable<impl Iterator<Item = &'a Symbol>>, end: u32) -> Vec<Json> {
    let mut entries = Vec::new();
    while let Some(symbol) = symbols.next_if(|symbol| symbol.whole.start < end) {
        let mut entry = entry(file, symbol);
        entry["children"] = nested(file, symbols, symbol.whole.end.min(end)).into();
        // Outside a schema, that is the name of a quantifier.
        if symbol.kind != Kind::Component || end < u32::MAX {
            entries.push(entry);
        }
    }
    entries
}

fn of_data(analysis: &Analysis, path: &Path) -> Vec<Json> {
    let cx = analysis.cx.afresh();
    let Ok(file) = cx.read(path) else { return Vec::new() };
    let item = |(name, span): (String, _)| {
        let ty = analysis.index.global(&name).map_or("", |symbol| &symbol.ty);
        entry(&file, &Symbol::new(&name, Kind::Datum, span, ty))
    };
    crate::data::item_names(&cx, &file).into_iter().filter(|(name, _)| !name.trim().is_empty()).map(item).collect()
}

fn entry(file: &SourceFile, symbol: &Symbol) -> Json {
    let kind = match symbol.kind {
        Kind::Datum => Icon::Constant,
        Kind::Variable | Kind::Local => Icon::Variable,
        Kind::Expression => Icon::Function,
        Kind::Label => Icon::Boolean,
        Kind::Tuple | Kind::Schema => Icon::Struct,
        Kind::Field | Kind::Component => Icon::Field,
        Kind::Constant => Icon::EnumMember,
        Kind::Block => Icon::Namespace,
    };
    let (whole, name) = (range(file, symbol.whole), range(file, symbol.span));
    json!({ "name": symbol.name, "detail": symbol.ty, "kind": kind, "range": whole, "selectionRange": name })
}
