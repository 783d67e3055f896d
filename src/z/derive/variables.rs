//! The components of the problem: decision variables with their domains, and named expressions.

use super::Source;
use super::arrays::{at_cell, for_cells};
use super::build::{Build, product, tuple};
use super::data::whole_type;
use super::sequences::Cell;
use super::types::element_type;
use super::{Deriver, Purpose};
use crate::data::Bounds;
use crate::opl::typed::{self as opl, DeclId, DeclKind, Domain, ExprKind as Opl, Init, Sign, Type as OplType, Using};
use crate::value::{MAX_INT, Name, Value};
use crate::z::tree::{Arrow, Expr, ExprKind, Pred, Relation, SchemaText, Toolkit};

/// Which of a variable's bounds.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Lower,
    Upper,
}

impl Deriver<'_> {
    /// Data and variables bind by name. Anything else may be renamed.
    pub(super) fn keeps_its_name(&self, id: DeclId) -> bool {
        matches!(self.model.decl(id).kind, DeclKind::Data(_) | DeclKind::Variable(_))
    }

    /// The name of a declaration, which is now part of the specification.
    pub(super) fn global(&mut self, id: DeclId) -> Expr {
        let decl = self.model.decl(id);
        match &decl.kind {
            DeclKind::Data(_) => self.data.push(id),
            DeclKind::Variable(_) => {}
            DeclKind::Expression(init) => {
                let name = self.expressions.get(&id).cloned().unwrap_or_else(|| self.named_expression(id, init));
                return self.name(&name);
            }
            DeclKind::Label => return self.refuse("a label in a constraint or the objective"),
        }
        self.name(&self.stated_name(id))
    }

    /// Defines a `dexpr` or a `cumulFunction`. Its guards count only for the cells that are used, so a second
    /// component says for each cell whether they hold.
    fn named_expression(&mut self, id: DeclId, init: &Init) -> Name {
        let decl = self.model.decl(id);
        self.globals.remove(&decl.name);
        let name = self.detached(decl.span, |this| this.global_name(&decl.name));
        self.globals.insert(decl.name.clone());
        self.expressions.insert(id, name.clone());
        let carrier = self.carrier(&decl.element, false);
        self.define_cells(id, &name, carrier, |this, text, indices| {
            let (value, guard) = this.guarded(|this| this.initial(id, init, indices, 0));
            let Some(guard) = guard else { return value };
            let defined = this.global_name(&format!("{name}_defined"));
            let bits = if this.purpose == Purpose::Document { this.word(Toolkit::Integers) } else { this.bits() };
            let test = guard.choose(1, 0);
            this.define(id, &defined, bits, for_cells(text.clone(), test));
            this.definedness.insert(id, defined.clone());
            let fallback = this.default_value(&decl.element, false);
            at_cell(this.name(&defined), indices).equals(1).choose(value, fallback)
        });
        name
    }

    /// Adds a component with the shape of a declaration, and an equation that gives each cell its value.
    pub(super) fn define_cells(
        &mut self,
        id: DeclId,
        name: &Name,
        cell: Expr,
        value: impl FnOnce(&mut Self, &SchemaText, &[Expr]) -> Expr,
    ) {
        self.detached(self.model.decl(id).span, |this| {
            let value = this.in_cells(id, |this, text, indices| {
                let value = value(this, &text, &indices);
                for_cells(text, value)
            });
            this.define(id, name, cell, value);
        });
    }

    fn define(&mut self, id: DeclId, name: &Name, cell: Expr, value: Expr) {
        let mut set = self.arrays_of(id, cell);
        // OPL works out only the cells that are used, and another may have no value.
        if let (ExprKind::Call(Toolkit::Arrow(arrow), _), Purpose::Document) = (&mut set.kind, self.purpose) {
            *arrow = Arrow::Partial;
        }
        self.parts.components.declare(name.clone(), set);
        self.parts.components.predicates.push(self.name(name).equals(value));
    }

    /// The set of all values with the shape of a declaration whose cells lie in `cell`.
    pub(super) fn arrays_of(&mut self, id: DeclId, cell: Expr) -> Expr {
        let sets: Vec<Expr> =
            (0..self.model.decl(id).dims.len()).map(|dimension| self.index_set(id, dimension)).collect();
        if sets.is_empty() { cell } else { product(sets, self.span).arrow(Arrow::Total, cell) }
    }

    /// Declares a decision variable. What its declaration cannot say becomes a predicate on each cell.
    pub(super) fn variable(&mut self, id: DeclId, domain: &Domain) {
        let decl = self.model.decl(id);
        let cell = self.in_cells(id, |this, text, indices| {
            let value = at_cell(this.name(&decl.name), &indices);
            let cell = Cell { id, indices };
            let (set, condition) = this.domain(&value, &cell, domain);
            if let Some(condition) = condition {
                let condition = this.reported(condition, None, true);
                this.parts.domains.push(if cell.indices.is_empty() { condition } else { text.forall(condition) });
            }
            set
        });
        let set = self.arrays_of(id, cell);
        self.parts.variables.declare(decl.name.clone(), set.kind.at(decl.span));
        let ty = self.z_type(&whole_type(decl), false);
        self.parts.sources.insert(decl.name.clone(), (Source::Declared(id), ty));
    }

    /// A set that holds every cell, and what else one cell must meet.
    fn domain(&mut self, value: &Expr, cell: &Cell, domain: &Domain) -> (Expr, Option<Pred>) {
        let element = &self.model.decl(cell.id).element;
        let condition = match domain {
            Domain::Boolean { range } if self.is_rebound(cell.id) => {
                return (self.word(Toolkit::Integers), self.bounds(value, cell, [Some(0), Some(1)], range.as_ref()));
            }
            Domain::Boolean { range } => return (self.bits(), self.bounds(value, cell, [None; 2], range.as_ref())),
            Domain::Number { non_negative, range } => {
                return self.number_domain(value, cell, *non_negative, range.as_ref());
            }
            Domain::Members(set) => match self.fixed_set(set) {
                Some(set) => return (set, None),
                None => value.within(self.set(set)),
            },
            Domain::Interval(domain) => self.interval_domain(value, domain),
            Domain::Sequence { .. } => self.sequence_domain(cell),
            Domain::States { transitions } => self.states_domain(value, transitions.as_ref()),
        };
        (self.carrier(element, false), Some(condition))
    }

    fn number_domain(
        &mut self,
        value: &Expr,
        cell: &Cell,
        positive: bool,
        range: Option<&opl::Expr>,
    ) -> (Expr, Option<Pred>) {
        if matches!(self.model.decl(cell.id).element, OplType::Float) {
            return (self.word(Toolkit::Reals), self.bounds(value, cell, [positive.then_some(0), None], range));
        }
        let rebound = self.is_rebound(cell.id);
        let natural = positive && !rebound;
        let plain = |range: &&opl::Expr| {
            let open = [Side::Lower, Side::Upper].iter().any(|&side| is_open(range, side));
            !rebound && matches!(range.ty, OplType::Range) && (self.model.using == Using::Cp || !open)
        };
        if let Some(set) = range.filter(plain).and_then(|range| self.fixed_set(range)) {
            return (set, natural.then(|| value.at_least(0)));
        }
        let set = match (self.model.using, natural) {
            (Using::Cplex, true) => self.word(Toolkit::Naturals),
            (Using::Cplex, false) => self.word(Toolkit::Integers),
            (Using::Cp, true) => self.int(0).up_to(self.maxint()),
            (Using::Cp, false) => self.maxint().negated().up_to(self.maxint()),
        };
        (set, self.bounds(value, cell, [(positive && rebound).then_some(0), None], range))
    }

    /// Whether a script has set a bound of a variable.
    fn is_rebound(&self, id: DeclId) -> bool {
        self.instance.is_some_and(|instance| instance.script_bounds(id).next().is_some())
    }

    /// A set, if it is the same for all cells.
    fn fixed_set(&mut self, set: &opl::Expr) -> Option<Expr> {
        let locals = self.bindings.clone();
        let (set, dependent) = self.mentioning(&locals, |this| this.set(set));
        (!dependent).then_some(set)
    }

    /// The bounds of a cell: those that a script set, or else those of its type and its range.
    fn bounds(
        &mut self,
        value: &Expr,
        cell: &Cell,
        of_type: [Option<i64>; 2],
        range: Option<&opl::Expr>,
    ) -> Option<Pred> {
        let mut parts = Vec::new();
        for (side, relation) in [(Side::Lower, Relation::AtLeast), (Side::Upper, Relation::AtMost)] {
            let mut declared = Vec::from_iter(of_type[side as usize].map(|bound| value.is(relation, bound)));
            if let Some(range) = range.filter(|range| !is_open(range, side)) {
                let (low, high) = self.ends(range);
                declared.push(value.is(relation, if side == Side::Lower { low } else { high }));
            }
            match self.script_bounds(cell.id, side) {
                None => parts.extend(declared),
                Some(bound) if cell.indices.is_empty() => parts.push(value.is(relation, bound)),
                Some(bounds) => {
                    let index = tuple(cell.indices.clone(), self.span);
                    let set = (&index).within((&bounds).dom());
                    parts.push(set.clone().implies(value.is(relation, bounds.apply(index))));
                    parts.push(set.negation().implies(self.all(declared)));
                }
            }
        }
        (!parts.is_empty()).then(|| self.all(parts))
    }

    /// The bound that a script gave to a scalar, or a function from the cells that got one to theirs.
    fn script_bounds(&mut self, id: DeclId, side: Side) -> Option<Expr> {
        let (instance, decl) = (self.instance?, self.model.decl(id));
        let pick = |(offset, bounds): (usize, Bounds)| {
            Some((offset, if side == Side::Lower { bounds.lower } else { bounds.upper }?))
        };
        let bounds: Vec<(usize, f64)> = instance.script_bounds(id).filter_map(pick).collect();
        let &(_, first) = bounds.first()?;
        if decl.dims.is_empty() {
            return Some(self.literal(&Value::Float(first)));
        }
        let shape = self.errors.take(instance.shape(id))?;
        let wanted = format!("{}_{}", decl.name, if side == Side::Lower { "LB" } else { "UB" });
        Some(self.abbreviation(&wanted, |this| {
            let entries = bounds.iter().map(|&(offset, bound)| {
                let indices = shape.indices(offset).into_iter().zip(&decl.dims);
                let indices = indices.map(|(index, dim)| this.inner_value(&index, element_type(&dim.set.ty))).collect();
                tuple(indices, this.span).op(Toolkit::Maplet, this.literal(&Value::Float(bound)))
            });
            ExprKind::Set(entries.collect()).at(this.span)
        }))
    }
}

/// Whether a range is written with `maxint` or `infinity` for one of its ends, which then is no bound.
fn is_open(range: &opl::Expr, side: Side) -> bool {
    let Opl::Range(low, high) = &range.kind else { return false };
    let constant = |end: &opl::Expr| match &end.kind {
        Opl::Literal(value) => value.as_float(),
        _ => None,
    };
    let value = |end: &opl::Expr| match &end.kind {
        Opl::Sum(terms) if matches!(terms[..], [(Sign::Minus, _)]) => constant(&terms[0].1).map(|value| -value),
        _ => constant(end),
    };
    let outward = if side == Side::Lower { value(low).map(|value| -value) } else { value(high) };
    outward.is_some_and(|value| value == MAX_INT as f64 || value == f64::INFINITY)
}
