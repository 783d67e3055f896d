//! Chooses the equations that give open names their meanings, so that no definition goes round in a circle.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{GlobalId, Kind, Meaning, Node, Program, Role};
use crate::z::tree::Relation;

/// A conjunct `name = value`, either way round.
struct Equation {
    name: GlobalId,
    value: Node,
    uses: Vec<GlobalId>,
    conjunct: usize,
}

/// What the equations that have been taken use.
#[derive(Default)]
struct Uses {
    of: FxHashMap<GlobalId, Vec<GlobalId>>,
    used: FxHashSet<GlobalId>,
}

impl Uses {
    /// Whether the value of an equation depends on its own name.
    fn make_circle(&self, Equation { name, uses, .. }: &Equation) -> bool {
        if !self.used.contains(name) {
            return uses.contains(name);
        }
        let (mut seen, mut pending) = (FxHashSet::default(), uses.clone());
        while let Some(id) = pending.pop() {
            pending.extend(self.of.get(&id).filter(|_| !seen.contains(&id)).into_iter().flatten());
            seen.insert(id);
        }
        seen.contains(name)
    }
}

/// The positions of the equations, in the order in which to try them: first those whose values use only names with
/// meanings, and then any other.
#[derive(Default)]
struct Agenda {
    ready: BTreeSet<usize>,
    others: BTreeSet<usize>,
    /// For each open name, the equations that use it.
    waiting: FxHashMap<GlobalId, Vec<usize>>,
    /// For each equation, how many open names it uses.
    lacking: Vec<usize>,
}

impl Agenda {
    fn add(&mut self, open: impl Iterator<Item = GlobalId>) {
        let position = self.lacking.len();
        self.lacking.push(open.map(|id| self.waiting.entry(id).or_default().push(position)).count());
        if self.lacking[position] == 0 { &mut self.ready } else { &mut self.others }.insert(position);
    }

    fn next(&mut self) -> Option<usize> {
        self.ready.pop_first().or_else(|| self.others.pop_first())
    }

    /// Notes that a name has its meaning.
    fn settle(&mut self, name: GlobalId) {
        for position in self.waiting.remove(&name).unwrap_or_default() {
            self.lacking[position] -= 1;
            if self.lacking[position] == 0 && self.others.remove(&position) {
                self.ready.insert(position);
            }
        }
    }
}

impl Program {
    /// Takes each equation that makes no circle, for the constants or for the `components`. With `recursive`, a `λ`
    /// may make one. The names that get their meanings `by_clauses` count as having them.
    pub(super) fn take_equations(&mut self, components: bool, recursive: bool, by_clauses: &FxHashSet<GlobalId>) {
        let mut equations: Vec<_> = self.equations(components, by_clauses).into_iter().map(Some).collect();
        let (mut agenda, mut uses) = (Agenda::default(), Uses::default());
        for Equation { name, uses, .. } in equations.iter().flatten() {
            let is_lacking = |id: &GlobalId| id == name || (self.is_open(*id) && !by_clauses.contains(id));
            agenda.add(uses.iter().copied().filter(is_lacking));
        }
        let mut taken = FxHashSet::default();
        while let Some(equation) = agenda.next().and_then(|position| equations[position].take()) {
            let may_recur = recursive && matches!(equation.value.kind, Kind::Lambda(_));
            let is_sound = || may_recur || !uses.make_circle(&equation);
            if !self.is_open(equation.name) || taken.contains(&equation.conjunct) || !is_sound() {
                continue;
            }
            let Equation { name, value, uses: used, conjunct } = equation;
            taken.insert(conjunct);
            agenda.settle(name);
            uses.used.extend(&used);
            uses.of.insert(name, used);
            self.globals[name].meaning = Meaning::Equal(value);
            let conjuncts = if components { &mut self.problem } else { &mut self.axioms };
            conjuncts[conjunct].role = Role::Defines(name);
        }
    }

    fn equations(&self, components: bool, by_clauses: &FxHashSet<GlobalId>) -> Vec<Equation> {
        let mut equations = Vec::new();
        for (position, conjunct) in if components { &self.problem } else { &self.axioms }.iter().enumerate() {
            let Kind::Relation(Relation::Equal, sides) = &conjunct.node.kind else { continue };
            for (name, value) in [(&sides[0], &sides[1]), (&sides[1], &sides[0])] {
                let Kind::Global(name) = name.kind else { continue };
                let renames = by_clauses.contains(&name) && matches!(value.kind, Kind::Global(id) if self.is_open(id));
                if self.is_open(name) && self.globals[name].component == components && !renames {
                    equations.push(Equation { name, value: value.clone(), uses: value.globals(), conjunct: position });
                }
            }
        }
        equations
    }
}
