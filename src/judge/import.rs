//! Sees a value of OPL or of a solution as a value of Z, by the type that Z declares for it.

use std::sync::Arc;

use indexmap::IndexMap;

use crate::judge::eval::{Described, Labels, Set, Value};
use crate::judge::resolved::GlobalId;
use crate::opl::typed::Type as OplType;
use crate::value::{self, Name, Shape};
use crate::z::tree::Type;

/// A range with more elements than this is not listed as a sequence.
const LONGEST_RANGE: usize = 1 << 26;

/// How the values of one name are seen.
#[derive(Clone, Debug)]
pub(crate) struct Input {
    pub global: GlobalId,
    pub ty: Type,
    /// It gives the names of fields. Without it, they go by position.
    pub opl: Option<OplType>,
    /// Whether a value that is a set may be seen as the sequence of its elements. A set inside a value always may.
    pub ordered: bool,
    /// Whether any number may stand for an integer, and for an element of a given set. The declaration then judges it.
    pub lenient: bool,
    pub reals: Reals,
    /// The type of one cell, once [`Input::fit`] has found it.
    pub cell: Type,
}

/// What a double stands for.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Reals {
    /// A number near it, perhaps one that was written to so many significant digits.
    Rounded(Option<u32>),
    /// See [`Value::decimal`].
    Decimal,
    /// See [`Value::computed`].
    Computed,
    /// See [`Value::recovered`].
    Recovered,
}

impl Reals {
    fn read(self, real: f64) -> Value {
        match self {
            Reals::Rounded(Some(digits)) if real.is_normal() => Value::rounded(real, digits),
            Reals::Rounded(_) => Value::real(real),
            Reals::Decimal => Value::decimal(real),
            Reals::Computed => Value::computed(real),
            Reals::Recovered => Value::recovered(real),
        }
    }
}

/// Gives the cell at an offset, as a value of a type.
type Cells<'a> = dyn FnMut(usize, &Type) -> Option<Value> + 'a;

/// The parts of a cell's indices, and its offset.
type IndexedCell = (Vec<value::Value>, usize);

impl Input {
    pub fn new(global: GlobalId, ty: Type, opl: Option<OplType>) -> Input {
        Input { global, cell: ty.clone(), ty, opl, ordered: true, lenient: false, reals: Reals::Rounded(None) }
    }

    /// The value, if it is of the type.
    pub fn import(&self, value: &value::Value) -> Option<Value> {
        match value {
            value::Value::Set(set) if !self.ordered => {
                self.set(set, elements(self.opl.as_ref()), self.ty.element()?).map(Value::from)
            }
            _ => self.value(value, self.opl.as_ref(), &self.ty),
        }
    }

    /// Finds the type of the cells of an array of this shape, if the type is one of such arrays.
    pub fn fit(&mut self, shape: &Shape) -> Option<()> {
        // Which indices go with which argument does not depend on how many there are.
        let sample = |set: &Arc<value::Set>| Arc::new(set.iter().take(1).collect::<value::Set>());
        let (shape, mut cell) = (shape.0.iter().map(sample).collect::<Vec<_>>(), self.ty.clone());
        self.array(&shape, 0, split(self.opl.as_ref()).0, &self.ty, &mut |_, ty| {
            cell = ty.clone();
            Some(Value::Int(0))
        })?;
        self.cell = cell;
        Some(())
    }

    pub fn arrange(&self, shape: &Shape, cells: &[Value]) -> Option<Value> {
        self.array(&shape.0, 0, split(self.opl.as_ref()).0, &self.ty, &mut |offset, _| cells.get(offset).cloned())
    }

    pub fn cell(&self, value: &value::Value) -> Option<Value> {
        self.value(value, split(self.opl.as_ref()).1, &self.cell)
    }

    fn value(&self, value: &value::Value, opl: Option<&OplType>, ty: &Type) -> Option<Value> {
        use value::Value as V;
        let read = |real| self.reals.read(real);
        let reals = |values: &[f64]| Value::from(Set::sequence(values.iter().map(|&value| read(value)).collect()));
        match (value, ty) {
            (V::Bool(_) | V::Int(_) | V::Float(_), Type::Real) => {
                value.as_float().filter(|real| !real.is_nan()).map(read)
            }
            (V::Bool(_) | V::Int(_), Type::Integer) => value.as_int().map(Value::Int),
            (V::Int(whole), Type::Given(_)) if self.lenient => Some(Value::Int(*whole)),
            (V::Float(real), Type::Integer) if !real.is_nan() => {
                Value::real(*real).as_int().map(Value::Int).or(self.lenient.then(|| Value::real(*real)))
            }
            (V::Str(text), Type::String | Type::Given(_)) => Some(Value::Text(text.clone())),
            (V::Tuple(tuple), _) => self.tuple(tuple.fields(), opl, ty),
            (V::Set(set), Type::Power(element)) => {
                let opl = elements(opl);
                self.set(set, opl, element).map(Value::from).or_else(|| self.sequence(set, opl, ty))
            }
            (V::Array(array), _) => {
                let (indices, cell) = split(opl);
                self.array(&array.shape().0, 0, indices, ty, &mut |offset, ty| {
                    self.value(&array.cells()[offset], cell, ty)
                })
            }
            (V::FloatRange(ends), Type::Power(element)) if **element == Type::Real => {
                Some(Described::Reals(ends.0, ends.1).into())
            }
            (V::FloatRange(ends), _) => record(ty, [("low", read(ends.0)), ("high", read(ends.1))]),
            (V::Piecewise(f), _) => {
                let (x0, y0) = (read(f.anchor.0), read(f.anchor.1));
                record(
                    ty,
                    [("slopes", reals(&f.slopes)), ("breakpoints", reals(&f.breakpoints)), ("x0", x0), ("y0", y0)],
                )
            }
            (V::Stepwise(f), _) => record(ty, [("values", reals(&f.values)), ("breakpoints", reals(&f.breakpoints))]),
            (V::Interval(i), _) => {
                let fields = [("present", i.present.into()), ("start", i.start), ("end", i.end), ("size", i.size)];
                record(ty, fields.map(|(name, field)| (name, Value::Int(field))))
            }
            (V::Sequence(order), _) if ty.sides() == Some((&Type::Integer, &Type::Integer)) => Some(
                Set::sequence(order.iter().map(|&offset| Value::Int((offset as i64).saturating_add(1))).collect())
                    .into(),
            ),
            (V::States(segments), _) => {
                let (_, segment) = ty.sides()?;
                let fields = |s: &value::Segment| [("start", s.start), ("end", s.end), ("state", s.state)];
                let all =
                    segments.iter().map(|s| record(segment, fields(s).map(|(name, field)| (name, Value::Int(field)))));
                Some(Set::sequence(all.collect::<Option<_>>()?).into())
            }
            _ => None,
        }
    }

    fn tuple(&self, fields: &[value::Value], opl: Option<&OplType>, ty: &Type) -> Option<Value> {
        let declared = if let Some(OplType::Tuple(tuple)) = opl { &tuple.fields[..] } else { &[] };
        let field = |at: usize, ty: &Type| self.value(fields.get(at)?, declared.get(at).map(|field| &field.ty), ty);
        match ty {
            Type::Product(parts) if parts.len() == fields.len() => Some(Value::tuple(
                parts.iter().enumerate().map(|(at, part)| field(at, part)).collect::<Option<Vec<_>>>()?,
            )),
            Type::Schema(components) if components.len() == fields.len() => {
                let position = |at, name: &Name| {
                    if declared.is_empty() { Some(at) } else { declared.iter().position(|field| field.name == *name) }
                };
                let values = components.iter().enumerate().map(|(at, (name, ty))| field(position(at, name)?, ty));
                Some(binding(components, values.collect::<Option<_>>()?))
            }
            _ if fields.len() == 1 => field(0, ty),
            _ => None,
        }
    }

    fn set(&self, set: &value::Set, opl: Option<&OplType>, element: &Type) -> Option<Set> {
        match (set, element) {
            (value::Set::Range(low, high), Type::Integer | Type::Real) => Some(Set::Range(*low, *high)),
            _ if set.len() > LONGEST_RANGE && matches!(set, value::Set::Range(..)) => None,
            _ => set.iter().map(|value| self.value(&value, opl, element)).collect(),
        }
    }

    fn sequence(&self, set: &value::Set, opl: Option<&OplType>, ty: &Type) -> Option<Value> {
        let (Type::Integer, element) = ty.sides().filter(|_| set.len() <= LONGEST_RANGE)? else {
            return None;
        };
        Some(Set::sequence(set.iter().map(|value| self.value(&value, opl, element)).collect::<Option<_>>()?).into())
    }

    /// The cells from `start` on, as a function whose first argument takes as many of the indices as fit it.
    fn array(
        &self,
        sets: &[Arc<value::Set>],
        start: usize,
        opl: &[OplType],
        ty: &Type,
        cells: &mut Cells,
    ) -> Option<Value> {
        if sets.is_empty() {
            return cells(start, ty);
        }
        let (source, target) = ty.sides()?;
        let factors = |parts: &[Type]| {
            let factors = sets.get(..parts.len())?.iter().zip(parts).enumerate();
            factors
                .map(|(at, (set, part))| {
                    self.set(set, opl.get(at), part).filter(|new| new.len() == set.len()).map(Arc::new)
                })
                .collect::<Option<Vec<_>>>()
        };
        let several = if let Type::Product(parts) = source { factors(parts) } else { None };
        let Some(mut factors) = several.or_else(|| factors(std::slice::from_ref(source))) else {
            let shape = Shape(sets.to_vec());
            let rows = (0..shape.cells())
                .map(|offset| (shape.indices(offset).iter().flat_map(leaves).collect(), start + offset));
            return self.regroup(rows.collect(), ty, cells);
        };
        let (rest, opl) = (&sets[factors.len()..], opl.get(factors.len()..).unwrap_or_default());
        let domain = if factors.len() == 1 { factors.pop()? } else { Arc::new(Set::product(factors)?) };
        let width = rest.iter().map(|set| set.len()).product::<usize>();
        let values = (0..domain.len()).map(|row| self.array(rest, start + row * width, opl, target, cells));
        Some(Set::table(domain.clone(), values.collect::<Option<_>>()?).into())
    }

    /// The same, where the arguments cut across the tuples among the indices.
    fn regroup(&self, rows: Vec<IndexedCell>, ty: &Type, cells: &mut Cells) -> Option<Value> {
        if let [(indices, offset)] = &rows[..]
            && indices.is_empty()
        {
            return cells(*offset, ty);
        }
        let (source, target) = ty.sides()?;
        let mut groups: IndexMap<Value, Vec<IndexedCell>> = IndexMap::new();
        for (indices, offset) in rows {
            let mut indices = indices.into_iter();
            groups.entry(self.argument(&mut indices, source)?).or_default().push((indices.collect(), offset));
        }
        let pairs = groups.into_iter().map(|(argument, rows)| Some((argument, self.regroup(rows, target, cells)?)));
        Some(Set::relation(pairs.collect::<Option<_>>()?).into())
    }

    fn argument(&self, indices: &mut impl Iterator<Item = value::Value>, ty: &Type) -> Option<Value> {
        match ty {
            Type::Product(parts) => {
                Some(Value::tuple(parts.iter().map(|part| self.argument(indices, part)).collect::<Option<Vec<_>>>()?))
            }
            _ => self.value(&indices.next()?, None, ty),
        }
    }
}

/// The types of an array's indices and of its cells; a scalar is its own cell.
fn split(opl: Option<&OplType>) -> (&[OplType], Option<&OplType>) {
    if let Some(OplType::Array(indices, cell)) = opl { (indices, Some(cell)) } else { (&[], opl) }
}

fn elements(set: Option<&OplType>) -> Option<&OplType> {
    if let Some(OplType::Set(element)) = set { Some(element) } else { None }
}

fn leaves(value: &value::Value) -> Vec<value::Value> {
    value.as_tuple().map_or_else(|| vec![value.clone()], |tuple| tuple.fields().iter().flat_map(leaves).collect())
}

/// The binding with a value for each component, in order of declaration.
pub(crate) fn binding(components: &[(Name, Type)], values: Vec<Value>) -> Value {
    let labels = Labels::new(&components.iter().map(|(name, _)| name.clone()).collect::<Vec<_>>());
    let fields = labels.arrange(values);
    Value::labelled(Some(labels), fields)
}

/// Named fields as a binding, or as a tuple in their order.
fn record<const N: usize>(ty: &Type, fields: [(&str, Value); N]) -> Option<Value> {
    match ty {
        Type::Product(parts) if parts.len() == N => Some(Value::tuple(fields.map(|(_, field)| field))),
        Type::Schema(components) if components.len() == N => {
            let field = |(name, _): &(Name, Type)| {
                fields.iter().find(|(other, _)| **other == **name).map(|(_, field)| field.clone())
            };
            Some(binding(components, components.iter().map(field).collect::<Option<_>>()?))
        }
        _ => None,
    }
}
