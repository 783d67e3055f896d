//! Calls of OPL's functions and global constraints in MiniZinc.

use super::Printer;
use super::sets::{as_range, joined};
use super::storage::shaped;
use crate::emit::code::{Definition, Item, Level, Role, Term, helper};
use crate::opl::typed::{Builtin as B, Expr, ExprKind, Type, Using};

impl<'a> Printer<'a> {
    pub(super) fn call(&mut self, builtin: B, arguments: &[Expr], expr: &Expr) -> Term {
        let Some(first) = arguments.first() else { return self.refuse("this function", expr.span) };
        let (constant, variable, guard) = match builtin {
            B::MinOf | B::MaxOf => {
                let parts = Term::list("[", arguments.iter().flat_map(|part| self.leaves_as(part, &expr.ty)), "]");
                return Term::call(if builtin == B::MinOf { "min" } else { "max" }, [parts]);
            }
            B::Abs => return Term::call("abs", [self.number(first)]),
            B::Length => return Term::call("string_length", [self.term(first)]),
            B::Card => return Term::call("card", [self.dimension(first)]),
            B::Ord => return self.ord(first, &arguments[1]),
            B::Round => ("round", "rounded", None),
            B::Ceil => ("ceil", "rounded_up", None),
            B::Floor => ("floor", "rounded_down", None),
            B::Trunc => ("truncated", "truncated", None),
            B::Ftoi if !expr.variable => ("ftoi", "ftoi", None),
            B::Sqrt => ("sqrt", "sqrt", Some(">=")),
            B::Exp => ("exp", "exp", None),
            B::Ln => ("ln", "ln", Some(">")),
            B::Log10 => ("log10", "log10", Some(">")),
            B::Log2 => ("log2", "log2", Some(">")),
            _ if matches!(first.ty, Type::Sequence) => return self.on_sequence(builtin, arguments, expr),
            _ => return self.global(builtin, arguments, expr),
        };
        if let Some(relation) = guard.filter(|_| expr.variable) {
            let defined = self.number(first).infix(relation, Level::Compare, &Term::atom("0"));
            self.guard(defined);
        }
        Term::call(if expr.variable { variable } else { constant }, [self.float(first)])
    }

    /// The name of a global constraint, or of its meaning where it stands inside logic.
    pub(super) fn in_context(&self, name: &str, expr: &Expr) -> String {
        let spelled_out = format!("{name}_in_logic");
        if self.root != Some(expr.span) && self.library.has(&spelled_out) { spelled_out } else { name.to_owned() }
    }

    fn global(&mut self, builtin: B, arguments: &[Expr], expr: &Expr) -> Term {
        let is_known = |(name, _): &(&str, _)| self.library.has(name) && (expr.variable || builtin == B::Count);
        let Some((name, indexed)) = helper(builtin).filter(is_known) else {
            return self.refuse("this function", expr.span);
        };
        let mut terms = Vec::new();
        for (position, argument) in arguments.iter().enumerate() {
            match &argument.ty {
                Type::Array(..) if indexed.contains(&position) => terms.push(self.with_indices(argument)),
                // Of an interval, the globals take presence, start and end.
                Type::Array(_, cell) if matches!(**cell, Type::Interval) => {
                    terms.extend(self.cells(argument).into_iter().take(3))
                }
                Type::Interval => terms.extend(self.leaves(argument).into_iter().take(3)),
                Type::Array(_, cell) if !matches!(**cell, Type::String) => terms.extend(self.cells(argument)),
                Type::Cumul => terms.extend(self.loads(argument)),
                Type::Stepwise => terms.extend(self.pieces(argument)),
                Type::Bool | Type::Int => terms.push(self.term(argument)),
                _ => return self.refuse("this function", expr.span),
            }
        }
        Term::call(&self.in_context(name, expr), terms)
    }

    /// An array of ints with its own indices.
    fn with_indices(&mut self, array: &Expr) -> Term {
        let cells = self.cells(array).swap_remove(0);
        match (&self.index_sets(array)[..], &array.kind) {
            ([], _) => shaped(&[format!("0..length({cells}) - 1")], cells),
            ([set], _) if as_range(set).is_none() => self.refuse("this constraint on an array over a set", array.span),
            (_, ExprKind::Global(id)) => Term::atom(self.names.item(*id)),
            ([set, ..], _) => shaped(&[self.dimension(set).text], cells),
        }
    }

    /// The item that an expression names, and the indices of the cell.
    pub(super) fn reference<'e>(&self, expr: &'e Expr) -> Option<(&'a Item, &'e [Expr])> {
        let (whole, indices) = match &expr.kind {
            ExprKind::Index(array, indices) => (&**array, &indices[..]),
            _ => (expr, &[][..]),
        };
        let ExprKind::Global(id) = whole.kind else { return None };
        Some((self.program.item(id)?, indices))
    }

    /// What `body` makes of the definition of a function, which MiniZinc cannot store. It makes `count` terms.
    pub(super) fn inlined(&mut self, expr: &Expr, count: usize, body: fn(&mut Self, &Expr) -> Vec<Term>) -> Vec<Term> {
        match (self.reference(expr), &expr.kind) {
            (
                Some((
                    item @ Item {
                        role: Role::Datum(Definition::Each(value)) | Role::Named(Definition::Each(value)),
                        ..
                    },
                    indices,
                )),
                _,
            ) if !indices.iter().any(|index| index.variable) => self.within(item, indices, |this| body(this, value)),
            (_, ExprKind::Conditional(parts)) if !parts[0].variable => self.conditional(parts, body),
            _ => vec![self.refuse("this function", expr.span); count],
        }
    }

    /// The values and the breakpoints of a step function; of a piecewise linear one, also its anchor.
    pub(super) fn pieces(&mut self, function: &Expr) -> Vec<Term> {
        let ExprKind::Function(pieces) = &function.kind else { return self.inlined(function, 2, Self::pieces) };
        let lists = |this: &mut Self| {
            let values = Term::list("[", pieces.pieces.iter().map(|(value, _)| this.float(value)), "]");
            vec![values, Term::list("[", pieces.pieces.iter().map(|(_, end)| this.float(end)), "]")]
        };
        let mut terms =
            if pieces.generators.is_empty() { lists(self) } else { self.flattened(&pieces.generators, lists) };
        terms[0] = joined(&terms, &[Term::list("[", [self.float(&pieces.last)], "]")]).swap_remove(0);
        match (&function.ty, &pieces.anchor) {
            (Type::Stepwise, _) => {}
            (_, Some((x, y))) => terms.extend([self.float(x), self.float(y)]),
            (_, None) => terms.extend([Term::atom("0.0"), Term::atom("0.0")]),
        }
        terms
    }

    pub(super) fn applied(&mut self, function: &Expr, x: &Expr) -> Term {
        let mut terms = self.pieces(function);
        terms.push(self.float(x));
        terms.extend(x.variable.then(|| Term::atom((self.program.model.using == Using::Cplex).to_string())));
        Term::call(if matches!(function.ty, Type::Stepwise) { "stepwise" } else { "piecewise" }, terms)
    }
}
