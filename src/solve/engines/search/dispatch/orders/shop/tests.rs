//! Moves on random shops against a graph that is loaded anew, and the search against enumeration.

use fastrand::Rng;

use super::graph::{Graph, Link, Links, Plan, Shop, Way};
use super::tabu::Tabu;
use crate::solve::tests::lifting::permutations;
use crate::solve::tests::seeds;
use crate::solve::worker::{MILLISECOND, Worker};
use crate::source::Deadline;

/// The first two operations have two ways.
fn shop(count: usize, rng: &mut Rng) -> (Shop, Plan) {
    let (mut before, mut after) = (vec![Vec::new(); count], vec![Vec::new(); count]);
    for (later, links) in before.iter_mut().enumerate().skip(2) {
        let (earlier, gap, is_from_end) = (rng.usize(..later), rng.i64(0..3), rng.u8(..4) > 0);
        links.push(Link { other: earlier as u32, is_from_end, gap });
        after[earlier].push(Link { other: later as u32, is_from_end, gap });
    }
    let setups = vec![(0, Vec::new()), (2, vec![0, rng.i64(0..3), rng.i64(0..3), 0])];
    let mut way = |machine| Way {
        machine,
        kind: rng.usize(..2),
        length: rng.i64(1..9),
        release: rng.i64(0..4),
        deadline: 1 << 40,
        delivery: 0,
    };
    let ways = (0..count).map(|at| if at < 2 { vec![way(0), way(1)] } else { vec![way(at % 2)] }).collect();
    let plan = Plan { ways: vec![0; count], keys: (0..count).map(|at| (0, at)).collect(), span: 999 };
    (Shop { ways, before: Links::new(&before), after: Links::new(&after), setups }, plan)
}

#[test]
fn a_move_leaves_the_paths_that_a_fresh_graph_has() {
    let mut counts = [0; 2];
    for seed in seeds(20) {
        let mut rng = Rng::with_seed(seed);
        let (shop, plan) = shop(14, &mut rng);
        let (mut graph, mut fresh) = (Graph::new(&shop), Graph::new(&shop));
        assert!(graph.load(&plan, 0));
        for _ in 0..100 {
            let at = rng.usize(..14);
            let way = rng.usize(..shop.ways[at].len());
            let others = graph.queues[shop.ways[at][way].machine].iter().filter(|&&other| other != at).count();
            counts[usize::from(graph.shift(at, way, rng.usize(..=others)))] += 1;
            assert!(fresh.load(&graph.plan(), 0));
            let paths = |graph: &Graph| graph.nodes.iter().map(|node| (node.head, node.tail)).collect::<Vec<_>>();
            assert_eq!(
                (paths(&graph), graph.span, &graph.queues),
                (paths(&fresh), fresh.span, &fresh.queues),
                "seed {seed}"
            );
        }
    }
    assert!(counts.iter().all(|&count| count > 100), "{counts:?}");
}

#[test]
fn the_search_finds_the_best_of_all_plans() {
    for seed in seeds(15) {
        let mut rng = Rng::with_seed(seed);
        let (shop, first) = shop(6, &mut rng);
        let (mut graph, mut least) = (Graph::new(&shop), i64::MAX);
        for (order, ways) in permutations(6).iter().flat_map(|order| (0..4).map(move |ways| (order, ways))) {
            let plan = Plan {
                ways: vec![ways % 2, ways / 2, 0, 0, 0, 0],
                keys: order.iter().map(|&it| (0, it)).collect(),
                span: 0,
            };
            least = if graph.load(&plan, 0) { least.min(graph.span) } else { least };
        }
        let mut tabu = Tabu::new(&shop, &first).unwrap();
        tabu.search(MILLISECOND, &mut rng, &mut Worker::alone(Deadline::default(), 0, u64::MAX));
        assert_eq!(tabu.best().span, least, "seed {seed}");
    }
}
