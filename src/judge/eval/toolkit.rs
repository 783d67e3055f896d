//! The functions of the toolkit and the prelude, on values.

use std::sync::Arc;

use super::{Described, Machine, Result, Set, Stop, Value, choice, number};
use crate::source::Diagnostic;
use crate::z::tree::{Sign, Toolkit};

impl Machine<'_> {
    /// A symbol of the toolkit on all its operands.
    pub fn call(&mut self, function: Toolkit, operands: &[Value]) -> Result<Value> {
        use Toolkit as T;
        let described = || Described::Call(function, operands.to_vec()).into();
        match (function, operands) {
            (T::Infinity, []) => Ok(Value::real(f64::INFINITY)),
            (T::Naturals | T::Positives | T::Integers | T::Reals | T::Strings, [])
            | (T::Power | T::Power1 | T::Finite | T::Finite1 | T::Seq | T::Seq1 | T::Iseq, [_])
            | (T::Arrow(_), [_, _]) => Ok(described()),
            (T::Maplet, [a, b]) => Ok(Value::pair(self.settle(a.clone())?, self.settle(b.clone())?)),
            (T::First | T::Second, [pair]) => {
                let field = pair.fields().get(usize::from(function == T::Second));
                field.cloned().ok_or_else(|| Stop::mistyped("a pair", pair))
            }
            (T::UpTo, [low, high]) => Ok(Set::Range(number::integer(low)?, number::integer(high)?).into()),
            (T::Construct, [name, argument]) => {
                Ok(Value::text(&format!("{}({})", name.in_z(), self.settle(argument.clone())?.in_z())))
            }
            (T::Either, [a, b]) => Ok(choice::either(a, b)),
            (T::Divide | T::Pow, [_, _]) | (T::Sqrt, [_]) if self.program.written => {
                number::written(function, operands, self.ambient)
            }
            (T::Times | T::Div | T::Mod | T::Divide | T::Quot | T::Rem | T::Pow, [a, b]) => {
                number::binary(function, a, b)
            }
            (T::Abs | T::Succ | T::Sign | T::Sqrt | T::Exp | T::Ln | T::Log10 | T::Log2, [a])
            | (T::Round | T::Floor | T::Ceil | T::Trunc, [a]) => number::unary(function, a, self.ambient),
            (T::Size, [set]) => {
                let size = i64::try_from(self.countable(set)?.len());
                size.map(Value::Int)
                    .map_err(|_| Diagnostic::error(super::OVERFLOW, "overflow: the set is too large").into())
            }
            (T::Min | T::Max, [set]) => self.extreme(function, set),
            (T::Sum | T::Product, [terms]) => self.fold(function, terms),
            (T::Length | T::IntValue | T::FloatValue | T::MatchAt, _) => on_strings(function, operands),
            (T::Head | T::Last | T::Tail | T::Front, [sequence]) => self.end_of(function, sequence),
            (T::Concatenate | T::Filter | T::Extract, [_, _])
            | (T::Flatten | T::Rev | T::Squash | T::Distinct | T::Sort | T::Ascending | T::Flat, [_]) => {
                Ok(Set::sequence(self.arrange(function, operands)?).into())
            }
            (T::Running, [changes]) => self.running(changes),
            (T::ComposeBack, [second, first]) => self.call(T::Compose, &[first.clone(), second.clone()]),
            (T::Dom, [Value::Set(relation)]) => self.afford(relation.len()).map(|()| Value::Set(relation.domain())),
            _ => Ok(self.on_sets(function, operands)?.map_or_else(described, Value::from)),
        }
    }

    /// An operator on sets or relations; `None` if its result is known only by a rule.
    fn on_sets(&mut self, function: Toolkit, operands: &[Value]) -> Result<Option<Set>> {
        use Toolkit as T;
        Ok(Some(match (function, operands) {
            (T::Union, [Value::Set(a), Value::Set(b)]) => {
                self.afford(a.len().saturating_add(b.len()))?;
                a.iter().chain(b.iter()).collect()
            }
            (T::Intersection, [Value::Set(a), Value::Set(b)]) => match (&**a, &**b) {
                (Set::Range(low, high), Set::Range(least, most)) => Set::Range(*low.max(least), *high.min(most)),
                (Set::Range(..), _) if b.len() < a.len() => {
                    self.filter(b, &operands[0], true)?.ascending().into_iter().collect()
                }
                _ => self.filter(a, &operands[1], true)?,
            },
            (T::Intersection, [Value::Set(all), other] | [other, Value::Set(all)]) => self.filter(all, other, true)?,
            (T::Difference, [Value::Set(all), other]) => self.filter(all, other, false)?,
            (T::Id, [Value::Set(set)]) => {
                self.afford(set.len())?;
                Set::table(set.clone(), set.iter().collect())
            }
            (T::Inverse, [relation @ Value::Set(_)]) => {
                Set::relation(self.list(relation)?.pairs().map(|(a, b)| (b, a)).collect())
            }
            (T::Compose, [Value::Set(first), second]) => self.compose(first, second)?,
            (T::Override, [Value::Set(under), over @ Value::Set(_)]) => {
                let over = self.list(over)?;
                let kept = self.restrict(under, 0, &Value::Set(over.domain()), false)?;
                Set::relation(kept.pairs().chain(over.pairs()).collect())
            }
            (T::DomainRestrict, [set, relation]) => return self.restrict_domain(set, relation),
            (T::DomainSubtract, [set, Value::Set(relation)]) => self.restrict(relation, 0, set, false)?,
            (T::RangeRestrict | T::RangeSubtract, [Value::Set(relation), set]) => {
                self.restrict(relation, 1, set, function == T::RangeRestrict)?
            }
            (T::Image, [relation, set]) => {
                let part = self.call(T::DomainRestrict, &[set.clone(), relation.clone()])?;
                self.list(&part)?.range()
            }
            (T::Ran, [relation]) => self.list(relation)?.range(),
            (T::Closure, [relation]) => self.list(relation).and_then(|relation| self.close_up(&relation))?,
            (T::BigUnion | T::BigIntersection, [sets]) => return self.distributed(function, sets),
            (T::Union | T::Intersection | T::Difference | T::Compose | T::Override, [_, _])
            | (T::DomainSubtract | T::RangeRestrict | T::RangeSubtract, [_, _])
            | (T::Id | T::Inverse | T::Dom | T::ReflexiveClosure, [_]) => return Ok(None),
            _ => {
                let message = format!("`{}` was called with {} operands", function.unicode(), operands.len());
                return Err(Diagnostic::internal(message).into());
            }
        }))
    }

    fn distributed(&mut self, function: Toolkit, sets: &Value) -> Result<Option<Set>> {
        let sets = self.list(sets)?;
        if function == Toolkit::BigUnion {
            self.afford(sets.iter().filter_map(|set| Some(set.as_set()?.len())).fold(0, usize::saturating_add))?;
        }
        let mut all = Vec::new();
        for (position, set) in sets.iter().enumerate() {
            let set = self.list(&set)?;
            if function == Toolkit::BigUnion || position == 0 {
                all.extend(set.iter());
            } else {
                all.retain(|element| set.contains(element));
            }
        }
        // The intersection of no sets is the whole type.
        Ok((function == Toolkit::BigUnion || !sets.is_empty()).then(|| all.into_iter().collect()))
    }

    fn extreme(&mut self, function: Toolkit, set: &Value) -> Result<Value> {
        if let Some([low, high]) = self.integer_bounds(set)?
            && let Some(end) = if function == Toolkit::Min { low } else { high }.map(Value::Int)
            && self.member(&end, set)?
        {
            return Ok(end);
        }
        let set = self.list(set)?;
        let mut elements = set.iter();
        let first = elements.next().ok_or_else(|| Stop::undefined("the set is empty"))?;
        elements.try_fold(first, |best, element| number::binary(function, &best, &element))
    }

    fn fold(&mut self, function: Toolkit, terms: &Value) -> Result<Value> {
        let terms = self.function(terms)?;
        let mut values = terms.pairs().map(|(_, value)| value);
        match function {
            Toolkit::Sum => values.try_fold(Value::Int(0), |total, term| number::add(&total, Sign::Plus, &term)),
            _ => values.try_fold(Value::Int(1), |total, factor| number::multiply(&total, &factor)),
        }
    }

    fn running(&mut self, changes: &Value) -> Result<Value> {
        let mut changes = self.sequence(changes)?;
        changes.sort();
        let (mut totals, mut total) = (Vec::<(Value, Value)>::new(), Value::Int(0));
        for change in &changes {
            let (time, amount) = change.as_pair().ok_or_else(|| Stop::mistyped("a pair", change))?;
            total = number::add(&total, Sign::Plus, amount)?;
            totals.pop_if(|(last, _)| last == time);
            totals.push((time.clone(), total.clone()));
        }
        Ok(Set::relation(totals).into())
    }

    fn function(&mut self, relation: &Value) -> Result<Arc<Set>> {
        let listed = self.list(relation)?;
        if listed.is_function() { Ok(listed) } else { Err(Stop::undefined(format!("{relation} is not a function"))) }
    }

    /// The values of a sequence, in order.
    pub fn sequence(&mut self, sequence: &Value) -> Result<Vec<Value>> {
        Ok(self.list(sequence)?.as_sequence().ok_or_else(|| no_sequence(sequence))?.into_owned())
    }

    fn end_of(&mut self, function: Toolkit, sequence: &Value) -> Result<Value> {
        let set = self.list(sequence)?;
        let last = set.len().checked_sub(1).ok_or_else(|| Stop::undefined("the sequence is empty"))?;
        let result = match function {
            Toolkit::Head => set.as_sequence().map(|values| values[0].clone()),
            Toolkit::Last => set.as_sequence().map(|values| values[last].clone()),
            Toolkit::Tail => set.stretch(1..last + 1).map(Value::from),
            _ => set.stretch(0..last).map(Value::from),
        };
        result.ok_or_else(|| no_sequence(sequence))
    }

    /// The values of a function whose result is a sequence.
    fn arrange(&mut self, function: Toolkit, operands: &[Value]) -> Result<Vec<Value>> {
        let first = &operands[0];
        Ok(match function {
            Toolkit::Concatenate => self.join(operands)?,
            Toolkit::Flatten => self.sequence(first).and_then(|parts| self.join(&parts))?,
            Toolkit::Filter | Toolkit::Extract => {
                let side = usize::from(function == Toolkit::Filter);
                let sequence = Set::sequence(self.sequence(&operands[1 - side])?);
                self.restrict(&sequence, side, &operands[side], true)?.by_argument()
            }
            Toolkit::Rev => self.sequence(first)?.into_iter().rev().collect(),
            Toolkit::Distinct => self.sequence(first)?.into_iter().collect::<Set>().iter().collect(),
            Toolkit::Sort => {
                let mut values = self.sequence(first)?;
                values.sort();
                values
            }
            Toolkit::Ascending => self.list(first)?.ascending(),
            _ => self.function(first)?.by_argument(),
        })
    }

    fn join(&mut self, sequences: &[Value]) -> Result<Vec<Value>> {
        let mut all = Vec::new();
        for sequence in sequences {
            let values = self.sequence(sequence)?;
            self.afford(all.len() + values.len())?;
            all.extend(values);
        }
        Ok(all)
    }
}

fn no_sequence(value: &Value) -> Stop {
    Stop::undefined(format!("{value} is not a sequence"))
}

fn on_strings(function: Toolkit, operands: &[Value]) -> Result<Value> {
    let text = |position: usize| match operands.get(position) {
        Some(Value::Text(text)) => Ok(text.as_str()),
        other => Err(Stop::mistyped("a string", other.unwrap_or(&Value::Int(0)))),
    };
    let whole = text(0)?;
    let number = match function {
        Toolkit::Length => Some(Value::Int(whole.chars().count() as i64)),
        Toolkit::MatchAt => Some(Value::Int(whole.find(text(1)?).map_or(-1, |at| whole[..at].chars().count() as i64))),
        Toolkit::IntValue => whole.trim().parse().ok().map(Value::Int),
        _ => whole.trim().parse().ok().filter(|real: &f64| !real.is_nan()).map(Value::real),
    };
    number.ok_or_else(|| Stop::undefined(format!("{} is not such a number", operands[0])))
}
