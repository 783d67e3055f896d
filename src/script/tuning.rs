//! Settings, search phases and starting points. They steer IBM's engines, and change no model.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use super::Result;
use super::object::{Call, Item, Object, SCRIPT_MAX_INT};
use super::session::Env;

/// The names of the time limit in seconds, for CPLEX and for CP Optimizer.
pub(super) const TIME_LIMIT: [&str; 2] = ["tilim", "timelimit"];
/// The same for the relative gap.
pub(super) const GAP: [&str; 2] = ["epgap", "relativeoptimalitytolerance"];

/// Bounds on the objective that make IBM's search discard solutions.
const CUTOFFS: [&str; 2] = ["cutlo", "cutup"];

/// Parameters by their names in lower case. Any may be set, and read again.
#[derive(Default)]
pub(super) struct Settings(RefCell<BTreeMap<String, Item>>);

impl Settings {
    /// The number that a script has set under one of these names.
    pub fn number(&self, env: Env, names: &[&str]) -> Option<f64> {
        names.iter().find_map(|name| self.0.borrow().get(*name)?.number(env).ok())
    }
}

impl Object for Settings {
    fn describe(&self) -> String {
        "the settings".into()
    }

    fn get(self: Rc<Self>, env: Env, key: &str) -> Result<Item> {
        let name = key.to_lowercase();
        if let Some(value) = self.0.borrow().get(&name) {
            return Ok(value.clone());
        }
        match name.as_str() {
            name if TIME_LIMIT.contains(&name) => Ok(SCRIPT_MAX_INT.into()),
            name if GAP.contains(&name) => Ok(Item::Number(0.0)),
            "threads" | "workers" | "randomseed" => Ok(Item::Number(0.0)),
            "run" => Ok(Item::object(Settings::default())),
            _ => {
                env.warn("unsupported::setting", format!("the setting `{key}` has not been set, and is `undefined`"));
                Ok(Item::Undefined)
            }
        }
    }

    fn set(self: Rc<Self>, env: Env, key: &str, value: Item) -> Result<()> {
        let name = key.to_lowercase();
        if TIME_LIMIT.iter().chain(&GAP).any(|known| *known == name) && value.number(env)? < 0.0 {
            return Err(value.is_not(env, &format!("a possible `{key}`")));
        }
        if CUTOFFS.contains(&name.as_str()) {
            env.warn("unsupported::setting", format!("`{key}` has no effect: no solution is cut off"));
        }
        self.0.borrow_mut().insert(name, value);
        Ok(())
    }
}

/// Advice for the search, which is taken and not used.
pub(super) enum Hint {
    /// `cp.factory`, and all that it makes.
    Phase,
    /// A solution or a basis to start from.
    Start,
}

impl Object for Hint {
    fn describe(&self) -> String {
        match self {
            Hint::Phase => "a search phase",
            Hint::Start => "a starting point",
        }
        .into()
    }

    fn call(self: Rc<Self>, _env: Env, call: Call) -> Result<Item> {
        match *self {
            Hint::Phase => Ok(Item::Object(self)),
            Hint::Start
                if call.name.starts_with("set") || matches!(call.name, "attach" | "getBasis" | "getVectors") =>
            {
                Ok(true.into())
            }
            Hint::Start => call.fall_back(&self.describe()),
        }
    }
}
