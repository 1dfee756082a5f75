//! The ground as a height over each point, and the lines in which it meets other surfaces.

pub(crate) mod drape;

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use spade::{ConstrainedDelaunayTriangulation, Triangulation, mitigate_underflow};

use crate::geometry::primitives::{Welder, nearest_on_segment, orient2d};
use crate::geometry::validate::SNAP_DISTANCE;
use crate::geometry::{Bounds, BoundsIndex, Point, Vector, area_vector, cyclic_pairs};

/// Metres by which the ground is moved while it cuts. A floor that lies right on it is then beneath
/// it, and a wall that stands on an edge of it stands in one triangle.
const NUDGE: Vector = Vector::new(3.7e-7, 6.1e-7, 1.3e-3);
/// Metres. Points that round to one place in plan are one; the highest counts.
const SAME_PLACE: f64 = 1e-3;

pub struct Terrain {
    /// Anticlockwise from above.
    triangles: Vec<[Point; 3]>,
    index: BoundsIndex,
}

impl Terrain {
    /// Spans loose points and triangles, and keeps the edges of the latter. Holes are bridged, since
    /// a terrain often has one just where its building stands. `None` if that gives no triangle.
    pub fn new(points: &[Point], triangles: &[[Point; 3]]) -> Option<Self> {
        let (mut tops, mut numbers) = (Vec::<Point>::new(), FxHashMap::default());
        let mut number = |point: Point| {
            let place = [point.x, point.y].map(|value| (value / SAME_PLACE).round() as i64);
            let number = *numbers.entry(place).or_insert_with(|| {
                tops.push(point);
                tops.len() - 1
            });
            tops[number].z = tops[number].z.max(point.z);
            number
        };
        points.iter().for_each(|&point| _ = number(point));
        let mut edges = BTreeSet::new();
        for corners in triangles.iter().map(|corners| corners.map(&mut number)) {
            edges.extend(cyclic_pairs(&corners).filter(|(a, b)| a != b).map(|(a, b)| [a.min(b), a.max(b)]));
        }
        let flat = tops.iter().map(|top| mitigate_underflow(spade::Point2::new(top.x, top.y))).collect();
        let mesh = ConstrainedDelaunayTriangulation::<spade::Point2<f64>>::try_bulk_load_cdt(
            flat,
            edges.into_iter().collect(),
            |_| {},
        )
        .ok()
        .filter(|mesh| mesh.num_vertices() == tops.len())?;
        let triangles: Vec<[Point; 3]> =
            mesh.inner_faces().map(|face| face.vertices().map(|vertex| tops[vertex.index()] + NUDGE)).collect();
        let index = BoundsIndex::new(triangles.iter().map(|&corners| Bounds::of(corners)).enumerate());
        (!triangles.is_empty()).then_some(Self { triangles, index })
    }

    pub fn may_meet(&self, bounds: Bounds) -> bool {
        !bounds.is_empty() && self.index.meeting(bounds).next().is_some()
    }

    /// The lines in which it meets some triangles. A closed one ends with its first point.
    pub fn cut(&self, triangles: impl Iterator<Item = [Point; 3]>) -> Vec<Vec<Point>> {
        let mut welder = Welder::new(SNAP_DISTANCE);
        let mut edges = BTreeSet::new();
        for corners in triangles {
            let mut near: Vec<usize> = self.index.meeting(Bounds::of(corners)).collect();
            near.sort_unstable();
            for ends in near.into_iter().filter_map(|ground| crossing(corners, self.triangles[ground])) {
                let [a, b] = ends.map(|end| welder.insert(end - NUDGE.z * Vector::z()));
                edges.extend([(a, b), (b, a)].into_iter().filter(|_| a != b));
            }
        }
        let lines = chains(edges).into_iter();
        lines
            .map(|line| straightened(line.into_iter().map(|vertex| welder.points[vertex as usize]).collect()))
            .collect()
    }
}

fn crossing(corners: [Point; 3], ground: [Point; 3]) -> Option<[Point; 2]> {
    let normal = area_vector(ground);
    let mut ends = cyclic_pairs(&corners).filter_map(|(from, to)| {
        let [start, end] = [from, to].map(|point| normal.dot(&(point - ground[0])));
        ((start > 0.0) != (end > 0.0)).then(|| from.lerp(&to, start / (start - end)))
    });
    let (from, to) = (ends.next()?, ends.next()?);
    let (mut first, mut last) = (0.0_f64, 1.0_f64);
    for (a, b) in cyclic_pairs(&ground) {
        let [start, end] = [from, to].map(|point| orient2d(a.xy(), b.xy(), point.xy()));
        match (start < 0.0, end < 0.0) {
            (true, true) => return None,
            (true, false) => first = first.max(start / (start - end)),
            (false, true) => last = last.min(start / (start - end)),
            (false, false) => {}
        }
    }
    (first < last).then(|| [first, last].map(|share| from.lerp(&to, share)))
}

/// Joins edges, each given both ways round, into as few lines as it finds. Open ones start at an end.
fn chains(mut edges: BTreeSet<(u32, u32)>) -> Vec<Vec<u32>> {
    let leaving = |vertex: u32| (vertex, 0)..=(vertex, u32::MAX);
    let mut starts: Vec<u32> = edges.iter().map(|edge| edge.0).collect();
    starts.sort_by_cached_key(|&vertex| edges.range(leaving(vertex)).count().is_multiple_of(2));
    let walk = |start: u32| {
        let mut line = vec![start];
        while let Some(&(from, to)) = edges.range(leaving(*line.last()?)).next() {
            edges.remove(&(from, to));
            edges.remove(&(to, from));
            line.push(to);
        }
        Some(line).filter(|line| line.len() > 1)
    };
    starts.into_iter().filter_map(walk).collect()
}

/// A line with only its corners.
fn straightened(line: Vec<Point>) -> Vec<Point> {
    let is_between = |a: Point, b: Point, c: Point| (nearest_on_segment((a, c), b) - b).norm() < SNAP_DISTANCE / 10.0;
    let mut kept: Vec<Point> = Vec::new();
    for point in line {
        if matches!(kept[..], [.., a, b] if is_between(a, b, point)) {
            kept.pop();
        }
        kept.push(point);
    }
    if let [first, second, .., before, last] = kept[..]
        && first == last
        && is_between(before, first, second)
    {
        kept.pop();
        kept[0] = before;
    }
    kept
}
