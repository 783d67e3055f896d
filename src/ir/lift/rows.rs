//! What a condition says of times and loads once the labels in it have their values.

use smallvec::{SmallVec, smallvec};

use super::probe::Probe;
use super::view::Unit;
use crate::ir::{Relation, Term, TermId};

/// `later >= earlier + gap`, where a side that is missing is 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Lag {
    pub earlier: Option<Unit>,
    pub later: Option<Unit>,
    pub gap: f64,
}

/// What is left of a condition.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Demand {
    Impossible,
    /// All of these, which may be none.
    All(SmallVec<[Lag; 2]>),
    Either([Lag; 2]),
}

/// A sum of few measures.
#[derive(Default)]
struct Form {
    parts: SmallVec<[(Unit, f64); 3]>,
    constant: f64,
}

/// Reads conditions at the point of a probe.
pub(super) struct Reader<'a> {
    /// By unit, whether it is a label. The others are *measures*, and stay unknown.
    is_label: &'a [bool],
    /// By term, whether it depends on a measure.
    is_open: Vec<bool>,
}

impl<'a> Reader<'a> {
    pub fn new(probe: &Probe, is_label: &'a [bool]) -> Self {
        let (view, mut is_open) = (probe.view, Vec::with_capacity(probe.view.terms.len()));
        for id in view.terms.ids() {
            is_open.push(match view.terms.get(id) {
                Term::Var(variable) => !view.is_fixed(variable) && !is_label[view.unit(variable)],
                term => term.operands().any(|operand| is_open[operand.index()]),
            });
        }
        Self { is_label, is_open }
    }

    pub fn has_measures(&self, term: TermId) -> bool {
        self.is_open[term.index()]
    }

    /// The labels that a term depends on, and the measures.
    pub fn units(&self, probe: &Probe, term: TermId) -> (SmallVec<[Unit; 5]>, SmallVec<[Unit; 5]>) {
        let all = probe.view.support(term).unwrap_or_else(|| {
            let mut all: SmallVec<_> = probe.view.open_variables(term).iter().map(|&it| probe.view.unit(it)).collect();
            all.sort_unstable();
            all.dedup();
            all
        });
        all.into_iter().partition(|&unit| self.is_label[unit])
    }

    /// `None` unless it comes to lags.
    pub fn demand(&self, probe: &Probe, condition: TermId) -> Option<Demand> {
        let terms = &*probe.view.terms;
        if !self.has_measures(condition) {
            return Some(if probe.holds(condition) { Demand::All(SmallVec::new()) } else { Demand::Impossible });
        }
        match terms.get(condition) {
            Term::And(parts) => {
                let mut all = SmallVec::new();
                for &part in parts {
                    match self.demand(probe, part)? {
                        Demand::Impossible => return Some(Demand::Impossible),
                        Demand::All(lags) => all.extend(lags),
                        Demand::Either(_) => return None,
                    }
                }
                Some(Demand::All(all))
            }
            Term::Or(parts) => {
                if parts.iter().any(|&part| !self.has_measures(part) && probe.holds(part)) {
                    return Some(Demand::All(SmallVec::new()));
                }
                let mut found = Demand::Impossible;
                for &part in parts.iter().filter(|&&part| self.has_measures(part)) {
                    found = match (found, self.demand(probe, part)?) {
                        (Demand::Impossible, other) | (other, Demand::Impossible) => other,
                        (Demand::All(none), _) | (_, Demand::All(none)) if none.is_empty() => Demand::All(none),
                        (Demand::All(a), Demand::All(b)) if a.len() + b.len() == 2 => Demand::Either([a[0], b[0]]),
                        _ => return None,
                    };
                }
                Some(found)
            }
            // Only what a label switches on is read.
            Term::Iff(a, b) if !(self.has_measures(a) && self.has_measures(b)) => {
                let (label, other) = if self.has_measures(a) { (b, a) } else { (a, b) };
                if probe.holds(label) { self.demand(probe, other) } else { Some(Demand::All(SmallVec::new())) }
            }
            Term::Compare(term, relation, bound) => self.comparison(probe, term, relation, bound),
            _ => None,
        }
    }

    fn comparison(&self, probe: &Probe, term: TermId, relation: Relation, bound: f64) -> Option<Demand> {
        let terms = &*probe.view.terms;
        // A count of conditions is a disjunction.
        if let (Term::Sum(&[a, b], _), Relation::AtLeast, 1.0) = (terms.get(term), relation, bound)
            && [a, b].iter().all(|it| it.coefficient == 1.0 && terms.sort(it.term) == crate::ir::Sort::Bool)
            && let (Demand::All(a), Demand::All(b)) = (self.demand(probe, a.term)?, self.demand(probe, b.term)?)
        {
            return (a.len() == 1 && b.len() == 1).then(|| Demand::Either([a[0], b[0]]));
        }
        let mut form = Form { constant: -bound, ..Form::default() };
        self.add(probe, &mut form, 1.0, term)?;
        form.parts.retain(|part| part.1 != 0.0);
        let size = form.parts.first().map_or(1.0, |part| part.1.abs());
        let signed = |sign: f64| form.parts.iter().find(|part| part.1 == sign * size).map(|part| part.0);
        let (plus, minus, constant) = (signed(1.0), signed(-1.0), form.constant / size);
        if form.parts.is_empty() {
            let holds = relation.holds(constant, 0.0, 1e-9);
            return Some(if holds { Demand::All(SmallVec::new()) } else { Demand::Impossible });
        }
        (plus.iter().chain(&minus).count() == form.parts.len()).then_some(())?;
        let at_most = Lag { earlier: plus, later: minus, gap: constant };
        let at_least = Lag { earlier: minus, later: plus, gap: -constant };
        Some(Demand::All(match relation {
            Relation::AtMost => smallvec![at_most],
            Relation::AtLeast => smallvec![at_least],
            Relation::Equal => smallvec![at_most, at_least],
            Relation::NotEqual | Relation::Less | Relation::Greater => return None,
        }))
    }

    fn add(&self, probe: &Probe, form: &mut Form, factor: f64, term: TermId) -> Option<()> {
        if factor == 0.0 || !self.has_measures(term) {
            form.constant += if factor == 0.0 { 0.0 } else { factor * probe.value(term) };
            return Some(());
        }
        match probe.view.terms.get(term) {
            Term::Var(variable) => match form.parts.iter_mut().find(|part| part.0 == variable.index()) {
                Some(part) => part.1 += factor,
                None => form.parts.push((variable.index(), factor)),
            },
            Term::Sum(parts, constant) => {
                form.constant += factor * constant;
                for part in parts {
                    self.add(probe, form, factor * part.coefficient, part.term).filter(|()| form.parts.len() <= 4)?;
                }
            }
            Term::Element(index, choices) if !self.has_measures(index) => {
                self.add(probe, form, factor, *choices.get(probe.value(index) as usize)?)?;
            }
            Term::If(condition, then, otherwise) if !self.has_measures(condition) => {
                self.add(probe, form, factor, if probe.holds(condition) { then } else { otherwise })?;
            }
            Term::Product(a, b) if !self.has_measures(a) => self.add(probe, form, factor * probe.value(a), b)?,
            Term::Product(a, b) if !self.has_measures(b) => self.add(probe, form, factor * probe.value(b), a)?,
            _ => return None,
        }
        Some(())
    }
}
