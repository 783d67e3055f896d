//! Advice for the search: starting points, which are used, and search phases and bases, which are not.

use std::cell::RefCell;
use std::rc::Rc;

use crate::opl::typed::DeclKind;
use crate::script::Result;
use crate::script::data::Place;
use crate::script::fault::error;
use crate::script::host::Hint;
use crate::script::model::Solver;
use crate::script::object::{Call, Item, Object};
use crate::script::session::Env;
use crate::value::Value;

/// `cp.factory` and all that it makes, and `IloOplCplexBasis`.
pub(super) struct Unused;

impl Object for Unused {
    fn describe(&self) -> String {
        "advice for IBM's search".into()
    }

    fn call(self: Rc<Self>, _env: Env, call: Call) -> Result<Item> {
        Ok(if matches!(call.name, "attach" | "getBasis" | "setBasis") { true.into() } else { Item::Object(self) })
    }
}

/// `IloOplCPSolution` and `IloOplCplexVectors`.
#[derive(Default)]
pub(super) struct Start {
    pub hints: RefCell<Vec<Hint>>,
    /// Variables with their values, which are read when the start is set.
    attached: RefCell<Vec<(Item, Item)>>,
}

/// The values of a variable, or of an array of them. `part` picks one of an interval's.
pub(super) fn hints(env: Env, variables: &Item, values: &Item, part: Option<usize>) -> Result<Vec<Hint>> {
    let place = Place::of(variables).filter(|place| matches!(place.decl().kind, DeclKind::Variable(_)));
    let place = place.ok_or_else(|| variables.is_not(env, "a decision variable"))?;
    let offsets = place.offsets(env)?;
    let given = values.value(env)?.ok_or_else(|| values.is_not(env, "a value to start from"))?;
    if given.cells().len() != offsets.len() {
        let message =
            format!("`{}` has {} cells, but is given {} values", place.name(), offsets.len(), given.cells().len());
        return Err(error("script::arguments", message));
    }
    let hint =
        |(offset, value): (usize, &Value)| Hint { name: place.decl().name.clone(), offset, part, value: value.clone() };
    Ok(offsets.zip(given.cells()).map(hint).collect())
}

impl Object for Start {
    fn describe(&self) -> String {
        "a starting point".into()
    }

    fn call(self: Rc<Self>, env: Env, call: Call) -> Result<Item> {
        let solver = call.arguments.first().and_then(Item::downcast::<Solver>);
        let add = |values: &Item, part| {
            hints(env, call.argument(0)?, values, part).map(|it| self.hints.borrow_mut().extend(it))
        };
        match (call.name, solver) {
            ("setStart" | "setVectors", Some(solver)) => {
                let mut all = self.hints.borrow().clone();
                for (variables, values) in &*self.attached.borrow() {
                    all.extend(hints(env, variables, values, None)?);
                }
                solver.start.replace(all);
            }
            ("getVectors", Some(solver)) => {
                let outcome = solver.outcome.borrow();
                self.hints.replace(outcome.solutions.first().map(|it| Hint::all(&it.values)).unwrap_or_default());
            }
            // Values for constraints, and for anything else that is no variable, start nothing.
            ("attach", _) if Place::of(call.argument(0)?).is_none() => {}
            ("attach", _) => self.attached.borrow_mut().push((call.argument(0)?.clone(), call.argument(1)?.clone())),
            ("setValue", _) => add(call.argument(1)?, None)?,
            ("setPresent" | "setAbsent", _) => add(&(call.name == "setPresent").into(), Some(0))?,
            ("setPresence", _) => add(call.argument(1)?, Some(0))?,
            ("setStart", _) => add(call.argument(1)?, Some(1))?,
            ("setEnd", _) => add(call.argument(1)?, Some(2))?,
            ("setSize", _) => add(call.argument(1)?, Some(3))?,
            (name, _) if name.starts_with("set") => {}
            _ => return call.fall_back(&self.describe()),
        }
        Ok(true.into())
    }
}
