//! Statements that constrain nothing: vacuous, trivial or redundant ones.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::entail::{Entailment, entails};
use super::prover::{Prover, portion, share};
use super::{Finding, FindingKind, Undecided};
use crate::ir::{Constraint, Point, Role, TermId};
use crate::opl::typed::{Expr, ExprKind, Model, Statement, StatementKind};
use crate::source::{Deadline, Diagnostic, Span};
use crate::value::Place;

/// The model's implications with only their conditions left, as one statement to ground beside the model.
/// Each keeps the span of its implication.
pub(crate) fn conditions(model: &Model) -> Option<Statement> {
    fn only_conditions(statements: &[Statement]) -> Vec<Statement> {
        let kind = |statement: &Statement| match &statement.kind {
            StatementKind::Constraint(Expr { kind: ExprKind::Implies(condition, _), .. }) => {
                Some(StatementKind::Constraint((**condition).clone()))
            }
            StatementKind::Constraint(_) => None,
            StatementKind::Forall(generators, body) => Some(only_conditions(body))
                .filter(|body| !body.is_empty())
                .map(|body| StatementKind::Forall(generators.clone(), body)),
            StatementKind::If(test, then, otherwise) => {
                Some(StatementKind::If(test.clone(), only_conditions(then), only_conditions(otherwise)))
            }
        };
        let bare =
            |it: &Statement| Some(Statement { kind: kind(it)?, span: it.span, label: None, label_indices: Vec::new() });
        statements.iter().filter_map(bare).collect()
    }
    let statements = only_conditions(&model.constraints);
    let span = statements.first()?.span;
    Some(Statement {
        kind: StatementKind::Forall(Vec::new(), statements),
        span,
        label: None,
        label_indices: Vec::new(),
    })
}

/// The statements under an `if` that no `forall` surrounds. Such an `if` is a switch, and may well be off.
fn switched(statements: &[Statement], under_if: bool, spans: &mut FxHashSet<Span>) {
    for statement in statements {
        match &statement.kind {
            StatementKind::Constraint(_) => spans.extend(under_if.then_some(statement.span)),
            StatementKind::Forall(_, body) if under_if => switched(body, true, spans),
            StatementKind::Forall(..) => {}
            StatementKind::If(_, then, otherwise) => {
                [then, otherwise].iter().for_each(|body| switched(body, true, spans))
            }
        }
    }
}

/// One written statement with its instances.
struct Written {
    place: Place,
    terms: Vec<TermId>,
    /// If it is an implication, the condition of each instance.
    conditions: Vec<TermId>,
}

/// The findings on statements, and the questions that stayed open. `conditions` are the ground [`conditions`].
/// Without a `witness` that the problem is consistent everything would follow, so only the domains are assumed.
pub(crate) fn dead_statements(
    prover: &mut Prover,
    model: Option<&Model>,
    conditions: &[Constraint],
    witness: Option<&Point>,
    deadline: &Deadline,
) -> Result<(Vec<Finding>, Vec<Undecided>), Diagnostic> {
    let (mut alive, declared) = (written(prover, model, conditions), declared(prover, model.is_some()));
    let mut audit = Audit { prover, declared, witness, undecided: Vec::new() };
    let mut findings = Vec::new();
    // Of two statements that follow from each other, the later one is reported and the earlier one stays.
    for position in (0..alive.len()).rev() {
        let others: Vec<TermId> =
            alive.iter().enumerate().filter(|(at, _)| *at != position).flat_map(|(_, it)| &it.terms).copied().collect();
        if let Some((kind, message)) =
            audit.statement(&alive[position], &others, &share(deadline, position.div_ceil(2) + 1))?
        {
            findings.push(Finding { kind, place: alive.remove(position).place, message: message.to_owned() });
        }
    }
    audit.undecided.reverse();
    Ok((findings, audit.undecided))
}

/// The statements that are worth asking about. `model` is missing for a Z schema.
fn written(prover: &Prover, model: Option<&Model>, conditions: &[Constraint]) -> Vec<Written> {
    let problem = &prover.problem;
    let mut statements = IndexMap::<Span, Written>::new();
    for info in problem.origins.statements.iter().filter(|info| info.role == Role::Written) {
        let place = Place { span: info.span, label: info.label.clone(), bindings: Vec::new() };
        statements.entry(info.span).or_insert(Written { place, terms: Vec::new(), conditions: Vec::new() });
    }
    let span = |constraint: &Constraint| problem.origins.statement(constraint.origin.statement).span;
    for constraint in problem.constraints.iter().filter(|it| problem.role(it) == Role::Written) {
        statements[&span(constraint)].terms.push(constraint.term);
    }
    for condition in conditions {
        statements[&span(condition)].conditions.push(condition.term);
    }
    if let Some(model) = model {
        let mut may_be_off = FxHashSet::default();
        switched(&model.constraints, false, &mut may_be_off);
        statements.retain(|span, it| !(it.terms.is_empty() && may_be_off.contains(span)));
    } else {
        // A predicate such as `dom f = S` may be what gives a variable its cells, and is then true by construction.
        let is_true = |&term: &TermId| problem.terms.as_truth(term) == Some(true);
        statements.retain(|_, it| it.terms.is_empty() || !it.terms.iter().all(is_true));
    }
    statements.into_values().collect()
}

/// What declarations say beyond bounds. That which only keeps the objective or a Z component defined is left out: it
/// is no reason to drop a statement that says so outright.
fn declared(prover: &Prover, is_model: bool) -> Vec<TermId> {
    let problem = &prover.problem;
    let domains = problem.constraints.iter().filter(|it| problem.role(it) == Role::Domain);
    let parts = domains.flat_map(|it| problem.terms.conjuncts(&it.term)).copied();
    parts.filter(|&term| is_model || problem.terms.variables_of(&[term]).len() <= 1).collect()
}

struct Audit<'a> {
    prover: &'a mut Prover,
    /// The parts of declarations that bounds cannot say.
    declared: Vec<TermId>,
    witness: Option<&'a Point>,
    undecided: Vec<Undecided>,
}

impl Audit<'_> {
    fn statement(
        &mut self,
        statement: &Written,
        others: &[TermId],
        deadline: &Deadline,
    ) -> Result<Option<(FindingKind, &'static str)>, Diagnostic> {
        if statement.terms.is_empty() {
            return Ok(Some((
                FindingKind::Vacuous,
                "this constraint has no instances: its `forall` runs over nothing",
            )));
        }
        let others = if self.witness.is_some() { others } else { &[] };
        let redundant = self.follows(others, &statement.terms, deadline)?;
        if redundant == Some(false) {
            return Ok(None);
        }
        let at_witness =
            self.witness.is_some_and(|point| self.prover.truths(&statement.conditions, point).contains(&true));
        if !statement.conditions.is_empty() && !at_witness {
            let never: Vec<TermId> =
                statement.conditions.iter().map(|&it| self.prover.problem.terms_mut().not(it)).collect();
            if self.follows(others, &never, &share(deadline, 2))? == Some(true) {
                return Ok(Some((FindingKind::Vacuous, "the condition of this implication can never hold")));
            }
        }
        if (others.is_empty() && redundant.is_some()) || self.follows(&[], &statement.terms, deadline)? == Some(true) {
            return Ok(Some((
                FindingKind::Trivial,
                "this constraint always holds within the domains of its variables",
            )));
        }
        if redundant.is_none() {
            let question = "whether this constraint follows from the others".to_owned();
            self.undecided.push(Undecided { place: statement.place.clone(), question });
        }
        Ok(redundant.map(|_| (FindingKind::Redundant, "this constraint follows from the other statements")))
    }

    fn follows(
        &mut self,
        premises: &[TermId],
        goals: &[TermId],
        deadline: &Deadline,
    ) -> Result<Option<bool>, Diagnostic> {
        let domains = self.prover.problem.variables.clone();
        let declared = if self.witness.is_some() { self.declared.as_slice() } else { &[] };
        let deadline = portion(deadline, 0.8);
        Ok(match entails(self.prover, &[declared, premises].concat(), goals, &domains, &deadline)? {
            Entailment::Holds => Some(true),
            Entailment::Fails(_) => Some(false),
            Entailment::Unknown => None,
        })
    }
}
