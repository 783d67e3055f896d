//! The store of terms. Each is kept once, and its operands have lower ids than it has.

use std::hash::Hasher;

use hashbrown::HashTable;
use rustc_hash::FxHasher;

use super::whole::Whole;
use super::{Function, Relation, Sort, Summand, Term, TermId, VarId, is_integer};

/// The arena. Its constructors simplify, and never look at the bounds of a variable.
#[derive(Clone, Debug, Default)]
pub(crate) struct Terms {
    nodes: Vec<Node>,
    traits: Vec<Traits>,
    operands: Vec<TermId>,
    summands: Vec<Summand>,
    /// The constants of sums, but for zero.
    constants: Vec<f64>,
    wholes: Vec<Whole>,
    /// For each term, the first that was built with it as the highest operand. Most terms are used once, so most
    /// look-ups end here, in memory that was just written, and never reach `others`.
    first_user: Vec<TermId>,
    /// The terms that are nobody's first user, each with its hash.
    others: HashTable<(u32, TermId)>,
}

const UNUSED: TermId = TermId(u32::MAX);

/// A [`Term`] in sixteen bytes.
#[derive(Clone, Copy, Debug)]
enum Node {
    Truth(bool),
    Const(f64),
    Var(VarId),
    /// The constant is a position in `constants`; one past the end means zero.
    Sum(Run, u32),
    Product(TermId, TermId),
    Divide(TermId, TermId),
    Quotient(TermId, TermId),
    Remainder(TermId, TermId),
    Power(TermId, TermId),
    Abs(TermId),
    Min(Run),
    Max(Run),
    Apply(Function, TermId),
    If(TermId, TermId, TermId),
    Element(TermId, Run),
    Compare(TermId, Relation, f64),
    Not(TermId),
    And(Run),
    Or(Run),
    Iff(TermId, TermId),
    AllDifferent(Run),
    /// A position in `wholes`.
    Whole(u32, Run),
}

const _: () = assert!(size_of::<Node>() == 16);

/// A stretch of a pool.
#[derive(Clone, Copy, Debug)]
struct Run {
    start: u32,
    len: u32,
}

impl Run {
    fn push<T: Copy>(pool: &mut Vec<T>, items: &[T]) -> Run {
        let start = pool.len() as u32;
        pool.extend_from_slice(items);
        Run { start, len: items.len() as u32 }
    }

    #[inline]
    fn of<T>(self, pool: &[T]) -> &[T] {
        &pool[self.start as usize..][..self.len as usize]
    }
}

#[derive(Clone, Copy, Debug)]
struct Traits {
    sort: Sort,
    continuous: bool,
}

impl Terms {
    /// The number of terms. Their ids count from 0.
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// The number of terms and of their listed operands, which is what memory grows with.
    pub fn size(&self) -> usize {
        self.nodes.len() + self.operands.len() + self.summands.len()
    }

    pub fn has_wholes(&self) -> bool {
        !self.wholes.is_empty()
    }

    /// Makes room for this many more terms and summands.
    pub fn reserve(&mut self, more: usize) {
        self.nodes.reserve(more);
        self.traits.reserve(more);
        self.first_user.reserve(more);
        self.summands.reserve(more);
    }

    /// Every id, operands before the terms that use them.
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = TermId> + ExactSizeIterator + use<> {
        (0..self.nodes.len() as u32).map(TermId)
    }

    #[inline]
    pub fn sort(&self, id: TermId) -> Sort {
        self.traits[id.index()].sort
    }

    /// Whether the term depends on a float variable.
    #[inline]
    pub fn is_continuous(&self, id: TermId) -> bool {
        self.traits[id.index()].continuous
    }

    #[inline]
    pub fn get(&self, id: TermId) -> Term<'_> {
        match self.nodes[id.index()] {
            Node::Truth(value) => Term::Truth(value),
            Node::Const(value) => Term::Const(value),
            Node::Var(variable) => Term::Var(variable),
            Node::Sum(run, constant) => {
                Term::Sum(run.of(&self.summands), self.constants.get(constant as usize).copied().unwrap_or(0.0))
            }
            Node::Product(a, b) => Term::Product(a, b),
            Node::Divide(a, b) => Term::Divide(a, b),
            Node::Quotient(a, b) => Term::Quotient(a, b),
            Node::Remainder(a, b) => Term::Remainder(a, b),
            Node::Power(a, b) => Term::Power(a, b),
            Node::Abs(a) => Term::Abs(a),
            Node::Min(run) => Term::Min(run.of(&self.operands)),
            Node::Max(run) => Term::Max(run.of(&self.operands)),
            Node::Apply(function, a) => Term::Apply(function, a),
            Node::If(condition, a, b) => Term::If(condition, a, b),
            Node::Element(index, run) => Term::Element(index, run.of(&self.operands)),
            Node::Compare(a, relation, constant) => Term::Compare(a, relation, constant),
            Node::Not(a) => Term::Not(a),
            Node::And(run) => Term::And(run.of(&self.operands)),
            Node::Or(run) => Term::Or(run.of(&self.operands)),
            Node::Iff(a, b) => Term::Iff(a, b),
            Node::AllDifferent(run) => Term::AllDifferent(run.of(&self.operands)),
            Node::Whole(at, run) => Term::Whole(&self.wholes[at as usize], run.of(&self.operands)),
        }
    }

    /// The value of a constant, with truths as 0 and 1.
    #[inline]
    pub fn as_constant(&self, id: TermId) -> Option<f64> {
        match self.nodes[id.index()] {
            Node::Const(value) => Some(value),
            Node::Truth(value) => Some(f64::from(value)),
            _ => None,
        }
    }

    pub fn as_variable(&self, id: TermId) -> Option<VarId> {
        if let Node::Var(variable) = self.nodes[id.index()] { Some(variable) } else { None }
    }

    pub fn truth(&mut self, value: bool) -> TermId {
        self.intern(Term::Truth(value), Sort::Bool)
    }

    /// A finite number. A whole one has sort `Int`.
    pub fn constant(&mut self, value: f64) -> TermId {
        debug_assert!(value.is_finite(), "{value} as a term");
        self.intern(Term::Const(value + 0.0), if is_integer(value) { Sort::Int } else { Sort::Float })
    }

    /// The term that stands for a variable of this sort.
    pub fn variable(&mut self, variable: VarId, sort: Sort) -> TermId {
        self.intern(Term::Var(variable), sort)
    }

    /// The id of a term that is in normal form.
    #[inline]
    pub(super) fn intern(&mut self, term: Term<'_>, sort: Sort) -> TermId {
        let id = TermId(self.nodes.len() as u32);
        let mut continuous = sort == Sort::Float && matches!(term, Term::Var(_));
        let mut highest = None;
        term.operands().for_each(|operand| {
            continuous |= self.is_continuous(operand);
            highest = highest.max(Some(operand));
        });
        match highest.map(|operand| (operand, self.first_user[operand.index()])) {
            Some((operand, UNUSED)) => self.first_user[operand.index()] = id,
            Some((_, user)) if self.get(user) == term => return user,
            _ => {
                let hash = hash(term);
                let same = |&(other, id): &(u32, TermId)| other == hash && self.get(id) == term;
                if let Some(&(_, known)) = self.others.find(spread(hash), same) {
                    return known;
                }
                self.others.insert_unique(spread(hash), (hash, id), |&(hash, _)| spread(hash));
            }
        }
        let node = self.pack(term);
        self.nodes.push(node);
        self.traits.push(Traits { sort, continuous });
        self.first_user.push(UNUSED);
        id
    }

    #[inline]
    fn pack(&mut self, term: Term<'_>) -> Node {
        let pool = &mut self.operands;
        match term {
            Term::Truth(value) => Node::Truth(value),
            Term::Const(value) => Node::Const(value),
            Term::Var(variable) => Node::Var(variable),
            Term::Sum(summands, constant) => {
                let at = if constant == 0.0 { u32::MAX } else { Run::push(&mut self.constants, &[constant]).start };
                Node::Sum(Run::push(&mut self.summands, summands), at)
            }
            Term::Product(a, b) => Node::Product(a, b),
            Term::Divide(a, b) => Node::Divide(a, b),
            Term::Quotient(a, b) => Node::Quotient(a, b),
            Term::Remainder(a, b) => Node::Remainder(a, b),
            Term::Power(a, b) => Node::Power(a, b),
            Term::Abs(a) => Node::Abs(a),
            Term::Min(all) => Node::Min(Run::push(pool, all)),
            Term::Max(all) => Node::Max(Run::push(pool, all)),
            Term::Apply(function, a) => Node::Apply(function, a),
            Term::If(condition, a, b) => Node::If(condition, a, b),
            Term::Element(index, choices) => Node::Element(index, Run::push(pool, choices)),
            Term::Compare(a, relation, constant) => Node::Compare(a, relation, constant + 0.0),
            Term::Not(a) => Node::Not(a),
            Term::And(all) => Node::And(Run::push(pool, all)),
            Term::Or(all) => Node::Or(Run::push(pool, all)),
            Term::Iff(a, b) => Node::Iff(a, b),
            Term::AllDifferent(all) => Node::AllDifferent(Run::push(pool, all)),
            Term::Whole(whole, all) => {
                self.wholes.push(whole.clone());
                Node::Whole(self.wholes.len() as u32 - 1, Run::push(pool, all))
            }
        }
    }
}

fn hash(term: Term<'_>) -> u32 {
    use std::hash::Hash;

    let mut hasher = FxHasher::default();
    // A round number has its bits at the top, where a multiplication would lose them.
    let bits = |value: f64| (value + 0.0).to_bits().swap_bytes();
    std::mem::discriminant(&term).hash(&mut hasher);
    term.operands().for_each(|operand| hasher.write_u32(operand.0));
    match term {
        Term::Truth(value) => value.hash(&mut hasher),
        Term::Const(value) => hasher.write_u64(bits(value)),
        Term::Var(variable) => hasher.write_u32(variable.0),
        Term::Sum(summands, constant) => {
            summands.iter().for_each(|summand| hasher.write_u64(bits(summand.coefficient)));
            hasher.write_u64(bits(constant));
        }
        Term::Compare(_, relation, constant) => (relation, bits(constant)).hash(&mut hasher),
        Term::Whole(whole, _) => hasher.write_usize(whole.global().salt()),
        _ => {}
    }
    let hash = hasher.finish();
    (hash ^ hash >> 32) as u32
}

/// The table takes its bucket from the low bits and its tag from the high ones.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}
