//! The functions that `prelude.js` is built on.

use std::rc::Rc;

use rquickjs::function::{Rest, This};
use rquickjs::{Class, Ctx, Function, Value as Js};

use super::handle::{Handle, from_js, to_js};
use super::{Bridge, Running};
use crate::script::catalogue::Family;
use crate::script::data::Datum;
use crate::script::flow;
use crate::script::library::{self, Library};
use crate::script::model::Opl;
use crate::script::object::{Call, Item, Object};
use crate::script::session::Env;
use crate::script::tuning::Panel;
use crate::script::{Result, text};
use crate::value::Value;

type Native = fn(Env, Call) -> Result<Item>;

const NATIVES: [(&str, Native); 13] = [
    ("invoke", invoke),
    ("construct", |env, call| {
        flow::construct(env, Call { name: &call.text(env, 0)?, arguments: &call.arguments[1..] })
    }),
    ("text", |env, call| Ok(call.text(env, 0)?.into())),
    ("value", |env, call| Ok(scalar(env, call.argument(0)?)?.unwrap_or(call.argument(0)?.clone()))),
    ("same", same),
    ("elements", |env, call| target(env, call)?.elements(env).map(|(set, ty)| Item::object(Datum::set_of(set, ty)))),
    ("size", |env, call| Ok(call.object::<Datum>(0, "a set")?.members(env)?.len().into())),
    ("element", |env, call| call.object::<Datum>(0, "a set")?.element(env, call.number(env, 1)? as usize)),
    ("className", |env, call| Ok(target(env, call)?.class().to_owned().into())),
    ("settings", |_, call| {
        Ok(Item::object(Panel(call.object::<Opl>(0, "a model")?.settings.clone(), Family::Language)))
    }),
    ("library", |_, _| Ok(Item::object(Library))),
    ("engine", |_, call| Ok(Item::Object(call.object::<Opl>(0, "a model")?.solver.clone()))),
    ("warnOctal", warn_octal),
];

pub(super) fn install<'js>(ctx: &Ctx<'js>, bridge: &Rc<Bridge>) -> rquickjs::Result<()> {
    let natives = rquickjs::Object::new(ctx.clone())?;
    for (name, native) in NATIVES {
        let bridge = bridge.clone();
        let function = move |ctx: Ctx<'js>, Rest(values): Rest<Js<'js>>| pass(&ctx, &bridge, name, native, values);
        natives.set(name, Function::new(ctx.clone(), function)?)?;
    }
    let bridge = bridge.clone();
    let convert = move |ctx: Ctx<'js>, This(this): This<Js<'js>>, hint: Js<'js>| {
        pass(&ctx, &bridge, "primitive", primitive, vec![this, hint])
    };
    natives.set("primitive", Function::new(ctx.clone(), convert)?)?;
    let prelude: Function = ctx.eval(include_str!("prelude.js"))?;
    prelude.call((natives, Class::<Handle>::prototype(ctx)?, flow::CLASSES.to_vec(), library::GLOBAL.to_vec()))
}

fn pass<'js>(
    ctx: &Ctx<'js>,
    bridge: &Rc<Bridge>,
    name: &str,
    native: Native,
    values: Vec<Js<'js>>,
) -> rquickjs::Result<Js<'js>> {
    let arguments = &values.into_iter().map(from_js).collect::<rquickjs::Result<Vec<_>>>()?;
    to_js(ctx, bridge, Running { ctx, bridge }.answer(|env| native(env, Call { name, arguments }))?)
}

fn target(env: Env, call: Call) -> Result<Rc<dyn Object>> {
    match call.argument(0)? {
        Item::Object(object) => Ok(object.clone()),
        other => Err(other.is_not(env, "an object")),
    }
}

/// Calls a method: the arguments are the object, the method's name, and its own.
fn invoke(env: Env, call: Call) -> Result<Item> {
    // One call may take long, and the engine looks at the clock only after thousands.
    env.budget.check_time(&env.cx)?;
    let (object, name) = (target(env, call)?, call.text(env, 1)?);
    match name.as_str() {
        "toString" => Ok(object.text(env)?.into()),
        name => object.call(env, Call { name, arguments: &call.arguments[2..] }),
    }
}

/// The number or the string that a variable stands for.
fn scalar(env: Env, item: &Item) -> Result<Option<Item>> {
    Ok(item.value(env)?.as_ref().and_then(Item::scalar))
}

/// What an object is in arithmetic, in a comparison, or as an index: JavaScript's `Symbol.toPrimitive`.
fn primitive(env: Env, call: Call) -> Result<Item> {
    let (item, hint) = (call.argument(0)?, call.text(env, 1)?);
    let value = item.value(env)?;
    match (value.as_ref().and_then(Item::scalar), &value, hint.as_str()) {
        (Some(scalar), ..) => Ok(scalar),
        (_, Some(tuple @ Value::Tuple(_)), "string") => Ok(env.key_of(tuple)?.into()),
        (_, _, "number") => Err(item.is_not(env, "a number")),
        _ => Ok(item.text(env)?.into()),
    }
}

/// `==` on two objects.
fn same(env: Env, call: Call) -> Result<Item> {
    let (left, right) = (call.argument(0)?, call.argument(1)?);
    Ok(Item::Bool(match (left.value(env)?, right.value(env)?, left, right) {
        (Some(Value::Interval(a)), Some(Value::Interval(b)), ..) => std::sync::Arc::ptr_eq(&a, &b),
        (Some(a), Some(b), ..) => a == b,
        (.., Item::Object(a), Item::Object(b)) => Rc::ptr_eq(a, b),
        _ => false,
    }))
}

fn warn_octal(env: Env, call: Call) -> Result<Item> {
    let (digits, value) = (call.text(env, 0)?, text::number(call.number(env, 1)?));
    let message =
        format!("`parseInt` reads \"{digits}\" as octal, giving {value}; add the base, 10, as a second argument");
    env.warn("script::octal", message);
    Ok(Item::Undefined)
}
