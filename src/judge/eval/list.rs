//! Lists the elements of a set that is known by a rule, or says why that cannot be done.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::{CIRCULAR, Closure, Described, Machine, OVERFLOW, Result, Set, Stop, UNBOUNDED, Value};
use crate::judge::resolved::{Abstraction, Binder, GlobalId, Kind, Narrowing, Node, Pattern};
use crate::judge::value::SET_OVERHEAD;
use crate::source::{Diagnostic, Limit};
use crate::z::tree::{Arrow, Toolkit};

/// A `λ` or a comprehension with more candidates than this goes by its rule, until its elements are asked for.
const LARGEST_TABLE: usize = 1 << 22;

impl Machine<'_> {
    /// The elements of a set, within the limit on size.
    pub fn list(&mut self, set: &Value) -> Result<Arc<Set>> {
        let set = self.countable(set)?;
        self.afford(set.len())?;
        Ok(set)
    }

    /// The elements of the set that a node denotes.
    pub fn listed(&mut self, node: &Node) -> Result<Arc<Set>> {
        let set = self.value(node)?;
        self.list(&set).map_err(|stop| stop.at(node.span))
    }

    /// A value that can be compared, and be a part of another.
    pub(super) fn settle(&mut self, value: Value) -> Result<Value> {
        if matches!(value, Value::Described(_) | Value::Set(_)) { self.list(&value).map(Value::Set) } else { Ok(value) }
    }

    /// A set whose elements have positions. It may be too large to go through.
    pub fn countable(&mut self, set: &Value) -> Result<Arc<Set>> {
        let described = match set {
            Value::Set(set) => return Ok(set.clone()),
            Value::Described(described) => described,
            _ => return Err(Stop::mistyped("a set", set)),
        };
        Ok(Arc::new(match &**described {
            Described::Anything | Described::Reals(..) | Described::Function(_) => return Err(endless(set)),
            Described::Call(function, operands) => return self.list_call(set, *function, operands),
            Described::Product(factors) => {
                let factors = factors.iter().map(|factor| self.countable(factor)).collect::<Result<_>>()?;
                Set::product(factors).ok_or_else(|| self.too_large(set))?
            }
            Described::Comprehension(closure) => return self.list_once(closure, Self::collect),
            Described::Lambda(closure) => return self.list_once(closure, Self::tabulate),
            Described::Clauses(id, _, earlier) => {
                let arguments = self.possible_arguments(*id, earlier.len())?;
                self.graph(set, &arguments)?
            }
            Described::Holds(id, _) => self.possible_arguments(*id, 0).and_then(|all| self.filter(&all, set, true))?,
            Described::Declared { function, source, .. } => match source {
                Value::Set(source) => self.graph(set, source)?,
                _ => self.list(function).and_then(|all| self.graph(set, &all.domain()))?,
            },
        }))
    }

    fn list_once(&mut self, closure: &Closure, list: fn(&mut Self, &Abstraction) -> Result<Set>) -> Result<Arc<Set>> {
        if let Some(listed) = closure.listed.get() {
            return Ok(listed.clone());
        }
        let listed = self.enter(closure, |machine| list(machine, &closure.inner))?;
        Ok(closure.listed.get_or_init(|| Arc::new(listed)).clone())
    }

    fn list_call(&mut self, set: &Value, function: Toolkit, operands: &[Value]) -> Result<Arc<Set>> {
        Ok(Arc::new(match (function, operands) {
            (Toolkit::Power | Toolkit::Finite, [base]) => {
                self.countable(base).and_then(|base| self.subsets(set, base))?
            }
            (Toolkit::Power1 | Toolkit::Finite1, [base]) => {
                let all = self.countable(base).and_then(|base| self.subsets(set, base))?;
                self.afford(all.len().saturating_mul(all.len().ilog2() as usize + SET_OVERHEAD))?;
                all.iter().skip(1).collect()
            }
            (Toolkit::Arrow(Arrow::Relation), _) => {
                let pairs = self.countable(&Described::product(operands.to_vec()))?;
                self.subsets(set, pairs)?
            }
            (Toolkit::Arrow(arrow), [source, target]) => {
                let (source, target) = (self.list(source)?, self.list(target)?);
                match arrow {
                    Arrow::Total => self.functions(set, source, target)?,
                    _ if arrow.total() => self.functions_in(set, [source], &target)?,
                    _ => {
                        let domains = self.subsets(set, source)?;
                        self.afford(domains.len())?;
                        self.functions_in(set, domains.iter().filter_map(|domain| domain.as_set().cloned()), &target)?
                    }
                }
            }
            (Toolkit::Iseq, [base]) => {
                let base = self.list(base)?;
                self.functions_in(set, (0..=base.len()).map(|length| Arc::new(Set::Range(1, length as i64))), &base)?
            }
            (Toolkit::Seq | Toolkit::Seq1, _) | (_, []) => return Err(endless(set)),
            _ => {
                let mut listed = operands.to_vec();
                for position in unlisted_operands(function, operands.len()) {
                    listed[position] = Value::Set(self.list(&operands[position])?);
                }
                return self.call(function, &listed)?.as_set().cloned().ok_or_else(|| endless(set));
            }
        }))
    }

    fn subsets(&self, whole: &Value, base: Arc<Set>) -> Result<Set> {
        if base.len() < 62 { Ok(Set::Subsets(base)) } else { Err(self.too_large(whole)) }
    }

    fn functions(&self, whole: &Value, source: Arc<Set>, target: Arc<Set>) -> Result<Set> {
        let count = u32::try_from(source.len()).ok().and_then(|size| (target.len() as i64).checked_pow(size));
        count.map(|_| Set::Functions(source, target)).ok_or_else(|| self.too_large(whole))
    }

    /// The elements of `whole` among the total functions from each domain to `target`.
    fn functions_in(
        &mut self,
        whole: &Value,
        domains: impl IntoIterator<Item = Arc<Set>>,
        target: &Arc<Set>,
    ) -> Result<Set> {
        let (mut spaces, mut work) = (Vec::new(), 0_usize);
        for domain in domains {
            let weight = domain.len() + SET_OVERHEAD;
            let space = self.functions(whole, domain, target.clone())?;
            work = work.saturating_add(space.len().saturating_mul(weight));
            if work as u64 > self.cx.limits.get(Limit::SetSize).min(self.most_steps) {
                return Err(self.too_large(whole));
            }
            spaces.push(space);
        }
        let mut functions = Vec::new();
        for space in &spaces {
            functions.extend(self.filter(space, whole, true)?.iter());
        }
        Ok(functions.into_iter().collect())
    }

    fn too_large(&self, set: &Value) -> Stop {
        self.cx.limits.exceeded(Limit::SetSize, &format!("the size of {set}")).into()
    }

    /// The elements of `all` that are in `set`, or those that are not.
    pub(super) fn filter(&mut self, all: &Set, set: &Value, inside: bool) -> Result<Set> {
        self.afford(all.len())?;
        let mut kept = Vec::new();
        for element in all.iter() {
            if self.member(&element, set)? == inside {
                kept.push(element);
            }
        }
        self.afford(kept.len())?;
        Ok(kept.into_iter().collect())
    }

    /// The part of a relation whose first components are in `arguments`.
    pub(super) fn graph(&mut self, relation: &Value, arguments: &Set) -> Result<Set> {
        self.afford(arguments.len())?;
        let mut pairs = Vec::new();
        for argument in arguments.iter() {
            for image in self.images(relation, &argument)? {
                pairs.push((argument.clone(), self.settle(image)?));
            }
        }
        Ok(Set::relation(pairs))
    }

    /// A set that holds every argument, at this position, that a clause of the definition fits.
    fn possible_arguments(&mut self, id: GlobalId, position: usize) -> Result<Set> {
        if self.program.globals[id].loose {
            return Err(Stop::open(&self.program.globals[id].name, &[]));
        }
        let mut all = Vec::new();
        for clause in self.clauses(id) {
            let some = self.possible_values(&clause.patterns[position], &clause.binder);
            let some = some.and_then(|some| {
                some.ok_or_else(|| endless(&Described::Holds(id, self.program.globals[id].name.clone()).into()))
            })?;
            let some = self.list(&some)?;
            self.spend(some.len())?;
            all.extend(some.iter());
        }
        Ok(all.into_iter().collect())
    }

    fn possible_values(&mut self, pattern: &Pattern, binder: &Binder) -> Result<Option<Value>> {
        match pattern {
            Pattern::Bind(slot) => {
                binder.declared.iter().find(|(other, _)| other == slot).map(|(_, set)| self.value(set)).transpose()
            }
            Pattern::Equal(node) if node.free.is_empty() => Ok(Some(Set::from_iter([self.element(node)?]).into())),
            Pattern::Equal(Node { kind: Kind::Local(slot), .. }) => self.possible_values(&Pattern::Bind(*slot), binder),
            Pattern::Tuple(parts) => {
                let factors =
                    parts.iter().map(|part| self.possible_values(part, binder)).collect::<Result<Option<_>>>()?;
                Ok(factors.map(Described::product))
            }
            Pattern::Equal(_) | Pattern::Sequence { .. } => Ok(None),
        }
    }

    /// The value of a comprehension or a `λ`: listed if it can be, and otherwise its rule, which still answers for
    /// the elements that have values.
    pub(super) fn abstraction(&mut self, node: &Node, inner: &Arc<Abstraction>) -> Result<Value> {
        let lambda = matches!(node.kind, Kind::Lambda(_));
        // A schema mostly serves as the type of a record.
        let schema = inner.plain && matches!(inner.tuple.kind, Kind::Binding(..));
        if schema || ((lambda || inner.plain) && self.search_size(&inner.binder)? > LARGEST_TABLE) {
            return Ok(self.closure(node, inner));
        }
        let listed = if lambda { self.tabulate(inner) } else { self.collect(inner) };
        match listed {
            Ok(set) => Ok(set.into()),
            Err(stop) if self.steps > self.most_steps => Err(stop),
            Err(stop) if stop.is_unlistable() => Ok(self.closure(node, inner)),
            Err(Stop::Error(error)) if ![CIRCULAR, OVERFLOW].contains(&error.code) => Err(error.into()),
            Err(_) => Ok(self.closure(node, inner)),
        }
    }

    /// How many combinations the loops over whole sets, or over stretches of them, may have.
    fn search_size(&mut self, binder: &Binder) -> Result<usize> {
        let mut size = 1_usize;
        for step in
            binder.steps.iter().filter(|step| matches!(step.narrowing, Narrowing::None | Narrowing::Between { .. }))
        {
            let set = self.value(&binder.declared[step.name].1)?;
            let count = match set.as_call() {
                Some((Toolkit::Power | Toolkit::Finite, [Value::Set(base)])) => 1 << base.len().min(62),
                _ => set.as_set().map_or(1, |set| set.len()),
            };
            size = size.saturating_mul(count);
        }
        Ok(size)
    }

    fn collect(&mut self, inner: &Abstraction) -> Result<Set> {
        let mut elements = IndexSet::<Value, FxBuildHasher>::default();
        let mut size = 0;
        self.for_each(&inner.binder, |machine| {
            let element = machine.element(&inner.body)?;
            let (before, weight) = (size, element.weight());
            if elements.insert(element) {
                size += weight;
            }
            machine.check_growth([before, size], inner, inner.plain)
        })?;
        Ok(elements.into())
    }

    fn tabulate(&mut self, inner: &Abstraction) -> Result<Set> {
        let whole = self.whole_domain(inner)?;
        self.afford(whole.as_ref().map_or(0, |domain| domain.len()))?;
        let (mut arguments, mut values, mut size) = (Vec::new(), Vec::new(), 0);
        self.for_each(&inner.binder, |machine| {
            if whole.is_none() {
                arguments.push(machine.element(&inner.tuple)?);
            }
            let value = machine.element(&inner.body)?;
            let before = size;
            size += value.weight();
            values.push(value);
            machine.check_growth([before, size], inner, true)
        })?;
        Ok(Set::table(whole.unwrap_or_else(|| Arc::new(arguments.into_iter().collect())), values))
    }

    /// The domain of a `λ` without guards, in the order in which its bindings come.
    fn whole_domain(&mut self, inner: &Abstraction) -> Result<Option<Arc<Set>>> {
        let Binder { declared, guards, steps, .. } = &inner.binder;
        let names = if let Kind::Tuple(names) = &inner.tuple.kind { names } else { std::slice::from_ref(&inner.tuple) };
        let in_order = steps.len() == names.len()
            && (steps.iter().zip(names))
                .all(|(step, name)| matches!(name.kind, Kind::Local(slot) if slot == declared[step.name].0));
        if !guards.is_empty() || !in_order {
            return Ok(None);
        }
        let mut factors = Vec::new();
        for step in steps {
            let Value::Set(set) = self.value(&declared[step.name].1)? else { return Ok(None) };
            factors.push(set);
        }
        Ok(if factors.len() == 1 { factors.pop() } else { Set::product(factors).map(Arc::new) })
    }
}

/// The operands that must be listed for an operator on sets to give a listed result.
fn unlisted_operands(function: Toolkit, count: usize) -> std::ops::Range<usize> {
    match function {
        Toolkit::DomainRestrict | Toolkit::DomainSubtract => 1..2,
        Toolkit::Union | Toolkit::Override => 0..count,
        _ => 0..1,
    }
}

fn endless(set: &Value) -> Stop {
    Diagnostic::error(UNBOUNDED, format!("the elements of {set} are needed here, but they cannot be listed"))
        .help("only membership of an infinite set can be tested")
        .into()
}
