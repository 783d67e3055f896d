//! Conditions: comparisons, membership and the connectives.

use super::choice::written_key;
use super::item::Item;
use super::{Grounder, Result, misfit};
use crate::data::Host;
use crate::ir::{Linear, Relation, Sort, TermId};
use crate::opl::typed::{Aggregate, CompareOp, Expr, ExprKind, Type};
use crate::source::Span;
use crate::value::Value;

impl<'a> Grounder<'a> {
    pub(super) fn condition(&mut self, expr: &'a Expr) -> Result<TermId> {
        Ok(match &expr.kind {
            _ if !expr.variable => self.terms.truth(self.evaluator.truth(expr)?),
            ExprKind::Compare(operator, left, right) => self.comparison(left, relation(*operator), right)?,
            ExprKind::Between(parts, operators) => self.between(parts, operators.map(relation))?,
            ExprKind::Not(inner) => self.condition(inner).map(|inner| self.terms.not(inner))?,
            ExprKind::And(parts) => self.conditions(parts).map(|parts| self.terms.and(parts))?,
            ExprKind::Or(parts) => self.conditions(parts).map(|parts| self.terms.or(parts))?,
            ExprKind::Implies(condition, consequence) => {
                let (condition, consequence) = (self.condition(condition)?, self.condition(consequence)?);
                self.terms.implies(condition, consequence)
            }
            ExprKind::Conditional(parts) if !parts[0].variable => {
                let chosen = if self.evaluator.truth(&parts[0])? { &parts[1] } else { &parts[2] };
                self.condition(chosen)?
            }
            ExprKind::Conditional(parts) => {
                let parts = self.conditions(&parts[..])?;
                self.terms.choose(parts[0], parts[1], parts[2])
            }
            ExprKind::Aggregate(aggregate @ (Aggregate::And | Aggregate::Or), generators, body) => {
                let mut parts = Vec::new();
                self.for_each(generators, |this| this.condition(body).map(|part| parts.push(part)))?;
                self.make_room(parts.len(), expr.span)?;
                if *aggregate == Aggregate::And { self.terms.and(parts) } else { self.terms.or(parts) }
            }
            ExprKind::In(element, set) => self.is_in(element, set)?,
            ExprKind::Call(builtin, arguments) if matches!(expr.ty, Type::Bool) => {
                self.global(*builtin, arguments, expr)?
            }
            ExprKind::Field(..) => {
                self.choice(expr).map(|choice| self.choice_meets(&choice, |v| v.as_int() != Some(0)))?
            }
            ExprKind::Global(_) | ExprKind::Index(..) => {
                let term = self.referenced_number(expr)?;
                let is_truth = self.terms.sort(term) == Sort::Bool;
                if is_truth { term } else { self.terms.compare_with(term, Relation::AtLeast, 1.0) }
            }
            _ => return Err(self.refuse(expr)),
        })
    }

    fn conditions(&mut self, parts: &'a [Expr]) -> Result<smallvec::SmallVec<[TermId; 4]>> {
        parts.iter().map(|part| self.condition(part)).collect()
    }

    fn comparison(&mut self, left: &'a Expr, relation: Relation, right: &'a Expr) -> Result<TermId> {
        match (&left.ty, &right.ty) {
            (Type::Cumul, _) => self.bound_cumul(left, relation, right),
            (_, Type::Cumul) => self.bound_cumul(right, relation.mirrored(), left),
            (Type::Bool | Type::Int | Type::Float, _) => {
                let mut difference = Linear::default();
                self.add_side(left, right, 1.0, &mut difference)?;
                self.add_side(right, left, -1.0, &mut difference)?;
                self.against_zero(difference, relation, left.span.to(right.span))
            }
            _ if written_key(left).is_some() => self.tuple_comparison(left, relation, right),
            _ if written_key(right).is_some() => self.tuple_comparison(right, relation, left),
            _ => {
                let sides = [self.choice(left)?, self.choice(right)?];
                let codes = self.codes(&sides, !matches!(relation, Relation::Equal | Relation::NotEqual));
                Ok(self.terms.compare(codes[0], relation, codes[1]))
            }
        }
    }

    /// Adds one side of a comparison. An int that bounds a float term is a float too, and so may pass `maxint`.
    fn add_side(&mut self, side: &'a Expr, other: &Expr, sign: f64, difference: &mut Linear) -> Result<()> {
        if !side.variable && other.variable && matches!((&side.ty, &other.ty), (Type::Int, Type::Float)) {
            return self.evaluator.wide_int(side).map(|bound| difference.add_product(sign, bound as f64));
        }
        self.accumulate(side, sign, difference)
    }

    fn against_zero(&mut self, difference: Linear, relation: Relation, span: Span) -> Result<TermId> {
        if difference.constant().is_nan() {
            self.finite(difference.constant(), span)?;
        }
        Ok(self.terms.compare_written(difference, relation))
    }

    fn between(&mut self, [low, middle, high]: &'a [Expr; 3], relations: [Relation; 2]) -> Result<TermId> {
        let sides = [(low, relations[0].mirrored()), (high, relations[1])];
        // The middle is grounded once, so that both sides see the same helper variables.
        let shared =
            matches!(middle.ty, Type::Bool | Type::Int | Type::Float).then(|| self.linear(middle)).transpose()?;
        let mut parts = Vec::new();
        for (end, relation) in sides {
            parts.push(match shared.clone() {
                Some(mut difference) => {
                    self.add_side(end, middle, -1.0, &mut difference)?;
                    self.against_zero(difference, relation, end.span)?
                }
                None => self.comparison(middle, relation, end)?,
            });
        }
        Ok(self.terms.and(parts))
    }

    /// `written` is a tuple with a variable among its fields.
    fn tuple_comparison(&mut self, written: &'a Expr, relation: Relation, other: &'a Expr) -> Result<TermId> {
        let equal = match written_key(written).zip(written_key(other)) {
            Some((left, right)) => {
                let pairs = left.into_iter().zip(right).map(|(a, b)| self.comparison(a, Relation::Equal, b));
                pairs.collect::<Result<Vec<_>>>().map(|fields| self.terms.and(fields))?
            }
            None => {
                let choice = self.choice(other)?;
                let candidates: crate::value::Set = choice.values().into_iter().collect();
                let mut cases = Vec::new();
                for candidate in candidates.iter() {
                    let chosen = self.choice_meets(&choice, |value| *value == candidate);
                    let same = self.membership(written, &std::iter::once(candidate).collect())?;
                    cases.push(self.terms.and([chosen, same]));
                }
                self.terms.or(cases)
            }
        };
        Ok(if relation == Relation::Equal { equal } else { self.terms.not(equal) })
    }

    fn is_in(&mut self, element: &'a Expr, set: &'a Expr) -> Result<TermId> {
        match &set.kind {
            _ if !set.variable && matches!(set.ty, Type::FloatRange) => {
                let (term, (low, high)) = (self.number(element)?, self.ends(set)?);
                Ok(self.terms.within(term, low, high))
            }
            _ if !set.variable => self.evaluator.set(set).and_then(|set| self.membership(element, &set)),
            ExprKind::Range(low, high) => {
                let ends = [
                    self.comparison(low, Relation::AtMost, element)?,
                    self.comparison(element, Relation::AtMost, high)?,
                ];
                Ok(self.terms.and(ends))
            }
            ExprKind::Set(members) => {
                let cases = members.iter().map(|member| self.comparison(element, Relation::Equal, member));
                cases.collect::<Result<Vec<_>>>().map(|cases| self.terms.or(cases))
            }
            _ => {
                let choice = self.choice(set)?;
                let mut cases = Vec::new();
                for (candidate, at) in choice.values().iter().zip(0u32..) {
                    let Value::Set(candidate) = candidate else { return Err(misfit(set.span)) };
                    let chosen = self.terms.compare_with(choice.index, Relation::Equal, at.into());
                    let member = self.membership(element, candidate)?;
                    cases.push(self.terms.and([chosen, member]));
                }
                Ok(self.terms.or(cases))
            }
        }
    }

    /// Numbers that are equal exactly where the items are.
    pub(super) fn comparable(&mut self, items: Vec<Item>, span: Span) -> Result<Vec<TermId>> {
        if !matches!(items.first(), Some(Item::Choice(_))) {
            return items.into_iter().map(|item| item.number(span)).collect();
        }
        let choices: Vec<_> = items.into_iter().map(|item| item.choice(span)).collect::<Result<_>>()?;
        Ok(self.codes(&choices, false))
    }
}

pub(super) fn relation(operator: CompareOp) -> Relation {
    match operator {
        CompareOp::Equal => Relation::Equal,
        CompareOp::NotEqual => Relation::NotEqual,
        CompareOp::Less => Relation::Less,
        CompareOp::AtMost => Relation::AtMost,
        CompareOp::Greater => Relation::Greater,
        CompareOp::AtLeast => Relation::AtLeast,
    }
}
