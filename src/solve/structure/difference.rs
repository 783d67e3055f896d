//! Reads a term as a function of one variable, or of the difference of two, whatever its spelling.
//!
//! With `d = x - y`, every piecewise linear term in `x` and `y` that we can read is `k·y + f(d)`. A comparison in
//! which `k` is zero holds on a set of values of `d`, and logic combines such sets.

use smallvec::{SmallVec, smallvec};

use super::set::{FAR, IntSet, integers_between, whole};
use crate::ir::{Problem, Relation, Sort, Term, TermId, VarId};

/// The most nodes, but for constants, that a term may have to be read. Shared operands count each time, which also limits the recursion.
const MOST_NODES: usize = 1000;

/// What a demand on a term says about few variables.
pub(super) enum Reading {
    /// The variable is in the set.
    Value(VarId, IntSet),
    /// The first variable minus the second is in the set.
    Difference(VarId, VarId, IntSet),
    /// The difference is in the set that the 0/1 variable `switch` picks, as in a big-M constraint.
    Switched { pair: (VarId, VarId), switch: VarId, sets: [IntSet; 2] },
}

/// What it says that a term's value stands in a relation to a constant. Tabulating uses up `evaluations`.
pub(super) fn read(
    problem: &Problem,
    term: TermId,
    relation: Relation,
    constant: f64,
    evaluations: &mut usize,
) -> Option<Reading> {
    if let Some((x, y, set)) = common_comparison(problem, term, relation, constant) {
        return Some(Reading::Difference(x, y, set));
    }
    let mut variables = few_variables(problem, term)?;
    variables.sort_unstable();
    let holds = |x, y, switch| Reader { problem, x, y, switch }.comparison(term, relation, constant);
    match *variables.as_slice() {
        [x] => Some(Reading::Value(
            x,
            holds(x, None, None).or_else(|| tabulate(problem, x, term, &related(relation, constant), evaluations))?,
        )),
        [x, y] => Some(Reading::Difference(x, y, holds(x, Some(y), None)?)),
        [_, _, _] => {
            let is_switch = |id: &VarId| {
                let variable = &problem.variables[id.index()];
                variable.lower == 0.0 && variable.upper == 1.0
            };
            let switch = variables.remove(variables.iter().position(is_switch)?);
            if variables.iter().any(is_switch) {
                return None;
            }
            let (x, y) = (variables[0], variables[1]);
            let sets = [holds(x, Some(y), Some((switch, 0)))?, holds(x, Some(y), Some((switch, 1)))?];
            Some(Reading::Switched { pair: (x, y), switch, sets })
        }
        _ => None,
    }
}

/// The values of a term's only variable at which the term is in a set, by trying them all. This reads what curves
/// cannot: remainders, and look-ups in tables.
fn tabulate(
    problem: &Problem,
    variable: VarId,
    root: TermId,
    wanted: &IntSet,
    evaluations: &mut usize,
) -> Option<IntSet> {
    const WIDEST: i64 = 10_000;
    let (terms, declared) = (&problem.terms, &problem.variables[variable.index()]);
    let (low, high) = integers_between(declared.lower, declared.upper);
    if high - low > WIDEST || terms.sort(root) == Sort::Float || *evaluations == 0 {
        return None;
    }
    let mut nodes = terms.reachable(&[root]);
    nodes.retain(|&node| terms.as_constant(node).is_none());
    *evaluations = evaluations.saturating_sub(nodes.len() * (high - low).max(0) as usize + 100);
    let (mut set, mut results) = (IntSet::default(), Vec::new());
    for value in low..=high {
        results.clear();
        for &node in &nodes {
            let known = |term| {
                nodes.binary_search(&term).map_or_else(|_| terms.as_constant(term).unwrap_or(0.0), |at| results[at])
            };
            let is_variable = terms.as_variable(node).is_some();
            let result = if is_variable { value as f64 } else { terms.value_from(node, known, &[], 0.0) };
            results.push(result);
        }
        if wanted.contains(whole(*results.last()?)?) {
            set.push((value, value));
        }
    }
    Some(set)
}

/// An integer variable plus a constant.
pub(super) fn shifted_variable(problem: &Problem, term: TermId) -> Option<(VarId, i64)> {
    match problem.terms.get(term) {
        Term::Sum([only], constant) if only.coefficient == 1.0 => {
            integer_variable(problem, only.term).zip(whole(constant))
        }
        _ => integer_variable(problem, term).map(|variable| (variable, 0)),
    }
}

fn integer_variable(problem: &Problem, term: TermId) -> Option<VarId> {
    let Term::Var(id) = problem.terms.get(term) else { return None };
    (problem.variables[id.index()].sort != Sort::Float).then_some(id)
}

/// The integers that stand in a relation to a constant.
pub(super) fn related(relation: Relation, constant: f64) -> IntSet {
    let between = |low: f64, high: f64| {
        let (low, high) = integers_between(low, high);
        IntSet::between(low, high)
    };
    match relation {
        Relation::Equal => between(constant, constant),
        Relation::NotEqual => between(constant, constant).complement(),
        Relation::AtMost => between(f64::NEG_INFINITY, constant),
        Relation::Greater => between(f64::NEG_INFINITY, constant).complement(),
        Relation::AtLeast => between(constant, f64::INFINITY),
        Relation::Less => between(constant, f64::INFINITY).complement(),
    }
}

/// A short cut for the spellings that come by the million: `x - y` or its `abs` against a constant, or an `||` of two.
fn common_comparison(
    problem: &Problem,
    term: TermId,
    relation: Relation,
    bound: f64,
) -> Option<(VarId, VarId, IntSet)> {
    let compared = |term| match problem.terms.get(term) {
        Term::Compare(inner, relation, bound) => common_comparison(problem, inner, relation, bound),
        _ => None,
    };
    match problem.terms.get(term) {
        Term::Sum([first, second], 0.0) if first.coefficient == 1.0 && second.coefficient == -1.0 => {
            let (x, y) = (integer_variable(problem, first.term)?, integer_variable(problem, second.term)?);
            (x != y).then(|| (x, y, related(relation, bound)))
        }
        Term::Abs(inner) if relation == Relation::AtLeast => {
            let Term::Sum([first, second], 0.0) = problem.terms.get(inner) else { return None };
            let (x, y) = (integer_variable(problem, first.term)?, integer_variable(problem, second.term)?);
            let gap = whole(bound)?;
            let mut set = IntSet::between(-FAR, -gap);
            set.push((gap, FAR));
            (first.coefficient.abs() == 1.0 && second.coefficient == -first.coefficient && x != y)
                .then_some((x, y, set))
        }
        Term::Or(&[left, right]) if (relation, bound) == (Relation::Equal, 1.0) => {
            let ((x, y, left), (u, v, right)) = (compared(left)?, compared(right)?);
            ((x, y) == (u, v)).then(|| (x, y, left.union(&right)))
        }
        _ => None,
    }
}

/// The variables of a small term, if they are three integers at most.
fn few_variables(problem: &Problem, root: TermId) -> Option<SmallVec<[VarId; 4]>> {
    let mut variables = SmallVec::new();
    let mut pending: SmallVec<[TermId; 16]> = smallvec![root];
    let mut nodes = 0;
    while let Some(id) = pending.pop() {
        let term = problem.terms.get(id);
        if let Term::Var(variable) = term
            && !variables.contains(&variable)
        {
            variables.push(integer_variable(problem, id)?);
        }
        for operand in term.operands().filter(|&operand| problem.terms.as_constant(operand).is_none()) {
            nodes += 1;
            if nodes > MOST_NODES {
                return None;
            }
            pending.push(operand);
        }
        if variables.len() > 3 {
            return None;
        }
    }
    Some(variables)
}

/// Reads terms as functions of `x - y`, or of `x` if there is no `y`.
struct Reader<'a> {
    problem: &'a Problem,
    x: VarId,
    y: Option<VarId>,
    switch: Option<(VarId, i64)>,
}

impl Reader<'_> {
    fn comparison(&self, term: TermId, relation: Relation, constant: f64) -> Option<IntSet> {
        match self.problem.terms.get(term) {
            // A square orders as the absolute value does.
            Term::Product(left, right) if left == right && (0.0..1e15).contains(&constant) => {
                self.curve(left)?.absolute()?.within(&related(relation, whole(constant).map(|_| constant.sqrt())?))
            }
            // Comparisons of floats allow for rounding, which is not copied here.
            _ => self.curve(term)?.within(&related(relation, whole(constant)? as f64)),
        }
    }

    fn truth(&self, term: TermId) -> Option<IntSet> {
        Some(match self.problem.terms.get(term) {
            Term::Truth(true) => IntSet::all(),
            Term::Truth(false) => IntSet::default(),
            Term::Compare(inner, relation, constant) => self.comparison(inner, relation, constant)?,
            Term::Not(inner) => self.truth(inner)?.complement(),
            Term::And(all) => {
                all.iter().try_fold(IntSet::all(), |set, &one| Some(set.intersection(&self.truth(one)?)))?
            }
            Term::Or(any) => any.iter().try_fold(IntSet::default(), |set, &one| Some(set.union(&self.truth(one)?)))?,
            Term::Iff(left, right) => {
                let (left, right) = (self.truth(left)?, self.truth(right)?);
                left.intersection(&right).union(&left.union(&right).complement())
            }
            _ => return None,
        })
    }

    fn curve(&self, term: TermId) -> Option<Curve> {
        match self.problem.terms.get(term) {
            Term::Const(constant) => Some(Curve::line(0, 0, whole(constant)?)),
            Term::Var(id) if id == self.x => Some(Curve::line(i64::from(self.y.is_some()), 1, 0)),
            Term::Var(id) if Some(id) == self.y => Some(Curve::line(1, 0, 0)),
            Term::Var(_) => self.switch.map(|(_, value)| Curve::line(0, 0, value)),
            Term::Sum(summands, constant) => {
                summands.iter().try_fold(Curve::line(0, 0, whole(constant)?), |sum, part| {
                    sum.plus(whole(part.coefficient)?, &self.curve(part.term)?)
                })
            }
            Term::Abs(inner) => self.curve(inner)?.absolute(),
            Term::Max(operands) => self.extreme(operands, &IntSet::between(0, FAR)),
            Term::Min(operands) => self.extreme(operands, &IntSet::between(-FAR, 0)),
            Term::If(condition, then, otherwise) => {
                self.curve(then)?.or(&self.truth(condition)?, &self.curve(otherwise)?)
            }
            _ => Curve::line(0, 0, 1).or(&self.truth(term)?, &Curve::line(0, 0, 0)),
        }
    }

    /// The operand whose difference from each other one is in `leads`.
    fn extreme(&self, operands: &[TermId], leads: &IntSet) -> Option<Curve> {
        let (&first, others) = operands.split_first()?;
        others.iter().try_fold(self.curve(first)?, |best, &other| {
            let other = self.curve(other)?;
            best.or(&best.plus(-1, &other)?.within(leads)?, &other)
        })
    }
}

/// `anchor·y + f(d)`, where `f` is given by pieces.
struct Curve {
    anchor: i64,
    pieces: SmallVec<[Piece; 4]>,
}

/// `slope·d + base`, from `d = from` to the next piece.
#[derive(Clone, Copy)]
struct Piece {
    from: i64,
    slope: i64,
    base: i64,
}

impl Curve {
    fn line(anchor: i64, slope: i64, base: i64) -> Self {
        Self { anchor, pieces: smallvec![Piece { from: -FAR, slope, base }] }
    }

    fn at(&self, from: i64) -> Piece {
        Piece { from, ..self.pieces[self.pieces.partition_point(|piece| piece.from <= from) - 1] }
    }

    /// Where either curve starts a piece, and the `extra` places too.
    fn breaks(&self, other: &Self, extra: impl Iterator<Item = i64>) -> SmallVec<[i64; 8]> {
        let starts = self.pieces.iter().chain(&other.pieces).map(|piece| piece.from);
        let mut breaks: SmallVec<[i64; 8]> = starts.chain(extra.filter(|&from| from <= FAR)).collect();
        breaks.sort_unstable();
        breaks.dedup();
        breaks
    }

    fn plus(&self, factor: i64, other: &Self) -> Option<Self> {
        // Small numbers keep every crossing of a piece well short of `FAR`.
        let add = |own: i64, other: i64| {
            own.checked_add(other.checked_mul(factor)?).filter(|sum| sum.unsigned_abs() < 1 << 53)
        };
        let pieces = self.breaks(other, std::iter::empty()).into_iter().map(|from| {
            let (own, other) = (self.at(from), other.at(from));
            Some(Piece { from, slope: add(own.slope, other.slope)?, base: add(own.base, other.base)? })
        });
        Some(Self { anchor: add(self.anchor, other.anchor)?, pieces: pieces.collect::<Option<_>>()? })
    }

    /// This curve inside `set`, and the other one outside it.
    fn or(&self, set: &IntSet, other: &Self) -> Option<Self> {
        let ends = set.ranges().iter().flat_map(|&(low, high)| [low, high + 1]);
        let pick = |from| if set.contains(from) { self.at(from) } else { other.at(from) };
        let pieces = self.breaks(other, ends).into_iter().map(pick).collect();
        (self.anchor == other.anchor).then_some(Self { anchor: self.anchor, pieces })
    }

    fn absolute(&self) -> Option<Self> {
        self.or(&self.within(&IntSet::between(0, FAR))?, &Self::line(0, 0, 0).plus(-1, self)?)
    }

    /// Where the value is in `values`, if that depends on the difference alone.
    fn within(&self, values: &IntSet) -> Option<IntSet> {
        let mut result = IntSet::default();
        for (index, piece) in self.pieces.iter().enumerate() {
            let to = self.pieces.get(index + 1).map_or(FAR, |next| next.from - 1);
            if piece.slope == 0 {
                result.push(if values.contains(piece.base) { (piece.from, to) } else { (1, 0) });
                continue;
            }
            let (rising, slope, base) = if piece.slope > 0 {
                (values.clone(), piece.slope, piece.base)
            } else {
                (values.mirrored(), -piece.slope, -piece.base)
            };
            for &(low, high) in rising.ranges() {
                let low = if low == -FAR { low } else { -(base - low).div_euclid(slope) };
                let high = if high == FAR { high } else { (high - base).div_euclid(slope) };
                result.push((low.max(piece.from), high.min(to)));
            }
        }
        (self.anchor == 0).then_some(result)
    }
}
