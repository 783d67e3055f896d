//! Recognises the objectives of separation problems: the highest value, the span, and the number of different values.
//!
//! What is found is a lower bound on the cost of every solution, whether or not it is the whole cost.

use std::collections::{BTreeSet, VecDeque};

use rustc_hash::{FxHashMap, FxHashSet};

use super::facts::{Facts, Literal};
use super::graph::Aim;
use super::network::Network;
use super::set::{FAR, Range};
use super::usage;
use crate::ir::{Relation, Term, TermId, VarId};

/// How many variables that stand for sums may be seen through, one inside another.
const MOST_SUBSTITUTIONS: usize = 3;
/// How many of the constraints that bound such a variable are tried.
const MOST_DEFINITIONS: usize = 4;

/// In every solution, the form that was read is at least `scale * (the aim, over the members) + offset`.
#[derive(Clone, Debug)]
pub(super) struct Measure {
    pub aim: Aim,
    /// Whether the aim is that of the negated values, as when the lowest value is maximised.
    pub mirrored: bool,
    pub members: Vec<VarId>,
    /// Positive.
    pub scale: f64,
    pub offset: f64,
}

/// A sum of terms and a constant.
#[derive(Clone, Debug)]
pub(super) struct Form {
    pub parts: Vec<(f64, TermId)>,
    pub constant: f64,
}

/// Reads forms in the light of the constraints.
pub(super) struct Reader<'a> {
    pub facts: &'a Facts,
    pub network: &'a Network,
    /// The ranges of the network's terms, and those of the variables.
    pub ranges: (&'a [Range], &'a [Range]),
    /// By variable, whether it is kept apart from another.
    separated: &'a [bool],
    /// For the other variables, the literals that have them near the top.
    mentions: FxHashMap<VarId, Vec<Literal>>,
}

impl<'a> Reader<'a> {
    pub fn new(
        facts: &'a Facts,
        network: &'a Network,
        ranges: (&'a [Range], &'a [Range]),
        separated: &'a [bool],
    ) -> Self {
        let mut mentions: FxHashMap<VarId, Vec<Literal>> = FxHashMap::default();
        let below = |term| network.terms.get(term).operands();
        for literal in facts.rest.iter().filter(|literal| literal.truth) {
            let near = below(literal.term).flat_map(|child| below(child).chain([child]));
            for variable in near.filter_map(|term| network.terms.as_variable(term)) {
                if !separated[variable.index()] {
                    mentions.entry(variable).or_default().push(*literal);
                }
            }
        }
        Self { facts, network, ranges, separated, mentions }
    }

    pub fn mentions(&self, variable: VarId) -> &[Literal] {
        self.mentions.get(&variable).map_or(&[], Vec::as_slice)
    }

    /// `factor * term` as a form.
    pub fn form(&self, factor: f64, term: TermId) -> Form {
        match self.network.terms.get(term) {
            Term::Sum(summands, constant) => Form {
                parts: summands.iter().map(|part| (factor * part.coefficient, part.term)).collect(),
                constant: factor * constant,
            },
            _ => Form { parts: vec![(factor, term)], constant: 0.0 },
        }
    }

    /// The forms that a literal keeps at or below zero.
    pub fn inequalities(&self, literal: Literal) -> Vec<Form> {
        let (Term::Compare(term, relation, bound), true) = (self.network.terms.get(literal.term), literal.truth) else {
            return Vec::new();
        };
        let signs: &[f64] = match relation {
            Relation::AtMost | Relation::Less => &[1.0],
            Relation::AtLeast | Relation::Greater => &[-1.0],
            Relation::Equal => &[1.0, -1.0],
            Relation::NotEqual => &[],
        };
        let moved = |sign: f64, form: Form| Form { constant: form.constant - sign * bound, ..form };
        signs.iter().map(|&sign| moved(sign, self.form(sign, term))).collect()
    }

    /// Forms that `sign * variable` is at least.
    pub fn floors(&self, variable: VarId, sign: f64) -> impl Iterator<Item = Form> {
        let inequalities = self.mentions(variable).iter().flat_map(|&literal| self.inequalities(literal));
        inequalities.filter_map(move |mut form| {
            let at = form.parts.iter().position(|part| self.network.terms.as_variable(part.1) == Some(variable))?;
            let weight = -sign * form.parts.remove(at).0;
            form.parts.iter_mut().for_each(|part| part.0 /= weight);
            (weight > 0.0).then_some(Form { constant: form.constant / weight, ..form })
        })
    }

    pub fn measure(&self, form: &Form) -> Option<Measure> {
        self.measure_within(form, MOST_SUBSTITUTIONS)
    }

    fn measure_within(&self, form: &Form, substitutions: usize) -> Option<Measure> {
        let direct = self.extent(form).or_else(|| self.widest_difference(form)).or_else(|| usage::count(self, form));
        if direct.is_some() || substitutions == 0 || form.parts.len() > 2 {
            return direct;
        }
        form.parts.iter().enumerate().find_map(|(at, &(factor, term))| {
            self.floors(self.network.terms.as_variable(term)?, factor.signum()).take(MOST_DEFINITIONS).find_map(
                |floor| {
                    let mut wider = form.clone();
                    wider.parts.splice(at..=at, floor.parts.iter().map(|part| (factor.abs() * part.0, part.1)));
                    wider.constant += factor.abs() * floor.constant;
                    self.measure_within(&wider, substitutions - 1)
                },
            )
        })
    }

    /// The form as the highest value, minus the lowest, or both.
    fn extent(&self, form: &Form) -> Option<Measure> {
        let least = |offsets: &FxHashMap<VarId, f64>, members: &[VarId]| {
            members.iter().map(|member| offsets[member]).reduce(f64::min)
        };
        let members = |offsets: &FxHashMap<VarId, f64>, also: &FxHashMap<VarId, f64>| -> Vec<VarId> {
            let all = (0..self.separated.len() as u32).map(VarId);
            all.filter(|id| self.separated[id.index()] && offsets.contains_key(id) && also.contains_key(id)).collect()
        };
        let (aim, factor, members, shift) = match form.parts[..] {
            [(factor, term)] => {
                let offsets = self.under(term, factor.signum());
                let members = members(&offsets, &offsets);
                let shift = least(&offsets, &members)?;
                (Aim::Top, factor, members, shift)
            }
            [(factor, first), (other, second)] if factor == -other => {
                let (first, second) = (self.under(first, factor.signum()), self.under(second, other.signum()));
                let members = members(&first, &second);
                let shift = least(&first, &members)? + least(&second, &members)?;
                (Aim::Span, factor.abs(), members, shift)
            }
            _ => return None,
        };
        let scale = factor.abs();
        Some(Measure { aim, mirrored: factor < 0.0, members, scale, offset: form.constant + scale * shift })
    }

    /// The form as the greatest of the differences of some variables, each pair of them both ways round.
    fn widest_difference(&self, form: &Form) -> Option<Measure> {
        let terms = &self.network.terms;
        let [(scale, term)] = form.parts[..] else { return None };
        let (Term::Max(operands), true) = (terms.get(term), scale > 0.0) else { return None };
        let pair = |term| match terms.get(term) {
            Term::Sum([a, b], 0.0) if a.coefficient.abs() == 1.0 && b.coefficient == -a.coefficient => {
                let (x, y) = (terms.as_variable(a.term)?, terms.as_variable(b.term)?);
                let is_separated = x != y && self.separated[x.index()] && self.separated[y.index()];
                is_separated.then_some(if a.coefficient > 0.0 { (x, y) } else { (y, x) })
            }
            _ => None,
        };
        let mut pairs = FxHashSet::default();
        for &operand in operands {
            match terms.get(operand) {
                Term::Abs(inner) => pairs.extend(pair(inner).into_iter().flat_map(|(x, y)| [(x, y), (y, x)])),
                _ => pairs.extend(pair(operand)),
            }
        }
        let members: BTreeSet<VarId> = pairs.iter().flat_map(|&(x, y)| [x, y]).collect();
        let is_complete = members.len() > 1 && pairs.len() == members.len() * (members.len() - 1);
        let members = members.into_iter().collect();
        is_complete.then_some(Measure { aim: Aim::Span, mirrored: false, members, scale, offset: form.constant })
    }

    /// Variables, each with an offset such that `sign * term >= sign * variable + offset`.
    fn under(&self, root: TermId, sign: f64) -> FxHashMap<VarId, f64> {
        let terms = &self.network.terms;
        let mut offsets: FxHashMap<VarId, f64> = FxHashMap::default();
        let (mut compound, mut variables) = (vec![(root, 0.0)], VecDeque::new());
        for _ in 0..2 * (self.network.size + self.network.precedences.len()) {
            if let Some((term, offset)) = compound.pop() {
                match (terms.get(term), sign > 0.0) {
                    (Term::Max(all), true) | (Term::Min(all), false) => {
                        compound.extend(all.iter().map(|&one| (one, offset)))
                    }
                    (Term::Sum([only], constant), _) if only.coefficient == 1.0 => {
                        compound.push((only.term, offset + sign * constant));
                    }
                    (Term::Var(variable), _) => variables.push_back((variable, offset)),
                    _ => {}
                }
                continue;
            }
            let Some((variable, offset)) = variables.pop_front() else { break };
            if let Some(known) = offsets.get_mut(&variable) {
                *known = known.max(offset);
                continue;
            }
            offsets.insert(variable, offset);
            for &(other, label) in &self.facts.rows[variable.index()] {
                let (low, high) = self.facts.labels.get(label).hull();
                let gap = if sign > 0.0 { -high } else { low };
                if gap >= 0 || (gap > -FAR && !self.separated[variable.index()]) {
                    variables.push_back((VarId(other), offset + gap as f64));
                }
            }
            for floor in self.floors(variable, sign) {
                if let [(factor, term)] = floor.parts[..]
                    && factor == sign
                {
                    compound.push((term, offset + floor.constant));
                }
            }
        }
        offsets
    }
}
