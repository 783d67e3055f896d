//! From the conjuncts of the problem schema to constraints: one for each binding of the `∀`s around a predicate.

use super::halt::{Halt, Result};
use super::logic::Truth;
use super::lowerer::Lowerer;
use super::symbol::{Rule, Symbol};
use crate::ir::{self, BindingId, Constraint, Origin, Origins, StatementId, StatementInfo, TermId};
use crate::judge::resolved::{Abstraction, Conjunct, Kind, Meaning, Node, Program, Role, Slot};
use crate::source::{Diagnostic, Diagnostics};
use crate::value::{Name, Value};
use crate::z::tree::Quantifier;

/// The statements of a conjunct, under what surrounds them.
enum Outline<'p> {
    Statement(&'p Node, StatementId),
    All(Vec<Outline<'p>>),
    Each(&'p Abstraction, Box<Outline<'p>>),
    Let(&'p [(Slot, Node)], Box<Outline<'p>>),
    Given(&'p Node, Box<Outline<'p>>),
}

impl<'p> Outline<'p> {
    fn of(node: &'p Node, program: &Program, around: &StatementInfo, origins: &mut Origins) -> Self {
        match &node.kind {
            Kind::And(parts) if !parts.is_empty() => {
                Self::All(parts.iter().map(|part| Self::of(part, program, around, origins)).collect())
            }
            Kind::Quantified(Quantifier::All, inner) => {
                let mut around = around.clone();
                around.names.extend(inner.binder.declared.iter().map(|(slot, _)| Name::clone(&program.slots[*slot])));
                Self::Each(inner, Box::new(Self::of(&inner.body, program, &around, origins)))
            }
            Kind::Let(values, body) => Self::Let(values, Box::new(Self::of(body, program, around, origins))),
            Kind::Implies(sides) if has_instances(&sides[1]) => {
                Self::Given(&sides[0], Box::new(Self::of(&sides[1], program, around, origins)))
            }
            _ => Self::Statement(node, origins.add_statement(StatementInfo { span: node.span, ..around.clone() })),
        }
    }

    /// The statement to blame when something around it is undefined.
    fn first(&self) -> StatementId {
        match self {
            Self::Statement(_, id) => *id,
            Self::All(parts) => parts[0].first(),
            Self::Each(_, inner) | Self::Let(_, inner) | Self::Given(_, inner) => inner.first(),
        }
    }
}

/// Where the constraints of one conjunct go.
struct Sink<'o> {
    origins: &'o mut Origins,
    constraints: Vec<Constraint>,
}

fn has_instances(node: &Node) -> bool {
    let mut found = false;
    node.walk(&mut |node| found |= matches!(node.kind, Kind::Quantified(Quantifier::All, _)));
    found
}

fn declares_variable(program: &Program, conjunct: &Conjunct) -> bool {
    matches!(conjunct.role, Role::Declares(id) if matches!(program.globals[id].meaning, Meaning::Variable(_)))
}

impl<'a> Lowerer<'a> {
    /// The constraints of the problem schema, in the order of the text. With `absorb`, they leave out the bounds that
    /// declarations put on single variables, which are then in [`Lowerer::declared`] alone.
    pub fn constraints(
        &mut self,
        origins: &mut Origins,
        absorb: bool,
    ) -> std::result::Result<Vec<Constraint>, Diagnostics> {
        let program = self.program;
        // An equation that fixes a name holds if the name has a value, which its declaration asks.
        let is_implied =
            |conjunct: &Conjunct| matches!(conjunct.role, Role::Defines(id) if program.globals[id].declared.is_some());
        let conjuncts: Vec<&'a Conjunct> = program.problem.iter().filter(|conjunct| !is_implied(conjunct)).collect();
        let outline = |conjunct: &&'a Conjunct| {
            let role = if matches!(conjunct.role, Role::Declares(_)) { ir::Role::Domain } else { ir::Role::Written };
            let around = StatementInfo { span: conjunct.node.span, label: None, names: Vec::new(), role };
            Outline::of(&conjunct.node, program, &around, origins)
        };
        let outlines: Vec<Outline> = conjuncts.iter().map(outline).collect();
        let mut lowered = vec![Vec::new(); outlines.len()];
        // A set that runs up to a variable needs that variable's bounds, which a later conjunct may be the one to give.
        let mut pending: Vec<usize> = (0..outlines.len()).collect();
        pending.sort_by_key(|&at| !declares_variable(program, conjuncts[at]));
        let mut errors = Diagnostics::default();
        loop {
            let mut waiting: Vec<(usize, Diagnostic)> = Vec::new();
            for &at in &pending {
                match self.conjunct(conjuncts[at], &outlines[at], origins, absorb) {
                    Ok(constraints) => lowered[at] = constraints,
                    Err(Halt::Unlistable(error)) => waiting.push((at, error)),
                    Err(halt) => errors.push(Diagnostic::from(halt).at(conjuncts[at].node.span)),
                }
                if errors.is_full() {
                    return Err(errors);
                }
            }
            if waiting.len() == pending.len() {
                waiting.into_iter().for_each(|(at, error)| errors.push(error.at(conjuncts[at].node.span)));
                return errors.or(lowered.concat());
            }
            pending = waiting.into_iter().map(|(at, _)| at).collect();
        }
    }

    fn conjunct(
        &mut self,
        conjunct: &'a Conjunct,
        outline: &Outline,
        origins: &mut Origins,
        absorb: bool,
    ) -> Result<Vec<Constraint>> {
        self.take_reliance();
        self.start_predicate(Some(&conjunct.node));
        let mut sink = Sink { origins, constraints: Vec::new() };
        let declares = declares_variable(self.program, conjunct);
        let lowered = if self.admits_open && self.program.rests_on_loose(&conjunct.node) {
            let origin = Origin { statement: outline.first(), bindings: BindingId::NONE };
            let fails = self.truth(&conjunct.node).map(|truth| self.fails(truth));
            fails.map(|fails| sink.constraints.push(Constraint { term: self.terms.not(fails), origin }))
        } else {
            self.instances(outline, self.yes.into(), BindingId::NONE, &mut sink)
        };
        match lowered {
            Err(halt) if halt.is_endless() && self.declares_rule(conjunct) => {}
            result => result?,
        }
        for constraint in &mut sink.constraints {
            let rest = self.learn_bounds(constraint.term, declares);
            if declares && absorb {
                constraint.term = self.terms.and(rest);
            }
        }
        if let Some(bounds) = self.take_reliance() {
            // Beyond the bounds there may be instances that are not among these.
            let origin = Origin { statement: outline.first(), bindings: BindingId::NONE };
            sink.constraints.extend(sink.constraints.is_empty().then_some(Constraint { term: self.yes, origin }));
            self.reliant.extend(sink.constraints.into_iter().map(|constraint| (constraint, bounds)));
            return Ok(Vec::new());
        }
        sink.constraints.retain(|constraint| constraint.term != self.yes || conjunct.role == Role::Constrains);
        Ok(sink.constraints)
    }

    /// Whether a conjunct declares a constant rule, or a function that is held against its declaration at each use.
    fn declares_rule(&mut self, conjunct: &Conjunct) -> bool {
        let Role::Declares(id) = conjunct.role else { return false };
        match self.attempt(|this| this.global(id)) {
            Ok((Some(Symbol::Rule(rule)), _)) => matches!(*rule, Rule::Declared { .. }),
            Ok((Some(value), _)) => value.is_rule(),
            _ => false,
        }
    }

    /// Notes the bounds that a constraint puts on single variables, and gives its other conjuncts.
    pub fn learn_bounds(&mut self, constraint: TermId, declares: bool) -> Vec<TermId> {
        let mut rest = self.terms.conjuncts(&constraint).to_vec();
        rest.retain(|&part| {
            let Some((id, bounds)) = self.bound_in(part) else { return true };
            for variables in [&mut self.stated].into_iter().chain(declares.then_some(&mut self.declared)) {
                let variable = &mut variables[id.index()];
                (variable.lower, variable.upper) = (variable.lower.max(bounds.lower), variable.upper.min(bounds.upper));
            }
            false
        });
        rest
    }

    fn instances(&mut self, outline: &Outline, guard: Truth, bindings: BindingId, sink: &mut Sink) -> Result<()> {
        let holds = match outline {
            Outline::Statement(node, statement) => {
                let holds = self.truth(node)?.holds;
                self.emit(sink, guard, holds, Origin { statement: *statement, bindings });
                return Ok(());
            }
            Outline::All(parts) => {
                return parts.iter().try_for_each(|part| self.instances(part, guard, bindings, sink));
            }
            Outline::Each(inner, body) => self.each(&inner.binder, &mut |this, inner_guard| {
                let bind = |outer, (slot, _): &(Slot, Node)| sink.origins.bind(outer, shown(&this.local(*slot)));
                let bindings = inner.binder.declared.iter().fold(bindings, bind);
                let guard = this.conjunction(&[guard, inner_guard]);
                this.instances(body, guard, bindings, sink).map(|()| true)
            })?,
            Outline::Given(condition, body) => {
                let condition = self.truth(condition)?;
                let guard = self.conjunction(&[guard, condition]);
                return if self.is_false(guard) { Ok(()) } else { self.instances(body, guard, bindings, sink) };
            }
            Outline::Let(values, body) => {
                let (bound, defined) = self.attempt(|this| this.bind_all(values))?;
                bound.map_or(Ok(()), |()| self.instances(body, guard, bindings, sink))?;
                defined
            }
        };
        if holds != self.yes {
            self.emit(sink, guard, holds, Origin { statement: outline.first(), bindings });
        }
        Ok(())
    }

    fn emit(&mut self, sink: &mut Sink, guard: Truth, holds: TermId, origin: Origin) {
        let excused = self.fails(guard);
        let term = if excused == self.no { holds } else { self.terms.or([excused, holds]) };
        sink.constraints.push(Constraint { term, origin });
    }
}

/// A bound value as a report shows it. A part that depends on the variables has no one value.
fn shown(symbol: &Symbol) -> Value {
    match symbol {
        Symbol::Known(value) => value.export(),
        Symbol::Tuple(tuple) => Value::tuple(tuple.fields.iter().map(shown)),
        _ => Value::string("?"),
    }
}
