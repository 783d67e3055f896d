//! The least time between two types of interval, or two states.

use rustc_hash::FxHashMap;

use crate::ground::opl::{Grounder, Result, misfit};
use crate::opl::typed::Expr;
use crate::value::Value;

/// A pair that is missing has no gap; one that is repeated has the longest.
#[derive(Debug, Default)]
pub(super) struct Transitions(FxHashMap<(i64, i64), i64>);

impl Transitions {
    pub fn gap(&self, from: i64, to: i64) -> f64 {
        self.0.get(&(from, to)).map_or(0.0, |&gap| gap as f64)
    }

    /// The greatest type that is mentioned.
    pub fn last_type(&self) -> i64 {
        self.0.keys().map(|&(from, to)| from.max(to)).max().unwrap_or(0)
    }
}

impl<'a> Grounder<'a> {
    pub(super) fn transitions(&mut self, set: &'a Expr) -> Result<Transitions> {
        let mut gaps = FxHashMap::default();
        for triple in self.evaluator.set(set)?.iter() {
            let fields = triple.as_tuple().map(|tuple| tuple.fields());
            let Some(&[Value::Int(from), Value::Int(to), Value::Int(gap)]) = fields else {
                return Err(misfit(set.span));
            };
            let longest = gaps.entry((from, to)).or_insert(0);
            *longest = gap.max(*longest);
        }
        Ok(Transitions(gaps))
    }
}
