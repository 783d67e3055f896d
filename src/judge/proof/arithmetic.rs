//! The operations that are not linear, each as a helper variable with the facts that define it.

use super::logic::{Builder, Formula, Linear, Range};
use super::{Literal, Number};

/// The most values of a number that are gone through one by one.
pub(super) const MOST_VALUES: i64 = 1024;
/// A factor with more values than this is taken apart into its binary digits.
const MOST_CASES: i64 = 32;

impl Builder {
    /// The values that a whole number can have, if there are at most so many.
    pub fn values(&self, e: &Linear, most: i64) -> Option<std::ops::RangeInclusive<i64>> {
        let [low, high] = self.range(e).map(|end| end?.as_int());
        (self.is_whole(e) && high?.checked_sub(low?)? < most).then_some(low?..=high?)
    }

    /// A helper that can have the value of any of some numbers.
    fn like<'a>(&mut self, numbers: impl Iterator<Item = &'a Linear> + Clone) -> Linear {
        let widen = |[low, high]: Range, [a, b]: Range| {
            [low.zip(a).map(|(low, a)| low.min(a)), high.zip(b).map(|(high, b)| high.max(b))]
        };
        let range = numbers.clone().map(|e| self.range(e)).reduce(widen).unwrap_or_default();
        let whole = numbers.clone().all(|e| self.is_whole(e));
        Linear { real: numbers.clone().any(|e| e.real), ..self.helper(whole, range) }
    }

    /// The number of the case that holds. No two may hold at once.
    pub fn select(&mut self, cases: &[(Formula, Linear)]) -> Linear {
        let result = self.like(cases.iter().map(|case| &case.1));
        for (condition, value) in cases {
            let equal = self.equal(&result, value);
            self.require_if(condition, equal);
        }
        result
    }

    pub fn choose(&mut self, condition: &Formula, yes: &Linear, no: &Linear) -> Linear {
        let step = yes.minus(no);
        if step.terms.is_empty() {
            return Linear { real: step.real, ..no.plus(&step.constant, &self.flag(condition)) };
        }
        let condition = Formula::Is(self.literal(condition));
        self.select(&[(!&condition, no.clone()), (condition, yes.clone())])
    }

    /// A flag for each value of a whole number with few of them, and the equations that tie those to it.
    pub fn spell(&mut self, e: &Linear) -> Option<Vec<(i64, Linear)>> {
        let flag = |this: &mut Self, value| {
            let is_value = this.equal(e, &Linear::constant(value));
            (value, this.flag(&is_value))
        };
        let flags: Vec<_> = self.values(e, MOST_VALUES / 8)?.map(|value| flag(self, value)).collect();
        if self.spelt.insert(e.clone()) {
            let (mut count, mut total) = (Linear::constant(0), Linear::constant(0));
            for (value, flag) in &flags {
                count.add(&Number::ONE, flag);
                total.add(&(*value).into(), flag);
            }
            let both = [self.equal(&count, &Linear::constant(1)), self.equal(&total, e)];
            self.require(&Formula::all(both));
        }
        Some(flags)
    }

    /// The greatest of the numbers whose literals are true. There must be a number.
    pub fn greatest(&mut self, mut members: Vec<(Literal, Linear)>) -> Linear {
        let certain = members.iter().filter(|member| member.0 == Literal::TRUE);
        let floor = certain.map(|member| (self.range(&member.1)[0].clone(), member)).max_by(|a, b| a.0.cmp(&b.0));
        let (real, floor) = (members.iter().any(|it| it.1.real), floor.map(|(low, member)| (low, member.clone())));
        if let Some((low @ Some(_), best)) = &floor {
            members
                .retain(|it| it == best || self.range(&it.1)[1].as_ref().is_none_or(|high| Some(high) > low.as_ref()));
        }
        self.partial += u64::from(floor.is_none());
        if let [(_, only)] = &members[..] {
            return Linear { real, ..only.clone() };
        } else if let Some(known) = self.extremes.get(&members) {
            return Linear { real, ..known.clone() };
        }
        let result = Linear { real, ..self.like(members.iter().map(|member| &member.1)) };
        if let Some((Some(low), _)) = floor {
            self.theory.variables.impose(&Literal::new(2 * result.terms[0].0, low, false));
        }
        let mut ways = vec![Formula::all(members.iter().map(|member| Formula::Is(!&member.0)))];
        for (is_there, member) in &members {
            let above = self.at_least(&result, member);
            self.require_or(&above, &[!is_there]);
            ways.push(Formula::all([Formula::Is(is_there.clone()), self.at_least(member, &result)]));
        }
        self.require(&Formula::any(ways));
        self.extremes.insert(members, result.clone());
        result
    }

    /// One of the factors must be constant, or whole and bounded.
    pub fn product(&mut self, a: &Linear, b: &Linear) -> Option<Linear> {
        let real = a.real || b.real;
        if let Some((constant, other)) = [(a, b), (b, a)].into_iter().find(|(factor, _)| factor.terms.is_empty()) {
            return Some(Linear { real, ..other.times(&constant.constant) });
        }
        let narrow = |(a, b)| {
            let size = Linear::measure(a);
            let (a, b) = (a.times(&(&Number::ONE / &size)), Linear::times(b, &size));
            self.values(&a, 1 << 40).map(|values| (values, a, b))
        };
        let (values, a, b) =
            [(a, b), (b, a)].into_iter().filter_map(narrow).min_by_key(|it| it.0.end() - it.0.start())?;
        let (low, width) = (*values.start(), values.end() - values.start());
        let (b, result) = if width < MOST_CASES {
            let multiple = |value: i64| {
                if a == b { Linear::constant(&Number::from(value) * &value.into()) } else { b.times(&value.into()) }
            };
            let cases: Vec<_> =
                values.map(|value| (self.equal(&a, &Linear::constant(value)), multiple(value))).collect();
            (b, self.select(&cases))
        } else {
            let (mut digits, mut total) = (Linear::constant(low), b.times(&low.into()));
            for place in 0..=width.ilog2() {
                let bit = self.helper(true, [Some(Number::ZERO), Some(Number::ONE)]);
                digits.add(&(1 << place).into(), &bit);
                total.add(&(1 << place).into(), &self.product(&bit, &b)?);
            }
            let spelt = self.equal(&a, &digits);
            self.require(&spelt);
            (b, total.tidy())
        };
        // The distances of two numbers from their bounds have a product of known sign (McCormick 1976).
        for (i, x) in self.range(&a).iter().enumerate() {
            for (j, y) in self.range(&b).iter().enumerate() {
                let (Some(x), Some(y)) = (x, y) else { continue };
                let plane = Linear::constant(-&(x * y)).plus(x, &b).plus(y, &a);
                let bounded = if i == j { self.at_least(&result, &plane) } else { self.at_least(&plane, &result) };
                self.require(&bounded);
            }
        }
        Some(Linear { real, ..result })
    }

    /// The quotient of a whole number by one that is not zero, rounded down or towards zero.
    pub fn quotient(&mut self, a: &Linear, divisor: i64, down: bool) -> Linear {
        let (divisor, zero) = (Number::from(divisor), Linear::constant(0));
        let (a, size) = (if divisor.is_negative() { a.negated() } else { a.clone() }, divisor.abs());
        let [low, high] = self.range(&a);
        let result =
            self.helper(true, [low.map(|low| (&low / &size).floor()), high.map(|high| (&high / &size).ceil())]);
        let (rest, most) = (a.plus(&-&size, &result), Linear::constant(&size - &Number::ONE));
        let rounds_down = if down { Formula::TRUE } else { self.at_least(&a, &zero) };
        for (condition, rest) in [(!&rounds_down, rest.negated()), (rounds_down, rest)] {
            let within = [self.at_least(&rest, &zero), self.at_least(&most, &rest)];
            self.require_if(&condition, Formula::all(within));
        }
        result
    }

    /// The whole number at or below `e`, for one who may step up where `e` falls short by the slack.
    pub fn floor(&mut self, e: &Linear, slack: &Number) -> Linear {
        let [low, high] = self.range(e);
        let result = self.helper(true, [low.map(|low| low.floor()), high.map(|high| (&high + slack).floor())]);
        let rest = e.minus(&result);
        let within = [self.nearly_nonnegative(&rest, slack), !&self.at_least(&rest, &Linear::constant(1))];
        self.require(&Formula::all(within));
        result
    }
}

impl Linear {
    /// The greatest number of which the weights and the constant are whole multiples. There must be a term.
    fn measure(&self) -> Number {
        let numbers = self.terms.iter().map(|term| &term.1).chain([&self.constant]);
        numbers.fold(self.terms[0].1.abs(), |size, number| number.common_measure(&size))
    }
}
