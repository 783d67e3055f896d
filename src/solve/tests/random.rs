//! Small random problems with every kind of term, and their solutions by enumeration.

use fastrand::Rng;

use crate::ir::{
    BindingId, Cell, Constraint, Function, Objective, Origin, Output, Point, Problem, Relation, Sort, StatementId,
    TOLERANCE, TermId, Terms, Variable,
};
use crate::source::{Context, Span};
use crate::value::{self, Kind, Sense, Shape};

const RELATIONS: [Relation; 6] =
    [Relation::Equal, Relation::NotEqual, Relation::Less, Relation::AtMost, Relation::Greater, Relation::AtLeast];

/// Which terms a problem may have.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::solve) enum Family {
    Differences,
    Everything,
    /// Everything, on domains too wide for tables.
    Wide,
}

fn nowhere() -> Span {
    Context::default().add("random", "").span(0, 0)
}

pub(in crate::solve) fn problem(seed: u64, family: Family) -> Problem {
    let mut rng = Rng::with_seed(seed);
    let mut problem = Problem::default();
    let (count, width) = if family == Family::Wide { (2, 17..24) } else { (rng.usize(2..=4), 0..5) };
    let mut variables = Vec::new();
    for _ in 0..count {
        let binary = family != Family::Wide && rng.usize(..4) == 0;
        let lower = if binary { 0 } else { rng.i32(-2 * width.end / 3..2) };
        let upper = lower + if binary { 1 } else { rng.i32(width.clone()) };
        variables.push(problem.add_variable(Variable {
            sort: Sort::Int,
            lower: lower.into(),
            upper: upper.into(),
            owner: None,
        }));
    }
    let variable = value::Variable {
        name: "x".into(),
        span: nowhere(),
        shape: Shape::default(),
        index_types: Vec::new(),
        kind: Kind::Int,
    };
    let shown = &variables[usize::from(rng.usize(..4) == 0)..];
    problem.outputs = vec![Output { variable, cells: shown.iter().map(|&term| Cell::Number(term)).collect() }].into();

    let mut maker = Maker { terms: problem.terms_mut(), rng, variables, family, conditions: Vec::new() };
    for _ in 0..maker.rng.usize(1..=3) {
        let condition = maker.condition(3);
        maker.conditions.push(condition);
    }
    let criteria: Vec<TermId> = (0..[0, 1, 1, 2][maker.rng.usize(..4)]).map(|_| maker.number(2)).collect();
    let sense = if maker.rng.bool() { Sense::Minimize } else { Sense::Maximize };
    let origin = Origin { statement: StatementId(0), bindings: BindingId::NONE };
    problem.constraints = maker.conditions.iter().map(|&term| Constraint { term, origin }).collect();
    problem.objective = (!criteria.is_empty()).then(|| Objective { sense, criteria, span: nowhere() });
    problem
}

/// Every point that meets the constraints.
pub(in crate::solve) fn solutions(problem: &Problem) -> Vec<Point> {
    let mut points = vec![Point::new()];
    for variable in &problem.variables {
        let extend = |point: &Point| {
            (variable.lower as i32..=variable.upper as i32)
                .map(|value| [&point[..], &[value.into()]].concat())
                .collect::<Vec<_>>()
        };
        points = points.iter().flat_map(extend).collect();
    }
    points.retain(|point| problem.accepts(point, TOLERANCE));
    points
}

struct Maker<'a> {
    terms: &'a mut Terms,
    rng: Rng,
    variables: Vec<TermId>,
    family: Family,
    /// The constraints, among them those that keep partial terms defined.
    conditions: Vec<TermId>,
}

impl Maker<'_> {
    fn small(&mut self) -> f64 {
        self.rng.i32(-4..=4).into()
    }

    fn variable(&mut self) -> TermId {
        self.variables[self.rng.usize(..self.variables.len())]
    }

    fn keep(&mut self, term: TermId, relation: Relation, bound: f64) -> TermId {
        self.conditions.push(self.terms.compare_with(term, relation, bound));
        term
    }

    fn several(&mut self, mut make: impl FnMut(&mut Self) -> TermId) -> Vec<TermId> {
        (0..self.rng.usize(2..=4)).map(|_| make(self)).collect()
    }

    fn condition(&mut self, depth: u32) -> TermId {
        let below = depth.saturating_sub(1);
        match self.rng.usize(..if depth == 0 { 4 } else { 10 }) {
            0..4 => {
                let (left, right) = (self.number(depth.min(2)), self.number(0));
                self.terms.compare(left, RELATIONS[self.rng.usize(..6)], right)
            }
            4 => {
                let inner = self.condition(below);
                self.terms.not(inner)
            }
            5..8 => {
                let parts = [self.condition(below), self.condition(below)];
                if self.rng.usize(..3) == 0 { self.terms.and(parts) } else { self.terms.or(parts) }
            }
            8 => {
                let (a, b) = (self.condition(below), self.condition(below));
                self.terms.iff(a, b)
            }
            _ => {
                let items = self.several(|maker| maker.integer(below.min(1)));
                self.terms.all_different(items)
            }
        }
    }

    fn number(&mut self, depth: u32) -> TermId {
        if depth == 0 || self.family == Family::Differences || self.rng.usize(..5) > 0 {
            return self.integer(depth);
        }
        let (a, b) = (self.integer(depth - 1), self.integer(0));
        match self.rng.usize(..5) {
            0 => {
                let b = self.keep(b, Relation::NotEqual, 0.0);
                self.terms.divide(a, b)
            }
            1 => {
                let a = self.keep(b, Relation::AtLeast, 0.0);
                self.terms.apply(Function::Sqrt, a)
            }
            2 => {
                let exponent = self.terms.constant(self.rng.i32(2..=3).into());
                self.terms.power(b, exponent)
            }
            kind => {
                let sum =
                    self.terms.sum([(0.1 * self.rng.i32(1..30) as f64, a), (-1.0 / 3.0, b)].into_iter().collect());
                if kind == 3 { self.terms.abs(sum) } else { self.terms.apply(Function::Floor, sum) }
            }
        }
    }

    fn integer(&mut self, depth: u32) -> TermId {
        let (variable, constant) = (self.variable(), self.small());
        if depth == 0 {
            return if self.rng.usize(..4) == 0 {
                self.terms.constant(constant)
            } else {
                self.terms.offset(variable, (constant / 2.0).trunc())
            };
        }
        let a = self.integer(depth - 1);
        match self.rng.usize(..if self.family == Family::Differences { 5 } else { 11 }) {
            0 => self.terms.abs(a),
            1 | 2 => {
                let items = self.several(|maker| maker.integer(depth - 1));
                if self.rng.bool() { self.terms.min(items) } else { self.terms.max(items) }
            }
            3 => {
                let (condition, otherwise) = (self.condition(depth - 1), self.integer(depth - 1));
                self.terms.choose(condition, a, otherwise)
            }
            4 => self.element(depth),
            5 | 6 => {
                let parts =
                    self.several(|maker| if maker.rng.bool() { maker.integer(depth - 1) } else { maker.condition(0) });
                let sum = parts.into_iter().map(|part| (self.small(), part)).collect();
                self.terms.sum(sum)
            }
            7 => self.terms.multiply(a, variable),
            8 => self.terms.subtract(a, variable),
            kind => {
                let divisor = self.integer(0);
                let divisor = self.keep(divisor, Relation::NotEqual, 0.0);
                if kind == 9 { self.terms.quotient(a, divisor) } else { self.terms.remainder(a, divisor) }
            }
        }
    }

    fn element(&mut self, depth: u32) -> TermId {
        let index = self.integer(if self.family == Family::Differences { 0 } else { depth - 1 });
        let constants = self.rng.bool();
        let choices = self.several(|maker| {
            let value = maker.small();
            if constants { maker.terms.constant(3.0 * value) } else { maker.integer(0) }
        });
        self.keep(index, Relation::AtLeast, 0.0);
        self.keep(index, Relation::Less, choices.len() as f64);
        self.terms.element(index, &choices)
    }
}
