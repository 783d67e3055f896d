//! Makes nodes, each in the form that the evaluator knows best.

use std::sync::{Arc, OnceLock};

use super::{Abstraction, Binder, Global, GlobalId, Grade, Kind, Meaning, Node, Program};
use crate::judge::value::{Described, Labels, Value};
use crate::source::Span;
use crate::value::Name;
use crate::z::tree::{Fixity, Toolkit};

impl Program {
    pub fn add_global(&mut self, name: Name, span: Span, component: bool) -> GlobalId {
        let (meaning, constant) = (Meaning::Open, OnceLock::new());
        self.globals.push(Global {
            name,
            span,
            component,
            declared: None,
            meaning,
            loose: false,
            reads: Grade::Data,
            constant,
        });
        self.globals.len() - 1
    }

    /// A binder of one name over a set, with a body that binds no other.
    pub fn over(&mut self, set: Node, body: impl FnOnce(Node) -> Kind) -> Abstraction {
        let (slot, span) = (self.slots.len(), set.span);
        self.slots.push("the argument".into());
        let tuple = Kind::Local(slot).at(span);
        let binder = Binder { declared: vec![(slot, set)], slots: slot..slot + 1, ..Binder::default() };
        Abstraction { binder, body: body(tuple.clone()).at(span), tuple, plain: false }
    }
}

pub(super) fn anything(span: Span) -> Node {
    Kind::Literal(Described::Anything.into()).at(span)
}

pub(crate) fn binding(fields: Vec<(Name, Node)>) -> Kind {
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
