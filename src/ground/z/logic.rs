//! Predicates, in the evaluator's logic of three values.

use super::halt::{Halt, Result};
use super::lowerer::Lowerer;
use super::symbol::Symbol;
use crate::ir::{self, TermId};
use crate::judge::eval::{self, Stop};
use crate::judge::resolved::{Abstraction, Kind, Node};
use crate::z::tree::{Quantifier, Relation};

/// When a predicate is true, and when it is false.
#[derive(Clone, Copy)]
pub(super) struct Truth {
    pub holds: TermId,
    /// Without one, it is false whenever it is not true.
    doubt: Option<Doubt>,
}

#[derive(Clone, Copy)]
struct Doubt {
    fails: TermId,
    /// When it is true or false. `None` if it can be both, by the side taken at a jump.
    defined: Option<TermId>,
}

impl From<TermId> for Truth {
    fn from(holds: TermId) -> Truth {
        Truth { holds, doubt: None }
    }
}

impl Lowerer<'_> {
    pub fn truth(&mut self, node: &Node) -> Result<Truth> {
        if self.is_data(node) {
            return Ok(match self.machine.truth(node) {
                Ok(eval::Truth::Either) => self.ambiguous(self.yes, self.yes),
                Ok(truth) => self.constant_truth(truth == eval::Truth::True).into(),
                Err(Stop::Undefined(_)) => self.provided(self.no, self.no.into()),
                Err(stop) => return Err(stop.into()),
            });
        }
        let (truth, defined) = self.attempt(|this| this.decide(node)).map_err(|halt| halt.at(node))?;
        Ok(self.provided(defined, truth.unwrap_or(self.no.into())))
    }

    fn decide(&mut self, node: &Node) -> Result<Truth> {
        Ok(match &node.kind {
            Kind::Relation(relation, sides) => self.relation(*relation, sides)?,
            Kind::Disjoint(family) => self.value(family).and_then(|family| self.disjoint(&family))?.into(),
            Kind::Not(inner) => self.truth(inner).map(|truth| self.negation(truth))?,
            Kind::And(parts) => self.junction(parts, false)?,
            Kind::Or(parts) => self.junction(parts, true)?,
            Kind::Implies(sides) => {
                let condition = self.truth(&sides[0])?;
                if self.is_false(condition) {
                    return Ok(self.yes.into());
                }
                let consequence = self.truth(&sides[1])?;
                self.implication(condition, consequence)
            }
            Kind::Iff(sides) => match (self.truth(&sides[0])?, self.truth(&sides[1])?) {
                (Truth { holds: a, doubt: None }, Truth { holds: b, doubt: None }) => self.terms.iff(a, b).into(),
                (a, b) => {
                    let both_ways = [self.implication(a, b), self.implication(b, a)];
                    self.conjunction(&both_ways)
                }
            },
            Kind::Quantified(Quantifier::ExistsOne, inner) => self.exactly_one(inner)?,
            Kind::Quantified(quantifier, inner) => self.quantified(*quantifier == Quantifier::All, inner)?,
            Kind::Let(values, body) => self.bind_all(values).and_then(|()| self.truth(body))?,
            Kind::Statement(statement) => self.truth(&statement.body)?,
            _ => return Err(Halt::mistyped("a predicate")),
        })
    }

    /// A truth that is undefined unless `defined` holds.
    pub fn provided(&mut self, defined: TermId, truth: Truth) -> Truth {
        if defined == self.yes {
            return truth;
        }
        let fails = self.fails(truth);
        let inner = truth.doubt.map_or(Some(self.yes), |doubt| doubt.defined);
        let doubt = Doubt { fails: self.both(defined, fails), defined: inner.map(|inner| self.both(defined, inner)) };
        Truth { holds: self.both(defined, truth.holds), doubt: Some(doubt) }
    }

    /// A truth that some choice of sides at jumps makes true, or false.
    pub fn ambiguous(&self, holds: TermId, fails: TermId) -> Truth {
        Truth { holds, doubt: Some(Doubt { fails, defined: None }) }
    }

    pub fn fails(&mut self, truth: Truth) -> TermId {
        truth.doubt.map_or_else(|| self.terms.not(truth.holds), |doubt| doubt.fails)
    }

    pub fn is_false(&self, truth: Truth) -> bool {
        truth.holds == self.no && truth.doubt.is_none()
    }

    pub fn defined(&self, truth: Truth) -> Result<TermId> {
        let defined = truth.doubt.map_or(Some(self.yes), |doubt| doubt.defined);
        defined.ok_or_else(|| Halt::unsupported("a condition on a piecewise function that has jumps"))
    }

    /// When a predicate holds, for a value that is undefined if the predicate is.
    pub fn decided(&mut self, truth: Truth) -> Result<TermId> {
        self.need(self.defined(truth)?).map(|()| truth.holds)
    }

    pub fn negation(&mut self, truth: Truth) -> Truth {
        let doubt = truth.doubt.map(|doubt| Doubt { fails: truth.holds, ..doubt });
        let holds = self.fails(truth);
        if holds == self.yes && truth.holds == self.no { holds.into() } else { Truth { holds, doubt } }
    }

    pub fn conjunction(&mut self, parts: &[Truth]) -> Truth {
        self.join(parts, false)
    }

    /// A conjunction, or if `any` a disjunction.
    fn join(&mut self, parts: &[Truth], any: bool) -> Truth {
        let gather = |terms: &mut ir::Terms, any, all: Vec<TermId>| if any { terms.or(all) } else { terms.and(all) };
        let holds = gather(self.terms, any, parts.iter().map(|part| part.holds).collect());
        if parts.iter().all(|part| part.doubt.is_none()) {
            return holds.into();
        }
        let fails = parts.iter().map(|part| self.fails(*part)).collect();
        let fails = gather(self.terms, !any, fails);
        if [holds, fails] == [self.yes, self.no] || [holds, fails] == [self.no, self.yes] {
            return holds.into();
        }
        let exclusive = parts.iter().all(|part| part.doubt.is_none_or(|doubt| doubt.defined.is_some()));
        Truth { holds, doubt: Some(Doubt { fails, defined: exclusive.then(|| self.terms.or([holds, fails])) }) }
    }

    fn implication(&mut self, condition: Truth, consequence: Truth) -> Truth {
        let unmet = self.negation(condition);
        self.join(&[unmet, consequence], true)
    }

    fn settles(&self, truth: Truth, any: bool) -> bool {
        truth.doubt.is_none() && truth.holds == self.constant_truth(any)
    }

    fn junction(&mut self, parts: &[Node], any: bool) -> Result<Truth> {
        let mut truths = Vec::with_capacity(parts.len());
        for part in parts {
            let truth = self.truth(part)?;
            if self.settles(truth, any) {
                return Ok(truth);
            }
            truths.push(truth);
        }
        Ok(self.join(&truths, any))
    }

    fn quantified(&mut self, all: bool, inner: &Abstraction) -> Result<Truth> {
        let mut truths = Vec::new();
        let complete = self.each(&inner.binder, &mut |this, guard| {
            let body = this.truth(&inner.body)?;
            let truth = if all { this.implication(guard, body) } else { this.conjunction(&[guard, body]) };
            truths.push(truth);
            Ok(!this.settles(truth, !all))
        })?;
        // The bindings that could not be listed count as one undefined operand.
        truths.push(self.provided(complete, self.constant_truth(all).into()));
        Ok(self.join(&truths, !all))
    }

    fn exactly_one(&mut self, inner: &Abstraction) -> Result<Truth> {
        let (mut witnesses, mut defined) = (Vec::new(), Vec::new());
        let complete = self.each(&inner.binder, &mut |this, guard| {
            let body = this.truth(&inner.body)?;
            let witness = this.conjunction(&[guard, body]);
            witnesses.push(witness.holds);
            defined.push(this.defined(witness)?);
            Ok(true)
        })?;
        let count = self.count(witnesses);
        let one = self.terms.compare_with(count, ir::Relation::Equal, 1.0);
        let all_defined = self.terms.and(defined.into_iter().chain([complete]));
        if all_defined == self.yes {
            return Ok(one.into());
        }
        let several = self.terms.compare_with(count, ir::Relation::AtLeast, 2.0);
        let decided = self.terms.or([all_defined, several]);
        Ok(self.provided(decided, one.into()))
    }

    fn relation(&mut self, relation: Relation, [left, right]: &[Node; 2]) -> Result<Truth> {
        let (a, b) = (self.value(left)?, self.value(right)?);
        let order = match relation {
            Relation::Equal => Some(ir::Relation::Equal),
            Relation::NotEqual => Some(ir::Relation::NotEqual),
            Relation::Less => Some(ir::Relation::Less),
            Relation::AtMost => Some(ir::Relation::AtMost),
            Relation::Greater => Some(ir::Relation::Greater),
            Relation::AtLeast => Some(ir::Relation::AtLeast),
            _ => None,
        };
        match order {
            Some(order) if a.has_choices() || b.has_choices() => self.compare_choices(&a, order, &b),
            Some(order) => self.compare(&a, order, &b).map(Truth::from),
            None => self.relate_sets(relation, &a, &b).map(Truth::from),
        }
    }

    fn relate_sets(&mut self, relation: Relation, a: &Symbol, b: &Symbol) -> Result<TermId> {
        match relation {
            Relation::NotIn => self.member(a, b).map(|inside| self.terms.not(inside)),
            Relation::Subset => self.subset(a, b),
            Relation::ProperSubset => {
                let inside = self.subset(a, b)?;
                self.and_then(inside, |this| this.compare(a, ir::Relation::NotEqual, b))
            }
            Relation::Partition => {
                let disjoint = self.disjoint(a)?;
                self.and_then(disjoint, |this| this.family_union(a).and_then(|union| this.equal(&union, b)))
            }
            Relation::Prefix | Relation::Suffix | Relation::Infix => self.occurs(relation, a, b),
            _ => self.member(a, b),
        }
    }
}
