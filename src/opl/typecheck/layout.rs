//! The items of a model in their order: declarations, the objective, the constraints, then post-processing.

use std::ops::RangeInclusive;

use super::{TypeChecker, constant};
use crate::opl::ast::{self, Ident, Item};
use crate::opl::typed::{
    Data, DeclId, DeclKind, Dim, Expr, ExprKind, Init, Objective, Script, Statement, StatementKind, Step, Type, Using,
};
use crate::source::{Diagnostic, Span};
use crate::value::{Sense, Value};

/// Each criterion costs a solve of its own.
const MOST_CRITERIA: i64 = 10_000;

impl TypeChecker<'_> {
    pub(super) fn items(&mut self, items: &[Item]) {
        for name in items.iter().rev().filter_map(declared_name) {
            self.scope.upcoming.insert(name.name.clone(), name.span);
        }
        let is_block = |item: &Item| matches!(item, Item::Constraints(_));
        let is_objective = |item: &Item| matches!(item, Item::Objective(..));
        let first_block = items.iter().position(is_block);
        let end_of_problem = items.iter().rposition(|item| is_block(item) || is_objective(item));
        for (position, item) in items.iter().enumerate() {
            if let Err(stopped) = self.cx.deadline.check() {
                self.errors.push(stopped);
            }
            if self.errors.is_full() {
                return;
            }
            self.solved = end_of_problem.is_some_and(|end| position > end);
            self.item(item, first_block.is_some_and(|first| position > first));
        }
    }

    /// `below_constraints` says that a block of constraints came earlier.
    fn item(&mut self, item: &Item, below_constraints: bool) {
        let declared_before = self.model.decls.len();
        let mut step = None;
        match item {
            Item::Using(engine) => self.using(engine),
            // Each was replaced by the items of its file.
            Item::Include(..) => {}
            Item::Tuple(name, fields) => self.tuple_type(name, fields),
            Item::Enum(name, constants, span) => self.enum_declaration(name, constants.as_deref(), *span),
            Item::Declaration(declaration) => self.declaration(declaration, below_constraints),
            Item::Initialize(statement) => self.initialize(statement, &[]),
            Item::Main(script) => self.main(script),
            Item::Objective(sense, expr, span) => self.objective(*sense, expr, *span, below_constraints),
            Item::Constraints(block) => {
                let statements = self.statements(block);
                self.model.constraints.extend(statements);
            }
            Item::Assert(tree) => {
                self.solved |= below_constraints;
                let assertion = self.statement(tree);
                self.refuse_variables(&assertion);
                step = Some(Step::Assert(assertion));
            }
            Item::Execute(script) => {
                self.solved |= below_constraints;
                if !self.solved && self.model.objective.is_some() {
                    let message = "`execute` cannot stand between the objective and the constraints";
                    self.misplaced(script.span, message, "move it above the objective, or below the constraints");
                }
                step = Some(Step::Execute(script.clone()));
            }
        }
        let declared = (declared_before..self.model.decls.len()).map(|at| Step::Declare(DeclId(at as u32)));
        let after = self.solved || matches!(item, Item::Constraints(_));
        (if after { &mut self.model.after } else { &mut self.model.before }).extend(declared.chain(step));
    }

    fn refuse_variables(&mut self, assertion: &Statement) {
        match &assertion.kind {
            StatementKind::Constraint(condition) if condition.variable => {
                let help = "make it a constraint, or move it below the constraints to check the solution";
                self.fixed_or(condition.clone(), "an `assert` above the constraints", help);
            }
            StatementKind::Constraint(_) => {}
            StatementKind::Forall(_, body) => body.iter().for_each(|inner| self.refuse_variables(inner)),
            StatementKind::If(_, then, otherwise) => {
                then.iter().chain(otherwise).for_each(|inner| self.refuse_variables(inner));
            }
        }
    }

    fn misplaced(&mut self, span: Span, message: &str, help: &str) {
        self.errors.push(Diagnostic::error("layout::misplaced", message).at(span).help(help));
    }

    fn using(&mut self, engine: &Ident) {
        match &*engine.name {
            "CP" => self.model.using = Using::Cp,
            "CPLEX" => self.model.using = Using::Cplex,
            other => self.errors.push(
                Diagnostic::error("name::unknown", format!("`{other}` is not an engine of OPL"))
                    .at(engine.span)
                    .help("write `using CP;` or `using CPLEX;`"),
            ),
        }
    }

    fn main(&mut self, script: &Script) {
        if self.model.main.replace(script.clone()).is_some() {
            self.misplaced(script.span, "the model has a `main` block already", "join the two blocks");
        }
    }

    fn objective(&mut self, sense: Sense, tree: &ast::Expr, span: Span, below_constraints: bool) {
        if self.model.objective.is_some() {
            let help = "add the two up, or rank them with `staticLex(first, second)`";
            self.misplaced(span, "the model has an objective already", help);
        } else if below_constraints {
            self.misplaced(span, "the objective stands below the constraints", "move it above `subject to`");
        }
        let ranked = match &tree.kind {
            ast::ExprKind::Call(callee, criteria) if callee.ident().is_some_and(|f| &*f.name == "staticLex") => {
                Some(criteria.as_slice()).filter(|criteria| !criteria.is_empty())
            }
            _ => None,
        };
        let criteria = match ranked {
            Some(trees) => trees.iter().flat_map(|tree| self.criteria(tree)).collect(),
            None => vec![self.number(tree)],
        };
        self.model.objective = Some(Objective { sense, criteria, lexicographic: ranked.is_some(), span });
    }

    /// An argument of `staticLex`: a number, or an array whose cells are ranked in order.
    fn criteria(&mut self, tree: &ast::Expr) -> Vec<Expr> {
        let array = self.expr(tree);
        if !matches!(array.ty, Type::Array(..)) {
            return vec![self.as_number(array)];
        }
        let Some(indices) = self.written_indices(&array) else {
            let error = Diagnostic::unsupported("`staticLex` of an array whose size depends on data", tree.span);
            return vec![self.fail(tree.span, error.help("list the criteria: `staticLex(a[1], a[2])`"))];
        };
        let cell = |index| {
            let cell = self.index(array.clone(), vec![constant(Value::Int(index), Type::Int, tree.span)], tree.span);
            self.as_number(cell)
        };
        indices.map(cell).collect()
    }

    /// The indices of an array of one dimension, if two numbers in the text give them and they are few.
    fn written_indices(&self, array: &Expr) -> Option<RangeInclusive<i64>> {
        let ExprKind::Global(id) = array.kind else { return None };
        let [Dim { set, .. }] = self.model.decl(id).dims.as_slice() else { return None };
        let mut set = set;
        while let ExprKind::Global(id) = set.kind {
            let DeclKind::Data(Data { init: Init::Expr(value), .. }) = &self.model.decl(id).kind else { return None };
            set = value;
        }
        let ExprKind::Range(low, high) = &set.kind else { return None };
        let (&ExprKind::Literal(Value::Int(low)), &ExprKind::Literal(Value::Int(high))) = (&low.kind, &high.kind)
        else {
            return None;
        };
        (0..MOST_CRITERIA).contains(&(high - low)).then_some(low..=high)
    }
}

fn declared_name(item: &Item) -> Option<&Ident> {
    match item {
        Item::Tuple(name, _) | Item::Enum(name, ..) => Some(name),
        Item::Declaration(declaration) => Some(&declaration.name),
        _ => None,
    }
}
