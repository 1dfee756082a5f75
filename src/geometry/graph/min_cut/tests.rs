//! The minimum cut against brute force on tiny graphs, and against petgraph's maximum flow on larger ones.

use petgraph::algo::dinics;
use petgraph::graph::{DiGraph, NodeIndex};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{PairwiseCost, minimum_cut};

type Problem = (Vec<i64>, Vec<PairwiseCost>);

/// Graphs in which each pair joins two nodes that are at most `reach` apart in number. With a short reach, flow
/// has a long way to go; with small unary costs, few nodes are fixed before it starts.
fn problems(nodes: usize, pairs: usize, reach: usize, largest_unary: i64) -> impl Strategy<Value = Problem> {
    let unary = prop_oneof![Just(0), -largest_unary..=largest_unary];
    let pair = (0..nodes, 1..=reach, [0..12_i64, 0..12])
        .prop_map(move |(node, step, costs)| PairwiseCost { nodes: [node, (node + step) % nodes], costs });
    (vec(unary, nodes), vec(pair, 0..pairs))
}

fn energy((unary, pairwise): &Problem, is_inside: impl Fn(usize) -> bool) -> i64 {
    let unmet = unary.iter().enumerate().filter(|&(node, &cost)| (cost > 0) != is_inside(node));
    let parted = |pair: &PairwiseCost| match pair.nodes.map(&is_inside) {
        [true, false] => pair.costs[0],
        [false, true] => pair.costs[1],
        _ => 0,
    };
    unmet.map(|(_, cost)| cost.abs()).sum::<i64>() + pairwise.iter().map(parted).sum::<i64>()
}

fn maximum_flow((unary, pairwise): &Problem) -> i64 {
    let (source, sink) = (unary.len(), unary.len() + 1);
    let mut graph = DiGraph::<(), u64>::new();
    for _ in 0..=sink {
        graph.add_node(());
    }
    let mut add_arc = |from: usize, to: usize, capacity: i64| {
        graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), capacity.max(0) as u64);
    };
    for (node, &cost) in unary.iter().enumerate() {
        add_arc(source, node, cost);
        add_arc(node, sink, -cost);
    }
    for &PairwiseCost { nodes: [first, second], costs } in pairwise {
        add_arc(first, second, costs[0]);
        add_arc(second, first, costs[1]);
    }
    dinics(&graph, NodeIndex::new(source), NodeIndex::new(sink)).0 as i64
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn the_cut_is_the_cheapest_choice_with_the_most_nodes_inside(problem in problems(8, 20, 7, 20)) {
        let inside = minimum_cut(problem.0.clone(), &problem.1);
        let found: u32 = (0..8).filter(|&node| inside[node]).map(|node| 1 << node).sum();
        let rank = |&choice: &u32| (energy(&problem, |node| choice >> node & 1 == 1), choice.count_zeros());
        prop_assert_eq!(Some(found), (0..1 << 8).min_by_key(rank));
    }

    #[test]
    fn the_cut_costs_as_much_as_the_maximum_flow(
        problem in prop_oneof![problems(300, 1500, 299, 40), problems(300, 1500, 4, 6), problems(300, 400, 20, 15)],
    ) {
        let inside = minimum_cut(problem.0.clone(), &problem.1);
        prop_assert_eq!(energy(&problem, |node| inside[node]), maximum_flow(&problem));
    }
}
