//! Predicates, and what it takes for their expressions to have values.

use super::condition::Condition as C;
use super::items::Item;
use super::terms::{Names, Term};
use super::text::{Scalar, Sort};
use super::{Result, Writer};
use crate::judge::resolved::{Kind, Node};
use crate::z::tree::{Quantifier, Relation, Toolkit as T};

impl<'p> Writer<'p> {
    /// That a predicate is true; or if not `sure`, that it is not false. The two differ where it is undefined.
    pub fn condition(&mut self, node: &'p Node, names: &Names<'p>, sure: bool) -> Result<C> {
        let (holds, needs) = self.needing(|this| this.at(node.span, |this| this.predicate(node, names, sure)))?;
        Ok(if sure { C::and([needs, holds]) } else { needs.implies(holds) })
    }

    /// A predicate within an expression, which is undefined if the predicate is.
    pub fn test(&mut self, node: &'p Node, names: &Names<'p>) -> Result<C> {
        let doubts = self.doubts;
        let holds = self.condition(node, names, true)?;
        if self.doubts > doubts {
            let may_hold = self.condition(node, names, false)?;
            self.need(may_hold.implies(holds.clone()));
        }
        Ok(holds)
    }

    fn predicate(&mut self, node: &'p Node, names: &Names<'p>, sure: bool) -> Result<C> {
        Ok(match &node.kind {
            Kind::Truth(truth) => C::truth(*truth),
            Kind::And(parts) | Kind::Or(parts) => {
                let is_and = matches!(node.kind, Kind::And(_));
                let parts = self.side_by_side(parts, |this, part| {
                    let holds = this.condition(part, names, sure);
                    this.assume(part, names, is_and);
                    holds
                })?;
                if is_and { C::and(parts) } else { C::or(parts) }
            }
            Kind::Not(inner) => self.condition(inner, names, !sure)?.negated(),
            Kind::Implies(sides) => {
                let condition = self.condition(&sides[0], names, !sure)?;
                self.assume(&sides[0], names, true);
                condition.implies(self.condition(&sides[1], names, sure)?)
            }
            Kind::Iff(sides) => self.test(&sides[0], names)?.iff(self.test(&sides[1], names)?),
            Kind::Let(values, body) => {
                self.with_values(values, names).and_then(|it| self.condition(body, &it, sure))?
            }
            Kind::Quantified(quantifier, inner) => {
                let instance = |when| Item::when(when, Term::Listed(Vec::new()));
                if *quantifier == Quantifier::ExistsOne {
                    let body = |this: &mut Self, names: &Names<'p>| this.test(&inner.body, names).map(instance);
                    return Ok(
                        Item::count(&self.bound(&inner.binder, names, true, None, &body)?).is("==", &Scalar::int(1))
                    );
                }
                if *quantifier == Quantifier::Exists {
                    let body =
                        |this: &mut Self, names: &Names<'p>| this.condition(&inner.body, names, sure).map(instance);
                    let items = self.bound(&inner.binder, names, false, Some(sure), &body)?;
                    return Ok(C::or(items.into_iter().map(|item| C::any(item.loops, item.when))));
                }
                let body = |this: &mut Self, names: &Names<'p>| {
                    Ok(Item::of(Term::Truth(this.condition(&inner.body, names, sure)?)))
                };
                let each = |item: &Item| {
                    if let Term::Truth(holds) = &item.element { Some(item.each(holds.clone())) } else { None }
                };
                C::and(self.bound(&inner.binder, names, false, Some(!sure), &body)?.iter().filter_map(each))
            }
            Kind::Disjoint(family) => self.term(family, names).and_then(|family| self.disjoint(&family))?,
            Kind::Relation(relation, sides) => {
                let (a, b) = (self.term(&sides[0], names)?, self.term(&sides[1], names)?);
                self.relation(*relation, &a, &b)?
            }
            _ => return Err(self.refuse("this predicate")),
        })
    }

    fn relation(&mut self, relation: Relation, a: &Term<'p>, b: &Term<'p>) -> Result<C> {
        let sign = match relation {
            Relation::Equal => return self.equal(a, b),
            Relation::NotEqual => return self.equal(a, b).map(C::negated),
            Relation::In => return self.member(a, b),
            Relation::NotIn => return self.member(a, b).map(C::negated),
            Relation::Subset | Relation::Prefix => return self.subset(a, b),
            Relation::ProperSubset => return Ok(C::and([self.subset(a, b)?, self.subset(b, a)?.negated()])),
            Relation::Suffix => return self.subset(&Term::call(T::Rev, [a]), &Term::call(T::Rev, [b])),
            Relation::Partition => {
                let union = Term::call(T::BigUnion, [&Term::call(T::Ran, [a])]);
                return Ok(C::and([self.disjoint(a)?, self.equal(&union, b)?]));
            }
            Relation::Infix => return Err(self.refuse("a sequence that lies somewhere in another")),
            Relation::Less => "<",
            Relation::AtMost => "<=",
            Relation::Greater => ">",
            Relation::AtLeast => ">=",
        };
        let (a, b) = (self.scalar(a)?, self.scalar(b)?);
        Ok(self.compare(&a, sign, &b))
    }

    pub fn compare(&self, a: &Scalar, sign: &'static str, b: &Scalar) -> C {
        let mut holds = a.is(sign, b);
        if let C::Compare(comparison) = &mut holds {
            comparison.stepped = self.has_floats && a.sort == Sort::Int && b.sort == Sort::Int;
        }
        holds
    }

    fn disjoint(&mut self, family: &Term<'p>) -> Result<C> {
        self.for_two(family, |this, a, b| this.subset(&Term::call(T::Intersection, [a, b]), &Term::Listed(Vec::new())))
    }

    /// That a symmetric condition holds of a function's values at each two arguments.
    pub fn for_two(
        &mut self,
        function: &Term<'p>,
        holds: impl Fn(&mut Self, &Term<'p>, &Term<'p>) -> Result<C>,
    ) -> Result<C> {
        self.for_all(function, |this, first| {
            this.for_all(function, |this, second| {
                let ([i, a], [j, b]) = (this.sides(first)?, this.sides(second)?);
                let differ = match (&i, &j) {
                    (Term::Scalar(i), Term::Scalar(j)) if i.sort == Sort::Int => this.compare(i, "<", j),
                    _ => this.equal(&i, &j)?.negated(),
                };
                let apart = this.given(&differ, |this| holds(this, &a, &b))?;
                Ok(differ.implies(apart))
            })
        })
    }

    /// Records that the expression at hand has a value only under a condition.
    pub fn need(&mut self, condition: C) {
        if !condition.is(true) && self.needs.iter().all(|other| other.text() != condition.text()) {
            self.doubts += 1;
            self.needs.push(condition);
        }
    }

    /// What some work gives, with what it needs. The facts that it assumes end with it.
    pub fn needing<R>(&mut self, work: impl FnOnce(&mut Self) -> Result<R>) -> Result<(R, C)> {
        let (outer, facts) = (std::mem::take(&mut self.needs), self.facts.len());
        let result = work(self);
        self.facts.truncate(facts);
        let needs = C::and(std::mem::replace(&mut self.needs, outer));
        Ok((result?, needs))
    }

    /// Work on the element of an item, whose needs count only where that is present.
    pub fn under<R>(&mut self, item: &Item<'p>, work: impl FnOnce(&mut Self, &Term<'p>) -> Result<R>) -> Result<R> {
        let (result, needs) = self.needing(|this| work(this, &item.element))?;
        self.need(item.each(needs));
        Ok(result)
    }

    pub fn given<R>(&mut self, when: &C, work: impl FnOnce(&mut Self) -> Result<R>) -> Result<R> {
        self.under(&Item::when(when.clone(), Term::Listed(Vec::new())), |this, _| work(this))
    }

    /// Takes a predicate to be true or false from here on, so that a guard need not be repeated as a need.
    pub fn assume(&mut self, node: &'p Node, names: &Names<'p>, truth: bool) {
        match &node.kind {
            Kind::And(parts) if truth => parts.iter().for_each(|part| self.assume(part, names, truth)),
            Kind::Or(parts) if !truth => parts.iter().for_each(|part| self.assume(part, names, truth)),
            Kind::Not(inner) => self.assume(inner, names, !truth),
            Kind::Relation(relation, sides) if *relation == if truth { Relation::In } else { Relation::NotIn } => {
                if let Ok((element, set)) =
                    self.aside(|this| Ok((this.term(&sides[0], names)?, this.term(&sides[1], names)?)))
                {
                    self.note(&element, &set);
                }
            }
            _ => {}
        }
    }

    pub fn note(&mut self, element: &Term<'p>, set: &Term<'p>) {
        let Some(key) = element.key() else { return };
        self.facts.extend(set.key().map(|set| format!("{key} in {set}")));
        let sides = match set {
            Term::Call(T::Arrow(arrow), _) => [arrow.functional(), arrow.injective()],
            Term::Call(function @ (T::Seq | T::Seq1 | T::Iseq), _) => [true, *function == T::Iseq],
            _ => [false; 2],
        };
        self.facts.extend((0..2).filter(|&side| sides[side]).map(|side| format!("side {side} of {key}")));
    }
}
