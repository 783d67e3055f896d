//! Separation models as text: their spellings, and small random ones.

use std::sync::Arc;

use fastrand::Rng;

use crate::data::{DataSources, Instance};
use crate::ground::opl::ground;
use crate::ir::{Point, Problem};
use crate::source::Context;
use crate::value::Sense;

/// Ways to say that `A` and `B` are `D` or more apart.
pub(in crate::solve) const APART: [&str; 13] = [
    "abs(A - B) >= D",
    "abs(B - A) > D - 1",
    "abs(A - B) / 2 >= D / 2",
    "A + D <= B || B + D <= A",
    "A - B >= D || A - B <= -D",
    "A - B < D => B - A >= D",
    "!(A - B < D && B - A < D)",
    "!(abs(A - B) < D)",
    "maxl(A, B) - minl(A, B) >= D",
    "maxl(A - B, B - A) >= D",
    "(A - B >= D) + (B - A >= D) == 1",
    "(A - B) * (A - B) >= D * D",
    "forall(k in 0..D - 1) A != B + k && B != A + k",
];

pub(in crate::solve) fn problem(text: &str) -> Problem {
    let cx = Context::default();
    let model = crate::opl::load(&cx, &cx.add("model.mod", text)).unwrap_or_else(|errors| panic!("{text}\n{errors:?}"));
    let instance = Instance::load(&cx, Arc::new(model), &DataSources::default()).unwrap();
    ground(&cx, &instance).unwrap_or_else(|errors| panic!("{text}\n{errors:?}"))
}

/// The first criterion as a cost; 0 if there is none.
pub(in crate::solve) fn cost(problem: &Problem, point: &Point) -> f64 {
    let is_maximised = problem.objective.as_ref().is_some_and(|objective| objective.sense == Sense::Maximize);
    problem.objective_at(point).first().map_or(0.0, |&value| if is_maximised { -value } else { value })
}

/// Four variables in cells, which are nearly interchangeable.
pub(in crate::solve) fn random(seed: u64) -> String {
    const OBJECTIVES: [&str; 10] = [
        "",
        "minimize max(i in N) x[i];",
        "minimize max(i in 2..4) (x[i] + i);",
        "maximize 3 - 2 * max(i in N) x[i];",
        "maximize min(i in N) x[i];",
        "minimize (max(i in N) x[i]) - min(i in N) x[i];",
        "minimize (max(i in 1..3) x[i]) - min(i in 2..4) x[i];",
        "minimize sum(v in V) (count(x, v) >= 1);",
        "maximize sum(v in V: v != 1) (2 + v mod 2) * (count(x, v) == 0);",
        "minimize sum(i in N) (1 + i div 4) * x[i];",
    ];
    const EXTRAS: [&str; 12] = [
        "A != 1",
        "A <= D",
        "A < B",
        "A + D <= B",
        "A <= B",
        "A + D <= B || B + 1 <= A",
        "A + B != D",
        "abs(A - B) <= D + 1",
        "allDifferent(x)",
        "x[1] < x[2] && x[2] + D <= x[3]",
        "(max(i in N) x[i]) - (min(i in N) x[i]) <= D + 1",
        "sum(v in V) (count(x, v) >= 1) <= D",
    ];
    let mut rng = Rng::with_seed(seed);
    let cells: Vec<usize> = (0..4).map(|_| rng.usize(..3)).collect();
    let gaps: Vec<usize> = (0..9).map(|_| [0, 1, 1, 2, 2, 3][rng.usize(..6)]).collect();
    let spell = |form: &str, a: usize, b: usize, gap: usize| {
        let named =
            form.replace("allD", "alld").replace('A', &format!("x[{}]", a + 1)).replace('B', &format!("x[{}]", b + 1));
        named.replace('D', &gap.to_string()).replace("alld", "allD") + ";\n"
    };
    let mut constraints = String::new();
    for (a, b) in (0..4).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let gap = gaps[3 * cells[a].min(cells[b]) + cells[a].max(cells[b])];
        constraints.extend((gap > 0).then(|| spell(APART[rng.usize(..APART.len())], a, b, gap)));
    }
    for _ in 0..rng.usize(..3) {
        let a = rng.usize(..4);
        constraints += &spell(EXTRAS[rng.usize(..EXTRAS.len())], a, (a + rng.usize(1..4)) % 4, rng.usize(1..=3));
    }
    let (low, objective) = (rng.i32(-1..=1), OBJECTIVES[rng.usize(..OBJECTIVES.len())]);
    let high = low + rng.i32(3..=5);
    format!(
        "using CP; range N = 1..4; range V = {low}..{high}; dvar int x[N] in V; {objective} subject to {{\n{constraints}}}"
    )
}
