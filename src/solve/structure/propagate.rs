//! Narrows the ranges of integer variables and terms: up through each term from its operands, and down again from
//! the constraints (HC4: Benhamou, Goualard, Granvilliers and Puget 1999). It loses no solution.

use super::difference::related;
use super::facts::Facts;
use super::network::Network;
use super::set::{FAR, IntSet, Range, whole};
use crate::ir::{Relation, Sort, Summand, Term, TermId, VarId};

const ANY: Range = (-FAR, FAR);
const TRUE: Range = (1, 1);
const FALSE: Range = (0, 0);

/// About how many nodes one run may visit. Ranges can creep by one a round, so a fixed point may be far away.
const WORK: usize = 2_000_000;
/// Constants from here on could be confused with infinity.
const LARGE: f64 = (FAR / 4) as f64;
const MOST_ROUNDS: usize = 100;

/// Some range has become empty.
pub(super) struct Contradiction;

type Step = Result<(), Contradiction>;

/// Ranges on their way to a fixed point.
pub(super) struct Propagator<'a> {
    facts: &'a Facts,
    network: &'a Network,
    pub variables: Vec<Range>,
    /// By position in the network.
    pub nodes: Vec<Range>,
    /// Whether floats count as integers. That loses solutions, so it only serves to guess one.
    guessing: bool,
    changed: bool,
}

impl<'a> Propagator<'a> {
    pub fn new(facts: &'a Facts, network: &'a Network, variables: Vec<Range>, guessing: bool) -> Self {
        Self { facts, network, variables, nodes: vec![ANY; network.nodes.len()], guessing, changed: false }
    }

    pub fn run(&mut self) -> Step {
        let network = self.network;
        if self.variables.iter().zip(&network.is_float).any(|(range, &is_float)| range.0 > range.1 && !is_float) {
            return Err(Contradiction);
        }
        for _ in 0..(WORK / (network.size + network.precedences.len() + 1)).clamp(2, MOST_ROUNDS) {
            self.changed = false;
            self.order()?;
            for &term in &network.nodes {
                if self.is_integer(term) {
                    self.narrow(term, self.upward(network.terms.get(term)))?;
                }
            }
            for literal in &self.facts.rest {
                self.narrow(literal.term, if literal.truth { TRUE } else { FALSE })?;
            }
            for &term in network.nodes.iter().rev() {
                if self.is_integer(term) {
                    self.downward(network.terms.get(term), self.range(term))?;
                }
            }
            if !self.changed {
                break;
            }
        }
        Ok(())
    }

    pub fn range(&self, term: TermId) -> Range {
        self.nodes[self.network.position(term)]
    }

    pub fn narrow(&mut self, term: TermId, (low, high): Range) -> Step {
        if !self.is_integer(term) {
            return Ok(());
        }
        let range = &mut self.nodes[self.network.position(term)];
        *range = (range.0.max(low.min(FAR - 1)), range.1.min(high.max(1 - FAR)));
        if range.0 > range.1 { Err(Contradiction) } else { Ok(()) }
    }

    pub fn narrow_variable(&mut self, variable: VarId, (low, high): Range) -> Step {
        let old = self.variables[variable.index()];
        if low > old.0 || high < old.1 {
            let wanted = IntSet::between(old.0.max(low.min(FAR - 1)), old.1.min(high.max(1 - FAR)));
            let new = self.facts.values[variable.index()].intersection(&wanted).hull();
            self.variables[variable.index()] = new;
            self.changed |= new != old;
            if new.0 > new.1 {
                return Err(Contradiction);
            }
        }
        Ok(())
    }

    fn is_integer(&self, term: TermId) -> bool {
        self.guessing || self.network.terms.sort(term) != Sort::Float
    }

    fn order(&mut self) -> Step {
        let precedences = &self.network.precedences;
        for precedence in precedences.iter().chain(precedences.iter().rev()) {
            let (low, high) = (self.variables[precedence.low.index()], self.variables[precedence.high.index()]);
            let gap = (precedence.gap, precedence.gap);
            self.narrow_variable(precedence.high, (plus(low, gap).0, FAR))?;
            self.narrow_variable(precedence.low, (-FAR, plus(high, negated(gap)).1))?;
        }
        Ok(())
    }

    fn upward(&self, term: Term) -> Range {
        let fold = |operands: &[TermId], pick: fn(i64, i64) -> i64| {
            let ranges = operands.iter().map(|&operand| self.range(operand));
            ranges.reduce(|all, one| (pick(all.0, one.0), pick(all.1, one.1))).unwrap_or(ANY)
        };
        let either = |first: Range, second: Range| (first.0.min(second.0), first.1.max(second.1));
        match term {
            Term::Truth(value) => (i64::from(value), i64::from(value)),
            Term::Const(constant) => whole(constant).map_or(ANY, |value| (value, value)),
            Term::Var(variable) => self.variables[variable.index()],
            Term::Sum(summands, constant) => self.total(summands, constant).map_or(ANY, |total| total.without(FALSE)),
            Term::Product(left, right) => times(self.range(left), self.range(right)),
            Term::Abs(inner) => {
                let (low, high) = self.range(inner);
                (low.max(-high).max(0), high.max(-low))
            }
            Term::Min(operands) | Term::And(operands) => fold(operands, i64::min),
            Term::Max(operands) | Term::Or(operands) => fold(operands, i64::max),
            Term::If(condition, then, otherwise) => match self.range(condition) {
                TRUE => self.range(then),
                FALSE => self.range(otherwise),
                _ => either(self.range(then), self.range(otherwise)),
            },
            Term::Element(index, choices) => {
                let (first, last) = self.range(index);
                let reachable = choices.iter().take((last + 1).max(0) as usize).skip(first.max(0) as usize);
                reachable.map(|&choice| self.range(choice)).reduce(either).unwrap_or(ANY)
            }
            Term::Compare(inner, relation, constant) if self.is_integer(inner) && constant.abs() < LARGE => {
                let (range, holds) = (self.range(inner), related(relation, constant));
                let covers = holds.ranges().iter().any(|part| part.0 <= range.0 && range.1 <= part.1);
                let meets = holds.ranges().iter().any(|part| part.0 <= range.1 && range.0 <= part.1);
                (i64::from(covers), i64::from(meets))
            }
            Term::Not(inner) => plus(TRUE, negated(self.range(inner))),
            Term::Iff(left, right) => match (self.range(left), self.range(right)) {
                (TRUE, TRUE) | (FALSE, FALSE) => TRUE,
                (TRUE, FALSE) | (FALSE, TRUE) => FALSE,
                _ => (0, 1),
            },
            Term::Compare(..) | Term::AllDifferent(_) => (0, 1),
            Term::Whole(..) => ANY,
            // These are unspecified where they are undefined, so nothing is assumed of them.
            Term::Quotient(..) | Term::Remainder(..) | Term::Divide(..) | Term::Power(..) | Term::Apply(..) => ANY,
        }
    }

    fn downward(&mut self, term: Term, range: Range) -> Step {
        match term {
            Term::Var(variable) => self.narrow_variable(variable, range),
            Term::Sum(summands, constant) => self.narrow_summands(summands, constant, range),
            Term::Abs(inner) => {
                let allowed = IntSet::between(range.0, range.1);
                self.keep(inner, &allowed.union(&allowed.mirrored()))
            }
            Term::Max(operands) | Term::Or(operands) => self.narrow_extreme(operands, range, |range| range),
            Term::Min(operands) | Term::And(operands) => self.narrow_extreme(operands, negated(range), negated),
            Term::If(condition, then, otherwise) => match self.range(condition) {
                TRUE => self.narrow(then, range),
                FALSE => self.narrow(otherwise, range),
                _ => Ok(()),
            },
            Term::Element(index, choices) => match self.range(index) {
                (first, last) if first == last && (0..choices.len() as i64).contains(&first) => {
                    self.narrow(choices[first as usize], range)
                }
                _ => Ok(()),
            },
            Term::Compare(inner, relation, constant) => self.narrow_compared(inner, relation, constant, range),
            Term::Not(inner) => self.narrow(inner, plus(TRUE, negated(range))),
            Term::Iff(left, right) if range.0 == range.1 => {
                let other = |known: Range| if range == TRUE { known } else { plus(TRUE, negated(known)) };
                self.narrow(left, other(self.range(right)))?;
                self.narrow(right, other(self.range(left)))
            }
            Term::Truth(_)
            | Term::Const(_)
            | Term::Product(..)
            | Term::Divide(..)
            | Term::Quotient(..)
            | Term::Remainder(..)
            | Term::Power(..)
            | Term::Apply(..)
            | Term::Iff(..)
            | Term::AllDifferent(_)
            | Term::Whole(..) => Ok(()),
        }
    }

    fn narrow_compared(&mut self, term: TermId, relation: Relation, constant: f64, truth: Range) -> Step {
        match truth {
            _ if constant.abs() >= LARGE => Ok(()),
            TRUE => self.keep(term, &related(relation, constant)),
            FALSE => self.keep(term, &related(relation, constant).complement()),
            _ => Ok(()),
        }
    }

    fn keep(&mut self, term: TermId, allowed: &IntSet) -> Step {
        let (low, high) = self.range(term);
        self.narrow(term, allowed.intersection(&IntSet::between(low, high)).hull())
    }

    /// Narrows the operands of a maximum; `view` turns a minimum into one.
    fn narrow_extreme(&mut self, operands: &[TermId], (low, high): Range, view: fn(Range) -> Range) -> Step {
        operands.iter().try_for_each(|&operand| self.narrow(operand, view((-FAR, high))))?;
        let mut able = operands.iter().filter(|&&operand| view(self.range(operand)).1 >= low);
        match (able.next(), able.next()) {
            (Some(&only), None) => self.narrow(only, view((low, FAR))),
            _ => Ok(()),
        }
    }

    fn narrow_summands(&mut self, summands: &[Summand], constant: f64, range: Range) -> Step {
        let Some(total) = self.total(summands, constant).filter(|total| total.without(FALSE) != range) else {
            return Ok(());
        };
        for summand in summands {
            let factor = summand.coefficient as i64;
            let others = total.without(times((factor, factor), self.range(summand.term)));
            let share = plus(range, negated(others));
            let (low, high) = if factor > 0 { share } else { negated(share) };
            let low = if low == -FAR { low } else { -(-low).div_euclid(factor.abs()) };
            let high = if high == FAR { high } else { high.div_euclid(factor.abs()) };
            self.narrow(summand.term, (low, high))?;
        }
        Ok(())
    }

    fn total(&self, summands: &[Summand], constant: f64) -> Option<Total> {
        let constant = i128::from(whole(constant)?);
        let mut total = Total { low: constant, high: constant, open_below: 0, open_above: 0 };
        for summand in summands {
            let factor = whole(summand.coefficient)?;
            total.add(times((factor, factor), self.range(summand.term)), 1);
        }
        Some(total)
    }
}

/// A sum of ranges from which one can be taken out again, though it be infinite.
#[derive(Clone, Copy)]
struct Total {
    low: i128,
    high: i128,
    open_below: i64,
    open_above: i64,
}

impl Total {
    fn add(&mut self, (low, high): Range, sign: i64) {
        if low == -FAR {
            self.open_below += sign
        } else {
            self.low += i128::from(sign * low)
        }
        if high == FAR { self.open_above += sign } else { self.high += i128::from(sign * high) }
    }

    fn without(mut self, part: Range) -> Range {
        self.add(part, -1);
        let (low, high) = clamped(self.low, self.high);
        (if self.open_below > 0 { -FAR } else { low }, if self.open_above > 0 { FAR } else { high })
    }
}

/// Ends that are too large move outwards, never inwards.
fn clamped(low: i128, high: i128) -> Range {
    let far = i128::from(FAR);
    (low.clamp(-far, far - 1) as i64, high.clamp(1 - far, far) as i64)
}

fn negated((low, high): Range) -> Range {
    (-high, -low)
}

fn plus(left: Range, right: Range) -> Range {
    let (low, high) = clamped(i128::from(left.0 + right.0), i128::from(left.1 + right.1));
    (if left.0.min(right.0) == -FAR { -FAR } else { low }, if left.1.max(right.1) == FAR { FAR } else { high })
}

fn times(left: Range, right: Range) -> Range {
    let corners = [(left.0, right.0), (left.0, right.1), (left.1, right.0), (left.1, right.1)];
    let products = corners.map(|(left, right)| i128::from(left) * i128::from(right));
    clamped(products.into_iter().fold(i128::MAX, i128::min), products.into_iter().fold(i128::MIN, i128::max))
}
