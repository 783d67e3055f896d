//! Calls that give a number.

use super::{Grounder, Result, misfit};
use crate::ir::{Function, Linear, Relation, Sort, TermId};
use crate::opl::typed::{Builtin, Expr};
use crate::value::Value;

impl<'a> Grounder<'a> {
    pub(super) fn function(&mut self, builtin: Builtin, arguments: &'a [Expr], whole: &'a Expr) -> Result<TermId> {
        use Builtin as B;
        match (builtin, arguments) {
            (B::Abs, [argument]) => {
                let linear = self.linear(argument)?;
                self.finite(linear.constant(), argument.span)?;
                Ok(self.terms.abs_sum(linear))
            }
            (B::Sgn | B::Sqrt | B::Exp | B::Ln | B::Log10 | B::Log2, [argument]) => {
                self.number(argument).map(|term| self.analytic(builtin, term))
            }
            (B::Round | B::Ceil | B::Floor | B::Trunc | B::Frac | B::DistToInt | B::Ftoi, [argument]) => {
                self.number(argument).map(|term| self.rounding(builtin, term))
            }
            (B::Ord, [set, element]) if !set.variable => {
                let set = self.evaluator.set(set)?;
                self.guarded_position(element, &set)
            }
            (B::Item | B::Next | B::Prev | B::NextCyclic | B::PrevCyclic, _) => {
                let choice = self.choice(whole)?;
                self.measured(&choice, Value::as_float, whole.span)
            }
            (B::Card, [set]) => {
                let choice = self.choice(set)?;
                self.measured(&choice, |set| Some(set.as_set()?.len() as f64), whole.span)
            }
            (B::Count, [array, value]) => self.count(array, value),
            (B::StandardDeviation, [array, mean @ ..]) => self.standard_deviation(array, mean),
            (B::OfNext(_) | B::OfPrev(_), _) => self.of_neighbour(builtin, arguments, whole.span),
            (B::HeightAt(point), [interval, cumul, absent @ ..]) => {
                self.height_at(point, interval, cumul, absent.first())
            }
            _ => self.interval_function(builtin, arguments, whole),
        }
    }

    fn analytic(&mut self, builtin: Builtin, term: TermId) -> TermId {
        match builtin {
            Builtin::Sgn => self.terms.apply(Function::Sign, term),
            Builtin::Sqrt => {
                let has_root = self.terms.has_sign(term, Relation::AtLeast);
                self.guards.extend((self.terms.as_truth(has_root) != Some(true)).then_some(has_root));
                self.terms.apply(Function::Sqrt, term)
            }
            Builtin::Exp => self.terms.apply(Function::Exp, term),
            logarithm => {
                self.require(term, Relation::Greater);
                let natural = self.terms.apply(Function::Ln, term);
                match logarithm {
                    Builtin::Log10 => self.terms.scale(std::f64::consts::LOG10_E, natural),
                    Builtin::Log2 => self.terms.scale(std::f64::consts::LOG2_E, natural),
                    _ => natural,
                }
            }
        }
    }

    fn rounding(&mut self, builtin: Builtin, term: TermId) -> TermId {
        let whole = match builtin {
            _ if self.terms.sort(term) != Sort::Float => term,
            Builtin::Floor | Builtin::Ftoi => self.signed_floor(1.0, term, 0.0),
            Builtin::Ceil => self.signed_floor(-1.0, term, 0.0),
            _ => {
                let shift = if matches!(builtin, Builtin::Round | Builtin::DistToInt) { 0.5 } else { 0.0 };
                let positive = self.terms.has_sign(term, Relation::AtLeast);
                let (up, down) = (self.signed_floor(1.0, term, shift), self.signed_floor(-1.0, term, shift));
                self.terms.choose(positive, up, down)
            }
        };
        match builtin {
            Builtin::Frac | Builtin::DistToInt => self.terms.abs_sum(Linear::from_iter([(1.0, term), (-1.0, whole)])),
            Builtin::Ftoi => {
                self.guards.push(self.terms.compare(term, Relation::Equal, whole));
                whole
            }
            _ => whole,
        }
    }

    /// `sign * floor(sign * term + shift)`.
    fn signed_floor(&mut self, sign: f64, term: TermId, shift: f64) -> TermId {
        let mut linear = Linear::from_iter([(sign, term)]);
        linear.add_constant(shift);
        let argument = self.terms.sum(linear);
        let floor = self.terms.apply(Function::Floor, argument);
        self.terms.scale(sign, floor)
    }

    fn count(&mut self, array: &'a Expr, value: &'a Expr) -> Result<TermId> {
        let mut items = self.items(array)?;
        items.push(self.item(value)?);
        let mut terms = self.comparable(items, array.span)?;
        let value = terms.pop().ok_or_else(|| misfit(value.span))?;
        let hits: Vec<TermId> =
            terms.into_iter().map(|term| self.terms.compare(term, Relation::Equal, value)).collect();
        Ok(self.terms.total(hits))
    }

    /// `sqrt(sum((n * x - total)^2) / n^3)`, which is exact under the root for integers, and never negative there.
    fn standard_deviation(&mut self, array: &'a Expr, mean_bounds: &'a [Expr]) -> Result<TermId> {
        let terms = self.numbers(array)?;
        if terms.is_empty() {
            return Err(self.error("ground::empty_array", "an empty array has no standard deviation", array.span));
        }
        self.make_room(terms.len().saturating_mul(terms.len()), array.span)?;
        let (count, total) = (terms.len() as f64, self.terms.total(terms.iter().copied()));
        if let [least, most] = mean_bounds {
            let (least, most) = (self.evaluator.float(least)?, self.evaluator.float(most)?);
            self.guards.push(self.terms.within(total, least * count, most * count));
        }
        let mut squares = Linear::default();
        for term in terms {
            let deviation = self.terms.sum(Linear::from_iter([(count, term), (-1.0, total)]));
            squares.add(1.0, self.terms.multiply(deviation, deviation));
        }
        let squares = self.terms.sum(squares);
        let root = self.terms.apply(Function::Sqrt, squares);
        Ok(self.terms.scale(count.powf(-1.5), root))
    }
}
