//! The items of a model in their order: declarations, the objective, the constraints, then post-processing.

use std::ops::RangeInclusive;

use super::{TypeChecker, constant, node};
use crate::opl::ast::{self, Ident, Item};
use crate::opl::typed::{
    Aggregate, Data, DeclId, DeclKind, Dim, Expr, ExprKind, Generator, Init, Objective, Pattern, Ranking, Script,
    Statement, StatementKind, Step, Type, Using,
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
            if self.errors.is_full() && self.index.is_none() {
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
        let (function, trees) = match &tree.kind {
            ast::ExprKind::Call(callee, trees) if !trees.is_empty() => (callee.ident().map(|it| it.name), &trees[..]),
            _ => (None, &[][..]),
        };
        let (criteria, ranking, lexicographic) = match function.as_deref() {
            Some(name @ ("staticLex" | "staticLexFull")) => {
                let arguments = self.exprs(trees);
                let is_written = |it: &Expr| !matches!(it.ty, Type::Array(..)) || self.written_indices(it).is_some();
                let ranking = match <[Expr; 5]>::try_from(arguments.clone()) {
                    _ if name == "staticLex" => {
                        (!arguments.iter().all(is_written)).then(|| Ranking::Listed(arguments.clone()))
                    }
                    Ok(arrays) => Some(self.full_ranking(arrays)),
                    Err(_) => {
                        let message =
                            "`staticLexFull` takes arrays of criteria, weights, priorities and two of tolerances";
                        self.errors.push(Diagnostic::error("type::arguments", message).at(tree.span));
                        None
                    }
                };
                (arguments.into_iter().flat_map(|argument| self.criteria(argument)).collect(), ranking, true)
            }
            _ => (vec![self.number(tree)], None, false),
        };
        self.model.objective = Some(Objective { sense, criteria, lexicographic, ranking, span });
    }

    fn full_ranking(&mut self, arrays: [Expr; 5]) -> Ranking {
        let mut is_data = false;
        Ranking::Full(Box::new(arrays.map(|array| match (&array.ty, std::mem::replace(&mut is_data, true)) {
            (Type::Array(..), true) => self.fixed(array, "a weight, a priority or a tolerance"),
            (Type::Array(..), false) => array,
            _ => self.mismatch(&array, "an array"),
        })))
    }

    /// An argument of `staticLex`: a number, or an array whose cells are ranked in order. The sum of its cells stands in
    /// for an array whose size depends on data.
    fn criteria(&mut self, array: Expr) -> Vec<Expr> {
        let span = array.span;
        if !matches!(array.ty, Type::Array(..)) {
            return vec![self.as_number(array)];
        }
        let cell = |this: &mut Self, index| {
            let cell = this.index(array.clone(), vec![index], span);
            this.as_number(cell)
        };
        if let Some(indices) = self.written_indices(&array) {
            return indices.map(|index| cell(self, constant(Value::Int(index), Type::Int, span))).collect();
        }
        let dims = if let ExprKind::Global(id) = array.kind { self.model.decl(id).dims.as_slice() } else { &[] };
        let [Dim { set, .. }] = dims else {
            let error =
                Diagnostic::unsupported("`staticLex` of an array that is not declared with one dimension", span);
            return vec![self.fail(span, error.help("declare it: `dexpr float goal[k in K] = ...;`"))];
        };
        let (set, ty) = (set.clone(), set.ty.element().unwrap_or(Type::Unknown));
        let local = self.hidden_local(&Ident { name: "criterion".into(), span }, ty.clone());
        let body = cell(self, node(ExprKind::Local(local), ty, span));
        let generator = Generator { pattern: Pattern::Bind(local), set, after_previous: false, filter: None, span };
        vec![node(ExprKind::Aggregate(Aggregate::Sum, vec![generator], Box::new(body)), Type::Float, span)]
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
