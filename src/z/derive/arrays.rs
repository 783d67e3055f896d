//! Arrays: their cells, and the three ways in which a global constraint may see one.

use super::Source;
use super::build::{Build, tuple};
use super::sets::ascends;
use super::types::element_type;
use super::{Deriver, Purpose};
use crate::opl::typed::{self as opl, Aggregate, Builtin, DeclId, ExprKind as Opl, Pattern, Type as OplType};
use crate::value::Value;
use crate::z::tree::{Expr, SchemaText, Toolkit};

impl<'a> Deriver<'a> {
    /// A name, a cell or a field, as it is stored.
    pub(super) fn reference(&mut self, expr: &opl::Expr) -> Expr {
        match &expr.kind {
            Opl::Local(local) => self.local(*local),
            Opl::Global(id) if matches!(expr.ty, OplType::Array(..)) => self.whole_array(*id),
            Opl::Global(id) => self.cell(*id, Vec::new()),
            Opl::Index(array, indices) => self.index(array, indices),
            Opl::Field(owner, position) => match &owner.ty {
                OplType::Tuple(shape) => {
                    let value = self.term(owner);
                    self.field(value, shape, *position)
                }
                _ => self.fault("a field of something that is no tuple"),
            },
            _ => self.fault("an expression of an unexpected type"),
        }
    }

    fn whole_array(&mut self, id: DeclId) -> Expr {
        if self.identities {
            return self.each_cell(id, |this, text, indices| text.lambda(this.cell(id, indices)));
        }
        let array = self.global(id);
        if self.definedness.contains_key(&id) {
            self.each_cell(id, |this, text, indices| this.throughout(&text, |this| this.cell(id, indices)));
        }
        array
    }

    /// The cell of a declaration; with no indices, a scalar.
    fn cell(&mut self, id: DeclId, indices: Vec<Expr>) -> Expr {
        if self.identities && matches!(self.model.decl(id).element, OplType::Interval) {
            return self.identity(id, indices);
        }
        let value = self.global(id);
        if let Some(defined) = self.definedness.get(&id) {
            self.guards.push(at_cell(self.name(defined), &indices).equals(1));
        }
        at_cell(value, &indices)
    }

    fn index(&mut self, array: &opl::Expr, indices: &[opl::Expr]) -> Expr {
        let Opl::Global(id) = array.kind else { return self.index_unnamed(array, &indices[0]) };
        let values = self.indices(id, indices);
        if !indices.iter().any(|index| index.variable) {
            return self.cell(id, values);
        }
        let array = self.global(id);
        if self.definedness.contains_key(&id) {
            // Each cell that a variable index could choose is part of the model.
            self.scoped(|this| {
                let (mut text, mut reachable) = (SchemaText::default(), values.clone());
                for dimension in (0..indices.len()).filter(|&dimension| indices[dimension].variable) {
                    let set = this.index_set(id, dimension);
                    reachable[dimension] = this.declare(&mut text, "i", set);
                }
                this.throughout(&text, |this| this.cell(id, reachable));
            });
        }
        at_cell(array, &values)
    }

    /// The arguments for a cell of a declared array. A variable one gets its guard.
    pub(super) fn indices(&mut self, id: DeclId, indices: &[opl::Expr]) -> Vec<Expr> {
        let dims = &self.model.decl(id).dims;
        let identities = std::mem::take(&mut self.identities);
        let mut values = Vec::new();
        for (dimension, (index, dim)) in indices.iter().zip(dims).enumerate() {
            let value = self.element_named(index, &dim.set);
            if index.variable {
                let set = self.index_set(id, dimension);
                self.guards.push((&value).within(set));
            }
            values.push(value);
        }
        self.identities = identities;
        values
    }

    fn index_unnamed(&mut self, array: &opl::Expr, index: &opl::Expr) -> Expr {
        let (function, value) = match field_index(array) {
            Some(set) => (self.term(array), self.element_named(index, set)),
            None if counts_from_zero(array) => (self.sequence(array), self.term(index).plus(1)),
            None => (self.function(array), self.term(index)),
        };
        if index.variable {
            self.guards.push((&value).within((&function).dom()));
        }
        function.apply(value)
    }

    /// The index set of one dimension of a declaration.
    pub(super) fn index_set(&mut self, id: DeclId, dimension: usize) -> Expr {
        let decl = self.model.decl(id);
        let set = &decl.dims[dimension].set;
        // A script may have changed the data that the set was computed from, after the array took its shape.
        let (Some(instance), Purpose::Judge, true) = (self.instance, self.purpose, self.scripted) else {
            return self.set(set);
        };
        if let Some(name) = self.shapes.get(&(id, dimension)) {
            return self.name(name);
        }
        let Some(shape) = self.errors.take(instance.shape(id)) else { return self.int(0) };
        let name = self.global_name(&format!("{}_index", decl.name));
        self.shapes.insert((id, dimension), name.clone());
        let constant =
            self.bound_constant(&name, Source::Value(Value::Set(shape.0[dimension].clone())), &set.ty, false);
        self.parts.data.push(constant);
        self.name(&name)
    }

    /// Gives `body` a text with an index for each dimension of a declaration, and those indices.
    pub(super) fn each_cell<T>(&mut self, id: DeclId, body: impl FnOnce(&mut Self, SchemaText, Vec<Expr>) -> T) -> T {
        self.scoped(|this| {
            let mut text = SchemaText::default();
            let mut indices = Vec::new();
            for (dimension, dim) in this.model.decl(id).dims.iter().enumerate() {
                let wanted = match &dim.pattern {
                    Some(Pattern::Bind(local)) => &this.model.local(*local).name,
                    _ => ["i", "j", "k"][dimension % 3],
                };
                let set = this.index_set(id, dimension);
                indices.push(this.declare(&mut text, wanted, set));
            }
            body(this, text, indices)
        })
    }

    /// The same, with the declaration's own index names bound, and listed for reports.
    pub(super) fn in_cells<T>(&mut self, id: DeclId, body: impl FnOnce(&mut Self, SchemaText, Vec<Expr>) -> T) -> T {
        self.each_cell(id, |this, text, indices| {
            let depth = this.bindings.len();
            this.bind_indices(id, &indices);
            for dim in &this.model.decl(id).dims {
                let Some(pattern) = &dim.pattern else { continue };
                if let (Pattern::Bind(local), Opl::Global(set), false) = (pattern, &dim.set.kind, this.scripted) {
                    this.locals.entry(*local).and_modify(|local| local.source = Some(*set));
                }
                this.bindings.extend(pattern.locals());
            }
            let result = body(this, text, indices);
            this.bindings.truncate(depth);
            result
        })
    }

    /// Binds the index names of a declaration.
    pub(super) fn bind_indices(&mut self, id: DeclId, indices: &[Expr]) {
        for (dim, index) in self.model.decl(id).dims.iter().zip(indices) {
            if let Some(pattern) = &dim.pattern {
                self.destructure(pattern, index.clone(), element_type(&dim.set.ty));
            }
        }
    }

    /// An array as a function on its own indices.
    pub(super) fn function(&mut self, array: &opl::Expr) -> Expr {
        self.node(array, |this| match &array.kind {
            Opl::Conditional(parts) => this.conditional(parts, Self::function),
            Opl::Convert(inner) => this.function(inner),
            Opl::Call(Builtin::Reindex, arguments) => {
                let (cells, indices) = (this.sequence(&arguments[0]), this.set(&arguments[1]));
                this.share("s", cells, |this, cells| {
                    this.map("i", indices, |this, index| cells.apply(this.place_in(index, &arguments[1])))
                })
            }
            _ if counts_from_zero(array) => {
                let cells = this.sequence(array);
                this.share("s", cells, |this, cells| {
                    this.map("k", this.int(0).up_to(cells.size().minus(1)), |_, index| cells.apply(index.plus(1)))
                })
            }
            _ => this.reference(array),
        })
    }

    /// An array as a function with one argument, of any kind, for each cell.
    pub(super) fn cells(&mut self, array: &opl::Expr) -> Expr {
        self.node(array, |this| match &array.kind {
            Opl::Aggregate(Aggregate::All, generators, body) => {
                let (text, body) = this.aggregate(generators, |this| this.term(body));
                text.lambda(body)
            }
            Opl::Global(_) | Opl::Field(..) => this.reference(array),
            _ => this.sequence(array),
        })
    }

    /// The cells of an array in order, with the last index running fastest.
    pub(super) fn sequence(&mut self, array: &opl::Expr) -> Expr {
        self.node(array, |this| match &array.kind {
            Opl::Aggregate(Aggregate::All, generators, body) => this.in_order(generators, |this| this.term(body)),
            Opl::List(cells) => {
                let cells = this.terms(cells);
                this.display(cells)
            }
            Opl::Call(Builtin::Append, parts) => {
                let parts = parts.iter().map(|part| match part.ty {
                    OplType::Array(..) => this.sequence(part),
                    _ => {
                        let cell = this.term(part);
                        this.display(vec![cell])
                    }
                });
                let parts = parts.collect();
                this.display(parts).call(Toolkit::Flatten)
            }
            Opl::Conditional(parts) => this.conditional(parts, Self::sequence),
            Opl::Convert(inner) => this.sequence(inner),
            Opl::Call(Builtin::Reindex, arguments) => this.sequence(&arguments[0]),
            _ => {
                let function = this.reference(array);
                let sets = match array.kind {
                    Opl::Global(id) => this.model.decl(id).dims.iter().map(|dim| &dim.set).collect(),
                    _ => Vec::from_iter(field_index(array)),
                };
                this.row_by_row(function, &sets)
            }
        })
    }

    /// Gives `body` a text that runs over the positions at which a sequence has a value, and the current one.
    /// A check states it as a membership, for which the evaluator keeps an index.
    pub(super) fn places_of<T>(
        &mut self,
        value: Expr,
        sequence: &Expr,
        body: impl FnOnce(SchemaText, &Expr) -> T,
    ) -> T {
        if self.purpose == Purpose::Document {
            return self
                .over("k", sequence.dom(), |_, text, k| body(text.such_that(sequence.apply(k).equals(value)), k));
        }
        self.over("k", self.word(Toolkit::Integers), |_, text, k| {
            body(text.such_that(k.pair(value).within(sequence)), k)
        })
    }

    fn row_by_row(&mut self, function: Expr, sets: &[&opl::Expr]) -> Expr {
        if sets.iter().all(|set| ascends(set)) {
            return function.call(Toolkit::Flat);
        }
        self.share("a", function, |this, function| {
            this.over("i", function.dom(), |this, text, index| {
                let ranks = sets.iter().enumerate().map(|(dimension, set)| {
                    this.rank(if sets.len() == 1 { index.clone() } else { index.part_of(dimension, sets.len()) }, set)
                });
                let rank = tuple(ranks.collect(), this.span);
                text.collect(rank.op(Toolkit::Maplet, function.apply(index))).call(Toolkit::Flat)
            })
        })
    }
}

/// `array(indices)`; a scalar has none.
pub(super) fn at_cell(array: Expr, indices: &[Expr]) -> Expr {
    let span = array.span;
    if indices.is_empty() { array } else { array.apply(tuple(indices.to_vec(), span)) }
}

/// The array whose cells, which `text` runs over, have this value; a scalar if it declares no index.
pub(super) fn for_cells(text: SchemaText, value: Expr) -> Expr {
    if text.declarations.is_empty() { value } else { text.lambda(value) }
}

fn counts_from_zero(array: &opl::Expr) -> bool {
    matches!(array.kind, Opl::Aggregate(..) | Opl::List(_) | Opl::Call(Builtin::Append, _))
}

/// The index set of an array that is a field of a tuple.
fn field_index(array: &opl::Expr) -> Option<&opl::Expr> {
    let Opl::Field(owner, position) = &array.kind else { return None };
    let OplType::Tuple(shape) = &owner.ty else { return None };
    shape.fields[*position].index.as_ref()
}
