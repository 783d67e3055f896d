//! The primal simplex in rationals, from a basis that is as a rule the last already. It factors the basis anew for each
//! step, and first minimises the sum by which variables pass their ends.

use dashu_ratio::RBig;

use super::factor::{Factors, Failure, spread};
use super::{Lp, Meter, Place, meant, nearest};
use crate::ir::Bounds;

/// After so many steps, the least index decides (Bland 1977), and no basis comes twice.
const GREEDY_STEPS: usize = 50;

/// What is true of a program.
pub(in crate::solve) enum End {
    /// The value of each variable, and the multipliers that prove it best.
    Optimal(Vec<f64>, Vec<RBig>),
    /// The multipliers that prove it.
    Infeasible(Vec<RBig>),
    /// A solution, from which some direction lowers the cost for ever.
    Unbounded(Vec<f64>),
}

/// The ends of one variable, where it has them.
struct Ends(Option<RBig>, Option<RBig>);

impl Ends {
    /// -1 below the lower end, 1 above the upper, and otherwise 0.
    fn side(&self, value: &RBig) -> i8 {
        i8::from(self.1.as_ref().is_some_and(|end| value > end))
            - i8::from(self.0.as_ref().is_some_and(|end| value < end))
    }

    /// The value of a variable outside the basis.
    fn resting(&self, place: Place) -> RBig {
        let (first, second) = if place == Place::Upper { (&self.1, &self.0) } else { (&self.0, &self.1) };
        first.as_ref().or(second.as_ref()).cloned().unwrap_or_default()
    }

    /// The end at which a variable stops on its way up or down.
    fn stop(&self, value: &RBig, rises: bool) -> Option<(&RBig, Place)> {
        match (self.side(value), rises) {
            (1, true) | (-1, false) => None,
            (-1, true) | (0, false) => self.0.as_ref().zip(Some(Place::Lower)),
            _ => self.1.as_ref().zip(Some(Place::Upper)),
        }
    }
}

impl Lp {
    /// Solves from a basis, or from that of the rows if it is none. No variable's ends may be empty. `hint` has a
    /// weight for each variable that is likely to be worth moving first. `None` if the meter runs out.
    pub fn solve(&self, ends: &[Bounds], mut places: Vec<Place>, hint: &[f64], meter: &mut Meter) -> Option<End> {
        meter.spend(40 * ends.len() as u64)?;
        let end = |end: f64| end.is_finite().then(|| meant(end));
        let ends: Vec<Ends> = ends.iter().map(|ends| Ends(end(ends.lower), end(ends.upper))).collect();
        let zero = RBig::ZERO;
        for count in 0.. {
            meter.spend(60 * ends.len() as u64)?;
            let basis = basis_of(&places);
            let factors = match self.factor(&basis, RBig::clone, meter) {
                Ok(factors) => factors,
                Err(Failure::TooDear) => return None,
                Err(Failure::Singular) => {
                    let place = |at| if at + self.rows < ends.len() { Place::Lower } else { Place::Basic };
                    places = (0..ends.len()).map(place).collect();
                    continue;
                }
            };
            let values = self.values(&ends, &places, &factors, meter)?;
            let sides: Vec<RBig> = basis.iter().map(|&at| ends[at].side(&values[at]).into()).collect();
            let is_feasible = sides.iter().all(RBig::is_zero);
            let costs = if is_feasible { basis.iter().map(|&at| self.costs[at].clone()).collect() } else { sides };
            let multipliers = factors.solve_transposed(costs, meter)?;

            let mut entering: Option<(usize, bool, (f64, f64))> = None;
            for at in (0..ends.len()).filter(|&at| places[at] != Place::Basic) {
                let cost = if is_feasible { &self.costs[at] } else { &zero };
                let reduced = self.reduced(at, cost, &multipliers, meter)?;
                let rises = reduced < RBig::ZERO;
                if reduced.is_zero() || ends[at].stop(&values[at], rises).is_some_and(|stop| *stop.0 == values[at]) {
                    continue;
                }
                let merit = (hint.get(at).map_or(0.0, |weight| weight.abs()), reduced.to_f64_fast().abs());
                if entering.is_none_or(|best| count < GREEDY_STEPS && merit > best.2) {
                    entering = Some((at, rises, merit));
                }
            }
            let rounded = || values.iter().map(nearest).collect();
            let Some((entering, rises, _)) = entering else {
                return Some(if is_feasible {
                    End::Optimal(rounded(), multipliers)
                } else {
                    End::Infeasible(multipliers)
                });
            };

            // How fast each variable moves with the one that enters.
            let (way, mut column) = (if rises { RBig::ONE } else { RBig::NEG_ONE }, vec![RBig::ZERO; self.rows]);
            spread(&mut column, &self.columns[entering], &way, meter)?;
            let rates = basis.iter().copied().zip(factors.solve(column, meter)?).chain([(entering, way)]);
            let stops = rates.filter(|(_, rate)| !rate.is_zero()).filter_map(|(at, rate)| {
                let (end, place) = ends[at].stop(&values[at], rate > RBig::ZERO)?;
                Some(((end - &values[at]) / rate, at, place))
            });
            let Some((_, leaving, place)) = stops.min_by(|a, b| a.0.cmp(&b.0).then(a.1.cmp(&b.1))) else {
                return is_feasible.then(|| End::Unbounded(rounded()));
            };
            places[entering] = Place::Basic;
            places[leaving] = place;
        }
        None
    }

    /// The factors of a basis, in numbers of some kind.
    pub(super) fn factor<N: super::factor::Number>(
        &self,
        basis: &[usize],
        number: fn(&RBig) -> N,
        meter: &mut Meter,
    ) -> Result<Factors<N>, Failure> {
        if basis.len() != self.rows {
            return Err(Failure::Singular);
        }
        let column = |&at: &usize| self.columns[at].iter().map(|(row, weight)| (*row, number(weight))).collect();
        Factors::new(basis.iter().map(column).collect(), meter)
    }

    fn values(&self, ends: &[Ends], places: &[Place], factors: &Factors<RBig>, meter: &mut Meter) -> Option<Vec<RBig>> {
        let resting =
            |(ends, &place): (&Ends, &Place)| if place == Place::Basic { RBig::ZERO } else { ends.resting(place) };
        let (mut values, mut rest): (Vec<RBig>, _) =
            (ends.iter().zip(places).map(resting).collect(), vec![RBig::ZERO; self.rows]);
        for (column, value) in self.columns.iter().zip(&values) {
            spread(&mut rest, column, value, meter)?;
        }
        basis_of(places).into_iter().zip(factors.solve(rest, meter)?).for_each(|(at, value)| values[at] = value);
        Some(values)
    }
}

pub(super) fn basis_of(places: &[Place]) -> Vec<usize> {
    (0..places.len()).filter(|&at| places[at] == Place::Basic).collect()
}
