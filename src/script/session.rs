//! What the scripts of one command share.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::budget::Budget;
use super::ledger::Ledger;
use super::link::Link;
use super::sandbox::Sandbox;
use super::{Result, text};
use crate::data::DataScript;
use crate::opl::typed::{DeclId, Model, Script};
use crate::source::{Context, Diagnostic, Limit, Span};
use crate::value::{Set, Value};

pub(super) struct Session {
    pub cx: Context,
    /// The model that the command was given.
    pub top: Arc<Model>,
    pub link: Link,
    pub budget: Budget,
    /// The value of the block that has ended last.
    pub value: Cell<f64>,
    pub files: Sandbox,
    pub random: RefCell<fastrand::Rng>,
    /// The model that each solver has last been given, by the solver's number.
    pub extracted: RefCell<FxHashMap<usize, Rc<dyn Owner>>>,
    /// The blocks that are running, outermost first, each by its keyword with its model.
    blocks: RefCell<Vec<(Span, Rc<dyn Owner>)>>,
    /// JavaScript makes a string of every index. These are the tuples that the strings stand for.
    tuples: RefCell<FxHashMap<String, Value>>,
    numbers: Cell<usize>,
    /// The warnings that each block has given, by their codes.
    warned: RefCell<FxHashSet<(Span, &'static str)>>,
}

/// A model, as the owner of blocks.
pub(super) trait Owner: Any {
    /// What tells it from every other model.
    fn number(&self) -> usize;

    fn definition(&self) -> &Arc<Model>;
}

/// A script, with what it sees.
#[derive(Clone, Copy)]
pub(super) enum Block<'a> {
    Main(&'a Script),
    /// It sees these declarations, beside those that earlier blocks of its model have seen.
    Execute(&'a Script, &'a [DeclId]),
    /// It sees every declaration.
    Data(&'a DataScript),
}

/// What runs scripts.
pub(super) trait Scripts {
    /// Runs a block of a model.
    fn run(&self, session: &Rc<Session>, model: Rc<dyn Owner>, block: Block) -> Result<()>;

    /// Runs a file as part of the current block.
    fn include(&self, session: &Rc<Session>, text: Span) -> Result<()>;

    /// Drops what the blocks of the model of this number have left.
    fn forget(&self, model: usize);

    /// The line that is running, if one is.
    fn line(&self) -> Option<Span>;
}

/// What an object needs in order to answer a script.
#[derive(Clone, Copy)]
pub(super) struct Env<'a> {
    pub session: &'a Rc<Session>,
    pub scripts: &'a dyn Scripts,
}

impl std::ops::Deref for Env<'_> {
    type Target = Session;

    fn deref(&self) -> &Session {
        self.session
    }
}

impl Env<'_> {
    /// Warns at the running line, the first time that a block has cause for a warning of this code.
    pub fn warn(self, code: &'static str, message: impl Into<String>) {
        if self.warned.borrow_mut().insert((self.here(), code)) {
            self.cx.warn(Diagnostic::warning(code, message).at(self.scripts.line().unwrap_or(self.here())));
        }
    }
}

impl Session {
    pub fn new(cx: Context, top: Arc<Model>, link: Link, ledger: Option<Ledger>) -> Session {
        let files = Sandbox::new(cx.file(top.file).folder(), cx.reach.clone(), ledger);
        let (budget, value, extracted, blocks, tuples, numbers, warned) = Default::default();
        let random = RefCell::new(fastrand::Rng::with_seed(0));
        Session { cx, top, link, budget, value, files, random, extracted, blocks, tuples, numbers, warned }
    }

    /// A number that no other model or solver has.
    pub fn next_number(&self) -> usize {
        self.numbers.replace(self.numbers.get() + 1)
    }

    /// Does `work` as the block with this keyword.
    pub fn in_block(&self, block: Span, model: Rc<dyn Owner>, work: impl FnOnce() -> Result<()>) -> Result<()> {
        let depth = self.blocks.borrow().len() as u64;
        self.cx.limits.check(Limit::IncludeDepth, depth, || "the depth of scripts that run scripts".into())?;
        self.blocks.borrow_mut().push((block, model));
        self.link.running(Some(block));
        let result = self.budget.timed(true, work);
        self.blocks.borrow_mut().pop();
        self.link.running(self.blocks.borrow().last().map(|(block, _)| *block));
        result
    }

    /// The keyword of the running block, which stands in for the running line: see [`super::fault::locate`].
    pub fn here(&self) -> Span {
        self.blocks.borrow().last().map_or(Span { file: self.top.file, start: 0, end: 0 }, |(block, _)| *block)
    }

    /// The model of the running block.
    pub fn current_model(&self) -> Result<Rc<dyn Owner>> {
        let model = self.blocks.borrow().last().map(|(_, model)| model.clone());
        Ok(model.ok_or_else(|| Diagnostic::internal("no script is running"))?)
    }

    pub fn charge(&self, bytes: usize) -> Result<()> {
        Ok(self.budget.charge(&self.cx, bytes)?)
    }

    /// The string that stands for a tuple as an index.
    pub fn key_of(&self, tuple: &Value) -> Result<String> {
        let key = text::exact(tuple);
        if !self.tuples.borrow().contains_key(&key) {
            self.charge(key.len() + 64)?;
            self.tuples.borrow_mut().insert(key.clone(), tuple.clone());
        }
        Ok(key)
    }

    /// The position in a set of the element that an index stands for.
    pub fn position(&self, set: &Set, key: &str) -> Option<usize> {
        match (set.get(0)?, key) {
            (Value::Str(_), _) => set.position(&Value::string(key)),
            (Value::Tuple(_), _) => set.position(self.tuples.borrow().get(key)?),
            (_, "true" | "false") => set.position(&Value::Bool(key == "true")),
            _ => set.position(&Value::Float(key.parse().ok().filter(|number: &f64| !number.is_nan())?)),
        }
    }
}
