//! Where a data file writes the names of its model, for an editor.

use super::dat::{Argument, LinkKind, Statement, Syntax};
use super::{Document, Node, NodeKind};
use crate::opl::index_scripts;
use crate::opl::typed::{Model, Type};
use crate::source::{Context, Index, SourceFile, Span, SymbolKind};

/// Adds the file's uses of the symbols that are spelt `name`. Without a model, only the names of items are seen.
pub(crate) fn index_data(cx: &Context, model: Option<&Model>, file: &SourceFile, name: &str, index: &mut Index) {
    let (document, _) = Document::recover(cx, file, Syntax::of(file));
    let mut written: Vec<(&str, Span)> = Vec::new();
    let mut scripts = Vec::new();
    for statement in document.statements() {
        match statement {
            Statement::Faulty(named) => written.push((named.text, named.span)),
            Statement::Link(link) => {
                let arguments = link.arguments.iter().filter_map(|argument| match argument {
                    Argument::Name(named) => Some(named),
                    Argument::Text(_) => None,
                });
                written.extend(link.names.iter().chain(arguments).map(|named| (named.text, named.span)));
            }
            Statement::Prepare(script) => scripts.push(script.body),
            Statement::Item(..) | Statement::Invoke(..) => {}
        }
    }
    index_scripts(cx, scripts.into_iter(), index);
    let items = document.items().filter(|item| item.name == name).map(|item| item.name_span);
    let global = index.global(name).map(|symbol| (symbol.span, symbol.kind));
    for span in written.into_iter().filter(|(text, _)| *text == name).map(|(_, span)| span).chain(items) {
        index.uses.extend(global.map(|(symbol, _)| (unquoted(file, span), symbol)));
    }

    let constant = global.filter(|(_, kind)| *kind == SymbolKind::Constant).map(|(symbol, _)| symbol);
    let has_fields = index.symbols.values().any(|symbol| symbol.kind == SymbolKind::Field && symbol.name == name);
    let Some(model) = model.filter(|_| has_fields || constant.is_some()) else { return };
    let mut walk = Walk { file, name, constant, index };
    for item in document.items() {
        if let Some(decl) = model.find(&item.name).map(|id| model.decl(id)) {
            walk.node(item.value, decl.dims.len(), &decl.element);
        }
    }
}

/// The names of the data that a file gives, in order.
pub(crate) fn item_names(cx: &Context, file: &SourceFile) -> Vec<(String, Span)> {
    let (document, _) = Document::recover(cx, file, Syntax::of(file));
    let read = document.links().filter(|link| link.kind == LinkKind::From).flat_map(|link| &link.names);
    let read = read.map(|named| (named.text.to_owned(), named.span));
    let mut names: Vec<_> = document.items().map(|item| (item.name.into_owned(), item.name_span)).chain(read).collect();
    names.sort_by_key(|(_, span)| *span);
    names
}

/// Looks through values for the name of a field, or for a constant of an `enum`.
struct Walk<'a> {
    file: &'a SourceFile,
    name: &'a str,
    constant: Option<Span>,
    index: &'a mut Index,
}

impl Walk<'_> {
    /// The node stands for an array of `ty` with so many dimensions.
    fn node(&mut self, node: Node, dims: usize, ty: &Type) {
        if let Type::Array(indices, cell) = ty {
            return self.node(node, dims + indices.len(), cell);
        }
        if node.text() == Some(self.name) {
            self.index.uses.extend(self.constant.map(|symbol| (unquoted(self.file, node.span), symbol)));
        }
        match (node.kind, ty) {
            (NodeKind::Map(entries), Type::Tuple(tuple)) if dims == 0 => {
                for (key, value) in entries {
                    let field = tuple.fields.iter().find(|field| Some(&*field.name) == key.text());
                    let symbol = self.index.field(tuple.span, self.name).filter(|_| key.text() == Some(self.name));
                    let found = symbol.map(|symbol| (unquoted(self.file, key.span), symbol.span));
                    self.index.uses.extend(found);
                    self.node(value, 0, field.map_or(&Type::Unknown, |field| &field.ty));
                }
            }
            (NodeKind::Map(entries), _) => {
                for (key, value) in entries {
                    self.node(key, 0, &Type::Unknown);
                    self.node(value, dims.saturating_sub(1), ty);
                }
            }
            (NodeKind::List(parts) | NodeKind::Set(parts) | NodeKind::Tuple(parts), _) => {
                for (at, part) in parts.enumerate() {
                    match ty {
                        _ if dims > 0 => self.node(part, dims - 1, ty),
                        Type::Set(element) => self.node(part, 0, element),
                        Type::Tuple(tuple) => {
                            self.node(part, 0, tuple.fields.get(at).map_or(&Type::Unknown, |field| &field.ty));
                        }
                        _ => self.node(part, 0, &Type::Unknown),
                    }
                }
            }
            (NodeKind::Int(_) | NodeKind::Float(_) | NodeKind::Text(_) | NodeKind::Word(_), _) => {}
        }
    }
}

fn unquoted(file: &SourceFile, span: Span) -> Span {
    let quotes = u32::from(file.slice(span).starts_with('"'));
    Span { start: span.start + quotes, end: span.end - quotes, ..span }
}
