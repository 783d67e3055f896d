//! The bounds of the terms of some constraints, kept up to date as variables are narrowed. It tells when a decision
//! makes a constraint false, and so finds values that do not. It narrows no variable of itself.

use smallvec::SmallVec;

use super::model::{Model, Time, time};
use crate::ir::{Bounds, Relation, Sort, Term, TermId, Terms, VarId};

/// A term with more operands than this is not worked out anew at each change.
const WIDE: usize = 16;
/// The ranges that one look for a value may try.
const MOST_PROBES: usize = 400;

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct State {
    bounds: Bounds,
    /// How many of its operands have more than one value.
    open: u32,
    /// The ends of a wide sum of integers, exactly.
    total: [i128; 2],
}

struct Node {
    term: TermId,
    /// Each with the coefficient that this has there, if that is a sum.
    users: SmallVec<[(u32, f64); 1]>,
    is_wide: bool,
    is_required: bool,
}

pub(super) struct Watch<'a> {
    terms: &'a Terms,
    /// The variables come first, in their order.
    nodes: Vec<Node>,
    states: Vec<State>,
    /// By term, its node.
    positions: Vec<u32>,
    trail: Vec<(u32, State)>,
    /// Nodes that have changed, with their old and their new bounds.
    pending: Vec<(u32, Bounds, Bounds)>,
    /// The whole terms among the nodes. Their operands are not watched.
    pub wholes: Vec<TermId>,
    /// The value of each variable that has only one.
    pub point: Vec<f64>,
    pub work: u64,
}

fn exact(end: f64) -> i128 {
    end.clamp(-1e18, 1e18) as i128
}

/// The ends of a multiple of a term.
fn scaled(coefficient: f64, bounds: Bounds) -> [i128; 2] {
    let ends = if coefficient < 0.0 { [bounds.upper, bounds.lower] } else { [bounds.lower, bounds.upper] };
    ends.map(|end| exact(coefficient * end))
}

impl<'a> Watch<'a> {
    pub fn new(model: &Model<'a>) -> Self {
        let terms = model.terms;
        let operands = |term| terms.get(term).operands().filter(move |_| terms.as_whole(term).is_none());
        let mut is_needed = vec![false; terms.len()];
        model.watched.iter().for_each(|fact| is_needed[fact.index()] = true);
        for id in terms.ids().rev() {
            operands(id).for_each(|operand| is_needed[operand.index()] |= is_needed[id.index()]);
        }
        let node = |term| Node { term, users: SmallVec::new(), is_wide: false, is_required: false };
        let state = |bounds| State { bounds, open: 0, total: [0; 2] };
        let mut nodes: Vec<Node> = model.domains.iter().map(|_| node(TermId(NONE))).collect();
        let mut states: Vec<State> = model.domains.iter().copied().map(state).collect();
        let (mut positions, mut wholes) = (vec![NONE; terms.len()], Vec::new());
        for id in terms.ids().filter(|id| is_needed[id.index()]) {
            if let Some(variable) = terms.as_variable(id) {
                (positions[id.index()], nodes[variable.index()].term) = (variable.0, id);
                continue;
            }
            let (at, mut own) = (nodes.len() as u32, state(model.bounds[id.index()]));
            let (parts, constant) =
                if let Term::Sum(parts, constant) = terms.get(id) { (parts, constant) } else { (&[][..], 0.0) };
            own.total = [exact(constant); 2];
            for (place, operand) in operands(id).enumerate() {
                let (coefficient, bounds) =
                    (parts.get(place).map_or(0.0, |it| it.coefficient), model.bounds[operand.index()]);
                nodes[positions[operand.index()] as usize].users.push((at, coefficient));
                own.open += u32::from(bounds.fixed().is_none());
                own.total = [0, 1].map(|end| own.total[end] + scaled(coefficient, bounds)[end]);
            }
            wholes.extend(terms.as_whole(id).map(|_| id));
            positions[id.index()] = at;
            nodes.push(Node { is_wide: operands(id).count() > WIDE, ..node(id) });
            states.push(own);
        }
        model.watched.iter().for_each(|fact| nodes[positions[fact.index()] as usize].is_required = true);
        let point = model.domains.iter().map(|domain| domain.nearest_to_zero()).collect();
        Self { terms, nodes, states, positions, trail: Vec::new(), pending: Vec::new(), wholes, point, work: 0 }
    }

    pub fn bounds(&self, variable: VarId) -> Bounds {
        self.states[variable.index()].bounds
    }

    /// Whether any constraint depends on a variable.
    pub fn is_watched(&self, variable: VarId) -> bool {
        !self.nodes[variable.index()].users.is_empty()
    }

    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    /// Takes back all that has happened since a mark.
    pub fn undo(&mut self, mark: usize) {
        self.trail.drain(mark..).rev().for_each(|(node, state)| self.states[node as usize] = state);
    }

    /// Gives a variable a value, unless that is outside its bounds or makes a constraint false.
    pub fn fix(&mut self, variable: VarId, value: Time) -> bool {
        let mark = self.mark();
        let is_fine = self.bounds(variable).contains(value as f64) && self.force(variable, value);
        if !is_fine {
            self.undo(mark);
        }
        is_fine
    }

    /// Gives a variable a value whatever comes of it, and tells whether no constraint has become false.
    pub fn force(&mut self, variable: VarId, value: Time) -> bool {
        self.point[variable.index()] = value as f64;
        self.set(variable.0, Bounds::point(value as f64))
    }

    /// Gives a whole term the value that it has turned out to have.
    pub fn reveal(&mut self, term: TermId, value: f64) {
        self.set(self.positions[term.index()], Bounds::point(value));
    }

    /// Gives a variable the first value that no constraint is seen to rule out, from `from` upwards if `step` is 1 and
    /// downwards if it is -1. Ranges double while they are ruled out, and halve while they are not.
    pub fn fix_first(&mut self, variable: VarId, from: Time, step: Time) -> Option<Time> {
        let [lower, upper] = self.implied(variable);
        let (mut at, last) = if step > 0 { (from.max(lower), upper) } else { (from.min(upper), lower) };
        let mut width = 0;
        for _ in 0..MOST_PROBES {
            width = Some((last - at) * step).filter(|&left| left >= 0)?.min(width);
            if width == 0 && self.fix(variable, at) {
                return Some(at);
            }
            let (mark, far) = (self.mark(), at + step * width);
            let is_open = width > 0 && self.set(variable.0, Bounds::new(at.min(far) as f64, at.max(far) as f64));
            self.undo(mark);
            (at, width) = if is_open { (at, width / 2) } else { (far + step, 2 * width + 1) };
        }
        None
    }

    /// The ends of a variable, as far as the required comparisons of sums that it stands in narrow them.
    pub fn implied(&mut self, variable: VarId) -> [Time; 2] {
        let (own, users) = (self.bounds(variable), &self.nodes[variable.index()].users);
        let mut range = own;
        self.work += 4 * users.len() as u64;
        for &(sum, coefficient) in users.iter().filter(|user| user.1 != 0.0) {
            let (node, state) = (&self.nodes[sum as usize], &self.states[sum as usize]);
            let Term::Sum(parts, constant) = self.terms.get(node.term) else { continue };
            let rest = match node.is_wide {
                true => [0, 1].map(|end| state.total[end] - scaled(coefficient, own)[end]),
                false => (parts.iter().filter(|part| self.positions[part.term.index()] != variable.0))
                    .map(|part| scaled(part.coefficient, self.of(part.term)))
                    .fold([exact(constant); 2], |all, one| [all[0] + one[0], all[1] + one[1]]),
            };
            for user in node.users.iter().map(|user| &self.nodes[user.0 as usize]).filter(|user| user.is_required) {
                let Term::Compare(_, relation, bound) = self.terms.get(user.term) else { continue };
                if self.terms.sort(node.term) != Sort::Int || relation == Relation::NotEqual {
                    continue;
                }
                let low = if relation == Relation::AtMost { f64::NEG_INFINITY } else { bound - rest[1] as f64 };
                let high = if relation == Relation::AtLeast { f64::INFINITY } else { bound - rest[0] as f64 };
                let [low, high] = if coefficient > 0.0 { [low, high] } else { [high, low] }.map(|it| it / coefficient);
                range = Bounds::new(range.lower.max(low.ceil()), range.upper.min(high.floor()));
            }
        }
        [range.lower, range.upper].map(time)
    }

    fn of(&self, term: TermId) -> Bounds {
        self.states[self.positions[term.index()] as usize].bounds
    }

    fn set(&mut self, node: u32, bounds: Bounds) -> bool {
        let mut is_fine = self.update(node, State { bounds, ..self.states[node as usize] });
        let mut next = 0;
        while let Some(&(changed, old, new)) = self.pending.get(next) {
            next += 1;
            for at in 0..self.nodes[changed as usize].users.len() {
                let (user, coefficient) = self.nodes[changed as usize].users[at];
                let state = self.after_change(user, coefficient, changed, [old, new]);
                is_fine &= self.update(user, state);
            }
        }
        self.pending.clear();
        is_fine
    }

    /// False if a required term has become false.
    fn update(&mut self, node: u32, state: State) -> bool {
        let old = std::mem::replace(&mut self.states[node as usize], state);
        self.trail.push((node, old));
        self.work += 8;
        if old.bounds == state.bounds {
            return true;
        }
        self.pending.push((node, old.bounds, state.bounds));
        !(self.nodes[node as usize].is_required && state.bounds.upper == 0.0)
    }

    /// The state of a node once one of its operands has changed.
    fn after_change(&mut self, user: u32, coefficient: f64, operand: u32, [old, new]: [Bounds; 2]) -> State {
        let (terms, Node { term, is_wide, .. }) = (self.terms, &self.nodes[user as usize]);
        let mut state = self.states[user as usize];
        state.open = state.open + u32::from(new.fixed().is_none()) - u32::from(old.fixed().is_none());
        let Bounds { lower, upper } = state.bounds;
        state.bounds = match terms.get(*term) {
            Term::Sum(..) if *is_wide && terms.sort(*term) == Sort::Int => {
                let (gone, come) = (scaled(coefficient, old), scaled(coefficient, new));
                state.total = [0, 1].map(|end| state.total[end] - gone[end] + come[end]);
                Bounds::new(state.total[0] as f64, state.total[1] as f64)
            }
            _ if state.open == 0 => Bounds::point(terms.value_from(*term, |it| self.of(it).lower, &[], 0.0)),
            Term::AllDifferent(all) if new.fixed().is_some() => {
                self.work += all.len() as u64;
                let repeats = all.iter().filter(|&&other| self.of(other) == new).count();
                if repeats > 1 { Bounds::point(0.0) } else { state.bounds }
            }
            Term::AllDifferent(_) => state.bounds,
            Term::Max(_) | Term::Or(_) if *is_wide => Bounds::new(lower.max(new.lower).min(upper), upper),
            Term::Min(_) | Term::And(_) if *is_wide => Bounds::new(lower, upper.min(new.upper).max(lower)),
            Term::Sum(..) if *is_wide => state.bounds,
            Term::Element(index, _) if self.positions[index.index()] != operand && self.of(index).fixed().is_none() => {
                state.bounds
            }
            _ => terms.bounds_from(*term, |it| self.of(it), &[]),
        };
        state
    }
}
