//! The value of an expression.

use std::sync::Arc;

use smallvec::SmallVec;

use super::{Described, Machine, Result, Set, Stop, Truth, Tuple, Value, choice, number};
use crate::judge::resolved::{Abstraction, Kind, Node, Slot};
use crate::source::Diagnostic;
use crate::z::tree::{Sign, Toolkit};

/// The values of a few operands, off the heap.
pub(super) type Operands = SmallVec<[Value; 4]>;

impl Machine<'_> {
    #[inline]
    pub fn value(&mut self, node: &Node) -> Result<Value> {
        match (&node.kind, node.memo) {
            (Kind::Local(slot), _) => Ok(self.frame[*slot].clone()),
            (Kind::Literal(value), _) => Ok(value.clone()),
            (_, None) => self.compute(node),
            (_, Some(memo)) => match self.recall(memo, node) {
                Some(value) => Ok(value.clone()),
                None => self.keep(memo, node, |machine| machine.compute(node)),
            },
        }
    }

    fn compute(&mut self, node: &Node) -> Result<Value> {
        let result = match &node.kind {
            Kind::Global(id) => self.global(*id),
            Kind::Apply(parts) => self.application(node, &parts[0], &parts[1]),
            Kind::Sum(terms) => self.sum(terms),
            Kind::Component(tuple, position) => self.field(tuple, |tuple| tuple.fields.get(*position)),
            Kind::Select(binding, name) => self.field(binding, |binding| binding.select(name)),
            Kind::Call(function, operands) => self.call_on_nodes(node, *function, operands),
            _ => self.construct(node),
        };
        match result {
            Ok(value @ Value::Either(_)) => self.side(node, value),
            result => result.map_err(|stop| stop.at(node.span)),
        }
    }

    #[inline(never)]
    fn construct(&mut self, node: &Node) -> Result<Value> {
        match &node.kind {
            Kind::Tuple(fields) => Ok(Value::tuple(self.elements(fields)?)),
            Kind::Binding(labels, fields) => Ok(Value::labelled(Some(labels.clone()), self.elements(fields)?)),

            Kind::Set(elements) => Ok(self.elements(elements)?.into_iter().collect::<Set>().into()),
            Kind::Sequence(elements) => Ok(Set::sequence(self.elements(elements)?).into()),
            Kind::Product(factors) => Ok(Described::product(self.operands(factors)?.into_vec())),
            Kind::Comprehension(inner) | Kind::Lambda(inner) => self.abstraction(node, inner),
            Kind::Mu(inner) => self.description(inner),
            Kind::Let(values, body) => self.bind_all(values).and_then(|()| self.value(body)),
            Kind::Conditional(parts) => match self.truth(&parts[0])? {
                Truth::True => self.value(&parts[1]),
                Truth::False => self.value(&parts[2]),
                Truth::Either => Ok(choice::either(&self.value(&parts[1])?, &self.value(&parts[2])?)),
            },
            _ => Err(Diagnostic::internal("a predicate stands where an expression should").into()),
        }
    }

    #[inline]
    fn field(&mut self, whole: &Node, pick: impl Fn(&Tuple) -> Option<&Value>) -> Result<Value> {
        let of = |whole: &Value| {
            let field = if let Value::Tuple(tuple) = whole { pick(tuple) } else { None };
            field.cloned().ok_or_else(|| Stop::mistyped("a tuple with this field", whole))
        };
        if let Kind::Local(slot) = whole.kind { of(&self.frame[slot]) } else { of(&self.value(whole)?) }
    }

    /// Binds the names of a `let`.
    pub fn bind_all(&mut self, values: &[(Slot, Node)]) -> Result<()> {
        for (slot, node) in values {
            let value = self.value(node)?;
            self.bind(*slot, value);
        }
        Ok(())
    }

    pub(super) fn operands(&mut self, nodes: &[Node]) -> Result<Operands> {
        let mut values = Operands::new();
        for node in nodes {
            values.push(self.value(node)?);
        }
        Ok(values)
    }

    /// The value of a node as a part of another value.
    #[inline]
    pub(super) fn element(&mut self, node: &Node) -> Result<Value> {
        match self.value(node)? {
            value @ (Value::Described(_) | Value::Set(_)) => self.settle(value).map_err(|stop| stop.at(node.span)),
            value => Ok(value),
        }
    }

    fn elements(&mut self, nodes: &[Node]) -> Result<Vec<Value>> {
        nodes.iter().map(|node| self.element(node)).collect()
    }

    #[inline]
    fn sum(&mut self, terms: &[(Sign, Node)]) -> Result<Value> {
        let mut total = Value::Int(0);
        for (sign, term) in terms {
            total = number::add(&total, *sign, &self.value(term)?)?;
        }
        Ok(total)
    }

    /// A call of the toolkit. Sums and products of a `λ` do not build it, nor does the image of a closure.
    #[inline]
    fn call_on_nodes(&mut self, node: &Node, function: Toolkit, operands: &[Node]) -> Result<Value> {
        match (function, operands) {
            (Toolkit::Abs, [operand]) => number::unary(function, &self.value(operand)?, node.grade),
            (Toolkit::Times, [a, b]) => number::multiply(&self.value(a)?, &self.value(b)?),
            (Toolkit::Sum | Toolkit::Product, [Node { kind: Kind::Lambda(inner), .. }]) => self.total(function, inner),
            (Toolkit::Image, [Node { kind: Kind::Call(Toolkit::Closure, steps), memo: None, .. }, starts]) => {
                let (steps, starts) = (self.listed(&steps[0])?, self.listed(starts)?);
                Ok(Set::from(self.reach(&steps, starts.iter())?).into())
            }
            _ => self.call_in_general(node, function, operands),
        }
    }

    fn call_in_general(&mut self, node: &Node, function: Toolkit, operands: &[Node]) -> Result<Value> {
        let indexed = match (function, operands.first().map(|operand| &operand.kind)) {
            (Toolkit::Size, Some(Kind::Comprehension(inner))) => self.count_below(inner),
            (Toolkit::Min | Toolkit::Max, Some(Kind::Call(Toolkit::Image, image))) => {
                self.extreme_between(function, image).map(|(_, value)| Value::Int(value))
            }
            _ => None,
        };
        if let Some(value) = indexed {
            return Ok(value);
        }
        let operands = self.operands(operands)?;
        self.at_grade(self.ambient.max(node.grade), |machine| machine.call(function, &operands))
    }

    fn total(&mut self, function: Toolkit, inner: &Abstraction) -> Result<Value> {
        let adds = function == Toolkit::Sum;
        let mut total = Value::Int(i64::from(!adds));
        self.for_each(&inner.binder, |machine| {
            let term = machine.value(&inner.body)?;
            total = if adds { number::add(&total, Sign::Plus, &term) } else { number::multiply(&total, &term) }?;
            Ok(())
        })?;
        Ok(total)
    }

    /// The value of a `μ`.
    fn description(&mut self, inner: &Arc<Abstraction>) -> Result<Value> {
        let mut witnesses: SmallVec<[(Value, Value); 2]> = SmallVec::new();
        self.each(&inner.binder, &mut |machine, doubt| {
            doubt.map_or(Ok(()), |doubt| Err(doubt.clone()))?;
            witnesses.push((machine.value(&inner.tuple)?, machine.value(&inner.body)?));
            Ok(witnesses.len() < 2)
        })?;
        match &witnesses[..] {
            [] => Err(Stop::undefined("nothing meets the description")),
            [(_, value)] => Ok(value.clone()),
            [(a, _), (b, _), ..] => Err(Stop::undefined(format!("both {a} and {b} meet the description"))),
        }
    }
}
