//! The values of scripts, apart from the engine that runs them.

use std::any::Any;
use std::rc::Rc;
use std::sync::Arc;

use super::fault::{error, unsupported};
use super::session::Env;
use super::{Result, text};
use crate::opl::typed::Type;
use crate::source::Diagnostics;
use crate::value::{MAX_INT, Set, Value};

/// What scripts see of `maxint`.
pub(super) const SCRIPT_MAX_INT: f64 = i32::MAX as f64;

/// A value that passes between a script and the model.
#[derive(Clone)]
pub(super) enum Item {
    Undefined,
    Null,
    Bool(bool),
    Number(f64),
    Text(String),
    Object(Rc<dyn Object>),
}

/// Something of the model or of IBM's classes. Whatever it does not offer is refused by name.
pub(super) trait Object: Any {
    /// What messages call it.
    fn describe(&self) -> String;

    /// What `typeof` gives.
    fn class(&self) -> &'static str {
        "object"
    }

    /// Reads `object.key` or `object[key]`.
    fn get(self: Rc<Self>, _env: Env, key: &str) -> Result<Item> {
        Err(no_property(&self.describe(), key))
    }

    fn set(self: Rc<Self>, _env: Env, key: &str, _value: Item) -> Result<()> {
        Err(not_settable(&self.describe(), key))
    }

    fn call(self: Rc<Self>, _env: Env, call: Call) -> Result<Item> {
        call.fall_back(&self.describe())
    }

    /// The set that `for`-`in` runs over, and the type of its elements.
    fn elements(&self, _env: Env) -> Result<(Arc<Set>, Type)> {
        Err(error("script::wrong_type", format!("`for` cannot run over {}", self.describe())))
    }

    /// What it holds, if it is data or has a value in the solution.
    fn value(&self, _env: Env) -> Result<Option<Value>> {
        Ok(None)
    }

    /// What `writeln` prints.
    fn text(&self, env: Env) -> Result<String> {
        Ok(self.value(env)?.map_or_else(|| format!("[{}]", self.describe()), |value| text::value(&value)))
    }
}

pub(super) fn no_property(object: &str, key: &str) -> Diagnostics {
    unsupported(format!("the property `{key}` of {object}"))
}

pub(super) fn not_settable(object: &str, key: &str) -> Diagnostics {
    unsupported(format!("setting the property `{key}` of {object}"))
}

/// A call of a method, a function or a constructor.
#[derive(Clone, Copy)]
pub(super) struct Call<'a> {
    pub name: &'a str,
    pub arguments: &'a [Item],
}

impl<'a> Call<'a> {
    pub fn argument(self, position: usize) -> Result<&'a Item> {
        let missing = || error("script::arguments", format!("`{}` lacks its argument {}", self.name, position + 1));
        self.arguments.get(position).ok_or_else(missing)
    }

    /// An argument that must be of one class, which `wanted` names.
    pub fn object<T: Object>(self, position: usize, wanted: &str) -> Result<Rc<T>> {
        let wrong =
            || error("script::arguments", format!("argument {} of `{}` must be {wanted}", position + 1, self.name));
        self.argument(position)?.downcast().ok_or_else(wrong)
    }

    pub fn number(self, env: Env, position: usize) -> Result<f64> {
        self.argument(position)?.number(env)
    }

    pub fn text(self, env: Env, position: usize) -> Result<String> {
        self.argument(position)?.text(env)
    }

    /// An argument that picks one of `count` things, from 0.
    pub fn position(self, env: Env, position: usize, count: usize) -> Result<usize> {
        let at = self.argument(position)?.integer(env)?;
        let message = || format!("`{}` is given {at}, but there are {count}, counted from 0", self.name);
        usize::try_from(at).ok().filter(|&at| at < count).ok_or_else(|| error("script::index", message()))
    }

    /// All the arguments, as `write` prints them.
    pub fn joined(self, env: Env) -> Result<String> {
        let text = self.arguments.iter().map(|argument| argument.text(env)).collect::<Result<String>>()?;
        Ok(if self.name == "writeln" { text + "\n" } else { text })
    }

    /// What every object answers. Memory is freed when it is no longer reachable, so `end` has nothing to do.
    pub fn fall_back(self, object: &str) -> Result<Item> {
        match self.name {
            "end" => Ok(Item::Undefined),
            name => Err(unsupported(format!("the method `{name}` of {object}"))),
        }
    }
}

impl Item {
    pub fn object(object: impl Object) -> Item {
        Item::Object(Rc::new(object))
    }

    /// A number or a string of the model.
    pub fn scalar(value: &Value) -> Option<Item> {
        match value {
            Value::Bool(truth) => Some((*truth).into()),
            Value::Int(number) if number.abs() == MAX_INT => Some(SCRIPT_MAX_INT.copysign(*number as f64).into()),
            Value::Str(text) => Some(text.to_string().into()),
            _ => value.as_float().map(Item::Number),
        }
    }

    pub fn downcast<T: Object>(&self) -> Option<Rc<T>> {
        let Item::Object(object) = self else { return None };
        (object.clone() as Rc<dyn Any>).downcast().ok()
    }

    /// The value as the model would hold it, with whole numbers as ints.
    pub fn value(&self, env: Env) -> Result<Option<Value>> {
        Ok(match self {
            Item::Undefined | Item::Null => None,
            Item::Bool(truth) => Some(Value::Int((*truth).into())),
            Item::Number(number) if is_whole(*number) => Some(Value::Int(*number as i64)),
            Item::Number(number) => (!number.is_nan()).then_some(Value::Float(*number)),
            Item::Text(text) => Some(Value::string(text)),
            Item::Object(object) => object.value(env)?,
        })
    }

    /// Never NaN.
    pub fn number(&self, env: Env) -> Result<f64> {
        let number = match self {
            Item::Null => Some(0.0),
            Item::Text(text) => text.trim().parse().ok().filter(|number: &f64| !number.is_nan()),
            _ => self.value(env)?.and_then(|value| value.as_float()),
        };
        number.ok_or_else(|| self.is_not(env, "a number"))
    }

    pub fn integer(&self, env: Env) -> Result<i64> {
        let number = self.number(env)?;
        if is_whole(number) {
            return Ok(number as i64);
        }
        let error =
            crate::source::Diagnostic::error("script::wrong_type", format!("{} is not an int", Value::Float(number)));
        Err(error.help("round it with `Math.round` or `Math.floor`, or declare a `float`").into())
    }

    pub fn text(&self, env: Env) -> Result<String> {
        Ok(match self {
            Item::Undefined => "undefined".into(),
            Item::Null => "null".into(),
            Item::Bool(truth) => truth.to_string(),
            Item::Number(number) => text::number(*number),
            Item::Text(text) => text.clone(),
            Item::Object(object) => object.text(env)?,
        })
    }

    /// The error for a value that is not what is `wanted`.
    pub fn is_not(&self, env: Env, wanted: &str) -> Diagnostics {
        let (shown, note) = match self {
            Item::Object(object) if matches!(object.value(env), Ok(None)) => {
                (object.describe(), ": it has no value here")
            }
            Item::Object(object) => (object.describe(), ""),
            Item::Text(text) => (Value::string(text).to_string(), ""),
            _ => (format!("`{}`", self.text(env).unwrap_or_default()), ""),
        };
        error("script::wrong_type", format!("{shown} is not {wanted}{note}"))
    }
}

fn is_whole(number: f64) -> bool {
    number.fract() == 0.0 && number.abs() <= MAX_INT as f64
}

impl From<f64> for Item {
    fn from(number: f64) -> Item {
        Item::Number(number)
    }
}

impl From<usize> for Item {
    fn from(count: usize) -> Item {
        Item::Number(count as f64)
    }
}

impl From<bool> for Item {
    fn from(truth: bool) -> Item {
        Item::Bool(truth)
    }
}

impl From<String> for Item {
    fn from(text: String) -> Item {
        Item::Text(text)
    }
}

impl From<()> for Item {
    fn from((): ()) -> Item {
        Item::Undefined
    }
}
