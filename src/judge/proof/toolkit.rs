//! Reads calls of the toolkit.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::arithmetic::MOST_VALUES;
use super::logic::{Formula, Linear};
use super::read::{Gap, Read, Reader, places_of};
use super::term::Term;
use super::theory::Tally;
use super::{Literal, Number};
use crate::judge::eval::{Described, Set, Value};
use crate::judge::resolved::{Abstraction, Grade, Kind, Node};
use crate::z::tree::Toolkit;

impl<'a> Reader<'a> {
    pub fn call(&mut self, function: Toolkit, operands: &'a [Node], grade: Grade) -> Read<Term> {
        match (function, operands.first().map(|operand| &operand.kind)) {
            (Toolkit::Sum | Toolkit::Product, Some(Kind::Lambda(inner))) => return self.total(function, inner),
            (Toolkit::Size, Some(Kind::Comprehension(inner))) if self.question.tallies => {
                if let Some(tally) = self.tally(inner)? {
                    return Ok(tally.into());
                }
            }
            _ => {}
        }
        let operands = operands.iter().map(|operand| self.term(operand)).collect::<Read<Vec<_>>>()?;
        let numbers = operands.iter().map(Term::number).collect::<Read<Vec<_>>>();
        Ok(match (function, &operands[..]) {
            (Toolkit::UpTo, [Term::Known(Value::Int(low)), Term::Known(Value::Int(high))]) => {
                Term::Known(Set::Range(*low, *high).into())
            }
            (Toolkit::Arrow(_), [Term::Known(from), Term::Known(to)]) => {
                Term::Known(Described::Call(function, vec![from.clone(), to.clone()]).into())
            }
            _ if numbers.is_ok() => self.arithmetic(function, &numbers?, grade)?.into(),
            (Toolkit::Size, [Term::Order(order, _)]) => order.length.clone().into(),
            (Toolkit::Inverse, [Term::Order(order, is_inverse)]) => Term::Order(order.clone(), !is_inverse),
            (Toolkit::Size, [set]) => self.size(set)?.into(),
            (Toolkit::Min | Toolkit::Max, [set]) => self.extreme(set, function == Toolkit::Max)?.into(),
            (Toolkit::Union, [a, b]) => Term::Set([self.members(a)?, self.members(b)?].concat().into()),
            (Toolkit::Dom, [Term::Levels(changes)]) => {
                let time = |(is_there, change): &(Literal, Term)| Ok((is_there.clone(), change.fields()?[0].clone()));
                Term::Set(changes.iter().map(time).collect::<Read<_>>()?)
            }
            (Toolkit::Dom, [function]) => match self.function(function)? {
                function if function.total().is_ok() => Term::Known(Value::Set(function.domain.clone())),
                it => Term::Set(
                    it.cells.iter().map(|cell| cell.0.clone()).zip(it.domain.iter().map(Term::Known)).collect(),
                ),
            },
            (Toolkit::Ran, [function]) => Term::Set(self.function(function)?.cells.clone().into()),
            (Toolkit::Flat, [function]) => Term::list(self.function(function)?.ascending()),
            (Toolkit::Concatenate, [a, b]) => Term::list([self.elements(a)?, self.elements(b)?].concat()),
            (Toolkit::Flatten, [parts]) => {
                let parts = self.sequence(parts)?.iter().map(|part| self.elements(part)).collect::<Read<Vec<_>>>()?;
                Term::list(parts.concat())
            }
            (Toolkit::Running, [changes]) => Term::Levels(self.elements(changes)?.into()),
            (Toolkit::Sum, [function]) => {
                let mut total = Linear::constant(0);
                for cell in self.function(function)?.total()? {
                    total.add(&Number::ONE, &*cell.number()?);
                }
                total.tidy().into()
            }
            _ => return Err(Gap::Unread),
        })
    }

    fn total(&mut self, function: Toolkit, inner: &'a Abstraction) -> Read<Term> {
        let neutral = Linear::constant(i64::from(function == Toolkit::Product));
        let mut total = neutral.clone();
        self.each(&inner.binder, true, &mut |this, condition| {
            let mut term = this.term(&inner.body)?.number()?;
            if condition != Formula::TRUE {
                term = Rc::new(this.builder.choose(&condition, &term, &neutral));
            }
            match function {
                Toolkit::Sum => total.add(&Number::ONE, &term),
                _ => total = this.builder.product(&total, &term).ok_or(Gap::Unread)?,
            }
            this.spend(term.terms.len())
        })?;
        Ok(total.tidy().into())
    }

    /// `#{ k : ℤ | (k, value) ∈ sequence }` as one variable, if the sequence is one of plain variables.
    fn tally(&mut self, inner: &'a Abstraction) -> Read<Option<Linear>> {
        let Some((sequence, value)) = places_of(&inner.binder).filter(|_| inner.plain) else { return Ok(None) };
        let (Kind::Call(Toolkit::Integers, _), Term::Known(Value::Int(value)), Term::Function(sequence)) =
            (&inner.binder.declared[0].1.kind, self.term(value)?, self.term(sequence)?)
        else {
            return Ok(None);
        };
        let plain = |cell: &(Literal, Term)| match cell {
            (Literal::TRUE, Term::Number(it)) if it.constant.is_zero() && !it.real => match it.terms[..] {
                [(var, Number::Small(1))] => Some(var),
                _ => None,
            },
            _ => None,
        };
        let among = sequence.cells.iter().map(plain).collect::<Option<Vec<_>>>();
        let Some(mut among) = among.filter(|_| matches!(*sequence.domain, Set::Range(..))) else { return Ok(None) };
        self.spend(among.len() / 8)?;
        among.sort_unstable();
        let count = self.builder.helper(true, [Some(Number::ZERO), Some((among.len() as i64).into())]);
        self.builder.theory.tallies.insert(count.terms[0].0, Tally { among, value });
        Ok(Some(count))
    }

    fn size(&mut self, set: &Term) -> Read<Linear> {
        let members = self.members(set)?;
        let mut conditions: Vec<Formula> = members.iter().map(|member| Formula::Is(member.0.clone())).collect();
        if !matches!(set, Term::Function(_)) && Term::distinct(members.iter().map(|member| &member.1)).is_none() {
            let mut by_value: BTreeMap<i64, Vec<Formula>> = BTreeMap::new();
            for (is_there, (_, member)) in conditions.iter().zip(&members) {
                let member = member.number()?;
                for value in self.builder.values(&member, MOST_VALUES).filter(|_| !member.real).ok_or(Gap::Unread)? {
                    let is_value = self.builder.equal(&member, &Linear::constant(value));
                    by_value.entry(value).or_default().push(Formula::all([is_there.clone(), is_value]));
                }
                self.spend(1)?;
            }
            conditions = by_value.into_values().map(Formula::any).collect();
        }
        let mut total = Linear::constant(0);
        conditions.iter().for_each(|condition| total.add(&Number::ONE, &self.builder.flag(condition)));
        Ok(total.tidy())
    }

    fn extreme(&mut self, set: &Term, is_max: bool) -> Read<Linear> {
        let (mut members, sign) = (self.members(set)?, Number::from(if is_max { 1 } else { -1 }));
        // Beside a number, an infinity at the wrong end changes nothing.
        if members.iter().any(|(is_there, member)| *is_there == Literal::TRUE && member.infinity().is_none()) {
            members.retain(|member| member.1.infinity() != Some(!is_max));
        }
        let turned = members.into_iter().map(|(is_there, member)| Ok((is_there, member.number()?.times(&sign))));
        let members = turned.collect::<Read<Vec<_>>>()?;
        if members.is_empty() { Err(Gap::Unread) } else { Ok(self.builder.greatest(members).times(&sign)) }
    }

    fn arithmetic(&mut self, function: Toolkit, operands: &[Rc<Linear>], grade: Grade) -> Read<Linear> {
        let zero = Linear::constant(0);
        let (a, b) = (&**operands.first().ok_or(Gap::Unread)?, operands.get(1).map_or(&zero, |b| b));
        let (is_whole, half) = (self.builder.is_whole(a), &Number::ONE / &Number::Small(2));
        let slack = self.slack([a, &Linear::constant(1)], grade);
        let builder = &mut *self.builder;
        Ok(match function {
            Toolkit::Times => builder.product(a, b).ok_or(Gap::Unread)?,
            Toolkit::Abs => {
                let size = builder.greatest(vec![(Literal::TRUE, a.clone()), (Literal::TRUE, a.negated())]);
                let is_positive = builder.at_least(&size, &zero);
                builder.require(&is_positive);
                size
            }
            Toolkit::Either if a.minus(b).terms.is_empty() && a.constant == b.constant => a.clone(),
            Toolkit::Either => {
                self.choices += 1;
                builder.choose(&Formula::unknown(), a, b)
            }
            Toolkit::Pow => match b.constant.as_int() {
                Some(power @ 1..=8) if b.terms.is_empty() => {
                    let power = (1..power).try_fold(a.clone(), |power, _| builder.product(a, &power));
                    Linear { real: a.real || b.real, ..power.ok_or(Gap::Unread)? }
                }
                _ => return Err(Gap::Unread),
            },
            Toolkit::Divide if b.terms.is_empty() && !b.constant.is_zero() => {
                Linear { real: true, ..a.times(&(&Number::ONE / &b.constant)) }
            }
            Toolkit::Divide | Toolkit::Quot | Toolkit::Rem | Toolkit::Div | Toolkit::Mod
                if function == Toolkit::Divide || (!a.real && !b.real) =>
            {
                let mut cases = Vec::new();
                for divisor in builder.values(b, MOST_VALUES).ok_or(Gap::Unread)?.filter(|&divisor| divisor != 0) {
                    let mut quotient = || builder.quotient(a, divisor, matches!(function, Toolkit::Div | Toolkit::Mod));
                    let result = match function {
                        Toolkit::Divide => Linear { real: true, ..a.times(&(&Number::ONE / &divisor.into())) },
                        Toolkit::Quot | Toolkit::Div => quotient(),
                        _ => a.minus(&quotient().times(&divisor.into())),
                    };
                    cases.push((builder.equal(b, &Linear::constant(divisor)), result));
                }
                builder.partial += u64::from(!b.terms.is_empty());
                match &cases[..] {
                    [] => return Err(Gap::Unread),
                    [(_, only)] => only.clone(),
                    _ => builder.select(&cases),
                }
            }
            Toolkit::Sign if is_whole && !a.real => {
                let signs = [builder.at_least(a, &Linear::constant(1)), builder.at_least(&Linear::constant(-1), a)];
                builder.flag(&signs[0]).minus(&builder.flag(&signs[1]))
            }
            Toolkit::Floor | Toolkit::Ceil | Toolkit::Trunc | Toolkit::Round if is_whole => a.clone(),
            Toolkit::Floor => builder.floor(a, &slack),
            Toolkit::Ceil => builder.floor(&a.negated(), &slack).negated(),
            Toolkit::Trunc | Toolkit::Round => {
                let shift = Linear::constant(if function == Toolkit::Round { half } else { Number::ZERO });
                let [up, down] =
                    [1, -1].map(|sign| builder.floor(&shift.plus(&sign.into(), a), &slack).times(&sign.into()));
                let is_positive = builder.at_least(a, &zero);
                builder.choose(&is_positive, &up, &down)
            }
            _ => return Err(Gap::Unread),
        })
    }
}
