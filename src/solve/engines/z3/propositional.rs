//! Loads the order encoding of a flat form into Z3's SAT core.

use z3::Model;
use z3::ast::Bool;

use super::order::{Atom, Order};
use super::solver::{Procedure, Solver};
use crate::ir::Point;
use crate::ir::flat::{Clauses, Col, Enforcer, Flat, Lit};
use crate::source::Deadline;

/// The most atoms that all clauses together may mention. Z3 takes about a second to read a million.
pub(super) const MOST_ATOMS: i64 = 6_000_000;

/// The part of a flat form that a solver has been given.
pub(super) struct Propositional {
    pub solver: Solver,
    encoder: Enforcer<Order>,
    /// By [`Atom`].
    atoms: Vec<Bool>,
    /// A variable that must be true.
    truth: Atom,
    assertions: usize,
    /// How many atoms the encoding was allowed at first. Each load may add a part of that.
    room: i64,
}

impl Propositional {
    /// Encodes a flat form, unless its clauses would mention more than `room` atoms. Z3 gets nothing yet.
    pub fn new(flat: &Flat, assumptions: &[Lit], room: i64, seed: u64) -> Option<Self> {
        let mut encoder = Enforcer::new(Order::new(flat, room));
        encode(&mut encoder, flat, 0, assumptions)?;
        let truth = encoder.target.fresh();
        encoder.target.clause(&[truth]);
        let solver = Solver::new(Procedure::Sat, seed);
        Some(Self {
            solver,
            encoder,
            truth,
            atoms: vec![Bool::from_bool(true), Bool::from_bool(false)],
            assertions: flat.assertions.len(),
            room,
        })
    }

    /// The size, in atoms, of what was last encoded.
    pub fn pending(&self) -> i64 {
        self.room - self.encoder.target.room
    }

    /// Loads what is new, and gives the assumptions as atoms. `None` if it cannot, or time is up.
    pub fn load(&mut self, flat: &Flat, assumptions: &[Lit], deadline: &Deadline) -> Option<Vec<Bool>> {
        self.encoder.target.room = self.room / 4;
        let assumptions = encode(&mut self.encoder, flat, self.assertions, assumptions)?;
        self.assertions = flat.assertions.len();
        let order = &mut self.encoder.target;
        // Z3 leaves a constant out of its cores, so a variable stands in for it.
        let named = |atom: Atom| match atom {
            Atom::TRUE => self.truth,
            Atom::FALSE => !self.truth,
            _ => atom,
        };
        let assumptions: Vec<Atom> = assumptions.into_iter().map(named).collect();
        for variable in self.atoms.len() as u32 / 2..order.variables {
            let truth = Bool::new_const(variable);
            self.atoms.extend([truth.clone(), truth.not()]);
        }
        let of = |atom: &Atom| &self.atoms[atom.0 as usize];
        for (at, clause) in std::mem::take(&mut order.clauses).split_inclusive(|&atom| atom == Atom::FALSE).enumerate()
        {
            if at % 4096 == 4095 && deadline.passed() {
                return None;
            }
            self.solver.assert(&Bool::or(&clause[..clause.len() - 1].iter().map(of).collect::<Vec<_>>()));
        }
        for weighted in std::mem::take(&mut order.weighted) {
            let weights: Vec<(&Bool, i32)> = weighted.atoms.iter().map(|(atom, weight)| (of(atom), *weight)).collect();
            let within = Bool::pb_le(&weights, weighted.most);
            self.solver.assert(&Bool::or(&weighted.unless.iter().map(of).cloned().chain([within]).collect::<Vec<_>>()));
        }
        Some(assumptions.iter().map(of).cloned().collect())
    }

    /// The values of the problem's variables.
    pub fn point(&self, flat: &Flat, model: &Model) -> Point {
        let holds =
            |atom: Atom| model.eval(&self.atoms[atom.0 as usize], true).and_then(|truth| truth.as_bool()) == Some(true);
        let value = |column: Col| {
            let Some(ladder) = self.encoder.target.ladders.get(&column) else {
                return flat.column(column).bounds.nearest_to_zero();
            };
            let (mut low, mut high) = (0, ladder.values.len());
            while high - low > 1 {
                let middle = low.midpoint(high);
                if holds(ladder.rung(middle)) { low = middle } else { high = middle }
            }
            ladder.values[low] as f64
        };
        (0..flat.variables as u32).map(Col).map(value).collect()
    }
}

fn encode(encoder: &mut Enforcer<Order>, flat: &Flat, done: usize, assumptions: &[Lit]) -> Option<Vec<Atom>> {
    for assertion in &flat.assertions[done..] {
        encoder.enforce(flat, assertion.lit, &[]);
        if encoder.target.room < 0 {
            return None;
        }
    }
    let atoms = assumptions.iter().map(|&lit| encoder.witness(flat, lit)).collect();
    (encoder.target.room >= 0 && flat.definitions.is_empty()).then_some(atoms)
}
