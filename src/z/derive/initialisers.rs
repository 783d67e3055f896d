//! The value that an initialiser gives to one cell, for named expressions and for the equations of a document.

use super::build::{Build, tuple};
use super::sets::are_distinct_literals;
use super::types::element_type;
use super::{Deriver, Purpose};
use crate::opl::typed::{self as opl, Data, DeclId, DeclKind, ExprKind as Opl, Init, SetOrder, Sign, Type as OplType};
use crate::value::Value;
use crate::z::tree::{Expr, ExprKind, Toolkit};

impl Deriver<'_> {
    /// The value of the cell at `indices`, from an initialiser that covers the dimensions from `depth` on.
    pub(super) fn initial(&mut self, id: DeclId, init: &Init, indices: &[Expr], depth: usize) -> Expr {
        let decl = self.model.decl(id);
        let listed = self.wanted.listed.contains(&id);
        let order = if let DeclKind::Data(data) = &decl.kind { data.order } else { SetOrder::Insertion };
        match init {
            Init::External | Init::Default => self.default_value(&decl.element, listed),
            Init::Expr(array) if matches!(array.ty, OplType::Array(..)) && depth < indices.len() => {
                self.copied(id, array, indices, depth)
            }
            Init::Expr(value) => self.stored(value, order, listed),
            Init::List(entries, _) => self.listed(id, init, entries, indices, depth),
            Init::Indexed { .. } | Init::Entries(..) | Init::Steps(_) => {
                let values = self.assigned(id, init, indices, depth);
                let default = self.default_cell(id);
                self.named("s", values, |_, values| {
                    values.size().equals(0).choose(default, values.apply(values.size()))
                })
            }
        }
    }

    /// The sequence of the values that an initialiser gives to a cell, one after another.
    fn assigned(&mut self, id: DeclId, init: &Init, indices: &[Expr], depth: usize) -> Expr {
        let entry = |this: &mut Self, index: &opl::Expr, value: &Init| {
            let own = (indices[depth].clone(), element_type(&this.model.decl(id).dims[depth].set.ty));
            let named = this.term(index);
            let condition = this.same((named, &index.ty), own);
            let values = this.when(&condition, |this| this.assigned(id, value, indices, depth + 1));
            (condition, values)
        };
        let parts = match init {
            Init::Indexed { generators, index, value } if !generators.is_empty() => {
                let parts = self.in_order_where(generators, |this| {
                    let (condition, values) = entry(this, index, value);
                    (Some(condition), values)
                });
                return parts.call(Toolkit::Flatten);
            }
            Init::Indexed { index, value, .. } => {
                let (condition, values) = entry(self, index, value);
                return condition.choose(values, self.display(Vec::new()));
            }
            Init::Entries(entries) => {
                let entries: Vec<_> = entries.iter().map(|(index, value)| entry(self, index, value)).collect();
                entries
                    .into_iter()
                    .map(|(condition, values)| condition.choose(values, self.display(Vec::new())))
                    .collect()
            }
            Init::Steps(steps) => steps.iter().map(|step| self.assigned(id, step, indices, depth)).collect(),
            Init::External | Init::Default | Init::Expr(_) | Init::List(..) => {
                let value = self.initial(id, init, indices, depth);
                return self.display(vec![value]);
            }
        };
        self.display(parts).call(Toolkit::Flatten)
    }

    fn default_cell(&mut self, id: DeclId) -> Expr {
        self.default_value(&self.model.decl(id).element, self.wanted.listed.contains(&id))
    }

    /// The position of an index in its dimension, from 1.
    pub(super) fn place_in(&mut self, index: &Expr, set: &opl::Expr) -> Expr {
        match (self.extent(set), &set.ty) {
            (Some((Some(1), _)), _) => index.clone(),
            (Some((Some(low @ ..=0), _)), _) => index.plus(1 - low),
            (Some((Some(low), _)), _) => index.minus(low - 1),
            (_, OplType::Range) => index.minus(self.set(set).call(Toolkit::Min)).plus(1),
            _ => self.position(index.clone(), set),
        }
    }

    /// A cell of another array, by position.
    fn copied(&mut self, id: DeclId, array: &opl::Expr, indices: &[Expr], depth: usize) -> Expr {
        if matches!(self.model.decl(id).element, OplType::Set(_)) {
            return self.refuse("a copy of an array of sets");
        }
        let dims = &self.model.decl(id).dims;
        let mut place = self.place_in(&indices[depth], &dims[depth].set);
        for (index, dim) in indices.iter().zip(dims).skip(depth + 1) {
            place = place.minus(1).times(self.set(&dim.set).size()).plus(self.place_in(index, &dim.set));
        }
        self.sequence(array).apply(place)
    }

    fn listed(&mut self, id: DeclId, init: &Init, entries: &[Init], indices: &[Expr], depth: usize) -> Expr {
        let dims = &self.model.decl(id).dims;
        if self.is_table(id, init, depth) {
            let table = self.table(id, init, indices);
            let rest = indices.iter().zip(dims).skip(depth);
            return rest.fold(table, |rows, (index, dim)| rows.apply(self.place_in(index, &dim.set)));
        }
        let place = self.place_in(&indices[depth], &dims[depth].set);
        let values = entries.iter().zip(1..).map(|(entry, position)| {
            self.when(&(&place).equals(position), |this| this.initial(id, entry, indices, depth + 1))
        });
        let values = values.collect();
        let given = (&place).at_most(entries.len() as i64);
        given.choose(self.display(values).apply(place), self.default_cell(id))
    }

    /// Whether the text shows that nested lists of constants give every cell a value.
    pub(super) fn is_table(&self, id: DeclId, init: &Init, depth: usize) -> bool {
        let dims = &self.model.decl(id).dims;
        match init {
            Init::List(entries, _) => {
                self.extent(&dims[depth].set).is_some_and(|(_, size)| size == entries.len())
                    && entries.iter().all(|entry| self.is_table(id, entry, depth + 1))
            }
            Init::Expr(value) => depth == dims.len() && !value.variable,
            _ => false,
        }
    }

    /// Nested lists as nested sequences.
    pub(super) fn table(&mut self, id: DeclId, init: &Init, indices: &[Expr]) -> Expr {
        let Init::List(entries, _) = init else { return self.initial(id, init, indices, indices.len()) };
        let rows = entries.iter().map(|entry| self.table(id, entry, indices)).collect();
        self.display(rows)
    }

    /// What the text alone says of a set: the lower end, if it is a range, and the size.
    pub(super) fn extent(&self, set: &opl::Expr) -> Option<(Option<i64>, usize)> {
        match &self.spelt_out(set).kind {
            Opl::Range(low, high) => {
                let (low, high) = (self.spelt_integer(low)?, self.spelt_integer(high)?);
                Some((Some(low), usize::try_from(high.checked_sub(low)?.checked_add(1)?).unwrap_or(0)))
            }
            Opl::Set(elements) if are_distinct_literals(elements) => Some((None, elements.len())),
            _ => None,
        }
    }

    fn spelt_integer(&self, number: &opl::Expr) -> Option<i64> {
        let literal = |number| match self.spelt_out(number).kind {
            Opl::Literal(Value::Int(value)) => Some(value),
            _ => None,
        };
        match &self.spelt_out(number).kind {
            Opl::Sum(terms) => terms.iter().try_fold(0_i64, |total, (sign, term)| match sign {
                Sign::Plus => total.checked_add(literal(term)?),
                Sign::Minus => total.checked_sub(literal(term)?),
            }),
            _ => literal(number),
        }
    }

    /// The expression that a document's equation gives to a name; any other expression itself.
    fn spelt_out<'e>(&'e self, mut expr: &'e opl::Expr) -> &'e opl::Expr {
        while let Opl::Global(id) = expr.kind
            && let DeclKind::Data(Data { init: Init::Expr(value), .. }) = &self.model.decl(id).kind
            && self.purpose == Purpose::Document
            && !self.plan.opaque.contains(&id)
        {
            expr = value;
        }
        expr
    }

    /// Zero, the empty string, the empty set, or a tuple of those.
    pub(super) fn default_value(&mut self, ty: &OplType, listed: bool) -> Expr {
        match ty {
            OplType::String => ExprKind::String("".into()).at(self.span),
            OplType::Set(_) if !listed => ExprKind::Set(Vec::new()).at(self.span),
            OplType::Set(_) | OplType::Cumul => self.display(Vec::new()),
            OplType::Tuple(shape) => {
                let fields = shape.fields.iter().map(|field| match &field.index {
                    Some(index) => {
                        let set = self.set(index);
                        self.map("i", set, |this, _| this.int(0))
                    }
                    None => self.default_value(&field.ty, self.plan.listed_fields),
                });
                tuple(fields.collect(), self.span)
            }
            _ => self.int(0),
        }
    }
}
