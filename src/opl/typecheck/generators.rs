//! Iterators, their patterns and their filters.

use super::coerce::{described, fits};
use super::scope::Global;
use super::{TypeChecker, invalid};
use crate::opl::ast::{self, Ident, Operator};
use crate::opl::typed::{DeclId, Dim, Expr, ExprKind, Field, Generator, Pattern, Type};
use crate::source::{Diagnostic, Limit};

/// What a pattern runs over.
struct Element {
    ty: Type,
    enumeration: Option<DeclId>,
}

/// Where a pattern stands.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Iterator,
    /// The dimension of an array, which has a cell for every element and so cannot filter.
    Dimension,
}

impl TypeChecker<'_> {
    /// Checks a list of iterators, and leaves their names in scope.
    pub(super) fn generators(&mut self, trees: &[ast::Generator]) -> Vec<Generator> {
        let outer = self.scope.locals.len();
        let mut generators = Vec::new();
        for tree in trees {
            let set = self.shared_set(tree);
            for (position, written) in tree.patterns.iter().enumerate() {
                let pattern = self.pattern(written, &set, Place::Iterator, outer);
                let after_previous = tree.ordered && position > 0;
                generators.push(Generator { pattern, set: set.clone(), after_previous, filter: None, span: tree.span });
            }
            if let (Some(filter), Some(last)) = (&tree.filter, generators.last_mut()) {
                let filter = self.condition(filter);
                let help = "a filter is settled before solving; write `condition => constraint`, \
                            or `(condition) * term` in a sum";
                last.filter = Some(self.fixed_or(filter, "a filter", help));
            }
        }
        self.scope.loops.extend(generators.iter().cloned());
        generators
    }

    /// Each name of `i, j in S` gets a copy of `S`, so such sets inside one another multiply.
    fn shared_set(&mut self, tree: &ast::Generator) -> Expr {
        let outer = self.copies;
        let copies = outer * tree.patterns.len() as u64;
        if copies > self.cx.limits.get(Limit::Nesting) {
            return self.fail(tree.span, self.cx.limits.exceeded(Limit::Nesting, "the number of nested iterators"));
        }
        self.copies = copies;
        let set = self.index_set(&tree.set);
        self.copies = outer;
        set
    }

    /// A set or a range to run over, or to index by.
    pub(super) fn index_set(&mut self, tree: &ast::Expr) -> Expr {
        if tree.operands(Operator::Range).is_some() {
            return self.expect(tree, &Type::Range);
        }
        let set = self.expr(tree);
        self.with_elements(set)
    }

    /// A set whose elements are read. Those of `{}` have no type, and one that fits everything would let any use of
    /// them pass, so they are ints.
    pub(super) fn with_elements(&mut self, set: Expr) -> Expr {
        match self.as_set(set) {
            set if matches!(set.ty.element(), Some(Type::Unknown)) && self.errors.is_empty() => {
                Expr { ty: Type::Set(Box::new(Type::Int)), ..set }
            }
            set => set,
        }
    }

    /// Checks the dimensions of a declaration, and leaves the names of their indices in scope.
    pub(super) fn dims(&mut self, trees: &[ast::Expr]) -> Vec<Dim> {
        let outer = self.scope.locals.len();
        let dim = |tree: &ast::Expr| {
            let named = tree.operands(Operator::In);
            let set = self.index_set(named.map_or(tree, |[_, set]| set));
            self.refuse_dependence(&set, outer);
            let pattern = named.map(|[pattern, _]| self.pattern(pattern, &set, Place::Dimension, outer));
            let over =
                |pattern| Generator { pattern, set: set.clone(), after_previous: false, filter: None, span: tree.span };
            self.scope.loops.extend(pattern.clone().map(over));
            Dim { pattern, set }
        };
        trees.iter().map(dim).collect()
    }

    fn refuse_dependence(&mut self, set: &Expr, outer: usize) {
        let indices = &self.scope.locals[outer..];
        if let Some(index) = set.find(&|part| matches!(part.kind, ExprKind::Local(id) if indices.contains(&id))) {
            let message = format!("a dimension cannot depend on the index {} of another", self.quote(index.span));
            let error = Diagnostic::error("type::dependent_dimension", message).at(index.span);
            self.errors
                .push(error.help("index the array by one set of tuples, such as `{<i, j> | i in S, j in T[i]}`"));
        }
    }

    /// `outer` counts the iterators that were in scope before this list began.
    fn pattern(&mut self, tree: &ast::Expr, set: &Expr, place: Place, outer: usize) -> Pattern {
        let element = Element { ty: set.ty.element().unwrap_or(Type::Unknown), enumeration: self.enumeration(set) };
        let Some(ident) = tree.ident() else { return self.component(tree, element, place) };
        if let Some(first) = self.local(&ident.name).filter(|id| self.scope.locals[outer..].contains(id)) {
            let error = Diagnostic::error("name::duplicate", format!("`{}` names two iterators here", ident.name));
            self.errors.push(error.at(ident.span).label(self.model.local(first).span, "the first one"));
        }
        self.bind(&ident, element)
    }

    fn bind(&mut self, ident: &Ident, element: Element) -> Pattern {
        let id = self.hidden_local(ident, element.ty);
        self.scope.locals.push(id);
        self.local_enums.extend(element.enumeration.map(|enumeration| (id, enumeration)));
        Pattern::Bind(id)
    }

    /// A part of a tuple pattern: a new name binds, and anything else filters.
    fn component(&mut self, tree: &ast::Expr, element: Element, place: Place) -> Pattern {
        if let ast::ExprKind::Tuple(parts) = &tree.kind {
            return self.tuple_pattern(tree, parts, &element.ty, place);
        }
        match (tree.ident(), place) {
            (Some(ident), _) if !self.has_value(&ident.name) => self.bind(&ident, element),
            (Some(ident), Place::Dimension) => {
                let message = format!("`{}` has a value already, so it does not name this field", ident.name);
                self.cx.warn(Diagnostic::warning("name::pattern_filters", message).at(ident.span).help("rename it"));
                Pattern::Bind(self.hidden_local(&ident, element.ty))
            }
            (None, Place::Dimension) => {
                let error = Diagnostic::error("type::pattern", "the index of an array is a name, or a tuple of names");
                Pattern::Equal(self.fail(tree.span, error))
            }
            (ident, Place::Iterator) => {
                let value = self.expr(tree);
                if let Some(ident) = ident
                    && let ExprKind::Global(id) = value.kind
                {
                    return Pattern::Equal(self.global_in_pattern(&ident, id, value, &element.ty));
                }
                let value = self.as_element(value, &element.ty);
                Pattern::Equal(self.fixed(value, "a pattern"))
            }
        }
    }

    fn has_value(&self, name: &str) -> bool {
        self.local(name).is_some() || matches!(self.scope.global(name), Some(Global::Decl(_) | Global::Constant(_)))
    }

    fn global_in_pattern(&mut self, ident: &Ident, id: DeclId, value: Expr, field: &Type) -> Expr {
        let name = &ident.name;
        let explain = |diagnostic: Diagnostic| {
            let help = format!("to name the field, choose a name other than `{name}`");
            diagnostic.at(ident.span).label(self.model.decl(id).name_span, "declared here").help(help)
        };
        if value.variable || !fits(&value.ty, field) {
            let found = if value.variable { "a decision variable".into() } else { described(&value.ty) };
            let message = format!("`{name}` is {found}, so it can neither name nor match this field of type `{field}`");
            self.errors.push(explain(Diagnostic::error("type::pattern", message)));
            return invalid(ident.span);
        }
        let message = format!("`{name}` is a global name, so this pattern keeps only the tuples whose field equals it");
        self.cx.warn(explain(Diagnostic::warning("name::pattern_filters", message)));
        self.coerce(value, field)
    }

    fn tuple_pattern(&mut self, tree: &ast::Expr, parts: &[ast::Expr], ty: &Type, place: Place) -> Pattern {
        let fields = match ty {
            Type::Tuple(tuple) if tuple.fields.len() == parts.len() => tuple.fields.as_slice(),
            Type::Unknown => &[],
            _ => {
                let found = match ty {
                    Type::Tuple(tuple) => format!("`{ty}` has {}", tuple.fields.len()),
                    _ => format!("it stands for {}", described(ty)),
                };
                let message = format!("this pattern has {} fields, but {found}", parts.len());
                let error = Diagnostic::error("type::pattern", message).at(tree.span);
                self.errors.push(error.help("a pattern names every field of a tuple, keys or not"));
                &[]
            }
        };
        let component = |(at, part)| {
            let field = fields.get(at).map(|field: &Field| (field.ty.clone(), &field.within));
            let (ty, within) = field.unwrap_or((Type::Unknown, &None));
            let enumeration = within.as_ref().and_then(|within| self.enumeration(within));
            self.component(part, Element { ty, enumeration }, place)
        };
        Pattern::Tuple(parts.iter().enumerate().map(component).collect())
    }
}
