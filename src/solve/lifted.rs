//! A task in the form that [`lift`](crate::ir::lift) finds for it. A lifted problem is a task of its own, whose
//! board keeps only the solutions that the first board accepts.

use std::sync::{Arc, OnceLock};

use super::board::{Board, Offer};
use super::engines::{highs, search};
use super::plan::Shape;
use super::task::Task;
use super::worker::{MILLISECOND, Worker};
use super::{Engine, Options, fragment};
use crate::ir::lift::{self, Found, Lifted, Outline, Solver, Tables};
use crate::ir::{Problem, Sort};
use crate::source::Deadline;

/// The most work in finding what follows from one set of decisions.
const COMPLETION: u64 = 1000 * MILLISECOND;

pub(super) enum Lift {
    Task(Box<Task>),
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

fn solver(deadline: Deadline) -> Solver {
    Arc::new(move |part: &Problem| {
        let engine = match part.variables.iter().any(|variable| variable.sort == Sort::Float) {
            true if Shape::of_problem(part, None).logic == 0 && highs::version().is_some() => Engine::Highs,
            true => Engine::Z3,
            false => Engine::Learning,
        };
        fragment(part, engine, &mut Worker::alone(deadline.clone(), 0, u64::MAX), COMPLETION).point
    })
}

impl Task {
    /// Looks for structure in other spellings, and gives the lifted task if there is one.
    pub(super) fn lift(&self) -> Option<&Task> {
        self.lift.get_or_init(|| {
            let deadline = &self.options.deadline;
            Some(match lift::lift(&self.problem, &self.structure.values(None), solver(deadline.clone()), deadline)? {
                Found::Tables(outline) => Lift::Tables(outline, OnceLock::new()),
                Found::Problem(lifted) => {
                    let Options { deadline, engine, threads, seed, .. } = self.options.clone();
                    let options = Options { deadline, engine, threads, seed, ..Options::sequential() };
                    let task = Task::new(lifted.problem.clone(), options);
                    // A model on intervals is worth rewriting only for a search on orders.
                    (!search::can_dispatch(self) || (search::can_dispatch(&task) && search::has_method(&task)))
                        .then_some(())?;
                    task.board.outer.get_or_init(|| Outer { board: self.board.clone(), lifted });
                    Lift::Task(Box::new(task))
                }
            })
        });
        self.lifted()
    }

    pub(super) fn lifted(&self) -> Option<&Task> {
        if let Some(Lift::Task(task)) = self.lift.get()? { Some(task) } else { None }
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
