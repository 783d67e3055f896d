//! Everything that the search has derived, and the part of it that the contradiction needs.

use super::ladder::{Ladders, Lit};
use crate::judge::proof::{self, Apart, ClauseId, Literal, Reason, Side, Step, Terms, Theory, Var, Variables, side_of};
use crate::source::Context;

/// A [`Reason`], in little room.
#[derive(Clone, Copy, Debug)]
pub(super) enum Why {
    Clause(ClauseId),
    /// The definition of the side's variable, or for an odd side its negative.
    Definition(Side),
    /// A position in [`Log::sums`].
    Sum(u32),
}

enum Lemma {
    Plain(Vec<Literal>, Vec<(Literal, Reason)>),
    Packed(Box<[Lit]>, Box<[(Lit, Why)]>),
}

pub(crate) struct Log<'a> {
    pub(super) theory: &'a Theory,
    /// Those of the theory, and those that the proof defines.
    pub(super) variables: Variables,
    pub(super) ladders: Ladders,
    /// The multipliers of sums of definitions.
    pub(super) sums: Vec<Terms>,
    /// About how many bytes it takes.
    pub(super) size: usize,
    lemmas: Vec<Lemma>,
    /// By side, the clauses of one literal that have raised its bound, in order.
    units: Vec<Vec<ClauseId>>,
    is_complete: bool,
}

impl<'a> Log<'a> {
    pub(super) fn new(theory: &'a Theory) -> Log<'a> {
        let (variables, ladders, (sums, lemmas, units)) =
            (theory.variables.clone(), Ladders::default(), Default::default());
        Log { theory, variables, ladders, sums, size: 0, lemmas, units, is_complete: false }
    }

    pub(super) fn is_complete(&self) -> bool {
        self.is_complete
    }

    pub(super) fn raises(&mut self, side: Side, id: ClauseId) {
        self.units.resize(self.units.len().max(side as usize + 1), Vec::new());
        self.units[side as usize].push(id);
    }

    fn push(&mut self, lemma: Lemma, sides: (usize, Option<Side>)) -> ClauseId {
        let id = (self.theory.facts.len() + self.lemmas.len()) as ClauseId;
        self.lemmas.push(lemma);
        match sides {
            (1, Some(side)) => self.raises(side, id),
            (count, _) => self.is_complete |= count == 0,
        }
        id
    }

    /// Adds a lemma. If it has one literal, that must be stronger than all before it on its side.
    pub(super) fn add(&mut self, literals: Vec<Literal>, chain: Vec<(Literal, Reason)>) -> ClauseId {
        let sides = (literals.len(), literals.first().map(|literal| literal.side));
        self.push(Lemma::Plain(literals, chain), sides)
    }

    pub(super) fn add_packed(&mut self, literals: &[Lit], chain: &[(Lit, Why)]) -> ClauseId {
        self.size += 64 + size_of_val(literals) + size_of_val(chain);
        self.push(Lemma::Packed(literals.into(), chain.into()), (literals.len(), literals.first().map(|lit| lit.side)))
    }

    fn reason(&self, why: Why) -> Reason {
        match why {
            Why::Clause(id) => Reason::Clause(id),
            Why::Definition(side) => Reason::Sum(vec![(side / 2, if side % 2 == 1 { -1 } else { 1 }.into())]),
            Why::Sum(at) => Reason::Sum(self.sums[at as usize].clone()),
        }
    }

    fn lemma(&self, at: usize) -> (Vec<Literal>, Vec<(Literal, Reason)>) {
        match &self.lemmas[at] {
            Lemma::Plain(literals, chain) => (literals.clone(), chain.clone()),
            Lemma::Packed(literals, chain) => (
                literals.iter().map(|&lit| self.ladders.literal(lit)).collect(),
                chain.iter().map(|&(lit, why)| (self.ladders.literal(lit), self.reason(why))).collect(),
            ),
        }
    }

    /// Adds the clauses that a reason names, and the sides whose bounds it may need.
    fn needs(&self, reason: &Reason, clauses: &mut Vec<ClauseId>, sides: &mut Vec<Side>) {
        let mut apart = |apart: &Apart| {
            clauses.extend(&apart.pairs);
            sides.extend(apart.members.iter().flat_map(|var| [2 * var, 2 * var + 1]));
        };
        match reason {
            Reason::Clause(id) => clauses.push(*id),
            Reason::Sum(multipliers) => {
                let terms = self.variables.combine(multipliers).unwrap_or_default();
                sides.extend(terms.iter().map(|(var, weight)| side_of(*var, weight)));
            }
            Reason::Crowded(members) => apart(members),
            Reason::Distinct { apart: members, total, marks } => {
                apart(members);
                clauses.extend(marks.iter().map(|mark| mark.clause));
                sides.push(2 * total + 1);
            }
        }
    }

    /// By clause, the first and the last of the needed lemmas that use it.
    fn uses(&self, cx: &Context) -> Option<Vec<Option<[ClauseId; 2]>>> {
        let (facts, mut clauses, mut sides) = (self.theory.facts.len(), Vec::new(), Vec::new());
        let mut uses = vec![None; facts + self.lemmas.len()];
        *uses.last_mut()? = Some([ClauseId::MAX; 2]);
        for id in (facts..uses.len()).rev() {
            if uses[id].is_none() {
                continue;
            }
            cx.deadline.check().ok()?;
            self.lemma(id - facts).1.iter().for_each(|link| self.needs(&link.1, &mut clauses, &mut sides));
            for &clause in &clauses {
                match (clause as usize).checked_sub(facts).map(|at| &self.lemmas[at]) {
                    None => sides.extend(self.theory.facts[clause as usize].literals.iter().map(|it| it.side ^ 1)),
                    Some(Lemma::Plain(literals, _)) => sides.extend(literals.iter().map(|it| it.side ^ 1)),
                    Some(Lemma::Packed(literals, _)) => sides.extend(literals.iter().map(|it| it.side ^ 1)),
                }
            }
            let id = id as ClauseId;
            for units in sides.drain(..).filter_map(|side| self.units.get(side as usize)) {
                clauses.extend(units[..units.partition_point(|&unit| unit < id)].last());
            }
            clauses.drain(..).for_each(|clause| uses[clause as usize].get_or_insert([id; 2])[0] = id);
        }
        Some(uses)
    }

    /// The steps that lead to the contradiction, or none at the deadline. A fact comes just before its first use, and
    /// a clause is forgotten after its last.
    pub fn steps<'s>(&'s self, cx: &'s Context) -> Option<impl Iterator<Item = Step> + 's> {
        let (uses, facts) = (self.uses(cx)?, self.theory.facts.len());
        let by_use = |end: usize, count: usize| {
            let all = (0..).zip(&uses[..count]).filter_map(|(id, it): (ClauseId, _)| Some(((*it)?[end], id)));
            let mut all: Vec<_> = all.collect();
            all.sort_unstable();
            all.into_iter().peekable()
        };
        let (mut firsts, mut lasts, end) = (by_use(0, facts), by_use(1, uses.len()), uses.len() - 1);
        let defined = (self.theory.variables.len()..self.variables.len())
            .filter_map(|var| Some(Step::Define { var: var as Var, sum: self.variables.sums[var].as_ref()?.to_vec() }));
        let lemmas = (facts..=end).filter(move |&id| uses[id].is_some()).flat_map(move |at| {
            let id = at as ClauseId;
            let given = std::iter::from_fn(|| firsts.next_if(|it| it.0 == id)).map(|(_, id)| {
                let fact = &self.theory.facts[id as usize];
                let place = proof::name_of(cx, &self.theory.places[fact.place as usize]);
                Step::Given { id, literals: fact.literals.to_vec(), place }
            });
            let (mut steps, (literals, chain)) = (given.collect::<Vec<_>>(), self.lemma(at - facts));
            steps.push(Step::Lemma { id, literals, chain });
            let done: Vec<_> = std::iter::from_fn(|| lasts.next_if(|it| it.0 == id)).map(|it| it.1).collect();
            steps.extend((!done.is_empty() && at < end).then_some(Step::Forget(done)));
            steps
        });
        Some(defined.chain(lemmas))
    }
}
