//! The toolkit and the prelude, each symbol by its definition.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use super::value::{MOST, Result, Stop, Value, all};
use crate::z::tree::{Relation, Toolkit as T};

/// Numbers count as equal within this.
const TOLERANCE: f64 = 1e-6;

pub(super) fn order(a: &Value, b: &Value) -> Ordering {
    match (a.number(), b.number()) {
        (Ok(x), Ok(y)) if (x - y).abs() <= TOLERANCE => Ordering::Equal,
        _ => a.cmp(b),
    }
}

pub(super) fn relates(relation: Relation, a: &Value, b: &Value) -> Result<bool> {
    Ok(match relation {
        Relation::Equal => order(a, b).is_eq(),
        Relation::NotEqual => order(a, b).is_ne(),
        Relation::Less => order(a, b).is_lt(),
        Relation::AtMost => order(a, b).is_le(),
        Relation::Greater => order(a, b).is_gt(),
        Relation::AtLeast => order(a, b).is_ge(),
        Relation::In => b.elements()?.contains(a),
        Relation::NotIn => !b.elements()?.contains(a),
        Relation::Subset => a.elements()?.is_subset(b.elements()?),
        Relation::ProperSubset => a != b && a.elements()?.is_subset(b.elements()?),
        Relation::Partition => are_disjoint(a)? && call(T::BigUnion, &[range(a)?])? == *b,
        Relation::Prefix => b.items()?.starts_with(&a.items()?),
        Relation::Suffix => b.items()?.ends_with(&a.items()?),
        Relation::Infix => {
            let (part, whole) = (a.items()?, b.items()?);
            (0..=whole.len()).any(|start| whole[start..].starts_with(&part))
        }
    })
}

pub(super) fn are_disjoint(family: &Value) -> Result<bool> {
    let sets = family.values()?;
    let apart = |(i, j): (usize, usize)| Ok(sets[i].elements()?.is_disjoint(sets[j].elements()?));
    all((0..sets.len()).flat_map(|i| (0..i).map(move |j| (i, j))).map(apart))
}

pub(super) fn product(factors: &[Value]) -> Result<Value> {
    let mut tuples = vec![Vec::new()];
    for factor in factors {
        let elements = Some(factor.elements()?).filter(|all| all.len() * tuples.len() <= MOST).ok_or(Stop::Beyond)?;
        let longer = |tuple: &Vec<Value>, last: &Value| tuple.iter().chain([last]).cloned().collect();
        tuples = tuples.iter().flat_map(|tuple| elements.iter().map(move |last| longer(tuple, last))).collect();
    }
    Ok(Value::set(tuples.into_iter().map(Value::tuple)))
}

fn domain(relation: &Value) -> Result<Value> {
    Ok(Value::set(relation.pairs()?.into_iter().map(|(first, _)| first)))
}

fn range(relation: &Value) -> Result<Value> {
    Ok(Value::set(relation.pairs()?.into_iter().map(|(_, second)| second)))
}

/// The pairs whose component on one side is in a set, or those for which it is not.
fn restrict(relation: &Value, side: usize, set: &Value, inside: bool) -> Result<Value> {
    let set = set.elements()?;
    Ok(Value::set(relation.elements()?.iter().filter(|pair| set.contains(&pair.fields()[side]) == inside).cloned()))
}

fn total(numbers: &[Value]) -> Result<Value> {
    Value::real(numbers.iter().map(Value::number).sum::<Result<f64>>()?)
}

/// A value within the element that a constructor makes of it.
fn spelled(value: &Value) -> Result<String> {
    match value {
        Value::Text(text) => Ok(text.to_string()),
        Value::Number(_) => Ok(value.number()?.to_string()),
        Value::Tuple(fields, labels) if fields.len() == 2 && labels.is_empty() => {
            Ok(format!("{} ↦ {}", spelled(&fields[0])?, spelled(&fields[1])?))
        }
        _ => Err(Stop::Beyond),
    }
}

/// A symbol on its operands, if the result is finite and small.
pub(super) fn call(function: T, operands: &[Value]) -> Result<Value> {
    let some = |value: Option<&Value>| value.cloned().ok_or(Stop::Undefined);
    Ok(match (function, operands) {
        (T::Infinity, []) => Value::real(f64::INFINITY)?,
        (T::Construct, [name, argument]) => Value::Text(format!("{}({})", spelled(name)?, spelled(argument)?).into()),
        (T::Maplet, [_, _]) => Value::tuple(operands),
        (T::First | T::Second, [pair]) => pair.fields()[usize::from(function == T::Second)].clone(),
        (T::UpTo, [low, high]) if high.integer()? - low.integer()? < MOST as f64 => {
            Value::set((low.integer()? as i64..=high.integer()? as i64).flat_map(|it| Value::real(it as f64)))
        }
        (T::Power | T::Finite, [base]) if base.elements()?.len() <= 6 => {
            let subset = |bits: usize| {
                base.elements().map(|all| {
                    Value::set(all.iter().zip(0..).filter(|it| bits >> it.1 & 1 == 1).map(|it| it.0.clone()))
                })
            };
            Value::set((0..1 << base.elements()?.len()).flat_map(subset))
        }
        (T::Union, [a, b]) => Value::set(a.elements()? | b.elements()?),
        (T::Intersection, [a, b]) => Value::set(a.elements()? & b.elements()?),
        (T::Difference, [a, b]) => Value::set(a.elements()? - b.elements()?),
        (T::BigUnion, [sets]) => {
            sets.elements()?.iter().try_fold(Value::set([]), |all, set| call(T::Union, &[all, set.clone()]))?
        }
        (T::BigIntersection, [sets]) => {
            let first = sets.elements()?.first().ok_or(Stop::Beyond)?.clone();
            sets.elements()?.iter().try_fold(first, |all, set| call(T::Intersection, &[all, set.clone()]))?
        }
        (T::Size, [set]) => Value::count(set.elements()?.len()),
        (T::Min, [set]) => some(set.elements()?.first())?,
        (T::Max, [set]) => some(set.elements()?.last())?,

        (T::Id, [set]) => Value::relation(set.elements()?.iter().map(|it| (it.clone(), it.clone()))),
        (T::Dom, [relation]) => domain(relation)?,
        (T::Ran, [relation]) => range(relation)?,
        (T::Inverse, [relation]) => Value::relation(relation.pairs()?.into_iter().map(|(a, b)| (b, a))),
        (T::Compose, [first, second]) | (T::ComposeBack, [second, first]) => {
            let second = second.pairs()?;
            let onwards = |(a, b): (Value, Value)| {
                second.iter().filter(move |it| it.0 == b).map(move |it| (a.clone(), it.1.clone()))
            };
            Value::relation(first.pairs()?.into_iter().flat_map(onwards))
        }
        (T::DomainRestrict | T::DomainSubtract, [set, relation]) => {
            restrict(relation, 0, set, function == T::DomainRestrict)?
        }
        (T::RangeRestrict | T::RangeSubtract, [relation, set]) => {
            restrict(relation, 1, set, function == T::RangeRestrict)?
        }
        (T::Image, [relation, set]) => range(&restrict(relation, 0, set, true)?)?,
        (T::Override, [under, over]) => call(T::Union, &[restrict(under, 0, &domain(over)?, false)?, over.clone()])?,
        (T::Closure, [steps]) => {
            let more = call(T::Union, &[steps.clone(), call(T::Compose, &[steps.clone(), steps.clone()])?])?;
            if more == *steps { more } else { call(T::Closure, &[more])? }
        }

        (T::Concatenate, [a, b]) => Value::sequence([a.items()?, b.items()?].concat()),
        (T::Flatten, [parts]) => {
            Value::sequence(parts.items()?.iter().map(Value::items).collect::<Result<Vec<_>>>()?.concat())
        }
        (T::Head, [sequence]) => some(sequence.items()?.first())?,
        (T::Last, [sequence]) => some(sequence.items()?.last())?,
        (T::Tail, [sequence]) => Value::sequence(sequence.items()?.split_first().ok_or(Stop::Undefined)?.1.to_vec()),
        (T::Front, [sequence]) => Value::sequence(sequence.items()?.split_last().ok_or(Stop::Undefined)?.1.to_vec()),
        (T::Rev, [sequence]) => Value::sequence(sequence.items()?.into_iter().rev()),
        (T::Squash | T::Flat, [function]) => Value::sequence(function.values()?),
        (T::Filter, [sequence, set]) | (T::Extract, [set, sequence]) => {
            sequence.items()?;
            Value::sequence(restrict(sequence, usize::from(function == T::Filter), set, true)?.values()?)
        }
        (T::Ascending, [set]) => Value::sequence(set.elements()?.clone()),
        (T::Sort, [sequence]) => Value::sequence(
            sequence.items()?.into_iter().zip(0_usize..).collect::<BTreeSet<_>>().into_iter().map(|it| it.0),
        ),
        (T::Distinct, [sequence]) => {
            let items = sequence.items()?;
            Value::sequence(
                (0..items.len()).filter(|&at| !items[..at].contains(&items[at])).map(|at| items[at].clone()),
            )
        }
        (T::Sum, [terms]) => total(&terms.values()?)?,
        (T::Product, [factors]) => Value::real(factors.values()?.iter().map(Value::number).product::<Result<f64>>()?)?,
        (T::Running, [changes]) => {
            let changes = changes.items()?;
            let level = |time: &Value| {
                let so_far = changes.iter().map(Value::fields).filter(|change| change[0] <= *time);
                Ok((time.clone(), total(&so_far.map(|change| change[1].clone()).collect::<Vec<_>>())?))
            };
            Value::relation(changes.iter().map(|change| level(&change.fields()[0])).collect::<Result<Vec<_>>>()?)
        }

        (T::Length, [Value::Text(text)]) => Value::count(text.chars().count()),
        (T::IntValue | T::FloatValue, [Value::Text(text)]) => {
            Value::real(text.trim().parse().or(Err(Stop::Undefined))?)?
        }
        (T::MatchAt, [Value::Text(text), Value::Text(part)]) => {
            Value::real(text.find(&**part).map_or(-1.0, |at| text[..at].chars().count() as f64))?
        }
        _ => Value::real(arithmetic(function, &operands.iter().map(Value::number).collect::<Result<Vec<_>>>()?)?)?,
    })
}

fn arithmetic(function: T, operands: &[f64]) -> Result<f64> {
    Ok(match (function, operands) {
        (T::Divide | T::Div | T::Mod | T::Quot | T::Rem, [_, 0.0]) => return Err(Stop::Undefined),
        (T::Ln | T::Log10 | T::Log2, [..=0.0]) | (T::Succ, [..0.0]) | (T::Pow, [0.0, ..0.0]) => {
            return Err(Stop::Undefined);
        }
        (T::Times, [x, y]) => x * y,
        (T::Divide, [x, y]) => x / y,
        (T::Rem, [x, y]) => x % y,
        (T::Mod, [x, y]) => (x % y + y) % y,
        (T::Quot, [x, y]) => (x - x % y) / y,
        (T::Div, [x, y]) => (x - arithmetic(T::Mod, operands)?) / y,
        (T::Pow, [x, y]) => x.powf(*y),
        (T::Succ, [x]) => x + 1.0,
        (T::Abs, [x]) => x.abs(),
        (T::Sign, [x]) => f64::from(*x > 0.0) - f64::from(*x < 0.0),
        (T::Sqrt, [x]) => x.sqrt(),
        (T::Exp, [x]) => x.exp(),
        (T::Ln, [x]) => x.ln(),
        (T::Log10, [x]) => x.log10(),
        (T::Log2, [x]) => x.log2(),
        (T::Round, [x]) => x.round(),
        (T::Floor, [x]) => x.floor(),
        (T::Ceil, [x]) => x.ceil(),
        (T::Trunc, [x]) => x.trunc(),
        _ => return Err(Stop::Beyond),
    })
}

/// Membership of a set that is not listed. `inside` tests membership of the operand at a position.
pub(super) fn has(
    function: T,
    operands: &[Result<Value>],
    inside: &dyn Fn(usize, &Value) -> Result<bool>,
    element: &Value,
) -> Result<bool> {
    if operands.contains(&Err(Stop::Undefined)) {
        return Err(Stop::Undefined);
    }
    let all_inside = |at, set: &Value| all(set.elements()?.iter().map(|element| inside(at, element)));
    let is_injective = || Ok::<_, Stop>(range(element)?.elements()?.len() == element.elements()?.len());
    // No finite set is one of the infinite operands.
    let is_operand = |at: usize, set: Value| operands[at] == Ok(set);
    Ok(match function {
        T::Reals => element.number().is_ok(),
        T::Integers => element.integer().is_ok(),
        T::Naturals => element.integer().is_ok_and(|whole| whole >= 0.0),
        T::Positives => element.integer().is_ok_and(|whole| whole > 0.0),
        T::Strings => matches!(element, Value::Text(_)),
        T::UpTo => element.integer().is_ok() && operands[0].clone()? <= *element && *element <= operands[1].clone()?,
        T::Union => inside(0, element)? | inside(1, element)?,
        T::Intersection => inside(0, element)? & inside(1, element)?,
        T::Difference => inside(0, element)? & !inside(1, element)?,
        T::Power | T::Finite => all_inside(0, element)?,
        T::Power1 | T::Finite1 => !element.elements()?.is_empty() && all_inside(0, element)?,
        T::Seq | T::Seq1 | T::Iseq => {
            element.items().is_ok()
                && all_inside(0, &range(element)?)?
                && (function != T::Seq1 || !element.elements()?.is_empty())
                && (function != T::Iseq || is_injective()?)
        }
        T::Arrow(arrow) => {
            all_inside(0, &domain(element)?)?
                && all_inside(1, &range(element)?)?
                && (!arrow.functional() || element.values().is_ok())
                && (!arrow.injective() || is_injective()?)
                && (!arrow.total() || is_operand(0, domain(element)?))
                && (!arrow.surjective() || is_operand(1, range(element)?))
        }
        T::ReflexiveClosure => {
            element.fields()[0] == element.fields()[1]
                || call(T::Closure, &[operands[0].clone()?])?.elements()?.contains(element)
        }
        _ => return Err(Stop::Beyond),
    })
}
