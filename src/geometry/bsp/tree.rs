//! Builds the BSP tree.
//!
//! # Method
//!
//! Six nodes cut out a box around the input. Within it, each node is cut by the plane that holds the greatest area
//! of the faces in its subspace, so that large walls cut first and small details cut only their own surroundings.
//! A node with many small faces is first bisected by an axis-aligned plane, as in a k-d tree. A subspace without
//! faces is a leaf, and becomes a cell.
//!
//! # Invariant
//!
//! A node's plane passes strictly inside its subspace, by exact predicates, so no cell is empty. Only the input
//! faces are split in floating point, and no cell depends on how precise that is.

use std::sync::atomic::{AtomicIsize, Ordering};

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::exact::ExactPolygon;
use super::{CellId, InputFace, Plane, PlaneId, Planes, Side, Snapper, Tag, UNBOUNDED};
use crate::geometry::primitives::{interval, split};
use crate::geometry::tolerance::{Angle, CURVED_FLATNESS};
use crate::geometry::{Bounds, Point, Vector, area_vector, mean};

/// The largest angle at which a face that lies within the overshoot of a plane still covers it.
const COVERING_TILT: Angle = Angle::degrees(25.84);
/// A face that crosses a plane by less than this only ends there, given the single precision of many files.
pub(super) const NOISE: f64 = 1e-6;
/// The overshoot where a curved surface is concerned. The cells between its planes are thinner than the usual one, and
/// would else be passed over.
const CURVED_OVERSHOOT: f64 = 4.0 * CURVED_FLATNESS;
/// The overshoot of a guide that crosses a curved surface. It is so small that the guide trims even the thinnest cell
/// there, which would else stand out as a fin.
const GUIDE_OVERSHOOT: f64 = 1e-10;
/// The distance between the axis-aligned planes that may bisect a crowded node.
const BISECTOR_SPACING: f64 = 0.25;
/// A node with fewer faces than this is never worth bisecting.
const CROWDED: usize = 96;
/// A crowded node is bisected unless the faces of its best plane have this share of the area of three sides
/// of the box around the faces.
const DOMINANT_SHARE: f64 = 0.1;
/// The weight of a guide's area. It is so low that a guide's plane cuts last, and therefore cuts little.
const GUIDE_WEIGHT: f64 = 1e-6;
/// A node with fewer faces than this is not worth handing to another thread.
const FACES_PER_TASK: usize = 64;
/// The distance by which the first rectangle of every cut reaches past the box.
const OUTER_MARGIN: f64 = 1.0;

/// A child of a node: another node, by its number, or a leaf.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Link<Leaf = CellId> {
    Node(u32),
    Leaf(Leaf),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Node<Leaf = CellId> {
    pub plane: PlaneId,
    /// The child behind the plane, and the one in front.
    pub children: [Link<Leaf>; 2],
}

/// Node 0 is the root, and every node comes before its children.
pub(super) struct Tree {
    pub nodes: Vec<Node>,
    pub cell_count: usize,
}

/// The polygon in which a node's plane crosses the node's subspace, and the input faces that lie there.
pub(super) struct Cut<T> {
    pub polygon: ExactPolygon,
    pub faces: Vec<InputFace<T>>,
}

/// The tree while threads build it, before its nodes and cells are numbered.
enum Subtree<T> {
    Unbounded,
    Cell,
    Node(Box<(Cut<T>, [Subtree<T>; 2])>),
}

/// The convex subspace of a node: a box, less what lies beyond the oblique planes of its ancestors. Most planes of a
/// building lie along the axes, and of those only the nearest on each side matters.
#[derive(Clone, Copy)]
struct Subspace<'a> {
    /// For each axis, the low and the high side of the box, each with the side of it that the box lies on.
    sides: [[(PlaneId, Side); 2]; 3],
    oblique: Option<&'a HalfSpace<'a>>,
}

/// An entry in a linked list that leads up towards the root.
struct HalfSpace<'a> {
    plane: PlaneId,
    side: Side,
    next: Option<&'a HalfSpace<'a>>,
}

struct TreeBuilder {
    planes: Planes,
    /// For each axis, the planes that may bisect a node, at even steps from `origin`.
    bisectors: [Vec<PlaneId>; 3],
    origin: Point,
    curved_planes: FxHashSet<PlaneId>,
    overshoot: f64,
    /// The number of nodes that may still be made. It is negative once there are too many.
    nodes_left: AtomicIsize,
}

/// Returns the planes, the tree, and one cut for each of its nodes. Also says whether it stopped short at `most_cells`.
pub(super) fn build<T: Tag>(
    mut snapper: Snapper,
    faces: Vec<InputFace<T>>,
    bounds: Bounds,
    overshoot: f64,
    most_cells: usize,
) -> (Planes, Tree, Vec<Cut<T>>, bool) {
    // Bisectors are snapped like faces, so that none lies a hair beside a wall.
    let mut bisectors: [Vec<PlaneId>; 3] = Default::default();
    if faces.len() >= CROWDED {
        for (axis, planes) in bisectors.iter_mut().enumerate() {
            let normal = Vector::ith(axis, 1.0);
            for step in 0..=(bounds.size()[axis] / BISECTOR_SPACING) as usize {
                planes.push(snapper.snap_point(bounds.low + normal * (step as f64 * BISECTOR_SPACING), normal));
            }
        }
    }

    let mut planes = snapper.into_planes();
    let mut sides_of = |bounds: Bounds| {
        [0, 1, 2].map(|axis| {
            [bounds.low, bounds.high].map(|corner| planes.add(Plane::through(corner, Vector::ith(axis, 1.0))))
        })
    };
    let (outer_box, inner_box) = (sides_of(bounds.grown(OUTER_MARGIN)), sides_of(bounds));
    let with_sides = |[low, high]: [PlaneId; 2]| [(low, Side::Front), (high, Side::Back)];
    let curved_planes = faces.iter().filter(|face| face.is_curved).map(|face| face.plane).collect();
    let nodes_left = AtomicIsize::new(most_cells.try_into().unwrap_or(isize::MAX));
    let builder = TreeBuilder { planes, bisectors, curved_planes, origin: bounds.low, overshoot, nodes_left };
    let everything = Subspace { sides: outer_box.map(with_sides), oblique: None };
    let root = builder.enclose(inner_box.map(with_sides).as_flattened(), faces, everything);

    let mut tree = Tree { nodes: Vec::new(), cell_count: usize::from(UNBOUNDED) + 1 };
    let mut cuts = Vec::new();
    tree.append(root, &mut cuts);
    (builder.planes, tree, cuts, builder.nodes_left.into_inner() < 0)
}

impl Tree {
    /// Numbers the nodes and cells of a subtree depth first, so that the numbers do not depend on threads.
    fn append<T>(&mut self, subtree: Subtree<T>, cuts: &mut Vec<Cut<T>>) -> Link {
        match subtree {
            Subtree::Unbounded => Link::Leaf(UNBOUNDED),
            Subtree::Cell => {
                self.cell_count += 1;
                Link::Leaf(CellId::from(self.cell_count - 1))
            }
            Subtree::Node(node) => {
                let (cut, children) = *node;
                let number = self.nodes.len();
                self.nodes.push(Node { plane: cut.polygon.support(), children: [Link::Leaf(UNBOUNDED); 2] });
                cuts.push(cut);
                self.nodes[number].children = children.map(|child| self.append(child, cuts));
                Link::Node(number as u32)
            }
        }
    }
}

impl TreeBuilder {
    /// Cuts off what lies beyond each of the box's half-spaces in turn, and then subdivides the box.
    fn enclose<T: Tag>(
        &self,
        half_spaces: &[(PlaneId, Side)],
        faces: Vec<InputFace<T>>,
        subspace: Subspace,
    ) -> Subtree<T> {
        let Some((&(plane, side), rest)) = half_spaces.split_first() else {
            return self.subdivide(faces, subspace);
        };
        let Some(polygon) = self.cross_section(plane, subspace) else {
            return Subtree::Unbounded;
        };
        let mut children = [Subtree::Unbounded, Subtree::Unbounded];
        children[side.index()] = self.within(subspace, plane, side, |half| self.enclose(rest, faces, half));
        Subtree::Node(Box::new((Cut { polygon, faces: Vec::new() }, children)))
    }

    fn subdivide<T: Tag>(&self, mut faces: Vec<InputFace<T>>, subspace: Subspace) -> Subtree<T> {
        let polygon = loop {
            let Some((plane, area)) = plane_with_most_area(&faces) else {
                return Subtree::Cell;
            };
            let bisection = self.bisector(&faces, area).and_then(|plane| self.cross_section(plane, subspace));
            match bisection.or_else(|| self.cross_section(plane, subspace)) {
                Some(polygon) => break polygon,
                // The faces of this plane lie in the overshoot, just outside the subspace.
                None => faces.retain(|face| face.plane != plane),
            }
        };
        if self.nodes_left.fetch_sub(1, Ordering::Relaxed) <= 0 {
            return Subtree::Cell;
        }
        let plane = polygon.support();
        let is_worth_a_task = faces.len() > FACES_PER_TASK;
        let (covering, [behind, in_front]) = self.partition_faces(faces, plane);
        let child = |faces, side| self.within(subspace, plane, side, |half| self.subdivide(faces, half));
        let children = if is_worth_a_task {
            rayon::join(|| child(behind, Side::Back), || child(in_front, Side::Front)).into()
        } else {
            [child(behind, Side::Back), child(in_front, Side::Front)]
        };
        Subtree::Node(Box::new((Cut { polygon, faces: covering }, children)))
    }

    /// Picks a plane through the middle of many small faces. Their planes would each cut far and wide, while
    /// disposing of few faces. `best_area` is the area that the best of those planes holds.
    fn bisector<T>(&self, faces: &[InputFace<T>], best_area: f64) -> Option<PlaneId> {
        if faces.len() < CROWDED {
            return None;
        }
        let centres = Bounds::of(faces.iter().map(|face| mean(face.polygon.iter().copied())));
        let size = centres.size();
        let axis = size.imax();
        let three_sides = size.x * size.y + size.y * size.z + size.z * size.x;
        if best_area > DOMINANT_SHARE * three_sides || size[axis] < 2.0 * BISECTOR_SPACING {
            return None;
        }
        let step = ((centres.centre()[axis] - self.origin[axis]) / BISECTOR_SPACING).round();
        self.bisectors[axis].get(step as usize).copied()
    }

    /// Works in the part of a subspace that lies on one side of a plane which passes through it.
    fn within<R>(&self, mut subspace: Subspace, plane: PlaneId, side: Side, work: impl FnOnce(Subspace) -> R) -> R {
        let Some(axis) = self.planes[plane].axis() else {
            let half_space = HalfSpace { plane, side, next: subspace.oblique };
            return work(Subspace { sides: subspace.sides, oblique: Some(&half_space) });
        };
        let is_high_side = self.planes[plane].normal()[axis] * side.sign() < 0.0;
        subspace.sides[axis][usize::from(is_high_side)] = (plane, side);
        work(subspace)
    }

    /// Clips a plane to a subspace. Returns `None` unless it passes strictly inside.
    fn cross_section(&self, plane: PlaneId, Subspace { sides, oblique }: Subspace) -> Option<ExactPolygon> {
        let axis = self.planes[plane].normal().iamax();
        let (first, second) = (sides[(axis + 1) % 3], sides[(axis + 2) % 3]);
        let mut polygon = ExactPolygon::new(&self.planes, plane, [first[0].0, second[0].0, first[1].0, second[1].0]);
        let ancestors = std::iter::successors(oblique, |half_space| half_space.next);
        let mut half_spaces = ancestors.map(|half_space| (half_space.plane, half_space.side)).chain(sides[axis]);
        half_spaces.all(|(cutter, side)| polygon.clip(&self.planes, cutter, side)).then_some(polygon)
    }

    /// Returns the faces that cover a plane, and those behind it and in front of it.
    ///
    /// A face, or a half of one, that stays within the overshoot of the plane goes to neither side. It covers the plane
    /// if it is roughly parallel to it, and is otherwise too thin to matter and is dropped.
    fn partition_faces<T: Tag>(
        &self,
        faces: Vec<InputFace<T>>,
        id: PlaneId,
    ) -> (Vec<InputFace<T>>, [Vec<InputFace<T>>; 2]) {
        let (plane, is_curved) = (&self.planes[id], self.curved_planes.contains(&id));
        let (mut covering, mut sides) = (Vec::new(), [Vec::new(), Vec::new()]);
        let distance = |corner: Point| plane.signed_distance(corner);
        for face in faces {
            let cosine = self.planes[face.plane].normal().dot(&plane.normal());
            let is_parallel = cosine.abs() > COVERING_TILT.cos();
            let is_across_curve = is_curved && !is_parallel;
            let overshoot = if is_across_curve && face.tag.is_none() {
                GUIDE_OVERSHOOT
            } else if is_across_curve || face.is_curved {
                CURVED_OVERSHOOT
            } else {
                self.overshoot
            };
            let mut assign = |face: InputFace<T>, farthest: f64, side: Side| {
                if farthest > overshoot {
                    sides[side.index()].push(face);
                } else if face.tag.is_some() && is_parallel {
                    let facing = if cosine > 0.0 { face.facing } else { face.facing.opposite() };
                    covering.push(InputFace { facing, ..face });
                }
            };
            let (low, high) = interval(&face.polygon, distance);
            let farthest = high.max(-low);
            // A face that grazes the plane may have much of its area in the overshoot, so any crossing of it counts.
            let least_crossing = if is_parallel { NOISE } else { overshoot };
            let crosses = low < -least_crossing && high > least_crossing;
            if crosses && farthest > overshoot {
                let [behind, in_front] = split(&face.polygon, distance);
                assign(InputFace { polygon: behind, ..face }, -low, Side::Back);
                assign(InputFace { polygon: in_front, ..face }, high, Side::Front);
            } else {
                assign(face, farthest, Side::of(high + low));
            }
        }
        (covering, sides)
    }
}

/// Returns the plane that holds the greatest area of faces, and that area.
fn plane_with_most_area<T>(faces: &[InputFace<T>]) -> Option<(PlaneId, f64)> {
    /// Up to this many faces, a list is quicker than a hash table.
    const FEW: usize = 16;
    let weighted = faces.iter().map(|face| {
        let weight = if face.tag.is_some() { 1.0 } else { GUIDE_WEIGHT };
        (face.plane, weight * area_vector(face.polygon.iter().copied()).norm())
    });
    let by_area = |a: &(PlaneId, f64), b: &(PlaneId, f64)| a.1.total_cmp(&b.1).then(b.0.cmp(&a.0));
    if faces.len() > FEW {
        let mut areas = FxHashMap::<PlaneId, f64>::with_capacity_and_hasher(faces.len() / 2, FxBuildHasher);
        weighted.for_each(|(plane, area)| *areas.entry(plane).or_default() += area);
        return areas.into_iter().max_by(by_area);
    }
    let mut areas = SmallVec::<[(PlaneId, f64); FEW]>::new();
    for (plane, area) in weighted {
        match areas.iter_mut().find(|(other, _)| *other == plane) {
            Some((_, sum)) => *sum += area,
            None => areas.push((plane, area)),
        }
    }
    areas.into_iter().max_by(by_area)
}
