//! Builds a problem on intervals, in the terms that grounding would give it.

use std::sync::Arc;

use crate::ir::whole::{Alternative, Interval, NoOverlap, SameOrder, Sequence, Transitions};
use crate::ir::{
    BindingId, Bounds, Cell, Constraint, Objective, Origin, Output, Problem, Relation, Sort, StatementId, TermId,
    Terms, VarId, Variable,
};
use crate::source::Span;
use crate::value::{Kind, Sense};

/// No time lies further from zero than this.
pub(super) const HORIZON: f64 = ((1u64 << 52) - 2) as f64;

#[derive(Default)]
pub(super) struct Writer {
    pub terms: Terms,
    variables: Vec<Variable>,
    facts: Vec<TermId>,
    /// Those of the problem that it began from, and the cells of one more.
    outputs: Vec<Output>,
    cells: Vec<Cell>,
}

impl Writer {
    /// Goes on from the parts of another problem.
    pub fn after(terms: Terms, variables: Vec<Variable>, outputs: Vec<Output>) -> Self {
        Self { terms, variables, outputs, ..Self::default() }
    }

    pub fn variable(&mut self, sort: Sort, lower: f64, upper: f64) -> TermId {
        self.variables.push(Variable { sort, lower, upper, owner: None });
        self.terms.variable(VarId(self.variables.len() as u32 - 1), sort)
    }

    pub fn integer(&mut self, lower: f64, upper: f64) -> TermId {
        self.variable(Sort::Int, lower, upper)
    }

    /// An interval within a window, with a least and a greatest length.
    pub fn interval(&mut self, window: [f64; 2], [shortest, longest]: [f64; 2], is_optional: bool) -> Interval {
        let (first, window) = (self.variables.len(), Bounds::new(window[0].max(-HORIZON), window[1].min(HORIZON)));
        let is_hopeless = is_optional && window.lower > window.upper - shortest;
        let start = self.integer(window.lower, if is_hopeless { window.lower } else { window.upper - shortest });
        let end = match shortest == longest {
            true => self.terms.offset(start, shortest),
            false => self.integer(window.lower + shortest, window.upper),
        };
        let flag = (is_optional && !is_hopeless).then(|| self.integer(0.0, 1.0));
        let present = match flag {
            Some(flag) => self.terms.compare_with(flag, Relation::AtLeast, 1.0),
            None => self.terms.truth(!is_optional),
        };
        let (size, zero) = (self.terms.subtract(end, start), self.terms.constant(0.0));
        let sized = self.terms.compare_with(size, Relation::AtLeast, shortest);
        self.require(sized);
        self.variables[first..]
            .iter_mut()
            .for_each(|it| it.owner = Some((self.outputs.len() as u32, self.cells.len() as u32)));
        let parts = [start, end, size].map(|term| self.terms.choose(present, term, zero));
        self.cells.push(Cell::Interval(Box::new([present, parts[0], parts[1], parts[2]])));
        Interval { present, start, end, size, least_length: shortest, window }
    }

    pub fn require(&mut self, condition: TermId) {
        self.facts.extend((self.terms.as_truth(condition) != Some(true)).then_some(condition));
    }

    pub fn precede(&mut self, earlier: TermId, gap: f64, later: TermId) {
        let condition = self.terms.no_later(earlier, gap, later);
        self.require(condition);
    }

    pub fn alternative(&mut self, whole: Interval, members: Vec<Interval>) {
        let count = self.terms.constant(1.0);
        let condition = self.terms.whole(Alternative { whole, members, count });
        self.require(condition);
    }

    /// Makes intervals take turns, and gives their sequence. Their types are their positions.
    pub fn machine(&mut self, members: Vec<Interval>, transitions: Arc<Transitions>, neighbours_only: bool) -> TermId {
        let (types, keys) = ((0..members.len() as i64).collect(), vec![None; members.len()]);
        let sequence = self.terms.whole(Sequence { members, types, timed: true, keys });
        let condition = self.terms.whole(NoOverlap { sequence, transitions, neighbours_only });
        self.require(condition);
        sequence
    }

    pub fn same_order(&mut self, sequences: [TermId; 2], paired: Vec<[usize; 2]>) {
        let condition = self.terms.whole(SameOrder { sequences, paired });
        self.require(condition);
    }

    pub fn finish(mut self, cost: Option<TermId>, span: Span) -> Problem {
        let origin = Origin { statement: StatementId(u32::MAX), bindings: BindingId::NONE };
        let (shape, index_types) = Default::default();
        let variable = crate::value::Variable { name: "lifted".into(), span, shape, index_types, kind: Kind::Interval };
        self.outputs.push(Output { variable, cells: self.cells });
        Problem {
            variables: self.variables,
            terms: Arc::new(self.terms),
            constraints: self.facts.into_iter().map(|term| Constraint { term, origin }).collect(),
            objective: cost.map(|cost| Objective { sense: Sense::Minimize, criteria: vec![cost], span }),
            outputs: Arc::new(self.outputs),
            ..Problem::default()
        }
    }
}

/// The start of an interval at a point, if it is present there.
pub(super) fn start_at(terms: &Terms, interval: &Interval, point: &[f64]) -> Option<f64> {
    (value_at(terms, interval.present, point) != 0.0).then(|| value_at(terms, interval.start, point))
}

/// The value of a term that has few below it.
pub(super) fn value_at(terms: &Terms, term: TermId, point: &[f64]) -> f64 {
    terms.value_from(term, |operand| value_at(terms, operand, point), point, 0.0)
}
