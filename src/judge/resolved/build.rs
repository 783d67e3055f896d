//! Makes nodes, each in the form that the evaluator knows best.

use std::sync::Arc;

use super::{Abstraction, Kind, Node};
use crate::judge::value::{Described, Labels, Value};
use crate::source::Span;
use crate::value::Name;
use crate::z::tree::{Fixity, Toolkit};

pub(super) fn anything(span: Span) -> Node {
    Kind::Literal(Described::Anything.into()).at(span)
}

pub(super) fn binding(fields: Vec<(Name, Node)>) -> Kind {
    let (names, fields): (Vec<Name>, Vec<Node>) = fields.into_iter().unzip();
    let labels = Labels::new(&names);
    let fields = labels.arrange(fields);
    Kind::Binding(labels, fields)
}

pub(super) fn call(function: Toolkit, operands: Vec<Node>) -> Kind {
    match function {
        _ if operands.is_empty() && function.fixity() != Fixity::Constant => {
            Kind::Literal(Described::Function(function).into())
        }
        Toolkit::Maplet => Kind::Tuple(operands),
        _ => Kind::Call(function, operands),
    }
}

/// An application, as a call if it is one of the toolkit to operands that are written out.
pub(super) fn apply(function: Node, argument: Node) -> Kind {
    if let Kind::Literal(Value::Described(described)) = &function.kind
        && let Described::Function(function) = **described
    {
        match argument.kind {
            _ if function.operands() == 1 => return call(function, vec![argument]),
            Kind::Tuple(operands) if operands.len() == function.operands() => return call(function, operands),
            _ => {}
        }
    }
    Kind::Apply(Box::new([function, argument]))
}

/// `{ x : S • x ↦ e }` is a `λ`, which can be applied without being listed.
pub(super) fn comprehension(mut inner: Abstraction) -> Kind {
    fn same(a: &Node, b: &Node) -> bool {
        match (&a.kind, &b.kind) {
            (Kind::Local(a), Kind::Local(b)) => a == b,
            (Kind::Tuple(a), Kind::Tuple(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same(a, b)),
            _ => false,
        }
    }
    inner.plain |= same(&inner.body, &inner.tuple);
    match &inner.body.kind {
        Kind::Tuple(pair) if pair.len() == 2 && same(&pair[0], &inner.tuple) => {
            Kind::Lambda(Arc::new(Abstraction { body: pair[1].clone(), ..inner }))
        }
        _ => Kind::Comprehension(Arc::new(inner)),
    }
}
