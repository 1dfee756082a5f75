//! Finds the boxes that meet a box, or one another.
//!
//! The boxes that it starts with are in a bounding volume hierarchy, each of whose nodes halves its boxes along the
//! longest side of their centres. That is several times as quick to build and to search as an R-tree, which takes the few
//! that are added later.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};
use smallvec::{SmallVec, smallvec};

use super::Bounds;

/// The most boxes in a leaf.
const LEAF: usize = 4;
/// Fewer boxes than this are not worth handing to another thread.
const BOXES_PER_TASK: usize = 2048;

/// An index of numbered boxes. Coordinates must be finite.
pub struct BoundsIndex {
    boxes: Vec<(usize, Bounds)>,
    /// The bounds of each node, in depth-first order.
    nodes: Vec<Bounds>,
    added: RTree<GeomWithData<Rectangle<[f64; 3]>, usize>>,
}

/// A node, and the range of boxes beneath it.
#[derive(Clone, Copy)]
struct Node {
    number: usize,
    start: usize,
    end: usize,
}

impl Node {
    fn len(self) -> usize {
        self.end - self.start
    }

    /// The first child gets whole leaves, so that the number of nodes beneath it is known.
    #[inline]
    fn children(self) -> Option<[Self; 2]> {
        let leaves = self.len().div_ceil(LEAF) / 2;
        let middle = self.start + leaves * LEAF;
        let first = Self { number: self.number + 1, start: self.start, end: middle };
        (leaves > 0).then_some([first, Self { number: self.number + 2 * leaves, start: middle, end: self.end }])
    }
}

impl BoundsIndex {
    pub fn new(boxes: impl IntoIterator<Item = (usize, Bounds)>) -> Self {
        let mut boxes: Vec<(usize, Bounds)> = boxes.into_iter().collect();
        let mut nodes = vec![Bounds::EMPTY; 2 * boxes.len().div_ceil(LEAF).max(1) - 1];
        arrange(&mut boxes, &mut nodes);
        Self { boxes, nodes, added: RTree::new() }
    }

    pub fn insert(&mut self, number: usize, bounds: Bounds) {
        self.added.insert(GeomWithData::new(Rectangle::from_corners(bounds.low.into(), bounds.high.into()), number));
    }

    fn root(&self) -> Node {
        Node { number: 0, start: 0, end: self.boxes.len() }
    }

    pub fn meeting(&self, bounds: Bounds) -> impl Iterator<Item = usize> + '_ {
        let (mut pending, mut leaf): (SmallVec<[Node; 32]>, _) = (smallvec![self.root()], [].iter());
        let of_hierarchy = std::iter::from_fn(move || {
            loop {
                if let Some(&(number, _)) = leaf.find(|(_, other): &&(usize, Bounds)| other.meets(&bounds)) {
                    return Some(number);
                }
                let node = pending.pop()?;
                if self.nodes[node.number].meets(&bounds) {
                    match node.children() {
                        Some([first, second]) => {
                            pending.push(second);
                            pending.push(first);
                        }
                        None => leaf = self.boxes[node.start..node.end].iter(),
                    }
                }
            }
        });
        let window = (self.added.size() > 0).then(|| AABB::from_corners(bounds.low.into(), bounds.high.into()));
        let of_added = window.into_iter().flat_map(|window| self.added.locate_in_envelope_intersecting(window));
        of_hierarchy.chain(of_added.map(|entry| entry.data))
    }

    /// Lists each pair of the first boxes that meet once, with the lower number first.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        self.pairs_where(|_, _| true).into_iter()
    }

    /// Lists those of the pairs that pass a test, in ascending order.
    pub fn pairs_where(&self, passes: impl Fn(usize, usize) -> bool + Sync) -> Vec<(usize, usize)> {
        let mut pairs = Vec::new();
        self.add_pairs([self.root(); 2], &passes, &mut pairs);
        pairs.sort_unstable();
        pairs
    }

    fn add_pairs(
        &self,
        [a, b]: [Node; 2],
        passes: &(impl Fn(usize, usize) -> bool + Sync),
        pairs: &mut Vec<(usize, usize)>,
    ) {
        let (larger, smaller) = if a.len() < b.len() { (b, a) } else { (a, b) };
        match larger.children() {
            _ if !self.nodes[a.number].meets(&self.nodes[b.number]) => {}
            Some([first, second]) if a.number == b.number => {
                let mut of_second = Vec::new();
                if a.len() > BOXES_PER_TASK {
                    rayon::join(
                        || self.add_pairs([first; 2], passes, pairs),
                        || self.add_pairs([second; 2], passes, &mut of_second),
                    );
                } else {
                    [first, second].into_iter().for_each(|child| self.add_pairs([child; 2], passes, pairs));
                }
                pairs.append(&mut of_second);
                self.add_pairs([first, second], passes, pairs);
            }
            Some(children) => children.into_iter().for_each(|child| self.add_pairs([child, smaller], passes, pairs)),
            None => {
                for (place, &(own, bounds)) in (a.start..).zip(&self.boxes[a.start..a.end]) {
                    let others = &self.boxes[if a.number == b.number { place + 1 } else { b.start }..b.end];
                    let met = others.iter().filter(|(_, other)| other.meets(&bounds));
                    let ordered = met.map(|&(other, _)| (own.min(other), own.max(other)));
                    pairs.extend(ordered.filter(|&(first, second)| passes(first, second)));
                }
            }
        }
    }
}

/// Orders the boxes of one node, and works out its bounds and those of the nodes beneath it.
fn arrange(boxes: &mut [(usize, Bounds)], nodes: &mut [Bounds]) {
    let Some([first, second]) = Node { number: 0, start: 0, end: boxes.len() }.children() else {
        nodes[0] = Bounds::around(boxes.iter().map(|&(_, bounds)| bounds));
        return;
    };
    // A few boxes tell the longest side well enough.
    let sample = boxes.iter().step_by(boxes.len().div_ceil(4 * LEAF));
    let axis = Bounds::of(sample.map(|(_, bounds)| bounds.centre())).size().imax();
    let key = |(_, bounds): &(usize, Bounds)| bounds.low[axis] + bounds.high[axis];
    boxes.select_nth_unstable_by(first.end, |a, b| key(a).total_cmp(&key(b)));
    let ((low_boxes, high_boxes), (low_nodes, high_nodes)) =
        (boxes.split_at_mut(first.end), nodes.split_at_mut(second.number));
    if first.len() > BOXES_PER_TASK {
        rayon::join(|| arrange(low_boxes, &mut low_nodes[1..]), || arrange(high_boxes, high_nodes));
    } else {
        arrange(low_boxes, &mut low_nodes[1..]);
        arrange(high_boxes, high_nodes);
    }
    nodes[0] = nodes[1].union(nodes[second.number]);
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 32, rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn it_finds_what_a_search_through_all_boxes_does(
            centres in prop::collection::vec((prop::array::uniform3(0.0..10.0), 0.0..2.0), 0..70),
        ) {
            let boxes: Vec<Bounds> = centres.iter().map(|&(centre, size)| Bounds::of([centre.into()]).grown(size)).collect();
            let index = BoundsIndex::new(boxes.iter().copied().enumerate());
            let mut pairs = Vec::new();
            for (number, bounds) in boxes.iter().enumerate() {
                let met: Vec<usize> = (0..boxes.len()).filter(|&other| boxes[other].meets(bounds)).collect();
                let mut found: Vec<usize> = index.meeting(*bounds).collect();
                found.sort_unstable();
                prop_assert_eq!(&found, &met);
                pairs.extend(met.into_iter().filter(|&other| other > number).map(|other| (number, other)));
            }
            prop_assert_eq!(Vec::from_iter(index.pairs()), pairs);
        }
    }
}
