//! The methods of sets.

use std::rc::Rc;
use std::sync::Arc;

use super::Datum;
use super::convert::{cast, to_element, to_key};
use crate::opl::typed::Type;
use crate::script::Result;
use crate::script::fault::error;
use crate::script::object::{Call, Item, Object};
use crate::script::session::Env;
use crate::value::{Set, Value};

impl Datum {
    pub fn members(&self, env: Env) -> Result<Arc<Set>> {
        let set = self.current(env)?.as_set().cloned();
        set.ok_or_else(|| error("script::wrong_type", format!("{} is not a set", self.describe())))
    }

    pub fn element_type(&self) -> Type {
        self.ty.element().unwrap_or(Type::Unknown)
    }

    /// The element at a position, or `null`.
    pub fn element(self: &Rc<Self>, env: Env, position: usize) -> Result<Item> {
        Ok(self.members(env)?.get(position).map_or(Item::Null, |element| self.member(element)))
    }

    pub(super) fn call_on_set(self: &Rc<Self>, env: Env, call: Call) -> Result<Item> {
        let ty = self.element_type();
        let key = || to_key(env, call.arguments, &ty);
        match call.name {
            "contains" if matches!(call.arguments, [Item::Null]) => Ok(false.into()),
            "contains" => Ok(self.members(env)?.contains(&key()?).into()),
            "find" | "get" => match self.members(env)?.position(&key()?) {
                Some(position) => self.element(env, position),
                None if call.name == "find" => Ok(Item::Null),
                None => Err(error("script::index", format!("{} is not in {}", key()?, self.describe()))),
            },
            "add" | "addOnly" => Ok(self.member(self.add(env, to_element(env, call.arguments, &ty)?)?)),
            "remove" => self.remove(env, &key()?).map(Item::from),
            "clear" => {
                let weight = self
                    .members(env)?
                    .iter()
                    .take_while(|_| !matches!(self.ty, Type::Range))
                    .map(|it| weight(&it))
                    .sum();
                self.replace(env, &[], Set::default().into()).map(|()| env.budget.refund(weight)).map(Item::from)
            }
            "addAll" if call.object::<Datum>(0, "a set").and_then(|it| it.members(env)).is_err() => call
                .arguments
                .chunks(1)
                .try_for_each(|item| self.add(env, to_element(env, item, &ty)?).map(drop))
                .map(Item::from),
            "importSet" | "addAll" => {
                let other = call.object::<Datum>(0, "a set")?.members(env)?;
                other.iter().try_for_each(|element| self.add(env, cast(env, &element, &ty)?).map(drop)).map(Item::from)
            }
            _ => call.fall_back(&self.describe()),
        }
    }

    /// Returns the element as it is stored.
    fn add(&self, env: Env, element: Value) -> Result<Value> {
        if !self.members(env)?.contains(&element) {
            env.charge(weight(&element))?;
        }
        match self.place() {
            Some(place) => place.model.change(env, place.id, place.offset, |instance, id, offset| {
                instance.add_element(id, offset, element.clone(), env.here())
            }),
            _ => {
                let grown: Set = self.members(env)?.iter().chain([element.clone()]).collect();
                self.replace(env, &[], grown.into()).map(|()| element)
            }
        }
    }

    /// Puts one element in the place of another.
    pub(super) fn exchange(&self, env: Env, old: &Value, new: &Value) -> Result<()> {
        if old != new && self.members(env)?.contains(new) {
            return Err(error("script::duplicate", format!("{} has {new} already", self.describe())));
        }
        match self.place() {
            Some(place) => place.model.change(env, place.id, place.offset, |instance, id, offset| {
                instance.exchange_element(id, offset, old, new.clone(), env.here())
            }),
            None => {
                let set: Set = self.members(env)?.iter().map(|it| if it == *old { new.clone() } else { it }).collect();
                self.replace(env, &[], set.into())
            }
        }
    }

    fn remove(&self, env: Env, element: &Value) -> Result<()> {
        if !self.members(env)?.contains(element) {
            return Ok(());
        }
        env.budget.refund(weight(element));
        match self.place() {
            Some(place) => place.model.change(env, place.id, place.offset, |instance, id, offset| {
                instance.remove_element(id, offset, element, env.here())
            }),
            _ => self.replace(
                env,
                &[],
                self.members(env)?.iter().filter(|other| other != element).collect::<Set>().into(),
            ),
        }
    }
}

/// Roughly the bytes that an element takes in a set.
fn weight(value: &Value) -> usize {
    32 + match value {
        Value::Str(text) => text.len(),
        Value::Tuple(tuple) => tuple.fields().iter().map(weight).sum(),
        Value::Set(set) => set.iter().map(|element| weight(&element)).sum(),
        Value::Array(array) => size_of_val(array.cells()),
        _ => 0,
    }
}
