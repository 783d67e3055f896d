//! Visits the parts of an expression.

use super::{Expr, ExprKind, Generator, LocalId, Pattern};

impl Expr {
    /// Calls `visit` on each expression directly inside this one, those of its generators included.
    pub fn for_each_child<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        match &self.kind {
            ExprKind::Literal(_) | ExprKind::Local(_) | ExprKind::Global(_) => {}
            ExprKind::Field(inner, _) | ExprKind::Convert(inner) | ExprKind::Not(inner) => visit(inner),
            ExprKind::Index(array, indices) => std::iter::once(&**array).chain(indices).for_each(visit),
            ExprKind::Tuple(parts)
            | ExprKind::Set(parts)
            | ExprKind::List(parts)
            | ExprKind::And(parts)
            | ExprKind::Or(parts)
            | ExprKind::Call(_, parts) => parts.iter().for_each(visit),
            ExprKind::Range(left, right)
            | ExprKind::SetOp(_, left, right)
            | ExprKind::In(left, right)
            | ExprKind::Binary(_, left, right)
            | ExprKind::Compare(_, left, right)
            | ExprKind::Implies(left, right)
            | ExprKind::Apply(left, right) => [&**left, right].into_iter().for_each(visit),
            ExprKind::Sum(terms) => terms.iter().for_each(|(_, term)| visit(term)),
            ExprKind::Between(parts, _) | ExprKind::Conditional(parts) => parts.iter().for_each(visit),
            ExprKind::Comprehension(generators, body) | ExprKind::Aggregate(_, generators, body) => {
                generators.iter().for_each(|generator| generator.for_each_expr(visit));
                visit(body);
            }
            ExprKind::Function(function) => {
                function.generators.iter().for_each(|generator| generator.for_each_expr(visit));
                function.pieces.iter().chain(&function.anchor).flat_map(|(a, b)| [a, b]).for_each(&mut *visit);
                visit(&function.last);
            }
        }
    }

    /// The first expression, outermost and then leftmost, that passes the test: this one or one inside it.
    pub fn find<'a>(&'a self, test: &dyn Fn(&Expr) -> bool) -> Option<&'a Expr> {
        let mut found = test(self).then_some(self);
        if found.is_none() {
            self.for_each_child(&mut |child| found = found.or_else(|| child.find(test)));
        }
        found
    }
}

impl Generator {
    /// Calls `visit` on the set, on each expression in the pattern, and on the filter.
    pub fn for_each_expr<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        visit(&self.set);
        self.pattern.for_each_expr(visit);
        self.filter.iter().for_each(visit);
    }
}

impl Pattern {
    /// The names that it binds, from the left.
    pub fn locals(&self) -> Vec<LocalId> {
        match self {
            Pattern::Bind(local) => vec![*local],
            Pattern::Equal(_) => Vec::new(),
            Pattern::Tuple(parts) => parts.iter().flat_map(Pattern::locals).collect(),
        }
    }

    fn for_each_expr<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        match self {
            Pattern::Bind(_) => {}
            Pattern::Equal(expr) => visit(expr),
            Pattern::Tuple(fields) => fields.iter().for_each(|field| field.for_each_expr(visit)),
        }
    }
}
