//! Construction under each kind of side constraint, and its scores against the IR's evaluation.

use fastrand::Rng;

use super::blocks::Blocks;
use super::build::Builder;
use super::model::Model;
use super::{applies, moves, rules};
use crate::solve::task::Task;
use crate::solve::tests::models::{problem, with};
use crate::solve::tests::{globals, seeds};
use crate::solve::worker::{MILLISECOND, Worker};
use crate::solve::{Engine, Options, Status, solve};

const DATA: &str = "using CP; int n = 150; range J = 1..n; range M = 1..3;
    int d[j in J] = 1 + (7 * j) mod 9; int w[j in J] = 1 + (5 * j) mod 4; int opens[j in J] = (37 * j) mod 150 * 6;
    tuple Gap { int a; int b; int time; } {Gap} Setups = { <a, b, (a + 2 * b) mod 5> | a, b in 0..4 : a != b };
    {Gap} Changes = { <a, b, 3> | a, b in 0..4 : a != b };";

/// The best cost that the priority rules alone give.
#[track_caller]
fn constructed(text: &str) -> f64 {
    let task = Task::new(problem(&format!("{DATA} {text}")), Options::sequential());
    let model = Model::read(&task);
    let blocks = Blocks::new(&model);
    let mut search = super::Search::new(&task, &model, &blocks, 0);
    search.try_rules(0, &mut Worker::alone(task.options.deadline.clone(), 0, u64::MAX));
    assert!(task.board.cost().is_finite(), "{:?} for {text}", search.best);
    task.board.cost()
}

#[test]
fn one_machine_is_filled_under_side_constraints() {
    let on_one = |constraints: &str| {
        constructed(&format!(
            "dvar interval t[j in J] size d[j]; dvar sequence s in t types all(j in J) (j mod 5); dvar int x in 0..9999;
            stepFunction shifts = stepwise(k in 1..60) {{ k mod 2 -> 20 * k; 1 }};
            minimize max(j in J) endOf(t[j]); subject to {{ {constraints}; }}"
        ))
    };
    let work = f64::from((1..=150).map(|j| 1 + 7 * j % 9).sum::<i32>());
    for constraints in [
        "first(s, t[70]); last(s, t[3]); before(s, t[100], t[9])",
        "forall(j in 1..40) prev(s, t[3 * j], t[3 * j - 1])",
        "forall(j in J) x >= endOf(t[j])",
    ] {
        assert_eq!(on_one(&format!("noOverlap(s); {constraints}")), work, "{constraints}");
    }
    for constraints in [
        "noOverlap(s, Setups)",
        "noOverlap(s, Setups, true); x == sum(j in J) typeOfNext(s, t[j], 0)",
        "noOverlap(s); forall(j in J) opens[j] <= startOf(t[j]) <= opens[j] + 40",
        "noOverlap(s); forall(j in J) forbidExtent(t[j], shifts)",
        "noOverlap(s); forall(j in J) startOf(t[j]) mod 4 == 0",
        "noOverlap(s); forall(j in 1..75) endAtStart(t[2 * j], t[2 * j - 1], 3)",
        "noOverlap(s); forall(j in 2..n) endBeforeStart(t[j], t[j - 1], x); x >= 1",
    ] {
        assert!(on_one(constraints) < 2.0 * work, "{constraints}");
    }
}

#[test]
fn operations_that_one_delay_settles_get_the_least_delay_that_fits() {
    // Three flights at a time want both sectors, and the second is reached a period later or two.
    let cost = constructed(
        "dvar int delay[J] in 0..60; dvar interval enters[J][1..2] size 1; minimize sum(j in J) delay[j];
        subject to { forall(k in 1..2) sum(j in J) pulse(enters[j][k], 1) <= 1;
        forall(j in J, k in 1..2) startOf(enters[j][k]) == (delay[j] + 100 * ((j - 1) div 3) + 15 * k) div 10; }",
    );
    assert_eq!(cost, 50.0 * (10.0 + 20.0));
}

#[test]
fn shops_are_scheduled_with_any_lags_and_orders() {
    for constraints in [
        "forall(j in J, m in 2..3) endAtStart(t[j][m - 1], t[j][m])",
        "forall(j in J, m in 2..3) { endBeforeStart(t[j][m - 1], t[j][m]); startBeforeEnd(t[j][m], t[j][m - 1], -4); }",
        "forall(j in J, m in 2..3) endBeforeStart(t[j][m - 1], t[j][m]); forall(m in 2..3) sameSequence(s[1], s[m])",
        "forall(j in J) span(job[j], all(m in M) t[j][m]); sum(j in J) pulse(job[j], 1) <= 2",
    ] {
        for longest in ["d[j]", "99"] {
            constructed(&format!(
                "dvar interval t[j in J][m in M] size d[j]..{longest}; dvar interval job[J];
                dvar sequence s[m in M] in all(j in J) t[j][m]; minimize max(j in J) endOf(t[j][3]);
                subject to {{ forall(m in M) noOverlap(s[m]); {constraints}; }}"
            ));
        }
    }
}

#[test]
fn modes_and_presences_keep_their_capacities_and_links() {
    for constraints in [
        "forall(m in M) sum(j in J) w[j] * presenceOf(mode[j][m]) <= 130",
        "forall(j in 1..75, m in M) presenceOf(mode[j][m]) == presenceOf(mode[j + 75][m])",
        "forall(j in J, m in M) presenceOf(mode[j][m]) == (chosen[j] == m)",
        "forall(j in J) { startOf(t[j], 9999) >= opens[j]; endOf(t[j]) <= opens[j] + 20; }",
        "forall(m in M) span(used[m], all(j in J) mode[j][m])",
    ] {
        let cost = constructed(&format!(
            "dvar interval t[J] optional; dvar interval mode[j in J][m in M] optional size d[j] + m;
            dvar interval used[M] optional; dvar int chosen[J] in 0..3; maximize sum(j in J) presenceOf(t[j]);
            subject to {{
              forall(j in J) alternative(t[j], all(m in M) mode[j][m]);
              forall(m in M) noOverlap(all(j in J) mode[j][m]);
              {constraints};
            }}"
        ));
        assert_eq!(cost, -150.0, "{constraints}");
    }
}

#[test]
fn stocks_calendars_and_states_are_kept() {
    for constraints in [
        "sum(j in J) pulse(t[j], w[j]) <= room",
        "sum(j in J) pulse(t[j], w[j], 6) + pulse(10, 50, 3) <= 6",
        "forall(k in 0..30) alwaysIn(sum(j in J) pulse(t[j], w[j]), 20 * k, 20 * k + 20, 0, 3 + k mod 4)",
        "alwaysIn(sum(j in 2..n) pulse(t[j], 1), t[1], 0, 0)",
        "sum(j in 76..n) stepAtEnd(t[j], 4) - sum(j in 1..75) stepAtStart(t[j], 4) <= 9",
        "forall(j in J) alwaysEqual(oven, t[j], j mod 5, true, true); sum(j in J) pulse(t[j], 1) <= 3",
    ] {
        for intensity in ["", "intensity pace"] {
            constructed(&format!(
                "stepFunction pace = stepwise(k in 1..9) {{ 50 * (k mod 3) -> 30 * k; 100 }}; stateFunction oven with Changes;
                dvar interval t[j in J] size d[j] {intensity}; dvar int room in 0..7;
                minimize max(j in J) endOf(t[j]) + room; subject to {{ {constraints}; }}"
            ));
        }
    }
}

#[test]
fn items_are_packed_in_every_dimension() {
    let packed = |constraints: &str| {
        constructed(&format!(
            "range B = 1..60; dvar int load[B] in 0..20; dvar int bulk[B] in 0..9; dvar int bin[J] in B; dvar int used in B;
            minimize used; subject to {{ pack(load, bin, d, used); {constraints} }}"
        ))
    };
    assert_eq!(packed(""), 38.0);
    assert!(packed("pack(bulk, bin, w);") < 60.0);
    assert!(packed("forall(j in 10..n) bin[j] != bin[j - 9];") < 45.0);
}

#[test]
fn a_recipe_that_scores_as_a_solution_gives_one() {
    for seed in seeds(150) {
        let (text, problem) = globals::model(seed);
        let task = Task::new(problem, Options::sequential());
        if !applies(&task) {
            continue;
        }
        let (model, mut rng) = (Model::read(&task), Rng::with_seed(seed));
        let (blocks, mut worker) = (Blocks::new(&model), Worker::alone(task.options.deadline.clone(), 0, u64::MAX));
        let mut builder = Builder::new(&task, &model, &blocks);
        for mut recipe in rules::recipes(&model, &blocks).take(4) {
            for _ in 0..5 {
                let score = builder.build(&recipe, &mut worker).unwrap();
                if score.is_solution() {
                    assert_eq!(
                        task.board.judge(builder.point()),
                        Some(score.cost + 0.0),
                        "{:?}\n{text}",
                        builder.point()
                    );
                }
                moves::change(&mut recipe, &model, &builder.flawed, &mut rng);
            }
        }
    }
}

/// Models that each suit one of the searches on orders, or justification, with the optimum that clause learning proves.
#[test]
fn the_searches_reach_the_optima_of_small_models() {
    let stops = "range S = 0..7; range C = 1..6; range V = 1..2; int x[S] = [0, 4, 9, 2, 7, 5, 1, 0];
        int y[S] = [0, 8, 1, 3, 6, 2, 9, 0]; int far[a in S][b in S] = ftoi(abs(x[a] - x[b]) + abs(y[a] - y[b]));
        {Gap} Legs = { <a, b, far[a][b]> | a, b in S }; dvar interval visit[c in C] in 3 * c..60 size 1;
        dvar interval stop[V][s in S] optional(s in C) in 0..80 size 1;
        dvar sequence route[v in V] in all(s in S) stop[v][s];";
    let routes = "forall(c in C) alternative(visit[c], all(v in V) stop[v][c]);
        forall(v in V) {
          noOverlap(route[v], Legs, 1); first(route[v], stop[v][0]); last(route[v], stop[v][7]);
          sum(c in C) c * presenceOf(stop[v][c]) <= 12;
        }";
    let distance = "minimize sum(v in V, s in 0..6) far[s][typeOfNext(route[v], stop[v][s], s, s)];";
    let chains = "forall(j in 1..5, m in 2..3) endBeforeStart(t[j][m - 1], t[j][m]);";
    let (tasks, span) = ("dvar interval t[j in 1..5][m in M]", "minimize max(j in 1..5) endOf(t[j][3]);");
    for (has_method, text) in [
        (true, format!("{stops} {distance} subject to {{ {routes} }}")),
        (true, format!("{stops} {distance} subject to {{ {routes} endBeforeStart(visit[5], visit[2]); }}")),
        (true, format!("{stops} minimize max(v in V) endOf(stop[v][7]); subject to {{ {routes} }}")),
        (
            true,
            format!(
                "{tasks}; dvar interval mode[j in 1..5][m in M][k in 0..1] optional size d[j * m + k]; {span}
                subject to {{
                  {chains} forall(j in 1..5, m in M) alternative(t[j][m], all(k in 0..1) mode[j][m][k]);
                  forall(i in M) noOverlap(all(j in 1..5, m in M, k in 0..1 : (j + m + k) mod 3 == i - 1) mode[j][m][k]);
                }}"
            ),
        ),
        (
            true,
            format!(
                "{tasks} size d[j * j + m]; dvar sequence s[m in M] in all(j in 1..5) t[j][m]; {span}
                subject to {{ {chains} forall(m in M) {{ noOverlap(s[m]); sameSequence(s[1], s[m]); }} }}"
            ),
        ),
        (
            true,
            format!(
                "{tasks} size d[j * m]; {span}
                 subject to {{ {chains} forall(k in M) sum(j in 1..5, m in M : (j + m) mod 3 == k - 1) pulse(t[j][m], 1) <= 1; }}"
            ),
        ),
        (
            true,
            format!(
                "{tasks} size d[j * m]; {span}
                subject to {{ {chains} sum(j in 1..5, m in M) pulse(t[j][m], w[j + m]) <= 7; }}"
            ),
        ),
    ] {
        let problem = problem(&format!("{DATA} {text}"));
        let proved = solve(&problem, &with(Engine::Learning), &mut |_| {}).unwrap();
        let task = Task::new(problem, Options::sequential());
        assert_eq!(super::has_method(&task), has_method, "{text}");
        task.board.raise_bound(proved.objective[0], "the test");
        super::run(&task, &mut Worker::alone(task.options.deadline.clone(), 0, 200 * MILLISECOND));
        assert_eq!((Status::Optimal, task.board.cost()), (proved.status, proved.objective[0]), "{text}");
    }
}
