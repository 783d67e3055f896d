//! Goes through the instances of each predicate, and records those that do not hold.

use super::explain::{Explainer, Reason, Subject};
use super::{By, Checker, Claim, Fault, Options, Violation};
use crate::judge::eval::{Described, Machine, Result, Set, Stop, Truth, Value};
use crate::judge::import::{Input, Reals};
use crate::judge::resolved::{Conjunct, GlobalId, Grade, Kind, Meaning, Node, Program, Role, Slot, Statement};
use crate::source::{Context, Diagnostic, Span};
use crate::value::{self, Assignment, Name, Place, Sense};
use crate::z::tree::{Quantifier, Toolkit};

/// A definition holds by being one, unless its clauses contradict each other. That is looked for in this many steps.
const DEFINITION_STEPS: u64 = 200_000;

/// One run through predicates.
pub(crate) struct Judge<'p> {
    pub(super) machine: Machine<'p>,
    by: By,
    first_only: bool,
    reals: Reals,
    pub violations: Vec<Violation>,
    pub checked: u64,
    /// Whether some definition had too many instances to go through.
    pub unfinished: bool,
}

/// A run within one predicate.
struct Walk<'j> {
    by: By,
    first_only: bool,
    violations: &'j mut Vec<Violation>,
    checked: &'j mut u64,
    /// The quantified names around the node at hand.
    names: Vec<Slot>,
}

impl<'p> Judge<'p> {
    pub fn new(cx: &'p Context, program: &'p Program, by: By, options: &Options) -> Self {
        let mut machine = Machine::new(cx, program, options.tolerance);
        if options.digits.is_some() {
            machine.expect_rounded();
        }
        Judge {
            machine,
            by,
            first_only: options.first_only,
            reals: if options.exact && program.written { Reals::Recovered } else { Reals::Rounded(options.digits) },
            unfinished: false,
            violations: Vec::new(),
            checked: 0,
        }
    }

    /// Gives the variables their values, and says whether each has one of its type.
    pub fn assign(&mut self, checker: &Checker, assignment: &Assignment) -> bool {
        for (variable, input) in checker.layout.iter().zip(&checker.inputs) {
            let (name, input) = (&variable.name, Input { reals: self.reals, ..input.clone() });
            let message = match assignment.get(name).map(|value| input.import(value)) {
                Some(Some(value)) => {
                    self.machine.assign(input.global, value);
                    continue;
                }
                Some(None) => format!("the value of `{name}` is not of its type"),
                None => format!("`{name}` has no value"),
            };
            let span = checker.program.globals[input.global].span;
            self.walk().record(span, Vec::new(), Fault::Domain, Reason::from(message));
        }
        self.violations.is_empty()
    }

    pub fn value(&mut self, id: GlobalId) -> Option<Value> {
        match self.machine.global(id).ok()? {
            rule @ Value::Described(_) => self.machine.list(&rule).ok().map(Value::Set),
            value => Some(value),
        }
    }

    fn walk(&mut self) -> Walk<'_> {
        self.split().1
    }

    fn split(&mut self) -> (&mut Machine<'p>, Walk<'_>) {
        let Judge { machine, by, first_only, violations, checked, .. } = self;
        (machine, Walk { by: *by, first_only: *first_only, violations, checked, names: Vec::new() })
    }

    pub fn conjuncts(&mut self, conjuncts: &[Conjunct]) -> std::result::Result<(), Diagnostic> {
        for Conjunct { node, role } in conjuncts {
            if self.walk().is_done() {
                break;
            }
            let meaning = |id: GlobalId| &self.machine.program.globals[id].meaning;
            match *role {
                Role::Constrains => self.predicate(node)?,
                Role::Declares(id) if matches!(meaning(id), Meaning::Data(_) | Meaning::Variable(_)) => {
                    self.declaration(id, node, u64::MAX)?;
                }
                // A derived definition is evaluated only where it is used.
                Role::Declares(_) | Role::Defines(_) if self.by == By::Model => {}
                Role::Defines(id) if matches!(meaning(id), Meaning::Equal(_)) => {
                    // Checking a declaration also finds out whether the value is defined.
                    let global = &self.machine.program.globals[id];
                    if global.component && global.declared.is_none() {
                        self.predicate(node)?;
                    }
                }
                Role::Declares(id) => {
                    let steps = if matches!(meaning(id), Meaning::Equal(_)) { u64::MAX } else { DEFINITION_STEPS };
                    let checked = self.declaration(id, node, steps);
                    if checked.is_err() && self.is_endless(id) { self.unless_unlistable(checked) } else { checked }?;
                }
                Role::Defines(_) => {
                    let checked = self.instances(node, DEFINITION_STEPS);
                    self.unless_unlistable(checked)?
                }
            }
        }
        Ok(())
    }

    /// What cannot be listed cannot be checked in advance.
    fn unless_unlistable(&mut self, result: Result<()>) -> Result<()> {
        self.unfinished |= result.is_err();
        result.or_else(|stop| if stop.is_unlistable() { Ok(()) } else { Err(stop) })
    }

    /// Whether a name stands for a rule that may have no end: any constant one, or a function that is checked at
    /// each use.
    fn is_endless(&mut self, id: GlobalId) -> bool {
        self.machine.allow(u64::MAX);
        let constant = self.machine.program.globals[id].reads == Grade::Data;
        matches!(self.machine.global(id), Ok(Value::Described(rule)) if constant || matches!(*rule, Described::Declared { .. }))
    }

    pub fn predicate(&mut self, node: &Node) -> std::result::Result<(), Diagnostic> {
        Ok(self.instances(node, u64::MAX)?)
    }

    fn instances(&mut self, node: &Node, steps: u64) -> Result<()> {
        let (machine, mut walk) = self.split();
        machine.allow(steps);
        walk.predicate(machine, node, None).map(drop)
    }

    fn declaration(&mut self, id: GlobalId, node: &Node, steps: u64) -> Result<()> {
        let (machine, mut walk) = self.split();
        machine.allow(steps);
        match walk.declaration(machine, id, node) {
            Err(undefined @ Stop::Undefined(_)) => walk.undefined(machine, node.span, &undefined),
            result => result.map_err(|stop| located(stop, node.span, &[])),
        }
    }

    /// The criteria, each at the best of its choices.
    pub fn objective(
        &mut self,
        sense: Option<Sense>,
        claim: Option<&Claim>,
    ) -> std::result::Result<Vec<value::Value>, Diagnostic> {
        let (machine, mut walk) = self.split();
        let Some(id) = machine.program.objective.filter(|_| !walk.is_done()) else { return Ok(Vec::new()) };
        let span = match &machine.program.globals[id].meaning {
            Meaning::Equal(node) => node.span,
            _ => machine.program.globals[id].span,
        };
        machine.allow(u64::MAX);
        let criteria = match machine.global(id).and_then(|value| criteria(machine, value)) {
            Ok(criteria) => criteria,
            Err(Stop::Undefined(_)) if !walk.violations.is_empty() => return Ok(Vec::new()),
            Err(stop) => return Ok(walk.undefined(machine, span, &stop).map(|()| Vec::new())?),
        };
        let best = |criterion: &Value| {
            let choices = criterion.choices();
            choices[if sense == Some(Sense::Maximize) { choices.len() - 1 } else { 0 }].export()
        };
        for (position, criterion) in criteria.iter().enumerate() {
            let Some((claim, &claimed)) = claim.and_then(|claim| Some((claim, claim.criteria.get(position)?))) else {
                break;
            };
            if !is_attained(criterion, claimed, claim.within) {
                let what =
                    if criteria.len() > 1 { format!("criterion {}", position + 1) } else { "the objective".into() };
                let (actual, claimed) = (best(criterion), value::Value::Float(claimed));
                let miss = actual.as_float().zip(claimed.as_float()).map(|(actual, claimed)| (actual - claimed).abs());
                let message = format!("{what} is said to be {claimed}, but is {actual}");
                walk.record(span, Vec::new(), Fault::Objective, Reason { message, miss });
            }
        }
        Ok(criteria.iter().map(best).collect())
    }
}

fn criteria(machine: &mut Machine, objective: Value) -> Result<Vec<Value>> {
    if matches!(objective, Value::Set(_) | Value::Described(_)) {
        machine.sequence(&objective)
    } else {
        Ok(vec![objective])
    }
}

fn is_attained(criterion: &Value, claimed: f64, within: f64) -> bool {
    let near = |value: &Value| match *value {
        Value::Int(whole) => (whole as f64 - claimed).abs() <= within.max(1e-12 * claimed.abs()).min(within + 0.25),
        Value::Ratio(ref ratio) => (ratio.1 - claimed).abs() <= within + Value::real(claimed).rounding(),
        Value::Real(real, _) => real == claimed || (real - claimed).abs() <= within + value.rounding(),
        _ => false,
    };
    let (choices, claimed) = (criterion.choices(), Value::real(claimed));
    choices.iter().any(near)
        || (criterion.has_more_choices() && choices[0] < claimed && claimed < choices[choices.len() - 1])
}

/// Adds the place and the bindings to an error.
fn located(stop: Stop, span: Span, bindings: &[(Name, value::Value)]) -> Stop {
    let Stop::Error(error) = stop else { return stop };
    let bindings: Vec<String> = bindings.iter().map(|(name, value)| format!("{name} = {value}")).collect();
    let error = if bindings.is_empty() || error.is_stop() {
        error
    } else {
        error.append(format!(", for {}", bindings.join(", ")))
    };
    error.at(span).into()
}

impl Walk<'_> {
    fn is_done(&self) -> bool {
        self.first_only && !self.violations.is_empty()
    }

    fn record(&mut self, span: Span, bindings: Vec<(Name, value::Value)>, fault: Fault, reason: Reason) {
        if !self.is_done() {
            let place = Place { span, label: None, bindings };
            self.violations.push(Violation { place, by: self.by, fault, miss: reason.miss, message: reason.message });
        }
    }

    fn undefined(&mut self, machine: &mut Machine, span: Span, stop: &Stop) -> Result<()> {
        let bindings = self.bindings(machine, None);
        let reason = Explainer::new(machine, self.by, &bindings).undefined(stop)?;
        self.record(span, bindings, Fault::Undefined, reason);
        Ok(())
    }

    /// Checks each instance, and says whether to go on. `doubt` is an undefined condition around them.
    fn predicate(&mut self, machine: &mut Machine, node: &Node, doubt: Option<&Stop>) -> Result<bool> {
        match self.parts(machine, node, doubt) {
            Err(undefined @ Stop::Undefined(_)) => {
                self.undefined(machine, node.span, &undefined).map(|()| !self.is_done())
            }
            result => result,
        }
    }

    fn parts(&mut self, machine: &mut Machine, node: &Node, doubt: Option<&Stop>) -> Result<bool> {
        match &node.kind {
            Kind::And(parts) => {
                for part in parts {
                    if !self.predicate(machine, part, doubt)? {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
            Kind::Quantified(Quantifier::All, inner) => {
                let outer = self.names.len();
                self.names.extend(inner.binder.declared.iter().map(|(slot, _)| slot));
                let result = machine
                    .each(&inner.binder, &mut |machine, unsure| self.predicate(machine, &inner.body, doubt.or(unsure)));
                self.names.truncate(outer);
                result
            }
            Kind::Let(values, body) => machine.bind_all(values).and_then(|()| self.predicate(machine, body, doubt)),
            Kind::Implies(sides) if self.by == By::Model || has_instances(&sides[1]) => {
                match machine.truth(&sides[0]) {
                    Ok(Truth::True) => self.predicate(machine, &sides[1], doubt),
                    Ok(Truth::False | Truth::Either) => Ok(true),
                    Err(undefined @ Stop::Undefined(_)) => {
                        self.predicate(machine, &sides[1], doubt.or(Some(&undefined)))
                    }
                    Err(error) => Err(error),
                }
            }
            Kind::Statement(statement) => self.instance(machine, node.span, &statement.body, Some(statement), doubt),
            _ => self.instance(machine, node.span, node, None, doubt),
        }
    }

    #[inline]
    fn instance(
        &mut self,
        machine: &mut Machine,
        span: Span,
        node: &Node,
        statement: Option<&Statement>,
        doubt: Option<&Stop>,
    ) -> Result<bool> {
        let domain = statement.is_some_and(|statement| statement.domain);
        *self.checked += u64::from(!domain);
        let stop = match machine.apart(|machine| machine.truth(node)) {
            Ok(Truth::True | Truth::Either) => return Ok(true),
            Ok(Truth::False) => doubt.cloned(),
            Err(stop) => Some(stop),
        };
        let bindings = self.bindings(machine, statement);
        let mut explainer = Explainer::new(machine, self.by, &bindings);
        let (fault, reason) = match stop {
            Some(stop) => (Fault::Undefined, explainer.undefined(&stop)),
            None => (if domain { Fault::Domain } else { Fault::Constraint }, explainer.failure(node, span, domain)),
        };
        let Reason { message, miss } = reason.map_err(|stop| located(stop, span, &bindings))?;
        let place = Place { span, label: statement.and_then(|statement| statement.label.clone()), bindings };
        self.violations.push(Violation { place, by: self.by, fault, miss, message });
        machine.cx.deadline.check()?;
        Ok(!self.is_done())
    }

    fn bindings(&self, machine: &mut Machine, statement: Option<&Statement>) -> Vec<(Name, value::Value)> {
        match statement {
            Some(statement) => (statement.bindings.iter())
                .filter_map(|(name, node)| Some((name.clone(), machine.value(node).ok()?.export())))
                .collect(),
            None => self
                .names
                .iter()
                .map(|&slot| (machine.program.slots[slot].clone(), machine.local(slot).export()))
                .collect(),
        }
    }

    /// Checks `name ∈ set`. Each cell of a function that is outside its set is a violation of its own.
    fn declaration(&mut self, machine: &mut Machine, id: GlobalId, node: &Node) -> Result<()> {
        let Kind::Relation(_, sides) = &node.kind else { return self.predicate(machine, node, None).map(drop) };
        let global = &machine.program.globals[id];
        // The value of an integer variable is never rounded.
        let exact = matches!(global.meaning, Meaning::Variable(_)) && global.reads == Grade::Discrete;
        let (value, set) = (machine.global(id)?, machine.value(&sides[1])?);
        machine.at_grade(if exact { Grade::Data } else { node.grade }, |machine| {
            if machine.member(&value, &set)? {
                Ok(())
            } else {
                self.outside(machine, node.span, &global.name, &value, &set)
            }
        })
    }

    fn outside(&mut self, machine: &mut Machine, span: Span, name: &str, value: &Value, set: &Value) -> Result<()> {
        let before = self.violations.len();
        if let Some((Toolkit::Arrow(_) | Toolkit::Seq | Toolkit::Seq1 | Toolkit::Iseq, [.., target])) = set.as_call()
            && let Some(function @ Set::Table(table)) = value.as_set().map(|function| &**function)
        {
            for (argument, cell) in function.pairs() {
                if !self.is_done() && !machine.member(&cell, target)? {
                    let name = Explainer::new(machine, self.by, &[]).cell_name(name, &table.domain, &argument);
                    self.outside(machine, span, &name, &cell, target)?;
                }
            }
        }
        if self.violations.len() == before {
            let reason = Explainer::new(machine, self.by, &[]).outside(&Subject { name, node: None }, value, set)?;
            self.record(span, Vec::new(), Fault::Domain, reason);
        }
        Ok(())
    }
}

fn has_instances(node: &Node) -> bool {
    match &node.kind {
        Kind::Quantified(Quantifier::All, _) => true,
        Kind::And(parts) => parts.iter().any(has_instances),
        Kind::Let(_, body) => has_instances(body),
        Kind::Implies(sides) => has_instances(&sides[1]),
        _ => false,
    }
}
