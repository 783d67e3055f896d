//! Iterators as schema texts. A pattern is a membership, `(n, d) ∈ Arcs`, and `ordered` compares positions.

use super::Deriver;
use super::build::{Build, tuple};
use super::types::{element_type, is_keyed};
use crate::opl::typed::{self as opl, Generator, LocalId, Pattern, Type as OplType};
use crate::z::tree::{Expr, Pred, SchemaText, Toolkit};

/// A list of generators, as far as it has been derived.
#[derive(Default)]
pub(super) struct Loop {
    /// The texts that are complete, outermost first, where the loop is split into nested quantifiers.
    pub outer: Vec<SchemaText>,
    pub text: SchemaText,
    /// The names of the model that `text` declares.
    declared: Vec<LocalId>,
    /// The current element of each generator.
    elements: Vec<Expr>,
}

impl Deriver<'_> {
    /// Gives `body` one text for all the generators, with their names in scope.
    pub(super) fn iterate<T>(&mut self, generators: &[Generator], body: impl FnOnce(&mut Self, Loop) -> T) -> T {
        self.scoped(|this| {
            let derived = this.generators(generators, false);
            body(this, derived)
        })
    }

    /// The text of the generators, and what `body` makes within it.
    pub(super) fn aggregate<T>(
        &mut self,
        generators: &[Generator],
        body: impl FnOnce(&mut Self) -> T,
    ) -> (SchemaText, T) {
        self.iterate(generators, |this, derived| {
            let result = this.throughout(&derived.text, body);
            (derived.text, result)
        })
    }

    /// The sequence of what `body` makes for each binding, in OPL's order.
    pub(super) fn in_order(&mut self, generators: &[Generator], body: impl FnOnce(&mut Self) -> Expr) -> Expr {
        self.in_order_where(generators, |this| (None, body(this)))
    }

    /// The same, where `body` may add a condition.
    pub(super) fn in_order_where(
        &mut self,
        generators: &[Generator],
        body: impl FnOnce(&mut Self) -> (Option<Pred>, Expr),
    ) -> Expr {
        self.iterate(generators, |this, Loop { mut text, elements, .. }| {
            let (condition, value) = this.throughout(&text, body);
            text.predicates.extend(condition);
            let ascends = |generator: &Generator| matches!(generator.set.ty, OplType::Range);
            if generators.iter().all(ascends) {
                return text.lambda(value).call(Toolkit::Flat);
            }
            let ranks = generators.iter().zip(elements).map(|(generator, element)| this.rank(element, &generator.set));
            let rank = tuple(ranks.collect(), this.span);
            text.collect(rank.op(Toolkit::Maplet, value)).call(Toolkit::Flat)
        })
    }

    /// Brings the names of the generators into scope. With `split`, a set that needs an earlier name starts a new text.
    pub(super) fn generators(&mut self, generators: &[Generator], split: bool) -> Loop {
        let mut derived = Loop::default();
        for generator in generators {
            let element = self.at(generator.span, |this| this.generator(generator, split, &mut derived));
            if let (true, Some(earlier)) = (generator.after_previous, derived.elements.last()) {
                let earlier = self.rank(earlier.clone(), &generator.set);
                derived.text.predicates.push(earlier.less(self.rank(element.clone(), &generator.set)));
            }
            derived.elements.push(element);
            if let Some(filter) = &generator.filter {
                let filter = self.predicate(filter);
                derived.text.predicates.push(filter);
            }
        }
        if derived.text.declarations.is_empty() {
            // Patterns that only filter, or no generators at all: Z still wants a name.
            let once = self.int(1).singleton();
            self.declare(&mut derived.text, "once", once);
        }
        derived
    }

    fn generator(&mut self, generator: &Generator, split: bool, derived: &mut Loop) -> Expr {
        let (set, dependent) = self.mentioning(&derived.declared, |this| this.set(&generator.set));
        // A declaration sees none of its neighbours, and no filter shields it from being undefined.
        let shielded = !derived.text.predicates.is_empty() && !is_total(&generator.set);
        let mut declarable = !dependent && !shielded;
        if split && !declarable && !derived.text.declarations.is_empty() {
            derived.outer.push(std::mem::take(&mut derived.text));
            derived.declared.clear();
            declarable = true;
        }
        let element = match &generator.pattern {
            Pattern::Bind(local) if declarable => self.declare_local(*local, set, derived),
            pattern => {
                let (mut equations, first) = (Vec::new(), derived.declared.len());
                let element = self.pattern(pattern, element_type(&generator.set.ty), first, derived, &mut equations);
                derived.text.predicates.push((&element).within(set));
                derived.text.predicates.extend(equations);
                element
            }
        };
        if let (Pattern::Bind(local), opl::ExprKind::Global(set)) = (&generator.pattern, &generator.set.kind) {
            self.locals.entry(*local).and_modify(|local| local.source = Some(*set));
        }
        element
    }

    /// The value that a pattern matches. Its own names start at `first` among those declared.
    fn pattern(
        &mut self,
        pattern: &Pattern,
        ty: &OplType,
        first: usize,
        derived: &mut Loop,
        equations: &mut Vec<Pred>,
    ) -> Expr {
        match (pattern, ty) {
            (Pattern::Bind(local), _) => {
                let carrier = self.inner_carrier(ty);
                self.declare_local(*local, carrier, derived)
            }
            (Pattern::Equal(wanted), _) => {
                let (value, circular) = self.mentioning(&derived.declared[first..], |this| this.term(wanted));
                if !circular && !is_keyed(ty) {
                    return value;
                }
                let carrier = self.inner_carrier(ty);
                let field = self.declare(&mut derived.text, "v", carrier);
                equations.push(self.same((field.clone(), ty), (value, &wanted.ty)));
                field
            }
            (Pattern::Tuple(parts), OplType::Tuple(shape)) => {
                let fields = parts.iter().zip(&shape.fields);
                let parts = fields.map(|(part, field)| self.pattern(part, &field.ty, first, derived, equations));
                tuple(parts.collect(), self.span)
            }
            (Pattern::Tuple(_), _) => self.fault("a tuple pattern over other elements"),
        }
    }

    fn declare_local(&mut self, local: LocalId, set: Expr, derived: &mut Loop) -> Expr {
        let variable = self.declare(&mut derived.text, &self.model.local(local).name, set);
        self.bind(local, variable.clone());
        derived.declared.push(local);
        variable
    }

    /// What `body` makes, and whether it mentions one of `locals`.
    pub(super) fn mentioning(&mut self, locals: &[LocalId], body: impl FnOnce(&mut Self) -> Expr) -> (Expr, bool) {
        let mark = self.mentions.len();
        let result = body(self);
        (result, self.mentions[mark..].iter().any(|local| locals.contains(local)))
    }

    /// Binds the names of a pattern that never filters to the parts of `value`.
    pub(super) fn destructure(&mut self, pattern: &Pattern, value: Expr, ty: &OplType) {
        match (pattern, ty) {
            (Pattern::Bind(local), _) => self.bind(*local, value),
            (Pattern::Tuple(parts), OplType::Tuple(shape)) => {
                for (position, part) in parts.iter().enumerate() {
                    let field = self.field(value.clone(), shape, position);
                    self.destructure(part, field, &shape.fields[position].ty);
                }
            }
            (Pattern::Equal(_) | Pattern::Tuple(_), _) => {}
        }
    }
}

/// Whether an expression has a value whatever the names in it stand for.
fn is_total(expr: &opl::Expr) -> bool {
    match &expr.kind {
        opl::ExprKind::Literal(_) | opl::ExprKind::Local(_) | opl::ExprKind::Global(_) => true,
        opl::ExprKind::Field(tuple, _) => is_total(tuple),
        opl::ExprKind::Range(low, high) => is_total(low) && is_total(high),
        opl::ExprKind::Sum(terms) => terms.iter().all(|(_, term)| is_total(term)),
        _ => false,
    }
}
