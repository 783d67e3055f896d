//! What scripts may ask of intervals, and of step, cumul and state functions.

use crate::script::Result;
use crate::script::object::{Call, Item, SCRIPT_MAX_INT};
use crate::script::session::Env;
use crate::value::{Interval, Stepwise, Value};

pub(super) fn of_interval(interval: &Interval, property: &str) -> Option<Item> {
    let number = match property {
        "present" => interval.present.into(),
        "start" => interval.start,
        "end" => interval.end,
        "size" => interval.size,
        "length" => interval.end - interval.start,
        _ => return None,
    };
    Some(Item::Number(number as f64))
}

/// The result of a method, if the value is a function that has it.
pub(super) fn call(env: Env, function: &Value, call: Call) -> Result<Option<Item>> {
    let Stepwise { values, breakpoints } = match function {
        Value::Stepwise(function) => &**function,
        Value::States(segments) => &Stepwise::of_states(segments),
        _ => return Ok(None),
    };
    let segment = || call.position(env, 0, values.len());
    Ok(Some(match call.name {
        "getNumberOfSegments" => values.len().into(),
        "getSegmentStart" => breakpoints[..segment()?].last().copied().unwrap_or(-SCRIPT_MAX_INT).into(),
        "getSegmentEnd" => breakpoints.get(segment()?).copied().unwrap_or(SCRIPT_MAX_INT).into(),
        "getSegmentValue" => values[segment()?].into(),
        "getValue" => {
            let time = call.number(env, 0)?;
            values[breakpoints.partition_point(|&at| at <= time)].into()
        }
        _ => return Ok(None),
    }))
}
