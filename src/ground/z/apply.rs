//! Application of functions and relations.

use super::halt::{Halt, Result};
use super::lowerer::Lowerer;
use super::membership::sides;
use super::symbol::{Entry, Overlap, Rule, Symbol};
use crate::ir::{Linear, Relation, Sort, TermId};
use crate::judge::eval::{Set, Value};
use crate::z::tree::Toolkit;

impl Symbol {
    /// This function, checked at each use against the set of functions that it is declared in.
    pub fn within(self, declared: &Symbol) -> Symbol {
        match declared.rule().as_deref() {
            Some(Rule::Call(Toolkit::Arrow(arrow), sets)) if arrow.functional() && self.is_function_by_rule() => {
                Rule::Declared { function: self, source: sets[0].clone(), target: sets[1].clone() }.into()
            }
            _ => self,
        }
    }

    fn is_function_by_rule(&self) -> bool {
        self.rule().is_some_and(|rule| {
            matches!(*rule, Rule::Function(_) | Rule::Lambda(_) | Rule::Clauses(..) | Rule::Declared { .. })
        })
    }
}

impl Lowerer<'_> {
    /// The one value that a relation has at an argument.
    pub fn apply(&mut self, function: &Symbol, argument: &Symbol) -> Result<Symbol> {
        if let (Symbol::Known(function), Symbol::Known(argument)) = (function, argument) {
            return self.machine.apply(function, argument)?.map(Symbol::Known).ok_or(Halt::Undefined);
        }
        let mut images = self.images(function, argument)?;
        if images.len() > 1 {
            let set = self.merged(images, Overlap::Any);
            images = self.distinct(&set)?.entries.clone();
        }
        self.the(images)
    }

    /// What a relation relates `argument` to.
    pub fn images(&mut self, relation: &Symbol, argument: &Symbol) -> Result<Vec<Entry>> {
        if let (Symbol::Known(relation), Symbol::Known(argument), false) = (relation, argument, relation.is_rule()) {
            let argument = self.settle(Symbol::Known(argument.clone()))?;
            let images = relation.as_set().zip(argument.known()).map(|(set, argument)| set.images(argument).to_vec());
            return self.certain(&images.into_iter().flatten().collect::<Set>());
        }
        let Some(rule) = relation.rule() else { return self.listed_images(relation, argument) };
        let image = match &*rule {
            Rule::Lambda(closure) => self.enter(closure, |this| {
                let present = this.admits(&closure.inner, argument)?;
                Ok(this.when(present, |this| this.value(&closure.inner.body))?.map(|value| Entry { present, value }))
            })?,
            Rule::Function(function) => {
                let operands =
                    if function.operands() == 1 { vec![argument.clone()] } else { argument.fields().to_vec() };
                let (value, present) = self.attempt(|this| this.call(*function, &operands))?;
                value.map(|value| Entry { present, value })
            }
            Rule::Clauses(id, earlier) => {
                self.apply_clauses(*id, [earlier, std::slice::from_ref(argument)].concat())?
            }
            Rule::Declared { function, source, target } => self.checked(function, source, target, argument)?,
            Rule::Cases(cases) => return self.case_images(cases, argument),
            Rule::Call(function, operands) => return self.call_images(relation, *function, operands, argument),
            _ => return self.listed_images(relation, argument),
        };
        Ok(image.into_iter().collect())
    }

    fn listed_images(&mut self, relation: &Symbol, argument: &Symbol) -> Result<Vec<Entry>> {
        let (argument, relation) = (self.settle(argument.clone())?, self.list(relation)?);
        let pairs = relation.matching(&[0], &argument);
        self.spend(pairs.len())?;
        let is_function = relation.overlap == Overlap::NoArgument;
        if let Some(image) = if is_function && pairs.len() > 1 { self.look_up(&pairs, &argument)? } else { None } {
            return Ok(vec![image]);
        }
        let mut images = Vec::with_capacity(pairs.len());
        for pair in pairs {
            let [key, value] = sides(&pair.value)?;
            let present = self.and_then(pair.present, |this| this.equal(&key, &argument))?;
            images.extend((present != self.no).then_some(Entry { present, value }));
        }
        if is_function { self.at_most_one(images).map(|image| image.into_iter().collect()) } else { Ok(images) }
    }

    /// Entries of which no two are present together, as one.
    pub fn at_most_one(&mut self, mut entries: Vec<Entry>) -> Result<Option<Entry>> {
        if entries.len() < 2 {
            return Ok(entries.pop());
        }
        let present = self.any(&entries);
        Ok(self.when(present, |this| this.pick(entries))?.map(|value| Entry { present, value }))
    }

    /// The value of a function as an element of an array, if its arguments nearly fill a box of integers.
    fn look_up(&mut self, pairs: &[&Entry], argument: &Symbol) -> Result<Option<Entry>> {
        let (mut index, mut inside) = (Linear::default(), Vec::new());
        let (mut offsets, mut size) = (vec![0; pairs.len()], 1);
        for (path, part) in argument.parts(&[0]).into_iter().rev() {
            let Some(keys) = pairs.iter().map(|pair| pair.value.known_at(&path)).collect::<Option<Vec<_>>>() else {
                return Ok(None);
            };
            let term = match part {
                Symbol::Known(_) => continue,
                Symbol::Number(term) | Symbol::Text(term) if self.terms.sort(*term) != Sort::Float => *term,
                _ => return Ok(None),
            };
            if !keys.iter().all(|key| matches!(key, Value::Int(_) | Value::Text(_))) {
                return Ok(None);
            }
            let keys = keys.into_iter().map(|key| self.constant(key)).collect::<Result<Vec<_>>>()?;
            let (low, high) = keys.iter().fold((f64::MAX, f64::MIN), |(low, high), &key| (low.min(key), high.max(key)));
            if size as f64 * (high - low + 1.0) > (4 * pairs.len() + 16) as f64 {
                return Ok(None);
            }
            offsets.iter_mut().zip(keys).for_each(|(offset, key)| *offset += size * (key - low) as usize);
            index.add(size as f64, term);
            index.add_product(size as f64, -low);
            inside.push(self.terms.within(term, low, high));
            size *= (high - low) as usize + 1;
        }
        let mut cells: Vec<Option<&Entry>> = vec![None; size];
        // Two pairs of a function have the same argument only if they are never present together.
        if offsets.into_iter().zip(pairs).any(|(offset, pair)| cells[offset].replace(pair).is_some()) {
            return Ok(None);
        }
        let index = self.terms.sum(index);
        inside
            .push(self.present_at(index, cells.iter().map(|cell| cell.map_or(self.no, |pair| pair.present)).collect()));
        let values = cells
            .iter()
            .map(|cell| Ok(sides(&cell.unwrap_or(pairs[0]).value)?[1].clone()))
            .collect::<Result<Vec<_>>>()?;
        Ok(Some(Entry { present: self.terms.and(inside), value: self.select(index, &values)? }))
    }

    fn present_at(&mut self, index: TermId, conditions: Vec<TermId>) -> TermId {
        let flag = self.terms.element(index, &conditions);
        self.terms.compare_with(flag, Relation::AtLeast, 1.0)
    }

    fn case_images(&mut self, cases: &[Entry], argument: &Symbol) -> Result<Vec<Entry>> {
        let (mut all, mut single) = (Vec::new(), true);
        for case in cases {
            let images = self.when(case.present, |this| this.images(&case.value, argument))?.unwrap_or_default();
            single &= images.len() < 2;
            all.extend(self.only_if(case.present, images)?);
        }
        if single { self.at_most_one(all).map(|image| image.into_iter().collect()) } else { Ok(all) }
    }

    fn images_if(&mut self, condition: TermId, relation: &Symbol, argument: &Symbol) -> Result<Vec<Entry>> {
        let images = self.when(condition, |this| this.images(relation, argument))?;
        self.only_if(condition, images.unwrap_or_default())
    }

    fn call_images(
        &mut self,
        whole: &Symbol,
        function: Toolkit,
        operands: &[Symbol],
        argument: &Symbol,
    ) -> Result<Vec<Entry>> {
        use Toolkit as T;
        Ok(match (function, operands) {
            (T::Id, [set]) => vec![Entry { present: self.member(argument, set)?, value: argument.clone() }],
            (T::Override, [under, over]) => {
                let images = self.images(over, argument)?;
                let replaced = self.any(&images);
                let kept = self.terms.not(replaced);
                [images, self.images_if(kept, under, argument)?].concat()
            }
            (T::Compose, [first, second]) => {
                let onward = self
                    .images(first, argument)?
                    .into_iter()
                    .map(|via| self.images_if(via.present, second, &via.value));
                onward.collect::<Result<Vec<_>>>()?.concat()
            }
            (T::ReflexiveClosure, [relation]) => {
                let closure = self.transitive_closure(whole, relation)?;
                [self.images(&closure, argument)?, vec![Entry { present: self.yes, value: argument.clone() }]].concat()
            }
            (T::Union, [a, b]) => [self.images(a, argument)?, self.images(b, argument)?].concat(),
            (T::DomainRestrict | T::DomainSubtract, [set, relation]) => {
                let kept = self.side(argument, set, function == T::DomainRestrict)?;
                self.images_if(kept, relation, argument)?
            }
            (T::RangeRestrict | T::RangeSubtract, [relation, set]) => {
                let images = self.images(relation, argument)?;
                self.keep_members(images, &[], set, function == T::RangeRestrict)?
            }
            _ => self.listed_images(whole, argument)?,
        })
    }

    /// The closure behind a reflexive one, which is asked for one argument at a time and so is kept.
    fn transitive_closure(&mut self, reflexive: &Symbol, relation: &Symbol) -> Result<Symbol> {
        let result = match self.closures.get(reflexive) {
            Some(result) => result.clone(),
            None => self.attempt(|this| this.call(Toolkit::Closure, std::slice::from_ref(relation)))?,
        };
        self.closures.insert(reflexive.clone(), result.clone());
        self.insist(result)
    }

    /// A definition's value, held against the sets that it is declared with.
    fn checked(
        &mut self,
        function: &Symbol,
        source: &Symbol,
        target: &Symbol,
        argument: &Symbol,
    ) -> Result<Option<Entry>> {
        let inside = self.declared_member(argument, source)?;
        let Some(mut image) = self.images_if(inside, function, argument).and_then(|images| self.at_most_one(images))?
        else {
            return Ok(None);
        };
        if image.value.is_function_by_rule() {
            image.value = image.value.within(target);
        } else {
            let fits = self.every(std::slice::from_ref(&image), |this, value| this.declared_member(value, target))?;
            self.need(fits)?;
        }
        Ok(Some(image))
    }
}
