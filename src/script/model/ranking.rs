//! Spells out the criteria of `staticLex` and `staticLexFull` once the data say how many there are.

use std::sync::Arc;

use super::linear::{product, sum};
use crate::data::{Evaluator, Instance};
use crate::opl::typed::{Expr, ExprKind, Model, Ranking, Sign, Type};
use crate::script::constant::constant;
use crate::source::Diagnostic;

type Result<T> = std::result::Result<T, Diagnostic>;

/// A tolerance up to this is within the gap at which a search may stop anyway.
const SLIGHT: f64 = 1e-4;

/// The model with its criteria as they are for this instance.
pub(super) fn ranked(model: &Arc<Model>, instance: &Instance) -> Result<Arc<Model>> {
    let Some(mut objective) = model.objective.clone().filter(|it| it.ranking.is_some()) else {
        return Ok(model.clone());
    };
    objective.criteria = match objective.ranking.take() {
        Some(Ranking::Listed(all)) => all.iter().map(|it| cells(instance, it)).collect::<Result<Vec<_>>>()?.concat(),
        Some(Ranking::Full(arrays)) => blended(instance, &arrays)?,
        None => Vec::new(),
    };
    if objective.criteria.is_empty() {
        return Err(Diagnostic::error("data::no_criteria", "this objective has no criteria").at(objective.span));
    }
    Ok(Arc::new(Model { objective: Some(objective), ..(**model).clone() }))
}

fn cells(instance: &Instance, array: &Expr) -> Result<Vec<Expr>> {
    let (ExprKind::Global(id), Type::Array(indices, element)) = (&array.kind, &array.ty) else {
        return Ok(vec![array.clone()]);
    };
    let cell = |index| {
        let kind = ExprKind::Index(Box::new(array.clone()), vec![constant(&index, &indices[0], array.span)]);
        Expr { kind, ty: (**element).clone(), ..*array }
    };
    Ok(instance.shape(*id)?.0[0].iter().map(cell).collect())
}

/// The weighted sum of the criteria of each priority, the highest first.
fn blended(instance: &Instance, [criteria, data @ ..]: &[Expr; 5]) -> Result<Vec<Expr>> {
    let criteria = cells(instance, criteria)?;
    let numbers = |array: &Expr| {
        let numbers: Vec<f64> =
            Evaluator::new(instance).eval(array)?.cells().iter().filter_map(|it| it.as_float()).collect();
        let message = format!("this array has {} numbers, but there are {} criteria", numbers.len(), criteria.len());
        (numbers.len() == criteria.len())
            .then_some(numbers)
            .ok_or_else(|| Diagnostic::error("data::wrong_size", message).at(array.span))
    };
    let (weights, priorities) = (numbers(&data[0])?, numbers(&data[1])?);
    let mut levels = priorities.clone();
    levels.sort_by(|a, b| b.total_cmp(a));
    levels.dedup();
    for tolerances in &data[2..] {
        // Nothing comes after the last level that could use its tolerance.
        let gives_way = |(tolerance, priority): (&f64, &f64)| *tolerance > SLIGHT && Some(priority) != levels.last();
        if numbers(tolerances)?.iter().zip(&priorities).any(gives_way) {
            let error = Diagnostic::unsupported("a tolerance above 1e-4 in `staticLexFull`", tolerances.span);
            return Err(error.help("solve for one criterion in `main`, and then bound it by a constraint"));
        }
    }
    let level = |level: &f64| {
        let members = (0..criteria.len()).filter(|&at| priorities[at] == *level);
        sum(members.map(|at| (Sign::Plus, product(weights[at], criteria[at].clone()))).collect())
    };
    Ok(levels.iter().map(level).collect())
}
