//! A model with its data, from loading to its latest solution.
//!
//! As in IBM's OPL, `generate` fixes the problem. Data that a script changes afterwards is seen by scripts and by
//! the models that are given it, but not by a later solve of this one; bounds and coefficients are.

mod alias;
mod edits;
mod elastic;
mod instances;
mod linear;
mod ranking;
mod relax;
mod solver;
mod source;

use std::any::Any;
use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use alias::Aliases;
pub(super) use alias::Region;
use edits::Edits;
pub(super) use elastic::Miss;
use indexmap::IndexMap;
pub(super) use instances::Labelled;
pub(super) use linear::LinearForm;
pub(super) use solver::{Search, Solver};
use source::Shared;
pub(super) use source::Source;

use super::fault::{Result, error, forgive};
use super::host::{Size, Solution};
use super::object::Item;
use super::session::{Block, Env, Owner, Session};
use super::tuning::Settings;
use crate::data::{Bounds, DataScript, DataSources, Instance, Sensitivity};
use crate::opl::typed::{Decl, DeclId, DeclKind, Model, Type};
use crate::source::{Deadline, Diagnostic};
use crate::value::{Name, Shape};

pub(super) struct Opl {
    pub number: usize,
    pub definition: Arc<Model>,
    pub solver: Rc<Solver>,
    names: rustc_hash::FxHashMap<Name, DeclId>,
    state: State,
}

impl std::ops::Deref for Opl {
    type Target = State;

    fn deref(&self) -> &State {
        &self.state
    }
}

/// All of a model that changes.
#[derive(Default)]
pub(super) struct State {
    pub edits: RefCell<Edits>,
    pub aliases: RefCell<Aliases>,
    pub settings: Rc<Settings>,
    /// Whether the steps before the solve have begun.
    pub begun: Cell<bool>,
    /// How many of the declarations before the next block are in the scope of this model's blocks already.
    pub shown: Cell<usize>,
    /// How willing a script is to relax each constraint of some labels.
    pub preferences: RefCell<Vec<(DeclId, Vec<f64>)>>,
    /// What has been set in `dataElements`.
    pub entries: Entries,
    sources: RefCell<Vec<Source>>,
    /// The sets that come from data elements, as they last were.
    shared: RefCell<Vec<Shared>>,
    /// What scripts see. The data is read when it is first needed.
    live: RefCell<Option<Instance>>,
    /// The problem, once it is generated.
    fixed: RefCell<Option<Instance>>,
    /// Whether the two have different data.
    pub diverged: Cell<bool>,
    /// Measured when a script first asks for it.
    pub size: OnceCell<Size>,
    solved: Cell<bool>,
}

/// What a script has put into data elements. Arrays, sets and tuples are references, read when a model needs them.
pub(super) type Entries = Rc<RefCell<IndexMap<String, Item>>>;

impl Owner for Opl {
    fn number(&self) -> usize {
        self.number
    }

    fn definition(&self) -> &Arc<Model> {
        &self.definition
    }
}

impl Opl {
    pub fn of(owner: Rc<dyn Owner>) -> Result<Rc<Opl>> {
        Ok((owner as Rc<dyn Any>).downcast().map_err(|_| Diagnostic::internal("a block belongs to no model"))?)
    }

    /// The model of the running block.
    pub fn current(session: &Session) -> Result<Rc<Opl>> {
        Opl::of(session.current_model()?)
    }

    pub fn new(session: &Session, definition: Arc<Model>, solver: Rc<Solver>) -> Opl {
        let names = definition.declarations().map(|(id, decl)| (decl.name.clone(), id)).collect();
        Opl { number: session.next_number(), definition, solver, names, state: State::default() }
    }

    pub fn top(env: Env, data: DataSources) -> Result<Rc<Opl>> {
        let top = Opl::new(&env, env.top.clone(), Rc::new(Solver::new(&env)));
        top.solver.settings.apply(env, top.definition.using, &data.settings)?;
        top.sources.borrow_mut().push(Source::Given(data));
        Ok(Rc::new(top))
    }

    pub fn add_source(&self, source: Source) -> Result<()> {
        if self.live.borrow().is_some() {
            return Err(error("script::order", "`addDataSource` comes after the model's data has been used"));
        }
        self.sources.borrow_mut().push(source);
        Ok(())
    }

    /// Takes in the rows that scripts have added to the sets of its data elements, which a model shares with them.
    pub fn catch_up(self: &Rc<Self>, env: Env) -> Result<()> {
        let shared = self.shared.borrow().clone();
        for (position, (id, item, old)) in shared.into_iter().enumerate() {
            let Some(new) = item.value(env)?.filter(|new| *new != old) else { continue };
            self.change(env, id, 0, |instance, id, offset| instance.set_cell(id, offset, new.clone(), env.here()))?;
            self.shared.borrow_mut()[position].2 = new;
        }
        Ok(())
    }

    fn load(self: &Rc<Self>, env: Env) -> Result<()> {
        if self.live.borrow().is_none() {
            // Taken first, so that a model that is given its own data elements finds them missing.
            let (data, shared) = Source::gather(env, &self.definition, self.sources.take())?;
            self.shared.replace(shared);
            let run = &mut |loaded: &mut Instance, script: &DataScript| self.run_data_script(env, loaded, script);
            let instance =
                env.budget.timed(false, || Instance::load_with(&env.cx, self.definition.clone(), &data, run))?;
            self.live.replace(Some(instance));
        }
        Ok(())
    }

    /// Runs a script of a data file, which sees the data that are loaded so far as the model's.
    fn run_data_script(self: &Rc<Self>, env: Env, loaded: &mut Instance, script: &DataScript) -> Result<()> {
        self.live.replace(Some(loaded.clone()));
        let result = env.scripts.run(env.session, self.clone(), Block::Data(script));
        *loaded = self.live.take().ok_or_else(not_loaded)?;
        match script {
            // It matters only through the functions that it defines, and to invoke one that it has not is an error.
            DataScript::Prepare(_) => forgive(&env.cx, result, "this `prepare` block is incomplete: "),
            DataScript::Invoke(..) => result,
        }
    }

    pub fn read<T>(self: &Rc<Self>, env: Env, read: impl FnOnce(&Instance) -> Result<T, Diagnostic>) -> Result<T> {
        self.load(env)?;
        Ok(read(self.live.borrow().as_ref().ok_or_else(not_loaded)?)?)
    }

    /// Changes one cell of a datum, and each cell that is one with it.
    pub fn change<T>(
        self: &Rc<Self>,
        env: Env,
        id: DeclId,
        offset: usize,
        change: impl Fn(&mut Instance, DeclId, usize) -> Result<T, Diagnostic>,
    ) -> Result<T> {
        self.load(env)?;
        let mut live = self.live.borrow_mut();
        let live = live.as_mut().ok_or_else(not_loaded)?;
        let mut apply = |id, offset| {
            if self.fixed.borrow().is_some() {
                self.diverged.set(self.diverged.get() || !self.definition.decl(id).after_solve);
                live.detach_set(id, offset);
            }
            change(live, id, offset)
        };
        for (other, cell) in self.aliases.borrow().of(id, offset) {
            let [name, other_name] = [id, other].map(|id| &self.definition.decl(id).name);
            env.warn(
                "script::shared",
                format!("a change to `{name}` also changes `{other_name}`: `=` has made them one, and no copy"),
            );
            apply(other, cell)?;
        }
        Ok(apply(id, offset)?)
    }

    pub fn set_bounds(self: &Rc<Self>, env: Env, id: DeclId, offset: usize, bounds: Bounds) -> Result<()> {
        self.load(env)?;
        for instance in [&self.live, &self.fixed] {
            instance.borrow_mut().iter_mut().try_for_each(|it| it.set_bounds(id, offset, bounds, env.here()))?;
        }
        Ok(())
    }

    /// The index sets of a declaration, for a message.
    pub fn known_shape(&self, id: DeclId) -> Option<Shape> {
        self.live.try_borrow().ok()?.as_ref()?.shape(id).ok().cloned()
    }

    pub fn is_solved(&self) -> bool {
        self.solved.get()
    }

    /// What scripts see, if that has a solution.
    pub fn solved_instance(&self) -> Option<Instance> {
        self.live.borrow().clone().filter(|_| self.is_solved())
    }

    pub fn is_generated(&self) -> bool {
        self.fixed.borrow().is_some()
    }

    pub fn is_relaxed(&self) -> bool {
        self.edits.borrow().relaxed
    }

    /// The problem's linear relaxation with each integer variable at its value, for `solveFixed`.
    pub fn with_integers_fixed(self: &Rc<Self>, env: Env) -> Result<Instance> {
        let mut problem = self.problem()?;
        let is_integer = |decl: &Decl| matches!((&decl.kind, &decl.element), (DeclKind::Variable(_), Type::Int));
        for (id, _) in self.definition.declarations().filter(|(_, decl)| is_integer(decl)) {
            for (offset, cell) in self.read(env, |live| live.value(id).cloned())?.cells().iter().enumerate() {
                problem.set_bounds(
                    id,
                    offset,
                    Bounds { lower: cell.as_float(), upper: cell.as_float() },
                    env.here(),
                )?;
            }
        }
        let model = self.edits.borrow().apply(&ranking::ranked(&self.definition, &problem)?, true)?;
        Ok(problem.with_model(model))
    }

    /// Makes the data as it stands the problem's.
    pub fn fix(self: &Rc<Self>, env: Env) -> Result<()> {
        self.fixed.replace(Some(self.read(env, |live| Ok(live.clone()))?));
        Ok(())
    }

    fn problem(&self) -> Result<Instance> {
        let fixed = self.fixed.borrow().clone();
        let early = || {
            Diagnostic::error("script::order", "the model has not been generated yet").help("call `generate()` first")
        };
        Ok(fixed.ok_or_else(early)?)
    }

    /// The generated problem as it is declared, for scripts to look into even when the time for solving is up.
    pub fn declared(&self) -> Result<Instance> {
        Ok(self.problem()?.with_model(self.definition.clone()).until(Deadline::default()))
    }

    /// The generated problem, with what scripts have changed in its constraints.
    pub fn posed(&self) -> Result<Instance> {
        let problem = self.problem()?;
        let model = self.edits.borrow().apply(&ranking::ranked(&self.definition, &problem)?, self.is_relaxed())?;
        Ok(problem.with_model(model))
    }

    /// Keeps the data that a solve has computed, and the model that it has solved.
    pub fn keep(&self, posed: Instance) {
        self.fixed.replace(Some(posed));
    }

    /// Keeps the model alone.
    pub fn keep_model(&self, posed: &Instance) -> Result<()> {
        self.problem().map(|problem| self.keep(problem.with_model(posed.model().clone())))
    }

    /// Makes a solution, or the lack of one, what scripts see.
    pub fn show(&self, solution: Option<&Solution>, sensitivity: Sensitivity) {
        self.solved.set(solution.is_some());
        let (fixed, mut live) = (self.fixed.borrow(), self.live.borrow_mut());
        let (Some(fixed), Some(live)) = (&*fixed, &mut *live) else { return };
        let data = if self.diverged.get() { live.clone().with_model(fixed.model().clone()) } else { fixed.clone() };
        let values = solution.map(|solution| solution.values.clone()).unwrap_or_default();
        *live = data.with_solution(&values, sensitivity).until(Deadline::default());
    }

    pub fn find(&self, name: &str) -> Option<DeclId> {
        self.names.get(name).copied()
    }
}

fn not_loaded() -> Diagnostic {
    Diagnostic::internal("a model has lost its data")
}
