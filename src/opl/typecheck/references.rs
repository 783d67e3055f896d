//! `with field in Set`. A field that refers to a set of tuples with keys may be written as the key alone.

use std::sync::Arc;

use super::{TypeChecker, node};
use crate::opl::ast::{self, Ident};
use crate::opl::typed::{Builtin, Dim, Expr, ExprKind, Field, Generator, Init, Pattern, TupleType, Type};
use crate::source::Span;
use crate::value::Keys;

/// The position of a field, and the set that it lies in.
type Membership = (usize, Expr);

impl TypeChecker<'_> {
    pub(super) fn memberships(
        &mut self,
        groups: &[(Vec<ast::Ident>, ast::Expr)],
        element: &Type,
        tree: &ast::Declaration,
        span: Span,
    ) -> Vec<Membership> {
        let Type::Tuple(tuple) = element else {
            self.misplaced_clause(tree, span);
            return Vec::new();
        };
        let mut memberships = Vec::new();
        for (fields, set) in groups {
            let set = self.index_set(set);
            for at in fields.iter().filter_map(|field| self.field_position(tuple, field)).collect::<Vec<_>>() {
                let set = self.coerce(set.clone(), &Type::Set(Box::new(tuple.fields[at].ty.clone())));
                memberships.push((at, set));
            }
        }
        memberships
    }

    /// The initialiser of a set whose tuples are written with keys, as a comprehension that looks each key up.
    /// Reports nothing, and gives `None`, if it is not of that form.
    pub(super) fn written_with_keys(
        &mut self,
        tree: &ast::Expr,
        dims: &[Dim],
        element: &Type,
        with: &[Membership],
    ) -> Option<Init> {
        let short = abbreviated(element, with)?;
        let earlier = std::mem::take(&mut self.errors);
        let init = self.initialiser(tree, dims, &Type::Set(Box::new(short.clone())), None);
        let errors = std::mem::replace(&mut self.errors, earlier);
        let (Init::Expr(set @ Expr { ty: Type::Set(_), .. }), Type::Tuple(tuple), true) =
            (init, &short, errors.is_empty())
        else {
            return None;
        };
        let span = set.span;
        let written = self.hidden_local(&Ident { name: "written".into(), span }, short.clone());
        let field = |(at, field): (usize, &Field)| {
            let whole = node(ExprKind::Local(written), short.clone(), span);
            let part = node(ExprKind::Field(Box::new(whole), at), field.ty.clone(), span);
            match with.iter().find_map(|(field, set)| Some((set, set.ty.element().filter(|_| *field == at)?))) {
                Some((set, ty)) if key_of(&ty).is_some() => {
                    node(ExprKind::Call(Builtin::ItemByKey, vec![set.clone(), part]), ty, span)
                }
                _ => part,
            }
        };
        let whole = node(ExprKind::Tuple(tuple.fields.iter().enumerate().map(field).collect()), element.clone(), span);
        let over = Generator { pattern: Pattern::Bind(written), set, after_previous: false, filter: None, span };
        let ty = Type::Set(Box::new(element.clone()));
        Some(Init::Expr(node(ExprKind::Comprehension(vec![over], Box::new(whole)), ty, span)))
    }
}

/// The type of a set's tuples when each field that `with` names is written as its key, if that leaves anything out.
pub(super) fn abbreviated(element: &Type, with: &[Membership]) -> Option<Type> {
    let Type::Tuple(tuple) = element else { return None };
    let (mut fields, mut shortened) = (tuple.fields.clone(), false);
    for (at, _) in with {
        if let Some(key) = key_of(&tuple.fields[*at].ty) {
            (fields[*at].ty, shortened) = (key, true);
        }
    }
    shortened.then(|| Type::Tuple(Arc::new(TupleType { name: None, fields, ..**tuple })))
}

/// The tuple of the key fields, for a tuple that has others too.
fn key_of(ty: &Type) -> Option<Type> {
    let Type::Tuple(tuple) = ty else { return None };
    let keys = tuple.fields.iter().enumerate().filter(|(at, _)| tuple.keys.contains(*at));
    let fields: Vec<_> = keys.map(|(_, field)| field.clone()).collect();
    (fields.len() < tuple.fields.len())
        .then(|| Type::Tuple(Arc::new(TupleType { name: None, fields, keys: Keys::ALL, span: tuple.span })))
}
