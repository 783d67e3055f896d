//! Fills an editor's [`Index`]: uses while they are resolved, and declarations at the end.

use super::TypeChecker;
use super::scope::Global;
use crate::opl::ast::{Ident, Item};
use crate::opl::typed::{DeclKind, Field, TupleType};
use crate::source::{Context, Index, PROBE, Span, Symbol, SymbolKind as Kind};
use crate::value::Sense;

impl TypeChecker<'_> {
    /// Records a name where an iterator or a global may stand.
    pub(super) fn note_name(&mut self, name: &str, span: Span) {
        if self.index.is_none() {
            return;
        }
        let local = self.local(name).map(|id| self.model.local(id).span);
        let global = || self.scope.globals.get(name).map(|(_, at)| *at).or(self.scope.upcoming.get(name).copied());
        let (symbol, cx) = (local.or_else(global), self.cx);
        let Some(index) = self.index.as_deref_mut() else { return };
        if name == PROBE {
            let locals = self.scope.locals.iter().rev().map(|&id| self.model.local(id));
            let locals = locals.filter_map(|local| bare(cx, local.span, &local.name));
            index.offered = Some(locals.chain(self.scope.globals.values().map(|(_, at)| *at)).collect());
        }
        index.uses.extend(symbol.and_then(|symbol| bare(cx, span, name).zip(bare(cx, symbol, name))));
    }

    pub(super) fn note_field(&mut self, tuple: &TupleType, field: &Ident) {
        let Some(index) = self.index.as_deref_mut() else { return };
        if &*field.name == PROBE {
            let fields = index.symbols.values().filter(|symbol| symbol.owner == Some(tuple.span));
            index.offered = Some(fields.map(|symbol| symbol.span).collect());
        }
        let symbol = index.field(tuple.span, &field.name).map(|symbol| symbol.span);
        index.uses.extend(symbol.map(|symbol| (field.span, symbol)));
    }

    pub(super) fn declare_field(&mut self, tuple: &Ident, written: &Ident, field: &Field) {
        let Some(index) = self.index.as_deref_mut() else { return };
        let symbol = Symbol::new(&field.name, Kind::Field, written.span, &field.ty);
        index.declare(Symbol { owner: Some(tuple.span), ..symbol });
    }

    /// Declares all but the fields.
    pub(super) fn finish_index(&mut self, items: &[Item]) {
        let Some(index) = self.index.take() else { return };
        for (name, (global, span)) in &self.scope.globals {
            let Some(span) = bare(self.cx, *span, name) else { continue };
            index.declare(match global {
                Global::Tuple(_) => Symbol::new(name, Kind::Tuple, span, "tuple"),
                Global::Constant(id) => Symbol::new(name, Kind::Constant, span, &self.model.decl(*id).name),
                Global::Decl(id) => {
                    let decl = self.model.decl(*id);
                    let (kind, role) = match decl.kind {
                        DeclKind::Data(_) => (Kind::Datum, ""),
                        DeclKind::Variable(_) => (Kind::Variable, "dvar "),
                        DeclKind::Expression(_) => (Kind::Expression, "dexpr "),
                        DeclKind::Label => (Kind::Label, ""),
                    };
                    let ty = format!("{role}{}", self.declared_as(*id));
                    Symbol { whole: decl.span.to(span), ..Symbol::new(name, kind, span, ty) }
                }
            });
        }
        for local in &self.model.locals {
            if let Some(span) = bare(self.cx, local.span, &local.name).filter(|it| !index.uses.contains_key(it)) {
                index.declare(Symbol::new(&local.name, Kind::Local, span, &local.ty));
            }
        }
        items.iter().for_each(|item| outline(self.cx, item, index));
    }
}

/// Adds the extent of a tuple type, and the items that have no name.
fn outline(cx: &Context, item: &Item, index: &mut Index) {
    let (name, whole) = match item {
        Item::Tuple(name, fields) => {
            if let Some((symbol, last)) = index.symbols.get_mut(&name.span).zip(fields.last()) {
                symbol.whole = name.span.to(last.name.span);
            }
            return;
        }
        Item::Objective(Sense::Minimize, _, span) => ("minimize".to_owned(), *span),
        Item::Objective(_, _, span) => ("maximize".to_owned(), *span),
        Item::Constraints(block) => ("constraints".to_owned(), block.span),
        Item::Execute(script) | Item::Main(script) => {
            let head = cx.text(Span { end: script.body.start - 1, ..script.span });
            (head.split_whitespace().collect::<Vec<_>>().join(" "), script.span.to(script.body))
        }
        _ => return,
    };
    index.declare(Symbol { whole, ..Symbol::new(&name, Kind::Block, Span { end: whole.start, ..whole }, "") });
}

/// The span of a name without the parentheses round it; none for a name that the type checker has made up.
fn bare(cx: &Context, span: Span, name: &str) -> Option<Span> {
    let file = cx.file(span.file);
    let rest = file.slice(span).trim_start_matches(['(', ' ', '\t', '\n']);
    let start = span.end as usize - rest.len();
    (rest.trim_end_matches([')', ' ', '\t', '\n']) == name).then(|| file.span(start, start + name.len()))
}
