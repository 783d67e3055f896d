//! What the engines are given: a problem with at most one criterion, and the board that they share.

use std::sync::{Arc, OnceLock};

use super::board::Board;
use super::lifted::Lift;
use super::plan::Shape;
use super::structure::Structure;
use super::{Options, Outcome, Status};
use crate::ir::flat::{Affine, Col, Flat, Flattener, Reading, Settings, Style};
use crate::ir::{Bounds, Problem, Sort, TOLERANCE, Term, TermId, Variable};
use crate::source::{Deadline, Diagnostic};
use crate::value::Sense;

/// One stage of a solve. `staticLex` takes a stage for each criterion, with the earlier ones held by constraints.
pub(crate) struct Task {
    /// Its objective, if any, has exactly one criterion.
    pub problem: Problem,
    pub goal: Option<Goal>,
    /// Engines read the start, the reading and the gap here. The deadline and the seed come with their `Worker`.
    pub options: Options,
    pub structure: Structure,
    pub board: Arc<Board>,
    /// About how many terms the expansion of its whole constraints adds. `None` if it has none.
    pub expansion_size: Option<f64>,
    expansion: OnceLock<Result<Box<Task>, Diagnostic>>,
    /// What [`Task::lift`] has found.
    pub(super) lift: OnceLock<Option<Lift>>,
    has_floats: bool,
    pub(super) linearised: super::linear::Linearised,
    pub(super) highs: super::engines::highs::Shared,
}

/// The criterion as a cost: `sign * term`, always minimised. The board speaks in costs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Goal {
    pub term: TermId,
    /// 1 to minimise the term, -1 to maximise it.
    pub sign: f64,
}

fn has_floats(problem: &Problem) -> bool {
    problem.variables.iter().any(|variable| variable.sort == Sort::Float)
}

impl Goal {
    fn of(problem: &Problem) -> Option<Self> {
        let objective = problem.objective.as_ref()?;
        let sign = if objective.sense == Sense::Minimize { 1.0 } else { -1.0 };
        Some(Goal { term: *objective.criteria.first()?, sign })
    }
}

impl Task {
    pub fn new(problem: Problem, mut options: Options) -> Self {
        // The board cancels this deadline, and must leave the caller's alone.
        options.deadline = options.deadline.within(None);
        let goal = Goal::of(&problem);
        let is_delicate = has_floats(&problem) && Shape::of_problem(&problem, goal).logic > 0;
        let board = Arc::new(Board::new(problem.clone(), goal, &options, is_delicate));
        Self::on_board(problem, options, board)
    }

    fn on_board(problem: Problem, options: Options, board: Arc<Board>) -> Self {
        let (goal, expansion_size) = (Goal::of(&problem), problem.expansion_size());
        let structure = Structure::analyse(&problem, &options.deadline);
        let has_floats = has_floats(&problem);
        let (expansion, lift, linearised, highs) = Default::default();
        Self {
            problem,
            goal,
            options,
            structure,
            board,
            expansion_size,
            expansion,
            lift,
            has_floats,
            linearised,
            highs,
        }
    }

    /// The task in plain terms, on the same board. The first engine that asks for it makes it.
    pub fn expanded(&self) -> Result<&Task, Diagnostic> {
        if self.expansion_size.is_none() {
            return Ok(self);
        }
        let expand = || {
            let problem = self.problem.expanded(&self.options.deadline)?;
            Ok(Box::new(Self::on_board(problem, self.options.clone(), self.board.clone())))
        };
        self.expansion.get_or_init(expand).as_deref().map_err(Clone::clone)
    }

    /// The task in plain terms, if that takes no more work.
    pub fn expansion(&self) -> Option<&Task> {
        if self.expansion_size.is_none() { Some(self) } else { self.expansion.get()?.as_deref().ok() }
    }

    /// Bounds for each variable that every solution keeps.
    pub fn domains(&self) -> Vec<Bounds> {
        let domain = |(&(lower, upper), variable): (&(f64, f64), &Variable)| match variable.sort {
            Sort::Float => self.options.reading.domain(Bounds::new(lower, upper)),
            Sort::Int | Sort::Bool => Bounds::new(lower, upper),
        };
        self.structure.domains.iter().zip(&self.problem.variables).map(domain).collect()
    }

    /// Flattens the task's problem, or a part of it, for an engine that searches over truths.
    pub fn flatten<'a>(
        &self,
        problem: &'a Problem,
        reading: Reading,
        deadline: &Deadline,
    ) -> Result<Flattener<'a>, Diagnostic> {
        let settings = Settings { style: Style::Logic, reading, deadline: deadline.clone() };
        Flattener::new(problem, Some(&self.domains()), settings)
    }

    /// The flat form and its cost, with interchangeable variables put in order. That keeps an optimum, and not every
    /// solution.
    pub fn finish_for_proof(&self, mut flattener: Flattener) -> Result<(Flat, Affine), Diagnostic> {
        let cost =
            flattener.criteria()?.pop().zip(self.goal).map(|(sum, goal)| sum.times(goal.sign)).unwrap_or_default();
        let mut flat = flattener.flat;
        for ordering in self.structure.orderings() {
            let [low, high] = [ordering.low, ordering.high].map(|variable| Affine::from(Col(variable.0)));
            let ordered = flat.difference(&high, &low, ordering.gap, f64::INFINITY);
            flat.assert(ordered);
        }
        Ok((flat, cost))
    }

    pub fn has_floats(&self) -> bool {
        self.has_floats
    }

    /// Whether every variable is a float and every constraint linear.
    pub fn is_linear_program(&self) -> bool {
        self.problem.variables.iter().all(|variable| variable.sort == Sort::Float) && Shape::of(self).logic == 0
    }

    /// Whether evaluating the problem at a point rounds nothing.
    pub fn is_exact_at(&self, point: &[f64]) -> bool {
        let terms = &self.problem.terms;
        terms
            .ids()
            .zip(terms.evaluate(point, TOLERANCE))
            .all(|(id, value)| terms.sort(id) != Sort::Float && value.abs() < 1e15)
    }

    /// Posts what the domains alone show.
    pub fn post_plain_bounds(&self) {
        if self.structure.is_infeasible || self.domains().iter().any(|domain| domain.lower > domain.upper) {
            self.board.raise_bound(f64::INFINITY, "propagation");
        } else if let Some(goal) = self.goal {
            let constant = self.problem.terms.as_constant(goal.term);
            let least = self.structure.least_cost.max(self.least_of_floats(goal).unwrap_or(f64::NEG_INFINITY));
            self.board.raise_bound(constant.map_or(least, |value| goal.sign * value), "propagation");
        }
    }

    /// The least cost within the domains, less its rounding, if it is a sum of variables with floats among them.
    fn least_of_floats(&self, goal: Goal) -> Option<f64> {
        let (terms, domains) = (&self.problem.terms, self.domains());
        let Term::Sum(parts, constant) = terms.get(goal.term) else { return None };
        let (mut least, mut size) = (goal.sign * constant, constant.abs());
        for part in parts {
            let domain = domains[terms.as_variable(part.term)?.index()];
            let own = Bounds::point(goal.sign * part.coefficient).times(domain).lower;
            (least, size) = (least + own, size + own.abs());
        }
        (terms.is_continuous(goal.term) && least.is_finite()).then_some(least - 1e-9 * size)
    }

    /// What the board has come to. `whole` is the problem with all its criteria.
    pub fn outcome(&self, whole: &Problem) -> Outcome {
        let state = self.board.state();
        let (bound, proof) = state.bound().map_or((f64::NEG_INFINITY, None), |it| (it.cost, Some(it.proof.clone())));
        let mut outcome = Outcome { warnings: state.warnings, ..Outcome::default() };
        if state.unbounded.is_some() {
            return Outcome { status: Status::Unbounded, proof: state.unbounded, ..outcome };
        }
        let cost = state.incumbent.as_ref().map_or(f64::INFINITY, |incumbent| incumbent.cost);
        // That there is no exact solution says nothing of how good one is that leans on the tolerance.
        let is_void = bound == f64::INFINITY && cost.is_finite();
        let (bound, proof) = if is_void { (f64::NEG_INFINITY, None) } else { (bound, proof) };
        let is_closed = bound >= cost - self.board.grid.resolution(cost);
        outcome.status = match (&state.incumbent, is_closed) {
            (Some(_), true) if self.goal.is_some() => Status::Optimal,
            (Some(_), _) => Status::Feasible,
            (None, true) => Status::Infeasible,
            (None, false) => Status::Unknown,
        };
        let bound = Some(if is_closed { cost } else { bound }).filter(|bound| bound.is_finite());
        outcome.bound.extend(bound.zip(self.goal).map(|(bound, goal)| goal.sign * bound + 0.0));
        outcome.proof = proof.filter(|_| self.goal.is_some() || outcome.status == Status::Infeasible);
        outcome.duals = state.duals.filter(|_| outcome.status == Status::Optimal).map(std::sync::Arc::unwrap_or_clone);
        outcome.ray = state.ray.filter(|_| outcome.status == Status::Infeasible).map(Arc::unwrap_or_clone);
        if let Some(incumbent) = state.incumbent {
            outcome.objective = whole.objective_at(&incumbent.point);
            outcome.point = Some(incumbent.point.to_vec());
            outcome.found_by = Some(incumbent.engine);
        }
        outcome
    }
}
