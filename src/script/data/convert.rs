//! Gives a script's value the type that the model wants, as far as IBM's scripts do: a fraction is never an int.

use std::sync::Arc;

use super::Datum;
use crate::opl::typed::{TupleType, Type};
use crate::script::Result;
use crate::script::fault::error;
use crate::script::object::Item;
use crate::script::session::Env;
use crate::value::{Array, Keys, Set, Tuple, Value};

pub(super) fn to_value(env: Env, item: &Item, ty: &Type) -> Result<Value> {
    let wrong = || item.is_not(env, &format!("of the type `{ty}`"));
    match ty {
        Type::Bool | Type::Int => return item.integer(env).map(Value::Int),
        Type::Float => return item.number(env).map(Value::Float),
        Type::String => return item.text(env).map(Value::string),
        _ => {}
    }
    Ok(match (&item.value(env)?.ok_or_else(wrong)?, ty) {
        (Value::Tuple(tuple), Type::Tuple(ty)) if tuple.fields().len() == ty.fields.len() => {
            let fields = tuple.fields().iter().zip(&ty.fields).map(|(value, field)| cast(env, value, &field.ty));
            Value::Tuple(Arc::new(Tuple::new(fields.collect::<Result<Vec<_>>>()?, ty.keys)))
        }
        (Value::Set(set), Type::Set(element)) => {
            env.cx.limits.check(crate::source::Limit::SetSize, set.len() as u64, || "the size of this set".into())?;
            set.iter().map(|value| cast(env, &value, element)).collect::<Result<Set>>()?.into()
        }
        (Value::Array(array), Type::Array(_, element)) => {
            let cells = array.cells().iter().map(|value| cast(env, value, element)).collect::<Result<_>>()?;
            Array::new(array.shape().clone(), cells).into()
        }
        (value, Type::Unknown) => value.clone(),
        _ => return Err(wrong()),
    })
}

/// The same for a value of the model.
pub(super) fn cast(env: Env, value: &Value, ty: &Type) -> Result<Value> {
    match (value, ty) {
        (Value::Int(_), Type::Int) | (Value::Float(_), Type::Float) | (Value::Str(_), Type::String) => {
            Ok(value.clone())
        }
        _ => to_value(env, &Datum::item(value.clone(), &Type::Unknown), ty),
    }
}

/// An element of a set, from one value or from the fields of a tuple.
pub(super) fn to_element(env: Env, items: &[Item], ty: &Type) -> Result<Value> {
    match (items, ty) {
        (_, Type::Tuple(tuple)) if !is_whole_tuple(env, items, tuple)? => from_fields(env, items, tuple, Keys::ALL),
        ([item], _) => to_value(env, item, ty),
        _ => Err(error("script::arguments", format!("expected one `{ty}`, found {} values", items.len()))),
    }
}

/// What finds an element in a set: the element, or the key fields of a tuple. A number that cannot be in the set is
/// no error.
pub(in crate::script) fn to_key(env: Env, items: &[Item], ty: &Type) -> Result<Value> {
    match ty {
        Type::Int => to_element(env, items, &Type::Float),
        Type::Tuple(tuple) if items.len() < tuple.fields.len() && !is_whole_tuple(env, items, tuple)? => {
            // A tuple of another type may hold the key alone.
            from_fields(env, items, tuple, tuple.keys).or_else(|fault| {
                match (items, items.first().map(|it| it.value(env))) {
                    ([_], Some(Ok(Some(key @ Value::Tuple(_))))) => Ok(key),
                    _ => Err(fault),
                }
            })
        }
        _ => to_element(env, items, ty),
    }
}

/// Whether the arguments are the tuple itself, and not its one field or key.
fn is_whole_tuple(env: Env, items: &[Item], ty: &TupleType) -> Result<bool> {
    let [item] = items else { return Ok(false) };
    let fits = |tuple: &Tuple| {
        let alike = |(value, field): (&Value, &crate::opl::typed::Field)| {
            value.as_tuple().is_some() == matches!(field.ty, Type::Tuple(_))
        };
        tuple.fields().len() == ty.fields.len() && tuple.fields().iter().zip(&ty.fields).all(alike)
    };
    Ok(item.value(env)?.is_some_and(|value| value.as_tuple().is_some_and(fits)))
}

/// A tuple of the fields in `chosen`. A nested tuple may be given whole, or field by field.
fn from_fields(env: Env, items: &[Item], ty: &TupleType, chosen: Keys) -> Result<Value> {
    let mut rest = items;
    take_fields(env, &mut rest, ty, chosen)?.filter(|_| rest.is_empty()).ok_or_else(|| {
        let names = ty.fields.iter().enumerate().filter(|(at, _)| chosen.contains(*at)).map(|(_, field)| &*field.name);
        let names = names.collect::<Vec<_>>().join("`, `");
        error("script::arguments", format!("expected a value for each of `{names}`, found {}", items.len()))
    })
}

fn take_fields(env: Env, items: &mut &[Item], ty: &TupleType, chosen: Keys) -> Result<Option<Value>> {
    let mut fields = Vec::new();
    for (_, field) in ty.fields.iter().enumerate().filter(|(at, _)| chosen.contains(*at)) {
        let Some((item, rest)) = items.split_first() else { return Ok(None) };
        let value = match &field.ty {
            Type::Tuple(inner) if item.downcast::<Datum>().is_none() => take_fields(env, items, inner, Keys::ALL)?,
            _ if matches!(item, Item::Null | Item::Undefined) => {
                return Err(item.is_not(env, &format!("a value for the field `{}`", field.name)));
            }
            other => {
                *items = rest;
                Some(to_value(env, item, other)?)
            }
        };
        let Some(value) = value else { return Ok(None) };
        fields.push(value);
    }
    Ok(Some(Value::Tuple(Arc::new(Tuple::new(fields, if chosen == Keys::ALL { ty.keys } else { Keys::ALL })))))
}
