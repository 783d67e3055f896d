//! The domains of decision variables.

use super::coerce::described;
use super::signatures::Param;
use super::types::Declared;
use super::{TypeChecker, constant, node};
use crate::opl::ast::{self, Clause, Operator};
use crate::opl::typed::{CompareOp, Domain, Expr, ExprKind, IntervalDomain, Type};
use crate::source::Diagnostic;
use crate::value::Value;

const DOMAIN: &str = "the domain of a variable";

impl TypeChecker<'_> {
    pub(super) fn domain(&mut self, tree: &ast::Declaration, declared: Declared) -> Domain {
        let Declared { ty, non_negative, within, .. } = declared;
        match (&ty, within) {
            (Type::Interval, _) => Domain::Interval(Box::new(self.interval(tree))),
            (Type::Sequence, _) => self.sequence(tree),
            (Type::States, _) => self.states(tree),
            (Type::Bool, _) => Domain::Boolean { range: self.bounds(tree, &Type::Range, None) },
            (Type::Int | Type::String, Some(set @ Expr { ty: Type::Set(_), .. })) => {
                self.no_clauses(tree);
                Domain::Members(set)
            }
            (Type::Int, within) => Domain::Number { non_negative, range: self.bounds(tree, &Type::Range, within) },
            (Type::Float, within @ (None | Some(Expr { ty: Type::FloatRange, .. }))) => {
                Domain::Number { non_negative, range: self.bounds(tree, &Type::FloatRange, within) }
            }
            (Type::Unknown, _) => Domain::Number { non_negative, range: None },
            _ => {
                let message = format!("a decision variable cannot be {}", described(&ty));
                let error = Diagnostic::error("type::declaration", message).at(tree.name.span);
                self.errors.push(error.help("it may be `boolean`, `int`, `float`, `interval` or `sequence`"));
                Domain::Number { non_negative, range: None }
            }
        }
    }

    /// The range after `in`, or the one that served as the type.
    fn bounds(&mut self, tree: &ast::Declaration, ty: &Type, mut range: Option<Expr>) -> Option<Expr> {
        for (clause, span) in &tree.clauses {
            match clause {
                Clause::In(written) if range.is_none() => range = Some(self.expect_fixed(written, ty, DOMAIN)),
                _ => self.misplaced_clause(tree, *span),
            }
        }
        range
    }

    fn interval(&mut self, tree: &ast::Declaration) -> IntervalDomain {
        let mut domain =
            IntervalDomain { optional: None, window: None, size: None, intensity: None, granularity: None };
        for (clause, span) in &tree.clauses {
            match clause {
                Clause::Optional(condition) if domain.optional.is_none() => {
                    domain.optional = Some(match condition {
                        Some(condition) => self.optionality(condition),
                        None => constant(Value::Bool(true), Type::Bool, *span),
                    });
                }
                Clause::In(window) if domain.window.is_none() => {
                    domain.window = Some(self.expect_fixed(window, &Type::Range, DOMAIN));
                }
                Clause::Size(size) if domain.size.is_none() => domain.size = Some(self.size(size)),
                Clause::Intensity(function, granularity) if domain.intensity.is_none() => {
                    domain.intensity = Some(self.expect_fixed(function, &Type::Stepwise, "an intensity"));
                    domain.granularity = granularity.as_ref().map(|tree| self.expect_fixed(tree, &Type::Int, DOMAIN));
                }
                _ => self.misplaced_clause(tree, *span),
            }
        }
        domain
    }

    /// Here alone an int serves as a condition, and only 1 as true.
    fn optionality(&mut self, tree: &ast::Expr) -> Expr {
        let mut condition = self.expr(tree);
        if matches!(condition.ty, Type::Int) {
            let one = Box::new(constant(Value::Int(1), Type::Int, tree.span));
            condition = node(ExprKind::Compare(CompareOp::Equal, Box::new(condition), one), Type::Bool, tree.span);
        }
        let condition = self.coerce(condition, &Type::Bool);
        self.fixed(condition, "`optional`")
    }

    fn size(&mut self, tree: &ast::Expr) -> Expr {
        let size = if tree.operands(Operator::Range).is_some() { self.index_set(tree) } else { self.expr(tree) };
        let size = if let Type::Range = size.ty { size } else { self.coerce(size, &Type::Int) };
        self.fixed_or(size, "the size of an interval", "give a range here, and constrain `sizeOf(...)`")
    }

    fn sequence(&mut self, tree: &ast::Declaration) -> Domain {
        let (mut intervals, mut types) = (None, None);
        for (clause, span) in &tree.clauses {
            match clause {
                Clause::In(array) if intervals.is_none() => intervals = Some(self.clause(array, Param::Intervals)),
                Clause::Types(array) if types.is_none() => {
                    let array = self.clause(array, Param::Ints);
                    types = Some(self.fixed(array, "the types of a sequence"));
                }
                _ => self.misplaced_clause(tree, *span),
            }
        }
        let intervals = intervals.unwrap_or_else(|| {
            let error = Diagnostic::error("type::declaration", "a sequence needs the intervals that it orders");
            self.fail(tree.name.span, error.help("write `dvar sequence s in intervals;`"))
        });
        Domain::Sequence { intervals, types }
    }

    fn states(&mut self, tree: &ast::Declaration) -> Domain {
        let mut transitions = None;
        for (clause, span) in &tree.clauses {
            match clause {
                Clause::Transitions(set) if transitions.is_none() => {
                    let set = self.clause(set, Param::Transitions);
                    transitions = Some(self.fixed(set, "the transitions of a state function"));
                }
                _ => self.misplaced_clause(tree, *span),
            }
        }
        Domain::States { transitions }
    }

    fn clause(&mut self, tree: &ast::Expr, param: Param) -> Expr {
        let expr = self.argument(tree, false);
        if param.accepts(&expr.ty) { expr } else { self.mismatch(&expr, param.described()) }
    }
}
