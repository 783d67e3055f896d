//! Other spellings against the plain ones, and against enumeration.

use fastrand::Rng;

use super::models::{problem, with};
use super::random::{self, Family};
use super::seeds;
use crate::ir::Problem;
use crate::solve::engines::search;
use crate::solve::task::Task;
use crate::solve::worker::{MILLISECOND, Worker};
use crate::solve::{Engine, Status, solve};

fn list<T: ToString>(ends: &str, items: impl IntoIterator<Item = T>) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    format!("{}{}{}", &ends[..1], items.join(", "), &ends[1..])
}

/// Every order of so many things.
pub(in crate::solve) fn permutations(count: usize) -> Vec<Vec<usize>> {
    (0..count).fold(vec![Vec::new()], |all: Vec<Vec<usize>>, new| {
        all.iter().flat_map(|old| (0..=new).map(|at| [&old[..at], &[new], &old[at..]].concat())).collect()
    })
}

/// Small random data for a family of the benchmark models.
fn data(family: &str, rng: &mut Rng) -> Vec<(&'static str, String)> {
    let mut own = rng.fork();
    let mut row = |count: usize, low: i64, high: i64| list("[]", (0..count).map(|_| own.i64(low..=high)));
    let number = |value: usize| value.to_string();
    match family {
        "links" | "interference" => {
            let pairs = [(1, 3), (1, 5), (2, 4), (2, 6), (3, 5), (4, 6), (4, 7), (1, 8), (5, 8), (2, 7)];
            let apart = list("{}", pairs.map(|(a, b)| list("<>", [a, b, rng.usize(2..14)])));
            let wishes = list("{}", pairs.map(|(a, b)| list("<>", [a, b, rng.usize(5..40), rng.usize(1..9)])));
            let duplex = "{<1, 2, 20>, <3, 4, 20>, <5, 6, 20>, <7, 8, 20>}".into();
            let bands = "[{3, 9, 16, 23, 29, 36}, {3, 9, 23, 29}]".into();
            let sizes = [("nbLinks", number(8)), ("nbBands", number(2)), ("band", row(8, 1, 2))];
            [("Band", bands), ("Duplex", duplex), ("Apart", apart), ("Wishes", wishes)]
                .into_iter()
                .chain(sizes)
                .collect()
        }
        "jobshop" | "flowshop" => {
            let routes =
                list("[]", (0..5).map(|_| list("[]", permutations(3)[rng.usize(..6)].iter().map(|it| it + 1))));
            let times = list("[]", (0..5).map(|_| row(3, 1, 30)));
            vec![("nbJobs", number(5)), ("nbMachines", number(3)), ("machine", routes), ("time", times)]
        }
        "shop" => {
            let steps = (1..=4).flat_map(|job| (1..=2).map(move |place| (job, place)));
            let modes = steps.flat_map(|(job, place)| {
                (1..=3).filter(move |k| (job + place + k) % 3 > 0).map(move |k| (job, place, k))
            });
            let modes = list("{}", modes.map(|(job, place, k)| list("<>", [job, place, k, rng.usize(1..20)])));
            vec![("nbMachines", number(3)), ("Modes", modes)]
        }
        "project" => {
            let (needs, arcs) = (list("[]", (0..8).map(|_| row(2, 1, 4))), "{<1, 4>, <2, 5>, <2, 6>}".into());
            let sizes = [("nbTasks", number(8)), ("nbResources", number(2)), ("capacity", "[11, 13]".into())];
            [("time", row(8, 4, 6)), ("need", needs), ("Arcs", arcs)].into_iter().chain(sizes).collect()
        }
        "tour" => vec![("nbTowns", number(8)), ("x", row(8, 0, 99)), ("y", row(8, 0, 99))],
        _ => {
            let mut sites = |depot: i64, low: i64, high: i64| {
                format!("[{depot}, {}, {depot}]", row(5, low, high).trim_matches(['[', ']']))
            };
            let sizes = [("nbCustomers", number(5)), ("nbVans", number(3)), ("capacity", number(12))];
            let times = [("opens", sites(0, 0, 40)), ("closes", sites(200, 80, 120)), ("service", sites(0, 1, 3))];
            [("x", sites(9, 0, 20)), ("y", sites(9, 0, 20)), ("demand", sites(0, 2, 4))]
                .into_iter()
                .chain(sizes)
                .chain(times)
                .collect()
        }
    }
}

fn instance(name: &str, data: &[(&str, String)]) -> Problem {
    let text =
        std::fs::read_to_string(format!("{}/benches/models/records/{name}.mod", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let fill = |line: &str| {
        let name = line.split([' ', '[']).nth(1).unwrap_or_default();
        data.iter().find(|datum| datum.0 == name).map_or(line.to_owned(), |datum| line.replace("...", &datum.1))
    };
    problem(&text.lines().map(fill).collect::<Vec<_>>().join("\n"))
}

/// The task after the searches on what it is lifted to, and no others. They stop at a cost that is known to be the least.
fn searched(problem: Problem, least: f64) -> Option<Task> {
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

#[test]
fn every_spelling_is_lifted_and_reaches_the_optimum_of_the_plain_one() {
    for (family, spellings) in [
        ("links", "links links-bigm links-matrix"),
        ("interference", "interference interference-flags interference-matrix"),
        ("jobshop", "jobshop-bigm jobshop-either"),
        ("shop", "shop-bigm shop-either"),
        ("flowshop", "flowshop-bigm flowshop-matrix flowshop-places"),
        ("project", "project-periods project-starts"),
        ("tour", "tour-arcs tour-next tour-places"),
        ("routes", "routes-arcs routes-next routes-vans"),
    ] {
        for seed in seeds(2) {
            let data = data(family, &mut Rng::with_seed(seed));
            let proved = solve(&instance(family, &data), &with(Engine::Cpsat), &mut |_| {}).unwrap();
            let least =
                proved.objective.first().copied().unwrap_or(if proved.point.is_some() { 0.0 } else { f64::INFINITY });
            assert!(proved.status == Status::Optimal || proved.objective.is_empty(), "{family}: {proved:?}");
            for spelling in spellings.split(' ') {
                let task =
                    searched(instance(spelling, &data), least).unwrap_or_else(|| panic!("{spelling} is not lifted"));
                assert_eq!(
                    (task.board.cost(), task.board.is_settled()),
                    (least, true),
                    "{spelling}, seed {seed}: {data:?}"
                );
            }
        }
    }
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

#[test]
fn a_big_m_job_shop_on_floats_is_proved_by_way_of_its_intervals() {
    let data = data("jobshop", &mut Rng::with_seed(7));
    let expected = solve(&instance("jobshop", &data), &with(Engine::Learning), &mut |_| {}).unwrap();
    let task = Task::new(instance("jobshop-bigm", &data), with(Engine::Auto));
    let mut worker = Worker::alone(task.options.deadline.clone(), 0, u64::MAX);
    crate::solve::engines::learning::run(task.lift().unwrap(), &mut worker).unwrap();
    let outcome = task.outcome(&task.problem);
    assert_eq!((outcome.status, outcome.objective), (Status::Optimal, expected.objective));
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
