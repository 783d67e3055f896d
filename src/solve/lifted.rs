//! A task in the form that [`lift`](crate::ir::lift) finds for it. A problem on intervals is a task of its own, whose
//! board keeps only the solutions that the first board accepts.

use std::sync::{Arc, OnceLock};

use super::board::{Board, Offer};
use super::task::Task;
use super::{Engine, Options};
use crate::ir::lift::{self, Found, Lifted, Outline, Tables};

pub(super) enum Lift {
    Intervals(Box<Task>),
    Tables(Outline, OnceLock<Option<Box<Tables>>>),
}

/// The board of the problem that another was lifted from.
pub(super) struct Outer {
    board: Arc<Board>,
    lifted: Lifted,
}

impl Outer {
    pub fn offer(&self, point: &[f64], engine: Engine) -> Offer {
        self.board.offer(&self.lifted.lower(point), engine)
    }

    pub fn raise_bound(&self, cost: f64, proof: &str) {
        if self.lifted.is_relaxation {
            self.board.raise_bound(cost, proof);
        }
    }
}

impl Task {
    /// Looks for structure in other spellings, and gives the task on intervals if there is one.
    pub(super) fn lift(&self) -> Option<&Task> {
        self.lift.get_or_init(|| {
            Some(match lift::lift(&self.problem, &self.structure.values(None), &self.options.deadline)? {
                Found::Tables(outline) => Lift::Tables(outline, OnceLock::new()),
                Found::Intervals(lifted) => {
                    let Options { deadline, engine, threads, seed, .. } = self.options.clone();
                    let options = Options { deadline, engine, threads, seed, ..Options::sequential() };
                    let task = Task::new(lifted.problem.clone(), options);
                    task.board.outer.get_or_init(|| Outer { board: self.board.clone(), lifted });
                    Lift::Intervals(Box::new(task))
                }
            })
        });
        self.lifted()
    }

    pub(super) fn lifted(&self) -> Option<&Task> {
        if let Some(Lift::Intervals(task)) = self.lift.get()? { Some(task) } else { None }
    }

    pub(super) fn outline(&self) -> Option<&Outline> {
        if let Some(Lift::Tables(outline, _)) = self.lift.get()? { Some(outline) } else { None }
    }

    /// The first engine that asks works them out.
    pub fn tables(&self) -> Option<&Tables> {
        let Some(Lift::Tables(outline, tables)) = self.lift.get()? else { return None };
        tables.get_or_init(|| outline.tabulate(&self.options.deadline).map(Box::new)).as_deref()
    }
}
