//! What the front end makes of the model and the specification of one run, as they are now.

use std::path::Path;
use std::sync::Arc;

use super::documents::{Cursor, Language};
use super::runs::Run;
use crate::opl::typed::Model;
use crate::source::{Context, Diagnostic, Index, SourceFile, Span, Symbol, SymbolKind as Kind, real_path};
use crate::{data, opl, script, z};

#[derive(Clone)]
pub(super) struct Analysis {
    pub cx: Context,
    pub run: Run,
    pub model: Option<Arc<Model>>,
    /// The places of the model that have errors.
    pub unsound: Vec<Span>,
    /// The names of the model, and then those of the specification.
    pub index: Index,
    pub diagnostics: Vec<Diagnostic>,
}

/// The symbols that a rename must treat as one. A model, its data and its specification are bound by spelling.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Family<'a> {
    Spelt(&'a str),
    Only(Span),
}

impl Analysis {
    pub fn empty(cx: Context, run: &Run) -> Analysis {
        let (model, unsound, index, diagnostics) = Default::default();
        Analysis { cx, run: run.clone(), model, unsound, index, diagnostics }
    }

    pub fn new(cx: Context, run: &Run) -> Analysis {
        let mut analysis = Analysis::empty(cx, run);
        for path in [&run.model].into_iter().chain(&run.spec) {
            match analysis.cx.read(path) {
                Ok(file) if Language::of(path) == Language::Z => analysis.add_z(&file),
                Ok(file) if path == &run.model => analysis.add_model(&file),
                // A second model is only for `check`.
                Ok(_) => {}
                Err(error) => analysis.diagnostics.push(error),
            }
        }
        let warnings = analysis.index.without_echoes(&analysis.cx, analysis.cx.warnings());
        // Most LaTeX documents are no specifications.
        analysis.diagnostics.extend(warnings.into_iter().filter(|warning| warning.code != "z::empty"));
        analysis
    }

    fn add_model(&mut self, file: &SourceFile) {
        let survey = opl::survey(&self.cx, file);
        self.diagnostics.extend(script::syntax_errors(&self.cx, &survey.model));
        (self.model, self.unsound, self.index) = (Some(Arc::new(survey.model)), survey.unsound, survey.index);
        self.diagnostics.extend(survey.errors);
    }

    fn add_z(&mut self, file: &SourceFile) {
        let (index, errors) = z::survey(&self.cx, file);
        self.index.symbols.extend(index.symbols);
        self.index.uses.extend(index.uses);
        self.index.broken.extend(index.broken);
        self.index.offered = index.offered.or(self.index.offered.take());
        self.diagnostics.extend(errors);
    }

    /// The same with the places where the data files write this name. That reads them whole.
    pub fn with_data(&self, name: &str) -> Analysis {
        let mut wider = Analysis::new(self.cx.afresh(), &self.run);
        for file in self.run.data.iter().filter_map(|path| wider.cx.read(path).ok()) {
            data::index_data(&wider.cx, wider.model.as_deref(), &file, name, &mut wider.index);
        }
        wider
    }

    pub fn file(&self, path: &Path) -> Option<Arc<SourceFile>> {
        self.cx.files().into_iter().find(|file| real_path(&file.path) == path)
    }

    pub fn covers(&self, path: &Path) -> bool {
        self.run.data.iter().any(|data| data == path) || self.file(path).is_some()
    }

    pub fn language(&self, span: Span) -> Language {
        Language::of(&self.cx.file(span.file).path)
    }

    /// The name at the cursor, and its symbol. Until the data are read, a name there goes by its spelling.
    pub fn symbol_at(&self, cursor: &Cursor) -> Option<(std::ops::Range<usize>, &Symbol)> {
        if let Some(file) = self.file(&cursor.path) {
            let offset = cursor.offset as u32;
            let near =
                self.index.mentions().filter(|(at, _)| at.file == file.id && (at.start..=at.end).contains(&offset));
            let (at, symbol) = near.max_by_key(|(at, _)| at.start)?;
            return Some((at.start as usize..at.end as usize, symbol));
        }
        let word = cursor.word();
        let (name, next) = (&cursor.text[word.clone()], cursor.text[word.end..].trim_start_matches(['"', ' ']));
        let field = self.index.symbols.values().find(|it| it.kind == Kind::Field && it.name == name);
        Some((word, field.filter(|_| next.starts_with(':')).or(self.index.global(name))?))
    }

    pub fn family<'a>(&self, symbol: &'a Symbol) -> Family<'a> {
        match symbol.kind {
            Kind::Datum | Kind::Variable | Kind::Expression | Kind::Constant => Family::Spelt(&symbol.name),
            Kind::Component if self.index.global(&symbol.name).is_none() => {
                let mut fields =
                    self.index.symbols.values().filter(|it| it.kind == Kind::Field && it.name == symbol.name);
                match (fields.next(), fields.next()) {
                    (Some(field), None) => Family::Only(field.span),
                    _ => Family::Spelt(&symbol.name),
                }
            }
            Kind::Component => Family::Spelt(&symbol.name),
            Kind::Label | Kind::Tuple | Kind::Field | Kind::Local | Kind::Schema | Kind::Block => {
                Family::Only(symbol.span)
            }
        }
    }

    /// Every place that names a symbol or one of its family, in order.
    pub fn places(&self, symbol: &Symbol) -> Vec<Span> {
        let family = self.family(symbol);
        let kin = self.index.mentions().filter(|(_, other)| other.name == symbol.name && self.family(other) == family);
        let mut places: Vec<Span> = kin.map(|(span, _)| span).collect();
        places.sort();
        places
    }
}
