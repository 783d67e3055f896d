//! The order in which a list fills a set, which Z itself does not give.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::judge::eval::{Machine, Result, Set, Value};
use crate::judge::resolved::{GlobalId, Kind, Meaning, Node, Program};
use crate::z::tree::{Toolkit, Type};

/// The domain of a function of the data, in order.
pub(super) struct Arguments {
    pub set: Arc<Set>,
    /// For each factor, or for a set that is no product: whether the order is another than the one in which the
    /// specification builds the set, so that the writer of a list may have meant either.
    pub doubts: Vec<bool>,
}

/// As [`in_order`], except that the range of an `iseq` in the declaration of the datum keeps that sequence's order.
pub(super) fn arguments(machine: &mut Machine, datum: GlobalId, domain: &Arc<Set>, ty: &Type) -> Result<Arguments> {
    let ranges = sequence_ranges(machine.program, datum);
    let mut one = |set: &Arc<Set>, ty: &Type| -> Result<(Arc<Set>, bool)> {
        if ranges.iter().any(|range| range.iter().eq(set.iter())) {
            return Ok((set.clone(), false));
        }
        let ordered = in_order(machine, set, ty)?;
        let is_doubtful = !Arc::ptr_eq(set, &ordered) && !set.iter().eq(ordered.iter());
        Ok((ordered, is_doubtful))
    };
    if let (Set::Product(factors), Type::Product(parts)) = (&**domain, ty) {
        let (factors, doubts) = factors.iter().zip(parts).map(|(set, ty)| one(set, ty)).collect::<Result<_>>()?;
        return Ok(Arguments { set: Arc::new(Set::Product(factors)), doubts });
    }
    one(domain, ty).map(|(set, is_doubtful)| Arguments { set, doubts: vec![is_doubtful] })
}

/// Each `ran s` that a declaration has, directly or through definitions, for an `iseq` that has been worked out.
fn sequence_ranges(program: &Program, datum: GlobalId) -> Vec<Set> {
    let range_of = |id: GlobalId| {
        let global = &program.globals[id];
        let value =
            if let Meaning::Data(value) = &global.meaning { value.as_ref().ok() } else { global.constant.get() };
        let is_iseq = matches!(global.declared, Some(Node { kind: Kind::Call(Toolkit::Iseq, _), .. }));
        value.and_then(Value::as_set).filter(|_| is_iseq).map(|sequence| sequence.range())
    };
    let (mut ranges, mut seen) = (Vec::new(), FxHashSet::default());
    let mut pending = Vec::from_iter(&program.globals[datum].declared);
    while let Some(node) = pending.pop() {
        node.walk(&mut |part| match &part.kind {
            Kind::Call(Toolkit::Ran, operands) => {
                if let [Node { kind: Kind::Global(id), .. }] = operands[..] {
                    ranges.extend(range_of(id));
                }
            }
            &Kind::Global(id) => {
                if let (Meaning::Equal(definition), true) = (&program.globals[id].meaning, seen.insert(id)) {
                    pending.push(definition);
                }
            }
            _ => {}
        });
    }
    ranges
}

/// All the values of a type, if they are finitely many.
pub(super) fn whole_type(machine: &mut Machine, ty: &Type) -> Result<Option<Arc<Set>>> {
    match ty {
        Type::Given(name) => {
            let id = machine.program.globals.iter().position(|global| global.name == *name);
            let id = id.filter(|id| machine.program.endless.iter().all(|free| free.id != *id));
            id.map(|id| machine.global(id).and_then(|set| machine.list(&set))).transpose()
        }
        Type::Product(parts) => {
            let factors = parts.iter().map(|part| whole_type(machine, part)).collect::<Result<Option<_>>>()?;
            Ok(factors.and_then(Set::product).map(Arc::new))
        }
        _ => Ok(None),
    }
}

/// A set in the order in which a list fills it: as the data lists it, or else with integers ascending and the
/// elements of a given set or a free type as those have them.
pub(super) fn in_order(machine: &mut Machine, set: &Arc<Set>, ty: &Type) -> Result<Arc<Set>> {
    let given = |meaning: &Meaning| matches!(meaning, Meaning::Data(Ok(Value::Set(data))) if Arc::ptr_eq(data, set));
    match (&**set, ty) {
        (Set::Range(..), _) => Ok(set.clone()),
        _ if machine.program.globals.iter().any(|global| given(&global.meaning)) => Ok(set.clone()),
        (Set::Product(factors), Type::Product(parts)) => {
            let factors = factors.iter().zip(parts).map(|(factor, part)| in_order(machine, factor, part));
            Ok(Arc::new(Set::Product(factors.collect::<Result<_>>()?)))
        }
        _ => {
            let listed = machine.list(&Value::Set(set.clone()))?;
            let ranked = listed.iter().map(|element| Ok((rank(machine, &element, ty)?, element)));
            let mut ranked = ranked.collect::<Result<Vec<_>>>()?;
            ranked.sort();
            Ok(Arc::new(ranked.into_iter().map(|(_, element)| element).collect()))
        }
    }
}

fn rank(machine: &mut Machine, element: &Value, ty: &Type) -> Result<Value> {
    let types: Vec<&Type> = match ty {
        Type::Given(_) => {
            let position = whole_type(machine, ty)?.and_then(|all| all.position(element));
            return Ok(Value::Int(position.map_or(i64::MAX, |position| position as i64)));
        }
        Type::Product(parts) => parts.iter().collect(),
        Type::Schema(components) => components.iter().map(|(_, ty)| ty).collect(),
        _ => return Ok(element.clone()),
    };
    let Value::Tuple(tuple) = element else { return Ok(element.clone()) };
    Ok(Value::tuple(
        tuple.written().zip(types).map(|(field, ty)| rank(machine, field, ty)).collect::<Result<Vec<_>>>()?,
    ))
}
