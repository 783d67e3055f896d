//! SCIP against Z3 on random models with float variables, logic and missing bounds.

use fastrand::Rng;

use super::models::{problem, with};
use super::seeds;
use crate::solve::{Engine, Status, solve};

fn sum(rng: &mut Rng) -> String {
    let mut part = || format!("({}) * {}", f64::from(rng.i32(-30..=30)) / 10.0, ["x", "y", "z", "n"][rng.usize(..4)]);
    format!("{} + {} + {}", part(), part(), rng.i32(0..9))
}

fn number(rng: &mut Rng) -> String {
    match rng.usize(..9) {
        0 => format!("abs({})", sum(rng)),
        1 => format!("maxl({}, {})", sum(rng), sum(rng)),
        2 => format!("minl({}, {})", sum(rng), sum(rng)),
        3 => format!("3 * ({} <= 4)", sum(rng)),
        4 => format!("(piecewise{{1 -> 0; -2 -> 3; 0.5}} ({}))", sum(rng)),
        _ => sum(rng),
    }
}

fn constraint(rng: &mut Rng) -> String {
    let compare =
        |rng: &mut Rng| format!("{} {} {}", number(rng), ["<=", ">=", "<=", ">=", "=="][rng.usize(..5)], sum(rng));
    match rng.usize(..5) {
        0 => format!("({}) || ({});", compare(rng), compare(rng)),
        1 => format!("({}) => ({});", compare(rng), compare(rng)),
        _ => format!("{};", compare(rng)),
    }
}

fn model(seed: u64) -> String {
    let rng = &mut Rng::with_seed(seed);
    let mut declare =
        |name| format!("dvar float {name}{};", [" in -9..9", " in 0..50", " in 0..infinity", ""][rng.usize(..4)]);
    let variables = ["x", "y", "z"].map(&mut declare).join(" ");
    let constraints: Vec<String> = (0..rng.usize(2..6)).map(|_| constraint(rng)).collect();
    format!(
        "{variables} dvar int n in -3..6;\nminimize {} + {};\nsubject to {{\n{}\n}}",
        number(rng),
        number(rng),
        constraints.join("\n")
    )
}

#[test]
fn scip_and_z3_agree() {
    for seed in seeds(25) {
        let text = model(seed);
        let [exact, rounded] =
            [Engine::Z3, Engine::Scip].map(|engine| solve(&problem(&text), &with(engine), &mut |_| {}).unwrap());
        let near =
            exact.objective.iter().zip(&rounded.objective).all(|(a, b)| (a - b).abs() <= 1e-5 * a.abs().max(1.0));
        assert!(exact.status == rounded.status && near, "seed {seed}:\n{text}\n{exact:?}\n{rounded:?}");
    }
}

#[test]
fn scip_does_not_miss_a_branch_that_is_unbounded() {
    let text = "dvar float x in 0..50; dvar float y; dvar float z in 0..50; dvar int n in -3..6;
        minimize 5.8*y + 3*(n - x <= -2);
        subject to {
          minl(0.9*z - 1.7*n + 2, 1.9*x - 0.6*n + 6) == 1.7*n - 2.4*x + 1
            => (piecewise{1 -> 0; -2 -> 3; 0.5} (3*x + 0.4*y + 6)) >= 0.1*y - 2.7*z + 8;
          3*(1.2*y + 2.3*n >= 2) >= 1.5*n - 0.8*x + 4 => minl(8 - 2.3*y - 1.1*x, z - 2*n + 4) <= 1.4*x - 0.9*n + 3;
          maxl(-2.2*x - 0.2*y, 7 - 0.7*n) == 2 - 2.7*x - 2.1*y || 0.7*n - 0.6*x - 3*y >= 1.3*z + 1;
        }";
    assert_eq!(solve(&problem(text), &with(Engine::Scip), &mut |_| {}).unwrap().status, Status::Unbounded);
}
