//! Builds the binary space partition.

use rustc_hash::FxHashMap;

use super::exact::{ExactPolygon, Split};
use super::{BEYOND, InputFace, Plane, PlaneId, Planes, Snapper};
use crate::geometry::primitives::{interval, split};
use crate::geometry::{Bounds, Point, Vector, area_vector, mean};

/// Cosine of the largest angle at which a face within the overshoot of a plane still covers it.
const PARALLEL: f64 = 0.9;
/// Metres. A face that crosses a plane by less only ends there, given single precision in files.
pub(super) const NOISE: f64 = 1e-6;
/// Metres between the planes that may halve a crowded node.
const HALVING_STEP: f64 = 0.25;
/// Fewer faces than this are never worth an extra cut.
const CROWD: usize = 48;
/// A crowded node is halved unless its best plane's faces fill this share of its cross-section.
const WORTHY_SHARE: f64 = 0.1;
/// The weight of a face that covers nothing: its plane cuts last, and so cuts little.
const GUIDE_WEIGHT: f64 = 1e-6;
/// Nodes with fewer faces are not worth handing to another thread.
const PARALLEL_FACES: usize = 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Link {
    Node(u32),
    Cell(u32),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    pub plane: PlaneId,
    /// Behind the plane, and in front of it.
    pub children: [Link; 2],
}

/// Node 0 is the root, and every node comes before its children.
pub(super) struct Tree {
    pub nodes: Vec<Node>,
    pub cell_count: usize,
}

/// Where a node's plane passes through the node's region, and the faces that lie there.
pub(super) struct Cut {
    pub polygon: ExactPolygon,
    pub faces: Vec<InputFace>,
}

enum Subtree {
    Beyond,
    Cell,
    Fork(Box<(Cut, [Subtree; 2])>),
}

/// The half-spaces that make up a node's region, innermost first.
struct Region<'a> {
    plane: PlaneId,
    in_front: bool,
    within: Option<&'a Region<'a>>,
}

struct Builder {
    planes: Planes,
    /// For each axis, the low and the high side of a box around the bounds.
    frame: [[PlaneId; 2]; 3],
    /// For each axis, planes square to it at even steps from `origin`.
    halving: [Vec<PlaneId>; 3],
    origin: Point,
    /// A face that crosses a plane by less is not split by it, which would only make slivers.
    overshoot: f64,
}

/// The planes, the tree, and one cut for each of its nodes.
pub(super) fn build(
    mut snapper: Snapper,
    faces: Vec<InputFace>,
    bounds: Bounds,
    overshoot: f64,
) -> (Planes, Tree, Vec<Cut>) {
    let halving = [0, 1, 2].map(|axis| {
        let normal = Vector::ith(axis, 1.0);
        let steps = (bounds.size()[axis] / HALVING_STEP) as usize;
        (0..=steps)
            .filter(|_| faces.len() >= CROWD)
            .map(|step| snapper.snap_point(bounds.low + normal * (step as f64 * HALVING_STEP), normal))
            .collect()
    });

    let mut planes = snapper.into_planes();
    let mut sides = |bounds: Bounds| {
        [0, 1, 2].map(|axis| {
            [bounds.low, bounds.high].map(|corner| planes.add(Plane::through(corner, Vector::ith(axis, 1.0))))
        })
    };
    let (frame, walls) = (sides(bounds.grown(1.0)), sides(bounds));
    let builder = Builder { planes, frame, halving, origin: bounds.low, overshoot };
    let walls: Vec<_> = walls.iter().flat_map(|&[low, high]| [(low, true), (high, false)]).collect();
    let root = builder.enclose(&walls, faces, None);

    let mut tree = Tree { nodes: Vec::new(), cell_count: BEYOND + 1 };
    let mut cuts = Vec::new();
    tree.append(root, &mut cuts);
    (builder.planes, tree, cuts)
}

impl Tree {
    fn append(&mut self, subtree: Subtree, cuts: &mut Vec<Cut>) -> Link {
        match subtree {
            Subtree::Beyond => Link::Cell(BEYOND as u32),
            Subtree::Cell => {
                self.cell_count += 1;
                Link::Cell(self.cell_count as u32 - 1)
            }
            Subtree::Fork(fork) => {
                let (cut, children) = *fork;
                let index = self.nodes.len();
                self.nodes.push(Node { plane: cut.polygon.support(), children: [Link::Cell(0); 2] });
                cuts.push(cut);
                self.nodes[index].children = children.map(|child| self.append(child, cuts));
                Link::Node(index as u32)
            }
        }
    }
}

impl Builder {
    /// Cuts off what lies beyond each wall in turn, then divides what is left.
    fn enclose(&self, walls: &[(PlaneId, bool)], faces: Vec<InputFace>, within: Option<&Region>) -> Subtree {
        let Some((&(plane, in_front), rest)) = walls.split_first() else {
            return self.divide(faces, within);
        };
        let Some(polygon) = self.cross_section(plane, within) else {
            return Subtree::Beyond;
        };
        let inner = self.enclose(rest, faces, Some(&Region { plane, in_front, within }));
        let children = if in_front { [Subtree::Beyond, inner] } else { [inner, Subtree::Beyond] };
        Subtree::Fork(Box::new((Cut { polygon, faces: Vec::new() }, children)))
    }

    fn divide(&self, mut faces: Vec<InputFace>, within: Option<&Region>) -> Subtree {
        let polygon = loop {
            let Some((plane, area)) = best_plane(&faces) else {
                return Subtree::Cell;
            };
            let halved = self.halving_plane(&faces, area).and_then(|plane| self.cross_section(plane, within));
            match halved.or_else(|| self.cross_section(plane, within)) {
                Some(polygon) => break polygon,
                // These faces lie in the overshoot, just outside the region.
                None => faces.retain(|face| face.plane != plane),
            }
        };
        let plane = polygon.support();
        let is_large = faces.len() > PARALLEL_FACES;
        let (covering, [behind, ahead]) = self.sort_out(faces, plane);
        let child = |faces, in_front| self.divide(faces, Some(&Region { plane, in_front, within }));
        let children = if is_large {
            rayon::join(|| child(behind, false), || child(ahead, true)).into()
        } else {
            [child(behind, false), child(ahead, true)]
        };
        Subtree::Fork(Box::new((Cut { polygon, faces: covering }, children)))
    }

    /// A plane through the middle of many small faces, whose own planes would each cut far and
    /// wide while setting few of them aside.
    fn halving_plane(&self, faces: &[InputFace], best_area: f64) -> Option<PlaneId> {
        if faces.len() < CROWD {
            return None;
        }
        let centres = Bounds::of(faces.iter().map(|face| mean(face.outline.iter().copied())));
        let size = centres.size();
        let axis = size.imax();
        let cross_section = size.x * size.y + size.y * size.z + size.z * size.x;
        if best_area > WORTHY_SHARE * cross_section || size[axis] < 2.0 * HALVING_STEP {
            return None;
        }
        let step = ((centres.centre()[axis] - self.origin[axis]) / HALVING_STEP).round();
        self.halving[axis].get(step as usize).copied()
    }

    /// The part of a plane strictly inside a region.
    fn cross_section(&self, plane: PlaneId, mut region: Option<&Region>) -> Option<ExactPolygon> {
        let axis = self.planes[plane].normal().iamax();
        let (first, second) = (self.frame[(axis + 1) % 3], self.frame[(axis + 2) % 3]);
        let mut polygon = ExactPolygon::new(&self.planes, plane, [first[0], second[0], first[1], second[1]]);
        while let Some(&Region { plane, in_front, within }) = region {
            match (polygon.split(&self.planes, plane), in_front) {
                (Split::Across([_, part]), true) | (Split::Across([part, _]), false) => polygon = part,
                (Split::InFront, true) | (Split::Behind, false) => {}
                _ => return None,
            }
            region = within;
        }
        Some(polygon)
    }

    /// The faces that cover a plane, and those behind it and in front of it.
    fn sort_out(&self, faces: Vec<InputFace>, id: PlaneId) -> (Vec<InputFace>, [Vec<InputFace>; 2]) {
        let plane = &self.planes[id];
        let (mut covering, mut sides) = (Vec::new(), [Vec::new(), Vec::new()]);
        let height = |corner: Point| plane.height(corner);
        for face in faces {
            let agreement = self.planes[face.plane].normal().dot(&plane.normal());
            let is_parallel = agreement.abs() > PARALLEL;
            let mut place = |face: InputFace, reach: f64, side: usize| {
                if reach > self.overshoot {
                    sides[side].push(face);
                } else if face.source.is_some() && is_parallel {
                    covering.push(InputFace { forward: face.forward == (agreement > 0.0), ..face });
                }
            };
            // A face that grazes the plane may have much of its area in the overshoot.
            let slack = if is_parallel { NOISE } else { self.overshoot };
            let (low, high) = interval(&face.outline, height);
            if low < -slack && high > slack && high.max(-low) > self.overshoot {
                let [behind, ahead] = split(&face.outline, height);
                place(InputFace { outline: behind, ..face }, -low, 0);
                place(InputFace { outline: ahead, ..face }, high, 1);
            } else {
                place(face, high.max(-low), usize::from(high > -low));
            }
        }
        (covering, sides)
    }
}

/// The plane with the greatest area of faces, and that area.
fn best_plane(faces: &[InputFace]) -> Option<(PlaneId, f64)> {
    let mut areas = FxHashMap::<PlaneId, f64>::default();
    for face in faces {
        let weight = if face.source.is_some() { 1.0 } else { GUIDE_WEIGHT };
        *areas.entry(face.plane).or_default() += weight * area_vector(face.outline.iter().copied()).norm();
    }
    areas.into_iter().max_by(|a, b| a.1.total_cmp(&b.1).then(b.0.cmp(&a.0)))
}
