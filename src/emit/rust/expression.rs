//! Expressions in Rust. An int is an `i64`, and a float an `f64`, or a `Real` if it depends on the solution.

use super::Printer;
use crate::emit::code::{INTERVAL, Level, Role, Term, cell_type, constant, element_type, operator};
use crate::opl::typed::{Aggregate, BinaryOp, Builtin, CompareOp, Expr, ExprKind, Generator, SetOp, Sign, Type};
use crate::value::{MAX_INT, Value};

fn literal(value: &Value) -> Term {
    match value {
        Value::Int(MAX_INT) => Term::atom("MAXINT"),
        Value::Int(number) if i32::try_from(*number).is_err() => Term::number(format!("{number}_i64")),
        Value::Float(number) if number.is_infinite() => {
            Term::number(number.to_string().replace("inf", "f64::INFINITY"))
        }
        Value::Float(number) => Term::number(format!("{number:?}")),
        Value::Str(text) => Term::atom(format!("Text::from({text:?})")),
        _ => Term::number(value.to_string()),
    }
}

fn is_copied(ty: &Type) -> bool {
    ty.is_number() || matches!(ty, Type::Range | Type::Interval)
}

/// Whether an array is indexed from 0 and made on the spot, so that its term is a `Vec`.
pub(super) fn is_list(array: &Expr) -> bool {
    matches!(array.kind, ExprKind::List(_) | ExprKind::Aggregate(..) | ExprKind::Call(Builtin::Append, _))
}

impl Printer<'_> {
    pub(super) fn is_floating(&self, expr: &Expr) -> bool {
        expr.find(&|part| matches!(part.kind, ExprKind::Global(id) if self.floating.contains(&id))).is_some()
    }

    pub(super) fn tolerance(&self, exprs: &[&Expr]) -> Term {
        Term::atom(if exprs.iter().any(|expr| self.is_floating(expr)) { "TOLERANCE" } else { "0.0" })
    }

    /// A number in its own type, where a condition counts as 0 or 1.
    pub(super) fn int(&mut self, expr: &Expr) -> Term {
        if matches!(expr.ty, Type::Bool) { Term::call("i64::from", [self.term(expr)]) } else { self.term(expr) }
    }

    pub(super) fn float(&mut self, expr: &Expr) -> Term {
        match (&expr.ty, constant(expr)) {
            (_, Some(number)) => literal(&Value::Float(number)),
            (Type::Float, _) if expr.variable => self.term(expr).then(".value"),
            (Type::Float, _) => self.term(expr),
            _ => Term::call("float", [self.int(expr)]),
        }
    }

    pub(super) fn real(&mut self, expr: &Expr) -> Term {
        if expr.variable && matches!(expr.ty, Type::Float) {
            self.term(expr)
        } else {
            Term::call("real", [self.int(expr)])
        }
    }

    /// A part of `whole`, in the type of that.
    pub(super) fn like(&mut self, part: &Expr, whole: &Expr) -> Term {
        if whole.variable && matches!(whole.ty, Type::Float) { self.real(part) } else { self.stored(part, &whole.ty) }
    }

    /// A value of its own, for a place of this type.
    pub(super) fn stored(&mut self, expr: &Expr, ty: &Type) -> Term {
        let is_place = match &expr.kind {
            ExprKind::Index(array, _) => self.function_of(array).is_none(),
            ExprKind::Global(_) => self.function_of(expr).is_none() && !self.is_named(expr),
            kind => matches!(kind, ExprKind::Local(_) | ExprKind::Field(..)),
        };
        match ty {
            Type::Int => self.int(expr),
            Type::Float => self.float(expr),
            Type::Array(..) if is_list(expr) => Term::call("from_zero", [self.cells(expr)]),
            _ if is_place && !is_copied(ty) => self.term(expr).then(".clone()"),
            _ => self.term(expr),
        }
    }

    pub(super) fn borrowed(&mut self, expr: &Expr) -> Term {
        let term = if is_list(expr) && matches!(expr.ty, Type::Array(..)) {
            self.stored(expr, &expr.ty)
        } else {
            self.int(expr)
        };
        // The brackets of a struct literal are for conditions, and a reference never stands bare in one.
        let text = if matches!(expr.kind, ExprKind::Tuple(_)) { term.text } else { term.at(Level::Unary) };
        Term::new(Level::Unary, format!("&{text}"))
    }

    /// The cells of an array, as a slice.
    pub(super) fn cells(&mut self, array: &Expr) -> Term {
        let term = self.term(array);
        match &array.ty {
            _ if is_list(array) => {
                Term::new(Level::Unary, format!("&{}", term.text.strip_prefix("vec!").unwrap_or(&term.text)))
            }
            Type::Array(indices, _) => indices[1..]
                .iter()
                .fold(term.then(".cells()"), |cells, _| Term::new(Level::Unary, format!("&flatten({cells})"))),
            _ => term,
        }
    }

    pub(super) fn subscripts(&mut self, indices: &[Expr]) -> String {
        let subscript =
            |index: &Expr| format!("[{}]", if index.ty.is_number() { self.int(index) } else { self.borrowed(index) });
        indices.iter().map(subscript).collect()
    }

    fn is_named(&self, expr: &Expr) -> bool {
        matches!(expr.kind, ExprKind::Global(id) if self.program.item(id).is_some_and(|item| matches!(item.role, Role::Named(_))))
    }

    /// The function that gives one cell of an item, if it has one.
    fn function_of(&self, array: &Expr) -> Option<String> {
        let ExprKind::Global(id) = array.kind else { return None };
        let item = self.program.item(id)?;
        (item.function().is_some() || matches!(item.element, Type::Sequence)).then(|| self.names.item(id))
    }

    pub(super) fn term(&mut self, expr: &Expr) -> Term {
        match &expr.kind {
            ExprKind::Literal(value) if matches!(expr.ty, Type::Float) => {
                literal(&value.as_float().map_or(value.clone(), Value::Float))
            }
            ExprKind::Literal(value) => literal(value),
            ExprKind::Local(id) => Term::atom(self.locals.get(id).cloned().unwrap_or_default()),
            ExprKind::Global(id) if self.is_named(expr) || matches!(expr.ty, Type::Sequence) => {
                Term::call(&self.names.item(*id), ["data", "solution"])
            }
            ExprKind::Global(id) => {
                let owner = if expr.variable { "solution" } else { "data" };
                fetched(Term::atom(format!("{owner}.{}", self.fields.get(id).map_or("", String::as_str))), expr)
            }
            ExprKind::Index(array, indices) => self.index(array, indices, expr),
            ExprKind::Field(whole, position) => {
                let name = match &whole.ty {
                    Type::Tuple(ty) => self.record(ty).fields[*position].clone(),
                    Type::Interval => INTERVAL[*position].to_owned(),
                    _ => ["low", "high"][*position].to_owned(),
                };
                fetched(self.term(whole).then(format!(".{name}")), expr)
            }
            ExprKind::Tuple(parts) => {
                let Type::Tuple(ty) = &expr.ty else { return self.refuse("this tuple", expr.span) };
                let record = self.record(ty);
                let parts = record.fields.iter().zip(parts).zip(&ty.fields).map(|((name, part), field)| {
                    match self.stored(part, if matches!(field.ty, Type::Bool) { &Type::Int } else { &field.ty }) {
                        _ if matches!(&part.kind, ExprKind::List(cells) if cells.is_empty()) => {
                            format!("{name}: Array::default()")
                        }
                        value if value.text == *name => value.text,
                        value => format!("{name}: {value}"),
                    }
                });
                // A struct literal needs brackets in a condition.
                Term::new(Level::Loose, Term::list(&format!("{} {{ ", record.name), parts, " }").text)
            }
            ExprKind::Set(parts) if parts.is_empty() => {
                Term::atom(format!("Set::<{}>::default()", self.type_name(&element_type(&expr.ty))))
            }
            ExprKind::Set(parts) => {
                let name = format!("set::<{}>", self.type_name(&element_type(&expr.ty)));
                Term::call(
                    &name,
                    [Term::list("[", parts.iter().map(|part| self.stored(part, &element_type(&expr.ty))), "]")],
                )
            }
            ExprKind::Comprehension(generators, body) => {
                Term::call("set", [self.listed(generators, &|this| this.stored(body, &element_type(&expr.ty)))])
            }
            ExprKind::List(parts) => {
                Term::list("vec![", parts.iter().map(|part| self.stored(part, cell_type(&expr.ty))), "]")
            }
            ExprKind::Range(low, high) => Term::call("range", [self.int(low), self.int(high)]),
            ExprKind::SetOp(operator @ (SetOp::Union | SetOp::Inter), left, right) => {
                let sets = Term::list("[", [self.stored(left, &expr.ty), self.stored(right, &expr.ty)], "]");
                Term::call(if *operator == SetOp::Union { "union" } else { "inter" }, [sets])
            }
            ExprKind::SetOp(operator, left, right) => Term::call(
                if *operator == SetOp::Diff { "diff" } else { "symdiff" },
                [self.borrowed(left), self.borrowed(right)],
            ),
            ExprKind::In(element, set) => self.term(set).then(format!(".contains({})", self.element(element, set))),
            ExprKind::Sum(terms) if matches!(expr.ty, Type::Cumul) => {
                let signed = |(sign, term): &(Sign, Expr)| match sign {
                    Sign::Plus => self.stored(term, &expr.ty),
                    Sign::Minus => Term::call("opposite", [self.borrowed(term)]),
                };
                Term::call("joined", [Term::list("[", terms.iter().map(signed), "]")])
            }
            ExprKind::Sum(terms) => {
                Term::sum(terms.iter().map(|(sign, term)| (*sign, self.like(term, expr))).collect())
            }
            ExprKind::Binary(operator, left, right) => self.binary(*operator, left, right, expr),
            ExprKind::Compare(comparison, left, right) => self.comparison(*comparison, left, right),
            ExprKind::Not(inner) => self.negation(inner),
            ExprKind::And(parts) | ExprKind::Or(parts) => {
                let parts = parts.iter().map(|part| self.term(part)).collect();
                junction(parts, matches!(expr.kind, ExprKind::And(_)), expr)
            }
            ExprKind::Implies(left, right) => junction(vec![self.negation(left), self.term(right)], false, expr),
            ExprKind::Conditional(parts) => {
                let (test, then, otherwise) =
                    (self.term(&parts[0]), self.like(&parts[1], expr), self.like(&parts[2], expr));
                match parts[0].variable {
                    true => Term::call("choose", [test, then, otherwise]),
                    false => Term::new(Level::Loose, format!("if {test} {{ {then} }} else {{ {otherwise} }}")),
                }
            }
            ExprKind::Aggregate(Aggregate::All, generators, row) if matches!(row.ty, Type::Array(..)) => {
                self.listed(generators, &|this| this.term(row))
            }
            ExprKind::Aggregate(Aggregate::All, generators, body) => {
                self.listed(generators, &|this| this.stored(body, cell_type(&expr.ty)))
            }
            ExprKind::Aggregate(aggregate, generators, body) => self.aggregate(*aggregate, generators, body, expr),
            ExprKind::Call(builtin, arguments) => self.call(*builtin, arguments, expr),
            ExprKind::Function(pieces) => self.pieces(pieces, &expr.ty),
            ExprKind::Apply(function, x) => self.applied(function, x),
            ExprKind::Convert(_) | ExprKind::Between(..) => self.refuse("this expression", expr.span),
        }
    }

    /// A reference to something to look up in a set.
    pub(super) fn element(&mut self, element: &Expr, set: &Expr) -> Term {
        match element_type(&set.ty) {
            Type::Float => Term::atom(format!("&{}", self.float(element).at(Level::Unary))),
            _ => self.borrowed(element),
        }
    }

    fn negation(&mut self, expr: &Expr) -> Term {
        Term::new(Level::Unary, format!("!{}", self.term(expr).at(Level::Atom)))
    }

    fn index(&mut self, array: &Expr, indices: &[Expr], expr: &Expr) -> Term {
        let types = if let Type::Array(types, _) = &array.ty { &types[..] } else { &[] };
        if let Some(name) = self.function_of(array) {
            let indices = indices.iter().zip(types).map(|(index, ty)| self.stored(index, ty));
            return Term::call(&name, [Term::atom("data, solution")].into_iter().chain(indices));
        }
        let mut cell = if is_list(array) { self.stored(array, &array.ty) } else { self.term(array) };
        for (index, ty) in indices.iter().zip(types) {
            cell = cell.then(match ty {
                Type::Float => format!("[{}]", self.float(index)),
                _ => self.subscripts(std::slice::from_ref(index)),
            });
        }
        fetched(cell, expr)
    }

    fn binary(&mut self, operator: BinaryOp, left: &Expr, right: &Expr, expr: &Expr) -> Term {
        let name = match (operator, &expr.ty) {
            (BinaryOp::Quotient, _) => "div",
            (BinaryOp::Remainder, _) => "rem",
            (BinaryOp::Multiply, Type::Int) => "times",
            (BinaryOp::Power, Type::Int) => "int_power",
            (BinaryOp::Power, _) => return fetched(Term::call("power", [self.float(left), self.float(right)]), expr),
            (BinaryOp::Divide, _) if !expr.variable => {
                return Term::call("divide", [self.float(left), self.float(right)]);
            }
            (BinaryOp::Multiply | BinaryOp::Divide, _) => {
                let right = if expr.variable { self.int(right) } else { self.float(right) };
                return self.like(left, expr).infix(
                    if operator == BinaryOp::Divide { "/" } else { "*" },
                    Level::Product,
                    &right,
                );
            }
        };
        Term::call(name, [self.int(left), self.int(right)])
    }

    fn comparison(&mut self, comparison: CompareOp, left: &Expr, right: &Expr) -> Term {
        let is_float = matches!((&left.ty, &right.ty), (Type::Float, _) | (_, Type::Float));
        let [a, b] = match (&left.ty, comparison) {
            (Type::Cumul, CompareOp::AtMost) => {
                return Term::call("never_above", [self.borrowed(left), self.int(right)]);
            }
            (Type::Cumul, CompareOp::AtLeast) => {
                return Term::call("never_below", [self.borrowed(left), self.int(right)]);
            }
            (Type::Cumul, _) => return self.refuse("this comparison of a cumul function", left.span),
            _ if is_float && (left.variable || right.variable) => {
                let test = match comparison {
                    CompareOp::Equal => "eq",
                    CompareOp::NotEqual => "ne",
                    CompareOp::Less => "lt",
                    CompareOp::AtMost => "le",
                    CompareOp::Greater => "gt",
                    CompareOp::AtLeast => "ge",
                };
                let order = Term::call("compare", [self.int(left), self.int(right), self.tolerance(&[left, right])]);
                return order.then(format!(".is_{test}()"));
            }
            _ if is_float => [left, right].map(|side| self.float(side)),
            _ => [left, right].map(|side| self.int(side)),
        };
        a.infix(operator(comparison), Level::Compare, &b)
    }

    /// An iterator over what `body` makes of each element of a generator.
    fn mapped(&mut self, generator: &Generator, body: impl FnOnce(&mut Self) -> Term) -> (Term, Option<String>) {
        let (set, name) = (self.term(&generator.set), self.bind(generator));
        let filter = generator.filter.as_ref().map(|filter| format!(".such_that(|{name}| {})", self.term(filter)));
        let (elements, body) = (set.then(filter.as_deref().unwrap_or(".iter()")), body(self));
        self.names.scope.pop();
        (elements, (body.text.trim_end_matches(".clone()") != name).then(|| format!("|{name}| {body}")))
    }

    fn values(&mut self, generator: &Generator, body: impl FnOnce(&mut Self) -> Term) -> Term {
        let (elements, closure) = self.mapped(generator, body);
        elements.then(closure.map(|closure| format!(".map({closure})")).unwrap_or_default())
    }

    /// A `Vec` with a value for each binding.
    pub(super) fn listed(&mut self, generators: &[Generator], body: &dyn Fn(&mut Self) -> Term) -> Term {
        match generators {
            [] => Term::list("vec![", [body(self)], "]"),
            [last] => Term::call("list", [self.values(last, body)]),
            [first, rest @ ..] => Term::call("joined", [self.values(first, |this| this.listed(rest, body))]),
        }
    }

    fn aggregate(&mut self, aggregate: Aggregate, generators: &[Generator], body: &Expr, expr: &Expr) -> Term {
        let [first, rest @ ..] = generators else { return self.like(body, expr) };
        if aggregate == Aggregate::Inter {
            return Term::call("inter", [self.listed(generators, &|this| this.like(body, expr))]);
        }
        let inner = |this: &mut Self| this.aggregate(aggregate, rest, body, expr);
        if matches!(aggregate, Aggregate::And | Aggregate::Or) && !expr.variable {
            let (elements, closure) = self.mapped(first, inner);
            return elements.then(format!(
                ".{}({})",
                if aggregate == Aggregate::And { "all" } else { "any" },
                closure.unwrap_or_default()
            ));
        }
        let values = self.values(first, inner);
        let name = match (aggregate, &expr.ty, expr.variable) {
            (Aggregate::Min | Aggregate::Max, ..) => return extreme(aggregate == Aggregate::Min, values, expr),
            (Aggregate::Sum, Type::Cumul, _) | (Aggregate::All, ..) => "joined",
            (Aggregate::Sum, Type::Float, false) => return values.then(".sum::<f64>()"),
            (Aggregate::Prod, Type::Float, false) => return values.then(".product::<f64>()"),
            (Aggregate::Sum, Type::Float, true) => "real_sum",
            (Aggregate::Prod, Type::Float, true) => "real_product",
            (Aggregate::Sum, ..) => "sum",
            (Aggregate::Prod, ..) => "product",
            (Aggregate::And, ..) => "every",
            (Aggregate::Or, ..) => "some",
            (Aggregate::Union | Aggregate::Inter, ..) => "union",
        };
        Term::call(name, [values])
    }
}

/// A plain value as the term of `expr`.
pub(super) fn fetched(value: Term, expr: &Expr) -> Term {
    if expr.variable && matches!(expr.ty, Type::Float) { Term::call("real", [value]) } else { value }
}

pub(super) fn extreme(is_least: bool, values: Term, expr: &Expr) -> Term {
    let (name, sign) = if is_least { ("least", "") } else { ("greatest", "-") };
    let none = if matches!(expr.ty, Type::Float) { "f64::INFINITY" } else { "MAXINT" };
    Term::call(name, [values, fetched(Term::atom(format!("{sign}{none}")), expr)])
}

/// On variables every part is looked at, as one that has no value rules the solution out.
fn junction(parts: Vec<Term>, is_conjunction: bool, expr: &Expr) -> Term {
    match (expr.variable, is_conjunction) {
        (true, _) => Term::call(if is_conjunction { "every" } else { "some" }, [Term::list("[", parts, "]")]),
        (false, true) => Term::chain(parts, "&&", Level::And),
        (false, false) => Term::chain(parts, "||", Level::Or),
    }
}
