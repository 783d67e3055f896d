//! What a condition says of times and loads once the labels in it have their values.

use smallvec::{SmallVec, smallvec};

use super::probe::Probe;
use super::view::{Unit, View};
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

impl Demand {
    fn nothing() -> Demand {
        Demand::All(SmallVec::new())
    }

    fn and(self, other: Demand) -> Option<Demand> {
        Some(match (self, other) {
            (Demand::Impossible, _) | (_, Demand::Impossible) => Demand::Impossible,
            (Demand::All(a), Demand::All(b)) => Demand::All(a.into_iter().chain(b).collect()),
            (Demand::All(none), either) | (either, Demand::All(none)) if none.is_empty() => either,
            _ => return None,
        })
    }

    fn or(self, other: Demand, view: &View) -> Option<Demand> {
        Some(match (self.within(view), other.within(view)) {
            (Demand::Impossible, other) | (other, Demand::Impossible) => other,
            (Demand::All(none), _) | (_, Demand::All(none)) if none.is_empty() => Demand::nothing(),
            (Demand::All(a), Demand::All(b)) if a.len() + b.len() == 2 => Demand::Either([a[0], b[0]]),
            _ => return None,
        })
    }

    /// What is left once the bounds of single measures have had their say.
    fn within(self, view: &View) -> Demand {
        let Demand::All(mut lags) = self else { return self };
        let ends =
            |unit: Option<Unit>| unit.map_or([0.0; 2], |it| [view.variables[it].lower, view.variables[it].upper]);
        let is_single = |lag: &Lag| lag.earlier.is_none() || lag.later.is_none();
        if lags.iter().any(|lag| is_single(lag) && ends(lag.earlier)[0] + lag.gap > ends(lag.later)[1]) {
            return Demand::Impossible;
        }
        lags.retain(|lag| !is_single(lag) || ends(lag.earlier)[1] + lag.gap > ends(lag.later)[0]);
        Demand::All(lags)
    }
}

/// The most operands of a `min` or a `max` that are read as cases, and how deep such cases go.
const MOST_CASES: usize = 3;

/// A sum of few measures.
#[derive(Clone, Default)]
struct Form {
    parts: SmallVec<[(Unit, f64); 3]>,
    constant: f64,
}

impl Form {
    fn add(&mut self, factor: f64, unit: Unit) {
        match self.parts.iter_mut().find(|part| part.0 == unit) {
            Some(part) => part.1 += factor,
            None => self.parts.push((unit, factor)),
        }
    }

    fn add_form(&mut self, factor: f64, other: &Form) {
        other.parts.iter().for_each(|part| self.add(factor * part.1, part.0));
        self.constant += factor * other.constant;
    }

    /// Whether it is never more than another.
    fn is_below(&self, other: &Form, view: &View) -> bool {
        let mut excess = self.clone();
        excess.add_form(-1.0, other);
        let most = |&(unit, factor): &(Unit, f64)| {
            factor * if factor > 0.0 { view.variables[unit].upper } else { view.variables[unit].lower }
        };
        excess.constant + excess.parts.iter().filter(|part| part.1 != 0.0).map(most).sum::<f64>() <= 0.0
    }

    /// That it has a relation to zero.
    fn demand(mut self, relation: Relation) -> Option<Demand> {
        self.parts.retain(|part| part.1 != 0.0);
        let size = self.parts.first().map_or(1.0, |part| part.1.abs());
        let signed = |sign: f64| self.parts.iter().find(|part| part.1 == sign * size).map(|part| part.0);
        let (plus, minus, constant) = (signed(1.0), signed(-1.0), self.constant / size);
        if self.parts.is_empty() {
            return Some(if relation.holds(constant, 0.0, 1e-9) { Demand::nothing() } else { Demand::Impossible });
        }
        (plus.iter().chain(&minus).count() == self.parts.len()).then_some(())?;
        let at_most = Lag { earlier: plus, later: minus, gap: constant };
        let at_least = Lag { earlier: minus, later: plus, gap: -constant };
        Some(Demand::All(match relation {
            Relation::AtMost => smallvec![at_most],
            Relation::AtLeast => smallvec![at_least],
            Relation::Equal => smallvec![at_most, at_least],
            Relation::NotEqual | Relation::Less | Relation::Greater => return None,
        }))
    }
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
            return Some(if probe.holds(condition) { Demand::nothing() } else { Demand::Impossible });
        }
        match terms.get(condition) {
            Term::And(parts) => {
                parts.iter().try_fold(Demand::nothing(), |all, &part| all.and(self.demand(probe, part)?))
            }
            Term::Or(parts) => {
                if parts.iter().any(|&part| !self.has_measures(part) && probe.holds(part)) {
                    return Some(Demand::nothing());
                }
                let mut open = parts.iter().filter(|&&part| self.has_measures(part)).map(|&it| self.demand(probe, it));
                let first = open.next()??;
                open.try_fold(first, |found, other| found.or(other?, probe.view))
            }
            // Only what a label switches on is read.
            Term::Iff(a, b) if !(self.has_measures(a) && self.has_measures(b)) => {
                let (label, other) = if self.has_measures(a) { (b, a) } else { (a, b) };
                if probe.holds(label) { self.demand(probe, other) } else { Some(Demand::nothing()) }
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
        if self.add(probe, &mut form, 1.0, term).is_some() {
            return form.demand(relation);
        }
        let side = |sign: f64| {
            let form = Form { constant: -sign * bound, ..Form::default() };
            Some(self.by_cases(probe, form, vec![(sign, term)], MOST_CASES)?.within(probe.view))
        };
        match relation {
            Relation::AtMost => side(1.0),
            Relation::AtLeast => side(-1.0),
            Relation::Equal => side(1.0)?.and(side(-1.0)?),
            Relation::NotEqual | Relation::Less | Relation::Greater => None,
        }
    }

    /// That a form and multiples of some terms add up to zero at most, where those have a `min` or a `max` in them.
    fn by_cases(&self, probe: &Probe, mut form: Form, mut rest: Vec<(f64, TermId)>, depth: usize) -> Option<Demand> {
        while let Some((factor, term)) = rest.pop() {
            let (mut sum, node) = (form.clone(), probe.view.terms.get(term));
            match node {
                _ if self.add(probe, &mut sum, factor, term).is_some() => form = sum,
                Term::Sum(parts, constant) if parts.len() <= 2 * MOST_CASES => {
                    form.constant += factor * constant;
                    rest.extend(parts.iter().map(|part| (factor * part.coefficient, part.term)));
                }
                Term::Min(all) | Term::Max(all) if all.len() <= MOST_CASES && depth > 0 => {
                    let case =
                        |&it| self.by_cases(probe, form.clone(), [&rest[..], &[(factor, it)]].concat(), depth - 1);
                    let mut cases = all.iter().map(case);
                    return match matches!(node, Term::Max(_)) == (factor > 0.0) {
                        true => cases.try_fold(Demand::nothing(), |found, case| found.and(case?)),
                        false => cases.try_fold(Demand::Impossible, |found, case| found.or(case?, probe.view)),
                    };
                }
                _ => return None,
            }
        }
        form.demand(Relation::AtMost)
    }

    /// The one of some terms that none of the others ever passes.
    fn greatest(&self, probe: &Probe, all: &[TermId]) -> Option<Form> {
        let mut rivals: SmallVec<[Form; MOST_CASES]> = SmallVec::new();
        for &term in all {
            let mut form = Form::default();
            self.add(probe, &mut form, 1.0, term).filter(|()| rivals.len() < MOST_CASES)?;
            if !rivals.iter().any(|rival| form.is_below(rival, probe.view)) {
                rivals.retain(|rival| !rival.is_below(&form, probe.view));
                rivals.push(form);
            }
        }
        rivals.pop().filter(|_| rivals.is_empty())
    }

    fn add(&self, probe: &Probe, form: &mut Form, factor: f64, term: TermId) -> Option<()> {
        if factor == 0.0 || !self.has_measures(term) {
            form.constant += if factor == 0.0 { 0.0 } else { factor * probe.value(term) };
            return Some(());
        }
        match probe.view.terms.get(term) {
            Term::Var(variable) => form.add(factor, variable.index()),
            Term::Max(all) => form.add_form(factor, &self.greatest(probe, all)?),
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
