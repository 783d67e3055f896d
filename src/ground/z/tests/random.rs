//! Random predicates over the whole toolkit, at random points.

use fastrand::Rng;

use super::*;
use crate::judge::random::{BEFORE, CALCULUS, VARIABLES, phrase};

#[test]
fn lowering_agrees_with_the_evaluator() {
    agrees(70, &[]);
}

#[test]
fn lowering_agrees_with_the_evaluator_on_schemas_constructors_and_bags() {
    agrees(50, CALCULUS);
}

/// A predicate and its negation together show all three truth values. `OPLZ_SEEDS=N` tries N times as many.
fn agrees(usual: u64, more: &[(char, &[&str])]) {
    let rounds = usual * std::env::var("OPLZ_SEEDS").map_or(1, |times| times.parse().unwrap());
    let mut outcomes = [0; 3];
    for seed in 0..rounds {
        let mut rng = Rng::with_seed(seed);
        let predicate = format!(r"{} \lor false", phrase(&mut rng, 'P', 4, more));
        let cx = Context::default();
        let both = [predicate.clone(), format!(r"\lnot ({predicate})")].map(|predicate| {
            let checker = bound(&cx, &document(BEFORE, VARIABLES, &predicate), "", |_| Query::default());
            let problem = lower(&cx, &checker).unwrap_or_else(|errors| panic!("seed {seed}: {predicate}\n{errors:?}"));
            (checker, problem, format!("seed {seed}: {predicate}"))
        });
        for _ in 0..12 {
            let pick =
                |variable: &crate::ir::Variable| f64::from(rng.i32(variable.lower as i32..=variable.upper as i32));
            let point: Point = both[0].1.variables.iter().map(pick).collect();
            let holds = both.each_ref().map(|(checker, problem, text)| judge(&cx, checker, problem, &point, text));
            outcomes[holds.iter().position(|holds| *holds).unwrap_or(2)] += 1;
        }
    }
    assert!(outcomes.iter().all(|count| *count > rounds / 4), "true, false, undefined: {outcomes:?}");
}
