//! Initialisers: the text after the `=` of a declaration.

use super::coerce::fits;
use super::{TypeChecker, invalid};
use crate::opl::ast::{self, ExprKind as Tree};
use crate::opl::typed::{Dim, Expr, Init, Type};
use crate::source::Diagnostic;

/// What an initialiser fills.
#[derive(Clone, Copy)]
struct Target<'a> {
    /// The types of the indices that are left.
    indices: &'a [Type],
    element: &'a Type,
    /// The name of the datum; a named expression has none here, as it may depend on variables.
    datum: Option<&'a str>,
}

impl TypeChecker<'_> {
    /// Checks an initialiser, with the names of the indices of `dims` in scope.
    pub(super) fn initialiser(&mut self, tree: &ast::Expr, dims: &[Dim], element: &Type, datum: Option<&str>) -> Init {
        let indices: Vec<Type> = dims.iter().map(|dim| dim.set.ty.element().unwrap_or(Type::Unknown)).collect();
        let target = Target { indices: &indices, element, datum };
        if dims.iter().all(|dim| dim.pattern.is_none()) {
            return self.init(tree, target);
        }
        if let Tree::List(_) | Tree::Indexed(..) | Tree::Entries(_) = tree.kind {
            // These say by themselves where each value goes, so the names of the indices have no value.
            self.scope.locals.clear();
            self.scope.loops.clear();
            return self.init(tree, target);
        }
        if let Tree::Record(_) | Tree::Set(_) = tree.kind {
            return Init::Expr(self.cell(tree, target));
        }
        let value = self.expr(tree);
        let value = if let Type::Array(..) = value.ty { self.whole(value, target) } else { self.stored(value, target) };
        Init::Expr(value)
    }

    fn init(&mut self, tree: &ast::Expr, target: Target) -> Init {
        let Some((index, indices)) = target.indices.split_first() else { return Init::Expr(self.cell(tree, target)) };
        let inner = Target { indices, ..target };
        let entry = |this: &mut Self, key: &ast::Expr, value: &ast::Expr| {
            let key = this.expr(key);
            let key = this.as_element(key, index);
            (this.fixed(key, "an index in an initialiser"), this.init(value, inner))
        };
        match &tree.kind {
            Tree::List(values) => Init::List(values.iter().map(|value| self.init(value, inner)).collect(), tree.span),
            Tree::Entries(entries) => {
                Init::Entries(entries.iter().map(|(key, value)| entry(self, key, value)).collect())
            }
            Tree::Indexed(generators, parts) => self.scoped(|this| {
                let generators = this.generators(generators);
                let (index, value) = entry(this, &parts[0], &parts[1]);
                Init::Indexed { generators, index, value: Box::new(value) }
            }),
            _ => {
                let value = self.expr(tree);
                Init::Expr(self.whole(value, target))
            }
        }
    }

    fn cell(&mut self, tree: &ast::Expr, target: Target) -> Expr {
        let value = match target.element {
            Type::Unknown => return invalid(tree.span),
            Type::Set(_) if !matches!(tree.kind, Tree::Set(_)) => self.expr(tree),
            Type::FloatRange => return self.float_range(tree),
            element => self.expect(tree, element),
        };
        self.stored(value, target)
    }

    fn stored(&mut self, value: Expr, target: Target) -> Expr {
        if let (Type::Range, Type::Set(_), false) = (&value.ty, target.element, self.classic) {
            let error =
                Diagnostic::error("type::mismatch", format!("{} is a range, not a set", self.quote(value.span)));
            return self.fail(value.span, error.help("convert it with `asSet(...)`"));
        }
        let value = self.coerce(value, target.element);
        self.known(value, target)
    }

    /// An array whose cells are copied in order.
    fn whole(&mut self, value: Expr, target: Target) -> Expr {
        let ty = Type::Array(target.indices.to_vec(), Box::new(target.element.clone()));
        match &value.ty {
            found if fits(found, &ty) => self.known(value, target),
            found if fits(found, target.element) => {
                let message = format!("{} is one value, but an array `{ty}` is needed here", self.quote(value.span));
                let help = "list the values in `[...]`, or name the indices to fill every cell: `a[i in S] = value`";
                self.fail(value.span, Diagnostic::error("type::mismatch", message).help(help))
            }
            _ => self.mismatch(&value, &format!("an array `{ty}`")),
        }
    }

    fn known(&mut self, value: Expr, target: Target) -> Expr {
        let Some(name) = target.datum.filter(|_| value.variable) else { return value };
        let help = "declare it as a `dexpr`, or below the constraints to compute it from the solution";
        self.fixed_or(value, &format!("the datum `{name}`"), help)
    }
}
