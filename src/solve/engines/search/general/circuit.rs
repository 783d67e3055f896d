//! A problem as a circuit of numbers, some of which must lie in a range. Those are its rows.
//!
//! A condition becomes its miss: a whole number that is 0 when it holds, and otherwise says how far off it is.
//! Operands come before the nodes that use them.

use super::define::Definitions;
use crate::ir::{Bounds, Relation, Sort, Summand, Term, TermId, Terms};
use crate::solve::task::{Goal, Task};
use crate::value::MAX_INT;

/// How a node's value follows from its operands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Op {
    /// A variable that the search sets.
    Input,
    /// The operands times their coefficients, plus this.
    Sum(f64),
    /// The operands that repeat a value, counted in the tally with this number.
    Repeats(usize),
    /// The distance from the operand to a range, rounded up.
    Outside(Bounds),
    /// 1 if the operand is in a range, and otherwise 0.
    Inside(Bounds),
    Least,
    Greatest,
    /// As the IR evaluates this term.
    Term(TermId),
}

/// One end of a connection between two nodes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Wire {
    pub node: usize,
    pub coefficient: f64,
}

pub(super) struct Node {
    pub op: Op,
    pub operands: Vec<Wire>,
    pub users: Vec<Wire>,
    /// The values that it can take in a solution. An input never leaves them.
    pub reach: Bounds,
    /// The values that its constraints allow.
    pub range: Bounds,
}

pub(super) struct Circuit<'a> {
    pub terms: &'a Terms,
    pub nodes: Vec<Node>,
    /// By variable, its node. `None` if no term mentions it.
    pub variables: Vec<Option<usize>>,
    /// The node whose value is the cost. Nothing uses it.
    pub cost: Option<usize>,
    /// The nodes that count repeats, by the number of their tally.
    pub tallies: Vec<usize>,
    /// By term, the node for each [`Form`] that is needed.
    forms: Vec<[u32; 3]>,
}

/// What a node says of a term.
#[derive(Clone, Copy, PartialEq)]
enum Form {
    Value,
    MissOfTrue,
    MissOfFalse,
}

const FORMS: [Form; 3] = [Form::MissOfTrue, Form::MissOfFalse, Form::Value];
const ZERO: Bounds = Bounds { lower: 0.0, upper: 0.0 };
const MISSES: Bounds = Bounds { lower: 0.0, upper: f64::INFINITY };

impl Form {
    fn miss(truth: bool) -> Form {
        if truth { Form::MissOfTrue } else { Form::MissOfFalse }
    }
}

impl<'a> Circuit<'a> {
    pub fn new(task: &'a Task) -> Self {
        let (problem, terms) = (&task.problem, &*task.problem.terms);
        let mut variables = problem.variables.clone();
        for (variable, domain) in variables.iter_mut().zip(domains(task)) {
            (variable.lower, variable.upper) = (domain.lower, domain.upper);
        }
        let bounds = terms.bounds(&variables);
        let mut facts = problem.facts();
        let definitions = Definitions::find(problem, &facts, &bounds);
        let mut sources: Vec<TermId> = definitions.sources().collect();
        sources.sort_unstable();
        facts.retain(|fact| sources.binary_search(fact).is_err());
        let rows: Vec<(TermId, Form, Bounds)> = facts.iter().map(|&fact| row(terms, fact)).collect();
        let cost = task.goal.map(|goal| cost_parts(terms, goal));

        let order = definitions.order(terms);
        let mut needs: Vec<[bool; 3]> = terms.ids().map(|id| [terms.as_variable(id).is_some(), false, false]).collect();
        rows.iter().for_each(|&(term, form, _)| needs[term.index()][form as usize] = true);
        cost.iter().flat_map(|cost| &cost.0).for_each(|part| needs[part.term.index()][Form::Value as usize] = true);
        order.iter().rev().for_each(|&term| pass_needs_down(terms, &definitions, term, &mut needs));

        let (variables, forms) = (vec![None; variables.len()], vec![[u32::MAX; 3]; terms.len()]);
        let mut circuit = Self { terms, nodes: Vec::new(), variables, cost: None, tallies: Vec::new(), forms };
        for term in order {
            for form in FORMS.into_iter().filter(|&form| needs[term.index()][form as usize]) {
                let node = match form {
                    Form::Value => circuit.add_value(term, bounds[term.index()], &definitions),
                    Form::MissOfTrue | Form::MissOfFalse => circuit.add_miss(term, form == Form::MissOfTrue),
                };
                circuit.forms[term.index()][form as usize] = node as u32;
            }
        }
        for (term, form, range) in rows {
            let node = circuit.node(term, form);
            let known = &mut circuit.nodes[node].range;
            *known = Bounds::new(known.lower.max(range.lower), known.upper.min(range.upper));
        }
        circuit.cost = cost.map(|(parts, constant)| circuit.add_sum(&parts, constant, Bounds::ALL));
        circuit
    }

    /// The node that has the value of an operand of an [`Op::Term`].
    pub fn value_node(&self, term: TermId) -> usize {
        self.node(term, Form::Value)
    }

    /// The inputs that have more than one value.
    pub fn inputs(&self) -> impl Iterator<Item = usize> {
        let nodes = self.variables.iter().flatten().copied();
        nodes.filter(|&at| self.nodes[at].op == Op::Input && self.nodes[at].reach.fixed().is_none())
    }

    fn node(&self, term: TermId, form: Form) -> usize {
        self.forms[term.index()][form as usize] as usize
    }

    fn wire_up(&mut self, op: Op, operands: Vec<Wire>, reach: Bounds) -> usize {
        let node = self.nodes.len();
        operands.iter().for_each(|wire| self.nodes[wire.node].users.push(Wire { node, ..*wire }));
        self.nodes.push(Node { op, operands, users: Vec::new(), reach, range: Bounds::ALL });
        node
    }

    fn add(&mut self, op: Op, operands: &[usize], reach: Bounds) -> usize {
        self.wire_up(op, operands.iter().map(|&node| Wire { node, coefficient: 1.0 }).collect(), reach)
    }

    /// A node on one form of each of a term's operands.
    fn add_over(&mut self, op: Op, term: TermId, form: Form, reach: Bounds) -> usize {
        let operands: Vec<usize> = self.terms.get(term).operands().map(|operand| self.node(operand, form)).collect();
        self.add(op, &operands, reach)
    }

    fn add_sum(&mut self, parts: &[Summand], constant: f64, reach: Bounds) -> usize {
        let wires = parts.iter().map(|part| Wire { node: self.value_node(part.term), coefficient: part.coefficient });
        self.wire_up(Op::Sum(constant), wires.collect(), reach)
    }

    fn add_value(&mut self, term: TermId, reach: Bounds, definitions: &Definitions) -> usize {
        let terms = self.terms;
        match (terms.get(term), row(terms, term)) {
            (Term::Var(variable), _) => {
                let node = match definitions.of(terms, term) {
                    Some(definition) => self.add_sum(&definition.summands, definition.constant, reach),
                    None => self.add(Op::Input, &[], reach),
                };
                self.nodes[node].range = reach;
                self.variables[variable.index()] = Some(node);
                node
            }
            (_, (inner, form, range)) if terms.sort(term) == Sort::Bool => {
                self.add(Op::Inside(range), &[self.node(inner, form)], reach)
            }
            (Term::Sum(parts, constant), _) => self.add_sum(parts, constant, reach),
            (Term::Min(_), _) => self.add_over(Op::Least, term, Form::Value, reach),
            (Term::Max(_), _) => self.add_over(Op::Greatest, term, Form::Value, reach),
            _ => self.add_over(Op::Term(term), term, Form::Value, reach),
        }
    }

    fn add_miss(&mut self, term: TermId, truth: bool) -> usize {
        let terms = self.terms;
        match (terms.get(term), truth) {
            (Term::Truth(value), _) => self.add(Op::Sum((value != truth).into()), &[], ZERO),
            (Term::Not(inner), _) => self.node(inner, Form::miss(!truth)),
            (Term::And(_), true) | (Term::Or(_), false) => self.add_over(Op::Sum(0.0), term, Form::miss(truth), MISSES),
            (Term::And(_), false) | (Term::Or(_), true) => self.add_over(Op::Least, term, Form::miss(truth), MISSES),
            (Term::Iff(a, b), _) => {
                let cases = [true, false].map(|first| {
                    let both = [self.node(a, Form::miss(first)), self.node(b, Form::miss(first == truth))];
                    self.add(Op::Sum(0.0), &both, MISSES)
                });
                self.add(Op::Least, &cases, MISSES)
            }
            (Term::AllDifferent(_), _) => {
                let repeats = self.add_over(Op::Repeats(self.tallies.len()), term, Form::Value, MISSES);
                self.tallies.push(repeats);
                if truth { repeats } else { self.add(Op::Inside(ZERO), &[repeats], MISSES) }
            }
            (Term::Compare(inner, relation, bound), _) => {
                let relation = if truth { relation } else { relation.negated() };
                let range = range(terms.sort(inner), relation, bound);
                let op = if relation == Relation::NotEqual { Op::Inside(range) } else { Op::Outside(range) };
                self.add_over(op, term, Form::Value, MISSES)
            }
            // No other term is a condition.
            _ => self.add(Op::Sum(0.0), &[], ZERO),
        }
    }
}

/// The values that the search gives each variable: finite, and never none.
pub(super) fn domains(task: &Task) -> impl Iterator<Item = Bounds> {
    let end = |value: f64| value.clamp(-MAX_INT as f64, MAX_INT as f64);
    task.structure.domains.iter().map(move |&(lower, upper)| Bounds::new(end(lower), end(upper.max(lower))))
}

/// The form of a term that must lie in a range for a condition to hold.
fn row(terms: &Terms, condition: TermId) -> (TermId, Form, Bounds) {
    match terms.get(condition) {
        Term::Compare(inner, relation, bound) if relation != Relation::NotEqual => {
            (inner, Form::Value, range(terms.sort(inner), relation, bound))
        }
        _ => (condition, Form::MissOfTrue, Bounds::new(f64::NEG_INFINITY, 0.0)),
    }
}

/// The values that meet a comparison; for `!=`, those that do not.
fn range(sort: Sort, relation: Relation, bound: f64) -> Bounds {
    let slack = if sort == Sort::Float { 1e-12 + 4e-10 * bound.abs() } else { 0.0 };
    let step = if sort == Sort::Float { 1e-9 + 4.0 * slack } else { 1.0 };
    match relation {
        Relation::Equal | Relation::NotEqual => Bounds::new(bound - slack, bound + slack),
        Relation::Less => Bounds::new(f64::NEG_INFINITY, bound - step),
        Relation::AtMost => Bounds::new(f64::NEG_INFINITY, bound + slack),
        Relation::Greater => Bounds::new(bound + step, f64::INFINITY),
        Relation::AtLeast => Bounds::new(bound - slack, f64::INFINITY),
    }
}

/// The cost, as summands and a constant.
pub(super) fn cost_parts(terms: &Terms, goal: Goal) -> (Vec<Summand>, f64) {
    let signed = |part: &Summand| Summand { coefficient: goal.sign * part.coefficient, ..*part };
    match terms.get(goal.term) {
        Term::Sum(parts, constant) => (parts.iter().map(signed).collect(), goal.sign * constant),
        _ => (vec![Summand { coefficient: goal.sign, term: goal.term }], 0.0),
    }
}

/// Marks the forms that the needed forms of a term are built from.
fn pass_needs_down(terms: &Terms, definitions: &Definitions, term: TermId, needs: &mut [[bool; 3]]) {
    let is_condition = terms.sort(term) == Sort::Bool;
    if is_condition && needs[term.index()][Form::Value as usize] {
        let (inner, form, _) = row(terms, term);
        needs[inner.index()][form as usize] = true;
    }
    let [value, of_true, of_false] = needs[term.index()];
    let either = of_true || of_false;
    let passed = match terms.get(term) {
        Term::Not(_) => [false, of_false, of_true],
        Term::And(_) | Term::Or(_) => [false, of_true, of_false],
        Term::Iff(..) => [false, either, either],
        _ => [value || either, false, false],
    };
    for operand in definitions.operands(terms, term) {
        needs[operand.index()].iter_mut().zip(passed).for_each(|(need, passed)| *need |= passed);
    }
}
