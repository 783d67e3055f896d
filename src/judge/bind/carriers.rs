//! Finds the shape of a variable that has no model, from its declarations and the predicates beside them.
//!
//! A function with a fixed domain is an array. Any other set is a subset of a finite carrier. The shape only has to
//! admit every solution: the declarations still judge each value.

use std::sync::Arc;

use super::order::{in_order, whole_type};
use crate::judge::eval::{Described, Machine, Result, Set, Stop, Value};
use crate::judge::resolved::{GlobalId, Grade, Kind, Node, Role};
use crate::source::{Diagnostic, Limit};
use crate::value::{self, IndexType, Kind as Cell, MAX_INT, Name, Shape, Variable};
use crate::z::tree::{Relation, Toolkit, Type};

/// What is known of a value, each list being sets that hold it or its part.
#[derive(Clone, Default)]
pub(super) struct Carriers {
    whole: Vec<Value>,
    elements: Vec<Value>,
    arguments: Vec<Value>,
    values: Vec<Value>,
    /// Exactly its domain.
    domain: Option<Value>,
    /// Exactly its range.
    range: Option<Value>,
    functional: bool,
    injective: bool,
    sequence: bool,
    /// The least and the greatest size.
    size: (i64, Option<i64>),
}

/// The index sets so far, each with the type of its elements.
type Dimensions = Vec<(Arc<value::Set>, IndexType)>;

impl Carriers {
    pub fn layout(machine: &mut Machine, id: GlobalId, ty: &Type) -> std::result::Result<Variable, Diagnostic> {
        let (global, conjuncts) =
            (&machine.program.globals[id], machine.program.problem.iter().map(|conjunct| &conjunct.node));
        let found = Carriers::default().among(machine, id, &conjuncts.collect::<Vec<_>>(), ty);
        let Some((dimensions, kind)) = found.map_err(|stop| Diagnostic::from(stop).at(global.span))? else {
            // A carrier that is finite but vast has been passed over like an infinite one.
            if let Some(Err(stop)) = global.declared.as_ref().map(|set| machine.listed(set))
                && stop.is_past_limit()
            {
                return Err(Diagnostic::from(stop).at(global.span));
            }
            let name = &global.name;
            let error = Diagnostic::unsupported(
                format!("the variable `{name}`, for which no finite carrier is stated,"),
                global.span,
            );
            return Err(error.help(format!(
                "declare it over finite sets, or add `dom {name} = ...`, `{name} ⊆ ...` or `# {name} ≤ ...`"
            )));
        };
        let (sets, index_types) = dimensions.into_iter().unzip();
        let shape = Shape(sets);
        let what = || format!("the size of `{}`", global.name);
        machine.cx.limits.check(Limit::SetSize, shape.cells() as u64, what).map_err(|error| error.at(global.span))?;
        Ok(Variable { name: global.name.clone(), span: global.span, shape, index_types, kind })
    }

    /// The shape that some conjuncts give; for a variable that only the operands of a disjunction declare, the one
    /// that admits each of theirs.
    fn among(
        mut self,
        machine: &mut Machine,
        id: GlobalId,
        conjuncts: &[&Node],
        ty: &Type,
    ) -> Result<Option<(Dimensions, Cell)>> {
        conjuncts.iter().try_for_each(|conjunct| self.learn(machine, id, conjunct))?;
        for conjunct in conjuncts.iter().filter(|_| self.whole.is_empty()) {
            let Kind::Or(branches) = &conjunct.kind else { continue };
            let mut shapes = Vec::new();
            for branch in branches {
                let parts = if let Kind::And(parts) = &branch.kind { parts.iter().collect() } else { vec![branch] };
                shapes.push(self.clone().among(machine, id, &parts, ty)?);
            }
            if let Some(Some(shape)) = shapes.into_iter().reduce(|a, b| widen(a?, b?)) {
                return Ok(Some(shape));
            }
        }
        self.shape(machine, ty, Vec::new())
    }

    fn learn(&mut self, machine: &mut Machine, id: GlobalId, conjunct: &Node) -> Result<()> {
        let Kind::Relation(relation, sides) = &conjunct.kind else { return Ok(()) };
        let (relation, subject, bound) = match (*relation, &**sides) {
            (relation, [subject, bound]) if bound.reads == Grade::Data => (relation, subject, bound),
            (Relation::Equal, [bound, subject]) => (Relation::Equal, subject, bound),
            (Relation::AtLeast, [bound, subject]) => (Relation::AtMost, subject, bound),
            (Relation::Greater, [bound, subject]) => (Relation::Less, subject, bound),
            _ => return Ok(()),
        };
        let Some(part) = part_of(subject, id).filter(|_| bound.reads == Grade::Data) else { return Ok(()) };
        let bound = match machine.value(bound) {
            Err(Stop::Undefined(_)) => return Ok(()),
            bound => bound?,
        };
        let within = matches!(relation, Relation::Subset | Relation::ProperSubset | Relation::Equal);
        match (part, relation) {
            (None, Relation::In) => self.hold_in(bound),
            (None, _) if within => self.elements.push(bound),
            (Some(Toolkit::Dom), Relation::Equal) => self.domain = Some(bound),
            (Some(Toolkit::Dom), _) if within => self.arguments.push(bound),
            (Some(Toolkit::Ran), _) if within => {
                self.range = self.range.take().or((relation == Relation::Equal).then(|| bound.clone()));
                self.values.push(bound);
            }
            (Some(Toolkit::Size), Relation::In) => {
                machine.integer_bounds(&bound)?.into_iter().for_each(|[least, most]| self.limit(least, most));
            }
            (Some(Toolkit::Size), Relation::Equal) => self.limit(bound.as_int(), bound.as_int()),
            (Some(Toolkit::Size), Relation::AtMost) => self.limit(None, bound.as_int()),
            (Some(Toolkit::Size), Relation::Less) => {
                self.limit(None, bound.as_int().map(|most| most.saturating_sub(1)))
            }
            _ => {}
        }
        Ok(())
    }

    fn limit(&mut self, least: Option<i64>, most: Option<i64>) {
        self.size = (self.size.0.max(least.unwrap_or(0)), self.size.1.into_iter().chain(most).min());
    }

    fn hold_in(&mut self, set: Value) {
        match set.as_call() {
            Some((Toolkit::Power | Toolkit::Power1 | Toolkit::Finite | Toolkit::Finite1, [base])) => {
                self.elements.push(base.clone())
            }
            Some((function @ (Toolkit::Seq | Toolkit::Seq1 | Toolkit::Iseq), [base])) => {
                (self.sequence, self.functional) = (true, true);
                self.injective |= function == Toolkit::Iseq;
                self.values.push(base.clone());
            }
            Some((Toolkit::Arrow(arrow), [source, target])) => {
                self.functional |= arrow.functional();
                self.injective |= arrow.injective();
                self.domain = self.domain.take().or(arrow.total().then(|| source.clone()));
                self.arguments.push(source.clone());
                self.values.push(target.clone());
            }
            Some((Toolkit::Intersection, both)) => both.iter().for_each(|set| self.hold_in(set.clone())),
            _ => {}
        }
        self.whole.push(set);
    }

    fn shape(
        mut self,
        machine: &mut Machine,
        ty: &Type,
        mut dimensions: Dimensions,
    ) -> Result<Option<(Dimensions, Cell)>> {
        let cell = match ty {
            Type::Integer => {
                let bits = Value::from(Set::Range(0, 1));
                Some(if self.whole.contains(&bits) { Cell::Boolean } else { Cell::Int })
            }
            Type::Real => Some(Cell::Float),
            Type::Power(element) => {
                self.look_inside(machine)?;
                if let Some(((source, target), domain)) = ty.sides().zip(self.fixed_domain(machine)?) {
                    add_dimensions(machine, &domain, source, &mut dimensions)?;
                    let mut cells = Carriers::default();
                    self.values.into_iter().for_each(|set| cells.hold_in(set));
                    return cells.shape(machine, target, dimensions);
                }
                self.carrier(machine, ty, element)?.map(Cell::Subset)
            }
            _ => {
                smallest(machine, &self.whole, ty)?.map(|set| export(machine, &set, ty)).transpose()?.map(Cell::Member)
            }
        };
        Ok(cell.map(|cell| (dimensions, cell)))
    }

    /// Learns from sets such as `{ f : A → B | ... }`, whether they are listed or not.
    fn look_inside(&mut self, machine: &mut Machine) -> Result<()> {
        for set in self.whole.clone() {
            if let Value::Set(listed) = &set {
                let members: Vec<Arc<Set>> =
                    machine.list(&set)?.iter().filter_map(|member| member.as_set().cloned()).collect();
                self.elements.push(members.iter().flat_map(|member| member.iter()).collect::<Set>().into());
                let domains: Set = members.iter().map(|member| Value::Set(member.domain())).collect();
                if domains.len() == 1 && !listed.is_empty() && members.iter().all(|member| member.is_function()) {
                    (self.functional, self.domain) = (true, Some(domains.get(0)));
                    self.values.push(
                        members
                            .iter()
                            .flat_map(|member| member.pairs().map(|(_, value)| value))
                            .collect::<Set>()
                            .into(),
                    );
                }
            } else if let Some(superset) = machine.superset(&set)? {
                self.hold_in(superset);
            }
        }
        Ok(())
    }

    fn fixed_domain(&mut self, machine: &mut Machine) -> Result<Option<Arc<Set>>> {
        if self.injective
            && let Some(range) = finite(machine, self.range.as_ref())?
        {
            self.limit(Some(range.len() as i64), Some(range.len() as i64));
        }
        Ok(match (finite(machine, self.domain.as_ref())?, self.size) {
            (Some(domain), _) if self.functional => Some(domain),
            (None, (least, Some(most))) if self.sequence && least == most => Some(Arc::new(Set::Range(1, most))),
            _ => None,
        })
    }

    /// A finite set that holds every element.
    fn carrier(mut self, machine: &mut Machine, ty: &Type, element: &Type) -> Result<Option<Arc<value::Set>>> {
        if let Some((source, target)) = ty.sides() {
            let values = smallest(machine, &self.values, target)?;
            let distinct = values.as_ref().filter(|_| self.injective).map(|values| values.len() as i64);
            let longest = self.size.1.into_iter().chain(distinct).min().filter(|_| self.sequence);
            self.arguments.extend(longest.map(|longest| Set::Range(1, longest).into()).into_iter().chain(self.domain));
            if let Some((arguments, values)) = smallest(machine, &self.arguments, source)?.zip(values) {
                self.elements.push(Described::product(vec![Value::Set(arguments), Value::Set(values)]));
            }
        }
        Ok(match smallest(machine, &self.elements, element)? {
            Some(set) => Some(export(machine, &set, element)?),
            // A solution can still be verified.
            None => (*element == Type::Integer).then(|| Arc::new(value::Set::Range(-MAX_INT, MAX_INT))),
        })
    }
}

/// `None` for the variable itself, or the function of the toolkit that is applied to it.
fn part_of(node: &Node, id: GlobalId) -> Option<Option<Toolkit>> {
    match &node.kind {
        Kind::Global(other) if *other == id => Some(None),
        Kind::Call(function, operands) if matches!(operands[..], [Node { kind: Kind::Global(other), .. }] if other == id) => {
            Some(Some(*function))
        }
        _ => None,
    }
}

/// The `S` of an axiom `dom name = S`, or the positions of a sequence with an axiom `# name = n`.
pub(super) fn stated_domain(machine: &mut Machine, id: GlobalId) -> Result<Option<Arc<Set>>> {
    let declared = machine.program.globals[id].declared.as_ref().map(|set| &set.kind);
    let is_sequence = matches!(declared, Some(Kind::Call(Toolkit::Seq | Toolkit::Seq1 | Toolkit::Iseq, _)));
    for axiom in &machine.program.axioms {
        let Kind::Relation(Relation::Equal, sides) = &axiom.node.kind else { continue };
        for (domain, set) in [(&sides[0], &sides[1]), (&sides[1], &sides[0])] {
            // The equation may be what gives the set its value.
            let defined = |set: &Node| matches!(set.kind, Kind::Global(set) if axiom.role == Role::Defines(set));
            if part_of(domain, id) == Some(Some(Toolkit::Dom)) && !defined(set) {
                return machine.listed(set).map(Some);
            }
            if part_of(domain, id) == Some(Some(Toolkit::Size)) && is_sequence && !defined(set) {
                return Ok(machine.value(set)?.as_int().map(|length| Arc::new(Set::Range(1, length))));
            }
        }
    }
    Ok(None)
}

fn finite(machine: &mut Machine, set: Option<&Value>) -> Result<Option<Arc<Set>>> {
    match set.map(|set| machine.countable(set)).transpose() {
        Err(stop) if stop.is_unlistable() => Ok(None),
        result => result,
    }
}

/// The smallest finite one of some sets, or else all the values of the type.
fn smallest(machine: &mut Machine, sets: &[Value], ty: &Type) -> Result<Option<Arc<Set>>> {
    let mut all = Vec::new();
    for set in sets {
        all.extend(finite(machine, Some(set))?);
    }
    match all.into_iter().min_by_key(|set| set.len()) {
        None => whole_type(machine, ty),
        found => Ok(found),
    }
}

fn export(machine: &mut Machine, set: &Arc<Set>, ty: &Type) -> Result<Arc<value::Set>> {
    if !matches!(**set, Set::Range(..)) {
        machine.list(&Value::Set(set.clone()))?;
    }
    Ok(Arc::new(in_order(machine, set, ty)?.export()))
}

/// A product has a dimension for each factor.
fn add_dimensions(machine: &mut Machine, domain: &Arc<Set>, ty: &Type, dimensions: &mut Dimensions) -> Result<()> {
    let factors = match (&**domain, ty) {
        (Set::Product(factors), Type::Product(parts)) => factors.iter().zip(parts).collect(),
        _ => vec![(domain, ty)],
    };
    for (set, ty) in factors {
        let is_it = |value: Option<&Value>| value.and_then(Value::as_set).is_some_and(|other| Arc::ptr_eq(other, set));
        let named = machine.program.globals.iter().find(|global| is_it(global.constant.get()));
        let fields = if matches!(ty, Type::Product(_) | Type::Schema(_)) { field_names(ty, "") } else { Vec::new() };
        dimensions
            .push((export(machine, set, ty)?, IndexType { set: named.map(|global| global.name.clone()), fields }));
    }
    Ok(())
}

fn field_names(ty: &Type, path: &str) -> Vec<Name> {
    let inner =
        |name: &str, ty| field_names(ty, &if path.is_empty() { name.to_owned() } else { format!("{path}.{name}") });
    match ty {
        Type::Product(parts) => {
            parts.iter().zip(1..).flat_map(|(part, at)| inner(&format!("part{at}"), part)).collect()
        }
        Type::Schema(components) => components.iter().flat_map(|(name, ty)| inner(name, ty)).collect(),
        _ => vec![path.into()],
    }
}

/// The shape that admits the values of two, if they have the same index sets.
fn widen((a, first): (Dimensions, Cell), (b, second): (Dimensions, Cell)) -> Option<(Dimensions, Cell)> {
    let same = |a: &value::Set, b: &value::Set| a.len() == b.len() && a.iter().all(|element| b.contains(&element));
    let union = |a: Arc<value::Set>, b: Arc<value::Set>| match (&*a, &*b) {
        (value::Set::Range(low, high), value::Set::Range(least, most)) => {
            Some(Arc::new(value::Set::Range(*low.min(least), *high.max(most))))
        }
        _ => (a.len().max(b.len()) < MAX_INT as usize).then(|| Arc::new(a.iter().chain(b.iter()).collect())),
    };
    let cell = match (first, second) {
        (Cell::Boolean, Cell::Boolean) => Cell::Boolean,
        (Cell::Boolean | Cell::Int, Cell::Boolean | Cell::Int) => Cell::Int,
        (Cell::Float, Cell::Float) => Cell::Float,
        (Cell::Member(a), Cell::Member(b)) => Cell::Member(union(a, b)?),
        (Cell::Subset(a), Cell::Subset(b)) => Cell::Subset(union(a, b)?),
        _ => return None,
    };
    (a.len() == b.len() && a.iter().zip(&b).all(|(a, b)| same(&a.0, &b.0))).then_some((a, cell))
}
