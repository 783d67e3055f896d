//! The value of an expression.

use super::halt::{Halt, Result};
use super::lowerer::Lowerer;
use super::symbol::{Entry, Overlap, Rule, Symbol, all_known};
use crate::judge::eval::Value;
use crate::judge::resolved::{GlobalId, Grade, Kind, Meaning, Node, Slot};
use crate::z::tree::Toolkit;

impl Lowerer<'_> {
    pub fn value(&mut self, node: &Node) -> Result<Symbol> {
        let result = match node.memo {
            _ if self.is_data(node) => self.machine.value(node).map(Symbol::Known).map_err(Halt::from),
            Some(memo) => self.remembered(memo, node, |this| this.compute(node)),
            None => self.compute(node),
        };
        result.map_err(|halt| halt.at(node))
    }

    fn compute(&mut self, node: &Node) -> Result<Symbol> {
        match &node.kind {
            Kind::Local(slot) => Ok(self.local(*slot)),
            Kind::Global(id) => self.global(*id),
            Kind::Apply(parts) => {
                let argument = self.value(&parts[1])?;
                let function = match &parts[0].kind {
                    Kind::Lambda(inner) if !self.is_data(&parts[0]) => self.closure(&parts[0], inner),
                    _ => self.value(&parts[0])?,
                };
                self.apply(&function, &argument)
            }
            Kind::Sum(terms) => {
                let terms =
                    terms.iter().map(|(sign, term)| Ok((*sign, self.value(term)?))).collect::<Result<Vec<_>>>()?;
                self.signed_sum(&terms)
            }
            Kind::Call(function @ (Toolkit::Sum | Toolkit::Product), operands) => match &operands[..] {
                [Node { kind: Kind::Lambda(inner), .. }] => {
                    let terms = self.gather(&inner.binder, |this| this.value(&inner.body))?;
                    self.fold(*function, &terms)
                }
                _ => self.values(operands).and_then(|operands| self.call(*function, &operands)),
            },
            Kind::Call(function, operands) => {
                self.values(operands).and_then(|operands| self.call(*function, &operands))
            }
            Kind::Tuple(fields) => Ok(Symbol::labelled(None, self.elements(fields)?)),
            Kind::Binding(labels, fields) => Ok(Symbol::labelled(Some(labels.clone()), self.elements(fields)?)),
            Kind::Component(tuple, position) => {
                self.value(tuple)?.field(*position).ok_or_else(|| Halt::mistyped("a tuple"))
            }
            Kind::Select(binding, name) => {
                let binding = self.value(binding)?;
                let position = binding.labels().and_then(|labels| labels.names.iter().position(|label| label == name));
                position.and_then(|position| binding.field(position)).ok_or_else(|| Halt::mistyped("a binding"))
            }
            Kind::Set(elements) => self.display(elements).map(|entries| self.set_of(entries, Overlap::Any)),
            Kind::Sequence(elements) => self.display(elements).map(|items| self.sequence_of(items)),
            Kind::Product(factors) => Ok(Rule::Product(self.values(factors)?).into()),
            Kind::Comprehension(inner) | Kind::Lambda(inner) => self.abstraction(node, inner),
            Kind::Mu(inner) => self.description(inner),
            Kind::Let(values, body) => self.bind_all(values).and_then(|()| self.value(body)),
            Kind::Conditional(parts) => self.conditional(parts),
            _ => Err(Halt::mistyped("an expression")),
        }
    }

    pub fn global(&mut self, id: GlobalId) -> Result<Symbol> {
        let result = match &self.globals[id] {
            Some(result) => result.clone(),
            None if self.program.globals[id].reads == Grade::Data => {
                return Ok(Symbol::Known(self.machine.global(id)?));
            }
            None => self.attempt(|this| this.nested(0..0, &[], |this| this.define(id)))?,
        };
        self.globals[id] = Some(result.clone());
        self.insist(result)
    }

    fn define(&mut self, id: GlobalId) -> Result<Symbol> {
        let global = &self.program.globals[id];
        let value = match &global.meaning {
            Meaning::Equal(node) => self.value(node)?,
            Meaning::Clauses(_) => Rule::Clauses(id, Vec::new()).into(),
            Meaning::Holds(_) => Rule::Holds(id).into(),
            Meaning::Open | Meaning::Data(_) | Meaning::Variable(_) => Symbol::Known(self.machine.global(id)?),
        };
        match &global.declared {
            Some(declared) if value.is_rule() => self.value(declared).map(|declared| value.within(&declared)),
            _ => Ok(value),
        }
    }

    pub fn bind_all(&mut self, values: &[(Slot, Node)]) -> Result<()> {
        values.iter().try_for_each(|(slot, node)| self.value(node).map(|value| self.bind(*slot, value)))
    }

    fn values(&mut self, nodes: &[Node]) -> Result<Vec<Symbol>> {
        nodes.iter().map(|node| self.value(node)).collect()
    }

    /// The value of a node as a part of another value.
    pub fn element(&mut self, node: &Node) -> Result<Symbol> {
        let value = self.value(node)?;
        self.settle(value).map_err(|halt| halt.at(node))
    }

    fn elements(&mut self, nodes: &[Node]) -> Result<Vec<Symbol>> {
        nodes.iter().map(|node| self.element(node)).collect()
    }

    fn display(&mut self, nodes: &[Node]) -> Result<Vec<Entry>> {
        Ok(self.elements(nodes)?.into_iter().map(|value| Entry { present: self.yes, value }).collect())
    }

    fn conditional(&mut self, [condition, then, otherwise]: &[Node; 3]) -> Result<Symbol> {
        let truth = self.truth(condition)?;
        let holds = self.decided(truth)?;
        let holds = self.ending(holds);
        let fails = self.terms.not(holds);
        match (self.when(holds, |this| this.value(then))?, self.when(fails, |this| this.value(otherwise))?) {
            // This is how a truth is counted, and a model that counts it has the very same term.
            (Some(Symbol::Known(Value::Int(1))), Some(Symbol::Known(Value::Int(0)))) => Ok(self.number(holds)),
            (Some(then), Some(otherwise)) => self.choose(holds, then, otherwise),
            (then, otherwise) => then.or(otherwise).ok_or(Halt::Undefined),
        }
    }

    /// A symbol of the toolkit on all its operands.
    pub fn call(&mut self, function: Toolkit, operands: &[Symbol]) -> Result<Symbol> {
        use Toolkit as T;
        if let Some(known) = all_known(operands) {
            return Ok(Symbol::Known(self.machine.call(function, &known)?));
        }
        let lazy = || Rule::Call(function, operands.to_vec()).into();
        match (function, operands) {
            (T::Power | T::Power1 | T::Finite | T::Finite1 | T::Seq | T::Seq1 | T::Iseq | T::Arrow(_), _) => Ok(lazy()),
            (T::UpTo, [low, high]) => {
                let ends = [self.whole(low)?, self.whole(high)?];
                Ok(Rule::Call(function, ends.map(|end| self.number(end)).into()).into())
            }
            (T::Maplet, [a, b]) => Ok(Symbol::pair(self.settle(a.clone())?, self.settle(b.clone())?)),
            (T::First | T::Second, [pair]) => {
                pair.field(usize::from(function == T::Second)).ok_or_else(|| Halt::mistyped("a pair"))
            }
            (T::Either, [a, b]) => self.either(a, b),
            (T::Times | T::Div | T::Mod | T::Divide | T::Quot | T::Rem | T::Pow, [a, b]) => self.binary(function, a, b),
            (T::Abs | T::Succ | T::Sign | T::Sqrt | T::Exp | T::Ln | T::Log10 | T::Log2, [a])
            | (T::Round | T::Floor | T::Ceil | T::Trunc, [a]) => self.unary(function, a),
            (T::Size, [set]) => self.size(set),
            (T::Min | T::Max, [set]) => self.list(set).and_then(|set| self.extreme(function, &set.entries)),
            (T::Sum | T::Product, [terms]) => self.function_values(terms).and_then(|terms| self.fold(function, &terms)),
            (T::Construct | T::Length | T::IntValue | T::FloatValue | T::MatchAt, _) => {
                self.on_each_text(function, operands)
            }
            (T::Head | T::Last | T::Tail | T::Front, [sequence]) => self.end_of(function, sequence),
            (T::Concatenate | T::Filter | T::Extract | T::Flatten | T::Rev | T::Squash, _)
            | (T::Distinct | T::Sort | T::Ascending | T::Flat, _) => {
                self.arrange(function, operands).map(|items| self.sequence_of(items))
            }
            (T::ComposeBack, [second, first]) => self.call(T::Compose, &[first.clone(), second.clone()]),
            _ if super::sets::waits(function, operands) => Ok(lazy()),
            _ => self.on_sets(function, operands).map(|set| self.set_symbol(set)),
        }
    }

    /// The values that a scalar can have; or a tuple, as far as its first open field goes.
    fn known_cases(&mut self, value: &Symbol) -> Result<Vec<Entry>> {
        let Symbol::Tuple(tuple) = value else {
            let is_scalar = matches!(value, Symbol::Number(_) | Symbol::Text(_));
            return if is_scalar {
                self.cases(value)
            } else {
                Err(Halt::unsupported("a constructor on a set that varies"))
            };
        };
        let at = tuple.fields.iter().position(|field| field.known().is_none());
        let at = at.ok_or_else(|| Halt::unsupported("a constructor on an infinite set"))?;
        let mut cases = self.known_cases(&tuple.fields[at])?;
        self.spend(cases.len())?;
        for case in &mut cases {
            let mut fields = tuple.fields.clone();
            fields[at] = case.value.clone();
            case.value = Symbol::labelled(tuple.labels.clone(), fields);
        }
        Ok(cases)
    }

    /// A function of strings, or a constructor, case by case.
    fn on_each_text(&mut self, function: Toolkit, operands: &[Symbol]) -> Result<Symbol> {
        let Some(at) = operands.iter().position(|operand| operand.known().is_none()) else {
            return self.call(function, operands);
        };
        let mut results = Vec::new();
        for Entry { present, value } in self.known_cases(&operands[at])? {
            let mut operands = operands.to_vec();
            operands[at] = value;
            results.extend(
                self.when(present, |this| this.call(function, &operands))?.map(|value| Entry { present, value }),
            );
        }
        self.pick(results)
    }
}
