//! Triangulates flat faces, whatever their rings do.
//!
//! Sound rings get a constrained Delaunay triangulation. Rings that touch get their ears clipped, which keeps their
//! corners too. Either result counts only if it has the face's area. Rings that cross or overlap are overlaid: the face is
//! what its outline encloses and none of its holes does.

use ifc_lite_geometry::Profile2D;

use super::path::SAME_POINT;
use crate::geometry::primitives::{Axes, MultiPolygon, Ring, encloses, orient2d, signed_area, triangulate_rings};
use crate::geometry::{Mesh, Point, Point2, Vector, area_vector, cyclic_pairs, unit};

/// The share by which the triangles of a face may miss its area through rounding.
const SAME_AREA: f64 = 1e-6;

pub(super) fn without_repeats(ring: &mut Vec<Point>) {
    ring.dedup_by(|a, b| (*a - *b).norm() < SAME_POINT);
    if let [first, .., last] = ring[..]
        && (first - last).norm() < SAME_POINT
    {
        ring.pop();
    }
}

/// Returns the work of finding the holes, each of which is tested against the outline edge by edge.
pub(super) fn cost_of_holes(rings: &[Vec<Point>]) -> usize {
    rings.iter().map(Vec::len).max().unwrap_or(0).saturating_mul(rings.len().saturating_sub(1))
}

pub(super) fn flat(rings: Vec<Vec<Point>>) -> Mesh {
    let mut mesh = Mesh::default();
    add_flat(&mut mesh, rings);
    mesh
}

/// Adds the region within rings that lie in one plane. The largest ring decides which way it faces, and a ring outside
/// that one becomes a separate face.
pub(super) fn add_flat(mesh: &mut Mesh, mut rings: Vec<Vec<Point>>) {
    rings.iter_mut().for_each(without_repeats);
    rings.retain(|ring| ring.len() > 2);
    if let [ring] = &rings[..]
        && is_small_and_convex(ring)
    {
        let first = mesh.points.len() as u32;
        mesh.triangles.extend((2..ring.len() as u32).map(|corner| [first, first + corner - 1, first + corner]));
        mesh.points.extend(ring);
        return;
    }
    rings.sort_by_cached_key(|ring| std::cmp::Reverse(area_vector(ring.iter().copied()).norm().to_bits()));
    let Some(outer) = rings.first() else { return };
    let (axes, origin) = (Axes::new(normal_of(outer)), outer[0]);
    let flatten = |ring: &[Point]| ring.iter().map(|point| axes.flatten(point - origin)).collect::<Ring>();
    let outline = flatten(outer);
    let is_hole = |ring: &Vec<Point>| {
        /// The most corners of a ring that are tested against the outline.
        const PROBES: usize = 8;
        let stride = ring.len().div_ceil(PROBES);
        flatten(ring).into_iter().step_by(stride).any(|corner| encloses(&outline, corner))
    };
    let (mut holes, islands): (Vec<_>, Vec<_>) = rings.split_off(1).into_iter().partition(is_hole);
    holes.iter_mut().filter(|hole| signed_area(&flatten(hole)) > 0.0).for_each(|hole| hole.reverse());
    rings.extend(holes);

    let mut add = |points: Vec<Point>, triangles: Vec<[u32; 3]>| mesh.append(&Mesh { points, triangles });
    let flattened: Vec<Ring> = rings.iter().map(|ring| flatten(ring)).collect();
    if let Some(triangles) = triangulated(&flattened) {
        add(rings.concat(), triangles);
    } else {
        for polygon in overlaid(&flattened) {
            let points = polygon.iter().flatten().map(|&corner| origin + axes.lift(corner, 0.0)).collect();
            add(points, triangulated(&polygon).unwrap_or_else(|| clipped_ears(&polygon)));
        }
    }
    for island in islands {
        add_flat(mesh, vec![island]);
    }
}

/// Returns the polygons that the first ring encloses and no other does. Each is its outline and then its holes.
pub(super) fn overlaid(rings: &[Ring]) -> Vec<Vec<Ring>> {
    let Some((outline, holes)) = rings.split_first() else { return Vec::new() };
    // A ring that crosses itself runs round some of its loops the other way.
    let enclosed = |ring: &Ring| {
        MultiPolygon::within([ring.clone()]).union(&MultiPolygon::within([ring.iter().rev().copied().collect()]))
    };
    let holes = MultiPolygon::within(holes.iter().flat_map(|hole| enclosed(hole).rings().cloned().collect::<Vec<_>>()));
    enclosed(outline).difference(&holes).into_polygons().map(|polygon| polygon.rings().cloned().collect()).collect()
}

/// Whether some rings are an outline with holes that lie within it and apart from one another. They may touch.
pub(super) fn are_sound(rings: &[Ring]) -> bool {
    let Some((outline, holes)) = rings.split_first() else { return true };
    if holes.is_empty() {
        return !crosses_itself(outline);
    }
    let area = |rings: &[Ring]| rings.iter().map(|ring| signed_area(ring).abs()).sum::<f64>();
    let found: f64 = overlaid(rings).iter().flatten().map(|ring| signed_area(ring)).sum();
    (found - (signed_area(outline).abs() - area(holes))).abs() <= SAME_AREA * signed_area(outline).abs()
}

/// Sweeps over a ring's edges from left to right, and looks for two that cross by more than rounding.
fn crosses_itself(ring: &[Point2]) -> bool {
    let mut edges: Vec<(Point2, Point2)> =
        cyclic_pairs(ring).map(|(a, b)| if a.x <= b.x { (a, b) } else { (b, a) }).collect();
    edges.sort_unstable_by(|first, second| first.0.x.total_cmp(&second.0.x));
    let separates = |(from, to): (Point2, Point2), (a, b): (Point2, Point2)| {
        let sides = [a, b].map(|end| orient2d(from, to, end));
        sides[0] * sides[1] < 0.0 && sides[0].abs().min(sides[1].abs()) > SAME_POINT * (to - from).norm()
    };
    edges.iter().enumerate().any(|(number, &edge)| {
        let mut beside = edges[number + 1..].iter().take_while(|other| other.0.x <= edge.1.x);
        beside.any(|&other| separates(edge, other) && separates(other, edge))
    })
}

/// Nearly all faces are triangles or convex quadrilaterals, which need no search.
fn is_small_and_convex(ring: &[Point]) -> bool {
    let &[a, b, c, d] = ring else { return ring.len() == 3 };
    let (normal, edges) = ((c - a).cross(&(d - b)), [b - a, c - b, d - c, a - d]);
    cyclic_pairs(&edges)
        .all(|(arriving, leaving)| arriving.cross(&leaving).dot(&normal) > SAME_AREA * normal.norm_squared())
}

/// The loops of a ring that crosses itself may cancel, and then its largest corner gives its plane.
fn normal_of(ring: &[Point]) -> Vector {
    let area = area_vector(ring.iter().copied());
    let corners = ring.array_windows().map(|&[from, to]| area_vector([ring[0], from, to]));
    let largest = corners.max_by(|a, b| a.norm_squared().total_cmp(&b.norm_squared())).unwrap_or(area);
    unit(if area.norm() < SAME_AREA * largest.norm() { largest } else { area })
}

/// Returns triangles, numbered through all rings, that cover just the area of an outline less its clockwise holes.
fn triangulated(rings: &[Ring]) -> Option<Vec<[u32; 3]>> {
    let (corners, mut numbers) = (rings.concat(), 0..);
    let numbered: Vec<Vec<u32>> = rings.iter().map(|ring| numbers.by_ref().take(ring.len()).collect()).collect();
    let expected: f64 = rings.iter().map(|ring| signed_area(ring)).sum();
    let has_area = |triangles: &Vec<[u32; 3]>| {
        let area = |triangle: &[u32; 3]| signed_area(&triangle.map(|corner| corners[corner as usize])).abs();
        !triangles.is_empty()
            && (triangles.iter().map(area).sum::<f64>() - expected).abs()
                <= SAME_AREA * expected + SAME_POINT * SAME_POINT
    };
    let delaunay = triangulate_rings(&numbered, |vertex| corners[vertex as usize]).filter(has_area);
    delaunay.or_else(|| Some(clipped_ears(rings)).filter(has_area))
}

fn clipped_ears(rings: &[Ring]) -> Vec<[u32; 3]> {
    let mut outlines = rings.iter().map(|ring| ring.iter().map(|&corner| corner.into()).collect());
    let profile = Profile2D { outer: outlines.next().unwrap_or_default(), holes: outlines.collect() };
    let found =
        profile.triangulate().ok().filter(|found| found.points.len() == rings.iter().map(Vec::len).sum::<usize>());
    found.map_or(Vec::new(), |found| {
        found.indices.as_chunks().0.iter().map(|corners| corners.map(|at| at as u32)).collect()
    })
}
