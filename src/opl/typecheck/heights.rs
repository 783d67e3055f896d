//! The heights that the solver chooses, as in `pulse(a, least, most)`.
//!
//! Each such call gets a decision variable of its own, with a cell for each binding of the iterators around it. The
//! heights are then part of a solution, which could not be checked without them.

use super::expr::tuple;
use super::{TypeChecker, node};
use crate::opl::typed::{Decl, DeclKind, Dim, Domain, Expr, ExprKind, Pattern, Type};
use crate::source::Span;
use crate::value::Name;

impl TypeChecker<'_> {
    /// Declares the variable for the call at `span`, and gives the cell for the current bindings.
    pub(super) fn chosen_height(&mut self, interval: Expr, least: Expr, most: Expr, span: Span) -> Expr {
        let range = Some(node(ExprKind::Range(Box::new(least), Box::new(most)), Type::Range, span));
        let (dim, index) = self.bindings(span).unzip();
        let id = self.declare(Decl {
            name: self.height_name(),
            name_span: span,
            span,
            dims: dim.into_iter().collect(),
            element: Type::Int,
            kind: DeclKind::Variable(Domain::Number { non_negative: true, range }),
            after_solve: false,
        });
        self.model.heights.push((id, interval));
        let variable = self.global(id, span);
        match index {
            Some(index) => node(ExprKind::Index(Box::new(variable), vec![index]), Type::Int, span),
            None => variable,
        }
    }

    /// A dimension over all the bindings of the iterators in scope, and the current one. `None` if there are none.
    fn bindings(&self, span: Span) -> Option<(Dim, Expr)> {
        let locals = &self.scope.locals;
        let value = |&id| node(ExprKind::Local(id), self.model.local(id).ty.clone(), span);
        let (pattern, index) = match locals[..] {
            [] => return None,
            [only] => (Pattern::Bind(only), value(&only)),
            _ => {
                let pattern = Pattern::Tuple(locals.iter().copied().map(Pattern::Bind).collect());
                (pattern, tuple(locals.iter().map(value).collect(), span))
            }
        };
        let all = ExprKind::Comprehension(self.scope.loops.clone(), Box::new(index.clone()));
        Some((Dim { pattern: Some(pattern), set: node(all, Type::Set(Box::new(index.ty.clone())), span) }, index))
    }

    fn height_name(&self) -> Name {
        let taken = |name: &Name| self.scope.global(name).is_some() || self.scope.upcoming.contains_key(name);
        (1..).map(|number| Name::from(format!("_height{number}"))).find(|name| !taken(name)).unwrap_or_default()
    }
}
