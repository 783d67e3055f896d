//! Definitions and references, across a model, its includes, its data and its specification.

use std::path::PathBuf;

use gen_lsp_types::Location;
use indexmap::IndexSet;

use super::analysis::Analysis;
use super::documents::{Cursor, Documents, Language};
use super::runs::Finder;
use crate::source::{Span, Symbol, SymbolKind as Kind, real_path};

/// From a use, its declaration. From a declaration, those of the other language, and the item that gives its data.
pub(super) fn definitions(analysis: &Analysis, documents: &Documents, cursor: &Cursor) -> Option<Vec<Location>> {
    let (word, symbol) = analysis.symbol_at(cursor)?;
    let own = documents.location(&analysis.cx, symbol.span)?;
    if symbol.kind == Kind::Local || place(analysis, symbol.span) != (cursor.path.clone(), word.start as u32) {
        return Some(vec![own]);
    }
    let wider = analysis.with_data(&symbol.name);
    let (_, symbol) = wider.symbol_at(cursor)?;
    let leads_on = |span: &Span| match wider.language(*span) {
        Language::Data => symbol.is_global(),
        language => language != wider.language(symbol.span) && wider.index.symbols.contains_key(span),
    };
    let others = wider.places(symbol).into_iter().filter(leads_on);
    let others: Vec<Location> = others.filter_map(|span| documents.location(&wider.cx, span)).collect();
    Some(if others.is_empty() { vec![own] } else { others })
}

pub(super) fn references(usage: &Usage, documents: &Documents, with_declarations: bool) -> Vec<Location> {
    let locations = usage.runs.iter().flat_map(|(analysis, places)| {
        let wanted = places.iter().filter(move |span| with_declarations || !analysis.index.symbols.contains_key(*span));
        wanted.filter_map(|span| documents.location(&analysis.cx, *span))
    });
    locations.collect::<IndexSet<_>>().into_iter().collect()
}

/// Every place of one name. Runs that share a file with such a place share the name, as two models do whose data is one file.
pub(super) struct Usage {
    pub symbol: Symbol,
    /// Each with its data read. The first is that of the cursor, and has the symbol.
    pub runs: Vec<(Analysis, Vec<Span>)>,
}

impl Usage {
    pub fn at(analysis: &Analysis, finder: &Finder, cursor: &Cursor) -> Option<Usage> {
        let (_, symbol) = analysis.symbol_at(cursor)?;
        let is_local = symbol.kind == Kind::Local;
        let own = if is_local { analysis.clone() } else { analysis.with_data(&symbol.name) };
        let symbol = own.symbol_at(cursor)?.1.clone();
        let mut usage = Usage { runs: vec![(own.clone(), own.places(&symbol))], symbol };
        let mut others = if is_local { Vec::new() } else { finder.all(&cursor.path) };
        let mut done = 0;
        while let Some((analysis, spans)) = usage.runs.get(done) {
            done += 1;
            let known: IndexSet<(PathBuf, u32)> = spans.iter().map(|span| place(analysis, *span)).collect();
            let files: IndexSet<&PathBuf> = known.iter().map(|(path, _)| path).collect();
            for run in std::mem::take(&mut others) {
                if usage.runs.iter().any(|(analysis, _)| analysis.run == run) {
                    continue;
                }
                if !finder.texts(&run.model).iter().chain(&run.data).chain(&run.spec).any(|it| files.contains(it)) {
                    others.push(run);
                    continue;
                }
                let other = Analysis::empty(finder.cx.clone(), &run).with_data(&usage.symbol.name);
                let is_known = |(span, it): &(Span, &Symbol)| {
                    it.name == usage.symbol.name && known.contains(&place(&other, *span))
                };
                let places = other.index.mentions().find(is_known).map(|(_, symbol)| other.places(symbol));
                match places {
                    Some(places) => usage.runs.push((other, places)),
                    None => others.push(run),
                }
            }
        }
        Some(usage)
    }
}

/// A place in terms that hold across analyses.
pub(super) fn place(analysis: &Analysis, span: Span) -> (PathBuf, u32) {
    (real_path(&analysis.cx.file(span.file).path), span.start)
}
