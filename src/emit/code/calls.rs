//! Rewrites the calls that simpler forms can say, and gives the others all their arguments.
//!
//! `AsSet` with a second argument sorts, downwards if that is true. `NextCyclic` also goes back. `Allowed` takes a list
//! of rows and a list of values. `AlwaysIn` and its kin take presence, start and end for their stretch of time.

use super::build::{
    add, all_of, call, cell_type, choose, compare, element_type, field, implies, int, list_of, node, number_type, truth,
};
use super::simplify::Simplifier;
use crate::emit::refusal;
use crate::opl::typed::{
    Aggregate, Attribute, Builtin as B, CompareOp, DeclKind, Domain, Expr, ExprKind, Point, Sign, Type,
};
use crate::source::Span;

/// The fields of an interval. The times of an absent one mean nothing.
pub(in crate::emit) const INTERVAL: [&str; 4] = ["present", "start", "end", "size"];

/// The name of the helper for a call, in a target that has it, and the arguments that are arrays whose indices matter.
pub(in crate::emit) fn helper(builtin: B) -> Option<(&'static str, &'static [usize])> {
    let name = match builtin {
        B::Pack => return Some(("pack", &[0])),
        B::Inverse => return Some(("inverse", &[0, 1])),
        B::Circuit => return Some(("circuit", &[0])),
        B::Ftoi => "ftoi",
        B::Length => "string_length",
        B::IntValue => "int_value",
        B::FloatValue => "float_value",
        B::MatchAt => "match_at",
        B::Item => "item",
        B::NextCyclic => "next_cyclic",
        B::AllDifferent => "all_different",
        B::Count => "count_of",
        B::AllMinDistance => "all_min_distance",
        B::Lex => "lex_lesseq",
        B::StrictLex => "lex_less",
        B::Allowed => "allowed",
        B::StandardDeviation => "standard_deviation",
        B::SubCircuit => "sub_circuit",
        B::Span => "spans",
        B::Alternative => "alternatives",
        B::Synchronize => "synchronize",
        B::ForbidExtent => "forbid_extent",
        B::NoOverlap => "no_overlap",
        B::NoOverlapSequence => "no_overlap_in_order",
        B::SequenceFirst => "is_first",
        B::SequenceLast => "is_last",
        B::SequenceBefore => "is_before",
        B::SequencePrev => "is_previous",
        B::SameSequence => "same_sequence",
        B::SameCommonSubsequence => "same_common_subsequence",
        B::OfNext(attribute) => match attribute {
            Attribute::Type => "type_of_neighbour",
            Attribute::Start => "start_of_neighbour",
            Attribute::End => "end_of_neighbour",
            Attribute::Length => "length_of_neighbour",
            Attribute::Size => "size_of_neighbour",
        },
        B::Pulse => "pulse",
        B::PulseWindow => "pulse_between",
        B::Step => "step_at",
        B::StepAt(Point::Start) => "step_at_start",
        B::StepAt(Point::End) => "step_at_end",
        B::HeightAt(Point::Start) => "height_at_start",
        B::HeightAt(Point::End) => "height_at_end",
        B::AlwaysIn => "always_in",
        B::AlwaysEqual => "always_equal",
        B::AlwaysConstant => "always_constant",
        B::AlwaysNoState => "always_no_state",
        _ => return None,
    };
    Some((name, &[]))
}

fn time(interval: &Expr, point: Point) -> Expr {
    field(interval, if point == Point::Start { 1 } else { 2 })
}

fn measure(interval: &Expr, builtin: B) -> Expr {
    match builtin {
        B::PointOf(point) | B::PointEval(point) => time(interval, point),
        B::SizeOf | B::SizeEval => field(interval, 3),
        _ => add(field(interval, 2), Sign::Minus, field(interval, 1)),
    }
}

fn apply(function: &Expr, x: Expr) -> Expr {
    node(ExprKind::Apply(Box::new(function.clone()), Box::new(x)), Type::Float, function.span)
}

impl Simplifier<'_> {
    /// A call on arguments that are simplified already.
    pub(super) fn call(&mut self, builtin: B, mut arguments: Vec<Expr>, mut ty: Type, span: Span) -> Expr {
        let is_whole = matches!(number_type(&arguments), Type::Int);
        let zero = || int(0, span);
        match builtin {
            B::Abs | B::MinOf | B::MaxOf => ty = number_type(&arguments),
            B::Round | B::Ceil | B::Floor | B::Trunc | B::Ftoi if is_whole => return arguments.swap_remove(0),
            B::Round | B::Ceil | B::Floor | B::Trunc => ty = Type::Int,
            B::Frac | B::DistToInt => {
                let nearest = if builtin == B::Frac { B::Trunc } else { B::Round };
                let rest = add(arguments[0].clone(), Sign::Minus, self.call(nearest, arguments, ty.clone(), span));
                return if builtin == B::Frac { rest } else { self.call(B::Abs, vec![rest], ty, span) };
            }
            B::Sgn => {
                let sign = |operator| compare(arguments[0].clone(), operator, zero());
                return add(sign(CompareOp::Greater), Sign::Minus, sign(CompareOp::Less));
            }
            B::AsSet if !matches!(arguments[0].ty, Type::Range) => return arguments.swap_remove(0),
            B::Ord
            | B::ItemByKey
            | B::First
            | B::Last
            | B::Next
            | B::Prev
            | B::NextCyclic
            | B::PrevCyclic
            | B::Item => {
                return self.on_set(builtin, arguments, span);
            }
            B::Allowed | B::Forbidden => return self.table(builtin, arguments, span),
            B::StandardDeviation if arguments.len() > 1 => {
                self.errors.push(refusal("`standardDeviation` with bounds on the mean", span));
            }
            B::Reindex => {
                ty = Type::Array(vec![element_type(&arguments[1].ty)], Box::new(cell_type(&arguments[0].ty).clone()))
            }
            B::Pack if arguments.len() == 3 => arguments.extend([zero(), truth(false, span)]),
            B::Pack => arguments.push(truth(true, span)),
            _ => return self.on_intervals(builtin, arguments, ty, span),
        }
        call(builtin, arguments, ty, span)
    }

    fn on_set(&mut self, builtin: B, arguments: Vec<Expr>, span: Span) -> Expr {
        let (set, ty) = (arguments[0].clone(), element_type(&arguments[0].ty));
        let element = self.coerce(arguments.get(1).unwrap_or(&set).clone(), &ty);
        let ord = call(B::Ord, vec![set.clone(), element.clone()], Type::Int, span);
        let steps = arguments.get(2).cloned().unwrap_or_else(|| int(1, span));
        let position = match builtin {
            B::Ord => return ord,
            B::NextCyclic => return call(builtin, vec![set, element, steps], ty, span),
            B::PrevCyclic => {
                let back = node(ExprKind::Sum(vec![(Sign::Minus, steps)]), Type::Int, span);
                return call(B::NextCyclic, vec![set, element, back], ty, span);
            }
            B::Item => arguments[1].clone(),
            B::First => int(0, span),
            B::Last => add(call(B::Card, vec![set.clone()], Type::Int, span), Sign::Minus, int(1, span)),
            B::Next => add(ord, Sign::Plus, steps),
            B::Prev => add(ord, Sign::Minus, steps),
            _ => ord,
        };
        call(B::Item, vec![set, position], ty, span)
    }

    fn table(&mut self, builtin: B, mut arguments: Vec<Expr>, span: Span) -> Expr {
        let (rows, row) = (self.rows(Some(arguments.remove(0)), span), list_of(Type::Int));
        let list = |parts| node(ExprKind::List(parts), row.clone(), span);
        let is_array = |argument: &Expr| matches!(argument.ty, Type::Array(..));
        let values = if arguments.iter().any(is_array) {
            let parts = arguments.into_iter().map(|part| if is_array(&part) { part } else { list(vec![part]) });
            call(B::Append, parts.collect(), row.clone(), span)
        } else {
            list(arguments)
        };
        let allowed = call(B::Allowed, vec![rows, values], Type::Bool, span);
        if builtin == B::Allowed { allowed } else { node(ExprKind::Not(Box::new(allowed)), Type::Bool, span) }
    }

    /// Plainly true for an interval that is not declared optional.
    fn present(&self, interval: &Expr) -> Expr {
        let whole = if let ExprKind::Index(array, _) = &interval.kind { array } else { interval };
        let is_mandatory =
            |id| matches!(&self.model.decl(id).kind, DeclKind::Variable(Domain::Interval(it)) if it.optional.is_none());
        match whole.kind {
            ExprKind::Global(id) if is_mandatory(id) => truth(true, interval.span),
            _ => field(interval, 0),
        }
    }

    /// Presence, start and end, from an interval or from two times, and the arguments that follow.
    fn stretch<'e>(&self, arguments: &'e [Expr]) -> ([Expr; 3], &'e [Expr]) {
        let first = &arguments[0];
        match first.ty {
            Type::Interval => ([self.present(first), field(first, 1), field(first, 2)], &arguments[1..]),
            _ => ([truth(true, first.span), first.clone(), arguments[1].clone()], &arguments[2..]),
        }
    }

    fn on_intervals(&mut self, builtin: B, mut arguments: Vec<Expr>, ty: Type, span: Span) -> Expr {
        let or_zero = |argument: Option<&Expr>| argument.cloned().unwrap_or_else(|| int(0, span));
        let Some(first) = &arguments.first().cloned() else { return call(builtin, arguments, ty, span) };
        let (mut builtin, mut count) = (builtin, arguments.len());
        match builtin {
            B::PresenceOf => return field(first, 0),
            B::PointOf(_) | B::LengthOf | B::SizeOf => {
                return choose(self.present(first), measure(first, builtin), or_zero(arguments.get(1)));
            }
            B::PointEval(_) | B::LengthEval | B::SizeEval => {
                return choose(
                    self.present(first),
                    apply(&arguments[1], measure(first, builtin)),
                    or_zero(arguments.get(2)),
                );
            }
            B::OverlapLength | B::OverlapWindow => {
                let ([present, start, end], rest) = self.stretch(&arguments[1..]);
                let extreme = |which, a, b| call(which, vec![a, b], Type::Int, span);
                let shared = add(
                    extreme(B::MinOf, field(first, 2), end),
                    Sign::Minus,
                    extreme(B::MaxOf, field(first, 1), start),
                );
                let both = all_of([self.present(first), present], span);
                return choose(both, extreme(B::MaxOf, int(0, span), shared), or_zero(rest.first()));
            }
            B::Before(from, to) | B::At(from, to) => {
                let operator = if matches!(builtin, B::At(..)) { CompareOp::Equal } else { CompareOp::AtMost };
                let earlier = add(time(first, from), Sign::Plus, or_zero(arguments.get(2)));
                let both = all_of([self.present(first), self.present(&arguments[1])], span);
                return implies(both, compare(earlier, operator, time(&arguments[1], to)));
            }
            B::Forbid(point) => {
                let moment = add(time(first, point), Sign::Minus, int((point == Point::End).into(), span));
                let allowed = compare(apply(&arguments[1], moment), CompareOp::NotEqual, int(0, span));
                return implies(self.present(first), allowed);
            }
            B::Alternative if count == 2 => arguments.push(int(1, span)),
            B::NoOverlapSequence => {
                let gaps = self.rows(arguments.get(1).cloned(), span);
                arguments = vec![first.clone(), gaps, or_zero(arguments.get(2))];
            }
            B::OfNext(attribute) | B::OfPrev(attribute) => {
                arguments.resize(4, int(0, span));
                arguments.insert(2, int(if builtin == B::OfNext(attribute) { 1 } else { -1 }, span));
                builtin = B::OfNext(attribute);
            }
            B::SameSequence | B::SameCommonSubsequence if count == 2 => {
                arguments.resize(4, node(ExprKind::List(Vec::new()), list_of(Type::Interval), span));
            }
            B::HeightAt(_) => count = 3,
            B::AlwaysIn | B::AlwaysEqual | B::AlwaysConstant | B::AlwaysNoState => {
                let (stretch, rest) = self.stretch(&arguments[1..]);
                arguments = [first].into_iter().chain(&stretch).chain(rest).cloned().collect();
                count = 4 + if builtin == B::AlwaysEqual { 3 } else { 2 * usize::from(builtin != B::AlwaysNoState) };
            }
            _ => {}
        }
        arguments.resize(count.max(arguments.len()), int(0, span));
        call(builtin, arguments, ty, span)
    }

    /// A set of tuples of ints as a list of rows.
    pub(super) fn rows(&mut self, set: Option<Expr>, span: Span) -> Expr {
        let ty = list_of(list_of(Type::Int));
        let Some(set) = set else { return node(ExprKind::List(Vec::new()), ty, span) };
        let (generator, tuple, _) = self.generator(None, set);
        let width = if let Type::Tuple(ty) = &tuple.ty { ty.fields.len() } else { 0 };
        let row = node(ExprKind::List((0..width).map(|at| field(&tuple, at)).collect()), list_of(Type::Int), span);
        node(ExprKind::Aggregate(Aggregate::All, vec![generator], Box::new(row)), ty, span)
    }
}
