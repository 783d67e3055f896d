//! Reads the Z predicates with their variables unknown, and states what they imply.
//!
//! Whatever reads no variable goes to the evaluator. For each solution, the helper variables can be given values so
//! that every term and formula here agrees with the evaluator wherever that finds a value or a truth. A predicate
//! that cannot be read is one of unknown truth.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::logic::{Builder, Formula, Linear};
use super::term::Term;
use super::{Claim, Literal, Number, Question, Theory};
use crate::judge::eval::{Machine, Stop, Truth, Value};
use crate::judge::resolved::{Binder, Grade, Kind, Meaning, Narrowing, Node, Role, Slot, Step};
use crate::judge::{Checker, Tolerance};
use crate::source::{Context, Diagnostic, Span};
use crate::value::{self, Place, Sense};
use crate::z::tree::{Quantifier, Relation};

/// The share of its size, or of 1, by which a real objective may beat its certified bound.
const GAP: f64 = 1e-9;

/// Why a node has no reading.
pub(super) enum Gap {
    Unread,
    Stopped(Diagnostic),
}

pub(super) type Read<T> = Result<T, Gap>;

impl From<Stop> for Gap {
    fn from(stop: Stop) -> Gap {
        match stop {
            Stop::Error(error) if error.is_stop() => Gap::Stopped(error),
            _ => Gap::Unread,
        }
    }
}

/// The theory of a question. It is read in at most `most_work` steps.
pub(crate) fn read(cx: &Context, question: &Question, most_work: u64) -> Result<Theory, Diagnostic> {
    let (checker, mut builder) = (question.checker, Builder::new());
    let variables: Vec<Option<Term>> = (0..checker.layout.len()).map(|at| builder.declare(checker, at)).collect();
    builder.theory.is_exact = !checker.program.written;
    let mut reader = Reader::new(cx, question, checker, &mut builder, &variables, most_work);
    let mut whole = || {
        reader.problem()?;
        match (question.claim, question.predicate) {
            (Claim::Infeasible, _) => Ok(()),
            (Claim::Bound(values), _) => reader.better_than(checker.sense, values),
            (Claim::Unbounded, _) => reader.costs(checker.sense).map(drop),
            (Claim::Holds, None) => reader.fails(checker.program.claim.iter().collect()),
            (Claim::Holds, Some(other)) => {
                let stated = other.program.problem.iter().filter(|conjunct| conjunct.role == Role::Constrains);
                Reader::new(cx, question, other, reader.builder, &variables, most_work)
                    .fails(stated.map(|conjunct| &conjunct.node).collect())
            }
        }
    };
    match whole() {
        Err(Gap::Stopped(error)) => return Err(error),
        Err(Gap::Unread) => builder.leave_out(builder.theory.places.last().map(|place| place.span)),
        Ok(()) => {}
    }
    builder.theory.is_exact &= builder.helpers == 0;
    Ok(builder.theory)
}

impl Builder {
    fn leave_out(&mut self, span: Option<Span>) {
        (self.theory.unread, self.theory.is_exact) = (self.theory.unread.or(span), false);
    }
}

pub(super) struct Reader<'a> {
    pub machine: Machine<'a>,
    pub builder: &'a mut Builder,
    pub question: &'a Question<'a>,
    /// By position in the layout.
    pub variables: &'a [Option<Term>],
    /// The bound names whose values are unknown. The machine has the others.
    pub slots: Vec<Option<Term>>,
    /// The readings of nodes without free names, by address, and of such functions at an argument.
    pub kept: FxHashMap<(*const Node, Option<Value>), Term>,
    /// What the arguments of the calls in progress depend on.
    pub ambient: Grade,
    /// Counts the choices at jumps. Each use makes its own, so a reading that has one may be used only once.
    pub choices: u64,
    pub depth: usize,
    most_work: u64,
    /// The work at which to look at the clock.
    next_look: u64,
}

impl<'a> Reader<'a> {
    fn new(
        cx: &'a Context,
        question: &'a Question<'a>,
        checker: &'a Checker,
        builder: &'a mut Builder,
        variables: &'a [Option<Term>],
        most_work: u64,
    ) -> Self {
        Reader {
            machine: Machine::new(cx, &checker.program, Tolerance::default()),
            builder,
            question,
            variables,
            slots: vec![None; checker.program.slots.len()],
            kept: FxHashMap::default(),
            ambient: Grade::Data,
            choices: 0,
            depth: 0,
            most_work,
            next_look: 0,
        }
    }

    pub fn spend(&mut self, work: usize) -> Read<()> {
        self.builder.work += work as u64;
        if self.builder.work > self.most_work {
            return Err(Gap::Stopped(Diagnostic::error("limit::exceeded", "the model is too large to certify")));
        } else if self.builder.work >= self.next_look {
            self.next_look = self.builder.work + 4096;
            self.machine.cx.deadline.check().map_err(Gap::Stopped)?;
        }
        Ok(())
    }

    /// The facts from here on come from this place.
    fn enter(&mut self, place: Place) {
        let theory = &mut self.builder.theory;
        if theory.facts.last().is_none_or(|fact| fact.place as usize + 1 < theory.places.len()) {
            theory.places.pop();
        }
        theory.places.push(place);
    }

    fn begin(&mut self, span: Span) {
        self.machine.allow(u64::MAX);
        self.enter(Place { span, label: None, bindings: Vec::new() });
    }

    /// The conjuncts that the judge holds a solution against.
    fn problem(&mut self) -> Read<()> {
        let program = self.machine.program;
        for conjunct in &program.problem {
            let is_judged = match conjunct.role {
                Role::Constrains => true,
                Role::Declares(id) => match program.globals[id].meaning {
                    // These have nothing but their types there, and their domains among the predicates.
                    Meaning::Variable(at) => {
                        !matches!(self.question.checker.layout[at].kind, value::Kind::Interval | value::Kind::Sequence)
                    }
                    Meaning::Equal(_) => program.written,
                    _ => false,
                },
                Role::Defines(_) => false,
            };
            if is_judged {
                self.begin(conjunct.node.span);
                self.builder.declaring = conjunct.role != Role::Constrains;
                self.holds(&conjunct.node, &[])?;
            }
        }
        self.builder.declaring = false;
        Ok(())
    }

    /// The criteria, each turned so that less is better.
    fn costs(&mut self, sense: Option<Sense>) -> Read<Vec<Linear>> {
        let (Some(id), Some(sense)) = (self.machine.program.objective, sense) else { return Err(Gap::Unread) };
        let global = &self.machine.program.globals[id];
        self.begin(if let Meaning::Equal(node) = &global.meaning { node.span } else { global.span });
        let objective = self.global(id)?;
        let criteria = match self.sequence(&objective) {
            Ok(criteria) => criteria.iter().map(Term::number).collect::<Read<_>>()?,
            Err(_) => vec![objective.number()?],
        };
        let turn = |criterion: &Rc<Linear>| criterion.times(&if sense == Sense::Minimize { 1 } else { -1 }.into());
        let costs: Vec<Linear> = criteria.iter().map(turn).collect();
        let (factor, var, _) = self.builder.as_one(costs.first().ok_or(Gap::Unread)?);
        self.builder.theory.gain = Some(2 * var + u32::from(!factor.is_negative()));
        Ok(costs)
    }

    /// States that some criterion is better than its value, and that those before it are no worse.
    fn better_than(&mut self, sense: Option<Sense>, values: &[Number]) -> Read<()> {
        let (mut ways, mut no_worse) = (Vec::new(), Formula::TRUE);
        let costs = self.costs(sense)?;
        if costs.len() != values.len() {
            return Err(Gap::Unread);
        }
        for (cost, value) in costs.iter().zip(values) {
            let value = if sense == Some(Sense::Minimize) { value.clone() } else { -value };
            let share = Number::meant(if cost.real { GAP } else { 0.0 }).ok_or(Gap::Unread)?;
            let better = Linear::constant(&value - &(&share * &value.abs().max(Number::ONE)));
            ways.push(Formula::all([no_worse.clone(), !&self.builder.at_least(cost, &better)]));
            no_worse = Formula::all([no_worse, self.builder.at_least(&Linear::constant(value), cost)]);
        }
        self.builder.require(&Formula::any(ways));
        Ok(())
    }

    /// States that some of these predicates is not true.
    fn fails(&mut self, nodes: Vec<&'a Node>) -> Read<()> {
        self.begin(nodes.last().ok_or(Gap::Unread)?.span);
        let parts = nodes.into_iter().map(|node| self.predicate(node)).collect::<Read<Vec<_>>>()?;
        // A derived predicate guards whatever may have no value. A written one could be neither true nor false.
        if self.machine.program.written && self.builder.partial > 0 {
            return Err(Gap::Unread);
        }
        self.builder.require(&!&Formula::all(parts));
        Ok(())
    }

    /// States that a predicate is true, or else one of the `others`.
    fn holds(&mut self, node: &'a Node, others: &[Literal]) -> Read<()> {
        let under = |this: &mut Self, condition: Formula, node| match this.builder.literal(&condition) {
            Literal::FALSE => Ok(()),
            Literal::TRUE => this.holds(node, others),
            condition => this.holds(node, &[others, &[!&condition]].concat()),
        };
        let result = match &node.kind {
            Kind::And(parts) => parts.iter().try_for_each(|part| self.holds(part, others)),
            Kind::Quantified(Quantifier::All, inner) => {
                self.each(&inner.binder, false, &mut |this, condition| under(this, condition, &inner.body))
            }
            Kind::Let(values, body) => self.bind_all(values).and_then(|()| self.holds(body, others)),
            Kind::Implies(sides) => self.predicate(&sides[0]).and_then(|condition| under(self, condition, &sides[1])),
            Kind::Statement(statement) => {
                let value = |(name, node): &(value::Name, Node)| {
                    Some((name.clone(), self.is_known(node).then(|| self.machine.value(node))?.ok()?.export()))
                };
                let bindings = statement.bindings.iter().filter_map(value).collect();
                self.enter(Place { span: node.span, label: statement.label.clone(), bindings });
                self.machine.allow(u64::MAX);
                self.builder.declaring = statement.domain;
                self.holds(&statement.body, others)
            }
            _ => self.predicate(node).map(|formula| self.builder.require_or(&formula, others)),
        };
        self.or_unknown(node, result).map(drop)
    }

    fn or_unknown<T>(&mut self, node: &Node, result: Read<T>) -> Read<Option<T>> {
        if let Err(Gap::Unread) = result {
            self.builder.leave_out(Some(node.span));
            return Ok(None);
        }
        result.map(Some)
    }

    /// Whether the evaluator can work a node out as it stands.
    pub fn is_known(&self, node: &Node) -> bool {
        node.reads == Grade::Data && node.free.iter().all(|&slot| self.slots[slot].is_none())
    }

    pub fn predicate(&mut self, node: &'a Node) -> Read<Formula> {
        let result = self.connect(node);
        Ok(self.or_unknown(node, result)?.unwrap_or_else(Formula::unknown))
    }

    fn connect(&mut self, node: &'a Node) -> Read<Formula> {
        self.spend(1)?;
        if self.is_known(node) {
            return match self.machine.at_grade(self.ambient, |machine| machine.truth(node))? {
                Truth::Either => Err(Gap::Unread),
                truth => Ok(Formula::of(truth == Truth::True)),
            };
        }
        Ok(match &node.kind {
            Kind::Relation(relation, sides) => self.relation(*relation, sides, node.grade.max(self.ambient))?,
            Kind::Not(inner) => !&self.predicate(inner)?,
            Kind::And(parts) => Formula::all(self.until(parts, &Formula::FALSE)?),
            Kind::Or(parts) => Formula::any(self.until(parts, &Formula::TRUE)?),
            Kind::Implies(sides) => match self.predicate(&sides[0])? {
                Formula::FALSE => Formula::TRUE,
                condition => Formula::any([!&condition, self.predicate(&sides[1])?]),
            },
            Kind::Iff(sides) => {
                let sides = [self.predicate(&sides[0])?, self.predicate(&sides[1])?];
                let [a, b] = sides.map(|side| Formula::Is(self.builder.literal(&side)));
                Formula::all([Formula::any([!&a, b.clone()]), Formula::any([!&b, a])])
            }
            Kind::Quantified(quantifier @ (Quantifier::All | Quantifier::Exists), inner) => {
                let (is_all, mut witnesses) = (*quantifier == Quantifier::All, Vec::new());
                self.each(&inner.binder, false, &mut |this, condition| {
                    let body = this.predicate(&inner.body)?;
                    witnesses.push(Formula::all([condition, if is_all { !&body } else { body }]));
                    Ok(())
                })?;
                if is_all { !&Formula::any(witnesses) } else { Formula::any(witnesses) }
            }
            Kind::Let(values, body) => self.bind_all(values).and_then(|()| self.predicate(body))?,
            Kind::Statement(statement) => self.predicate(&statement.body)?,
            _ => return Err(Gap::Unread),
        })
    }

    /// The readings of some predicates, up to one that settles the matter.
    fn until(&mut self, parts: &'a [Node], decisive: &Formula) -> Read<Vec<Formula>> {
        let mut formulas = Vec::with_capacity(parts.len());
        for part in parts {
            formulas.push(self.predicate(part)?);
            if formulas.last() == Some(decisive) {
                break;
            }
        }
        Ok(formulas)
    }

    pub fn bind(&mut self, slot: Slot, term: Term) {
        self.slots[slot] = match term {
            Term::Known(value) => {
                self.machine.bind(slot, value);
                None
            }
            unknown => Some(unknown),
        };
    }

    pub fn bind_all(&mut self, values: &'a [(Slot, Node)]) -> Read<()> {
        values.iter().try_for_each(|(slot, node)| self.lasting(node).map(|term| self.bind(*slot, term)))
    }

    /// Visits each binding that a binder may have, with the condition that it does. With `once`, none comes twice.
    pub fn each(&mut self, binder: &'a Binder, once: bool, visit: &mut Visit<'_, 'a>) -> Read<()> {
        self.descend((binder, once), &binder.first, &binder.steps, Formula::TRUE, visit)
    }

    fn descend(
        &mut self,
        (binder, once): (&'a Binder, bool),
        guards: &[usize],
        steps: &'a [Step],
        mut condition: Formula,
        visit: &mut Visit<'_, 'a>,
    ) -> Read<()> {
        for &guard in guards {
            condition = Formula::all([condition, self.predicate(&binder.guards[guard])?]);
            if condition == Formula::FALSE {
                return Ok(());
            }
        }
        let Some((step, inner)) = steps.split_first() else { return visit(self, condition) };
        let slot = binder.declared[step.name].0;
        for (is_there, member) in self.candidates(binder, step, once)? {
            self.bind(slot, member);
            let condition = Formula::all([condition.clone(), Formula::Is(is_there)]);
            self.descend((binder, once), &step.guards, inner, condition, visit)?;
        }
        Ok(())
    }

    /// The members of a name's set, but for some that the guards would turn down.
    fn candidates(&mut self, binder: &'a Binder, step: &'a Step, once: bool) -> Read<Vec<(Literal, Term)>> {
        let (slot, set) = &binder.declared[step.name];
        self.slots[*slot] = None;
        if !self.is_known(set) {
            let set = self.term(set)?;
            let members = self.members(&set)?;
            return if !once || Term::distinct(members.iter().map(|it| &it.1)).is_some() {
                Ok(members)
            } else {
                Err(Gap::Unread)
            };
        }
        let is_usable = match &step.narrowing {
            Narrowing::None => true,
            Narrowing::Equal(node) | Narrowing::Within(node) => self.is_known(node),
            Narrowing::Between { low, high } => low.iter().chain(high).all(|end| self.is_known(&end.0)),
            Narrowing::Lookup(it) => {
                self.is_known(&it.set) && it.keys.iter().all(|(a, b)| self.is_known(a) && self.is_known(b))
            }
        };
        let (all, declared) = match places_of(binder) {
            Some((function, _)) if !is_usable => {
                let function = self.term(function)?;
                (self.function(&function)?.domain.clone(), Some(self.machine.value(set)?))
            }
            _ => self.machine.candidates(*slot, set, if is_usable { &step.narrowing } else { &Narrowing::None })?,
        };
        if all.len() as u64 > self.most_work {
            return Err(Gap::Unread);
        }
        self.spend(all.len())?;
        let mut members = Vec::with_capacity(all.len());
        for value in all.iter() {
            if declared.as_ref().map_or(Ok(true), |declared| self.machine.member(&value, declared))? {
                members.push((Literal::TRUE, Term::Known(value)));
            }
        }
        Ok(members)
    }
}

pub(super) type Visit<'v, 'a> = dyn FnMut(&mut Reader<'a>, Formula) -> Read<()> + 'v;

/// The function and the value of a binder `k : S | (k, value) ∈ function`.
pub(super) fn places_of(binder: &Binder) -> Option<(&Node, &Node)> {
    let ([(slot, _)], [Node { kind: Kind::Relation(Relation::In, sides), .. }]) =
        (&binder.declared[..], &binder.guards[..])
    else {
        return None;
    };
    let Kind::Tuple(pair) = &sides[0].kind else { return None };
    let [Node { kind: Kind::Local(name), .. }, value] = &pair[..] else { return None };
    (name == slot && !value.free.contains(slot) && !sides[1].free.contains(slot)).then_some((&sides[1], value))
}
