//! Decides a growing flat form under assumptions, in whichever encodings suit it.
//!
//! No rule tells in advance whether the order encoding or arithmetic will win, and the loser can be slower by any
//! factor. So the cheaper to load goes first, and they take turns once it is stuck.

use rustc_hash::FxHashSet;
use z3::Model;
use z3::ast::Bool;

use super::arithmetic::Arithmetic;
use super::propositional::{MOST_ATOMS, Propositional};
use super::solver::{Budget, Procedure, Solver, Verdict};
use crate::ir::Point;
use crate::ir::flat::{Affine, Flat, Lit};
use crate::solve::worker::{MILLISECOND, Worker};
use crate::source::Deadline;

/// The most atoms of the first try at an order encoding, which is made before any other encoding.
const SOME_ATOMS: i64 = 1_000_000;

/// The head start of the order encoding over difference logic, and over arithmetic, which is far slower at logic.
const LEAD_ON_DIFFERENCES: u64 = 400 * MILLISECOND;
const LEAD_ON_ARITHMETIC: u64 = 1500 * MILLISECOND;

/// The matrix of distances has a cell for each pair of columns.
const MOST_DENSE: usize = 700;

/// Steps of work to hand Z3 one formula or one atom of a clause, and for it to read them.
const LOAD: u64 = 300;

/// What a check came to.
pub(super) enum Reply {
    Sat(Point),
    /// With the positions of assumptions that cannot hold together.
    Unsat(Vec<usize>),
    /// Not yet.
    Undecided,
    /// No encoding can decide it.
    GaveUp,
}

pub(super) struct Reasoner {
    lanes: Vec<Lane>,
    seed: u64,
    /// The lane that gave the last verdict.
    last: usize,
    /// The last model, for [`Reasoner::descend`].
    model: Option<Model>,
}

/// One encoding's share of the work.
struct Lane {
    procedure: Procedure,
    encoding: Option<Encoding>,
    /// The lane with the least goes next.
    waited: u64,
    /// The work of the checks that came to nothing.
    stuck: u64,
    /// The work of loading the encoding, until that is done.
    unread: u64,
    /// The most work that a verdict has taken.
    longest: u64,
    /// How many times it has failed to load or given up.
    failures: u32,
}

enum Encoding {
    Order(Propositional),
    Arithmetic(Arithmetic),
}

impl Reasoner {
    pub fn new(flat: &Flat, seed: u64) -> Self {
        let lane = |procedure, waited| Lane {
            procedure,
            encoding: None,
            waited,
            stuck: 0,
            longest: 0,
            unread: 0,
            failures: 0,
        };
        let numeric = flat.columns.iter().filter(|column| !column.is_binary() && column.size() > 1.0).count();
        let floats = flat.columns.iter().any(|column| !column.integer);
        let lanes = if !flat.definitions.is_empty() {
            let polynomials = floats.then(|| lane(Procedure::Polynomials, 0));
            polynomials.into_iter().chain([lane(Procedure::Arithmetic, 1)]).collect()
        } else if floats {
            vec![lane(Procedure::Arithmetic, 0), lane(Procedure::Simplex, 200 * MILLISECOND)]
        } else if numeric == 0 {
            vec![lane(Procedure::Sat, 0), lane(Procedure::Arithmetic, 100 * MILLISECOND)]
        } else {
            let differences =
                if numeric <= MOST_DENSE { Procedure::DenseDifferences } else { Procedure::SparseDifferences };
            vec![
                lane(Procedure::Sat, 0),
                lane(differences, LEAD_ON_DIFFERENCES),
                lane(Procedure::Arithmetic, 8 * LEAD_ON_ARITHMETIC),
            ]
        };
        Self { lanes, seed, last: 0, model: None }
    }

    /// What gave the last verdict, to complete "proved by …".
    pub fn method(&self) -> &'static str {
        match self.lanes.get(self.last).map(|lane| lane.procedure) {
            Some(Procedure::Sat) => "Z3, in an order encoding",
            Some(Procedure::DenseDifferences | Procedure::SparseDifferences) => "Z3, in difference logic",
            Some(Procedure::Simplex | Procedure::Arithmetic | Procedure::Polynomials) | None => "Z3",
        }
    }

    /// Checks until there is a verdict or the worker must stop.
    pub fn decide(&mut self, flat: &Flat, assumptions: &[Lit], worker: &mut Worker) -> Reply {
        loop {
            let reply = self.check(flat, assumptions, worker);
            if !matches!(reply, Reply::Undecided) || !worker.spend(0) {
                return reply;
            }
        }
    }

    /// Gives one encoding one turn. Turns grow as they come to nothing.
    pub fn check(&mut self, flat: &Flat, assumptions: &[Lit], worker: &mut Worker) -> Reply {
        if let Some(at) = assumptions.iter().position(|&lit| lit == Lit::FALSE) {
            return Reply::Unsat(vec![at]);
        }
        // A column that no formula mentions never reaches Z3.
        if flat.columns[..flat.variables].iter().any(|column| column.bounds.lower > column.bounds.upper) {
            return Reply::Unsat(Vec::new());
        }
        while worker.spend(0) {
            let working = self.lanes.iter().enumerate().filter(|(_, lane)| lane.is_alive());
            let Some((next, _)) = working.min_by_key(|(_, lane)| lane.waited) else { return Reply::GaveUp };
            if let Some(reply) = self.turn(next, flat, assumptions, worker) {
                return reply;
            }
        }
        Reply::Undecided
    }

    /// `None` if the lane could not take its turn.
    fn turn(&mut self, at: usize, flat: &Flat, assumptions: &[Lit], worker: &mut Worker) -> Option<Reply> {
        let lane = &mut self.lanes[at];
        if lane.encoding.is_none() {
            lane.build(flat, assumptions, self.seed);
            return None;
        }
        let reading = std::mem::take(&mut lane.unread);
        let loaded = lane
            .encoding
            .as_mut()
            .and_then(|encoding| Some((encoding.load(flat, assumptions, &worker.deadline)?, encoding)));
        let Some((named, encoding)) = loaded else {
            if worker.deadline.passed() {
                lane.encoding = None
            } else {
                self.fail(at)
            }
            return None;
        };
        // A verdict can take much work for Z3 to reach again after each change, so a turn has room for that too.
        let steps = (lane.stuck / 4).max(lane.longest / 2).min(worker.remaining());
        let budget = Budget { reading: (2 * reading).min(worker.remaining()), searching: steps };
        let (verdict, used) = encoding.solver().check(&named, budget, worker);
        let _ = worker.spend(used + reading + 2 * MILLISECOND / 10);
        self.last = at;
        if matches!(verdict, Verdict::Undecided) {
            // Of a search that is stuck, the SAT core gets the most.
            lane.waited += if lane.procedure == Procedure::Sat { used } else { 2 * used };
            lane.stuck += used;
        } else {
            lane.waited += used / 8;
            lane.longest = lane.longest.max(used);
        }
        Some(match verdict {
            Verdict::Sat(ref model) if !encoding.admits(model) => return None,
            Verdict::Sat(model) => {
                let point = encoding.point(flat, &model);
                self.model = Some(model);
                point.map_or(Reply::GaveUp, Reply::Sat)
            }
            Verdict::Unsat(core) => {
                let core: FxHashSet<Bool> = core.into_iter().collect();
                Reply::Unsat((0..named.len()).filter(|&at| core.contains(&named[at])).collect())
            }
            Verdict::Undecided => Reply::Undecided,
            Verdict::GaveUp => {
                self.fail(at);
                return None;
            }
        })
    }

    /// Puts a lane off. Difference logic gives way to both kinds of arithmetic instead.
    fn fail(&mut self, at: usize) {
        let lane = &mut self.lanes[at];
        if !lane.procedure.is_for_differences() {
            return lane.put_off();
        }
        (lane.encoding, lane.procedure) = (None, Procedure::Simplex);
        lane.waited += LEAD_ON_ARITHMETIC - LEAD_ON_DIFFERENCES;
        let soon = lane.waited + 200 * MILLISECOND;
        self.lanes
            .iter_mut()
            .filter(|other| other.procedure == Procedure::Arithmetic)
            .for_each(|other| other.waited = soon);
    }

    /// After a solution, one with the same integers whose floats are as good as those allow.
    pub fn descend(&mut self, flat: &Flat, cost: &Affine, worker: &mut Worker) -> Option<Point> {
        let lane = &mut self.lanes[self.last];
        let Some(Encoding::Arithmetic(arithmetic)) = &mut lane.encoding else { return None };
        let steps = (lane.waited + 500 * MILLISECOND + 100 * LOAD * flat.size() as u64).min(worker.remaining());
        arithmetic.descend(flat, self.model.as_ref()?, cost, steps, worker)
    }
}

impl Lane {
    fn is_alive(&self) -> bool {
        self.failures < 6
    }

    /// Makes the encoding. An order encoding then waits for as long as it will take to load.
    fn build(&mut self, flat: &Flat, assumptions: &[Lit], seed: u64) {
        let seed = seed.wrapping_add(self.failures.into());
        if self.procedure != Procedure::Sat {
            self.encoding = Some(Encoding::Arithmetic(Arithmetic::new(self.procedure, seed)));
            self.unread = 6 * LOAD * flat.size() as u64;
            return;
        }
        let room = if self.failures == 0 { SOME_ATOMS } else { MOST_ATOMS };
        let Some(order) = Propositional::new(flat, assumptions, room, seed) else { return self.put_off() };
        self.unread = LOAD * order.pending() as u64;
        self.waited += self.unread;
        self.encoding = Some(Encoding::Order(order));
    }

    /// The order encoding tries again later, when a bound on the cost may have narrowed the columns. The others try
    /// another seed.
    fn put_off(&mut self) {
        self.encoding = None;
        self.failures += 1;
        self.waited +=
            if self.procedure == Procedure::Sat { self.waited + 2 * LEAD_ON_ARITHMETIC } else { 100 * MILLISECOND };
    }
}

impl Encoding {
    fn load(&mut self, flat: &Flat, assumptions: &[Lit], deadline: &Deadline) -> Option<Vec<Bool>> {
        match self {
            Self::Order(order) => order.load(flat, assumptions, deadline),
            Self::Arithmetic(arithmetic) => arithmetic.load(flat, assumptions, deadline),
        }
    }

    fn solver(&self) -> &Solver {
        match self {
            Self::Order(order) => &order.solver,
            Self::Arithmetic(arithmetic) => &arithmetic.solver,
        }
    }

    fn admits(&mut self, model: &Model) -> bool {
        match self {
            Self::Order(_) => true,
            Self::Arithmetic(arithmetic) => arithmetic.admits(model),
        }
    }

    fn point(&self, flat: &Flat, model: &Model) -> Option<Point> {
        match self {
            Self::Order(order) => Some(order.point(flat, model)),
            Self::Arithmetic(arithmetic) => arithmetic.point(flat, model),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::flat::Col;
    use crate::ir::flat::{Flattener, Reading, Settings, Style};
    use crate::solve::tests::random::{self, Family};
    use crate::solve::tests::seeds;

    /// Lists the solutions with one procedure alone, and says for how many problems it did not give way to another.
    fn lists_every_solution(procedure: Procedure, family: Family, few: u64) -> usize {
        let finished = seeds(few).filter(|&seed| {
            let problem = random::problem(seed, family);
            let settings = Settings { style: Style::Logic, reading: Reading::PLAIN, deadline: Deadline::default() };
            let mut flat = Flattener::new(&problem, None, settings).unwrap().flat;
            let lane = Lane { procedure, encoding: None, waited: 0, stuck: 0, longest: 0, unread: 0, failures: 0 };
            let mut reasoner = Reasoner { lanes: vec![lane], seed, last: 0, model: None };
            let (mut worker, mut left) = (Worker::alone(Deadline::default(), 0, u64::MAX), random::solutions(&problem));
            loop {
                let point = match reasoner.decide(&flat, &[], &mut worker) {
                    Reply::Sat(point) => point,
                    Reply::Unsat(_) => break,
                    Reply::Undecided | Reply::GaveUp => return false,
                };
                let at = left.iter().position(|other| *other == point);
                left.swap_remove(
                    at.unwrap_or_else(|| panic!("seed {seed}: {point:?} is no new solution of\n{problem}")),
                );
                let other: Vec<Lit> =
                    point.iter().zip(0..).map(|(&value, at)| !flat.equal(&Col(at).into(), value)).collect();
                flat.assert_any(other);
            }
            assert_eq!(left, Vec::<Point>::new(), "seed {seed}:\n{problem}");
            reasoner.lanes[0].procedure == procedure
        });
        finished.count()
    }

    #[test]
    fn the_order_encoding_keeps_exactly_the_solutions() {
        assert!(lists_every_solution(Procedure::Sat, Family::Everything, 50) >= 30);
        assert!(lists_every_solution(Procedure::Sat, Family::Wide, 10) >= 5);
    }

    #[test]
    fn difference_logic_keeps_exactly_the_solutions() {
        assert!(lists_every_solution(Procedure::DenseDifferences, Family::Differences, 40) >= 20);
        assert!(lists_every_solution(Procedure::SparseDifferences, Family::Differences, 40) >= 20);
    }

    #[test]
    fn arithmetic_keeps_exactly_the_solutions() {
        assert!(lists_every_solution(Procedure::Arithmetic, Family::Everything, 40) >= 40);
        assert!(lists_every_solution(Procedure::Simplex, Family::Everything, 40) >= 30);
    }
}
