//! Membership and inclusion, without listing a set that is known by a rule.

use super::halt::{Halt, Result};
use super::lowerer::Lowerer;
use super::symbol::{Closure, Entry, Finite, Overlap, Rule, Symbol};
use crate::ir::{Relation, Sort, TermId};
use crate::judge::eval::{Described, Set, Value};
use crate::source::Forecast;
use crate::z::tree::{Arrow, Toolkit};

type Test<'t> = dyn Fn(&mut Lowerer) -> Result<TermId> + 't;

impl Lowerer<'_> {
    pub fn member(&mut self, element: &Symbol, set: &Symbol) -> Result<TermId> {
        self.spend(1)?;
        match (element, set, set.rule()) {
            (Symbol::Known(element), Symbol::Known(set), _) => {
                let inside = self.machine.member(element, set)?;
                Ok(self.constant_truth(inside))
            }
            (Symbol::Either(choices), ..) => self.all(&choices.terms, |this, term| {
                let number = this.number(*term);
                this.member(&number, set)
            }),
            (_, _, Some(rule)) => self.obeys(element, set, &rule),
            (_, Symbol::Known(Value::Set(known)), _) => self.known_member(element, set, known),
            _ => self.list(set).and_then(|set| self.listed_member(element, &set)),
        }
    }

    /// Membership of a declared set. An argument that is itself infinite cannot be held against it, and has its type.
    pub fn declared_member(&mut self, element: &Symbol, set: &Symbol) -> Result<TermId> {
        match self.member(element, set) {
            Err(halt) if halt.is_endless() && element.is_rule() => Ok(self.yes),
            result => result.map(|inside| self.settled(inside)),
        }
    }

    fn known_member(&mut self, element: &Symbol, set: &Symbol, known: &Set) -> Result<TermId> {
        let symbol = |set: &std::sync::Arc<Set>| Symbol::Known(Value::Set(set.clone()));
        match (element, known) {
            (_, Set::Product(factors)) => self.in_product(element, &factors.iter().map(symbol).collect::<Vec<_>>()),
            (_, Set::Subsets(base)) => self.subset(element, &symbol(base)),
            (_, Set::Functions(source, target)) => {
                self.in_arrow(element, Arrow::Total, &symbol(source), &symbol(target))
            }
            (Symbol::Number(term), Set::Range(low, high)) => Ok(self.whole_within(*term, *low as f64, *high as f64)),
            (Symbol::Number(term) | Symbol::Text(term), _) if self.terms.sort(*term) != Sort::Float => {
                self.spend(known.len())?;
                let finite = known.iter().filter(|value| value.as_real().is_none_or(|real| real.fract() == 0.0));
                let values = finite.map(|value| self.constant(&value)).collect::<Result<_>>()?;
                Ok(self.among(*term, values))
            }
            _ => self.list(set).and_then(|set| self.listed_member(element, &set)),
        }
    }

    fn whole_within(&mut self, term: TermId, low: f64, high: f64) -> TermId {
        let parts = [self.is_whole(term), self.terms.within(term, low, high)];
        if low > high { self.no } else { self.terms.and(parts) }
    }

    /// When an integer term is one of these integers: within their ends, and in none of the gaps.
    fn among(&mut self, term: TermId, mut values: Vec<f64>) -> TermId {
        values.sort_by(f64::total_cmp);
        let (Some(&low), Some(&high)) = (values.first(), values.last()) else { return self.no };
        let mut parts = vec![self.terms.within(term, low, high)];
        for gap in values.windows(2).filter(|pair| pair[1] - pair[0] > 1.0) {
            let inside = self.terms.within(term, gap[0] + 1.0, gap[1] - 1.0);
            parts.push(self.terms.not(inside));
        }
        self.terms.and(parts)
    }

    pub fn listed_member(&mut self, element: &Symbol, set: &Finite) -> Result<TermId> {
        let element = self.settle(element.clone())?;
        self.found(&element, set.matching(&[], &element))
    }

    /// When some entry is present and equal to `element`.
    pub fn found<'e>(&mut self, element: &Symbol, entries: impl IntoIterator<Item = &'e Entry>) -> Result<TermId> {
        let hit = |entry: &Entry| self.and_then(entry.present, |this| this.equal(element, &entry.value));
        let hits = entries.into_iter().map(hit).collect::<Result<Vec<_>>>()?;
        Ok(self.terms.or(hits))
    }

    /// When every item passes. As in the evaluator, a test need not be defined once an earlier one has failed.
    pub fn all<T>(&mut self, items: &[T], mut test: impl FnMut(&mut Self, &T) -> Result<TermId>) -> Result<TermId> {
        let mut parts = Vec::with_capacity(items.len());
        let mut forecast = Forecast::new(&self.cx.limits, self.work_done());
        for item in items {
            if forecast.count_pass(self.work_done()) {
                forecast.check(&self.cx.limits, items.len() as f64, "predicate")?;
            }
            let (part, defined) = self.attempt(|this| test(this, item))?;
            if defined != self.yes {
                let reached = self.terms.and(parts.drain(..));
                parts.push(reached);
                let matters = self.terms.implies(reached, defined);
                self.need(matters)?;
            }
            match part.filter(|part| *part != self.no) {
                Some(part) => parts.push(part),
                None => return Ok(self.no),
            }
        }
        Ok(self.terms.and(parts))
    }

    /// When every entry that is present passes.
    pub fn every(
        &mut self,
        entries: &[Entry],
        mut test: impl FnMut(&mut Self, &Symbol) -> Result<TermId>,
    ) -> Result<TermId> {
        self.all(entries, |this, entry| {
            let passes = this.when(entry.present, |this| test(this, &entry.value))?.unwrap_or(this.yes);
            Ok(this.terms.implies(entry.present, passes))
        })
    }

    /// When some entry is present.
    pub fn any(&mut self, entries: &[Entry]) -> TermId {
        self.terms.or(entries.iter().map(|entry| entry.present))
    }

    fn in_product(&mut self, element: &Symbol, factors: &[Symbol]) -> Result<TermId> {
        let mut parts = element.fields().into_iter().zip(factors);
        parts.try_fold(self.yes, |so_far, (field, factor)| self.and_then(so_far, |this| this.member(&field, factor)))
    }

    fn obeys(&mut self, element: &Symbol, set: &Symbol, rule: &Rule) -> Result<TermId> {
        match rule {
            Rule::Anything => Ok(self.yes),
            Rule::Reals(low, high) => self.term(element).map(|term| self.terms.within(term, *low, *high)),
            Rule::Call(function, operands) => self.in_call(element, set, *function, operands),
            Rule::Product(factors) => self.in_product(element, factors),
            Rule::Comprehension(closure) if closure.inner.plain => {
                self.enter(closure, |this| this.admits(&closure.inner, element))
            }
            Rule::Comprehension(closure) => self.enter(closure, |this| this.generates(closure, element)),
            Rule::Holds(id) => self.holds(*id, element),
            Rule::Cases(cases) => self.every(cases, |this, case| this.member(element, case)),
            Rule::Function(_) | Rule::Lambda(_) | Rule::Clauses(..) | Rule::Declared { .. } => self.maps(set, element),
        }
    }

    /// The evaluator stops at the first binding that gives the element, so only those before it need to be defined.
    fn generates(&mut self, closure: &Closure, element: &Symbol) -> Result<TermId> {
        let mut missing = self.yes;
        let complete = self.each(&closure.inner.binder, &mut |this, guard| {
            let excluded = this.fails(guard);
            let possible = this.terms.not(excluded);
            let reached = this.both(missing, possible);
            let hit = this.and_then(reached, |this| {
                this.value(&closure.inner.body).and_then(|value| this.equal(&value, element))
            })?;
            let sure = this.terms.implies(hit, this.defined(guard)?);
            this.need(sure)?;
            let missed = this.terms.not(hit);
            missing = this.both(missing, missed);
            Ok(missing != this.no)
        })?;
        let settled = self.terms.implies(missing, complete);
        self.need(settled).map(|()| self.terms.not(missing))
    }

    /// When a pair is in a relation, by what its first component is related to.
    fn maps(&mut self, relation: &Symbol, pair: &Symbol) -> Result<TermId> {
        let [argument, value] = sides(pair)?;
        let images = self.images(relation, &argument)?;
        self.found(&value, &images)
    }

    fn in_call(&mut self, element: &Symbol, set: &Symbol, function: Toolkit, operands: &[Symbol]) -> Result<TermId> {
        use Toolkit as T;
        let from = |this: &mut Self, low| this.term(element).map(|term| this.whole_within(term, low, f64::INFINITY));
        match (function, operands) {
            (T::Naturals, _) => from(self, 0.0),
            (T::Positives, _) => from(self, 1.0),
            (T::Integers, _) => from(self, f64::NEG_INFINITY),
            (T::Reals | T::Strings | T::BigIntersection, []) => Ok(self.yes),
            (T::UpTo, [low, high]) => {
                let ends =
                    [self.compare(low, Relation::AtMost, element)?, self.compare(element, Relation::AtMost, high)?];
                let whole = from(self, f64::NEG_INFINITY)?;
                Ok(self.terms.and(ends.into_iter().chain([whole])))
            }
            (T::Power, [base]) => self.subset(element, base),
            (T::Finite | T::Finite1, _) if element.is_infinite() => Ok(self.no),
            (T::Finite, [base]) if matches!(element.rule().as_deref(), Some(Rule::Call(T::UpTo, _))) => {
                self.subset(element, base)
            }
            (T::Power1 | T::Finite | T::Finite1, [base]) => {
                let listed = self.list(element)?;
                let inside = self.every(&listed.entries, |this, value| this.member(value, base))?;
                let some = if function == T::Finite { self.yes } else { self.any(&listed.entries) };
                Ok(self.both(inside, some))
            }
            (T::Seq | T::Seq1 | T::Iseq, [base]) => self.in_sequences(element, function, base),
            (T::Arrow(arrow), [source, target]) => self.in_arrow(element, arrow, source, target),
            (T::Union, [a, b]) => {
                let outside = self.side(element, a, false)?;
                self.and_then(outside, |this| this.side(element, b, false)).map(|neither| self.terms.not(neither))
            }
            (T::Intersection | T::Difference, [a, b]) => {
                let inside = self.member(element, a)?;
                self.and_then(inside, |this| this.side(element, b, function == T::Intersection))
            }
            (T::DomainRestrict | T::DomainSubtract, [kept, relation])
            | (T::RangeRestrict | T::RangeSubtract, [relation, kept]) => {
                let part = &sides(element)?[usize::from(matches!(function, T::RangeRestrict | T::RangeSubtract))];
                let stays = self.side(part, kept, matches!(function, T::DomainRestrict | T::RangeRestrict))?;
                self.and_then(stays, |this| this.member(element, relation))
            }
            (T::Inverse, [relation]) => sides(element).and_then(|[a, b]| self.member(&Symbol::pair(b, a), relation)),
            (T::Dom, [relation]) => self.images(relation, element).map(|images| self.any(&images)),
            (T::BigIntersection, [sets]) => {
                let sets = self.list(sets)?;
                self.every(&sets.entries, |this, set| this.member(element, set))
            }
            _ => self.maps(set, element),
        }
    }

    /// When an element is `inside` a set, or else outside it.
    pub fn side(&mut self, element: &Symbol, set: &Symbol, inside: bool) -> Result<TermId> {
        self.member(element, set).map(|member| if inside { member } else { self.terms.not(member) })
    }

    fn in_sequences(&mut self, element: &Symbol, function: Toolkit, base: &Symbol) -> Result<TermId> {
        let (items, is_sequence) = self.as_sequence(element)?;
        // A set of pairs says what its values are more plainly than the items that are picked from them.
        let values = match element {
            Symbol::Sequence(_) => items,
            _ if function == Toolkit::Iseq => column(&*self.list(element).and_then(|set| self.distinct(&set))?, 1)?,
            _ => column(&*self.list(element)?, 1)?,
        };
        let inside = self.every(&values, |this, value| this.member(value, base))?;
        let extra = match function {
            Toolkit::Seq1 => self.any(&values),
            Toolkit::Iseq => self.all_different(&values)?,
            _ => self.yes,
        };
        Ok(self.terms.and([is_sequence, inside, extra]))
    }

    fn in_arrow(&mut self, element: &Symbol, arrow: Arrow, source: &Symbol, target: &Symbol) -> Result<TermId> {
        let relation = self.list(element)?;
        let (arguments, values) = (column(&relation, 0)?, column(&relation, 1)?);
        // As many different values as the target has are all of it.
        let fills = arrow.injective()
            && relation.overlap == Overlap::NoArgument
            && values.iter().all(|value| value.present == self.yes)
            && target.known().and_then(Value::as_set).is_some_and(|target| target.len() == values.len());
        let tests: [(bool, &Test); 6] = [
            (true, &|this| this.every(&values, |this, value| this.member(value, target))),
            (arrow.functional(), &|this| this.is_function(&relation)),
            (true, &|this| this.every(&arguments, |this, argument| this.member(argument, source))),
            (arrow.total(), &|this| this.covers(arguments.clone(), source)),
            (arrow.injective(), &|this| {
                this.distinct(&relation).and_then(|pairs| this.all_different(&column(&pairs, 1)?))
            }),
            (arrow.surjective() && !fills, &|this| this.covers(values.clone(), target)),
        ];
        self.all(&tests, |this, (applies, test)| if *applies { test(this) } else { Ok(this.yes) })
    }

    fn covers(&mut self, entries: Vec<Entry>, set: &Symbol) -> Result<TermId> {
        match set {
            Symbol::Known(Value::Described(described)) if matches!(**described, Described::Anything) => Ok(self.yes),
            Symbol::Known(Value::Set(set)) if set.len() > entries.len() => Ok(self.no),
            _ => self.subset(set, &Symbol::Set(Finite::new(entries, Overlap::Any))),
        }
    }

    pub fn is_function(&mut self, relation: &std::rc::Rc<Finite>) -> Result<TermId> {
        if relation.overlap == Overlap::NoArgument {
            return Ok(self.yes);
        }
        let pairs = self.distinct(relation)?;
        self.all_different(&column(&pairs, 0)?)
    }

    /// When no two entries that are present are equal.
    pub fn all_different(&mut self, entries: &[Entry]) -> Result<TermId> {
        let mut parts = Vec::new();
        let is_whole = |entry: &Entry| match &entry.value {
            Symbol::Number(term) | Symbol::Text(term) => self.terms.sort(*term) != Sort::Float,
            other => matches!(other, Symbol::Known(Value::Int(_) | Value::Text(_))),
        };
        if entries.iter().all(|entry| entry.value.known().is_some()) {
            for (_, conditions) in super::listing::grouped(entries.iter().cloned()) {
                let count = self.count(conditions);
                parts.push(self.terms.compare_with(count, Relation::AtMost, 1.0));
            }
        } else if entries.iter().all(|entry| entry.present == self.yes && is_whole(entry)) {
            let terms = entries.iter().map(|entry| self.term(&entry.value)).collect::<Result<Vec<_>>>()?;
            parts.push(self.terms.all_different(terms));
        } else {
            for (at, entry) in entries.iter().enumerate() {
                let repeats = self.and_then(entry.present, |this| this.found(&entry.value, &entries[..at]))?;
                parts.push(self.terms.not(repeats));
            }
        }
        Ok(self.terms.and(parts))
    }

    pub fn subset(&mut self, part: &Symbol, whole: &Symbol) -> Result<TermId> {
        if part.known().is_some() && whole.known().is_some() {
            let subsets = self.call(Toolkit::Power, std::slice::from_ref(whole))?;
            return self.member(part, &subsets);
        }
        if matches!(whole.rule().as_deref(), Some(Rule::Anything)) {
            return Ok(self.yes);
        }
        if part.is_infinite() && whole.is_listed() {
            return Ok(self.no);
        }
        if let Some(Rule::Call(Toolkit::UpTo, ends)) = part.rule().as_deref()
            && is_interval(whole)
        {
            let empty = self.compare(&ends[0], Relation::Greater, &ends[1])?;
            let inside = self.all(ends, |this, end| this.member(end, whole))?;
            return Ok(self.terms.or([empty, inside]));
        }
        let part = self.list(part)?;
        self.every(&part.entries, |this, element| this.member(element, whole))
    }
}

/// Whether a set plainly holds every integer between any two of its elements.
fn is_interval(set: &Symbol) -> bool {
    use Toolkit::{Integers, Naturals, Positives, Reals, UpTo};
    matches!(set, Symbol::Known(Value::Set(set)) if matches!(**set, Set::Range(..)))
        || matches!(set.rule().as_deref(), Some(Rule::Call(UpTo | Naturals | Positives | Integers | Reals, _)))
}

pub(super) fn sides(pair: &Symbol) -> Result<[Symbol; 2]> {
    pair.fields().into_inner().map_err(|_| Halt::mistyped("a pair"))
}

/// One component of each entry of a relation.
pub(super) fn column(relation: &Finite, side: usize) -> Result<Vec<Entry>> {
    let part = |entry: &Entry| Some(Entry { value: entry.value.field(side)?, ..*entry });
    relation.entries.iter().map(part).collect::<Option<_>>().ok_or_else(|| Halt::mistyped("a relation"))
}
