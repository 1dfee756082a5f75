//! Decides in exact arithmetic whether the interiors of two valid solids overlap. Solids that only touch do not.
//!
//! # Method
//!
//! Coordinates are counted in steps of their grid, so they are whole numbers, and every decision is the sign of a
//! determinant by the predicates of Shewchuk (1997). The interiors overlap if and only if one of these holds:
//!
//! 1. Two triangles pass through each other.
//! 2. The boundaries have a segment in common, and the sectors that the two solids fill around it overlap.
//! 3. A shell of one solid lies within the other. It meets the other's boundary in single points at most, or case 2
//!    would hold, so any point of it that is not on that boundary tells.

use std::cell::OnceCell;

use rustc_hash::FxHashMap;

use super::predicates::{Sector, front_view, side, triangles_cross, turn};
use crate::geometry::{Bounds, BoundsIndex, Mesh, Point, Vector, cyclic_pairs};

/// A valid solid, in steps of its grid.
struct GridSolid {
    mesh: Mesh,
    index: BoundsIndex,
    /// For each directed edge, the third corner of the triangle that runs along it.
    apexes: FxHashMap<(u32, u32), u32>,
    /// The bounds and the triangles of each shell.
    shells: Vec<(Bounds, Vec<usize>)>,
    bounds: Bounds,
}

/// Finds the pairs of valid solids whose interiors overlap at all, each with a point near the overlap. Their
/// coordinates must be multiples of `grid`. Only the pairs that `matter` are looked at.
pub fn exact_overlaps(
    solids: &[&Mesh],
    grid: Vector,
    matter: impl Fn(usize, usize) -> bool,
) -> Vec<([usize; 2], Point)> {
    let index = BoundsIndex::new(solids.iter().map(|solid| solid.bounds()).enumerate());
    let mut pairs: Vec<_> = index.pairs().filter(|&(first, second)| matter(first, second)).collect();
    pairs.sort_unstable();
    let grid = grid.abs();
    let in_steps: Vec<OnceCell<GridSolid>> = solids.iter().map(|_| OnceCell::new()).collect();
    let overlap = |pair: [usize; 2]| {
        let mut both = pair.map(|solid| in_steps[solid].get_or_init(|| GridSolid::new(solids[solid], grid)));
        both.sort_by_key(|solid| solid.mesh.triangles.len());
        let [small, large] = both;
        let point = small.enters(large).or_else(|| small.shell_within(large)).or_else(|| large.shell_within(small))?;
        Some((pair, point.component_mul(&grid)))
    };
    pairs.into_iter().filter_map(|pair| overlap(pair.into())).collect()
}

impl GridSolid {
    fn new(solid: &Mesh, grid: Vector) -> Self {
        let points = solid.points.iter().map(|point| point.component_div(&grid).map(f64::round)).collect();
        let mesh = Mesh { points, triangles: solid.triangles.clone() };
        let (shell_of, count) = mesh.connected_vertices().set_numbers();
        let (mut shells, mut apexes) = (vec![(Bounds::EMPTY, Vec::new()); count], FxHashMap::default());
        for (triangle, &[a, b, c]) in mesh.triangles.iter().enumerate() {
            apexes.extend([((a, b), c), ((b, c), a), ((c, a), b)]);
            let (bounds, triangles) = &mut shells[shell_of[a as usize]];
            *bounds = bounds.union(Bounds::of(mesh.corners(triangle)));
            triangles.push(triangle);
        }
        let index = BoundsIndex::new(mesh.all_corners().map(Bounds::of).enumerate());
        Self { bounds: mesh.bounds(), mesh, index, apexes, shells }
    }

    /// Finds a place where the boundaries meet and the interiors overlap. These are cases 1 and 2.
    fn enters(&self, other: &Self) -> Option<Point> {
        for (triangle, corners) in self.mesh.all_corners().enumerate() {
            let bounds = Bounds::of(corners);
            for near in other.index.meeting(bounds) {
                if triangles_cross(corners, other.mesh.corners(near))
                    || self.overlaps_at_an_edge(triangle, other, near)
                    || other.overlaps_at_an_edge(near, self, triangle)
                {
                    let near = Bounds::of(other.mesh.corners(near));
                    return Some((bounds.low.sup(&near.low) + bounds.high.inf(&near.high)) / 2.0);
                }
            }
        }
        None
    }

    /// Whether a stretch of an edge of `triangle` lies on the triangle `near` of the other solid, with both solids on
    /// one side of it.
    fn overlaps_at_an_edge(&self, triangle: usize, other: &Self, near: usize) -> bool {
        cyclic_pairs(&self.mesh.triangles[triangle]).any(|(from, to)| {
            let line = [self.point(from), self.point(to)];
            let Some(of_other) = other.sector_along(line, near) else { return false };
            self.sector_at(from, to).is_some_and(|sector| sector.overlaps(&of_other, line))
        })
    }

    /// The sector that the solid fills around one of its edges.
    fn sector_at(&self, from: u32, to: u32) -> Option<Sector> {
        let apex = |edge: (u32, u32)| self.apexes.get(&edge).map(|&apex| self.point(apex));
        Some(Sector { start: apex((to, from))?, end: apex((from, to))? })
    }

    /// The sector that the solid fills around a segment, if a stretch of that lies on one triangle.
    fn sector_along(&self, [from, to]: [Point; 2], triangle: usize) -> Option<Sector> {
        let corners = self.mesh.corners(triangle);
        if side(corners, from) != 0 || side(corners, to) != 0 {
            return None;
        }
        let turn = front_view(corners)?;
        let corner_to_the = |hand: i8| corners.into_iter().find(|&corner| turn([from, to, corner]) == hand);
        if let (Some(left), Some(right)) = (corner_to_the(1), corner_to_the(-1)) {
            let is_beyond = |(a, b): (Point, Point)| turn([a, b, from]) <= 0 && turn([a, b, to]) <= 0;
            return (!cyclic_pairs(&corners).any(is_beyond)).then_some(Sector { start: right, end: left });
        }
        // The segment misses the triangle's interior, but may run along one of its edges.
        let is_on_line = |vertex: u32| turn([from, to, self.point(vertex)]) == 0;
        let (a, b) = cyclic_pairs(&self.mesh.triangles[triangle]).find(|&(a, b)| is_on_line(a) && is_on_line(b))?;
        let axis = (to - from).iamax();
        let along = |point: Point| point[axis] * (to - from)[axis].signum();
        let (first, last) = if along(self.point(a)) < along(self.point(b)) { (a, b) } else { (b, a) };
        if along(self.point(first)) >= along(to) || along(self.point(last)) <= along(from) {
            return None;
        }
        self.sector_at(first, last)
    }

    /// Finds a point of a shell that lies within the other solid. This is case 3.
    fn shell_within(&self, other: &Self) -> Option<Point> {
        for (bounds, triangles) in &self.shells {
            if !other.bounds.contains(bounds.low) || !other.bounds.contains(bounds.high) {
                continue;
            }
            // All vertices may lie on the other's boundary, so the middles of edges are tried. Halves are exact.
            let edges = triangles.iter().flat_map(|&triangle| cyclic_pairs(&self.mesh.triangles[triangle]));
            let mut middles = edges.map(|(from, to)| (self.point(from) + self.point(to)) / 2.0);
            if let Some((middle, true)) = middles.find_map(|middle| Some((middle, other.contains(middle)?))) {
                return Some(middle);
            }
        }
        None
    }

    /// Whether an odd number of triangles lie above a point. There is no answer for a point on the boundary.
    fn contains(&self, point: Point) -> Option<bool> {
        // A ray that meets an edge is taken to be shifted by a trifle along x, and by far less along y.
        let turn_from_above = |(from, to): (Point, Point)| match turn(2, [from, to, point]) {
            0 if from.y != to.y => (from.y - to.y).signum() as i8,
            0 => (to.x - from.x).signum() as i8,
            hand => hand,
        };
        let mut is_inside = false;
        for triangle in self.index.meeting(Bounds::of([point, point.xy().push(self.bounds.high.z)])) {
            let corners = self.mesh.corners(triangle);
            let (side, upward) = (side(corners, point), turn(2, corners));
            if side == 0
                && front_view(corners).is_some_and(|turn| cyclic_pairs(&corners).all(|(a, b)| turn([a, b, point]) >= 0))
            {
                return None;
            }
            is_inside ^= side * upward < 0 && cyclic_pairs(&corners).all(|edge| turn_from_above(edge) == upward);
        }
        Some(is_inside)
    }

    fn point(&self, vertex: u32) -> Point {
        self.mesh.points[vertex as usize]
    }
}
