//! The order encoding: clauses over atoms that say "this column is at least that value" (Tamura, Taga, Kitagawa and
//! Banbara, 2009). Long sums become pseudo-Boolean constraints over the same atoms. Knows nothing of Z3.

use std::ops::Not;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::arithmetic::MOST_WEIGHT;
use crate::ir::Bounds;
use crate::ir::flat::{Clauses, Col, Flat, Lit, Node};

/// Columns with more values than this are left to arithmetic.
const MOST_VALUES: f64 = 20_000.0;
/// With every part of a sum below this, no total can overflow.
const LARGEST: f64 = 1e12;

/// A propositional variable or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Atom(pub u32);

impl Atom {
    pub const TRUE: Atom = Atom(0);
    pub const FALSE: Atom = Atom(1);
}

impl Not for Atom {
    type Output = Atom;

    fn not(self) -> Atom {
        Atom(self.0 ^ 1)
    }
}

/// The weights of the true atoms add up to `most` or less, unless one of the other atoms holds.
pub(super) struct Weighted {
    pub atoms: Vec<(Atom, i32)>,
    pub most: i32,
    pub unless: Vec<Atom>,
}

/// An integer with an atom for each of its values but the least, numbered on from `first`.
#[derive(Clone)]
pub(super) struct Ladder {
    pub values: Rc<[i64]>,
    first: u32,
}

impl Ladder {
    /// That it has the value at this position or a greater one.
    pub fn rung(&self, position: usize) -> Atom {
        match position {
            0 => Atom::TRUE,
            _ if position >= self.values.len() => Atom::FALSE,
            _ => Atom(2 * (self.first + position as u32 - 1)),
        }
    }

    fn at_least(&self, value: i64) -> Atom {
        self.rung(self.values.partition_point(|&other| other < value))
    }
}

/// A multiple of a ladder.
#[derive(Clone)]
struct Part {
    factor: i64,
    ladder: Ladder,
}

impl Part {
    fn size(&self) -> usize {
        self.ladder.values.len()
    }

    /// Its values, ascending, each with the atom that says that it is reached.
    fn steps(&self) -> impl DoubleEndedIterator<Item = (i64, Atom)> + '_ {
        (0..self.size()).map(|step| {
            let position = if self.factor > 0 { step } else { self.size() - 1 - step };
            let reached = if self.factor > 0 { self.ladder.rung(position) } else { !self.ladder.rung(position + 1) };
            (self.factor * self.ladder.values[position], reached)
        })
    }

    fn least(&self) -> i64 {
        self.steps().next().map_or(0, |step| step.0)
    }

    fn most(&self) -> i64 {
        self.steps().next_back().map_or(0, |step| step.0)
    }

    fn at_most(&self, bound: i64) -> Atom {
        let quotient = bound.div_euclid(self.factor.abs());
        if self.factor > 0 { !self.ladder.at_least(quotient + 1) } else { self.ladder.at_least(-quotient) }
    }

    fn negated(&self) -> Part {
        Part { factor: -self.factor, ladder: self.ladder.clone() }
    }

    fn key(&self) -> (u32, i64) {
        (self.ladder.first, self.factor)
    }
}

/// Clauses that have been made and not yet taken.
pub(super) struct Order {
    /// Each clause ends with [`Atom::FALSE`].
    pub clauses: Vec<Atom>,
    pub weighted: Vec<Weighted>,
    pub variables: u32,
    /// How many more atoms the constraints may mention. Below zero, the encoding has failed and is incomplete.
    pub room: i64,
    pub ladders: FxHashMap<Col, Ladder>,
    /// Bounds that hold at every solution, for the columns that there were at first.
    pub bounds: Vec<Bounds>,
    equalities: FxHashMap<(u32, usize), Atom>,
    sums: FxHashMap<[(u32, i64); 2], Ladder>,
}

impl Order {
    pub fn new(flat: &Flat, room: i64) -> Self {
        Self {
            clauses: Vec::new(),
            weighted: Vec::new(),
            variables: 1,
            room,
            ladders: FxHashMap::default(),
            bounds: flat.narrowed_bounds(),
            equalities: FxHashMap::default(),
            sums: FxHashMap::default(),
        }
    }

    fn fail<T>(&mut self) -> Option<T> {
        self.room = -1;
        None
    }

    fn add_ladder(&mut self, values: Rc<[i64]>) -> Ladder {
        let ladder = Ladder { first: self.variables, values };
        // A ladder with one value takes a number too, so that `first` names it.
        self.variables += (ladder.values.len() as u32).max(2) - 1;
        (2..ladder.values.len()).for_each(|position| self.clause(&[!ladder.rung(position), ladder.rung(position - 1)]));
        ladder
    }

    fn part(&mut self, flat: &Flat, (id, factor): (Col, f64)) -> Option<Part> {
        let column = flat.column(id);
        let bounds = self.bounds.get(id.index()).copied().unwrap_or(column.bounds);
        let size = column.size().min(bounds.upper - bounds.lower + 1.0);
        if self.room < 0
            || !flat.are_integral(&[(id, factor)])
            || size > MOST_VALUES
            || bounds.magnitude().max(1.0) * factor.abs() > LARGEST
        {
            return self.fail();
        }
        if !self.ladders.contains_key(&id) {
            let mut values: Vec<i64> = match &column.values {
                Some(values) => {
                    values.iter().filter(|&&value| bounds.contains(value)).map(|&value| value as i64).collect()
                }
                None => (bounds.lower as i64..=bounds.upper as i64).collect(),
            };
            if values.is_empty() {
                self.clause(&[]);
                values.push(0);
            }
            let ladder = self.add_ladder(values.into());
            self.ladders.insert(id, ladder);
        }
        Some(Part { factor: factor as i64, ladder: self.ladders[&id].clone() })
    }

    fn parts(&mut self, flat: &Flat, entries: &[(Col, f64)]) -> Option<Vec<Part>> {
        entries.iter().map(|&entry| self.part(flat, entry)).collect()
    }

    fn equals(&mut self, part: &Part, value: i64) -> Atom {
        let found = (value % part.factor == 0).then(|| part.ladder.values.binary_search(&(value / part.factor)).ok());
        let Some(position) = found.flatten() else { return Atom::FALSE };
        let (reached, passed) = (part.ladder.rung(position), part.ladder.rung(position + 1));
        if reached == Atom::TRUE || passed == Atom::FALSE {
            return if reached == Atom::TRUE { !passed } else { reached };
        }
        if let Some(&known) = self.equalities.get(&(part.ladder.first, position)) {
            return known;
        }
        let equal = self.fresh();
        self.clause(&[!equal, reached]);
        self.clause(&[!equal, !passed]);
        self.clause(&[equal, !reached, passed]);
        self.equalities.insert((part.ladder.first, position), equal);
        equal
    }

    /// A ladder for the sum of two parts.
    fn sum(&mut self, a: Part, b: Part) -> Part {
        let key = [a.key(), b.key()];
        if !self.sums.contains_key(&key) {
            let mut values: Vec<i64> =
                a.steps().flat_map(|(left, _)| b.steps().map(move |(right, _)| left + right)).collect();
            values.sort_unstable();
            values.dedup();
            let ladder = self.add_ladder(values.into());
            let parts = [a, b, Part { factor: -1, ladder: ladder.clone() }];
            self.spell_out(&parts, 0, &mut Vec::new());
            self.spell_out(&parts.map(|part| part.negated()), 0, &mut Vec::new());
            self.sums.insert(key, ladder);
        }
        Part { factor: 1, ladder: self.sums[&key].clone() }
    }

    /// A clause for each way in which the parts can just pass the bound.
    fn spell_out(&mut self, parts: &[Part], bound: i64, clause: &mut Vec<Atom>) {
        let [part, rest @ ..] = parts else { return };
        if rest.is_empty() {
            clause.push(part.at_most(bound));
            self.clause(clause);
            clause.pop();
            return;
        }
        let (least, most) = (rest.iter().map(Part::least).sum::<i64>(), rest.iter().map(Part::most).sum::<i64>());
        for (value, reached) in part.steps().skip_while(|step| step.0 + most <= bound) {
            clause.push(!reached);
            if value + least > bound {
                self.clause(clause)
            } else {
                self.spell_out(rest, bound - value, clause)
            }
            clause.pop();
            if value + least > bound || self.room < 0 {
                break;
            }
        }
    }

    fn weigh(&mut self, parts: &[Part], bound: i64, unless: &[Atom]) {
        let most = bound - parts.iter().map(Part::least).sum::<i64>();
        let rises = |part: &Part| {
            let steps = part.steps().zip(part.steps().skip(1));
            steps.map(|((low, _), (high, reached))| (reached, (high - low).min(most + 1))).collect::<Vec<_>>()
        };
        let atoms: Vec<(Atom, i64)> = parts.iter().flat_map(rises).collect();
        let total: i64 = atoms.iter().map(|atom| atom.1).sum();
        if most < 0 {
            self.clause(unless);
        } else if total > most && total as f64 > MOST_WEIGHT {
            self.fail::<()>();
        } else if total > most {
            // Such a constraint climbs a long ladder a rung at a time, so its price is far above its size.
            self.room -= parts.iter().map(|part| (part.size() * (1 + part.size() / 2)) as i64).sum::<i64>();
            let atoms = atoms.into_iter().map(|(atom, weight)| (atom, weight as i32)).collect();
            self.weighted.push(Weighted { atoms, most: most as i32, unless: unless.to_vec() });
        }
    }
}

/// Whether a sum, smallest parts first, is short enough to spell out.
fn is_short(parts: &[Part]) -> bool {
    let cases = parts.iter().rev().skip(1).fold(1usize, |cases, part| cases.saturating_mul(part.size()));
    parts.len() <= 2 || cases <= if parts.len() == 3 { 4000 } else { 8 }
}

fn whole(end: f64) -> i64 {
    end.clamp(-4e18, 4e18) as i64
}

impl Clauses for Order {
    type Atom = Atom;

    fn atom(&mut self, flat: &Flat, lit: Lit) -> Option<Atom> {
        let Node::Row(row) = flat.node(lit) else { return None };
        let &[entry] = row.entries.as_slice() else { return None };
        let part = self.part(flat, entry)?;
        let atom = match (row.lower, row.upper) {
            (f64::NEG_INFINITY, upper) => part.at_most(whole(upper.floor())),
            (lower, upper) if lower == upper => self.equals(&part, whole(lower)),
            _ => return None,
        };
        Some(if lit.is_negated() { !atom } else { atom })
    }

    fn fresh(&mut self) -> Atom {
        self.variables += 1;
        Atom(2 * (self.variables - 1))
    }

    fn clause(&mut self, atoms: &[Atom]) {
        if self.room >= 0 && !atoms.contains(&Atom::TRUE) {
            self.room -= atoms.len() as i64;
            self.clauses.extend(atoms.iter().filter(|&&atom| atom != Atom::FALSE).chain([&Atom::FALSE]));
        }
    }

    fn within(&mut self, flat: &Flat, entries: &[(Col, f64)], lower: f64, upper: f64, unless: &[Atom]) {
        let Some(mut parts) = self.parts(flat, entries).filter(|_| !unless.contains(&Atom::TRUE)) else { return };
        parts.sort_by_key(Part::size);
        // A pseudo-Boolean constraint does not know that a ladder's atoms are ordered, and so hardly narrows a part
        // with many values. Partial sums do.
        let span = parts.iter().map(|part| part.most() - part.least()).sum::<i64>();
        if parts.len() <= 12 && span <= 600 && parts.iter().any(|part| part.size() > 3) {
            while !is_short(&parts) {
                let sum = self.sum(parts.remove(0), parts.remove(0));
                parts.insert(parts.partition_point(|part| part.size() < sum.size()), sum);
            }
        }
        let negated = parts.iter().map(Part::negated).collect();
        for (parts, bound) in [(parts, upper), (negated, -lower)].into_iter().filter(|side| side.1.is_finite()) {
            if is_short(&parts) {
                self.spell_out(&parts, whole(bound.floor()), &mut unless.to_vec());
            } else {
                self.weigh(&parts, whole(bound.floor()), unless);
            }
        }
    }

    fn differs(&mut self, flat: &Flat, entries: &[(Col, f64)], value: f64, unless: &[Atom]) -> bool {
        let Some([a, b]) = self.parts(flat, entries).and_then(|parts| <[Part; 2]>::try_from(parts).ok()) else {
            return false;
        };
        for (own, _) in a.steps() {
            let other = self.equals(&b, whole(value) - own);
            if other != Atom::FALSE {
                let own = self.equals(&a, own);
                self.clause(&[unless, &[!own, !other]].concat());
            }
        }
        true
    }
}
