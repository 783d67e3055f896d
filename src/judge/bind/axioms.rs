//! Holds the axioms against the data and against each other.
//!
//! Clauses give a function its values, but they are still predicates: where two fit they must agree, the values must
//! be as declared, and where none fits the function is open. What is too large to go through is tried on a sample.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::sample::Sampler;
use crate::judge::eval::{Described, Machine, Result, Stop, Truth, Value};
use crate::judge::resolved::{Conjunct, GlobalId, Kind, Meaning, Node, Program, Role, Slot};
use crate::judge::verdict::Judge;
use crate::judge::{By, Fault, Options, Tolerance, Violation};
use crate::source::{Context, Diagnostic, Span};
use crate::value::Place;
use crate::z::tree::{Quantifier, Relation, Toolkit};

/// How many instances of an axiom a sample has, and how many steps each may take.
const INSTANCES: usize = 1 << 10;
const STEPS: u64 = 400;
/// A finite set of arguments up to this size is searched whole for one that no clause fits.
const MOST_ARGUMENTS: usize = 1 << 20;

/// The axioms that do not hold, and those that were tried on a sample only. Marks the loose definitions.
pub(super) fn examine(
    cx: &Context,
    program: &mut Program,
) -> std::result::Result<(Vec<Violation>, Vec<Span>), Diagnostic> {
    for id in 0..program.globals.len() {
        if let Meaning::Clauses(_) | Meaning::Holds(_) = program.globals[id].meaning
            && Probe::new(cx, program, id).has_gap()?
        {
            program.globals[id].loose = true;
            program.globals.iter_mut().for_each(|global| global.constant = OnceLock::new());
        }
    }
    let (mut judge, mut sampled) = (Judge::new(cx, program, By::Specification, &Options::default()), Vec::new());
    for axiom @ Conjunct { node, role } in &program.axioms {
        judge.unfinished = matches!(*role, Role::Declares(id) if program.globals[id].loose);
        if !judge.unfinished {
            judge.conjuncts(std::slice::from_ref(axiom))?;
        }
        let breach = match *role {
            Role::Declares(id) if judge.unfinished => Probe::new(cx, program, id).declaration(node)?,
            Role::Defines(id) if judge.unfinished => Probe::new(cx, program, id).instance(node, INSTANCES)?,
            _ => continue,
        };
        judge.violations.extend(breach);
        sampled.extend(Some(node.span).filter(|span| !crate::z::is_library(cx, *span)));
    }
    Ok((judge.violations, sampled))
}

/// A look at one definition.
struct Probe<'p> {
    machine: Machine<'p>,
    id: GlobalId,
    sampler: Sampler,
    /// The quantified names around the predicate in hand.
    names: Vec<Slot>,
}

impl<'p> Probe<'p> {
    fn new(cx: &'p Context, program: &'p Program, id: GlobalId) -> Self {
        let mut machine = Machine::new(cx, program, Tolerance::default());
        let texts = program.axioms.iter().map(|axiom| &axiom.node).filter(|node| node.globals().contains(&id));
        Probe { sampler: Sampler::new(&mut machine, texts), machine, id, names: Vec::new() }
    }

    /// The result of some work, unless it has none or takes too many steps.
    fn attempt<T>(
        &mut self,
        steps: u64,
        work: impl FnOnce(&mut Machine<'p>, &Sampler) -> Result<T>,
    ) -> Result<Option<T>> {
        self.machine.cx.deadline.check()?;
        self.machine.allow(steps);
        Ok(work(&mut self.machine, &self.sampler).ok())
    }

    /// Whether the declaration allows arguments that no clause fits.
    fn has_gap(&mut self) -> Result<bool> {
        let id = self.id;
        let Some(sources) = self.attempt(u64::MAX, |machine, _| sources(machine, id))?.flatten() else {
            return Ok(true);
        };
        let whole = Described::product(sources.clone());
        let all = whole.as_set().filter(|all| all.len() <= MOST_ARGUMENTS);
        let sample = match all {
            Some(_) => None,
            None => self.attempt(u64::MAX, |machine, sampler| sampler.rows(machine, &sources, INSTANCES))?,
        };
        let listed = all.into_iter().flat_map(|all| all.iter()).map(|row| row.fields().to_vec());
        for arguments in listed.chain(sample.into_iter().flatten()) {
            if self.attempt(STEPS, |machine, _| machine.has_clause(id, &arguments))? == Some(false) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// An instance of a predicate that is false, among about `most`.
    fn instance(&mut self, node: &Node, most: usize) -> Result<Option<Violation>> {
        match &node.kind {
            Kind::And(parts) => parts.iter().find_map(|part| self.instance(part, most).transpose()).transpose(),
            Kind::Implies(sides) if self.is(Truth::True, &sides[0])? => self.instance(&sides[1], most),
            Kind::Quantified(Quantifier::All, inner) => {
                let (declared, outer) = (&inner.binder.declared, self.names.len());
                let rows = self.attempt(u64::MAX, |machine, sampler| {
                    let sets = declared.iter().map(|(_, set)| machine.value(set)).collect::<Result<Vec<_>>>()?;
                    sampler.rows(machine, &sets, most)
                });
                let rows = rows?.unwrap_or_default();
                self.names.extend(declared.iter().map(|(slot, _)| slot));
                'rows: for row in &rows {
                    declared.iter().zip(row).for_each(|((slot, _), value)| self.machine.bind(*slot, value.clone()));
                    for guard in &inner.binder.guards {
                        if !self.is(Truth::True, guard)? {
                            continue 'rows;
                        }
                    }
                    if let Some(breach) = self.instance(&inner.body, (most / rows.len()).max(16))? {
                        return Ok(Some(breach));
                    }
                }
                self.names.truncate(outer);
                Ok(None)
            }
            _ if self.is(Truth::False, node)? => {
                let values = match &node.kind {
                    Kind::Relation(Relation::Equal, sides) => {
                        self.attempt(u64::MAX, |machine, _| Ok((machine.value(&sides[0])?, machine.value(&sides[1])?)))?
                    }
                    _ => None,
                };
                let message = match values {
                    Some((other, own)) => format!("this gives {own}, but the axioms also give {other}"),
                    None => "the axioms also say the opposite".to_owned(),
                };
                Ok(Some(self.violation(node.span, Fault::Constraint, message)))
            }
            _ => Ok(None),
        }
    }

    fn is(&mut self, truth: Truth, node: &Node) -> Result<bool> {
        Ok(self.attempt(STEPS, |machine, _| machine.truth(node))? == Some(truth))
    }

    /// What is wrong with a function by its declaration, at the arguments of a sample.
    fn declaration(&mut self, node: &Node) -> Result<Option<Violation>> {
        let (id, Kind::Relation(_, sides)) = (self.id, &node.kind) else { return Ok(None) };
        let Some((function, set)) =
            self.attempt(u64::MAX, |machine, _| Ok((machine.global(id)?, machine.value(&sides[1])?)))?
        else {
            return Ok(None);
        };
        let global = &self.machine.program.globals[id];
        // Whether the open values can be chosen to make it so is not worked out.
        if let Some((Toolkit::Arrow(arrow), _)) = set.as_call()
            && global.loose
            && (arrow.surjective() || (arrow.injective() && arrow.total()))
        {
            let what =
                format!("an injection or a surjection that its clauses leave open, as they do `{}`,", global.name);
            return Err(Diagnostic::unsupported(what, node.span).into());
        }
        let fault = self.outside(&global.name, &function, &set, INSTANCES)?;
        Ok(fault.map(|message| self.violation(node.span, Fault::Domain, message)))
    }

    fn outside(&mut self, name: &str, function: &Value, set: &Value, most: usize) -> Result<Option<String>> {
        let (Some((Toolkit::Arrow(arrow), [source, target])), Value::Described(rule)) = (set.as_call(), function)
        else {
            return Ok(None);
        };
        let bare = if let Described::Declared { function, .. } = &**rule { function } else { function };
        let arguments =
            self.attempt(u64::MAX, |machine, sampler| sampler.of(machine, source, most))?.unwrap_or_default();
        let mut seen = FxHashMap::default();
        for argument in &arguments {
            let Some(value) = self.attempt(STEPS, |machine, _| machine.apply(bare, argument))? else { continue };
            let cell = format!("{name}({argument})");
            let fault = match value {
                None => arrow.total().then(|| format!("{cell} has no value, but the function is declared as total")),
                Some(inner @ Value::Described(_)) => {
                    self.outside(&cell, &inner, target, (most / arguments.len()).max(4))?
                }
                Some(value) if self.attempt(STEPS, |machine, _| machine.member(&value, target))? == Some(false) => {
                    Some(format!("{cell} = {value}, which is not in {target}"))
                }
                Some(value) => {
                    (arrow.injective().then(|| seen.insert(value.clone(), argument)).flatten()).map(|other| {
                        format!("{cell} = {value} = {name}({other}), but the function is declared as injective")
                    })
                }
            };
            if fault.is_some() {
                return Ok(fault);
            }
        }
        Ok(None)
    }

    fn violation(&self, span: Span, fault: Fault, message: String) -> Violation {
        let binding = |&slot: &Slot| (self.machine.program.slots[slot].clone(), self.machine.local(slot).export());
        let place = Place { span, label: None, bindings: self.names.iter().map(binding).collect() };
        Violation { place, by: By::Specification, fault, miss: None, message }
    }
}

/// The set that each argument of a definition may come from, if the axioms say so.
fn sources(machine: &mut Machine, id: GlobalId) -> std::result::Result<Option<Vec<Value>>, Stop> {
    let global = &machine.program.globals[id];
    let Some(mut set) = global.declared.as_ref().map(|set| machine.value(set)).transpose()? else { return Ok(None) };
    let clauses = match (&global.meaning, set.as_call()) {
        (Meaning::Clauses(clauses), _) => clauses,
        (_, Some((Toolkit::Arrow(_), sides))) => return Ok(Some(vec![Described::product(sides.to_vec())])),
        (_, Some((Toolkit::Power | Toolkit::Power1 | Toolkit::Finite | Toolkit::Finite1, base))) => {
            return Ok(Some(base.to_vec()));
        }
        _ => return Ok(None),
    };
    let mut sources = Vec::new();
    for _ in &clauses[0].patterns {
        let (source, target) = match set.as_call() {
            Some((Toolkit::Arrow(_), [source, target])) => (source.clone(), target.clone()),
            Some((Toolkit::Seq | Toolkit::Seq1 | Toolkit::Iseq, [base])) => {
                (machine.call(Toolkit::Positives, &[])?, base.clone())
            }
            _ => return Ok(None),
        };
        sources.push(source);
        set = target;
    }
    if let Some(domain) = super::carriers::stated_domain(machine, id)? {
        sources[0] = Value::Set(domain);
    }
    Ok(Some(sources))
}
