//! Makes finite sets of entries, and lists the sets that are known by a rule.

use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};
use smallvec::SmallVec;

use super::halt::{Halt, Result};
use super::lowerer::Lowerer;
use super::symbol::{Entry, Finite, Overlap, Rule, Symbol};
use crate::ir::{Bounds, TermId};
use crate::judge::eval::{Set, Value};
use crate::source::Limit;
use crate::z::tree::{Arrow, Toolkit};

/// Known sets smaller than this are listed afresh each time.
const WORTH_KEEPING: usize = 16;

/// The conditions of the entries, by value, in the order in which the values come.
pub(super) fn grouped(entries: impl Iterator<Item = Entry>) -> IndexMap<Symbol, SmallVec<[TermId; 1]>, FxBuildHasher> {
    let mut groups: IndexMap<Symbol, SmallVec<_>, _> = IndexMap::default();
    entries.for_each(|entry| groups.entry(entry.value).or_default().push(entry.present));
    groups
}

impl Lowerer<'_> {
    /// The set of these entries, of which `overlap` is known, with entries of one symbol made one.
    pub fn merged(&mut self, entries: Vec<Entry>, overlap: Overlap) -> Rc<Finite> {
        let groups = grouped(entries.into_iter().filter(|entry| entry.present != self.no));
        let entry = |(value, conditions): (Symbol, SmallVec<[TermId; 1]>)| Entry {
            present: if let [only] = conditions[..] { only } else { self.terms.or(conditions) },
            value,
        };
        let entries: Vec<Entry> = groups.into_iter().map(entry).collect();
        let mut arguments = FxHashSet::default();
        let plain =
            if entries.iter().all(|entry| entry.value.known_at(&[0]).is_some_and(|first| arguments.insert(first))) {
                Overlap::NoArgument
            } else if entries.len() < 2 || entries.iter().all(|entry| entry.value.known().is_some()) {
                Overlap::NoElement
            } else {
                Overlap::Any
            };
        Finite::new(entries, overlap.min(plain))
    }

    pub fn set_symbol(&self, set: Rc<Finite>) -> Symbol {
        let known = set.entries.iter().map(|entry| entry.value.known().filter(|_| entry.present == self.yes).cloned());
        known.collect::<Option<Set>>().map_or(Symbol::Set(set), |known| Symbol::Known(known.into()))
    }

    pub fn set_of(&mut self, entries: Vec<Entry>, overlap: Overlap) -> Symbol {
        let set = self.merged(entries, overlap);
        self.set_symbol(set)
    }

    /// The same set, with an entry present only if no earlier one is equal to it.
    pub fn distinct(&mut self, set: &Rc<Finite>) -> Result<Rc<Finite>> {
        if set.overlap != Overlap::Any {
            return Ok(set.clone());
        }
        let mut entries = Vec::with_capacity(set.entries.len());
        for entry in &set.entries {
            let earlier =
                set.matching(&[], &entry.value).into_iter().filter(|other| std::ptr::from_ref(*other) < entry);
            let repeats = self.found(&entry.value, earlier)?;
            let first = self.terms.not(repeats);
            entries.push(Entry { present: self.both(entry.present, first), value: entry.value.clone() });
        }
        Ok(Finite::new(entries, Overlap::NoElement))
    }

    /// A value that can be a part of another.
    pub fn settle(&mut self, value: Symbol) -> Result<Symbol> {
        match &value {
            Symbol::Known(known) if value.is_rule() => Ok(Symbol::Known(Value::Set(self.machine.list(known)?))),
            Symbol::Rule(_) => self.list(&value).map(|set| self.set_symbol(set)),
            _ => Ok(value),
        }
    }

    pub fn afford(&mut self, size: usize) -> Result<()> {
        self.check_size(size).and_then(|()| self.spend(size))
    }

    fn check_size(&self, size: usize) -> Result<()> {
        let within = self.cx.limits.check(Limit::SetSize, size as u64, || format!("a set of {size} elements"));
        within.map_err(Halt::Unlistable)
    }

    pub fn certain(&mut self, set: &Set) -> Result<Vec<Entry>> {
        self.check_size(set.bulk())?;
        self.spend(set.len())?;
        Ok(set.iter().map(|value| Entry { present: self.yes, value: Symbol::Known(value) }).collect())
    }

    pub fn list(&mut self, set: &Symbol) -> Result<Rc<Finite>> {
        match set {
            Symbol::Set(set) => Ok(set.clone()),
            Symbol::Sequence(sequence) => self.table(sequence),
            Symbol::Known(value) => self.machine.list(value).map_err(Halt::from).and_then(|set| self.list_known(set)),
            Symbol::Rule(rule) => self.list_rule(set, rule),
            _ => Err(Halt::mistyped("a set")),
        }
    }

    fn list_known(&mut self, set: Arc<Set>) -> Result<Rc<Finite>> {
        if let Some((_, listed)) = self.listings.get(&Arc::as_ptr(&set)) {
            return Ok(listed.clone());
        }
        let entries = self.certain(&set)?;
        let listed = Finite::new(entries, if set.is_function() { Overlap::NoArgument } else { Overlap::NoElement });
        if set.len() >= WORTH_KEEPING {
            if self.listings.len().is_power_of_two() {
                self.listings.retain(|_, (set, _)| Arc::strong_count(set) > 1);
            }
            self.listings.insert(Arc::as_ptr(&set), (set, listed.clone()));
        }
        Ok(listed)
    }

    fn list_rule(&mut self, set: &Symbol, rule: &Rule) -> Result<Rc<Finite>> {
        match rule {
            Rule::Comprehension(closure) | Rule::Lambda(closure) => {
                self.enter(closure, |this| this.list_abstraction(&closure.inner, matches!(rule, Rule::Lambda(_))))
            }
            Rule::Product(factors) => self.list_product(factors),
            Rule::Call(function, operands) => self.list_call(set, *function, operands),
            Rule::Cases(cases) => {
                let (mut entries, mut overlap) = (Vec::new(), Overlap::NoArgument);
                for case in cases {
                    let Some(set) = self.when(case.present, |this| this.list(&case.value))? else { continue };
                    overlap = overlap.max(set.overlap);
                    entries.extend(self.only_if(case.present, set.entries.clone())?);
                }
                Ok(self.merged(entries, overlap))
            }
            Rule::Declared { function, source, .. } => {
                let arguments = if source.is_listed() {
                    source.clone()
                } else {
                    self.call(Toolkit::Dom, std::slice::from_ref(function))?
                };
                self.list(&arguments).and_then(|arguments| self.graph(set, &arguments))
            }
            Rule::Holds(id) => {
                let all = self.defined_on(*id, 0)?;
                let inside = self.keep_members(all.entries.clone(), &[], set, true)?;
                Ok(self.merged(inside, all.overlap))
            }
            Rule::Clauses(id, earlier) => self.defined_on(*id, earlier.len()).and_then(|all| self.graph(set, &all)),
            Rule::Anything | Rule::Reals(..) | Rule::Function(_) => Err(Halt::endless()),
        }
    }

    pub fn only_if(&mut self, condition: TermId, mut entries: Vec<Entry>) -> Result<Vec<Entry>> {
        self.spend(entries.len())?;
        entries.iter_mut().for_each(|entry| entry.present = self.both(condition, entry.present));
        Ok(entries)
    }

    pub fn list_product(&mut self, factors: &[Symbol]) -> Result<Rc<Finite>> {
        let (mut rows, mut overlap) = (vec![(self.yes, Vec::new())], Overlap::NoElement);
        for factor in factors {
            let factor = self.list(factor)?;
            self.afford(rows.len().saturating_mul(factor.entries.len()))?;
            overlap = overlap.max(factor.overlap);
            let longer = rows.iter().flat_map(|row| factor.entries.iter().map(move |entry| (row, entry)));
            let row = |((present, fields), entry): (&(TermId, Vec<Symbol>), &Entry)| {
                (self.both(*present, entry.present), [fields, std::slice::from_ref(&entry.value)].concat())
            };
            rows = longer.map(row).collect();
        }
        let entries =
            rows.into_iter().map(|(present, fields)| Entry { present, value: Symbol::labelled(None, fields) });
        Ok(self.merged(entries.collect(), overlap))
    }

    fn list_call(&mut self, set: &Symbol, function: Toolkit, operands: &[Symbol]) -> Result<Rc<Finite>> {
        use Toolkit as T;
        let candidates = match (function, operands) {
            (T::UpTo, [low, high]) => {
                let range = Bounds::new(self.least(low)?, self.greatest(high)?);
                self.integers(range)?
            }
            (T::Power | T::Power1 | T::Finite | T::Finite1, [base]) => {
                let base = self.carrier(base)?;
                self.call(T::Power, &[base]).and_then(|all| self.list(&all))?.entries.clone()
            }
            (T::Arrow(arrow), [source, target]) => {
                let sides = [self.carrier(source)?, self.carrier(target)?];
                let widest = if arrow.functional() { Arrow::Partial } else { Arrow::Relation };
                self.call(T::Arrow(widest), &sides).and_then(|all| self.list(&all))?.entries.clone()
            }
            (T::Iseq, [base]) => {
                let base = self.carrier(base)?;
                self.call(T::Iseq, &[base]).and_then(|all| self.list(&all))?.entries.clone()
            }
            (T::Seq | T::Seq1 | T::ReflexiveClosure, _) => return Err(Halt::endless()),
            _ => return self.on_sets(function, operands),
        };
        Ok(Finite::new(self.keep_members(candidates, &[], set, true)?, Overlap::NoElement))
    }

    /// A known set that holds every element that a set can have.
    fn carrier(&mut self, set: &Symbol) -> Result<Symbol> {
        let mut elements = Vec::new();
        for entry in &self.list(set)?.entries {
            let cases = match &entry.value {
                Symbol::Known(_) => vec![entry.clone()],
                Symbol::Number(_) | Symbol::Text(_) => self.cases(&entry.value)?,
                _ => {
                    return Err(Halt::unsupported(
                        "a quantifier over the subsets of a set whose elements are not fixed",
                    ));
                }
            };
            elements.extend(cases.iter().filter_map(|case| case.value.known().cloned()));
        }
        Ok(Symbol::Known(elements.into_iter().collect::<Set>().into()))
    }
}
