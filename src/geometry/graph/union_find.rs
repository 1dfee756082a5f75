//! Connected groups of numbered things.

use petgraph::unionfind::UnionFind;

/// Joins things in pairs and lists the groups that result, in a reproducible order.
pub struct Groups(UnionFind<usize>);

impl Groups {
    pub fn new(count: usize) -> Self {
        Self(UnionFind::new(count))
    }

    pub fn from_pairs(count: usize, pairs: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let mut groups = Self::new(count);
        for (first, second) in pairs {
            groups.join(first, second);
        }
        groups
    }

    /// False if the two were in one group already.
    pub fn join(&mut self, first: usize, second: usize) -> bool {
        self.0.union(first, second)
    }

    /// Each thing's group, numbered in order of first appearance, and the number of groups.
    pub fn numbers(self) -> (Vec<usize>, usize) {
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

    /// The members of each group, ascending.
    pub fn members(self) -> Vec<Vec<usize>> {
        let (numbers, count) = self.numbers();
        let mut members = vec![Vec::new(); count];
        for (thing, number) in numbers.into_iter().enumerate() {
            members[number].push(thing);
        }
        members
    }
}
