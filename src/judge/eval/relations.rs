//! Operations on listed relations.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::{Machine, Result, Set, Value};

impl Set {
    /// The relation with these pairs, as a table if it is a function.
    pub fn relation(pairs: Vec<(Value, Value)>) -> Set {
        let domain: Set = pairs.iter().map(|(argument, _)| argument.clone()).collect();
        if domain.len() == pairs.len() {
            Set::table(Arc::new(domain), pairs.into_iter().map(|(_, value)| value).collect())
        } else {
            pairs.into_iter().map(|(argument, value)| Value::pair(argument, value)).collect()
        }
    }

    pub fn domain(&self) -> Arc<Set> {
        match self {
            Set::Table(table) => table.domain.clone(),
            _ => Arc::new(self.pairs().map(|(argument, _)| argument).collect()),
        }
    }

    pub fn range(&self) -> Set {
        match self {
            Set::Table(table) => table.values().iter().cloned().collect(),
            _ => self.pairs().map(|(_, value)| value).collect(),
        }
    }

    pub fn is_function(&self) -> bool {
        self.domain().len() == self.len()
    }

    /// The values of a function, by ascending argument.
    pub(super) fn by_argument(&self) -> Vec<Value> {
        let mut pairs: Vec<(Value, Value)> = self.pairs().collect();
        pairs.sort_by(|a, b| a.0.cmp(&b.0));
        pairs.into_iter().map(|(_, value)| value).collect()
    }
}

impl Machine<'_> {
    /// The pairs whose component on one `side`, 0 or 1, is in `set`; or those for which it is not.
    pub(super) fn restrict(&mut self, relation: &Set, side: usize, set: &Value, inside: bool) -> Result<Set> {
        self.afford(relation.len())?;
        let mut kept = Vec::new();
        for pair in relation.pairs() {
            if self.member(if side == 0 { &pair.0 } else { &pair.1 }, set)? == inside {
                kept.push(pair);
            }
        }
        Ok(Set::relation(kept))
    }

    /// `set ◁ relation`, by way of whichever is smaller; `None` if neither is listed.
    pub(super) fn restrict_domain(&mut self, set: &Value, relation: &Value) -> Result<Option<Set>> {
        match (set, relation) {
            (Value::Set(few), Value::Set(many)) if few.len() < many.len() => self.graph(relation, few).map(Some),
            (_, Value::Set(relation)) => self.restrict(relation, 0, set, true).map(Some),
            (Value::Set(set), _) if relation.has_images() => self.graph(relation, set).map(Some),
            _ => Ok(None),
        }
    }

    pub(super) fn compose(&mut self, first: &Set, second: &Value) -> Result<Set> {
        self.afford(first.len())?;
        let second = if second.has_images() { second.clone() } else { self.settle(second.clone())? };
        if let Value::Set(second) = &second {
            let count = |count: usize, (_, between)| {
                let count = count + second.images(&between).len();
                self.afford(count).map(|()| count)
            };
            first.pairs().try_fold(0, count)?;
        }
        let mut pairs = Vec::new();
        for (argument, between) in first.pairs() {
            for value in self.images(&second, &between)? {
                self.spend(1)?;
                pairs.push((argument.clone(), self.settle(value)?));
            }
            self.afford(pairs.len())?;
        }
        Ok(Set::relation(pairs))
    }

    /// What one or more steps of a relation lead to.
    pub(super) fn reach(
        &mut self,
        relation: &Set,
        starts: impl IntoIterator<Item = Value>,
    ) -> Result<IndexSet<Value, FxBuildHasher>> {
        let mut reached = IndexSet::<Value, FxBuildHasher>::default();
        starts.into_iter().for_each(|start| reached.extend(relation.images(&start).iter().cloned()));
        let mut next = 0;
        while let Some(from) = reached.get_index(next) {
            let images = relation.images(from);
            self.spend(1 + images.len())?;
            reached.extend(images.iter().cloned());
            next += 1;
        }
        Ok(reached)
    }

    /// The transitive closure.
    pub(super) fn close_up(&mut self, relation: &Set) -> Result<Set> {
        let (mut pairs, starts) = (Vec::new(), relation.domain());
        for start in starts.iter() {
            let reached = self.reach(relation, [start.clone()])?;
            self.check_closure([pairs.len(), pairs.len() + reached.len()], relation, &starts)?;
            pairs.extend(reached.into_iter().map(|end| (start.clone(), end)));
        }
        Ok(Set::relation(pairs))
    }
}
