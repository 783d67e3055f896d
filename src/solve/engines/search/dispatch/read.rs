//! Sorts the constraints of a task into a [`Model`].

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::model::{Choice, Draw, END, FAR, Hole, Lag, Model, Operation, START, Stock, Time, time};
use super::timeline::Machine;
use crate::ir::whole::{Alternative, Cumul, Effect, Interval, Pack, Question, Reading, Sequence, Whole};
use crate::ir::{Bounds, Cell, Relation, Term, TermId, VarId};
use crate::solve::task::{Goal, Task};

/// The ceiling of a stock outside a window that moves, of which the window draws all but its bound.
const PLENTY: i64 = 1 << 55;
/// The values of a variable that settles times are tried one by one.
const MOST_DRIVER_VALUES: f64 = 1000.0;

struct Reader<'a> {
    model: Model<'a>,
    /// By variable, the operation that it is a time of, and which time.
    times: Vec<Option<(usize, usize)>>,
    /// By a sequence, its machines.
    machines: FxHashMap<TermId, Vec<usize>>,
    /// By sign and contributions, the stock.
    stocks: FxHashMap<(i64, Contributions), usize>,
}

/// A time, a height and its factors for each end of each.
type Contributions = Vec<(TermId, TermId, [i64; 2])>;

impl<'a> Model<'a> {
    pub fn read(task: &'a Task) -> Self {
        let (terms, domains, mut variables) = (&*task.problem.terms, task.domains(), task.problem.variables.clone());
        variables.iter_mut().zip(&domains).for_each(|(it, domain)| (it.lower, it.upper) = (domain.lower, domain.upper));
        let (operations, choices, machines, stocks, packings, sequences, functions, ties) = Default::default();
        let (bounds, slopes) = (terms.bounds(&variables), vec![0.0; domains.len()]);
        let (items, watched, checked, free) = Default::default();
        #[rustfmt::skip]
        let model = Model {
            terms, bounds, domains, operations, choices, machines, stocks, packings, items, sequences, functions, ties,
            watched, checked, free, slopes,
        };
        let (machines, stocks) = Default::default();
        let mut reader = Reader { model, times: vec![None; variables.len()], machines, stocks };
        task.problem.outputs.iter().flat_map(|output| &output.cells).for_each(|cell| reader.cell(cell));
        // What reads the order of a sequence waits for the sequence's machines.
        let mut facts = task.problem.facts();
        facts.sort_by_key(|&fact| !matches!(terms.as_whole(fact), Some(Whole::NoOverlap(_))));
        for fact in facts {
            let is_kept = match terms.as_whole(fact) {
                Some(whole) => reader.whole(whole),
                None => reader.plain(fact),
            };
            reader.model.checked.extend((!is_kept).then_some(fact));
        }
        reader.find_drivers();
        task.goal.into_iter().for_each(|goal| reader.cost(goal));
        reader.finish()
    }
}

impl<'a> Reader<'a> {
    fn cell(&mut self, cell: &Cell) {
        let terms = self.model.terms;
        let Cell::Interval(parts) = cell else { return };
        let bare = |term| if let Term::If(_, then, _) = terms.get(term) { then } else { term };
        let Some(start) = terms.as_variable(bare(parts[1])) else { return };
        let end = terms.as_variable(bare(parts[2])).filter(|&end| end != start);
        let flag = if let Term::Compare(flag, ..) = terms.get(parts[0]) { terms.as_variable(flag) } else { None };
        let length = if let Term::Sum(_, length) = terms.get(bare(parts[2])) { time(length) } else { 0 };
        let [starts, ends] = [1, 2].map(|at| self.model.bounds[bare(parts[at]).index()]);
        for (side, variable) in [(START, Some(start)), (END, end)] {
            variable.iter().for_each(|it| self.times[it.index()] = Some((self.model.operations.len(), side)));
        }
        self.model.operations.push(Operation {
            flag,
            times: [Some(start), end],
            earliest: [starts.lower, ends.lower].map(time),
            latest: [starts.upper, ends.upper].map(time),
            shortest: length,
            longest: if end.is_some() { FAR } else { length },
            ..Operation::default()
        });
    }

    fn time_of(&self, term: TermId) -> Option<(usize, usize)> {
        self.times[self.model.terms.as_variable(term)?.index()]
    }

    /// `None` for a constant stretch, and for an interval that cannot be present.
    fn operation(&self, interval: &Interval) -> Option<usize> {
        self.time_of(interval.start).map(|(operation, _)| operation)
    }

    fn stretch(&self, interval: &Interval) -> Option<[Time; 2]> {
        let [start, end] = [interval.start, interval.end].map(|term| self.model.terms.as_constant(term).map(time));
        start.zip(end).map(Into::into)
    }

    fn add_lag(&mut self, (first, from): (usize, usize), gap: Time, (second, to): (usize, usize)) {
        let operations = &mut self.model.operations;
        operations[first].after.push(Lag { other: second, from, to, gap });
        operations[second].before.push(Lag { other: first, from, to, gap });
    }

    /// Takes in a plain constraint, and tells whether placement keeps it.
    fn plain(&mut self, fact: TermId) -> bool {
        let terms = self.model.terms;
        if self.model.bounds[fact.index()].lower == 1.0 {
            return true;
        }
        let cases = if let Term::Or(cases) = terms.get(fact) { cases } else { std::slice::from_ref(&fact) };
        let absence = |case: TermId| match terms.get(case) {
            Term::Compare(flag, Relation::AtMost, 0.0) => terms.as_variable(flag),
            _ => None,
        };
        let excuses: Vec<VarId> = cases.iter().filter_map(|&case| absence(case)).collect();
        let demands: Vec<TermId> = cases.iter().copied().filter(|&case| absence(case).is_none()).collect();
        let is_kept = match demands[..] {
            [only] => terms.conjuncts(&only).iter().filter(|&&part| !self.lags(part, &excuses)).count() == 0,
            _ => self.hole(&demands, &excuses).is_some(),
        };
        self.model.watched.extend((!is_kept).then_some(fact));
        is_kept
    }

    /// Adds two cases, if they keep an operation before a stretch of time or after it unless it is absent.
    fn hole(&mut self, cases: &[TermId], excuses: &[VarId]) -> Option<()> {
        let bound = |wanted| {
            cases.iter().find_map(|&case| match self.model.terms.get(case) {
                Term::Compare(term, relation, bound) if relation == wanted => self.time_of(term).zip(Some(time(bound))),
                _ => None,
            })
        };
        let (((at, early), before), ((other, late), after)) = (bound(Relation::AtMost)?, bound(Relation::AtLeast)?);
        let operation = &mut self.model.operations[at];
        let is_hole = cases.len() == 2 && at == other && excuses == operation.flag.as_slice();
        is_hole.then(|| operation.holes.push(Hole { before: (early, before), after: (late, after) }))
    }

    /// Adds the lags that a comparison of two times implies where no excuse is absent, and tells whether that is all
    /// it says.
    fn lags(&mut self, condition: TermId, excuses: &[VarId]) -> bool {
        let terms = self.model.terms;
        if let Term::Or(cases) = terms.get(condition) {
            return self.hole(cases, excuses).is_some();
        }
        let Term::Compare(left, relation, bound) = terms.get(condition) else { return false };
        let Term::Sum(parts @ ([_, _] | [_, _, _]), _) = terms.get(left) else { return false };
        let signed = |sign| parts.iter().find_map(|it| self.time_of(it.term).filter(|_| it.coefficient == sign));
        let Some((plus, minus)) = signed(1.0).zip(signed(-1.0)) else { return false };
        let others: Vec<_> = parts.iter().filter(|part| self.time_of(part.term).is_none()).collect();
        let flags = [plus.0, minus.0].map(|at| self.model.operations[at].flag);
        if others.len() + 2 != parts.len() || !excuses.iter().all(|&excuse| flags.contains(&Some(excuse))) {
            return false;
        }
        let delay = others.first().map(|it| Bounds::point(it.coefficient).times(self.model.bounds[it.term.index()]));
        let delay = delay.unwrap_or(Bounds::point(0.0));
        let sides = [
            (Relation::AtMost, plus, delay.lower - bound, minus),
            (Relation::AtLeast, minus, bound - delay.upper, plus),
        ];
        for (_, earlier, gap, later) in sides.into_iter().filter(|side| [side.0, Relation::Equal].contains(&relation)) {
            let own = &mut self.model.operations[earlier.0];
            match (earlier.0 == later.0, later.1) {
                (true, END) => own.shortest = own.shortest.max(time(gap)),
                (true, _) => own.longest = own.longest.min(-time(gap)),
                (false, _) => self.add_lag(earlier, time(gap), later),
            }
        }
        let is_within = plus.0 != minus.0 && self.model.activity(plus.0) == self.model.activity(minus.0);
        others.is_empty() && relation != Relation::NotEqual && !is_within
    }

    /// Takes in a whole constraint, and tells whether placement keeps it.
    fn whole(&mut self, whole: &'a Whole) -> bool {
        let terms = self.model.terms;
        match whole {
            Whole::NoOverlap(it) => {
                let sequence = terms.sequence(it.sequence);
                self.machines.entry(it.sequence).or_default().push(self.model.machines.len());
                self.add_machine(Machine::of(sequence, it), sequence.members.iter());
                return sequence.timed;
            }
            Whole::Cumul(it) if self.is_machine(it) => {
                self.add_machine(Machine::plain(it.parts.len()), it.parts.iter().map(|part| &part.interval));
                return true;
            }
            Whole::Cumul(it) => {
                self.cumul(it);
                return it.window.is_none() && it.plain_numbers(terms).is_some();
            }
            Whole::Alternative(it) => return self.alternative(it).is_some(),
            Whole::Segments(it) => {
                let covered = it.segments.iter().map(|segment| &segment.covers);
                let states = it.segments.iter().map(|segment| self.model.bounds[segment.state.index()].lower.max(0.0));
                let stretches = covered.clone().map(|interval| self.stretch(interval)).collect();
                let operations = self.add_machine(Machine::of_states(it, states.collect(), stretches), covered);
                self.model.functions.push((it, operations));
            }
            Whole::Calendar(it) => {
                self.operation(&it.interval).into_iter().for_each(|at| self.model.operations[at].calendar = Some(it));
            }
            Whole::Spanning(it) => {
                let Some(whole) = self.operation(&it.whole) else { return false };
                for member in &it.members {
                    let Some(member) = self.operation(member).filter(|&member| member != whole) else { continue };
                    self.add_lag((whole, START), 0, (member, START));
                    self.add_lag((member, END), 0, (whole, END));
                    self.model.operations[whole].spanned.push(member);
                    self.model.operations[member].spans.push(whole);
                }
            }
            Whole::Reading(it) => self.reading(it, terms.sequence(it.sequence)),
            Whole::SameOrder(it) => {
                let machines = it.sequences.iter().filter_map(|sequence| self.machines.get(sequence)).flatten();
                machines.for_each(|&machine| self.model.machines[machine].keeps_list_order = true);
                for pair in &it.paired {
                    let [a, b] = [0, 1].map(|at| self.operation(&terms.sequence(it.sequences[at]).members[pair[at]]));
                    self.model.ties.extend(a.zip(b).map(<[usize; 2]>::from));
                }
            }
            Whole::Pack(it) => self.pack(it),
            Whole::Circuit(_)
            | Whole::Inverse(_)
            | Whole::Isomorphism(_)
            | Whole::MinDistance(_)
            | Whole::Sequence(_) => {}
        }
        false
    }

    /// Whether a capacity has room for any one of its operations, and for no two.
    fn is_machine(&self, cumul: &Cumul) -> bool {
        let Some((heights, most)) = cumul.plain_numbers(self.model.terms) else { return false };
        let mut seen = FxHashSet::default();
        let mut is_own = |it: &Interval| it.least_length > 0.0 && self.operation(it).is_some_and(|at| seen.insert(at));
        let is_exclusive = heights.iter().all(|&height| height <= most && 2.0 * height > most);
        cumul.window.is_none() && is_exclusive && cumul.parts.iter().all(|part| is_own(&part.interval))
    }

    fn add_machine(&mut self, machine: Machine<'a>, members: impl Iterator<Item = &'a Interval>) -> Vec<Option<usize>> {
        let operations: Vec<_> = members.map(|member| self.operation(member)).collect();
        for (seat, operation) in operations.iter().enumerate() {
            operation.iter().for_each(|&at| self.model.operations[at].seats.push((self.model.machines.len(), seat)));
        }
        self.model.machines.push(Machine { operations: operations.clone(), ..machine });
        operations
    }

    fn reading(&mut self, reading: &Reading, sequence: &Sequence) {
        let Some(own) = self.operation(&sequence.members[reading.member]) else { return };
        let machines = self.machines.get(&reading.sequence).cloned().unwrap_or_default();
        match reading.question {
            Question::Outermost { last } => {
                for member in &sequence.members {
                    let Some(other) = self.operation(member).filter(|&other| other != own) else { continue };
                    let (first, second) = if last { (other, own) } else { (own, other) };
                    self.add_lag((first, END), 0, (second, START));
                }
                machines.iter().for_each(|&at| self.model.machines[at].ends[usize::from(last)] = Some(reading.member));
            }
            Question::Before(follower) => {
                let Some(other) = self.operation(&sequence.members[follower]).filter(|&it| it != own) else { return };
                self.add_lag((own, END), 0, (other, START));
                // This binds nothing, and makes one block of the two.
                self.add_lag((other, START), -FAR, (own, START));
                machines.iter().for_each(|&at| self.model.machines[at].followers[reading.member] = Some(follower));
            }
            Question::Rank | Question::Neighbour { .. } => {}
        }
    }

    /// `None` unless each member is optional, and can be a mode of this interval alone.
    fn alternative(&mut self, alternative: &Alternative) -> Option<()> {
        let parent = self.operation(&alternative.whole)?;
        let (activity, operations) = (self.model.activity(parent), &self.model.operations);
        let mut modes: Vec<usize> = alternative.members.iter().filter_map(|member| self.operation(member)).collect();
        modes.sort_unstable();
        let is_free = |&at: &usize| operations[at].flag.is_some() && operations[at].parent.is_none() && at != activity;
        (modes.iter().all(is_free) && modes.is_sorted_by(|a, b| a < b)).then_some(())?;
        modes.iter().for_each(|&mode| self.model.operations[mode].parent = Some(parent));
        self.model.operations[parent].choices.push(self.model.choices.len());
        self.model.choices.push(Choice { modes, count: alternative.count });
        Some(())
    }

    /// Bounds on one function share a stock, unless their windows move.
    fn cumul(&mut self, cumul: &Cumul) {
        let sign = if cumul.relation == Relation::AtLeast { -1 } else { 1 };
        let factors = |effect, adds| {
            let shares = [effect != Effect::StepAtEnd, effect != Effect::Pulse];
            shares.map(|share| i64::from(share) * if adds { sign } else { -sign })
        };
        let parts: Vec<_> =
            cumul.parts.iter().map(|it| (it.interval, it.height, factors(it.effect, it.adds))).collect();
        let stretch = cumul.window.map_or(Some([-FAR, FAR]), |window| self.stretch(&window));
        let mut stock = self.model.stocks.len();
        if stretch.is_some() {
            // Constant stretches that start together may end apart.
            let key =
                parts.iter().flat_map(|&(it, height, factors)| [it.start, it.end].map(|at| (at, height, factors)));
            stock = *self.stocks.entry((sign, key.collect())).or_insert(stock);
        }
        if stock == self.model.stocks.len() {
            let mut fixed = Vec::new();
            for (interval, height, factors) in parts {
                let draw = Draw { stock, height: Some(height), factors };
                self.operation(&interval).into_iter().for_each(|at| self.model.operations[at].draws.push(draw));
                fixed.extend(self.stretch(&interval).map(|stretch| (stretch, draw)));
            }
            self.model.stocks.push(Stock { sign, ceilings: Vec::new(), fixed });
        }
        let margin = i64::from(cumul.relation == Relation::Less);
        match (stretch, cumul.window.and_then(|window| self.operation(&window))) {
            (Some(stretch), _) => self.model.stocks[stock].ceilings.push((stretch, cumul.bound, margin)),
            (None, Some(window)) => {
                self.model.stocks[stock].ceilings.push(([-FAR, FAR], cumul.bound, -PLENTY));
                self.model.operations[window].draws.push(Draw { stock, height: None, factors: [PLENTY, 0] });
            }
            (None, None) => {}
        }
    }

    fn pack(&mut self, pack: &'a Pack) {
        let Model { packings, items, .. } = &mut self.model;
        match packings.iter_mut().find(|(group, _)| group[0].places == pack.places && group[0].bins == pack.bins) {
            Some((group, _)) => group.push(pack),
            None => packings.push((vec![pack], std::mem::replace(items, *items + pack.places.len()))),
        }
    }

    /// Operations whose times equalities tie to one variable, as to the delay of a flight, make one block.
    fn find_drivers(&mut self) {
        let (terms, mut driven) = (self.model.terms, BTreeMap::<VarId, BTreeSet<usize>>::new());
        for &fact in &self.model.watched {
            let Term::Compare(_, Relation::Equal, _) = terms.get(fact) else { continue };
            let [a, b] = terms.variables_of(&[fact])[..] else { continue };
            let ((Some((at, _)), None, driver, _) | (None, Some((at, _)), _, driver)) =
                (self.times[a.index()], self.times[b.index()], b, a)
            else {
                continue;
            };
            let Bounds { lower, upper } = self.model.domains[driver.index()];
            if upper - lower < MOST_DRIVER_VALUES && self.model.operations[at].flag.is_none() {
                driven.entry(driver).or_default().insert(at);
            }
        }
        for (driver, all) in driven.into_iter().filter(|it| it.1.len() > 1) {
            for (&at, &next) in all.iter().zip(all.iter().cycle().skip(1)) {
                self.add_lag((at, START), -FAR, (next, START));
                self.model.operations[at].driver = Some(driver);
            }
        }
    }

    /// Reads off the cost which way each variable should go, and due dates.
    fn cost(&mut self, goal: Goal) {
        let terms = self.model.terms;
        let mut slopes = FxHashMap::from_iter([(goal.term, goal.sign)]);
        for id in terms.reachable(&[goal.term]).into_iter().rev() {
            let Some(slope) = slopes.remove(&id) else { continue };
            let mut pass = |term, factor: f64| *slopes.entry(term).or_insert(0.0) += slope * factor;
            match terms.get(id) {
                Term::Var(variable) => self.model.slopes[variable.index()] += slope,
                Term::Sum(parts, _) => parts.iter().for_each(|part| pass(part.term, part.coefficient)),
                Term::Min(all) | Term::Max(all) | Term::And(all) | Term::Or(all) => {
                    all.iter().for_each(|&term| pass(term, 1.0));
                }
                Term::If(_, a, b) | Term::Product(a, b) => [a, b].into_iter().for_each(|term| pass(term, 1.0)),
                Term::Compare(term, Relation::AtLeast, _) => pass(term, 1.0),
                Term::Compare(term, Relation::AtMost, _) | Term::Not(term) => pass(term, -1.0),
                _ => {}
            }
            let (late, past) = match terms.get(id) {
                Term::Sum(&[only], offset) if only.coefficient == 1.0 && offset < 0.0 => (only.term, -offset),
                Term::Compare(term, Relation::AtLeast, bound) => (term, bound),
                _ => continue,
            };
            if let Some((at, side)) = self.time_of(late).filter(|_| slope > 0.0) {
                let operation = &mut self.model.operations[at];
                operation.due = Some(time(past) + if side == START { operation.shortest } else { 0 });
            }
        }
    }

    fn finish(self) -> Model<'a> {
        let terms = self.model.terms;
        let members = |sequence: &Sequence| sequence.members.iter().map(|member| self.operation(member)).collect();
        let keyed = |id| match terms.as_whole(id)? {
            Whole::Sequence(it) if it.keys.iter().any(Option::is_some) => Some((&**it, members(it))),
            _ => None,
        };
        let sequences = terms.ids().filter_map(keyed).collect();
        let mut model = Model { sequences, ..self.model };
        model.operations.iter_mut().for_each(|operation| operation.holes.sort_unstable_by_key(|hole| hole.after.1));
        let mut is_free: Vec<bool> = self.times.iter().map(Option::is_none).collect();
        let flags = model.operations.iter().filter_map(|operation| operation.flag);
        let keys = model.sequences.iter().flat_map(|(sequence, _)| sequence.keys.iter().flatten());
        flags.chain(keys.filter_map(|&key| terms.as_variable(key))).for_each(|it| is_free[it.index()] = false);
        model.free = (0..is_free.len()).filter(|&at| is_free[at]).map(|at| VarId(at as u32)).collect();
        model.free.sort_by_key(|it| time(model.domains[it.index()].upper) - time(model.domains[it.index()].lower));
        model
    }
}
