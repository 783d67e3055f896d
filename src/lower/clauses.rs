//! Definitions by clauses, unrolled.
//!
//! A recursion over a set or a sequence first decides whether the element at one end is there. Both cases go on to the
//! same shorter argument, whose result is kept, so the unrolling is linear and a total comes out as a plain sum. A
//! recursion that comes no nearer to its end that way, such as one on a number, goes case by case.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::lowerer::{Halt, Lowerer, Partial, Result};
use super::symbol::{Entry, Finite, Overlap, Rule, Symbol, all_known};
use crate::ir::{Sort, TermId};
use crate::source::Diagnostic;
use crate::z::resolved::{Binder, Clause, GlobalId, Grade, Kind, Meaning, Node, Pattern, Program};
use crate::z::tree::{Arrow, Sign, Toolkit};

/// Going through this many cases is cheap enough to do without need.
const FEW_CASES: usize = 1 << 12;

/// The calls in progress, and the results of those that are done.
#[derive(Default)]
pub(super) struct Calls {
    depth: usize,
    /// Of recursive definitions only, innermost last.
    active: Vec<(GlobalId, Vec<Symbol>)>,
    results: FxHashMap<(GlobalId, Vec<Symbol>), Partial<Option<Entry>>>,
    recursive: FxHashMap<GlobalId, bool>,
}

impl Calls {
    /// An unoptimised build takes some tens of kilobytes of stack for a call.
    const DEEPEST: usize = 5_000;

    pub fn enter(&mut self) -> Result<()> {
        if self.depth == Self::DEEPEST {
            let error =
                Diagnostic::error("z::runaway", format!("unrolled, the recursion is {} calls deep", self.depth));
            return Err(error.help("check that each call comes nearer to a clause that ends it").into());
        }
        self.depth += 1;
        Ok(())
    }

    pub fn leave(&mut self) {
        self.depth -= 1;
    }
}

fn clauses(program: &Program, id: GlobalId) -> &[Clause] {
    match &program.globals[id].meaning {
        Meaning::Clauses(clauses) | Meaning::Holds(clauses) => clauses,
        Meaning::Open | Meaning::Data(_) | Meaning::Variable(_) | Meaning::Equal(_) => &[],
    }
}

fn is_recursive(program: &Program, id: GlobalId) -> bool {
    let (mut seen, mut pending) = (FxHashSet::default(), vec![id]);
    while let Some(next) = pending.pop() {
        let bodies = clauses(program, next).iter().flat_map(|clause| clause.binder.guards.iter().chain([&clause.body]));
        pending.extend(bodies.flat_map(Node::globals).filter(|used| seen.insert(*used)));
    }
    seen.contains(&id)
}

/// Whether two arguments differ only in ways that do not show how near the end is.
fn alike(a: &Symbol, b: &Symbol) -> bool {
    match (a, b) {
        (Symbol::Known(_), _) | (_, Symbol::Known(_)) => a == b,
        (Symbol::Tuple(a), Symbol::Tuple(b)) => a.fields.iter().zip(&b.fields).all(|(a, b)| alike(a, b)),
        _ => entries(a).map(<[_]>::len) == entries(b).map(<[_]>::len),
    }
}

fn entries(symbol: &Symbol) -> Option<&[Entry]> {
    match symbol {
        Symbol::Set(set) => Some(&set.entries),
        Symbol::Sequence(sequence) => Some(&sequence.items),
        _ => None,
    }
}

fn takes_from_back(pattern: &Pattern) -> bool {
    match pattern {
        Pattern::Tuple(parts) => parts.iter().any(takes_from_back),
        Pattern::Sequence { front, back, .. } => front.is_empty() && !back.is_empty(),
        Pattern::Bind(_) | Pattern::Equal(_) => false,
    }
}

fn replaced(whole: &Symbol, path: &[usize], part: Symbol) -> Symbol {
    let [at, rest @ ..] = path else { return part };
    let mut fields = whole.fields();
    fields[*at] = replaced(&fields[*at], rest, part);
    Symbol::labelled(whole.labels().cloned(), fields)
}

impl Lowerer<'_> {
    /// A condition that may end a recursion. There the declared bounds have to decide it if they can.
    pub fn ending(&self, condition: TermId) -> TermId {
        if self.calls.active.is_empty() { condition } else { self.settled(condition) }
    }

    /// The value of a function at the arguments so far, and when it has one.
    pub fn apply_clauses(&mut self, id: GlobalId, arguments: Vec<Symbol>) -> Result<Option<Entry>> {
        if clauses(self.program, id).first().is_some_and(|clause| arguments.len() < clause.patterns.len()) {
            return Ok(Some(Entry { present: self.yes, value: Rule::Clauses(id, arguments).into() }));
        }
        self.call_clauses(id, arguments)
    }

    /// Membership of a set that is defined by an equivalence.
    pub fn holds(&mut self, id: GlobalId, element: &Symbol) -> Result<TermId> {
        let declared = self.program.globals[id].declared.as_ref().map(|declared| self.value(declared)).transpose()?;
        let inside = match declared.and_then(|declared| declared.rule()).as_deref() {
            Some(Rule::Call(Toolkit::Arrow(Arrow::Relation), sides)) => {
                self.member(element, &Rule::Product(sides.clone()).into())?
            }
            Some(Rule::Call(Toolkit::Power | Toolkit::Finite, base)) => self.member(element, &base[0])?,
            _ => self.yes,
        };
        self.and_then(inside, |this| {
            Ok(this.call_clauses(id, vec![element.clone()])?.map_or(this.no, |entry| entry.present))
        })
    }

    /// For a relation, the entry is present if the argument is in it.
    fn call_clauses(&mut self, id: GlobalId, arguments: Vec<Symbol>) -> Result<Option<Entry>> {
        if let Some(known) = all_known(&arguments).filter(|_| self.program.globals[id].reads == Grade::Data) {
            let whole = self.machine.global(id)?;
            let value = match self.program.globals[id].meaning {
                Meaning::Holds(_) => self.machine.member(&known[0], &whole)?.then_some(whole),
                _ => known.iter().try_fold(Some(whole), |function, argument| {
                    function.map_or(Ok(None), |function| self.machine.apply(&function, argument))
                })?,
            };
            return Ok(value.map(|value| Entry { present: self.yes, value: Symbol::Known(value) }));
        }
        let program = self.program;
        if !*self.calls.recursive.entry(id).or_insert_with(|| is_recursive(program, id)) {
            return self.first_clause(id, &arguments);
        }
        let key = (id, arguments.into_iter().map(|argument| self.for_unrolling(argument)).collect::<Result<Vec<_>>>()?);
        let result = match self.calls.results.get(&key) {
            Some(result) => result.clone(),
            None => self.attempt(|this| this.unroll(id, &key.1))?,
        };
        self.calls.results.insert(key, result.clone());
        self.insist(result)
    }

    /// A set as a list of known elements if it can be one, so that taking one away leaves the others as they were.
    fn for_unrolling(&mut self, argument: Symbol) -> Result<Symbol> {
        let is_unknown = |entry: &Entry| matches!(entry.value, Symbol::Number(_) | Symbol::Text(_));
        let listed = self.attempt(|this| match this.settle(argument.clone())? {
            Symbol::Set(set) if set.entries.iter().any(is_unknown) => {
                let mut elements = Vec::new();
                for entry in &set.entries {
                    let cases = if is_unknown(entry) { this.few_cases(&entry.value, FEW_CASES)? } else { None };
                    let cases = cases.unwrap_or_else(|| vec![Entry { present: this.yes, ..entry.clone() }]);
                    elements.extend(this.only_if(entry.present, cases)?);
                }
                Ok(this.set_of(elements, Overlap::Any))
            }
            other => Ok(other),
        });
        match listed {
            Ok((Some(listed), defined)) if defined == self.yes => Ok(listed),
            Ok(_) | Err(Halt::Unlistable(_)) => Ok(argument),
            Err(halt) => Err(halt),
        }
    }

    /// The cases of a string or an integer, if there are no more than `most`.
    fn few_cases(&mut self, scalar: &Symbol, most: usize) -> Result<Option<Vec<Entry>>> {
        let (Symbol::Number(term) | Symbol::Text(term)) = *scalar else { return Ok(None) };
        let range = self.extent(scalar)?;
        let is_few = self.terms.sort(term) != Sort::Float && range.upper - range.lower < most as f64;
        is_few.then(|| self.cases(scalar)).transpose()
    }

    fn unroll(&mut self, id: GlobalId, arguments: &[Symbol]) -> Result<Option<Entry>> {
        let from_back = clauses(self.program, id).iter().flat_map(|clause| &clause.patterns).any(takes_from_back);
        // A number beside a sequence may be a running total, which would differ between the two cases.
        let parts: Vec<Symbol> =
            arguments.iter().flat_map(|argument| argument.parts(&[])).map(|(_, part)| part.clone()).collect();
        let only_sets = parts.iter().all(Symbol::is_set);
        let end = |this: &mut Self, part: &Symbol| {
            let count = entries(part).map_or(0, <[_]>::len);
            let is_due = count > 0 && (only_sets || matches!(part, Symbol::Set(_)));
            Ok(is_due.then(|| this.decide_entry(part, if from_back { count - 1 } else { 0 })).flatten())
        };
        if let Some(result) = self.by_cases(arguments, end, |this, arguments, _| this.call_clauses(id, arguments))? {
            return Ok(result);
        }
        let mut callers = self.calls.active.iter().rev().filter(|(caller, _)| *caller == id);
        if callers.next().is_some_and(|(_, earlier)| earlier.iter().zip(arguments).all(|(a, b)| alike(a, b))) {
            return Err(Halt::Stalled(id));
        }
        if callers.any(|(_, earlier)| earlier == arguments) {
            return Err(self.endless_recursion(id));
        }
        self.calls.active.push((id, arguments.to_vec()));
        let result = self.attempt(|this| this.first_clause(id, arguments));
        self.calls.active.pop();
        match result {
            Err(Halt::Stalled(stalled)) if stalled == id => self.refine(id, arguments),
            result => self.insist(result?),
        }
    }

    /// Decides one more thing about the arguments: an element of a set, or else a number.
    fn refine(&mut self, id: GlobalId, arguments: &[Symbol]) -> Result<Option<Entry>> {
        let element = |this: &mut Self, part: &Symbol| {
            let undecided = entries(part).and_then(|all| all.iter().rposition(|entry| entry.present != this.yes));
            Ok(undecided.and_then(|at| this.decide_entry(part, at)))
        };
        let scalar = |this: &mut Self, part: &Symbol| {
            matches!(part, Symbol::Number(_) | Symbol::Text(_)).then(|| this.cases(part)).transpose()
        };
        if let Some(result) =
            self.by_cases(arguments, element, |this, arguments, _| this.call_clauses(id, arguments))?
        {
            return Ok(result);
        }
        let others = |this: &mut Self, arguments, count| this.decide_numbers(id, arguments, FEW_CASES / count);
        self.by_cases(arguments, scalar, others)?.ok_or_else(|| self.endless_recursion(id))
    }

    /// The call, after deciding as many more numbers as make no more than `most` cases.
    fn decide_numbers(&mut self, id: GlobalId, arguments: Vec<Symbol>, most: usize) -> Result<Option<Entry>> {
        let others = |this: &mut Self, arguments, count| this.decide_numbers(id, arguments, most / count);
        match self.by_cases(&arguments, |this, part| this.few_cases(part, most), others)? {
            Some(result) => Ok(result),
            None => self.call_clauses(id, arguments),
        }
    }

    fn endless_recursion(&self, id: GlobalId) -> Halt {
        let name = &self.program.globals[id].name;
        Halt::unsupported(&format!("a recursion that may come back to the same argument, as `{name}` may,"))
    }

    /// A set or a sequence with one entry and without it, unless that is decided already.
    fn decide_entry(&mut self, whole: &Symbol, at: usize) -> Option<Vec<Entry>> {
        let all = entries(whole).filter(|all| all[at].present != self.yes)?;
        let cases = [(all[at].present, self.yes), (self.terms.not(all[at].present), self.no)];
        let case = |(present, decided)| {
            let mut all = all.to_vec();
            all[at].present = decided;
            let value = match whole {
                Symbol::Set(set) => self.set_of(all, set.overlap),
                _ => self.sequence_of(all),
            };
            Entry { present, value }
        };
        Some(cases.map(case).into())
    }

    /// Makes cases of the first part of the arguments that `split` takes. `call` gets each, with their number.
    fn by_cases(
        &mut self,
        arguments: &[Symbol],
        mut split: impl FnMut(&mut Self, &Symbol) -> Result<Option<Vec<Entry>>>,
        call: impl Fn(&mut Self, Vec<Symbol>, usize) -> Result<Option<Entry>>,
    ) -> Result<Option<Option<Entry>>> {
        for (path, part) in arguments.iter().enumerate().flat_map(|(at, argument)| argument.parts(&[at])) {
            let Some(cases) = split(self, part)? else { continue };
            let (mut results, count) = (Vec::new(), cases.len());
            for Entry { present, value } in cases {
                let mut arguments = arguments.to_vec();
                arguments[path[0]] = replaced(&arguments[path[0]], &path[1..], value);
                let call = |this: &mut Self| this.nested(0..0, &[], |this| call(this, arguments, count));
                results.push((present, self.when(present, call)?.flatten()));
            }
            return self.join_cases(results).map(Some);
        }
        Ok(None)
    }

    /// One result from those of cases that cover every assignment.
    fn join_cases(&mut self, cases: Vec<(TermId, Option<Entry>)>) -> Result<Option<Entry>> {
        let always = cases.iter().all(|(_, result)| result.as_ref().is_some_and(|result| result.present == self.yes));
        let mut results = Vec::new();
        for (condition, result) in cases {
            results.extend(self.only_if(condition, result.into_iter().collect())?);
        }
        let joined = match &results[..] {
            [with, without] if always => match self.as_step(with, without)? {
                Some(value) => Some(Entry { present: self.yes, value }),
                None => self.at_most_one(results)?,
            },
            _ => self.at_most_one(results)?,
        };
        Ok(joined.map(|entry| if always { Entry { present: self.yes, ..entry } } else { entry }))
    }

    /// Two numbers as the second plus a step that is taken in the first case, which keeps a total flat.
    fn as_step(&mut self, with: &Entry, without: &Entry) -> Result<Option<Symbol>> {
        let is_number = |value: &Symbol| {
            matches!(value, Symbol::Number(_)) || value.known().is_some_and(|known| known.as_int().is_some())
        };
        if !is_number(&with.value) || !is_number(&without.value) {
            return Ok(None);
        }
        let step = self.signed_sum(&[(Sign::Plus, with.value.clone()), (Sign::Minus, without.value.clone())])?;
        let taken = self.choose(with.present, step, Symbol::int(0))?;
        self.signed_sum(&[(Sign::Plus, without.value.clone()), (Sign::Plus, taken)]).map(Some)
    }

    /// The value of the first clause whose patterns, declarations and guards fit.
    fn first_clause(&mut self, id: GlobalId, arguments: &[Symbol]) -> Result<Option<Entry>> {
        let mut search = Search { open: self.yes, sure: Vec::new(), results: Vec::new() };
        let is_relation = matches!(self.program.globals[id].meaning, Meaning::Holds(_));
        for clause in clauses(self.program, id) {
            self.nested(clause.binder.slots.clone(), &[], |this| {
                let mut fits = search.open;
                for (pattern, argument) in clause.patterns.iter().zip(arguments) {
                    fits = this.and_then(fits, |this| this.matches(pattern, argument))?;
                }
                fits = this.and_then(fits, |this| this.declarations_hold(&clause.binder, false))?;
                if fits == this.no { Ok(()) } else { this.try_clause(clause, fits, is_relation, &mut search) }
            })?;
        }
        // An undefined guard matters only if no clause fits.
        let sure = self.terms.and(search.sure);
        let decided = self.terms.implies(search.open, sure);
        self.need(decided)?;
        let found = self.terms.not(search.open);
        let result = self.at_most_one(search.results)?;
        Ok(result
            .map(|entry| if found == self.yes && !is_relation { Entry { present: found, ..entry } } else { entry }))
    }

    fn try_clause(&mut self, clause: &Clause, fits: TermId, is_relation: bool, search: &mut Search) -> Result<()> {
        let complete = self.each(&clause.binder, &mut |this, guard| {
            let met = this.both(fits, guard.holds);
            let met = this.ending(met);
            let taken = this.both(search.open, met);
            search.sure.push(this.terms.implies(fits, this.defined(guard)?));
            let result = this.when(taken, |this| match is_relation {
                true => {
                    this.truth(&clause.body).and_then(|truth| this.decided(truth)).map(|holds| (holds, Symbol::int(1)))
                }
                false => this.value(&clause.body).map(|value| (this.yes, value)),
            })?;
            search.results.extend(result.map(|(holds, value)| Entry { present: this.both(taken, holds), value }));
            let passed = this.terms.not(met);
            // A clause that fits wherever no earlier one did leaves nothing open.
            search.open = if met == search.open { this.no } else { this.both(search.open, passed) };
            Ok(search.open != this.no)
        })?;
        let searched = self.both(fits, search.open);
        let decided = self.terms.implies(searched, complete);
        self.need(decided)
    }

    /// Binds the names of a pattern, and says when the value fits it.
    fn matches(&mut self, pattern: &Pattern, value: &Symbol) -> Result<TermId> {
        match pattern {
            Pattern::Bind(slot) => {
                self.bind(*slot, value.clone());
                Ok(self.yes)
            }
            Pattern::Equal(node) => self.value(node).and_then(|expected| self.equal(&expected, value)),
            Pattern::Tuple(parts) => self.match_all(self.yes, parts.iter().zip(value.fields())),
            Pattern::Sequence { front, rest, back } => {
                let (mut items, mut fits) = self.as_sequence(value)?;
                let mut ends = Vec::new();
                for at in 0..front.len() + back.len() {
                    let Some(end) = self.pop(&mut items, at >= front.len())? else { return Ok(self.no) };
                    fits = self.both(fits, end.present);
                    ends.push(end.value);
                }
                if rest.is_none() {
                    let more = self.any(&items);
                    let exact = self.terms.not(more);
                    fits = self.both(fits, exact);
                }
                let back_values: Vec<Symbol> = ends.drain(front.len()..).rev().collect();
                let middle = rest.as_deref().map(|rest| (rest, self.sequence_of(items)));
                self.match_all(fits, front.iter().zip(ends).chain(middle).chain(back.iter().zip(back_values)))
            }
        }
    }

    fn match_all<'p>(
        &mut self,
        fits: TermId,
        mut parts: impl Iterator<Item = (&'p Pattern, Symbol)>,
    ) -> Result<TermId> {
        parts.try_fold(fits, |fits, (pattern, value)| self.and_then(fits, |this| this.matches(pattern, &value)))
    }

    /// A set that holds every argument, at this position, that a clause of the definition fits.
    pub fn defined_on(&mut self, id: GlobalId, position: usize) -> Result<Rc<Finite>> {
        let mut all = Vec::new();
        for clause in clauses(self.program, id) {
            let some = self.fitting(&clause.patterns[position], &clause.binder)?;
            all.extend(self.list(&some)?.entries.iter().cloned());
        }
        Ok(self.merged(all, Overlap::Any))
    }

    fn fitting(&mut self, pattern: &Pattern, binder: &Binder) -> Result<Symbol> {
        match pattern {
            Pattern::Bind(slot) | Pattern::Equal(Node { kind: Kind::Local(slot), .. }) => {
                let declared = binder.declared.iter().find(|(other, _)| other == slot);
                self.value(&declared.ok_or_else(super::listing::endless)?.1)
            }
            Pattern::Equal(node) if node.free.is_empty() => {
                let value = self.element(node)?;
                Ok(self.set_of(vec![Entry { present: self.yes, value }], Overlap::NoElement))
            }
            Pattern::Tuple(parts) => {
                Ok(Rule::Product(parts.iter().map(|part| self.fitting(part, binder)).collect::<Result<_>>()?).into())
            }
            Pattern::Equal(_) | Pattern::Sequence { .. } => Err(super::listing::endless()),
        }
    }
}

/// The search for a clause that fits.
struct Search {
    /// When none has so far.
    open: TermId,
    /// When the guards so far are defined.
    sure: Vec<TermId>,
    results: Vec<Entry>,
}
