//! What a solver keeps between solves.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::Duration;

use rustc_hash::FxHashSet;

use crate::opl::typed::DeclId;
use crate::script::host::{Hint, Outcome, Solution};
use crate::script::session::Session;
use crate::script::tuning::Settings;
use crate::value::Value;

pub(in crate::script) struct Solver {
    pub number: usize,
    pub settings: Rc<Settings>,
    pub start: RefCell<Vec<Hint>>,
    /// Whether `clearModel` has left it an empty problem.
    pub cleared: Cell<bool>,
    /// Whether it has been given machines to spread its search over.
    pub has_machines: Cell<bool>,
    /// Of the latest solve.
    pub outcome: RefCell<Outcome>,
    /// The criteria of the solution that scripts see.
    pub objective: RefCell<Option<Vec<f64>>>,
    pub seconds: Cell<f64>,
    /// Whether it was the run's time limit, and not a script's, that the latest solve had to meet.
    pub hurried: Cell<bool>,
    pub indicators: RefCell<BTreeMap<String, (DeclId, usize)>>,
    pub search: RefCell<Option<Search>>,
}

/// A listing of solutions under way. They are asked for in growing batches, each of which repeats the earlier ones.
#[derive(Default)]
pub(in crate::script) struct Search {
    pub given: FxHashSet<Vec<Value>>,
    pub waiting: Vec<Solution>,
    pub exhausted: bool,
    pub cut_short: bool,
    /// With an objective: the best solution so far, and the time and the work that the search has taken.
    pub best: Option<Solution>,
    pub spent: Duration,
    pub work: Duration,
}

impl Solver {
    pub fn new(session: &Session) -> Solver {
        let (settings, start, cleared, has_machines, outcome, objective, seconds, hurried, indicators, search) =
            Default::default();
        Solver {
            number: session.next_number(),
            settings,
            start,
            cleared,
            has_machines,
            outcome,
            objective,
            seconds,
            hurried,
            indicators,
            search,
        }
    }
}
