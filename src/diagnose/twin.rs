//! Puts a second OPL model over the decision variables of the first.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::compare::{Theory, freed};
use crate::ir::{
    BindingId, Cell, Constraint, Origin, Output, Problem, Role, Sort, StatementInfo, TermId, VarId, Variable,
};
use crate::source::{Diagnostic, Diagnostics};
use crate::value::Kind;

/// Brings another model's problem into the arena of this one, over its decision variables.
pub(crate) fn import(problem: &mut Problem, mut other: Problem) -> Result<Theory, Diagnostics> {
    let twins = twins(problem, &other)?;
    let (_, domains) = freed(&mut other);
    let mut variables: Vec<VarId> = Vec::new();
    for (index, variable) in other.variables.iter().enumerate() {
        variables.push(twins.variables.get(&VarId(index as u32)).copied().unwrap_or_else(|| {
            problem.variables.push(Variable { owner: None, ..*variable });
            VarId(problem.variables.len() as u32 - 1)
        }));
    }
    let sorts: Vec<Sort> = variables.iter().map(|id| problem.variables[id.index()].sort).collect();
    let terms = problem.terms_mut();
    let mut copy = |roots: &[TermId]| {
        terms.import(&other.terms, roots, |terms, id| terms.variable(variables[id.index()], sorts[id.index()]))
    };

    let (defining, stated): (Vec<&Constraint>, Vec<_>) =
        other.constraints.iter().partition(|it| other.role(it) == Role::Definition);
    let conditions = copy(&domains.into_iter().chain(stated.iter().map(|it| it.term)).collect::<Vec<_>>());
    let criteria = copy(other.objective.as_ref().map_or(&[], |objective| &objective.criteria));
    let definitions = copy(&defining.iter().map(|it| it.term).collect::<Vec<_>>());
    let cells = twins.cells.iter().flatten().flat_map(|&(output, cell)| other.outputs[output].cells[cell].terms());
    let mut copies = copy(&cells.copied().collect::<Vec<_>>()).into_iter();

    let mut outputs = (*problem.outputs).clone();
    for cell in outputs.iter_mut().flat_map(|output| &mut output.cells) {
        let terms = match cell {
            Cell::Number(term) => std::slice::from_mut(term),
            Cell::Subset(terms) | Cell::Sequence(terms) => terms,
            Cell::Interval(terms) => &mut terms[..],
            Cell::States(segments) => segments.as_flattened_mut(),
        };
        terms.iter_mut().zip(&mut copies).for_each(|(term, copy)| *term = copy);
    }
    for (constraint, term) in defining.iter().zip(definitions) {
        let info = StatementInfo { names: Vec::new(), ..other.origins.statement(constraint.origin.statement).clone() };
        let statement = Arc::make_mut(&mut problem.origins).add_statement(info);
        problem.constraints.push(Constraint { term, origin: Origin { statement, bindings: BindingId::NONE } });
    }
    Ok(Theory { conditions, premises: None, criteria, outputs: Some(Arc::new(outputs)) })
}

/// How the decision variables of two problems correspond.
#[derive(Default)]
struct Twins {
    /// For each output and cell of the first, those of the second.
    cells: Vec<Vec<(usize, usize)>>,
    /// For each declared variable of the second, that of the first.
    variables: FxHashMap<VarId, VarId>,
}

fn twins(first: &Problem, second: &Problem) -> Result<Twins, Diagnostics> {
    let mut errors = Diagnostics::default();
    let mut refuse = |output: &Output, why: &str| {
        let message =
            format!("the two models must have the same decision variables, but `{}` {why}", output.variable.name);
        errors.push(Diagnostic::error("check::different_variables", message).at(output.variable.span));
    };
    let find = |problem: &Problem, name| problem.outputs.iter().position(|output| output.variable.name == name);
    second
        .outputs
        .iter()
        .filter(|it| find(first, it.variable.name.clone()).is_none())
        .for_each(|it| refuse(it, "is in one only"));
    let [ours, theirs] = [first, second].map(|problem| {
        let mut owned = FxHashMap::<(u32, u32), Vec<VarId>>::default();
        (0..).zip(&problem.variables).for_each(|(id, it)| {
            it.owner.into_iter().for_each(|owner| owned.entry(owner).or_default().push(VarId(id)))
        });
        owned
    });

    let mut twins = Twins::default();
    for (position, output) in first.outputs.iter().enumerate() {
        let Some(at) = find(second, output.variable.name.clone()) else {
            refuse(output, "is in one only");
            continue;
        };
        let (shape, twin) = (&output.variable.shape, &second.outputs[at]);
        let offsets: Option<Vec<usize>> =
            (0..output.cells.len()).map(|cell| twin.variable.shape.offset(&shape.indices(cell)).ok()).collect();
        let alike = shape.0.len() == twin.variable.shape.0.len() && output.cells.len() == twin.cells.len();
        let Some(offsets) = offsets.filter(|_| alike) else {
            refuse(twin, "has other indices");
            continue;
        };
        for (cell, &offset) in offsets.iter().enumerate() {
            let [a, b] = [(&ours, position, cell), (&theirs, at, offset)]
                .map(|(owned, output, cell)| owned.get(&(output as u32, cell as u32)).map_or(&[][..], Vec::as_slice));
            let same_sorts = a
                .iter()
                .map(|id| first.variables[id.index()].sort)
                .eq(b.iter().map(|id| second.variables[id.index()].sort));
            if !same_sorts
                || output.cells[cell].terms().len() != twin.cells[offset].terms().len()
                || !same_kind(output, twin)
            {
                refuse(twin, "is of another type");
            }
            twins.variables.extend(b.iter().copied().zip(a.iter().copied()));
        }
        twins.cells.push(offsets.into_iter().map(|offset| (at, offset)).collect());
    }
    errors.or(twins)
}

fn same_kind(a: &Output, b: &Output) -> bool {
    match (&a.variable.kind, &b.variable.kind) {
        (Kind::Boolean | Kind::Int, Kind::Boolean | Kind::Int) => true,
        (Kind::Member(a), Kind::Member(b)) => a.iter().eq(b.iter()),
        (a, b) => std::mem::discriminant(a) == std::mem::discriminant(b),
    }
}
