//! What is read off the order of a sequence for one member: its rank, `first`, `last`, `prev`, `typeOfNext` and kin.

use super::sequence::MOST_FOR_CUBIC;
use super::{Expanded, Expander, Global, Valuation};
use crate::ir::{Bounds, Sort, TermId, Terms};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Reading {
    pub sequence: TermId,
    /// A position in the sequence.
    pub member: usize,
    pub question: Question,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Question {
    /// How many present members come before it; -1 if it is absent.
    Rank,
    /// Whether it is absent, or has none after it, or else none before it.
    Outermost { last: bool },
    /// Whether it or this member is absent, or this member comes directly after it.
    Before(usize),
    /// An attribute of the member after it, or else before it; `outermost` if there is none, and `absent` if it is.
    Neighbour { next: bool, attribute: Attribute, outermost: TermId, absent: TermId },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Attribute {
    Type,
    Start,
    End,
    Length,
    Size,
}

impl Reading {
    /// The size of the ranks of all the members, if its expansion needs them. Other readings share them.
    pub(in crate::ir) fn shared_size(&self, terms: &Terms) -> Option<f64> {
        let count = terms.sequence(self.sequence).members.len();
        (matches!(self.question, Question::Neighbour { .. }) && count > MOST_FOR_CUBIC)
            .then(|| 6.0 * (count as f64).powi(2))
    }
}

impl Global for Reading {
    fn name(&self) -> &'static str {
        match self.question {
            Question::Rank => "rank",
            Question::Outermost { last } => ["first", "last"][usize::from(last)],
            Question::Before(_) => "prev",
            Question::Neighbour { next, .. } => ["ofPrev", "ofNext"][usize::from(next)],
        }
    }

    fn each_term(&mut self, visit: &mut dyn FnMut(&mut TermId)) {
        visit(&mut self.sequence);
        if let Question::Neighbour { outermost, absent, .. } = &mut self.question {
            [outermost, absent].into_iter().for_each(visit);
        }
    }

    fn value(&self, at: &mut Valuation) -> f64 {
        let order = at.order(self.sequence);
        let rank = order.ranks[self.member];
        let neighbour = |rank: usize, next| order.members.get(if next { rank + 1 } else { rank.checked_sub(1)? });
        match self.question {
            Question::Rank => rank.map_or(-1.0, |rank| rank as f64),
            Question::Outermost { last } => rank.is_none_or(|rank| neighbour(rank, last).is_none()).into(),
            Question::Before(other) => rank.zip(order.ranks[other]).is_none_or(|(a, b)| a + 1 == b).into(),
            Question::Neighbour { next, attribute, outermost, absent } => {
                let Some(rank) = rank else { return at.of(absent) };
                let Some(&other) = neighbour(rank, next) else { return at.of(outermost) };
                let sequence = at.terms.sequence(self.sequence);
                let interval = &sequence.members[other];
                match attribute {
                    Attribute::Type => sequence.types[other] as f64,
                    Attribute::Start => at.of(interval.start),
                    Attribute::End => at.of(interval.end),
                    Attribute::Length => at.of(interval.end) - at.of(interval.start),
                    Attribute::Size => at.of(interval.size),
                }
            }
        }
    }

    fn expansion_size(&self, terms: &Terms) -> f64 {
        let count = terms.sequence(self.sequence).members.len();
        let each = match self.question {
            Question::Rank | Question::Outermost { .. } => 7,
            Question::Before(_) => 14,
            Question::Neighbour { .. } if count > MOST_FOR_CUBIC => 20,
            Question::Neighbour { .. } => 10 + 5 * count,
        };
        (each * count) as f64
    }

    fn expand(&self, to: &mut Expander) -> Expanded {
        let (sequence, member) = (to.terms.sequence(self.sequence).clone(), self.member);
        let own = sequence.members[member];
        Ok(match self.question {
            Question::Rank => to.rank(self.sequence, member),
            Question::Outermost { last } => {
                let holds = sequence.is_outermost(to.terms, member, last);
                to.terms.implies(own.present, holds)
            }
            Question::Before(other) => {
                let holds = to.adjacent(self.sequence, member, other);
                to.terms.if_both(own, sequence.members[other], holds)
            }
            Question::Neighbour { next, attribute, outermost, absent } => {
                // A chain of choices, unlike a sum of them, keeps the value among those that it can take.
                let mut chain = outermost;
                for other in sequence.others(member) {
                    to.go_on()?;
                    let neighbour = sequence.members[other];
                    let value = match attribute {
                        Attribute::Type => to.terms.constant(sequence.types[other] as f64),
                        Attribute::Start => neighbour.start,
                        Attribute::End => neighbour.end,
                        Attribute::Length => to.terms.subtract(neighbour.end, neighbour.start),
                        Attribute::Size => neighbour.size,
                    };
                    let (i, j) = if next { (member, other) } else { (other, member) };
                    let adjacent = to.adjacent(self.sequence, i, j);
                    chain = to.terms.choose(adjacent, value, chain);
                }
                to.terms.choose(own.present, chain, absent)
            }
        })
    }

    fn sort(&self) -> Sort {
        match self.question {
            Question::Rank | Question::Neighbour { .. } => Sort::Int,
            Question::Outermost { .. } | Question::Before(_) => Sort::Bool,
        }
    }

    fn bounds(&self, terms: &Terms) -> Bounds {
        match self.question {
            Question::Rank => Bounds::new(-1.0, terms.sequence(self.sequence).members.len() as f64 - 1.0),
            Question::Neighbour { .. } => Bounds::ALL,
            Question::Outermost { .. } | Question::Before(_) => Bounds::new(0.0, 1.0),
        }
    }

    fn salt(&self) -> usize {
        self.member
    }
}
