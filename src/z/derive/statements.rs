//! Constraint statements and the objective.

use super::build::Build;
use super::generators::Loop;
use super::{Deriver, Purpose};
use crate::opl::typed::{self as opl, DeclId, Objective, StatementKind, Type as OplType};
use crate::value::Name;
use crate::z::tree::{Pred, PredKind, Statement, Toolkit};

impl Deriver<'_> {
    /// A statement that goes by `label` unless it has its own.
    pub(super) fn statement(&mut self, statement: &opl::Statement, label: Option<DeclId>) -> Pred {
        let label = statement.label.or(label);
        let derived = self.at(statement.span, |this| match &statement.kind {
            StatementKind::Constraint(constraint) => {
                let (holds, guard) = this.guarded(|this| this.predicate(constraint));
                let body = this.all(guard.into_iter().chain([holds]));
                this.reported(body, label, false)
            }
            StatementKind::Forall(generators, body) => this.scoped(|this| {
                let Loop { outer, text, .. } = this.generators(generators, true);
                let depth = this.bindings.len();
                this.bindings.extend(generators.iter().flat_map(|generator| generator.pattern.locals()));
                let body = this.block(body, label);
                this.bindings.truncate(depth);
                outer.into_iter().rev().fold(text.forall(body), |body, text| text.forall(body))
            }),
            StatementKind::If(condition, then, otherwise) => {
                let condition = this.predicate(condition);
                let then = condition.clone().implies(this.block(then, label));
                if otherwise.is_empty() {
                    then
                } else {
                    then.and(condition.negation().implies(this.block(otherwise, label)))
                }
            }
        });
        derived.kind.at(statement.span)
    }

    fn block(&mut self, statements: &[opl::Statement], label: Option<DeclId>) -> Pred {
        let parts: Vec<Pred> = statements.iter().map(|statement| self.statement(statement, label)).collect();
        self.all(parts)
    }

    /// Marks a predicate as one instance of the statement at hand.
    pub(super) fn reported(&mut self, body: Pred, label: Option<DeclId>, domain: bool) -> Pred {
        let model = self.model;
        let bindings = self.bindings.clone().into_iter();
        let bindings = bindings.map(|local| (model.local(local).name.clone(), self.local(local))).collect();
        let statement = Statement { label: label.map(|label| model.decl(label).name.clone()), bindings, domain };
        PredKind::Statement(Box::new(statement), Box::new(body)).at(self.span)
    }

    /// Adds the component that states the objective, and returns its name.
    pub(super) fn objective(&mut self, objective: &Objective) -> Option<Name> {
        let (mut criteria, guard) = self.guarded(|this| this.terms(&objective.criteria));
        if let Some(guard) = guard {
            let guard = self.reported(guard, None, false);
            self.parts.constraints.push(guard);
        }
        let real = objective.criteria.iter().any(|criterion| matches!(criterion.ty, OplType::Float));
        let numbers = self.word(if real { Toolkit::Reals } else { Toolkit::Integers });
        let (set, value) = match criteria.pop_if(|_| !objective.lexicographic) {
            Some(criterion) => (numbers, criterion),
            None => (numbers.call(Toolkit::Seq), self.display(criteria)),
        };
        let taken = self.model.find(OBJECTIVE).filter(|&id| self.keeps_its_name(id));
        let name = match (taken, self.purpose, &objective.criteria[..]) {
            (None, ..) => OBJECTIVE.into(),
            (Some(_), Purpose::Judge, _) => self.global_name(OBJECTIVE),
            (Some(id), _, [opl::Expr { kind: opl::ExprKind::Global(criterion), .. }]) if *criterion == id => {
                return None;
            }
            (Some(_), Purpose::Document, _) => {
                self.refuse("in Z, an objective beside another thing named `objective`");
                return None;
            }
        };
        self.parts.components.declare(name.clone(), set);
        self.parts.constraints.push(self.name(&name).equals(value));
        Some(name)
    }
}

/// The component that states the objective of a specification.
const OBJECTIVE: &str = "objective";
