//! Expressions in Python.

use super::{Printer, quoted};
use crate::emit::code::{INTERVAL, Level, Term, cell_type, constant, helper, is_int, operator};
use crate::opl::typed::{
    Aggregate, BinaryOp, Builtin, CompareOp, Expr, ExprKind, Generator, Pieces, SetOp, Sign, Type, Using,
};
use crate::value::{MAX_INT, Value};

fn list(parts: impl IntoIterator<Item = Term>) -> Term {
    Term::list("[", parts, "]")
}

fn literal(value: &Value) -> Term {
    match value {
        Value::Bool(truth) => Term::atom(if *truth { "True" } else { "False" }),
        Value::Int(MAX_INT) => Term::atom("MAXINT"),
        Value::Float(number) if number.is_infinite() => Term::number(number.to_string().replace("inf", "math.inf")),
        Value::Float(number) => Term::number(format!("{number:?}")),
        Value::Str(text) => quoted(text),
        _ => Term::number(value.to_string()),
    }
}

impl Printer<'_> {
    pub(super) fn terms(&mut self, exprs: &[Expr]) -> Vec<Term> {
        exprs.iter().map(|expr| self.term(expr)).collect()
    }

    /// A condition counts as 0 or 1.
    pub(super) fn number(&mut self, expr: &Expr) -> Term {
        match expr.ty {
            Type::Bool => Term::call(if expr.variable { "as_number" } else { "int" }, [self.term(expr)]),
            _ => self.term(expr),
        }
    }

    /// A number as a `Term`, even if it is constant.
    pub(super) fn variable_number(&mut self, expr: &Expr) -> Term {
        if expr.variable { self.number(expr) } else { Term::call("term", [self.number(expr)]) }
    }

    /// A value for a place of this type.
    pub(super) fn stored(&mut self, expr: &Expr, ty: &Type) -> Term {
        match (ty, &expr.ty) {
            (Type::Float, Type::Int | Type::Bool) if !expr.variable => match constant(expr) {
                Some(number) => literal(&Value::Float(number)),
                None => Term::call("float", [self.term(expr)]),
            },
            (Type::Int | Type::Float, _) => self.number(expr),
            (Type::Array(..), _) => self.array(expr),
            _ => self.term(expr),
        }
    }

    /// An array with its indices. As a term, one that is indexed from 0 is a plain list.
    fn array(&mut self, expr: &Expr) -> Term {
        match expr.kind {
            ExprKind::List(_) | ExprKind::Aggregate(..) | ExprKind::Call(Builtin::Append, _) => {
                Term::call("from_zero", [self.term(expr)])
            }
            _ => self.term(expr),
        }
    }

    /// The inside of a comprehension.
    pub(super) fn generated(&mut self, generators: &[Generator], body: &dyn Fn(&mut Self) -> Term) -> String {
        let (scope, mut clauses) = (self.names.scope.len(), String::new());
        for generator in generators {
            let set = self.term(&generator.set).above(Level::Loose);
            clauses += &format!(" for {} in {set}", self.bind(generator));
            clauses.extend(
                generator.filter.as_ref().map(|filter| format!(" if {}", self.term(filter).above(Level::Loose))),
            );
        }
        let body = body(self);
        self.names.scope.truncate(scope);
        format!("{}{clauses}", body.above(Level::Loose))
    }

    pub(super) fn term(&mut self, expr: &Expr) -> Term {
        if expr.variable && matches!(cell_type(&expr.ty), Type::String | Type::Tuple(_) | Type::Set(_) | Type::Range) {
            return self.refuse("a string, a tuple or a set that depends on a variable", expr.span);
        }
        match &expr.kind {
            ExprKind::Literal(value) => literal(value),
            ExprKind::Local(id) => Term::atom(self.locals.get(id).cloned().unwrap_or_default()),
            ExprKind::Global(id) => Term::atom(self.names.item(*id)),
            ExprKind::Index(array, indices) => self.index(array, indices, expr),
            ExprKind::Field(whole, position) => self.field(whole, *position),
            ExprKind::Tuple(parts) => {
                let Type::Tuple(ty) = &expr.ty else { return self.refuse("this tuple", expr.span) };
                let name = self.record(ty).name;
                Term::call(&name, parts.iter().zip(&ty.fields).map(|(part, field)| self.stored(part, &field.ty)))
            }
            ExprKind::Set(parts) if parts.is_empty() => Term::call(&self.annotation(&expr.ty, false), [""]),
            ExprKind::Set(parts) => Term::call("Set", [list(parts.iter().map(|part| self.element(part, &expr.ty)))]),
            ExprKind::Comprehension(generators, body) => {
                Term::call("Set", [self.generated(generators, &|this| this.element(body, &expr.ty))])
            }
            ExprKind::List(parts) => list(parts.iter().map(|part| self.number(part))),
            ExprKind::Range(low, high) => {
                let stop = match constant(high).filter(|_| !is_int(high, MAX_INT)) {
                    Some(high) => Term::number(format!("{}", high as i64 + 1)),
                    None => self.term(high).infix("+", Level::Sum, &Term::atom("1")),
                };
                let start = (!is_int(low, 0)).then(|| self.term(low));
                Term::call("range", start.into_iter().chain([stop]))
            }
            ExprKind::SetOp(operator, left, right) => {
                let sets = [self.term(left), self.term(right)];
                match operator {
                    SetOp::Union => Term::call("union", [list(sets)]),
                    SetOp::Inter => Term::call("inter", [list(sets)]),
                    SetOp::Diff => Term::call("diff", sets),
                    SetOp::SymDiff => Term::call("symdiff", sets),
                }
            }
            ExprKind::In(element, set) if expr.variable => Term::call("among", [self.number(element), self.term(set)]),
            ExprKind::In(element, set) => self.term(element).infix("in", Level::Compare, &self.term(set)),
            ExprKind::Sum(terms) if matches!(expr.ty, Type::Cumul) => {
                let signed = |(sign, term): &(Sign, Expr)| match sign {
                    Sign::Plus => self.term(term),
                    Sign::Minus => Term::call("opposite", [self.term(term)]),
                };
                Term::call("stacked", [list(terms.iter().map(signed))])
            }
            // Python compiles a chain of operators by recursion.
            ExprKind::Sum(terms) if terms.len() > 50 => {
                let terms = terms.iter().map(|(sign, term)| Term::sum(vec![(*sign, self.number(term))]));
                Term::call(if expr.variable { "total" } else { "sum" }, [list(terms)])
            }
            ExprKind::Sum(terms) => Term::sum(terms.iter().map(|(sign, term)| (*sign, self.number(term))).collect()),
            ExprKind::Binary(operator, left, right) => self.binary(*operator, left, right, expr),
            ExprKind::Compare(comparison, left, right) => self.comparison(*comparison, left, right),
            ExprKind::Not(inner) if expr.variable => {
                Term::new(Level::Unary, format!("~{}", self.condition(inner).at(Level::Atom)))
            }
            ExprKind::Not(inner) => self.negation(inner),
            ExprKind::And(parts) if expr.variable => Term::call("all_of", [list(self.terms(parts))]),
            ExprKind::Or(parts) if expr.variable => Term::call("any_of", [list(self.terms(parts))]),
            ExprKind::And(parts) => Term::chain(self.terms(parts), "and", Level::And),
            ExprKind::Or(parts) => Term::chain(self.terms(parts), "or", Level::Or),
            ExprKind::Implies(left, right) if expr.variable => {
                Term::call("implies", [self.term(left), self.term(right)])
            }
            ExprKind::Implies(left, right) => self.negation(left).infix("or", Level::Or, &self.term(right)),
            ExprKind::Conditional(parts) => self.conditional(parts, expr),
            ExprKind::Aggregate(aggregate, generators, body) => self.aggregate(*aggregate, generators, body, expr),
            ExprKind::Call(builtin, arguments) => self.call(*builtin, arguments, expr),
            ExprKind::Function(pieces) => self.pieces(pieces, &expr.ty),
            ExprKind::Apply(function, x) if x.variable => {
                let either = literal(&Value::Bool(self.program.model.using == Using::Cplex));
                Term::call("applied", [self.term(function).text, self.number(x).text, format!("either={either}")])
            }
            ExprKind::Apply(function, x) => self.term(function).then(format!("({})", self.term(x))),
            ExprKind::Convert(_) | ExprKind::Between(..) => self.refuse("this expression", expr.span),
        }
    }

    fn element(&mut self, element: &Expr, set: &Type) -> Term {
        self.stored(element, &crate::emit::code::element_type(set))
    }

    /// A `Condition`, where a name might hold a plain truth.
    fn condition(&mut self, expr: &Expr) -> Term {
        let is_sure = expr.variable && !matches!(expr.kind, ExprKind::Global(_) | ExprKind::Index(..));
        if is_sure { self.term(expr) } else { Term::call("condition", [self.term(expr)]) }
    }

    fn negation(&mut self, expr: &Expr) -> Term {
        match &expr.kind {
            ExprKind::In(element, set) => self.term(element).infix("not in", Level::Compare, &self.term(set)),
            _ => Term::new(Level::Not, format!("not {}", self.term(expr).at(Level::Atom))),
        }
    }

    fn index(&mut self, array: &Expr, indices: &[Expr], expr: &Expr) -> Term {
        let terms: Vec<Term> = indices.iter().map(|index| self.number(index)).collect();
        let is_function = |id| self.program.item(id).is_some_and(|item| item.function().is_some());
        match array.kind {
            ExprKind::Global(id) if is_function(id) => Term::call(&self.names.item(id), terms),
            _ if !indices.iter().any(|index| index.variable) => self.array(array).then(list(terms)),
            _ if matches!(expr.ty, Type::Int | Type::Float) => {
                Term::call("element", [self.array(array)].into_iter().chain(terms))
            }
            _ => self.refuse("a variable index into this array", expr.span),
        }
    }

    fn field(&mut self, whole: &Expr, position: usize) -> Term {
        let term = self.term(whole);
        match &whole.ty {
            Type::Tuple(ty) => term.then(format!(".{}", self.record(ty).fields[position])),
            Type::Interval => term.then(format!(".{}", INTERVAL[position])),
            _ if position == 0 => term.then(".start"),
            _ => term.then(".stop").infix("-", Level::Sum, &Term::atom("1")),
        }
    }

    fn binary(&mut self, operator: BinaryOp, left: &Expr, right: &Expr, expr: &Expr) -> Term {
        let (a, b) = (self.number(left), self.number(right));
        let tabulated =
            |function: String, x: &Term| Term::call("tabulated", [&format!("lambda entry: {function}"), &x.text]);
        match (operator, left.variable, right.variable) {
            (BinaryOp::Multiply, true, true) => Term::call("times", [list([a, b])]),
            (BinaryOp::Multiply, ..) => a.infix("*", Level::Product, &b),
            (BinaryOp::Divide, _, true) => Term::call("times", [list([a, tabulated("1 / entry".to_owned(), &b)])]),
            (BinaryOp::Divide, ..) => a.infix("/", Level::Product, &b),
            (BinaryOp::Quotient, ..) => Term::call(if expr.variable { "quotient" } else { "div" }, [a, b]),
            (BinaryOp::Remainder, ..) => Term::call(if expr.variable { "remainder" } else { "mod" }, [a, b]),
            (BinaryOp::Power, false, false) => Term::call("math.pow", [a, b]),
            (BinaryOp::Power, true, false) if constant(right).is_some_and(|it| it >= 0.0 && it.fract() == 0.0) => {
                Term::call("times", [format!("[{a}] * {}", constant(right).unwrap_or_default())])
            }
            (BinaryOp::Power, true, false) => tabulated(format!("math.pow(entry, {b})"), &a),
            (BinaryOp::Power, false, true) => tabulated(format!("math.pow({a}, entry)"), &b),
            (BinaryOp::Power, true, true) => self.refuse("a variable to a variable power", expr.span),
        }
    }

    fn comparison(&mut self, comparison: CompareOp, left: &Expr, right: &Expr) -> Term {
        match (&left.ty, comparison) {
            (Type::Cumul, CompareOp::AtMost) => Term::call("never_above", [self.term(left), self.number(right)]),
            (Type::Cumul, CompareOp::AtLeast) => Term::call("never_below", [self.term(left), self.number(right)]),
            (Type::Cumul, _) => self.refuse("this comparison of a cumul function", left.span),
            // Type checkers take `3 == x` for a plain truth.
            (_, CompareOp::Equal | CompareOp::NotEqual) if right.variable && !left.variable => {
                self.comparison(comparison, right, left)
            }
            _ => self.number(left).infix(operator(comparison), Level::Compare, &self.number(right)),
        }
    }

    fn conditional(&mut self, [test, then, otherwise]: &[Expr; 3], expr: &Expr) -> Term {
        let mut branch = |branch: &Expr| match expr.ty {
            Type::Int | Type::Float if expr.variable && !test.variable => self.variable_number(branch),
            Type::Bool if expr.variable => self.condition(branch),
            _ => self.stored(branch, &expr.ty),
        };
        let (then, otherwise, condition) = (branch(then), branch(otherwise), self.term(test));
        match expr.ty {
            _ if !test.variable => {
                let [then, condition] = [then, condition].map(|part| part.above(Level::Loose));
                Term::new(Level::Loose, format!("{then} if {condition} else {otherwise}"))
            }
            Type::Int | Type::Float => Term::call("choose", [condition, then, otherwise]),
            Type::Bool => Term::new(
                Level::Compare,
                format!("choose({condition}, as_number({then}), as_number({otherwise})) >= 1"),
            ),
            _ => self.refuse("a variable choice between these values", expr.span),
        }
    }

    fn aggregate(&mut self, aggregate: Aggregate, generators: &[Generator], body: &Expr, expr: &Expr) -> Term {
        let is_logic = matches!(aggregate, Aggregate::And | Aggregate::Or);
        let terms = self.generated(generators, &|this| if is_logic { this.term(body) } else { this.number(body) });
        let (constant, variable) = match aggregate {
            Aggregate::All => return Term::atom(format!("[{terms}]")),
            Aggregate::Min | Aggregate::Max if !expr.variable => {
                let (name, sign) = if aggregate == Aggregate::Min { ("min", "") } else { ("max", "-") };
                let empty = if matches!(expr.ty, Type::Float) { "math.inf" } else { "MAXINT" };
                return Term::atom(format!("{name}(({terms}), default={sign}{empty})"));
            }
            Aggregate::Sum if matches!(expr.ty, Type::Cumul) => ("stacked", "stacked"),
            Aggregate::Sum => ("sum", "total"),
            Aggregate::Prod => ("math.prod", "times"),
            Aggregate::Min => ("min", "minimum"),
            Aggregate::Max => ("max", "maximum"),
            Aggregate::And => ("all", "all_of"),
            Aggregate::Or => ("any", "any_of"),
            Aggregate::Union => ("union", "union"),
            Aggregate::Inter => ("inter", "inter"),
        };
        Term::call(if expr.variable { variable } else { constant }, [terms])
    }

    fn call(&mut self, builtin: Builtin, arguments: &[Expr], expr: &Expr) -> Term {
        let (name, indexed) = helper(builtin).filter(|(name, _)| self.library.has(name)).unwrap_or_default();
        let is_stretch = |position| builtin == Builtin::AlwaysIn && position == 1;
        let argument = |(position, argument): (usize, &Expr)| match argument.kind {
            _ if indexed.contains(&position) => self.array(argument),
            ExprKind::Literal(_) => self.term(argument),
            _ if is_stretch(position) => self.term(argument),
            _ => self.number(argument),
        };
        let terms: Vec<Term> = arguments.iter().enumerate().map(argument).collect();
        let (constant, variable) = match builtin {
            Builtin::MinOf | Builtin::MaxOf => {
                let names = if builtin == Builtin::MinOf { ["min", "minimum"] } else { ["max", "maximum"] };
                return Term::call(names[usize::from(expr.variable)], [list(terms)]);
            }
            Builtin::Ord if !expr.variable => return terms[0].then(format!(".index({})", terms[1])),
            Builtin::Append => {
                return Term::list("[", terms.iter().map(|part| format!("*{}", part.at(Level::Atom))), "]");
            }
            Builtin::Reindex => return Term::call("Array", [list([terms[1].clone()]), terms[0].clone()]),
            Builtin::AsSet => (if terms.len() == 1 { "Set" } else { "in_order" }, ""),
            Builtin::Card => ("len", ""),
            Builtin::Abs => ("abs", "absolute"),
            Builtin::Round => ("nearest", "rounded"),
            Builtin::Ceil => ("math.ceil", "ceiling"),
            Builtin::Floor => ("math.floor", "floor"),
            Builtin::Trunc => ("math.trunc", "truncated"),
            Builtin::Ftoi => ("ftoi", "whole"),
            Builtin::Sqrt => ("math.sqrt", "tabulated"),
            Builtin::Exp => ("math.exp", "tabulated"),
            Builtin::Ln => ("math.log", "tabulated"),
            Builtin::Log10 => ("math.log10", "tabulated"),
            Builtin::Log2 => ("math.log2", "tabulated"),
            Builtin::Item | Builtin::NextCyclic => (name, ""),
            _ => (name, name),
        };
        match if expr.variable { variable } else { constant } {
            "" => self.refuse("this function", expr.span),
            "tabulated" => Term::call("tabulated", [constant, &terms[0].text]),
            "count_of" if !expr.variable => Term::atom(format!("list({}).count({})", terms[0], terms[1])),
            _ if !expr.variable && matches!(expr.ty, Type::Bool) => {
                self.refuse("a global constraint on data alone", expr.span)
            }
            name => Term::call(name, terms),
        }
    }

    fn pieces(&mut self, function: &Pieces, ty: &Type) -> Term {
        let pair = |this: &mut Self, (a, b): &(Expr, Expr)| Term::call("", [this.number(a), this.number(b)]);
        let all = |this: &mut Self| list(function.pieces.iter().map(|piece| pair(this, piece)));
        let pieces = match &function.pieces[..] {
            _ if function.generators.is_empty() => all(self).text,
            [piece] => format!("[{}]", self.generated(&function.generators, &|this| pair(this, piece))),
            _ => format!("[entry for given in ({}) for entry in given]", self.generated(&function.generators, &all)),
        };
        let anchor = function.anchor.as_ref().map_or_else(|| "(0, 0)".to_owned(), |anchor| pair(self, anchor).text);
        let anchor = matches!(ty, Type::Piecewise).then_some(anchor);
        Term::call("Function", [pieces, self.number(&function.last).text].into_iter().chain(anchor))
    }
}
