//! A [grid](super::grid) of 0/1 variables becomes a separation problem, with a number for each channel that a cell takes.

use super::Lifted;
use super::grid::{Aim, Grid};
use super::plain::{Plain, complete_names};
use super::write::Writer;
use crate::ir::{Bounds, Relation, TermId, Terms, VarId};
use crate::source::Deadline;

/// The most pairs of numbers that are written.
const MOST_PAIRS: usize = 3_000_000;

pub(super) fn lift(plain: &Plain, deadline: &Deadline) -> Option<Lifted> {
    let (grid, aim) = Grid::of(plain, deadline)?;
    let clashes = grid.clashes()?;
    let (width, mut writer) = (grid.width(), Writer::default());
    let mut numbers: Vec<Vec<TermId>> = Vec::new();
    let is_open = |flag: &VarId| plain.bounds(*flag) == Bounds::new(0.0, 1.0);
    for (flags, demand) in &grid.cells {
        let having = |value: f64| {
            let ranks = (0..width).filter(move |&at| plain.bounds(flags[at]) == Bounds::point(value));
            ranks.map(|rank| rank as f64)
        };
        let mut own: Vec<TermId> = having(1.0).take(*demand).map(|rank| writer.integer(rank, rank)).collect();
        while own.len() < *demand {
            let number = writer.integer(0.0, width as f64 - 1.0);
            for rank in having(0.0) {
                let is_other = writer.terms.compare_with(number, Relation::NotEqual, rank);
                writer.require(is_other);
            }
            own.push(number);
        }
        numbers.push(own);
    }
    (clashes.keys().map(|&[a, b]| numbers[a].len() * numbers[b].len()).sum::<usize>() <= MOST_PAIRS).then_some(())?;
    for (&[a, b], &[least, most]) in &clashes {
        for (at, &first) in numbers[a].iter().enumerate() {
            for &second in &numbers[b][if a == b { at + 1 } else { 0 }..] {
                let terms = &mut writer.terms;
                let sides = [
                    terms.no_later(first, most as f64 + 1.0, second),
                    terms.no_later(second, 1.0 - least as f64, first),
                ];
                let is_apart = terms.or(sides);
                writer.require(is_apart);
            }
        }
    }
    let cost = aim.as_ref().map(|aim| aim.write(&mut writer.terms, &numbers.concat()));
    // Colours that are all alike are used from the first on, as models often demand.
    let is_alike = matches!(aim, Some(Aim::Count(_)))
        && clashes.values().all(|&range| range == [0, 0])
        && grid.cells.iter().all(|cell| cell.0.iter().all(is_open));
    let (cells, base): (_, Vec<f64>) = (grid.cells, plain.variables.iter().map(|it| it.resting_value()).collect());
    let floor = aim.as_ref().map_or(0.0, |aim| aim.floor(plain));
    let (terms, defined) = (plain.terms.clone(), plain.defined.clone());
    let back = move |lifted: &[f64]| {
        let (mut point, mut used) = (base.clone(), lifted.to_vec());
        used.sort_by(f64::total_cmp);
        used.dedup();
        let rank = |value: f64| if is_alike { used.partition_point(|&it| it < value) } else { value as usize };
        let flags = cells.iter().flat_map(|(flags, demand)| std::iter::repeat_n(flags, *demand));
        flags.zip(lifted).for_each(|(flags, &value)| point[flags[rank(value)].index()] = 1.0);
        match &aim {
            Some(Aim::Count(flags)) => used.iter().for_each(|&value| point[flags[rank(value)].index()] = 1.0),
            Some(Aim::Top([first, step], Some(top))) => {
                point[top.index()] = floor.max(first + step * used[used.len() - 1])
            }
            _ => {}
        }
        complete_names(&terms, &defined, &mut point);
        point
    };
    Some(Lifted { problem: writer.finish(cost, plain.span), is_relaxation: true, back: Box::new(back) })
}

impl Aim {
    fn floor(&self, plain: &Plain) -> f64 {
        if let Aim::Top(_, Some(top)) = self { plain.variables[top.index()].lower } else { f64::NEG_INFINITY }
    }

    fn write(&self, terms: &mut Terms, numbers: &[TermId]) -> TermId {
        match self {
            Aim::Top([first, step], _) => {
                let highest = terms.max(numbers.iter().copied());
                let scaled = terms.scale(*step, highest);
                terms.offset(scaled, *first)
            }
            Aim::Count(flags) => {
                let is_used = |rank: usize| {
                    let tests: Vec<_> =
                        numbers.iter().map(|&it| terms.compare_with(it, Relation::Equal, rank as f64)).collect();
                    terms.or(tests)
                };
                let all: Vec<TermId> = (0..flags.len()).map(is_used).collect();
                terms.total(all)
            }
        }
    }
}
