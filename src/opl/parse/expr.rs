//! Applies OPL's precedences to a flat list of operands and operators.
//!
//! pest's Pratt parser makes a binary tree, which a long sum would make deep, and cannot stop at a limit.

use super::{Builder, Pair, Parsed, Parts, Rule, too_deep, traps, unexpected};
use crate::opl::ast::{Expr, ExprKind, Operator};
use crate::opl::typed::{Aggregate, BinaryOp, CompareOp, SetOp, Sign};
use crate::source::{Diagnostic, Limit, Span};

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Choice,
    Equivalent,
    Implies,
    Or,
    And,
    Compare,
    In,
    Range,
    Union,
    Inter,
    Sum,
    Product,
    Power,
    Operand,
}

#[derive(Clone, Copy)]
enum Infix {
    Choice,
    Or,
    And,
    Add(Sign),
    Binary(Operator),
}

/// An operator, its level, and the loosest level in its right operand.
fn infix(pair: &Pair) -> Option<(Infix, Level, Level)> {
    let binary = |operator, level, right| (Infix::Binary(operator), level, right);
    let compare = |op| binary(Operator::Compare(op), Level::Compare, Level::In);
    let product = |op| binary(Operator::Arithmetic(op), Level::Product, Level::Power);
    let union = |op| binary(Operator::Set(op), Level::Union, Level::Inter);
    Some(match (pair.as_rule(), pair.as_str()) {
        (Rule::choice, _) => (Infix::Choice, Level::Choice, Level::Choice),
        (Rule::not_in, _) => binary(Operator::NotIn, Level::In, Level::Range),
        (_, "<=>") => binary(Operator::Equivalent, Level::Equivalent, Level::Implies),
        (_, "=>") => binary(Operator::Implies, Level::Implies, Level::Or),
        (_, "||" | "\\/") => (Infix::Or, Level::Or, Level::And),
        (_, "&&" | "&") => (Infix::And, Level::And, Level::Compare),
        (_, "==" | "=") => compare(CompareOp::Equal),
        (_, "!=" | "<>") => compare(CompareOp::NotEqual),
        (_, "<") => compare(CompareOp::Less),
        (_, "<=") => compare(CompareOp::AtMost),
        (_, ">") => compare(CompareOp::Greater),
        (_, ">=") => compare(CompareOp::AtLeast),
        (_, "in") => binary(Operator::In, Level::In, Level::Range),
        (_, "..") => binary(Operator::Range, Level::Range, Level::Union),
        (_, "union") => union(SetOp::Union),
        (_, "diff") => union(SetOp::Diff),
        (_, "symdiff") => union(SetOp::SymDiff),
        (_, "inter") => binary(Operator::Set(SetOp::Inter), Level::Inter, Level::Sum),
        (_, "+") => (Infix::Add(Sign::Plus), Level::Sum, Level::Product),
        (_, "-") => (Infix::Add(Sign::Minus), Level::Sum, Level::Product),
        (_, "*") => product(BinaryOp::Multiply),
        (_, "/") => product(BinaryOp::Divide),
        (_, "div") => product(BinaryOp::Quotient),
        (_, "mod" | "%") => product(BinaryOp::Remainder),
        (_, "^") => binary(Operator::Arithmetic(BinaryOp::Power), Level::Power, Level::Operand),
        _ => return None,
    })
}

/// An aggregate, and the loosest level in its body.
fn aggregate(word: &Pair) -> Parsed<(Aggregate, Level)> {
    Ok(match word.as_str() {
        "sum" => (Aggregate::Sum, Level::Product),
        "min" => (Aggregate::Min, Level::Product),
        "max" => (Aggregate::Max, Level::Product),
        "prod" => (Aggregate::Prod, Level::Power),
        "all" => (Aggregate::All, Level::Power),
        "union" => (Aggregate::Union, Level::Inter),
        "inter" => (Aggregate::Inter, Level::Sum),
        "and" => (Aggregate::And, Level::Compare),
        "or" => (Aggregate::Or, Level::And),
        _ => return Err(unexpected(word)),
    })
}

impl Builder<'_> {
    pub(super) fn expr(&mut self, pair: Pair) -> Parsed<Expr> {
        self.nested(&pair, |this| this.rest(&mut Parts::of(pair.clone())))
    }

    /// The expression that the remaining parts make.
    pub(super) fn rest(&mut self, parts: &mut Parts) -> Parsed<Expr> {
        self.climb(parts, Level::Choice)
    }

    /// Puts a node on top of the parts built so far.
    pub(super) fn node(&mut self, kind: ExprKind, span: Span) -> Parsed<Expr> {
        if self.height > self.cx.limits.get(Limit::Nesting) {
            return Err(too_deep(self.cx, span));
        }
        self.height += 1;
        Ok(Expr { kind, span, grouped: false })
    }

    /// An operand, with the operators after it that bind at least as tightly as `loosest`.
    fn climb(&mut self, parts: &mut Parts, loosest: Level) -> Parsed<Expr> {
        let siblings = std::mem::take(&mut self.height);
        let mut left = self.prefixed(parts)?;
        let mut previous = None;
        while let Some((operator, level, right)) = parts.0.peek().and_then(infix).filter(|found| found.1 >= loosest) {
            let pair = parts.need()?;
            self.refuse_assignment(&pair);
            left = if let Infix::Choice = operator {
                let then = self.expr(Parts::of(pair.clone()).need()?)?;
                let otherwise = self.nested(&pair, |this| this.climb(parts, right))?;
                let span = left.span.to(otherwise.span);
                self.node(ExprKind::Conditional(Box::new([left, then, otherwise])), span)?
            } else {
                let right = self.climb(parts, right)?;
                self.join(left, operator, right, previous == Some(level))?
            };
            previous = Some(level);
        }
        self.height = self.height.max(siblings);
        Ok(left)
    }

    fn refuse_assignment(&mut self, operator: &Pair) {
        if self.modern && operator.as_str() == "=" {
            let error = Diagnostic::error("syntax::single_equals", "`=` does not compare in a model that has `dvar`");
            let error = error.at(self.span(operator)).fix(self.span(operator), "==");
            self.errors.push(error.help("write `==`, or `<=` or `>=` with no space inside"));
        }
    }

    /// `chained` says that `left` ends in an operator of the same level.
    fn join(&mut self, mut left: Expr, operator: Infix, right: Expr, chained: bool) -> Parsed<Expr> {
        let span = left.span.to(right.span);
        let kind = match (operator, &mut left.kind) {
            (Infix::Add(sign), ExprKind::Sum(terms)) if chained => {
                terms.push((sign, right));
                return Ok(Expr { span, ..left });
            }
            (_, ExprKind::And(terms) | ExprKind::Or(terms)) if chained => {
                terms.push(right);
                return Ok(Expr { span, ..left });
            }
            (Infix::Add(sign), _) => ExprKind::Sum(vec![(Sign::Plus, left), (sign, right)]),
            (Infix::And, _) => ExprKind::And(vec![left, right]),
            (Infix::Or | Infix::Choice, _) => ExprKind::Or(vec![left, right]),
            (Infix::Binary(Operator::Compare(second)), _) if chained => self.comparisons(left, second, right)?,
            (Infix::Binary(operator), _) => {
                traps::binary(self.cx, operator, &right, chained, span);
                ExprKind::Binary(operator, Box::new([left, right]))
            }
        };
        self.node(kind, span)
    }

    /// `a <= b <= c` is two comparisons. Any other comparison in a row compares the 0 or 1 before it.
    fn comparisons(&mut self, left: Expr, second: CompareOp, right: Expr) -> Parsed<ExprKind> {
        let ascends = |op| match op {
            CompareOp::Less | CompareOp::AtMost => Some(true),
            CompareOp::Greater | CompareOp::AtLeast => Some(false),
            CompareOp::Equal | CompareOp::NotEqual => None,
        };
        let span = left.span.to(right.span);
        match left.kind {
            ExprKind::Binary(Operator::Compare(first), sides) if ascends(first).and(ascends(second)).is_some() => {
                if ascends(first) != ascends(second) {
                    return Err(Diagnostic::error(
                        "syntax::chain",
                        "the two comparisons of this chain face opposite ways",
                    )
                    .at(span)
                    .help("write them apart, with `&&` between them"));
                }
                let [low, middle] = *sides;
                Ok(ExprKind::Between(Box::new([low, middle, right]), [first, second]))
            }
            _ => {
                traps::binary(self.cx, Operator::Compare(second), &right, true, span);
                Ok(ExprKind::Binary(Operator::Compare(second), Box::new([left, right])))
            }
        }
    }

    /// A prefix takes its own share of what follows, whatever operator stands before it.
    fn prefixed(&mut self, parts: &mut Parts) -> Parsed<Expr> {
        let pair = parts.need()?;
        let mut body = |this: &mut Self, level| this.nested(&pair, |this| this.climb(parts, level));
        let (end, kind) = match pair.as_rule() {
            Rule::negate => {
                let body = body(self, Level::Product)?;
                (body.span, ExprKind::Sum(vec![(Sign::Minus, body)]))
            }
            Rule::bang | Rule::not => {
                let body = body(self, if pair.as_rule() == Rule::bang { Level::Operand } else { Level::Compare })?;
                (body.span, ExprKind::Not(Box::new(body)))
            }
            Rule::aggregate => return self.aggregate(pair, parts),
            Rule::pieces => {
                let function = self.pieces(pair.clone())?;
                if matches!(parts.peek(), None | Some(Rule::operator | Rule::not_in | Rule::choice)) {
                    return Ok(function);
                }
                let argument = self.nested(&pair, |this| this.climb(parts, Level::Product))?;
                (argument.span, ExprKind::Call(Box::new(function), vec![argument]))
            }
            _ => return self.operand(pair, parts),
        };
        self.node(kind, self.span(&pair).to(end))
    }

    fn aggregate(&mut self, pair: Pair, rest: &mut Parts) -> Parsed<Expr> {
        let mut parts = Parts::of(pair.clone());
        let (aggregate, level) = aggregate(&parts.need()?)?;
        let mut indices = self.indices(&mut parts)?;
        let generators = self.generators(parts.need()?)?;
        let body = self.nested(&pair, |this| this.climb(rest, level))?;
        let span = self.span(&pair).to(body.span);
        let whole = self.node(ExprKind::Aggregate(aggregate, generators, Box::new(body)), span)?;
        match indices.pop() {
            None => Ok(whole),
            Some(set) if aggregate != Aggregate::All => {
                Err(Diagnostic::error("syntax::unexpected", "only `all` takes a range in square brackets").at(set.span))
            }
            Some(set) if indices.is_empty() => self.node(ExprKind::Reindex(Box::new([whole, set])), span),
            Some(set) => Err(Diagnostic::unsupported("`all` with several dimensions", set.span)),
        }
    }
}
