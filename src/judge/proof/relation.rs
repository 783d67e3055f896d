//! Reads comparisons and memberships.

use super::logic::{Formula, Linear};
use super::read::{Gap, Read, Reader};
use super::term::Term;
use super::{Claim, Number};
use crate::judge::Tolerance;
use crate::judge::eval::{Described, Set, Value};
use crate::judge::resolved::{Grade, Kind, Node};
use crate::z::tree::{Arrow, Relation, Toolkit};

impl<'a> Reader<'a> {
    pub fn relation(&mut self, relation: Relation, [left, right]: &'a [Node; 2], grade: Grade) -> Read<Formula> {
        let (formula, is_negated) = match relation {
            Relation::AtLeast | Relation::Less => (self.ordered(left, right, grade)?, relation == Relation::Less),
            Relation::AtMost | Relation::Greater => (self.ordered(right, left, grade)?, relation == Relation::Greater),
            Relation::Equal | Relation::NotEqual => {
                let (left, right) = (self.term(left)?, self.term(right)?);
                (self.same(&left, &right, grade)?, relation == Relation::NotEqual)
            }
            Relation::In | Relation::NotIn => {
                let (element, set) = (self.term(left)?, self.term(right)?);
                (self.member(&element, &set, grade)?, relation == Relation::NotIn)
            }
            _ => return Err(Gap::Unread),
        };
        Ok(if is_negated { !&formula } else { formula })
    }

    /// `high ≥ low`. A distance stands for the greater of two numbers, and needs no helper.
    fn ordered(&mut self, high: &'a Node, low: &'a Node, grade: Grade) -> Read<Formula> {
        let mut side = |node: &'a Node| match &node.kind {
            Kind::Call(Toolkit::Abs, inner) if !self.is_known(node) => self.term(&inner[0]).map(|term| (term, true)),
            _ => self.term(node).map(|term| (term, false)),
        };
        let (high, low) = (side(high)?, side(low)?);
        if let ((Term::Number(e), true), (Term::Known(Value::Int(gap)), false)) = (&high, &low)
            && !e.real
        {
            return Ok(self.builder.beyond(e, &(*gap).into()));
        }
        let options = |(term, is_distance): (Term, bool)| -> Read<[Option<Term>; 2]> {
            Ok([if is_distance { Some(term.number()?.negated().into()) } else { None }, Some(term)])
        };
        let (highs, lows, mut ways) = (options(high)?, options(low)?, Vec::new());
        for high in highs.iter().flatten() {
            let parts = lows.iter().flatten().map(|low| self.at_least(high, low, grade));
            ways.push(Formula::all(parts.collect::<Read<Vec<_>>>()?));
        }
        Ok(Formula::any(ways))
    }

    fn at_least(&mut self, high: &Term, low: &Term, grade: Grade) -> Read<Formula> {
        match (high.infinity(), low.infinity()) {
            (Some(is_positive), None) => low.number().map(|_| Formula::of(is_positive)),
            (None, Some(is_positive)) => high.number().map(|_| Formula::of(!is_positive)),
            _ => {
                let (high, low) = (high.number()?, low.number()?);
                let slack = self.slack([&high, &low], grade);
                Ok(self.builder.nearly_nonnegative(&high.minus(&low), &slack))
            }
        }
    }

    /// By how much a comparison of two sides may fail in exact arithmetic, and still count. `docs/numbers.md` has
    /// the rules: only `infeasible` speaks of the points that use the tolerance.
    pub fn slack(&self, sides: [&Linear; 2], grade: Grade) -> Number {
        if !sides.iter().any(|side| side.real) || *self.question.claim == Claim::Unbounded {
            return Number::ZERO;
        }
        let (variables, terms) = (&self.builder.theory.variables, sides.iter().flat_map(|side| &side.terms));
        let constants: f64 = sides.iter().map(|side| side.constant.to_f64().abs()).sum();
        let size = |side| variables.least(side).map_or(f64::INFINITY, |least| least.to_f64().abs());
        let slack = match grade {
            Grade::Float if *self.question.claim == Claim::Infeasible => Tolerance::default().0 + 1e-9 * constants,
            Grade::Float if terms.clone().any(|(var, _)| !variables.whole[*var as usize]) => return Number::ZERO,
            _ => {
                let terms: f64 = terms.map(|(var, it)| it.to_f64().abs() * size(2 * var).max(size(2 * var + 1))).sum();
                (1e-9 * (terms + constants)).min(1e-4).max(1e-12 * constants)
            }
        };
        // Rounded up, so that it is a short number.
        let unit = Number::Small(1_000_000_000_000);
        &Number::meant((slack * 1e12).ceil().min(f64::MAX)).unwrap_or(Number::ONE) / &unit
    }

    pub fn same(&mut self, a: &Term, b: &Term, grade: Grade) -> Read<Formula> {
        self.spend(1)?;
        if let (Term::Known(a), Term::Known(b)) = (a, b) {
            return Ok(Formula::of(self.machine.at_grade(grade, |machine| machine.equal(a, b))?));
        } else if let (Ok(x), Ok(y)) = (a.number(), b.number()) {
            return Ok(match self.slack([&x, &y], grade).is_zero() {
                true => self.builder.equal(&x, &y),
                false => Formula::all([self.at_least(a, b, grade)?, self.at_least(b, a, grade)?]),
            });
        }
        let (a, b) = (a.fields()?, b.fields()?);
        if a.len() != b.len() {
            return Err(Gap::Unread);
        }
        Ok(Formula::all(a.iter().zip(b.iter()).map(|(a, b)| self.same(a, b, grade)).collect::<Read<Vec<_>>>()?))
    }

    fn member(&mut self, element: &Term, set: &Term, grade: Grade) -> Read<Formula> {
        if let Term::Known(set) = set
            && let Some(formula) = self.member_by_rule(element, set, grade)?
        {
            return Ok(formula);
        }
        // A pair with a known first half is looked up.
        if let (Ok([Term::Known(key), value]), Term::Function(function)) = (element.fields().as_deref(), set) {
            let Some(at) = function.domain.position(key) else { return Ok(Formula::FALSE) };
            let (is_there, cell) = &function.cells[at];
            return Ok(Formula::all([Formula::Is(is_there.clone()), self.same(cell, value, grade)?]));
        }
        let mut ways = Vec::new();
        for (is_there, member) in self.members(set)? {
            ways.push(Formula::all([Formula::Is(is_there), self.same(element, &member, grade)?]));
        }
        Ok(Formula::any(ways))
    }

    /// Membership of a set that need not be listed.
    fn member_by_rule(&mut self, element: &Term, set: &Value, grade: Grade) -> Read<Option<Formula>> {
        let whole = |value: i64| Some(Value::Int(value));
        let (low, high, is_discrete) = match (element, set, set.as_call()) {
            (Term::Known(value), ..) => {
                return Ok(Some(Formula::of(self.machine.at_grade(grade, |machine| machine.member(value, set))?)));
            }
            (_, _, Some((Toolkit::Arrow(arrow), [from, to]))) => {
                return self.maps(element, arrow, [from, to], grade).map(Some);
            }
            (_, _, Some((Toolkit::Reals, []))) => (None, None, false),
            (_, _, Some((Toolkit::Integers, []))) => (None, None, true),
            (_, _, Some((Toolkit::Naturals, []))) => (whole(0), None, true),
            (_, _, Some((Toolkit::Positives, []))) => (whole(1), None, true),
            (_, Value::Described(rule), _) => match **rule {
                Described::Reals(low, high) => (Some(Value::real(low)), Some(Value::real(high)), false),
                _ => return Ok(None),
            },
            (Term::Number(number), Value::Set(listed), _) if self.builder.is_whole(number) && !number.real => {
                return Ok(self.among(number, listed));
            }
            (_, Value::Set(range), _) => match **range {
                Set::Range(low, high) => (whole(low), whole(high), true),
                _ => return Ok(None),
            },
            _ => return Ok(None),
        };
        if !self.builder.is_whole(&*element.number()?) && is_discrete {
            return Err(Gap::Unread);
        }
        let above = low.map(|low| self.at_least(element, &Term::Known(low), grade)).transpose()?;
        let below = high.map(|high| self.at_least(&Term::Known(high), element, grade)).transpose()?;
        Ok(Some(Formula::all(above.into_iter().chain(below))))
    }

    /// Whether an integer is in a set of them: between its ends, and in none of its gaps.
    fn among(&mut self, number: &Linear, set: &Set) -> Option<Formula> {
        let (values, has_gaps) = match *set {
            _ if set.is_empty() => return Some(Formula::FALSE),
            Set::Range(low, high) => (vec![low, high], false),
            _ => (set.ascending().iter().map(Value::as_int).collect::<Option<_>>()?, true),
        };
        let mut beyond = |low: i64, high: i64| {
            [
                self.builder.at_least(number, &Linear::constant(low)),
                self.builder.at_least(&Linear::constant(high), number),
            ]
        };
        let mut parts = beyond(*values.first()?, *values.last()?).to_vec();
        let gaps = values.windows(2).filter(|pair| has_gaps && pair[0] + 1 < pair[1]);
        parts.extend(gaps.map(|pair| Formula::any(beyond(pair[1], pair[0]))));
        Some(Formula::all(parts))
    }

    /// Whether a function is one of a kind between two sets.
    fn maps(&mut self, function: &Term, arrow: Arrow, [from, to]: [&Value; 2], grade: Grade) -> Read<Formula> {
        let function = self.function(function)?;
        let (cells, domain) = (function.total()?, Value::Set(function.domain.clone()));
        let fits =
            if arrow.total() { self.machine.equal(&domain, from)? } else { self.machine.subset(&domain, from)? };
        let (mut parts, target) = (vec![Formula::of(fits)], Term::Known(to.clone()));
        for cell in &cells {
            parts.push(self.member(cell, &target, grade)?);
        }
        if arrow.injective() {
            let numbers = cells.iter().map(Term::number).collect::<Read<Vec<_>>>()?;
            if numbers.iter().any(|number| number.real) {
                return Err(Gap::Unread);
            }
            let mut users = std::collections::BTreeMap::new();
            for (at, number) in numbers.iter().enumerate() {
                self.spend(at)?;
                parts.extend(numbers[..at].iter().map(|other| !&self.builder.equal(number, other)));
                for (value, flag) in self.builder.spell(number).unwrap_or_default() {
                    users.entry(value).or_insert(Linear::constant(0)).add(&Number::ONE, &flag);
                }
            }
            // This follows from the pairs, and lets a proof count.
            parts.extend(users.values().map(|count| self.builder.at_least(&Linear::constant(1), count)));
        }
        if arrow.surjective() {
            for (_, value) in self.members(&target)? {
                let hits = cells.iter().map(|cell| self.same(cell, &value, grade));
                parts.push(Formula::any(hits.collect::<Read<Vec<_>>>()?));
            }
        }
        Ok(Formula::all(parts))
    }
}
