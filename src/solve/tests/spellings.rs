//! The benchmark models in their other spellings, against the plain ones.

use fastrand::Rng;

use super::lifting::{permutations, searched};
use super::models::{problem, with};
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

const MODELS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/models/records");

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
    problem(&text(name, data))
}

/// A model with its data written in.
fn text(name: &str, data: &[(&str, String)]) -> String {
    let text = std::fs::read_to_string(format!("{MODELS}/{name}.mod")).unwrap();
    let fill = |line: &str| {
        let name = line.split([' ', '[']).nth(1).unwrap_or_default();
        data.iter().find(|datum| datum.0 == name).map_or(line.to_owned(), |datum| line.replace("...", &datum.1))
    };
    text.lines().map(fill).collect::<Vec<_>>().join("\n")
}

/// Each other spelling of a family must be lifted, and the searches on that must reach the optimum of the plain one.
fn reach_one_optimum(family: &str, data: &[(&str, String)]) {
    let proved = solve(&instance(family, data), &with(Engine::Cpsat), &mut |_| {}).unwrap();
    assert!(proved.status == Status::Optimal || proved.objective.is_empty(), "{family}: {proved:?}");
    let least = proved.objective.first().copied().unwrap_or(if proved.point.is_some() { 0.0 } else { f64::INFINITY });
    let names = std::fs::read_dir(MODELS).unwrap().map(|file| file.unwrap().file_name().into_string().unwrap());
    let spellings: Vec<String> = names.filter(|name| name.starts_with(&format!("{family}-"))).collect();
    assert!(spellings.len() > 1);
    let on_tables = ["links", "interference"].into_iter().filter(|&plain| plain == family);
    for spelling in spellings.iter().map(|name| name.trim_end_matches(".mod")).chain(on_tables) {
        let task =
            searched(instance(spelling, data), least).unwrap_or_else(|| panic!("{spelling} is not lifted: {data:?}"));
        assert_eq!((task.board.cost(), task.board.is_settled()), (least, true), "{spelling}: {data:?}");
    }
}

#[test]
fn every_spelling_is_lifted_and_reaches_the_optimum_of_the_plain_one() {
    for family in ["links", "interference", "jobshop", "shop", "flowshop", "project", "tour", "routes"] {
        seeds(2).for_each(|seed| reach_one_optimum(family, &data(family, &mut Rng::with_seed(seed))));
    }
}

#[test]
fn customers_who_can_only_come_first_or_last_are_routed_in_every_spelling() {
    let windows = [("opens", "[0, 0, 25, 30, 35, 150, 0]"), ("closes", "[200, 16, 120, 120, 120, 160, 200]")];
    let windows = windows.map(|(name, values)| (name, values.to_owned()));
    reach_one_optimum("routes", &[&windows[..], &data("routes", &mut Rng::with_seed(3))].concat());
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

/// The searches must reach the optimum of a plain model with some more constraints, or of its spelling if that is lifted.
fn reach_it_beside(name: &str, constraints: &str) {
    for seed in seeds(3) {
        let model = text(name, &data(name.split('-').next().unwrap(), &mut Rng::with_seed(seed)));
        let model = format!("{} {constraints} }}", model.strip_suffix('}').unwrap());
        let by = |engine| solve(&problem(&model), &with(engine), &mut |_| {});
        let proved = by(Engine::Cpsat).or_else(|_| by(Engine::Scip)).unwrap();
        assert_eq!(proved.status, Status::Optimal);
        let task = Task::new(problem(&model), with(Engine::Search));
        task.board.raise_bound(proved.objective[0], "the test");
        let mut worker = Worker::alone(task.options.deadline.clone(), 0, 100 * MILLISECOND);
        search::dispatch(task.lift().unwrap_or(&task), &mut worker);
        assert_eq!(task.board.cost(), proved.objective[0], "{model}");
    }
}

#[test]
fn the_searches_on_orders_keep_to_side_constraints() {
    reach_it_beside("shop", "sum(m in Modes : m.machine == 1) presenceOf(mode[m]) <= 1;");
    reach_it_beside("routes", "forall(v in Vans) presenceOf(stop[v][1]) + presenceOf(stop[v][2]) != 2;");
    reach_it_beside("tour-arcs", "goes[2][5] == 1; forall(a in 3..4) goes[1][a] + goes[a][1] == 0;");
    reach_it_beside("tour-next", "after[2] == 5; after[1] != 3;");
    reach_it_beside("routes-next", "after[2] == 4;");
    reach_it_beside("tour-places", "town[2] < town[8];");
    reach_it_beside("tour-places", "forall(p in 1..7) town[p] + town[p + 1] != 11;");
}
