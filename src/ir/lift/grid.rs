//! Reads separation with a 0/1 variable for each cell and channel. A cell takes so many channels, and sums that are at most 1
//! keep near ones apart. Graph colouring is the case in which only equal ones clash.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::plain::Plain;
use crate::ir::{Relation, Term, TermId, VarId};
use crate::source::Deadline;

/// The most pairs of 0/1 variables that may clash.
const MOST_CLASHES: usize = 100_000_000;

/// A cell, and a channel by its rank.
type Place = (usize, usize);

#[derive(Default)]
pub(super) struct Grid {
    /// The variable of each channel, and how many are 1.
    pub cells: Vec<(Vec<VarId>, usize)>,
    places: Vec<Option<Place>>,
    /// The places of which at most one is taken, one list after another, and where each list ends.
    cliques: (Vec<Place>, Vec<usize>),
    /// By another variable, or `None` for the cost: the weighed sums of places that it is at least.
    floors: BTreeMap<Option<VarId>, Vec<Vec<(Place, f64)>>>,
}

/// What the cost comes to.
pub(super) enum Aim {
    /// The first number plus the second times the highest rank. A variable may stand for it.
    Top([f64; 2], Option<VarId>),
    /// How many channels are in use, with the variable that says so of each.
    Count(Vec<VarId>),
}

impl Grid {
    /// `None` unless the problem is a grid and little else. The aim is there if it has a cost.
    pub fn of(plain: &Plain, deadline: &Deadline) -> Option<(Grid, Option<Aim>)> {
        let mut grid = Grid::of_rows(plain)?;
        for (at, &fact) in plain.facts.iter().enumerate() {
            (at % 4096 > 0 || !deadline.passed()).then_some(())?;
            grid.read(plain, fact)?;
        }
        let aim = match plain.cost {
            Some((1.0, cost)) => Some(grid.top(plain, cost).or_else(|| grid.count(plain, cost))?),
            None if grid.floors.is_empty() => None,
            _ => return None,
        };
        Some((grid, aim))
    }

    /// `None` unless the sums of 0/1 variables that equal a number are all as long, and share no variable.
    fn of_rows(plain: &Plain) -> Option<Grid> {
        let mut grid = Grid { places: vec![None; plain.variables.len()], ..Grid::default() };
        let is_equality = |fact: &&TermId| matches!(plain.terms.get(**fact), Term::Compare(_, Relation::Equal, _));
        for (parts, ends) in plain.facts.iter().filter(is_equality).filter_map(|&fact| plain.terms.as_row(fact)) {
            if parts.len() > 1 {
                let mut flags: Vec<VarId> = parts.iter().map(|part| part.0).collect();
                flags.sort_unstable();
                let is_row = parts.iter().all(|&(flag, weight)| weight == 1.0 && plain.is_flag(flag));
                (is_row && (0.0..=flags.len() as f64).contains(&ends.lower)).then_some(())?;
                for (rank, flag) in flags.iter().enumerate() {
                    grid.places[flag.index()].replace((grid.cells.len(), rank)).is_none().then_some(())?;
                }
                grid.cells.push((flags, ends.lower as usize));
            }
        }
        let is_full = grid.cells.iter().filter(|cell| cell.1 > 0).count() > 2;
        (is_full && grid.cells.iter().all(|cell| cell.0.len() == grid.width())).then_some(grid)
    }

    pub fn width(&self) -> usize {
        self.cells[0].0.len()
    }

    /// `None` if a fact says something else of the grid.
    fn read(&mut self, plain: &Plain, fact: TermId) -> Option<()> {
        let terms = &*plain.terms;
        if let Term::Or(&[a, b]) = terms.get(fact) {
            let is_zero = |case| match terms.get(case) {
                Term::Compare(flag, relation, bound)
                    if relation.holds(0.0, bound, 0.0) != relation.holds(1.0, bound, 0.0) =>
                {
                    self.places[terms.as_variable(flag)?.index()].filter(|_| relation.holds(0.0, bound, 0.0))
                }
                _ => None,
            };
            self.add_clique([is_zero(a)?, is_zero(b)?]);
            return Some(());
        }
        let (parts, ends) = terms.as_row(fact)?;
        let (sign, most) = if ends.upper.is_finite() { (1.0, ends.upper) } else { (-1.0, -ends.lower) };
        let own = || parts.iter().filter_map(|&(flag, weight)| Some((self.places[flag.index()]?, sign * weight)));
        let mut others = parts.iter().filter(|part| self.places[part.0.index()].is_none());
        if parts.len() == 1 || ends.lower == ends.upper || own().next().is_none() {
            return Some(());
        }
        let is_clique = match (others.next(), others.next()) {
            (None, _) => (most == 1.0 && own().all(|it| it.1 == 1.0)).then_some(true)?,
            (Some(&(other, weight)), None) if most == 0.0 && sign * weight < 0.0 && own().all(|it| it.1 > 0.0) => {
                let floor: Vec<_> = own().map(|(place, own)| (place, own / weight.abs())).collect();
                let is_clique = plain.is_flag(other) && floor.iter().all(|it| it.1 == 1.0);
                // A flag that must cover several must have room for all.
                (is_clique || !plain.is_flag(other) || floor.iter().map(|it| it.1).sum::<f64>() < 1.0 + 1e-9)
                    .then_some(())?;
                self.floors.entry(Some(other)).or_default().push(floor);
                is_clique
            }
            _ => return None,
        };
        let places: Vec<Place> = parts.iter().filter_map(|part| self.places[part.0.index()]).collect();
        self.add_clique(places.into_iter().filter(|_| is_clique));
        Some(())
    }

    fn add_clique(&mut self, places: impl IntoIterator<Item = Place>) {
        self.cliques.0.extend(places);
        self.cliques.1.push(self.cliques.0.len());
    }

    fn cliques(&self) -> impl Iterator<Item = &[Place]> {
        let starts = [0].into_iter().chain(self.cliques.1.iter().copied());
        starts.zip(&self.cliques.1).map(|(start, &end)| &self.cliques.0[start..end])
    }

    /// Visits each two places that clash, the lesser first. Those of a cell that takes one channel do so anyway.
    fn each_clash(&self, mut visit: impl FnMut([usize; 2], [usize; 2])) {
        for clique in self.cliques() {
            let runs: smallvec::SmallVec<[&[Place]; 2]> = clique.chunk_by(|a, b| a.0 == b.0).collect();
            for (at, run) in runs.iter().enumerate() {
                let others = runs[at..].iter().filter(|other| other[0].0 != run[0].0 || self.cells[run[0].0].1 > 1);
                for (&a, &b) in others.flat_map(|other| run.iter().flat_map(move |a| other.iter().map(move |b| (a, b))))
                {
                    let (a, b) = (a.min(b), a.max(b));
                    visit([a.0, b.0], [a.1, b.1]);
                }
            }
        }
    }

    /// By two cells, the least and the greatest difference of ranks that clash. `None` unless all between them do, 0 among
    /// them, at every rank.
    pub fn clashes(&self) -> Option<BTreeMap<[usize; 2], [i64; 2]>> {
        (self.cliques().map(|clique| clique.len().pow(2)).sum::<usize>() <= 10 * MOST_CLASHES).then_some(())?;
        let crowded = (0..self.cells.len()).filter(|&cell| self.cells[cell].1 > 1);
        let mut ranges: FxHashMap<_, [i64; 2]> = crowded.map(|cell| ([cell; 2], [0; 2])).collect();
        self.each_clash(|cells, [i, j]| {
            let (range, difference) = (ranges.entry(cells).or_default(), j as i64 - i as i64);
            *range = [range[0].min(difference), range[1].max(difference)];
        });
        let (width, size) = (self.width(), |range: &[i64; 2]| (range[1] - range[0] + 1) as usize);
        (!ranges.is_empty() && width * ranges.values().map(size).sum::<usize>() <= MOST_CLASHES).then_some(())?;
        let mut seen: FxHashMap<_, _> =
            ranges.iter().map(|(&cells, it)| (cells, (it[0], vec![false; width * size(it)]))).collect();
        self.each_clash(|cells, [i, j]| {
            seen.entry(cells)
                .and_modify(|(least, all)| all[(j as i64 - i as i64 - *least) as usize * width + i] = true);
        });
        let is_whole = seen.iter().all(|(cells, (least, all))| {
            let mut differences = (*least..).zip(all.chunks(width)).filter(|it| it.0 != 0 || cells[0] != cells[1]);
            differences
                .all(|(difference, row)| row.iter().filter(|&&it| it).count() as i64 == width as i64 - difference.abs())
        });
        let mirrored = |(cells, range): ([usize; 2], [i64; 2])| {
            (cells, if cells[0] == cells[1] { [-range[1], range[1]] } else { range })
        };
        is_whole.then(|| ranges.into_iter().map(mirrored).collect())
    }

    /// Whether the floors of some variables speak of every place, or of all but those of one rank.
    fn is_covered<'a>(&self, floors: impl Iterator<Item = &'a Vec<(Place, f64)>>, but: Option<usize>) -> bool {
        let mut is_seen = vec![false; self.cells.len() * self.width()];
        floors.flatten().for_each(|((cell, rank), _)| is_seen[cell * self.width() + rank] = true);
        is_seen.iter().enumerate().all(|(at, &is_seen)| is_seen || Some(at % self.width()) == but)
    }

    /// `None` unless the cost is the greatest of the channels' numbers, and those rise evenly.
    fn top(&mut self, plain: &Plain, cost: TermId) -> Option<Aim> {
        let (terms, top) = (&*plain.terms, plain.terms.as_variable(cost));
        if let Term::Max(all) = terms.get(cost) {
            let place = |term| self.places[terms.as_variable(term)?.index()];
            let floor = |&term: &TermId| match terms.get(term) {
                Term::Sum(parts, 0.0) => parts.iter().map(|it| Some((place(it.term)?, it.coefficient))).collect(),
                _ if terms.as_constant(term) == Some(0.0) => Some(Vec::new()),
                _ => Some(vec![(place(term)?, 1.0)]),
            };
            let floors = all.iter().map(floor).collect::<Option<_>>()?;
            self.floors.insert(None, floors);
        }
        let floors = self.floors.get(&top).filter(|_| self.floors.len() == 1)?;
        let worth = |rank: usize| floors.iter().flatten().find(|it| it.0.1 == rank).map_or(0.0, |it| it.1);
        let (first, step) = (worth(0), worth(1) - worth(0));
        let is_one = |floor: &Vec<(Place, f64)>| {
            floor.len() < 2 || floor.iter().all(|it| it.0.0 == floor[0].0.0 && self.cells[it.0.0].1 == 1)
        };
        let is_even = floors.iter().flatten().all(|&((_, rank), weight)| weight == first + step * rank as f64);
        let is_whole = first.fract() == 0.0 && step.fract() == 0.0;
        let is_covered = self.is_covered(floors.iter(), (first == 0.0).then_some(0));
        (first >= 0.0 && step > 0.0 && is_even && is_whole && is_covered && floors.iter().all(is_one))
            .then_some(Aim::Top([first, step], top))
    }

    /// `None` unless the cost adds up a 0/1 variable for each rank, which every place of that rank raises.
    fn count(&self, plain: &Plain, cost: TermId) -> Option<Aim> {
        let Term::Sum(parts, 0.0) = plain.terms.get(cost) else { return None };
        let mut flags = vec![None; self.width()];
        for part in parts {
            let flag = plain.terms.as_variable(part.term).filter(|&it| part.coefficient == 1.0 && plain.is_flag(it))?;
            let mut ranks = self.floors.get(&Some(flag))?.iter().flatten().map(|it| it.0.1);
            let rank = ranks.next().filter(|&rank| ranks.all(|other| other == rank))?;
            flags[rank].replace(flag).is_none().then_some(())?;
        }
        (self.floors.len() == parts.len() && self.is_covered(self.floors.values().flatten(), None)).then_some(())?;
        Some(Aim::Count(flags.into_iter().collect::<Option<_>>()?))
    }
}
