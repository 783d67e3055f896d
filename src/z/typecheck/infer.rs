//! Types with unknowns, and their unification.
//!
//! Integers are reals, so the two unify, to the wider. The elements of a given set are strings, so those unify too.

use std::cell::Cell;
use std::rc::Rc;

use crate::value::Name;
use crate::z::tree::Type;

#[derive(Clone, Debug)]
pub(super) enum Ty {
    Integer,
    Real,
    String,
    Given(Name),
    Generic(Name),
    Power(Rc<Ty>),
    Product(Rc<[Ty]>),
    Schema(Rc<[(Name, Ty)]>),
    Unknown(usize),
}

impl Ty {
    pub fn set(self) -> Ty {
        Ty::Power(Rc::new(self))
    }

    pub fn pair(self, second: Ty) -> Ty {
        Ty::Product(Rc::new([self, second]))
    }

    /// The type of relations from this type to another.
    pub fn to(self, target: Ty) -> Ty {
        self.pair(target).set()
    }

    pub fn seq(self) -> Ty {
        Ty::Integer.to(self)
    }

    /// One type as it is, and several as a tuple.
    pub fn tuple(mut parts: Vec<Ty>) -> Ty {
        if parts.len() == 1 { parts.remove(0) } else { Ty::Product(parts.into()) }
    }

    /// A type, with `actuals` in place of the generic parameters that they name.
    pub fn of(ty: &Type, actuals: &[(Name, Ty)]) -> Ty {
        match ty {
            Type::Integer => Ty::Integer,
            Type::Real => Ty::Real,
            Type::String => Ty::String,
            Type::Given(name) => Ty::Given(name.clone()),
            Type::Generic(name) => actuals
                .iter()
                .find(|(formal, _)| formal == name)
                .map_or(Ty::Generic(name.clone()), |(_, ty)| ty.clone()),
            Type::Power(element) => Ty::of(element, actuals).set(),
            Type::Product(parts) => Ty::Product(parts.iter().map(|part| Ty::of(part, actuals)).collect()),
            Type::Schema(fields) => {
                Ty::Schema(fields.iter().map(|(name, ty)| (name.clone(), Ty::of(ty, actuals))).collect())
            }
        }
    }
}

/// What is known of each unknown.
#[derive(Default)]
pub(super) struct Unifier {
    solved: Vec<Option<Ty>>,
    /// Steps taken by the operation in hand. Types share their parts, so a short text can describe a vast one.
    steps: Cell<u32>,
    /// Whether some operation gave up.
    pub exhausted: Cell<bool>,
}

impl Unifier {
    const MOST_STEPS: u32 = 50_000;

    pub fn fresh(&mut self) -> Ty {
        self.solved.push(None);
        Ty::Unknown(self.solved.len() - 1)
    }

    /// The type, with its outermost part as far as it is known.
    pub fn head(&self, ty: &Ty) -> Ty {
        let mut ty = ty;
        while let Ty::Unknown(unknown) = ty
            && let Some(known) = &self.solved[*unknown]
        {
            ty = known;
        }
        ty.clone()
    }

    /// The type that both can be, if there is one.
    pub fn unify(&mut self, a: &Ty, b: &Ty) -> Option<Ty> {
        self.steps.set(0);
        self.join(a, b)
    }

    fn step(&self) -> Option<()> {
        self.steps.set(self.steps.get() + 1);
        let within = self.steps.get() <= Self::MOST_STEPS;
        self.exhausted.set(self.exhausted.get() || !within);
        within.then_some(())
    }

    fn join(&mut self, a: &Ty, b: &Ty) -> Option<Ty> {
        self.step()?;
        Some(match (a, b) {
            (Ty::Unknown(x), Ty::Unknown(y)) if x == y => a.clone(),
            (Ty::Unknown(unknown), other) | (other, Ty::Unknown(unknown)) => self.solve(*unknown, other)?,
            (Ty::Integer, Ty::Integer) => Ty::Integer,
            (Ty::Integer | Ty::Real, Ty::Integer | Ty::Real) => Ty::Real,
            (Ty::String, other @ (Ty::String | Ty::Given(_))) | (other @ Ty::Given(_), Ty::String) => other.clone(),
            (Ty::Given(x), Ty::Given(y)) | (Ty::Generic(x), Ty::Generic(y)) if x == y => a.clone(),
            (Ty::Power(x), Ty::Power(y)) => self.join(x, y)?.set(),
            (Ty::Product(xs), Ty::Product(ys)) if xs.len() == ys.len() => {
                Ty::Product(xs.iter().zip(ys.iter()).map(|(x, y)| self.join(x, y)).collect::<Option<_>>()?)
            }
            (Ty::Schema(xs), Ty::Schema(ys)) if xs.len() == ys.len() => {
                let field = |(name, x): &(Name, Ty)| {
                    Some((name.clone(), self.join(x, &ys.iter().find(|(other, _)| other == name)?.1)?))
                };
                Ty::Schema(xs.iter().map(field).collect::<Option<_>>()?)
            }
            _ => return None,
        })
    }

    fn solve(&mut self, unknown: usize, other: &Ty) -> Option<Ty> {
        let value = match (self.solved[unknown].clone(), self.head(other)) {
            (Some(known), _) => self.join(&known, other)?,
            (None, head) => head,
        };
        if !matches!(self.head(&value), Ty::Unknown(same) if same == unknown) {
            self.avoids(&value, unknown)?;
            self.solved[unknown] = Some(self.head(&value));
        }
        Some(value)
    }

    /// Fails if the unknown is part of the type.
    fn avoids(&self, ty: &Ty, unknown: usize) -> Option<()> {
        self.step()?;
        match ty {
            Ty::Unknown(other) if *other == unknown => None,
            Ty::Unknown(other) => self.solved[*other].as_ref().map_or(Some(()), |known| self.avoids(known, unknown)),
            Ty::Power(element) => self.avoids(element, unknown),
            Ty::Product(parts) => parts.iter().try_for_each(|part| self.avoids(part, unknown)),
            Ty::Schema(fields) => fields.iter().try_for_each(|(_, field)| self.avoids(field, unknown)),
            Ty::Integer | Ty::Real | Ty::String | Ty::Given(_) | Ty::Generic(_) => Some(()),
        }
    }

    /// The type without its solved unknowns, through which an integer would widen on meeting a real.
    pub fn freeze(&self, ty: &Ty) -> Ty {
        self.steps.set(0);
        self.copy(ty)
    }

    fn copy(&self, ty: &Ty) -> Ty {
        match self.head(ty) {
            known if self.step().is_none() => known,
            Ty::Power(element) => self.copy(&element).set(),
            Ty::Product(parts) => Ty::Product(parts.iter().map(|part| self.copy(part)).collect()),
            Ty::Schema(fields) => Ty::Schema(fields.iter().map(|(name, ty)| (name.clone(), self.copy(ty))).collect()),
            simple => simple,
        }
    }

    /// The type as far as it is known, with `open` for the rest.
    pub fn settle(&self, ty: &Ty, open: &Type) -> Type {
        self.steps.set(0);
        self.convert(ty, open)
    }

    fn convert(&self, ty: &Ty, open: &Type) -> Type {
        if self.step().is_none() {
            return open.clone();
        }
        match self.head(ty) {
            Ty::Integer => Type::Integer,
            Ty::Real => Type::Real,
            Ty::String => Type::String,
            Ty::Given(name) => Type::Given(name),
            Ty::Generic(name) => Type::Generic(name),
            Ty::Power(element) => self.convert(&element, open).set(),
            Ty::Product(parts) => Type::Product(parts.iter().map(|part| self.convert(part, open)).collect()),
            Ty::Schema(fields) => {
                Type::Schema(fields.iter().map(|(name, ty)| (name.clone(), self.convert(ty, open))).collect())
            }
            Ty::Unknown(_) => open.clone(),
        }
    }

    pub fn show(&self, ty: &Ty) -> String {
        self.settle(ty, &Type::Generic("?".into())).to_string()
    }
}
