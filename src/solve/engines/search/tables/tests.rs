//! The three searches on random tables, against enumeration.

use fastrand::Rng;

use super::anneal::Annealer;
use super::consistency::{Consistency, Verdict};
use super::exact::Exact;
use super::network::{Network, State};
use crate::ir::lift::{Costs, Pair};
use crate::solve::tests::seeds;
use crate::solve::worker::{MILLISECOND, Worker};
use crate::source::Deadline;

/// Now and then one decision has more values than a word has bits.
fn costs(rng: &mut Rng) -> Costs {
    let sizes =
        if rng.u8(..4) == 0 { vec![70, 3, 2, 2] } else { (0..rng.usize(2..6)).map(|_| rng.usize(1..5)).collect() };
    let (forbidden, hardness) = (1000, rng.u8(..6));
    let mut cells =
        |count: usize| (0..count).map(|_| if rng.u8(..10) < hardness { forbidden } else { rng.i32(0..20) }).collect();
    let unary = sizes.iter().map(|&size| cells(size)).collect();
    let pairs = (0..sizes.len()).flat_map(|b| (0..b).map(move |a| [a, b]));
    let pairs = pairs.map(|[a, b]| Pair { decisions: [a, b], costs: cells(sizes[a] * sizes[b]) }).collect();
    Costs { unary, pairs, forbidden }
}

fn total(costs: &Costs, values: &[usize]) -> i64 {
    let pairs = costs
        .pairs
        .iter()
        .map(|Pair { decisions: [a, b], costs: cells }| cells[values[*a] * costs.unary[*b].len() + values[*b]]);
    costs.unary.iter().zip(values).map(|(own, &value)| own[value]).chain(pairs).map(i64::from).sum()
}

#[test]
fn the_searches_find_what_enumeration_finds() {
    for seed in seeds(100) {
        let mut rng = Rng::with_seed(seed);
        let (costs, mut worker) = (costs(&mut rng), Worker::alone(Deadline::default(), 0, u64::MAX));
        let all = costs.unary.iter().fold(vec![Vec::new()], |all: Vec<Vec<usize>>, own| {
            all.iter().flat_map(|values| (0..own.len()).map(|value| [&values[..], &[value]].concat())).collect()
        });
        let (network, least) = (Network::new(&costs), all.iter().map(|values| total(&costs, values)).min().unwrap());
        match Consistency::new(&network).search(u64::MAX, &mut rng, &mut worker) {
            Verdict::Found(values) => assert!(total(&costs, &values) < 1000, "seed {seed}"),
            Verdict::Impossible => assert!(least >= 1000, "seed {seed}"),
            Verdict::Open => panic!("seed {seed} is open"),
        }

        let state = State::new(&network, rng.choice(&all).unwrap().clone());
        for (held, steps) in [(0, u64::MAX), (1, u64::MAX), (0, rng.u64(..2000))] {
            let free =
                (held..network.len()).map(|decision| (decision, (0..network.size(decision)).collect())).collect();
            let open = all.iter().filter(|values| values[..held] == state.values[..held]);
            let least = open.map(|values| total(&costs, values)).min().unwrap();
            let exact = Exact::solve(&network, &state, free, state.total + 1, steps, &mut worker);
            assert!(exact.floor <= least && (steps < u64::MAX || exact.floor == least), "seed {seed}");
            assert!(exact.best.is_none_or(|values| total(&costs, &values) == exact.ceiling), "seed {seed}");
        }

        let mut annealer = Annealer::new(&network, None, state.values);
        annealer.search(worker.spent() + MILLISECOND / 2, &mut rng, &mut worker);
        let (found, values) = annealer.best().unwrap();
        assert_eq!((*found, total(&costs, values)), (least, least), "seed {seed}");
    }
}
