//! Learns a clause from a conflict, at the first point that all its paths go through, and logs the chain.

use std::collections::BinaryHeap;

use super::ladder::{Lit, NONE};
use super::search::{Cause, Clause, NOWHERE, Search};

impl Search<'_, '_> {
    /// Afterwards the log is complete, or the clause has made a literal true at an earlier level.
    pub fn learn(&mut self, conflict: Cause) {
        self.needs.resize(self.needs.len().max(self.trail.len()), NONE);
        let (mut open, mut premises, mut chain) = (BinaryHeap::new(), Vec::new(), Vec::new());
        let (mut lit, mut cause, mut position) = (Lit::FALSE, conflict, self.trail.len());
        let mut kept: Vec<(usize, Lit)> = Vec::new();
        loop {
            chain.push((lit, self.why(cause)));
            self.explain(lit, cause, position, &mut premises);
            self.effort.spend(30 + 15 * premises.len());
            for &premise in &premises {
                let Some(at) = self.position(premise) else { continue };
                if self.needs[at] == NONE {
                    open.push(at);
                    self.branching.bump(premise);
                }
                self.needs[at] = self.needs[at].max(premise.value);
            }
            let Some(at) = open.pop() else { break };
            let entry = self.trail[at];
            (lit, cause, position) =
                (Lit { value: std::mem::replace(&mut self.needs[at], NONE), ..entry.lit }, entry.cause, at);
            if open.peek().is_none_or(|&next| self.trail[next].level < entry.level) {
                open.push(at);
                self.needs[at] = lit.value;
                break;
            }
        }
        while let Some(at) = open.pop() {
            let lit = Lit { value: std::mem::replace(&mut self.needs[at], NONE), ..self.trail[at].lit };
            if self.kept[lit.side as usize] == NOWHERE {
                self.kept[lit.side as usize] = kept.len() as u32;
                kept.push((at, lit));
            }
        }
        // A literal is needless if earlier ones of the clause are all that it rests on.
        let (mut lits, mut levels) = (Vec::new(), Vec::new());
        for (place, &(at, lit)) in kept.iter().enumerate() {
            let entry = self.trail[at];
            let is_covered = |premise: &Lit| {
                let other = kept.get(self.kept[premise.side as usize] as usize);
                premise.value <= self.root[premise.side as usize]
                    || other.is_some_and(|it| it.0 < at && it.1.value >= premise.value)
            };
            self.explain(lit, entry.cause, at, &mut premises);
            if place > 0 && !matches!(entry.cause, Cause::Decision) && premises.iter().all(is_covered) {
                chain.push((lit, self.why(entry.cause)));
            } else {
                lits.push(!lit);
                levels.push(entry.level);
            }
            self.effort.spend(20 + 5 * premises.len());
        }
        kept.iter().for_each(|(_, lit)| self.kept[lit.side as usize] = NOWHERE);
        chain.reverse();
        self.branching.fade();
        self.back_to(levels.get(1).map_or(0, |&level| level as usize));
        let (id, at) = (self.log.add_packed(&lits, &chain), self.clauses.len() as u32);
        let Some(&first) = lits.first() else { return };
        levels.dedup();
        self.clauses.push(Clause { id, lits, spread: levels.len() as u32 });
        if levels.len() > 1 {
            self.watch(at);
        }
        self.raise(first, Cause::Clause(at));
    }
}
