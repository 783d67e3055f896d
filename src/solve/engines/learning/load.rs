//! Puts the flat form of a problem into a network of constraints.

use rustc_hash::{FxHashMap, FxHashSet};

use super::core::{Literal, Network, View, WIDEST};
use super::rules::Product;
use crate::ir::flat::{Clauses, Col, Enforcer, Flat, Lit, Node, Operation, Row};
use crate::solve::worker::Worker;
use crate::value::MAX_INT;

/// Two variables that must differ get a clause for each value, if one of them has at most this many.
const FEW_VALUES: i64 = 40;
/// No more such clauses are made than this.
const MOST_VALUE_CLAUSES: i64 = 1_500_000;

/// Whether a flat form is all in integers that the engine can compute with exactly.
pub(super) fn fits(flat: &Flat, needed: &FxHashSet<Lit>) -> bool {
    let is_exact = |end: f64| end.is_infinite() || end.abs() <= MAX_INT as f64;
    let row_fits = |row: &Row| {
        let weight: f64 = row.entries.iter().map(|entry| entry.1.abs()).sum();
        flat.are_integral(&row.entries) && weight <= MAX_INT as f64 && is_exact(row.lower) && is_exact(row.upper)
    };
    let product_fits = |&(column, operation): &(Col, Operation)| {
        matches!(operation, Operation::Product(..)) && flat.column(column).bounds.is_finite()
    };
    flat.columns.iter().all(|column| column.integer && is_exact(column.bounds.lower) && is_exact(column.bounds.upper))
        && flat.definitions.iter().all(product_fits)
        && needed.iter().all(|&lit| if let Node::Row(row) = flat.node(lit) { row_fits(row) } else { true })
}

/// The formulas that may have to be made true.
pub(super) fn needed(flat: &Flat) -> FxHashSet<Lit> {
    let (mut needed, mut stack) = (FxHashSet::default(), Vec::from_iter(flat.assertions.iter().map(|it| it.lit)));
    while let Some(lit) = stack.pop() {
        if let (true, Node::And(parts)) = (needed.insert(lit), flat.node(lit)) {
            stack.extend(parts.iter().map(|&part| if lit.is_negated() { !part } else { part }));
        }
    }
    needed
}

/// The network of a flat form that [`fits`], and the variable of each column. `None` if the worker must stop.
pub(super) fn load(flat: &Flat, needed: FxHashSet<Lit>, worker: &mut Worker) -> Option<(Network, Vec<View>)> {
    let mut enforcer = Enforcer::new(Loader::new(flat));
    // A formula that is needed both ways gets one truth for both.
    let mut two_way: Vec<Lit> =
        needed.iter().copied().filter(|&lit| !lit.is_negated() && needed.contains(&!lit)).collect();
    two_way.sort_unstable();
    for lits in two_way.chunks(256) {
        worker.spend(256 * 300).then_some(())?;
        for &lit in lits {
            if enforcer.target.atom(flat, lit).is_none() {
                let truth = enforcer.target.fresh();
                enforcer.enforce(flat, lit, &[!truth]);
                enforcer.enforce(flat, !lit, &[truth]);
                enforcer.target.truths.insert(lit, truth);
            }
        }
    }
    for assertions in flat.assertions.chunks(256) {
        worker.spend(assertions.len() as u64 * 300).then_some(())?;
        assertions.iter().for_each(|assertion| assert(&mut enforcer, flat, assertion.lit));
    }
    let Loader { mut network, views, .. } = enforcer.target;
    for &(column, operation) in &flat.definitions {
        let factors = operation.operands().map(|factor| views[factor.index()]);
        network.add_rule(Product { factors, product: views[column.index()] });
    }
    Some((network, views))
}

/// Makes a formula hold. Two formulas that are alternatives unless some truth holds, as are the two orders of optional
/// intervals, each get a truth that is false whenever there is no need for it.
fn assert(enforcer: &mut Enforcer<Loader>, flat: &Flat, lit: Lit) {
    let (mut excuses, mut formulas) = (Vec::new(), Vec::new());
    if let (Node::And(parts), true) = (flat.node(lit), lit.is_negated()) {
        for &part in parts {
            enforcer.target.atom(flat, !part).map_or_else(|| formulas.push(!part), |atom| excuses.push(atom));
        }
    }
    if formulas.len() != 2 || excuses.is_empty() || excuses.len() > 4 {
        return enforcer.enforce(flat, lit, &[]);
    }
    for formula in formulas {
        let chosen = enforcer.target.fresh();
        excuses.iter().for_each(|&excuse| enforcer.target.clause(&[!chosen, !excuse]));
        enforcer.enforce(flat, formula, &[!chosen]);
        excuses.push(chosen);
    }
    enforcer.target.clause(&excuses);
}

struct Loader {
    network: Network,
    /// By column.
    views: Vec<View>,
    /// The truths that are equivalent to a formula.
    truths: FxHashMap<Lit, Literal>,
    value_clauses: i64,
}

impl Loader {
    fn new(flat: &Flat) -> Self {
        let mut network = Network::default();
        let mut views = Vec::new();
        for (at, column) in flat.columns.iter().enumerate() {
            // A variable stays within OPL's integers. What is computed from variables has room beyond them.
            let widest = if at < flat.variables { MAX_INT } else { WIDEST };
            let [lower, upper] =
                [column.bounds.lower, column.bounds.upper].map(|end| (end as i64).clamp(-widest, widest));
            views.push(network.add_variable(lower, upper));
        }
        Self { network, views, truths: FxHashMap::default(), value_clauses: 0 }
    }

    fn equality(&mut self, view: View, value: i64) -> Literal {
        self.network.none_of(&[!view.at_least(value), !view.at_most(value)])
    }
}

impl Clauses for Loader {
    type Atom = Literal;

    fn atom(&mut self, flat: &Flat, lit: Lit) -> Option<Literal> {
        if lit.is_negated() {
            return self.atom(flat, !lit).map(|atom| !atom);
        }
        let Node::Row(Row { entries, lower, upper }) = flat.node(lit) else {
            return if lit == Lit::TRUE { Some(Literal::TRUE) } else { self.truths.get(&lit).copied() };
        };
        match (&entries[..], *lower, *upper) {
            (&[(column, 1.0)], f64::NEG_INFINITY, upper) => Some(self.views[column.index()].at_most(upper as i64)),
            (&[(column, 1.0)], lower, upper) if lower == upper => {
                Some(self.equality(self.views[column.index()], lower as i64))
            }
            _ => self.truths.get(&lit).copied(),
        }
    }

    fn fresh(&mut self) -> Literal {
        self.network.add_truth()
    }

    fn clause(&mut self, atoms: &[Literal]) {
        self.network.add_clause(atoms);
    }

    fn within(&mut self, _: &Flat, entries: &[(Col, f64)], lower: f64, upper: f64, unless: &[Literal]) {
        let guard = self.network.none_of(unless);
        for (sign, limit) in [(1, upper), (-1, -lower)].into_iter().filter(|side| side.1.is_finite()) {
            let term = |&(column, weight): &(Col, f64)| (sign * weight as i64, self.views[column.index()]);
            self.network.add_at_most(guard, &entries.iter().map(term).collect::<Vec<_>>(), limit.floor() as i64);
        }
    }

    fn differs(&mut self, _: &Flat, entries: &[(Col, f64)], value: f64, unless: &[Literal]) -> bool {
        let &[(first, 1.0), (second, -1.0)] = entries else { return false };
        let (trail, gap) = (&self.network.trail, value as i64);
        let [first, second] = [first, second].map(|column| self.views[column.index()]);
        let lowest = trail.lower(first).max(trail.lower(second) + gap);
        let highest = trail.upper(first).min(trail.upper(second) + gap);
        if highest - lowest >= FEW_VALUES || self.value_clauses > MOST_VALUE_CLAUSES {
            return false;
        }
        for value in lowest..=highest {
            let apart = [!self.equality(first, value), !self.equality(second, value - gap)];
            self.network.add_clause(&[unless, &apart].concat());
            self.value_clauses += 1;
        }
        true
    }
}
