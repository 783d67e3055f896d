//! The global constraints of CP. None needs a helper variable, so each can be negated.

use super::item::Item;
use super::{Grounder, Result, misfit};
use crate::ir::whole::{Circuit, Indices, Inverse, MinDistance, Pack};
use crate::ir::{Relation, Sort, TermId};
use crate::opl::typed::{Builtin, Expr};
use crate::source::Span;
use crate::value::Set;

impl<'a> Grounder<'a> {
    /// A call that gives a condition.
    pub(super) fn global(&mut self, builtin: Builtin, arguments: &'a [Expr], whole: &'a Expr) -> Result<TermId> {
        use Builtin as B;
        match (builtin, arguments) {
            (B::AllDifferent, [array]) => {
                let items = self.items(array)?;
                let terms = self.comparable(items, array.span)?;
                self.all_different(&terms, array.span)
            }
            (B::AllMinDistance, [array, distance]) => {
                let apart = MinDistance { values: self.numbers(array)?, distance: self.number(distance)? };
                self.whole(apart, whole.span)
            }
            (B::Pack, [load, place, weight, used @ ..]) => self.pack(load, place, weight, used.first()),
            (B::Inverse, [f, g]) => self.inverse(f, g),
            (B::Lex | B::StrictLex, [a, b]) => self.lex(a, b, builtin == B::StrictLex),
            (B::Allowed, [tuples, columns @ ..]) => self.allowed(tuples, columns),
            (B::Forbidden, [tuples, columns @ ..]) => self.allowed(tuples, columns).map(|term| self.terms.not(term)),
            (B::SubCircuit, [array]) => {
                self.numbers(array).and_then(|successors| self.circuit(&successors, true, array.span))
            }
            (B::Circuit, [array]) => self.indexed_circuit(array),
            _ => self.scheduling_constraint(builtin, arguments, whole),
        }
    }

    fn all_different(&mut self, terms: &[TermId], span: Span) -> Result<TermId> {
        if terms.iter().all(|&term| self.terms.sort(term) != Sort::Float) {
            return Ok(self.terms.all_different(terms.iter().copied()));
        }
        self.make_room(terms.len().saturating_mul(terms.len()), span)?;
        let pairs = (0..terms.len()).flat_map(|i| (i + 1..terms.len()).map(move |j| (terms[i], terms[j])));
        let parts: Vec<TermId> = pairs.map(|(a, b)| self.terms.compare(a, Relation::NotEqual, b)).collect();
        Ok(self.terms.and(parts))
    }

    /// Fails unless two arrays, each given with its place, have as many cells.
    pub(super) fn same_length(&self, (a, first): (usize, Span), (b, second): (usize, Span)) -> Result<()> {
        if a == b {
            return Ok(());
        }
        let message = format!("these arrays must be equally long, but one has {a} cells and the other {b}");
        Err(self.error("ground::lengths_differ", message, second).label(first, format!("{a} cells")))
    }

    /// The cells of an array as integers that point into a set, and the condition that each points somewhere.
    fn pointers(&mut self, cells: &[Item], set: &Set, span: Span) -> Result<(Vec<TermId>, Indices, TermId)> {
        let labels: Option<Vec<f64>> = set.iter().map(|index| index.as_int().map(|label| label as f64)).collect();
        let labels = labels.filter(|_| cells.iter().all(|cell| matches!(cell, Item::Number(_))));
        let (runs, mut pointers, mut inside) = (super::choice::runs(set), Vec::new(), Vec::new());
        for cell in cells {
            let (pointer, is_inside) = match (cell, &labels) {
                (Item::Number(term), Some(_)) => (*term, self.in_runs(*term, &runs)),
                (Item::Number(term), None) => {
                    self.make_room(set.len(), span)?;
                    let matches = self.number_matches(*term, set);
                    (self.which(&matches), self.terms.or(matches))
                }
                (Item::Choice(choice), _) => {
                    (self.choice_position(choice, set), self.choice_meets(choice, |value| set.contains(value)))
                }
                _ => return Err(misfit(span)),
            };
            pointers.push(pointer);
            inside.push(is_inside);
        }
        let labels = labels.unwrap_or_else(|| (0..set.len()).map(|position| position as f64).collect());
        Ok((pointers, Indices::new(labels), self.terms.and(inside)))
    }

    fn pack(&mut self, load: &'a Expr, place: &'a Expr, weight: &'a Expr, used: Option<&'a Expr>) -> Result<TermId> {
        let bins = self.table(load)?;
        let loads = self.table_items(&bins)?.into_iter().map(|item| item.number(load.span));
        let loads: Vec<TermId> = loads.collect::<Result<_>>()?;
        let (places, weights) = (self.items(place)?, self.numbers(weight)?);
        self.same_length((places.len(), place.span), (weights.len(), weight.span))?;
        let (places, bins, inside) = self.pointers(&places, &bins.indices(), place.span)?;
        let used = used.map(|used| self.number(used)).transpose()?;
        let packed = self.whole(Pack { bins, loads, places, weights, used }, place.span)?;
        Ok(self.terms.and([inside, packed]))
    }

    fn inverse(&mut self, first: &'a Expr, second: &'a Expr) -> Result<TermId> {
        let tables = [self.table(first)?, self.table(second)?];
        let (f, g) = (self.table_items(&tables[0])?, self.table_items(&tables[1])?);
        if f.len() != g.len() {
            return Ok(self.terms.truth(false));
        }
        let (forth, f_targets, f_inside) = self.pointers(&f, &tables[1].indices(), first.span)?;
        let (back, g_targets, g_inside) = self.pointers(&g, &tables[0].indices(), second.span)?;
        let undone = self.whole(Inverse { cells: [forth, back], targets: [f_targets, g_targets] }, first.span)?;
        let mut parts = vec![f_inside, g_inside, undone];
        // These follow, and show the engines two permutations.
        for (cells, span) in [(f, first.span), (g, second.span)] {
            let terms = self.comparable(cells, span)?;
            parts.push(self.all_different(&terms, span)?);
        }
        Ok(self.terms.and(parts))
    }

    fn lex(&mut self, first: &'a Expr, second: &'a Expr, strict: bool) -> Result<TermId> {
        let (a, b) = (self.numbers(first)?, self.numbers(second)?);
        self.same_length((a.len(), first.span), (b.len(), second.span))?;
        let mut rest = self.terms.truth(!strict);
        for (&a, &b) in a.iter().zip(&b).rev() {
            let (less, at_most) =
                (self.terms.compare(a, Relation::Less, b), self.terms.compare(a, Relation::AtMost, b));
            let decided = self.terms.or([less, rest]);
            rest = self.terms.and([at_most, decided]);
        }
        Ok(rest)
    }

    fn allowed(&mut self, tuples: &'a Expr, columns: &'a [Expr]) -> Result<TermId> {
        let rows = self.evaluator.set(tuples)?;
        let mut items = Vec::new();
        for column in columns {
            items.extend(self.items(column)?);
        }
        self.make_room(rows.len().saturating_mul(items.len()), tuples.span)?;
        let mut cases = Vec::new();
        for row in rows.iter() {
            let fields = row.as_tuple().ok_or_else(|| misfit(tuples.span))?.fields();
            if fields.len() != items.len() {
                let message =
                    format!("the tuples have {} fields, but {} variables are given", fields.len(), items.len());
                return Err(self.error("ground::lengths_differ", message, tuples.span));
            }
            let parts = items.iter().zip(fields).map(|(item, field)| self.item_is(item, field, tuples.span));
            cases.push(parts.collect::<Result<Vec<_>>>().map(|parts| self.terms.and(parts))?);
        }
        Ok(self.terms.or(cases))
    }

    fn indexed_circuit(&mut self, array: &'a Expr) -> Result<TermId> {
        let table = self.table(array)?;
        let (cells, indices) = (self.table_items(&table)?, table.indices());
        if let Set::Range(low, _) = *indices {
            let shifted = cells.into_iter().map(|cell| Ok(self.terms.offset(cell.number(array.span)?, -low as f64)));
            return shifted
                .collect::<Result<Vec<_>>>()
                .and_then(|successors| self.circuit(&successors, false, array.span));
        }
        let (pointers, _, inside) = self.pointers(&cells, &indices, array.span)?;
        let is_labelled = indices.iter().all(|index| index.as_int().is_some());
        let mut successors = Vec::new();
        for (pointer, cell) in pointers.into_iter().zip(&cells) {
            let is_label = is_labelled && matches!(cell, Item::Number(_));
            successors.push(if is_label { self.integer_position(pointer, &indices) } else { pointer });
            self.make_room(0, array.span)?;
        }
        let circuit = self.circuit(&successors, false, array.span)?;
        Ok(self.terms.and([inside, circuit]))
    }

    /// The successors, counted from 0, make one cycle; where `partial`, a node may stay out as its own successor.
    fn circuit(&mut self, successors: &[TermId], partial: bool, span: Span) -> Result<TermId> {
        let last = successors.len() as f64 - 1.0;
        let mut parts: Vec<TermId> = successors.iter().map(|&next| self.terms.within(next, 0.0, last)).collect();
        parts.push(self.terms.all_different(successors.iter().copied()));
        parts.push(self.whole(Circuit { successors: successors.to_vec(), partial }, span)?);
        Ok(self.terms.and(parts))
    }
}
