//! Reads expressions.

use std::rc::Rc;

use super::logic::{Formula, Linear};
use super::read::{Gap, Read, Reader};
use super::term::{Function, Order, Term};
use super::{Literal, Number};
use crate::judge::eval::Value;
use crate::judge::resolved::{Abstraction, GlobalId, Grade, Kind, Meaning, Node};
use crate::z::tree::{Sign, Toolkit};

/// How many definitions may be open at once.
const DEEPEST: usize = 200;

impl<'a> Reader<'a> {
    pub fn term(&mut self, node: &'a Node) -> Read<Term> {
        self.spend(1)?;
        if self.is_known(node) {
            return match self.machine.at_grade(self.ambient, |machine| machine.value(node))? {
                Value::Either(_) => Err(Gap::Unread),
                value => Ok(Term::Known(value)),
            };
        }
        if node.free.is_empty() && node.memo.is_some() {
            self.keep(node, None, |this| this.compute(node))
        } else {
            self.compute(node)
        }
    }

    /// The reading of a node, for more than one use.
    pub fn lasting(&mut self, node: &'a Node) -> Read<Term> {
        let (before, term) = (self.choices, self.term(node)?);
        if self.choices == before { Ok(term) } else { Err(Gap::Unread) }
    }

    /// Reads something that has one value wherever it stands, or recalls it.
    fn keep(&mut self, node: &Node, at: Option<Value>, read: impl FnOnce(&mut Self) -> Read<Term>) -> Read<Term> {
        let (key, before) = ((std::ptr::from_ref(node), at), self.choices);
        if let Some(term) = self.kept.get(&key) {
            return Ok(term.clone());
        }
        let term = self.nested(Grade::Data, read)?;
        if self.choices == before {
            self.kept.insert(key, term.clone());
        }
        Ok(term)
    }

    fn nested(&mut self, grade: Grade, read: impl FnOnce(&mut Self) -> Read<Term>) -> Read<Term> {
        if self.depth == DEEPEST {
            return Err(Gap::Unread);
        }
        let outer = std::mem::replace(&mut self.ambient, grade);
        self.depth += 1;
        let result = read(self);
        (self.depth, self.ambient) = (self.depth - 1, outer);
        result
    }

    pub fn global(&mut self, id: GlobalId) -> Read<Term> {
        let global = &self.machine.program.globals[id];
        match &global.meaning {
            _ if global.reads == Grade::Data => Ok(Term::Known(self.machine.global(id)?)),
            Meaning::Variable(position) => self.variables[*position].clone().ok_or(Gap::Unread),
            Meaning::Equal(node) if self.is_plain(id) => self.keep(node, None, |this| this.compute(node)),
            _ => Err(Gap::Unread),
        }
    }

    /// Whether a definition is sure not to lead back to itself, which would bind its names anew.
    fn is_plain(&self, id: GlobalId) -> bool {
        let program = self.machine.program;
        let (mut seen, mut pending) = (Vec::new(), vec![id]);
        while let Some(next) = pending.pop().filter(|_| program.written) {
            let Meaning::Equal(node) = &program.globals[next].meaning else { continue };
            for used in node.globals() {
                if !seen.contains(&used) {
                    seen.push(used);
                    pending.push(used);
                }
            }
        }
        !seen.contains(&id)
    }

    fn terms(&mut self, nodes: &'a [Node]) -> Read<Vec<Term>> {
        nodes.iter().map(|node| self.term(node)).collect()
    }

    fn compute(&mut self, node: &'a Node) -> Read<Term> {
        let certain = |terms: Vec<Term>| terms.into_iter().map(|term| (Literal::TRUE, term));
        Ok(match &node.kind {
            Kind::Local(slot) => self.slots[*slot].clone().ok_or(Gap::Unread)?,
            Kind::Global(id) => self.global(*id)?,
            Kind::Apply(parts) => self.application(node, &parts[0], &parts[1])?,
            Kind::Call(function, operands) => self.call(*function, operands, node.grade.max(self.ambient))?,
            Kind::Sum(parts) => {
                let mut total = Linear::constant(0);
                for (sign, part) in parts {
                    total.add(&if *sign == Sign::Plus { 1 } else { -1 }.into(), &*self.term(part)?.number()?);
                }
                total.tidy().into()
            }
            Kind::Tuple(fields) => Term::tuple(None, self.terms(fields)?),
            Kind::Binding(labels, fields) => Term::tuple(Some(labels.clone()), self.terms(fields)?),
            Kind::Component(tuple, at) => self.term(tuple)?.fields()?.get(*at).cloned().ok_or(Gap::Unread)?,
            Kind::Select(binding, name) => {
                let binding = self.term(binding)?;
                let at = binding.labels().and_then(|labels| labels.names.iter().position(|label| label == name));
                binding.fields()?[at.ok_or(Gap::Unread)?].clone()
            }
            Kind::Set(members) => Term::Set(certain(self.terms(members)?).collect()),
            Kind::Sequence(members) => Term::list(certain(self.terms(members)?).collect()),
            Kind::Comprehension(inner) => Term::Set(
                self.bindings(inner, false)?.into_iter().map(|(is_there, _, body)| (is_there, body)).collect(),
            ),
            Kind::Lambda(inner) => {
                if let Some(list) = self.along_list(inner)? {
                    return Ok(list);
                }
                let (before, pairs) = (self.choices, self.bindings(inner, true)?);
                if self.choices == before { Term::Function(Function::new(pairs)?) } else { return Err(Gap::Unread) }
            }
            Kind::Let(values, body) => self.bind_all(values).and_then(|()| self.term(body))?,
            Kind::Conditional(parts) => match self.predicate(&parts[0])? {
                Formula::TRUE => self.term(&parts[1])?,
                Formula::FALSE => self.term(&parts[2])?,
                condition => {
                    let (yes, no) = (self.term(&parts[1])?, self.term(&parts[2])?);
                    self.choose(&condition, &yes, &no)?
                }
            },
            _ => return Err(Gap::Unread),
        })
    }

    /// `λ k : dom s • e`, for a name `s` of a sequence whose length is not known.
    fn along_list(&mut self, inner: &'a Abstraction) -> Read<Option<Term>> {
        let ([(slot, Node { kind: Kind::Call(Toolkit::Dom, list), .. })], []) =
            (&inner.binder.declared[..], &inner.binder.guards[..])
        else {
            return Ok(None);
        };
        let is_name = matches!(list[0].kind, Kind::Local(_) | Kind::Global(_));
        let Some(Term::List(members)) = is_name.then(|| self.term(&list[0])).transpose()? else { return Ok(None) };
        let mut results = Vec::new();
        for (at, (is_there, _)) in members.iter().enumerate() {
            self.bind(*slot, Term::Place(members.clone(), at));
            results.push((is_there.clone(), self.lasting(&inner.body)?));
        }
        Ok(Some(Term::list(results)))
    }

    /// For each binding: whether it is one, the tuple of its names, and the body.
    fn bindings(&mut self, inner: &'a Abstraction, once: bool) -> Read<Vec<(Literal, Term, Term)>> {
        let mut all = Vec::new();
        self.each(&inner.binder, once, &mut |this, condition| {
            all.push((this.builder.literal(&condition), this.term(&inner.tuple)?, this.term(&inner.body)?));
            Ok(())
        })?;
        Ok(all)
    }

    fn choose(&mut self, condition: &Formula, yes: &Term, no: &Term) -> Read<Term> {
        if let (Ok(yes), Ok(no)) = (yes.number(), no.number()) {
            return Ok(self.builder.choose(condition, &yes, &no).into());
        }
        let (condition, mut members) = (self.builder.literal(condition), Vec::new());
        for (is_taken, branch) in [(!&condition, no), (condition, yes)] {
            for (is_there, member) in self.elements(branch)? {
                members
                    .push((self.builder.literal(&Formula::all([is_taken.clone(), is_there].map(Formula::Is))), member));
            }
        }
        Ok(Term::list(members))
    }

    fn application(&mut self, node: &Node, function: &'a Node, argument: &'a Node) -> Read<Term> {
        let argument = self.lasting(argument)?;
        if let Kind::Global(id) = function.kind
            && let Meaning::Equal(definition @ Node { kind: Kind::Lambda(inner), .. }) =
                &self.machine.program.globals[id].meaning
            && self.is_plain(id)
        {
            match &argument {
                // Only the cells that are used need have values.
                Term::Known(key)
                    if function.reads != Grade::Data
                        && inner.binder.guards.iter().all(|it| it.reads == Grade::Data)
                        && inner.binder.declared.iter().all(|it| it.1.reads == Grade::Data) =>
                {
                    return self.keep(definition, Some(key.clone()), |this| match this.machine.admits(inner, key)? {
                        true => this.take_apart(&inner.tuple, &argument).and_then(|()| this.term(&inner.body)),
                        false => Err(Gap::Unread),
                    });
                }
                Term::Known(_) => {}
                _ if function.reads == Grade::Data && matches!(self.machine.global(id)?, Value::Described(_)) => {
                    self.builder.partial += 1;
                    self.take_apart(&inner.tuple, &argument)?;
                    return self.nested(self.ambient.max(node.grade), |this| this.term(&inner.body));
                }
                _ => {}
            }
        }
        let function = self.term(function)?;
        self.apply(&function, &argument)
    }

    /// Binds the names of a `λ` to the parts of its argument.
    fn take_apart(&mut self, names: &Node, argument: &Term) -> Read<()> {
        match &names.kind {
            Kind::Local(slot) => self.bind(*slot, argument.clone()),
            Kind::Tuple(parts) if parts.len() == argument.fields()?.len() => {
                for (part, field) in parts.iter().zip(argument.fields()?.iter()) {
                    self.take_apart(part, field)?;
                }
            }
            _ => return Err(Gap::Unread),
        }
        Ok(())
    }

    fn apply(&mut self, function: &Term, argument: &Term) -> Read<Term> {
        let function = match (function, argument) {
            (Term::Known(function), Term::Known(key)) => {
                return self.machine.apply(function, key)?.map(Term::Known).ok_or(Gap::Unread);
            }
            (Term::List(members), Term::Place(of, at)) if Rc::ptr_eq(members, of) => return Ok(members[*at].1.clone()),
            (Term::Levels(changes), _) => return self.level(changes, &*argument.number()?),
            (Term::Order(order, is_inverse), _) => return self.in_order(order, *is_inverse, argument),
            _ => self.function(function)?,
        };
        if let Term::Known(key) = argument {
            let (is_there, cell) = &function.cells[function.domain.position(key).ok_or(Gap::Unread)?];
            self.builder.partial += u64::from(*is_there != Literal::TRUE);
            return Ok(cell.clone());
        }
        // Reals that are close count as equal, so two keys could fit.
        let parts = argument.fields().unwrap_or(std::slice::from_ref(argument).into());
        if !parts.iter().all(|part| part.known().is_some() || part.number().is_ok_and(|number| !number.real)) {
            return Err(Gap::Unread);
        }
        let mut cases = Vec::new();
        for (key, (_, cell)) in function.domain.iter().zip(&function.cells) {
            let fits = self.same(argument, &Term::Known(key), Grade::Data)?;
            if fits != Formula::FALSE {
                cases.push((fits, cell.clone()));
            }
        }
        self.builder.partial += 1;
        let result = self.select(&cases)?;
        if let [index] = &parts.iter().filter(|part| part.known().is_none()).collect::<Vec<_>>()[..] {
            self.tabulate(&*index.number()?, &cases, &result);
        }
        Ok(result)
    }

    /// The term of the case that holds. No two may hold at once.
    fn select(&mut self, cases: &[(Formula, Term)]) -> Read<Term> {
        let first = &cases.first().ok_or(Gap::Unread)?.1;
        if first.number().is_ok() {
            let numbers = cases.iter().map(|(fits, cell)| Ok((fits.clone(), Rc::unwrap_or_clone(cell.number()?))));
            return Ok(self.builder.select(&numbers.collect::<Read<Vec<_>>>()?).into());
        }
        let field = |at: usize| {
            let part = |(fits, cell): &(Formula, Term)| {
                Ok((fits.clone(), cell.fields()?.get(at).cloned().ok_or(Gap::Unread)?))
            };
            self.select(&cases.iter().map(part).collect::<Read<Vec<_>>>()?)
        };
        Ok(Term::tuple(first.labels(), (0..first.fields()?.len()).map(field).collect::<Read<_>>()?))
    }

    /// If each value of an index has a case with a constant, states the result as a sum over those values too.
    fn tabulate(&mut self, index: &Linear, cases: &[(Formula, Term)], result: &Term) -> Option<()> {
        let cells = cases.iter().map(|case| case.1.number().ok().filter(|cell| cell.terms.is_empty()));
        let (cells, mut total) = (cells.collect::<Option<Vec<_>>>()?, Linear::constant(0));
        for (value, flag) in self.builder.spell(index)? {
            let is_value = self.builder.equal(index, &Linear::constant(value));
            if is_value != Formula::FALSE {
                total.add(&cells[cases.iter().position(|case| case.0 == is_value)?].constant, &flag);
            }
        }
        let equal = self.builder.equal(&*result.number().ok()?, &total);
        self.builder.require(&equal);
        Some(())
    }

    /// The total of the amounts whose times have come.
    fn level(&mut self, changes: &[(Literal, Term)], now: &Linear) -> Read<Term> {
        let split = |(is_there, change): &(Literal, Term)| match &*change.fields()? {
            [time, amount] => Ok((is_there.clone(), time.number()?, amount.number()?)),
            _ => Err(Gap::Unread),
        };
        let changes = changes.iter().map(split).collect::<Read<Vec<_>>>()?;
        self.spend(4 * changes.len())?;
        let (builder, mut total) = (&mut *self.builder, Linear::constant(0));
        let mut changes = changes.iter().peekable();
        while let Some((is_there, time, amount)) = changes.next() {
            let mut counts = vec![Formula::Is(is_there.clone()), builder.at_least(now, time)];
            // A change and a later one that undoes it count together, between their times.
            if let Some((also, end, back)) = changes.peek()
                && (also, back.negated()) == (is_there, Linear::clone(amount))
                && let Formula::Is(is_later) = builder.at_least(end, time)
                && (is_later == Literal::TRUE || builder.declared.contains(&[!is_there, is_later]))
            {
                counts.push(!&builder.at_least(now, end));
                changes.next();
            }
            let counts = builder.flag(&Formula::all(counts));
            total.add(&Number::ONE, &builder.product(&counts, amount).ok_or(Gap::Unread)?);
        }
        builder.partial += 1;
        Ok(total.tidy().into())
    }

    /// The place of a number in a sequence variable, or the number at a place.
    fn in_order(&mut self, order: &Order, is_inverse: bool, argument: &Term) -> Read<Term> {
        if is_inverse {
            let number = argument.known().and_then(Value::as_int).filter(|&number| number > 0).ok_or(Gap::Unread)?;
            let mut places = order.places.borrow_mut();
            return Ok(places.entry(number).or_insert_with(|| self.builder.helper(true, [None, None])).clone().into());
        }
        let (place, result) = (argument.number()?, self.builder.helper(true, [None, None]));
        for (number, other) in order.places.borrow().iter() {
            let (is_there, is_it) =
                (self.builder.equal(&place, other), self.builder.equal(&result, &Linear::constant(*number)));
            self.builder.require_if(&is_there, is_it.clone());
            let is_inside =
                [self.builder.at_least(&place, &Linear::constant(1)), self.builder.at_least(&order.length, &place)];
            self.builder.require_if(&Formula::all(is_inside.into_iter().chain([is_it])), is_there);
        }
        Ok(result.into())
    }
}
