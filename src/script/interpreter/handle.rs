//! Values on their way into and out of the engine. An [`Object`] goes in behind a handle, which passes on every
//! reading and setting of a property.

use std::rc::Rc;

use rquickjs::atom::PredefinedAtom;
use rquickjs::class::{ClassKind, JsCell, JsClass, Readable, Trace, Tracer};
use rquickjs::function::Constructor;
use rquickjs::{Atom, Class, Coerced, Ctx, FromJs, IntoJs, JsLifetime, Result, Value};

use super::{Bridge, Running, prelude_function};
use crate::script::object::{Item, Object};

pub(super) struct Handle {
    object: Rc<dyn Object>,
    bridge: Rc<Bridge>,
}

#[expect(unsafe_code, reason = "the engine's bindings ask for this promise of every class")]
// SAFETY: `Handle` has no lifetime and holds no value of the engine, so it is the same type for every `'to`.
unsafe impl JsLifetime<'_> for Handle {
    type Changed<'to> = Handle;
}

impl<'js> Trace<'js> for Handle {
    fn trace<'a>(&self, _tracer: Tracer<'a, 'js>) {}
}

impl<'js> JsClass<'js> for Handle {
    const NAME: &'static str = "Handle";
    const KIND: ClassKind = ClassKind::Exotic;
    type Mutable = Readable;

    fn constructor(_ctx: &Ctx<'js>) -> Result<Option<Constructor<'js>>> {
        Ok(None)
    }

    fn exotic_get_property(
        this: &JsCell<'js, Self>,
        ctx: &Ctx<'js>,
        key: Atom<'js>,
        _: Value<'js>,
    ) -> Result<Value<'js>> {
        if key == Atom::from_predefined(ctx.clone(), PredefinedAtom::SymbolToPrimitive) {
            return prelude_function(ctx, "primitive").map(|function| function.into_value());
        }
        let (Handle { object, bridge }, key) = (&*this.borrow(), key.to_string()?);
        to_js(ctx, bridge, Running { ctx, bridge }.answer(|env| object.clone().get(env, &key))?)
    }

    fn exotic_set_property(
        this: &JsCell<'js, Self>,
        ctx: &Ctx<'js>,
        key: Atom<'js>,
        _: Value<'js>,
        value: Value<'js>,
    ) -> Result<bool> {
        let (Handle { object, bridge }, key, value) = (&*this.borrow(), key.to_string()?, from_js(value)?);
        Running { ctx, bridge }.answer(|env| object.clone().set(env, &key, value)).map(|()| true)
    }
}

pub(super) fn to_js<'js>(ctx: &Ctx<'js>, bridge: &Rc<Bridge>, item: Item) -> Result<Value<'js>> {
    match item {
        Item::Undefined => Ok(Value::new_undefined(ctx.clone())),
        Item::Null => Ok(Value::new_null(ctx.clone())),
        Item::Bool(truth) => truth.into_js(ctx),
        Item::Number(number) => Ok(Value::new_number(ctx.clone(), number)),
        Item::Text(text) => text.into_js(ctx),
        Item::Object(object) => Class::instance(ctx.clone(), Handle { object, bridge: bridge.clone() })?.into_js(ctx),
    }
}

/// A script's own arrays and objects come out as their text.
pub(super) fn from_js(value: Value) -> Result<Item> {
    Ok(if let Some(number) = value.as_number() {
        Item::Number(number)
    } else if let Some(truth) = value.as_bool() {
        Item::Bool(truth)
    } else if value.is_undefined() {
        Item::Undefined
    } else if value.is_null() {
        Item::Null
    } else if let Some(handle) = value.as_object().and_then(|object| object.as_class::<Handle>()) {
        Item::Object(handle.borrow().object.clone())
    } else {
        Item::Text(Coerced::<String>::from_js(&value.ctx().clone(), value)?.0)
    })
}
