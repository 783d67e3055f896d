//! Application: of tables and relations, of a `λ`, and of definitions by clauses.

use super::expression::Operands;
use super::{Described, Machine, Result, Set, Stop, Truth, Value};
use crate::judge::resolved::{Abstraction, Binder, Clause, GlobalId, Grade, Kind, Meaning, Node, Pattern};
use crate::z::tree::{Arrow, Toolkit};

/// More results of recursive calls than this are not kept.
const MOST_RESULTS: usize = 1 << 20;

impl Machine<'_> {
    #[inline]
    pub(super) fn application(&mut self, node: &Node, function: &Node, argument: &Node) -> Result<Value> {
        let table = match function.kind {
            Kind::Global(id) if matches!(self.known(id), Some(Value::Set(set)) if !matches!(**set, Set::Product(_))) => {
                id
            }
            _ => {
                let argument = self.value(argument)?;
                return self.apply_node(node, function, &argument);
            }
        };
        // The cell of an array, without a tuple for its indices or a count on its reference.
        let argument = if let Kind::Tuple(parts) = &argument.kind {
            let mut fields = Operands::new();
            for part in parts {
                fields.push(self.element(part)?);
            }
            if let Some(cell) = self.known(table).and_then(Value::as_set).and_then(|set| set.cell(&fields)) {
                return Ok(cell.clone());
            }
            Value::tuple(fields.into_vec())
        } else {
            self.element(argument)?
        };
        if let Some([cell]) = self.known(table).and_then(Value::as_set).map(|set| set.images(&argument)).as_deref() {
            return Ok(cell.clone());
        }
        self.apply_node(node, function, &argument)
    }

    #[inline(never)]
    fn apply_node(&mut self, node: &Node, function: &Node, argument: &Value) -> Result<Value> {
        let value = match &function.kind {
            Kind::Lambda(inner) if function.memo.is_none() => self.closure(function, inner),
            _ => self.value(function)?,
        };
        let mut images = self.at_grade(self.ambient.max(node.grade), |machine| machine.images(&value, argument))?;
        if images.len() == 1 {
            return Ok(images.remove(0));
        }
        let name = match function.kind {
            Kind::Global(id) => format!("`{}`", self.program.globals[id].name),
            Kind::Local(slot) => format!("`{}`", self.program.slots[slot]),
            _ => "the function".to_owned(),
        };
        Err(Stop::undefined(match &images[..] {
            [a, b, ..] => format!("{name} relates {argument} to both {a} and {b}"),
            _ => format!("{name} has no value at {argument}"),
        }))
    }

    /// The one value of a function at an argument, or `None` outside its domain.
    pub fn apply(&mut self, function: &Value, argument: &Value) -> Result<Option<Value>> {
        let mut images = self.images(function, argument)?;
        match &images[..] {
            [a, b, ..] => Err(Stop::undefined(format!("the function relates {argument} to both {a} and {b}"))),
            _ => Ok(images.pop()),
        }
    }

    /// What a relation relates `argument` to.
    pub(super) fn images(&mut self, relation: &Value, argument: &Value) -> Result<Operands> {
        if let Value::Either(choices) = argument {
            let mut all: Option<Value> = None;
            for choice in &choices.values {
                let Some(image) = self.apply(relation, choice)? else { return Ok(Operands::new()) };
                all = Some(all.map_or(image.clone(), |all| super::choice::either(&all, &image)));
            }
            return Ok(all.into_iter().collect());
        }
        let Value::Described(described) = relation else { return self.listed_images(relation, argument) };
        let image = match &**described {
            Described::Lambda(closure) => self.enter(closure, |machine| {
                let inside = machine.admits(&closure.inner, argument)?;
                inside.then(|| machine.value(&closure.inner.body)).transpose()
            })?,
            Described::Function(function) => {
                let operands =
                    if function.operands() == 1 { std::slice::from_ref(argument) } else { argument.fields() };
                match self.call(*function, operands) {
                    Err(Stop::Undefined(_)) => None,
                    result => Some(result?),
                }
            }
            Described::Clauses(id, name, earlier) => {
                let arguments = [earlier, std::slice::from_ref(argument)].concat();
                match self.clauses(*id).first() {
                    Some(clause) if arguments.len() < clause.patterns.len() => {
                        Some(Described::Clauses(*id, name.clone(), arguments).into())
                    }
                    _ => self.call_clauses(*id, &arguments)?,
                }
            }
            Described::Declared { function, source, target } => self.checked(function, source, target, argument)?,
            Described::Call(function, operands) => return self.call_images(relation, *function, operands, argument),
            _ => return self.listed_images(relation, argument),
        };
        Ok(image.into_iter().collect())
    }

    fn listed_images(&mut self, relation: &Value, argument: &Value) -> Result<Operands> {
        let argument = self.settle(argument.clone())?;
        Ok(self.list(relation)?.images(&argument).iter().cloned().collect())
    }

    fn call_images(
        &mut self,
        whole: &Value,
        function: Toolkit,
        operands: &[Value],
        argument: &Value,
    ) -> Result<Operands> {
        let mut images = Operands::new();
        match (function, operands) {
            (Toolkit::Id, [set]) => images.extend(self.member(argument, set)?.then(|| argument.clone())),
            (Toolkit::Override, [under, over]) => {
                images = self.images(over, argument)?;
                if images.is_empty() {
                    return self.images(under, argument);
                }
            }
            (Toolkit::Compose, [first, second]) => {
                for between in self.images(first, argument)? {
                    images.extend(self.images(second, &between)?);
                }
            }
            (Toolkit::ReflexiveClosure, [relation]) => {
                let relation = self.list(relation)?;
                images.extend(self.reach(&relation, [argument.clone()])?.into_iter().chain([argument.clone()]));
            }
            (Toolkit::Union, [a, b]) => {
                images = self.images(a, argument)?;
                images.extend(self.images(b, argument)?);
            }
            (Toolkit::DomainRestrict | Toolkit::DomainSubtract, [set, relation]) => {
                if self.member(argument, set)? == (function == Toolkit::DomainRestrict) {
                    return self.images(relation, argument);
                }
            }
            (Toolkit::RangeRestrict | Toolkit::RangeSubtract, [relation, set]) => {
                for image in self.images(relation, argument)? {
                    if self.member(&image, set)? == (function == Toolkit::RangeRestrict) {
                        images.push(image);
                    }
                }
            }
            _ => return self.listed_images(whole, argument),
        }
        images.sort();
        images.dedup();
        Ok(images)
    }

    fn checked(&mut self, function: &Value, source: &Value, target: &Value, argument: &Value) -> Result<Option<Value>> {
        if !self.may_be_member(argument, source)? {
            return Ok(None);
        }
        match self.apply(function, argument)? {
            Some(result) if result.is_rule() => Ok(Some(Described::within(result, target))),
            Some(result) if !self.may_be_member(&result, target)? => Err(Stop::undefined(format!(
                "`{function}` gives {result} at {argument}, but is declared with values in {target}"
            ))),
            result => Ok(result),
        }
    }

    /// Membership of a declared set. An argument that is itself infinite cannot be held against it, and has its type.
    fn may_be_member(&mut self, element: &Value, set: &Value) -> Result<bool> {
        match self.member(element, set) {
            Err(stop) if stop.is_unlistable() && matches!(element, Value::Described(_)) => Ok(true),
            result => result,
        }
    }

    /// Binds the names of an abstraction to the parts of `element`, and says whether that is one of its bindings.
    pub fn admits(&mut self, inner: &Abstraction, element: &Value) -> Result<bool> {
        if !self.take_apart(&inner.tuple, element) || !self.declarations_hold(&inner.binder, true)? {
            return Ok(false);
        }
        let mut doubt = None;
        for guard in &inner.binder.guards {
            if !self.passes(guard, &mut doubt)? {
                return Ok(false);
            }
        }
        doubt.map_or(Ok(true), Err)
    }

    fn take_apart(&mut self, tuple: &Node, value: &Value) -> bool {
        match &tuple.kind {
            Kind::Local(slot) => {
                self.bind(*slot, value.clone());
                true
            }
            Kind::Tuple(parts) | Kind::Binding(_, parts) => {
                parts.len() == value.fields().len()
                    && parts.iter().zip(value.fields()).all(|(part, field)| self.take_apart(part, field))
            }
            _ => false,
        }
    }

    /// Whether the names that no step binds, or else `all` names, are in their sets.
    fn declarations_hold(&mut self, binder: &Binder, all: bool) -> Result<bool> {
        for (name, (slot, set)) in binder.declared.iter().enumerate() {
            if all || binder.steps.iter().all(|step| step.name != name) {
                let (value, set) = (self.frame[*slot].clone(), self.value(set)?);
                if !self.may_be_member(&value, &set)? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    fn call_clauses(&mut self, id: GlobalId, arguments: &[Value]) -> Result<Option<Value>> {
        let key = match arguments {
            [argument @ (Value::Int(_) | Value::Tuple(_))] if self.depth > 0 && self.ambient < Grade::Float => {
                let small = argument.fields().iter().all(|field| matches!(field, Value::Int(_) | Value::Text(_)));
                small.then(|| (id, argument.clone()))
            }
            _ => None,
        };
        if let Some(result) = key.as_ref().and_then(|key| self.results.get(key)) {
            return Ok(Some(result.clone()));
        }
        let parts = arguments.iter().flat_map(|argument| argument.fields().iter().chain([argument]));
        let held = parts.filter_map(Value::as_set).map(|set| set.stored() as u64).sum::<u64>();
        self.held += held;
        let result = self.first_clause(id, arguments, |machine, clause| machine.value(&clause.body));
        self.held -= held;
        if let (Some(key), Ok(Some(result))) = (key, &result)
            && self.results.len() < MOST_RESULTS
        {
            self.results.insert(key, result.clone());
        }
        result
    }

    /// Membership of a set that is defined by an equivalence.
    pub(super) fn holds(&mut self, id: GlobalId, element: &Value) -> Result<bool> {
        if let Some(declared) = &self.program.globals[id].declared {
            let inside = match self.value(declared)?.as_call() {
                Some((Toolkit::Arrow(Arrow::Relation), sides)) => {
                    self.member(element, &Described::product(sides.to_vec()))?
                }
                Some((Toolkit::Power | Toolkit::Finite, [base])) => self.member(element, base)?,
                _ => true,
            };
            if !inside {
                return Ok(false);
            }
        }
        let truth =
            self.first_clause(id, std::slice::from_ref(element), |machine, clause| machine.truth(&clause.body))?;
        Ok(truth.is_some_and(|truth| truth != Truth::False))
    }

    /// Whether some clause of a definition says what it is at these arguments.
    pub fn has_clause(&mut self, id: GlobalId, arguments: &[Value]) -> Result<bool> {
        Ok(self.first_clause(id, arguments, |_, _| Ok(()))?.is_some())
    }

    /// Runs `body` on the first clause whose patterns, declarations and guards fit.
    fn first_clause<T>(
        &mut self,
        id: GlobalId,
        arguments: &[Value],
        body: impl Fn(&mut Self, &Clause) -> Result<T>,
    ) -> Result<Option<T>> {
        let mut unsure = None;
        for clause in self.clauses(id) {
            let found = self.nested(clause.binder.slots.clone(), &[], |machine| {
                for (pattern, argument) in clause.patterns.iter().zip(arguments) {
                    if !machine.matches(pattern, argument)? {
                        return Ok(None);
                    }
                }
                let mut found = None;
                if machine.declarations_hold(&clause.binder, false)? {
                    machine.each(&clause.binder, &mut |machine, doubt| {
                        match doubt {
                            Some(doubt) => unsure = Some(doubt.clone()),
                            None => found = Some(body(machine, clause)?),
                        }
                        Ok(found.is_none())
                    })?;
                }
                Ok(found)
            })?;
            if found.is_some() {
                return Ok(found);
            }
        }
        let global = &self.program.globals[id];
        if global.loose { Err(Stop::open(&global.name, arguments)) } else { unsure.map_or(Ok(None), Err) }
    }

    /// Binds the names of a pattern, and says whether the value fits it.
    pub fn matches(&mut self, pattern: &Pattern, value: &Value) -> Result<bool> {
        match pattern {
            Pattern::Bind(slot) => {
                self.bind(*slot, value.clone());
                Ok(true)
            }
            Pattern::Equal(node) => {
                let expected = self.value(node)?;
                self.equal(&expected, value)
            }
            Pattern::Tuple(parts) => Ok(parts.len() == value.fields().len() && self.match_all(parts, value.fields())?),
            Pattern::Sequence { front, rest, back } => {
                let set = self.list(value)?;
                let Some(values) = set.as_sequence() else { return Ok(false) };
                let Some(between) = values.len().checked_sub(front.len() + back.len()) else { return Ok(false) };
                let middle = front.len()..front.len() + between;
                let rest_fits = |machine: &mut Self| match rest {
                    Some(rest) => machine.matches(rest, &set.stretch(middle.clone()).unwrap_or_else(Set::empty).into()),
                    None => Ok(between == 0),
                };
                Ok(self.match_all(front, &values)?
                    && rest_fits(self)?
                    && self.match_all(back, &values[middle.end..])?)
            }
        }
    }

    fn match_all(&mut self, patterns: &[Pattern], values: &[Value]) -> Result<bool> {
        for (pattern, value) in patterns.iter().zip(values) {
            if !self.matches(pattern, value)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

impl<'p> Machine<'p> {
    pub(super) fn clauses(&self, id: GlobalId) -> &'p [Clause] {
        match &self.program.globals[id].meaning {
            Meaning::Clauses(clauses) | Meaning::Holds(clauses) => clauses,
            _ => &[],
        }
    }
}
