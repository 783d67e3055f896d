//! Sequence variables. The value of one lists its present members in order, each by its number in the array of
//! intervals, from 1.

use super::arrays::at_cell;
use super::build::{Build, tuple};
use super::intervals::{attribute, end, present, start};
use super::{Deriver, Purpose};
use crate::opl::typed::{self as opl, Attribute, DeclId, DeclKind, Domain, ExprKind as Opl, Type as OplType};
use crate::z::tree::{Arrow, Expr, Pred, Toolkit};

/// What goes with a sequence variable. Each is a component of the problem, defined where it is first needed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Companion {
    /// From a member's number to its value.
    Members,
    /// From a member's number to its type.
    Types,
    /// From a member's identity to its number.
    Numbers,
    /// From a present member's number to its place in the order.
    Ranks,
}

/// One cell of a sequence variable.
pub(super) struct Cell {
    pub id: DeclId,
    pub indices: Vec<Expr>,
}

impl Deriver<'_> {
    fn sequence_cell(&mut self, sequence: &opl::Expr) -> Option<Cell> {
        match &sequence.kind {
            Opl::Global(id) => return Some(Cell { id: *id, indices: Vec::new() }),
            Opl::Index(array, indices) => {
                if let Opl::Global(id) = array.kind {
                    return Some(Cell { id, indices: self.indices(id, indices) });
                }
            }
            _ => {}
        }
        self.refuse("a sequence that is neither a variable nor a cell of one");
        None
    }

    fn order(&mut self, cell: &Cell) -> Expr {
        at_cell(self.global(cell.id), &cell.indices)
    }

    pub(super) fn companion(&mut self, cell: &Cell, companion: Companion) -> Expr {
        let id = cell.id;
        if let Some(name) = self.companions.get(&(id, companion)) {
            return at_cell(self.name(name), &cell.indices);
        }
        let decl = self.model.decl(id);
        let DeclKind::Variable(Domain::Sequence { intervals, types }) = &decl.kind else {
            return self.fault("a sequence that is not declared as one");
        };
        let integers = self.word(Toolkit::Integers);
        let numbers = (&integers).call(Toolkit::Seq);
        let (suffix, carrier) = match companion {
            Companion::Members => ("members", self.carrier(&OplType::Interval, false).call(Toolkit::Seq)),
            Companion::Types => ("types", numbers),
            Companion::Numbers => ("number", numbers.arrow(Arrow::Finite, integers)),
            Companion::Ranks => ("rank", (&integers).arrow(Arrow::Finite, integers.clone())),
        };
        let name = self.global_name(&format!("{}_{suffix}", decl.name));
        self.companions.insert((id, companion), name.clone());
        self.define_cells(id, &name, carrier, |this, _, indices| {
            let cell = Cell { id, indices: indices.to_vec() };
            match (companion, types) {
                (Companion::Members, _) => this.sequence(intervals),
                (Companion::Types, Some(types)) => this.sequence(types),
                (Companion::Types, None) => {
                    let members = this.companion(&cell, Companion::Members);
                    this.map("k", members.dom(), |_, number| number.minus(1))
                }
                (Companion::Numbers, _) => this.identified(|this| this.sequence(intervals)).inverse(),
                (Companion::Ranks, _) => this.order(&cell).inverse(),
            }
        });
        at_cell(self.name(&name), &cell.indices)
    }

    /// The order lists exactly the present members.
    pub(super) fn sequence_domain(&mut self, cell: &Cell) -> Pred {
        let (order, members) = (self.order(cell), &self.companion(cell, Companion::Members));
        if self.plan.by_pairs {
            return self.places_of_members(cell, &order);
        }
        let present =
            self.over("k", members.dom(), |this, text, k| text.such_that(present(&members.apply(k))).set(this.span));
        order.ran().equals(present)
    }

    /// The place of a present interval in the order.
    fn place(&mut self, cell: &Cell, interval: &opl::Expr) -> Expr {
        let identity = self.identified(|this| this.term(interval));
        let number = self.companion(cell, Companion::Numbers).apply(identity);
        self.companion(cell, Companion::Ranks).apply(number)
    }

    /// A condition on the order and the places of some intervals, which is void unless all of them are present.
    pub(super) fn in_sequence(&mut self, arguments: &[opl::Expr], body: impl FnOnce(&Expr, &[Expr]) -> Pred) -> Pred {
        let Some(cell) = self.sequence_cell(&arguments[0]) else { return self.all([]) };
        let there: Vec<Pred> = self.terms(&arguments[1..]).iter().map(present).collect();
        let places: Vec<Expr> = arguments[1..].iter().map(|interval| self.place(&cell, interval)).collect();
        self.all(there).implies(body(&self.order(&cell), &places))
    }

    /// `typeOfNext` and its kin.
    pub(super) fn of_neighbour(&mut self, arguments: &[opl::Expr], measure: Attribute, next: bool) -> Expr {
        let Some(cell) = self.sequence_cell(&arguments[0]) else { return self.int(0) };
        let (at_the_edge, if_absent) = (self.optional(arguments.get(2), 0), self.optional(arguments.get(3), 0));
        let (order, place) = (&self.order(&cell), self.place(&cell, &arguments[1]));
        let value = self.named("k", if next { place.plus(1) } else { place.minus(1) }, |this, place| {
            let value = match measure {
                Attribute::Type => this.companion(&cell, Companion::Types).apply(order.apply(place)),
                _ => attribute(&this.companion(&cell, Companion::Members).apply(order.apply(place)), measure),
            };
            place.within(order.dom()).choose(value, at_the_edge)
        });
        present(&self.term(&arguments[1])).choose(value, if_absent)
    }

    /// `noOverlap` on a sequence: the order is that of time, with the gaps that the types ask for.
    pub(super) fn chain(&mut self, arguments: &[opl::Expr]) -> Pred {
        let Some(cell) = self.sequence_cell(&arguments[0]) else { return self.all([]) };
        if self.plan.by_pairs {
            return self.chain_of_members(&cell, arguments);
        }
        let (order, members) = (&self.order(&cell), self.companion(&cell, Companion::Members));
        let member = |place: &Expr| (&members).apply(order.apply(place));
        let ordered =
            self.each("k", self.all_but_last(order), |_, k| end(&member(k)).at_most(start(&member(&k.plus(1)))));
        let Some(transitions) = arguments.get(1) else { return ordered };
        let types = &self.companion(&cell, Companion::Types);
        let neighbours_only = arguments.get(2).map(|flag| self.predicate(flag));
        ordered.and(self.each("j", self.all_but_last(order), |this, j| {
            let mut last = order.size();
            if this.purpose == Purpose::Judge {
                let (starts, gaps) = (this.map("k", order.dom(), |_, k| start(&member(k))), this.set(transitions));
                last = this.last_in_reach(order.op(Toolkit::Compose, types), starts, gaps, j, end(&member(j)));
            }
            if let Some(only) = neighbours_only {
                last = only.choose(j.plus(1), last);
            }
            this.each("k", j.plus(1).up_to(last), |this, k| {
                let kinds = [j, k].map(|place| types.apply(order.apply(place)));
                this.keeps_gap(transitions, kinds, end(&member(j)), start(&member(k)))
            })
        }))
    }

    /// Each gap that `transitions` lists for two kinds lies between two times.
    pub(super) fn keeps_gap(&mut self, transitions: &opl::Expr, kinds: [Expr; 2], earlier: Expr, later: Expr) -> Pred {
        let (transitions, [from, to]) = (self.set(transitions), kinds);
        self.over("gap", self.word(Toolkit::Integers), |this, text, gap| {
            let listed = tuple(vec![from, to, gap.clone()], this.span).within(transitions);
            text.such_that(listed).forall(earlier.plus(gap).at_most(later))
        })
    }

    /// `sameSequence`, or without `same_presence`, `sameCommonSubsequence`.
    pub(super) fn same_order(&mut self, arguments: &[opl::Expr], same_presence: bool) -> Pred {
        let (Some(first), Some(second)) = (self.sequence_cell(&arguments[0]), self.sequence_cell(&arguments[1])) else {
            return self.all([]);
        };
        let (first, second) =
            (self.paired_ranks(&first, arguments.get(2)), self.paired_ranks(&second, arguments.get(3)));
        self.named("f", first, |this, first| {
            this.named("g", second, |this, second| {
                let mut common_in = |ranks: &Expr| {
                    let common = first.dom().op(Toolkit::Intersection, second.dom());
                    this.over("k", common, |_, text, k| text.collect(ranks.apply(k).op(Toolkit::Maplet, k)))
                        .call(Toolkit::Flat)
                };
                let agree = common_in(first).equals(common_in(second));
                if same_presence { first.dom().equals(second.dom()).and(agree) } else { agree }
            })
        })
    }

    /// From the position of each present interval of an array, by default the sequence's own, to its place.
    fn paired_ranks(&mut self, cell: &Cell, array: Option<&opl::Expr>) -> Expr {
        let ranks = self.companion(cell, Companion::Ranks);
        let Some(array) = array else { return ranks };
        let identities = self.identified(|this| this.sequence(array));
        identities.op(Toolkit::Compose, self.companion(cell, Companion::Numbers)).op(Toolkit::Compose, ranks)
    }
}
