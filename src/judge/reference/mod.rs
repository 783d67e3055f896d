//! A second evaluator, which only follows the definitions of Z. Tests hold the fast one against it.
//!
//! It has values of its own, lists every set that it meets, and reads no plan, index or memo. A set that cannot be
//! listed is asked only whether it has an element, and a function that cannot only for its value at an argument.

mod compare;
#[cfg(test)]
mod tests;
mod toolkit;
mod value;

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

pub(crate) use compare::Tally;
use value::{Result, Stop, Value, all, any};

use super::eval;
use super::resolved::{Abstraction, Binder, GlobalId, Kind, Meaning, Node, Pattern, Program, Slot};
use crate::z::tree::{Quantifier, Relation, Sign, Toolkit};

/// The values of the bound names.
type Names = BTreeMap<Slot, Value>;

struct Reference<'p> {
    program: &'p Program,
    /// The variables, and the constants that have been needed.
    globals: RefCell<BTreeMap<GlobalId, Value>>,
    /// The side to take at each jump in turn, and how many jumps have been met.
    sides: RefCell<Vec<bool>>,
    jumps: Cell<usize>,
}

impl Reference<'_> {
    fn holds(&self, node: &Node, names: &Names) -> Result<bool> {
        let holds = |node| self.holds(node, names);
        match &node.kind {
            Kind::Truth(truth) => Ok(*truth),
            Kind::Not(inner) => Ok(!holds(inner)?),
            Kind::And(parts) => all(parts.iter().map(holds)),
            Kind::Or(parts) => any(parts.iter().map(holds)),
            Kind::Implies(sides) => any([holds(&sides[0]).map(|truth| !truth), holds(&sides[1])]),
            Kind::Iff(sides) => Ok(holds(&sides[0])? == holds(&sides[1])?),
            Kind::Let(values, body) => self.holds(body, &self.with(values, names)?),
            Kind::Statement(statement) => any(self.for_each_choice(|| holds(&statement.body))),
            Kind::Disjoint(family) => toolkit::are_disjoint(&self.value(family, names)?),
            Kind::Quantified(quantifier, inner) => {
                let bindings = self.bindings(&inner.binder, names)?.into_iter();
                let meets = |(names, guard): (Names, Result<bool>), truth| {
                    all([guard, self.holds(&inner.body, &names).map(|body| body == truth)])
                };
                match quantifier {
                    Quantifier::All => Ok(!any(bindings.map(|binding| meets(binding, false)))?),
                    Quantifier::Exists => any(bindings.map(|binding| meets(binding, true))),
                    Quantifier::ExistsOne => {
                        let truths: Vec<_> = bindings.map(|binding| meets(binding, true)).collect();
                        let count = truths.iter().filter(|truth| **truth == Ok(true)).count();
                        if count > 1 {
                            Ok(false)
                        } else {
                            truths.into_iter().collect::<Result<Vec<_>>>().map(|_| count == 1)
                        }
                    }
                }
            }
            Kind::Relation(relation, sides) => {
                let left = self.value(&sides[0], names)?;
                match relation {
                    Relation::In => self.has(&sides[1], &left, names),
                    Relation::NotIn => Ok(!self.has(&sides[1], &left, names)?),
                    _ => toolkit::relates(*relation, &left, &self.value(&sides[1], names)?),
                }
            }
            _ => Err(Stop::Beyond),
        }
    }

    fn value(&self, node: &Node, names: &Names) -> Result<Value> {
        let value = |node| self.value(node, names);
        let values = |nodes: &[Node]| nodes.iter().map(|node| self.value(node, names)).collect::<Result<Vec<_>>>();
        match &node.kind {
            Kind::Literal(literal) => Value::of(literal),
            Kind::Local(slot) => Ok(names[slot].clone()),
            Kind::Global(id) => self.global(*id),
            Kind::Call(Toolkit::Either, sides) => values(sides).map(|sides| self.choose(&sides[0], &sides[1])),
            Kind::Call(Toolkit::Image, parts) if value(&parts[1]) == Err(Stop::Beyond) => {
                let image = |(first, second)| Ok(self.has(&parts[1], &first, names)?.then_some(second));
                let images: Result<Vec<_>> = value(&parts[0])?.pairs()?.into_iter().map(image).collect();
                Ok(Value::set(images?.into_iter().flatten()))
            }
            Kind::Call(function, operands) => toolkit::call(*function, &values(operands)?),
            Kind::Apply(parts) => self.apply(&parts[0], &value(&parts[1])?, names),
            Kind::Sum(terms) => {
                let signed = |(sign, term): &(Sign, Node)| {
                    Ok(self.value(term, names)?.number()? * if *sign == Sign::Plus { 1.0 } else { -1.0 })
                };
                Value::real(terms.iter().map(signed).sum::<Result<f64>>()?)
            }
            Kind::Tuple(fields) => Ok(Value::tuple(values(fields)?)),
            Kind::Binding(labels, fields) => Ok(Value::Tuple(values(fields)?.into(), labels.names.clone().into())),
            Kind::Component(tuple, position) => Ok(value(tuple)?.fields()[*position].clone()),
            Kind::Select(binding, name) => value(binding)?.select(name),
            Kind::Set(elements) => Ok(Value::set(values(elements)?)),
            Kind::Sequence(elements) => Ok(Value::sequence(values(elements)?)),
            Kind::Product(factors) => toolkit::product(&values(factors)?),
            Kind::Comprehension(inner) => Ok(Value::set(self.graph(inner, names)?.into_iter().map(|(_, body)| body))),
            Kind::Lambda(inner) => Ok(Value::relation(self.graph(inner, names)?)),
            Kind::Mu(inner) => the(self.graph(inner, names)?.into_iter().map(|(_, body)| body)),
            Kind::Let(values, body) => self.value(body, &self.with(values, names)?),
            Kind::Conditional(parts) => value(&parts[if self.holds(&parts[0], names)? { 1 } else { 2 }]),
            _ => Err(Stop::Beyond),
        }
    }

    fn global(&self, id: GlobalId) -> Result<Value> {
        if let Some(known) = self.globals.borrow().get(&id) {
            return Ok(known.clone());
        }
        let jumps = self.jumps.get();
        let value = match &self.program.globals[id].meaning {
            Meaning::Data(Ok(datum)) => Value::of(datum)?,
            Meaning::Equal(definition) => self.value(definition, &Names::new())?,
            _ => return Err(Stop::Beyond),
        };
        self.globals.borrow_mut().extend((self.jumps.get() == jumps).then(|| (id, value.clone())));
        Ok(value)
    }

    fn with(&self, values: &[(Slot, Node)], names: &Names) -> Result<Names> {
        let new = values.iter().map(|(slot, node)| Ok((*slot, self.value(node, names)?)));
        names.clone().into_iter().map(Ok).chain(new).collect()
    }

    /// The tuple and the body at each binding.
    fn graph(&self, inner: &Abstraction, names: &Names) -> Result<Vec<(Value, Value)>> {
        let pair = |(names, guard): (Names, Result<bool>)| {
            guard.and_then(|_| Ok((self.value(&inner.tuple, &names)?, self.value(&inner.body, &names)?)))
        };
        self.bindings(&inner.binder, names)?.into_iter().map(pair).collect()
    }

    /// Each way to give values from their sets to the names that have none, with the truth of the guards if that is
    /// not false.
    fn bindings(&self, binder: &Binder, names: &Names) -> Result<Vec<(Names, Result<bool>)>> {
        let ready = binder.guards.iter().filter(|guard| is_closed(guard, names));
        let guards = all(ready.map(|guard| self.holds(guard, names)));
        let mut open = binder.declared.iter().filter(|(slot, _)| !names.contains_key(slot)).peekable();
        if guards == Ok(false) {
            return Ok(Vec::new());
        } else if open.peek().is_none() {
            let inside = all(binder.declared.iter().map(|(slot, set)| self.has(set, &names[slot], names)))?;
            return Ok(Vec::from_iter(inside.then(|| (names.clone(), guards))));
        }
        let mut listed = open.map(|(slot, set)| self.candidates(*slot, set, binder, names).map(|all| (*slot, all)));
        let (slot, candidates) = listed.find(|all| *all != Err(Stop::Beyond)).unwrap_or(Err(Stop::Beyond))?;
        let with = |value| self.bindings(binder, &names.clone().into_iter().chain([(slot, value)]).collect());
        Ok(candidates.elements()?.iter().cloned().map(with).collect::<Result<Vec<_>>>()?.concat())
    }

    /// The set of a name; or if that is infinite, what a guard `pattern ∈ S` or `pattern = e` allows it to be.
    fn candidates(&self, slot: Slot, set: &Node, binder: &Binder, names: &Names) -> Result<Value> {
        let allowed = |guard: &Node| {
            let Kind::Relation(relation @ (Relation::In | Relation::Equal), sides) = &guard.kind else { return None };
            let path = path(&sides[0], slot).filter(|_| is_closed(&sides[1], names))?;
            let part = |whole: &Value| path.iter().fold(whole, |value, &at| &value.fields()[at]).clone();
            Some(self.value(&sides[1], names).and_then(|right| match relation {
                Relation::In => Ok(Value::set(right.elements()?.iter().map(part))),
                _ => Ok(Value::set([part(&right)])),
            }))
        };
        let declared = is_closed(set, names).then(|| self.value(set, names));
        let mut sets = declared.into_iter().chain(binder.guards.iter().filter_map(allowed));
        sets.find(|set| *set != Err(Stop::Beyond)).unwrap_or(Err(Stop::Beyond))
    }

    /// `element ∈ set`.
    fn has(&self, set: &Node, element: &Value, names: &Names) -> Result<bool> {
        match self.value(set, names) {
            Err(Stop::Beyond) => {}
            listed => return Ok(listed?.elements()?.contains(element)),
        }
        let has = |set, element: &Value| self.has(set, element, names);
        match &set.kind {
            Kind::Literal(eval::Value::Described(set)) if matches!(**set, eval::Described::Anything) => Ok(true),
            Kind::Global(id) => match &self.program.globals[*id].meaning {
                Meaning::Equal(definition) => self.has(definition, element, &Names::new()),
                Meaning::Data(Ok(range)) => Value::range_has(range, element),
                _ => Err(Stop::Beyond),
            },
            Kind::Product(factors) => all(factors.iter().zip(element.fields()).map(|(set, field)| has(set, field))),
            Kind::Comprehension(inner) if inner.plain => {
                any(self.bindings(&inner.binder, &named(inner, element, names))?.into_iter().map(|(_, guard)| guard))
            }
            Kind::Call(function, operands) => {
                let listed: Vec<_> = operands.iter().map(|operand| self.value(operand, names)).collect();
                toolkit::has(*function, &listed, &|at, element| has(&operands[at], element), element)
            }
            _ => Err(Stop::Beyond),
        }
    }

    /// The one value that `function` relates `argument` to.
    fn apply(&self, function: &Node, argument: &Value, names: &Names) -> Result<Value> {
        let at = |binder, body, names: &Names| {
            let first = self.bindings(binder, names)?.into_iter().next();
            first.map(|(names, guard)| guard.and_then(|_| self.value(body, &names))).transpose()
        };
        if let Kind::Apply(parts) = &function.kind
            && let Kind::Lambda(outer) = &parts[0].kind
            && matches!(outer.body.kind, Kind::Lambda(_))
        {
            let bindings = self.bindings(&outer.binder, &named(outer, &self.value(&parts[1], names)?, names))?;
            let (names, guard) = bindings.into_iter().next().ok_or(Stop::Undefined)?;
            return guard.and_then(|_| self.apply(&outer.body, argument, &names));
        }
        let meaning = if let Kind::Global(id) = function.kind { Some(&self.program.globals[id].meaning) } else { None };
        match (&function.kind, meaning) {
            (Kind::Lambda(inner), _) => the(at(&inner.binder, &inner.body, &named(inner, argument, names))?),
            (_, Some(Meaning::Equal(rule @ Node { kind: Kind::Lambda(_), .. }))) => {
                self.apply(rule, argument, &Names::new())
            }
            (_, Some(Meaning::Clauses(clauses))) => {
                for clause in clauses {
                    let ([pattern], mut names) = (&clause.patterns[..], Names::new()) else { return Err(Stop::Beyond) };
                    if self.fits(pattern, argument, &mut names)?
                        && let Some(value) = at(&clause.binder, &clause.body, &names)?
                    {
                        return Ok(value);
                    }
                }
                Err(Stop::Undefined)
            }
            (Kind::Call(Toolkit::Override, both), _) => match &self.value(&both[1], names)?.images(argument)?[..] {
                _ if self.value(&both[0], names) == Err(Stop::Undefined) => Err(Stop::Undefined),
                [] => self.apply(&both[0], argument, names),
                over => the(over.to_vec()),
            },
            _ => the(self.value(function, names)?.images(argument)?),
        }
    }

    fn fits(&self, pattern: &Pattern, value: &Value, names: &mut Names) -> Result<bool> {
        let mut each = |patterns: Vec<&Pattern>, values: &[Value]| {
            all(patterns.into_iter().zip(values).map(|(pattern, value)| self.fits(pattern, value, names)))
        };
        match pattern {
            Pattern::Tuple(parts) => each(parts.iter().collect(), value.fields()),
            Pattern::Sequence { front, rest, back } => {
                let mut values = value.items()?;
                let Some(end) = values.len().checked_sub(back.len()).filter(|&end| end >= front.len()) else {
                    return Ok(false);
                };
                if rest.is_some() {
                    let middle = Value::sequence(values.drain(front.len()..end));
                    values.insert(front.len(), middle);
                }
                let patterns: Vec<&Pattern> = front.iter().chain(rest.as_deref()).chain(back).collect();
                Ok(patterns.len() == values.len() && each(patterns, &values)?)
            }
            Pattern::Bind(slot) => Ok(names.insert(*slot, value.clone()).is_none_or(|before| before == *value)),
            Pattern::Equal(node) => Ok(self.value(node, names)? == *value),
        }
    }

    /// What `work` gives for each way to take sides at the jumps that it meets.
    fn for_each_choice<T>(&self, work: impl Fn() -> T) -> Vec<T> {
        let mut results = Vec::new();
        loop {
            self.jumps.set(0);
            results.push(work());
            let mut sides = self.sides.borrow_mut();
            while sides.pop_if(|second| *second).is_some() {}
            match sides.last_mut() {
                Some(side) => *side = true,
                None => return results,
            }
        }
    }

    fn choose(&self, first: &Value, second: &Value) -> Value {
        if first == second {
            return first.clone();
        }
        let (jump, mut sides) = (self.jumps.replace(self.jumps.get() + 1), self.sides.borrow_mut());
        if jump == sides.len() {
            sides.push(false);
        }
        if sides[jump] { second.clone() } else { first.clone() }
    }
}

/// The only one.
fn the(values: impl IntoIterator<Item = Value>) -> Result<Value> {
    let mut values = values.into_iter();
    values.next().filter(|_| values.next().is_none()).ok_or(Stop::Undefined)
}

fn is_closed(node: &Node, names: &Names) -> bool {
    node.free.iter().all(|slot| names.contains_key(slot))
}

/// The components that lead from a pattern to a name in it.
fn path(pattern: &Node, slot: Slot) -> Option<Vec<usize>> {
    match &pattern.kind {
        Kind::Local(name) => (*name == slot).then(Vec::new),
        Kind::Tuple(parts) | Kind::Binding(_, parts) => {
            parts.iter().enumerate().find_map(|(at, part)| Some([vec![at], path(part, slot)?].concat()))
        }
        _ => None,
    }
}

/// `names`, with those of an abstraction standing for the parts of `element`.
fn named(inner: &Abstraction, element: &Value, names: &Names) -> Names {
    let own = inner.binder.declared.iter().map(|(slot, _)| {
        let path = path(&inner.tuple, *slot).unwrap();
        (*slot, path.iter().fold(element, |value, &at| &value.fields()[at]).clone())
    });
    names.clone().into_iter().chain(own).collect()
}
