//! The rules of a proof, and the check that each step follows by them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::theory::Bound;
use super::{Literal, Number, Side, Terms, Theory, Var, Variables};
use crate::source::{Context, Limit};
use crate::value::Place;

/// The number of a fact in its theory, or a greater one for a lemma.
pub(crate) type ClauseId = u32;

/// One step of a proof.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Step {
    /// Takes up a fact of the theory, and names the constraint instance that it comes from.
    Given { id: ClauseId, literals: Vec<Literal>, place: String },
    /// Adds the next variable, as a sum of older ones.
    Define { var: Var, sum: Terms },
    /// Adds a clause. With all its literals false, each link's literal follows by its reason, and the last is false.
    Lemma { id: ClauseId, literals: Vec<Literal>, chain: Vec<(Literal, Reason)> },
    /// Drops clauses that no later step uses.
    Forget(Vec<ClauseId>),
    /// Values that meet the theory, and go on meeting it as they move in a direction that improves the objective.
    Ray { point: Terms, direction: Terms },
}

/// Why the bounds that hold at some moment leave no values.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Reason {
    /// Every literal of this clause is false.
    Clause(ClauseId),
    /// These multiples of definitions add up to something that is zero, and that the bounds keep above zero.
    Sum(Terms),
    /// The members do not fit side by side between their least and their greatest bound.
    Crowded(Apart),
    /// The members need more values than `total` allows, which is the sum of a variable for each value.
    Distinct { apart: Apart, total: Var, marks: Vec<Mark> },
}

/// Variables of which any two are at least `gap` apart.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Apart {
    pub gap: Number,
    pub members: Vec<Var>,
    /// For each member, and each before it, the clause that says so.
    pub pairs: Vec<ClauseId>,
}

/// The clause says that a tally is zero, or `used` at least one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Mark {
    pub tally: Var,
    pub used: Var,
    pub clause: ClauseId,
}

/// What is wrong with a step.
pub(crate) type Flaw = String;

fn ensure(holds: bool, flaw: &str) -> Result<(), Flaw> {
    if holds { Ok(()) } else { Err(flaw.to_owned()) }
}

/// How a certificate names a constraint instance.
pub(crate) fn name_of(cx: &Context, place: &Place) -> String {
    let mut name = format!("line {}", cx.line(place.span));
    name.extend(place.label.iter().map(|label| format!(", {label}")));
    name.extend(place.bindings.iter().map(|(name, value)| format!(", {name} = {value}")));
    name
}

/// A proof as far as it has been checked.
pub(crate) struct Replay<'a> {
    cx: &'a Context,
    theory: &'a Theory,
    /// Whether the claim is that the objective has no bound. Any other needs a contradiction.
    needs_ray: bool,
    /// With the bounds of the declarations, of the clauses with one literal, and of the lemma in hand.
    variables: Variables,
    clauses: FxHashMap<ClauseId, Box<[Literal]>>,
    /// The bounds to put back.
    undo: Vec<(Side, Option<Bound>)>,
    /// The size of the clauses and definitions that are held.
    held: u64,
    is_complete: bool,
}

impl<'a> Replay<'a> {
    pub(super) fn new(cx: &'a Context, theory: &'a Theory, needs_ray: bool) -> Self {
        let (variables, clauses) = (theory.variables.clone(), FxHashMap::default());
        Replay { cx, theory, needs_ray, variables, clauses, undo: Vec::new(), held: 0, is_complete: false }
    }

    /// Whether the steps so far prove the claim.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// Whether what it holds, with the terms that a step adds up, is within the limit on the size of a set.
    pub fn has_room_for(&self, step: &Step) -> bool {
        let terms = |(var, multiplier): &(Var, Number)| {
            let sum = self.variables.sums.get(*var as usize).and_then(Option::as_deref).unwrap_or_default();
            sum.iter().map(|term| term.1.size() + multiplier.size() - 1).sum::<u64>()
        };
        let sum =
            |link: &(Literal, Reason)| if let Reason::Sum(all) = &link.1 { all.iter().map(terms).sum() } else { 0 };
        let largest = if let Step::Lemma { chain, .. } = step { chain.iter().map(sum).max() } else { None };
        self.held + largest.unwrap_or(0) <= self.cx.limits.get(Limit::SetSize)
    }

    /// After a flaw, the replay is of no further use.
    pub fn step(&mut self, step: &Step) -> Result<(), Flaw> {
        match step {
            Step::Given { id, literals, place } => {
                let fact = self.theory.facts.get(*id as usize).ok_or("the model has no such fact")?;
                let own = name_of(self.cx, &self.theory.places[fact.place as usize]);
                if own != *place {
                    return Err(format!("in this model, that fact comes from {own}"));
                } else if *fact.literals != **literals {
                    return Err(format!("with this data, the model says something else at {own}"));
                }
                self.add(*id, literals)
            }
            Step::Define { var, sum } => {
                ensure(*var as usize == self.variables.len(), "it is not the next variable")?;
                sum.iter().try_for_each(|term| self.exists(term.0))?;
                self.held += 4 + sum.iter().map(|term| term.1.size()).sum::<u64>();
                self.variables.define(sum[..].into());
                Ok(())
            }
            Step::Lemma { id, literals, chain } => {
                ensure(*id as usize >= self.theory.facts.len(), "its number is that of a fact")?;
                ensure(chain.last().is_some_and(|link| link.0 == Literal::FALSE), "it does not end in `false`")?;
                literals.iter().try_for_each(|literal| self.assume(&!literal))?;
                for (at, (literal, reason)) in chain.iter().enumerate() {
                    let mark = self.undo.len();
                    let follows = self.assume(&!literal).and_then(|()| self.refutes(reason));
                    follows.map_err(|flaw| format!("in link {}, {flaw}", at + 1))?;
                    self.back_to(mark);
                    self.assume(literal)?;
                }
                self.back_to(0);
                self.add(*id, literals)
            }
            Step::Forget(ids) => ids.iter().try_for_each(|id| {
                self.held -= size(self.clause(*id)?);
                self.clauses.remove(id);
                Ok(())
            }),
            Step::Ray { point, direction } => self.ray(point, direction),
        }
    }

    fn exists(&self, var: Var) -> Result<(), Flaw> {
        if (var as usize) < self.variables.len() { Ok(()) } else { Err(format!("there is no variable x{var}")) }
    }

    fn clause(&self, id: ClauseId) -> Result<&[Literal], Flaw> {
        self.clauses.get(&id).map(|clause| &**clause).ok_or_else(|| format!("there is no clause {id}"))
    }

    fn add(&mut self, id: ClauseId, literals: &[Literal]) -> Result<(), Flaw> {
        ensure(self.clauses.insert(id, literals.into()).is_none(), "its number is in use")?;
        self.held += size(literals);
        match literals {
            [] => self.is_complete |= !self.needs_ray,
            [only] => drop(self.variables.impose(only)),
            _ => {}
        }
        Ok(())
    }

    fn assume(&mut self, literal: &Literal) -> Result<(), Flaw> {
        self.exists(literal.var())?;
        self.undo.extend(self.variables.impose(literal).map(|before| (literal.side, before)));
        Ok(())
    }

    fn back_to(&mut self, mark: usize) {
        for (side, before) in self.undo.drain(mark..).rev() {
            self.variables.bounds[side as usize] = before;
        }
    }

    fn is_false(&self, literal: &Literal) -> bool {
        self.variables.imply(&!literal)
    }

    fn refutes(&self, reason: &Reason) -> Result<(), Flaw> {
        match reason {
            Reason::Clause(id) => ensure(
                self.clause(*id)?.iter().all(|it| self.is_false(it)),
                "the clause has a literal that may be true",
            ),
            Reason::Sum(multipliers) => {
                let terms = self.variables.combine(multipliers).ok_or("a variable of the sum has no definition")?;
                let zero = Bound { value: Number::ZERO, strict: false };
                ensure(self.variables.lowest(&terms, false) > Some(zero), "the bounds let the sum be zero")
            }
            Reason::Crowded(apart) => {
                let [low, high] = self.stretch(apart)?;
                ensure(&high - &low < &apart.gap * &(apart.members.len() as i64 - 1).into(), "the members have room")
            }
            Reason::Distinct { apart, total, marks } => self.lack_values(apart, *total, marks),
        }
    }

    /// Checks that the members keep apart, and returns the least and the greatest value that any of them can have.
    fn stretch(&self, Apart { gap, members, pairs }: &Apart) -> Result<[Number; 2], Flaw> {
        members.iter().try_for_each(|&member| self.exists(member))?;
        ensure(*gap > Number::ZERO, "the gap is not positive")?;
        ensure(2 * pairs.len() + members.len() == members.len().pow(2), "not every pair has one clause")?;
        let couples = (0..members.len()).flat_map(|at| members[..at].iter().map(move |&other| [members[at], other]));
        for ([a, b], id) in couples.zip(pairs) {
            let difference = [(a.min(b), Number::ONE), (a.max(b), Number::Small(-1))];
            let parts = |literal: &Literal| {
                self.variables.sums[literal.var() as usize].as_deref() == Some(&difference[..])
                    && self.variables.rounded(literal).value >= *gap
            };
            if !self.clause(*id)?.iter().all(|literal| parts(literal) || self.is_false(literal)) {
                return Err(format!("clause {id} does not keep x{a} and x{b} apart"));
            }
        }
        let least = |side: Side| members.iter().map(|var| self.variables.least(2 * var + side)).min().flatten();
        let (low, high) = least(0).zip(least(1)).ok_or("a member has no bound")?;
        Ok([low.clone(), -high])
    }

    /// Members that all differ take as many values, and each of those has a mark of its own that is at least one.
    fn lack_values(&self, apart: &Apart, total: Var, marks: &[Mark]) -> Result<(), Flaw> {
        let ([low, high], variables) = (self.stretch(apart)?, &self.variables);
        ensure(apart.members.iter().all(|&var| variables.whole[var as usize]), "a member is no integer")?;
        ensure(&high - &low < (marks.len() as i64).into(), "not every value has a mark")?;
        let sum = variables.sums.get(total as usize).and_then(Option::as_ref).ok_or("the total has no definition")?;
        let is_plain =
            |(var, weight): &(Var, Number)| *weight == Number::ONE && variables.least(2 * var) >= Some(&Number::ZERO);
        ensure(sum.iter().all(is_plain), "the total is no plain sum of variables that cannot be negative")?;
        let mut unused: FxHashSet<Var> = sum.iter().map(|term| term.0).collect();
        for (offset, Mark { tally, used, clause }) in (0..).zip(marks) {
            let counted = self.theory.tallies.get(tally).ok_or("a mark has no tally")?;
            ensure(Number::from(counted.value) == &low + &Number::Small(offset), "a tally is of another value")?;
            ensure(apart.members.iter().all(|it| counted.among.binary_search(it).is_ok()), "a tally misses a member")?;
            ensure(unused.remove(used), "a mark is not in the total, or is used twice")?;
            let reaches = |literal: &Literal, side: Side, least: i64| {
                literal.side == side && variables.rounded(literal).value >= least.into()
            };
            let fits = |it: &Literal| reaches(it, 2 * tally + 1, 0) || reaches(it, 2 * used, 1) || self.is_false(it);
            ensure(self.clause(*clause)?.iter().all(fits), "a clause does not tie its mark to its tally")?;
        }
        let enough = Literal::new(2 * total, (apart.members.len() as i64).into(), false);
        ensure(self.is_false(&enough), "the total allows a value for each member")
    }

    fn ray(&mut self, point: &Terms, direction: &Terms) -> Result<(), Flaw> {
        ensure(self.needs_ray && self.theory.is_exact, "a ray proves nothing of this claim and model")?;
        let (point, direction) = (self.values(point)?, self.values(direction)?);
        let signed = |values: &[Number], side: Side| {
            if side % 2 == 1 { -&values[side as usize / 2] } else { values[side as usize / 2].clone() }
        };
        let lasts = |side: Side, bound: &Bound| {
            Bound { value: signed(&point, side), strict: false } >= *bound && !signed(&direction, side).is_negative()
        };
        let mut bounds = (0..).zip(&self.theory.variables.bounds);
        ensure(bounds.all(|(side, bound)| bound.iter().all(|bound| lasts(side, bound))), "the ray leaves a domain")?;
        if let Some(fact) =
            self.theory.facts.iter().find(|fact| !fact.literals.iter().any(|it| lasts(it.side, &it.bound)))
        {
            return Err(format!("the ray breaks {}", name_of(self.cx, &self.theory.places[fact.place as usize])));
        }
        let gain = self.theory.gain.map(|side| signed(&direction, side));
        ensure(gain > Some(Number::ZERO), "the objective does not improve along the ray")?;
        self.is_complete = true;
        Ok(())
    }

    /// The value of every variable of the theory, from those of some that have no definition. The rest are zero.
    fn values(&self, given: &Terms) -> Result<Vec<Number>, Flaw> {
        let variables = &self.theory.variables;
        let mut values = vec![Number::ZERO; variables.len()];
        for (var, value) in given {
            ensure(variables.sums.get(*var as usize) == Some(&None), "a variable of the ray is not the model's")?;
            ensure(value.is_whole() || !variables.whole[*var as usize], "an integer has a fraction for its value")?;
            values[*var as usize] = value.clone();
        }
        for (var, sum) in variables.sums.iter().enumerate().filter_map(|(var, sum)| Some((var, sum.as_ref()?))) {
            values[var] = sum.iter().fold(Number::ZERO, |total, (var, it)| &total + &(it * &values[*var as usize]));
        }
        Ok(values)
    }
}

fn size(clause: &[Literal]) -> u64 {
    2 + clause.iter().map(|literal| literal.bound.value.size()).sum::<u64>()
}
