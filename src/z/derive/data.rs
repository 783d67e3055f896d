//! Data as global constants. A check only declares them, as the instance has their values. A document also has an
//! equation for each computed one, except where the model's text does not settle the value.

use std::collections::{BTreeMap, BTreeSet};

use super::Source;
use super::arrays::{at_cell, for_cells};
use super::build::{Build, tuple};
use super::types::element_type;
use super::{Deriver, Purpose};
use crate::opl::typed::{Data, Decl, DeclId, DeclKind, ExprKind as Opl, Init, SetOrder, Step, Type as OplType};
use crate::value::{Name, Set, Value};
use crate::z::tree::{Expr, ExprKind, Paragraph, ParagraphKind, Pred, Relation, SchemaText, Toolkit};

impl Deriver<'_> {
    /// Declares the data that the problem mentions, and those that they mention in turn.
    pub(super) fn declare_data(&mut self) {
        let model = self.model;
        if self.purpose == Purpose::Document {
            let external = |decl: &Decl| matches!(decl.kind, DeclKind::Data(Data { init: Init::External, .. }));
            self.data.extend(model.declarations().filter(|(_, decl)| external(decl)).map(|(id, _)| id));
        }
        let mut pending: BTreeSet<DeclId> = self.data.drain(..).collect();
        let mut needs = BTreeMap::new();
        let mut paragraphs = Vec::new();
        // Last first: a datum mentions earlier ones only, and by then it is known whether its order is needed.
        while let Some(id) = pending.pop_last() {
            let decl = model.decl(id);
            let DeclKind::Data(data) = &decl.kind else { continue };
            paragraphs.push(self.at(decl.span, |this| this.datum(id, data)));
            let mentioned: Vec<DeclId> = self.data.drain(..).filter(|&other| other < id).collect();
            pending.extend(&mentioned);
            needs.insert(id, mentioned);
        }
        self.parts.data.extend(paragraphs.into_iter().rev());
        // OPL computes a datum once, at its first use, so one may have missed what a script did to another.
        for (id, mentioned) in needs {
            if mentioned.iter().any(|other| self.wanted.opaque.contains(other)) {
                self.wanted.opaque.insert(id);
            }
        }
    }

    fn datum(&mut self, id: DeclId, data: &Data) -> Paragraph {
        let decl = self.model.decl(id);
        // The order of a sorted set decides how a data file fills the arrays over it, so a document states it.
        let sorted_input = self.purpose == Purpose::Document
            && matches!(data.init, Init::External)
            && data.order != SetOrder::Insertion;
        if sorted_input {
            self.wanted.listed.insert(id);
        }
        // So does the order of a set that the model computes.
        if self.purpose == Purpose::Document && decl.is_external() {
            let is_computed = |set: &&DeclId| {
                let set = self.model.decl(**set);
                !set.is_external() && matches!(set.element, OplType::Set(_))
            };
            let sets =
                decl.dims.iter().filter_map(|dim| if let Opl::Global(set) = &dim.set.kind { Some(set) } else { None });
            self.wanted.listed.extend(sets.filter(is_computed));
        }
        let listed = self.wanted.listed.contains(&id);
        let ty = whole_type(decl);
        if self.purpose == Purpose::Judge {
            return self.bound_constant(&decl.name, Source::Declared(id), &ty, listed);
        }
        let mut text = SchemaText::default();
        let cell = self.carrier(&decl.element, listed);
        let name = self.stated_name(id);
        text.declare(name.clone(), self.arrays_of(id, cell));
        let value = match (&data.init, self.plan.opaque.contains(&id), self.instance) {
            (_, true, None) => None,
            (Init::External, ..) if name == decl.name => None,
            (_, true, Some(instance)) => {
                self.errors.take(instance.value(id)).map(|value| self.value(value, &ty, listed))
            }
            (init, false, _) => self.equation(id, init),
        };
        text.predicates.extend(value.map(|value| self.name(&name).equals(value)));
        text.predicates.extend(sorted_input.then(|| self.is_sorted(id, data.order)));
        Paragraph { kind: ParagraphKind::Axiomatic { generics: Vec::new(), text }, span: decl.span }
    }

    /// The name of a datum or a variable. A specification reads the data as given, so in a document a datum that
    /// scripts change has a prime.
    pub(super) fn stated_name(&self, id: DeclId) -> Name {
        let name = &self.model.decl(id).name;
        if self.plan.primed.contains(&id) { format!("{name}'").into() } else { name.clone() }
    }

    /// Each set of a datum is in this order. An equation would read as a definition, so it says `⊆`.
    fn is_sorted(&mut self, id: DeclId, order: SetOrder) -> Pred {
        let decl = self.model.decl(id);
        self.each_cell(id, |this, text, indices| {
            let listing = at_cell(this.name(&this.stated_name(id)), &indices);
            let sorted =
                this.sorted((&listing).ran(), element_type(&decl.element), order).is(Relation::Subset, listing);
            if indices.is_empty() { sorted } else { text.forall(sorted) }
        })
    }

    /// The value that an initialiser gives, unless Z cannot say it, as with `rand`.
    fn equation(&mut self, id: DeclId, init: &Init) -> Option<Expr> {
        let outer = std::mem::take(&mut self.errors);
        let dims = &self.model.decl(id).dims;
        let is_sequence =
            matches!(&dims[..], [dim] if dim.pattern.is_none() && matches!(self.extent(&dim.set), Some((Some(1), _))));
        let value = self.in_cells(id, |this, text, indices| {
            if is_sequence && this.is_table(id, init, 0) {
                return this.table(id, init, &indices);
            }
            for_cells(text, this.initial(id, init, &indices, 0))
        });
        let errors = std::mem::replace(&mut self.errors, outer);
        if self.budget.is_none() {
            errors.into_iter().for_each(|error| self.errors.push(error));
        } else if errors.is_empty() {
            return Some(value);
        }
        self.wanted.opaque.insert(id);
        None
    }

    /// Declares a constant that gets its value from `source`.
    pub(super) fn bound_constant(&mut self, name: &Name, source: Source, ty: &OplType, listed: bool) -> Paragraph {
        self.parts.sources.insert(name.clone(), (source, self.z_type(ty, listed)));
        let mut text = SchemaText::default();
        text.declare(name.clone(), self.carrier(ty, listed));
        Paragraph { kind: ParagraphKind::Axiomatic { generics: Vec::new(), text }, span: self.span }
    }

    /// The model's assertions, as predicates on the constants. Among scripts, they may speak of values long gone.
    pub(super) fn assertions(&mut self) -> Vec<Paragraph> {
        let steps = self.model.before.iter().filter(|_| self.purpose == Purpose::Document && !self.scripted);
        let assertions: Vec<_> =
            steps.filter_map(|step| if let Step::Assert(assertion) = step { Some(assertion) } else { None }).collect();
        let paragraph = |assertion| {
            let holds = self.statement(assertion, None);
            Paragraph { span: holds.span, kind: ParagraphKind::Constraint(holds) }
        };
        assertions.into_iter().map(paragraph).collect()
    }

    /// A value, written out. `listed` says whether its sets are sequences.
    fn value(&mut self, value: &Value, ty: &OplType, listed: bool) -> Expr {
        let reals = |this: &mut Self, reals: &[f64]| {
            let reals = reals.iter().map(|&real| this.literal(&Value::Float(real))).collect();
            this.display(reals)
        };
        let span = self.span;
        match (value, ty) {
            (Value::Set(set), _) => match (&**set, ty) {
                (Set::Range(low, high), OplType::Range) => self.int(*low).up_to(*high),
                _ => {
                    let elements = set.iter().map(|element| self.inner_value(&element, element_type(ty))).collect();
                    if listed { self.display(elements) } else { ExprKind::Set(elements).at(span) }
                }
            },
            (Value::Tuple(value), OplType::Tuple(shape)) => {
                let fields = value.fields().iter().zip(&shape.fields);
                tuple(fields.map(|(value, field)| self.inner_value(value, &field.ty)).collect(), span)
            }
            (Value::Array(array), OplType::Array(index_types, cell_type)) => {
                let cells = array.cells().iter().enumerate().map(|(offset, cell)| {
                    let indices = array.shape().indices(offset).into_iter().zip(index_types);
                    let index = tuple(indices.map(|(index, ty)| self.inner_value(&index, ty)).collect(), span);
                    index.op(Toolkit::Maplet, self.value(cell, cell_type, listed))
                });
                ExprKind::Set(cells.collect()).at(span)
            }
            (Value::FloatRange(range), _) => {
                self.literal(&Value::Float(range.0)).pair(self.literal(&Value::Float(range.1)))
            }
            (Value::Stepwise(function), _) => reals(self, &function.values).pair(reals(self, &function.breakpoints)),
            (Value::Piecewise(function), _) => {
                let anchor = [function.anchor.0, function.anchor.1].map(|at| self.literal(&Value::Float(at)));
                let pieces = [reals(self, &function.slopes), reals(self, &function.breakpoints)];
                tuple(pieces.into_iter().chain(anchor).collect(), span)
            }
            _ => self.literal(value),
        }
    }

    /// The value of an element, an index or a field.
    pub(super) fn inner_value(&mut self, value: &Value, ty: &OplType) -> Expr {
        self.value(value, ty, self.plan.listed_fields)
    }
}

/// The type of a declaration, with its dimensions.
pub(super) fn whole_type(decl: &Decl) -> OplType {
    if decl.dims.is_empty() {
        return decl.element.clone();
    }
    let indices = decl.dims.iter().map(|dim| element_type(&dim.set.ty).clone()).collect();
    OplType::Array(indices, Box::new(decl.element.clone()))
}
