//! The order in which activities can be placed. Those on a cycle of lags make one *block*, which is placed as a whole
//! and tried again if a lag is missed (the cycle structures of Franck, Neumann and Schwindt 2001).

use super::model::{END, Lag, Model, START, Time};

pub(super) struct Blocks {
    /// The activities of each block, in an order that follows the forward lags. Blocks follow all the lags.
    pub members: Vec<Vec<usize>>,
    /// By block, those that wait for it, and how many it waits for.
    pub successors: Vec<Vec<usize>>,
    pub waits: Vec<usize>,
    /// By activity, the later ones in that order that cannot start before it, and by how much.
    pub forward: Vec<Vec<(usize, Time)>>,
    /// By activity, its least length in any mode.
    pub lengths: Vec<Time>,
    /// By activity, the one whose place in the list it has.
    pub leaders: Vec<usize>,
}

impl Blocks {
    pub fn new(model: &Model) -> Self {
        let (operations, count) = (&model.operations, model.operations.len());
        let activities: Vec<usize> = (0..count).map(|at| model.activity(at)).collect();
        let lengths: Vec<Time> = (0..count).map(|at| least_length(model, at)).collect();
        let [mut onward, mut backward, mut forward] = [(); 3].map(|()| vec![Vec::new(); count]);
        for (at, operation) in operations.iter().enumerate() {
            for &Lag { other, from, to, gap } in &operation.after {
                let (first, second) = (activities[at], activities[other]);
                let gap = gap + if from == END { lengths[at] } else { 0 };
                onward[first].push((second, gap));
                backward[second].push((first, gap));
                forward[first].extend((to == START && gap >= 0).then_some((second, gap)));
            }
        }
        let roots = (0..count).filter(|&at| activities[at] == at);
        // Strong components, as Kosaraju finds them.
        let (mut seen, mut block_of, mut members) = (vec![false; count], vec![0; count], Vec::new());
        for root in finishing_order(&onward, roots.clone().rev(), &mut vec![false; count]).into_iter().rev() {
            let block = finishing_order(&backward, [root].into_iter(), &mut seen);
            block.iter().for_each(|&at| block_of[at] = members.len());
            members.extend((!block.is_empty()).then_some(block));
        }
        let mut places = vec![0; count];
        let sorted = finishing_order(&forward, roots.clone().rev(), &mut vec![false; count]);
        sorted.into_iter().rev().enumerate().for_each(|(place, at)| places[at] = place);
        members.iter_mut().for_each(|block| block.sort_unstable_by_key(|&at| places[at]));
        let (mut successors, mut waits) = (vec![Vec::new(); members.len()], vec![0; members.len()]);
        for at in roots {
            forward[at].retain(|&(next, _)| (block_of[at], places[at]) < (block_of[next], places[next]));
            successors[block_of[at]]
                .extend(onward[at].iter().map(|it| block_of[it.0]).filter(|&it| it != block_of[at]));
        }
        for later in &mut successors {
            later.sort_unstable();
            later.dedup();
            later.iter().for_each(|&block| waits[block] += 1);
        }
        Self { members, successors, waits, forward, lengths, leaders: leaders(model, &activities) }
    }

    /// Every activity, in an order that follows the forward lags.
    pub fn activities(&self) -> impl DoubleEndedIterator<Item = usize> + Clone {
        self.members.iter().flatten().copied()
    }
}

fn least_length(model: &Model, at: usize) -> Time {
    let operation = &model.operations[at];
    let of_modes = |&choice: &usize| model.choices[choice].modes.iter().map(|&it| model.operations[it].shortest).min();
    operation.choices.iter().filter_map(of_modes).fold(operation.shortest, Time::max)
}

/// The nodes not yet seen that a search in depth reaches, each after those that it first reached from it.
fn finishing_order(arcs: &[Vec<(usize, Time)>], roots: impl Iterator<Item = usize>, seen: &mut [bool]) -> Vec<usize> {
    let (mut order, mut path) = (Vec::new(), Vec::new());
    for root in roots {
        path.extend((!std::mem::replace(&mut seen[root], true)).then(|| (root, arcs[root].iter())));
        while let Some((node, rest)) = path.last_mut() {
            if let Some(&(next, _)) = rest.find(|arc| !seen[arc.0]) {
                seen[next] = true;
                path.push((next, arcs[next].iter()));
            } else {
                order.push(*node);
                path.pop();
            }
        }
    }
    order
}

fn leaders(model: &Model, activities: &[usize]) -> Vec<usize> {
    let mut tied = vec![Vec::new(); activities.len()];
    for [a, b] in model.ties.iter().map(|tie| tie.map(|at| activities[at])) {
        tied[a].push((b, 0));
        tied[b].push((a, 0));
    }
    let (mut leaders, mut seen) = (activities.to_vec(), vec![false; activities.len()]);
    for at in (0..activities.len()).filter(|&at| !tied[at].is_empty()) {
        finishing_order(&tied, [at].into_iter(), &mut seen).into_iter().for_each(|member| leaders[member] = at);
    }
    leaders
}
