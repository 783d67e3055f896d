//! Describes the decision variables of an instance, and what it computes from them.

use super::{Evaluator, Host, Instance, Result};
use crate::opl::typed::{Decl, DeclId, DeclKind, Dim, Domain, ExprKind, TupleType, Type};
use crate::source::Diagnostics;
use crate::value::{IndexType, Kind, Layout, Name, Value, Variable};

impl Instance {
    /// The decision variables.
    pub fn layout(&self) -> Result<Layout, Diagnostics> {
        let mut errors = Diagnostics::default();
        let variables = self.model.declarations().filter_map(|(id, decl)| match &decl.kind {
            DeclKind::Variable(domain) => errors.take(self.variable(id, domain)),
            DeclKind::Data(_) | DeclKind::Expression(_) | DeclKind::Label => None,
        });
        let layout = variables.collect();
        errors.or(layout)
    }

    fn variable(&self, id: DeclId, domain: &Domain) -> Result<Variable> {
        let (decl, shape) = (self.model.decl(id), self.shape(id)?);
        let kind = match (domain, &decl.element) {
            (Domain::Boolean { .. }, _) => Kind::Boolean,
            (Domain::Number { .. }, Type::Float) => Kind::Float,
            (Domain::Number { .. }, _) | (Domain::Members(_), Type::Int) => Kind::Int,
            (Domain::Members(set), _) => Kind::Member(Evaluator::new(self).in_cell(id, 0, |cell| cell.set(set))?),
            (Domain::Interval(_), _) => Kind::Interval,
            (Domain::Sequence { .. }, _) => Kind::Sequence,
            (Domain::States { .. }, _) => Kind::States,
        };
        let index_types = decl.dims.iter().map(|dim| self.index_type(dim)).collect();
        Ok(Variable { name: decl.name.clone(), span: decl.name_span, shape: shape.clone(), index_types, kind })
    }

    pub(super) fn index_type(&self, dim: &Dim) -> IndexType {
        let set = if let ExprKind::Global(id) = dim.set.kind { Some(self.model.decl(id).name.clone()) } else { None };
        IndexType { set, fields: fields_of(&dim.set.ty) }
    }

    /// The value of each named expression, and of each datum that is declared after the constraints, in a solved
    /// instance.
    pub fn computed(&self) -> Vec<Computed> {
        let is_shown = |decl: &Decl| match decl.kind {
            DeclKind::Data(_) => decl.after_solve,
            DeclKind::Expression(_) => decl.element.is_number(),
            DeclKind::Variable(_) | DeclKind::Label => false,
        };
        let computed = |(id, decl): (DeclId, &Decl)| Computed {
            name: decl.name.clone(),
            index_types: decl.dims.iter().map(|dim| self.index_type(dim)).collect(),
            fields: fields_of(&decl.element),
            is_float: matches!(decl.element, Type::Float),
            value: self.value(id).cloned().map_err(|error| error.message.clone()),
        };
        self.model.declarations().filter(|(_, decl)| is_shown(decl)).map(computed).collect()
    }
}

/// What a model works out from a solution.
#[derive(Clone, Debug)]
pub(crate) struct Computed {
    pub name: Name,
    pub index_types: Vec<IndexType>,
    /// Of the tuples that it holds, if it does.
    pub fields: Vec<Name>,
    pub is_float: bool,
    /// Or why it has none.
    pub value: Result<Value, String>,
}

/// The names of the fields of a tuple, or of a set's tuples.
pub(crate) fn fields_of(ty: &Type) -> Vec<Name> {
    match ty {
        Type::Set(element) => fields_of(element),
        Type::Tuple(tuple) => field_names(tuple),
        _ => Vec::new(),
    }
}

/// The names of the fields, with those of a nested tuple written `outer.inner`.
pub(super) fn field_names(tuple: &TupleType) -> Vec<Name> {
    let names = tuple.fields.iter().flat_map(|field| match &field.ty {
        Type::Tuple(inner) => field_names(inner).iter().map(|name| format!("{}.{name}", field.name).into()).collect(),
        _ => vec![field.name.clone()],
    });
    names.collect()
}
