//! Which engines run on a task, in which order they start, and what share of the cores each gets.

use std::time::Duration;

use super::engines::{backtrack, bounds, cpsat, highs, learning, scip, search, z3};
use super::structure::Purpose;
use super::task::{Goal, Task};
use super::worker::Worker;
use super::{Engine, Options, plan_linear, start};
use crate::ir::flat::Reading;
use crate::ir::{Problem, Relation, Term};
use crate::source::Diagnostic;

/// One engine's part in a solve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Job {
    /// Completes the start that the caller gave.
    Start,
    Bounds,
    /// Bounds from whole constraints.
    Energy,
    Search,
    /// The search on whole constraints.
    Dispatch,
    /// The search on cost tables.
    Tables,
    /// A job on the problem as it has been lifted.
    Lifted(&'static Job),
    Learning,
    Backtrack,
    /// CP-SAT, with so many threads.
    CpSat(usize),
    Z3,
    /// Z3 on curves, where it may not stop for seconds. If it must share a core, the others get a start.
    Z3Late,
    Scip,
    /// SCIP, and Z3 if SCIP cannot finish.
    ScipThenZ3,
    /// HiGHS, if it takes the problem.
    Highs,
    /// HiGHS, and then the others if it cannot finish.
    HighsFirst,
    /// The interior-point method and block search, beside HiGHS.
    Blocks,
}

/// About how long a solver takes to read one term.
const READING: Duration = Duration::from_micros(4);

impl Job {
    pub fn run(self, task: &Task, worker: &mut Worker) -> Result<(), Diagnostic> {
        // These cannot be interrupted while they read a problem, so beside a search that suits it they wait their due.
        let is_rival = matches!(
            self,
            Job::Z3 | Job::Scip | Job::ScipThenZ3 | Job::Search | Job::Learning | Job::Highs | Job::HighsFirst
        );
        let is_lifted = task.lifted().is_some_and(|it| it.board.cost().is_finite()) || task.outline().is_some();
        let reading = READING * task.problem.terms.size().min(1 << 30) as u32;
        if is_rival && is_lifted && !worker.book(if self == Job::Search { reading / 4 } else { reading }) {
            return Ok(());
        }
        match self {
            Job::Start => start::complete(task.expanded()?, worker),
            Job::Bounds => bounds::run(task.expanded()?, worker),
            Job::Energy => bounds::run_on_resources(task, worker),
            Job::Dispatch => search::dispatch(task, worker),
            Job::Search => search::run(task, worker),
            Job::Backtrack => backtrack::run(task.expanded()?, worker),
            Job::Tables => search::on_tables(task, worker),
            Job::Lifted(job) => {
                let Some(lifted) = task.lifted() else { return Ok(()) };
                // It has nothing more to give once the lifted problem is settled.
                worker.deadline = lifted.options.deadline.clone();
                return job
                    .run(lifted, worker)
                    .or_else(|reason| if reason.is_internal() { Err(reason) } else { Ok(()) });
            }
            Job::CpSat(threads) => match cpsat::run(task, threads, worker) {
                Err(reason) if task.options.engine == Engine::Auto && !reason.is_internal() => {}
                result => return result,
            },
            Job::Learning => match learning::run(task, worker) {
                // The other engines take what this one does not.
                Err(reason) if task.options.engine == Engine::Auto && !reason.is_internal() => {}
                result => return result,
            },
            Job::Z3 => return z3::run(task.expanded()?, worker),
            Job::Z3Late if !worker.spend(1000 * super::worker::MILLISECOND) => {}
            Job::Z3Late => return Job::Z3.run(task, worker),
            Job::Scip => return scip::run(task.expanded()?, worker),
            Job::Highs | Job::Blocks => {
                let run = if self == Job::Highs { highs::run } else { highs::search };
                return run(task.expanded()?, worker).or_else(|it| if it.is_internal() { Err(it) } else { Ok(()) });
            }
            Job::HighsFirst => {
                match highs::run(task.expanded()?, worker) {
                    Err(reason) if reason.is_internal() => return Err(reason),
                    Err(reason) if reason.code == highs::MISSING => task.board.warn(reason),
                    Err(reason) if task.options.engine == Engine::Highs && !reason.is_stop() => {
                        let message = format!("{}; SCIP takes over", reason.message);
                        task.board.warn(Diagnostic::warning("solve::handed_over", message));
                    }
                    Ok(()) | Err(_) => {}
                }
                if worker.spend(0) {
                    return Job::ScipThenZ3.run(task, worker);
                }
            }
            Job::ScipThenZ3 => {
                let task = task.expanded()?;
                match scip::run(task, worker) {
                    Err(reason) if reason.is_internal() => return Err(reason),
                    Err(reason) if reason.code == scip::MISSING => task.board.warn(reason),
                    Err(reason) if task.options.engine == Engine::Scip && !reason.is_stop() => {
                        task.board.warn(Diagnostic::warning(
                            "solve::handed_over",
                            format!("{}; Z3 takes over", reason.message),
                        ));
                    }
                    Ok(()) | Err(_) => {}
                }
                if worker.spend(0) {
                    return z3::run(task, worker);
                }
            }
        }
        Ok(())
    }
}

/// How much of a problem is linear.
pub(super) struct Shape {
    /// The number of terms and operands.
    pub size: usize,
    /// The number of terms that a linear program cannot say.
    pub logic: usize,
}

impl Shape {
    pub fn is_small(&self) -> bool {
        self.size < 10_000
    }

    pub fn is_mostly_linear(&self) -> bool {
        20 * self.logic < self.size
    }

    pub fn of(task: &Task) -> Shape {
        Shape::of_problem(&task.problem, task.goal)
    }

    pub fn of_problem(problem: &Problem, goal: Option<Goal>) -> Shape {
        let terms = &problem.terms;
        let mut roots: Vec<_> = goal.iter().map(|goal| goal.term).collect();
        for part in problem.constraints.iter().flat_map(|constraint| terms.conjuncts(&constraint.term)) {
            roots.push(match terms.get(*part) {
                Term::Compare(left, Relation::AtMost | Relation::AtLeast | Relation::Equal, _) => left,
                _ => *part,
            });
        }
        let mut shape = Shape { size: 0, logic: 0 };
        for term in terms.reachable(&roots).into_iter().map(|id| terms.get(id)) {
            shape.size += 1 + term.operands().count();
            shape.logic += match term {
                Term::Truth(_) | Term::Const(_) | Term::Var(_) | Term::Sum(..) => 0,
                Term::AllDifferent(items) | Term::Element(_, items) => items.len(),
                _ => 1,
            };
        }
        shape
    }
}

/// The terms of an expansion that all engines may work on beside a search that has found a solution: with a time limit,
/// and without one.
const ROOM: f64 = 600_000.0;
const ROOM_WITHOUT_LIMIT: f64 = 4_000_000.0;

/// Past the first of these sizes, a good solution is worth more work than a proof. Past the second, Z3 takes hundreds
/// of megabytes and adds nothing to a solution within a time limit.
const SMALL_EXPANSION: f64 = 10_000.0;
const LARGEST_FOR_Z3: f64 = 100_000.0;

/// Whether an expansion of this size is worth its time and memory. `ground-size` caps it in any case.
pub(super) fn has_room(task: &Task, size: f64) -> bool {
    let room = if task.options.deadline.remaining().is_some() { ROOM } else { ROOM_WITHOUT_LIMIT };
    size <= room || !matches!(task.options.engine, Engine::Auto | Engine::Search) || task.board.cost() == f64::INFINITY
}

/// Whether to look for structure in other spellings. A tiny problem is settled before that could help.
pub(super) fn wants_lifting(task: &Task) -> bool {
    let Options { engine, repeated, deadline, .. } = &task.options;
    let is_tiny = *engine == Engine::Auto && task.problem.terms.size() < 200;
    // Numbers that all keep apart from each other are the times of a tour.
    let is_tour = task.structure.separation.as_ref().is_some_and(|it| it.graph.is_complete());
    matches!(engine, Engine::Auto | Engine::Search)
        && task.options.reading == Reading::PLAIN
        && !(*repeated || (is_tuned(task) && !is_tour) || is_tiny || deadline.passed() || task.is_linear_program())
}

/// The jobs, each with its share.
pub(super) fn jobs(task: &Task) -> Vec<(Job, u64)> {
    let (Options { engine, threads, repeated, .. }, mut jobs) = (&task.options, own_jobs(task));
    let is_large = task.problem.terms.size() > 20_000;
    let is_hurried = task.options.deadline.remaining().is_some();
    let mut is_specialised = jobs.iter().any(|job| job.0 == Job::Dispatch && job.1 >= LEAD);
    if let Some(lifted) = task.lifted() {
        let has_solution = lifted.board.incumbent().is_some();
        let may_learn = has_solution || lifted.expansion_size < Some(ROOM);
        let on_lifted = |(job, share)| match job {
            Job::Energy => Some((Job::Lifted(&Job::Energy), share)),
            Job::Bounds if is_separation(lifted) => Some((Job::Lifted(&Job::Bounds), share)),
            Job::Search if is_separation(lifted) => Some((Job::Lifted(&Job::Search), LEAD)),
            Job::Dispatch => Some((Job::Lifted(&Job::Dispatch), share)),
            Job::Search => Some((Job::Lifted(&Job::Search), share)),
            Job::Learning if may_learn => Some((Job::Lifted(&Job::Learning), share)),
            _ => None,
        };
        is_specialised = has_solution;
        if has_solution && search::can_dispatch(task) {
            // The lifted problem is this one, better put.
            jobs.retain(|job| !matches!(job.0, Job::Energy | Job::Dispatch | Job::Search | Job::Learning));
        }
        if has_solution && is_large && is_hurried {
            jobs.retain(|job| !matches!(job.0, Job::Search | Job::Z3 | Job::Learning));
            jobs.iter_mut().for_each(|job| job.1 = job.1.min(12));
        }
        jobs.splice(0..0, own_jobs(lifted).into_iter().filter_map(on_lifted));
    } else if let Some(outline) = task.outline() {
        let share = if outline.has_rest() || (task.goal.is_none() && is_separation(task)) { 12 } else { 24 };
        is_specialised = task.goal.is_some() && !outline.has_rest() && is_large;
        let count = if task.goal.is_some() { 1 + threads.min(&16) / 4 } else { 1 };
        jobs.splice(0..0, std::iter::repeat_n((Job::Tables, share), count));
    }
    let has_room = task.problem.terms.size() < LARGEST_FOR_CPSAT
        && (task.expansion().is_some() || *threads > 2 || task.board.incumbent().is_none());
    if *engine == Engine::Auto && !repeated && !task.has_floats() && has_room && !is_tuned(task) {
        // It is the first to get spare cores, but for the searches on orders.
        let own = (threads / if is_specialised { 4 } else { 2 }).clamp(1, 8);
        let surplus = jobs
            .iter()
            .rposition(|job| job.0 == Job::Search)
            .map_or(0..0, |last| (last + 2).saturating_sub(own)..last + 1);
        if jobs.iter().filter(|job| job.0 == Job::Search).count() >= own
            && jobs[surplus.clone()].iter().all(|job| job.0 == Job::Search)
        {
            jobs.drain(surplus);
        }
        jobs.push((
            Job::CpSat(own),
            // Where construction has failed, it is the likeliest to find a first schedule.
            if own > 1 || (search::can_dispatch(task) && task.board.incumbent().is_none() && task.lifted().is_none()) {
                LEAD
            } else if is_specialised {
                4
            } else {
                20
            },
        ));
    }
    jobs
}

/// CP-SAT keeps about a kilobyte for each term.
const LARGEST_FOR_CPSAT: usize = 3_000_000;

/// Those that need plain terms sit out unless the task has been expanded, or they are all that was asked for.
fn own_jobs(task: &Task) -> Vec<(Job, u64)> {
    let (engine, plain) = (task.options.engine, task.expansion());
    if !matches!(engine, Engine::Auto | Engine::Search) {
        return plain_jobs(plain.unwrap_or(task));
    }
    let has_activities = search::can_dispatch(task);
    let has_method = has_activities && task.board.incumbent().is_some() && search::has_method(task);
    let is_shop = has_activities && !has_method && search::is_scheduling(task);
    let is_large = task.expansion_size > Some(SMALL_EXPANSION);
    let mut jobs = plain.map_or(Vec::new(), plain_jobs);
    if plain.is_none() && !has_activities {
        // Nothing takes it whole, so the refusal of its expansion is the answer.
        jobs.push((Job::Z3, 1));
    } else if plain.is_none() {
        let search = if is_shop { Job::Search } else { Job::Dispatch };
        let searches = task.options.threads.min(16).saturating_sub(usize::from(engine == Engine::Auto)).max(1);
        jobs.extend(std::iter::repeat_n((search, 16), searches));
        jobs.extend((engine == Engine::Auto).then_some((Job::Learning, 8)));
    }
    if has_activities && (if is_shop { task.board.incumbent().is_none() } else { plain.is_some() }) {
        jobs.insert(jobs.len().min(1), (Job::Dispatch, if is_large { 24 } else { 6 }));
    }
    if has_method && is_large {
        // The search on orders does far better here than any other, and of the provers only clause learning has a hope.
        let searches = task.options.threads.min(16).div_ceil(2);
        let is_hurried = task.options.deadline.remaining().is_some();
        jobs.retain(|job| !matches!(job.0, Job::Search | Job::Dispatch) && (job.0 == Job::Learning || !is_hurried));
        jobs.splice(0..0, std::iter::repeat_n((Job::Dispatch, LEAD), searches));
        jobs.extend((task.options.threads > 1).then_some((Job::Dispatch, 12)));
    }
    let is_beyond_z3 = task.expansion_size > Some(LARGEST_FOR_Z3) && task.options.deadline.remaining().is_some();
    if has_activities && is_beyond_z3 && task.board.incumbent().is_some() {
        jobs.retain(|job| job.0 != Job::Z3);
    }
    if bounds::has_resources(task) {
        // It ends of itself, and soon.
        jobs.insert(0, (Job::Energy, 16));
    }
    jobs
}

fn plain_jobs(task: &Task) -> Vec<(Job, u64)> {
    let engine = task.options.engine;
    let mut jobs = match engine {
        Engine::Z3 => vec![(Job::Z3, 1)],
        Engine::Scip => vec![(Job::ScipThenZ3, 1)],
        Engine::Highs => plan_linear::alone(task),
        Engine::Learning => vec![(Job::Learning, 1)],
        Engine::Cpsat => vec![(Job::CpSat(task.options.threads), 1)],
        Engine::Search => Vec::new(),
        Engine::Auto if is_tuned(task) || (task.goal.is_none() && is_separation(task)) => separation(task),
        Engine::Auto => plan_linear::with_highs(task, provers(task)),
    };
    if matches!(engine, Engine::Auto | Engine::Search) {
        if bounds::applies(task) {
            // It ends of itself, and soon.
            jobs.insert(jobs.len().min(1), (Job::Bounds, 8));
        }
        if search::applies(task) && jobs.iter().all(|job| job.0 != Job::Search) {
            // A small problem may well be proved, so its provers keep most of the work; on a tiny one they go first.
            let shape = Shape::of(task);
            let share = if shape.is_small() && !search::is_scheduling(task) { 2 } else { 4 };
            jobs.insert(if shape.size < 500 { jobs.len() } else { 0 }, (Job::Search, share));
        }
        // Spare cores go to more searches, each with a seed of its own.
        let spare = task.options.threads.min(16).saturating_sub(jobs.iter().filter(|job| job.0 != Job::Bounds).count());
        jobs.extend(std::iter::repeat_n((Job::Search, 4), if search::applies(task) { spare } else { 0 }));
    }
    if engine == Engine::Auto && !is_tuned(task) && backtrack::applies(task) {
        // It soon gives up where it has no hope.
        jobs.insert(jobs.len().min(1), (Job::Backtrack, LEAD));
    }
    if !task.options.start.is_empty() && task.board.incumbent().is_none() && engine != Engine::Search {
        jobs.insert(0, (Job::Start, LEAD));
    }
    jobs
}

/// A share that keeps a core to itself, and of a single core leaves the others little.
pub(super) const LEAD: u64 = 48;

/// Clause learning keeps about a hundred bytes for each term.
const LARGEST_FOR_LEARNING: usize = 20_000_000;

fn is_separation(task: &Task) -> bool {
    task.structure.separation.as_ref().is_some_and(|found| found.is_whole)
}

/// Whether the search for separation problems knows the objective too.
fn is_tuned(task: &Task) -> bool {
    task.goal.is_some()
        && task.structure.separation.as_ref().is_some_and(|it| it.is_whole && it.purpose != Purpose::Unknown)
}

/// Here search finds the optima. Clause learning proves those of small problems, and Z3 takes what it refuses.
fn separation(task: &Task) -> Vec<(Job, u64)> {
    let has_solution = task.board.incumbent().is_some();
    let size = task.problem.constraints.len();
    let provers: &[(Job, u64)] = match size {
        ..SMALL_SEPARATION => &[(Job::Learning, 8), (Job::Z3, 1)],
        SMALL_SEPARATION..100_000 if has_solution => &[(Job::Z3, 4)],
        SMALL_SEPARATION..100_000 => &[(Job::Learning, 4), (Job::Z3, 2)],
        _ if !has_solution || task.options.deadline.remaining().is_none() => &[(Job::Z3, 1)],
        _ => &[],
    };
    let second = (has_solution && task.options.threads > 1 && size >= SMALL_SEPARATION).then_some((Job::Search, 6));
    [(Job::Search, 8)].into_iter().chain(second).chain(provers.iter().copied()).collect()
}

/// With fewer constraints than this, a proof is worth as much work as the search.
const SMALL_SEPARATION: usize = 10_000;

fn provers(task: &Task) -> Vec<(Job, u64)> {
    let shape = Shape::of(task);
    if task.has_floats() {
        return if shape.logic == 0 { vec![(Job::ScipThenZ3, LEAD)] } else { vec![(Job::Scip, 12), (Job::Z3, 3)] };
    }
    let mut jobs = outside_provers(task, &shape);
    // Where a linear relaxation says much, SCIP keeps the lead.
    let leads = !shape.is_mostly_linear() || task.goal.is_none();
    if shape.size < LARGEST_FOR_LEARNING {
        jobs.insert(if leads { 0 } else { jobs.len() }, (Job::Learning, if leads { 16 } else { 6 }));
    }
    jobs
}

/// Z3 and SCIP on an integer problem.
fn outside_provers(task: &Task, shape: &Shape) -> Vec<(Job, u64)> {
    match (shape.logic, shape.size) {
        // Z3 starts in less time than SCIP, and that is all that a small problem takes.
        (0, ..500) => vec![(Job::Z3, 4), (Job::Scip, 12)],
        (0, ..100_000) if task.goal.is_none() => vec![(Job::Scip, 8), (Job::Z3, 8)],
        (0, ..100_000) => vec![(Job::Scip, LEAD), (Job::Z3, 4)],
        (0, _) => vec![(Job::ScipThenZ3, LEAD)],
        (_, 500..) if shape.is_mostly_linear() => vec![(Job::Scip, 12), (Job::Z3, 4)],
        (..30_000, _) => vec![(Job::Z3, 4), (Job::Scip, 2)],
        _ => vec![(Job::Z3, 4)],
    }
}
