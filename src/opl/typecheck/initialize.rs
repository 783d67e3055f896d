//! 1999's `initialize`, whose assignments become the initialisers of the data that they assign to.

use super::{TypeChecker, constant, node};
use crate::opl::ast::{self, Ident, Operator, StatementKind};
use crate::opl::typed::{CompareOp, Data, DeclId, DeclKind, Expr, ExprKind, Generator, Init, Pattern, Type};
use crate::source::Diagnostic;
use crate::value::Value;

impl TypeChecker<'_> {
    /// `outer` holds the loops and the conditions that govern the statement.
    pub(super) fn initialize(&mut self, tree: &ast::Statement, outer: &[Generator]) {
        match &tree.kind {
            StatementKind::Constraint(assignment) => self.assignment(assignment, outer),
            StatementKind::Block(body) => body.iter().for_each(|statement| self.initialize(statement, outer)),
            StatementKind::Forall(generators, body) => self.scoped(|this| {
                let generators = this.generators(generators);
                this.initialize(body, &[outer, &generators].concat());
            }),
            StatementKind::If(condition, then, otherwise) => {
                let condition = self.expect_fixed(condition, &Type::Bool, "data");
                let negation = node(ExprKind::Not(Box::new(condition.clone())), Type::Bool, condition.span);
                for (branch, filter) in [then].into_iter().chain(otherwise).zip([condition, negation]) {
                    let guard = self.once_if(filter);
                    self.initialize(branch, &[outer, &[guard]].concat());
                }
            }
        }
    }

    /// A generator that runs once if the condition holds.
    fn once_if(&mut self, condition: Expr) -> Generator {
        let span = condition.span;
        let one = || Box::new(constant(Value::Int(1), Type::Int, span));
        let pattern = Pattern::Bind(self.hidden_local(&Ident { name: "once".into(), span }, Type::Int));
        let set = node(ExprKind::Range(one(), one()), Type::Range, span);
        Generator { pattern, set, after_previous: false, filter: Some(condition), span }
    }

    fn assignment(&mut self, tree: &ast::Expr, generators: &[Generator]) {
        let malformed = Diagnostic::error("type::initialize", "`initialize` gives values to data that has none")
            .at(tree.span)
            .help("write `a[i] = value;` for an array that is declared without `=`");
        let Some([target, value]) = tree.operands(Operator::Compare(CompareOp::Equal)) else {
            return self.errors.push(malformed);
        };
        let target = self.expr(target);
        let value = self.expect_fixed(value, &target.ty, "data");
        match self.assignable(&target) {
            Some((id, indices)) if generators.is_empty() || !indices.is_empty() => {
                self.assign(id, indices, value, generators);
            }
            _ if matches!(target.ty, Type::Unknown) => {}
            _ => self.errors.push(malformed),
        }
    }

    /// The datum and the indices of `a[i]`.
    fn assignable<'e>(&self, target: &'e Expr) -> Option<(DeclId, &'e [Expr])> {
        let (whole, indices) = match &target.kind {
            ExprKind::Index(array, indices) => (&**array, indices.as_slice()),
            _ => (target, [].as_slice()),
        };
        let ExprKind::Global(id) = whole.kind else { return None };
        let unset =
            matches!(self.model.decl(id).kind, DeclKind::Data(Data { init: Init::Default | Init::Steps(_), .. }));
        (unset && !target.variable).then_some((id, indices))
    }

    fn assign(&mut self, id: DeclId, indices: &[Expr], value: Expr, generators: &[Generator]) {
        let mut inputs: Vec<&Expr> = indices.iter().chain([&value]).collect();
        generators.iter().for_each(|generator| generator.for_each_expr(&mut |input| inputs.push(input)));
        let is_late = |part: &Expr| matches!(part.kind, ExprKind::Global(used) if used >= id);
        if let Some(late) = inputs.iter().find_map(|input| input.find(&is_late)) {
            let what = "an `initialize` that reads the array it fills, or data declared after that array,";
            return self.errors.push(Diagnostic::unsupported(what, late.span));
        }
        let step = indices.iter().enumerate().rfold(Init::Expr(value), |value, (position, index)| {
            let generators = if position == 0 { generators.to_vec() } else { Vec::new() };
            Init::Indexed { generators, index: index.clone(), value: Box::new(value) }
        });
        if let DeclKind::Data(data) = &mut self.model.decls[id.0 as usize].kind {
            match &mut data.init {
                Init::Steps(steps) => steps.push(step),
                init if indices.is_empty() => *init = step,
                init => *init = Init::Steps(vec![step]),
            }
        }
    }
}
