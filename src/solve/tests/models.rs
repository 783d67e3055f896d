//! Models in, answers out: the cases that enumeration cannot reach.

use std::sync::Arc;
use std::time::Duration;

use crate::data::{DataSources, Instance};
use crate::ir::{Problem, VarId};
use crate::solve::{Engine, Event, Listing, Options, Outcome, Status, solve};
use crate::source::{Context, Deadline};

pub(in crate::solve) fn problem(text: &str) -> Problem {
    let cx = Context::default();
    let model = crate::opl::load(&cx, &cx.add("model.mod", text)).unwrap_or_else(|errors| panic!("{text}\n{errors:?}"));
    let instance = Instance::load(&cx, Arc::new(model), &DataSources::default()).unwrap();
    crate::ground::opl::ground(&cx, &instance).unwrap_or_else(|errors| panic!("{text}\n{errors:?}"))
}

pub(in crate::solve) fn with(engine: Engine) -> Options {
    // A failure is to end in an assertion, not in a hang.
    Options { engine, deadline: Deadline::default().within(Some(Duration::from_secs(60))), ..Options::sequential() }
}

fn outcome(text: &str, options: &Options) -> Outcome {
    solve(&problem(text), options, &mut |_| {}).unwrap()
}

fn summary(outcome: &Outcome) -> String {
    let values = outcome.objective.iter().map(|value| format!(" {}", (value * 1e5).round() / 1e5 + 0.0));
    format!("{:?}{}", outcome.status, values.collect::<String>())
}

#[track_caller]
fn check(text: &str, expected: &str) {
    for engine in [Engine::Z3, Engine::Scip, Engine::Highs, Engine::Auto] {
        let outcome = outcome(text, &with(engine));
        assert_eq!(summary(&outcome), expected, "with {engine:?}: {outcome:?}");
    }
}

const DIET: &str = "dvar float+ x; dvar float+ y; maximize 3*x + 5*y;
    subject to { x <= 4; 2*y <= 12; 3*x + 2*y <= 18; }";

const KNAPSACK: &str = "range R = 1..30; dvar boolean x[R];
    maximize sum(i in R) (40 + i*i*7 mod 31) * x[i];
    subject to { sum(i in R) (30 + i*i*i*11 mod 37) * x[i] <= 500; }";

#[test]
fn scip_keeps_the_optimum_of_a_program_with_indicators() {
    let text = "using CP; range J = 1..3; range S = 1..3;
        int time[J][S] = TIMES; int machine[J][S] = [[1, 1, 1], [1, 1, 2], [2, 2, 2]];
        tuple Setup { int a; int b; int time; }
        {Setup} Setups = {<a, b, (a * 3 + b) mod 4> | a, b in J : a != b};
        dvar interval t[j in J][s in S] optional in 0..60 size time[j][s];
        dvar sequence line[m in 1..2] in all(j in J, s in S : machine[j][s] == m) t[j][s]
          types all(j in J, s in S : machine[j][s] == m) j;
        dvar interval job[J] optional in 0..100000;
        dvar int crew in 2..6;
        minimize (max(j in J) endOf(job[j])) + 9 * sum(j in J, s in S) (1 - presenceOf(t[j][s])) + crew;
        subject to {
          forall(j in J) span(job[j], all(s in S) t[j][s]);
          forall(j in J, s in 2..3) endBeforeStart(t[j][s - 1], t[j][s]);
          forall(m in 1..2) noOverlap(line[m], Setups, true);
          startOf(t[1][1]) mod 3 == 2;
        }";
    for (times, expected) in [
        ("[[1, 1, 1], [3, 2, 6], [6, 3, 3]]", "Optimal 23"),
        ("[[2, 3, 1], [6, 4, 4], [2, 1, 1]]", "Optimal 22"),
        ("[[2, 3, 4], [2, 2, 6], [1, 1, 2]]", "Optimal 19"),
        ("[[4, 5, 5], [6, 1, 2], [4, 2, 3]]", "Optimal 27"),
    ] {
        assert_eq!(summary(&outcome(&text.replace("TIMES", times), &with(Engine::Scip))), expected, "{times}");
    }
}

#[test]
fn a_real_objective_reaches_its_exact_optimum() {
    for engine in [Engine::Z3, Engine::Scip, Engine::Highs] {
        let outcome = outcome(DIET, &with(engine));
        assert_eq!(
            (outcome.status, outcome.point, outcome.found_by),
            (Status::Optimal, Some(vec![2.0, 6.0]), Some(engine))
        );
    }
    check(
        "dvar float x; dvar int n in 0..9; minimize x; subject to { 3*x >= n + 1; x >= 2 - n/7; }",
        "Optimal 1.57143",
    );
}

#[test]
fn scip_proves_a_linear_model_itself() {
    let outcome = outcome(KNAPSACK, &with(Engine::Scip));
    assert_eq!((outcome.status, outcome.proof.as_deref(), outcome.warnings), (Status::Optimal, Some("SCIP"), vec![]));
}

#[test]
fn a_sum_of_wide_variables_is_not_climbed_a_step_at_a_time() {
    check(
        "dvar int x[1..6] in -500..500; maximize sum(i in 1..6) x[i]; subject to { forall(i in 2..6) x[i] + x[i-1] <= 9*i; }",
        "Optimal 108",
    );
}

#[test]
fn unbounded_is_told_from_infeasible_and_from_far_away() {
    check("dvar float x; dvar float y; maximize x + y; subject to { x - y <= 1; }", "Unbounded");
    check("dvar int x; dvar int y; minimize x; subject to { 2*x == 3*y + 1; }", "Unbounded");
    check("dvar float x; dvar float y; maximize x; subject to { abs(x - y) >= 2; x <= 5 || y <= 0; }", "Unbounded");
    check(
        "dvar float x; dvar int n; dvar int m; maximize x; subject to { 4*n + 6*m >= 1; 2*n + 3*m <= 0; }",
        "Infeasible",
    );
    check("dvar int x; dvar int y; maximize x; subject to { x + y <= 10^12; y - x >= 0; }", "Optimal 500000000000");
    check(
        "dvar float x; dvar float y; maximize x; subject to { x <= y || x <= 3; y <= 70 || y <= x - 1; }",
        "Optimal 70",
    );
    check("using CP; dvar int x; maximize x;", "Optimal 9007199254740991");
}

#[test]
fn integers_stay_exact_where_floating_point_does_not() {
    check(
        "dvar int+ x; dvar int+ y; minimize x; subject to { 1000000007*x == 1000000009*y + 1; }",
        "Optimal 500000004",
    );
    check("dvar int x in 0..maxint-1; maximize x; subject to { 3*x <= 9007199254740988; }", "Optimal 3002399751580329");
}

#[test]
fn a_big_m_does_not_leak() {
    check(
        "dvar float+ x; dvar boolean open; minimize 100*open + x; subject to { x >= 0.5; x <= 1e9 * open; }",
        "Optimal 100.5",
    );
}

#[test]
fn a_negated_comparison_of_floats_must_clear_the_tolerance() {
    check("dvar float x in 0..9; maximize x; subject to { !(x >= 5); }", "Optimal 5");
    check("dvar float x in 0..900; maximize x - 2000*(x >= 5);", "Optimal 5");
}

#[test]
fn rounded_data_do_not_make_a_model_infeasible() {
    check(
        "float r[i in 1..9] = sqrt(i + 1); dvar float x[1..9]; minimize x[3];
        subject to { forall(i in 1..9) x[i] == r[i]; sum(i in 1..9) x[i] == sum(i in 1..9) r[i]; }",
        "Optimal 2",
    );
}

#[test]
fn curves_are_followed() {
    check("dvar float x; dvar float y; minimize (x - 1)^2 + (y - 2)^2; subject to { x + y <= 1; }", "Optimal 2");
    check("dvar float x; dvar float y; maximize x + y; subject to { x*x + y*y <= 1; }", "Optimal 1.41421");
    check(
        "using CP; dvar int x in 1..900; dvar int y in 1..900; minimize x + y; subject to { x*y == 391*2; }",
        "Optimal 57",
    );
    check("using CP; dvar int x in 1..90; maximize ln(x) - x/20;", "Optimal 1.99573");
}

#[test]
fn z3_refuses_a_transcendental_function_by_name_and_scip_takes_it() {
    let problem = problem("dvar float x in 0..5; maximize 2*x - exp(x);");
    let refusal = solve(&problem, &with(Engine::Z3), &mut |_| {}).unwrap_err();
    assert!(
        refusal.code.contains("unsupported") && refusal.message.contains("`exp`") && refusal.span.is_some(),
        "{refusal:?}"
    );
    assert_eq!(summary(&solve(&problem, &with(Engine::Auto), &mut |_| {}).unwrap()), "Optimal -0.61371");
}

#[test]
fn criteria_are_optimised_in_order() {
    check(
        "dvar float+ x; dvar float+ y; maximize staticLex(x + y, y - x); subject to { 3*x + 3*y <= 10; y <= 2; }",
        "Optimal 3.33333 0.66667",
    );
    check("dvar int x in 0..3; dvar int y; maximize staticLex(x, y);", "Unbounded");
}

#[test]
fn duals_are_the_rates_of_the_objective() {
    let duals = |text| {
        outcome(text, &Options { duals: true, ..with(Engine::Auto) })
            .duals
            .map(|all| (all.constraints, all.reduced_costs))
    };
    assert_eq!(duals(DIET), Some((vec![0.0, 1.5, 1.0], vec![0.0, 0.0])));
    let cheapest = "dvar float+ x; dvar float+ y; minimize 2*x + 5*y; subject to { 4 <= x + y <= 9; }";
    assert_eq!(duals(cheapest), Some((vec![2.0], vec![0.0, 3.0])));
    assert_eq!(duals(KNAPSACK), None);
}

#[test]
fn a_gap_stops_short_of_a_proof() {
    let outcome = outcome(KNAPSACK, &Options { gap: 0.5, ..with(Engine::Z3) });
    assert_eq!(outcome.status, Status::Feasible);
    assert!(outcome.objective[0] < outcome.bound[0] && outcome.bound[0] <= 1.5 * outcome.objective[0], "{outcome:?}");
}

#[test]
fn a_list_is_as_long_as_asked_and_knows_whether_it_is_whole() {
    let queens = "using CP; dvar int q[1..6] in 1..6;
        subject to { allDifferent(q); forall(ordered i, j in 1..6) abs(q[i] - q[j]) != j - i; }";
    for (listing, count, complete) in
        [(Listing::All, 4, true), (Listing::UpTo(3), 3, false), (Listing::UpTo(4), 4, true)]
    {
        let outcome = solve(&problem(queens), &Options { listing, ..with(Engine::Auto) }, &mut |_| {}).unwrap();
        assert_eq!((outcome.solutions.len(), outcome.complete), (count, complete));
    }
}

#[test]
fn symmetry_does_not_shorten_a_list() {
    let text = "using CP; dvar int x[1..3] in 1..6; subject to { forall(ordered i, j in 1..3) abs(x[i] - x[j]) >= 2; }";
    assert_eq!(outcome(text, &Options { listing: Listing::All, ..with(Engine::Z3) }).solutions.len(), 24);
}

#[test]
fn a_continuum_is_not_listed_for_ever() {
    let all = |text| outcome(text, &Options { listing: Listing::All, ..with(Engine::Auto) });
    let endless = all("dvar float x in 0..100; dvar boolean b;");
    assert_eq!((endless.complete, endless.warnings[0].code), (false, "solve::endless"));
    let unique = all(DIET);
    assert_eq!((unique.solutions, unique.complete), (vec![vec![2.0, 6.0]], true));
}

#[test]
fn a_partial_start_is_completed() {
    let problem = problem("dvar int x[1..3] in 0..90; subject to { x[1] + 2*x[2] == 3*x[3]; }");
    let options = Options { start: vec![(VarId(0), 31.0), (VarId(1), 40.0)], ..with(Engine::Z3) };
    assert_eq!(solve(&problem, &options, &mut |_| {}).unwrap().point, Some(vec![31.0, 40.0, 37.0]));
}

#[test]
fn a_solve_ends_at_its_deadline_with_the_best_so_far() {
    let golomb = "using CP; dvar int m[1..16] in 0..256; minimize m[16] + sum(i in 1..16) (m[i] mod 7);
        subject to { forall(ordered i, j in 1..16) m[i] + m[j] != 2 * m[1] + i * j; forall(i in 2..16) m[i-1] < m[i]; }";
    let options = with(Engine::Z3);
    let mut stop = |event: Event| {
        if let Event::Incumbent { .. } = event {
            options.deadline.cancel();
        }
    };
    let outcome = solve(&problem(golomb), &options, &mut stop).unwrap();
    assert!(outcome.status == Status::Feasible && outcome.point.is_some(), "{outcome:?}");
}

#[test]
fn one_thread_and_one_seed_repeat() {
    let text = "using CP; range R = 1..12; dvar int p[R] in R; minimize max(i in 2..12) (p[i] + p[i-1]) - min(i in R) abs(p[i] - i);
        subject to { allDifferent(p); }";
    let run = || outcome(text, &Options { seed: 5, ..with(Engine::Auto) }).point;
    assert_eq!(run(), run());
}

#[test]
fn clause_learning_takes_a_rounded_power_of_an_integer() {
    let text = "using CP; dvar int k in 1..6; dvar int took in 0..99; minimize took + 9 * k;
        subject to { took == floor(90 * pow(0.7, k - 1)); }";
    let outcome = outcome(text, &with(Engine::Learning));
    assert_eq!((outcome.status, outcome.objective), (Status::Optimal, vec![66.0]));
}
