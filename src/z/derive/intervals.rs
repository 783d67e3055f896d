//! Intervals: their domains, their measures, and the constraints between them.
//!
//! An interval's value has `present`, `start`, `end` and `size`. Two intervals may have the same value, so where
//! OPL asks which interval is meant, the derivation uses an identity instead.

use super::Deriver;
use super::build::{Body, Build};
use super::types::element_type;
use crate::opl::typed::{self as opl, Attribute, DeclId, IntervalDomain, Point, Type as OplType};
use crate::z::tree::{Arrow, Expr, ExprKind, Pred, PredKind, Relation, SchemaText, Toolkit};

/// The latest time that an interval may reach; its negative is the earliest.
const HORIZON: i64 = (1 << 52) - 2;

pub(super) fn present(interval: &Expr) -> Pred {
    interval.select("present").equals(1)
}

pub(super) fn start(interval: &Expr) -> Expr {
    interval.select("start")
}

pub(super) fn end(interval: &Expr) -> Expr {
    interval.select("end")
}

/// A measure of a present interval. Only a sequence gives it a type.
pub(super) fn attribute(interval: &Expr, attribute: Attribute) -> Expr {
    match attribute {
        Attribute::Start => start(interval),
        Attribute::End => end(interval),
        Attribute::Length => end(interval).minus(start(interval)),
        Attribute::Size | Attribute::Type => interval.select("size"),
    }
}

fn coincide(first: &Expr, second: &Expr) -> Pred {
    start(first).equals(start(second)).and(end(first).equals(end(second)))
}

impl Deriver<'_> {
    pub(super) fn horizon(&mut self) -> Expr {
        self.abbreviation("horizon", |this| this.int(HORIZON))
    }

    /// A sequence of integers that only this cell of this variable has.
    pub(super) fn identity(&mut self, id: DeclId, indices: Vec<Expr>) -> Expr {
        if let opl::DeclKind::Expression(init) = &self.model.decl(id).kind {
            self.bind_indices(id, &indices);
            return self.initial(id, init, &indices, 0);
        }
        let mut parts = vec![self.int(id.0.into())];
        for (index, dim) in indices.into_iter().zip(&self.model.decl(id).dims) {
            let integral = matches!(element_type(&dim.set.ty), OplType::Int);
            parts.push(if integral { index } else { self.position(index, &dim.set) });
        }
        self.display(parts)
    }

    /// Runs `body` with each interval standing for its identity.
    pub(super) fn identified(&mut self, body: impl FnOnce(&mut Self) -> Expr) -> Expr {
        let outer = std::mem::replace(&mut self.identities, true);
        let result = body(self);
        self.identities = outer;
        result
    }

    /// Gives `body` the value of an interval.
    pub(super) fn interval<T: Body>(&mut self, interval: &opl::Expr, body: impl FnOnce(&mut Self, &Expr) -> T) -> T {
        let value = self.term(interval);
        self.share("a", value, body)
    }

    /// What a declaration says of one interval.
    pub(super) fn interval_domain(&mut self, interval: &Expr, domain: &IntervalDomain) -> Pred {
        let (earliest, latest) = match &domain.window {
            Some(window) => {
                let ((low, high), horizon) = (self.ends(window), self.horizon());
                let inside = start(interval).at_least((&horizon).negated()).and(end(interval).at_most(horizon));
                (start(interval).at_least(low), end(interval).at_most(high).and(inside))
            }
            None => (start(interval).at_least(0), end(interval).at_most(self.horizon())),
        };
        let size = &interval.select("size");
        let mut parts = vec![earliest, latest, start(interval).at_most(end(interval))];
        parts.extend(domain.size.as_ref().map(|wanted| match wanted.ty {
            OplType::Range => size.within(self.set(wanted)),
            _ => size.equals(self.term(wanted)),
        }));
        parts.push(match &domain.intensity {
            None => size.equals(attribute(interval, Attribute::Length)),
            Some(intensity) => {
                let (function, unit) = (self.term(intensity), self.optional(domain.granularity.as_ref(), 100));
                let work = self.area(&function, &start(interval), &end(interval));
                (&unit).times(size).at_most(&work).and(work.less(unit.times(size.plus(1))))
            }
        });
        let placed = self.all(parts);
        match domain.optional.as_ref().map(|optional| self.predicate(optional)) {
            None => present(interval).and(placed),
            Some(Pred { kind: PredKind::Truth(true), .. }) => present(interval).implies(placed),
            Some(optional) => optional.or(present(interval)).and(present(interval).implies(placed)),
        }
    }

    /// `startOf` and its kin.
    pub(super) fn measure(&mut self, arguments: &[opl::Expr], measure: Attribute) -> Expr {
        let if_absent = self.optional(arguments.get(1), 0);
        if self.is_mandatory(&arguments[0]) {
            return self.interval(&arguments[0], |_, interval| attribute(interval, measure));
        }
        self.interval(&arguments[0], |_, interval| present(interval).choose(attribute(interval, measure), if_absent))
    }

    /// Whether the declaration of an interval says that it is present.
    fn is_mandatory(&self, interval: &opl::Expr) -> bool {
        match &interval.kind {
            opl::ExprKind::Index(array, _) => self.is_mandatory(array),
            opl::ExprKind::Global(id) => matches!(
                &self.model.decl(*id).kind,
                opl::DeclKind::Variable(opl::Domain::Interval(domain)) if domain.optional.is_none()
            ),
            _ => false,
        }
    }

    /// `startEval` and its kin.
    pub(super) fn evaluated(&mut self, arguments: &[opl::Expr], measure: Attribute) -> Expr {
        let (function, if_absent) = (self.term(&arguments[1]), self.optional(arguments.get(2), 0));
        self.interval(&arguments[0], |this, interval| {
            present(interval).choose(this.value_at(function, &arguments[1].ty, attribute(interval, measure)), if_absent)
        })
    }

    /// The second interval takes `width` arguments: itself, or its start and its end.
    pub(super) fn overlap_length(&mut self, arguments: &[opl::Expr], width: usize) -> Expr {
        let (other, if_absent) = (self.terms(&arguments[1..=width]), self.optional(arguments.get(width + 1), 0));
        self.interval(&arguments[0], |_, interval| {
            let (both, from, to) = match &other[..] {
                [from, to] => (present(interval), from.clone(), to.clone()),
                _ => (present(interval).and(present(&other[0])), start(&other[0]), end(&other[0])),
            };
            let length = end(interval).extreme(Toolkit::Min, to).minus(start(interval).extreme(Toolkit::Max, from));
            both.choose(length.extreme(Toolkit::Max, 0), if_absent)
        })
    }

    /// `endBeforeStart` and its kin.
    pub(super) fn precedence(
        &mut self,
        arguments: &[opl::Expr],
        first: Point,
        relation: Relation,
        second: Point,
    ) -> Pred {
        let intervals = self.terms(&arguments[..2]);
        let mut time = attribute(&intervals[0], first.into());
        if let Some(delay) = arguments.get(2) {
            time = time.plus(self.term(delay));
        }
        let ordered = time.is(relation, attribute(&intervals[1], second.into()));
        let optional = arguments.iter().zip(&intervals).filter(|(argument, _)| !self.is_mandatory(argument));
        let conditions: Vec<Pred> = optional.map(|(_, interval)| present(interval)).collect();
        if conditions.is_empty() { ordered } else { self.all(conditions).implies(ordered) }
    }

    /// A constraint between an interval and an array of them.
    pub(super) fn group(
        &mut self,
        arguments: &[opl::Expr],
        body: impl FnOnce(&mut Self, &Expr, &Expr) -> Pred,
    ) -> Pred {
        let members = self.cells(&arguments[1]);
        self.interval(&arguments[0], |this, whole| {
            this.share("members", members, |this, members| body(this, whole, members))
        })
    }

    /// Gives `body` a text that runs over the present ones among `members`, and the current one.
    fn each_present<T>(&mut self, members: &Expr, body: impl FnOnce(SchemaText, &Expr) -> T) -> T {
        self.over("i", members.dom(), |_, text, index| {
            let member = &members.apply(index);
            body(text.such_that(present(member)), member)
        })
    }

    fn count_present(&mut self, members: &Expr) -> Expr {
        self.over("i", members.dom(), |_, text, index| text.sum(members.apply(index).select("present")))
    }

    pub(super) fn spans(&mut self, whole: &Expr, members: &Expr) -> Pred {
        let first = self.each_present(members, |text, member| text.collect(start(member)).call(Toolkit::Min));
        let last = self.each_present(members, |text, member| text.collect(end(member)).call(Toolkit::Max));
        let covers = start(whole).equals(first).and(end(whole).equals(last));
        present(whole).iff(self.count_present(members).at_least(1)).and(present(whole).implies(covers))
    }

    pub(super) fn alternative(&mut self, whole: &Expr, members: &Expr, count: Expr) -> Pred {
        let chosen = self.count_present(members).equals(present(whole).choose(&count, 0));
        let possible = match count.kind {
            ExprKind::Integer(1..) => None,
            _ => Some(count.at_least(whole.select("present"))),
        };
        let synchronized = self.synchronized(whole, members);
        self.all([chosen, synchronized].into_iter().chain(possible))
    }

    pub(super) fn synchronized(&mut self, whole: &Expr, members: &Expr) -> Pred {
        present(whole).implies(self.each_present(members, |text, member| text.forall(coincide(member, whole))))
    }

    pub(super) fn isomorphism(&mut self, arguments: &[opl::Expr]) -> Pred {
        let (first, second) = (self.function(&arguments[0]), self.sequence(&arguments[1]));
        let map = arguments.get(2).map(|map| (self.sequence(map), self.optional(arguments.get(3), 0)));
        let times = |this: &mut Self, members: &Expr| {
            let times = this.each_present(members, |text, member| text.lambda(start(member).pair(end(member))));
            times.call(Toolkit::Flat).call(Toolkit::Sort)
        };
        self.share("a", first, |this, first| {
            this.named("b", second, |this, second| {
                let alike = times(this, first).equals(times(this, second));
                let Some((map, if_absent)) = map else { return alike };
                alike.and(this.named("map", map, |this, map| this.maps_onto(second, map, first, if_absent)))
            })
        })
    }

    /// `map` takes each present one of `from` to a twin of its own in `to`.
    fn maps_onto(&mut self, from: &Expr, map: &Expr, to: &Expr, if_absent: Expr) -> Pred {
        let matched = self.each("k", from.dom(), |_, k| {
            let (member, twin) = (&from.apply(k), &to.apply(map.apply(k)));
            let twins = map.apply(k).within(to.dom()).and(present(twin)).and(coincide(member, twin));
            present(member).implies(twins).and(present(member).or(map.apply(k).equals(if_absent)))
        });
        let used =
            self.over("k", from.dom(), |_, text, k| text.such_that(present(&from.apply(k))).lambda(map.apply(k)));
        matched.and(used.within(from.dom().arrow(Arrow::PartialInjection, to.dom())))
    }

    /// `forbidStart` and `forbidEnd`; with no point, `forbidExtent`.
    pub(super) fn forbid(&mut self, arguments: &[opl::Expr], point: Option<Point>) -> Pred {
        let function = self.term(&arguments[1]);
        self.interval(&arguments[0], |this, interval| {
            present(interval).implies(this.share("f", function, |this, function| {
                let mut allowed = |time| this.value_at(function.clone(), &OplType::Stepwise, time).differs(0);
                let (from, to) = (&start(interval), &end(interval));
                let at_an_edge = match point {
                    Some(Point::Start) => return allowed(from.clone()),
                    Some(Point::End) => return allowed(to.minus(1)),
                    None => allowed(from.clone()).or(allowed(to.minus(1))),
                };
                let (values, is_zero) = (&function.part_of(0, 2), |value: Expr| value.equals(0).choose(1, 0));
                let forbidden = if this.searches_calendars() {
                    this.area_in_place(function, from, to, is_zero)
                } else {
                    let zeros = this.map("k", values.dom(), |_, k| is_zero(values.apply(k)));
                    this.area(&zeros.pair(function.part_of(1, 2)), from, to)
                };
                // An interval of length zero meets no stretch, yet may not lie strictly inside a forbidden one.
                forbidden.equals(0).and(at_an_edge)
            }))
        })
    }

    pub(super) fn no_overlap(&mut self, array: &opl::Expr) -> Pred {
        let members = self.cells(array);
        let members = self.share("members", members, |this, members| {
            this.each_present(members, |text, member| text.lambda(member.clone()))
        });
        self.named("busy", members, |this, members| {
            let times = |member: Expr| start(&member).pair(end(&member));
            this.pairwise(members, times, |a, b| end(a).at_most(start(b)).or(end(b).at_most(start(a))))
        })
    }
}
