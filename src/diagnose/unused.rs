//! Data and variables that play no part.

use rustc_hash::FxHashSet;

use super::{Finding, FindingKind};
use crate::ir::{Constraint, Problem, Role};
use crate::opl::typed::{
    Data, Decl, DeclId, DeclKind, Domain, Expr, ExprKind, Init, Model, Statement, StatementKind, Step, Type,
};
use crate::source::Context;

/// The data that nothing reaches, and the variables that no constraint and no objective reaches.
pub(crate) fn unused_names(cx: &Context, model: &Model) -> Vec<Finding> {
    let mut reach = Reach { model, reached: FxHashSet::default(), pending: Vec::new() };
    model.objective.iter().flat_map(|objective| &objective.criteria).for_each(|criterion| reach.expr(criterion));
    reach.statements(&model.constraints);
    let constrained = reach.close().clone();

    let scripts = model.before.iter().chain(&model.after).filter_map(|step| match step {
        Step::Execute(script) => Some(script),
        Step::Assert(statement) => {
            reach.statements(std::slice::from_ref(statement));
            None
        }
        Step::Declare(_) => None,
    });
    let scripts: Vec<String> = scripts.chain(&model.main).map(|script| cx.text(script.body)).collect();
    let words: FxHashSet<&str> =
        scripts.iter().flat_map(|text| text.split(|c: char| !c.is_alphanumeric() && c != '_')).collect();
    let is_root =
        |decl: &Decl| decl.after_solve || words.contains(&*decl.name) || matches!(decl.kind, DeclKind::Variable(_));
    reach.pending.extend(model.declarations().filter(|(_, decl)| is_root(decl)).map(|(id, _)| id));
    let reached = reach.close();

    let unused = |(id, decl): (DeclId, &Decl)| {
        let message = match decl.kind {
            DeclKind::Variable(_) if !constrained.contains(&id) => {
                "is in no constraint and not in the objective, so its value is arbitrary"
            }
            DeclKind::Data(_) | DeclKind::Expression(_) if !reached.contains(&id) => "is never used",
            DeclKind::Variable(_) | DeclKind::Data(_) | DeclKind::Expression(_) | DeclKind::Label => return None,
        };
        Some(Finding::about(FindingKind::Unused, &decl.name, decl.name_span, format!("`{}` {message}", decl.name)))
    };
    model.declarations().filter_map(unused).collect()
}

/// For a problem with no OPL text: the variables that only their declarations mention.
pub(crate) fn unused_variables(problem: &Problem) -> Vec<Finding> {
    let written = problem.constraints.iter().filter(|it| problem.role(it) == Role::Written).map(|it| it.term);
    let mentioned = problem.terms.variables_of(&written.collect::<Vec<_>>());
    let is_plain = |it: &&Constraint| {
        problem.terms.conjuncts(&it.term).iter().all(|&part| problem.terms.variables_of(&[part]).len() < 2)
    };
    // A declaration such as `f : A ↣ B` is a constraint in its own right.
    let relating = problem.constraints.iter().filter(|it| !is_plain(it)).map(|it| it.term);
    let related = problem.terms.variables_of(&relating.collect::<Vec<_>>());
    let used: FxHashSet<u32> =
        mentioned.iter().chain(&related).filter_map(|id| Some(problem.variables[id.index()].owner?.0)).collect();
    let idle = (0..).zip(problem.outputs.iter()).filter(|(at, output)| !used.contains(at) && !output.cells.is_empty());
    let unused = |it: &crate::value::Variable| {
        Finding::about(FindingKind::Unused, &it.name, it.span, format!("`{}` is in no predicate", it.name))
    };
    idle.map(|(_, output)| unused(&output.variable)).collect()
}

/// Follows names from expression to declaration.
struct Reach<'a> {
    model: &'a Model,
    reached: FxHashSet<DeclId>,
    pending: Vec<DeclId>,
}

impl Reach<'_> {
    fn close(&mut self) -> &FxHashSet<DeclId> {
        while let Some(id) = self.pending.pop() {
            if self.reached.insert(id) {
                self.declaration(self.model.decl(id));
            }
        }
        &self.reached
    }

    fn declaration(&mut self, decl: &Decl) {
        decl.dims.iter().for_each(|dim| self.expr(&dim.set));
        self.ty(&decl.element);
        let exprs: Vec<&Expr> = match &decl.kind {
            DeclKind::Data(Data { init, with, within, .. }) => {
                self.init(init);
                with.iter().map(|(_, set)| set).chain(within).collect()
            }
            DeclKind::Expression(init) => return self.init(init),
            DeclKind::Variable(Domain::Boolean { range } | Domain::Number { range, .. }) => range.iter().collect(),
            DeclKind::Variable(Domain::Members(set)) => vec![set],
            DeclKind::Variable(Domain::Interval(it)) => {
                [&it.optional, &it.window, &it.size, &it.intensity, &it.granularity].into_iter().flatten().collect()
            }
            DeclKind::Variable(Domain::Sequence { intervals, types }) => types.iter().chain([intervals]).collect(),
            DeclKind::Variable(Domain::States { transitions }) => transitions.iter().collect(),
            _ => Vec::new(),
        };
        exprs.into_iter().for_each(|expr| self.expr(expr));
    }

    fn ty(&mut self, ty: &Type) {
        match ty {
            Type::Set(element) | Type::Array(_, element) => self.ty(element),
            Type::Tuple(tuple) => {
                for field in &tuple.fields {
                    field.index.iter().chain(&field.within).for_each(|set| self.expr(set));
                    self.ty(&field.ty);
                }
            }
            _ => {}
        }
    }

    fn init(&mut self, init: &Init) {
        match init {
            Init::External | Init::Default => {}
            Init::Expr(expr) => self.expr(expr),
            Init::List(entries, _) | Init::Steps(entries) => entries.iter().for_each(|entry| self.init(entry)),
            Init::Indexed { generators, index, value } => {
                generators.iter().for_each(|generator| generator.for_each_expr(&mut |expr| self.expr(expr)));
                self.expr(index);
                self.init(value);
            }
            Init::Entries(entries) => entries.iter().for_each(|(index, value)| {
                self.expr(index);
                self.init(value);
            }),
        }
    }

    fn statements(&mut self, statements: &[Statement]) {
        for statement in statements {
            self.pending.extend(statement.label);
            match &statement.kind {
                StatementKind::Constraint(expr) => self.expr(expr),
                StatementKind::Forall(generators, body) => {
                    generators.iter().for_each(|generator| generator.for_each_expr(&mut |expr| self.expr(expr)));
                    self.statements(body);
                }
                StatementKind::If(test, then, otherwise) => {
                    self.expr(test);
                    [then, otherwise].iter().for_each(|body| self.statements(body));
                }
            }
        }
    }

    fn expr(&mut self, expr: &Expr) {
        if let ExprKind::Global(id) = expr.kind {
            self.pending.push(id);
        }
        expr.for_each_child(&mut |child| self.expr(child));
    }
}
