//! A `dexpr` that stands at a jump takes one side for the whole model, and a solution does not say which. The sides are
//! searched for. A verdict in which some cells still choose anew at each use is a relaxation, and so prunes.

use std::cmp::Ordering;

use super::{Checker, Options, Verdict};
use crate::judge::eval::{Cell, Sides};
use crate::source::{Context, Diagnostic};
use crate::value::{Assignment, Sense, Value};

/// The verdicts that are tried for better sides once some are known to do.
const PATIENCE: usize = 300;

struct Search<'a> {
    checker: &'a Checker,
    cx: &'a Context,
    assignment: &'a Assignment,
    options: &'a Options,
    best: Option<Verdict>,
    /// The first verdict against some choice of sides.
    objection: Option<Verdict>,
    patience: usize,
}

impl Checker {
    /// The verdict on the best sides, or else on some that fail.
    pub(super) fn at_best_sides(
        &self,
        cx: &Context,
        assignment: &Assignment,
        options: &Options,
    ) -> Result<Verdict, Diagnostic> {
        let (verdict, open) = self.verdict(cx, assignment, options, Sides::default())?;
        if open.is_empty() || matches!(verdict, Verdict::Rejected(_)) {
            return Ok(verdict);
        }
        let mut search =
            Search { checker: self, cx, assignment, options, best: None, objection: None, patience: PATIENCE };
        let mut pending = vec![(verdict, branches(&open), Sides::default())];
        while let Some((relaxed, untried, taken)) = pending.last_mut() {
            let Some(branch) = untried.pop().filter(|_| search.patience > 0 && search.may_gain(relaxed)) else {
                pending.pop();
                continue;
            };
            let mut taken = taken.clone();
            taken.extend(branch);
            pending.extend(search.visit(&taken)?.map(|(relaxed, open)| (relaxed, branches(&open), taken)));
        }
        search.best.or(search.objection).ok_or_else(|| Diagnostic::internal("no side of a jump was judged"))
    }
}

impl Search<'_> {
    /// The relaxed verdict and the cells that are still open, if the search must go deeper.
    fn visit(&mut self, taken: &Sides) -> Result<Option<(Verdict, Vec<Cell>)>, Diagnostic> {
        self.cx.deadline.check()?;
        self.patience -= usize::from(self.best.is_some());
        let (verdict, open) = self.checker.verdict(self.cx, self.assignment, self.options, taken.clone())?;
        match verdict {
            Verdict::Rejected(_) => _ = self.objection.get_or_insert(verdict),
            _ if !self.may_gain(&verdict) => {}
            _ if open.is_empty() => self.best = Some(verdict),
            _ => return Ok(Some((verdict, open))),
        }
        Ok(None)
    }

    fn may_gain(&self, verdict: &Verdict) -> bool {
        let (Verdict::Valid(new), Some(Verdict::Valid(best))) = (verdict, &self.best) else { return true };
        let better = if self.checker.sense == Some(Sense::Maximize) { Ordering::Greater } else { Ordering::Less };
        let [new, best] = [new, best].map(|it| it.objective.iter().map(Value::as_float));
        new.partial_cmp(best) == Some(better)
    }
}

/// What to try, last first: all the cells on one side, then those of one `dexpr`, and then each value of one cell. The
/// first cell rests on no other, so the last of these leave nothing out.
fn branches(open: &[Cell]) -> Vec<Sides> {
    let first = &open[0];
    let all_at = |cells: &[&Cell], side| cells.iter().map(|cell| (cell.name.clone(), side)).collect::<Sides>();
    let undecided = first.has_more.then_some(None);
    let sides = undecided.into_iter().chain((0..first.count).rev().map(Some));
    let mut branches: Vec<Sides> = sides.map(|side| all_at(&[first], side)).collect();
    let mut size = 1;
    for cells in [open.iter().filter(|cell| cell.name.0 == first.name.0).collect::<Vec<_>>(), open.iter().collect()] {
        if cells.len() > std::mem::replace(&mut size, cells.len()) {
            branches.extend([usize::MAX, 0].map(|side| all_at(&cells, Some(side))));
        }
    }
    branches
}
