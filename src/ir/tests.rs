//! Normal forms, and that simplifying, bounding and importing agree with plain arithmetic.

use fastrand::Rng;

use super::Relation::{AtLeast, AtMost, Equal, Greater, Less, NotEqual};
use super::*;
use crate::value::MAX_INT;

fn arena(sort: Sort) -> (Terms, [TermId; 2]) {
    let mut terms = Terms::default();
    let variables = [0, 1].map(|id| terms.variable(VarId(id), sort));
    (terms, variables)
}

fn show(terms: &Terms, term: TermId) -> String {
    terms.show(term, &|variable| ["x", "y"][variable.index()].to_owned())
}

/// `a*x + b*y` against `c`.
fn comparison(sort: Sort, [a, b, c]: [f64; 3], relation: Relation) -> String {
    let (mut terms, [x, y]) = arena(sort);
    let sum = terms.sum(Linear::from_iter([(b, y), (a, x)]));
    let term = terms.compare_with(sum, relation, c);
    show(&terms, term)
}

#[test]
fn comparisons_of_integers_are_whole_and_tight() {
    for (numbers, relation, expected) in [
        ([-2.0, 4.0, 3.0], Less, "x - 2*y >= -1"),
        ([0.1, 0.0, 0.3], AtMost, "x <= 3"),
        ([1.0 / 3.0, 0.0, 1.0], Less, "x <= 2"),
        ([0.25, 1.0 / 3.0, 1.0], Greater, "3*x + 4*y >= 13"),
        ([2.0, 4.0, 3.0], Equal, "false"),
        ([1.0, 0.0, 0.5], NotEqual, "true"),
        ([1.0, 0.0, 1e9 + 0.5], AtMost, "x <= 1000000000"),
        ([1.0, 0.0, 1e-10], AtLeast, "x >= 1"),
        ([1.0, 1.0, f64::INFINITY], Less, "true"),
    ] {
        assert_eq!(comparison(Sort::Int, numbers, relation), expected);
    }
    assert_eq!(comparison(Sort::Float, [-2.0, 4.0, 3.0], Less), "2*x - 4*y > -3");
}

#[test]
fn equal_terms_are_one() {
    let (mut terms, [x, y]) = arena(Sort::Int);
    let (forth, back) = (terms.subtract(x, y), terms.subtract(y, x));
    assert_eq!(terms.abs(forth), terms.abs(back));
    assert_eq!(terms.multiply(x, y), terms.multiply(y, x));
    assert_eq!(terms.add(forth, back), terms.constant(0.0));
    let less = terms.compare(x, Less, y);
    assert_eq!(terms.not(less), terms.compare(y, AtMost, x));
    assert_eq!(terms.sum(Linear::from_iter([(0.1, x), (0.2, x), (-0.3, x)])), terms.constant(0.0));
}

#[test]
fn no_integer_is_rounded() {
    let (mut terms, [x, y]) = arena(Sort::Int);
    let most = MAX_INT as f64;
    let shifted = terms.offset(x, most);
    let twice = terms.offset(shifted, 2.0);
    let scaled = terms.scale(most, y);
    let tripled = terms.scale(3.0, scaled);
    let cancelled = terms.sum(Linear::from_iter([(most, x), (-most, y)]));
    assert_eq!(terms.values_of(&[twice], &[-most, 0.0], 0.0), [2.0]);
    assert_eq!(terms.sort(tripled), Sort::Int);
    assert_eq!(terms.values_of(&[cancelled], &[6.0, 5.0], 0.0), [most]);
}

#[test]
fn floats_within_the_tolerance_are_equal() {
    let (mut terms, [x, y]) = arena(Sort::Float);
    let roots = [Equal, AtMost, Greater].map(|relation| terms.compare(x, relation, y));
    assert_eq!(terms.values_of(&roots, &[1.0 + 5e-7, 1.0], TOLERANCE), [1.0, 1.0, 0.0]);
    assert_eq!(terms.values_of(&roots, &[1.0 + 5e-6, 1.0], TOLERANCE), [0.0, 0.0, 1.0]);
}

/// The values of `x` and `y` at which random terms are tried.
const GRID: std::ops::RangeInclusive<i64> = -3..=3;

fn grid() -> impl Iterator<Item = [i64; 2]> {
    GRID.flat_map(|x| GRID.map(move |y| [x, y]))
}

/// A term, with what plain arithmetic gives at each point of the grid; `None` where it is not defined.
type Sample = (TermId, Vec<Option<i64>>);

fn combine(samples: [&Sample; 3], operation: impl Fn(i64, i64, i64) -> Option<i64>) -> Vec<Option<i64>> {
    let [a, b, c] = samples.map(|sample| &sample.1);
    (0..a.len()).map(|at| operation(a[at]?, b[at]?, c[at]?).filter(|value| value.abs() < 1 << 20)).collect()
}

fn random_number(terms: &mut Terms, rng: &mut Rng, depth: u32) -> Sample {
    if depth == 0 {
        let (which, constant) = (rng.usize(0..3), rng.i64(-3..=3));
        let term =
            if which < 2 { terms.variable(VarId(which as u32), Sort::Int) } else { terms.constant(constant as f64) };
        return (term, grid().map(|point| Some(point.get(which).copied().unwrap_or(constant))).collect());
    }
    let [a, b] = [(); 2].map(|()| {
        let depth = rng.u32(0..depth);
        random_number(terms, rng, depth)
    });
    let test = random_condition(terms, rng, depth - 1);
    let (x, y, t) = (a.0, b.0, test.0);
    type Operation = fn(i64, i64, i64) -> Option<i64>;
    let (term, operation): (TermId, Operation) = match rng.u32(0..13) {
        0 => (terms.add(x, y), |a, b, _| Some(a + b)),
        1 => (terms.subtract(x, y), |a, b, _| Some(a - b)),
        2 => (terms.multiply(x, y), |a, b, _| Some(a * b)),
        3 => (terms.quotient(x, y), |a, b, _| a.checked_div(b)),
        4 => (terms.remainder(x, y), |a, b, _| a.checked_rem(b)),
        5 => (terms.abs(x), |a, _, _| Some(a.abs())),
        6 => (terms.min([x, y]), |a, b, _| Some(a.min(b))),
        7 => (terms.max([x, y, t]), |a, b, t| Some(a.max(b).max(t))),
        8 => (terms.choose(t, x, y), |a, b, t| Some(if t == 1 { a } else { b })),
        9 => (terms.element(x, &[y, t]), |a, b, t| [b, t].get(usize::try_from(a).ok()?).copied()),
        10 => {
            let ratio = terms.divide(x, y);
            (terms.apply(Function::Floor, ratio), |a, b, _| (a * b.signum()).checked_div_euclid(b.abs()))
        }
        _ => (t, |_, _, t| Some(t)),
    };
    (term, combine([&a, &b, &test], operation))
}

fn random_condition(terms: &mut Terms, rng: &mut Rng, depth: u32) -> Sample {
    let logical = depth > 0 && rng.bool();
    let [a, b, c] = [(); 3]
        .map(|()| if logical { random_condition(terms, rng, depth - 1) } else { random_number(terms, rng, depth) });
    let (x, y, z) = (a.0, b.0, c.0);
    let (term, test): (TermId, fn(i64, i64, i64) -> bool) = match (logical, rng.u32(0..6)) {
        (true, 0) => (terms.and([x, y, z]), |a, b, c| a + b + c == 3),
        (true, 1) => (terms.or([x, y]), |a, b, _| a + b > 0),
        (true, 2) => (terms.not(x), |a, _, _| a == 0),
        (true, 3) => (terms.choose(x, y, z), |a, b, c| if a == 1 { b == 1 } else { c == 1 }),
        (_, 4) => (terms.compare(x, Less, y), |a, b, _| a < b),
        (_, 5) => (terms.compare(x, Equal, y), |a, b, _| a == b),
        (_, 0) => (terms.compare(x, NotEqual, y), |a, b, _| a != b),
        (_, 1) => (terms.all_different([x, y, z]), |a, b, c| a != b && b != c && a != c),
        _ => (terms.compare_sum(Linear::from_iter([(0.2, x), (-0.6, y), (0.1, z)]), AtLeast), |a, b, c| {
            2 * a - 6 * b + c >= 0
        }),
    };
    (term, combine([&a, &b, &c], |a, b, c| Some(test(a, b, c).into())))
}

#[test]
fn random_terms_keep_their_values_and_stay_within_their_bounds() {
    let variable = Variable { sort: Sort::Int, lower: *GRID.start() as f64, upper: *GRID.end() as f64, owner: None };
    for seed in 0..400 {
        let (mut terms, _) = arena(Sort::Int);
        let (term, expected) = random_number(&mut terms, &mut Rng::with_seed(seed), 3);
        let bounds = terms.bounds(&[variable.clone(), variable.clone()])[term.index()];
        let (mut copies, [x, y]) = arena(Sort::Int);
        let swapped = copies.import(&terms, &[term], |_, variable| [y, x][variable.index()]);
        for ([x, y], expected) in grid().zip(expected).filter_map(|(point, value)| Some((point, value? as f64))) {
            let (x, y) = (x as f64, y as f64);
            let found = [terms.values_of(&[term], &[x, y], 0.0)[0], copies.values_of(&swapped, &[y, x], 0.0)[0]];
            assert!(
                found == [expected; 2] && bounds.contains(expected),
                "seed {seed}: {} at {x}, {y}",
                show(&terms, term)
            );
        }
    }
}
