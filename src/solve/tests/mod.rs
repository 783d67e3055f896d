//! The engines against enumeration.

mod floats;
pub(super) mod globals;
pub(super) mod lifting;
pub(super) mod models;
pub(super) mod random;
mod spellings;

use std::collections::BTreeSet;

use random::Family;

use super::{Answer, Engine, Listing, Options, Session, Status, solve};
use crate::ir::{Point, Problem, TOLERANCE, TermId};
use crate::source::Deadline;
use crate::value::Sense;

/// The seeds for one test: a few, or `OPLZ_SEEDS` times as many.
pub(super) fn seeds(few: u64) -> std::ops::Range<u64> {
    0..few * std::env::var("OPLZ_SEEDS").map_or(1, |times| times.parse().unwrap())
}

/// A point's criteria as costs that are equal if they differ by rounding alone.
fn costs(problem: &Problem, point: &Point) -> Vec<i64> {
    let sign =
        if problem.objective.as_ref().is_some_and(|objective| objective.sense == Sense::Maximize) { -1e6 } else { 1e6 };
    problem.objective_at(point).iter().map(|value| (sign * value).round() as i64).collect()
}

fn outputs(problem: &Problem, point: &Point) -> Vec<i64> {
    problem.terms.values_of(&problem.output_terms(), point, TOLERANCE).iter().map(|&value| value as i64).collect()
}

fn agrees_with_enumeration(engine: Engine, family: Family, listing: Listing, few: u64) {
    let mut refusals = 0;
    for seed in seeds(few) {
        let problem = random::problem(seed, family);
        let options = Options {
            engine,
            listing,
            threads: 1 + seed as usize % 2,
            repeated: seed % 4 > 1,
            ..Options::sequential()
        };
        let result = solve(&problem, &options, &mut |_| {});
        // These two take no fractions. If only a later criterion has them, the refusal comes as a warning.
        let notices = result.as_ref().map_or_else(std::slice::from_ref, |outcome| &outcome.warnings);
        if matches!(engine, Engine::Learning | Engine::Cpsat)
            && notices.iter().any(|notice| notice.message.contains("not supported"))
        {
            refusals += 1;
            assert!(refusals < seeds(few).end / 2);
            continue;
        }
        let outcome = result.unwrap();
        let all = random::solutions(&problem);
        let best = all.iter().map(|point| costs(&problem, point)).min();
        let status = match (&best, &problem.objective) {
            (None, _) => Status::Infeasible,
            (Some(_), None) => Status::Feasible,
            (Some(_), Some(_)) => Status::Optimal,
        };
        let context = format!("seed {seed}:\n{problem}\n{outcome:?}");
        assert_eq!(
            (outcome.status, outcome.point.map(|point| costs(&problem, &point))),
            (status, best.clone()),
            "{context}"
        );
        if listing == Listing::All {
            let optimal = all.iter().filter(|point| Some(costs(&problem, point)) == best);
            let expected: BTreeSet<Vec<i64>> = optimal.map(|point| outputs(&problem, point)).collect();
            let mut listed: Vec<Vec<i64>> = outcome.solutions.iter().map(|point| outputs(&problem, point)).collect();
            listed.sort();
            assert_eq!((listed, outcome.complete), (expected.into_iter().collect(), true), "{context}");
        }
    }
}

#[test]
fn z3_lists_what_enumeration_finds() {
    agrees_with_enumeration(Engine::Z3, Family::Everything, Listing::All, 40);
}

#[test]
fn z3_finds_optima_on_wide_domains() {
    agrees_with_enumeration(Engine::Z3, Family::Wide, Listing::One, 25);
}

#[test]
fn scip_finds_the_optima_that_enumeration_finds() {
    agrees_with_enumeration(Engine::Scip, Family::Everything, Listing::One, 30);
    agrees_with_enumeration(Engine::Scip, Family::Wide, Listing::One, 10);
}

#[test]
fn highs_agrees_with_enumeration() {
    agrees_with_enumeration(Engine::Highs, Family::Everything, Listing::One, 30);
    agrees_with_enumeration(Engine::Highs, Family::Wide, Listing::One, 10);
}

#[test]
fn clause_learning_finds_the_optima_that_enumeration_finds() {
    for family in [Family::Differences, Family::Everything, Family::Wide] {
        agrees_with_enumeration(Engine::Learning, family, Listing::One, 60);
    }
}

#[test]
fn cp_sat_finds_the_optima_that_enumeration_finds() {
    for family in [Family::Differences, Family::Everything, Family::Wide] {
        agrees_with_enumeration(Engine::Cpsat, family, Listing::One, 40);
    }
}

#[test]
fn the_portfolio_lists_what_enumeration_finds() {
    agrees_with_enumeration(Engine::Auto, Family::Differences, Listing::All, 15);
    agrees_with_enumeration(Engine::Auto, Family::Everything, Listing::One, 15);
}

#[test]
fn a_session_decides_each_subset_and_its_cores_are_conflicts() {
    for seed in seeds(25) {
        let whole = random::problem(seed, Family::Everything);
        let switches: Vec<TermId> = whole.constraints.iter().map(|constraint| constraint.term).collect();
        let with = |on: &[usize]| Problem {
            constraints: on.iter().map(|&at| whole.constraints[at]).collect(),
            ..whole.clone()
        };
        let free = with(&[]);
        let mut session = Session::new(&free, &switches, &Options::sequential()).unwrap();
        // The conditions that keep a term defined come before it, so every prefix has a meaning.
        for length in (0..=switches.len()).rev() {
            let on: Vec<usize> = (0..length).collect();
            match session.check(&on, &Deadline::default()) {
                Answer::Sat(point) => assert!(with(&on).accepts(&point, TOLERANCE), "seed {seed}"),
                Answer::Unsat(core) => {
                    let prefix = &on[..core.iter().max().map_or(0, |last| last + 1)];
                    assert_eq!(random::solutions(&with(prefix)), Vec::<Point>::new(), "seed {seed}:\n{whole}");
                }
                Answer::Unknown => panic!("seed {seed} is undecided:\n{whole}"),
            }
        }
    }
}
