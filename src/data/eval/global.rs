//! Global constraints and functions of arrays, on known values.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::builtin::Call;
use super::{Evaluator, mistyped};
use crate::data::Result;
use crate::opl::typed::Builtin;
use crate::value::{Array, Keys, Shape, Tuple, Value};

pub(super) type Tally = (Arc<Array>, Option<FxHashMap<Value, usize>>);

impl<'a> Evaluator<'a> {
    /// The cells of an array, indexed by another set.
    pub(super) fn reindex(&mut self, call: Call<'a>) -> Result<Value> {
        let (array, set) = (self.array(call.argument(0)?)?, self.set(call.argument(1)?)?);
        if array.cells().len() != set.len() {
            let message = format!("this array has {} cells, but its index set has {}", array.cells().len(), set.len());
            return Err(self.error("data::wrong_size", message, call.expr.span));
        }
        Ok(Array::new(Shape(vec![set]), array.cells().to_vec()).into())
    }

    pub(super) fn count(&mut self, call: Call<'a>) -> Result<Value> {
        let (array, value) = (self.array(call.argument(0)?)?, self.eval(call.argument(1)?)?);
        let count = match self.tallies.get_mut(&std::ptr::from_ref(call.expr)) {
            Some((last, tally)) if Arc::ptr_eq(last, &array) => {
                tally.get_or_insert_with(|| tally_of(&array)).get(&value).copied().unwrap_or(0)
            }
            _ => {
                self.tallies.insert(call.expr, (array.clone(), None));
                array.cells().iter().filter(|&cell| *cell == value).count()
            }
        };
        Ok(Value::Int(count as i64))
    }

    pub(super) fn standard_deviation(&mut self, call: Call<'a>) -> Result<Value> {
        let cells = numbers(&*self.array(call.argument(0)?)?);
        let count = cells.len() as f64;
        let mean = cells.iter().sum::<f64>() / count;
        let variance = cells.iter().map(|x| (x - mean) * (x - mean)).sum::<f64>() / count;
        self.defined(variance.sqrt(), call.expr).map(Value::Float)
    }

    /// `allDifferent` and `allMinDistance`.
    pub(super) fn apart(&mut self, call: Call<'a>) -> Result<bool> {
        let array = self.array(call.argument(0)?)?;
        if call.builtin == Builtin::AllDifferent {
            return Ok(array.cells().iter().collect::<FxHashSet<_>>().len() == array.cells().len());
        }
        let (mut cells, distance) = (numbers(&array), self.float(call.argument(1)?)?);
        cells.sort_by(f64::total_cmp);
        Ok(cells.windows(2).all(|pair| pair[1] - pair[0] >= distance))
    }

    pub(super) fn pack(&mut self, call: Call<'a>) -> Result<bool> {
        let (loads, places) = (self.array(call.argument(0)?)?, self.array(call.argument(1)?)?);
        let weights = numbers(&*self.array(call.argument(2)?)?);
        let mut totals = vec![0.0; loads.cells().len()];
        let mut used = FxHashSet::default();
        for (place, weight) in places.cells().iter().zip(weights) {
            let Some(bin) = position(&loads, place) else { return Ok(false) };
            totals[bin] += weight;
            used.insert(bin);
        }
        let used = used.len() as i64;
        Ok(totals == numbers(&loads) && self.int_or(call, 3, used)? == used)
    }

    pub(super) fn inverse(&mut self, call: Call<'a>) -> Result<bool> {
        let (f, g) = (self.array(call.argument(0)?)?, self.array(call.argument(1)?)?);
        let back = |image| position(&f, &g.cells()[position(&g, image)?]);
        let mut cells = f.cells().iter().enumerate();
        Ok(f.cells().len() == g.cells().len() && cells.all(|(at, image)| back(image) == Some(at)))
    }

    pub(super) fn lex(&mut self, call: Call<'a>) -> Result<bool> {
        let (a, b) = (self.array(call.argument(0)?)?, self.array(call.argument(1)?)?);
        Ok(if call.builtin == Builtin::Lex { a.cells() <= b.cells() } else { a.cells() < b.cells() })
    }

    /// `allowedAssignments` and `forbiddenAssignments`.
    pub(super) fn table(&mut self, call: Call<'a>) -> Result<bool> {
        let tuples = self.set(call.argument(0)?)?;
        let row: Vec<Value> = self.eval_all(&call.arguments[1..])?.iter().flat_map(Value::cells).cloned().collect();
        let keys = tuples.get(0).and_then(|first| Some(first.as_tuple()?.keys())).unwrap_or(Keys::ALL);
        let with_key = tuples.position(&Value::Tuple(Arc::new(Tuple::new(row.clone(), keys))));
        let listed =
            with_key.and_then(|at| tuples.get(at)).is_some_and(|it| it.as_tuple().is_some_and(|it| it.fields() == row));
        Ok(listed == (call.builtin == Builtin::Allowed))
    }

    /// `circuit` visits every cell; `subCircuit` every cell that is not its own successor.
    pub(super) fn circuit(&mut self, call: Call<'a>) -> Result<bool> {
        let array = self.array(call.argument(0)?)?;
        let (size, whole) = (array.cells().len(), call.builtin == Builtin::Circuit);
        let successor = |cell: &Value| match whole {
            true => position(&array, cell),
            false => usize::try_from(cell.as_int()?).ok().filter(|&next| next < size),
        };
        if array.shape().0.len() != 1 {
            return Err(mistyped(call.expr));
        }
        let Some(next) = array.cells().iter().map(successor).collect::<Option<Vec<_>>>() else { return Ok(false) };
        let members: Vec<usize> = (0..size).filter(|&at| whole || next[at] != at).collect();
        let Some(&start) = members.first() else { return Ok(true) };
        let mut tour = std::iter::successors(Some(next[start]), |&at| Some(next[at])).take(size);
        Ok(tour.position(|at| at == start) == Some(members.len() - 1))
    }
}

fn tally_of(array: &Array) -> FxHashMap<Value, usize> {
    let mut tally = FxHashMap::default();
    array.cells().iter().for_each(|cell| *tally.entry(cell.clone()).or_default() += 1);
    tally
}

fn numbers(array: &Array) -> Vec<f64> {
    array.cells().iter().filter_map(Value::as_float).collect()
}

/// The offset of an index in an array of one dimension.
fn position(array: &Array, index: &Value) -> Option<usize> {
    array.shape().0.first()?.position(index)
}
