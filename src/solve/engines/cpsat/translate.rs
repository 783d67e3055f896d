//! Integer terms as CP-SAT's constraints. Each method gives `None` for what CP-SAT cannot say: floats, and numbers
//! beyond its integers.

use rustc_hash::FxHashMap;

use super::proto::{Constraint, Element, Function, Kind, Linear, List, Literal, Model, Sum, Sums, Table, Variable};
use super::wholes::Wholes;
use crate::ir::lift::Ranges;
use crate::ir::{Bounds, Relation, Sort, Term, TermId, Terms};

/// No variable goes beyond this.
const WIDEST: f64 = (1u64 << 61) as f64;
/// The most entries in the table of a function.
const MOST_VALUES: i64 = 5000;

pub(super) struct Translator<'a> {
    pub terms: &'a Terms,
    pub bounds: Vec<Bounds>,
    pub model: Model,
    pub wholes: Wholes,
    /// The added variables that have the value of a term.
    pub meanings: Vec<(i32, TermId)>,
    numbers: FxHashMap<TermId, Sum>,
    /// By a condition: the literal that is equivalent to it; and with a truth, one that implies that.
    literals: FxHashMap<TermId, Literal>,
    witnesses: FxHashMap<(TermId, bool), Literal>,
    pub truth: Literal,
}

impl Sum {
    pub fn constant(offset: i64) -> Self {
        Self { offset, ..Self::default() }
    }

    pub fn of(variable: i32) -> Self {
        Self { variables: vec![variable], coefficients: vec![1], offset: 0 }
    }

    pub fn plus(mut self, factor: i64, other: &Sum) -> Option<Self> {
        self.variables.extend(&other.variables);
        for coefficient in &other.coefficients {
            self.coefficients.push(coefficient.checked_mul(factor)?);
        }
        self.offset = self.offset.checked_add(other.offset.checked_mul(factor)?)?;
        Some(self)
    }

    fn negated(&self) -> Option<Self> {
        Self::default().plus(-1, self)
    }
}

pub(super) fn integer(number: f64) -> Option<i64> {
    (number.abs() <= WIDEST && number.fract() == 0.0).then_some(number as i64)
}

/// The ends of the ranges of the integers that have a relation to one.
fn related(relation: Relation, bound: i64) -> Vec<i64> {
    match relation {
        Relation::Equal => vec![bound, bound],
        Relation::NotEqual => vec![i64::MIN, bound - 1, bound + 1, i64::MAX],
        Relation::Less => vec![i64::MIN, bound - 1],
        Relation::AtMost => vec![i64::MIN, bound],
        Relation::Greater => vec![bound + 1, i64::MAX],
        Relation::AtLeast => vec![bound, i64::MAX],
    }
}

impl<'a> Translator<'a> {
    /// The first variables of the model are those of the problem.
    pub fn new(terms: &'a Terms, values: &[Ranges], wholes: Wholes) -> Option<Self> {
        let hull = |ranges: &Ranges| {
            let (lower, upper) = (ranges.first()?.0 as f64, ranges.last()?.1 as f64);
            Some(crate::ir::Variable { sort: Sort::Int, lower, upper, owner: None })
        };
        let (variables, mut bounds) = (values.iter().map(hull).collect::<Option<Vec<_>>>()?, Vec::<Bounds>::new());
        for id in terms.ids() {
            let own = wholes.bounds(terms, id, &bounds);
            bounds.push(own.unwrap_or_else(|| terms.bounds_from(id, |operand| bounds[operand.index()], &variables)));
        }
        let domains = values.iter().map(|ranges| ranges.iter().flat_map(|range| [range.0, range.1]).collect());
        let model = Model {
            variables: domains.chain([vec![1, 1]]).map(|domain| Variable { domain }).collect(),
            ..Model::default()
        };
        let (meanings, numbers, literals, witnesses) = Default::default();
        Some(Self {
            terms,
            bounds,
            model,
            wholes,
            meanings,
            numbers,
            literals,
            witnesses,
            truth: values.len() as Literal,
        })
    }

    pub fn variable(&mut self, bounds: Bounds, meaning: Option<TermId>) -> Option<i32> {
        let domain = vec![integer(bounds.lower.floor())?, integer(bounds.upper.max(bounds.lower).ceil())?];
        let number = self.model.variables.len() as i32;
        self.model.variables.push(Variable { domain });
        self.meanings.extend(meaning.map(|term| (number, term)));
        Some(number)
    }

    pub fn flag(&mut self, meaning: Option<TermId>) -> Option<Literal> {
        self.variable(Bounds::new(0.0, 1.0), meaning)
    }

    /// Gives the position of the constraint.
    pub fn post(&mut self, kind: Kind, when: &[Literal]) -> i32 {
        let enforcement = when.iter().copied().filter(|&literal| literal != self.truth).collect();
        self.model.constraints.push(Constraint { enforcement, kind: Some(kind) });
        self.model.constraints.len() as i32 - 1
    }

    pub fn clause(&mut self, items: Vec<Literal>, when: &[Literal]) {
        self.post(Kind::Or(List { items }), when);
    }

    fn within(&mut self, sum: Sum, mut domain: Vec<i64>, when: &[Literal]) -> Option<()> {
        for end in domain.iter_mut().filter(|end| ![i64::MIN, i64::MAX].contains(end)) {
            *end = end.checked_sub(sum.offset)?;
        }
        self.post(Kind::Linear(Linear { variables: sum.variables, coefficients: sum.coefficients, domain }), when);
        Some(())
    }

    /// `left - right` has a relation to a constant.
    pub fn relate(&mut self, left: Sum, right: &Sum, relation: Relation, bound: i64, when: &[Literal]) -> Option<()> {
        self.within(left.plus(-1, right)?, related(relation, bound), when)
    }

    /// Makes a condition have a truth when all of some literals hold.
    pub fn require(&mut self, term: TermId, truth: bool, when: &[Literal]) -> Option<()> {
        let terms = self.terms;
        match (terms.get(term), truth) {
            (Term::Truth(value), _) if value == truth => {}
            (Term::Truth(_), _) => self.clause(Vec::new(), when),
            (Term::Not(inner), _) => self.require(inner, !truth, when)?,
            (Term::And(parts), true) | (Term::Or(parts), false) => {
                for &part in parts {
                    // Junctions may share junctions to any depth, so each inner one is spelled out once.
                    if matches!(terms.get(part), Term::Compare(..)) || when.is_empty() {
                        self.require(part, truth, when)?;
                    } else {
                        let witness = self.witness(part, truth)?;
                        self.clause(vec![witness], when);
                    }
                }
            }
            (Term::Or(parts), true) | (Term::And(parts), false) => {
                if let Some(table) = (truth && when.is_empty()).then(|| self.table(parts)).flatten() {
                    self.post(Kind::Table(table), &[]);
                    return Some(());
                }
                let (mut when, mut open) = (when.to_vec(), None);
                for &part in parts {
                    let is_last =
                        open.is_none() && !self.is_simple(part) && matches!(terms.get(part), Term::Compare(..));
                    if is_last { open = Some(part) } else { when.push(!self.witness(part, truth)?) }
                }
                match open {
                    Some(part) => self.require(part, truth, &when)?,
                    None => self.clause(when.iter().map(|literal| !literal).collect(), &[]),
                }
            }
            (Term::Iff(a, b), _) => {
                let (a, b) = (self.literal(a)?, self.literal(b).map(|b| if truth { b } else { !b })?);
                self.clause(vec![!a, b], when);
                self.clause(vec![a, !b], when);
            }
            (Term::Compare(inner, relation, bound), _) => {
                self.compare(inner, if truth { relation } else { relation.negated() }, integer(bound)?, when)?;
            }
            (Term::AllDifferent(all), true) if when.is_empty() => {
                let sums = all.iter().map(|&term| self.affine(term)).collect::<Option<_>>()?;
                self.post(Kind::AllDifferent(Sums { sums }), &[]);
            }
            (Term::AllDifferent(all), _) => {
                let (sums, mut twins) =
                    (all.iter().map(|&term| self.affine(term)).collect::<Option<Vec<_>>>()?, Vec::new());
                for (a, b) in (0..sums.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
                    let when = if truth { when.to_vec() } else { vec![self.flag(None)?] };
                    self.relate(
                        sums[a].clone(),
                        &sums[b],
                        if truth { Relation::NotEqual } else { Relation::Equal },
                        0,
                        &when,
                    )?;
                    twins.extend(when);
                }
                if !truth {
                    self.clause(twins, when);
                }
            }
            (Term::Whole(..), _) => self.require_whole(term, truth, when)?,
            _ => return None,
        }
        Some(())
    }

    fn compare(&mut self, term: TermId, relation: Relation, bound: i64, when: &[Literal]) -> Option<()> {
        let (inner, domain) = match (self.terms.get(term), relation) {
            (Term::Abs(inner), Relation::AtLeast) if bound > 0 => (inner, vec![i64::MIN, -bound, bound, i64::MAX]),
            (Term::Abs(inner), Relation::Greater) if bound >= 0 => {
                (inner, vec![i64::MIN, -bound - 1, bound + 1, i64::MAX])
            }
            (Term::Abs(inner), Relation::AtMost) if bound >= 0 => (inner, vec![-bound, bound]),
            (Term::Abs(inner), Relation::Equal) if bound > 0 => (inner, vec![-bound, -bound, bound, bound]),
            _ => (term, related(relation, bound)),
        };
        let sum = self.number(inner)?;
        self.within(sum, domain, when)
    }

    /// Cases as the rows of a table, if each gives the same variables a value.
    fn table(&self, cases: &[TermId]) -> Option<Table> {
        let (terms, mut columns, mut values) = (self.terms, None, Vec::new());
        for case in cases {
            let cell = |&part: &TermId| match terms.get(part) {
                Term::Compare(term, Relation::Equal, value) => terms.as_variable(term).zip(integer(value)),
                _ => None,
            };
            let mut row = terms.conjuncts(case).iter().map(cell).collect::<Option<Vec<_>>>()?;
            row.sort_unstable();
            let own: Vec<_> = row.iter().map(|cell| cell.0).collect();
            (own.len() > 1 && own.is_sorted_by(|a, b| a < b) && *columns.get_or_insert_with(|| own.clone()) == own)
                .then_some(())?;
            values.extend(row.iter().map(|cell| cell.1));
        }
        Some(Table { values, columns: columns?.iter().map(|variable| Sum::of(variable.0 as i32)).collect() })
    }

    /// Whether a condition compares one variable.
    fn is_simple(&self, term: TermId) -> bool {
        matches!(self.terms.get(term), Term::Compare(inner, ..) if self.terms.as_variable(inner).is_some())
    }

    /// A literal that gives a condition this truth, and can hold whenever it has that.
    fn witness(&mut self, term: TermId, truth: bool) -> Option<Literal> {
        if self.is_simple(term) || self.literals.contains_key(&term) {
            return self.literal(term).map(|literal| if truth { literal } else { !literal });
        } else if let Some(&known) = self.witnesses.get(&(term, truth)) {
            return Some(known);
        }
        let flag = self.flag(Some(term)).map(|flag| if truth { flag } else { !flag })?;
        self.witnesses.insert((term, truth), flag);
        self.require(term, truth, &[flag]).map(|()| flag)
    }

    pub fn literal(&mut self, term: TermId) -> Option<Literal> {
        if let Some(&known) = self.literals.get(&term) {
            return Some(known);
        }
        let literal = match self.terms.get(term) {
            Term::Truth(value) => {
                if value {
                    self.truth
                } else {
                    !self.truth
                }
            }
            Term::Not(inner) => !self.literal(inner)?,
            Term::Compare(inner, relation, bound)
                if self.is_simple(term) && self.bounds[inner.index()] == Bounds::new(0.0, 1.0) =>
            {
                let variable = self.terms.as_variable(inner)?.0 as Literal;
                match [0.0, 1.0].map(|value| relation.holds(value, bound, 0.0)) {
                    [false, true] => variable,
                    [true, false] => !variable,
                    [always, _] => {
                        if always {
                            self.truth
                        } else {
                            !self.truth
                        }
                    }
                }
            }
            _ => {
                let flag = self.flag(Some(term))?;
                self.require(term, true, &[flag])?;
                self.require(term, false, &[!flag])?;
                flag
            }
        };
        self.literals.insert(term, literal);
        Some(literal)
    }

    /// A number as a multiple of one variable, plus a constant.
    pub fn affine(&mut self, term: TermId) -> Option<Sum> {
        let sum = self.number(term)?;
        if sum.variables.len() <= 1 {
            return Some(sum);
        }
        let own = Sum::of(self.variable(self.bounds[term.index()], Some(term))?);
        self.relate(sum, &own, Relation::Equal, 0, &[])?;
        self.numbers.insert(term, own.clone());
        Some(own)
    }

    pub fn number(&mut self, term: TermId) -> Option<Sum> {
        let terms = self.terms;
        if let Some(known) = self.numbers.get(&term) {
            return Some(known.clone());
        }
        let sum = match terms.get(term) {
            _ if terms.sort(term) == Sort::Float => return None,
            Term::Const(value) => return integer(value).map(Sum::constant),
            Term::Var(variable) => return Some(Sum::of(variable.0 as i32)),
            _ if terms.sort(term) == Sort::Bool => {
                let literal = self.literal(term)?;
                if literal >= 0 { Sum::of(literal) } else { Sum::constant(1).plus(-1, &Sum::of(!literal))? }
            }
            Term::Sum(parts, constant) => {
                let add = |sum: Sum, part: &crate::ir::Summand| {
                    sum.plus(integer(part.coefficient)?, &self.number(part.term)?)
                };
                return parts.iter().try_fold(Sum::constant(integer(constant)?), add);
            }
            Term::Whole(..) => self.read_whole(term)?,
            Term::Apply(..) | Term::Power(..) => self.tabulate(term)?,
            _ => self.function(term)?,
        };
        self.numbers.insert(term, sum.clone());
        Some(sum)
    }

    /// A new variable that equals a term that is not linear. Where the term has no value, the variable has some.
    fn function(&mut self, term: TermId) -> Option<Sum> {
        let (node, own) = (self.terms.get(term), Sum::of(self.variable(self.bounds[term.index()], Some(term))?));
        let of = |target: &Sum, operands| Function { target: Some(target.clone()), operands };
        let kind = match node {
            Term::Abs(inner) => {
                self.number(inner).and_then(|sum| Some(Kind::Max(of(&own, vec![sum.negated()?, sum]))))?
            }
            Term::Max(all) => Kind::Max(of(&own, all.iter().map(|&it| self.number(it)).collect::<Option<_>>()?)),
            Term::Min(all) => {
                Kind::Max(of(&own.negated()?, all.iter().map(|&it| self.number(it)?.negated()).collect::<Option<_>>()?))
            }
            Term::Product(a, b) => Kind::Product(of(&own, vec![self.affine(a)?, self.affine(b)?])),
            Term::Quotient(a, b) | Term::Remainder(a, b) => {
                let is_quotient = matches!(node, Term::Quotient(..));
                return self.divide(self.bounds[a.index()].magnitude(), [a, b], is_quotient, &own).map(|()| own);
            }
            Term::If(condition, then, otherwise) => {
                let holds = self.literal(condition)?;
                for (branch, when) in [(then, holds), (otherwise, !holds)] {
                    let sum = self.number(branch)?;
                    self.relate(sum, &own, Relation::Equal, 0, &[when])?;
                }
                return Some(own);
            }
            Term::Element(index, choices) => {
                let (range, mut at) = (Bounds::new(0.0, choices.len() as f64 - 1.0), self.affine(index)?);
                if self.bounds[index.index()].hull(range) != range {
                    let (inside, is_inside, last) =
                        (Sum::of(self.variable(range, Some(index))?), self.flag(None)?, range.upper as i64);
                    self.relate(at.clone(), &inside, Relation::Equal, 0, &[is_inside])?;
                    self.within(at, vec![i64::MIN, -1, last + 1, i64::MAX], &[!is_inside])?;
                    at = inside;
                }
                let choices = choices.iter().map(|&choice| self.affine(choice)).collect::<Option<_>>()?;
                Kind::Element(Element { index: Some(at), target: Some(own.clone()), choices })
            }
            _ => return None,
        };
        self.post(kind, &[]);
        Some(own)
    }

    /// Any function of one variable with few values, as a look-up.
    fn tabulate(&mut self, term: TermId) -> Option<Sum> {
        let [variable] = self.terms.variables_of(&[term])[..] else { return None };
        let domain = &self.model.variables[variable.index()].domain;
        let (first, last, mut point) = (*domain.first()?, *domain.last()?, vec![0.0; variable.index() + 1]);
        let value = |at: i64| {
            point[variable.index()] = at as f64;
            integer(self.terms.values_of(&[term], &point, 0.0)[0])
        };
        let values = (last - first < MOST_VALUES).then_some(first..=last)?.map(value).collect::<Option<Vec<i64>>>()?;
        let bounds = Bounds::new(*values.iter().min()? as f64, *values.iter().max()? as f64);
        let (own, choices) =
            (Sum::of(self.variable(bounds, Some(term))?), values.into_iter().map(Sum::constant).collect());
        let index = Some(Sum { offset: -first, ..Sum::of(variable.0 as i32) });
        self.post(Kind::Element(Element { index, target: Some(own.clone()), choices }), &[]);
        Some(own)
    }

    /// CP-SAT wants a positive divisor, so this divides by its size, or by 1 for 0.
    fn divide(&mut self, most: f64, [a, b]: [TermId; 2], is_quotient: bool, own: &Sum) -> Option<()> {
        let (dividend, divisor, range) = (self.affine(a)?, self.affine(b)?, self.bounds[b.index()]);
        let kind = |target: &Sum, divisor: Sum| {
            let function = Function { target: Some(target.clone()), operands: vec![dividend.clone(), divisor] };
            if is_quotient { Kind::Quotient(function) } else { Kind::Remainder(function) }
        };
        if range.lower >= 1.0 {
            self.post(kind(own, divisor), &[]);
            return Some(());
        }
        let size = Sum::of(self.variable(Bounds::new(1.0, range.magnitude()), None)?);
        let result = Sum::of(self.variable(Bounds::new(-most, most), None)?);
        let operands = vec![divisor.negated()?, divisor.clone(), Sum::constant(1)];
        self.post(Kind::Max(Function { target: Some(size.clone()), operands }), &[]);
        self.post(kind(&result, size), &[]);
        for (relation, result) in [
            (Relation::AtLeast, result.clone()),
            (Relation::AtMost, if is_quotient { result.negated()? } else { result }),
        ] {
            let (flag, bound) = (self.flag(None)?, if relation == Relation::AtLeast { 1 } else { -1 });
            self.within(divisor.clone(), related(relation.negated(), bound), &[!flag])?;
            self.within(divisor.clone(), related(relation, bound), &[flag])?;
            self.relate(result, own, Relation::Equal, 0, &[flag])?;
        }
        Some(())
    }
}
