//! `printConflict` and `printRelaxation`, and their iterators.

use std::cell::OnceCell;
use std::rc::Rc;

use crate::data::{Instance, Sensitivity};
use crate::opl::typed::DeclId;
use crate::script::data::Constraints;
use crate::script::fault::error;
use crate::script::host::{Diagnosis, Outcome, Request, Tuning};
use crate::script::model::{Miss, Opl};
use crate::script::object::{Call, Item, Object, no_property};
use crate::script::session::Env;
use crate::script::{Result, text};
use crate::source::Span;
use crate::value::{Ending, Place, Value};

/// One constraint that is to blame for a model's lack of solutions.
struct Culprit {
    name: String,
    span: Span,
    constraint: Option<Rc<Constraints>>,
    /// Its bounds and the value of its terms, if it is a row that is relaxed.
    row: Option<([f64; 2], f64)>,
    wanted: Diagnosis,
}

impl Culprit {
    fn of_miss(model: &Rc<Opl>, Miss { label, indices, span, row }: Miss, wanted: Diagnosis) -> Culprit {
        let constraint = Constraints::at(model.clone(), label, indices);
        Culprit { name: constraint.name(), span, constraint: Some(Rc::new(constraint)), row, wanted }
    }

    fn of_place(model: &Rc<Opl>, place: &Place, wanted: Diagnosis) -> Culprit {
        let values: Vec<Value> = place.bindings.iter().map(|(_, value)| value.clone()).collect();
        let indices = |label: DeclId| {
            let all = model.edits.borrow_mut().labelled(&|| model.declared(), label).ok()?;
            let mut found = all.instances.iter().filter(|(_, leaf)| leaf.bindings.iter().map(|it| &it.1).eq(&values));
            Some(Miss { label, indices: found.next()?.0.clone(), span: place.span, row: None })
        };
        if let Some(miss) = place.label.as_ref().and_then(|label| indices(model.find(label)?)) {
            return Culprit::of_miss(model, miss, wanted);
        }
        let name = values
            .iter()
            .fold(place.label.as_deref().unwrap_or("constraint").to_owned(), |name, it| format!("{name}[{it}]"));
        Culprit { name, span: place.span, constraint: None, row: None, wanted }
    }

    fn relaxed(&self) -> Option<[f64; 2]> {
        self.row.map(|([lower, upper], value)| [lower.min(value), upper.max(value)])
    }
}

fn range([lower, upper]: [f64; 2]) -> String {
    format!("[{},{}]", text::number(lower), text::number(upper))
}

fn solve_aside(env: Env, model: &Opl, instance: Instance, solutions: Option<u64>) -> Result<Outcome> {
    let time_limit = model.solver.settings.tuning(env, None).time_limit;
    let tuning = Tuning { time_limit, solutions, aside: true, ..Tuning::default() };
    let ask = || env.link.ask(|host| host.solve(Request { instance, top: false, tuning, listing: None }));
    Ok(env.budget.timed(false, ask)?.outcome)
}

/// None if the model has a solution.
fn culprits(env: Env, model: &Rc<Opl>, wanted: Diagnosis) -> Result<Vec<Culprit>> {
    env.cx.deadline.check()?;
    if solve_aside(env, model, model.posed()?, Some(1))?.ending != Ending::Infeasible {
        return Ok(Vec::new());
    }
    // A constraint that can be neither measured nor negated, such as `noOverlap`, can still be given up whole.
    if let (Diagnosis::Repair, Some((elastic, costs))) = (wanted, model.elastic()?)
        && let Some(solution) = solve_aside(env, model, elastic, None).ok().and_then(|mut it| it.solutions.pop())
    {
        let solved = model.declared()?.with_solution(&solution.values, Sensitivity::default());
        return Ok(model
            .misses(&solved, &costs)?
            .into_iter()
            .map(|miss| Culprit::of_miss(model, miss, wanted))
            .collect());
    }
    let instance = model.posed()?;
    let places = env.budget.timed(false, || env.link.ask(move |host| Ok(host.diagnose(instance, wanted))))?;
    Ok(places.iter().flatten().map(|place| Culprit::of_place(model, place, wanted)).collect())
}

/// Two lines for each constraint that is to blame for a model's lack of solutions.
pub(super) fn print(env: Env, model: &Rc<Opl>, wanted: Diagnosis) -> Result<String> {
    let (verdict, none) = match wanted {
        Diagnosis::Conflict => ("is in conflict.", "conflicts"),
        Diagnosis::Repair => ("must be relaxed.", "relaxations"),
    };
    let lines = |it: &Culprit| {
        let amount = |((bounds, value), relaxed)| {
            format!("  relax {} to {} value is {}", range(bounds), range(relaxed), text::number(value))
        };
        let verdict = it.row.zip(it.relaxed()).map_or(verdict.to_owned(), amount);
        format!("{} at {} {}\n  {verdict}\n", it.name, env.cx.line(it.span), env.cx.file(it.span.file).name())
    };
    let text: String = culprits(env, model, wanted)?.iter().map(lines).collect();
    Ok(if text.is_empty() { format!("  No {none} available.\n") } else { text })
}

/// `conflictIterator` or `relaxationIterator`.
pub(super) struct Culprits {
    model: Rc<Opl>,
    wanted: Diagnosis,
    found: OnceCell<Vec<Rc<Culprit>>>,
}

impl Culprits {
    pub fn new(model: Rc<Opl>, wanted: Diagnosis) -> Culprits {
        Culprits { model, wanted, found: OnceCell::new() }
    }

    fn found(&self, env: Env) -> Result<&[Rc<Culprit>]> {
        if let Some(found) = self.found.get() {
            return Ok(found);
        }
        let found = culprits(env, &self.model, self.wanted)?;
        Ok(self.found.get_or_init(|| found.into_iter().map(Rc::new).collect()))
    }
}

impl Object for Culprits {
    fn describe(&self) -> String {
        "an iterator".into()
    }

    fn class(&self) -> &'static str {
        "IloOplIterator"
    }

    fn call(self: Rc<Self>, env: Env, call: Call) -> Result<Item> {
        match (call.name, self.wanted) {
            ("count", _) => Ok(self.found(env)?.len().into()),
            ("item", _) => {
                self.found(env).and_then(|all| Ok(Item::Object(all[call.position(env, 0, all.len())?].clone())))
            }
            // Any conflict that is minimal will do.
            ("attach" | "clearAttachments", Diagnosis::Conflict) => Ok(Item::Undefined),
            ("clearAttachments", Diagnosis::Repair) => {
                self.model.preferences.borrow_mut().clear();
                Ok(Item::Undefined)
            }
            ("attach", Diagnosis::Repair) => {
                let constraints = call.object::<Constraints>(0, "labelled constraints")?;
                let preferences = constraints.beside(env, call.argument(1)?)?;
                self.model.preferences.borrow_mut().push(preferences);
                Ok(Item::Undefined)
            }
            _ => call.fall_back(&self.describe()),
        }
    }
}

impl Object for Culprit {
    fn describe(&self) -> String {
        format!("`{}`", self.name)
    }

    fn get(self: Rc<Self>, _env: Env, key: &str) -> Result<Item> {
        let side = usize::from(key.ends_with("UB"));
        let no_row =
            || error("script::wrong_type", format!("{} is given up whole, and has no `{key}`", self.describe()));
        Ok(match (key, self.wanted) {
            ("ct", _) => self.constraint.clone().map_or(Item::Object(self.clone()), |it| Item::Object(it)),
            ("name", _) => self.name.clone().into(),
            ("status" | "info", Diagnosis::Conflict) => "ConflictMember".to_owned().into(),
            ("info", Diagnosis::Repair) => self.row.map_or("removed".to_owned(), |(bounds, _)| range(bounds)).into(),
            ("LB" | "UB", Diagnosis::Repair) => self.row.ok_or_else(no_row)?.0[side].into(),
            ("relaxedLB" | "relaxedUB", Diagnosis::Repair) => self.relaxed().ok_or_else(no_row)?[side].into(),
            _ => return Err(no_property(&self.describe(), key)),
        })
    }
}
