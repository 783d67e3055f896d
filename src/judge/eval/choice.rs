//! Numbers that have several values, because a piecewise function may take either side of a jump.
//!
//! Each use of `either` chooses for itself, so the values of a compound expression are those of all pairs of its
//! operands' values.

use std::sync::Arc;

use super::{Choices, Result, Value};

const MOST: usize = 1 << 12;

impl Value {
    /// The values that it may take, ascending.
    pub fn choices(&self) -> &[Value] {
        if let Value::Either(choices) = self { &choices.values } else { std::slice::from_ref(self) }
    }

    /// Whether it may take values between those of [`Value::choices`].
    pub fn has_more_choices(&self) -> bool {
        matches!(self, Value::Either(choices) if choices.partial)
    }
}

#[inline]
pub(super) fn among(a: &Value, b: &Value) -> bool {
    matches!(a, Value::Either(_)) || matches!(b, Value::Either(_))
}

/// A value of `a`, or one of `b`.
pub(super) fn either(a: &Value, b: &Value) -> Value {
    gather([a.choices(), b.choices()].concat(), a.has_more_choices() || b.has_more_choices())
}

/// The results of `operation` on each value of `a` with each value of `b`.
pub(super) fn combine(a: &Value, b: &Value, operation: impl Fn(&Value, &Value) -> Result<Value>) -> Result<Value> {
    let too_many = a.choices().len() * b.choices().len() > 4 * MOST;
    let taken = |value: &Value| if too_many { ends(value.choices()) } else { value.choices().to_vec() };
    let (left, right) = (taken(a), taken(b));
    let results = left.iter().flat_map(|a| right.iter().map(|b| operation(a, b))).collect::<Result<_>>()?;
    Ok(gather(results, too_many || a.has_more_choices() || b.has_more_choices()))
}

fn gather(mut values: Vec<Value>, partial: bool) -> Value {
    values.sort();
    values.dedup();
    let partial = partial || values.len() > MOST;
    match &values[..] {
        [only] => only.clone(),
        _ => Value::Either(Arc::new(Choices { values: if partial { ends(&values) } else { values }, partial })),
    }
}

fn ends(values: &[Value]) -> Vec<Value> {
    values.first().into_iter().chain(values.last()).cloned().collect()
}
