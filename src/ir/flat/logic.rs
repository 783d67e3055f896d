//! Flattens a problem's conditions. Those that compare `abs`, `min`, `max` or a choice are split into cases, which
//! keeps `abs(x - y) >= 3` a matter of differences.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::numbers::Side;
use super::reading::nonzero;
use super::{Affine, Col, Flat, Lit, Node, Reading, Row, Style};
use crate::ir::{Bounds, Function, Problem, Relation, Sort, Summand, Term, TermId, Terms};
use crate::source::{Deadline, Diagnostic};
use crate::value::Sense;

/// More formulas than this fit in no solver.
const MOST_NODES: usize = 30_000_000;

/// How to flatten.
#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub style: Style,
    pub reading: Reading,
    pub deadline: Deadline,
}

/// Turns terms into formulas and sums, each once.
pub(crate) struct Flattener<'a> {
    pub flat: Flat,
    pub(super) terms: &'a Terms,
    pub(super) settings: Settings,
    pub(super) problem: &'a Problem,
    /// The float terms that a constraint keeps from being zero.
    pub(super) nonzero: FxHashSet<TermId>,
    conditions: FxHashMap<(TermId, bool), Lit>,
    /// How many cases each term has been split into so far.
    splits: FxHashMap<TermId, usize>,
    /// The sum that stands for a term, and from which sides it is tied to the term.
    pub(super) numbers: FxHashMap<TermId, (Affine, Side)>,
    pub(super) products: FxHashMap<(Col, Col), Affine>,
    pub(super) divisions: FxHashMap<(TermId, TermId), [Affine; 2]>,
    calls: u32,
}

/// What a comparison asks of a number.
#[derive(Clone, Copy)]
enum Test {
    Within(f64, f64),
    /// Of integers only.
    Differs(f64),
}

impl Test {
    fn side(self) -> Side {
        match self {
            Test::Within(lower, upper) => Side { over: upper.is_finite(), under: lower.is_finite() },
            Test::Differs(_) => Side::BOTH,
        }
    }
}

impl<'a> Flattener<'a> {
    /// Flattens every constraint. `domains`, if given, replace the bounds of the variables.
    pub fn new(problem: &'a Problem, domains: Option<&[Bounds]>, settings: Settings) -> Result<Self, Diagnostic> {
        let variables = problem.variables.iter().enumerate().map(|(at, variable)| {
            let declared = Bounds::new(variable.lower, variable.upper);
            (variable.sort != Sort::Float, domains.map_or(declared, |domains| domains[at]))
        });
        let mut flattener = Self {
            flat: Flat::new(settings.style, variables),
            terms: &problem.terms,
            settings,
            problem,
            nonzero: nonzero(problem),
            conditions: FxHashMap::default(),
            splits: FxHashMap::default(),
            numbers: FxHashMap::default(),
            products: FxHashMap::default(),
            divisions: FxHashMap::default(),
            calls: 0,
        };
        for (at, constraint) in problem.constraints.iter().enumerate() {
            flattener.flat.source = Some(at as u32);
            let statement = problem.origins.statements.get(constraint.origin.statement.0 as usize);
            flattener.require(constraint.term).map_err(|error| match statement {
                Some(statement) => error.at(statement.span),
                None => error,
            })?;
        }
        flattener.flat.source = None;
        Ok(flattener)
    }

    /// A sum for each criterion of the objective. It is never better than the criterion, and can be as good.
    pub fn criteria(&mut self) -> Result<Vec<Affine>, Diagnostic> {
        let Some(objective) = &self.problem.objective else { return Ok(Vec::new()) };
        let side = if objective.sense == Sense::Minimize { Side::OVER } else { Side::UNDER };
        objective
            .criteria
            .iter()
            .map(|&term| self.number(term, side).map_err(|error| error.at(objective.span)))
            .collect()
    }

    /// A column that equals a term.
    pub fn column(&mut self, term: TermId) -> Result<Col, Diagnostic> {
        let sum = self.number(term, Side::BOTH)?;
        Ok(self.flat.name(&sum))
    }

    fn require(&mut self, term: TermId) -> Result<(), Diagnostic> {
        for &part in self.terms.conjuncts(&term) {
            self.tick()?;
            let written = self.as_written(part).map(|row| self.flat.intern(Node::Row(row)));
            let lit = written.map_or_else(|| self.condition(part, true), Ok)?;
            self.flat.assert(lit);
        }
        Ok(())
    }

    /// A linear constraint as it stands, so that its dual means something.
    fn as_written(&self, term: TermId) -> Option<Row> {
        let (Style::Algebra, Term::Compare(left, relation, bound)) = (self.settings.style, self.terms.get(term)) else {
            return None;
        };
        let slack = if self.settings.reading.slack > 0.0 { self.slack(left, bound) } else { 0.0 };
        let (lower, upper) = match relation {
            Relation::AtMost => (f64::NEG_INFINITY, bound + slack),
            Relation::AtLeast => (bound - slack, f64::INFINITY),
            Relation::Equal => (bound - slack, bound + slack),
            Relation::NotEqual | Relation::Less | Relation::Greater => return None,
        };
        let entry = |term, coefficient| Some((Col(self.terms.as_variable(term)?.0), coefficient));
        let entries = match self.terms.get(left) {
            Term::Sum(parts, 0.0) => {
                parts.iter().map(|part| entry(part.term, part.coefficient)).collect::<Option<_>>()?
            }
            _ => [entry(left, 1.0)?].into_iter().collect(),
        };
        Some(Row { entries, lower, upper })
    }

    /// Looks at the deadline and the size now and then.
    pub(super) fn tick(&mut self) -> Result<(), Diagnostic> {
        self.calls = self.calls.wrapping_add(1);
        if self.flat.size() > MOST_NODES {
            return Err(Diagnostic::error("limit::exceeded", "the model is too large to hand to a solver"));
        }
        if self.calls.is_multiple_of(512) { self.settings.deadline.check() } else { Ok(()) }
    }

    /// A formula that forces a condition to have this truth, and can hold whenever it has. The formula for the other
    /// truth need not be its negation.
    pub fn condition(&mut self, term: TermId, truth: bool) -> Result<Lit, Diagnostic> {
        if let Some(&lit) = self.conditions.get(&(term, truth)) {
            return Ok(lit);
        }
        self.tick()?;
        let lit = match self.terms.get(term) {
            Term::Truth(value) => Lit::of(value == truth),
            Term::Not(inner) => self.condition(inner, !truth)?,
            node @ (Term::And(parts) | Term::Or(parts)) => {
                let parts = parts.iter().map(|&part| self.condition(part, truth)).collect::<Result<Vec<_>, _>>()?;
                self.join(matches!(node, Term::And(_)) == truth, parts)
            }
            Term::Iff(a, b) => {
                let forwards = [self.condition(a, false)?, self.condition(b, truth)?];
                let backwards = [self.condition(a, true)?, self.condition(b, !truth)?];
                let both = [self.flat.or(forwards), self.flat.or(backwards)];
                self.flat.and(both)
            }
            Term::Compare(left, relation, bound) => {
                self.compare(left, if truth { relation } else { relation.negated() }, bound)?
            }
            Term::AllDifferent(items) => self.all_different(items, truth)?,
            Term::Whole(..) => return Err(Diagnostic::internal("a whole constraint was not expanded")),
            Term::Const(_)
            | Term::Var(_)
            | Term::Sum(..)
            | Term::Product(..)
            | Term::Divide(..)
            | Term::Quotient(..)
            | Term::Remainder(..)
            | Term::Power(..)
            | Term::Abs(_)
            | Term::Min(_)
            | Term::Max(_)
            | Term::Apply(..)
            | Term::If(..)
            | Term::Element(..) => return Err(Diagnostic::internal("a number stands for a condition")),
        };
        self.conditions.insert((term, truth), lit);
        Ok(lit)
    }

    fn join(&mut self, all: bool, parts: Vec<Lit>) -> Lit {
        if all { self.flat.and(parts) } else { self.flat.or(parts) }
    }

    pub(super) fn compare(&mut self, term: TermId, relation: Relation, bound: f64) -> Result<Lit, Diagnostic> {
        if let Term::Apply(Function::Sign, inner) = self.terms.get(term) {
            return self.signed(inner, [-1.0, 0.0, 1.0].map(|sign| relation.holds(sign, bound, 0.0)));
        }
        let slack = self.slack(term, bound);
        match relation {
            Relation::AtMost => self.between(term, f64::NEG_INFINITY, bound + slack),
            Relation::AtLeast => self.between(term, bound - slack, f64::INFINITY),
            Relation::Equal => self.between(term, bound - slack, bound + slack),
            Relation::Less => self.beyond(term, bound, -1.0),
            Relation::Greater => self.beyond(term, bound, 1.0),
            Relation::NotEqual if self.terms.sort(term) != Sort::Float => {
                self.test(&Affine::default(), 1.0, term, Test::Differs(bound))
            }
            Relation::NotEqual => {
                let either = [self.beyond(term, bound, -1.0)?, self.beyond(term, bound, 1.0)?];
                Ok(self.flat.or(either))
            }
        }
    }

    pub(super) fn between(&mut self, term: TermId, lower: f64, upper: f64) -> Result<Lit, Diagnostic> {
        self.test(&Affine::default(), 1.0, term, Test::Within(lower, upper))
    }

    /// Tests `rest + factor * term`.
    fn test(&mut self, rest: &Affine, factor: f64, term: TermId, test: Test) -> Result<Lit, Diagnostic> {
        if let Some(lit) = self.split(rest, factor, term, test)? {
            return Ok(lit);
        }
        let number = self.number(term, test.side().times(factor))?;
        let sum = self.flat.plus(rest, factor, &number);
        Ok(match test {
            Test::Within(lower, upper) => self.flat.within(sum, lower, upper),
            Test::Differs(value) if self.flat.is_integral(&sum) => !self.flat.equal(&sum, value),
            Test::Differs(value) => {
                let either = [self.flat.at_most(&sum, value - 1.0), self.flat.at_least(&sum, value + 1.0)];
                self.flat.or(either)
            }
        })
    }

    fn split(&mut self, rest: &Affine, factor: f64, term: TermId, test: Test) -> Result<Option<Lit>, Diagnostic> {
        let side = test.side().times(factor);
        let alone = *rest == Affine::default() && factor == 1.0;
        let by_cases = self.settings.style == Style::Logic || rest.entries.is_empty();
        let mut parts = Vec::new();
        let all = match (self.terms.get(term), test) {
            (Term::Sum(summands, constant), _) => return self.split_sum(rest, factor, summands, constant, test),
            (Term::Abs(inner), _) if side != Side::BOTH && self.may_split(term, 2) => {
                parts.extend([self.test(rest, factor, inner, test)?, self.test(rest, -factor, inner, test)?]);
                side.over
            }
            (Term::Abs(inner), Test::Differs(size) | Test::Within(size, _))
                if alone && size > 0.0 && self.may_split(term, 2) =>
            {
                parts.extend([self.test(rest, 1.0, inner, test)?, self.test(rest, -1.0, inner, test)?]);
                matches!(test, Test::Differs(_))
            }
            (node @ (Term::Min(items) | Term::Max(items)), _)
                if side != Side::BOTH && self.may_split(term, items.len()) =>
            {
                parts = items.iter().map(|&item| self.test(rest, factor, item, test)).collect::<Result<_, _>>()?;
                side.over == matches!(node, Term::Max(_))
            }
            (node @ (Term::If(..) | Term::Element(..)), _)
                if by_cases && self.may_split(term, node.operands().count()) =>
            {
                for (unless, choice) in self.cases(node)? {
                    let holds = self.test(rest, factor, choice, test)?;
                    parts.push(self.flat.or([unless, holds]));
                }
                true
            }
            _ => return Ok(None),
        };
        Ok(Some(self.join(all, parts)))
    }

    /// Splits a short sum that has exactly one summand with cases.
    fn split_sum(
        &mut self,
        rest: &Affine,
        factor: f64,
        summands: &[Summand],
        constant: f64,
        test: Test,
    ) -> Result<Option<Lit>, Diagnostic> {
        if rest.entries.len() + summands.len() > 3 || factor.abs() != 1.0 {
            return Ok(None);
        }
        let has_cases = |summand: &&Summand| {
            matches!(
                self.terms.get(summand.term),
                Term::Abs(_) | Term::Min(_) | Term::Max(_) | Term::If(..) | Term::Element(..)
            )
        };
        let (special, plain): (Vec<&Summand>, Vec<&Summand>) = summands.iter().partition(has_cases);
        let [special] = special[..] else { return Ok(None) };
        let mut rest = self.flat.plus(rest, factor, &constant.into());
        for summand in plain {
            let number = self.number(summand.term, test.side().times(factor * summand.coefficient))?;
            self.flat.accumulate(&mut rest, factor * summand.coefficient, &number);
        }
        self.test(&rest, factor * special.coefficient, special.term, test).map(Some)
    }

    /// A term that is compared again and again gets a column, so the cases stay in proportion to the problem.
    fn may_split(&mut self, term: TermId, cases: usize) -> bool {
        let done = self.splits.entry(term).or_default();
        *done += cases;
        *done <= (2 * cases).max(32)
    }

    fn all_different(&mut self, items: &[TermId], truth: bool) -> Result<Lit, Diagnostic> {
        let items = items.iter().map(|&item| self.number(item, Side::BOTH)).collect::<Result<Vec<_>, _>>()?;
        let size = |item: &Affine| Some(self.flat.range(item)).map_or(0.0, |range| range.upper - range.lower + 1.0);
        let (count, values) = (items.len() as f64, items.iter().map(size).sum::<f64>());
        if truth && count > 3.0 && values <= (count * count.max(128.0) * 2.0).min(2e6) {
            return self.each_value_once(&items);
        }
        let mut pairs = Vec::new();
        for (at, first) in items.iter().enumerate() {
            for second in &items[..at] {
                self.tick()?;
                pairs.push(!self.flat.difference(first, second, 0.0, 0.0));
            }
        }
        let different = self.flat.and(pairs);
        Ok(if truth { different } else { !different })
    }

    fn each_value_once(&mut self, items: &[Affine]) -> Result<Lit, Diagnostic> {
        let mut takers: BTreeMap<i64, Affine> = BTreeMap::new();
        for item in items {
            let item = if item.entries.len() > 1 { self.flat.name(item).into() } else { item.clone() };
            if let (Style::Algebra, Some(&(column, _))) = (self.settings.style, item.entries.first()) {
                self.flat.spread(column);
            }
            let range = self.flat.range(&item);
            for value in range.lower as i64..=range.upper as i64 {
                self.tick()?;
                let takes = self.flat.equal(&item, value as f64);
                if takes != Lit::FALSE {
                    let takes = self.flat.indicator(takes);
                    self.flat.accumulate(takers.entry(value).or_default(), 1.0, &takes);
                }
            }
        }
        if takers.len() < items.len() {
            return Ok(Lit::FALSE);
        }
        let least = if takers.len() == items.len() { 1.0 } else { 0.0 };
        let rows: Vec<Lit> = takers.into_values().map(|count| self.flat.within(count, least, 1.0)).collect();
        Ok(self.flat.and(rows))
    }
}
