//! Scalars and tuples in MiniZinc.

use super::Printer;
use super::leaves::{is_nested, leaves_of, literal};
use super::sets::{as_range, same_key};
use crate::emit::code::{Item, Level, Term, constant, element_type, field_type, mirrored, operator};
use crate::opl::typed::{Aggregate, BinaryOp, Builtin, CompareOp, Expr, ExprKind, Generator, Type};
use crate::value::Value;

impl<'a> Printer<'a> {
    /// The item that is a function of its indices, if this is one.
    pub(super) fn function_of(&self, array: &Expr) -> Option<&'a Item> {
        let ExprKind::Global(id) = array.kind else { return None };
        self.program.item(id).filter(|item| item.function().is_some())
    }

    /// What `body` prints with the indices of an item standing for these.
    pub(super) fn within<T>(&mut self, item: &Item, indices: &[Expr], body: impl FnOnce(&mut Self) -> T) -> T {
        for (dim, index) in item.dims.iter().zip(indices) {
            let position = self.position(&dim.set, index);
            let element = self.element_at(&dim.set, position);
            self.locals.insert(self.program.local(dim).0, element);
        }
        body(self)
    }

    /// A condition counts as 0 or 1.
    pub(super) fn number(&mut self, expr: &Expr) -> Term {
        if matches!(expr.ty, Type::Bool) { Term::call("bool2int", [self.term(expr)]) } else { self.term(expr) }
    }

    pub(super) fn float(&mut self, expr: &Expr) -> Term {
        match (constant(expr), &expr.ty) {
            (Some(number), _) => literal(&Value::Float(number), &Type::Float),
            (_, Type::Float) => self.term(expr),
            _ => Term::call("int2float", [self.number(expr)]),
        }
    }

    /// The leaves of a value for a place of this type.
    pub(super) fn leaves_as(&mut self, expr: &Expr, ty: &Type) -> Vec<Term> {
        match ty {
            Type::Float => vec![self.float(expr)],
            Type::Int => vec![self.number(expr)],
            Type::Set(_) | Type::Array(..) => Vec::new(),
            _ => self.leaves(expr),
        }
    }

    pub(super) fn leaves(&mut self, expr: &Expr) -> Vec<Term> {
        let mut leaves = match (&expr.kind, &expr.ty) {
            (_, Type::String) if expr.variable => vec![self.refuse("a string that depends on a variable", expr.span)],
            (ExprKind::Local(_) | ExprKind::Call(Builtin::Item | Builtin::NextCyclic, _), _) => {
                self.element(expr).leaves
            }
            (ExprKind::Tuple(parts), Type::Tuple(ty)) => {
                parts.iter().zip(&ty.fields).flat_map(|(part, field)| self.leaves_as(part, &field.ty)).collect()
            }
            (ExprKind::Field(whole, position), _) if matches!(whole.ty, Type::Range) => {
                vec![self.end(whole, *position)]
            }
            (ExprKind::Field(whole, position), ty) => {
                let before: usize = (0..*position).map(|at| leaves_of(&field_type(&whole.ty, at)).len()).sum();
                self.leaves(whole).into_iter().skip(before).take(leaves_of(ty).len()).collect()
            }
            (ExprKind::Conditional(parts), ty) => self.conditional(parts, |this, branch| this.leaves_as(branch, ty)),
            (ExprKind::Global(_) | ExprKind::Index(..), ty) => match (self.place(expr), &expr.kind) {
                (Some(place), _) => self.leaves_at(&place, ty),
                (None, ExprKind::Index(array, indices)) => self.cell(array, indices),
                (None, _) => Vec::new(),
            },
            _ => vec![self.operation(expr)],
        };
        // After a refusal, there may be too few.
        leaves.resize(leaves_of(&expr.ty).len(), Term::atom("0"));
        leaves
    }

    fn cell(&mut self, array: &Expr, indices: &[Expr]) -> Vec<Term> {
        let Some(item) = self.function_of(array) else { return self.listed_cell(array, &indices[0]) };
        // The body is printed for its guards alone.
        let root = self.root.take();
        item.function().map(|body| self.within(item, indices, |this| this.term(body)));
        self.root = root;
        vec![Term::call(&self.names.item(item.id), self.positions(array, indices))]
    }

    pub(super) fn term(&mut self, expr: &Expr) -> Term {
        self.leaves(expr).pop().unwrap_or_else(|| self.refuse("this expression", expr.span))
    }

    /// The lower (0) or the upper (1) end of a range. An empty range has lost its ends, so any empty pair will do.
    pub(super) fn end(&mut self, range: &Expr, side: usize) -> Term {
        match &range.kind {
            ExprKind::Range(low, high) => self.number([low, high][side]),
            _ => Term::call(["lower", "upper"][side], [self.term(range)]),
        }
    }

    /// With a constant test, only the guards of the chosen branch count.
    pub(super) fn conditional(
        &mut self,
        [test, then, otherwise]: &[Expr; 3],
        branch: impl Fn(&mut Self, &Expr) -> Vec<Term>,
    ) -> Vec<Term> {
        let condition = self.term(test);
        let [then, otherwise] = [(then, ""), (otherwise, "not ")].map(|(expr, negation)| {
            let outer = std::mem::take(&mut self.guards);
            let leaves = branch(self, expr);
            for guard in std::mem::replace(&mut self.guards, outer) {
                let chosen = Term::atom(format!("if {negation}{} then {guard} endif", condition.at(Level::Atom)));
                self.guard(if test.variable { guard } else { chosen });
            }
            leaves
        });
        then.iter().zip(otherwise).map(|(a, b)| Term::atom(format!("if {condition} then {a} else {b} endif"))).collect()
    }

    fn operation(&mut self, expr: &Expr) -> Term {
        match &expr.kind {
            ExprKind::Literal(value) => literal(value, &expr.ty),
            ExprKind::Range(low, high) => {
                let [low, high] = [low, high].map(|end| self.number(end).above(Level::Range));
                Term::new(Level::Range, format!("{low}..{high}"))
            }
            ExprKind::In(element, set) => self.membership(element, set),
            ExprKind::Sum(terms) => Term::sum(terms.iter().map(|(sign, term)| (*sign, self.number(term))).collect()),
            ExprKind::Binary(operator, left, right) => self.binary(*operator, left, right, expr),
            ExprKind::Compare(comparison, left, right) => self.comparison(*comparison, left, right, expr),
            ExprKind::Not(inner) => negated(&self.term(inner)),
            ExprKind::And(parts) | ExprKind::Or(parts) => {
                let (parts, is_and) =
                    (parts.iter().map(|part| self.term(part)).collect(), matches!(expr.kind, ExprKind::And(_)));
                if is_and { Term::chain(parts, "/\\", Level::And) } else { Term::chain(parts, "\\/", Level::Or) }
            }
            ExprKind::Implies(left, right) => self.term(left).infix("->", Level::Loose, &self.term(right)),
            ExprKind::Aggregate(aggregate, generators, body) => self.aggregate(*aggregate, generators, body, expr),
            ExprKind::Call(builtin, arguments) => self.call(*builtin, arguments, expr),
            ExprKind::Apply(function, x) => self.applied(function, x),
            _ => self.refuse("this expression", expr.span),
        }
    }

    fn membership(&mut self, element: &Expr, set: &Expr) -> Term {
        let ints = match (&set.kind, element_type(&set.ty)) {
            _ if as_range(set).is_some() => self.dimension(set),
            (_, Type::Int) => self.int_set(set),
            _ => {
                let leaves = self.leaves(element);
                let (_, clause, test) = self.search(set, &leaves);
                return Term::atom(format!("exists({clause})({test})"));
            }
        };
        self.number(element).infix("in", Level::Compare, &ints)
    }

    /// A set of ints, without its order.
    pub(super) fn int_set(&mut self, set: &Expr) -> Term {
        match &set.kind {
            _ if as_range(set).is_some() => self.dimension(set),
            ExprKind::Set(parts) => Term::list("{", parts.iter().map(|part| self.number(part)), "}"),
            _ => Term::call("array2set", self.table(set)),
        }
    }

    fn binary(&mut self, operator: BinaryOp, left: &Expr, right: &Expr, expr: &Expr) -> Term {
        let (a, b, zero) = (self.number(left), self.number(right), Term::atom("0"));
        let symbol = match operator {
            BinaryOp::Multiply => return a.infix("*", Level::Product, &b),
            BinaryOp::Divide => "/",
            BinaryOp::Quotient => "div",
            BinaryOp::Remainder => "mod",
            BinaryOp::Power => {
                return match constant(right).filter(|it| left.variable && it.fract() == 0.0 && (1.0..=8.0).contains(it))
                {
                    Some(exponent) => Term::chain(vec![a; exponent as usize], "*", Level::Product),
                    None if matches!(expr.ty, Type::Int) => Term::call("pow", [a, b]),
                    None => {
                        if left.variable && (right.variable || matches!(right.ty, Type::Float)) {
                            self.guard(a.infix(if right.variable { ">" } else { ">=" }, Level::Compare, &zero));
                        }
                        Term::call("pow", [self.float(left), self.float(right)])
                    }
                };
            }
        };
        if right.variable {
            self.guard(b.infix("!=", Level::Compare, &zero));
        }
        a.infix(symbol, Level::Product, &b)
    }

    fn comparison(&mut self, comparison: CompareOp, left: &Expr, right: &Expr, expr: &Expr) -> Term {
        let symbol = if comparison == CompareOp::Equal { "=" } else { operator(comparison) };
        match (&left.ty, &right.ty) {
            (Type::Cumul, _) => self.limit(comparison, left, right, expr),
            (Type::Tuple(_), _) if is_nested(&left.ty, true) => self.refuse("a comparison of these tuples", expr.span),
            (Type::Tuple(_), _) => {
                let same = same_key(&self.leaves(left), &self.leaves(right), &left.ty);
                if comparison == CompareOp::Equal { same } else { negated(&same) }
            }
            (Type::Int | Type::Bool, Type::Float) if left.variable && !right.variable => {
                self.against_float(comparison, left, right)
            }
            (Type::Float, Type::Int | Type::Bool) if right.variable && !left.variable => {
                self.against_float(mirrored(comparison), right, left)
            }
            // Gecode has no `!=` on floats.
            (Type::Float, _) | (_, Type::Float) if expr.variable && comparison == CompareOp::NotEqual => {
                let (a, b) = (self.number(left), self.number(right));
                a.infix("<", Level::Compare, &b).infix("\\/", Level::Or, &a.infix(">", Level::Compare, &b))
            }
            // MiniZinc 2.6 misjudges a large float against an int that it has to convert by itself.
            (Type::Float, _) | (_, Type::Float) => self.float(left).infix(symbol, Level::Compare, &self.float(right)),
            (Type::Bool, Type::Bool) => self.term(left).infix(symbol, Level::Compare, &self.term(right)),
            _ => self.number(left).infix(symbol, Level::Compare, &self.number(right)),
        }
    }

    /// Keeps floats out of a model of ints, for which solvers have less.
    fn against_float(&mut self, comparison: CompareOp, int: &Expr, bound: &Expr) -> Term {
        let sides = [self.number(int), self.term(bound)];
        let [at_most, at_least] = ["is_at_most", "is_at_least"].map(|name| Term::call(name, &sides));
        match comparison {
            CompareOp::AtMost => at_most,
            CompareOp::AtLeast => at_least,
            CompareOp::Less => negated(&at_least),
            CompareOp::Greater => negated(&at_most),
            CompareOp::Equal => at_least.infix("/\\", Level::And, &at_most),
            CompareOp::NotEqual => negated(&at_least.infix("/\\", Level::And, &at_most)),
        }
    }

    fn aggregate(&mut self, aggregate: Aggregate, generators: &[Generator], body: &Expr, expr: &Expr) -> Term {
        let name = match aggregate {
            Aggregate::Sum => "sum",
            Aggregate::Prod => "product",
            Aggregate::Min => "least",
            Aggregate::Max => "greatest",
            Aggregate::And => "forall",
            Aggregate::Or => "exists",
            Aggregate::Union | Aggregate::Inter | Aggregate::All => return self.refuse("this expression", expr.span),
        };
        let (clauses, body) = self.under(generators, |this| this.leaves_as(body, &expr.ty));
        Term::list(&format!("{name}({clauses})("), body, ")")
    }
}

/// MiniZinc's `not` binds tightly.
fn negated(condition: &Term) -> Term {
    Term::new(Level::Not, format!("not {}", condition.at(Level::Atom)))
}
