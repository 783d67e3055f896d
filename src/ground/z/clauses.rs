//! Chooses among the clauses of a definition, by their patterns, declarations and guards.

use std::rc::Rc;

use super::halt::{Halt, Result};
use super::lowerer::Lowerer;
use super::symbol::{Entry, Finite, Overlap, Rule, Symbol};
use crate::ir::TermId;
use crate::judge::resolved::{Binder, Clause, GlobalId, Kind, Meaning, Node, Pattern, Program};

/// The search for a clause that fits.
struct Search {
    /// When none has so far.
    open: TermId,
    /// When the guards so far are defined.
    sure: Vec<TermId>,
    results: Vec<Entry>,
}

pub(super) fn clauses(program: &Program, id: GlobalId) -> &[Clause] {
    match &program.globals[id].meaning {
        Meaning::Clauses(clauses) | Meaning::Holds(clauses) => clauses,
        Meaning::Open | Meaning::Data(_) | Meaning::Variable(_) | Meaning::Equal(_) => &[],
    }
}

impl Lowerer<'_> {
    /// The value of the first clause whose patterns, declarations and guards fit.
    pub fn first_clause(&mut self, id: GlobalId, arguments: &[Symbol]) -> Result<Option<Entry>> {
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
        if self.program.globals[id].loose {
            self.need(found)?;
        }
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
        if self.program.globals[id].loose {
            return Err(Halt::Undefined);
        }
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
                self.value(&declared.ok_or_else(Halt::endless)?.1)
            }
            Pattern::Equal(node) if node.free.is_empty() => {
                let value = self.element(node)?;
                Ok(self.set_of(vec![Entry { present: self.yes, value }], Overlap::NoElement))
            }
            Pattern::Tuple(parts) => {
                Ok(Rule::Product(parts.iter().map(|part| self.fitting(part, binder)).collect::<Result<_>>()?).into())
            }
            Pattern::Equal(_) | Pattern::Sequence { .. } => Err(Halt::endless()),
        }
    }
}
