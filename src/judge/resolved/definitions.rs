//! Finds what gives the open names their meanings: clauses, the prelude, or else [equations](super::equations).

use rustc_hash::FxHashSet;

use super::build::{anything, apply};
use super::{Binder, Clause, GlobalId, Kind, Meaning, Node, Pattern, Program, Role, Slot};
use crate::judge::value::{Described, Value};
use crate::z::tree::{Quantifier, Relation, Sign, Toolkit};

/// A clause as it was found, with the declarations and guards around it.
struct Found {
    name: GlobalId,
    conjunct: usize,
    /// It is `pattern ∈ name ⇔ body`.
    relation: bool,
    binder: Binder,
    arguments: Vec<Node>,
    body: Node,
}

impl Program {
    /// Gives meanings to the open constants, and to the open components that equations fix. `recursive` says whether
    /// a component may be fixed by a `λ` that mentions it.
    pub fn define(&mut self, recursive: bool) {
        let (mut found, mut pure) = (Vec::new(), Vec::new());
        for (position, conjunct) in self.axioms.iter().enumerate() {
            pure.push(self.find_clauses(&conjunct.node, &Binder::default(), position, &mut found));
        }
        let by_clauses: FxHashSet<GlobalId> = found.iter().map(|clause| clause.name).collect();
        self.take_equations(false, true, &by_clauses);
        found.retain(|clause| self.is_open(clause.name) && self.axioms[clause.conjunct].role == Role::Constrains);
        for clause in found {
            if pure[clause.conjunct] {
                self.axioms[clause.conjunct].role = Role::Defines(clause.name);
            }
            self.add_clause(clause);
        }
        self.take_prelude();
        self.take_equations(true, recursive, &FxHashSet::default());
        self.allow_gaps();
    }

    /// Gives meanings to the components that only the rival has, where its equations fix them.
    pub fn define_rival(&mut self) {
        std::mem::swap(&mut self.problem, &mut self.rival);
        self.take_equations(true, false, &FxHashSet::default());
        self.allow_gaps();
        std::mem::swap(&mut self.problem, &mut self.rival);
    }

    pub(super) fn is_open(&self, id: GlobalId) -> bool {
        matches!(self.globals[id].meaning, Meaning::Open)
    }

    /// Adds the clauses in a predicate, and says whether it holds nothing else.
    fn find_clauses(&self, node: &Node, around: &Binder, conjunct: usize, found: &mut Vec<Found>) -> bool {
        let mut binder = around.clone();
        let (mut head, mut arguments, body) = match &node.kind {
            Kind::And(parts) => {
                return parts.iter().filter(|part| !self.find_clauses(part, around, conjunct, found)).count() == 0;
            }
            Kind::Quantified(Quantifier::All, inner) => {
                binder.declared.extend(inner.binder.declared.iter().cloned());
                binder.guards.extend(inner.binder.guards.iter().cloned());
                return self.find_clauses(&inner.body, &binder, conjunct, found);
            }
            Kind::Implies(sides) => {
                binder.guards.extend(sides[0].clone().into_conjuncts());
                return self.find_clauses(&sides[1], &binder, conjunct, found);
            }
            Kind::Relation(Relation::Equal, sides) => (&sides[0], Vec::new(), &sides[1]),
            Kind::Iff(sides) => match &sides[0].kind {
                Kind::Relation(Relation::In, member) if matches!(member[1].kind, Kind::Global(_)) => {
                    (&member[1], vec![member[0].clone()], &sides[1])
                }
                _ => return false,
            },
            _ => return false,
        };
        while let Kind::Apply(parts) = &head.kind {
            arguments.insert(0, parts[1].clone());
            head = &parts[0];
        }
        match head.kind {
            Kind::Global(name) if self.is_open(name) && !arguments.is_empty() => {
                let relation = matches!(node.kind, Kind::Iff(_));
                found.push(Found { name, conjunct, relation, binder, arguments, body: body.clone() });
                true
            }
            _ => false,
        }
    }

    fn add_clause(&mut self, Found { name, conjunct, relation, mut binder, arguments, body }: Found) {
        let mut bound = Vec::new();
        let patterns = arguments.into_iter().map(|argument| self.pattern(argument, &mut binder, &mut bound)).collect();
        // The set of a name that the pattern binds is tested before the open names have values.
        let open: Vec<Slot> =
            binder.declared.iter().map(|(slot, _)| *slot).filter(|slot| !bound.contains(slot)).collect();
        for (slot, set) in &mut binder.declared {
            if bound.contains(slot) && mentions(set, &open) {
                let set = std::mem::replace(set, anything(set.span));
                binder.guards.push(holds(Relation::In, Kind::Local(*slot).at(set.span), set));
            }
        }
        bound_slots(&self.axioms[conjunct].node, &mut bound);
        binder.slots = bound.iter().min().map_or(0, |least| *least)..bound.iter().max().map_or(0, |most| most + 1);
        let clause = Clause { binder, patterns, body };
        match (&mut self.globals[name].meaning, relation) {
            (meaning @ Meaning::Open, false) => *meaning = Meaning::Clauses(vec![clause]),
            (meaning @ Meaning::Open, true) => *meaning = Meaning::Holds(vec![clause]),
            (Meaning::Clauses(clauses), false) | (Meaning::Holds(clauses), true)
                if clauses[0].patterns.len() == clause.patterns.len() =>
            {
                clauses.push(clause);
            }
            _ => self.axioms[conjunct].role = Role::Constrains,
        }
    }

    fn pattern(&mut self, node: Node, binder: &mut Binder, bound: &mut Vec<Slot>) -> Pattern {
        let open: Vec<Slot> =
            binder.declared.iter().map(|(slot, _)| *slot).filter(|slot| !bound.contains(slot)).collect();
        if !mentions(&node, &open) {
            return Pattern::Equal(node);
        }
        let mut all =
            |nodes: Vec<Node>| nodes.into_iter().map(|node| self.pattern(node, binder, bound)).collect::<Vec<_>>();
        if let Some([front, rest, back]) = sequence_parts(&node) {
            return Pattern::Sequence { front: all(front), rest: all(rest).pop().map(Box::new), back: all(back) };
        }
        let slot = match node.kind {
            Kind::Tuple(parts) => return Pattern::Tuple(all(parts)),
            Kind::Local(slot) => slot,
            _ => {
                self.slots.push("the argument".into());
                let argument = Kind::Local(self.slots.len() - 1).at(node.span);
                binder.declared.push((self.slots.len() - 1, anything(node.span)));
                binder.guards.extend(solutions(&node, &argument));
                binder.guards.push(holds(Relation::Equal, argument, node));
                self.slots.len() - 1
            }
        };
        bound.push(slot);
        Pattern::Bind(slot)
    }

    /// A function of the prelude that is declared, and that no predicate describes, is the prelude's.
    fn take_prelude(&mut self) {
        let mut prelude = vec![None; self.globals.len()];
        for (id, global) in
            self.globals.iter().enumerate().filter(|(id, global)| self.is_open(*id) && !global.component)
        {
            let on_whole_types = matches!(&global.declared,
                Some(Node { kind: Kind::Call(Toolkit::Arrow(_), sides), .. }) if sides[0].globals().is_empty());
            let describes = |node: &Node| {
                let globals = node.globals();
                globals.contains(&id) && globals.iter().all(|other| *other == id)
            };
            let described = || self.axioms.iter().any(|axiom| axiom.role == Role::Constrains && describes(&axiom.node));
            prelude[id] =
                Toolkit::named(&global.name).filter(|function| function.in_prelude() && on_whole_types && !described());
        }
        self.axioms.retain(|axiom| !matches!(axiom.role, Role::Declares(id) if prelude[id].is_some()));
        for (global, function) in self.globals.iter_mut().zip(&prelude) {
            if let Some(function) = function {
                global.meaning = Meaning::Equal(Kind::Literal(Described::Function(*function).into()).at(global.span));
                global.declared = None;
            }
        }
        self.roots(&mut |node| inline(node, &prelude));
    }

    /// Calls `visit` on each node that is no other's child.
    fn roots(&mut self, visit: &mut dyn FnMut(&mut Node)) {
        self.axioms
            .iter_mut()
            .chain(&mut self.problem)
            .chain(&mut self.rival)
            .for_each(|conjunct| visit(&mut conjunct.node));
        self.claim.iter_mut().for_each(&mut *visit);
        for global in &mut self.globals {
            global.declared.iter_mut().for_each(&mut *visit);
            match &mut global.meaning {
                Meaning::Equal(node) => visit(node),
                Meaning::Clauses(all) | Meaning::Holds(all) => all.iter_mut().for_each(|clause| clause.nodes(visit)),
                Meaning::Open | Meaning::Data(_) | Meaning::Variable(_) => {}
            }
        }
    }
}

impl Clause {
    pub(super) fn nodes(&mut self, visit: &mut dyn FnMut(&mut Node)) {
        self.patterns.iter_mut().for_each(|pattern| pattern.parts(&mut |_| {}, visit));
        self.binder.declared.iter_mut().for_each(|(_, set)| visit(set));
        self.binder.guards.iter_mut().chain([&mut self.body]).for_each(visit);
    }
}

impl Pattern {
    pub(super) fn parts(&mut self, slot: &mut dyn FnMut(Slot), node: &mut dyn FnMut(&mut Node)) {
        match self {
            Pattern::Bind(bound) => slot(*bound),
            Pattern::Equal(value) => node(value),
            Pattern::Tuple(parts) => parts.iter_mut().for_each(|part| part.parts(slot, node)),
            Pattern::Sequence { front, rest, back } => {
                front.iter_mut().chain(rest.as_deref_mut()).chain(back).for_each(|part| part.parts(slot, node));
            }
        }
    }
}

fn inline(node: &mut Node, prelude: &[Option<Toolkit>]) {
    node.children_mut(|child| inline(child, prelude));
    node.kind = match std::mem::replace(&mut node.kind, Kind::Truth(true)) {
        Kind::Global(id) => {
            prelude[id].map_or(Kind::Global(id), |function| Kind::Literal(Described::Function(function).into()))
        }
        Kind::Apply(parts) => {
            let [function, argument] = *parts;
            apply(function, argument)
        }
        other => other,
    };
}

fn mentions(node: &Node, slots: &[Slot]) -> bool {
    let mut found = false;
    node.walk(&mut |node| found |= matches!(&node.kind, Kind::Local(slot) if slots.contains(slot)));
    found
}

fn bound_slots(node: &Node, slots: &mut Vec<Slot>) {
    node.walk(&mut |node| match &node.kind {
        Kind::Let(values, _) => slots.extend(values.iter().map(|(slot, _)| slot)),
        Kind::Comprehension(inner) | Kind::Lambda(inner) | Kind::Mu(inner) | Kind::Quantified(_, inner) => {
            slots.extend(inner.binder.declared.iter().map(|(slot, _)| slot));
        }
        _ => {}
    });
}

/// `⟨front⟩ ⁀ rest ⁀ ⟨back⟩`, with at most one `rest`.
fn sequence_parts(node: &Node) -> Option<[Vec<Node>; 3]> {
    let piece = |node: &Node| sequence_parts(node).unwrap_or_else(|| [Vec::new(), vec![node.clone()], Vec::new()]);
    match &node.kind {
        Kind::Sequence(elements) => Some([elements.clone(), Vec::new(), Vec::new()]),
        Kind::Call(Toolkit::Concatenate, sides) => match (piece(&sides[0]), piece(&sides[1])) {
            ([left, none, _], [front, rest, back]) if none.is_empty() => Some([[left, front].concat(), rest, back]),
            ([front, rest, back], [right, none, _]) if none.is_empty() => Some([front, rest, [back, right].concat()]),
            _ => None,
        },
        _ => None,
    }
}

/// Guards that find one way for `argument` to be `n + 1`, `{x}`, `{x} ∪ s` or `s ⁀ t`.
fn solutions(pattern: &Node, argument: &Node) -> Vec<Node> {
    let span = pattern.span;
    let call = |function, operands: &[&Node]| {
        Kind::Call(function, operands.iter().map(|&node| node.clone()).collect()).at(span)
    };
    match &pattern.kind {
        Kind::Sum(terms) if terms[0].0 == Sign::Plus => {
            let moved = terms[1..]
                .iter()
                .map(|(sign, term)| (if *sign == Sign::Plus { Sign::Minus } else { Sign::Plus }, term.clone()));
            let value = Kind::Sum([(Sign::Plus, argument.clone())].into_iter().chain(moved).collect());
            vec![holds(Relation::Equal, terms[0].1.clone(), value.at(span))]
        }
        Kind::Set(elements) => {
            elements.iter().map(|element| holds(Relation::In, element.clone(), argument.clone())).collect()
        }
        Kind::Call(Toolkit::Union | Toolkit::Override, sides) => {
            let shown = usize::from(!matches!(sides[0].kind, Kind::Set(_)));
            let rest =
                holds(Relation::Equal, sides[1 - shown].clone(), call(Toolkit::Difference, &[argument, &sides[shown]]));
            solutions(&sides[shown], argument).into_iter().chain([rest]).collect()
        }
        Kind::Call(Toolkit::Concatenate, sides) => vec![
            holds(Relation::Greater, call(Toolkit::Size, &[argument]), Kind::Literal(Value::Int(1)).at(span)),
            holds(Relation::Equal, sides[0].clone(), Kind::Sequence(vec![call(Toolkit::Head, &[argument])]).at(span)),
            holds(Relation::Equal, sides[1].clone(), call(Toolkit::Tail, &[argument])),
        ],
        _ => Vec::new(),
    }
}

fn holds(relation: Relation, left: Node, right: Node) -> Node {
    let span = left.span;
    Kind::Relation(relation, Box::new([left, right])).at(span)
}
