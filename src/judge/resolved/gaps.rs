//! A component `d : A ⇸ ℤ` with `d = λ ...` need not have a value wherever the `λ` ranges: only where it is used.

use std::sync::Arc;

use super::{Abstraction, Kind, Meaning, Node, Program, Role};
use crate::judge::value::Value;
use crate::z::tree::{Arrow, Relation, Toolkit};

impl Program {
    /// Replaces the declaration of each such component by what it says of the arguments. Of the values it says
    /// no more than their type.
    pub(super) fn allow_gaps(&mut self) {
        for position in 0..self.problem.len() {
            let (Role::Declares(id), Kind::Relation(_, sides)) =
                (self.problem[position].role, &self.problem[position].node.kind)
            else {
                continue;
            };
            let (
                Kind::Call(Toolkit::Arrow(Arrow::Partial), sets),
                Meaning::Equal(Node { kind: Kind::Lambda(inner), .. }),
            ) = (&sides[1].kind, &self.globals[id].meaning)
            else {
                continue;
            };
            let is_type = match sets[1].kind {
                Kind::Call(Toolkit::Reals, _) => true,
                Kind::Call(Toolkit::Integers, _) => self.is_whole(&inner.body),
                _ => false,
            };
            if is_type {
                let span = self.problem[position].node.span;
                let arguments = Abstraction { body: inner.tuple.clone(), plain: true, ..(**inner).clone() };
                let sides = [Kind::Comprehension(Arc::new(arguments)).at(span), sets[0].clone()];
                // A bare relation would be taken for `name ∈ set`.
                self.problem[position].node =
                    Kind::And(vec![Kind::Relation(Relation::Subset, Box::new(sides)).at(span)]).at(span);
            }
        }
    }

    /// Whether nothing in a number can make it a fraction.
    fn is_whole(&self, node: &Node) -> bool {
        use Toolkit as T;
        match &node.kind {
            Kind::Call(T::Round | T::Floor | T::Ceil | T::Trunc | T::Sign | T::Size, _) | Kind::Relation(..) => true,
            Kind::Call(T::Reals | T::Divide | T::Sqrt | T::Exp | T::Ln | T::Log10 | T::Log2 | T::FloatValue, _)
            | Kind::Literal(Value::Real(..) | Value::Ratio(_)) => false,
            Kind::Global(id) => self.globals[*id].declared.as_ref().is_none_or(|set| self.is_whole(set)),
            _ => {
                let mut whole = true;
                node.children(|child| whole &= self.is_whole(child));
                whole
            }
        }
    }
}
