//! The part of a function of time that one interval meets, for a check.
//!
//! A document says "for each time of a change" and "for each segment". Said of n intervals, that takes n² steps, so
//! a check first finds the stretch that matters, in the two forms for which the evaluator keeps an index.

use super::Deriver;
use super::arrays::at_cell;
use super::build::Build;
use crate::opl::typed::{self as opl, ExprKind as Opl};
use crate::z::tree::{Arrow, Expr, ExprKind, Pred, Relation, Toolkit};

/// Something that follows from the value of a cumul function or a state function.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum View {
    /// From each time of a change to the level.
    Running,
    /// Those times, ascending.
    Times,
    /// From an interval's identity to the positions of its changes.
    Changes,
    /// One component of each segment.
    Column(usize),
}

impl Deriver<'_> {
    /// A view of `function`, whose Z is `value`. For a cell of an array it is a component of the problem, so that
    /// a loop which goes from cell to cell does not work it out again.
    pub(super) fn view(&mut self, function: &opl::Expr, value: &Expr, view: View) -> Expr {
        let (Opl::Index(array, _), ExprKind::Apply(_, index)) = (&function.kind, &value.kind) else {
            return self.view_of(value.clone(), view);
        };
        let Opl::Global(id) = array.kind else { return self.view_of(value.clone(), view) };
        if let Some(name) = self.views.get(&(id, view)) {
            return self.name(name).apply(&**index);
        }
        let integers = self.word(Toolkit::Integers);
        let numbers = (&integers).call(Toolkit::Seq);
        let (suffix, carrier) = match view {
            View::Running => ("level", (&integers).arrow(Arrow::Finite, integers.clone())),
            View::Times => ("times", numbers),
            View::Changes => ("changes", numbers.arrow(Arrow::Relation, integers)),
            View::Column(position) => (["starts", "ends", "states"][position], numbers),
        };
        let name = self.global_name(&format!("{}_{suffix}", self.model.decl(id).name));
        self.views.insert((id, view), name.clone());
        self.define_cells(id, &name, carrier, |this, _, indices| {
            let cell = at_cell(this.global(id), indices);
            this.view_of(cell, view)
        });
        self.name(&name).apply(&**index)
    }

    fn view_of(&mut self, value: Expr, view: View) -> Expr {
        match view {
            View::Running => self.running(value),
            View::Times => self.running(value).dom().call(Toolkit::Ascending),
            View::Changes => self.view_of(value, View::Column(2)).inverse(),
            View::Column(position) => {
                self.share("s", value, |this, all| this.map("k", all.dom(), |_, k| all.apply(k).part(position)))
            }
        }
    }

    /// `#{ k : dom values | values(k) < bound }`, or with `≤`.
    pub(super) fn count_below(&mut self, values: Expr, relation: Relation, bound: &Expr) -> Expr {
        self.share("s", values, |this, values| {
            this.over("k", values.dom(), |this, text, k| {
                text.such_that(values.apply(k).is(relation, bound)).set(this.span).size()
            })
        })
    }

    /// `alwaysIn` on a cumul function, for a stretch to which it `applies`. The function is also never negative.
    pub(super) fn levels_between(
        &mut self,
        function: &opl::Expr,
        applies: Pred,
        [from, to]: [&Expr; 2],
        bounds: &[Expr],
    ) -> Pred {
        let changes = self.changes(function);
        let [level, times] = [View::Running, View::Times].map(|view| self.view(function, &changes, view));
        self.named("level", level, |this, level| {
            this.named("times", times, |this, times| {
                let since =
                    times.apply(this.count_below(times.clone(), Relation::AtMost, from).extreme(Toolkit::Max, 1));
                let always = level.op(Toolkit::Image, times.apply(1).up_to(times.apply(times.size())));
                let during = level.op(Toolkit::Image, since.up_to(to.minus(1)));
                applies.implies(all_between(&during, bounds)).and(always.call(Toolkit::Min).at_least(0))
            })
        })
    }

    /// The positions of the segments that a stretch meets: from the first that ends after its start, to the last
    /// that starts before its end. The function's declaration puts its segments in order.
    pub(super) fn segments_between(
        &mut self,
        function: &opl::Expr,
        segments: &Expr,
        [from, to]: [&Expr; 2],
    ) -> [Expr; 2] {
        let [starts, ends] = [0, 1].map(|position| self.view(function, segments, View::Column(position)));
        [self.count_below(ends, Relation::AtMost, from).plus(1), self.count_below(starts, Relation::Less, to)]
    }

    /// The last place of a sequence at which the transition from place `j` can matter. A later member starts after
    /// the longest gap that is listed for the type at `j`, or follows another member of that type.
    pub(super) fn last_in_reach(&mut self, kinds: Expr, starts: Expr, transitions: Expr, j: &Expr, end: Expr) -> Expr {
        let longest = self.map("from", (&kinds).ran(), |this, from| {
            let gaps =
                this.over("t", transitions, |_, text, t| text.such_that(t.part(0).equals(from)).collect(t.part(2)));
            gaps.op(Toolkit::Union, this.int(0).singleton()).call(Toolkit::Max)
        });
        let clear = end.plus(longest.apply((&kinds).apply(j)));
        let by_kind = self.named("kind", kinds, |this, kinds| {
            this.over("k", kinds.dom(), |_, text, k| text.collect(kinds.apply(k).pair(k))).call(Toolkit::Ascending)
        });
        let next_alike = self.named("s", by_kind, |this, sorted| {
            let next = this.over("k", sorted.dom(), |_, text, k| {
                let (own, next) = (&sorted.apply(k), &sorted.apply(k.plus(1)));
                let is_alike = k.less(sorted.size()).and(next.part(0).equals(own.part(0)));
                text.collect(own.part(1).op(Toolkit::Maplet, is_alike.choose(next.part(1), sorted.size())))
            });
            next.call(Toolkit::Flat)
        });
        self.count_below(starts, Relation::Less, &clear).extreme(Toolkit::Min, next_alike.apply(j))
    }
}

/// Every element of a set that has some lies within `bounds`, which holds the least and the greatest.
pub(super) fn all_between(values: &Expr, bounds: &[Expr]) -> Pred {
    values.call(Toolkit::Min).at_least(&bounds[0]).and(values.call(Toolkit::Max).at_most(&bounds[1]))
}
