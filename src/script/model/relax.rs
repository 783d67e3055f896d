//! `convertAllIntVars`: the model with floats for its integer variables, and for all that is computed from them.

use crate::opl::typed::{
    Aggregate, BinaryOp, Builtin, DeclKind, Domain, Expr, ExprKind, Init, Model, Statement, StatementKind, Type, Using,
};
use crate::script::Result;
use crate::script::constant::constant;
use crate::script::fault::unsupported;
use crate::source::Diagnostic;
use crate::value::Value;

pub(super) fn relax(model: &mut Model) -> Result<()> {
    if model.using == Using::Cp {
        return Err(unsupported("`convertAllIntVars` in a model for CP Optimizer"));
    }
    let mut relaxer = Relaxer { relaxed: Vec::new(), refused: None };
    for decl in &mut model.decls {
        let relaxed = match &mut decl.kind {
            DeclKind::Variable(domain @ Domain::Boolean { range: None }) => {
                let end = |end| Box::new(constant(&Value::Float(end), &Type::Float, decl.span));
                let range = Expr {
                    kind: ExprKind::Range(end(0.0), end(1.0)),
                    ty: Type::FloatRange,
                    span: decl.span,
                    variable: false,
                };
                *domain = Domain::Number { non_negative: false, range: Some(range) };
                true
            }
            DeclKind::Variable(Domain::Number { .. }) => true,
            DeclKind::Expression(Init::Expr(body)) => relaxer.expr(body),
            DeclKind::Variable(_) | DeclKind::Expression(_) => {
                return Err(
                    Diagnostic::unsupported(format!("`convertAllIntVars` on `{}`", decl.name), decl.name_span).into()
                );
            }
            DeclKind::Data(data) => match &mut data.init {
                Init::Expr(body) if decl.after_solve => relaxer.expr(body),
                _ => false,
            },
            DeclKind::Label => false,
        };
        relaxer.relaxed.push(relaxed && widen(&mut decl.element));
    }
    for criterion in model.objective.iter_mut().flat_map(|objective| &mut objective.criteria) {
        relaxer.expr(criterion);
    }
    relaxer.statements(&mut model.constraints);
    relaxer.refused.map_or(Ok(()), |error| Err(error.into()))
}

struct Relaxer {
    /// For each declaration so far, whether it has turned from int to float.
    relaxed: Vec<bool>,
    refused: Option<Diagnostic>,
}

impl Relaxer {
    fn statements(&mut self, statements: &mut [Statement]) {
        for statement in statements {
            match &mut statement.kind {
                StatementKind::Constraint(expr) => drop(self.expr(expr)),
                StatementKind::Forall(_, body) => self.statements(body),
                StatementKind::If(_, then, otherwise) => {
                    [then, otherwise].into_iter().for_each(|it| self.statements(it))
                }
            }
        }
    }

    /// Whether the expression has turned from int to float.
    fn expr(&mut self, expr: &mut Expr) -> bool {
        use BinaryOp::{Divide, Multiply, Power};
        let turned = match &mut expr.kind {
            ExprKind::Global(id) => self.relaxed.get(id.0 as usize).is_some_and(|relaxed| *relaxed),
            ExprKind::Index(array, indices) if indices.iter().all(|index| !index.variable) => self.expr(array),
            ExprKind::Sum(terms) => self.any(terms.iter_mut().map(|(_, term)| term)),
            ExprKind::Binary(Multiply | Divide | Power, a, b) => self.any([&mut **a, b]),
            ExprKind::Aggregate(Aggregate::Sum | Aggregate::Min | Aggregate::Max, _, body) => self.expr(body),
            ExprKind::Call(Builtin::Abs | Builtin::MinOf | Builtin::MaxOf, parts) => self.any(parts),
            ExprKind::Conditional(parts) if !parts[0].variable => self.any(&mut **parts),
            ExprKind::Apply(_, argument) => self.expr(argument),
            // Only a constraint by itself: inside logic or arithmetic, IBM would relax its 0 or 1 as well.
            ExprKind::Compare(_, a, b) if is_plain(a) && is_plain(b) => self.any([&mut **a, b]),
            ExprKind::Between(parts, _) => self.any(&mut **parts),
            _ => {
                if expr.variable {
                    self.refused
                        .get_or_insert(Diagnostic::unsupported("`convertAllIntVars` on this expression", expr.span));
                }
                false
            }
        };
        turned && widen(&mut expr.ty)
    }

    fn any<'e>(&mut self, parts: impl IntoIterator<Item = &'e mut Expr>) -> bool {
        parts.into_iter().fold(false, |turned, part| self.expr(part) | turned)
    }
}

/// Turns an int, or the cells of an array of ints, into floats, and says whether it did.
fn widen(ty: &mut Type) -> bool {
    match ty {
        Type::Int => *ty = Type::Float,
        Type::Array(_, element) => return widen(element),
        _ => return false,
    }
    true
}

fn is_plain(side: &Expr) -> bool {
    side.find(&|inner| inner.variable && matches!(inner.ty, Type::Bool)).is_none()
}
