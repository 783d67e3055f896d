//! Numbers that have several values, because a piecewise function may take either side of a jump.
//!
//! Each use of `either` chooses for itself, so the values of a compound expression are those of all pairs of its
//! operands' values. A cell of a definition can be held to one of its values.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Choices, Machine, Result, Value};
use crate::judge::resolved::{GlobalId, Grade, Kind, Meaning, Node};

const MOST: usize = 1 << 12;

/// By definition and index, which of its values a cell takes: the last if it has fewer, and any if `None`.
pub(crate) type Sides = FxHashMap<(GlobalId, Option<Value>), Option<usize>>;

/// A cell of a definition that was found to have several values.
pub(crate) struct Cell {
    pub name: (GlobalId, Option<Value>),
    pub count: usize,
    pub has_more: bool,
}

impl Machine<'_> {
    /// The value that a node is held to, if it reads a cell of a definition. A cell that is not held is noted.
    #[cold]
    pub(super) fn side(&mut self, node: &Node, value: Value) -> Result<Value> {
        let (named, index) =
            if let Kind::Apply(parts) = &node.kind { (&parts[0], Some(&parts[1])) } else { (node, None) };
        let Kind::Global(id) = named.kind else { return Ok(value) };
        let global = &self.program.globals[id];
        if global.reads == Grade::Data || !matches!(global.meaning, Meaning::Equal(_)) {
            return Ok(value);
        }
        let (name, choices) = ((id, index.map(|index| self.value(index)).transpose()?), value.choices());
        let side = *self.sides.entry(name.clone()).or_insert_with(|| {
            self.open.push(Cell { name, count: choices.len(), has_more: value.has_more_choices() });
            None
        });
        Ok(side.map_or_else(|| value.clone(), |side| choices[side.min(choices.len() - 1)].clone()))
    }
}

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
