//! Membership of sets, and what is known of a value without a test.

use super::apply::as_function;
use super::condition::{Comparison, Condition as C};
use super::forms::Form;
use super::items::{Item, sides_of_carrier};
use super::terms::{Term, has_choice};
use super::text::{self, Scalar, Sort};
use super::{Result, Writer};
use crate::judge::resolved::{Kind, Meaning, Node};
use crate::z::tree::{Arrow, Toolkit as T};

impl<'p> Writer<'p> {
    pub fn subset(&mut self, part: &Term<'p>, whole: &Term<'p>) -> Result<C> {
        if part.is(whole) {
            Ok(C::truth(true))
        } else {
            self.for_all(part, |this, element| this.member(element, whole))
        }
    }

    pub fn member(&mut self, element: &Term<'p>, set: &Term<'p>) -> Result<C> {
        self.spend()?;
        if self.is_known_in(element, set) {
            return Ok(C::truth(true));
        }
        if let Term::Choice(_) = element {
            let cases = self.cases(element)?;
            if cases.iter().all(|case| self.is_inside(&case.element, set)) {
                return Ok(C::truth(true));
            }
            return self.some(&cases, |this, element| this.member(element, set));
        }
        Ok(match set {
            Term::Range(ends, _) => {
                let number = self.scalar(element)?;
                let known = self.ends(&number);
                let side = |(at, sign): (usize, &'static str)| match &known[at] {
                    Some(end) if end.is(sign, &ends[at]).is(true) => C::truth(true),
                    _ => self.compare(&number, sign, &ends[at]),
                };
                C::and([(0, ">="), (1, "<=")].map(side))
            }
            Term::Product(factors) => {
                let field = |(at, factor)| self.field(element, at).and_then(|field| self.member(&field, factor));
                C::and(factors.iter().enumerate().map(field).collect::<Result<Vec<_>>>()?)
            }
            Term::Listed(all) => C::or(all.iter().map(|it| self.equal(element, it)).collect::<Result<Vec<_>>>()?),
            Term::Choice(_) => {
                self.cases(set).and_then(|cases| self.some(&cases, |this, set| this.member(element, set)))?
            }
            Term::Stored(_) if has_choice(element) => {
                self.cases(element).and_then(|cases| self.some(&cases, |this, element| this.member(element, set)))?
            }
            Term::Stored(stored) => match &*stored.form {
                Form::Set { equals: Some(value), .. } if self.is_inside(element, value) => C::truth(true),
                Form::Set { .. } => match self.element_text(element, set)? {
                    (text, false) => {
                        let sides = [text, stored.text()].map(|text| Scalar::atom(text, Sort::Int, false));
                        C::Compare(Comparison::new(&sides[0], "in", &sides[1]))
                    }
                    (_, true) => self.among(element, set)?,
                },
                Form::Flags(carrier) => match self.indexed(stored, carrier, &stored.form, element)? {
                    Some(cell) => C::and([self.plain_member(element, carrier)?, C::Bit(cell.text())]),
                    None => self.among(element, set)?,
                },
                _ => self.maps(set, element)?,
            },
            Term::Rule(Node { kind: Kind::Comprehension(inner), .. }, names) if inner.plain => self
                .take_apart(&inner.tuple, element, names.clone())
                .and_then(|names| self.admits(&inner.binder, &names))?,
            Term::Rule(node, names) => match as_function(node) {
                Some((inner, own)) => {
                    let [argument, value] = self.sides(element)?;
                    let names = self.take_apart(&inner.tuple, &argument, names.clone())?;
                    let inside = self.admits(&inner.binder, &names)?;
                    let same =
                        self.given(&inside, |this| this.term(own, &names).and_then(|it| this.equal(&it, &value)))?;
                    C::and([inside, same])
                }
                None => self.among(element, set)?,
            },
            Term::Defined(id) => match &self.program.globals[*id].meaning {
                Meaning::Holds(clauses) => {
                    let mut cases = Vec::new();
                    for clause in clauses {
                        let (fits, names) = self.fit(*id, clause, element)?;
                        cases.push(C::and([fits.clone(), self.given(&fits, |this| this.test(&clause.body, &names))?]));
                    }
                    C::or(cases)
                }
                _ => self.maps(set, element)?,
            },
            Term::Call(function, operands) => self.in_call(element, set, *function, operands)?,
            Term::Scalar(_) | Term::Tuple(_) | Term::Truth(_) => return Err(self.refuse("this set")),
        })
    }

    /// The same, with nothing taken for granted.
    pub fn plain_member(&mut self, element: &Term<'p>, set: &Term<'p>) -> Result<C> {
        let facts = std::mem::take(&mut self.facts);
        let inside = self.member(element, set);
        self.facts = facts;
        inside
    }

    fn among(&mut self, element: &Term<'p>, set: &Term<'p>) -> Result<C> {
        self.items(set, false).and_then(|items| self.some(&items, |this, other| this.equal(element, other)))
    }

    /// Whether a pair is in a function.
    fn maps(&mut self, function: &Term<'p>, pair: &Term<'p>) -> Result<C> {
        let [argument, value] = self.sides(pair)?;
        match self.domain(function) {
            Some(domain) if self.is_inside(&argument, &domain) || !self.is_finite(&domain) => {
                let inside = self.member(&argument, &domain)?;
                let same =
                    self.given(&inside, |this| this.apply(function, &argument).and_then(|it| this.equal(&it, &value)))?;
                Ok(C::and([inside, same]))
            }
            _ => self.among(pair, function),
        }
    }

    fn in_call(&mut self, element: &Term<'p>, set: &Term<'p>, function: T, operands: &[Term<'p>]) -> Result<C> {
        let one = Scalar::int(1);
        let is_empty = |this: &mut Self| this.subset(element, &Term::Listed(Vec::new()));
        Ok(match (function, operands) {
            (T::Integers | T::Reals | T::Strings, []) => C::truth(true),
            (T::Naturals | T::Positives, []) => {
                let number = self.scalar(element)?;
                self.compare(&number, ">=", &Scalar::int((function == T::Positives).into()))
            }
            (T::Power | T::Finite, [base]) => self.subset(element, base)?,
            (T::Power1 | T::Finite1, [base]) => C::and([self.subset(element, base)?, is_empty(self)?.negated()]),
            (T::Arrow(arrow), [source, target]) => self.in_arrow(element, arrow, source, target)?,
            (T::Seq | T::Seq1 | T::Iseq, [base]) => {
                let arrow = if function == T::Iseq { Arrow::PartialInjection } else { Arrow::Partial };
                let domain = self.call(T::Dom, vec![element.clone()])?;
                let has_no_gap = match &domain {
                    Term::Range(ends, _) if ends[0].literal() == Some(1) => C::truth(true),
                    _ => self.for_all(&domain, |this, position| {
                        let position = this.scalar(position)?;
                        let follows = this.member(&Term::Scalar(position.minus(&one)), &domain)?;
                        Ok(this.compare(&position, ">", &one).implies(follows))
                    })?,
                };
                let some = if function == T::Seq1 { self.size(element)?.is(">=", &one) } else { C::truth(true) };
                C::and([self.in_arrow(element, arrow, &Term::call(T::Positives, []), base)?, has_no_gap, some])
            }
            (T::Union, [a, b]) => C::or([self.member(element, a)?, self.member(element, b)?]),
            (T::Intersection, [a, b]) => C::and([self.member(element, a)?, self.member(element, b)?]),
            (T::Difference, [a, b]) => C::and([self.member(element, a)?, self.member(element, b)?.negated()]),
            (T::BigUnion, [sets]) => {
                self.items(sets, false).and_then(|sets| self.some(&sets, |this, set| this.member(element, set)))?
            }
            (T::BigIntersection, [sets]) => self.for_all(sets, |this, set| this.member(element, set))?,
            (T::Inverse, [relation]) => {
                self.sides(element).and_then(|[a, b]| self.member(&Term::pair(b, a), relation))?
            }
            (T::Id, [base]) => {
                let [a, b] = self.sides(element)?;
                C::and([self.member(&a, base)?, self.equal(&a, &b)?])
            }
            (T::DomainRestrict | T::DomainSubtract | T::RangeRestrict | T::RangeSubtract, _) => {
                let side = usize::from(matches!(function, T::RangeRestrict | T::RangeSubtract));
                let part = self.field(element, side).and_then(|part| self.member(&part, &operands[side]))?;
                let keeps = C::truth(matches!(function, T::DomainRestrict | T::RangeRestrict));
                C::and([part.iff(keeps), self.member(element, &operands[1 - side])?])
            }
            (T::Override, [under, over]) => {
                let rest = Term::call(T::DomainSubtract, [&Term::call(T::Dom, [over]), under]);
                C::or([self.member(element, over)?, self.member(element, &rest)?])
            }
            // The image of one value needs no search.
            (T::Ran, [Term::Call(T::DomainRestrict, parts)]) | (T::Dom, [Term::Call(T::RangeRestrict, parts)]) if matches!(&parts[usize::from(function == T::Dom)], Term::Listed(one) if one.len() == 1) =>
            {
                let side = usize::from(function == T::Dom);
                let mut pair = vec![element.clone()];
                pair.insert(side, self.items(&parts[side], false)?.remove(0).element);
                self.member(&Term::tuple(pair, None), &parts[1 - side])?
            }
            (T::Dom | T::Ran, [relation]) if sides_of_carrier(relation).is_some() => {
                let side = usize::from(function == T::Ran);
                let others = self.items(sides_of_carrier(relation).map_or(set, |sides| &sides[1 - side]), false)?;
                self.some(&others, |this, other| {
                    let mut pair = vec![other.clone()];
                    pair.insert(side, element.clone());
                    this.member(&Term::tuple(pair, None), relation)
                })?
            }
            (T::Dom, [relation]) if self.domain(relation).is_some() => {
                self.call(T::Dom, vec![relation.clone()]).and_then(|domain| self.member(element, &domain))?
            }
            _ => self.among(element, set)?,
        })
    }

    fn in_arrow(&mut self, relation: &Term<'p>, arrow: Arrow, source: &Term<'p>, target: &Term<'p>) -> Result<C> {
        let mut parts = vec![self.subset(relation, &Term::Product(vec![source.clone(), target.clone()]))?];
        let domain = self.domain(relation);
        parts.push(match &domain {
            Some(domain) if arrow.total() => self.subset(source, domain)?,
            _ => {
                let at_most = arrow.functional() && !self.determines(relation, 0);
                self.each_has(relation, 0, source, [arrow.total(), at_most])?
            }
        });
        let different = if arrow.injective() && domain.is_some() { self.all_different(relation)? } else { None };
        match different {
            // As many different values as the target has are all of it.
            Some(different) if arrow.surjective() => {
                parts.extend([different, self.size(relation)?.is("==", &self.size(target)?)])
            }
            Some(different) => parts.push(different),
            None => parts.push(self.each_has(relation, 1, target, [arrow.surjective(), arrow.injective()])?),
        }
        Ok(C::and(parts))
    }

    /// Each element of a set is on this side of at least one pair, of at most one, or both.
    fn each_has(&mut self, relation: &Term<'p>, side: usize, set: &Term<'p>, bounds: [bool; 2]) -> Result<C> {
        let sign = match bounds {
            [false, false] => return Ok(C::truth(true)),
            [true, false] => ">=",
            [false, true] => "<=",
            [true, true] => "==",
        };
        let set = match sign == "<=" && !self.is_finite(set) {
            true => {
                sides_of_carrier(relation).map_or(Term::call([T::Dom, T::Ran][side], [relation]), |it| it[side].clone())
            }
            false => set.clone(),
        };
        self.for_all(&set, |this, element| {
            let pairs = this.items(relation, true)?;
            let own = this.kept(pairs, |this, pair| this.field(pair, side).and_then(|it| this.equal(&it, element)))?;
            Ok(Item::count(&own).is(sign, &Scalar::int(1)))
        })
    }

    /// That the values of a function differ, if they are numbers. IBM's `allDifferent` takes only plain variables.
    fn all_different(&mut self, function: &Term<'p>) -> Result<Option<C>> {
        let Ok([item]) = <[Item; 1]>::try_from(self.aside(|this| this.items(function, true))?) else { return Ok(None) };
        let Term::Scalar(value) = self.field(&item.element, 1)? else { return Ok(None) };
        let plain = self.for_two(function, |this, a, b| this.equal(a, b).map(C::negated))?;
        let array = match function {
            Term::Stored(stored) if stored.is_decided && !self.has_floats && stored.indices.is_empty() => stored.text(),
            Term::Stored(stored) if stored.is_decided && !self.has_floats => {
                format!("all({}) {}", text::loops(&item.loops), value.text)
            }
            _ => return Ok(Some(plain)),
        };
        Ok(Some(C::Global(format!("allDifferent({array})"), plain.into())))
    }

    fn is_known_in(&self, element: &Term<'p>, set: &Term<'p>) -> bool {
        let Some(key) = set.key() else { return false };
        let is_own = match element {
            Term::Scalar(scalar) => self.extents(scalar).iter().any(|it| it.is(set)),
            Term::Tuple(tuple) => tuple.iterator.as_ref().is_some_and(|(_, own)| *own == key),
            _ => false,
        };
        is_own || element.key().is_some_and(|element| self.facts.contains(&format!("{element} in {key}")))
    }

    /// Whether a value is in a set whatever the conditions around it, as an index must be.
    pub fn is_inside(&mut self, element: &Term<'p>, set: &Term<'p>) -> bool {
        let inside = self.aside(|this| this.needing(|this| this.plain_member(element, set)));
        inside.is_ok_and(|(inside, needs)| inside.is(true) && needs.is(true))
    }

    /// A scalar that is known to be in a set.
    pub fn placed(&mut self, scalar: Scalar, set: &Term<'p>) -> Scalar {
        let mut scalar = Scalar { within: set.key(), ..scalar };
        self.sets.extend(set.key().map(|key| (key, set.clone())));
        let least = |set: &Term| match set {
            Term::Range(ends, _) => ends[0].least,
            Term::Call(function @ (T::Naturals | T::Positives), _) => Some((*function == T::Positives).into()),
            Term::Listed(all) => all.iter().map(|it| if let Term::Scalar(it) = it { it.least } else { None }).min()?,
            _ => None,
        };
        scalar.least = self.extents(&scalar).iter().map(least).fold(scalar.least, Option::max);
        scalar
    }

    pub fn extent(&self, scalar: &Scalar) -> Option<Term<'p>> {
        self.sets.get(scalar.within.as_ref()?).cloned()
    }

    /// The sets that a scalar is known to be in, each a part of the next.
    fn extents(&self, scalar: &Scalar) -> Vec<Term<'p>> {
        let wider = |set: &Term<'p>| {
            let Term::Stored(stored) = set else { return None };
            let Form::Set { element, equals } = &*stored.form else { return None };
            let Form::Scalar { within, .. } = &**element else { return None };
            within.clone().or(equals.clone())
        };
        std::iter::successors(self.extent(scalar), wider).collect()
    }

    /// The least and the greatest that a number can be, as data.
    pub fn ends(&self, number: &Scalar) -> [Option<Scalar>; 2] {
        let ends = |set: Term| match set {
            Term::Range(ends, _) if !ends.iter().any(|end| end.variable) => Some((*ends).clone().map(Some)),
            Term::Listed(all) => {
                let literal = |it: &Term| if let Term::Scalar(it) = it { it.literal() } else { None };
                let all = all.iter().map(literal).collect::<Option<Vec<_>>>()?;
                Some([all.iter().min(), all.iter().max()].map(|end| end.copied().map(Scalar::int)))
            }
            _ => None,
        };
        self.extents(number).into_iter().find_map(ends).unwrap_or([number.least.map(Scalar::int), None])
    }
}
