//! Calls of definitions by clauses, with their recursion unrolled.
//!
//! A recursion over a set or a sequence first decides whether the element at one end is there. Both cases go on to the
//! same shorter argument, whose result is kept, so the unrolling is linear and a total comes out as a plain sum. A
//! recursion that comes no nearer to its end that way, such as one on a number, goes case by case.

use rustc_hash::FxHashSet;

use super::clauses::clauses;
use super::halt::{Halt, Result};
use super::lowerer::Lowerer;
use super::symbol::{Entry, Overlap, Rule, Symbol, all_known};
use crate::ir::{Sort, TermId};
use crate::judge::resolved::{GlobalId, Grade, Meaning, Node, Pattern, Program};
use crate::z::tree::{Arrow, Sign, Toolkit};

/// Going through this many cases is cheap enough to do without need.
const FEW_CASES: usize = 1 << 12;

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
}
