//! Minimises a binary energy exactly, by a minimum cut (a "graph cut").
//!
//! Each node is either inside or outside. The energy is a sum of unary costs, which are due when a node is on the
//! side that it does not prefer, and of pairwise costs, which are due when two nodes are on different sides:
//!
//! ```text
//! E = Σ max(unary, 0) over outside nodes + Σ max(-unary, 0) over inside nodes + Σ pairwise over parted pairs
//! ```
//!
//! No pairwise cost is negative, so the energy is submodular and its minimum is a minimum s-t cut (Kolmogorov and
//! Zabih 2004). The source stands for inside and the sink for outside.
//!
//! # Method
//!
//! 1. A node whose unary cost outweighs all of its pairwise costs is fixed at once. That fixes nearly all nodes.
//! 2. The rest fall into many small connected components, which are solved in parallel.
//! 3. Each is solved by FIFO push-relabel (Goldberg and Tarjan 1988) with global relabelling (Cherkassky and
//!    Goldberg 1997). Only its first phase is needed: once no excess can reach the sink, the nodes that have no
//!    path to the sink in the residual graph are inside.
//!
//! # Invariant
//!
//! Of all minima, the result is the one with the most nodes inside. That one is unique and costs are integers, so
//! the result depends neither on the order of the nodes nor on the number of threads.

use std::borrow::Cow;
use std::collections::VecDeque;

use rayon::prelude::*;

use super::UnionFind;

/// Each round of the first step fixes fewer nodes than the one before. After this many, the flow is quicker.
const FIXING_ROUNDS: usize = 8;
/// The most components that one task solves.
const COMPONENTS_PER_TASK: usize = 16;
/// The distance label of a node that has no path to the sink.
const UNREACHABLE: u32 = u32::MAX;

/// The cost of putting two nodes on different sides.
#[derive(Clone, Copy, Debug)]
pub struct PairwiseCost {
    pub nodes: [usize; 2],
    /// `costs[i]` is due if `nodes[i]` is inside and the other node is outside.
    pub costs: [i64; 2],
}

/// A connected set of nodes that are not yet fixed. Its pairwise costs count nodes by their place in `nodes`.
#[derive(Clone, Default)]
struct Subproblem {
    nodes: Vec<usize>,
    pairwise: Vec<PairwiseCost>,
}

#[derive(Clone, Copy, Default)]
struct Arc {
    head: u32,
    /// The arc that runs the other way between the same two nodes.
    reverse: u32,
    residual_capacity: i64,
}

/// A residual graph. The arcs from the source and to the sink are folded into the excess of each node.
struct Network {
    /// The arcs that leave node `n` are `first_arc[n]..first_arc[n + 1]`.
    first_arc: Vec<usize>,
    arcs: Vec<Arc>,
    /// The flow that waits at each node. A negative excess is the residual capacity of the node's arc to the sink.
    excess: Vec<i64>,
    /// For each node, a lower bound on the number of arcs to a node that can still pass flow to the sink.
    distance: Vec<u32>,
}

/// Returns for each node whether it is inside. A positive unary cost is due if its node is outside; the size of a
/// negative one is due if its node is inside.
pub fn minimum_cut(mut unary: Vec<i64>, pairwise: &[PairwiseCost]) -> Vec<bool> {
    let (mut sides, remaining) = fix_dominated_nodes(&mut unary, pairwise);
    let subproblems = subproblems(&sides, remaining);
    let solve = |Subproblem { nodes, pairwise }: &Subproblem| {
        push_relabel(nodes.iter().map(|&node| unary[node]).collect(), pairwise)
    };
    let solutions: Vec<Vec<bool>> = subproblems.par_iter().with_max_len(COMPONENTS_PER_TASK).map(solve).collect();
    for (subproblem, solution) in subproblems.iter().zip(solutions) {
        for (&node, is_inside) in subproblem.nodes.iter().zip(solution) {
            sides[node] = Some(is_inside);
        }
    }
    sides.into_iter().map(|side| side == Some(true)).collect()
}

/// Fixes the nodes whose unary cost outweighs all their pairwise costs, and adds those to the unary costs of their
/// neighbours. Returns whether each fixed node is inside, and the pairwise costs between the others.
fn fix_dominated_nodes(unary: &mut [i64], pairwise: &[PairwiseCost]) -> (Vec<Option<bool>>, Vec<PairwiseCost>) {
    let mut sides = vec![None; unary.len()];
    let mut remaining = Cow::Borrowed(pairwise);
    for _ in 0..FIXING_ROUNDS {
        // For each node, this holds the most that its pairs can cost if it is outside, and if it is inside.
        let mut worst_cases = vec![[0; 2]; unary.len()];
        for pair in remaining.iter() {
            for end in 0..2 {
                worst_cases[pair.nodes[end]][0] += pair.costs[1 - end];
                worst_cases[pair.nodes[end]][1] += pair.costs[end];
            }
        }
        for ((side, &unary), [if_outside, if_inside]) in sides.iter_mut().zip(&*unary).zip(worst_cases) {
            // A tie goes to the inside, as the invariant demands.
            if side.is_none() && (unary >= if_inside || -unary > if_outside) {
                *side = Some(unary >= if_inside);
            }
        }
        let unsettled = remaining.iter().copied().filter(|pair| {
            for end in 0..2 {
                match sides[pair.nodes[end]] {
                    Some(true) => unary[pair.nodes[1 - end]] += pair.costs[end],
                    Some(false) => unary[pair.nodes[1 - end]] -= pair.costs[1 - end],
                    None => {}
                }
            }
            pair.nodes.iter().all(|&node| sides[node].is_none())
        });
        remaining = Cow::Owned(unsettled.collect());
    }
    (sides, remaining.into_owned())
}

fn subproblems(sides: &[Option<bool>], pairwise: Vec<PairwiseCost>) -> Vec<Subproblem> {
    let edges = pairwise.iter().map(|pair| pair.nodes.into());
    let (component_of, count) = UnionFind::from_pairs(sides.len(), edges).set_numbers();
    let mut subproblems = vec![Subproblem::default(); count];
    let mut local_number = vec![0; sides.len()];
    for node in (0..sides.len()).filter(|&node| sides[node].is_none()) {
        let nodes = &mut subproblems[component_of[node]].nodes;
        local_number[node] = nodes.len();
        nodes.push(node);
    }
    for pair in pairwise {
        let nodes = pair.nodes.map(|node| local_number[node]);
        subproblems[component_of[pair.nodes[0]]].pairwise.push(PairwiseCost { nodes, ..pair });
    }
    subproblems.retain(|subproblem| !subproblem.nodes.is_empty());
    subproblems
}

fn push_relabel(unary: Vec<i64>, pairwise: &[PairwiseCost]) -> Vec<bool> {
    let mut network = Network::new(unary, pairwise);
    loop {
        let active = network.relabel_globally();
        if active.is_empty() {
            return network.distance.iter().map(|&distance| distance == UNREACHABLE).collect();
        }
        network.discharge(active);
    }
}

impl Network {
    fn new(excess: Vec<i64>, pairwise: &[PairwiseCost]) -> Self {
        let mut first_arc = vec![0; excess.len() + 1];
        for node in pairwise.iter().flat_map(|pair| pair.nodes) {
            first_arc[node + 1] += 1;
        }
        for node in 0..excess.len() {
            first_arc[node + 1] += first_arc[node];
        }
        let mut next_arc = first_arc.clone();
        let mut arcs = vec![Arc::default(); 2 * pairwise.len()];
        for pair in pairwise {
            let numbers = pair.nodes.map(|node| {
                next_arc[node] += 1;
                next_arc[node] - 1
            });
            for end in 0..2 {
                let (head, reverse) = (pair.nodes[1 - end] as u32, numbers[1 - end] as u32);
                arcs[numbers[end]] = Arc { head, reverse, residual_capacity: pair.costs[end] };
            }
        }
        Self { first_arc, arcs, distance: vec![0; excess.len()], excess }
    }

    /// Sets every distance label to the true distance, by a breadth-first search back from the sink. Returns the
    /// active nodes, whose excess can still reach the sink, with the farthest first.
    fn relabel_globally(&mut self) -> VecDeque<usize> {
        self.distance.fill(UNREACHABLE);
        let mut reached: Vec<usize> = (0..self.excess.len()).filter(|&node| self.excess[node] < 0).collect();
        for &node in &reached {
            self.distance[node] = 0;
        }
        let mut next = 0;
        while let Some(&node) = reached.get(next) {
            next += 1;
            for arc in &self.arcs[self.first_arc[node]..self.first_arc[node + 1]] {
                let neighbour = arc.head as usize;
                if self.distance[neighbour] == UNREACHABLE && self.arcs[arc.reverse as usize].residual_capacity > 0 {
                    self.distance[neighbour] = self.distance[node] + 1;
                    reached.push(neighbour);
                }
            }
        }
        reached.into_iter().rev().filter(|&node| self.excess[node] > 0).collect()
    }

    /// Pushes and relabels for about as long as a global relabelling takes.
    fn discharge(&mut self, mut active: VecDeque<usize>) {
        let mut arcs_scanned = 0;
        while arcs_scanned <= self.arcs.len()
            && let Some(node) = active.pop_front()
        {
            let mut nearest = UNREACHABLE;
            for arc in self.first_arc[node]..self.first_arc[node + 1] {
                arcs_scanned += 1;
                let Arc { head, reverse, residual_capacity } = self.arcs[arc];
                let head = head as usize;
                if residual_capacity == 0 {
                    continue;
                }
                if self.distance[head] >= self.distance[node] {
                    nearest = nearest.min(self.distance[head]);
                    continue;
                }
                let flow = residual_capacity.min(self.excess[node]);
                self.arcs[arc].residual_capacity -= flow;
                self.arcs[reverse as usize].residual_capacity += flow;
                self.excess[node] -= flow;
                self.excess[head] += flow;
                let has_become_active = (1..=flow).contains(&self.excess[head]);
                if has_become_active {
                    active.push_back(head);
                }
                if self.excess[node] == 0 {
                    break;
                }
            }
            if self.excess[node] > 0 {
                self.distance[node] = nearest.saturating_add(1);
                if self.distance[node] != UNREACHABLE {
                    active.push_back(node);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests;
