//! What is lifted, and the bounds that it gives, against enumeration.

use std::sync::Arc;

use fastrand::Rng;

use super::models::{problem, with};
use super::random::{self, Family};
use super::seeds;
use crate::ir::Problem;
use crate::ir::lift::{Found, lift};
use crate::solve::engines::search;
use crate::solve::task::Task;
use crate::solve::worker::{MILLISECOND, Worker};
use crate::solve::{Engine, Status, solve};

/// Every order of so many things.
pub(in crate::solve) fn permutations(count: usize) -> Vec<Vec<usize>> {
    (0..count).fold(vec![Vec::new()], |all: Vec<Vec<usize>>, new| {
        all.iter().flat_map(|old| (0..=new).map(|at| [&old[..at], &[new], &old[at..]].concat())).collect()
    })
}

/// The task after the searches on what it is lifted to, and no others. They stop at a cost that is known to be the least.
pub(super) fn searched(problem: Problem, least: f64) -> Option<Task> {
    let task = Task::new(problem, with(Engine::Search));
    let mut worker = Worker::alone(task.options.deadline.clone(), 0, 100 * MILLISECOND);
    if let Some(lifted) = task.lift() {
        task.board.raise_bound(least, "the test");
        search::dispatch(lifted, &mut worker);
    } else {
        task.outline()?;
        search::on_tables(&task, &mut worker);
    }
    Some(task)
}

fn least_cost(task: &Task) -> f64 {
    random::solutions(&task.problem).iter().filter_map(|point| task.board.judge(point)).fold(f64::INFINITY, f64::min)
}

#[test]
fn tables_of_random_problems_have_the_optima_that_enumeration_finds() {
    let mut count = 0;
    for (seed, family) in seeds(150).flat_map(|seed| [(seed, Family::Differences), (seed, Family::Everything)]) {
        let mut problem = random::problem(seed, family);
        problem.objective.iter_mut().for_each(|objective| objective.criteria.truncate(1));
        let Some(task) = searched(problem, f64::NEG_INFINITY).filter(|task| task.outline().is_some()) else { continue };
        let (least, board) = (least_cost(&task), &task.board);
        assert!(board.bound() <= least + 1e-9 && board.state().warnings.is_empty(), "seed {seed}:\n{}", task.problem);
        assert!(board.cost() == least || (board.cost() - least).abs() < 1e-9, "seed {seed}:\n{}", task.problem);
        count += 1;
    }
    assert!(count > 10, "{count}");
}

/// Three or four times, of which pairs take turns in random spellings, with gaps that need not be lengths.
fn tiny_shop(rng: &mut Rng) -> String {
    let (lengths, are_ends, has_setups) = ([0; 3].map(|_| rng.i64(0..4)), rng.bool(), rng.u8(..3) == 0);
    let mut facts = Vec::new();
    for (pair, (a, b)) in [(0, 1), (0, 2), (1, 2)].into_iter().enumerate() {
        let [first, second] = [(a, b), (b, a)].map(|(a, b)| {
            format!(
                "s[{a}] + {} <= s[{b}]",
                lengths[if are_ends { b } else { a }] + if has_setups { rng.i64(0..2) } else { 0 }
            )
        });
        let (big, switch) = (rng.i64(4..20), if rng.u8(..8) == 0 { 0 } else { pair });
        facts.push(match rng.u8(..6) {
            0 => format!("{first} || {second}"),
            1 => format!("y[{switch}] == 1 => {first}; y[{switch}] == 0 => {second}"),
            2 => format!("({first}) + ({second}) >= 1"),
            3 => format!("m[0] != m[1] || {first} || {second}"),
            _ => format!("{first} + {big} * y[{switch}]; {second} + {big} * (1 - y[{switch}])"),
        });
    }
    let sides = [
        "s[0] >= 2",
        "s[1] + 1 <= s[2]",
        "s[0] + s[1] >= 5",
        "y[0] + y[1] <= 1",
        "s[2] != 3",
        "s[0] + 2 * m[0] <= s[1] + 4",
    ];
    facts.extend(sides.into_iter().filter(|_| rng.u8(..6) == 0).map(String::from));
    let goals = [
        "minimize c",
        "minimize c + s[0]",
        "minimize max(i in 0..2) s[i]",
        "maximize s[1] - c",
        "maximize c - s[0]",
        "minimize c + m[0]",
    ];
    format!(
        "using CP; dvar int s[0..2] in 0..4; dvar boolean y[0..2]; dvar boolean m[0..1]; dvar int c in 3..6; {};
         subject to {{ forall(i in 0..2) c >= s[i] + i; {}; }}",
        goals[rng.usize(..goals.len())],
        facts.join("; ")
    )
}

#[test]
fn a_lifted_shop_that_gives_bounds_loses_no_optimum() {
    let mut count = 0;
    for seed in seeds(120) {
        let text = tiny_shop(&mut Rng::with_seed(seed));
        let task = Task::new(problem(&text), with(Engine::Search));
        let Some(lifted) = task.lift() else { continue };
        let proved = solve(&lifted.problem, &with(Engine::Learning), &mut |_| {}).unwrap();
        lifted.board.raise_bound(proved.objective.first().copied().unwrap_or(f64::INFINITY), "the test");
        if task.board.bound() > f64::NEG_INFINITY {
            assert!(task.board.bound() <= least_cost(&task), "{text}");
            count += 1;
        }
    }
    assert!(count > 5, "{count}");
}

/// Whether a model is lifted to one that gives bounds. If so, the optimum of that must lead back to one of the model.
fn keeps_its_optimum(text: &str) -> bool {
    let task = Task::new(problem(text), with(Engine::Search));
    let found = lift(&task.problem, &task.structure.values(None), Arc::new(|_| None), &task.options.deadline);
    let Some(Found::Problem(lifted)) = found else { return false };
    if lifted.is_relaxation {
        let proved = solve(&lifted.problem, &with(Engine::Learning), &mut |_| {}).unwrap();
        let lowered = proved.point.map(|point| task.board.judge(&lifted.lower(&point)));
        let least = Some(least_cost(&task)).filter(|cost| cost.is_finite());
        assert_eq!((proved.objective.first().copied(), lowered), (least, least.map(Some)), "{text}");
    }
    lifted.is_relaxation
}

/// Checks models that `maker` puts together from random choices among texts. Many must give bounds.
fn rewrites_keep_optima(maker: impl Fn(&mut dyn FnMut(&[&str]) -> String) -> String) {
    let model = |seed| {
        let mut rng = Rng::with_seed(seed);
        format!("using CP; {}", maker(&mut |all| all[rng.usize(..all.len())].to_owned()))
    };
    let count = seeds(30).filter(|&seed| keeps_its_optimum(&model(seed))).count();
    assert!(count > 12, "{count}");
}

#[test]
fn presences_that_add_up_to_one_keep_the_optimum_as_an_alternative() {
    rewrites_keep_optima(|any| {
        format!(
            "int d[1..4] = {}; dvar interval m[i in 1..4] optional in {}..3 size d[i]; {};
             subject to {{ noOverlap(all(i in 1..4 : i mod 2 == 0) m[i]); noOverlap(all(i in 1..4 : i mod 2 == 1) m[i]);
             presenceOf(m[1]) + presenceOf(m[2]) == 1; presenceOf(m[3]) + presenceOf(m[4]) == 1; {}; }}",
            any(&["[1, 2, 2, 1]", "[2, 1, 1, 2]", "[1, 1, 2, 2]"]),
            any(&["0", "0", "-1"]),
            any(&[
                "minimize max(i in 1..4) endOf(m[i])",
                "minimize sum(i in 1..4) endOf(m[i])",
                "minimize 2 * endOf(m[1]) + endOf(m[2]) - startOf(m[3]) - startOf(m[4])",
                "maximize max(i in 1..2) startOf(m[i]) - endOf(m[3], 1)",
            ]),
            any(&[
                "forall(a in 1..2, b in 3..4) endBeforeStart(m[a], m[b])",
                "forall(a in 3..4, b in 1..2) endBeforeStart(m[a], m[b], -1)",
                "forall(a in 1..2, b in 3..4 : a + b > 4) endBeforeStart(m[a], m[b])",
                "forall(a in 1..2, b in 3..4) endBeforeStart(m[a], m[b], a - 1)",
                "forall(a in 1..2, b in 3..4) startBeforeStart(m[a], m[b], 1)",
                "sum(b in 3..4) startOf(m[b]) >= max(a in 1..2) endOf(m[a])",
            ])
        )
    });
}

#[test]
fn a_number_for_the_mode_keeps_the_optimum_as_a_sum_of_presences() {
    rewrites_keep_optima(|any| {
        format!(
            "dvar interval w in 0..2; dvar interval m[i in 1..2] optional in 0..2 size i; dvar interval t in 0..2 size 1;
             dvar int k in {}; dvar int load[1..2] in 0..{}; minimize {};
             subject to {{ alternative(w, m); noOverlap(append(all(i in 1..1) m[i], all(i in 1..1) t));
             forall(i in 1..2) {}; pack(load, all(i in 1..1) k, all(i in 1..1) 2); }}",
            any(&["1..2", "0..3", "1..2", "2..3"]),
            any(&["2", "2", "2", "1"]),
            any(&["endOf(w) + endOf(t)", "endOf(w) - 2 * k", "endOf(t) + load[1]", "startOf(t) + 3 * (k != 1)"]),
            any(&["presenceOf(m[i]) == (k == i)", "presenceOf(m[i]) => k == 3 - i", "presenceOf(m[i]) => k == 2"])
        )
    });
}

#[test]
fn makespans_spans_and_steps_keep_the_optimum_as_maxima_and_pulses() {
    rewrites_keep_optima(|any| {
        format!(
            "dvar interval t[i in 1..3] in 0..4 size {}; dvar interval all3 in {}; dvar int c in {}; {};
             subject to {{ span(all3, t); forall(i in 1..3) c >= endOf(t[i]) - {}; {}; }}",
            any(&["1", "1 + i mod 2"]),
            any(&["0..4", "1..4", "0..3"]),
            any(&["0..4", "3..5", "0..2"]),
            any(&["minimize c", "minimize c + endOf(all3)", "maximize startOf(all3) - c", "minimize sizeOf(all3) - c"]),
            any(&["0", "i"]),
            any(&[
                "noOverlap(t)",
                "sum(i in 1..3) stepAtStart(t[i], i) - sum(i in 1..3) stepAtEnd(t[i], i) <= 3",
                "step(0, 2) - sum(i in 1..3) stepAtStart(t[i], 1) + sum(i in 1..3) stepAtEnd(t[i], 1) >= 0",
                "step(1, 2) - sum(i in 1..3) pulse(t[i], 1) >= 0",
                "alwaysIn(sum(i in 1..3) pulse(t[i], 1), 0, 4, 0, 1)",
                "alwaysIn(sum(i in 1..3) pulse(t[i], 1), 0, 2, 0, 1)",
                "sum(i in 1..3) stepAtEnd(t[i], i) <= 6",
            ])
        )
    });
}

#[test]
fn starts_that_agree_keep_the_optimum_as_one_order() {
    rewrites_keep_optima(|any| {
        format!(
            "dvar interval t[j in 1..3][k in 1..2] in 0..4 size {}; minimize {};
             subject to {{ forall(k in 1..2) noOverlap(all(j in 1..3) t[j][k]);
             forall(ordered i, j in 1..3) (startOf(t[i][1]) < startOf(t[j][1])) == ({}); }}",
            any(&["1", "1 + (j == k)"]),
            any(&["startOf(t[1][1]) + startOf(t[3][2])", "sum(j in 1..3) (j * endOf(t[j][1]) - j * endOf(t[j][2]))"]),
            any(&[
                "startOf(t[i][2]) < startOf(t[j][2])",
                "endOf(t[i][2]) <= startOf(t[j][2])",
                "startOf(t[4 - i][2]) <= startOf(t[4 - j][2])",
                "startOf(t[j][2]) >= startOf(t[i][2]) + 1",
                "startOf(t[i][2]) + 2 <= startOf(t[j][2])",
                "startOf(t[i][2]) > startOf(t[j][2])",
            ])
        )
    });
}

#[test]
fn a_grid_of_channels_keeps_the_optimum_as_numbers() {
    rewrites_keep_optima(|any| {
        let first = any(&["0", "1"]);
        format!(
            "range C = 1..3; range F = {first}..{first} + 3; int need[C] = {}; int gap[C][C] = {}; dvar boolean x[C][F]; {}
             forall(c in C) sum(f in F) x[c][f] == need[c]; forall(c in C, f in F) sum(g in F : 0 <= g - f < gap[c][c]) x[c][g] <= 1;
             forall(ordered a, b in C, f in F) {}; {} }}",
            any(&["[1, 1, 1]", "[1, 2, 1]", "[1, 1, 1]"]),
            any(&["[[1, 1, 1], [1, 1, 1], [1, 1, 1]]", "[[1, 2, 0], [1, 2, 1], [0, 1, 1]]", "[[1, 1, 0], [1, 3, 1], [0, 1, 1]]"]),
            any(&[
                "dvar int top in 0..4; minimize top; subject to { forall(c in C, f in F) top >= f * x[c][f];",
                "dvar int top in 0..9; minimize top; subject to { forall(c in C) top >= sum(f in F) 2 * f * x[c][f];",
                "dvar int top in 0..4; minimize top; subject to { forall(c in 2..3, f in F) top >= f * x[c][f];",
                "minimize max(c in C, f in F) f * x[c][f]; subject to {",
                "dvar boolean u[F]; minimize sum(f in F) u[f]; subject to { forall(f in F) sum(c in C) x[c][f] <= 3 * u[f];",
                "dvar boolean u[F]; minimize sum(f in F) u[f]; subject to { forall(c in C, f in F) x[c][f] <= u[f];",
            ]),
            any(&[
                "forall(g in F : abs(f - g) < gap[a][b]) x[a][f] + x[b][g] <= 1",
                "forall(g in F : 0 <= g - f < gap[a][b]) x[a][f] == 1 => x[b][g] == 0",
                "forall(g in F : abs(f - g) < gap[a][b]) x[a][f] + x[b][g] <= 1",
                "forall(g in F : abs(f - g) < gap[a][b] && f + g != 3) x[a][f] + x[b][g] <= 1",
            ]),
            any(&["", "", "x[1][1] == 0;", "x[2][2] == 1;"])
        )
    });
}

#[test]
fn a_precedence_that_is_said_for_some_periods_gives_no_bound() {
    // The first task may follow the second, at 2, which a precedence for all periods would forbid.
    let text = "range T = 1..3; range P = 0..9; dvar boolean x[T][P]; dvar boolean y[T][T];
        dexpr int s[t in T] = sum(p in P) p * x[t][p]; minimize s[1] + 9 * s[2] + s[3];
        subject to { forall(t in T) sum(p in P) x[t][p] == 1;
        forall(ordered a, b in T) { s[a] + 2 <= s[b] + 20 * y[a][b]; s[b] + 2 <= s[a] + 20 * (1 - y[a][b]); }
        forall(p in 5..8) sum(q in p..9) x[1][q] + sum(q in 0..p) x[2][q] <= 1; }";
    let task = Task::new(problem(text), with(Engine::Search));
    let found = lift(&task.problem, &task.structure.values(None), Arc::new(|_| None), &task.options.deadline);
    assert!(matches!(found, Some(Found::Problem(lifted)) if !lifted.is_relaxation));
    assert_eq!(solve(&task.problem, &with(Engine::Auto), &mut |_| {}).unwrap().objective, [6.0]);
}

#[test]
fn a_wide_constraint_beside_the_tables_is_priced() {
    let text = "using CP; range R = 1..12; dvar int f[R] in 1..6;
        minimize sum(ordered a, b in R) (1 + (a * b) mod 5) * (abs(f[a] - f[b]) <= (a + b) mod 2);
        subject to { sum(a in R) f[a] == 13; }";
    let expected = solve(&problem(text), &with(Engine::Cpsat), &mut |_| {}).unwrap();
    let task = searched(problem(text), f64::NEG_INFINITY).unwrap();
    assert_eq!((expected.status, expected.objective), (Status::Optimal, vec![task.board.cost()]));
}

#[test]
fn a_plan_that_leaves_out_a_sum_beside_the_distances_is_mended() {
    let text = "using CP; range R = 1..30; dvar int f[R] in 1..99; minimize max(a in R) f[a];
        subject to { forall(ordered a, b in R : (a * b) mod 5 < 2 && b - a < 7) abs(f[a] - f[b]) >= 1 + (a + b) mod 4;
        f[5] + f[10] + f[15] == 20; }";
    let expected = solve(&problem(text), &with(Engine::Learning), &mut |_| {}).unwrap();
    let task = Task::new(problem(text), with(Engine::Search));
    task.board.raise_bound(expected.objective[0], "the test");
    search::run(&task, &mut Worker::alone(task.options.deadline.clone(), 0, 200 * MILLISECOND));
    assert_eq!((expected.status, expected.objective), (Status::Optimal, vec![task.board.cost()]));
}

#[test]
fn the_bounds_on_a_machine_never_pass_the_best_order() {
    let (count, mut met) = (5, 0);
    for seed in seeds(40) {
        let mut rng = Rng::with_seed(seed);
        let mut row = |most: usize| (0..count).map(|_| rng.usize(..=most)).collect::<Vec<_>>();
        let (has_setups, has_ends) = (seed.is_multiple_of(2), seed.is_multiple_of(4));
        let [lengths, releases, tails] = [5, 15, 15].map(|most| row(if has_setups { 1 } else { most }));
        let gaps: Vec<Vec<usize>> = (0..count).map(|_| row(if has_setups { 30 } else { 0 })).collect();
        let span = |order: Vec<usize>| {
            let mut last: Option<(usize, usize)> = None;
            let ends = order.into_iter().map(|job| {
                let end = last.map_or(0, |(other, end)| end + gaps[other][job]).max(releases[job]) + lengths[job] + 1;
                last = Some((job, end));
                end + tails[job]
            });
            ends.max().unwrap() as f64
        };
        let orders = permutations(count).into_iter().filter(|order| !has_ends || (order[0], order[4]) == (0, 4));
        let least = orders.map(span).fold(f64::INFINITY, f64::min);
        let text = format!(
            "using CP; range R = 0..4; int d[R] = {lengths:?}; int r[R] = {releases:?}; int q[R] = {tails:?};
             int g[R][R] = {gaps:?}; tuple T {{ int a; int b; int t; }} {{T}} G = {{ <a, b, g[a][b]> | a, b in R }};
             dvar interval t[j in R] in r[j]..999 size d[j] + 1; dvar sequence s in t; minimize max(j in R) (endOf(t[j]) + q[j]);
             subject to {{ noOverlap(s, G, 1); {} }}",
            if has_ends { "first(s, t[0]); last(s, t[4]);" } else { "" }
        );
        let task = Task::new(problem(&text), with(Engine::Search));
        crate::solve::engines::bounds::run_on_resources(
            &task,
            &mut Worker::alone(task.options.deadline.clone(), 0, u64::MAX),
        );
        assert!(
            task.board.bound() <= least && task.board.bound() >= least / 3.0,
            "{} for {least}: {text}",
            task.board.bound()
        );
        met += usize::from(task.board.bound() == least);
    }
    assert!(met > 10, "{met}");
}
