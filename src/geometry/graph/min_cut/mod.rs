//! The cheapest way to call each node of a graph inside or outside.
//!
//! Push–relabel with regular global relabelling. Costs are integers, so the result does not depend
//! on the order of any sum.

use std::collections::VecDeque;

use rayon::prelude::*;

use super::UnionFind;

/// Each round settles fewer nodes; after these, the flow is quicker.
const SETTLING_ROUNDS: usize = 8;
const UNREACHED: u32 = u32::MAX;

/// Two nodes, and what it costs to part them.
#[derive(Clone, Copy, Debug)]
pub struct PairwiseCost {
    pub nodes: [usize; 2],
    /// `costs[i]` is due if `nodes[i]` alone is inside.
    pub costs: [i64; 2],
}

#[derive(Clone, Copy, Default)]
struct Arc {
    head: u32,
    reverse: u32,
    room: i64,
}

struct Network {
    /// The arcs that leave node `n` are `first[n]..first[n + 1]`.
    first: Vec<usize>,
    arcs: Vec<Arc>,
    /// Flow waiting at a node or, if negative, what it can still absorb.
    excess: Vec<i64>,
    /// A lower bound on the number of arcs to a node that can absorb.
    height: Vec<u32>,
}

/// Which nodes are inside. A positive pull is the cost of leaving its node outside, a negative one
/// of taking it in. Among equally cheap answers, this one has the most inside.
pub fn inside(mut pulls: Vec<i64>, bonds: &[PairwiseCost]) -> Vec<bool> {
    let (mut answers, open) = settle(&mut pulls, bonds);
    // What is left falls into many small problems, which threads can share.
    let (group_of, count) = UnionFind::from_pairs(pulls.len(), open.iter().map(|bond| bond.nodes.into())).set_numbers();
    let mut problems: Vec<(Vec<usize>, Vec<PairwiseCost>)> = vec![Default::default(); count];
    let mut place = vec![0; pulls.len()];
    for node in (0..pulls.len()).filter(|&node| answers[node].is_none()) {
        place[node] = problems[group_of[node]].0.len();
        problems[group_of[node]].0.push(node);
    }
    for bond in open {
        problems[group_of[bond.nodes[0]]].1.push(PairwiseCost { nodes: bond.nodes.map(|node| place[node]), ..bond });
    }
    problems.retain(|(nodes, _)| !nodes.is_empty());
    let solved: Vec<Vec<bool>> = problems
        .par_iter()
        .with_max_len(16)
        .map(|(nodes, bonds)| solve(nodes.iter().map(|&node| pulls[node]).collect(), bonds))
        .collect();
    for (&node, &is_inside) in problems.iter().flat_map(|(nodes, _)| nodes).zip(solved.iter().flatten()) {
        answers[node] = Some(is_inside);
    }
    answers.into_iter().map(|answer| answer == Some(true)).collect()
}

/// Answers for the nodes whose pull outweighs all their bonds. Those bonds become pulls on the
/// neighbours; the rest are returned.
fn settle(pulls: &mut [i64], bonds: &[PairwiseCost]) -> (Vec<Option<bool>>, Vec<PairwiseCost>) {
    let mut answers = vec![None; pulls.len()];
    let mut open = bonds.to_vec();
    for _ in 0..SETTLING_ROUNDS {
        // For each node, the most that its bonds can cost if it is outside, and if it is inside.
        let mut risks = vec![[0; 2]; pulls.len()];
        for (bond, end) in open.iter().flat_map(|bond| [(bond, 0), (bond, 1)]) {
            risks[bond.nodes[end]][0] += bond.costs[1 - end];
            risks[bond.nodes[end]][1] += bond.costs[end];
        }
        for ((answer, &pull), [if_outside, if_inside]) in answers.iter_mut().zip(&*pulls).zip(risks) {
            *answer = answer.or((pull >= if_inside || -pull > if_outside).then_some(pull >= if_inside));
        }
        open.retain(|bond| {
            for end in 0..2 {
                match answers[bond.nodes[end]] {
                    Some(true) => pulls[bond.nodes[1 - end]] += bond.costs[end],
                    Some(false) => pulls[bond.nodes[1 - end]] -= bond.costs[1 - end],
                    None => {}
                }
            }
            bond.nodes.iter().all(|&node| answers[node].is_none())
        });
    }
    (answers, open)
}

fn solve(pulls: Vec<i64>, bonds: &[PairwiseCost]) -> Vec<bool> {
    let mut network = Network::new(pulls, bonds);
    loop {
        let active = network.measure_heights();
        if active.is_empty() {
            return network.height.iter().map(|&height| height == UNREACHED).collect();
        }
        network.discharge(active);
    }
}

impl Network {
    fn new(excess: Vec<i64>, bonds: &[PairwiseCost]) -> Self {
        let mut first = vec![0; excess.len() + 1];
        for node in bonds.iter().flat_map(|bond| bond.nodes) {
            first[node + 1] += 1;
        }
        for node in 0..excess.len() {
            first[node + 1] += first[node];
        }
        let mut free = first.clone();
        let mut arcs = vec![Arc::default(); 2 * bonds.len()];
        for bond in bonds {
            let slots = bond.nodes.map(|node| {
                free[node] += 1;
                free[node] - 1
            });
            for end in 0..2 {
                arcs[slots[end]] =
                    Arc { head: bond.nodes[1 - end] as u32, reverse: slots[1 - end] as u32, room: bond.costs[end] };
            }
        }
        Self { first, arcs, height: vec![0; excess.len()], excess }
    }

    /// Sets every height to the true distance, and returns the nodes whose flow can still move on,
    /// the farthest first.
    fn measure_heights(&mut self) -> VecDeque<usize> {
        self.height.fill(UNREACHED);
        let mut reached: Vec<usize> = (0..self.excess.len()).filter(|&node| self.excess[node] < 0).collect();
        reached.iter().for_each(|&node| self.height[node] = 0);
        let mut next = 0;
        while let Some(&node) = reached.get(next) {
            next += 1;
            for arc in &self.arcs[self.first[node]..self.first[node + 1]] {
                let tail = arc.head as usize;
                if self.height[tail] == UNREACHED && self.arcs[arc.reverse as usize].room > 0 {
                    self.height[tail] = self.height[node] + 1;
                    reached.push(tail);
                }
            }
        }
        reached.into_iter().rev().filter(|&node| self.excess[node] > 0).collect()
    }

    /// Pushes flow downhill for about as long as measuring the heights again would take.
    fn discharge(&mut self, mut active: VecDeque<usize>) {
        let mut work = 0;
        while let Some(node) = active.pop_front().filter(|_| work <= self.arcs.len()) {
            let mut lowest = UNREACHED;
            for slot in self.first[node]..self.first[node + 1] {
                work += 1;
                let Arc { head, reverse, room } = self.arcs[slot];
                let head = head as usize;
                if room > 0 && self.height[head] < self.height[node] {
                    let flow = room.min(self.excess[node]);
                    self.arcs[slot].room -= flow;
                    self.arcs[reverse as usize].room += flow;
                    self.excess[node] -= flow;
                    self.excess[head] += flow;
                    if (1..=flow).contains(&self.excess[head]) {
                        active.push_back(head);
                    }
                    if self.excess[node] == 0 {
                        break;
                    }
                } else if room > 0 {
                    lowest = lowest.min(self.height[head]);
                }
            }
            if self.excess[node] > 0 {
                self.height[node] = lowest.saturating_add(1);
                if self.height[node] != UNREACHED {
                    active.push_back(node);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const NODES: usize = 8;

    fn cost(pulls: &[i64], bonds: &[PairwiseCost], is_inside: impl Fn(usize) -> bool) -> i64 {
        let unmet = pulls.iter().enumerate().filter(|&(node, &pull)| (pull > 0) != is_inside(node));
        let parted = |bond: &PairwiseCost| match bond.nodes.map(&is_inside) {
            [true, false] => bond.costs[0],
            [false, true] => bond.costs[1],
            _ => 0,
        };
        unmet.map(|(_, pull)| pull.abs()).sum::<i64>() + bonds.iter().map(parted).sum::<i64>()
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn no_other_choice_is_cheaper(
            pulls in prop::collection::vec(-20i64..20, NODES),
            bonds in prop::collection::vec((0..NODES, 1..NODES, 0i64..12, 0i64..12), 0..20),
        ) {
            let bonds: Vec<_> = bonds.into_iter().map(|(node, step, a, b)| PairwiseCost { nodes: [node, (node + step) % NODES], costs: [a, b] }).collect();
            let found = inside(pulls.clone(), &bonds);
            let cheapest = (0..1 << NODES).map(|choice| cost(&pulls, &bonds, |node| choice >> node & 1 == 1)).min();
            prop_assert_eq!(Some(cost(&pulls, &bonds, |node| found[node])), cheapest);
        }
    }
}
