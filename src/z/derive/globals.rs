//! The global constraints on integers.

use super::build::{Build, tuple};
use super::types::element_type;
use super::{Deriver, Purpose};
use crate::opl::typed::{self as opl, Type as OplType};
use crate::z::tree::{Arrow, Expr, Pred, Relation, SchemaText, Toolkit};

impl Deriver<'_> {
    pub(super) fn all_different(&mut self, array: &opl::Expr) -> Pred {
        let OplType::Array(_, cell) = &array.ty else { return self.fault("a scalar as an array").equals(1) };
        let (cells, values) = (self.cells(array), self.inner_carrier(cell));
        self.share("a", cells, |_, cells| cells.within(cells.dom().arrow(Arrow::Injection, values)))
    }

    pub(super) fn all_min_distance(&mut self, array: &opl::Expr, distance: &opl::Expr) -> Pred {
        let (cells, distance) = (self.cells(array), self.term(distance));
        self.share("a", cells, |this, cells| {
            this.pairwise(cells, |value| value, |a, b| a.minus(b).call(Toolkit::Abs).at_least(distance))
        })
    }

    /// A symmetric condition on any two cells, which holds for all of them if it holds for neighbours in the order
    /// of `key`. A document says the former; a check sorts, so as not to take quadratic time.
    pub(super) fn pairwise(
        &mut self,
        cells: &Expr,
        key: fn(Expr) -> Expr,
        apart: impl FnOnce(&Expr, &Expr) -> Pred,
    ) -> Pred {
        if self.purpose == Purpose::Document || self.plan.by_pairs {
            return self.over("i", cells.dom(), |this, mut text, i| {
                let j = &this.declare(&mut text, "j", cells.dom());
                text.such_that(i.differs(j)).forall(apart(&cells.apply(i), &cells.apply(j)))
            });
        }
        let keyed = self.over("i", cells.dom(), |_, text, i| text.collect(key(cells.apply(i)).pair(i)));
        self.named("s", keyed.call(Toolkit::Ascending), |this, sorted| {
            let cell = |position: Expr| cells.apply(sorted.apply(position).part(1));
            this.each("k", this.all_but_last(sorted), |_, k| apart(&cell(k.clone()), &cell(k.plus(1))))
        })
    }

    pub(super) fn count(&mut self, array: &opl::Expr, value: &opl::Expr) -> Expr {
        let (cells, value) = (self.cells(array), self.term(value));
        if self.purpose == Purpose::Document {
            return cells.op(Toolkit::RangeRestrict, value.singleton()).size();
        }
        self.places_of(value, &cells.call(Toolkit::Flat), |text, k| text.set(k.span)).size()
    }

    pub(super) fn pack(&mut self, arguments: &[opl::Expr]) -> Pred {
        let loads = self.function(&arguments[0]);
        let (bins, weights) = (self.sequence(&arguments[1]), self.sequence(&arguments[2]));
        let used = arguments.get(3).map(|used| self.term(used));
        self.share("load", loads, |this, loads| {
            this.named("bin", bins, |this, bins| {
                this.named("weight", weights, |this, weights| {
                    let placed = this.each("k", bins.dom(), |_, item| bins.apply(item).within(loads.dom()));
                    let loaded = this.each("b", loads.dom(), |this, bin| {
                        let total = this.places_of(bin.clone(), bins, |text, item| text.sum(weights.apply(item)));
                        loads.apply(bin).equals(total)
                    });
                    let counted = used.map(|used| used.equals(bins.ran().size()));
                    this.all([placed, loaded].into_iter().chain(counted))
                })
            })
        })
    }

    pub(super) fn mutually_inverse(&mut self, first: &opl::Expr, second: &opl::Expr) -> Pred {
        let (first, second) = (self.function(first), self.function(second));
        let undoes = |this: &mut Self, f: &Expr, g: &Expr| {
            this.each("i", f.dom(), |_, i| f.apply(i).within(g.dom()).and(g.apply(f.apply(i)).equals(i)))
        };
        self.share("f", first, |this, f| this.share("g", second, |this, g| undoes(this, f, g).and(undoes(this, g, f))))
    }

    /// The first place where the first array is the smaller comes before the first where it is the greater.
    pub(super) fn lexicographic(&mut self, arguments: &[opl::Expr], relation: Relation) -> Pred {
        let (first, second) = (self.sequence(&arguments[0]), self.sequence(&arguments[1]));
        let first_below = |this: &mut Self, a: &Expr, b: &Expr| {
            let never = &a.size().plus(1);
            let places =
                this.over("k", a.dom(), |_, text, k| text.collect(a.apply(k).less(b.apply(k)).choose(k, never)));
            never.singleton().op(Toolkit::Union, places).call(Toolkit::Min)
        };
        self.share("a", first, |this, a| {
            this.share("b", second, |this, b| {
                a.size().equals(b.size()).and(first_below(this, a, b).is(relation, first_below(this, b, a)))
            })
        })
    }

    pub(super) fn in_table(&mut self, arguments: &[opl::Expr]) -> Pred {
        let row = match (&arguments[1..], element_type(&arguments[0].ty)) {
            ([array], OplType::Tuple(shape)) if matches!(array.ty, OplType::Array(..)) => {
                let cells = self.sequence(array);
                self.share("a", cells, |this, cells| {
                    tuple((1..=shape.fields.len() as i64).map(|position| cells.apply(position)).collect(), this.span)
                })
            }
            (variables, _) => tuple(self.terms(variables), self.span),
        };
        row.within(self.set(&arguments[0]))
    }

    /// The deviation of the whole population. Bounds on the mean restrict the model, like any guard.
    pub(super) fn standard_deviation(&mut self, arguments: &[opl::Expr]) -> Expr {
        let mean = |cells: &Expr| cells.call(Toolkit::Sum).op(Toolkit::Divide, cells.size());
        let cells = self.cells(&arguments[0]);
        if let [_, least, greatest] = arguments {
            let bounded = self.term(least).at_most(mean(&cells)).and(mean(&cells).at_most(self.term(greatest)));
            self.guards.push(bounded);
        }
        self.share("a", cells, |this, cells| {
            this.named("mean", mean(cells), |this, mean| {
                let square = |text: SchemaText, i: &Expr| text.sum(cells.apply(i).minus(mean).op(Toolkit::Pow, 2));
                let squares = this.over("i", cells.dom(), |_, text, i| square(text, i));
                squares.op(Toolkit::Divide, cells.size()).call(Toolkit::Sqrt)
            })
        })
    }

    pub(super) fn sub_circuit(&mut self, array: &opl::Expr) -> Pred {
        let cells = self.sequence(array);
        let successors =
            self.share("a", cells, |this, cells| this.map("k", cells.dom(), |_, k| cells.apply(k).plus(1)));
        self.named("next", successors, |this, next| {
            let moved =
                this.over("k", next.dom(), |this, text, k| text.such_that(next.apply(k).differs(k)).set(this.span));
            this.named("visited", moved, |_, visited| one_cycle(next, visited))
        })
    }

    pub(super) fn circuit(&mut self, array: &opl::Expr) -> Pred {
        let successors = self.function(array);
        self.share("next", successors, |_, next| one_cycle(next, &next.dom()))
    }
}

/// `next` is a permutation, and leads from one of the visited nodes to all of them.
fn one_cycle(next: &Expr, visited: &Expr) -> Pred {
    let reached = next.call(Toolkit::Closure).op(Toolkit::Image, visited.call(Toolkit::Min).singleton());
    let permutes = next.within(next.dom().arrow(Arrow::Bijection, next.dom()));
    permutes.and(visited.size().equals(0).or(reached.equals(visited)))
}
