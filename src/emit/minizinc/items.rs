//! Declarations in MiniZinc.

use super::Printer;
use super::leaves::{is_nested, leaves_of, scalar_type};
use super::sets::joined;
use super::storage::{declared, shaped};
use crate::emit::code::{Definition, Item, Level, Role, Rows, Term, Values, Write, default_value, element_type};
use crate::opl::typed::{Builtin, Expr, ExprKind, Generator, Type};
use crate::source::Diagnostics;
use crate::value::Value;

impl Printer<'_> {
    pub(super) fn item(&mut self, item: &Item) {
        let comments = self.comments.take(item.span);
        if !comments.is_empty() {
            self.out.gap();
        }
        self.out.comments(&comments);
        let dims: Vec<String> = item.dims.iter().map(|dim| self.dimension(&dim.set).text).collect();
        match &item.role {
            // These are written out where they are used.
            _ if matches!(item.element, Type::Piecewise | Type::Stepwise | Type::Cumul) => {}
            _ if dims.len() > 6 => drop(self.refuse("an array of more than six dimensions", item.span)),
            Role::Given(_) => self.given(item, &dims, false),
            Role::Datum(definition)
                if item.fixed && self.program.instance.is_some() && is_written(item, definition) =>
            {
                self.given(item, &dims, true);
            }
            Role::Datum(definition) => {
                // What MiniZinc cannot compute, oplz does.
                let (errors, length) = (std::mem::take(&mut self.errors), self.out.text.len());
                self.defined(item, &dims, definition);
                if std::mem::replace(&mut self.errors, errors) != Diagnostics::default() {
                    self.out.text.truncate(length);
                    self.out.comments(&["oplz computes this from the other data.".to_owned()]);
                    self.given(item, &dims, self.program.closed);
                }
            }
            Role::Named(definition) => match item.function() {
                Some(body) => self.function(item, body),
                None => self.defined(item, &dims, definition),
            },
            Role::Variable(values) => self.variable(item, &dims, values),
        }
    }

    fn given(&mut self, item: &Item, dims: &[String], in_place: bool) {
        let value = self.program.instance.and_then(|instance| self.errors.take(instance.value(item.id)));
        let dims: Vec<(String, String)> = dims.iter().map(|dim| (dim.clone(), dim.clone())).collect();
        self.store(&self.names.item(item.id), &item.element, &dims, value.map(Value::cells), in_place);
    }

    /// For each leaf that `cell` gives, the value of the whole item.
    pub(super) fn tabulated(
        &mut self,
        item: &Item,
        dims: &[String],
        cell: impl FnOnce(&mut Self) -> Vec<Term>,
    ) -> Vec<Term> {
        if dims.is_empty() {
            cell(self)
        } else {
            self.each(&item.dims, cell).into_iter().map(|cells| shaped(dims, cells)).collect()
        }
    }

    /// A constraint on each cell of a variable.
    pub(super) fn for_cells(&mut self, item: &Item, parts: impl FnOnce(&mut Self) -> Vec<Term>) {
        let (clauses, parts) = self.under(&item.dims, parts);
        let all = Term::chain(parts, "/\\", Level::And);
        self.require(vec![if item.dims.is_empty() { all } else { Term::atom(format!("forall({clauses})({all})")) }]);
    }

    fn defined(&mut self, item: &Item, dims: &[String], definition: &Definition) {
        let (name, ty) = (self.names.item(item.id), &item.element);
        let values = match (definition, ty) {
            (Definition::Each(set), Type::Set(element)) if !is_nested(element, false) => {
                return self.sets(item, dims, set);
            }
            _ if is_nested(ty, false) || matches!(ty, Type::Interval | Type::Sequence) => {
                return drop(self.refuse("this initialiser", item.span));
            }
            (Definition::Each(body), _) => self.tabulated(item, dims, |this| this.leaves_as(body, ty)),
            (Definition::Rows(rows), _) => {
                self.rows(item, &item.dims, rows).into_iter().map(|cells| shaped(dims, cells)).collect()
            }
            (Definition::Writes(writes), _) => self.tabulated(item, dims, |this| this.written_cell(item, writes)),
        };
        let kind = if matches!(item.role, Role::Named(_)) { "var " } else { "" };
        for (leaf, value) in leaves_of(ty).iter().zip(values) {
            let declaration = declared(dims, &format!("{kind}{}", scalar_type(&leaf.ty)), &self.leaf_name(&name, leaf));
            self.out.line(format!("{declaration} = {value};"));
        }
        let guards = std::mem::take(&mut self.guards);
        self.require(guards);
    }

    /// A set, or an array of sets that share their columns.
    fn sets(&mut self, item: &Item, dims: &[String], set: &Expr) {
        let (name, ty) = (self.names.item(item.id), element_type(&item.element));
        let (pool, leaves) = (self.pool(&name, &ty), leaves_of(&ty));
        let names: Vec<String> = leaves.iter().map(|leaf| self.leaf_name(&pool, leaf)).collect();
        let (positions, columns) = if dims.is_empty() {
            (Term::call("index_set", names.first()), self.table(set))
        } else {
            let sizes = self.each(&item.dims, |this| vec![Term::call("card", [this.dimension(set)])]);
            (shaped(dims, Term::call("slices", sizes)), self.flattened(&item.dims, |this| this.table(set)))
        };
        for ((leaf, name), column) in leaves.iter().zip(&names).zip(columns) {
            self.out.line(format!("array[int] of {}: {name} = {column};", scalar_type(&leaf.ty)));
        }
        self.out.line(format!("{} = {positions};", declared(dims, "set of int", &name)));
    }

    fn defaults(&mut self, item: &Item) -> Vec<Term> {
        self.leaves_as(&default_value(&item.element, item.span), &item.element)
    }

    fn rows(&mut self, item: &Item, dims: &[Generator], rows: &Rows) -> Vec<Term> {
        let Rows::List(parts) = rows else { return Vec::new() };
        let lists = if let [_, rest @ ..] = dims
            && !rest.is_empty()
        {
            parts.iter().map(|row| self.rows(item, rest, row)).reduce(|a, b| joined(&a, &b))
        } else {
            Some(self.written(&rows.cells().into_iter().cloned().collect::<Vec<_>>(), &item.element))
        };
        let size = dims.iter().map(|dim| Term::call("card", [self.dimension(&dim.set)])).collect();
        let (size, defaults) = (Term::chain(size, "*", Level::Product), self.defaults(item));
        let lists = lists.unwrap_or_else(|| vec![Term::atom("[]"); defaults.len()]);
        lists.iter().zip(&defaults).map(|(list, default)| Term::call("padded", [list, &size, default])).collect()
    }

    /// A cell has the last value that is written to it.
    fn written_cell(&mut self, item: &Item, writes: &[Write]) -> Vec<Term> {
        let own = self.own_place(item).subscripts;
        let mut lists: Vec<Term> = self.defaults(item).iter().map(|default| Term::list("[", [default], "]")).collect();
        if writes.is_empty() {
            return self.defaults(item);
        }
        for write in writes {
            let (clauses, (leaves, test)) = self.under(&write.generators, |this| {
                let tests = item.dims.iter().zip(&write.indices).zip(&own);
                let tests = tests.map(|((dim, index), own)| {
                    this.position(&dim.set, index).infix("=", Level::Compare, &Term::atom(own))
                });
                let test = Term::chain(tests.collect(), "/\\", Level::And);
                (this.leaves_as(&write.value, &item.element), test)
            });
            let list = |leaf: &Term| match write.generators.last() {
                None => Term::atom(format!("if {test} then [{leaf}] else [] endif")),
                Some(Generator { filter: None, .. }) => Term::atom(format!("[{leaf} | {clauses} where {test}]")),
                Some(_) => Term::atom(format!("[{leaf} | {clauses}, _ in 1..1 where {test}]")),
            };
            lists = joined(&lists, &leaves.iter().map(list).collect::<Vec<_>>());
        }
        lists.iter().map(|list| Term::call("latest", [list])).collect()
    }

    fn function(&mut self, item: &Item, body: &Expr) {
        let scope = self.names.scope.len();
        let parameters: Vec<String> = item.dims.iter().map(|dim| format!("int: {}", self.bind(dim))).collect();
        let (head, value) = (Term::call(&self.names.item(item.id), parameters), self.leaves_as(body, &item.element));
        self.out.line(Term::list(&format!("function var {}: {head} = ", scalar_type(&item.element)), value, ";").text);
        self.guards.clear();
        self.names.scope.truncate(scope);
    }

    fn variable(&mut self, item: &Item, dims: &[String], values: &Values) {
        let name = self.names.item(item.id);
        let is_shared = |bound: &Expr| !item.is_indexed(bound);
        let bound = |this: &mut Self, bound: &Expr| this.leaves_as(bound, &item.element).swap_remove(0);
        let domain = match values {
            Values::Interval { .. } => return self.interval(item, dims, values),
            Values::Sequence { intervals, .. } => return self.sequence(item, dims, intervals),
            Values::States { .. } => return drop(self.refuse("a state function", item.span)),
            _ if !item.element.is_number() => return drop(self.refuse("a variable over an `enum`", item.span)),
            Values::Among(set) if is_shared(set) => Some(self.int_set(set).text),
            Values::Between(Some(low), Some(high)) if is_shared(low) && is_shared(high) => {
                Some(format!("{}..{}", bound(self, low), bound(self, high)))
            }
            Values::Between(Some(low), None) if is_shared(low) && matches!(item.element, Type::Int) => {
                Some(format!("{}..infinity", bound(self, low)))
            }
            Values::Among(_) | Values::Between(..) => None,
        };
        // Once one declaration is marked for output, only those that are marked are printed.
        let has_texts =
            self.program.variables().any(|(item, _)| matches!(item.element, Type::Interval | Type::Sequence));
        let ty = format!("var {}", domain.clone().unwrap_or_else(|| self.hull(item, values)));
        self.out.line(format!("{}{};", declared(dims, &ty, &name), if has_texts { " :: add_to_output" } else { "" }));
        if domain.is_none() && !matches!(values, Values::Between(None, None)) {
            self.for_cells(item, |this| {
                let cell = this.own_place(item).term();
                match values {
                    Values::Among(set) => vec![cell.infix("in", Level::Compare, &this.int_set(set))],
                    Values::Between(low, high) => {
                        let sides = [(low, ">="), (high, "<=")]
                            .into_iter()
                            .filter_map(|(end, relation)| Some((end.as_ref()?, relation)));
                        sides.map(|(end, relation)| this.bounded(&cell, relation, end)).collect()
                    }
                    _ => Vec::new(),
                }
            });
        }
    }

    /// The type of a variable whose cells get their domains from a constraint. Solvers want bounds from the start.
    fn hull(&mut self, item: &Item, values: &Values) -> String {
        match (values, &item.element) {
            (Values::Between(Some(low), Some(high)), Type::Int) => {
                Term::call("hull", self.each(&item.dims, |this| vec![this.number(low), this.number(high)])).text
            }
            (Values::Among(range), _) if matches!(range.ty, Type::Range) => {
                Term::call("hull", self.each(&item.dims, |this| vec![this.end(range, 0), this.end(range, 1)])).text
            }
            _ => scalar_type(&item.element).to_owned(),
        }
    }

    /// A bound from an array may be `maxint`, which is none, and too large for some solvers.
    fn bounded(&mut self, cell: &Term, relation: &str, end: &Expr) -> Term {
        let bound = self.number(end);
        let holds = cell.infix(relation, Level::Compare, &bound);
        match end.kind {
            ExprKind::Index(..) if matches!(end.ty, Type::Int) => {
                Term::atom(format!("if -MAXINT < {bound} /\\ {bound} < MAXINT then {holds} endif"))
            }
            _ => holds,
        }
    }
}

/// Whether a datum is a table or a set whose values are written out, so that the instance's say the same.
fn is_written(item: &Item, definition: &Definition) -> bool {
    let is_computed = |part: &Expr| match part.kind {
        ExprKind::Call(builtin, _) => !matches!(builtin, Builtin::AsSet | Builtin::Reindex),
        _ => matches!(part.kind, ExprKind::Global(_) | ExprKind::Local(_) | ExprKind::Binary(..) | ExprKind::SetOp(..)),
    };
    match definition {
        Definition::Each(value) => {
            matches!(item.element, Type::Set(_) | Type::Tuple(_)) && value.find(&is_computed).is_none()
        }
        Definition::Rows(rows) => rows.cells().iter().all(|cell| cell.find(&is_computed).is_none()),
        Definition::Writes(_) => false,
    }
}
