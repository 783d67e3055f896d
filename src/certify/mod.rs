//! Finds the steps of a proof, for the judge to replay. It works on the judge's own reading of the model, so it takes
//! nothing from grounding or from an engine but the claim; and nothing here is trusted.

mod analysis;
mod branching;
mod cliques;
mod cuts;
mod duality;
mod farkas;
mod ladder;
mod log;
mod propagation;
mod ray;
mod root;
mod search;
mod simplex;
mod veripb;

pub(crate) use duality::{Dual, by_duality};
pub(crate) use log::Log;
pub(crate) use ray::ray;
pub(crate) use veripb::{FORMULA_START, PROOF_START, for_veripb};

use crate::judge::proof::Theory;
use crate::source::Deadline;
use root::Root;
use search::{Ending, Search};

/// The steps after which a search begins again with cuts, and those that the cuts may take.
const BEFORE_CUTS: u64 = 40_000_000;
const FOR_CUTS: u64 = 300_000_000;

/// An allowance of work, in steps of a few nanoseconds.
pub(crate) struct Effort {
    deadline: Deadline,
    most: u64,
    spent: u64,
    is_late: bool,
}

impl Effort {
    pub fn new(deadline: Deadline, most: u64) -> Effort {
        Effort { deadline, most, spent: 0, is_late: false }
    }

    fn spend(&mut self, steps: usize) {
        let before = self.spent;
        self.spent += steps as u64;
        self.is_late |= before >> 16 != self.spent >> 16 && self.deadline.passed();
    }

    fn is_over(&self) -> bool {
        self.is_late || self.spent > self.most
    }
}

/// How a search for a contradiction has ended.
pub(crate) enum Found<'a> {
    Proof(Box<Log<'a>>),
    /// By variable, values that seem to meet the theory.
    Values(Vec<f64>),
    Nothing,
}

/// Which rules a proof may use.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Rules {
    All,
    /// Only those that need no search.
    Quick,
    /// Only those that VeriPB can follow.
    Linear,
}

/// Looks for a proof that no values meet a theory.
pub(crate) fn refute<'a>(theory: &'a Theory, rules: Rules, effort: &mut Effort) -> Found<'a> {
    let mut root = Root::new(theory, effort);
    if !root.log.is_complete() && rules != Rules::Linear {
        cliques::count(&mut root, effort);
    }
    match rules {
        _ if root.log.is_complete() => Found::Proof(Box::new(root.log)),
        Rules::Quick => Found::Nothing,
        Rules::All | Rules::Linear => search(root, effort),
    }
}

/// Most proofs come soon. For the others, cuts are kept if they raise the relaxation enough to pay for their rows.
fn search<'a>(root: Root<'a>, effort: &mut Effort) -> Found<'a> {
    let (theory, pause) = (root.log.theory, effort.spent + BEFORE_CUTS);
    let mut first = Search::new(root, effort);
    if let Some(end) = first.run(pause) {
        return first.finish(end);
    }
    let mut root = Root::new(theory, first.effort);
    let until = first.effort.spent + FOR_CUTS;
    let mut search = if cuts::add(&mut root, first.effort, until) { Search::new(root, first.effort) } else { first };
    let end = search.run(u64::MAX).unwrap_or(Ending::Tired);
    search.finish(end)
}
