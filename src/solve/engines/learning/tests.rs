//! Clause learning against Z3, which reads the same models as plain pairs and sums.

use fastrand::Rng;

use crate::ir::Problem;
use crate::solve::task::Task;
use crate::solve::tests::models::{problem, with};
use crate::solve::tests::{globals, seeds};
use crate::solve::worker::Worker;
use crate::solve::{Engine, Status, solve};

fn answer(text: &str, engine: Engine) -> (Status, Vec<f64>) {
    let outcome = solve(&problem(text), &with(engine), &mut |_| {}).unwrap();
    (outcome.status, outcome.objective)
}

/// A few intervals, some optional or of open length, on resources of every kind.
fn schedule(rng: &mut Rng) -> String {
    let count = rng.usize(3..=6);
    let horizon = rng.u32(8..24);
    let mut text = String::from("using CP; dvar int room in 1..5; dvar int shift in 0..2;\n");
    for job in 0..count {
        let optional = if rng.u8(..3) == 0 { "optional" } else { "" };
        let least = rng.u32(0..6);
        let most = least + if rng.u8(..4) == 0 { rng.u32(1..4) } else { 0 };
        text += &format!("dvar interval a{job} {optional} in {}..{horizon} size {least}..{most};\n", rng.u32(0..4));
    }
    let each = |rng: &mut Rng, part: &dyn Fn(&mut Rng, usize) -> String| (0..count).map(|job| part(rng, job)).collect();
    let jobs: Vec<String> = each(rng, &|_, job| format!("a{job}"));
    let mut constraints = Vec::new();
    for _ in 0..rng.usize(1..=3) {
        let pulses: Vec<String> = each(rng, &|rng, job| match rng.u8(..10) {
            0 => format!("pulse(a{job}, 1, 3)"),
            _ => format!("pulse(a{job}, {})", rng.u32(0..4)),
        });
        let (level, pair) = (pulses.join(" + "), rng.choose_multiple(&jobs, 2));
        constraints.push(match rng.u8(..8) {
            0 => format!("{level} <= room"),
            1 => format!("{level} + pulse(2, 5, 2) <= {}", rng.u32(2..6)),
            2 => format!("alwaysIn({level}, 1, {}, 0, {})", rng.u32(1..12), rng.u32(0..4)),
            3 => format!("alwaysIn({level}, {}, {}, 4)", pair[0], rng.u32(0..2)),
            4 => format!("endBeforeStart({}, {}, shift)", pair[0], pair[1]),
            5 => format!("{} <= 1", Vec::from_iter(jobs.iter().map(|job| format!("pulse({job}, 1)"))).join(" + ")),
            _ => format!("{level} <= {}", rng.u32(2..6)),
        });
    }
    let costs: Vec<String> = each(rng, &|rng, job| match rng.u8(..3) {
        0 => format!("endOf(a{job}, {})", rng.u32(0..30)),
        1 => format!("{} * startOf(a{job}, 9)", rng.i32(-2..4)),
        _ => format!("endOf(a{job}, 20) - 2 * lengthOf(a{job})"),
    });
    let cost = if rng.bool() { costs.join(" + ") } else { format!("maxl({})", costs.join(", ")) };
    format!("{text}minimize {cost} + 2 * room - shift;\nsubject to {{ {}; }}", constraints.join(";\n"))
}

/// Jobs with windows on one machine, tight enough for edge finding to matter.
fn machine(rng: &mut Rng) -> String {
    let count = rng.usize(4..=7);
    let mut list = |range: std::ops::Range<u32>| Vec::from_iter((0..count).map(|_| rng.u32(range.clone())));
    let (lengths, releases, tails, optional) = (list(1..9), list(0..12), list(0..12), list(0..4));
    format!(
        "using CP; range J = 1..{count};
        int length[J] = {lengths:?}; int release[J] = {releases:?}; int tail[J] = {tails:?}; int may[J] = {optional:?};
        dvar interval a[j in J] optional(may[j] == 0) in release[j]..200 size length[j];
        minimize max(j in J) (endOf(a[j]) + tail[j]) + sum(j in J) 4 * (1 - presenceOf(a[j]));
        subject to {{ noOverlap(a); }}"
    )
}

/// Operations that each run on one of two machines, within windows of their own.
fn alternatives(rng: &mut Rng) -> String {
    let count = rng.usize(3..=4);
    let mut grid =
        |range: std::ops::Range<u32>| Vec::from_iter((0..count).map(|_| [(); 2].map(|()| rng.u32(range.clone()))));
    let (lengths, stretches, opens, closes) = (grid(0..6), grid(0..2), grid(0..5), grid(6..16));
    format!(
        "using CP; range J = 1..{count}; range M = 1..2;
        int length[J][M] = {lengths:?}; int more[J][M] = {stretches:?}; int open[J][M] = {opens:?}; int close[J][M] = {closes:?};
        dvar interval job[j in J] optional(j == 1);
        dvar interval mode[j in J][m in M] optional in open[j][m]..close[j][m] size length[j][m]..length[j][m] + more[j][m];
        minimize sum(j in J) j * endOf(job[j], 12);
        subject to {{
          forall(j in J) alternative(job[j], all(m in M) mode[j][m]);
          forall(m in M) noOverlap(all(j in J) mode[j][m]);
          endBeforeStart(job[2], job[3]);
        }}"
    )
}

/// Intervals that work at a changing rate, wanted early, late, short or long.
fn calendars(rng: &mut Rng) -> String {
    let mut at = rng.i32(-8..2);
    let mut step = |_| {
        at += rng.i32(0..6);
        format!("{} -> {at}; ", rng.u32(0..=4))
    };
    let steps: String = (0..5).map(&mut step).collect();
    let mut text = format!("using CP; stepFunction rate = stepwise {{ {steps}{} }};\n", rng.u32(0..=4));
    let mut costs = Vec::new();
    for job in 0..3 {
        let (optional, least) = (if rng.u8(..3) == 0 { "optional" } else { "" }, rng.u32(0..4));
        let (most, opens) = (least + rng.u32(0..2), rng.i32(-9..3));
        text += &format!("dvar interval a{job} {optional} in {opens}..24 size {least}..{most} intensity rate, 4;\n");
        let [start, end, size] = [(); 3].map(|()| rng.i32(-3..=3));
        costs.push(format!("{start} * startOf(a{job}, 5) + {end} * endOf(a{job}, 5) + {size} * sizeOf(a{job})"));
    }
    format!("{text}minimize {};\nsubject to {{ endBeforeStart(a0, a1); startBeforeEnd(a2, a0); }}", costs.join(" + "))
}

/// Integers of either sign whose products are too many for a table.
fn products(rng: &mut Rng) -> String {
    let [x, y] = [(); 2].map(|()| rng.i32(-260..100));
    let [product, weight] = [rng.i32(-9000..9000), rng.i32(-3..=3)];
    let relation = ["==", "<=", ">="][rng.usize(..3)];
    format!(
        "using CP; dvar int x in {x}..{}; dvar int y in {y}..{};
        minimize x + {weight} * y; subject to {{ x * y {relation} {product}; }}",
        x + 140,
        y + 140
    )
}

#[test]
fn it_agrees_with_z3_on_random_schedules() {
    for seed in seeds(40) {
        for family in [schedule, machine, alternatives, calendars] {
            let text = family(&mut Rng::with_seed(seed));
            assert_eq!(answer(&text, Engine::Learning), answer(&text, Engine::Z3), "{text}");
        }
    }
}

#[test]
fn it_finds_the_best_factors_that_enumeration_finds() {
    for seed in seeds(12) {
        let text = products(&mut Rng::with_seed(seed));
        let problem = problem(&text);
        let costs = crate::solve::tests::random::solutions(&problem).into_iter().map(|it| problem.objective_at(&it)[0]);
        let expected =
            costs.reduce(f64::min).map_or((Status::Infeasible, vec![]), |best| (Status::Optimal, vec![best]));
        assert_eq!(answer(&text, Engine::Learning), expected, "{text}");
    }
}

#[test]
fn a_cycle_of_precedences_is_refuted_without_climbing_the_horizon() {
    let text = "using CP; dvar interval a size 1; dvar interval b size 1; dvar interval c size 1; dvar int gap in 0..3;
        subject to {
          endBeforeStart(a, b, gap); endBeforeStart(b, c);
          endOf(c) <= startOf(a) || endOf(c) <= startOf(b);
        }";
    assert_eq!(answer(text, Engine::Learning).0, Status::Infeasible);
}

#[test]
fn a_long_proof_outlives_the_clauses_that_it_drops() {
    let text = "using CP; dvar int mark[1..8] in 0..64; minimize mark[8]; subject to {
        forall(i in 1..7) mark[i] < mark[i + 1];
        allDifferent(all(i in 1..8, j in i + 1..8) (mark[j] - mark[i]));
    }";
    assert_eq!(answer(text, Engine::Learning), (Status::Optimal, vec![34.0]));
}

#[test]
fn floats_and_objectives_without_a_floor_are_refused() {
    for text in [
        "dvar float x in 0..1; minimize x; subject to { x >= 0.5; }",
        "dvar int x; dvar int y; minimize x - y; subject to { x + y >= 2; }",
    ] {
        let refusal = solve(&problem(text), &with(Engine::Learning), &mut |_| {}).unwrap_err();
        assert_eq!(refusal.code, "unsupported::feature", "{text}");
    }
}

/// The answer when no pair has a literal before it is needed.
fn answer_without_pairs(problem: &Problem) -> (Status, Vec<f64>) {
    let task = Task::new(problem.clone(), with(Engine::Learning));
    super::run_with(&task, 0, &mut Worker::alone(task.options.deadline.clone(), 0, u64::MAX)).unwrap();
    let outcome = task.outcome(problem);
    (outcome.status, outcome.objective)
}

#[test]
fn the_rules_alone_keep_resources_as_enumeration_does() {
    for (text, problem) in seeds(100).map(globals::model) {
        assert_eq!(answer_without_pairs(&problem), globals::answer(&problem), "{text}");
    }
}

#[test]
fn pairs_that_are_made_on_demand_give_the_same_optima() {
    for seed in seeds(40) {
        for family in [schedule, machine, alternatives] {
            let text = family(&mut Rng::with_seed(seed));
            assert_eq!(answer_without_pairs(&problem(&text)), answer(&text, Engine::Learning), "{text}");
        }
    }
}
