//! Works out what each node depends on, how each binder is listed, and which values are worth keeping.

use std::sync::Arc;

use super::plan::{Extent, Planner};
use super::{Abstraction, Binder, Clause, GlobalId, Grade, Kind, Meaning, Narrowing, Node, Program, Slot};
use crate::z::tree::Quantifier;

struct Analysis {
    reads: Vec<Grade>,
    extents: Vec<Extent>,
    /// What the values of each slot come from.
    grades: Vec<Grade>,
    /// How many loops and calls stand around each slot's binding, its own included.
    levels: Vec<usize>,
    memos: usize,
    /// How many more times an `∃` may be rewritten in the predicate in hand.
    rewrites: usize,
}

impl Program {
    /// Prepares the program for evaluation, once every global has its meaning and every variable its `reads`.
    pub fn analyse(&mut self) {
        let uses: Vec<Vec<GlobalId>> = self.globals.iter_mut().map(|global| global.meaning.uses()).collect();
        let order = dependencies_first(&uses);
        let mut reads: Vec<Grade> = self.globals.iter().map(|global| global.reads).collect();
        // Only recursive definitions need a second round.
        while let Some(first) = order.iter().position(|&id| uses[id].iter().any(|&used| reads[used] > reads[id])) {
            for &id in &order[first..] {
                reads[id] = uses[id].iter().map(|&used| reads[used]).fold(reads[id], Grade::max);
            }
        }
        let extent = |meaning: &Meaning| match meaning {
            Meaning::Data(_) | Meaning::Variable(_) => Extent::Small,
            _ => Extent::Infinite,
        };
        let extents = self.globals.iter().map(|global| extent(&global.meaning)).collect();
        let (grades, levels) = (vec![Grade::Data; self.slots.len()], vec![0; self.slots.len()]);

        let mut analysis = Analysis { reads, extents, grades, levels, memos: 0, rewrites: 0 };
        for id in order {
            let global = &mut self.globals[id];
            global.reads = analysis.reads[id];
            global.declared.iter_mut().for_each(|set| analysis.root(set));
            match &mut global.meaning {
                Meaning::Equal(node) => {
                    analysis.root(node);
                    analysis.extents[id] = analysis.planner().extent(node);
                }
                Meaning::Clauses(all) | Meaning::Holds(all) => {
                    all.iter_mut().for_each(|clause| analysis.clause(clause))
                }
                Meaning::Open | Meaning::Data(_) | Meaning::Variable(_) => {}
            }
        }
        self.axioms
            .iter_mut()
            .chain(&mut self.problem)
            .chain(&mut self.rival)
            .for_each(|conjunct| analysis.root(&mut conjunct.node));
        self.claim.iter_mut().for_each(|claim| analysis.root(claim));
        self.memos = analysis.memos;
    }

    /// Whether a node reaches a [loose](super::Global::loose) definition, directly or through others.
    pub fn rests_on_loose(&self, node: &Node) -> bool {
        if self.globals.iter().all(|global| !global.loose) {
            return false;
        }
        let (mut seen, mut pending) = (vec![false; self.globals.len()], node.globals());
        while let Some(id) = pending.pop() {
            match &self.globals[id].meaning {
                _ if self.globals[id].loose => return true,
                _ if std::mem::replace(&mut seen[id], true) => {}
                Meaning::Equal(node) => pending.extend(node.globals()),
                Meaning::Clauses(all) | Meaning::Holds(all) => {
                    all.iter().for_each(|clause| clause.clone().nodes(&mut |node| pending.extend(node.globals())));
                }
                Meaning::Open | Meaning::Data(_) | Meaning::Variable(_) => {}
            }
        }
        false
    }
}

impl Meaning {
    fn uses(&mut self) -> Vec<GlobalId> {
        let mut uses = Vec::new();
        match self {
            Meaning::Equal(node) => uses = node.globals(),
            Meaning::Clauses(clauses) | Meaning::Holds(clauses) => {
                clauses.iter_mut().for_each(|clause| clause.nodes(&mut |node| uses.extend(node.globals())));
            }
            Meaning::Open | Meaning::Data(_) | Meaning::Variable(_) => {}
        }
        uses
    }
}

fn dependencies_first(uses: &[Vec<GlobalId>]) -> Vec<GlobalId> {
    let (mut order, mut seen) = (Vec::new(), vec![false; uses.len()]);
    let mut pending: Vec<(GlobalId, bool)> = (0..uses.len()).rev().map(|id| (id, false)).collect();
    while let Some((id, finished)) = pending.pop() {
        if finished {
            order.push(id);
        } else if !std::mem::replace(&mut seen[id], true) {
            pending.push((id, true));
            pending.extend(uses[id].iter().map(|&used| (used, false)));
        }
    }
    order
}

impl Analysis {
    fn planner(&mut self) -> Planner<'_> {
        Planner { extents: &self.extents, memos: &mut self.memos }
    }

    fn root(&mut self, node: &mut Node) {
        self.rewrites = 256;
        self.upwards(node);
        self.downwards(node, 0, 0);
    }

    fn clause(&mut self, clause: &mut Clause) {
        clause.nodes(&mut |node| self.upwards(node));
        let (mut given, mut used) = (Vec::new(), Vec::new());
        clause.patterns.iter_mut().for_each(|pattern| pattern.parts(&mut |slot| given.push(slot), &mut |_| {}));
        clause.nodes(&mut |node| used.extend(&node.free));
        // A quantifier may join clauses that do not all use all its names, and an infinite set is not empty.
        let mut planner = self.planner();
        let idle = |slot, set| !given.contains(slot) && !used.contains(slot) && planner.extent(set) > Extent::Small;
        let kept = clause.binder.declared.iter().filter(|(slot, set)| !idle(slot, set)).cloned().collect();
        clause.binder.declared = kept;
        planner.plan(&mut clause.binder, &given);
        given.iter().for_each(|&slot| self.levels[slot] = 1);
        for pattern in &mut clause.patterns {
            pattern.parts(&mut |_| {}, &mut |node| self.downwards(node, 1, 1));
        }
        let depth = self.binder(&mut clause.binder, 1, 1);
        self.downwards(&mut clause.body, depth, depth);
    }

    /// Sets `free` and `reads`, and makes the plans.
    fn upwards(&mut self, node: &mut Node) {
        let (mut free, mut reads) = (Vec::new(), Grade::Data);
        node.children_mut(|child| {
            self.upwards(child);
            free.extend(&child.free);
            reads = reads.max(child.reads);
        });
        match &mut node.kind {
            Kind::Local(slot) => free.push(*slot),
            Kind::Global(id) => reads = self.reads[*id],
            Kind::Let(values, _) => free.retain(|slot| values.iter().all(|(bound, _)| bound != slot)),
            Kind::Quantified(quantifier, inner) => self.abstraction(Some(*quantifier), Arc::make_mut(inner), &mut free),
            Kind::Comprehension(inner) | Kind::Lambda(inner) | Kind::Mu(inner) => {
                self.abstraction(None, Arc::make_mut(inner), &mut free);
            }
            _ => {}
        }
        free.sort_unstable();
        free.dedup();
        (node.free, node.reads) = (free.into(), reads);
        if let Kind::Quantified(Quantifier::Exists, inner) = &node.kind
            && self.rewrites > 0
            && self.planner().binder_extent(&inner.binder) > Extent::Small
        {
            let mut guarded = (**inner).clone();
            take_guards(Quantifier::Exists, &mut guarded, |_| true);
            self.planner().plan(&mut guarded.binder, &[]);
            if self.planner().binder_extent(&guarded.binder) == Extent::Small {
                node.kind = Kind::Quantified(Quantifier::Exists, guarded.into());
            } else if let Some(simpler) = super::witnesses::simpler(guarded, node.span) {
                (node.kind, self.rewrites) = (simpler, self.rewrites - 1);
                self.upwards(node);
            }
        }
    }

    fn abstraction(&mut self, quantifier: Option<Quantifier>, inner: &mut Abstraction, free: &mut Vec<Slot>) {
        free.retain(|slot| inner.binder.declared.iter().all(|(bound, _)| bound != slot));
        let Some(quantifier) = quantifier else { return self.planner().plan(&mut inner.binder, &[]) };
        let mut planner = self.planner();
        take_guards(quantifier, inner, |condition| condition.reads == Grade::Data);
        planner.plan(&mut inner.binder, &[]);
        if planner.binder_extent(&inner.binder) == Extent::Infinite {
            take_guards(quantifier, inner, |_| true);
            planner.plan(&mut inner.binder, &[]);
        }
    }

    /// Sets `grade` and `memo`. The node stands inside `depth` loops, and is asked for anew whenever the loop at
    /// level `asked` moves on.
    fn downwards(&mut self, node: &mut Node, depth: usize, asked: usize) {
        let level = node.free.iter().map(|&slot| self.levels[slot]).max().unwrap_or(0);
        let cheap = match &node.kind {
            Kind::Literal(_) | Kind::Local(_) | Kind::Global(_) | Kind::Truth(_) | Kind::Statement(_) => true,
            Kind::Component(inner, _) => matches!(inner.kind, Kind::Local(_)),
            _ => false,
        };
        node.memo = (level < asked && !cheap).then_some(self.memos);
        self.memos += usize::from(node.memo.is_some());
        let asked = if node.memo.is_some() { level } else { asked };
        let mut grade = node.free.iter().map(|&slot| self.grades[slot]).fold(node.reads, Grade::max);
        match &mut node.kind {
            Kind::Comprehension(inner) | Kind::Lambda(inner) | Kind::Mu(inner) | Kind::Quantified(_, inner) => {
                let inner = Arc::make_mut(inner);
                let depth = self.binder(&mut inner.binder, depth, asked);
                self.downwards(&mut inner.tuple, depth, 0);
                self.downwards(&mut inner.body, depth, depth);
            }
            Kind::Let(values, body) => {
                for (slot, value) in values {
                    self.downwards(value, depth, asked);
                    (self.grades[*slot], self.levels[*slot]) = (value.grade, depth);
                }
                self.downwards(body, depth, asked);
            }
            _ => node.children_mut(|child| {
                self.downwards(child, depth, asked);
                grade = grade.max(child.grade);
            }),
        }
        node.grade = grade;
    }

    /// Returns the depth of what the binder governs.
    fn binder(&mut self, binder: &mut Binder, mut depth: usize, mut asked: usize) -> usize {
        let Binder { declared, guards, first, steps, .. } = binder;
        for (_, (_, set)) in
            declared.iter_mut().enumerate().filter(|(name, _)| steps.iter().all(|step| step.name != *name))
        {
            self.downwards(set, depth, asked);
        }
        first.iter().for_each(|&guard| self.downwards(&mut guards[guard], depth, asked));
        for step in steps {
            let (slot, set) = &mut declared[step.name];
            self.levels[*slot] = depth + 1;
            let mut grade = Grade::Data;
            // The sets of a rule are asked for at each use of it, so they are kept even outside any loop.
            let mut source = |node: &mut Node| {
                self.downwards(node, depth, asked.max(1));
                grade = grade.max(node.grade);
            };
            source(set);
            match &mut step.narrowing {
                Narrowing::None => {}
                Narrowing::Equal(node) | Narrowing::Within(node) => source(node),
                Narrowing::Between { low, high } => low.iter_mut().chain(high).for_each(|(node, _)| source(node)),
                Narrowing::Lookup(lookup) => {
                    lookup.keys.iter_mut().map(|(_, wanted)| wanted).chain([&mut lookup.set]).for_each(source);
                    lookup.keys.iter_mut().for_each(|(key, _)| self.downwards(key, depth + 1, depth + 1));
                }
            }
            self.grades[*slot] = grade;
            depth += 1;
            asked = depth;
            step.guards.iter().for_each(|&guard| self.downwards(&mut guards[guard], depth, asked));
        }
        depth
    }
}

/// Moves conditions from the body of a quantifier to its guards, where they can bound its names and be tested early.
fn take_guards(quantifier: Quantifier, inner: &mut Abstraction, movable: impl Fn(&Node) -> bool + Copy) {
    let (condition, consequence) = match (&mut inner.body.kind, quantifier) {
        (Kind::Implies(sides), Quantifier::All) => {
            let [condition, consequence] = &mut **sides;
            (condition, Some(consequence))
        }
        (_, Quantifier::All) => return,
        _ => (&mut inner.body, None),
    };
    let (moved, kept): (Vec<Node>, Vec<Node>) = condition.clone().into_conjuncts().into_iter().partition(movable);
    if moved.is_empty() {
        return;
    }
    inner.binder.guards.extend(moved);
    match consequence {
        Some(consequence) if kept.is_empty() => {
            inner.body = consequence.clone();
            take_guards(quantifier, inner, movable);
        }
        _ => condition.kind = Kind::And(kept),
    }
}
