//! Counting arguments on variables that must all keep apart, which no search by clauses makes in few steps.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Effort;
use super::root::Root;
use crate::judge::proof::{Apart, ClauseId, Literal, Mark, Number, Reason, Var, Variables};

const MOST_NODES: usize = 8192;
/// How many of the gaps that occur are tried.
const MOST_GAPS: usize = 8;
/// The steps for the cliques of one gap.
const WORK: u64 = 3_000_000;

/// Completes the proof, if a greedy search finds a clique that is too large.
pub(super) fn count(root: &mut Root, effort: &mut Effort) {
    let graph = Graph::new(root);
    effort.spend(10 * root.log.theory.facts.len());
    if graph.edges.len() < 3 || graph.nodes.len() > MOST_NODES {
        return;
    }
    if let Some(reason) = too_few_values(root, &graph, effort).or_else(|| crowded(&root.log.variables, &graph, effort))
    {
        root.conclude(None, reason);
    }
}

fn range(variables: &Variables, var: Var) -> Option<[i64; 2]> {
    Some([variables.least(2 * var)?.as_int()?, variables.least(2 * var + 1)?.as_int()?.checked_neg()?])
}

fn stretch(variables: &Variables, members: &[Var]) -> Option<[i64; 2]> {
    let ranges = members.iter().map(|&var| range(variables, var));
    ranges.reduce(|a, b| a.zip(b).map(|(a, b)| [a[0].min(b[0]), a[1].max(b[1])]))?
}

fn crowded(variables: &Variables, graph: &Graph, effort: &mut Effort) -> Option<Reason> {
    let mut gaps: Vec<i64> = graph.edges.values().map(|edge| edge.0).collect();
    gaps.sort_unstable();
    gaps.dedup();
    gaps.iter().rev().step_by(gaps.len().div_ceil(MOST_GAPS)).find_map(|&gap| {
        let needed = |members: &[Var]| {
            let [low, high] = stretch(variables, members)?;
            usize::try_from(high.checked_sub(low)? / gap).ok()?.checked_add(2)
        };
        graph.clique(gap, |_| true, needed, effort).map(Reason::Crowded)
    })
}

fn too_few_values(root: &Root, graph: &Graph, effort: &mut Effort) -> Option<Reason> {
    let (theory, variables) = (root.log.theory, &root.log.variables);
    let mark = |(clause, literals): (ClauseId, &[Literal])| match literals {
        [used, none]
            if used.side.is_multiple_of(2) && none.side % 2 == 1 && theory.tallies.contains_key(&none.var()) =>
        {
            let is_tie = variables.rounded(none).value.is_zero();
            is_tie.then_some((used.var(), Mark { tally: none.var(), used: used.var(), clause }))
        }
        _ => None,
    };
    let marks: FxHashMap<Var, Mark> =
        (0..).zip(theory.facts.iter().map(|fact| &*fact.literals)).filter_map(mark).collect();
    (0..).zip(&variables.sums).filter(|_| !marks.is_empty()).find_map(|(total, sum): (Var, _)| {
        let most = usize::try_from(variables.least(2 * total + 1)?.as_int()?.checked_neg()?).ok()?;
        let own = sum.as_ref()?.iter().map(|(var, weight)| marks.get(var).filter(|_| *weight == Number::ONE));
        let own = own.collect::<Option<Vec<_>>>()?;
        let among = &theory.tallies[&own[0].tally].among;
        let own = own.into_iter().filter(|mark| theory.tallies[&mark.tally].among == *among);
        let by_value: FxHashMap<i64, Mark> = own.map(|mark| (theory.tallies[&mark.tally].value, *mark)).collect();
        let is_counted = |var| variables.whole[var as usize] && among.binary_search(&var).is_ok();
        let apart = graph.clique(1, is_counted, |_| Some(most + 1), effort)?;
        let [low, high] = stretch(variables, &apart.members)?;
        let marks = (low..=high).map(|value| by_value.get(&value).copied()).collect::<Option<_>>()?;
        Some(Reason::Distinct { apart, total, marks })
    })
}

/// The facts which say that two variables are some distance apart.
struct Graph {
    nodes: IndexSet<Var, FxBuildHasher>,
    /// By the positions of two nodes, the lesser first: the gap, and its fact.
    edges: FxHashMap<[u32; 2], (i64, ClauseId)>,
}

impl Graph {
    fn new(root: &Root) -> Graph {
        let (variables, mut graph) =
            (&root.log.variables, Graph { nodes: IndexSet::default(), edges: FxHashMap::default() });
        for (id, fact) in (0..).zip(&root.log.theory.facts) {
            if let [first, second] = &*fact.literals
                && first.side == second.side ^ 1
                && let Some(&[(a, Number::Small(1)), (b, Number::Small(-1))]) =
                    variables.sums[first.var() as usize].as_deref()
                && let Some(gap @ 1..) = variables.rounded(first).value.min(variables.rounded(second).value).as_int()
            {
                let [a, b] = [a, b].map(|var| graph.nodes.insert_full(var).0 as u32);
                let edge = graph.edges.entry([a.min(b), a.max(b)]).or_default();
                *edge = (gap, id).max(*edge);
            }
        }
        graph
    }

    /// A clique with as many members as `needed` asks of it. Each start takes the best joined candidate in turn.
    fn clique(
        &self,
        gap: i64,
        is_allowed: impl Fn(Var) -> bool,
        needed: impl Fn(&[Var]) -> Option<usize>,
        effort: &mut Effort,
    ) -> Option<Apart> {
        let (words, until) = (self.nodes.len().div_ceil(64), effort.spent + WORK);
        let allowed: Vec<bool> = self.nodes.iter().map(|&var| is_allowed(var)).collect();
        let mut joined = vec![vec![0_u64; words]; self.nodes.len()];
        for (ends, _) in
            self.edges.iter().filter(|(ends, edge)| edge.0 >= gap && ends.iter().all(|&it| allowed[it as usize]))
        {
            let [a, b] = ends.map(|end| end as usize);
            joined[a][b / 64] |= 1 << (b % 64);
            joined[b][a / 64] |= 1 << (a % 64);
        }
        effort.spend(3 * self.edges.len() + words * self.nodes.len());
        let shared = |a: &[u64], b: &[u64]| a.iter().zip(b).map(|(a, b)| (a & b).count_ones() as usize).sum::<usize>();
        let mut starts: Vec<usize> = (0..joined.len()).collect();
        starts.sort_by_cached_key(|&node| std::cmp::Reverse(shared(&joined[node], &joined[node])));
        for start in starts {
            let (mut clique, mut members, mut open) = (vec![start], vec![self.nodes[start]], joined[start].clone());
            while let Some(size) = needed(&members).filter(|&size| clique.len() + shared(&open, &open) >= size) {
                if clique.len() >= size {
                    let pair = |a: usize, b: usize| self.edges[&[a.min(b) as u32, a.max(b) as u32]].1;
                    let pairs = (0..clique.len()).flat_map(|at| (0..at).map(move |other| (at, other)));
                    let pairs = pairs.map(|(at, other)| pair(clique[at], clique[other])).collect();
                    return Some(Apart { gap: gap.into(), members, pairs });
                }
                let candidates = (0..joined.len()).filter(|node| open[node / 64] >> (node % 64) & 1 == 1);
                let best = candidates.max_by_key(|&node| shared(&joined[node], &open))?;
                effort.spend(joined.len() + shared(&open, &open) * words);
                open.iter_mut().zip(&joined[best]).for_each(|(open, joined)| *open &= joined);
                clique.push(best);
                members.push(self.nodes[best]);
            }
            if effort.spent > until || effort.is_over() {
                break;
            }
        }
        None
    }
}
