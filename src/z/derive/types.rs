//! OPL's types as Z's, and tuples: their fields and their keys.
//!
//! A tuple is the product of all its fields. Z compares them all, so wherever OPL goes by keys, the derivation says so.

use super::build::{Build, product, tuple};
use super::{Deriver, Purpose};
use crate::opl::typed::{self as opl, TupleType, Type as OplType};
use crate::value::Keys;
use crate::z::tree::{Arrow, Expr, ExprKind, ParagraphKind, Pred, SchemaExpr, SchemaKind, SchemaText, Toolkit, Type};

/// The components of an interval's value.
const INTERVAL: [&str; 4] = ["present", "start", "end", "size"];

impl Deriver<'_> {
    /// The Z type of a value. `listed` says whether its sets are sequences.
    pub(super) fn z_type(&self, ty: &OplType, listed: bool) -> Type {
        let several = |mut parts: Vec<Type>| if parts.len() == 1 { parts.remove(0) } else { Type::Product(parts) };
        let sequence = |element| Type::Integer.to(element);
        let inner = |ty| self.z_type(ty, self.plan.listed_fields);
        match ty {
            OplType::Bool | OplType::Int | OplType::Label | OplType::Unknown => Type::Integer,
            OplType::Float => Type::Real,
            OplType::String => Type::String,
            OplType::Tuple(tuple) => several(tuple.fields.iter().map(|field| inner(&field.ty)).collect()),
            OplType::Set(element) if listed => sequence(inner(element)),
            OplType::Set(element) => inner(element).set(),
            OplType::Range => Type::Integer.set(),
            OplType::FloatRange => Type::Product(vec![Type::Real; 2]),
            OplType::Array(indices, cell) => several(indices.iter().map(inner).collect()).to(self.z_type(cell, listed)),
            OplType::Piecewise => {
                Type::Product(vec![sequence(Type::Real), sequence(Type::Real), Type::Real, Type::Real])
            }
            OplType::Stepwise => Type::Product(vec![sequence(Type::Real); 2]),
            OplType::Interval => Type::Schema(INTERVAL.map(|name| (name.into(), Type::Integer)).to_vec()),
            OplType::Sequence => sequence(Type::Integer),
            OplType::Cumul => sequence(Type::Product(vec![Type::Integer; 2])),
            OplType::States => sequence(Type::Product(vec![Type::Integer; 3])),
        }
    }

    /// The set of all values of a type. `listed` says whether its sets are sequences.
    pub(super) fn carrier(&mut self, ty: &OplType, listed: bool) -> Expr {
        let (integers, reals) = (self.word(Toolkit::Integers), self.word(Toolkit::Reals));
        let numbers = (&reals).call(Toolkit::Seq);
        match ty {
            OplType::Bool => self.bits(),
            OplType::Int | OplType::Label | OplType::Unknown => integers,
            OplType::Float => reals,
            OplType::String => self.word(Toolkit::Strings),
            OplType::Tuple(tuple) => self.tuple_carrier(tuple),
            OplType::Set(element) => match (self.inner_carrier(element), listed) {
                (elements, true) => elements.call(Toolkit::Iseq),
                (Expr { kind: ExprKind::Product(sides), .. }, false) if sides.len() == 2 => {
                    ExprKind::Call(Toolkit::Arrow(Arrow::Relation), sides).at(self.span)
                }
                (elements, false) => elements.call(Toolkit::Finite),
            },
            OplType::Range => integers.call(Toolkit::Finite),
            OplType::FloatRange => product(vec![reals; 2], self.span),
            OplType::Array(indices, cell) => {
                let indices = indices.iter().map(|index| self.inner_carrier(index)).collect();
                product(indices, self.span).arrow(Arrow::Finite, self.carrier(cell, listed))
            }
            OplType::Piecewise => product(vec![numbers.clone(), numbers, reals.clone(), reals], self.span),
            OplType::Stepwise => product(vec![numbers; 2], self.span),
            OplType::Interval => self.interval_schema(),
            OplType::Sequence => self.word(Toolkit::Positives).call(Toolkit::Iseq),
            OplType::Cumul => self.change_carrier().call(Toolkit::Seq),
            OplType::States => product(vec![integers; 3], self.span).call(Toolkit::Seq),
        }
    }

    /// The carrier of an element or a field.
    pub(super) fn inner_carrier(&mut self, ty: &OplType) -> Expr {
        self.carrier(ty, self.plan.listed_fields)
    }

    pub(super) fn bits(&self) -> Expr {
        ExprKind::Set(vec![self.int(0), self.int(1)]).at(self.span)
    }

    /// A pair is written out, so that a set of pairs reads as a relation. A longer tuple goes by its name.
    fn tuple_carrier(&mut self, ty: &TupleType) -> Expr {
        let fields = ty.fields.iter().map(|field| self.inner_carrier(&field.ty)).collect();
        let value = product(fields, self.span);
        match &ty.name {
            Some(name) if ty.fields.len() > 2 => self.auxiliary(&format!("tuple {name}"), name, |_, name| {
                ParagraphKind::Abbreviation { name, generics: Vec::new(), value }
            }),
            _ => value,
        }
    }

    fn interval_schema(&mut self) -> Expr {
        self.auxiliary("Interval", "Interval", |this, name| {
            let mut text = SchemaText::default();
            for component in INTERVAL {
                let set = if component == "present" { this.bits() } else { this.word(Toolkit::Integers) };
                text.declare(component.into(), set);
            }
            let body = SchemaExpr { kind: SchemaKind::Text(text), span: this.span };
            ParagraphKind::Schema { name, generics: Vec::new(), body }
        })
    }

    /// A field of a tuple. A document has a function for it, under the field's name.
    pub(super) fn field(&mut self, value: Expr, ty: &TupleType, position: usize) -> Expr {
        if ty.fields.len() == 1 {
            return value;
        }
        let owner = match (&ty.name, self.purpose) {
            (Some(owner), Purpose::Document) => owner,

            _ => return value.part_of(position, ty.fields.len()),
        };
        let field = &ty.fields[position].name;
        let plain = !self.globals.contains(field) && !self.iterators.contains(field) && field.len() > 1;
        let wanted = if plain { field.to_string() } else { format!("{owner}_{field}") };
        let projection = self.auxiliary(&format!("{owner}.{field}"), &wanted, |this, name| {
            let value = this.scoped(|this| {
                let mut text = SchemaText::default();
                let mut fields = Vec::new();
                for (field, letter) in ty.fields.iter().zip(('a'..='z').cycle()) {
                    let set = this.inner_carrier(&field.ty);
                    fields.push(this.declare(&mut text, &letter.to_string(), set));
                }
                text.lambda(fields.swap_remove(position))
            });
            ParagraphKind::Abbreviation { name, generics: Vec::new(), value }
        });
        projection.apply(value)
    }

    /// What identifies a value: itself, or the keys of a tuple.
    pub(super) fn key(&mut self, value: Expr, ty: &OplType) -> Expr {
        let OplType::Tuple(shape) = ty else { return value };
        if !is_keyed(ty) {
            return value;
        }
        let keys = |this: &mut Self, field: &mut dyn FnMut(&mut Self, usize) -> Expr| {
            let positions = (0..shape.fields.len()).filter(|&position| shape.keys.contains(position));
            let keys = positions.map(|position| {
                let value = field(this, position);
                this.key(value, &shape.fields[position].ty)
            });
            tuple(keys.collect(), this.span)
        };
        match &value.kind {
            ExprKind::Tuple(parts) if shape.fields.len() > 1 => keys(self, &mut |_, position| parts[position].clone()),
            _ => self.share("t", value, |this, value| {
                keys(this, &mut |this, position| this.field(value.clone(), shape, position))
            }),
        }
    }

    /// Equality as OPL has it.
    pub(super) fn same(&mut self, left: (Expr, &OplType), right: (Expr, &OplType)) -> Pred {
        // A tuple without keys of its own is compared with a keyed one by the keys of that.
        let like = |ty: &OplType, other: &OplType| !is_keyed(ty) && width(ty) == width(other);
        let left_type = if like(left.1, right.1) { right.1 } else { left.1 };
        let right_type = if like(right.1, left.1) { left.1 } else { right.1 };
        self.key(left.0, left_type).equals(self.key(right.0, right_type))
    }

    /// The element of `set` that `wanted` names. Only with keys can the two differ.
    pub(super) fn element_named(&mut self, wanted: &opl::Expr, set: &opl::Expr) -> Expr {
        let value = self.term(wanted);
        if !is_keyed(element_type(&set.ty)) || self.is_drawn_from(wanted, set) {
            return value;
        }
        self.with_key(value, &wanted.ty, set, |this, text| text.the(this.span))
    }

    /// Gives `body` the text that declares the elements of `set` with the key of `value`.
    pub(super) fn with_key<T>(
        &mut self,
        value: Expr,
        ty: &OplType,
        set: &opl::Expr,
        body: impl FnOnce(&mut Self, SchemaText) -> T,
    ) -> T {
        let elements = self.set(set);
        self.over("t", elements, |this, text, element| {
            let matches = this.same((element.clone(), element_type(&set.ty)), (value, ty));
            body(this, text.such_that(matches))
        })
    }

    fn is_drawn_from(&self, element: &opl::Expr, set: &opl::Expr) -> bool {
        let (opl::ExprKind::Local(local), opl::ExprKind::Global(set)) = (&element.kind, &set.kind) else {
            return false;
        };
        self.locals.get(local).is_some_and(|local| local.source == Some(*set))
    }
}

/// Whether values of this type can be equal in OPL and differ in Z.
pub(super) fn is_keyed(ty: &OplType) -> bool {
    let OplType::Tuple(tuple) = ty else { return false };
    let partial = tuple.keys != Keys::ALL && !(0..tuple.fields.len()).all(|field| tuple.keys.contains(field));
    partial || tuple.fields.iter().any(|field| is_keyed(&field.ty))
}

fn width(ty: &OplType) -> usize {
    if let OplType::Tuple(tuple) = ty { tuple.fields.len() } else { 0 }
}

/// The type of the elements of a set or a range.
pub(super) fn element_type(set: &OplType) -> &OplType {
    if let OplType::Set(element) = set { element } else { &OplType::Int }
}
