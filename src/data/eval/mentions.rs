//! What an expression depends on.

use crate::opl::typed::{Builtin, DeclId, DeclKind, Expr, ExprKind, Generator, Init, LocalId, Model, Pattern, Type};

/// The names in an expression that it does not bind itself.
#[derive(Default)]
pub(super) struct Mentions {
    pub locals: Vec<LocalId>,
    globals: Vec<DeclId>,
    /// It draws a random number, so it differs from one evaluation to the next.
    pub random: bool,
}

impl Mentions {
    pub fn of(expr: &Expr) -> Mentions {
        let mut mentions = Mentions::default();
        mentions.add(expr);
        mentions
    }

    /// Whether the value is the same wherever the expression is evaluated.
    pub fn is_constant(&self) -> bool {
        self.locals.is_empty() && !self.random
    }

    /// Whether a `dvar float` is among the names, or behind a named expression that is.
    pub fn has_float_variable(mut self, model: &Model) -> bool {
        let mut seen = vec![false; model.decls.len()];
        while let Some(id) = self.globals.pop() {
            let decl = model.decl(id);
            match &decl.kind {
                _ if std::mem::replace(&mut seen[id.0 as usize], true) => {}
                DeclKind::Variable(_) if matches!(decl.element, Type::Float) => return true,
                DeclKind::Expression(init) => self.add_init(init),
                DeclKind::Variable(_) | DeclKind::Data(_) | DeclKind::Label => {}
            }
        }
        false
    }

    fn add_init(&mut self, init: &Init) {
        match init {
            Init::External | Init::Default => {}
            Init::Expr(expr) => self.add(expr),
            Init::List(entries, _) | Init::Steps(entries) => entries.iter().for_each(|entry| self.add_init(entry)),
            Init::Indexed { value, .. } => self.add_init(value),
            Init::Entries(entries) => entries.iter().for_each(|(_, entry)| self.add_init(entry)),
        }
    }

    fn add(&mut self, expr: &Expr) {
        expr.for_each_child(&mut |child| self.add(child));
        match &expr.kind {
            ExprKind::Local(local) if !self.locals.contains(local) => self.locals.push(*local),
            ExprKind::Global(id) => self.globals.push(*id),
            ExprKind::Call(Builtin::Rand | Builtin::Srand, _) => self.random = true,
            ExprKind::Comprehension(generators, _) | ExprKind::Aggregate(_, generators, _) => self.close(generators),
            ExprKind::Function(function) => self.close(&function.generators),
            _ => {}
        }
    }

    /// Removes what the generators bind.
    fn close(&mut self, generators: &[Generator]) {
        let mut bound = Vec::new();
        generators.iter().for_each(|generator| bound_by(&generator.pattern, &mut bound));
        self.locals.retain(|local| !bound.contains(local));
    }
}

/// Adds the locals that a pattern binds, in order.
pub(super) fn bound_by(pattern: &Pattern, locals: &mut Vec<LocalId>) {
    match pattern {
        Pattern::Bind(local) => locals.push(*local),
        Pattern::Equal(_) => {}
        Pattern::Tuple(fields) => fields.iter().for_each(|field| bound_by(field, locals)),
    }
}

/// The expressions that a pattern slices by, each with the way to its field, innermost step first.
pub(super) fn slices(pattern: &Pattern) -> Vec<(Vec<usize>, &Expr)> {
    match pattern {
        Pattern::Bind(_) => Vec::new(),
        Pattern::Equal(expr) => vec![(Vec::new(), expr)],
        Pattern::Tuple(fields) => {
            let within =
                |(at, field)| slices(field).into_iter().map(move |(path, expr)| ([path, vec![at]].concat(), expr));
            fields.iter().enumerate().flat_map(within).collect()
        }
    }
}
