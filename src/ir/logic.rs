//! Constructors for the connectives, `if` and `allDifferent`.

use smallvec::SmallVec;

use super::{Linear, Relation, Sort, Term, TermId, Terms, is_integer};

impl Terms {
    /// The truth of a constant condition.
    pub fn as_truth(&self, id: TermId) -> Option<bool> {
        self.as_constant(id).map(|value| value != 0.0)
    }

    pub fn not(&mut self, term: TermId) -> TermId {
        match self.get(term) {
            Term::Truth(value) => self.truth(!value),
            Term::Not(inner) => inner,
            Term::Compare(inner, relation, bound) => self.opposite(inner, relation, bound),
            _ => self.intern(Term::Not(term), Sort::Bool),
        }
    }

    pub fn and(&mut self, terms: impl IntoIterator<Item = TermId>) -> TermId {
        self.junction(true, terms)
    }

    pub fn or(&mut self, terms: impl IntoIterator<Item = TermId>) -> TermId {
        self.junction(false, terms)
    }

    /// A conjunction, whose neutral element is true, or a disjunction.
    fn junction(&mut self, neutral: bool, terms: impl IntoIterator<Item = TermId>) -> TermId {
        let mut flat: SmallVec<[TermId; 8]> = SmallVec::new();
        for term in terms {
            match (self.get(term), neutral) {
                (Term::Truth(value), _) if value == neutral => {}
                (Term::Truth(_), _) => return term,
                (Term::And(inner), true) | (Term::Or(inner), false) => flat.extend_from_slice(inner),
                _ => flat.push(term),
            }
        }
        flat.sort_unstable();
        flat.dedup();
        match flat[..] {
            [] => self.truth(neutral),
            [only] => only,
            _ => self.intern(if neutral { Term::And(&flat) } else { Term::Or(&flat) }, Sort::Bool),
        }
    }

    pub fn implies(&mut self, condition: TermId, consequence: TermId) -> TermId {
        let unmet = self.not(condition);
        self.or([unmet, consequence])
    }

    pub fn iff(&mut self, a: TermId, b: TermId) -> TermId {
        match (self.as_truth(a), self.as_truth(b)) {
            (Some(true), _) => b,
            (_, Some(true)) => a,
            (Some(false), _) => self.not(b),
            (_, Some(false)) => self.not(a),
            _ if a == b => self.truth(true),
            _ => self.intern(Term::Iff(a.min(b), a.max(b)), Sort::Bool),
        }
    }

    /// `condition ? then : otherwise`, of numbers or of truths.
    pub fn choose(&mut self, condition: TermId, then: TermId, otherwise: TermId) -> TermId {
        if let Some(holds) = self.as_truth(condition) {
            return if holds { then } else { otherwise };
        }
        if then == otherwise {
            return then;
        }
        let sort = self.sort(then).max(self.sort(otherwise));
        match (self.as_constant(then), self.as_constant(otherwise)) {
            _ if sort == Sort::Bool => self.choose_truth(condition, then, otherwise),
            (Some(a), Some(b)) if sort == Sort::Int && is_integer(a - b) => {
                let mut linear: Linear = [(a - b, condition)].into_iter().collect();
                linear.add_constant(b);
                self.sum(linear)
            }
            _ => self.intern(Term::If(condition, then, otherwise), sort),
        }
    }

    fn choose_truth(&mut self, condition: TermId, then: TermId, otherwise: TermId) -> TermId {
        match (self.as_truth(then), self.as_truth(otherwise)) {
            (Some(true), _) => self.or([condition, otherwise]),
            (_, Some(false)) => self.and([condition, then]),
            (_, Some(true)) => self.implies(condition, then),
            (Some(false), _) => {
                let unmet = self.not(condition);
                self.and([unmet, otherwise])
            }
            _ if self.not(then) == otherwise => self.iff(condition, then),
            _ => {
                let cases = [self.implies(condition, then), self.or([condition, otherwise])];
                self.and(cases)
            }
        }
    }

    /// No two of these integer terms are equal.
    pub fn all_different(&mut self, terms: impl IntoIterator<Item = TermId>) -> TermId {
        let mut terms: Vec<TermId> = terms.into_iter().collect();
        for term in &mut terms {
            // A truth and the number that it counts as must meet as one id.
            *term = self.as_constant(*term).map_or(*term, |value| self.constant(value));
        }
        terms.sort_unstable();
        match terms[..] {
            _ if terms.windows(2).any(|pair| pair[0] == pair[1]) => self.truth(false),
            [a, b] => self.compare(a, Relation::NotEqual, b),
            _ if terms.len() < 2 || terms.iter().all(|&term| self.as_constant(term).is_some()) => self.truth(true),
            _ => self.intern(Term::AllDifferent(&terms), Sort::Bool),
        }
    }
}
