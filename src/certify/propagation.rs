//! What clauses and definitions make of the bounds, and which bounds each such step needs.

use super::ladder::{LARGEST, Lit, NONE};
use super::search::{Cause, NOWHERE, Search, Watch};
use crate::judge::proof::{Bound, Side};

/// How often one propagation may visit each row, on average. Around a cycle, bounds can creep for ever.
const VISITS: usize = 30;

impl Search<'_, '_> {
    pub fn watch(&mut self, clause: u32) {
        let lits = &self.clauses[clause as usize].lits;
        for (lit, other) in [(!lits[0], lits[1]), (!lits[1], lits[0])] {
            self.watches[lit.side as usize].push(Watch { clause, at: lit.value, other });
        }
    }

    /// Sets all watches afresh, when there is no decision.
    pub fn watch_all(&mut self) -> Option<Cause> {
        self.watches.iter_mut().for_each(Vec::clear);
        self.effort.spend(20 * self.clauses.len());
        for at in 0..self.clauses.len() {
            let mut lits = std::mem::take(&mut self.clauses[at].lits);
            lits.retain(|&lit| !self.is_true(!lit));
            let (is_met, cause) = (lits.iter().any(|&lit| self.is_true(lit)), Cause::Clause(at as u32));
            self.clauses[at].lits = lits;
            match self.clauses[at].lits[..] {
                _ if is_met => {}
                [] => return Some(cause),
                [only] => self.raise(only, cause),
                _ => self.watch(at as u32),
            }
        }
        None
    }

    /// Returns the cause of a conflict, if it meets one.
    pub fn propagate(&mut self) -> Option<Cause> {
        let mut visits = VISITS * self.rows.len() + 1000;
        self.has_crept = false;
        loop {
            while let Some(entry) = self.trail.get(self.head).copied() {
                self.head += 1;
                for &row in &self.rows_with[entry.lit.side as usize] {
                    if !std::mem::replace(&mut self.is_queued[row as usize], true) {
                        self.queue.push_back(row);
                    }
                }
                let mut watches = std::mem::take(&mut self.watches[entry.lit.side as usize]);
                self.effort.spend(10 + 2 * watches.len() + self.rows_with[entry.lit.side as usize].len());
                let mut conflict = None;
                watches.retain_mut(|watch| {
                    let is_due = conflict.is_none() && entry.before < watch.at && watch.at <= entry.lit.value;
                    !is_due || self.is_true(watch.other) || self.revisit(entry.lit.side, watch, &mut conflict)
                });
                self.watches[entry.lit.side as usize] = watches;
                if conflict.is_some() {
                    return conflict;
                }
            }
            let row = self.queue.pop_front()?;
            self.is_queued[row as usize] = false;
            visits = visits.saturating_sub(1);
            self.has_crept = visits == 0 || self.effort.is_over();
            if !self.has_crept && !self.bound_terms(row) {
                return Some(Cause::Definition(row));
            }
        }
    }

    /// Looks at a clause whose watched literal has become false, and says whether the watch stays.
    fn revisit(&mut self, side: Side, watch: &mut Watch, conflict: &mut Option<Cause>) -> bool {
        let (lower, lits) = (&self.lower, &mut self.clauses[watch.clause as usize].lits);
        let is_false = |lit: Lit| lower[lit.side as usize ^ 1] > -lit.value;
        if lits[0].side == side ^ 1 {
            lits.swap(0, 1);
        }
        watch.other = lits[0];
        self.effort.spend(5 + lits.len() / 2);
        if lower[lits[0].side as usize] >= lits[0].value {
            return true;
        } else if let Some(at) = (2..lits.len()).find(|&at| !is_false(lits[at])) {
            lits.swap(1, at);
            self.watches[lits[1].side as usize ^ 1].push(Watch { at: (!lits[1]).value, ..*watch });
            return false;
        } else if is_false(lits[0]) {
            *conflict = Some(Cause::Clause(watch.clause));
        } else {
            self.raise(watch.other, Cause::Clause(watch.clause));
        }
        true
    }

    /// Bounds each term of a row by the others. Says whether the row can still be zero.
    fn bound_terms(&mut self, row: Side) -> bool {
        let (terms, ladders) = (&self.rows[row as usize], &self.log.ladders);
        let last = terms.len() - 1;
        let own = Some(ladders.whole(self.now(row ^ 1))).filter(|&own| own > -LARGEST).unwrap_or(NONE);
        let (mut total, mut unbounded) = (0_i128, None);
        self.effort.spend(4 + 2 * terms.len());
        for (at, &(side, weight)) in terms.iter().enumerate() {
            match if at == last { own } else { self.lower[side as usize] } {
                NONE if unbounded.replace(at).is_some() => return true,
                NONE => {}
                least => total += i128::from(weight) * i128::from(least),
            }
        }
        if total > 0 && unbounded.is_none() {
            return false;
        }
        for at in unbounded.map_or(0..last + 1, |at| at..at + 1) {
            let (side, weight) = self.rows[row as usize][at];
            let least = if unbounded.is_some() {
                0
            } else if at == last {
                own
            } else {
                self.lower[side as usize]
            };
            if at < last
                && total <= i128::from(weight) * (i128::from(least) + i128::from(self.lower[side as usize ^ 1]))
            {
                continue;
            }
            let steps = if weight == 1 { total } else { -(-total).div_euclid(weight.into()) };
            let Some(value) =
                i64::try_from(steps - i128::from(least)).ok().filter(|it| it.abs_diff(0) < LARGEST as u64)
            else {
                continue;
            };
            let lit = self.log.ladders.below(side ^ 1, &Bound { value: value.into(), strict: false });
            if !self.is_true(lit) && !self.is_true(!lit) {
                self.raise(lit, Cause::Definition(row));
            }
        }
        true
    }

    /// The position in the trail from which a true literal holds, unless it always does.
    pub fn position(&self, lit: Lit) -> Option<usize> {
        let mut at = (lit.value > self.root[lit.side as usize]).then(|| self.latest[lit.side as usize] as usize)?;
        while self.trail[at].before >= lit.value {
            at = self.trail[at].previous as usize;
        }
        Some(at)
    }

    /// The bound that a side had before a position of the trail.
    fn before(&self, side: Side, position: usize) -> Lit {
        let (mut at, mut value) = (self.latest[side as usize], self.lower[side as usize]);
        while at != NOWHERE && at as usize >= position {
            (at, value) = (self.trail[at as usize].previous, self.trail[at as usize].before);
        }
        Lit { side, value }
    }

    /// Lists bounds from before a position, from which a literal follows by a cause. They are as weak as will do.
    pub fn explain(&self, lit: Lit, cause: Cause, position: usize, premises: &mut Vec<Lit>) {
        premises.clear();
        let row = match cause {
            Cause::Decision => return,
            Cause::Sum(at) => return premises.extend(&self.premises[at as usize]),
            Cause::Clause(at) => {
                let others = self.clauses[at as usize].lits.iter().filter(|other| other.side != lit.side);
                return premises.extend(others.map(|&other| !other));
            }
            Cause::Definition(row) => &self.rows[row as usize],
        };
        let ladders = &self.log.ladders;
        let bound = |side: Side| if side == lit.side ^ 1 { !lit } else { self.before(side, position) };
        let total: i128 = row.iter().map(|&(side, it)| i128::from(it) * i128::from(ladders.whole(bound(side)))).sum();
        let mut spare = total - 1;
        for &(side, weight) in row.iter().filter(|term| term.0 != lit.side ^ 1) {
            let (now, root) = (bound(side), Lit { side, value: self.root[side as usize] });
            let rise = i128::from(weight) * (i128::from(ladders.whole(now)) - i128::from(ladders.whole(root)));
            if rise <= spare && ladders.whole(root) != NONE {
                spare -= rise;
            } else {
                premises.push(now);
            }
        }
        if let Some(widest) = premises.iter_mut().find(|it| !ladders.has_rungs(it.side)).filter(|_| spare > 0)
            && let Some(&(_, weight)) = row.iter().find(|term| term.0 == widest.side)
        {
            widest.value = (i128::from(widest.value) - spare / i128::from(weight))
                .max(i128::from(-LARGEST).min(widest.value.into())) as i64;
        }
    }
}
