//! The last basis of each model that a run has solved, so that a script's next solve of it begins there.
//!
//! A place is kept under its variable or statement and its position in that, so it survives new columns and rows.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use crate::ir::Problem;
use crate::ir::linear::Program;
use crate::solve::exact::Place;
use crate::source::Span;

/// The text of a declaration or a statement, and a position among its cells or rows.
type Key = (Span, u32);

/// Clones share what is kept.
#[derive(Clone, Debug, Default)]
pub(crate) struct Bases(Arc<Mutex<FxHashMap<Span, FxHashMap<Key, Place>>>>);

/// A model goes by its first declaration.
fn model(problem: &Problem) -> Option<Span> {
    problem.outputs.first().map(|output| output.variable.span)
}

/// For each column and then each row, what it is in the model.
fn keys(problem: &Problem, program: &Program) -> Vec<Option<Key>> {
    let column = |at: usize| {
        let (output, cell) = problem.variables.get(at)?.owner?;
        Some((problem.outputs.get(output as usize)?.variable.span, cell))
    };
    let mut counts = vec![0; problem.origins.statements.len()];
    let rows = program.rows.iter().map(|row| {
        let statement = problem.constraints.get(row.source? as usize)?.origin.statement.0 as usize;
        *counts.get_mut(statement)? += 1;
        Some((problem.origins.statements[statement].span, counts[statement]))
    });
    (0..program.columns.len()).map(column).chain(rows).collect()
}

impl Bases {
    fn lock(&self) -> MutexGuard<'_, FxHashMap<Span, FxHashMap<Key, Place>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn keep(&self, problem: &Problem, program: &Program, places: &[Place]) {
        let kept = keys(problem, program).into_iter().zip(places).filter_map(|(key, &place)| Some((key?, place)));
        self.lock().extend(model(problem).map(|model| (model, kept.collect())));
    }

    /// A new column rests at its lower end, and a new row is in the basis.
    pub(super) fn recall(&self, problem: &Problem, program: &Program) -> Option<Vec<Place>> {
        let all = self.lock();
        let known = all.get(&model(problem)?)?;
        let place = |(at, key): (usize, Option<Key>)| {
            let new = if at < program.columns.len() { Place::Lower } else { Place::Basic };
            key.and_then(|key| known.get(&key).copied()).unwrap_or(new)
        };
        Some(keys(problem, program).into_iter().enumerate().map(place).collect())
    }
}
