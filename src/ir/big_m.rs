//! Comparisons whose big M is so large that it swallows the other constants.
//!
//! In `x >= 2.5 - 1e20 * (1 - y)`, the constants add up to `-1e20`, and with `y == 1` the row would say `x >= 0`. So the
//! case in which the multiples of M cancel is stated apart, without them.

use super::{Linear, Relation, Sort, Summand, TermId, Terms, is_integer};

/// From this size on, a sum rounds a fraction by about as much as a constraint may miss.
pub(super) const VAST: f64 = 1e10;

impl Terms {
    /// As [`Terms::compare_sum`], for a sum that is as the model wrote it.
    pub fn compare_written(&mut self, linear: Linear, relation: Relation) -> TermId {
        let Some((multiples, rest)) = self.apart_from_big_m(&linear) else { return self.compare_sum(linear, relation) };
        let cancels = self.compare_sum(multiples, Relation::Equal);
        let (exact, rounded) = (self.compare_sum(rest, relation), self.compare_sum(linear, relation));
        self.choose(cancels, exact, rounded)
    }

    /// The sum as `M * multiples + rest`, where `multiples` is an integer, if M is in its constant. A sum of
    /// integers is exact as it stands.
    fn apart_from_big_m(&self, linear: &Linear) -> Option<(Linear, Linear)> {
        let [small, vast] = linear.by_size;
        let is_whole = |it: &Summand| is_integer(it.coefficient) && self.sort(it.term) != Sort::Float;
        if vast == 0.0 || (is_integer(small) && is_integer(small + vast) && linear.summands.iter().all(is_whole)) {
            return None;
        }
        let (large, others): (Vec<&Summand>, Vec<_>) =
            linear.summands.iter().partition(|it| it.coefficient.abs() >= VAST);
        let big_m = large.iter().map(|summand| summand.coefficient.abs()).reduce(f64::min)?;
        let times = |value: f64| Some(value / big_m).filter(|&times| is_integer(times));
        let multiple = |it: &&Summand| {
            times(it.coefficient).filter(|_| self.sort(it.term) != Sort::Float).map(|times| (times, it.term))
        };
        let mut multiples: Linear = large.iter().map(multiple).collect::<Option<_>>()?;
        multiples.add_constant(times(vast)?);
        let mut rest: Linear = others.iter().map(|summand| (summand.coefficient, summand.term)).collect();
        rest.add_constant(small);
        Some((multiples, rest))
    }
}
