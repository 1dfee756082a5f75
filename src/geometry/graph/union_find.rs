//! Union-find, for the connected components of a graph.

/// Disjoint sets of the numbers from zero up. Sets are listed in the order of their lowest members,
/// so that the order of the unions changes nothing.
pub struct UnionFind(petgraph::unionfind::UnionFind<usize>);

impl UnionFind {
    /// Each number starts in a set by itself.
    pub fn new(count: usize) -> Self {
        Self(petgraph::unionfind::UnionFind::new(count))
    }

    /// The connected components of the graph that has `count` nodes and these edges.
    pub fn from_pairs(count: usize, pairs: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let mut sets = Self::new(count);
        for (first, second) in pairs {
            sets.union(first, second);
        }
        sets
    }

    /// Unites the sets of two members. Returns false if they were in one set already.
    pub fn union(&mut self, first: usize, second: usize) -> bool {
        self.0.union(first, second)
    }

    /// The number of each member's set, and how many sets there are.
    pub fn set_numbers(self) -> (Vec<usize>, usize) {
        let mut roots = self.0.into_labeling();
        let mut number_of_root = vec![usize::MAX; roots.len()];
        let mut count = 0;
        for root in &mut roots {
            if number_of_root[*root] == usize::MAX {
                number_of_root[*root] = count;
                count += 1;
            }
            *root = number_of_root[*root];
        }
        (roots, count)
    }

    /// The members of each set, in ascending order.
    pub fn sets(self) -> Vec<Vec<usize>> {
        let (numbers, count) = self.set_numbers();
        let mut sets = vec![Vec::new(); count];
        for (member, number) in numbers.into_iter().enumerate() {
            sets[number].push(member);
        }
        sets
    }
}
