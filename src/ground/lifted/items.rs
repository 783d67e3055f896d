//! Sets as loops, each element with the condition under which it is there.

use std::sync::Arc;

use super::apply::as_function;
use super::condition::{Condition as C, filter};
use super::forms::{Form, Stored};
use super::terms::{Term, Tuple};
use super::text::{self, Level, Loop, Scalar, Sort, has_aggregate};
use super::{Result, Writer};
use crate::judge::eval::Labels;
use crate::judge::resolved::{Kind, Node};
use crate::z::tree::Toolkit as T;

/// The elements of a set, or some of them.
#[derive(Clone)]
pub(super) struct Item<'p> {
    pub loops: Vec<Loop>,
    /// What cannot be a filter of the loops.
    pub when: C,
    pub element: Term<'p>,
}

impl<'p> Item<'p> {
    pub fn of(element: Term<'p>) -> Item<'p> {
        Item::when(C::truth(true), element)
    }

    pub fn when(when: C, element: Term<'p>) -> Item<'p> {
        Item { loops: Vec::new(), when, element }
    }

    pub fn require(&mut self, condition: C) {
        let rest = filter(&mut self.loops, condition);
        self.when = C::and([self.when.clone(), rest]);
    }

    /// Another item, run inside this one.
    pub fn with(&self, inner: Item<'p>) -> Item<'p> {
        let mut both = Item::when(C::truth(true), inner.element);
        both.loops = [self.loops.clone(), inner.loops].concat();
        both.require(C::and([self.when.clone(), inner.when]));
        both
    }

    pub fn each(&self, condition: C) -> C {
        C::all(self.loops.clone(), self.when.clone().implies(condition))
    }

    pub fn count(items: &[Item]) -> Scalar {
        items.iter().fold(Scalar::int(0), |total, it| total.plus(&text::sum(&it.loops, &it.when, &Scalar::int(1))))
    }
}

type Items<'p> = Result<Vec<Item<'p>>>;

impl<'p> Writer<'p> {
    /// With `once`, no element comes twice.
    pub fn items(&mut self, set: &Term<'p>, once: bool) -> Items<'p> {
        self.named_items(set, once, None)
    }

    /// `name` is for the iterator, if there is to be just one.
    pub fn named_items(&mut self, set: &Term<'p>, once: bool, name: Option<&str>) -> Items<'p> {
        self.spend()?;
        match set {
            Term::Listed(elements) => self.listed(set, elements, once, name),
            Term::Range(ends, own) => self.range_items(ends, own.as_deref(), name),
            Term::Stored(stored) => self.stored_items(stored, name),
            Term::Product(factors) => self.combine(factors, &None, |this, factor| this.items(factor, once)),
            Term::Choice(_) => {
                let cases = self.cases(set)?;
                self.nest(cases, |this, set| this.named_items(set, once, name))
            }
            Term::Rule(node @ Node { kind: Kind::Comprehension(inner) | Kind::Lambda(inner), .. }, names) => {
                match as_function(node) {
                    Some((_, value)) => self.bound(&inner.binder, names, once, None, &|this, names| {
                        Ok(Item::of(Term::pair(this.term(&inner.tuple, names)?, this.term(value, names)?)))
                    }),
                    None if once && !inner.binder.declared.iter().all(|(slot, _)| shows(&inner.body, *slot)) => {
                        self.through_carrier(set)
                    }
                    None => self.instances(&inner.binder, names, once, &inner.body),
                }
            }
            Term::Defined(_) if self.domain(set).is_some() => {
                let arguments = self.call(T::Dom, vec![set.clone()]).and_then(|domain| self.items(&domain, once))?;
                self.turned(arguments, |this, argument| Ok(Term::pair(argument.clone(), this.apply(set, argument)?)))
            }
            Term::Call(function, operands) if !operands.is_empty() => self.made(set, *function, operands, once, name),
            _ => Err(self.refuse("a loop over an infinite set")),
        }
    }

    fn listed(&mut self, set: &Term<'p>, elements: &[Term<'p>], once: bool, name: Option<&str>) -> Items<'p> {
        let is_literal =
            |it: &Term| matches!(it, Term::Scalar(it) if it.literal().is_some() || it.text.starts_with('"'));
        if let ([Term::Scalar(first), _, ..], true, Some(text)) = (elements, elements.iter().all(is_literal), set.key())
        {
            return Ok(vec![self.iterate(set, text, first.sort, name)]);
        }
        let mut items = Vec::new();
        for (at, element) in elements.iter().enumerate() {
            let earlier = Term::Listed(elements[..if once { at } else { 0 }].to_vec());
            items.push(Item::when(self.member(element, &earlier)?.negated(), element.clone()));
        }
        Ok(items)
    }

    /// A range up to a variable is a part of the range up to that variable's bound.
    fn range_items(&mut self, ends: &[Scalar; 2], own: Option<&str>, name: Option<&str>) -> Items<'p> {
        let mut outer = ends.clone();
        for (side, end) in outer.iter_mut().enumerate() {
            if end.variable {
                let bound = self.ends(end)[side].clone();
                *end = bound.ok_or_else(|| self.refuse("a range whose end is a variable with no declared bound"))?;
            }
            if own.is_none() && has_aggregate(&end.text) {
                end.text = self.hoist(&end.text)?;
            }
        }
        let text =
            own.map_or_else(|| format!("{}..{}", outer[0].at(Level::Atom), outer[1].at(Level::Atom)), str::to_owned);
        let mut item = self.iterate(&Term::Range(outer.into(), own.map(str::to_owned)), text, Sort::Int, name);
        let position = self.scalar(&item.element)?;
        for (end, sign) in ends.iter().zip([">=", "<="]).filter(|(end, _)| end.variable) {
            item.require(position.is(sign, end));
        }
        Ok(vec![item])
    }

    fn stored_items(&mut self, stored: &Stored<'p>, name: Option<&str>) -> Items<'p> {
        let set = Term::Stored(stored.clone());
        match &*stored.form {
            Form::Set { element, .. } => {
                let mut item = self.iterate(&set, stored.text(), Sort::Int, name);
                let iterator = item.loops[0].name.clone();
                item.element = match self.value(Stored::new(&iterator, element, false))? {
                    Term::Tuple(tuple) => Term::Tuple(Tuple { iterator: Some((iterator, stored.text())), ..tuple }),
                    Term::Scalar(scalar) => Term::Scalar(self.placed(scalar, &set)),
                    other => other,
                };
                Ok(vec![item])
            }
            Form::Array(domain, cell) => {
                let arguments = self.items(domain, true)?;
                self.turned(arguments, |this, argument| {
                    let cell = this.cell(stored, domain, cell, argument)?;
                    Ok(Term::pair(argument.clone(), this.value(cell)?))
                })
            }
            Form::Flags(carrier) | Form::OneOf(carrier) => {
                let elements = self.named_items(carrier, true, name)?;
                self.kept(elements, |this, it| Ok(C::Bit(this.cell(stored, carrier, &stored.form, it)?.text())))
            }
            Form::Scalar { .. } | Form::Record { .. } => Err(self.refuse("this set")),
        }
    }

    /// The elements of a set that the toolkit makes.
    fn made(
        &mut self,
        set: &Term<'p>,
        function: T,
        operands: &[Term<'p>],
        once: bool,
        name: Option<&str>,
    ) -> Items<'p> {
        let (first, last, one) = (&operands[0], &operands[operands.len() - 1], Scalar::int(1));
        match function {
            T::Union => {
                let rest = if once { Term::call(T::Difference, [last, first]) } else { last.clone() };
                Ok([self.named_items(first, once, name)?, self.named_items(&rest, once, name)?].concat())
            }
            T::Override => {
                let rest = Term::call(T::DomainSubtract, [&Term::call(T::Dom, [last]), first]);
                Ok([self.items(&rest, once)?, self.items(last, once)?].concat())
            }
            T::Intersection | T::Difference => {
                let (items, other) = match self.attempt(|this| this.named_items(first, once, name)) {
                    Err(error) if function == T::Difference || error.is_stop() => return Err(error),
                    Err(_) => (self.named_items(last, once, name)?, first),
                    Ok(items) => (items, last),
                };
                self.kept(items, |this, it| Ok(this.member(it, other)?.iff(C::truth(function == T::Intersection))))
            }
            T::DomainRestrict | T::DomainSubtract | T::RangeRestrict | T::RangeSubtract => {
                let side = usize::from(matches!(function, T::RangeRestrict | T::RangeSubtract));
                let keeps = C::truth(matches!(function, T::DomainRestrict | T::RangeRestrict));
                let pairs = self.items(&operands[1 - side], once)?;
                self.kept(pairs, |this, pair| {
                    let part = this.field(pair, side)?;
                    Ok(this.member(&part, &operands[side])?.iff(keeps.clone()))
                })
            }
            T::Dom | T::Ran if sides_of_carrier(first).is_some() => {
                let candidates = sides_of_carrier(first).map_or(set, |sides| &sides[usize::from(function == T::Ran)]);
                self.named_items(candidates, true, name).and_then(|all| self.kept(all, |this, it| this.member(it, set)))
            }
            T::Dom | T::Ran if !once || self.tells_apart(first, usize::from(function == T::Ran)) => {
                let pairs = self.items(first, once)?;
                self.turned(pairs, |this, pair| this.field(pair, usize::from(function == T::Ran)))
            }
            T::Inverse | T::Id => {
                let items = self.items(first, once)?;
                self.turned(items, |this, element| match function {
                    T::Id => Ok(Term::pair(element.clone(), element.clone())),
                    _ => this.sides(element).map(|[a, b]| Term::pair(b, a)),
                })
            }
            T::Compose if !once || self.determines(first, 0) => {
                let pairs = self.items(first, once)?;
                self.nest(pairs, |this, pair| {
                    let [source, middle] = this.sides(pair)?;
                    let next = this.items(&Term::call(T::DomainRestrict, [&Term::Listed(vec![middle]), last]), once)?;
                    this.turned(next, |this, pair| Ok(Term::pair(source.clone(), this.field(pair, 1)?)))
                })
            }
            T::BigUnion if !once => {
                let sets = self.items(first, false)?;
                self.nest(sets, |this, set| this.named_items(set, false, name))
            }
            T::Dom | T::Ran | T::Compose | T::BigUnion => self.through_carrier(set),
            T::Tail | T::Front | T::Rev | T::Squash | T::Concatenate => {
                let before = if function == T::Concatenate { self.items(first, once)? } else { Vec::new() };
                let pairs = self.items(last, once)?;
                let moved = self.nest(pairs, |this, pair| {
                    let [position, value] = this.sides(pair)?;
                    let (at, all) = (this.scalar(&position)?, C::truth(true));
                    let (at, when) = match function {
                        T::Tail => (at.minus(&one), at.is(">", &one)),
                        T::Front => (at.clone(), at.is("<", &this.size(first)?)),
                        T::Rev => (this.size(first)?.plus(&one).minus(&at), all),
                        T::Concatenate => (at.plus(&this.size(first)?), all),
                        _ => {
                            let others = this.items(first, true)?;
                            let so_far = this.kept(others, |this, other| {
                                this.field(other, 0).and_then(|it| this.scalar(&it)).map(|it| it.is("<=", &at))
                            })?;
                            (Item::count(&so_far), all)
                        }
                    };
                    Ok(vec![Item::when(when, Term::pair(Term::Scalar(at), value))])
                })?;
                Ok([before, moved].concat())
            }
            _ => Err(self.refuse(&format!("a loop over a set that `{}` makes", function.unicode()))),
        }
    }

    /// As [`Writer::determines`], and also where the other side can have only one value.
    fn tells_apart(&mut self, relation: &Term<'p>, side: usize) -> bool {
        let restriction = [T::RangeRestrict, T::DomainRestrict][side];
        let is_single = matches!(relation, Term::Call(function, operands)
            if *function == restriction && matches!(&operands[1 - side], Term::Listed(one) if one.len() == 1));
        is_single || self.determines(relation, side)
    }

    /// Each element once, by a loop over all that could be one.
    fn through_carrier(&mut self, set: &Term<'p>) -> Items<'p> {
        let carrier = self.apart(|this| {
            let items = this.items(set, false)?;
            this.carrier(&items)
        })?;
        let candidates = match carrier {
            Term::Tuple(tuple) => self.combine(&tuple.fields, &tuple.labels, |this, set| this.items(set, true))?,
            _ => self.items(&carrier, true)?,
        };
        self.kept(candidates, |this, element| this.member(element, set))
    }

    /// A set of data that holds the elements of some items; for tuples, a tuple of such sets.
    fn carrier(&mut self, items: &[Item<'p>]) -> Result<Term<'p>> {
        let items = self.nest(items.to_vec(), Writer::cases)?;
        if let Some(Item { element: Term::Tuple(tuple), .. }) = items.first() {
            let field = |at| match self
                .turned(items.clone(), |this, it| this.field(it, at))
                .and_then(|it| self.carrier(&it))?
            {
                Term::Tuple(Tuple { fields, labels: None, .. }) => Ok(Term::Product(fields)),
                set => Ok(set),
            };
            return Ok(Term::tuple((0..tuple.fields.len()).map(field).collect::<Result<_>>()?, tuple.labels.clone()));
        }
        let mut sets: Vec<Term<'p>> = Vec::new();
        for item in &items {
            let element = self.scalar(&item.element)?;
            let is_local = |set: &Term| {
                set.key().is_none_or(|key| text::words(&key).any(|word| item.loops.iter().any(|it| it.name == word)))
            };
            let set = match self.extent(&element).filter(|set| !is_local(set) && self.is_finite(set)) {
                Some(set) => set,
                None if element.variable => return Err(self.refuse("counting values that have no declared range")),
                None => self.data_set(&[Item { when: C::truth(true), ..item.clone() }], "Values", None)?,
            };
            if !sets.iter().any(|other| other.is(&set)) {
                sets.push(set);
            }
        }
        Ok(sets.into_iter().reduce(|a, b| Term::Call(T::Union, vec![a, b])).unwrap_or(Term::Listed(Vec::new())))
    }

    pub fn is_finite(&mut self, set: &Term<'p>) -> bool {
        self.aside(|this| this.items(set, false)).is_ok()
    }

    /// A loop over a set of data that OPL writes as `text`.
    fn iterate(&mut self, set: &Term<'p>, text: String, sort: Sort, name: Option<&str>) -> Item<'p> {
        let initial = text.chars().next().filter(|it| it.is_ascii_alphabetic() && !text.contains(".."));
        let name = self.iterator(name.unwrap_or(&initial.map_or('i', |it| it.to_ascii_lowercase()).to_string()));
        let element = Term::Scalar(self.placed(Scalar::atom(&name, sort, false), set));
        let only = Loop { name, set: text, is_range: matches!(set, Term::Range(..)), filters: Vec::new() };
        Item { loops: vec![only], ..Item::of(element) }
    }

    /// The items that `inner` gives for the element of each outer one.
    pub fn nest(&mut self, outer: Vec<Item<'p>>, inner: impl Fn(&mut Self, &Term<'p>) -> Items<'p>) -> Items<'p> {
        let mut all = Vec::new();
        for item in outer {
            self.spend()?;
            all.extend(self.under(&item, &inner)?.into_iter().map(|it| item.with(it)).filter(|it| !it.when.is(false)));
        }
        Ok(all)
    }

    fn turned(&mut self, items: Vec<Item<'p>>, turn: impl Fn(&mut Self, &Term<'p>) -> Result<Term<'p>>) -> Items<'p> {
        self.nest(items, |this, element| Ok(vec![Item::of(turn(this, element)?)]))
    }

    pub fn kept(&mut self, items: Vec<Item<'p>>, keeps: impl Fn(&mut Self, &Term<'p>) -> Result<C>) -> Items<'p> {
        self.nest(items, |this, element| Ok(vec![Item::when(keeps(this, element)?, element.clone())]))
    }

    /// The tuples with one field from the items of each part.
    pub fn combine(
        &mut self,
        parts: &[Term<'p>],
        labels: &Option<Arc<Labels>>,
        items: impl Fn(&mut Self, &Term<'p>) -> Items<'p>,
    ) -> Items<'p> {
        let mut tuples = vec![Item::of(Term::tuple(Vec::new(), labels.clone()))];
        for part in parts {
            let fields = items(self, part)?;
            tuples = self.nest(tuples, |this, tuple| {
                this.turned(fields.clone(), |_, field| {
                    let so_far = if let Term::Tuple(tuple) = tuple { &tuple.fields[..] } else { &[] };
                    Ok(Term::tuple(so_far.iter().chain([field]).cloned().collect(), labels.clone()))
                })
            })?;
        }
        Ok(tuples)
    }

    /// That some item is present, with an element that meets a condition.
    pub fn some(&mut self, items: &[Item<'p>], holds: impl Fn(&mut Self, &Term<'p>) -> Result<C>) -> Result<C> {
        Ok(C::or(self.kept(items.to_vec(), holds)?.into_iter().map(|item| C::any(item.loops, item.when))))
    }

    pub fn for_all(&mut self, set: &Term<'p>, holds: impl Fn(&mut Self, &Term<'p>) -> Result<C>) -> Result<C> {
        self.apart(|this| {
            let items = this.items(set, false)?;
            let each = |item: &Item<'p>| Ok(item.each(this.under(item, &holds)?));
            items.iter().map(each).collect::<Result<Vec<_>>>().map(C::and)
        })
    }
}

/// The two sets that a relation is to be chosen between, if it is a variable of that form.
pub(super) fn sides_of_carrier<'t, 'p>(relation: &'t Term<'p>) -> Option<&'t [Term<'p>]> {
    let Term::Stored(stored) = relation else { return None };
    if let Term::Product(sides) = stored.carrier()? { Some(sides) } else { None }
}

/// Whether the value of an expression shows that of a name.
fn shows(node: &Node, slot: usize) -> bool {
    match &node.kind {
        Kind::Tuple(parts) | Kind::Binding(_, parts) => parts.iter().any(|part| shows(part, slot)),
        other => matches!(other, Kind::Local(it) if *it == slot),
    }
}
