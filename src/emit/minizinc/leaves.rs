//! A value as the scalars that MiniZinc can hold, and their types and literals.

use crate::emit::code::{INTERVAL, Term};
use crate::opl::typed::Type;
use crate::value::{MAX_INT, Value};

/// A scalar part of a value. The sets and arrays in a tuple are none.
#[derive(Clone)]
pub(super) struct Leaf {
    /// The names of the fields that lead to it.
    pub path: Vec<String>,
    pub ty: Type,
    pub is_key: bool,
}

/// The last leaf of an interval is a text that tells it from all others.
pub(super) fn leaves_of(ty: &Type) -> Vec<Leaf> {
    let leaf = |path: &[&str], ty: &Type| Leaf {
        path: path.iter().map(|it| it.to_string()).collect(),
        ty: ty.clone(),
        is_key: true,
    };
    match ty {
        Type::Set(_) | Type::Array(..) => Vec::new(),
        Type::Interval => INTERVAL.iter().chain(&["identity"]).map(|name| leaf(&[name], &Type::Int)).collect(),
        Type::Tuple(tuple) => {
            let inner = tuple.fields.iter().enumerate().flat_map(|(at, field)| {
                leaves_of(&field.ty).into_iter().map(move |leaf| Leaf {
                    path: [vec![field_name(&field.name, at)], leaf.path].concat(),
                    is_key: leaf.is_key && tuple.keys.contains(at),
                    ty: leaf.ty,
                })
            });
            inner.collect()
        }
        _ => vec![leaf(&[], ty)],
    }
}

pub(super) fn field_name(name: &str, position: usize) -> String {
    if name.is_empty() { (position + 1).to_string() } else { name.to_owned() }
}

/// Whether a value has a set or an array in it; or with `in_key`, in its identity.
pub(super) fn is_nested(ty: &Type, in_key: bool) -> bool {
    match ty {
        Type::Tuple(tuple) => tuple
            .fields
            .iter()
            .enumerate()
            .any(|(at, field)| (!in_key || tuple.keys.contains(at)) && is_nested(&field.ty, in_key)),
        _ => matches!(ty, Type::Set(_) | Type::Array(..)),
    }
}

pub(super) fn scalar_type(ty: &Type) -> &'static str {
    match ty {
        Type::Bool => "bool",
        Type::Float => "float",
        Type::String => "string",
        Type::Range | Type::Set(_) => "set of int",
        _ => "int",
    }
}

pub(super) fn literal(value: &Value, ty: &Type) -> Term {
    match (value, value.as_float().filter(|_| matches!(ty, Type::Float))) {
        (_, Some(number)) if number.is_infinite() => Term::number(number.to_string().replace("inf", "INFINITY")),
        (_, Some(number)) => Term::number(format!("{number:?}")),
        (Value::Int(MAX_INT), _) => Term::atom("MAXINT"),
        // OPL's escapes are MiniZinc's too, and an escaped backslash starts no interpolation.
        _ => Term::number(value.to_string()),
    }
}
