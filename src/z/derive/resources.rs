//! Cumul functions and state functions.
//!
//! A cumul function is a sequence of changes `(time, amount)`, so only those times need a look. If the model asks
//! for the height of one interval, each change also has the identity of its owner. A state function is a sequence
//! of segments `(start, end, state)`.

use super::build::{Build, product, tuple};
use super::intervals::{attribute, end, present, start};
use super::windows::{View, all_between};
use super::{Deriver, Purpose};
use crate::opl::typed::{self as opl, Aggregate, Builtin, ExprKind as Opl, Point, Sign, Type as OplType};
use crate::z::tree::{Expr, Pred, SchemaText, Toolkit};

impl Deriver<'_> {
    pub(super) fn change_carrier(&self) -> Expr {
        let integers = self.word(Toolkit::Integers);
        let owner = self.plan.owners.then(|| (&integers).call(Toolkit::Seq));
        product([integers.clone(), integers].into_iter().chain(owner).collect(), self.span)
    }

    fn change(&self, time: Expr, amount: Expr, owner: &Expr) -> Expr {
        tuple([time, amount].into_iter().chain(self.plan.owners.then(|| owner.clone())).collect(), self.span)
    }

    /// A cumul function.
    pub(super) fn changes(&mut self, function: &opl::Expr) -> Expr {
        self.node(function, |this| match &function.kind {
            Opl::Sum(terms) => {
                let parts = terms.iter().map(|(sign, term)| match (sign, this.changes(term)) {
                    (Sign::Plus, changes) => changes,
                    (Sign::Minus, changes) => this.opposite(changes),
                });
                let parts = parts.collect();
                this.display(parts).call(Toolkit::Flatten)
            }
            Opl::Aggregate(Aggregate::Sum, generators, body) => {
                let (text, body) = this.aggregate(generators, |this| this.changes(body));
                text.lambda(body).call(Toolkit::Flat).call(Toolkit::Flatten)
            }
            Opl::Conditional(parts) => this.conditional(parts, Self::changes),
            Opl::Call(elementary, arguments) => this.elementary(*elementary, arguments),
            _ => this.reference(function),
        })
    }

    fn opposite(&mut self, changes: Expr) -> Expr {
        self.share("s", changes, |this, changes| {
            this.map("k", changes.dom(), |this, k| {
                let (change, count) = (&changes.apply(k), 2 + usize::from(this.plan.owners));
                this.change(change.part_of(0, count), change.part_of(1, count).negated(), &change.part_of(2, count))
            })
        })
    }

    fn elementary(&mut self, function: Builtin, arguments: &[opl::Expr]) -> Expr {
        let values = self.terms(arguments);
        let nobody = self.display(Vec::new());
        let (interval, height) = match (function, &values[..]) {
            (Builtin::Step, [time, height]) => {
                return self.display(vec![self.change(time.clone(), height.clone(), &nobody)]);
            }
            (Builtin::PulseWindow, [from, to, height]) => return self.pulse(from.clone(), to.clone(), height, &nobody),
            (Builtin::Pulse | Builtin::StepAt(_), [interval, height]) => (interval, height),
            _ => return self.fault("a call that is no cumul function"),
        };
        let owner = if self.plan.owners { self.identified(|this| this.term(&arguments[0])) } else { nobody.clone() };
        let changes = match function {
            Builtin::StepAt(point) => {
                self.display(vec![self.change(attribute(interval, point.into()), height.clone(), &owner)])
            }
            _ => self.pulse(start(interval), end(interval), height, &owner),
        };
        present(interval).choose(changes, nobody)
    }

    fn pulse(&self, from: Expr, to: Expr, height: &Expr, owner: &Expr) -> Expr {
        self.display(vec![self.change(from, height.clone(), owner), self.change(to, height.negated(), owner)])
    }

    /// From each time at which a cumul function may change, and the earliest of all, to its level from then on.
    pub(super) fn running(&mut self, mut changes: Expr) -> Expr {
        if self.plan.owners {
            changes = self.share("s", changes, |this, changes| {
                this.map("k", changes.dom(), |_, k| changes.apply(k).part_of(0, 3).pair(changes.apply(k).part_of(1, 3)))
            });
        }
        let outset = self.horizon().negated().pair(0);
        self.display(vec![outset]).op(Toolkit::Concatenate, changes).call(Toolkit::Running)
    }

    /// A cumul function that is constrained in any way is also never negative.
    pub(super) fn at_all_times(
        &mut self,
        function: &opl::Expr,
        limit: Expr,
        condition: impl FnOnce(&Expr, &Expr) -> Pred,
    ) -> Pred {
        let changes = self.changes(function);
        let levels = self.running(changes);
        self.named("level", levels, |this, levels| {
            this.each("time", levels.dom(), |_, time| {
                let level = &levels.apply(time);
                condition(level, &limit).and(level.at_least(0))
            })
        })
    }

    /// The part of the level at one end of an interval that is the interval's own.
    pub(super) fn height_at(&mut self, arguments: &[opl::Expr], point: Point) -> Expr {
        self.wanted.owners = true;
        let owner = self.identified(|this| this.term(&arguments[0]));
        let (changes, if_absent) = (self.changes(&arguments[1]), self.optional(arguments.get(2), 0));
        self.interval(&arguments[0], |this, interval| {
            let own = (this.purpose == Purpose::Judge).then(|| this.view(&arguments[1], &changes, View::Changes));
            let height = this.share("s", changes, |this, changes| {
                let total = |text: SchemaText, k: &Expr| {
                    let change = &changes.apply(k);
                    let amount =
                        change.part_of(0, 3).at_most(attribute(interval, point.into())).choose(change.part_of(1, 3), 0);
                    text.sum(amount)
                };
                if let Some(own) = own {
                    return this.over("k", own.op(Toolkit::Image, owner.singleton()), |_, text, k| total(text, k));
                }
                let owners = this.map("k", changes.dom(), |_, k| changes.apply(k).part_of(2, 3));
                this.places_of(owner, &owners, total)
            });
            present(interval).choose(height, if_absent)
        })
    }

    /// `alwaysIn` and its kin. They are void for a stretch that is absent or has no length.
    pub(super) fn always(&mut self, constraint: Builtin, arguments: &[opl::Expr]) -> Pred {
        let values = self.terms(&arguments[1..]);
        let (there, from, to, rest) = match arguments[1].ty {
            OplType::Interval => (Some(present(&values[0])), start(&values[0]), end(&values[0]), &values[1..]),
            _ => (None, values[0].clone(), values[1].clone(), &values[2..]),
        };
        let (from, to) = (&from, &to);
        let applies = self.all(there.into_iter().chain([from.less(to)]));
        if matches!(arguments[0].ty, OplType::States) {
            return applies.implies(self.states_during(constraint, &arguments[0], from, to, rest));
        }
        if self.purpose == Purpose::Judge {
            return self.levels_between(&arguments[0], applies, [from, to], rest);
        }
        let changes = self.changes(&arguments[0]);
        let levels = self.running(changes);
        self.named("level", levels, |this, levels| {
            let since =
                this.over("time", levels.dom(), |this, text, time| text.such_that(time.at_most(from)).set(this.span));
            let bounded = this.named("since", since.call(Toolkit::Max), |this, since| {
                this.over("time", levels.dom(), |_, text, time| {
                    let during = text.such_that(since.at_most(time)).such_that(time.less(to));
                    during.forall(between(&levels.apply(time), rest))
                })
            });
            applies.implies(bounded).and(levels.ran().call(Toolkit::Min).at_least(0))
        })
    }

    fn states_during(
        &mut self,
        constraint: Builtin,
        function: &opl::Expr,
        from: &Expr,
        to: &Expr,
        rest: &[Expr],
    ) -> Pred {
        let segments = &self.term(function);
        if self.purpose == Purpose::Document {
            return self.states_among(constraint, segments.ran(), from, to, rest);
        }
        let [first, last] = self.segments_between(function, segments, [from, to]);
        if constraint != Builtin::AlwaysIn {
            // The first segment that ends after the start settles the others.
            return self.states_among(constraint, segments.op(Toolkit::Image, first.singleton()), from, to, rest);
        }
        let states = self.view(function, segments, View::Column(2));
        (&first).at_most(&last).implies(all_between(&states.op(Toolkit::Image, first.up_to(&last)), rest))
    }

    fn states_among(&mut self, constraint: Builtin, segments: Expr, from: &Expr, to: &Expr, rest: &[Expr]) -> Pred {
        self.over("segment", segments, |this, text, segment| {
            let (first, last, state) = (&segment.part_of(0, 3), &segment.part_of(1, 3), &segment.part_of(2, 3));
            let meets = first.less(to).and(from.less(last));
            let (equal, alignments) = match constraint {
                Builtin::AlwaysIn => return text.such_that(meets).forall(between(state, rest)),
                Builtin::AlwaysNoState => return text.forall(meets.negation()),
                Builtin::AlwaysEqual => (Some(state.equals(&rest[0])), &rest[1..]),
                _ => (None, rest),
            };
            let edges = [first.equals(from), last.equals(to)];
            let aligned = alignments.iter().zip(edges).map(|(asked, edge)| asked.differs(0).implies(edge));
            text.exists(this.all([first.at_most(from), to.at_most(last)].into_iter().chain(equal).chain(aligned)))
        })
    }

    /// What a declaration says of one state function.
    pub(super) fn states_domain(&mut self, segments: &Expr, transitions: Option<&opl::Expr>) -> Pred {
        let greatest = transitions.map(|transitions| {
            let transitions = self.set(transitions);
            self.over("t", transitions, |_, text, t| {
                text.collect(t.part_of(0, 3).extreme(Toolkit::Max, t.part_of(1, 3)))
            })
        });
        let proper = self.each("segment", segments.ran(), |this, segment| {
            let state = &segment.part_of(2, 3);
            let known = greatest.map(|states| states.op(Toolkit::Union, this.int(0).singleton()).call(Toolkit::Max));
            let bounds = [segment.part_of(0, 3).less(segment.part_of(1, 3)), state.at_least(0)];
            this.all(bounds.into_iter().chain(known.map(|greatest| state.at_most(greatest))))
        });
        proper.and(self.each("k", self.all_but_last(segments), |this, k| {
            let (earlier, later) = (&segments.apply(k), &segments.apply(k.plus(1)));
            let states = [earlier.part_of(2, 3), later.part_of(2, 3)];
            let apart =
                transitions.map(|gaps| this.keeps_gap(gaps, states, earlier.part_of(1, 3), later.part_of(0, 3)));
            this.all([earlier.part_of(1, 3).at_most(later.part_of(0, 3))].into_iter().chain(apart))
        }))
    }
}

/// `bounds` holds the least and the greatest.
fn between(value: &Expr, bounds: &[Expr]) -> Pred {
    value.at_least(&bounds[0]).and(value.at_most(&bounds[1]))
}
