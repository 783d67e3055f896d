//! What the printers of MiniZinc, Python and Rust share: a model in fewer forms, still with its loops and parameters.
//!
//! The expressions of a [`Program`] are typed expressions with these differences:
//! - A generator binds one name. Patterns have become fields and filters, and `ordered` a filter or a shorter range.
//! - A tuple or a set has exactly the type that its place needs. A key written alone has defaults for the other fields.
//! - A range of floats is a tuple. A range of ints has its ends as fields, and an interval has [`INTERVAL`].
//! - What is always whole, such as `abs` of an int, is an int.
//! - There is no `Convert` and no `Between`, and the calls are those that `calls` leaves.

mod build;
mod calls;
mod coerce;
mod items;
mod layout;
mod library;
mod names;
mod records;
mod simplify;
mod term;
mod values;

use std::collections::{BTreeMap, BTreeSet};

pub(super) use build::{cell_type, constant, default_value, element_type, field_type, is_int, mirrored, signature};
pub(super) use calls::{INTERVAL, helper};
pub(super) use coerce::descends;
pub(super) use layout::{Style, Writer};
pub(super) use library::Library;
pub(super) use names::{Names, snake_case};
pub(super) use records::{Record, Records};
pub(super) use term::{Level, Term, operator};

use super::comments::Comments;
use crate::data::{DataFormat, Instance, Selection, write_data};
use crate::opl::typed::{
    DeclId, Expr, ExprKind, Field, Generator, Local, LocalId, Model, Pattern, Statement, StatementKind, Step, Type,
};
use crate::source::{Context, Diagnostics, Span};
use crate::value::Name;
use simplify::Simplifier;

/// A model, ready to be printed.
pub(super) struct Program<'a> {
    pub cx: &'a Context,
    pub model: &'a Model,
    pub instance: Option<&'a Instance>,
    /// What the problem needs, in order.
    pub items: Vec<Item>,
    /// Those before the solve, on data that no script changes.
    pub assertions: Vec<Statement>,
    pub constraints: Vec<Statement>,
    pub criteria: Vec<Expr>,
    /// Whether the model reads nothing from data files.
    pub closed: bool,
    locals: Vec<Local>,
    bindings: BTreeMap<LocalId, Vec<(Name, Expr)>>,
    field_indices: BTreeMap<Span, Expr>,
}

/// A datum, a variable or a named expression.
pub(super) struct Item {
    pub id: DeclId,
    pub name: Name,
    pub span: Span,
    pub dims: Vec<Generator>,
    pub element: Type,
    pub role: Role,
    /// Whether it is the same for all data files.
    pub fixed: bool,
    /// Whether it is used other than one cell at a time, by constant indices.
    pub used_whole: bool,
}

/// What an [`Item`] is.
pub(super) enum Role {
    /// A datum from the data file. Its sets are to be sorted if this says whether they descend.
    Given(Option<bool>),
    Datum(Definition),
    Named(Definition),
    Variable(Box<Values>),
}

/// How the cells of an item get their values.
pub(super) enum Definition {
    /// One expression, in terms of the indices.
    Each(Expr),
    Rows(Rows),
    /// Defaults, and then these.
    Writes(Vec<Write>),
}

/// Cells in order, nested by dimension. A row may be short.
pub(super) enum Rows {
    Cell(Expr),
    List(Vec<Rows>),
}

/// Sets the cell at `indices` for each binding of `generators`.
pub(super) struct Write {
    pub generators: Vec<Generator>,
    pub indices: Vec<Expr>,
    pub value: Expr,
}

/// What one cell of a variable may be. A pair is the least and the greatest.
#[expect(clippy::large_enum_variant, reason = "there is one for each declared variable, and it is boxed")]
pub(super) enum Values {
    Between(Option<Expr>, Option<Expr>),
    /// An element of a range or a set.
    Among(Expr),
    Interval {
        optional: Expr,
        window: Option<[Expr; 2]>,
        size: Option<[Expr; 2]>,
        intensity: Option<[Expr; 2]>,
    },
    Sequence {
        intervals: Expr,
        types: Option<Expr>,
    },
    States {
        transitions: Expr,
    },
}

impl<'a> Program<'a> {
    pub fn new(cx: &'a Context, model: &'a Model, instance: Option<&'a Instance>) -> Result<Self, Diagnostics> {
        let mut simplifier = Simplifier::new(cx, model, instance);
        let mut items = simplifier.items();
        let assertions = model.before.iter().filter_map(|step| match step {
            Step::Assert(assertion) if !simplifier.is_scripted(assertion) => Some(simplifier.statement(assertion)),
            _ => None,
        });
        let assertions: Vec<Statement> = assertions.collect();
        let constraints = simplifier.statements(&model.constraints);
        let criteria = simplifier.all(model.objective.as_ref().map_or(&[], |objective| &objective.criteria));
        let indices = model.tuples.iter().flat_map(|tuple| &tuple.fields).filter_map(|field| field.index.as_ref());
        let field_indices: BTreeMap<Span, Expr> = indices.map(|set| (set.span, simplifier.expr(set))).collect();

        let mut uses = Uses::default();
        assertions.iter().chain(&constraints).for_each(|statement| visit(statement, &mut |expr| uses.note(expr)));
        criteria.iter().chain(field_indices.values()).for_each(|expr| uses.note(expr));
        for item in items.iter_mut().rev() {
            if matches!(item.role, Role::Variable(_)) || uses.any.contains(&item.id) {
                uses.any.insert(item.id);
                item.used_whole = uses.whole.contains(&item.id);
                item.for_each_expr(&mut |expr| uses.note(expr));
            }
        }
        items.retain(|item| uses.any.contains(&item.id));
        let Simplifier { locals, bindings, closed, errors, .. } = simplifier;
        errors.or(Program {
            cx,
            model,
            instance,
            items,
            assertions,
            constraints,
            criteria,
            closed,
            locals,
            bindings,
            field_indices,
        })
    }

    pub fn item(&self, id: DeclId) -> Option<&Item> {
        self.items.iter().find(|item| item.id == id)
    }

    pub fn variables(&self) -> impl Iterator<Item = (&Item, &Values)> {
        self.items
            .iter()
            .filter_map(|item| if let Role::Variable(values) = &item.role { Some((item, &**values)) } else { None })
    }

    /// The name that a generator binds.
    pub fn local(&self, generator: &Generator) -> (LocalId, &Local) {
        let id = if let Pattern::Bind(id) = generator.pattern { id } else { LocalId(0) };
        (id, &self.locals[id.0 as usize])
    }

    /// The names that a generator binds in the model's text, with their values.
    pub fn bindings(&self, generator: &Generator) -> &[(Name, Expr)] {
        self.bindings.get(&self.local(generator).0).map_or(&[], Vec::as_slice)
    }

    /// The index set of a field that is an array.
    pub fn field_index(&self, field: &Field) -> Option<&Expr> {
        self.field_indices.get(&field.index.as_ref()?.span)
    }

    pub fn label(&self, statement: &Statement) -> Option<&'a str> {
        statement.label.map(|label| &*self.model.decl(label).name)
    }

    /// The model's comments, and the lines that the generated file opens with.
    pub fn comments(&self) -> (Comments, Vec<String>) {
        let mut comments = Comments::of(self.cx, self.model);
        let path = &self.cx.file(self.model.file).path;
        let name = path.file_name().unwrap_or_default().to_string_lossy().replace(char::is_control, " ");
        let mut heading = std::mem::take(&mut comments.heading);
        heading.extend((!heading.is_empty()).then(String::new));
        heading.push(format!("Generated by oplz from {name}."));
        (comments, heading)
    }

    /// The data that the generated code reads, as JSON.
    pub fn json(&self) -> Result<Option<String>, Diagnostics> {
        let given = |id| self.item(id).is_some_and(|item| matches!(item.role, Role::Given(_)));
        self.instance.map(|instance| write_data(instance, DataFormat::Json, Selection::Computed(&given))).transpose()
    }
}

impl Item {
    /// The body of a named array whose cells can be worked out one by one, each only if it is used.
    pub fn function(&self) -> Option<&Expr> {
        match &self.role {
            Role::Named(Definition::Each(body)) if !self.dims.is_empty() && !self.used_whole => Some(body),
            _ => None,
        }
    }

    pub fn for_each_expr(&self, visit: &mut dyn FnMut(&Expr)) {
        self.dims.iter().for_each(|dim| visit(&dim.set));
        match &self.role {
            Role::Given(_) => {}
            Role::Datum(definition) | Role::Named(definition) => match definition {
                Definition::Each(body) => visit(body),
                Definition::Rows(rows) => rows.cells().into_iter().for_each(visit),
                Definition::Writes(writes) => writes.iter().for_each(|write| {
                    write.generators.iter().for_each(|generator| generator.for_each_expr(&mut |expr| visit(expr)));
                    write.indices.iter().chain([&write.value]).for_each(&mut *visit);
                }),
            },
            Role::Variable(values) => values.exprs().into_iter().for_each(visit),
        }
    }

    /// Whether an expression mentions the indices of this item.
    pub fn is_indexed(&self, expr: &Expr) -> bool {
        let is_index = |id| self.dims.iter().any(|dim| matches!(dim.pattern, Pattern::Bind(index) if index == id));
        expr.find(&|part| matches!(part.kind, ExprKind::Local(id) if is_index(id))).is_some()
    }
}

impl Rows {
    pub fn cells(&self) -> Vec<&Expr> {
        match self {
            Rows::Cell(cell) => vec![cell],
            Rows::List(rows) => rows.iter().flat_map(Rows::cells).collect(),
        }
    }
}

impl Values {
    fn exprs(&self) -> Vec<&Expr> {
        match self {
            Values::Between(low, high) => low.iter().chain(high).collect(),
            Values::Among(set) | Values::States { transitions: set } => vec![set],
            Values::Interval { optional, window, size, intensity } => {
                [window, size, intensity].into_iter().flatten().flatten().chain([optional]).collect()
            }
            Values::Sequence { intervals, types } => types.iter().chain([intervals]).collect(),
        }
    }
}

/// The declarations that expressions mention.
#[derive(Default)]
struct Uses {
    any: BTreeSet<DeclId>,
    whole: BTreeSet<DeclId>,
}

impl Uses {
    fn note(&mut self, expr: &Expr) {
        if let ExprKind::Index(array, indices) = &expr.kind
            && let ExprKind::Global(id) = array.kind
            && !indices.iter().any(|index| index.variable)
        {
            self.any.insert(id);
            return indices.iter().for_each(|index| self.note(index));
        } else if let ExprKind::Global(id) = expr.kind {
            self.any.insert(id);
            self.whole.insert(id);
        }
        expr.for_each_child(&mut |child| self.note(child));
    }
}

/// Calls `on` with each outermost expression of a statement.
fn visit(statement: &Statement, on: &mut dyn FnMut(&Expr)) {
    match &statement.kind {
        StatementKind::Constraint(condition) => on(condition),
        StatementKind::Forall(generators, body) => {
            generators.iter().for_each(|generator| generator.for_each_expr(&mut |expr| on(expr)));
            body.iter().for_each(|inner| visit(inner, on));
        }
        StatementKind::If(condition, then, otherwise) => {
            on(condition);
            then.iter().chain(otherwise).for_each(|inner| visit(inner, on));
        }
    }
}
