//! The work that an interval does under a calendar. Work never falls as time goes on, so a bound on either end of the
//! interval gives one on the other.

use super::Quantity;
use crate::ir::whole;
use crate::solve::engines::learning::core::{Literal, Propagation, Rule, Trail, View};

/// More than any interval can do, and far from overflow.
const ENDLESS: f64 = 1e32;

pub(crate) struct Calendar {
    present: Literal,
    start: Quantity,
    end: Quantity,
    least: i128,
    most: i128,
    /// The first also serves for all earlier times, and the others begin where the rate changes.
    pieces: Vec<Piece>,
}

#[derive(Clone, Copy)]
struct Piece {
    from: i64,
    /// The work up to `from`, counted from some origin.
    done: i128,
    rate: i128,
}

impl Piece {
    fn work_until(self, time: i64) -> i128 {
        self.done + self.rate * (i128::from(time) - i128::from(self.from))
    }
}

impl Calendar {
    /// The quantities are the presence, the start and the end.
    pub fn new(workload: &whole::Calendar, [present, start, end]: [Quantity; 3]) -> Self {
        let mut last = Piece { from: 0, done: 0, rate: workload.first_rate as i128 };
        let mut pieces = vec![last];
        for &(at, change) in &workload.changes {
            last = Piece { from: at as i64, done: last.work_until(at as i64), rate: last.rate + change as i128 };
            pieces.push(last);
        }
        let [least, most] = [workload.work.lower, workload.work.upper].map(|work| work.min(ENDLESS) as i128);
        Self { present: present.at_least(1), start, end, least, most, pieces }
    }

    fn work_until(&self, time: i64) -> i128 {
        self.pieces[self.pieces[1..].partition_point(|piece| piece.from <= time)].work_until(time)
    }

    /// Raises `late` until there is this much work between `early` and it. With a `sign` of -1, time runs backwards.
    fn push(&self, [early, late]: [Quantity; 2], needed: i128, sign: i64, trail: &mut Trail) -> Propagation {
        let work = |time: i64| i128::from(sign) * self.work_until(sign * time);
        let from = early.lower(trail);
        let target = work(from) + needed;
        let (mut short, mut enough) = (late.lower(trail), late.upper(trail));
        trail.work += 6;
        if work(short) >= target {
            return Ok(());
        }
        if work(enough) < target {
            return trail.infer(!self.present, &[early.at_least(from), late.at_most(enough)]);
        }
        if !trail.holds(self.present) {
            return Ok(());
        }
        // The answer is mostly near, and the horizon far.
        let mut stride = 1_i64;
        while enough - short > 1 {
            let time = short + stride.min((enough - short) / 2);
            *if work(time) >= target { &mut enough } else { &mut short } = time;
            stride = stride.saturating_mul(2);
            trail.work += 3;
        }
        trail.infer(late.at_least(enough), &[self.present, early.at_least(from)])
    }
}

impl Rule for Calendar {
    fn triggers(&self) -> Vec<View> {
        vec![self.present.view, self.start.view, -self.start.view, self.end.view, -self.end.view]
    }

    fn propagate(&mut self, trail: &mut Trail) -> Propagation {
        if trail.fails(self.present) {
            return Ok(());
        }
        for ([early, late], needed) in [([self.start, self.end], self.least), ([self.end, self.start], -self.most)] {
            self.push([early, late], needed, 1, trail)?;
            self.push([late.negated(), early.negated()], needed, -1, trail)?;
        }
        Ok(())
    }
}
