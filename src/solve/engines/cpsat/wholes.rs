//! The whole constraints that CP-SAT has too: machines, capacities and circuits. A sequence whose neighbours matter is
//! a circuit through its present members. All others are expanded.

use rustc_hash::{FxHashMap, FxHashSet};

use super::proto::{self, Cumulative, Kind, List, Literal, Sum};
use super::translate::Translator;
use crate::ir::whole::{Attribute, Circuit, Cumul, Interval, NoOverlap, Question, Reading, Whole};
use crate::ir::{Bounds, Problem, Relation, TermId, Terms};
use crate::source::{Deadline, Diagnostic};

#[derive(Clone, Default)]
pub(super) struct Wholes {
    /// What stands for each whole term that CP-SAT does not have.
    expansions: FxHashMap<TermId, TermId>,
    /// The whole terms that the problem states outright.
    facts: FxHashSet<TermId>,
    /// By a sequence, whether each member is directly before each. One past the last member stands for none.
    arcs: FxHashMap<TermId, Vec<Vec<Literal>>>,
    /// By the start, the end and the presence of an interval, its constraint.
    intervals: FxHashMap<[TermId; 3], i32>,
}

impl Wholes {
    /// Adds the expansions to the problem's terms.
    pub fn expand(problem: &mut Problem, deadline: &Deadline) -> Result<Self, Diagnostic> {
        let terms = &*problem.terms;
        let conjuncts = problem.constraints.iter().flat_map(|constraint| terms.conjuncts(&constraint.term));
        let facts: FxHashSet<TermId> = conjuncts.copied().filter(|&fact| terms.as_whole(fact).is_some()).collect();
        let machine = |&fact: &TermId| {
            if let Some(Whole::NoOverlap(it)) = terms.as_whole(fact) { Some(it.sequence) } else { None }
        };
        // The order of these is that of the times, and no two members fall together.
        let is_strict = |&id: &TermId| {
            terms.sequence(id).timed && terms.sequence(id).members.iter().all(|it| it.least_length > 0.0)
        };
        let strict: FxHashSet<TermId> = facts.iter().filter_map(machine).filter(is_strict).collect();
        let is_known = |id: TermId, whole: &Whole| match whole {
            Whole::NoOverlap(it) => {
                facts.contains(&id)
                    && strict.contains(&it.sequence)
                    && (it.neighbours_only || it.transitions.longest() == 0)
            }
            Whole::Cumul(it) => {
                let has_room = it.plain_numbers(terms).is_some_and(|(_, most)| most >= 0.0);
                facts.contains(&id) && it.is_capacity() && (it.window.is_none() || has_room)
            }
            Whole::Circuit(it) => facts.contains(&id) && it.successors.len() > 1,
            Whole::Reading(it) => strict.contains(&it.sequence) && matches!(it.question, Question::Neighbour { .. }),
            Whole::Sequence(_) => true,
            Whole::Alternative(_)
            | Whole::Calendar(_)
            | Whole::Inverse(_)
            | Whole::Isomorphism(_)
            | Whole::MinDistance(_)
            | Whole::Pack(_)
            | Whole::SameOrder(_)
            | Whole::Segments(_)
            | Whole::Spanning(_) => false,
        };
        let criteria = problem.objective.iter().flat_map(|objective| &objective.criteria).copied();
        let roots: Vec<TermId> = problem.constraints.iter().map(|constraint| constraint.term).chain(criteria).collect();
        let mut others = if terms.has_wholes() { terms.reachable(&roots) } else { Vec::new() };
        others.retain(|&id| terms.as_whole(id).is_some_and(|whole| !is_known(id, whole)));
        let (mut plain, limits) = (others.clone(), problem.limits.clone());
        if !plain.is_empty() {
            problem.terms_mut().expand(&mut plain, &limits, deadline)?;
        }
        Ok(Self { expansions: others.into_iter().zip(plain).collect(), facts, ..Self::default() })
    }

    /// The bounds of what is read off a neighbour, given those of the earlier terms.
    pub fn bounds(&self, terms: &Terms, id: TermId, known: &[Bounds]) -> Option<Bounds> {
        let Whole::Reading(reading) = terms.as_whole(id)? else { return None };
        let Question::Neighbour { attribute, outermost, absent, .. } = reading.question else { return None };
        let sequence = terms.sequence(reading.sequence);
        let each = sequence.members.iter().zip(&sequence.types).map(|(member, &ty)| match attribute {
            Attribute::Type => Bounds::point(ty as f64),
            Attribute::Start => known[member.start.index()],
            Attribute::End => known[member.end.index()],
            Attribute::Length => Bounds::new(0.0, known[member.end.index()].upper - known[member.start.index()].lower),
            Attribute::Size => known[member.size.index()],
        });
        Some(each.fold(known[outermost.index()].hull(known[absent.index()]), Bounds::hull))
    }
}

impl Translator<'_> {
    pub(super) fn require_whole(&mut self, term: TermId, truth: bool, when: &[Literal]) -> Option<()> {
        let terms = self.terms;
        if let Some(&plain) = self.wholes.expansions.get(&term) {
            if let (Some(Whole::NoOverlap(it)), true) = (terms.as_whole(term), self.wholes.facts.remove(&term))
                && terms.sequence(it.sequence).members.iter().all(|member| member.least_length > 0.0)
            {
                self.keep_apart(it.sequence)?;
            }
            return self.require(plain, truth, when);
        } else if !truth {
            // It is a fact.
            self.clause(Vec::new(), when);
        }
        match terms.as_whole(term).filter(|_| self.wholes.facts.remove(&term)) {
            Some(Whole::NoOverlap(it)) => self.machine(it)?,
            Some(Whole::Cumul(it)) => self.capacity(it)?,
            Some(Whole::Circuit(it)) => self.circuit(it)?,
            _ => {}
        }
        Some(())
    }

    fn capacity(&mut self, cumul: &Cumul) -> Option<()> {
        let range = |it: Interval| [self.bounds[it.start.index()].lower, self.bounds[it.end.index()].upper];
        let meets = |a: [f64; 2], b: [f64; 2]| a[0] < b[1] && b[0] < a[1];
        let parts = cumul
            .parts
            .iter()
            .filter(|part| cumul.window.is_none_or(|window| meets(range(window), range(part.interval))));
        let parts: Vec<_> = parts.collect();
        let mut intervals = parts.iter().map(|part| self.interval(part.interval)).collect::<Option<Vec<_>>>()?;
        let mut heights = parts.iter().map(|part| self.affine(part.height)).collect::<Option<Vec<_>>>()?;
        let mut capacity = self.affine(cumul.bound)?;
        if let Some(window) = cumul.window {
            // There is room for everything, of which the window takes what is too much.
            let total = heights.iter().try_fold(0_i64, |total, height| total.checked_add(height.offset))?;
            if total <= capacity.offset {
                return Some(());
            }
            intervals.push(self.interval(window)?);
            heights.push(Sum::constant(total - capacity.offset));
            capacity.offset = total;
        }
        self.post(Kind::Cumulative(Cumulative { capacity: Some(capacity), intervals, heights }), &[]);
        Some(())
    }

    fn interval(&mut self, interval: Interval) -> Option<i32> {
        let key = [interval.start, interval.end, interval.present];
        if let Some(&known) = self.wholes.intervals.get(&key) {
            return Some(known);
        }
        let (start, end, present) =
            (self.affine(interval.start)?, self.affine(interval.end)?, self.literal(interval.present)?);
        let length = if (&start.variables, &start.coefficients) == (&end.variables, &end.coefficients) {
            Sum::constant(end.offset - start.offset)
        } else {
            let longest = self.bounds[interval.end.index()].upper - self.bounds[interval.start.index()].lower;
            let length = Sum::of(self.variable(Bounds::new(0.0, longest), Some(interval.size))?);
            self.relate(start.clone().plus(1, &length)?, &end, Relation::Equal, 0, &[present])?;
            length
        };
        let parts = proto::Interval { start: Some(start), end: Some(end), length: Some(length) };
        let number = self.post(Kind::Interval(Box::new(parts)), &[present]);
        self.wholes.intervals.insert(key, number);
        Some(number)
    }

    fn keep_apart(&mut self, sequence: TermId) -> Option<()> {
        let members = &self.terms.sequence(sequence).members;
        let items = members.iter().map(|&member| self.interval(member)).collect::<Option<_>>()?;
        self.post(Kind::NoOverlap(List { items }), &[]);
        Some(())
    }

    fn machine(&mut self, machine: &NoOverlap) -> Option<()> {
        let sequence = self.terms.sequence(machine.sequence);
        self.keep_apart(machine.sequence)?;
        let arcs =
            if machine.transitions.longest() > 0 { self.arcs(machine.sequence)?.clone() } else { return Some(()) };
        for (i, j) in (0..sequence.members.len()).flat_map(|i| (0..sequence.members.len()).map(move |j| (i, j))) {
            let gap = machine.transitions.gap(sequence.types[i], sequence.types[j]);
            if i != j && gap > 0 {
                let (end, start) = (self.number(sequence.members[i].end)?, self.number(sequence.members[j].start)?);
                self.relate(start, &end, Relation::AtLeast, gap, &[arcs[i][j]])?;
            }
        }
        Some(())
    }

    fn arcs(&mut self, id: TermId) -> Option<&Vec<Vec<Literal>>> {
        if !self.wholes.arcs.contains_key(&id) {
            let members = &self.terms.sequence(id).members;
            let (none, mut arcs) = (members.len(), vec![Vec::new(); members.len() + 1]);
            for (i, j) in (0..=none).flat_map(|i| (0..=none).map(move |j| (i, j))) {
                let arc = if i == j && i < none { !self.literal(members[i].present)? } else { self.flag(None)? };
                if i != j && i.max(j) < none {
                    let (end, start) = (self.number(members[i].end)?, self.number(members[j].start)?);
                    self.relate(start, &end, Relation::AtLeast, 0, &[arc])?;
                }
                arcs[i].push(arc);
            }
            self.post_circuit(&arcs);
            self.wholes.arcs.insert(id, arcs);
        }
        self.wholes.arcs.get(&id)
    }

    fn post_circuit(&mut self, arcs: &[Vec<Literal>]) {
        let cells = 0..(arcs.len() * arcs.len()) as i32;
        let (tails, heads) = cells.map(|cell| (cell / arcs.len() as i32, cell % arcs.len() as i32)).unzip();
        self.post(Kind::Circuit(proto::Circuit { tails, heads, literals: arcs.concat() }), &[]);
    }

    fn circuit(&mut self, Circuit { successors, partial }: &Circuit) -> Option<()> {
        let mut arcs = vec![Vec::new(); successors.len()];
        for (from, &successor) in successors.iter().enumerate() {
            let next = self.affine(successor)?;
            for to in 0..successors.len() {
                let arc = if from == to && !partial { !self.truth } else { self.flag(None)? };
                self.relate(next.clone(), &Sum::default(), Relation::Equal, to as i64, &[arc])?;
                self.relate(next.clone(), &Sum::default(), Relation::NotEqual, to as i64, &[!arc])?;
                arcs[from].push(arc);
            }
        }
        self.post_circuit(&arcs);
        Some(())
    }

    pub(super) fn read_whole(&mut self, term: TermId) -> Option<Sum> {
        if let Some(&plain) = self.wholes.expansions.get(&term) {
            return self.number(plain);
        }
        let terms = self.terms;
        let Some(Whole::Reading(reading)) = terms.as_whole(term) else { return None };
        let Reading { sequence, member, question: Question::Neighbour { next, attribute, outermost, absent } } =
            **reading
        else {
            return None;
        };
        let arcs = self.arcs(sequence)?;
        let arcs: Vec<Literal> =
            (0..arcs.len()).map(|other| if next { arcs[member][other] } else { arcs[other][member] }).collect();
        let (own, sequence) =
            (Sum::of(self.variable(self.bounds[term.index()], Some(term))?), terms.sequence(sequence));
        for (other, arc) in arcs.into_iter().enumerate() {
            let value = match (sequence.members.get(other), attribute) {
                _ if other == member => self.number(absent)?,
                (None, _) => self.number(outermost)?,
                (Some(_), Attribute::Type) => Sum::constant(sequence.types[other]),
                (Some(it), Attribute::Start) => self.number(it.start)?,
                (Some(it), Attribute::End) => self.number(it.end)?,
                (Some(it), Attribute::Length) => self.number(it.end)?.plus(-1, &self.number(it.start)?)?,
                (Some(it), Attribute::Size) => self.number(it.size)?,
            };
            self.relate(value, &own, Relation::Equal, 0, &[arc])?;
        }
        Some(own)
    }
}
