//! Fills an editor's [`Index`] while a document is checked.
//!
//! Schemas merge their components by name, so a component is known by its spelling without primes, and a use leads to
//! the latest declaration of it.

use rustc_hash::FxHashMap;

use super::infer::{Ty, Unifier};
use super::names::{Sort, written_in};
use super::{Signature, Typer, signatures};
use crate::source::{Context, Index, PROBE, Span, Symbol, SymbolKind as Kind};
use crate::z::syntax::{Item, ItemKind, Text};
use crate::z::tree::{Fixity, Ident, Relation, Toolkit};

#[derive(Default)]
pub(super) struct Recorder {
    pub index: Index,
    globals: FxHashMap<String, Span>,
    components: FxHashMap<String, Span>,
    /// The names that are written in the open scopes, innermost last.
    bound: Vec<(Ident, Span)>,
    /// Those of the scope that is about to open.
    fresh: Vec<(Ident, Span)>,
}

impl Recorder {
    /// Opens a scope, and gives what [`Recorder::leave`] needs.
    pub fn enter(&mut self, scope: &Signature) -> usize {
        let outer = self.bound.len();
        self.bound.extend(self.fresh.drain(..).filter(|(name, _)| scope.contains_key(&name.name)));
        outer
    }

    pub fn leave(&mut self, outer: usize) {
        self.bound.truncate(outer);
    }

    fn resolve(&self, name: &str, is_local: bool) -> Option<Span> {
        let bound = self.bound.iter().rfind(|(bound, _)| &*bound.name == name).map(|(_, span)| *span);
        match is_local {
            true => bound.or_else(|| self.components.get(stem(name)).copied()),
            false => self.globals.get(name.trim_start_matches(['Δ', 'Ξ'])).or(self.globals.get(name)).copied(),
        }
    }
}

impl Typer<'_> {
    /// Records the names that a scope declares, before it opens.
    pub(super) fn note_locals<'n>(&mut self, names: impl Iterator<Item = &'n Ident>, scope: &Signature) {
        let Some(recorder) = &mut self.recorder else { return };
        recorder.fresh.clear();
        for name in names {
            let Some((span, ty)) = spelling(self.cx, name).zip(scope.get(&name.name)) else { continue };
            recorder.index.declare(Symbol::new(stem(&name.name), Kind::Local, span, self.types.show(ty)));
            recorder.fresh.push((name.clone(), span));
        }
    }

    /// Records that the names of a text, which have been noted, are the components of a schema.
    pub(super) fn note_components(&mut self, text: &Text) {
        let Some(recorder) = &mut self.recorder else { return };
        for span in written_in(text).filter_map(|name| spelling(self.cx, name)) {
            if let Some(symbol) = recorder.index.symbols.get_mut(&span) {
                symbol.kind = Kind::Component;
                recorder.components.insert(symbol.name.clone(), span);
            }
        }
    }

    pub(super) fn note_global(&mut self, name: &Ident, ty: &Ty, sort: Sort) {
        let Some(recorder) = &mut self.recorder else { return };
        let is_own = !name.name.starts_with(['Δ', 'Ξ']) && !crate::z::is_library(self.cx, name.span);
        let Some(span) = spelling(self.cx, name).filter(|_| is_own) else { return };
        let kind = if sort == Sort::Schema { Kind::Schema } else { Kind::Datum };
        recorder.index.declare(Symbol::new(stem(&name.name), kind, span, self.types.show(ty)));
        recorder.globals.insert(name.name.to_string(), span);
    }

    /// Completes the symbols of a paragraph that has been checked.
    pub(super) fn note_paragraph(&mut self, item: &Item) {
        let Some(recorder) = &mut self.recorder else { return };
        let symbols = &mut recorder.index.symbols;
        match &item.kind {
            ItemKind::Definition { name, .. } => {
                symbols.get_mut(&name.span).into_iter().for_each(|symbol| symbol.whole = item.span.to(name.span));
            }
            ItemKind::FreeType(name, branches) => {
                symbols.get_mut(&name.span).into_iter().for_each(|symbol| symbol.whole = item.span.to(name.span));
                for (branch, _) in branches {
                    symbols.get_mut(&branch.span).into_iter().for_each(|symbol| symbol.kind = Kind::Constant);
                }
            }
            _ => {}
        }
    }

    pub(super) fn note_use(&mut self, name: &Ident) {
        let is_local = self.recorder.is_some() && self.local(&name.name).is_some();
        let Some(recorder) = &mut self.recorder else { return };
        if &*name.name == PROBE {
            let locals = self.scopes.iter().rev().flat_map(Signature::keys).map(|name| recorder.resolve(name, true));
            let globals = self.globals.keys().map(|name| recorder.resolve(name, false));
            recorder.index.offered = Some(locals.chain(globals).flatten().collect());
        }
        let symbol = recorder.resolve(&name.name, is_local);
        match (spelling(self.cx, name), symbol.and_then(|symbol| recorder.index.symbols.get_mut(&symbol))) {
            (Some(span), Some(_)) => recorder.index.uses.extend(symbol.map(|symbol| (span, symbol))),
            // A schema is used here, and a quantifier's name stands for its component.
            (None, Some(bound)) if bound.kind == Kind::Local => bound.kind = Kind::Component,
            _ => {}
        }
    }

    /// Records a component that is selected, hidden, renamed or given a value. `among` are those that it could be.
    pub(super) fn note_component<'n>(&mut self, name: &Ident, among: impl Iterator<Item = &'n str>) {
        let Some(recorder) = &mut self.recorder else { return };
        if &*name.name == PROBE {
            recorder.index.offered = Some(among.filter_map(|it| recorder.components.get(stem(it)).copied()).collect());
        }
        if let Some((span, &symbol)) = spelling(self.cx, name).zip(recorder.components.get(stem(&name.name))) {
            recorder.index.symbols.shift_remove(&span);
            recorder.index.uses.insert(span, symbol);
        }
    }
}

fn stem(name: &str) -> &str {
    name.trim_end_matches('\'')
}

/// The part of a name's text that spells its stem: `S` of `\Delta S` or of `S'`. A name that is only implied has none.
fn spelling(cx: &Context, name: &Ident) -> Option<Span> {
    let plain = |text: &str| -> String {
        let digit = |c: char| ('₀'..='₉').position(|it| it == c).and_then(|at| char::from_digit(at as u32, 10));
        text.chars().filter(|c| !r"\{}_".contains(*c)).map(|c| digit(c).unwrap_or(c)).collect()
    };
    let (file, wanted) = (cx.file(name.span.file), plain(stem(&name.name).trim_start_matches(['Δ', 'Ξ'])));
    let text = file.slice(name.span);
    let rest = [r"\Delta", r"\Xi", "Δ", "Ξ"].iter().find_map(|sign| text.strip_prefix(sign)).unwrap_or(text);
    let rest = rest.trim_start_matches([' ', '~', '\n']);
    let start = name.span.end as usize - rest.len();
    let stems = [rest.trim_end_matches(['\'', '′', '~', ' ']), rest.trim_end_matches(['\'', '′', '?', '!'])];
    let undecorated = rest.rsplit_once('_').map(|(before, _)| before.trim_end_matches('\\'));
    let found = stems.into_iter().chain(undecorated).find(|it| !it.is_empty() && plain(it) == wanted)?;
    Some(file.span(start, start + found.len()))
}

/// A word of the toolkit.
pub(crate) struct Word {
    pub latex: &'static str,
    pub unicode: &'static str,
    /// Its type, with `?` for what is generic.
    pub ty: String,
}

/// Every function, set and relation that needs no declaration.
pub(crate) fn toolkit_words() -> Vec<Word> {
    let mut types = Unifier::default();
    let mut words = Vec::new();
    for &(function, latex, unicode, fixity) in Toolkit::ALL {
        let signature = signatures::of_function(function, &mut types);
        let result = types.show(&signature.result);
        let ty = match fixity {
            Fixity::Constant => result,
            _ => format!("{} → {result}", types.show(&Ty::tuple(signature.operands))),
        };
        words.push(Word { latex, unicode, ty });
    }
    for &(relation, latex, unicode) in Relation::ALL {
        let [left, right] = signatures::of_relation(relation, &mut types);
        words.push(Word { latex, unicode, ty: format!("{} ↔ {}", types.show(&left), types.show(&right)) });
    }
    words
}
