//! Runs `assert`.

use super::{Evaluator, Host, Instance, Result, Task};
use crate::opl::typed::{DeclId, Expr, ExprKind, Statement, StatementKind};
use crate::source::Diagnostic;

impl Instance {
    /// Runs an `assert`. The error names the first indices at which it fails.
    pub fn assert(&self, statement: &Statement) -> Result<()> {
        Evaluator::new(self).performing(Task::Statement(statement), |evaluator| check(evaluator, statement, None))
    }
}

fn check<'a>(evaluator: &mut Evaluator<'a>, statement: &'a Statement, label: Option<DeclId>) -> Result<()> {
    let label = statement.label.or(label);
    let check_all = |evaluator: &mut Evaluator<'a>, body: &'a [Statement]| {
        body.iter().try_for_each(|statement| check(evaluator, statement, label))
    };
    match &statement.kind {
        StatementKind::Constraint(condition) if evaluator.truth(condition)? => Ok(()),
        StatementKind::Constraint(condition) => Err(failure(evaluator, condition, label)),
        StatementKind::Forall(generators, body) => evaluator.for_each(generators, |inner| check_all(inner, body)),
        StatementKind::If(condition, then, otherwise) => {
            let chosen = if evaluator.truth(condition)? { then } else { otherwise };
            check_all(evaluator, chosen)
        }
    }
}

fn failure<'a>(evaluator: &mut Evaluator<'a>, condition: &'a Expr, label: Option<DeclId>) -> Diagnostic {
    let name = label.map(|label| format!(" `{}`", evaluator.instance().model().decl(label).name)).unwrap_or_default();
    let error = Diagnostic::error("data::assertion", format!("the assertion{name} fails"));
    let mut error = evaluator.locate(error, condition.span);
    let sides = match &condition.kind {
        ExprKind::Compare(_, left, right) => vec![&**left, right],
        ExprKind::Between(parts, _) => parts.iter().collect(),
        ExprKind::In(element, _) => vec![&**element],
        _ => Vec::new(),
    };
    for side in sides.into_iter().filter(|side| !matches!(side.kind, ExprKind::Literal(_))) {
        if let Ok(value) = evaluator.eval(side) {
            error = error.label(side.span, format!("this is {value}"));
        }
    }
    error
}
