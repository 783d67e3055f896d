//! Rewrites expressions, generators and statements in the forms of a [`Program`](super::Program).

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::build::{
    add, all_of, call, cell_type, compare, constant, element_type, field, int, list_of, mirrored, node, number_type,
};
use super::names::snake_case;
use crate::data::Instance;
use crate::opl::typed::{
    Aggregate, BinaryOp, Builtin, CompareOp, DeclId, DeclKind, Expr, ExprKind, Field, Generator, Init, Local, LocalId,
    Model, Pattern, Pieces, SetOrder, Sign, Statement, StatementKind, TupleType, Type,
};
use crate::source::{Context, Diagnostics, Span};
use crate::value::{Keys, Name};

pub(super) struct Simplifier<'a> {
    pub model: &'a Model,
    pub instance: Option<&'a Instance>,
    pub closed: bool,
    /// The data whose initialiser may not be their value.
    pub scripted: BTreeSet<DeclId>,
    /// The type of a cell of each declaration so far.
    pub elements: BTreeMap<DeclId, Type>,
    /// The ranges that are declared with `maxint` or `infinity` for an end, with their values.
    pub open_ranges: BTreeMap<DeclId, Expr>,
    /// The variables, and the named expressions that depend on one.
    pub decisions: BTreeSet<DeclId>,
    pub locals: Vec<Local>,
    pub bindings: BTreeMap<LocalId, Vec<(Name, Expr)>>,
    pub errors: Diagnostics,
    /// What each name of the model's iterators stands for.
    meanings: BTreeMap<LocalId, Expr>,
    /// For an element that a pattern takes apart, what the pattern calls its fields.
    slices: BTreeMap<LocalId, Vec<Expr>>,
    float_range: Type,
}

impl<'a> Simplifier<'a> {
    pub fn new(cx: &Context, model: &'a Model, instance: Option<&'a Instance>) -> Self {
        let end = |name: &str| Field {
            name: name.into(),
            ty: Type::Float,
            index: None,
            order: SetOrder::Insertion,
            within: None,
        };
        let (fields, span) = (vec![end("from"), end("to")], Span { file: model.file, start: 0, end: 0 });
        let is_external = |kind: &DeclKind| matches!(kind, DeclKind::Data(data) if matches!(data.init, Init::External));
        Simplifier {
            model,
            instance,
            closed: !model.decls.iter().any(|decl| is_external(&decl.kind)),
            scripted: crate::z::changed_by_scripts(cx, model),
            elements: BTreeMap::new(),
            open_ranges: BTreeMap::new(),
            decisions: BTreeSet::new(),
            locals: Vec::new(),
            bindings: BTreeMap::new(),
            errors: Diagnostics::default(),
            meanings: BTreeMap::new(),
            slices: BTreeMap::new(),
            float_range: Type::Tuple(Arc::new(TupleType {
                name: Some("float range".into()),
                fields,
                keys: Keys::ALL,
                span,
            })),
        }
    }

    pub fn ty(&self, ty: &Type) -> Type {
        if matches!(ty, Type::FloatRange) { self.float_range.clone() } else { ty.clone() }
    }

    pub fn statements(&mut self, statements: &[Statement]) -> Vec<Statement> {
        statements.iter().map(|statement| self.statement(statement)).collect()
    }

    pub fn statement(&mut self, statement: &Statement) -> Statement {
        let kind = match &statement.kind {
            StatementKind::Constraint(condition) => StatementKind::Constraint(self.expr(condition)),
            StatementKind::Forall(generators, body) => {
                StatementKind::Forall(self.generators(generators), self.statements(body))
            }
            StatementKind::If(condition, then, otherwise) => {
                StatementKind::If(self.expr(condition), self.statements(then), self.statements(otherwise))
            }
        };
        Statement { kind, span: statement.span, label: statement.label, label_indices: Vec::new() }
    }

    pub fn all(&mut self, exprs: &[Expr]) -> Vec<Expr> {
        exprs.iter().map(|expr| self.expr(expr)).collect()
    }

    /// An expression as a value of this type.
    pub fn expr_as(&mut self, expr: &Expr, ty: &Type) -> Expr {
        let expr = self.expr(expr);
        self.coerce(expr, ty)
    }

    pub fn expr(&mut self, expr: &Expr) -> Expr {
        let (mut ty, span) = (self.ty(&expr.ty), expr.span);
        let kind = match &expr.kind {
            ExprKind::Literal(_) => return expr.clone(),
            ExprKind::Local(id) => return Expr { span, ..self.meanings.get(id).unwrap_or(expr).clone() },
            ExprKind::Global(id) => return self.global(*id, expr),
            ExprKind::Index(array, indices) => return self.index(array, indices, span),
            ExprKind::Field(tuple, position) => return field(&self.expr(tuple), *position),
            ExprKind::Convert(inner) => return self.expr_as(inner, &ty),
            ExprKind::Tuple(parts) => {
                let parts = self.all(parts);
                return self.sliced(&parts).unwrap_or_else(|| self.tuple(parts, &ty, span));
            }
            ExprKind::Range(low, high) if matches!(expr.ty, Type::FloatRange) => {
                ExprKind::Tuple(vec![self.expr(low), self.expr(high)])
            }
            ExprKind::Range(low, high) => ExprKind::Range(Box::new(self.expr(low)), Box::new(self.expr(high))),
            ExprKind::Set(parts) => {
                ExprKind::Set(parts.iter().map(|part| self.expr_as(part, &element_type(&ty))).collect())
            }
            ExprKind::Comprehension(generators, body) => {
                ExprKind::Comprehension(self.generators(generators), Box::new(self.expr_as(body, &element_type(&ty))))
            }
            ExprKind::List(parts) => {
                ExprKind::List(parts.iter().map(|part| self.expr_as(part, cell_type(&ty))).collect())
            }
            ExprKind::SetOp(operator, left, right) => {
                ExprKind::SetOp(*operator, Box::new(self.expr_as(left, &ty)), Box::new(self.expr_as(right, &ty)))
            }
            ExprKind::In(element, set) => return self.membership(element, set, span),
            ExprKind::Sum(terms) => {
                let terms: Vec<(Sign, Expr)> = terms.iter().map(|(sign, term)| (*sign, self.expr(term))).collect();
                narrow(&mut ty, terms.iter().map(|(_, term)| term));
                ExprKind::Sum(terms)
            }
            ExprKind::Binary(operator, left, right) => {
                let (left, right) = (self.expr(left), self.expr(right));
                let natural_power = *operator == BinaryOp::Power && left.variable && constant(&right) >= Some(0.0);
                if *operator == BinaryOp::Multiply || natural_power {
                    narrow(&mut ty, [&left, &right]);
                }
                ExprKind::Binary(*operator, Box::new(left), Box::new(right))
            }
            ExprKind::Compare(operator, left, right) => {
                let (left, right) = (self.expr(left), self.expr(right));
                return self.comparison(left, *operator, right);
            }
            ExprKind::Between(parts, [first, second]) => {
                let [low, middle, high] = parts.each_ref().map(|part| self.expr(part));
                return all_of(
                    [self.comparison(low, *first, middle.clone()), self.comparison(middle, *second, high)],
                    span,
                );
            }
            ExprKind::Not(inner) => ExprKind::Not(Box::new(self.expr(inner))),
            ExprKind::And(parts) => ExprKind::And(self.all(parts)),
            ExprKind::Or(parts) => ExprKind::Or(self.all(parts)),
            ExprKind::Implies(left, right) => ExprKind::Implies(Box::new(self.expr(left)), Box::new(self.expr(right))),
            ExprKind::Conditional(parts) => {
                let parts = [self.expr(&parts[0]), self.expr_as(&parts[1], &ty), self.expr_as(&parts[2], &ty)];
                narrow(&mut ty, &parts[1..]);
                ExprKind::Conditional(Box::new(parts))
            }
            ExprKind::Aggregate(aggregate, generators, body) => {
                let (generators, body) = (self.generators(generators), self.expr_as(body, cell_type(&ty)));
                match aggregate {
                    Aggregate::All if body.ty.is_number() => ty = list_of(number_type([&body])),
                    // With no terms, the least of floats is infinity and that of ints `maxint`.
                    Aggregate::Min | Aggregate::Max if !body.variable => {}
                    _ => narrow(&mut ty, [&body]),
                }
                ExprKind::Aggregate(*aggregate, generators, Box::new(body))
            }
            ExprKind::Call(builtin, arguments) => {
                let arguments = self.all(arguments);
                return self.call(*builtin, arguments, ty, span);
            }
            ExprKind::Function(function) => ExprKind::Function(Box::new(Pieces {
                generators: self.generators(&function.generators),
                pieces: function.pieces.iter().map(|(value, end)| (self.expr(value), self.expr(end))).collect(),
                last: self.expr(&function.last),
                anchor: function.anchor.as_ref().map(|(x, y)| (self.expr(x), self.expr(y))),
            })),
            ExprKind::Apply(function, x) => ExprKind::Apply(Box::new(self.expr(function)), Box::new(self.expr(x))),
        };
        node(kind, ty, span)
    }

    fn global(&self, id: DeclId, expr: &Expr) -> Expr {
        let ty = match (&expr.ty, self.elements.get(&id).cloned()) {
            (ty, None) => ty.clone(),
            (Type::Array(indices, _), Some(cell)) => Type::Array(indices.clone(), Box::new(cell)),
            (_, Some(cell)) => cell,
        };
        Expr { ty, variable: self.decisions.contains(&id), ..expr.clone() }
    }

    fn index(&mut self, array: &Expr, indices: &[Expr], span: Span) -> Expr {
        let array = self.expr(array);
        let Type::Array(types, cell) = array.ty.clone() else { return array };
        let mut indices: Vec<Expr> = indices.iter().zip(&types).map(|(index, ty)| self.expr_as(index, ty)).collect();
        // The definition of a cell may use any field of its index, so a key has to find its whole tuple.
        if let ExprKind::Global(id) = array.kind
            && (matches!(self.model.decl(id).kind, DeclKind::Expression(_)) || matches!(*cell, Type::Sequence))
        {
            for (index, dim) in indices.iter_mut().zip(&self.model.decl(id).dims) {
                if matches!((&index.kind, &index.ty), (ExprKind::Tuple(_), Type::Tuple(ty)) if ty.keys != Keys::ALL) {
                    let arguments = vec![self.expr(&dim.set), index.clone()];
                    *index = self.call(Builtin::ItemByKey, arguments, index.ty.clone(), span);
                }
            }
        }
        // A named expression on data alone is no table: the cells that nothing uses need have no value.
        if let ExprKind::Global(id) = array.kind
            && let DeclKind::Expression(Init::Expr(body)) = &self.model.decl(id).kind
            && !(array.variable || matches!(body.ty, Type::Array(..)) || indices.iter().any(|index| index.variable))
        {
            for (dim, index) in self.model.decl(id).dims.iter().zip(indices) {
                dim.pattern.as_ref().and_then(|pattern| self.bind(pattern, index, &mut Vec::new()));
            }
            return self.expr(body);
        }
        node(ExprKind::Index(Box::new(array), indices), *cell, span)
    }

    fn membership(&mut self, element: &Expr, set: &Expr, span: Span) -> Expr {
        let (element, set) = (self.expr(element), self.expr(set));
        if matches!((&set.ty, &element.ty), (Type::Tuple(_), _)) {
            let above = compare(field(&set, 0), CompareOp::AtMost, element.clone());
            return all_of([above, compare(element, CompareOp::AtMost, field(&set, 1))], span);
        }
        let set = match (&element.ty, &set.kind) {
            (Type::Float, _) => self.coerce(set, &Type::Set(Box::new(Type::Float))),
            (_, ExprKind::Set(parts)) if parts.is_empty() => self.coerce(set, &Type::Set(Box::new(element.ty.clone()))),
            _ => set,
        };
        let element = self.coerce(element, &element_type(&set.ty));
        node(ExprKind::In(Box::new(element), Box::new(set)), Type::Bool, span)
    }

    /// A cumul function ends up on the left, and if possible of `<=` or `>=` and an int.
    fn comparison(&mut self, left: Expr, operator: CompareOp, right: Expr) -> Expr {
        use CompareOp::{AtLeast, AtMost, Equal, Greater, Less, NotEqual};
        let span = left.span;
        match (&left.ty, &right.ty) {
            (Type::Tuple(a), Type::Tuple(b)) => {
                let richer = |tuple: &TupleType| (tuple.fields.len(), tuple.name.is_some());
                let ty = if richer(a) >= richer(b) { left.ty.clone() } else { right.ty.clone() };
                compare(self.coerce(left, &ty), operator, self.coerce(right, &ty))
            }
            (Type::Cumul, ty) if ty.is_number() => {
                let mut rounded = |builtin| self.call(builtin, vec![right.clone()], Type::Float, span);
                let (floor, ceiling) = (rounded(Builtin::Floor), rounded(Builtin::Ceil));
                match operator {
                    AtMost => compare(left, AtMost, floor),
                    AtLeast => compare(left, AtLeast, ceiling),
                    Less => compare(left, AtMost, add(ceiling, Sign::Minus, int(1, span))),
                    Greater => compare(left, AtLeast, add(floor, Sign::Plus, int(1, span))),
                    Equal => all_of([compare(left.clone(), AtLeast, ceiling), compare(left, AtMost, floor)], span),
                    NotEqual => compare(left, NotEqual, right),
                }
            }
            (ty, Type::Cumul) if ty.is_number() => self.comparison(right, mirrored(operator), left),
            _ => compare(left, operator, right),
        }
    }

    pub fn generators(&mut self, generators: &[Generator]) -> Vec<Generator> {
        let mut previous: Option<Expr> = None;
        let each = |generator: &Generator| {
            let (mut set, span) = (self.expr(&generator.set), generator.span);
            let mut earlier = previous.take().filter(|_| generator.after_previous);
            if let ExprKind::Range(low, _) = &mut set.kind
                && let Some(earlier) = earlier.take()
            {
                **low = add(earlier, Sign::Plus, int(1, span));
            }
            let (mut simple, element, mut filters) = self.generator(Some(&generator.pattern), set);
            if let Some(earlier) = earlier {
                let place = |element: Expr| match simple.set.ty {
                    Type::Range => element,
                    _ => call(Builtin::Ord, vec![simple.set.clone(), element], Type::Int, span),
                };
                filters.insert(0, compare(place(earlier), CompareOp::Less, place(element.clone())));
            }
            filters.extend(generator.filter.as_ref().map(|filter| self.expr(filter)));
            simple.filter = (!filters.is_empty()).then(|| all_of(filters, span));
            previous = Some(element);
            simple
        };
        generators.iter().map(each).collect()
    }

    /// A generator without a filter over a set that is simplified already, its element, and what the pattern asks.
    pub fn generator(&mut self, pattern: Option<&Pattern>, set: Expr) -> (Generator, Expr, Vec<Expr>) {
        let (id, ty, span) = (LocalId(self.locals.len() as u32), element_type(&set.ty), set.span);
        let name = match (pattern, &ty) {
            (Some(Pattern::Bind(local)), _) => self.model.local(*local).name.clone(),
            (_, Type::Tuple(tuple)) => snake_case(tuple.name.as_deref().unwrap_or("t")).into(),
            _ => "i".into(),
        };
        self.locals.push(Local { name, ty: ty.clone(), span });
        let (element, mut filters) = (node(ExprKind::Local(id), ty, span), Vec::new());
        if let Some(pattern) = pattern {
            if let Some(ExprKind::Tuple(parts)) = self.bind(pattern, element.clone(), &mut filters).map(|it| it.kind) {
                self.slices.insert(id, parts);
            }
            let meaning = |local| Some((self.model.local(local).name.clone(), self.meanings.get(&local)?.clone()));
            self.bindings.insert(id, pattern.locals().into_iter().filter_map(meaning).collect());
        }
        (Generator { pattern: Pattern::Bind(id), set, after_previous: false, filter: None, span }, element, filters)
    }

    /// Gives the names of a pattern their meanings. The result is the pattern as an expression.
    pub fn bind(&mut self, pattern: &Pattern, value: Expr, filters: &mut Vec<Expr>) -> Option<Expr> {
        match pattern {
            Pattern::Bind(local) => {
                self.meanings.insert(*local, value.clone());
                Some(value)
            }
            Pattern::Equal(wanted) => {
                let wanted = self.expr(wanted);
                filters.push(self.comparison(value, CompareOp::Equal, wanted.clone()));
                Some(wanted)
            }
            Pattern::Tuple(parts) => {
                let parts = parts.iter().enumerate().map(|(at, part)| self.bind(part, field(&value, at), filters));
                Some(node(ExprKind::Tuple(parts.collect::<Option<_>>()?), value.ty, value.span))
            }
        }
    }

    /// The element that these fields put together again, as `flow[<n, d>]` does under `<n, d> in Arcs`.
    fn sliced(&self, parts: &[Expr]) -> Option<Expr> {
        parts.iter().find_map(|part| {
            let ExprKind::Field(element, _) = &part.kind else { return None };
            let ExprKind::Local(id) = element.kind else { return None };
            let named = self.slices.get(&id)?;
            (named.len() == parts.len() && named.iter().zip(parts).all(|(a, b)| same(a, b)))
                .then(|| (**element).clone())
        })
    }
}

/// Makes a float an int where all its parts are whole.
fn narrow<'e>(ty: &mut Type, parts: impl IntoIterator<Item = &'e Expr>) {
    if matches!(ty, Type::Float) {
        *ty = number_type(parts);
    }
}

/// Whether two expressions are plainly the same.
fn same(a: &Expr, b: &Expr) -> bool {
    match (&a.kind, &b.kind) {
        (ExprKind::Literal(a), ExprKind::Literal(b)) => a == b,
        (ExprKind::Local(a), ExprKind::Local(b)) => a == b,
        (ExprKind::Global(a), ExprKind::Global(b)) => a == b,
        (ExprKind::Field(a, i), ExprKind::Field(b, j)) => i == j && same(a, b),
        _ => false,
    }
}
