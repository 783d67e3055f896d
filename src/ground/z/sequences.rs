//! Sequences, as items of which some are present.

use std::cell::OnceCell;
use std::rc::Rc;

use super::halt::{Halt, Result};
use super::lowerer::Lowerer;
use super::membership::column;
use super::symbol::{Entry, Finite, Overlap, Sparse, Symbol};
use crate::ir::{self, TermId};
use crate::judge::eval::{Set, Value};
use crate::z::tree::{Relation, Toolkit};

impl Lowerer<'_> {
    pub fn sequence_of(&self, mut items: Vec<Entry>) -> Symbol {
        items.retain(|item| item.present != self.no);
        let known = items.iter().map(|item| item.value.known().filter(|_| item.present == self.yes).cloned());
        match known.collect::<Option<Vec<Value>>>() {
            Some(values) => Symbol::Known(Set::sequence(values).into()),
            None => Symbol::Sequence(Rc::new(Sparse { items, table: OnceCell::new() })),
        }
    }

    /// A sequence as a function of positions.
    pub fn table(&mut self, sequence: &Sparse) -> Result<Rc<Finite>> {
        if let Some(table) = sequence.table.get() {
            return Ok(table.clone());
        }
        let dense = self.close_gaps(&sequence.items)?.into_iter().enumerate();
        let pairs = dense.map(|(at, item)| Entry { value: Symbol::pair(Symbol::int(at + 1), item.value), ..item });
        Ok(sequence.table.get_or_init(|| Finite::new(pairs.collect(), Overlap::NoArgument)).clone())
    }

    /// The same sequence, with each item at its own position.
    fn close_gaps(&mut self, items: &[Entry]) -> Result<Vec<Entry>> {
        if items.iter().rev().skip(1).all(|item| item.present == self.yes) {
            return Ok(items.to_vec());
        }
        self.spend(items.len().saturating_pow(2))?;
        let positions = (0..items.len()).map(|at| self.count(items[..at].iter().map(|item| item.present))).collect();
        self.place(items, positions, true)
    }

    /// Puts each item that is present at its position, counted from 0. `in_order` says that none moves right.
    fn place(&mut self, items: &[Entry], positions: Vec<TermId>, in_order: bool) -> Result<Vec<Entry>> {
        let length = self.count(items.iter().map(|item| item.present));
        let mut placed = Vec::with_capacity(items.len());
        for at in 0..items.len() {
            let mut cases = Vec::new();
            for (item, position) in items.iter().zip(&positions).skip(if in_order { at } else { 0 }) {
                let here = self.terms.compare_with(*position, ir::Relation::Equal, at as f64);
                cases.push(Entry { present: self.both(item.present, here), value: item.value.clone() });
            }
            let present = self.terms.compare_with(length, ir::Relation::Greater, at as f64);
            let value = self.when(present, |this| this.pick(cases).and_then(|value| this.settle(value)))?;
            placed.extend(value.map(|value| Entry { present, value }));
        }
        Ok(placed)
    }

    /// The items in ascending order of their keys. Those with equal keys keep their order.
    pub fn sorted(&mut self, items: Vec<Entry>, keys: &[Symbol]) -> Result<Vec<Entry>> {
        if let Some(known) = keys.iter().map(Symbol::known).collect::<Option<Vec<_>>>() {
            let mut keyed: Vec<(&Value, Entry)> = known.into_iter().zip(items).collect();
            keyed.sort_by_key(|(key, _)| *key);
            return Ok(keyed.into_iter().map(|(_, item)| item).collect());
        }
        let mut positions = Vec::with_capacity(items.len());
        for (at, key) in keys.iter().enumerate() {
            let others = items.iter().zip(keys).enumerate().filter(|(other, _)| *other != at);
            let before = others.map(|(other, (item, its_key))| {
                self.and_then(item.present, |this| this.precedes(its_key, key, other < at))
            });
            let before = before.collect::<Result<Vec<_>>>()?;
            positions.push(self.count(before));
        }
        self.place(&items, positions, false)
    }

    /// The items of a set of pairs, and when it is a sequence.
    pub fn as_sequence(&mut self, set: &Symbol) -> Result<(Vec<Entry>, TermId)> {
        if let Symbol::Sequence(sequence) = set {
            return Ok((sequence.items.clone(), self.yes));
        }
        let pairs = self.list(set)?;
        let (keys, mut conditions) = (column(&pairs, 0)?, vec![self.is_function(&pairs)?]);
        let different = super::listing::grouped(keys.iter().cloned()).len();
        let positions = Symbol::Known(Set::Range(1, different as i64).into());
        conditions.push(self.every(&keys, |this, key| this.member(key, &positions))?);
        let (whole, mut items, mut previous) = (Symbol::Set(pairs), Vec::new(), self.yes);
        for position in 1..=different {
            let item = self.images(&whole, &Symbol::int(position)).and_then(|images| self.first_of(&images))?;
            let present = item.as_ref().map_or(self.no, |item| item.present);
            conditions.push(self.terms.implies(present, previous));
            previous = present;
            items.extend(item);
        }
        Ok((items, self.terms.and(conditions)))
    }

    /// The items of a value that is undefined unless it is a sequence.
    pub fn sequence(&mut self, set: &Symbol) -> Result<Vec<Entry>> {
        let (items, is_sequence) = self.as_sequence(set)?;
        self.need(is_sequence).map(|()| items)
    }

    /// The first item that is present.
    fn first_of(&mut self, items: &[Entry]) -> Result<Option<Entry>> {
        let (mut cases, mut none_yet) = (Vec::new(), self.yes);
        for item in items {
            cases.push(Entry { present: self.both(none_yet, item.present), value: item.value.clone() });
            let absent = self.terms.not(item.present);
            none_yet = self.both(none_yet, absent);
            if none_yet == self.no {
                break;
            }
        }
        let present = self.any(items);
        let value = self.when(present, |this| this.pick(cases).and_then(|value| this.settle(value)))?;
        Ok(value.map(|value| Entry { present, value }))
    }

    /// Takes off the first item that is present, or the last. What is left has fewer items.
    pub fn pop(&mut self, items: &mut Vec<Entry>, last: bool) -> Result<Option<Entry>> {
        self.spend(items.len())?;
        if last {
            items.reverse();
        }
        let first = self.first_of(items)?;
        let mut earlier = self.no;
        for item in items.iter_mut() {
            let present = item.present;
            item.present = self.both(present, earlier);
            earlier = self.terms.or([earlier, present]);
        }
        items.retain(|item| item.present != self.no);
        if last {
            items.reverse();
        }
        Ok(first)
    }

    pub fn end_of(&mut self, function: Toolkit, sequence: &Symbol) -> Result<Symbol> {
        let mut items = self.sequence(sequence)?;
        let end = self.pop(&mut items, matches!(function, Toolkit::Last | Toolkit::Front))?.ok_or(Halt::Undefined)?;
        self.need(end.present)?;
        Ok(if matches!(function, Toolkit::Head | Toolkit::Last) { end.value } else { self.sequence_of(items) })
    }

    /// The items of a function whose result is a sequence.
    pub fn arrange(&mut self, function: Toolkit, operands: &[Symbol]) -> Result<Vec<Entry>> {
        let values = |entries: &[Entry]| entries.iter().map(|entry| entry.value.clone()).collect::<Vec<_>>();
        Ok(match (function, operands) {
            (Toolkit::Concatenate, [a, b]) => [self.sequence(a)?, self.sequence(b)?].concat(),
            (Toolkit::Flatten, [parts]) => {
                let mut all = Vec::new();
                for Entry { present, value } in self.sequence(parts)? {
                    let items = self.when(present, |this| this.sequence(&value))?;
                    all.extend(self.only_if(present, items.unwrap_or_default())?);
                }
                all
            }
            (Toolkit::Filter, [sequence, set]) => {
                self.sequence(sequence).and_then(|items| self.keep_members(items, &[], set, true))?
            }
            (Toolkit::Extract, [set, sequence]) => {
                self.sequence(sequence)?;
                let kept = self.call(Toolkit::DomainRestrict, &[set.clone(), sequence.clone()])?;
                self.arrange(Toolkit::Squash, &[kept])?
            }
            (Toolkit::Rev, [sequence]) => self.sequence(sequence)?.into_iter().rev().collect(),
            (Toolkit::Distinct, [sequence]) => {
                let items = Finite::new(self.sequence(sequence)?, Overlap::Any);
                self.distinct(&items)?.entries.clone()
            }
            (Toolkit::Sort, [sequence]) => {
                self.sequence(sequence).and_then(|items| self.sorted(items.clone(), &values(&items)))?
            }
            (Toolkit::Ascending, [set]) => {
                let set = self.list(set).and_then(|set| self.distinct(&set))?;
                self.sorted(set.entries.clone(), &values(&set.entries))?
            }
            (_, [Symbol::Sequence(sequence)]) => sequence.items.clone(),
            (_, [function]) => {
                let pairs = self.function_pairs(function)?;
                self.sorted(column(&pairs, 1)?, &values(&column(&pairs, 0)?))?
            }
            _ => return Err(Halt::mistyped("an operator on sequences")),
        })
    }

    /// When one sequence is a prefix, a suffix or a stretch of another.
    pub fn occurs(&mut self, relation: Relation, part: &Symbol, whole: &Symbol) -> Result<TermId> {
        let (mut part, mut whole) = (self.sequence(part)?, self.sequence(whole)?);
        if relation == Relation::Suffix {
            part.reverse();
            whole.reverse();
        }
        let (part, whole) = (self.close_gaps(&part)?, self.close_gaps(&whole)?);
        let part: Vec<(usize, &Entry)> = part.iter().enumerate().collect();
        let fits = |start: usize| {
            self.all(&part, |this, (at, item)| {
                this.every(std::slice::from_ref(*item), |this, value| this.found(value, whole.get(start + at)))
            })
        };
        let starts = if relation == Relation::Infix { whole.len().max(1) } else { 1 };
        let fits = (0..starts).map(fits).collect::<Result<Vec<_>>>()?;
        Ok(self.terms.or(fits))
    }
}
