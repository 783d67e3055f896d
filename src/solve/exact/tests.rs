//! Each answer is held against its own evidence, and the three kinds of bound against one another.

use fastrand::Rng;

use super::factor::Factors;
use super::*;
use crate::ir::flat::{Col, Column};
use crate::ir::linear::{Polynomial, Row};
use crate::solve::tests::seeds;
use crate::source::Deadline;

fn worker() -> Worker {
    Worker::alone(Deadline::default(), 0, u64::MAX)
}

#[test]
fn a_float_is_the_decimal_or_the_fraction_that_was_written() {
    let cases = [(0.1, "1/10"), (-2.5e-12, "-1/400000000000"), (1.0 / 3.0, "1/3"), (3e20, "300000000000000000000")];
    cases.into_iter().for_each(|(value, text)| assert_eq!(meant(value).to_string(), text));
}

#[test]
fn factors_solve_both_ways() {
    let (mut worker, mut solved) = (worker(), 0);
    let meter = &mut Meter::new(&mut worker, u64::MAX);
    for seed in seeds(200) {
        let mut rng = Rng::with_seed(seed);
        let size = rng.usize(1..9);
        let mut vector = || (0..size).map(|_| RBig::from(rng.i32(-3..4) * rng.i32(0..2))).collect::<Vec<_>>();
        let (target, matrix): (_, Vec<_>) = (vector(), (0..size).map(|_| vector()).collect());
        let columns = matrix.iter().map(|column| (0..).zip(column.iter().cloned()).collect()).collect();
        let Ok(factors) = Factors::new(columns, meter) else { continue };
        let of_columns = factors.solve(target.clone(), meter).unwrap();
        let of_rows = factors.solve_transposed(target.clone(), meter).unwrap();
        for at in 0..size {
            let total = |part: &dyn Fn(usize) -> RBig| (0..size).map(part).fold(RBig::ZERO, |total, part| total + part);
            assert_eq!(total(&|other| &matrix[other][at] * &of_columns[other]), target[at], "seed {seed}");
            assert_eq!(total(&|other| &matrix[at][other] * &of_rows[other]), target[at], "seed {seed}");
        }
        solved += 1;
    }
    assert!(solved > 40);
}

fn random_program(rng: &mut Rng) -> (Program, Vec<f64>) {
    let count = rng.u32(1..7);
    let number = |rng: &mut Rng| f64::from(rng.i32(-40..40)) / 10.0;
    let columns = (0..count).map(|_| Column {
        integer: false,
        bounds: Bounds::new(-9.0, f64::from(rng.i32(0..9))),
        values: None,
    });
    let columns = columns.collect();
    let row = |_| {
        let linear = (0..count).map(|at| (Col(at), number(rng))).filter(|entry| entry.1.abs() > 1.0).collect();
        let lower = number(rng);
        let (sum, upper) =
            (Polynomial { linear, quadratic: Vec::new() }, if rng.bool() { lower } else { f64::INFINITY });
        Row { sum, lower, upper, indicator: None, source: None }
    };
    let rows = (0..count + 1).map(row).collect();
    (Program { columns, rows, ..Program::default() }, (0..count).map(|_| number(rng)).collect())
}

#[test]
fn the_simplex_ends_with_evidence_that_holds() {
    let (mut worker, mut ends_seen) = (worker(), [0, 0]);
    let meter = &mut Meter::new(&mut worker, u64::MAX);
    for seed in seeds(300) {
        let (program, costs) = random_program(&mut Rng::with_seed(seed));
        let (lp, ends) = (Lp::new(&program, &costs), ends_of(&program));
        let floats = |multipliers: &[RBig]| multipliers.iter().map(nearest).collect::<Vec<_>>();
        match lp.solve(&ends, Vec::new(), &[], meter).unwrap() {
            End::Optimal(values, multipliers) => {
                assert!(values.iter().zip(&ends).all(|(&value, ends)| ends.contains(value)), "seed {seed}");
                for (row, value) in program.rows.iter().zip(&values[costs.len()..]) {
                    let activity: f64 = row.sum.linear.iter().map(|entry| entry.1 * values[entry.0.index()]).sum();
                    assert!((activity - value).abs() < 1e-9, "seed {seed}");
                }
                let cost: f64 = costs.iter().zip(&values).map(|(cost, value)| cost * value).sum();
                let exact = lp.least(&ends, &multipliers, true, meter).unwrap().cost;
                let rounded = rounded_least(&program, &costs, &ends, &floats(&multipliers)).cost;
                assert!(
                    (cost - exact).abs() < 1e-12 && (exact - 1e-9..=exact + 1e-14).contains(&rounded),
                    "seed {seed}"
                );
                ends_seen[0] += 1;
            }
            End::Infeasible(multipliers) => {
                assert!(lp.least(&ends, &multipliers, false, meter).unwrap().cost > 0.0, "seed {seed}");
                assert!(rounded_least(&program, &[], &ends, &floats(&multipliers)).cost > 0.0, "seed {seed}");
                ends_seen[1] += 1;
            }
            End::Unbounded(_) => panic!("seed {seed}: every column has both its ends"),
        }
    }
    assert!(ends_seen.iter().all(|&count| count > 30), "{ends_seen:?}");
}

#[test]
fn refined_multipliers_bound_a_program_with_free_columns() {
    // The least x + y with 3x + y >= 1 and x + 7y >= 1 is 2/5.
    let row = |a: f64, b: f64| {
        let sum = Polynomial { linear: [(Col(0), a), (Col(1), b)].into_iter().collect(), quadratic: Vec::new() };
        Row { sum, lower: 1.0, upper: f64::INFINITY, indicator: None, source: None }
    };
    let columns = vec![Column { integer: false, bounds: Bounds::ALL, values: None }; 2];
    let program = Program { columns, rows: vec![row(3.0, 1.0), row(1.0, 7.0)], ..Program::default() };
    let (lp, ends, mut worker) = (Lp::new(&program, &[1.0, 1.0]), ends_of(&program), worker());
    let meter = &mut Meter::new(&mut worker, u64::MAX);
    let multipliers = lp.refine(&[Place::Basic, Place::Basic, Place::Lower, Place::Lower], None, meter).unwrap();
    assert!((0.4 - 1e-15..=0.4).contains(&lp.least(&ends, &multipliers, true, meter).unwrap().cost));
    assert_eq!(rounded_least(&program, &[1.0, 1.0], &ends, &[0.3, 0.1]).cost, f64::NEG_INFINITY);

    let wrong = lp.refine(&[Place::Basic, Place::Lower, Place::Lower, Place::Basic], None, meter).unwrap();
    assert!(lp.least(&ends, &wrong, true, meter).unwrap().cost < -1e20);
}
