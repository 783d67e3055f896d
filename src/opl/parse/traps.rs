//! Warnings for expressions that OPL groups otherwise than mathematics does.

use crate::opl::ast::{Expr, ExprKind, Operator};
use crate::opl::typed::{BinaryOp, Sign};
use crate::source::{Context, Diagnostic, Span};

/// Looks at one use of an operator. `chained` says that its left operand ends in an operator of the same level.
pub(super) fn binary(cx: &Context, operator: Operator, right: &Expr, chained: bool, span: Span) {
    let (code, message, help) = match operator {
        Operator::Arithmetic(outer) if minus_regroups(outer, right) => (
            "syntax::minus_takes_product",
            "a unary minus takes the whole product after it: `12 / -2 * 3` is `12 / -(2 * 3)`",
            "put parentheses round the negative number, or round the product",
        ),
        Operator::Arithmetic(BinaryOp::Power) if chained => (
            "syntax::groups_left",
            "`^` groups to the left: `a ^ b ^ c` is `(a ^ b) ^ c`",
            "add parentheses to say which is meant",
        ),
        Operator::Implies if chained => (
            "syntax::groups_left",
            "`=>` groups to the left: `a => b => c` is `(a => b) => c`",
            "add parentheses to say which is meant",
        ),
        Operator::Compare(_) if chained => (
            "syntax::compares_truth",
            "this compares the 0 or 1 of the comparison before it: `a == b == c` is `(a == b) == c`",
            "join the comparisons with `&&` if all are meant, or add parentheses",
        ),
        _ => return,
    };
    cx.warn(Diagnostic::warning(code, message).at(span).help(help));
}

/// Whether `right` is a minus on a product, and grouping from the left would give another value.
fn minus_regroups(outer: BinaryOp, right: &Expr) -> bool {
    let ExprKind::Sum(terms) = &right.kind else { return false };
    let [(Sign::Minus, body)] = terms.as_slice() else { return false };
    let ExprKind::Binary(Operator::Arithmetic(inner), _) = body.kind else { return false };
    let harmless = outer == BinaryOp::Multiply && matches!(inner, BinaryOp::Multiply | BinaryOp::Divide);
    !right.grouped && !body.grouped && inner != BinaryOp::Power && !harmless
}
