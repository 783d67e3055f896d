//! The way back from a point to the values of the model's decision variables, and the way there.

use std::sync::Arc;

use super::{Problem, Relation, Sort, Term, TermId, Terms, VarId, is_integer};
use crate::source::Diagnostic;
use crate::value::{Assignment, Interval, Kind, Segment, Value, Variable};

/// One declared decision variable, with the terms that give its cells.
#[derive(Clone, Debug)]
pub(crate) struct Output {
    pub variable: Variable,
    pub cells: Vec<Cell>,
}

/// The terms behind one cell. Each value of the cell has exactly one reading of them.
#[derive(Clone, Debug)]
pub(crate) enum Cell {
    /// A number, or the position of a member in its set.
    Number(TermId),
    /// For each element of the carrier, whether it is in the set.
    Subset(Box<[TermId]>),
    /// Present, start, end and size; all are 0 when it is absent.
    Interval(Box<[TermId; 4]>),
    /// For each member, a rank by which the present ones sort; -1 when it is absent.
    Sequence(Box<[TermId]>),
    /// Whether a segment exists, its start, its end and its state. Equal segments count once.
    States(Box<[[TermId; 4]]>),
}

impl Cell {
    pub fn terms(&self) -> &[TermId] {
        match self {
            Cell::Number(term) => std::slice::from_ref(term),
            Cell::Subset(terms) | Cell::Sequence(terms) => terms,
            Cell::Interval(terms) => &terms[..],
            Cell::States(segments) => segments.as_flattened(),
        }
    }

    pub(super) fn terms_mut(&mut self) -> &mut [TermId] {
        match self {
            Cell::Number(term) => std::slice::from_mut(term),
            Cell::Subset(terms) | Cell::Sequence(terms) => terms,
            Cell::Interval(terms) => &mut terms[..],
            Cell::States(segments) => segments.as_flattened_mut(),
        }
    }
}

/// What it takes for a cell to have a given value.
#[derive(Clone, Debug)]
pub(crate) struct Pin {
    /// Holds exactly when it does. False if the value is not of the cell's kind.
    pub condition: TermId,
    /// The values of variables that follow directly. They may lie outside the variables' bounds.
    pub known: Vec<(VarId, f64)>,
}

impl Problem {
    /// The terms that tell one solution from another.
    pub fn output_terms(&self) -> Vec<TermId> {
        self.outputs.iter().flat_map(|output| &output.cells).flat_map(Cell::terms).copied().collect()
    }

    /// The cell that a variable is, or is part of, as OPL writes it.
    pub fn cell_name(&self, variable: VarId) -> Option<String> {
        let (output, cell) = self.variables[variable.index()].owner?;
        let declared = &self.outputs.get(output as usize)?.variable;
        Some(declared.shape.cell_name(&declared.name, cell as usize))
    }

    /// The problem with outputs that do not tell solutions apart by variables that mean nothing in them.
    pub fn without_idle_values(mut self) -> Problem {
        for &(variable, condition) in self.conditional.clone().iter() {
            let Some((output, cell)) = self.variables[variable.index()].owner else { continue };
            let terms = self.terms_mut();
            let (value, zero) = (terms.variable(variable, Sort::Int), terms.constant(0.0));
            let masked = Cell::Number(terms.choose(condition, value, zero));
            Arc::make_mut(&mut self.outputs)[output as usize].cells[cell as usize] = masked;
        }
        self
    }

    /// The values of the decision variables at a point.
    pub fn decode(&self, point: &[f64]) -> Result<Assignment, Diagnostic> {
        if point.len() < self.variables.len() {
            return Err(Diagnostic::internal("an engine gave a point with too few values"));
        }
        let values = self.terms.values_of(&self.output_terms(), point, self.tolerance());
        let mut rest = &values[..];
        let mut assignment = Assignment::new();
        for Output { variable, cells } in self.outputs.iter() {
            let mut read = |(offset, cell): (usize, &Cell)| {
                let own = rest.split_off(..cell.terms().len()).unwrap_or_default();
                decode_cell(&variable.kind, cell, own).ok_or_else(|| undecodable(variable, offset, own))
            };
            let cells = cells.iter().enumerate().map(&mut read).collect::<Result<_, _>>()?;
            assignment.insert(variable.name.clone(), variable.value(cells));
        }
        Ok(assignment)
    }

    /// The inverse of [`Problem::decode`] for one cell of one output.
    pub fn pin(&mut self, output: usize, cell: usize, value: &Value) -> Pin {
        let Output { variable, cells } = &self.outputs[output];
        let terms = Arc::make_mut(&mut self.terms);
        let mut known = Vec::new();
        let conditions = match (&cells[cell], value) {
            (Cell::Sequence(ranks), Value::Sequence(order)) => pin_sequence(terms, ranks, order),
            (Cell::States(candidates), Value::States(segments)) => Some(pin_states(terms, candidates, segments)),
            (cell, value) => encode_cell(&variable.kind, value).map(|numbers| {
                let absent = matches!(value, Value::Interval(interval) if !interval.present);
                let pairs = cell.terms().iter().zip(numbers).take(if absent { 1 } else { usize::MAX });
                let equal = |(&term, number): (&TermId, f64)| {
                    known.extend(solve_for(terms, term, number));
                    terms.compare_with(term, Relation::Equal, number)
                };
                pairs.map(equal).collect()
            }),
        };
        let condition = match conditions {
            Some(conditions) => terms.and(conditions),
            None => terms.truth(false),
        };
        Pin { condition, known }
    }
}

fn undecodable(variable: &Variable, offset: usize, values: &[f64]) -> Diagnostic {
    let name = variable.shape.cell_name(&variable.name, offset);
    if values.iter().all(|value| value.fract() == 0.0) && !values.iter().all(|&value| is_integer(value)) {
        let message = format!("the solution gives `{name}` a value beyond `maxint`");
        return Diagnostic::error("solve::overflow", message).at(variable.span).help("give the variable a domain");
    }
    Diagnostic::internal(format!("an engine gave `{name}` the impossible value {values:?}"))
}

fn decode_cell(kind: &Kind, cell: &Cell, values: &[f64]) -> Option<Value> {
    if let Kind::Float = kind {
        return values.first().filter(|value| value.is_finite()).map(|&value| Value::Float(value + 0.0));
    }
    if !values.iter().all(|&value| is_integer(value)) {
        return None;
    }
    let whole = |at: usize| values[at] as i64;
    Some(match (cell, kind) {
        (Cell::Number(_), Kind::Member(set)) => set.get(usize::try_from(whole(0)).ok()?)?,
        (Cell::Number(_), _) => Value::Int(whole(0)),
        (Cell::Subset(_), Kind::Subset(carrier)) => {
            let members = carrier.iter().zip(values).filter(|&(_, &chosen)| chosen != 0.0);
            Value::Set(Arc::new(members.map(|(member, _)| member).collect()))
        }
        (Cell::Subset(_), _) => return None,
        (Cell::Interval(_), _) => Value::Interval(Arc::new(Interval {
            present: whole(0) != 0,
            start: whole(1),
            end: whole(2),
            size: whole(3),
        })),
        (Cell::Sequence(_), _) => {
            let mut order: Vec<usize> = (0..values.len()).filter(|&member| whole(member) >= 0).collect();
            order.sort_by_key(|&member| whole(member));
            Value::Sequence(Arc::new(order))
        }
        (Cell::States(_), _) => {
            let segment = |at| Segment { start: whole(at + 1), end: whole(at + 2), state: whole(at + 3) };
            let mut segments: Vec<Segment> =
                (0..values.len()).step_by(4).filter(|&at| whole(at) != 0).map(segment).collect();
            segments.sort_unstable();
            segments.dedup();
            Value::States(Arc::new(segments))
        }
    })
}

/// The values of a cell's terms, for the kinds whose value fixes them.
fn encode_cell(kind: &Kind, value: &Value) -> Option<Vec<f64>> {
    match (kind, value) {
        (Kind::Boolean | Kind::Int | Kind::Float, _) => Some(vec![value.as_float()?]),
        (Kind::Member(set), _) => Some(vec![set.position(value)? as f64]),
        (Kind::Subset(carrier), Value::Set(set)) if set.iter().all(|member| carrier.contains(&member)) => {
            Some(carrier.iter().map(|member| set.contains(&member).into()).collect())
        }
        (Kind::Interval, Value::Interval(a)) => {
            Some(vec![a.present.into(), a.start as f64, a.end as f64, a.size as f64])
        }
        (Kind::Subset(_) | Kind::Interval | Kind::Sequence | Kind::States, _) => None,
    }
}

/// The variable that an output term is made of, and its value when the term has this one.
fn solve_for(terms: &Terms, term: TermId, value: f64) -> Option<(VarId, f64)> {
    match terms.get(term) {
        Term::Var(variable) => Some((variable, value)),
        Term::Sum(&[only], constant) => solve_for(terms, only.term, (value - constant) / only.coefficient),
        // The parts of an optional interval that is present, and the 0/1 variable behind a truth.
        Term::If(_, then, _) => solve_for(terms, then, value),
        Term::Compare(flag, Relation::AtLeast | Relation::Equal, 1.0) if terms.sort(flag) == Sort::Int => {
            Some((terms.as_variable(flag)?, value))
        }
        _ => None,
    }
}

fn pin_sequence(terms: &mut Terms, ranks: &[TermId], order: &[usize]) -> Option<Vec<TermId>> {
    let mut left_out: Vec<Option<TermId>> = ranks.iter().copied().map(Some).collect();
    let mut previous = terms.constant(-1.0);
    let mut conditions = Vec::new();
    for &member in order {
        let rank = left_out.get_mut(member)?.take()?;
        conditions.push(terms.compare(previous, Relation::Less, rank));
        previous = rank;
    }
    conditions.extend(left_out.into_iter().flatten().map(|rank| terms.compare_with(rank, Relation::Less, 0.0)));
    Some(conditions)
}

/// Each candidate that exists is one of the segments, and each segment is some candidate.
fn pin_states(terms: &mut Terms, candidates: &[[TermId; 4]], segments: &[Segment]) -> Vec<TermId> {
    let mut is = |candidate: &[TermId; 4], segment: &Segment| {
        let wanted = [1, segment.start, segment.end, segment.state];
        let parts = [0, 1, 2, 3].map(|at| terms.compare_with(candidate[at], Relation::Equal, wanted[at] as f64));
        terms.and(parts)
    };
    let table: Vec<Vec<TermId>> =
        candidates.iter().map(|candidate| segments.iter().map(|segment| is(candidate, segment)).collect()).collect();
    let mut conditions: Vec<TermId> = (0..segments.len()).map(|at| terms.or(table.iter().map(|row| row[at]))).collect();
    for (candidate, row) in candidates.iter().zip(table) {
        let missing = terms.compare_with(candidate[0], Relation::Equal, 0.0);
        conditions.push(terms.or(row.into_iter().chain([missing])));
    }
    conditions
}
