//! OPL's functions, and which part of the derivation takes each global constraint.

use super::Deriver;
use super::build::Build;
use crate::opl::typed::{self as opl, Attribute, Builtin, ExprKind as Opl, Point};
use crate::source::Diagnostic;
use crate::z::tree::{Expr, ExprKind, Pred, PredKind, Relation, Toolkit};

impl Deriver<'_> {
    /// A call that gives a value.
    pub(super) fn call(&mut self, function: Builtin, arguments: &[opl::Expr]) -> Expr {
        use Builtin as B;
        let symbol = match function {
            B::Abs => Toolkit::Abs,
            B::Sgn => Toolkit::Sign,
            B::Exp => Toolkit::Exp,
            B::Round => Toolkit::Round,
            B::Ceil => Toolkit::Ceil,
            B::Floor => Toolkit::Floor,
            B::Trunc => Toolkit::Trunc,
            B::Length => Toolkit::Length,
            B::IntValue => Toolkit::IntValue,
            B::FloatValue => Toolkit::FloatValue,
            B::MatchAt => Toolkit::MatchAt,
            B::Card => Toolkit::Size,
            B::MinOf => return ExprKind::Set(self.terms(arguments)).at(self.span).call(Toolkit::Min),
            B::MaxOf => return ExprKind::Set(self.terms(arguments)).at(self.span).call(Toolkit::Max),
            B::Sqrt => return self.of_positive(Toolkit::Sqrt, Relation::AtLeast, &arguments[0]),
            B::Ln => return self.of_positive(Toolkit::Ln, Relation::Greater, &arguments[0]),
            B::Log10 => return self.of_positive(Toolkit::Log10, Relation::Greater, &arguments[0]),
            B::Log2 => return self.of_positive(Toolkit::Log2, Relation::Greater, &arguments[0]),
            B::Frac => return self.off_whole(Toolkit::Trunc, &arguments[0]).call(Toolkit::Abs),
            B::DistToInt => return self.off_whole(Toolkit::Round, &arguments[0]).call(Toolkit::Abs),
            B::Ftoi => return self.whole(&arguments[0]),
            B::ItemByKey => return self.item_by_key(&arguments[0], &arguments[1]),
            B::Ord | B::Item | B::First | B::Last | B::Next | B::Prev | B::NextCyclic | B::PrevCyclic => {
                return self.by_position(function, arguments);
            }
            B::Count => return self.count(&arguments[0], &arguments[1]),
            B::StandardDeviation => return self.standard_deviation(arguments),
            B::PointOf(point) => return self.measure(arguments, point.into()),
            B::LengthOf => return self.measure(arguments, Attribute::Length),
            B::SizeOf => return self.measure(arguments, Attribute::Size),
            B::PointEval(point) => return self.evaluated(arguments, point.into()),
            B::LengthEval => return self.evaluated(arguments, Attribute::Length),
            B::SizeEval => return self.evaluated(arguments, Attribute::Size),
            B::OverlapLength => return self.overlap_length(arguments, 1),
            B::OverlapWindow => return self.overlap_length(arguments, 2),
            B::OfNext(attribute) => return self.of_neighbour(arguments, attribute, true),
            B::OfPrev(attribute) => return self.of_neighbour(arguments, attribute, false),
            B::HeightAt(point) => return self.height_at(arguments, point),
            B::Rand | B::Srand => return self.refuse("a random number in a constraint, a domain or the objective"),
            B::Dual | B::Slack | B::ReducedCost | B::CumulValue => {
                return self.refuse("a result of the solve in a constraint or the objective");
            }
            _ => return self.fault("a constraint, a set or an array as a number"),
        };
        ExprKind::Call(symbol, self.terms(arguments)).at(self.span)
    }

    /// A call that is a condition.
    pub(super) fn global_constraint(&mut self, function: Builtin, arguments: &[opl::Expr]) -> Pred {
        use Builtin as B;
        match function {
            B::AllDifferent => self.all_different(&arguments[0]),
            B::AllMinDistance => self.all_min_distance(&arguments[0], &arguments[1]),
            B::Pack => self.pack(arguments),
            B::Inverse => self.mutually_inverse(&arguments[0], &arguments[1]),
            B::Lex => self.lexicographic(arguments, Relation::AtMost),
            B::StrictLex => self.lexicographic(arguments, Relation::Less),
            B::Allowed => self.in_table(arguments),
            B::Forbidden => self.in_table(arguments).negation(),
            B::SubCircuit => self.sub_circuit(&arguments[0]),
            B::Circuit => self.circuit(&arguments[0]),
            B::PresenceOf => self.term(&arguments[0]).select("present").equals(1),
            B::Before(first, second) => self.precedence(arguments, first, Relation::AtMost, second),
            B::At(first, second) => self.precedence(arguments, first, Relation::Equal, second),
            B::Span => self.group(arguments, Self::spans),
            B::Alternative => {
                let count = self.optional(arguments.get(2), 1);
                self.group(arguments, |this, whole, members| this.alternative(whole, members, count))
            }
            B::Synchronize => self.group(arguments, Self::synchronized),
            B::Isomorphism => self.isomorphism(arguments),
            B::Forbid(point) => self.forbid(arguments, Some(point)),
            B::ForbidExtent => self.forbid(arguments, None),
            B::NoOverlap => self.no_overlap(&arguments[0]),
            B::NoOverlapSequence => self.chain(arguments),
            B::SequenceFirst => self.in_sequence(arguments, |_, ranks| (&ranks[0]).equals(1)),
            B::SequenceLast => self.in_sequence(arguments, |order, ranks| (&ranks[0]).equals(order.size())),
            B::SequenceBefore => self.in_sequence(arguments, |_, ranks| (&ranks[0]).less(&ranks[1])),
            B::SequencePrev => self.in_sequence(arguments, |_, ranks| (&ranks[0]).plus(1).equals(&ranks[1])),
            B::SameSequence => self.same_order(arguments, true),
            B::SameCommonSubsequence => self.same_order(arguments, false),
            B::AlwaysIn | B::AlwaysEqual | B::AlwaysConstant | B::AlwaysNoState => self.always(function, arguments),
            _ => PredKind::Truth(false).at(self.fault("a value as a constraint").span),
        }
    }

    /// A function whose argument must stand in `relation` to zero.
    fn of_positive(&mut self, function: Toolkit, relation: Relation, argument: &opl::Expr) -> Expr {
        let value = self.term(argument);
        if argument.variable {
            self.guards.push((&value).is(relation, 0));
        }
        value.call(function)
    }

    /// What a rounding takes away.
    fn off_whole(&mut self, rounding: Toolkit, argument: &opl::Expr) -> Expr {
        let value = self.term(argument);
        self.share("x", value, |_, value| value.minus(value.call(rounding)))
    }

    /// `ftoi`: undefined unless the number is whole.
    fn whole(&mut self, argument: &opl::Expr) -> Expr {
        let value = self.term(argument);
        if let Opl::Call(Builtin::Round | Builtin::Ceil | Builtin::Floor | Builtin::Trunc, _) = argument.kind {
            return value;
        }
        if argument.variable {
            self.guards.push((&value).call(Toolkit::Round).equals(&value));
            return value.call(Toolkit::Round);
        }
        self.share("x", value, |this, value| {
            let nearest = value.call(Toolkit::Round).singleton();
            this.over("n", nearest, |this, text, whole| text.such_that(whole.equals(value)).the(this.span))
        })
    }

    fn item_by_key(&mut self, set: &opl::Expr, key: &opl::Expr) -> Expr {
        let value = self.term(key);
        self.with_key(value, &key.ty, set, |this, text| text.the(this.span))
    }

    pub(super) fn refuse(&mut self, what: &str) -> Expr {
        self.errors.push(Diagnostic::unsupported(what, self.span));
        self.int(0)
    }

    /// Records that the typed model has something which type checking should have ruled out.
    pub(super) fn fault(&mut self, what: &str) -> Expr {
        self.errors.push(Diagnostic::internal(format!("the derivation of Z met {what}")).at(self.span));
        self.int(0)
    }
}

impl From<Point> for Attribute {
    fn from(point: Point) -> Attribute {
        match point {
            Point::Start => Attribute::Start,
            Point::End => Attribute::End,
        }
    }
}
