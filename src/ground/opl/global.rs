//! The global constraints of CP, as plain terms. None needs a helper variable, so each can be negated.

use super::item::Item;
use super::{Grounder, Result, misfit};
use crate::ir::{Linear, Relation, Sort, TermId};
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
                let (terms, distance) = (self.numbers(array)?, self.number(distance)?);
                self.all_pairs(terms.len(), whole.span, |this, i, j| {
                    let apart = this.terms.abs_sum(Linear::from_iter([(1.0, terms[i]), (-1.0, terms[j])]));
                    this.terms.compare(apart, Relation::AtLeast, distance)
                })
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

    /// The conjunction of a condition on each pair `i < j` of positions.
    pub(super) fn all_pairs(
        &mut self,
        count: usize,
        span: Span,
        mut condition: impl FnMut(&mut Self, usize, usize) -> TermId,
    ) -> Result<TermId> {
        self.make_room(count.saturating_mul(count), span)?;
        let mut parts = Vec::new();
        for i in 0..count {
            parts.extend((i + 1..count).map(|j| condition(self, i, j)));
            self.make_room(0, span)?;
        }
        Ok(self.terms.and(parts))
    }

    fn all_different(&mut self, terms: &[TermId], span: Span) -> Result<TermId> {
        if terms.iter().all(|&term| self.terms.sort(term) != Sort::Float) {
            return Ok(self.terms.all_different(terms.iter().copied()));
        }
        self.all_pairs(terms.len(), span, |this, i, j| this.terms.compare(terms[i], Relation::NotEqual, terms[j]))
    }

    /// Fails unless two arrays, each given with its place, have as many cells.
    pub(super) fn same_length(&self, (a, first): (usize, Span), (b, second): (usize, Span)) -> Result<()> {
        if a == b {
            return Ok(());
        }
        let message = format!("these arrays must be equally long, but one has {a} cells and the other {b}");
        Err(self.error("ground::lengths_differ", message, second).label(first, format!("{a} cells")))
    }

    /// For each cell of an array, and each of the indices, whether the cell is that index; and that it is one of them.
    fn pointing(&mut self, cells: &[Item], indices: &Set, span: Span) -> Result<(Vec<Vec<TermId>>, TermId)> {
        self.make_room(cells.len().saturating_mul(indices.len()), span)?;
        let (mut table, mut inside) = (Vec::new(), Vec::new());
        for cell in cells {
            let row: Vec<TermId> =
                indices.iter().map(|index| self.item_is(cell, &index, span)).collect::<Result<_>>()?;
            inside.push(match cell {
                Item::Number(term) => self.in_runs(*term, &super::choice::runs(indices)),
                _ => self.terms.or(row.iter().copied()),
            });
            table.push(row);
        }
        Ok((table, self.terms.and(inside)))
    }

    fn pack(&mut self, load: &'a Expr, place: &'a Expr, weight: &'a Expr, used: Option<&'a Expr>) -> Result<TermId> {
        let bins = self.table(load)?;
        let loads = self.table_items(&bins)?.into_iter().map(|item| item.number(load.span));
        let loads: Vec<TermId> = loads.collect::<Result<_>>()?;
        let (places, weights) = (self.items(place)?, self.numbers(weight)?);
        self.same_length((places.len(), place.span), (weights.len(), weight.span))?;
        let (placed, inside) = self.pointing(&places, &bins.indices(), place.span)?;
        let (mut parts, mut occupied) = (vec![inside], Vec::new());
        for (bin, &load) in loads.iter().enumerate() {
            let shares = placed.iter().zip(&weights).map(|(row, &weight)| (1.0, self.terms.multiply(weight, row[bin])));
            let excess = shares.chain([(-1.0, load)]).collect();
            parts.push(self.terms.compare_sum(excess, Relation::Equal));
            occupied.push(self.terms.or(placed.iter().map(|row| row[bin])));
        }
        // This follows, but only by a counting argument that no engine would find.
        let (loaded, weighed) = (self.terms.total(loads), self.terms.total(weights));
        parts.push(self.terms.compare(loaded, Relation::Equal, weighed));
        if let Some(used) = used {
            let (used, occupied) = (self.number(used)?, self.terms.total(occupied));
            parts.push(self.terms.compare(used, Relation::Equal, occupied));
        }
        Ok(self.terms.and(parts))
    }

    fn inverse(&mut self, first: &'a Expr, second: &'a Expr) -> Result<TermId> {
        let tables = [self.table(first)?, self.table(second)?];
        let (f, g) = (self.table_items(&tables[0])?, self.table_items(&tables[1])?);
        if f.len() != g.len() {
            return Ok(self.terms.truth(false));
        }
        let (forth, f_inside) = self.pointing(&f, &tables[1].indices(), first.span)?;
        let (back, g_inside) = self.pointing(&g, &tables[0].indices(), second.span)?;
        let mut parts = vec![f_inside, g_inside];
        for (i, row) in forth.iter().enumerate() {
            parts.extend(row.iter().zip(&back).map(|(&points, column)| self.terms.iff(points, column[i])));
        }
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
        let (rows, inside) = self.pointing(&cells, &indices, array.span)?;
        let successors: Vec<TermId> = rows.iter().map(|row| self.which(row)).collect();
        let circuit = self.circuit(&successors, false, array.span)?;
        Ok(self.terms.and([inside, circuit]))
    }

    /// The successors, counted from 0, make one cycle; where `partial`, a node may stay out as its own successor.
    /// A walk from a node of the cycle must not be back before it has had time to visit them all.
    fn circuit(&mut self, successors: &[TermId], partial: bool, span: Span) -> Result<TermId> {
        self.make_room(successors.len().saturating_mul(successors.len()), span)?;
        let last = successors.len() as f64 - 1.0;
        let mut parts: Vec<TermId> = successors.iter().map(|&next| self.terms.within(next, 0.0, last)).collect();
        parts.push(self.terms.all_different(successors.iter().copied()));
        let (mut root, mut visited) = (self.terms.constant(0.0), Vec::new());
        for (node, &next) in successors.iter().enumerate().rev() {
            let node = self.terms.constant(node as f64);
            let moves =
                if partial { self.terms.compare(next, Relation::NotEqual, node) } else { self.terms.truth(true) };
            root = self.terms.choose(moves, node, root);
            visited.push(moves);
        }
        let length = self.terms.total(visited);
        let mut at = root;
        for steps in 1..successors.len() {
            at = self.terms.element(at, successors);
            let early = self.terms.compare_with(length, Relation::Greater, steps as f64);
            let away = self.terms.compare(at, Relation::NotEqual, root);
            parts.push(self.terms.implies(early, away));
        }
        Ok(self.terms.and(parts))
    }
}
