//! Makes one cut across a needle, and keeps its neighbours joined to the pieces.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::geometry::primitives::{NearPoints, PointSet, interval, on_grid, triangulate_polygon};
use crate::geometry::tolerance::{GRID, VERTEX_SEPARATION};
use crate::geometry::validate::{Tolerances, is_valid_polygon};
use crate::geometry::{Point, Polygon, Vector, cyclic_pairs, mean};

/// The shares of a needle's length at which a cut is tried, if it has no corner to cut at.
const STATIONS: [f64; 7] = [0.5, 0.45, 0.55, 0.37, 0.63, 0.27, 0.73];
/// The number of corners nearest to the middle at which a cut is tried.
const NEAREST_CORNERS: usize = 4;
/// The share of a needle's length by which a cut may miss its middle.
const OFF_MIDDLE: f64 = 0.25;

/// Rings of numbered vertices, with the outer ring first.
type Rings = Vec<Vec<u32>>;

/// Polygons whose vertices are numbered, so that each knows its neighbours.
pub(super) struct Surface {
    points: Vec<Point>,
    near: NearPoints,
    /// The rings of each polygon, and the number of the original that it is a piece of. One that is gone has no rings.
    faces: Vec<(Rings, usize)>,
    face_along: FxHashMap<(u32, u32), usize>,
}

/// The place where a cut meets an edge of a needle's outer ring.
#[derive(Clone, Copy)]
struct CutEnd {
    edge: (u32, u32),
    point: Point,
    /// The vertex at that point, if there is one already.
    vertex: Option<u32>,
}

/// Some faces, each with the pieces that replace it.
type Replacements = Vec<(usize, Vec<Rings>)>;

impl Surface {
    pub fn new(polygons: &[Polygon]) -> Self {
        let mut numbers = PointSet::new(GRID);
        let mut number = |ring: &Vec<Point>| ring.iter().map(|&point| numbers.insert(point)).collect();
        let faces: Vec<Rings> =
            polygons.iter().map(|polygon| polygon.rings.iter().map(&mut number).collect()).collect();
        let (points, near) = (numbers.into_points(), NearPoints::new(VERTEX_SEPARATION));
        let mut surface = Self { points, near, faces: Vec::new(), face_along: FxHashMap::default() };
        surface.index_points(0);
        for (original, rings) in faces.into_iter().enumerate() {
            surface.add(rings, original);
        }
        surface
    }

    pub fn face(&self, face: usize) -> Polygon {
        self.polygon(&self.faces[face].0)
    }

    /// Returns the polygons in the order of their originals, each with the number of that.
    pub fn into_polygons(mut self) -> Vec<(Polygon, usize)> {
        self.faces.retain(|(rings, _)| !rings.is_empty());
        self.faces.sort_by_key(|&(_, original)| original);
        self.faces.iter().map(|(rings, original)| (self.polygon(rings), *original)).collect()
    }

    /// Makes the best cut across a needle that runs along an axis, if any suits it. Returns the new faces.
    pub fn cut(&mut self, face: usize, axis: Vector) -> Range<usize> {
        let (cuts, point_count) = (self.cuts(face, axis), self.points.len());
        // A neighbour that a cut bends too much falls into triangles. Cuts that spare it are tried first.
        for may_triangulate in [false, true] {
            for &cut in &cuts {
                if let Some(replacements) = self.replacements(face, cut, axis, may_triangulate) {
                    return self.apply(replacements, point_count);
                }
                self.points.truncate(point_count);
            }
        }
        0..0
    }

    /// Lists the ways to cut a needle, the best first. A cut from a corner needs fewer new vertices, but is worth
    /// making only near the middle, or where it closes the needle.
    fn cuts(&self, face: usize, axis: Vector) -> Vec<[CutEnd; 2]> {
        let ring = &self.faces[face].0[0];
        let corners: Vec<Point> = ring.iter().map(|&vertex| self.point(vertex)).collect();
        let (low, high) = interval(&corners, |corner| axis.dot(&corner));
        let off_middle = |station: f64| ((station - low) / (high - low) - 0.5).abs();
        let mut at_corners: Vec<f64> = corners.iter().map(|corner| axis.dot(corner)).collect();
        at_corners.sort_by(|&a, &b| off_middle(a).total_cmp(&off_middle(b)));
        at_corners.truncate(NEAREST_CORNERS);

        let mut cuts = Vec::new();
        for station in at_corners.into_iter().chain(STATIONS.map(|share| low + share * (high - low))) {
            let ends: Vec<CutEnd> = cyclic_pairs(ring).filter_map(|edge| self.cut_end(edge, axis, station)).collect();
            let [first, second] = ends[..] else { continue };
            if (first.point - second.point).norm() < VERTEX_SEPARATION {
                // An end that is a vertex already stays where it is, and the other comes to it.
                for (staying, moving) in [(first, second), (second, first)] {
                    if moving.vertex.is_none() {
                        cuts.push([staying, CutEnd { edge: moving.edge, ..staying }]);
                    }
                }
            } else if off_middle(station) < OFF_MIDDLE {
                cuts.push([first, second]);
            }
        }
        cuts
    }

    /// Finds where an edge passes a station along the axis. An end of the edge stands in for a point that is near it.
    fn cut_end(&self, edge: (u32, u32), axis: Vector, station: f64) -> Option<CutEnd> {
        let (from, to) = (self.point(edge.0), self.point(edge.1));
        let (start, end) = (axis.dot(&from), axis.dot(&to));
        if (start <= station) == (end <= station) {
            return None;
        }
        let point = on_grid(from.lerp(&to, (station - start) / (end - start)));
        let nearer = if (point - from).norm() < (point - to).norm() { edge.0 } else { edge.1 };
        if (self.point(nearer) - point).norm() < VERTEX_SEPARATION {
            return Some(CutEnd { edge, point: self.point(nearer), vertex: Some(nearer) });
        }
        Some(CutEnd { edge, point, vertex: None })
    }

    /// Works out what a cut makes of a needle and of its neighbours, if all of that is valid. It adds the new points.
    fn replacements(
        &mut self,
        face: usize,
        cut: [CutEnd; 2],
        axis: Vector,
        may_triangulate: bool,
    ) -> Option<Replacements> {
        let first = self.vertex_for(cut[0])?;
        let second = if cut[1].point == cut[0].point { first } else { self.vertex_for(cut[1])? };
        let mut needle = self.faces[face].0.clone();
        let mut neighbours: Vec<(usize, Rings)> = Vec::new();
        for ((from, to), vertex) in [(cut[0].edge, first), (cut[1].edge, second)] {
            if vertex == from || vertex == to {
                continue;
            }
            insert(&mut needle, (from, to), vertex);
            let Some(&neighbour) = self.face_along.get(&(to, from)) else { continue };
            if neighbours.last().is_none_or(|last| last.0 != neighbour) {
                neighbours.push((neighbour, self.faces[neighbour].0.clone()));
            }
            insert(&mut neighbours.last_mut()?.1, (to, from), vertex);
        }

        let mut replacements = vec![(face, self.halves(needle, [first, second], axis)?)];
        for (neighbour, rings) in neighbours {
            let pieces = if may_triangulate && !self.is_valid(&rings) {
                triangulate_polygon(rings, &self.points).into_iter().map(|corners| vec![corners.to_vec()]).collect()
            } else {
                vec![rings]
            };
            replacements.push((neighbour, pieces));
        }
        let are_valid = replacements.iter().flat_map(|(_, pieces)| pieces).all(|piece| self.is_valid(piece));
        (are_valid && !self.pinches(&replacements)).then_some(replacements)
    }

    /// Whether some pieces have an edge or a diagonal that another polygon has too. A validator works on triangles,
    /// so it would find more than two of them along that edge.
    fn pinches(&self, replacements: &Replacements) -> bool {
        let stays = |face: &usize| replacements.iter().all(|(replaced, _)| replaced != face);
        let pieces = replacements.iter().flat_map(|(_, pieces)| pieces);
        let mut seen = FxHashSet::default();
        pieces.flat_map(|piece| triangulate_polygon(piece.clone(), &self.points)).any(|corners| {
            cyclic_pairs(&corners).any(|edge| !seen.insert(edge) || self.face_along.get(&edge).is_some_and(stays))
        })
    }

    /// Parts a needle between two vertices of its outer ring. If they are one, a half may be left without an area.
    fn halves(&self, mut needle: Rings, [first, second]: [u32; 2], axis: Vector) -> Option<Vec<Rings>> {
        let mut ring = needle.remove(0);
        let start = ring.iter().position(|&vertex| vertex == first)?;
        ring.rotate_left(start);
        let middle = ring.iter().rposition(|&vertex| vertex == second).filter(|&middle| middle > 0)?;
        let mut halves = [vec![ring[..middle].to_vec()], vec![ring[middle..].to_vec()]];
        if first != second {
            halves[0][0].push(second);
            halves[1][0].push(first);
        }
        let station = axis.dot(&self.point(first));
        let is_ahead = |ring: &[u32]| axis.dot(&mean(ring.iter().map(|&vertex| self.point(vertex)))) > station;
        for hole in needle {
            halves[usize::from(is_ahead(&hole) != is_ahead(&halves[0][0]))].push(hole);
        }
        Some(halves.into_iter().filter(|half| first != second || half[0].len() > 2 || half.len() > 1).collect())
    }

    /// Adds a point for the end of a cut if it needs one, unless that would be too close to another.
    fn vertex_for(&mut self, end: CutEnd) -> Option<u32> {
        if end.vertex.is_some() {
            return end.vertex;
        }
        if self.near.candidates(end.point).any(|other| (self.point(other) - end.point).norm() < VERTEX_SEPARATION) {
            return None;
        }
        self.points.push(end.point);
        Some(self.points.len() as u32 - 1)
    }

    /// Makes a cut for which the points from `first_point` on were added. Returns the numbers of the new faces.
    fn apply(&mut self, replacements: Replacements, first_point: usize) -> Range<usize> {
        self.index_points(first_point);
        for &(face, _) in &replacements {
            for edge in std::mem::take(&mut self.faces[face].0).iter().flat_map(|ring| cyclic_pairs(ring)) {
                self.face_along.remove(&edge);
            }
        }
        let first_face = self.faces.len();
        for (face, pieces) in replacements {
            pieces.into_iter().for_each(|piece| self.add(piece, self.faces[face].1));
        }
        first_face..self.faces.len()
    }

    fn add(&mut self, rings: Rings, original: usize) {
        let face = self.faces.len();
        self.face_along.extend(rings.iter().flat_map(|ring| cyclic_pairs(ring)).map(|edge| (edge, face)));
        self.faces.push((rings, original));
    }

    fn index_points(&mut self, first: usize) {
        for (vertex, &point) in self.points.iter().enumerate().skip(first) {
            self.near.insert(vertex as u32, point);
        }
    }

    fn is_valid(&self, rings: &Rings) -> bool {
        is_valid_polygon(rings, &self.points, Tolerances::STRICT)
    }

    fn point(&self, vertex: u32) -> Point {
        self.points[vertex as usize]
    }

    fn polygon(&self, rings: &Rings) -> Polygon {
        Polygon::from_indexed(rings, &self.points)
    }
}

/// Puts a vertex into an edge of one of some rings.
fn insert(rings: &mut Rings, edge: (u32, u32), vertex: u32) {
    for ring in rings {
        let start = cyclic_pairs(ring).position(|other| other == edge);
        if let Some(start) = start {
            return ring.insert(start + 1, vertex);
        }
    }
}
