//! Keeps account of the files that a run was asked to store, so that none is lost in silence.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use indexmap::IndexMap;

use super::dialect;
use crate::data::Instance;
use crate::opl::typed::{Model, Script, Step};
use crate::source::{Context, Diagnostic, Span};

/// A file that a model asks to store: its name as the model has it, and where it asks.
pub(crate) type Wanted = (String, Span);

/// A result that was not stored.
#[derive(Clone, Debug)]
pub(crate) struct Unstored {
    pub name: String,
    pub error: Diagnostic,
}

impl Unstored {
    pub fn new((name, span): Wanted, reason: &str) -> Unstored {
        let error = Diagnostic::error("file::not_stored", format!("`{name}` was not stored: {reason}")).at(span);
        Unstored { name, error }
    }
}

enum State {
    Open(Span),
    Stored,
    Failed(Unstored),
}

/// The latest state of each file. Clones share it, so the command can read it even if a script has been given up.
#[derive(Clone, Default)]
pub(crate) struct Ledger(Arc<Mutex<IndexMap<String, State>>>);

impl Ledger {
    fn files(&self) -> MutexGuard<'_, IndexMap<String, State>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A failure stands, whatever is stored later: that may only be added to the file.
    fn set(&self, name: &str, state: State) {
        let mut files = self.files();
        if !matches!(files.get(name), Some(State::Failed(_))) {
            files.insert(name.to_owned(), state);
        }
    }

    pub(super) fn open(&self, (name, span): &Wanted) {
        self.set(name, State::Open(*span));
    }

    pub(super) fn store(&self, name: &str) {
        self.set(name, State::Stored);
    }

    pub(super) fn fail(&self, wanted: Wanted, reason: &str) {
        self.set(&wanted.0.clone(), State::Failed(Unstored::new(wanted, reason)));
    }

    /// Fails those of some files that no script has come to.
    pub(super) fn miss(&self, wanted: Vec<Wanted>, reason: &str) {
        wanted.into_iter().filter(|(name, _)| !self.files().contains_key(name)).for_each(|it| self.fail(it, reason));
    }

    /// What has failed; and, for `reason`, what is still open or is `expected` and has not been begun.
    pub fn unstored(&self, expected: &[Wanted], reason: &str) -> Vec<Unstored> {
        let files = self.files();
        let begun = files.iter().filter_map(|(name, state)| match state {
            State::Open(span) => Some(Unstored::new((name.clone(), *span), reason)),
            State::Stored => None,
            State::Failed(unstored) => Some(unstored.clone()),
        });
        let expected: IndexMap<_, _> = expected.iter().filter(|(name, _)| !files.contains_key(name)).cloned().collect();
        begun.chain(expected.into_iter().map(|wanted| Unstored::new(wanted, reason))).collect()
    }
}

/// The files that a script opens for writing, as far as its text tells. One whose name is computed goes by its place.
pub(super) fn outputs(cx: &Context, script: &Script) -> Vec<Wanted> {
    let unnamed = |span: Span| format!("the file opened at {}:{}", cx.file(span.file).name(), cx.line(span));
    dialect::outputs(cx, script.body)
        .into_iter()
        .map(|(name, span)| (name.unwrap_or_else(|| unnamed(span)), span))
        .collect()
}

/// The files that a model stores after its solve, or in `main`.
pub(crate) fn expected(cx: &Context, model: &Model, instance: Option<&Instance>) -> Vec<Wanted> {
    let after =
        model.after.iter().filter_map(|step| if let Step::Execute(script) = step { Some(script) } else { None });
    let of_scripts = after.chain(&model.main).flat_map(|script| outputs(cx, script));
    of_scripts.chain(instance.into_iter().flat_map(Instance::targets)).collect()
}
