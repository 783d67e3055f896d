//! Labelled constraints and the objective as scripts see them: duals and slacks, bounds and coefficients.
//!
//! A linear constraint is a row `LB <= terms <= UB`, with its constants moved into the bounds. A change to one is
//! made in a copy of the typed model, so the engines and the Z evaluator each read it in their own way.

use std::rc::Rc;
use std::sync::Arc;

use super::{Variable, out_of_range};
use crate::opl::typed::{DeclId, Type};
use crate::script::Result;
use crate::script::fault::error;
use crate::script::model::{Labelled, LinearForm, Opl};
use crate::script::object::{Call, Item, Object, no_property, not_settable};
use crate::script::session::Env;
use crate::value::{Set, Value};

/// A label with its first indices chosen; with all of them, one constraint.
pub(in crate::script) struct Constraints {
    model: Rc<Opl>,
    label: DeclId,
    indices: Vec<Value>,
}

impl Constraints {
    pub fn new(model: Rc<Opl>, label: DeclId) -> Constraints {
        Constraints { model, label, indices: Vec::new() }
    }

    pub fn at(model: Rc<Opl>, label: DeclId, indices: Vec<Value>) -> Constraints {
        Constraints { model, label, indices }
    }

    /// The label, and for each of its constraints the number that an array has under the same indices, or else 0.
    pub fn beside(&self, env: Env, numbers: &Item) -> Result<(DeclId, Vec<f64>)> {
        let given = numbers.value(env)?.ok_or_else(|| numbers.is_not(env, "an array of numbers"))?;
        let number = |indices: &Vec<Value>| {
            let sets = given.as_array().map_or(&[][..], |array| &array.shape().0);
            let mut steps = sets.iter().zip(indices.strip_prefix(&self.indices[..])?);
            given
                .cells()
                .get(steps.try_fold(0, |at, (set, index)| Some(at * set.len() + set.position(index)?))?)?
                .as_float()
        };
        Ok((self.label, self.all()?.instances.keys().map(|indices| number(indices).unwrap_or(0.0)).collect()))
    }

    pub fn name(&self) -> String {
        let label = self.model.definition.decl(self.label).name.to_string();
        self.indices.iter().fold(label, |name, index| format!("{name}[{index}]"))
    }

    fn all(&self) -> Result<Rc<Labelled>> {
        self.model.edits.borrow_mut().labelled(&|| self.model.declared(), self.label)
    }

    /// The position of the one constraint that this is, among those of its label.
    fn position(&self, all: &Labelled) -> Result<usize> {
        let position = all.instances.get_index_of(&self.indices);
        position
            .ok_or_else(|| error("script::index", format!("{} is not one constraint of the model", self.describe())))
    }

    fn with_row<T>(&self, work: impl FnOnce(&mut LinearForm) -> Result<T>) -> Result<T> {
        let all = self.all()?;
        work(self.model.edits.borrow_mut().row(&|| self.model.declared(), self.label, self.position(&all)?)?)
    }

    fn sensitivity(&self, env: Env, key: &str) -> Result<Item> {
        let all = self.all()?;
        let indices = &all.instances[self.position(&all)?].reported;
        let row = self.model.read(env, |instance| Ok(instance.row(self.label, indices).cloned()))?;
        let number = row.and_then(|row| if key == "dual" { row.dual } else { row.slack });
        Ok(number.map_or_else(|| no_duals(env, key), Item::Number))
    }
}

fn is_index_like(set: &Set, key: &str) -> bool {
    set.get(0).is_some_and(|first| first.as_str().is_some()) || !key.starts_with(char::is_alphabetic)
}

/// Scripts mostly print these, so the lack of one does not end the script.
pub(super) fn no_duals(env: Env, key: &str) -> Item {
    let needs = if key == "slack" {
        "a linear constraint and a solution"
    } else {
        "the optimum of a linear program without integer variables"
    };
    env.warn("script::no_duals", format!("`{key}` is `undefined` here: it needs {needs}"));
    Item::Undefined
}

impl Object for Constraints {
    fn describe(&self) -> String {
        format!("`{}`", self.name())
    }

    fn get(self: Rc<Self>, env: Env, key: &str) -> Result<Item> {
        let all = self.all()?;
        let level = all.levels.get(self.indices.len()).map(|(set, _)| set);
        if let Some(index) = level.and_then(|set| set.get(env.position(set, key)?)) {
            let indices: Vec<Value> = self.indices.iter().cloned().chain([index]).collect();
            let is_left_out = self.indices.len() + 1 == all.levels.len() && !all.instances.contains_key(&indices);
            return Ok(if is_left_out {
                Item::Null
            } else {
                Item::object(Constraints { model: self.model.clone(), label: self.label, indices })
            });
        }
        match (key, level) {
            ("name", _) => Ok(self.name().into()),
            ("size", Some(set)) => Ok(set.len().into()),
            ("dual" | "slack", _) => self.sensitivity(env, key),
            ("LB" | "UB", _) => self.with_row(|row| Ok(row.bounds[usize::from(key == "UB")].into())),
            // A filter may have left any index out.
            (_, Some(set)) if is_index_like(set, key) => Ok(Item::Null),
            (_, Some(set)) => Err(out_of_range(&self.describe(), key, set)),
            (_, None) => Err(no_property(&self.describe(), key)),
        }
    }

    fn set(self: Rc<Self>, env: Env, key: &str, value: Item) -> Result<()> {
        let (side, impossible) = match key {
            "LB" => (0, f64::INFINITY),
            "UB" => (1, f64::NEG_INFINITY),
            _ => return Err(not_settable(&self.describe(), key)),
        };
        let bound = Some(value.number(env)?).filter(|&bound| bound != impossible);
        let bound = bound.ok_or_else(|| value.is_not(env, &format!("a possible `{key}`")))?;
        self.with_row(|row| {
            row.set_bound(side, bound);
            Ok(())
        })
    }

    fn call(self: Rc<Self>, env: Env, call: Call) -> Result<Item> {
        match Coefficient::of(env, &self.model, call)? {
            Some(coefficient) => self.with_row(|row| coefficient.apply(env, row)),
            None if call.name == "setBounds" => {
                self.clone().set(env, "LB", call.argument(0)?.clone())?;
                self.set(env, "UB", call.argument(1)?.clone()).map(Item::from)
            }
            None if call.name == "end" => Err(crate::script::fault::unsupported("removing a constraint with `end`")),
            None => call.fall_back(&self.describe()),
        }
    }

    fn elements(&self, _env: Env) -> Result<(Arc<Set>, Type)> {
        let level = self.all()?.levels.get(self.indices.len()).cloned();
        level.ok_or_else(|| error("script::wrong_type", format!("{} has no indices", self.describe())))
    }

    fn text(&self, _env: Env) -> Result<String> {
        Ok(self.name())
    }
}

/// What `getObjective` gives.
pub(in crate::script) struct Objective(pub Rc<Opl>);

impl Object for Objective {
    fn describe(&self) -> String {
        "the objective".into()
    }

    fn call(self: Rc<Self>, env: Env, call: Call) -> Result<Item> {
        match Coefficient::of(env, &self.0, call)? {
            Some(coefficient) => {
                coefficient.apply(env, self.0.edits.borrow_mut().objective(&self.0.definition, &|| self.0.declared())?)
            }
            None => call.fall_back(&self.describe()),
        }
    }
}

/// A call of `getCoef` or `setCoef`.
struct Coefficient {
    variable: Rc<Variable>,
    new: Option<f64>,
}

impl Coefficient {
    fn of(env: Env, model: &Rc<Opl>, call: Call) -> Result<Option<Coefficient>> {
        let new = match call.name {
            "getCoef" => None,
            "setCoef" => Some(call.number(env, 1)?),
            _ => return Ok(None),
        };
        let variable = call.object::<Variable>(0, "a decision variable")?;
        let decl = variable.0.decl();
        let is_variable = matches!(decl.kind, crate::opl::typed::DeclKind::Variable(_)) && decl.element.is_number();
        if !is_variable || !Rc::ptr_eq(&variable.0.model, model) || new.is_some_and(f64::is_infinite) {
            return Err(error(
                "script::arguments",
                "a coefficient is finite, and belongs to a numeric `dvar` of the same model",
            ));
        }
        Ok(Some(Coefficient { variable, new }))
    }

    fn apply(self, env: Env, row: &mut LinearForm) -> Result<Item> {
        let cell = (self.variable.0.id, self.variable.0.offset);
        match self.new {
            Some(new) => row.set_coefficient(cell, self.variable.reference(env)?, new).map(Item::from),
            None => row.coefficient(cell).map(Item::Number),
        }
    }
}
