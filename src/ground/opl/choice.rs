//! Strings, tuples and sets that depend on a variable, and the place of any value in a constant set.

use std::rc::Rc;
use std::sync::Arc;

use super::{Grounder, Result, misfit};
use crate::ir::{Linear, Relation, Sort, TermId, is_integer};
use crate::opl::typed::{Builtin, Expr, ExprKind, Type};
use crate::source::Span;
use crate::value::{Set, Value};

/// One of some constant values, picked by a term.
#[derive(Clone, Debug)]
pub(super) struct Choice {
    /// Counted from 0.
    pub index: TermId,
    values: Values,
}

#[derive(Clone, Debug)]
enum Values {
    Members(Arc<Set>),
    Listed(Rc<[Value]>),
}

impl Choice {
    pub fn among(index: TermId, set: Arc<Set>) -> Choice {
        Choice { index, values: Values::Members(set) }
    }

    pub fn listed(index: TermId, values: impl IntoIterator<Item = Value>) -> Choice {
        Choice { index, values: Values::Listed(values.into_iter().collect()) }
    }

    pub fn values(&self) -> Vec<Value> {
        match &self.values {
            Values::Members(set) => set.iter().collect(),
            Values::Listed(values) => values.to_vec(),
        }
    }

    fn shares_values(&self, other: &Choice) -> bool {
        matches!((&self.values, &other.values), (Values::Members(a), Values::Members(b)) if Arc::ptr_eq(a, b))
    }
}

/// The numbers of a set as ascending stretches, in each of which the integers follow one another.
pub(super) fn runs(set: &Set) -> Vec<(f64, f64)> {
    match *set {
        Set::Range(low, high) if low <= high => vec![(low as f64, high as f64)],
        _ => stretches(set.ascending().iter().filter_map(Value::as_float).filter(|&value| is_integer(value))),
    }
}

fn stretches(ascending: impl Iterator<Item = f64>) -> Vec<(f64, f64)> {
    let mut runs: Vec<(f64, f64)> = Vec::new();
    for value in ascending {
        match runs.last_mut() {
            Some(run) if run.1 + 1.0 == value => run.1 = value,
            _ => runs.push((value, value)),
        }
    }
    runs
}

impl<'a> Grounder<'a> {
    pub(super) fn constant_choice(&mut self, value: Value) -> Choice {
        Choice::listed(self.terms.constant(0.0), [value])
    }

    /// A string, a tuple or a set; or a number that is a field of such a tuple or an item of a set.
    pub(super) fn choice(&mut self, expr: &'a Expr) -> Result<Choice> {
        match &expr.kind {
            _ if !expr.variable => self.evaluator.eval(expr).map(|value| self.constant_choice(value)),
            ExprKind::Field(tuple, field) => {
                let tuples = self.choice(tuple)?;
                let field = |tuple: &Value| tuple.as_tuple()?.fields().get(*field).cloned();
                let fields: Option<Vec<Value>> = tuples.values().iter().map(field).collect();
                Ok(Choice::listed(tuples.index, fields.ok_or_else(|| misfit(expr.span))?))
            }
            ExprKind::Conditional(parts) if parts[0].variable => {
                let condition = self.condition(&parts[0])?;
                let branches = [self.choice(&parts[2])?, self.choice(&parts[1])?];
                Ok(self.choose_choice(condition, &branches))
            }
            ExprKind::Call(builtin, arguments) if arguments.first().is_some_and(|set| !set.variable) => {
                self.set_item(*builtin, arguments, expr)
            }
            _ => self.reference(expr)?.choice(expr.span),
        }
    }

    /// `item`, `next` and their kin on a constant set.
    fn set_item(&mut self, builtin: Builtin, arguments: &'a [Expr], whole: &'a Expr) -> Result<Choice> {
        let [set, argument, rest @ ..] = arguments else { return Err(self.refuse(whole)) };
        let set = self.evaluator.set(set)?;
        self.make_room(set.len(), whole.span)?;
        let size = set.len() as f64;
        let mut moved = |direction: f64| -> Result<TermId> {
            let (from, steps) = (self.guarded_position(argument, &set)?, self.number_or(rest.first(), 1.0)?);
            Ok(self.terms.sum(Linear::from_iter([(1.0, from), (direction, steps)])))
        };
        let index = match builtin {
            Builtin::Next => moved(1.0)?,
            Builtin::Prev => moved(-1.0)?,
            Builtin::NextCyclic | Builtin::PrevCyclic => {
                let unwrapped = moved(if builtin == Builtin::NextCyclic { 1.0 } else { -1.0 })?;
                let modulus = self.terms.constant(size);
                let signed = self.terms.remainder(unwrapped, modulus);
                let positive = self.terms.add(signed, modulus);
                self.terms.remainder(positive, modulus)
            }
            Builtin::Item => self.number(argument)?,
            Builtin::ItemByKey => self.guarded_position(argument, &set)?,
            _ => return Err(self.refuse(whole)),
        };
        self.guards.push(self.terms.within(index, 0.0, size - 1.0));
        Ok(Choice::among(index, set))
    }

    /// The choice at `index`.
    pub(super) fn choose_choice(&mut self, index: TermId, choices: &[Choice]) -> Choice {
        if let Some(first) = choices.first().filter(|first| choices.iter().all(|other| first.shares_values(other))) {
            let indices: Vec<TermId> = choices.iter().map(|choice| choice.index).collect();
            return Choice { index: self.element(index, &indices), values: first.values.clone() };
        }
        let (mut indices, mut values) = (Vec::new(), Vec::new());
        for choice in choices {
            indices.push(self.terms.offset(choice.index, values.len() as f64));
            values.extend(choice.values());
        }
        Choice::listed(self.element(index, &indices), values)
    }

    /// The term at an index that is in range. Evenly spaced integers make a linear term.
    pub(super) fn element(&mut self, index: TermId, choices: &[TermId]) -> TermId {
        let integer = |term: &TermId| self.terms.as_constant(*term).filter(|&value| is_integer(value));
        if let [first, second, ..] = choices
            && let Some((first, second)) = integer(first).zip(integer(second))
            && is_integer((second - first) * choices.len() as f64)
            && choices
                .iter()
                .zip(0u32..)
                .all(|(term, at)| integer(term) == Some(first + f64::from(at) * (second - first)))
        {
            let mut linear = Linear::from_iter([(second - first, index)]);
            linear.add_constant(first);
            return self.terms.sum(linear);
        }
        self.terms.element(index, choices)
    }

    /// The finite number at an index that is in range.
    pub(super) fn look_up(&mut self, index: TermId, numbers: impl IntoIterator<Item = f64>) -> TermId {
        let choices: Vec<TermId> = numbers.into_iter().map(|number| self.terms.constant(number)).collect();
        self.element(index, &choices)
    }

    /// A number that `measure` takes from the chosen value.
    pub(super) fn measured(
        &mut self,
        choice: &Choice,
        measure: fn(&Value) -> Option<f64>,
        span: Span,
    ) -> Result<TermId> {
        let number = |value: &Value| self.finite(measure(value).ok_or_else(|| misfit(span))?, span);
        let numbers: Vec<f64> = choice.values().iter().map(number).collect::<Result<_>>()?;
        Ok(self.look_up(choice.index, numbers))
    }

    /// Numbers that compare as the choices do: for equality only, unless `ordered`.
    pub(super) fn codes(&mut self, choices: &[Choice], ordered: bool) -> Vec<TermId> {
        if !ordered && choices.windows(2).all(|pair| pair[0].shares_values(&pair[1])) {
            return choices.iter().map(|choice| choice.index).collect();
        }
        let mut values: Vec<Value> = choices.iter().flat_map(Choice::values).collect();
        if ordered {
            values.sort();
        }
        let all: Set = values.into_iter().collect();
        choices.iter().map(|choice| self.choice_position(choice, &all)).collect()
    }

    pub(super) fn choice_position(&mut self, choice: &Choice, set: &Set) -> TermId {
        self.look_up(choice.index, choice.values().iter().map(|value| set.position(value).unwrap_or(0) as f64))
    }

    /// Whether the chosen value passes a test.
    pub(super) fn choice_meets(&mut self, choice: &Choice, test: impl Fn(&Value) -> bool) -> TermId {
        let values = choice.values();
        let passing = values.iter().zip(0u32..).filter(|(value, _)| test(value)).map(|(_, at)| f64::from(at));
        match stretches(passing)[..] {
            [(0.0, last)] if last + 1.0 == values.len() as f64 => self.terms.truth(true),
            ref runs => self.in_runs(choice.index, runs),
        }
    }

    pub(super) fn in_runs(&mut self, term: TermId, runs: &[(f64, f64)]) -> TermId {
        let cases: Vec<TermId> = runs.iter().map(|&(low, high)| self.terms.within(term, low, high)).collect();
        self.terms.or(cases)
    }

    /// Whether an expression is in a constant set.
    pub(super) fn membership(&mut self, expr: &'a Expr, set: &Set) -> Result<TermId> {
        match self.candidates(expr, set)? {
            Candidate::Integer(term) => Ok(self.in_runs(term, &runs(set))),
            Candidate::Choice(choice) => Ok(self.choice_meets(&choice, |value| set.contains(value))),
            Candidate::Matches(matches) => Ok(self.terms.or(matches)),
        }
    }

    /// The position of an expression in a constant set, with a guard that keeps it in the set.
    pub(super) fn guarded_position(&mut self, expr: &'a Expr, set: &Set) -> Result<TermId> {
        let (member, position) = match self.candidates(expr, set)? {
            Candidate::Integer(term) => (self.in_runs(term, &runs(set)), self.integer_position(term, set)),
            Candidate::Choice(choice) => {
                (self.choice_meets(&choice, |value| set.contains(value)), self.choice_position(&choice, set))
            }
            Candidate::Matches(matches) => (self.terms.or(matches.iter().copied()), self.which(&matches)),
        };
        self.guards.push(member);
        Ok(position)
    }

    /// The position of the one condition that holds.
    pub(super) fn which(&mut self, matches: &[TermId]) -> TermId {
        self.terms.sum(matches.iter().zip(0u32..).map(|(&matched, at)| (at.into(), matched)).collect())
    }

    pub(super) fn integer_position(&mut self, term: TermId, set: &Set) -> TermId {
        let runs = runs(set);
        let (low, high) = runs.first().zip(runs.last()).map_or((0.0, 0.0), |(first, last)| (first.0, last.1));
        let from_low = self.terms.offset(term, -low);
        if matches!(set, Set::Range(..)) {
            from_low
        } else if high - low <= 4.0 * set.len() as f64 {
            let position = |value| set.position(&Value::Int(value)).unwrap_or(0) as f64;
            self.look_up(from_low, (low as i64..=high as i64).map(position))
        } else {
            let matches = self.number_matches(term, set);
            self.which(&matches)
        }
    }

    pub(super) fn number_matches(&mut self, term: TermId, set: &Set) -> Vec<TermId> {
        let numbers = set.iter().filter_map(|value| value.as_float());
        numbers.map(|number| self.terms.compare_with(term, Relation::Equal, number)).collect()
    }

    fn candidates(&mut self, expr: &'a Expr, set: &Set) -> Result<Candidate> {
        if matches!(expr.ty, Type::Bool | Type::Int | Type::Float) {
            let term = self.number(expr)?;
            if self.terms.sort(term) != Sort::Float {
                return Ok(Candidate::Integer(term));
            }
            self.make_room(set.len(), expr.span)?;
            return Ok(Candidate::Matches(self.number_matches(term, set)));
        }
        let Some(fields) = written_key(expr) else { return self.choice(expr).map(Candidate::Choice) };
        self.make_room(set.len().saturating_mul(fields.len()), expr.span)?;
        let mut table = vec![Vec::new(); set.len()];
        for (at, field) in fields.into_iter().enumerate() {
            let column = set.iter().map(|tuple| tuple.as_tuple()?.key().nth(at).cloned());
            let column: Vec<Value> = column.collect::<Option<_>>().ok_or_else(|| misfit(expr.span))?;
            let matches = self.matches(field, &column)?;
            table.iter_mut().zip(matches).for_each(|(row, matched)| row.push(matched));
        }
        Ok(Candidate::Matches(table.into_iter().map(|row| self.terms.and(row)).collect()))
    }

    /// For each value, whether the expression equals it.
    pub(super) fn matches(&mut self, expr: &'a Expr, values: &[Value]) -> Result<Vec<TermId>> {
        let item = self.item(expr)?;
        values.iter().map(|value| self.item_is(&item, value, expr.span)).collect()
    }

    pub(super) fn item_is(&mut self, item: &super::Item, value: &Value, span: Span) -> Result<TermId> {
        match (item, value.as_float()) {
            (super::Item::Number(term), Some(number)) => Ok(self.terms.compare_with(*term, Relation::Equal, number)),
            (super::Item::Choice(choice), _) => Ok(self.choice_meets(choice, |other| other == value)),
            _ => Err(misfit(span)),
        }
    }
}

/// An expression, in the form that suits looking for it in a set.
enum Candidate {
    Integer(TermId),
    Choice(Choice),
    /// For each element of the set, whether the expression equals it.
    Matches(Vec<TermId>),
}

/// The fields that identify a tuple which is written out and has a variable in it.
pub(super) fn written_key(expr: &Expr) -> Option<Vec<&Expr>> {
    let mut inner = expr;
    while let ExprKind::Convert(converted) = &inner.kind {
        inner = converted;
    }
    let (ExprKind::Tuple(fields), Type::Tuple(ty), true) = (&inner.kind, &expr.ty, expr.variable) else { return None };
    Some(fields.iter().enumerate().filter(|(at, _)| ty.keys.contains(*at)).map(|(_, field)| field).collect())
}
