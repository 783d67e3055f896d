//! Piecewise linear and step functions.
//!
//! The first is `(slopes, breakpoints, x0, y0)` and the second `(values, breakpoints)`. At a jump both have the value
//! on the right, except that a variable of a model for CPLEX may take either.

use super::build::{Build, tuple};
use super::{Deriver, Purpose};
use crate::opl::typed::{self as opl, Data, DeclKind, ExprKind as Opl, Init, Pieces, Type as OplType, Using};
use crate::z::tree::{Expr, ExprKind, Relation, SchemaText, Toolkit};

impl Deriver<'_> {
    /// A function that is written in place.
    pub(super) fn pieces(&mut self, pieces: &Pieces, ty: &OplType) -> Expr {
        let column = |this: &mut Self, side: fn(&(opl::Expr, opl::Expr)) -> &opl::Expr| {
            let once = |this: &mut Self| {
                let entries = pieces.pieces.iter().map(|piece| this.term(side(piece))).collect();
                this.display(entries)
            };
            if pieces.generators.is_empty() {
                once(this)
            } else {
                this.in_order(&pieces.generators, once).call(Toolkit::Flatten)
            }
        };
        let (mut values, breakpoints) = (column(self, |piece| &piece.0), column(self, |piece| &piece.1));
        let last = self.term(&pieces.last);
        match &mut values.kind {
            ExprKind::Sequence(entries) => entries.push(last),
            _ => values = values.op(Toolkit::Concatenate, self.display(vec![last])),
        }
        let mut parts = vec![values, breakpoints];
        if matches!(ty, OplType::Piecewise) {
            let anchor = pieces.anchor.as_ref();
            parts.extend([self.optional(anchor.map(|at| &at.0), 0), self.optional(anchor.map(|at| &at.1), 0)]);
        }
        tuple(parts, self.span)
    }

    pub(super) fn function_at(&mut self, function: &opl::Expr, argument: &opl::Expr) -> Expr {
        let (shape, x) = (self.term(function), self.term(argument));
        if !argument.variable || self.model.using == Using::Cp || !self.may_jump(function) {
            return self.value_at(shape, &function.ty, x);
        }
        self.share("f", shape, |this, shape| {
            this.share("x", x, |this, x| {
                let right = this.value_at(shape.clone(), &function.ty, x.clone());
                let left = match function.ty {
                    OplType::Piecewise => (&right).minus(this.jump().apply(shape.pair(x))),
                    _ => this.step_function("stepBefore", Relation::Less).apply(shape.pair(x)),
                };
                left.op(Toolkit::Either, right)
            })
        })
    }

    /// The value of a function of this type, on the right of any jump.
    pub(super) fn value_at(&mut self, function: Expr, ty: &OplType, x: Expr) -> Expr {
        let evaluate = match ty {
            OplType::Piecewise => self.piecewise(),
            _ if self.searches_calendars() => {
                return self.share("f", function, |this, f| {
                    f.part_of(0, 2).apply(this.count_below(f.part_of(1, 2), Relation::AtMost, &x).plus(1))
                });
            }
            _ => self.step_function("stepwise", Relation::AtMost),
        };
        evaluate.apply(function.pair(x))
    }

    /// Whether step functions are searched in place. A call would go through the whole of its argument.
    pub(super) fn searches_calendars(&self) -> bool {
        self.purpose == Purpose::Judge && self.model.using == Using::Cp
    }

    /// False only if the text shows that there is no jump.
    fn may_jump(&self, function: &opl::Expr) -> bool {
        match &function.kind {
            Opl::Global(id) => match &self.model.decl(*id).kind {
                DeclKind::Data(Data { init: Init::Expr(body), .. }) => self.may_jump(body),
                _ => true,
            },
            Opl::Function(pieces) if pieces.generators.is_empty() && matches!(function.ty, OplType::Piecewise) => {
                pieces.pieces.windows(2).any(|pair| match (&pair[0].1.kind, &pair[1].1.kind) {
                    (Opl::Literal(first), Opl::Literal(second)) => first == second,
                    _ => true,
                })
            }
            _ => true,
        }
    }

    /// The abbreviation `name == λ f : functions; x : ℝ • body`.
    fn on_function(&mut self, name: &str, ty: &OplType, body: impl FnOnce(&mut Self, &Expr, &Expr) -> Expr) -> Expr {
        self.abbreviation(name, |this| {
            let functions = this.carrier(ty, false);
            this.over("f", functions, |this, mut text, function| {
                let x = this.declare(&mut text, "x", this.word(Toolkit::Reals));
                text.lambda(body(this, function, &x))
            })
        })
    }

    fn piecewise(&mut self) -> Expr {
        let rise = &self.rise();
        self.on_function("piecewise", &OplType::Piecewise, |_, f, x| {
            f.part_of(3, 4).plus(rise.apply(f.pair(x))).minus(rise.apply(f.pair(f.part_of(2, 4))))
        })
    }

    /// The function up to a constant: each slope times as much of its piece as lies left of `x`, and the jumps there.
    fn rise(&mut self) -> Expr {
        self.on_function("rise", &OplType::Piecewise, |this, f, x| {
            let (slopes, points) = (&f.part_of(0, 4), &f.part_of(1, 4));
            let inner = this.inner_pieces(points, |text, k, from, to| {
                let run = from.extreme(Toolkit::Max, x.extreme(Toolkit::Min, to)).minus(from);
                let part = from.equals(to).choose(x.at_least(to).choose(1, 0), run);
                text.sum(slopes.apply(k).times(part))
            });
            let first = slopes.apply(1).times(x.extreme(Toolkit::Min, points.apply(1)));
            let beyond = x.minus(points.apply(points.size())).extreme(Toolkit::Max, 0);
            let last = slopes.apply(slopes.size()).times(beyond);
            points.size().equals(0).choose(slopes.apply(1).times(x), first.plus(inner).plus(last))
        })
    }

    /// The height of the jump at `x`.
    fn jump(&mut self) -> Expr {
        self.on_function("jump", &OplType::Piecewise, |this, f, x| {
            this.inner_pieces(&f.part_of(1, 4), |text, k, from, to| {
                text.such_that(from.equals(to)).sum(x.equals(to).choose(f.part_of(0, 4).apply(k), 0))
            })
        })
    }

    /// Gives `body` the pieces that have two ends: their numbers, and those ends.
    fn inner_pieces(&mut self, points: &Expr, body: impl FnOnce(SchemaText, &Expr, &Expr, &Expr) -> Expr) -> Expr {
        self.over("k", self.int(2).up_to(points.size()), |_, text, k| {
            body(text, k, &points.apply(k.minus(1)), &points.apply(k))
        })
    }

    /// The value after the breakpoints that stand in `passed` to `x`.
    fn step_function(&mut self, name: &str, passed: Relation) -> Expr {
        self.on_function(name, &OplType::Stepwise, |this, f, x| {
            let points = &f.part_of(1, 2);
            let count = this.over("k", points.dom(), |_, text, k| text.sum(points.apply(k).is(passed, x).choose(1, 0)));
            f.part_of(0, 2).apply(count.plus(1))
        })
    }

    /// The integral of a step function between two times.
    pub(super) fn area(&mut self, function: &Expr, from: &Expr, to: &Expr) -> Expr {
        if self.searches_calendars() {
            return self.area_in_place(function, from, to, |value| value);
        }
        let area = self.abbreviation("area", |this| {
            let functions = this.carrier(&OplType::Stepwise, false);
            this.over("f", functions, |this, mut text, f| {
                let from = &this.declare(&mut text, "a", this.word(Toolkit::Integers));
                let to = &this.declare(&mut text, "b", this.word(Toolkit::Integers));
                text.lambda(this.area_of_steps(f, f.part_of(0, 2).dom(), [from, to], |value| value))
            })
        });
        area.apply(tuple(vec![function.clone(), from.clone(), to.clone()], self.span))
    }

    /// The integral of what `height` makes of the values of a step function, over the steps between two times alone.
    pub(super) fn area_in_place(&mut self, function: &Expr, from: &Expr, to: &Expr, height: fn(Expr) -> Expr) -> Expr {
        self.share("f", function.clone(), |this, f| {
            let first = this.count_below(f.part_of(1, 2), Relation::AtMost, from).plus(1);
            let last = this.count_below(f.part_of(1, 2), Relation::Less, to).plus(1);
            this.area_of_steps(f, first.up_to(last), [from, to], height)
        })
    }

    fn area_of_steps(&mut self, f: &Expr, steps: Expr, [from, to]: [&Expr; 2], height: fn(Expr) -> Expr) -> Expr {
        let (values, points) = (&f.part_of(0, 2), &f.part_of(1, 2));
        self.over("k", steps, |_, text, k| {
            let start = k.equals(1).choose(from, from.extreme(Toolkit::Max, points.apply(k.minus(1))));
            let end = k.equals(values.size()).choose(to, to.extreme(Toolkit::Min, points.apply(k)));
            text.sum(height(values.apply(k)).times(end.minus(start).extreme(Toolkit::Max, 0)))
        })
    }
}
