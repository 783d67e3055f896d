//! Models in, structure out; and all that is found, against enumeration.

pub(in crate::solve) mod models;
mod spellings;

use std::collections::BTreeMap;

use super::{Purpose, Structure, symmetry};
use crate::ir::{Point, Problem};
use crate::solve::tests::random::{self, Family};
use crate::solve::tests::seeds;
use crate::source::Deadline;

fn analyse(problem: &Problem) -> Structure {
    Structure::analyse(problem, &Deadline::default())
}

/// Checks every claim of the structure against every solution, and counts the orderings and graphs that it checked.
fn check_claims(problem: &Problem, context: &str) -> (usize, usize) {
    let structure = analyse(problem);
    let key = |point: &Point| point.iter().map(|&value| value as i64).collect::<Vec<_>>();
    let points = random::solutions(problem);
    let values: BTreeMap<_, _> = points.iter().map(|point| (key(point), problem.objective_at(point))).collect();
    assert!(points.is_empty() || !structure.is_infeasible, "{context}");
    let classes = symmetry::interchangeable(&structure.facts, &structure.network);
    let orderings = structure.orderings();
    for point in &points {
        let cost = models::cost(problem, point);
        assert!(
            point.iter().zip(&structure.domains).all(|(value, (low, high))| (low..=high).contains(&value)),
            "{context}"
        );
        assert!(structure.least_cost <= cost, "{context}");
        let mut sorted = key(point);
        for class in &classes {
            let mut taken: Vec<i64> = class.iter().map(|member| sorted[member.index()]).collect();
            taken.sort_unstable();
            class.iter().zip(taken).for_each(|(member, value)| sorted[member.index()] = value);
        }
        let is_same = |a: &[f64], b: &[f64]| a.iter().zip(b).all(|(a, b)| (a - b).abs() < 1e-9);
        assert!(
            values.get(&sorted).is_some_and(|twin| is_same(twin, &values[&key(point)])),
            "{classes:?} {point:?} {context}"
        );
        assert!(
            orderings.iter().all(|order| sorted[order.low.index()] + order.gap as i64 <= sorted[order.high.index()]),
            "{context}"
        );
        if let Some(separation) = &structure.separation {
            let plan = separation.plan(point).unwrap();
            assert!(separation.graph.allows(&plan), "{point:?} {:?} {context}", separation.graph);
            let least = separation.cost(separation.graph.score(&plan));
            assert!(separation.purpose == Purpose::Unknown || least <= cost + 1e-9, "{point:?} {context}");
        }
    }
    let is_solvable = usize::from(!points.is_empty());
    (is_solvable * orderings.len(), is_solvable * usize::from(structure.separation.is_some()))
}

#[test]
fn claims_hold_for_random_terms() {
    for family in [Family::Differences, Family::Everything, Family::Wide] {
        for seed in seeds(150) {
            let problem = random::problem(seed, family);
            check_claims(&problem, &format!("seed {seed}:\n{problem}"));
        }
    }
}

#[test]
fn claims_hold_for_random_separation_models() {
    let checked = seeds(120).map(models::random).map(|text| check_claims(&models::problem(&text), &text));
    let (orderings, graphs) = checked.fold((0, 0), |sum, one| (sum.0 + one.0, sum.1 + one.1));
    assert!(orderings > 20 && graphs > 40, "only {orderings} orderings and {graphs} graphs were checked");
}

#[test]
fn propagation_narrows_through_sums_logic_and_orderings() {
    let domains = |constraints: &str| {
        let structure =
            analyse(&models::problem(&format!("using CP; dvar int x[1..3] in 0..20; subject to {{ {constraints} }}")));
        if structure.is_infeasible { "none".to_owned() } else { format!("{:?}", structure.domains).replace(".0", "") }
    };
    assert_eq!(domains("x[1] + 5 <= x[2]; x[2] + 5 <= x[3];"), "[(0, 10), (5, 15), (10, 20)]");
    assert_eq!(domains("2*x[1] + 3*x[2] + x[3] <= 10; x[3] != 0;"), "[(0, 4), (0, 3), (1, 10)]");
    assert_eq!(domains("x[1] >= 4; x[1] >= 2 => x[2] + x[3] >= 35;"), "[(4, 20), (15, 20), (15, 20)]");
    assert_eq!(domains("max(i in 1..3) x[i] <= 7; abs(x[1] - 3) >= 4;"), "[(7, 7), (0, 7), (0, 7)]");
    assert_eq!(domains("x[1] + 11 <= x[2]; x[2] + 11 <= x[3];"), "none");
}

#[test]
fn huge_products_are_not_mistaken_for_infinity() {
    let text = "using CP; dvar int x[1..3] in 2000000000..2000000001; subject to { x[1] * x[2] * x[3] != 1e30; }";
    assert!(!analyse(&models::problem(text)).is_infeasible);
}

#[test]
fn any_other_mention_may_break_a_symmetry() {
    let orderings = |objective: &str, extra: &str| {
        let problem = models::problem(&format!(
            "using CP; dvar int x[1..3] in 0..20; dvar int y in 0..30; {objective}
             subject to {{ forall(ordered i, j in 1..3) abs(x[i] - x[j]) >= 3; {extra} }}"
        ));
        let show = |order: &super::Ordering| format!("{}+{}<={}", order.low.0 + 1, order.gap, order.high.0 + 1);
        analyse(&problem).orderings().iter().map(show).collect::<Vec<_>>().join(" ")
    };
    let (all, without_first) = ("1+3<=2 2+3<=3", "2+3<=3");
    assert_eq!(orderings("", ""), all);
    assert_eq!(orderings("minimize max(i in 1..3) x[i];", "sum(i in 1..3) x[i] * x[i] >= y;"), all);
    assert_eq!(orderings("minimize sum(v in 0..20) (count(x, v) >= 1);", ""), all);
    assert_eq!(orderings("", "forall(i in 1..3) x[i] + y != 7;"), all);
    assert_eq!(orderings("minimize x[1];", ""), without_first);
    assert_eq!(orderings("minimize 2 * x[1] + x[2] + x[3];", ""), without_first);
    assert_eq!(orderings("", "x[1] != 7;"), without_first);
    assert_eq!(orderings("", "x[1] <= y;"), without_first);
    assert_eq!(orderings("", "x[1] mod 2 == 0;"), without_first);
    assert_eq!(orderings("", "x[1] <= x[2];"), "");
    assert_eq!(orderings("minimize staticLex(y, x[1] - x[2]);", ""), "");
}
