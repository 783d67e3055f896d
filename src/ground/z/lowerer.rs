//! The state of one lowering: the names in scope, and the conditions under which the value in hand is defined.

use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::halt::{Halt, Result};
use super::symbol::{Entry, Finite, Symbol};
use crate::ir::{self, Bounds, Relation, Sort, Term, TermId, Terms, VarId};
use crate::judge::Tolerance;
use crate::judge::eval::{Machine, Set, Value};
use crate::judge::resolved::{GlobalId, Grade, Node, Program, Slot};
use crate::source::{Context, Diagnostic, Forecast, Limit};

/// A result, unless there never is one, and when it is defined.
pub(super) type Partial<T> = (Option<T>, TermId);

/// The calls in progress, and the results of those that are done.
#[derive(Default)]
pub(super) struct Calls {
    depth: usize,
    /// Of recursive definitions only, innermost last.
    pub active: Vec<(GlobalId, Vec<Symbol>)>,
    pub results: FxHashMap<(GlobalId, Vec<Symbol>), Partial<Option<Entry>>>,
    pub recursive: FxHashMap<GlobalId, bool>,
}

impl Calls {
    /// An unoptimised build takes some tens of kilobytes of stack for a call.
    const DEEPEST: usize = 5_000;

    fn enter(&mut self) -> Result<()> {
        if self.depth == Self::DEEPEST {
            let error =
                Diagnostic::error("z::runaway", format!("unrolled, the recursion is {} calls deep", self.depth));
            return Err(error.help("check that each call comes nearer to a clause that ends it").into());
        }
        self.depth += 1;
        Ok(())
    }

    fn leave(&mut self) {
        self.depth -= 1;
    }
}

pub(super) struct Lowerer<'a> {
    pub cx: &'a Context,
    pub program: &'a Program,
    /// Evaluates whatever depends on no variable, and holds the slots that are known.
    pub machine: Machine<'a>,
    pub terms: &'a mut Terms,
    pub yes: TermId,
    pub no: TermId,
    pub globals: Vec<Option<Partial<Symbol>>>,
    /// The slots that depend on variables.
    frame: Vec<Option<Symbol>>,
    bound_at: Vec<u64>,
    clock: u64,
    pub memos: Vec<Option<(u64, Partial<Symbol>)>>,
    /// What must hold for the values that are being worked out to be defined.
    needs: Vec<TermId>,
    /// The variables, within the bounds that the specification declares.
    pub declared: Vec<ir::Variable>,
    /// The same, within those that its predicates have stated too.
    pub stated: Vec<ir::Variable>,
    /// If each constraint is to stand by itself: by how much a declared bound may be looser than a stated one, and
    /// still be used in its place.
    pub slack: Option<f64>,
    /// The stated bounds that the predicate in hand has used all the same.
    pub relied: Vec<TermId>,
    /// The constraints so far that have relied on some, each with those bounds.
    pub reliant: Vec<(ir::Constraint, TermId)>,
    texts: IndexSet<Arc<String>, FxBuildHasher>,
    /// Known sets as entries, by address. Holding the set keeps its address from being used again.
    pub listings: FxHashMap<*const Set, (Arc<Set>, Rc<Finite>)>,
    /// The transitive closure behind each reflexive one.
    pub closures: FxHashMap<Symbol, Partial<Symbol>>,
    pub calls: Calls,
    /// Whether reals are worked out as fractions. Beside a model they are doubles, as the model's are.
    pub exact: bool,
    /// What [`Lowerer::meant`] has found, by the bits of the double.
    pub meanings: FxHashMap<u64, Value>,
    /// Whether some exact number had more digits than the engines read.
    pub rounded: bool,
    /// Whether a predicate that the axioms leave open counts as true.
    pub admits_open: bool,
    pub steps: u64,
    /// The predicate that is being lowered, and how it grows.
    pub forecast: Option<(&'a Node, Forecast)>,
    /// The steps of loops over ranges so far, by which their pace is measured.
    pub range_steps: u64,
}

impl<'a> Lowerer<'a> {
    pub fn new(cx: &'a Context, program: &'a Program, terms: &'a mut Terms, variables: Vec<ir::Variable>) -> Self {
        Lowerer {
            cx,
            program,
            machine: Machine::new(cx, program, Tolerance::default()),
            yes: terms.truth(true),
            no: terms.truth(false),
            terms,
            globals: vec![None; program.globals.len()],
            frame: vec![None; program.slots.len()],
            bound_at: vec![0; program.slots.len()],
            clock: 0,
            memos: vec![None; program.memos],
            needs: Vec::new(),
            stated: variables.clone(),
            declared: variables,
            slack: None,
            relied: Vec::new(),
            reliant: Vec::new(),
            texts: IndexSet::default(),
            listings: FxHashMap::default(),
            closures: FxHashMap::default(),
            calls: Calls::default(),
            exact: program.written,
            meanings: FxHashMap::default(),
            rounded: false,
            admits_open: false,
            steps: 0,
            forecast: None,
            range_steps: 0,
        }
    }

    /// Drops the bounds that the variables came with, which are a model's and not the specification's.
    pub fn forget_bounds(&mut self) {
        for variable in self.declared.iter_mut().chain(&mut self.stated) {
            (variable.lower, variable.upper) = (f64::NEG_INFINITY, f64::INFINITY);
        }
    }

    pub fn bind(&mut self, slot: Slot, symbol: Symbol) {
        self.clock += 1;
        self.bound_at[slot] = self.clock;
        self.frame[slot] = match symbol {
            Symbol::Known(value) => {
                self.machine.bind(slot, value);
                None
            }
            other => Some(other),
        };
    }

    pub fn local(&self, slot: Slot) -> Symbol {
        self.frame[slot].clone().unwrap_or_else(|| Symbol::Known(self.machine.local(slot).clone()))
    }

    /// Whether the evaluator can work out a node by itself.
    pub fn is_data(&self, node: &Node) -> bool {
        node.reads == Grade::Data && node.free.iter().all(|&slot| self.frame[slot].is_none())
    }

    /// Runs a call with its `captured` names bound, and afterwards restores those and its own `slots`.
    pub fn nested<T>(
        &mut self,
        slots: Range<Slot>,
        captured: &[(Slot, Symbol)],
        call: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.spend(1)?;
        let slots = slots.chain(captured.iter().map(|(slot, _)| *slot));
        let saved: Vec<(Slot, Symbol)> = slots.map(|slot| (slot, self.local(slot))).collect();
        captured.iter().for_each(|(slot, symbol)| self.bind(*slot, symbol.clone()));
        self.calls.enter()?;
        let result = call(self);
        self.calls.leave();
        saved.into_iter().for_each(|(slot, symbol)| self.bind(slot, symbol));
        result
    }

    /// The last value of a node if none of its slots was bound since, or else the one that `work` gives.
    pub fn remembered(
        &mut self,
        memo: usize,
        node: &Node,
        work: impl FnOnce(&mut Self) -> Result<Symbol>,
    ) -> Result<Symbol> {
        let fresh = |time: u64| node.free.iter().all(|&slot| self.bound_at[slot] <= time);
        let result = match &self.memos[memo] {
            Some((time, result)) if fresh(*time) => result.clone(),
            _ => self.attempt(work)?,
        };
        self.memos[memo] = Some((self.clock, result.clone()));
        self.insist(result)
    }

    /// Makes the value in hand undefined unless `condition` holds.
    pub fn need(&mut self, condition: TermId) -> Result<()> {
        if condition == self.no {
            return Err(Halt::Undefined);
        }
        if condition != self.yes {
            self.needs.push(condition);
        }
        Ok(())
    }

    /// Works something out, and keeps its being undefined from spreading.
    pub fn attempt<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<Partial<T>> {
        let mark = self.needs.len();
        let result = work(self);
        let needs = self.needs.split_off(mark);
        match result {
            Ok(value) if needs.is_empty() => Ok((Some(value), self.yes)),
            Ok(value) => Ok((Some(value), self.terms.and(needs))),
            Err(Halt::Undefined) => Ok((None, self.no)),
            Err(halt) => Err(halt),
        }
    }

    /// The inverse of [`Lowerer::attempt`].
    pub fn insist<T>(&mut self, (value, defined): Partial<T>) -> Result<T> {
        self.need(defined)?;
        value.ok_or(Halt::Undefined)
    }

    /// Works out something that matters only if `condition` holds. There is none if it cannot matter and be defined.
    pub fn when<T>(&mut self, condition: TermId, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<Option<T>> {
        if condition == self.no {
            return Ok(None);
        }
        let (value, defined) = self.attempt(work)?;
        if defined != self.yes {
            let unless = self.terms.implies(condition, defined);
            self.need(unless)?;
        }
        Ok(value)
    }

    /// `condition`, and what `test` says where it holds.
    pub fn and_then(&mut self, condition: TermId, test: impl FnOnce(&mut Self) -> Result<TermId>) -> Result<TermId> {
        Ok(self.when(condition, test)?.map_or(self.no, |then| self.both(condition, then)))
    }

    pub fn both(&mut self, a: TermId, b: TermId) -> TermId {
        match (a == self.yes, b == self.yes) {
            (true, _) => b,
            (_, true) => a,
            _ => self.terms.and([a, b]),
        }
    }

    pub fn constant_truth(&self, truth: bool) -> TermId {
        if truth { self.yes } else { self.no }
    }

    /// The number that stands for a string. Strings get theirs in the order in which they are met.
    pub fn code(&mut self, text: &Arc<String>) -> usize {
        self.texts.get_index_of(text).unwrap_or_else(|| self.texts.insert_full(text.clone()).0)
    }

    /// Every string that has a code, in the order of the codes.
    pub fn texts(&self) -> &IndexSet<Arc<String>, FxBuildHasher> {
        &self.texts
    }

    /// The bounds of a term wherever the variables are within theirs.
    pub fn bounds(&self, term: TermId, variables: &[ir::Variable]) -> Bounds {
        let mut known: FxHashMap<TermId, Bounds> = FxHashMap::default();
        for id in self.terms.reachable(&[term]) {
            known.insert(id, self.terms.bounds_from(id, |operand| known[&operand], variables));
        }
        known[&term]
    }

    /// A condition, or its truth if the declarations settle it.
    pub fn settled(&self, condition: TermId) -> TermId {
        self.bounds(condition, &self.declared).fixed().map_or(condition, |truth| self.constant_truth(truth != 0.0))
    }

    /// The variable that a condition bounds, and how.
    pub fn bound_in(&self, condition: TermId) -> Option<(VarId, Bounds)> {
        let Term::Compare(term, relation, value) = self.terms.get(condition) else { return None };
        let bounds = match relation {
            Relation::Equal => Bounds::point(value),
            Relation::AtMost => Bounds::new(f64::NEG_INFINITY, value),
            Relation::AtLeast => Bounds::new(value, f64::INFINITY),
            Relation::NotEqual | Relation::Less | Relation::Greater => return None,
        };
        Some((self.terms.as_variable(term)?, bounds))
    }

    /// 1 if a condition holds and 0 if not. For a test of a variable declared as 0 or 1, that is linear in the variable.
    pub fn indicator(&mut self, condition: TermId) -> TermId {
        let Term::Compare(term, relation, value) = self.terms.get(condition) else { return condition };
        let is_bit =
            |variable: &ir::Variable| variable.sort == Sort::Int && variable.lower >= 0.0 && variable.upper <= 1.0;
        if !self.terms.as_variable(term).is_some_and(|variable| is_bit(&self.declared[variable.index()])) {
            return condition;
        }
        let [at_zero, at_one] = [0.0, 1.0].map(|bit| f64::from(relation.holds(bit, value, 0.0)));
        let slope = self.terms.scale(at_one - at_zero, term);
        self.terms.offset(slope, at_zero)
    }

    /// Starts the count of steps afresh, for one predicate.
    pub fn start_predicate(&mut self, node: Option<&'a Node>) {
        self.steps = 0;
        self.forecast = node.map(|node| (node, Forecast::new(&self.cx.limits, self.work_done())));
        self.machine.allow(u64::MAX);
    }

    /// What a [`Forecast`] watches: the steps and the terms, each of which is limited.
    pub fn work_done(&self) -> u64 {
        self.steps.saturating_add(self.terms.size() as u64)
    }

    /// Counts work before it is done, and looks at the clock and the arena now and then.
    pub fn spend(&mut self, steps: usize) -> Result<()> {
        let before = self.steps;
        self.steps = before.saturating_add(steps as u64);
        if before >> 8 != self.steps >> 8 {
            self.cx.deadline.check()?;
            let size = self.steps.max(self.terms.size() as u64);
            self.cx.limits.check(Limit::GroundSize, size, || "the size of this predicate, written out,".to_owned())?;
        }
        Ok(())
    }
}
