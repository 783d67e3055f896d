//! `cplex` and `cp`, which are one thing here: it asks the host to solve the model that was last generated for it.

use std::rc::Rc;
use std::sync::Arc;
use std::time::{Instant, SystemTime};

use super::hints::{Start, Unused, hints};
use crate::data::{Instance, Sensitivity};
use crate::opl::typed::{DeclKind, Type, Using};
use crate::script::catalogue::Family;
use crate::script::data::{Constraints, Objective, Place, Variable};
use crate::script::fault::error;
use crate::script::host::{Answer, Outcome, Request, Size, Solution, Tuning};
use crate::script::model::{Opl, Solver};
use crate::script::object::{Call, Item, Object, no_property};
use crate::script::session::Env;
use crate::script::tuning::Panel;
use crate::script::{Result, text};
use crate::source::Diagnostic;
use crate::value::Ending;

/// Methods that only steer IBM's search or its log.
const ADVICE: &str = "setSearchPhases readMIPStarts readBasis readAnnotations setPriority \
                      setDirection newLongAnnotation setLongAnnotation setLongAnnotations delLongAnnotation";
/// Methods that count what IBM's search has done, or what it has made of the model.
const STATISTICS: &str = "getNiterations getNnodes getNnodesLeft getNphaseOneIterations getNbarrierIterations \
                          getNcrossDExch getNcrossDPush getNcrossPExch getNcrossPPush getNdualSuperbasics \
                          getNprimalSuperbasics getNMIPStarts getNQCs getNSOSs getNsemiContVars getNsemiIntVars \
                          getSolnPoolNreplaced getDetTime";
/// Methods that write IBM's own files.
const EXPORTS: &str = "dumpModel writeMIPStarts writeBasis writeSolution writeParam writeBendersAnnotation";

impl Solver {
    pub(super) fn model(&self, env: Env) -> Result<Rc<Opl>> {
        let model = env.extracted.borrow().get(&self.number).cloned();
        let none = || {
            Diagnostic::error("script::order", "the solver has no model").help("call the model's `generate()` first")
        };
        Opl::of(model.ok_or_else(none)?)
    }

    /// Whether there is a solution.
    pub fn solve(&self, env: Env) -> Result<bool> {
        if self.cleared.get() && self.model(env).is_err() {
            self.outcome.replace(Outcome { ending: Ending::Optimal, ..Outcome::default() });
            self.objective.replace(Some(Vec::new()));
            return Ok(true);
        }
        self.solve_for(env, None, self.tuning(env)?)
    }

    pub(super) fn tuning(&self, env: Env) -> Result<Tuning> {
        let sense = self.model(env)?.definition.objective.as_ref().map(|objective| objective.sense);
        Ok(Tuning { start: self.start.borrow().clone(), ..self.settings.tuning(env, sense) })
    }

    fn populate(&self, env: Env) -> Result<bool> {
        let mut tuning = self.tuning(env)?;
        tuning.pool.wanted = true;
        self.solve_for(env, Some(tuning.pool.size.unwrap_or(20).max(1)), tuning)
    }

    pub(super) fn solve_for(&self, env: Env, listing: Option<usize>, tuning: Tuning) -> Result<bool> {
        let model = self.model(env)?;
        let Answer { instance, outcome } = self.ask(env, &model, model.posed()?, listing, tuning)?;
        model.keep(instance);
        Ok(self.adopt(&model, outcome))
    }

    /// Solves the linear program that is left when the integer variables keep their values.
    fn solve_fixed(&self, env: Env) -> Result<bool> {
        let model = self.model(env)?;
        self.objective(env, Call { name: "solveFixed", arguments: &[] })?;
        let Answer { instance, outcome } =
            self.ask(env, &model, model.with_integers_fixed(env)?, None, self.tuning(env)?)?;
        model.keep_model(&instance)?;
        Ok(self.adopt(&model, outcome))
    }

    fn ask(&self, env: Env, model: &Opl, instance: Instance, listing: Option<usize>, tuning: Tuning) -> Result<Answer> {
        env.cx.deadline.check()?;
        let hurried = env.cx.deadline.remaining().is_some_and(|left| tuning.time_limit.is_none_or(|own| own >= left));
        // A solve that a setting ends early is not the run's time running out.
        let hurried = hurried && tuning.work.is_none() && tuning.cut_off.is_none();
        let (top, began) = (Arc::ptr_eq(&model.definition, &env.top), Instant::now());
        let request = Request { instance, top, tuning, listing };
        let answer = env.budget.timed(false, || env.link.ask(|host| host.solve(request)))?;
        self.seconds.set(began.elapsed().as_secs_f64());
        self.hurried.set(hurried || env.cx.deadline.passed());
        if !answer.outcome.solutions.is_empty() {
            env.budget.lift_deadline();
        }
        if answer.outcome.ending == Ending::Unknown {
            self.stop_if_hurried()?;
        }
        Ok(answer)
    }

    /// A script must not take the end of the run's time for the lack of a solution, or of more solutions.
    pub(super) fn stop_if_hurried(&self) -> Result<()> {
        if self.hurried.get() { Err(error("stopped::time", "stopped before the solve was done")) } else { Ok(()) }
    }

    fn adopt(&self, model: &Opl, mut outcome: Outcome) -> bool {
        let sensitivity = std::mem::take(&mut outcome.sensitivity);
        self.show(
            model,
            outcome.solutions.first(),
            if outcome.solutions.len() == 1 { sensitivity } else { Sensitivity::default() },
        );
        self.outcome.replace(outcome);
        model.is_solved()
    }

    /// The size of the problem that was last generated. No edit of a bound or a coefficient adds a row or a column.
    fn size(&self, env: Env) -> Result<Size> {
        let model = self.model(env)?;
        if let Some(size) = model.size.get() {
            return Ok(*size);
        }
        let instance = model.declared()?;
        let size = env.budget.timed(false, || env.link.ask(|host| host.measure(instance)))?;
        Ok(*model.size.get_or_init(|| size))
    }

    /// The first line of `printSolution`.
    pub(super) fn heading(&self) -> String {
        let optimal = if self.outcome.borrow().ending == Ending::Optimal { " (optimal)" } else { "" };
        let objective = self.objective.borrow().as_ref().and_then(|criteria| criteria.first().copied());
        let objective = objective.map(|value| format!(" with objective {}", text::number(value))).unwrap_or_default();
        format!("// solution{optimal}{objective}\n")
    }

    /// `addKPI` and `getKPIValue`.
    fn indicator(&self, env: Env, call: Call) -> Result<Item> {
        if call.name == "addKPI" {
            let place = &call.object::<Variable>(0, "a variable or a `dexpr`")?.0;
            let name = call.text(env, 1).unwrap_or_else(|_| place.name());
            self.indicators.borrow_mut().insert(name, (place.id, place.offset));
            return Ok(Item::Undefined);
        }
        let name = call.text(env, 0)?;
        let (model, known) = (self.model(env)?, self.indicators.borrow().get(&name).copied());
        let known = known.filter(|(id, _)| (id.0 as usize) < model.definition.decls.len());
        let (id, offset) =
            known.ok_or_else(|| error("script::unknown_name", format!("there is no KPI called `{name}`")))?;
        Place::cell(model, id, offset).read(env)?.number(env).map(Item::Number)
    }

    pub(super) fn show(&self, model: &Opl, solution: Option<&Solution>, sensitivity: Sensitivity) {
        self.objective.replace(solution.map(|solution| solution.objective.clone()));
        model.show(solution, sensitivity);
    }

    /// `exportModel`. IBM's own formats only serve its tools, so they are left out with a warning.
    fn export(&self, env: Env, name: &str) -> Result<()> {
        let is = |extension| crate::source::has_extension(std::path::Path::new(name), extension);
        let (instance, mps) = (self.model(env)?.posed()?, is("mps"));
        if !mps && !is("lp") {
            env.warn(
                "unsupported::script",
                format!("`{name}` is not written: `exportModel` writes `.lp` and `.mps` files"),
            );
            return Ok(());
        }
        let text = env.budget.timed(false, || env.link.ask(move |host| host.export(instance, mps)));
        env.files.store(env, name, text)
    }

    /// `setPoolSolution`.
    pub(super) fn show_pooled(&self, env: Env, model: &Opl, call: Call) -> Result<Item> {
        let pool = &self.outcome.borrow().solutions;
        let solution = pool.get(call.number(env, 0)?.max(0.0) as usize);
        solution.inspect(|solution| self.show(model, Some(solution), Sensitivity::default()));
        Ok(solution.is_some().into())
    }

    /// `getObjValue`, whose argument picks a solution of the pool, or a criterion of `staticLex`.
    fn objective(&self, env: Env, call: Call) -> Result<f64> {
        let none =
            || Diagnostic::error("script::no_solution", format!("`{}` needs a solution, and there is none", call.name));
        let criteria = self.objective.borrow().clone().ok_or_else(|| none().help("test what `solve()` returns"))?;
        let pool = &self.outcome.borrow().solutions;
        let chosen = match call.arguments {
            [] => criteria.first(),
            _ if criteria.len() > 1 => criteria.get(call.position(env, 0, criteria.len())?),
            _ if call.number(env, 0)? < 0.0 => criteria.first(),
            _ => pool[call.position(env, 0, pool.len())?].objective.first(),
        };
        Ok(chosen.copied().unwrap_or(0.0))
    }

    /// `getMultiObjInfo`.
    fn of_criterion(&self, env: Env, call: Call) -> Result<Item> {
        let (name, criteria) = (call.text(env, 0)?, self.objective.borrow().clone().unwrap_or_default());
        let at = call.position(env, 1, criteria.len())?;
        Ok(match (name.as_str(), self.outcome.borrow().bound.get(at)) {
            ("MultiObjObjValue", _) => criteria[at].into(),
            ("MultiObjBestObjValue", Some(bound)) => (*bound).into(),
            _ => not_counted(env, &name),
        })
    }

    fn bound(&self, env: Env) -> Result<f64> {
        let maximises =
            |model: Rc<Opl>| model.definition.objective.as_ref().map(|it| it.sense == crate::value::Sense::Maximize);
        Ok(match (self.outcome.borrow().bound.first(), maximises(self.model(env)?)) {
            (Some(bound), _) => *bound,
            (None, Some(true)) => f64::INFINITY,
            (None, Some(false)) => f64::NEG_INFINITY,
            (None, None) => 0.0,
        })
    }

    fn is_integer(&self, env: Env) -> Result<bool> {
        let model = self.model(env)?;
        let whole = model
            .definition
            .decls
            .iter()
            .any(|it| matches!(it.kind, DeclKind::Variable(_)) && !matches!(it.element, Type::Float));
        Ok(whole && !model.is_relaxed())
    }

    /// IBM's number for the way that the solve ended.
    fn status(&self, env: Env) -> Result<Item> {
        let model = self.model(env)?;
        let (cplex, cp) = match self.outcome.borrow().ending {
            Ending::Optimal => (1.0, 2.0),
            Ending::Feasible if model.definition.objective.is_none() => (1.0, 1.0),
            Ending::Feasible if self.reached_gap(env)? => (102.0, 2.0),
            Ending::Feasible => (11.0, 1.0),
            Ending::Infeasible => (3.0, 3.0),
            Ending::Unbounded => (2.0, 4.0),
            Ending::Unknown => (11.0, 0.0),
        };
        Ok(Item::Number(if model.definition.using == Using::Cp { cp } else { cplex }))
    }

    fn gap(&self, env: Env, name: &str) -> Result<f64> {
        let best = self.objective(env, Call { name, arguments: &[] })?;
        Ok((best - self.bound(env)?).abs() / (1e-10 + best.abs()))
    }

    fn reached_gap(&self, env: Env) -> Result<bool> {
        Ok(self.gap(env, "status")? <= self.tuning(env)?.gap.unwrap_or(1e-4))
    }

    /// The methods that change a constraint or the objective.
    fn edit(&self, env: Env, call: Call) -> Result<Item> {
        let rest = |name| Call { name, arguments: call.arguments.get(1..).unwrap_or_default() };
        let row = || call.object::<Constraints>(0, "a labelled constraint");
        match call.name {
            "setObjCoef" => Rc::new(Objective(self.model(env)?)).call(env, Call { name: "setCoef", ..call }),
            "setLb" => row()?.set(env, "LB", call.argument(1)?.clone()).map(Item::from),
            "setUb" => row()?.set(env, "UB", call.argument(1)?.clone()).map(Item::from),
            name => match call.argument(0)?.downcast::<Objective>() {
                Some(objective) => objective.call(env, rest(name)),
                None => row()?.call(env, rest(name)),
            },
        }
    }
}

impl Object for Solver {
    fn describe(&self) -> String {
        "a solver".into()
    }

    fn get(self: Rc<Self>, env: Env, key: &str) -> Result<Item> {
        match key {
            "param" => Ok(Item::object(Panel(self.settings.clone(), Family::Cp))),
            "params" => Ok(Item::object(Panel(self.settings.clone(), Family::Cplex))),
            "factory" => Ok(Item::object(Unused)),
            "info" => Ok(Item::object(Info(self))),
            "status" => self.status(env),
            "solnPoolNsolns" => Ok(self.outcome.borrow().solutions.len().into()),
            _ => Rc::new(Panel(self.settings.clone(), Family::Cplex)).get(env, key),
        }
    }

    fn set(self: Rc<Self>, env: Env, key: &str, value: Item) -> Result<()> {
        Rc::new(Panel(self.settings.clone(), Family::Cplex)).set(env, key, value)
    }

    fn call(self: Rc<Self>, env: Env, call: Call) -> Result<Item> {
        let among = |names: &str| names.split(' ').any(|name| name == call.name);
        Ok(match call.name {
            "solve" => self.solve(env)?.into(),
            "populate" => self.populate(env)?.into(),
            "startNewSearch" | "endSearch" => {
                self.search.take();
                Item::Undefined
            }
            "solveFixed" => self.solve_fixed(env)?.into(),
            "addKPI" | "getKPIValue" => self.indicator(env, call)?,
            "next" => self.next(env)?.into(),
            "getObjValue" => self.objective(env, call)?.into(),
            "getBestObjValue" | "getObjBound" => self.bound(env)?.into(),
            "getMIPRelativeGap" | "getObjGap" => self.gap(env, call.name)?.into(),
            "getCplexStatus" => self.status(env)?,
            "isMIP" => self.is_integer(env)?.into(),
            "getSolnPoolNsolns" => self.outcome.borrow().solutions.len().into(),
            "getNcols" => self.size(env)?.variables.into(),
            "getNrows" => self.size(env)?.constraints.into(),
            "getNbinVars" => self.size(env)?.booleans.into(),
            "getNintVars" => self.size(env)?.integers.into(),
            "getNNZs" => self.size(env)?.occurrences.into(),
            "getDual" => call.object::<Constraints>(0, "a labelled constraint")?.get(env, "dual")?,
            "getSlack" => call.object::<Constraints>(0, "a labelled constraint")?.get(env, "slack")?,
            "getReducedCost" => call.object::<Variable>(0, "a decision variable")?.get(env, "reducedCost")?,
            "isPrimalFeasible" => self.objective.borrow().is_some().into(),
            "hasObjective" => self.model(env)?.definition.objective.is_some().into(),
            "getSolvedTime" => self.seconds.get().into(),
            "getCplexTime" => SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64().into(),
            "getVersion" => concat!("oplz ", env!("CARGO_PKG_VERSION")).to_owned().into(),
            "setObjCoef" | "setCoef" | "getCoef" | "setLb" | "setUb" => self.edit(env, call)?,
            "setDefaults" => {
                self.settings.clear();
                Item::Undefined
            }
            "setStartingPoint" => {
                self.start.replace(call.object::<Start>(0, "an `IloOplCPSolution`")?.hints.borrow().clone());
                Item::Undefined
            }
            "clearStartingPoint" => {
                self.start.borrow_mut().clear();
                Item::Undefined
            }
            "addMIPStart" => {
                self.start.borrow_mut().extend(hints(env, call.argument(0)?, call.argument(1)?, None)?);
                Item::Undefined
            }
            // The solve stays on this machine.
            "readVMConfig" | "delVMConfig" => {
                self.has_machines.set(call.name == "readVMConfig");
                Item::Undefined
            }
            "hasVMConfig" => self.has_machines.get().into(),
            "getMultiObjNsolves" => self.objective.borrow().as_ref().map_or(0, Vec::len).into(),
            "getMultiObjInfo" => self.of_criterion(env, call)?,
            "importModel" => super::import::load(env, &self, &call.text(env, 0)?)?.into(),
            "exportModel" => self.export(env, &call.text(env, 0)?)?.into(),
            "clearModel" | "end" => {
                self.cleared.set(true);
                self.start.take();
                env.extracted.borrow_mut().remove(&self.number);
                Item::Undefined
            }
            _ if among(STATISTICS) => not_counted(env, call.name),
            _ if among(ADVICE) => Item::Undefined,
            _ if among(EXPORTS) => {
                let message = format!("`{}` writes no file; `oplz emit` writes a model for other solvers", call.name);
                env.warn("unsupported::script", message);
                Item::Undefined
            }
            _ => call.fall_back(&self.describe())?,
        })
    }
}

/// `cp.info`.
struct Info(Rc<Solver>);

impl Object for Info {
    fn describe(&self) -> String {
        "`cp.info`".into()
    }

    fn get(self: Rc<Self>, env: Env, key: &str) -> Result<Item> {
        let outcome = self.0.outcome.borrow();
        match key.to_lowercase().as_str() {
            "solvetime" | "totaltime" => Ok(self.0.seconds.get().into()),
            "numberofsolutions" => {
                Ok(self.0.search.borrow().as_ref().map_or(outcome.solutions.len(), |it| it.given.len()).into())
            }
            "gap" => self.0.gap(env, key).map(Item::Number),
            "searchstatus" => {
                Ok(Item::Number(if matches!(outcome.ending, Ending::Feasible | Ending::Unknown) { 46.0 } else { 45.0 }))
            }
            "numberofvariables" => Ok(self.0.size(env)?.variables.into()),
            "numberofconstraints" => Ok(self.0.size(env)?.constraints.into()),
            name if is_statistic(name) => Ok(not_counted(env, key)),
            _ => Err(no_property(&self.describe(), key)),
        }
    }
}

/// Whether a property of `cp.info`, in lower case, is a count, a time or an amount of memory.
fn is_statistic(name: &str) -> bool {
    name.starts_with("numberof") || name.starts_with("effective") || name.ends_with("time") || name.ends_with("usage")
}

/// A statistic of IBM's search. Scripts only report these, so the lack of one need not end the run.
fn not_counted(env: Env, name: &str) -> Item {
    env.warn("unsupported::statistic", format!("`{name}` is not counted, and reads as 0"));
    Item::Number(0.0)
}
