//! Calls of OPL's functions and global constraints in Rust.

use super::Printer;
use super::expression::{extreme, fetched};
use crate::emit::code::{Term, helper};
use crate::opl::typed::{Builtin as B, Expr, Pieces, Type, Using};

impl Printer<'_> {
    pub(super) fn call(&mut self, builtin: B, arguments: &[Expr], expr: &Expr) -> Term {
        let Some(first) = arguments.first() else { return self.refuse("this function", expr.span) };
        let (before, after) = match builtin {
            B::MinOf | B::MaxOf => {
                let values = Term::list("[", arguments.iter().map(|part| self.like(part, expr)), "]");
                return extreme(builtin == B::MinOf, values, expr);
            }
            B::Abs => {
                let name = if matches!(expr.ty, Type::Int) {
                    "i64::abs"
                } else if expr.variable {
                    "real_abs"
                } else {
                    "f64::abs"
                };
                return Term::call(name, [self.int(first)]);
            }
            B::Card => return Term::call("card", [self.borrowed(first)]),
            B::Ord => return Term::call("ord", [self.borrowed(first), self.element(&arguments[1], first)]),
            B::NextCyclic => {
                return Term::call(
                    "next_cyclic",
                    [self.borrowed(first), self.element(&arguments[1], first), self.int(&arguments[2])],
                );
            }
            B::AsSet if arguments.len() == 1 => return self.term(first).then(".to_set()"),
            B::AsSet => return Term::call("in_order", [self.borrowed(first), self.term(&arguments[1])]),
            B::Append => {
                return Term::list("[", arguments.iter().map(|part| self.cells(part).then(".to_vec()")), "].concat()");
            }
            B::Reindex => return Term::call("reindexed", [self.cells(first), self.borrowed(&arguments[1])]),
            B::Count => {
                return Term::call("count_of", [self.cells(first), self.stored(&arguments[1], &arguments[1].ty)]);
            }
            B::Round => ("ftoi(f64::round(", "))"),
            B::Ceil => ("ftoi(f64::ceil(", "))"),
            B::Floor => ("ftoi(f64::floor(", "))"),
            B::Trunc => ("ftoi(f64::trunc(", "))"),
            B::Ftoi => ("ftoi(", ")"),
            B::Sqrt => ("defined(f64::sqrt(", "))"),
            B::Exp => ("f64::exp(", ")"),
            B::Ln => ("f64::ln(positive(", "))"),
            B::Log10 => ("f64::log10(positive(", "))"),
            B::Log2 => ("f64::log2(positive(", "))"),
            _ => return self.helper_call(builtin, arguments, expr),
        };
        let steps = first.variable && (matches!(expr.ty, Type::Int) || builtin == B::Sqrt);
        let x = if steps { Term::call("snapped", [self.real(first)]) } else { self.float(first) };
        fetched(Term::list(before, [x], after), expr)
    }

    fn helper_call(&mut self, builtin: B, arguments: &[Expr], expr: &Expr) -> Term {
        let Some((name, indexed)) = helper(builtin).filter(|(name, _)| self.library.has(name)) else {
            return self.refuse("this function", expr.span);
        };
        let truth = match builtin {
            B::Pack => Some(4),
            B::AlwaysIn | B::AlwaysEqual | B::AlwaysConstant | B::AlwaysNoState => Some(1),
            _ => None,
        };
        let name =
            if builtin == B::AlwaysIn && matches!(arguments[0].ty, Type::States) { "always_in_states" } else { name };
        let terms = arguments.iter().enumerate().map(|(position, argument)| match argument.ty {
            _ if truth == Some(position) => self.term(argument),
            Type::Array(..) if !indexed.contains(&position) => self.cells(argument),
            Type::Bool | Type::Int | Type::Interval => self.int(argument),
            _ => self.borrowed(argument),
        });
        fetched(Term::call(name, terms), expr)
    }

    pub(super) fn pieces(&mut self, function: &Pieces, ty: &Type) -> Term {
        let pair = |this: &mut Self, (a, b): &(Expr, Expr)| Term::call("", [this.float(a), this.float(b)]);
        let all = |this: &mut Self| Term::list("vec![", function.pieces.iter().map(|piece| pair(this, piece)), "]");
        let pieces = match function.generators[..] {
            [] => all(self),
            _ => Term::call("joined", [self.listed(&function.generators, &all)]),
        };
        let anchor = match &function.anchor {
            _ if matches!(ty, Type::Stepwise) => "None".to_owned(),
            Some(anchor) => format!("Some({})", pair(self, anchor)),
            None => "Some((0.0, 0.0))".to_owned(),
        };
        let text = format!("Function {{ pieces: {pieces}, last: {}, anchor: {anchor} }}", self.float(&function.last));
        Term::new(crate::emit::code::Level::Loose, text)
    }

    pub(super) fn applied(&mut self, function: &Expr, x: &Expr) -> Term {
        if !x.variable {
            return self.term(function).then(format!(".at({})", self.float(x)));
        }
        let either = self.program.model.using == Using::Cplex;
        self.has_jumps |= either;
        Term::call(
            if either { "applied_either" } else { "applied" },
            [self.borrowed(function), self.real(x), self.tolerance(&[x])],
        )
    }
}
