//! Interchangeable variables: those whose swap maps the constraints onto themselves and leaves the objective alone.
//!
//! Hashes only propose. Every swap with the first of a class is checked, and those swaps generate all its orders.

use std::collections::BTreeMap;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::facts::Facts;
use super::network::Network;
use super::twins::{self, mix};
use crate::ir::{Function, Relation, Term, VarId};

/// How many operands all the checks together may look at. Variables that are left unchecked stay apart.
const WORK: usize = 10_000_000;
/// How many classes to look for among variables that look alike.
const MOST_TRIES: usize = 4;
/// A swap that moves a term of more operands than this is not looked for.
const NARROW: usize = 4;

/// Classes of two or more interchangeable integer variables.
pub(super) fn interchangeable(facts: &Facts, network: &Network) -> Vec<Vec<VarId>> {
    if network.is_float.iter().all(|&is_float| is_float) {
        return Vec::new();
    }
    let mut domains: IndexSet<_, FxBuildHasher> = IndexSet::default();
    let colours: Vec<Option<u64>> = (facts.values.iter().zip(&network.is_float))
        .map(|(values, &is_float)| (!is_float).then(|| domains.insert_full(values).0 as u64))
        .collect();
    let contexts = contexts(facts, network);
    let mut alike: IndexMap<_, Vec<VarId>, FxBuildHasher> = IndexMap::default();
    for (class, members) in twins::classes(&facts.rows, &colours).into_iter().enumerate() {
        for member in members {
            alike.entry((class, contexts[member as usize])).or_default().push(VarId(member));
        }
    }
    let (mut swaps, mut classes) = (None, Vec::new());
    for mut left in alike.into_values() {
        for _ in 0..MOST_TRIES {
            let [first, _, ..] = left[..] else { break };
            let swaps = swaps.get_or_insert_with(|| Swaps::new(facts, network));
            let (class, others): (Vec<_>, _) =
                left.iter().partition(|&&other| other == first || swaps.is_symmetry(first, other));
            classes.extend((class.len() > 1).then_some(class));
            left = others;
        }
    }
    classes
}

/// By variable, a hash of the paths that lead down to it. Wide terms count as themselves, narrow ones by their kind.
fn contexts(facts: &Facts, network: &Network) -> Vec<u64> {
    let mut nodes = vec![0_u64; network.nodes.len()];
    let roots = facts.rest.iter().map(|literal| (literal.term, 1));
    for (root, kind) in roots.chain(network.criteria.iter().map(|&criterion| (criterion, 2))) {
        nodes[network.position(root)] |= kind;
    }
    let mut variables = vec![0; network.is_float.len()];
    for position in (0..nodes.len()).rev() {
        let Shape { head, operands, .. } = Shape::of(network, position);
        let own = match head {
            Head::Var(variable) => {
                variables[variable.index()] = nodes[position];
                continue;
            }
            _ if operands.len() > NARROW => position as u64,
            Head::Compare(_, constant) | Head::Sum(constant) => mix(nodes[position]) ^ (constant << 1),
            _ => mix(nodes[position]),
        };
        for (operand, coefficient) in operands {
            // The shift drops the sign, which depends on the order in which terms were made.
            let context = &mut nodes[operand as usize];
            *context = context.wrapping_add(mix(mix(own) ^ (coefficient << 1)));
        }
    }
    variables
}

/// A term with its operands as positions in the network. Numbers are kept as their bits.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Shape {
    head: Head,
    /// Each with its coefficient; sorted if their order does not matter.
    operands: SmallVec<[(u32, u64); 2]>,
    commutes: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Head {
    Var(VarId),
    Sum(u64),
    Compare(Relation, u64),
    Abs,
    Apply(Function),
    /// A constant, by its position. No swap moves it.
    Fixed(usize),
    /// By its position, so that a swap which changes it finds no twin.
    Whole(usize),
    Other(&'static str),
}

fn bits(number: f64) -> u64 {
    (number + 0.0).to_bits()
}

fn negated(number: u64) -> u64 {
    bits(-f64::from_bits(number))
}

impl Shape {
    fn of(network: &Network, position: usize) -> Self {
        let term = network.terms.get(network.nodes[position]);
        let (head, commutes) = match term {
            Term::Truth(_) | Term::Const(_) => (Head::Fixed(position), false),
            Term::Whole(..) => (Head::Whole(position), false),
            Term::Var(variable) => (Head::Var(variable), false),
            Term::Sum(_, constant) => (Head::Sum(bits(constant)), true),
            Term::Compare(_, relation, constant) => (Head::Compare(relation, bits(constant)), false),
            Term::Abs(_) => (Head::Abs, false),
            Term::Apply(function, _) => (Head::Apply(function), false),
            Term::Product(..) => (Head::Other("product"), true),
            Term::Divide(..) => (Head::Other("divide"), false),
            Term::Quotient(..) => (Head::Other("quotient"), false),
            Term::Remainder(..) => (Head::Other("remainder"), false),
            Term::Power(..) => (Head::Other("power"), false),
            Term::Min(_) => (Head::Other("min"), true),
            Term::Max(_) => (Head::Other("max"), true),
            Term::If(..) => (Head::Other("if"), false),
            Term::Element(..) => (Head::Other("element"), false),
            Term::Not(_) => (Head::Other("not"), false),
            Term::And(_) => (Head::Other("and"), true),
            Term::Or(_) => (Head::Other("or"), true),
            Term::Iff(..) => (Head::Other("iff"), true),
            Term::AllDifferent(_) => (Head::Other("allDifferent"), true),
        };
        let at = |term| network.position(term) as u32;
        let operands = match term {
            Term::Sum(summands, _) => summands.iter().map(|part| (at(part.term), bits(part.coefficient))).collect(),
            _ => term.operands().map(|operand| (at(operand), bits(1.0))).collect(),
        };
        Self { head, operands, commutes }.sorted()
    }

    fn sorted(mut self) -> Self {
        if self.commutes {
            self.operands.sort_unstable();
        }
        self
    }

    /// The same term with each operand replaced by its image.
    fn mapped(&self, images: &Images) -> Option<Self> {
        let mut shape = self.clone();
        for operand in &mut shape.operands {
            let (image, is_negated) = images.get(&operand.0).copied().unwrap_or((operand.0, false));
            operand.0 = image;
            match shape.head {
                _ if !is_negated => {}
                Head::Abs => {}
                Head::Sum(_) => operand.1 = negated(operand.1),
                Head::Compare(relation, bound) => shape.head = Head::Compare(relation.mirrored(), negated(bound)),
                _ => return None,
            }
        }
        Some(shape.sorted())
    }

    /// Minus this term, if it is a sum.
    fn opposite(mut self) -> Option<Self> {
        let Head::Sum(constant) = self.head else { return None };
        self.head = Head::Sum(negated(constant));
        self.operands.iter_mut().for_each(|operand| operand.1 = negated(operand.1));
        Some(self.sorted())
    }
}

/// For each term that a swap moves, the term that it becomes, and whether it becomes minus that.
type Images = FxHashMap<u32, (u32, bool)>;

/// Checks swaps by following them up through the terms that they move.
struct Swaps {
    /// By position in the network; equal terms are one term, so none is lost to the set.
    shapes: IndexSet<Shape, FxBuildHasher>,
    /// By position, the terms that have it as an operand, with its coefficient there.
    parents: Vec<SmallVec<[(u32, u64); 1]>>,
    demands: FxHashSet<(u32, bool)>,
    criteria: Vec<u32>,
    work: usize,
}

impl Swaps {
    fn new(facts: &Facts, network: &Network) -> Self {
        let mut shapes = IndexSet::default();
        let mut parents = vec![SmallVec::new(); network.nodes.len()];
        for position in 0..network.nodes.len() {
            let shape = Shape::of(network, position);
            for &(operand, coefficient) in &shape.operands {
                parents[operand as usize].push((position as u32, coefficient));
            }
            // Two terms may differ only in the order of their operands. The later one is then never an image.
            let twin = Shape { head: Head::Fixed(position), ..shape.clone() };
            if !shapes.insert(shape) {
                shapes.insert(twin);
            }
        }
        let at = |term| network.position(term) as u32;
        let demands = facts.rest.iter().map(|literal| (at(literal.term), literal.truth)).collect();
        Self { shapes, parents, demands, criteria: network.criteria.iter().map(|&term| at(term)).collect(), work: 0 }
    }

    fn is_symmetry(&mut self, first: VarId, second: VarId) -> bool {
        let find =
            |id| self.shapes.get_index_of(&Shape { head: Head::Var(id), operands: SmallVec::new(), commutes: false });
        match (find(first), find(second)) {
            (None, None) => true,
            (Some(first), Some(second)) => self.follow(first as u32, second as u32).is_some(),
            _ => false,
        }
    }

    fn follow(&mut self, first: u32, second: u32) -> Option<()> {
        let mut images = Images::default();
        // The terms above those that moved, lowest first, each with the operands that moved.
        let mut touched: BTreeMap<u32, SmallVec<[(u32, u64); 2]>> =
            [first, second].map(|at| (at, SmallVec::new())).into();
        while let Some((position, moved)) = touched.pop_first() {
            let image = match position {
                _ if self.work > WORK => return None,
                _ if position == first => (second, false),
                _ if position == second => (first, false),
                _ => self.image(position, moved, &images)?,
            };
            if image == (position, false) {
                continue;
            }
            let is_lost =
                |truth| self.demands.contains(&(position, truth)) && !self.demands.contains(&(image.0, truth));
            if is_lost(true) || is_lost(false) || self.criteria.contains(&position) {
                return None;
            }
            images.insert(position, image);
            self.work += 8 * self.parents[position as usize].len();
            for &(parent, coefficient) in &self.parents[position as usize] {
                touched.entry(parent).or_default().push((position, coefficient));
            }
        }
        Some(())
    }

    fn image(&mut self, position: u32, moved: SmallVec<[(u32, u64); 2]>, images: &Images) -> Option<(u32, bool)> {
        let shape = &self.shapes[position as usize];
        // A wide term stays as it is if the operands that moved only trade places.
        let part = Shape { head: shape.head, operands: moved, commutes: shape.commutes }.sorted();
        if shape.commutes && part.mapped(images)? == part {
            return Some((position, false));
        }
        self.work += shape.operands.len();
        let mapped = shape.mapped(images)?;
        match self.shapes.get_index_of(&mapped) {
            Some(image) => Some((image as u32, false)),
            None => Some((self.shapes.get_index_of(&mapped.opposite()?)? as u32, true)),
        }
    }
}
