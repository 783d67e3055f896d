//! What scripts may ask of intervals, and of step, cumul and state functions.

use crate::script::Result;
use crate::script::object::{Call, Item, SCRIPT_MAX_INT};
use crate::script::session::Env;
use crate::value::{Interval, Value};

/// The value of a state function where it has no state.
const NO_STATE: f64 = -1.0;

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
    let Some(steps) = steps(function) else { return Ok(None) };
    let segment = || call.position(env, 0, steps.len());
    Ok(Some(match call.name {
        "getNumberOfSegments" => steps.len().into(),
        "getSegmentStart" => steps[segment()?].0.into(),
        "getSegmentEnd" => steps.get(segment()? + 1).map_or(SCRIPT_MAX_INT, |next| next.0).into(),
        "getSegmentValue" => steps[segment()?].1.into(),
        "getValue" => {
            let time = call.number(env, 0)?;
            steps[steps.partition_point(|step| step.0 <= time).saturating_sub(1)].1.into()
        }
        _ => return Ok(None),
    }))
}

/// The start and the value of each segment. There is at least one.
fn steps(function: &Value) -> Option<Vec<(f64, f64)>> {
    match function {
        Value::Stepwise(function) => {
            let starts = std::iter::once(-SCRIPT_MAX_INT).chain(function.breakpoints.iter().copied());
            Some(starts.zip(function.values.iter().copied()).collect())
        }
        Value::States(segments) => {
            let mut steps = vec![(-SCRIPT_MAX_INT, NO_STATE)];
            for segment in segments.iter() {
                steps.pop_if(|gap| gap.0 == segment.start as f64);
                steps.extend([(segment.start as f64, segment.state as f64), (segment.end as f64, NO_STATE)]);
            }
            Some(steps)
        }
        _ => None,
    }
}
