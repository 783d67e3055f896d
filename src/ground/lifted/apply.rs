//! Application: of arrays, of definitions, and of any relation that has one value at its argument.

use super::condition::Condition as C;
use super::forms::Form;
use super::items::Item;
use super::terms::{Names, Term, has_choice};
use super::{Result, Writer};
use crate::judge::eval::Value;
use crate::judge::resolved::{Abstraction, Binder, Clause, GlobalId, Kind, Meaning, Node, Pattern, Slot};
use crate::z::tree::{Relation, Sign, Toolkit as T};

impl<'p> Writer<'p> {
    pub fn apply(&mut self, function: &Term<'p>, argument: &Term<'p>) -> Result<Term<'p>> {
        match function {
            Term::Choice(_) => {
                let argument = argument.clone();
                return self.map(function, None, move |this, function| this.apply(&function, &argument));
            }
            Term::Stored(stored) => {
                if let Form::Array(domain, cell) = &*stored.form {
                    if has_choice(argument) {
                        let function = function.clone();
                        return self.map(argument, Some(&stored.text()), move |this, it| this.apply(&function, &it));
                    } else if let Some(cell) = self.indexed(stored, domain, cell, argument)? {
                        return self.value(cell);
                    }
                }
            }
            Term::Rule(node, names) => {
                if let Some((inner, value)) = as_function(node) {
                    let names = self.take_apart(&inner.tuple, argument, names.clone())?;
                    let inside = self.admits(&inner.binder, &names)?;
                    self.need(inside);
                    return self.term(value, &names);
                }
            }
            Term::Defined(id) => {
                if let Meaning::Clauses(clauses) = &self.program.globals[*id].meaning {
                    return self.by_clauses(*id, clauses, argument);
                }
            }
            Term::Call(function, none) if none.is_empty() && function.operands() > 0 => {
                let operands =
                    if function.operands() == 2 { self.sides(argument)?.into() } else { vec![argument.clone()] };
                return self.call(*function, operands);
            }
            Term::Call(T::Override, both) => {
                let is_over = self.member(argument, &Term::call(T::Dom, [&both[1]]))?;
                let mut cases = Vec::new();
                for (when, function) in [(is_over.clone(), &both[1]), (is_over.negated(), &both[0])] {
                    let value = self.given(&when, |this| this.apply(function, argument))?;
                    cases.push(Item::when(when, value));
                }
                return Ok(Term::choice(None, move |_| Ok(cases.clone())));
            }
            _ => {}
        }
        let key = function.key().zip(argument.key()).map(|(function, argument)| format!("{function}({argument})"));
        let pairs = Term::call(T::DomainRestrict, [&Term::Listed(vec![argument.clone()]), function]);
        let values = move |this: &mut Self| {
            let pairs = this.items(&pairs, true)?;
            this.nest(pairs, |this, pair| Ok(vec![Item::of(this.field(pair, 1)?)]))
        };
        if !self.determines(function, 0) {
            return self.the_one(key, values);
        }
        let domain = self.call(T::Dom, vec![function.clone()])?;
        let inside = self.apart(|this| this.member(argument, &domain))?;
        self.need(inside);
        Ok(Term::choice(key, values))
    }

    /// The first clause that fits gives the value.
    fn by_clauses(&mut self, id: GlobalId, clauses: &'p [Clause], argument: &Term<'p>) -> Result<Term<'p>> {
        if let Some(fold) = Fold::of(clauses, id) {
            return self.fold(&fold, argument);
        }
        let (mut cases, mut earlier) = (Vec::new(), C::truth(false));
        for clause in clauses {
            let (fits, names) = self.fit(id, clause, argument)?;
            let when = C::and([earlier.clone().negated(), fits.clone()]);
            if !when.is(false) {
                let value = self.given(&when, |this| this.term(&clause.body, &names))?;
                cases.push(Item::when(when, value));
            }
            earlier = C::or([earlier, fits]);
        }
        self.need(earlier);
        Ok(if cases.len() == 1 { cases.remove(0).element } else { Term::choice(None, move |_| Ok(cases.clone())) })
    }

    /// Whether a clause is about an argument, and the names that it takes from that.
    pub fn fit(&mut self, id: GlobalId, clause: &'p Clause, argument: &Term<'p>) -> Result<(C, Names<'p>)> {
        if clause.body.globals().contains(&id) {
            return Err(self.refuse("a recursion that is not a sum"));
        }
        let mut names = Vec::new();
        let [pattern] = &clause.patterns[..] else { return Err(self.refuse("a definition with curried arguments")) };
        let matches = self.matches(pattern, argument, &mut names)?;
        if names.len() < clause.binder.declared.len() {
            return Err(self.refuse("a definition with a name that its argument does not fix"));
        }
        let inside = self.given(&matches, |this| this.admits(&clause.binder, &names))?;
        Ok((C::and([matches, inside]), names))
    }

    fn matches(&mut self, pattern: &'p Pattern, term: &Term<'p>, names: &mut Names<'p>) -> Result<C> {
        match pattern {
            Pattern::Bind(slot) => names.push((*slot, term.clone())),
            Pattern::Equal(value) => return self.term(value, names).and_then(|value| self.equal(term, &value)),
            Pattern::Tuple(parts) => {
                let part = |(at, part)| self.field(term, at).and_then(|field| self.matches(part, &field, names));
                return parts.iter().enumerate().map(part).collect::<Result<Vec<_>>>().map(C::and);
            }
            Pattern::Sequence { .. } => return Err(self.refuse("a definition by the items of a sequence")),
        }
        Ok(C::truth(true))
    }

    fn fold(&mut self, fold: &Fold<'p>, argument: &Term<'p>) -> Result<Term<'p>> {
        let term = |this: &mut Self, pair: &Term<'p>| {
            let element = fold.side.map_or(Ok(pair.clone()), |side| this.field(pair, side))?;
            let names = vec![(fold.whole, argument.clone()), (fold.element, element)];
            fold.terms.iter().try_fold(super::text::Scalar::int(0), |sum, (sign, term)| {
                this.number(term, &names)
                    .map(|term| if *sign == Sign::Plus { sum.plus(&term) } else { sum.minus(&term) })
            })
        };
        let total = match fold.side {
            Some(1) => self.sum_over(argument, term),
            _ => self.items(argument, true).and_then(|items| self.add_up(&items, term)),
        };
        total.map(Term::Scalar)
    }

    /// Binds the names of a binder to the parts of a value.
    pub fn take_apart(&mut self, tuple: &Node, term: &Term<'p>, mut names: Names<'p>) -> Result<Names<'p>> {
        match &tuple.kind {
            Kind::Local(slot) => names.push((*slot, term.clone())),
            Kind::Tuple(parts) | Kind::Binding(_, parts) => {
                for (at, part) in parts.iter().enumerate() {
                    let field = self.field(term, at)?;
                    names = self.take_apart(part, &field, names)?;
                }
            }
            _ => return Err(self.refuse("this argument")),
        }
        Ok(names)
    }

    /// Whether the values of a binder's names are in their sets, and meet its guards.
    pub fn admits(&mut self, binder: &'p Binder, names: &Names<'p>) -> Result<C> {
        self.given(&C::truth(true), |this| {
            let mut so_far = C::truth(true);
            for (slot, set) in &binder.declared {
                let (set, name) = (this.term(set, names)?, names.iter().rfind(|(other, _)| other == slot));
                let Some((_, element)) = name else { continue };
                so_far = C::and([so_far, this.member(element, &set)?]);
                this.note(element, &set);
            }
            for guard in &binder.guards {
                so_far = C::and([so_far.clone(), this.given(&so_far, |this| this.test(guard, names))?]);
                this.assume(guard, names, true);
            }
            Ok(so_far)
        })
    }

    /// The domain of a function, where that is plain.
    pub fn domain(&mut self, function: &Term<'p>) -> Option<Term<'p>> {
        match function {
            Term::Stored(stored) => match &*stored.form {
                Form::Array(domain, _) => Some(domain.clone()),
                _ => None,
            },
            Term::Rule(node, names) => {
                let (inner, _) = as_function(node).filter(|(inner, _)| inner.binder.guards.is_empty())?;
                let sets = inner.binder.declared.iter().map(|(_, set)| self.term(set, names).ok());
                let mut sets = sets.collect::<Option<Vec<_>>>()?;
                match &inner.tuple.kind {
                    Kind::Local(_) => sets.pop(),
                    Kind::Tuple(parts) if parts.iter().all(|it| matches!(it.kind, Kind::Local(_))) => {
                        Some(Term::Product(sets))
                    }
                    _ => None,
                }
            }
            Term::Defined(id) => match self.term(self.program.globals[*id].declared.as_ref()?, &Vec::new()).ok()? {
                Term::Call(T::Arrow(arrow), mut sides) if arrow.total() => Some(sides.remove(0)),
                _ => None,
            },
            _ => None,
        }
    }

    /// Whether one side of a relation's pairs is known to tell them apart.
    pub fn determines(&mut self, relation: &Term<'p>, side: usize) -> bool {
        match relation {
            _ if relation.key().is_some_and(|key| self.facts.contains(&format!("side {side} of {key}"))) => true,
            Term::Call(T::Inverse, inner) => self.determines(&inner[0], 1 - side),
            Term::Call(T::DomainRestrict | T::DomainSubtract, operands) => self.determines(&operands[1], side),
            Term::Call(T::RangeRestrict | T::RangeSubtract | T::Difference | T::Intersection, operands) => {
                self.determines(&operands[0], side)
            }
            Term::Call(T::Override | T::Compose, both) if side == 0 => both.iter().all(|it| self.determines(it, 0)),
            Term::Call(T::Squash | T::Rev | T::Tail | T::Front | T::Concatenate, _) => side == 0,
            Term::Call(T::Id, _) => true,
            Term::Listed(pairs) => pairs.len() < 2,
            Term::Rule(node, _) => side == 0 && as_function(node).is_some(),
            _ => side == 0 && self.domain(relation).is_some(),
        }
    }
}

/// The binder and the value of a `λ`, or of a comprehension that maps its names to something.
pub(super) fn as_function(node: &Node) -> Option<(&Abstraction, &Node)> {
    fn same(a: &Node, b: &Node) -> bool {
        match (&a.kind, &b.kind) {
            (Kind::Local(a), Kind::Local(b)) => a == b,
            (Kind::Tuple(a), Kind::Tuple(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same(a, b)),
            _ => false,
        }
    }
    match &node.kind {
        Kind::Lambda(inner) => Some((inner, &inner.body)),
        Kind::Comprehension(inner) => match &inner.body.kind {
            Kind::Tuple(pair) if pair.len() == 2 && same(&pair[0], &inner.tuple) => Some((inner, &pair[1])),
            _ => None,
        },
        _ => None,
    }
}

/// A recursion that is 0 on nothing, and adds some terms for one element to its value on the others.
struct Fold<'p> {
    whole: Slot,
    element: Slot,
    /// The side of each pair that the element is, if the argument is a sequence or a function.
    side: Option<usize>,
    terms: Vec<&'p (Sign, Node)>,
}

impl<'p> Fold<'p> {
    fn of(clauses: &'p [Clause], id: GlobalId) -> Option<Fold<'p>> {
        let is_empty = |node: &Node| matches!(&node.kind, Kind::Sequence(none) | Kind::Set(none) if none.is_empty());
        let is_base = |clause: &&Clause| {
            matches!(&clause.patterns[..], [Pattern::Equal(argument)] if is_empty(argument))
                && matches!(clause.body.kind, Kind::Literal(Value::Int(0)))
        };
        let step = match clauses {
            [base, step] | [step, base] if is_base(&base) => step,
            _ => return None,
        };
        let Kind::Sum(terms) = &step.body.kind else { return None };
        let (recursive, terms): (Vec<_>, Vec<_>) = terms.iter().partition(|(_, term)| term.globals().contains(&id));
        let [(Sign::Plus, Node { kind: Kind::Apply(call), .. })] = recursive[..] else { return None };
        let is = |node: &Node, slot: Slot| matches!(node.kind, Kind::Local(other) if other == slot);
        let is_single = |node: &Node, slot| matches!(&node.kind, Kind::Set(one) if one.len() == 1 && is(&one[0], slot));
        let [(first, _), (second, _)] = &step.binder.declared[..] else { return None };
        let (whole, element, side) = match &step.patterns[..] {
            [Pattern::Sequence { front, rest: Some(rest), back }] => {
                let (([Pattern::Bind(item)], []) | ([], [Pattern::Bind(item)]), Pattern::Bind(rest)) =
                    ((&front[..], &back[..]), &**rest)
                else {
                    return None;
                };
                (is(&call[1], *rest) && step.binder.guards.is_empty()).then_some((*rest, *item, Some(1)))?
            }
            &[Pattern::Bind(whole)] => {
                let element = if whole == *first { *second } else { *first };
                let side = match &call[1].kind {
                    Kind::Call(T::Difference, it) if is(&it[0], whole) && is_single(&it[1], element) => None,
                    Kind::Call(T::DomainSubtract, it) if is(&it[1], whole) && is_single(&it[0], element) => Some(0),
                    _ => return None,
                };
                let is_source = |set: &Node| match &set.kind {
                    Kind::Call(T::Dom, of) => side.is_some() && is(&of[0], whole),
                    _ => side.is_none() && is(set, whole),
                };
                let picks = |guard: &Node| match &guard.kind {
                    Kind::Relation(Relation::In, it) => is(&it[0], element) && is_source(&it[1]),
                    Kind::Relation(Relation::NotEqual, it) => is(&it[0], whole) && is_empty(&it[1]),
                    _ => false,
                };
                step.binder.guards.iter().all(picks).then_some((whole, element, side))?
            }
            _ => return None,
        };
        // The terms may see what is left of the argument only at the element itself.
        let (mut mentions, mut allowed) = (0, 0);
        for (_, term) in &terms {
            term.walk(&mut |node| {
                mentions += usize::from(is(node, whole));
                allowed += usize::from(
                    side == Some(0)
                        && matches!(&node.kind, Kind::Apply(it) if is(&it[0], whole) && is(&it[1], element)),
                );
            });
        }
        let recurs = matches!(call[0].kind, Kind::Global(other) if other == id);
        (recurs && mentions == allowed).then_some(Fold { whole, element, side, terms })
    }
}
