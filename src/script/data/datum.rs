//! A tuple, a set, a range, a function, or an array that is no declaration of its own.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use super::{Place, convert, function, out_of_range, part};
use crate::opl::typed::Type;
use crate::script::Result;
use crate::script::fault::error;
use crate::script::object::{Call, Item, Object, no_property, not_settable};
use crate::script::session::Env;
use crate::source::{Diagnostic, closest};
use crate::value::{Array, Set, Tuple, Value};

pub(in crate::script) struct Datum {
    home: Home,
    /// The way from there: the positions of fields, and of cells in fields.
    path: Vec<usize>,
    pub ty: Type,
}

#[derive(Clone)]
enum Home {
    /// It stands alone.
    None(Value),
    Cell(Place),
    /// A tuple in a set, and the tuple as it last was, by which it is found there.
    Member(Rc<Datum>, Rc<RefCell<Value>>),
}

impl Datum {
    pub(super) fn at(place: Place) -> Datum {
        Datum { ty: place.decl().element.clone(), home: Home::Cell(place), path: Vec::new() }
    }

    /// What a script gets for a value that stands alone.
    pub fn item(value: Value, ty: &Type) -> Item {
        Item::scalar(&value)
            .unwrap_or_else(|| Item::object(Datum { home: Home::None(value), path: Vec::new(), ty: ty.clone() }))
    }

    pub fn set_of(set: Arc<Set>, element: Type) -> Datum {
        Datum { home: Home::None(Value::Set(set)), path: Vec::new(), ty: Type::Set(Box::new(element)) }
    }

    /// What a script gets for an element of this set.
    pub(super) fn member(self: &Rc<Self>, element: Value) -> Item {
        if matches!(self.home, Home::None(_)) || element.as_tuple().is_none() {
            return Datum::item(element, &self.element_type());
        }
        let home = Home::Member(self.clone(), Rc::new(RefCell::new(element)));
        Item::object(Datum { home, path: Vec::new(), ty: self.element_type() })
    }

    /// The cell that this is the whole of.
    pub(super) fn place(&self) -> Option<&Place> {
        if let (Home::Cell(place), []) = (&self.home, &self.path[..]) { Some(place) } else { None }
    }

    fn root(&self, env: Env) -> Result<Value> {
        match &self.home {
            Home::None(value) => Ok(value.clone()),
            Home::Cell(place) => place.value(env),
            Home::Member(set, last) => {
                let (set, last) = (set.members(env)?, last.borrow());
                Ok(set.position(&last).and_then(|position| set.get(position)).unwrap_or_else(|| last.clone()))
            }
        }
    }

    pub(super) fn current(&self, env: Env) -> Result<Value> {
        self.path.iter().try_fold(self.root(env)?, |value, &at| child(&value, at))
    }

    /// The field or the row at a position.
    fn child(&self, value: &Value, position: usize, ty: &Type) -> Result<Item> {
        let value = child(value, position)?;
        if matches!(self.home, Home::None(_)) || Item::scalar(&value).is_some() {
            return Ok(Datum::item(value, ty));
        }
        Ok(Item::object(Datum {
            home: self.home.clone(),
            path: [&self.path[..], &[position]].concat(),
            ty: ty.clone(),
        }))
    }

    /// Stores a value here, or at the end of `further` positions from here.
    pub(super) fn replace(&self, env: Env, further: &[usize], value: Value) -> Result<()> {
        let new = with_part(&self.root(env)?, &[&self.path, further].concat(), value)?;
        match &self.home {
            Home::Cell(place) => place.store(env, new),
            Home::Member(set, last) => set.exchange(env, &self.root(env)?, &new).map(|()| *last.borrow_mut() = new),
            Home::None(_) => {
                let error =
                    Diagnostic::error("script::read_only", format!("a script cannot change {}", self.describe()));
                Err(error.help("this is a copy; to change a tuple in a set, take it with `get` or `Opl.item`").into())
            }
        }
    }

    /// The position and the type of the field or the row that a key names, if this has such parts.
    fn locate(&self, env: Env, value: &Value, key: &str) -> Result<Option<(usize, Type)>> {
        match (&self.ty, value) {
            (Type::Tuple(tuple), _) => match tuple.fields.iter().position(|field| &*field.name == key) {
                Some(position) => Ok(Some((position, tuple.fields[position].ty.clone()))),
                None => {
                    let error =
                        Diagnostic::error("script::unknown_field", format!("`{}` has no field `{key}`", self.ty));
                    let meant = closest(key, tuple.fields.iter().map(|field| &*field.name));
                    Err(meant
                        .into_iter()
                        .fold(error, |error, meant| error.help(format!("did you mean `{meant}`?")))
                        .into())
                }
            },
            (Type::Array(indices, element), Value::Array(array)) => {
                let set = &array.shape().0[0];
                let ty = match indices.get(1..).unwrap_or_default() {
                    [] => (**element).clone(),
                    rest => Type::Array(rest.to_vec(), element.clone()),
                };
                match env.position(set, key) {
                    None if !matches!(key, "size" | "length") => Err(out_of_range(&self.describe(), key, set)),
                    position => Ok(position.map(|position| (position, ty))),
                }
            }
            _ => Ok(None),
        }
    }
}

impl Object for Datum {
    fn describe(&self) -> String {
        match (&self.home, &self.ty) {
            (Home::Cell(place), _) if self.path.is_empty() => format!("`{}`", place.name()),
            (Home::Member(set, _), _) => format!("a tuple of {}", set.describe()),
            (Home::Cell(place), _) => format!("a field of `{}`", place.name()),
            (Home::None(tuple @ Value::Tuple(_)), _) => format!("the tuple {tuple}"),
            (Home::None(Value::Set(set)), _) => format!("the set {}", set.brief()),
            (Home::None(_), ty) => format!("a value of the type `{ty}`"),
        }
    }

    fn class(&self) -> &'static str {
        match &self.ty {
            Type::Set(element) if matches!(**element, Type::Tuple(_)) => "IloTupleSet",
            Type::Set(_) => "IloDiscreteDataCollection",
            Type::Tuple(_) => "IloTuple",
            Type::Range => "IloIntRange",
            Type::FloatRange => "IloNumRange",
            Type::Array(..) => "IloMap",
            _ => "object",
        }
    }

    fn get(self: Rc<Self>, env: Env, key: &str) -> Result<Item> {
        let value = self.current(env)?;
        if let Some((position, ty)) = self.locate(env, &value, key)? {
            return self.child(&value, position, &ty);
        }
        match (&value, key) {
            (Value::Array(array), "size" | "length") => Ok(array.shape().0[0].len().into()),
            (Value::Set(set), "size" | "length") => Ok(set.len().into()),
            (Value::Set(set), "LB" | "UB") => match **set {
                Set::Range(low, high) => Ok(Datum::item(Value::Int(if key == "LB" { low } else { high }), &Type::Int)),
                Set::Listed(_) => Err(no_property(&self.describe(), key)),
            },
            (Value::FloatRange(ends), "LB") => Ok(ends.0.into()),
            (Value::FloatRange(ends), "UB") => Ok(ends.1.into()),
            (Value::Interval(interval), _) => {
                function::of_interval(interval, key).ok_or_else(|| no_property("an interval", key))
            }
            (_, "name") => Ok(self.describe().trim_matches('`').to_owned().into()),
            (Value::Set(_), _) if key.parse::<f64>().is_ok() => {
                let error =
                    Diagnostic::error("script::index", format!("{} is a set, and has no indices", self.describe()));
                Err(error.help("`Opl.item(S, k)` gives the element at a position, counted from 0").into())
            }
            _ => Err(no_property(&self.describe(), key)),
        }
    }

    fn set(self: Rc<Self>, env: Env, key: &str, item: Item) -> Result<()> {
        let found = self.locate(env, &self.current(env)?, key)?;
        let (position, ty) = found.ok_or_else(|| not_settable(&self.describe(), key))?;
        self.replace(env, &[position], convert::to_value(env, &item, &ty)?)
    }

    fn call(self: Rc<Self>, env: Env, call: Call) -> Result<Item> {
        match (&self.ty, call.name) {
            (Type::Set(element), "getNFields" | "getFieldName") => {
                Rc::new(Datum { home: self.home.clone(), path: Vec::new(), ty: (**element).clone() }).call(env, call)
            }
            (Type::Set(_) | Type::Range, _) => self.call_on_set(env, call),
            (Type::Tuple(tuple), "getNFields") => Ok(tuple.fields.len().into()),
            (Type::Tuple(tuple), "getFieldName" | "getFieldValue") => {
                let name = tuple.fields[call.position(env, 0, tuple.fields.len())?].name.to_string();
                if call.name == "getFieldName" { Ok(name.into()) } else { self.get(env, &name) }
            }
            _ => function::call(env, &self.current(env)?, call)?.map_or_else(|| call.fall_back(&self.describe()), Ok),
        }
    }

    fn elements(&self, env: Env) -> Result<(Arc<Set>, Type)> {
        match (&self.current(env)?, &self.ty) {
            (Value::Set(set), ty) => Ok((set.clone(), ty.element().unwrap_or(Type::Unknown))),
            (Value::Array(array), Type::Array(indices, _)) => {
                Ok((array.shape().0[0].clone(), indices.first().cloned().unwrap_or(Type::Unknown)))
            }
            (_, Type::Tuple(tuple)) => {
                Ok((Arc::new(tuple.fields.iter().map(|it| Value::string(&*it.name)).collect()), Type::String))
            }
            _ => Err(error("script::wrong_type", format!("`for` cannot run over {}", self.describe()))),
        }
    }

    fn value(&self, env: Env) -> Result<Option<Value>> {
        self.current(env).map(Some)
    }
}

fn child(value: &Value, position: usize) -> Result<Value> {
    let child = match value {
        Value::Tuple(tuple) => tuple.fields().get(position).cloned(),
        _ => part(value, 1, position),
    };
    Ok(child.ok_or_else(|| Diagnostic::internal("a script reads a part that is not there"))?)
}

/// A copy of `whole` with `new` at the end of `path`. An array in a tuple has one dimension.
fn with_part(whole: &Value, path: &[usize], new: Value) -> Result<Value> {
    let Some((&position, rest)) = path.split_first() else { return Ok(new) };
    let new = with_part(&child(whole, position)?, rest, new)?;
    let replaced = |old: &[Value]| [&old[..position], &[new], &old[position + 1..]].concat();
    match whole {
        Value::Tuple(tuple) => Ok(Value::Tuple(Arc::new(Tuple::new(replaced(tuple.fields()), tuple.keys())))),
        Value::Array(array) => Ok(Array::new(array.shape().clone(), replaced(array.cells())).into()),
        _ => Err(Diagnostic::internal("a script changes a part that is not there").into()),
    }
}
