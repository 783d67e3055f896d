//! Where the names of a text are declared and used, as its type checker saw it. Editors ask for this; commands do not.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{Context, Diagnostic, Span};

/// A name that asks what could stand in its place. The answer is [`Index::offered`].
pub(crate) const PROBE: &str = "oplzcursor";

/// What a [`Symbol`] names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SymbolKind {
    Datum,
    Variable,
    Expression,
    Label,
    Tuple,
    Field,
    /// Of an `enum`, or of a free type.
    Constant,
    /// An iterator, or what a quantifier binds.
    Local,
    Schema,
    Component,
    /// An objective, a block of constraints or a script, which nothing can refer to.
    Block,
}

/// A declaration.
#[derive(Clone, Debug)]
pub(crate) struct Symbol {
    pub name: String,
    pub kind: SymbolKind,
    /// The name where it is declared. It is also what identifies the symbol.
    pub span: Span,
    pub whole: Span,
    /// The type, as the language writes it.
    pub ty: String,
    /// The tuple type of a field.
    pub owner: Option<Span>,
}

impl Symbol {
    pub fn new(name: &str, kind: SymbolKind, span: Span, ty: impl ToString) -> Symbol {
        Symbol { name: name.to_owned(), kind, span, whole: span, ty: ty.to_string(), owner: None }
    }

    /// Whether its name alone reaches it from the top level.
    pub fn is_global(&self) -> bool {
        !matches!(self.kind, SymbolKind::Field | SymbolKind::Local | SymbolKind::Component | SymbolKind::Block)
    }
}

/// The names of a text that may have errors.
#[derive(Clone, Debug, Default)]
pub(crate) struct Index {
    pub symbols: IndexMap<Span, Symbol, FxBuildHasher>,
    /// Each use, with its symbol.
    pub uses: IndexMap<Span, Span, FxBuildHasher>,
    /// Words in scripts that may or may not mean a symbol of their spelling.
    pub unsure: Vec<Span>,
    /// The text that did not parse, of which only a part may have been understood.
    pub broken: Vec<Span>,
    /// Whether a file is missing, which might have declared anything.
    pub incomplete: bool,
    /// The symbols that are in scope at [`PROBE`], if the text has it.
    pub offered: Option<Vec<Span>>,
}

impl Index {
    pub fn declare(&mut self, symbol: Symbol) {
        self.symbols.insert(symbol.span, symbol);
    }

    pub fn global(&self, name: &str) -> Option<&Symbol> {
        self.symbols.values().find(|symbol| symbol.name == name && symbol.is_global())
    }

    pub fn field(&self, tuple: Span, name: &str) -> Option<&Symbol> {
        self.symbols.values().find(|symbol| symbol.owner == Some(tuple) && symbol.name == name)
    }

    /// Each place that names a symbol, its declaration included, with that symbol.
    pub fn mentions(&self) -> impl Iterator<Item = (Span, &Symbol)> {
        let declared = self.symbols.values().filter(|symbol| symbol.kind != SymbolKind::Block);
        let used = self.uses.iter().filter(|(at, _)| !self.symbols.contains_key(*at));
        declared.map(|it| (it.span, it)).chain(used.filter_map(|(at, symbol)| Some((*at, self.symbols.get(symbol)?))))
    }

    /// Resolves by their spelling the words of a broken region that the type checker has not seen.
    pub fn guess<'t>(&mut self, region: Span, words: impl Iterator<Item = (Span, &'t str)>) {
        for (span, word) in words {
            if !self.symbols.contains_key(&span) && !self.uses.contains_key(&span) {
                let named = || self.symbols.values().filter(|symbol| symbol.name == word);
                let local = named().rfind(|it| it.kind == SymbolKind::Local && region.overlaps(it.span));
                let outer = || named().find(|it| it.is_global() || it.kind == SymbolKind::Component);
                if let Some(symbol) = local.or_else(outer).map(|it| it.span) {
                    self.uses.insert(span, symbol);
                }
            }
        }
    }

    /// Leaves out what is likely to go away once the broken text is mended: what lies in it, what is about a name that it
    /// declares, and a name that is missing but is written there.
    pub fn without_echoes(&self, cx: &Context, found: impl IntoIterator<Item = Diagnostic>) -> Vec<Diagnostic> {
        let is_broken = |span: Span| self.broken.iter().any(|region| region.overlaps(span));
        let written: FxHashSet<String> = self.broken.iter().flat_map(|region| words(&cx.text(*region))).collect();
        let doubtful = self.symbols.values().filter(|it| it.kind != SymbolKind::Local && is_broken(it.span));
        let doubtful: FxHashSet<&str> = doubtful.map(|it| it.name.as_str()).collect();
        let is_echo = |diagnostic: &Diagnostic| {
            let Some(span) = diagnostic.span else { return false };
            let is_missing = matches!(
                diagnostic.code,
                "name::unknown" | "name::unknown_field" | "data::unknown_name" | "z::undeclared" | "z::component"
            );
            let explains = |word: &String| doubtful.contains(word.as_str()) || is_missing && written.contains(word);
            is_missing && self.incomplete
                || is_broken(span)
                || !written.is_empty() && words(&cx.text(span)).iter().any(explains)
                || diagnostic.message.split('`').skip(1).step_by(2).any(|quoted| doubtful.contains(quoted))
        };
        found.into_iter().filter(|diagnostic| !is_echo(diagnostic)).collect()
    }
}

fn words(text: &str) -> Vec<String> {
    let text = text.replace(r"\_", "_");
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|it| !it.is_empty()).map(str::to_owned).collect()
}
