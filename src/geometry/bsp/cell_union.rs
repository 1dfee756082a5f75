//! A choice of cells, and questions about where it is.

use super::CellComplex;
use super::tree::{Link, Node};
use crate::geometry::Point;
use crate::geometry::primitives::{ConvexPolygon, interval, split};

const OUTSIDE: Link = Link::Cell(0);
const INSIDE: Link = Link::Cell(1);

/// The union of some cells of a complex.
pub struct CellUnion<'a> {
    pub complex: &'a CellComplex,
    /// For each cell, whether it belongs.
    pub inside: Vec<bool>,
    /// The complex's tree without the planes that have the same on both sides.
    nodes: Vec<Node>,
    root: Link,
}

/// What is left of an outline outside the solid.
enum Remainder {
    Whole,
    Pieces(Vec<ConvexPolygon>),
}

impl<'a> CellUnion<'a> {
    pub fn new(complex: &'a CellComplex, inside: Vec<bool>) -> Self {
        let mut nodes = complex.tree.nodes.clone();
        let mut stands_for = vec![OUTSIDE; nodes.len()];
        for (index, node) in nodes.iter_mut().enumerate().rev() {
            node.children = node.children.map(|child| match child {
                Link::Cell(cell) => Link::Cell(u32::from(inside[cell as usize])),
                Link::Node(child) => stands_for[child as usize],
            });
            let [behind, ahead] = node.children;
            stands_for[index] = if behind == ahead { behind } else { Link::Node(index as u32) };
        }
        Self { complex, inside, nodes, root: stands_for.first().copied().unwrap_or(OUTSIDE) }
    }

    pub fn contains(&self, point: Point) -> bool {
        let mut link = self.root;
        while let Link::Node(node) = link {
            let Node { plane, children } = self.nodes[node as usize];
            link = children[usize::from(self.complex.planes[plane].height(point) > 0.0)];
        }
        link == INSIDE
    }

    /// Whether any of the straight line between two points lies inside.
    pub fn blocks(&self, from: Point, to: Point) -> bool {
        let mut pending = vec![(self.root, from, to)];
        while let Some((link, from, to)) = pending.pop() {
            let Link::Node(node) = link else {
                if link == INSIDE {
                    return true;
                }
                continue;
            };
            let Node { plane, children } = self.nodes[node as usize];
            let [start, end] = [from, to].map(|point| self.complex.planes[plane].height(point));
            let [first, last] = [start, end].map(|height| children[usize::from(height > 0.0)]);
            if first == last {
                pending.push((first, from, to));
            } else {
                let crossing = from + (to - from) * (start / (start - end));
                pending.extend([(first, from, crossing), (last, crossing, to)]);
            }
        }
        false
    }

    /// The convex pieces of an outline that lie outside. What lies on the solid's surface, to
    /// within `tolerance`, is not outside.
    pub fn clip(&self, outline: ConvexPolygon, tolerance: f64) -> Vec<ConvexPolygon> {
        self.remainder(self.root, &outline, tolerance).of(outline)
    }

    fn remainder(&self, link: Link, outline: &[Point], tolerance: f64) -> Remainder {
        let Link::Node(node) = link else {
            return if link == INSIDE { Remainder::Pieces(Vec::new()) } else { Remainder::Whole };
        };
        let Node { plane, children: [behind, ahead] } = self.nodes[node as usize];
        let plane = &self.complex.planes[plane];
        let descend = |link, outline: &[Point]| self.remainder(link, outline, tolerance);
        let (low, high) = interval(outline, |corner| plane.height(corner));
        match (low < -tolerance, high > tolerance) {
            (true, false) => descend(behind, outline),
            (false, true) => descend(ahead, outline),
            (false, false) => match descend(behind, outline) {
                Remainder::Whole => descend(ahead, outline),
                Remainder::Pieces(pieces) => {
                    Remainder::Pieces(pieces.into_iter().flat_map(|piece| descend(ahead, &piece).of(piece)).collect())
                }
            },
            (true, true) => {
                let [back, front] = split(outline, |corner| plane.height(corner));
                match (descend(behind, &back), descend(ahead, &front)) {
                    (Remainder::Whole, Remainder::Whole) => Remainder::Whole,
                    (first, second) => Remainder::Pieces([first.of(back), second.of(front)].concat()),
                }
            }
        }
    }
}

impl Remainder {
    fn of(self, outline: ConvexPolygon) -> Vec<ConvexPolygon> {
        match self {
            Self::Whole => vec![outline],
            Self::Pieces(pieces) => pieces,
        }
    }
}
