//! The functions that scripts call by name, and those of `Opl`, most of which the model's own evaluator answers.

use std::rc::Rc;
use std::sync::Arc;

use super::Result;
use super::data::{Datum, Variable, to_key};
use super::fault::{FAILED, error, unsupported};
use super::model::Opl;
use super::object::{Call, Item, Object, SCRIPT_MAX_INT, no_property};
use super::session::Env;
use crate::data::Evaluator;
use crate::opl::typed::{Attribute, Builtin, Expr, ExprKind, Point, SetOp, Type};
use crate::source::{Diagnostics, Limit};
use crate::value::{Set, Value};

/// The functions that need no `Opl.` before them.
pub(super) const GLOBAL: [&str; 6] = ["write", "writeln", "fail", "stop", "includeScript", "IloOplExec"];

/// `Opl`.
pub(super) struct Library;

impl Object for Library {
    fn describe(&self) -> String {
        "`Opl`".into()
    }

    fn get(self: Rc<Self>, _env: Env, key: &str) -> Result<Item> {
        match key {
            "maxint" => Ok(SCRIPT_MAX_INT.into()),
            "infinity" => Ok(f64::INFINITY.into()),
            _ => Err(no_property(&self.describe(), key)),
        }
    }

    fn call(self: Rc<Self>, env: Env, call: Call) -> Result<Item> {
        match call.name {
            "write" | "writeln" => {
                let text = call.joined(env)?;
                env.charge(text.len()).map(|()| env.link.print(text)).map(Item::from)
            }
            "fail" | "stop" => {
                let reason = Some(call.joined(env)?).filter(|text| !text.is_empty()).map(|text| format!(": {text}"));
                Err(error(FAILED, format!("the script calls `{}`{}", call.name, reason.unwrap_or_default())))
            }
            "includeScript" => {
                let file = env.files.read(env, &call.text(env, 0)?)?;
                env.scripts.include(env.session, file.span(0, file.text.len())).map(Item::from)
            }
            "IloOplExec" => super::files::execute(env, call),
            "random" | "rand" | "srand" => random(env, call),
            "round" => Ok((call.number(env, 0)? + 0.5).floor().into()),
            "pow" => Ok(call.number(env, 0)?.powf(call.number(env, 1)?).into()),
            "card" | "first" | "last" | "item" | "ord" | "next" | "prev" | "nextc" | "prevc" | "asSet" => {
                on_set(env, call)
            }
            "standardDeviation" => deviation(env, call),
            name => match (set_operator(name), builtin(name)) {
                (Some(operator), _) => combine(env, operator, call),
                (_, Some((builtin, ty))) => evaluate(env, builtin, ty, call),
                _ => Err(unsupported(format!("`Opl.{name}` in a script"))),
            },
        }
    }
}

fn random(env: Env, call: Call) -> Result<Item> {
    let argument = call.arguments.first().map_or(Ok(i32::MAX.into()), |argument| argument.integer(env))?;
    if call.name == "srand" {
        env.random.borrow_mut().seed(argument as u64);
        return Ok(Item::Number(argument as f64));
    } else if argument <= 0 {
        return Err(error("script::arguments", format!("`rand` needs a positive bound, not {argument}")));
    }
    env.warn("script::random", "random numbers are the same on every run with the same seed, but not IBM's");
    let mut random = env.random.borrow_mut();
    Ok(Item::Number(if call.name == "rand" { random.i64(0..argument) as f64 } else { random.f64() }))
}

fn on_set(env: Env, call: Call) -> Result<Item> {
    let datum = call.object::<Datum>(0, "a set or a range")?;
    let (set, ty) = (datum.members(env)?, datum.element_type());
    let find = |items: &[Item]| {
        let key = to_key(env, items, &ty)?;
        set.position(&key).ok_or_else(|| error("script::index", format!("{key} is not in {}", datum.describe())))
    };
    let rank = || find(std::slice::from_ref(call.argument(1)?));
    let (count, steps) = (set.len() as i64, call.arguments.get(2).map_or(Ok(1), |steps| steps.integer(env))?);
    let position = match call.name {
        "card" => return Ok(set.len().into()),
        "ord" => return Ok(rank()?.into()),
        "asSet" => return Ok(Item::object(Datum::set_of(Arc::new(listed(env, &set)?.collect()), ty))),
        "first" => 0,
        "last" => count - 1,
        "item" if call.argument(1)?.downcast::<Datum>().is_some() => rank()? as i64,
        "item" => call.argument(1)?.integer(env)?,
        "next" => rank()? as i64 + steps,
        "prev" => rank()? as i64 - steps,
        "nextc" => (rank()? as i64 + steps).rem_euclid(count),
        _ => (rank()? as i64 - steps).rem_euclid(count),
    };
    if !(0..count).contains(&position) {
        let message = format!(
            "`Opl.{}` asks for position {position} of {}, whose {count} are counted from 0",
            call.name,
            datum.describe()
        );
        return Err(error("script::index", message));
    }
    datum.element(env, position as usize)
}

/// The elements of a set or a range that is small enough to copy.
fn listed<'s>(env: Env, set: &'s Set) -> Result<impl Iterator<Item = Value> + use<'s>> {
    env.cx.limits.check(Limit::ScriptMemory, (set.len() as u64).saturating_mul(32), || "a copy of this set".into())?;
    Ok(set.iter())
}

fn set_operator(name: &str) -> Option<SetOp> {
    match name.strip_prefix("operator")? {
        "UNION" => Some(SetOp::Union),
        "INTER" => Some(SetOp::Inter),
        "DIFF" => Some(SetOp::Diff),
        "SYMDIFF" => Some(SetOp::SymDiff),
        _ => None,
    }
}

fn combine(env: Env, operator: SetOp, call: Call) -> Result<Item> {
    let ty = call.object::<Datum>(0, "a set")?.ty.clone();
    let operand = |position| {
        let set = Value::Set(call.object::<Datum>(position, "a set")?.members(env)?);
        Ok::<_, Diagnostics>(Box::new(expr(env, ExprKind::Literal(set), ty.clone())))
    };
    let whole = expr(env, ExprKind::SetOp(operator, operand(0)?, operand(1)?), ty.clone());
    let value = Opl::current(&env)?.read(env, |instance| Evaluator::new(instance).eval(&whole))?;
    Ok(Datum::item(value, &ty))
}

fn deviation(env: Env, call: Call) -> Result<Item> {
    let array = call.argument(0)?;
    let numbers = array.value(env)?.and_then(|it| it.cells().iter().map(Value::as_float).collect::<Option<Vec<_>>>());
    let numbers = numbers.ok_or_else(|| array.is_not(env, "an array of numbers"))?;
    let mean = |term: &dyn Fn(f64) -> f64| numbers.iter().copied().map(term).sum::<f64>() / numbers.len() as f64;
    let centre = mean(&|number| number);
    Ok(mean(&|number| (number - centre).powi(2)).sqrt().into())
}

/// A function of the modelling language, with the type of its result.
fn builtin(name: &str) -> Option<(Builtin, Type)> {
    use Builtin as B;
    let float = match name {
        "abs" => B::Abs,
        "sqrt" => B::Sqrt,
        "exp" => B::Exp,
        "ln" => B::Ln,
        "log" => B::Log10,
        "lg" => B::Log2,
        "ceil" => B::Ceil,
        "floor" => B::Floor,
        "trunc" => B::Trunc,
        "frac" => B::Frac,
        "distToInt" => B::DistToInt,
        "minl" => B::MinOf,
        "maxl" => B::MaxOf,
        "floatValue" | "atof" => B::FloatValue,
        "startEval" => B::PointEval(Point::Start),
        "endEval" => B::PointEval(Point::End),
        "lengthEval" => B::LengthEval,
        "sizeEval" => B::SizeEval,
        "heightAtStart" => B::HeightAt(Point::Start),
        "heightAtEnd" => B::HeightAt(Point::End),
        "cumulFunctionValue" => B::CumulValue,
        "presenceOf" => return Some((B::PresenceOf, Type::Bool)),
        "allDifferent" => return Some((B::AllDifferent, Type::Bool)),
        _ => return whole_builtin(name).map(|builtin| (builtin, Type::Int)),
    };
    Some((float, Type::Float))
}

fn whole_builtin(name: &str) -> Option<Builtin> {
    use Builtin as B;
    let attribute = |name| match name {
        "type" => Some(Attribute::Type),
        "start" => Some(Attribute::Start),
        "end" => Some(Attribute::End),
        "length" => Some(Attribute::Length),
        "size" => Some(Attribute::Size),
        _ => None,
    };
    Some(match name {
        "sgn" => B::Sgn,
        "ftoi" => B::Ftoi,
        "length" => B::Length,
        "intValue" | "atoi" => B::IntValue,
        "matchAt" => B::MatchAt,
        "count" => B::Count,
        "startOf" => B::PointOf(Point::Start),
        "endOf" => B::PointOf(Point::End),
        "lengthOf" => B::LengthOf,
        "sizeOf" => B::SizeOf,
        "overlapLength" => B::OverlapLength,
        _ => match name.split_once("Of")? {
            (name, "Next") => B::OfNext(attribute(name)?),
            (name, "Prev") => B::OfPrev(attribute(name)?),
            _ => return None,
        },
    })
}

fn evaluate(env: Env, builtin: Builtin, ty: Type, call: Call) -> Result<Item> {
    let variable = call.arguments.iter().find_map(Item::downcast::<Variable>);
    let model = variable.map_or_else(|| Opl::current(&env), |variable| Ok(variable.0.model.clone()))?;
    let arguments: Vec<Expr> = call.arguments.iter().map(|item| argument(env, item)).collect::<Result<_>>()?;
    let window = builtin == Builtin::OverlapLength && arguments.get(1).is_some_and(|second| second.ty.is_number());
    let whole = expr(env, ExprKind::Call(if window { Builtin::OverlapWindow } else { builtin }, arguments), ty.clone());
    // No type checker has seen this call, so what the evaluator takes for a fault of its own is the script's.
    match model.read(env, |instance| Ok(Evaluator::new(instance).eval(&whole)))? {
        Ok(value) => Ok(Datum::item(value, &ty)),
        Err(fault) if fault.is_internal() => {
            Err(error("script::arguments", format!("`Opl.{}` cannot take these arguments", call.name)))
        }
        Err(fault) => Err(fault.into()),
    }
}

fn argument(env: Env, item: &Item) -> Result<Expr> {
    let value = item.value(env)?.ok_or_else(|| item.is_not(env, "a value that `Opl` can work on"))?;
    let ty = match (&value, item.downcast::<Variable>()) {
        (Value::Int(_), _) => Type::Int,
        (Value::Float(_), _) => Type::Float,
        (Value::Str(_), _) => Type::String,
        (Value::Interval(_), _) => Type::Interval,
        (Value::Array(_), _) => Type::Array(vec![Type::Int], Box::new(Type::Float)),
        (_, Some(variable)) => return variable.reference(env),
        _ => item.downcast::<Datum>().map_or(Type::Unknown, |datum| datum.ty.clone()),
    };
    Ok(expr(env, ExprKind::Literal(value), ty))
}

fn expr(env: Env, kind: ExprKind, ty: Type) -> Expr {
    Expr { kind, ty, span: env.here(), variable: false }
}
