//! Describes the decision variables of an instance.

use super::{Evaluator, Host, Instance, Result};
use crate::opl::typed::{DeclId, DeclKind, Dim, Domain, ExprKind, TupleType, Type};
use crate::source::Diagnostics;
use crate::value::{IndexType, Kind, Layout, Name, Variable};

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

    fn index_type(&self, dim: &Dim) -> IndexType {
        let set = if let ExprKind::Global(id) = dim.set.kind { Some(self.model.decl(id).name.clone()) } else { None };
        let fields = match &dim.set.ty {
            Type::Set(element) => match &**element {
                Type::Tuple(tuple) => field_names(tuple),
                _ => Vec::new(),
            },
            _ => Vec::new(),
        };
        IndexType { set, fields }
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
