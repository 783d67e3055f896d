//! A model's declarations as scripts see them.
//!
//! Numbers and strings are copied. Anything else is a reference into the model, so a change through one name is seen
//! through every other; only the tuple of a `for` loop, and what a function returns, stand alone and cannot be changed.

mod array;
mod constraints;
mod convert;
mod datum;
mod function;
mod set;
mod variable;

use std::rc::Rc;

use array::Subarray;
pub(super) use constraints::{Constraints, Objective};
pub(super) use convert::to_key;
pub(super) use datum::Datum;
pub(super) use variable::Variable;

use super::Result;
use super::fault::error;
use super::model::{Opl, Region};
use super::object::Item;
use super::session::Env;
use crate::data::{Evaluator, Host};
use crate::opl::typed::{Decl, DeclId, DeclKind, Init, Type};
use crate::source::Diagnostics;
use crate::value::{Array, Set, Shape, Value};

/// A declaration with its first indices chosen.
#[derive(Clone)]
pub(super) struct Place {
    pub model: Rc<Opl>,
    pub id: DeclId,
    /// How many indices are chosen.
    depth: usize,
    /// The position among the rows of that depth: with every index chosen, the cell's offset.
    pub offset: usize,
}

impl Place {
    pub fn whole(model: Rc<Opl>, id: DeclId) -> Place {
        Place { model, id, depth: 0, offset: 0 }
    }

    pub fn cell(model: Rc<Opl>, id: DeclId, offset: usize) -> Place {
        Place { depth: model.definition.decl(id).dims.len(), model, id, offset }
    }

    pub fn decl(&self) -> &Decl {
        self.model.definition.decl(self.id)
    }

    /// The declaration or the part of one that a script's value refers to.
    pub fn of(item: &Item) -> Option<Place> {
        item.downcast::<Subarray>().map(|rows| rows.0.clone()).or_else(|| Some(item.downcast::<Variable>()?.0.clone()))
    }

    /// The offsets of the cells that it covers.
    pub fn offsets(&self, env: Env) -> Result<std::ops::Range<usize>> {
        let count = self.model.read(env, |it| Ok(Shape(it.shape(self.id)?.0[self.depth..].to_vec()).cells()))?;
        Ok(self.offset * count..(self.offset + 1) * count)
    }

    /// What a script gets for it.
    pub fn read(self, env: Env) -> Result<Item> {
        Ok(match self.decl().kind {
            DeclKind::Label => Item::object(Constraints::new(self.model, self.id)),
            _ if self.depth < self.decl().dims.len() => Item::object(Subarray(self)),
            DeclKind::Variable(_) | DeclKind::Expression(_) => Item::object(Variable(self)),
            DeclKind::Data(_) => match Item::scalar(&self.value(env)?) {
                Some(scalar) => scalar,
                None => Item::object(Datum::at(self)),
            },
        })
    }

    /// What `=` does to it.
    pub fn assign(&self, env: Env, item: &Item) -> Result<()> {
        if !matches!(self.decl().kind, DeclKind::Data(_)) {
            let message = format!("a script cannot assign to `{}`, which is no datum", self.decl().name);
            return Err(error("script::read_only", message));
        }
        let source = item
            .downcast::<Subarray>()
            .map(|rows| rows.0.clone())
            .or_else(|| item.downcast::<Datum>()?.place().cloned());
        let source =
            source.filter(|it| Rc::ptr_eq(&it.model, &self.model) && matches!(it.decl().kind, DeclKind::Data(_)));
        self.region().inspect(|&region| self.model.aliases.borrow_mut().separate(region));
        if self.depth < self.decl().dims.len() {
            Subarray(self.clone()).assign(env, item)?;
        } else {
            self.store(env, convert::to_value(env, item, &self.decl().element)?)?;
        }
        if let Some((target, source)) = self.region().zip(source.and_then(|source| source.region())) {
            self.model.aliases.borrow_mut().join(target, source);
        }
        Ok(())
    }

    /// What `=` shares instead of copying: a set, a whole array, or a tuple that is declared by itself.
    fn region(&self) -> Option<Region> {
        let (decl, is_cell) = (self.decl(), self.depth == self.decl().dims.len());
        match decl.element {
            Type::Set(_) if is_cell => Some((self.id, Some(self.offset))),
            Type::Tuple(_) if self.depth == 0 => Some((self.id, None)),
            _ => (self.depth == 0 && !is_cell).then_some((self.id, None)),
        }
    }

    fn store(&self, env: Env, value: Value) -> Result<()> {
        if let Value::Str(text) = &value {
            env.budget.refund(self.value(env).map_or(0, |old| old.as_str().map_or(0, str::len)));
            env.charge(text.len())?;
        }
        self.model.change(env, self.id, self.offset, |instance, id, offset| {
            instance.set_cell(id, offset, value.clone(), env.here())
        })
    }

    /// The cell, or the rows that are left as an array of their own.
    fn value(&self, env: Env) -> Result<Value> {
        // Another cell of a named expression may have no value.
        if let DeclKind::Expression(Init::Expr(body)) = &self.decl().kind
            && self.decl().element.is_number()
            && !matches!(body.ty, Type::Array(..))
            && (1..=self.depth).contains(&self.decl().dims.len())
        {
            return self.model.read(env, |it| Evaluator::new(it).in_cell(self.id, self.offset, |it| it.eval(body)));
        }
        self.model.read(env, |instance| Ok(part(instance.value(self.id)?, self.depth, self.offset)))?.ok_or_else(|| {
            error(
                "script::index",
                format!("`{}` has changed its size since this part of it was taken", self.decl().name),
            )
        })
    }

    /// The value, unless it takes a solution that is not there.
    fn known(&self, env: Env) -> Result<Option<Value>> {
        let known = matches!(self.decl().kind, DeclKind::Data(_)) || self.model.is_solved();
        known.then(|| self.value(env)).transpose()
    }

    /// The value of a variable or of a named expression.
    fn solution(&self, env: Env) -> Result<Value> {
        self.known(env)?
            .ok_or_else(|| error("script::no_solution", format!("`{}` has no value without a solution", self.name())))
    }

    /// As the model would write it, such as `ship["Lyon"][4]`.
    pub fn name(&self) -> String {
        let name = &self.decl().name;
        let chosen = |shape: Shape| Shape(shape.0[..self.depth].to_vec()).cell_name(name, self.offset);
        self.model.known_shape(self.id).map_or_else(|| name.to_string(), chosen)
    }
}

/// The part of a value at `offset` among those with `depth` indices chosen.
fn part(value: &Value, depth: usize, offset: usize) -> Option<Value> {
    let Some(array) = value.as_array().filter(|_| depth > 0) else { return Some(value.clone()) };
    let rest = Shape(array.shape().0.get(depth..)?.to_vec());
    let cells = array.cells().get(offset * rest.cells()..(offset + 1) * rest.cells())?;
    if rest.0.is_empty() { cells.first().cloned() } else { Some(Array::new(rest, cells.to_vec()).into()) }
}

pub(super) fn out_of_range(array: &str, key: &str, set: &Set) -> Diagnostics {
    error("script::index", format!("index `{}` is out of range: {array} is over {}", key.trim_start(), set.brief()))
}
