//! Equality and order of values of any type, and choice among them.

use super::halt::{Halt, Result};
use super::lowerer::Lowerer;
use super::symbol::{Entry, Rule, Symbol};
use crate::ir::{Bounds, Linear, Relation, TermId, is_integer};
use crate::judge::eval::Value;

impl Lowerer<'_> {
    pub fn equal(&mut self, a: &Symbol, b: &Symbol) -> Result<TermId> {
        self.spend(1)?;
        match (a, b) {
            _ if a.is_set() => self.same_sets(a, b),
            (Symbol::Known(a), Symbol::Known(b)) => Ok(self.constant_truth(a == b)),
            (Symbol::Tuple(_), _) | (_, Symbol::Tuple(_)) => {
                let mut fields = Vec::new();
                for (a, b) in a.fields().iter().zip(&b.fields()) {
                    match self.equal(a, b)? {
                        same if same == self.no => return Ok(same),
                        same => fields.push(same),
                    }
                }
                Ok(self.terms.and(fields))
            }
            _ => self.compare_scalars(a, Relation::Equal, b),
        }
    }

    fn same_sets(&mut self, a: &Symbol, b: &Symbol) -> Result<TermId> {
        let is_empty = |set: &Symbol| set.known().and_then(Value::as_set).is_some_and(|set| set.is_empty());
        match (a, b) {
            _ if a == b && !a.is_rule() => Ok(self.yes),
            (Symbol::Known(Value::Set(_)), Symbol::Known(Value::Set(_))) => Ok(self.no),
            _ if a.is_infinite() != b.is_infinite() && (a.is_listed() || b.is_listed()) => Ok(self.no),
            (Symbol::Sequence(sequence), other) | (other, Symbol::Sequence(sequence)) if is_empty(other) => {
                let some = self.any(&sequence.items);
                Ok(self.terms.not(some))
            }
            _ => {
                let both_ways = [self.subset(a, b)?, self.subset(b, a)?];
                Ok(self.terms.and(both_ways))
            }
        }
    }

    pub fn compare(&mut self, a: &Symbol, relation: Relation, b: &Symbol) -> Result<TermId> {
        match relation {
            Relation::Equal => self.equal(a, b),
            Relation::NotEqual => self.equal(a, b).map(|same| self.terms.not(same)),
            _ if a.is_text() => {
                let (a, b) = self.alphabetical(a, b)?;
                Ok(self.terms.compare(a, relation, b))
            }
            _ => self.compare_scalars(a, relation, b),
        }
    }

    fn compare_scalars(&mut self, a: &Symbol, relation: Relation, b: &Symbol) -> Result<TermId> {
        let difference = [(Value::Int(1), a), (Value::Int(-1), b)];
        if self.needs_fractions(&difference) {
            return self.exact_comparison(&difference, relation);
        }
        let number = |symbol: &Symbol| symbol.known().and_then(Value::as_real);
        Ok(match (number(a), number(b)) {
            (Some(_), Some(_)) => {
                self.constant_truth(relation.holds(f64::from(a.known().cmp(&b.known()) as i8), 0.0, 0.0))
            }
            (None, Some(bound)) => self.term(a).map(|term| self.terms.compare_with(term, relation, bound))?,
            (Some(bound), None) => {
                self.term(b).map(|term| self.terms.compare_with(term, relation.mirrored(), bound))?
            }
            (None, None) => {
                let (a, b) = (self.term(a)?, self.term(b)?);
                self.terms.compare(a, relation, b)
            }
        })
    }

    /// Numbers that are in the order of two strings.
    fn alphabetical(&mut self, a: &Symbol, b: &Symbol) -> Result<(TermId, TermId)> {
        let codes = (self.term(a)?, self.term(b)?);
        let mut sorted: Vec<_> = self.texts().iter().cloned().collect();
        self.spend(sorted.len())?;
        sorted.sort();
        let ranks: Vec<usize> = self.texts().iter().map(|text| sorted.partition_point(|other| other < text)).collect();
        let ranks: Vec<TermId> = ranks.into_iter().map(|rank| self.terms.constant(rank as f64)).collect();
        Ok((self.terms.element(codes.0, &ranks), self.terms.element(codes.1, &ranks)))
    }

    /// When `a` comes before `b`, or if `or_equal` not after it. Tuples go field by field.
    pub fn precedes(&mut self, a: &Symbol, b: &Symbol, or_equal: bool) -> Result<TermId> {
        self.spend(1)?;
        match (a, b) {
            (Symbol::Known(a), Symbol::Known(b)) => Ok(self.constant_truth(a < b || (or_equal && a == b))),
            (Symbol::Tuple(_), _) | (_, Symbol::Tuple(_)) => {
                let mut rest = self.constant_truth(or_equal);
                for (a, b) in a.fields().iter().zip(&b.fields()).rev() {
                    let (before, not_after) = (self.precedes(a, b, false)?, self.precedes(a, b, true)?);
                    let tied = self.both(not_after, rest);
                    rest = self.terms.or([before, tied]);
                }
                Ok(rest)
            }
            _ if a.is_set() => Err(Halt::unsupported("an order on sets that depend on variables")),
            _ => self.compare(a, if or_equal { Relation::AtMost } else { Relation::Less }, b),
        }
    }

    /// Each value that a number or a string can have, with the condition that it does.
    pub fn cases(&mut self, scalar: &Symbol) -> Result<Vec<Entry>> {
        let term = self.term(scalar)?;
        if !scalar.is_text() && self.whole(scalar)? != term {
            return Err(Halt::unsupported("a recursion on a real variable"));
        }
        let mut range = Bounds::new(self.least(&Symbol::Number(term))?, self.greatest(&Symbol::Number(term))?);
        if scalar.is_text() {
            (range.lower, range.upper) = (range.lower.max(0.0), range.upper.min(self.texts().len() as f64 - 1.0));
        }
        let mut cases = self.integers(range)?;
        for case in &mut cases {
            case.present = self.compare_scalars(&Symbol::Number(term), Relation::Equal, &case.value)?;
            if scalar.is_text() {
                case.value = self.term(&case.value).map(|code| self.text(code))?;
            }
        }
        Ok(cases)
    }

    /// `then` if `condition` holds, and else `otherwise`.
    pub fn choose(&mut self, condition: TermId, then: Symbol, otherwise: Symbol) -> Result<Symbol> {
        let unmet = self.terms.not(condition);
        self.pick(vec![Entry { present: condition, value: then }, Entry { present: unmet, value: otherwise }])
    }

    /// The value of the case that is present, where just one is.
    pub fn pick(&mut self, mut cases: Vec<Entry>) -> Result<Symbol> {
        self.spend(cases.len())?;
        cases.retain(|case| case.present != self.no);
        let first =
            cases.iter().find(|case| case.present == self.yes).or(cases.first()).ok_or(Halt::Undefined)?.clone();
        if first.present == self.yes || cases.iter().all(|case| case.value == first.value) {
            return Ok(first.value);
        }
        if first.value.is_set() {
            return Ok(Rule::Cases(cases).into());
        }
        if cases.iter().any(|case| case.value.has_choices()) {
            return self.pick_choices(&cases);
        }
        let width = first.value.fields().len();
        if width == 0 {
            let terms =
                cases.iter().map(|case| Ok((case.present, self.term(&case.value)?))).collect::<Result<Vec<_>>>()?;
            let term = self.pick_term(&terms)?;
            return Ok(if first.value.is_text() { self.text(term) } else { self.number(term) });
        }
        let field = |at| {
            let column = cases.iter().filter_map(|case| Some(Entry { value: case.value.field(at)?, ..*case }));
            self.pick(column.collect()).and_then(|field| self.settle(field))
        };
        Ok(Symbol::labelled(first.value.labels().cloned(), (0..width).map(field).collect::<Result<Vec<_>>>()?))
    }

    /// Among constants the choice is a sum, which every engine takes well.
    pub fn pick_term(&mut self, cases: &[(TermId, TermId)]) -> Result<TermId> {
        let constants: Option<Vec<f64>> = cases.iter().map(|&(_, term)| self.terms.as_constant(term)).collect();
        Ok(match (constants.as_deref(), cases) {
            (Some(constants), _) if self.exact && !constants.iter().all(|value| is_integer(*value)) => {
                let flags: Vec<Symbol> = cases.iter().map(|case| Symbol::Number(self.indicator(case.0))).collect();
                let weighted: Vec<_> = constants.iter().map(|value| self.meant(*value)).zip(&flags).collect();
                let sum = self.exact_sum(&weighted)?;
                return self.term(&sum);
            }
            (Some(&[then, otherwise]), &[(condition, _), (other, _)]) if self.terms.not(condition) == other => {
                let mut sum: Linear = [(then - otherwise, self.indicator(condition))].into_iter().collect();
                sum.add_constant(otherwise);
                self.terms.sum(sum)
            }
            (Some(constants), _) => {
                let sum = constants.iter().zip(cases).map(|(value, case)| (*value, self.indicator(case.0))).collect();
                self.terms.sum(sum)
            }
            (None, [earlier @ .., (_, last)]) => earlier
                .iter()
                .rev()
                .fold(*last, |otherwise, &(condition, then)| self.terms.choose(condition, then, otherwise)),
            (None, []) => self.terms.constant(0.0),
        })
    }

    /// The choice at an index, counted from 0, where that is in range.
    pub fn select(&mut self, index: TermId, choices: &[Symbol]) -> Result<Symbol> {
        let first = choices.first().ok_or(Halt::Undefined)?;
        if first.is_set() || choices.iter().any(Symbol::has_choices) {
            let case = |(at, value): (usize, &Symbol)| Entry {
                present: self.terms.compare_with(index, Relation::Equal, at as f64),
                value: value.clone(),
            };
            let cases = choices.iter().enumerate().map(case).collect();
            return self.pick(cases);
        }
        let width = first.fields().len();
        if width == 0 {
            let terms = choices.iter().map(|choice| self.term(choice)).collect::<Result<Vec<_>>>()?;
            let term = self.terms.element(index, &terms);
            return Ok(if first.is_text() { self.text(term) } else { self.number(term) });
        }
        let field = |at| {
            let column: Vec<Symbol> = choices.iter().filter_map(|choice| choice.field(at)).collect();
            self.select(index, &column).and_then(|field| self.settle(field))
        };
        Ok(Symbol::labelled(first.labels().cloned(), (0..width).map(field).collect::<Result<Vec<_>>>()?))
    }
}
