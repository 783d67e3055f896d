//! Turns declarations into items: initialisers into definitions, and domains into bounds.

use std::collections::BTreeSet;

use super::build::{call, constant, default_value, element_type, field, int, node, truth};
use super::coerce::{descends, in_order};
use super::simplify::Simplifier;
use super::values::{literal, rows_of};
use super::{Definition, Item, Role, Rows, Uses, Values, Write, visit};
use crate::emit::refusal;
use crate::opl::typed::{
    Builtin, Decl, DeclId, DeclKind, Domain, Expr, ExprKind, Generator, Init, SetOrder, Statement, Type,
};
use crate::value::{MAX_INT, Value};

/// A declaration whose dimensions are simplified already.
struct Shell<'d> {
    decl: &'d Decl,
    dims: Vec<Generator>,
    indices: Vec<Expr>,
    element: Type,
    order: SetOrder,
}

impl Simplifier<'_> {
    /// Everything that is declared before the solve.
    pub(super) fn items(&mut self) -> Vec<Item> {
        let (mut items, mut varying) = (Vec::new(), BTreeSet::new());
        for (id, decl) in self.model.declarations().filter(|(_, decl)| !decl.after_solve) {
            let mut shell = self.shell(decl);
            let role = match &decl.kind {
                DeclKind::Label => continue,
                DeclKind::Data(data) if matches!(data.init, Init::External) => Role::Given(descends(data.order)),
                DeclKind::Data(data) => Role::Datum(self.definition(&shell, &data.init)),
                DeclKind::Expression(init) => Role::Named(self.definition(&shell, init)),
                DeclKind::Variable(domain) => {
                    let values = self.values(&shell, domain);
                    Role::Variable(Box::new(self.rebound(id, &shell, values, &mut items)))
                }
            };
            match (&role, &shell.element) {
                (Role::Named(Definition::Each(body)), Type::Float) if matches!(body.ty, Type::Int) => {
                    shell.element = Type::Int;
                }
                (Role::Datum(Definition::Each(range)), _)
                    if matches!(decl.element, Type::Range | Type::FloatRange)
                        && shell.dims.is_empty()
                        && (0..2).any(|side| is_open(&field(range, side), side)) =>
                {
                    self.open_ranges.insert(id, range.clone());
                }
                _ => {}
            }
            self.elements.insert(id, shell.element.clone());
            let mut item = shell.item(id, role);
            let (mut uses, mut is_random, mut is_variable) =
                (Uses::default(), false, matches!(item.element, Type::Cumul));
            item.for_each_expr(&mut |expr| {
                is_variable |= expr.variable;
                uses.note(expr);
                is_random |=
                    expr.find(&|it| matches!(it.kind, ExprKind::Call(Builtin::Rand | Builtin::Srand, _))).is_some();
            });
            item.role = match item.role {
                Role::Named(definition) if !is_variable => Role::Datum(definition),
                role => role,
            };
            self.decisions.extend(matches!(item.role, Role::Named(_) | Role::Variable(_)).then_some(id));
            item.fixed = !matches!(item.role, Role::Given(_)) && uses.any.is_disjoint(&varying);
            let is_plain = matches!((&item.role, &decl.kind), (Role::Datum(_), DeclKind::Data(_)))
                && !matches!(item.element, Type::Piecewise | Type::Stepwise);
            if is_plain && (is_random || self.scripted.contains(&id) || !uses.any.is_disjoint(&self.scripted)) {
                self.take_value(&mut item);
            }
            varying.extend((!item.fixed).then_some(id));
            items.push(item);
        }
        items
    }

    /// Only the instance knows what this datum is. Where data files may have a part in it, it goes with them.
    fn take_value(&mut self, item: &mut Item) {
        self.scripted.insert(item.id);
        let value = self.instance.filter(|_| self.closed).and_then(|instance| rows_of(instance, item));
        item.fixed = value.is_some();
        item.role = match value {
            Some(Rows::Cell(value)) => Role::Datum(Definition::Each(value)),
            Some(rows) => Role::Datum(Definition::Rows(rows)),
            None => Role::Given(None),
        };
    }

    /// Whether a statement speaks of data that a script may change, before or after it.
    pub(super) fn is_scripted(&self, statement: &Statement) -> bool {
        let mut uses = Uses::default();
        visit(statement, &mut |expr| uses.note(expr));
        !uses.any.is_disjoint(&self.scripted)
    }

    fn shell<'d>(&mut self, decl: &'d Decl) -> Shell<'d> {
        let dims = decl.dims.iter().map(|dim| {
            let set = self.expr(&dim.set);
            let (generator, index, _) = self.generator(dim.pattern.as_ref(), set);
            (generator, index)
        });
        let (dims, indices) = dims.unzip();
        let order = if let DeclKind::Data(data) = &decl.kind { data.order } else { SetOrder::Insertion };
        Shell { decl, dims, indices, element: self.ty(&decl.element), order }
    }

    fn definition(&mut self, shell: &Shell, init: &Init) -> Definition {
        match init {
            Init::Expr(body) => Definition::Each(self.cell(shell, body, 0)),
            Init::Default if shell.dims.is_empty() => Definition::Each(default_value(&shell.element, shell.decl.span)),
            Init::List(..) if is_plain(init, shell.dims.len()) => Definition::Rows(self.listed(shell, init)),
            _ => {
                let mut writes = Vec::new();
                self.writes(shell, init, &[], &[], &mut writes);
                Definition::Writes(writes)
            }
        }
    }

    /// The value of a cell, from an expression that covers the dimensions from `depth` on.
    fn cell(&mut self, shell: &Shell, body: &Expr, depth: usize) -> Expr {
        let (mut value, span) = (self.expr(body), body.span);
        if let Type::Array(types, cell) = value.ty.clone() {
            // An array is copied by position, whatever its own indices are.
            let places = shell.dims.iter().zip(&shell.indices).skip(depth);
            let places =
                places.map(|(dim, index)| call(Builtin::Ord, vec![dim.set.clone(), index.clone()], Type::Int, span));
            let mut indices: Vec<Expr> = places.collect();
            if let ExprKind::Global(id) = value.kind {
                for (index, dim) in indices.iter_mut().zip(&self.model.decl(id).dims) {
                    *index =
                        call(Builtin::Item, vec![self.expr(&dim.set), index.clone()], element_type(&dim.set.ty), span);
                }
            } else if !matches!(value.kind, ExprKind::Aggregate(..) | ExprKind::List(_)) {
                value = call(Builtin::Append, vec![value], super::build::list_of((*cell).clone()), span);
            }
            if indices.len() != types.len() {
                self.errors.push(refusal("a copy of an array with other dimensions", span));
            }
            value = node(ExprKind::Index(Box::new(value), indices), *cell, span);
        }
        in_order(self.coerce(value, &shell.element), shell.order)
    }

    fn listed(&mut self, shell: &Shell, init: &Init) -> Rows {
        match init {
            Init::Expr(cell) => Rows::Cell(self.cell(shell, cell, shell.dims.len())),
            Init::List(rows, _) => Rows::List(rows.iter().map(|row| self.listed(shell, row)).collect()),
            _ => Rows::List(Vec::new()),
        }
    }

    fn writes(&mut self, shell: &Shell, init: &Init, loops: &[Generator], at: &[Expr], writes: &mut Vec<Write>) {
        let depth = at.len();
        match init {
            Init::External | Init::Default => {}
            Init::Steps(steps) => steps.iter().for_each(|step| self.writes(shell, step, loops, at, writes)),
            Init::Expr(body) => {
                for (dim, index) in shell.decl.dims.iter().zip(at.iter().chain(&shell.indices[depth..])) {
                    dim.pattern.as_ref().and_then(|pattern| self.bind(pattern, index.clone(), &mut Vec::new()));
                }
                let (generators, indices) =
                    ([loops, &shell.dims[depth..]].concat(), [at, &shell.indices[depth..]].concat());
                writes.push(Write { generators, indices, value: self.cell(shell, body, depth) });
            }
            Init::List(rows, span) => {
                for (position, row) in (0..).zip(rows) {
                    let arguments = vec![shell.dims[depth].set.clone(), int(position, *span)];
                    let index = call(Builtin::Item, arguments, shell.indices[depth].ty.clone(), *span);
                    self.writes(shell, row, loops, &[at, &[index]].concat(), writes);
                }
            }
            Init::Entries(entries) => {
                for (index, row) in entries {
                    let index = self.expr_as(index, &shell.indices[depth].ty);
                    self.writes(shell, row, loops, &[at, &[index]].concat(), writes);
                }
            }
            Init::Indexed { generators, index, value } => {
                let loops = [loops, &self.generators(generators)].concat();
                let index = self.expr_as(index, &shell.indices[depth].ty);
                self.writes(shell, value, &loops, &[at, &[index]].concat(), writes);
            }
        }
    }

    fn values(&mut self, shell: &Shell, domain: &Domain) -> Values {
        let span = shell.decl.span;
        match domain {
            Domain::Boolean { range } => self.bounds(shell, [Some(0), Some(1)], range.as_ref()),
            Domain::Number { non_negative, range } => {
                self.bounds(shell, [non_negative.then_some(0), None], range.as_ref())
            }
            Domain::Members(set) => Values::Among(self.expr(set)),
            Domain::Interval(domain) => {
                let mut ends = |range: &Expr| {
                    let range = self.expr(range);
                    [0, 1].map(|side| if matches!(range.ty, Type::Range) { field(&range, side) } else { range.clone() })
                };
                let (window, size) = (domain.window.as_ref().map(&mut ends), domain.size.as_ref().map(&mut ends));
                let unit = domain.granularity.as_ref().map_or_else(|| int(100, span), |unit| self.expr(unit));
                let optional = domain.optional.as_ref().map_or_else(|| truth(false, span), |it| self.expr(it));
                Values::Interval {
                    optional,
                    window,
                    size,
                    intensity: domain.intensity.as_ref().map(|it| [self.expr(it), unit]),
                }
            }
            Domain::Sequence { intervals, types } => Values::Sequence {
                intervals: self.expr(intervals),
                types: types.as_ref().map(|types| self.expr(types)),
            },
            Domain::States { transitions } => {
                let set = transitions.as_ref().map(|set| self.expr(set));
                Values::States { transitions: self.rows(set, span) }
            }
        }
    }

    /// The bounds of a number: those of its type, narrowed by its range.
    fn bounds(&mut self, shell: &Shell, of_type: [Option<i64>; 2], range: Option<&Expr>) -> Values {
        let range = range.map(|range| match range.kind {
            ExprKind::Global(id) if self.open_ranges.contains_key(&id) => self.open_ranges[&id].clone(),
            _ => self.expr(range),
        });
        let [low, high] = [(0, Builtin::MaxOf), (1, Builtin::MinOf)].map(|(side, tighter)| {
            let written = range.as_ref().map(|range| field(range, side)).filter(|end| !is_open(end, side));
            match (of_type[side].map(|bound| int(bound, shell.decl.span)), written) {
                (Some(a), Some(b)) => Some(match constant(&a).zip(constant(&b)) {
                    Some((x, y)) => {
                        if (x > y) == (side == 0) {
                            a
                        } else {
                            b
                        }
                    }
                    None => self.call(tighter, vec![a, b], Type::Int, shell.decl.span),
                }),
                (a, b) => a.or(b),
            }
        });
        match range {
            Some(range @ Expr { ty: Type::Range, .. })
                if of_type[0].is_none() && low.is_some() && high.is_some() && matches!(shell.element, Type::Int) =>
            {
                Values::Among(range)
            }
            _ => Values::Between(low, high),
        }
    }

    /// Puts the bounds that scripts set in the place of the declared ones, through a datum for each side.
    fn rebound(&mut self, id: DeclId, shell: &Shell, values: Values, items: &mut Vec<Item>) -> Values {
        let Some(instance) = self.instance.filter(|it| it.script_bounds(id).next().is_some()) else { return values };
        let (Some(shape), span) = (self.errors.take(instance.shape(id)), shell.decl.span) else { return values };
        let mut ends = match values {
            Values::Between(low, high) => [low, high],
            Values::Among(range) => [0, 1].map(|side| Some(field(&range, side))),
            other => return other,
        };
        for (side, end) in ends.iter_mut().enumerate() {
            let number = |bound: f64| {
                let whole = (if side == 0 { bound.ceil() } else { bound.floor() } as i64).clamp(-MAX_INT, MAX_INT);
                let value = if matches!(shell.element, Type::Float) { Value::Float(bound) } else { Value::Int(whole) };
                literal(&value, &shell.element, span)
            };
            let set = instance.script_bounds(id).filter_map(|(offset, bounds)| {
                let indices = shape.indices(offset).into_iter().zip(&shell.indices);
                let indices = indices.map(|(value, index)| literal(&value, &index.ty, span)).collect();
                Some(Write { generators: Vec::new(), indices, value: number([bounds.lower, bounds.upper][side]?) })
            });
            let mut writes: Vec<Write> = set.collect();
            if shell.dims.is_empty() || writes.is_empty() {
                *end = writes.pop().map(|write| write.value).or(end.take());
                continue;
            }
            let value = end.take().unwrap_or_else(|| number([f64::NEG_INFINITY, f64::INFINITY][side]));
            writes.insert(0, Write { generators: shell.dims.clone(), indices: shell.indices.clone(), value });
            let mut item = shell
                .item(DeclId((self.model.decls.len() + items.len()) as u32), Role::Datum(Definition::Writes(writes)));
            item.name = format!("{}_{}", item.name, ["LB", "UB"][side]).into();
            let ty = Type::Array(
                shell.indices.iter().map(|index| index.ty.clone()).collect(),
                Box::new(shell.element.clone()),
            );
            let array = Box::new(node(ExprKind::Global(item.id), ty, span));
            *end = Some(node(ExprKind::Index(array, shell.indices.clone()), shell.element.clone(), span));
            items.push(item);
        }
        let [low, high] = ends;
        Values::Between(low, high)
    }
}

impl Shell<'_> {
    fn item(&self, id: DeclId, role: Role) -> Item {
        let (name, span, element) = (self.decl.name.clone(), self.decl.span, self.element.clone());
        Item { id, name, span, dims: self.dims.clone(), element, role, fixed: false, used_whole: false }
    }
}

/// Whether the lower (0) or the upper (1) end of a range is written as no bound.
fn is_open(end: &Expr, side: usize) -> bool {
    constant(end).is_some_and(|value| (if side == 0 { -value } else { value }) >= MAX_INT as f64)
}

/// Whether an initialiser is nothing but lists, down to single cells that mention no index.
fn is_plain(init: &Init, depth: usize) -> bool {
    match init {
        Init::List(rows, _) => depth > 0 && rows.iter().all(|row| is_plain(row, depth - 1)),
        Init::Expr(cell) => depth == 0 && cell.find(&|part| matches!(part.kind, ExprKind::Local(_))).is_none(),
        _ => false,
    }
}
