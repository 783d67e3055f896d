//! Sets and arrays in MiniZinc: their positions, their columns, and loops over them.

use super::leaves::{is_nested, leaves_of, scalar_type};
use super::storage::Place;
use super::{Printer, identifier};
use crate::emit::code::{Level, Term, cell_type, constant, element_type};
use crate::opl::typed::{Aggregate, Builtin, Expr, ExprKind, Generator, SetOp, Sign, Type};
use crate::value::Value;

/// An element of a set.
#[derive(Clone, Default)]
pub(super) struct Element {
    pub leaves: Vec<Term>,
    pub place: Option<Place>,
    /// The text of the set that it was taken from, and its position there.
    home: Option<(String, Term)>,
}

/// A set that has a column for each operand repeats their text, so a long chain of them is left to oplz.
const LONGEST_COLUMN: usize = 20_000;

/// The range that a set is, if it is one. Its elements are their own positions.
pub(super) fn as_range(set: &Expr) -> Option<&Expr> {
    match &set.kind {
        ExprKind::Call(Builtin::AsSet, arguments) if arguments.len() == 1 => arguments.first(),
        _ => matches!(set.ty, Type::Range).then_some(set),
    }
}

fn plus(a: &Term, b: &Term) -> Term {
    match (a.text.parse::<i64>(), b.text.parse::<i64>()) {
        (Ok(a), Ok(b)) => Term::number((a + b).to_string()),
        _ => a.infix("+", Level::Sum, b),
    }
}

fn keys_of(leaves: &[Term], ty: &Type) -> Vec<Term> {
    leaves.iter().zip(leaves_of(ty)).filter(|(_, leaf)| leaf.is_key).map(|(term, _)| term.clone()).collect()
}

/// One column that tells the rows of a table apart.
fn key_column(columns: &[Term], ty: &Type) -> Term {
    keys_of(columns, ty).into_iter().reduce(|a, b| Term::call("zipped", [a, b])).unwrap_or_else(|| Term::atom("[]"))
}

fn picked(columns: &[Term], rows: &Term) -> Vec<Term> {
    columns.iter().map(|column| Term::call("pick", [column, rows])).collect()
}

fn distinct(columns: Vec<Term>, ty: &Type) -> Vec<Term> {
    match &columns[..] {
        [only] => vec![Term::call("distinct", [only])],
        _ => picked(&columns, &Term::call("firsts", [key_column(&columns, ty)])),
    }
}

pub(super) fn joined(a: &[Term], b: &[Term]) -> Vec<Term> {
    a.iter().zip(b).map(|(a, b)| a.infix("++", Level::Sum, b)).collect()
}

pub(super) fn same_key(a: &[Term], b: &[Term], ty: &Type) -> Term {
    let parts = keys_of(a, ty).into_iter().zip(keys_of(b, ty)).map(|(a, b)| a.infix("=", Level::Compare, &b));
    Term::chain(parts.collect(), "/\\", Level::And)
}

impl Printer<'_> {
    /// Gives `body` a name for an iterator of the printer's own.
    pub(super) fn with_name<T>(&mut self, wanted: &str, body: impl FnOnce(&mut Self, Term) -> T) -> T {
        let name = self.names.local(wanted, &|_| true);
        let result = body(self, Term::atom(name));
        self.names.scope.pop();
        result
    }

    /// The positions of a set, which index the arrays over it.
    pub(super) fn dimension(&mut self, set: &Expr) -> Term {
        if let Some(range) = as_range(set) {
            return self.term(range);
        }
        self.place(set).map_or_else(|| Term::call("index_set", self.table(set).first()), |place| place.term())
    }

    pub(super) fn first_position(&mut self, set: &Expr) -> Term {
        match as_range(set) {
            Some(range) => self.end(range, 0),
            None if self.place(set).is_some_and(|place| !place.subscripts.is_empty()) => {
                Term::call("min", [self.dimension(set)])
            }
            None => Term::atom("1"),
        }
    }

    pub(super) fn element_at(&mut self, set: &Expr, position: Term) -> Element {
        let (ty, home) = (element_type(&set.ty), Some((self.dimension(set).text, position.clone())));
        if as_range(set).is_some() {
            return Element { leaves: vec![position], place: None, home };
        }
        let place = self
            .place(set)
            .map(|set| Place { name: self.pool(&set.name, &ty), subscripts: vec![position.text.clone()] });
        let leaves = match &place {
            Some(place) => self.leaves_at(place, &ty),
            None => self.table(set).iter().map(|column| column.then(format!("[{position}]"))).collect(),
        };
        Element { leaves, place, home }
    }

    /// What is known of a value that may be an element of a set.
    pub(super) fn element(&mut self, expr: &Expr) -> Element {
        let (set, steps) = match &expr.kind {
            ExprKind::Local(id) => return self.locals.get(id).cloned().unwrap_or_default(),
            ExprKind::Call(Builtin::Item, arguments) => (&arguments[0], self.number(&arguments[1])),
            ExprKind::Call(Builtin::NextCyclic, arguments) => {
                let (ord, size) =
                    (self.ord(&arguments[0], &arguments[1]), Term::call("card", [self.dimension(&arguments[0])]));
                let moved = plus(&ord, &self.number(&arguments[2])).infix("mod", Level::Product, &size);
                (&arguments[0], plus(&moved, &size).infix("mod", Level::Product, &size))
            }
            _ => return Element { leaves: self.leaves(expr), ..Element::default() },
        };
        let first = self.first_position(set);
        self.element_at(set, plus(&steps, &first))
    }

    pub(super) fn ord(&mut self, set: &Expr, element: &Expr) -> Term {
        Term::sum(vec![(Sign::Plus, self.position(set, element)), (Sign::Minus, self.first_position(set))])
    }

    /// A loop over the positions of a set, and the test that the element there is this one.
    pub(super) fn search(&mut self, set: &Expr, wanted: &[Term]) -> (Term, String, Term) {
        let ty = element_type(&set.ty);
        if is_nested(&ty, true) {
            self.refuse("a search for a tuple whose key holds a set or an array", set.span);
        }
        self.with_name("k", |this, k| {
            let (clause, there) = (format!("{k} in {}", this.dimension(set)), this.element_at(set, k.clone()));
            (k, clause, same_key(&there.leaves, wanted, &ty))
        })
    }

    /// The position of an element. That of a variable one is 0 if the set lacks it.
    pub(super) fn position(&mut self, set: &Expr, element: &Expr) -> Term {
        if as_range(set).is_some() {
            return self.number(element);
        }
        let (dimension, Element { leaves, home, .. }) = (self.dimension(set), self.element(element));
        match (home, &set.kind, element_type(&set.ty)) {
            (Some((home, position)), ..) if home == dimension.text => position,
            (_, ExprKind::Global(_), ty) if !element.variable => {
                Term::call(&self.lookup(set, &ty), keys_of(&leaves, &ty))
            }
            _ => match self.search(set, &leaves) {
                (k, clause, test) if element.variable => Term::atom(format!("sum({clause})({k} * bool2int({test}))")),
                (k, clause, test) => Term::atom(format!("only([{k} | {clause} where {test}])")),
            },
        }
    }

    /// The function from a key to its position in a declared set.
    fn lookup(&mut self, set: &Expr, ty: &Type) -> String {
        let whole = self.dimension(set).text;
        let is_new = !self.columns.contains_key(&(whole.clone(), "position".to_owned()));
        let name = self.column(&whole, "position");
        if is_new {
            let scope = std::mem::take(&mut self.names.scope);
            let leaves = leaves_of(ty);
            let mut named =
                |path: &[String]| self.names.local(&identifier(path.last().map_or("wanted", |it| it)), &|_| true);
            let keys: Vec<Term> = leaves.iter().map(|leaf| Term::atom(named(&leaf.path))).collect();
            let parameters = leaves.iter().zip(&keys).filter(|(leaf, _)| leaf.is_key);
            let head = Term::call(&name, parameters.map(|(leaf, key)| format!("{}: {key}", scalar_type(&leaf.ty))));
            let (k, clause, test) = self.search(set, &keys);
            self.lookups.open(format!("function int: {head} :: cache_result ="));
            self.lookups.line(format!("only([{k} | {clause} where {test}]);"));
            self.lookups.depth = 0;
            self.names.scope = scope;
        }
        name
    }

    /// The index sets of a stored array.
    pub(super) fn index_sets(&self, array: &Expr) -> Vec<Expr> {
        match &array.kind {
            ExprKind::Global(id) => {
                self.program.item(*id).iter().flat_map(|item| &item.dims).map(|dim| dim.set.clone()).collect()
            }
            ExprKind::Field(whole, position) => match &whole.ty {
                Type::Tuple(tuple) => self.program.field_index(&tuple.fields[*position]).cloned().into_iter().collect(),
                _ => Vec::new(),
            },
            ExprKind::Call(Builtin::Reindex, arguments) => vec![arguments[1].clone()],
            _ => Vec::new(),
        }
    }

    /// The subscripts of a cell of a stored array.
    pub(super) fn positions(&mut self, array: &Expr, indices: &[Expr]) -> Vec<String> {
        let sets = self.index_sets(array);
        let subscript = |(set, index): (Expr, &Expr)| {
            let position = self.position(&set, index);
            if index.variable {
                let inside = position.infix("in", Level::Compare, &self.dimension(&set));
                self.guard(inside);
            }
            position.text
        };
        sets.into_iter().zip(indices).map(subscript).collect()
    }

    /// The leaves of a cell of an array that is not stored.
    pub(super) fn listed_cell(&mut self, array: &Expr, index: &Expr) -> Vec<Term> {
        let steps = self.index_sets(array).first().map(|set| self.ord(set, index));
        let (position, columns) =
            (plus(&steps.unwrap_or_else(|| self.number(index)), &Term::atom("1")), self.cells(array));
        if index.variable {
            self.guard(position.infix("in", Level::Compare, &Term::call("index_set", columns.first())));
        }
        columns.iter().map(|column| column.then(format!("[{position}]"))).collect()
    }

    pub(super) fn guard(&mut self, guard: Term) {
        if !self.guards.iter().any(|known| known.text == guard.text) {
            self.guards.push(guard);
        }
    }

    /// Lets the name of a generator stand for a position in its set, and gives that name.
    pub(super) fn bind(&mut self, generator: &Generator) -> String {
        let (id, local) = self.program.local(generator);
        let name = self.names.local(&identifier(&local.name), &|_| true);
        let element = self.element_at(&generator.set, Term::atom(&name));
        self.locals.insert(id, element);
        name
    }

    /// Generators as MiniZinc writes them. Their names stay in scope.
    pub(super) fn clauses(&mut self, generators: &[Generator]) -> String {
        let clause = |generator: &Generator| {
            let (positions, name) = (self.dimension(&generator.set), self.bind(generator));
            let filter = generator.filter.as_ref().map(|filter| format!(" where {}", self.term(filter)));
            format!("{name} in {positions}{}", filter.unwrap_or_default())
        };
        generators.iter().map(clause).collect::<Vec<_>>().join(", ")
    }

    /// The clauses of some generators, and what `body` prints under them. Its guards hold for each binding.
    pub(super) fn under<T>(&mut self, generators: &[Generator], body: impl FnOnce(&mut Self) -> T) -> (String, T) {
        let (scope, outer) = (self.names.scope.len(), std::mem::take(&mut self.guards));
        let (clauses, result) = (self.clauses(generators), body(self));
        let inner = std::mem::replace(&mut self.guards, outer);
        if !inner.is_empty() {
            let all = Term::chain(inner, "/\\", Level::And);
            self.guard(if generators.is_empty() { all } else { Term::atom(format!("forall({clauses})({all})")) });
        }
        self.names.scope.truncate(scope);
        (clauses, result)
    }

    /// For each leaf that `body` gives, its list over all bindings.
    pub(super) fn each(&mut self, generators: &[Generator], body: impl FnOnce(&mut Self) -> Vec<Term>) -> Vec<Term> {
        let (clauses, leaves) = self.under(generators, body);
        let bar = if generators.is_empty() { "" } else { " | " };
        leaves.iter().map(|leaf| Term::atom(format!("[{leaf}{bar}{clauses}]"))).collect()
    }

    /// The lists that `body` gives, each joined over all bindings.
    pub(super) fn flattened(
        &mut self,
        generators: &[Generator],
        body: impl FnOnce(&mut Self) -> Vec<Term>,
    ) -> Vec<Term> {
        self.with_name("v", |this, v| {
            let (clauses, columns) = this.under(generators, body);
            columns.iter().map(|column| Term::atom(format!("[{v} | {clauses}, {v} in {column}]"))).collect()
        })
    }

    pub(super) fn written(&mut self, parts: &[Expr], ty: &Type) -> Vec<Term> {
        let rows: Vec<Vec<Term>> = parts.iter().map(|part| self.leaves_as(part, ty)).collect();
        (0..leaves_of(ty).len().max(1))
            .map(|at| Term::list("[", rows.iter().filter_map(|row| row.get(at)), "]"))
            .collect()
    }

    /// The elements of a set in order, as a list for each leaf.
    pub(super) fn table(&mut self, set: &Expr) -> Vec<Term> {
        let ty = &element_type(&set.ty);
        let columns = match &set.kind {
            _ if as_range(set).is_some() => vec![Term::call("set2array", [self.dimension(set)])],
            ExprKind::Set(parts) => {
                let mut values: Vec<f64> = parts.iter().filter_map(constant).collect();
                values.sort_by(f64::total_cmp);
                values.dedup();
                let columns = self.written(parts, ty);
                if parts.len() <= values.len().max(1) { columns } else { distinct(columns, ty) }
            }
            ExprKind::Comprehension(generators, body) => {
                let columns = self.each(generators, |this| this.leaves_as(body, ty));
                if generators.iter().all(|it| holds_local(body, self.program.local(it).0)) {
                    columns
                } else {
                    distinct(columns, ty)
                }
            }
            ExprKind::SetOp(operator, left, right) => {
                let (a, b) = (self.table(left), self.table(right));
                let kept = |a: &[Term], b: &[Term], wanted: bool| {
                    picked(
                        a,
                        &Term::call("shared", [key_column(a, ty), key_column(b, ty), Term::atom(wanted.to_string())]),
                    )
                };
                match operator {
                    SetOp::Union => distinct(joined(&a, &b), ty),
                    SetOp::Inter | SetOp::Diff => kept(&a, &b, *operator == SetOp::Inter),
                    SetOp::SymDiff => joined(&kept(&a, &b, false), &kept(&b, &a, false)),
                }
            }
            ExprKind::Aggregate(Aggregate::Union, generators, body) => {
                distinct(self.flattened(generators, |this| this.table(body)), ty)
            }
            ExprKind::Conditional(parts) => self.conditional(parts, Self::table),
            ExprKind::Call(Builtin::AsSet, arguments) if !matches!(ty, Type::Tuple(_)) => {
                let sorted = Term::call("ascending", self.table(&arguments[0]));
                let descends = matches!(arguments[1].kind, ExprKind::Literal(Value::Bool(true)));
                vec![if descends { Term::call("reverse", [sorted]) } else { sorted }]
            }
            _ if self.place(set).is_some() => {
                let dimension = self.dimension(set);
                return self.with_name("k", |this, k| {
                    gathered(this.element_at(set, k.clone()).leaves, &[k], &[dimension], true)
                });
            }
            _ => Vec::new(),
        };
        if columns.is_empty()
            || is_nested(ty, true)
            || (columns[0].text.len() > LONGEST_COLUMN && matches!(set.kind, ExprKind::SetOp(..)))
        {
            return vec![self.refuse("this set", set.span); leaves_of(ty).len().max(1)];
        }
        columns
    }

    /// The cells of an array in order, as a list for each leaf. Rows of numbers follow one another.
    pub(super) fn cells(&mut self, array: &Expr) -> Vec<Term> {
        let ty = cell_type(&array.ty);
        match &array.kind {
            ExprKind::List(parts) => self.written(parts, ty),
            ExprKind::Aggregate(_, generators, row) if matches!(ty, Type::Array(..)) => {
                self.flattened(generators, |this| this.cells(row))
            }
            ExprKind::Aggregate(_, generators, body) => self.each(generators, |this| this.leaves_as(body, ty)),
            ExprKind::Call(Builtin::Reindex, arguments) => self.cells(&arguments[0]),
            ExprKind::Call(Builtin::Append, arrays) => {
                arrays.iter().map(|array| self.cells(array)).reduce(|a, b| joined(&a, &b)).unwrap_or_default()
            }
            _ => {
                let Some(mut place) = self.place(array) else {
                    return vec![self.refuse("this array", array.span); leaves_of(ty).len().max(1)];
                };
                let (scope, sets) = (self.names.scope.len(), self.index_sets(array));
                let dimensions: Vec<Term> = sets.iter().map(|set| self.dimension(set)).collect();
                let names: Vec<Term> = sets.iter().map(|_| Term::atom(self.names.local("k", &|_| true))).collect();
                self.names.scope.truncate(scope);
                place.subscripts.extend(names.iter().map(Term::to_string));
                gathered(self.leaves_at(&place, ty), &names, &dimensions, false)
            }
        }
    }
}

/// Leaves in terms of some names, as lists over their dimensions. Where that is a whole array, it goes by its name.
fn gathered(leaves: Vec<Term>, names: &[Term], dimensions: &[Term], is_set: bool) -> Vec<Term> {
    let clauses = Term::list("", names.iter().zip(dimensions).map(|(name, set)| format!("{name} in {set}")), "");
    let is_whole = !is_set || !dimensions[0].text.contains('[');
    let list = |leaf: &Term| match leaf.text.strip_suffix(&Term::list("[", names, "]").text) {
        Some(array) if is_whole && is_set => Term::atom(array),
        Some(array) if is_whole => Term::call("array1d", [array]),
        _ => Term::atom(format!("[{leaf} | {clauses}]")),
    };
    leaves.iter().map(list).collect()
}

/// Whether the identity of a value has an iterator in it as it is.
fn holds_local(value: &Expr, local: crate::opl::typed::LocalId) -> bool {
    match (&value.kind, &value.ty) {
        (ExprKind::Tuple(parts), Type::Tuple(ty)) => {
            parts.iter().enumerate().any(|(at, part)| ty.keys.contains(at) && holds_local(part, local))
        }
        (kind, _) => matches!(kind, ExprKind::Local(id) if *id == local),
    }
}
