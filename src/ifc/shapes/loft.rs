//! Builds the surface through a row of cross sections, which is how every sweep is meshed.
//!
//! Each point of a section is joined to the point of the same index in the next, and each quadrilateral between
//! them becomes two triangles. Sections whose points do not correspond are first paired: by their tags if they
//! have any, and otherwise by equal shares of each ring's length. If the last section coincides with the first,
//! it takes the first's points and the loft is a closed ring. Otherwise sections that are areas give a cap at
//! each end.
//!
//! Invariant: two sections that are joined have the same number of points in each ring, and a loft of areas has
//! its triangles facing outward.

use rustc_hash::FxHashMap;

use super::Builder;
use super::flat::flat;
use super::path::{DISTANCE, Path, SAME_POINT};
use super::problem::ShapeResult;
use crate::geometry::{Mesh, Point, area_vector};

/// The distance in metres from its start within which a sweep that ends there is a ring, and has no caps.
const RING_GAP: f64 = 1e-4;
/// The share of a ring's length within which two of its points are at one place.
const SAME_SHARE: f64 = 1e-6;

/// A cross section. A closed ring repeats its first point. The outer ring comes first, and holes run against it.
#[derive(Clone, Debug, Default)]
pub(super) struct Section {
    pub rings: Vec<Vec<Point>>,
    pub is_area: bool,
    /// A tag for each point of an open section, or no tags. Points of two sections that have the same tag are joined.
    pub tags: Vec<String>,
}

impl Section {
    pub fn open(points: Vec<Point>) -> Self {
        Self { rings: vec![points], ..Self::default() }
    }

    /// Makes an area from rings in the xy plane, which may run either way and need not be closed.
    pub fn closed(mut rings: Vec<Vec<Point>>) -> Self {
        let area = |ring: &[Point]| area_vector(ring.iter().copied()).z;
        rings.retain(|ring| ring.len() > 2);
        let outer = (0..rings.len()).max_by(|&a, &b| area(&rings[a]).abs().total_cmp(&area(&rings[b]).abs()));
        if let Some(outer) = outer {
            rings.swap(0, outer);
        }
        for (number, ring) in rings.iter_mut().enumerate() {
            let first = ring[0];
            ring.pop_if(|last| (*last - first).norm() < SAME_POINT);
            ring.push(first);
            if (area(ring) < 0.0) == (number == 0) {
                ring.reverse();
            }
        }
        Self { rings, is_area: true, tags: Vec::new() }
    }

    pub fn size(&self) -> usize {
        self.rings.iter().map(Vec::len).sum()
    }

    pub fn points(&self) -> impl Iterator<Item = Point> + '_ {
        self.rings.iter().flatten().copied()
    }

    pub fn map(&self, mut change: impl FnMut(Point) -> Point) -> Self {
        let rings = self.rings.iter().map(|ring| ring.iter().map(|&point| change(point)).collect()).collect();
        Self { rings, is_area: self.is_area, tags: self.tags.clone() }
    }

    /// Interpolates a share of the way to another section, which must have a point for each point of this one.
    pub fn towards(&self, other: &Self, share: f64) -> Self {
        let mut targets = other.points();
        self.map(|point| point.lerp(&targets.next().unwrap_or(point), share))
    }

    /// Returns both sections with points added so that their points go in pairs, or `None` if their rings do
    /// not go in pairs.
    pub fn paired(&self, other: &Self) -> Option<[Self; 2]> {
        let pairs = |(ring, other_ring): (&Vec<Point>, &Vec<Point>)| {
            if self.tags.len() == ring.len() && other.tags.len() == other_ring.len() {
                by_tags(&self.tags, &other.tags).into_iter().map(|(a, b)| (ring[a], other_ring[b])).unzip()
            } else if ring.len() == other_ring.len() {
                (ring.clone(), other_ring.clone())
            } else {
                by_shares(ring, other_ring)
            }
        };
        let is_sound =
            self.rings.len() == other.rings.len() && self.rings.iter().chain(&other.rings).all(|ring| ring.len() > 1);
        is_sound.then(|| {
            let (first, second) = self.rings.iter().zip(&other.rings).map(pairs).unzip();
            [first, second].map(|rings| Self { rings, is_area: self.is_area, tags: Vec::new() })
        })
    }
}

/// Pairs the indices of points by their tags. A point whose tag the other section lacks branches from the last
/// point that was joined there.
fn by_tags(first: &[String], second: &[String]) -> Vec<(usize, usize)> {
    let last_use: FxHashMap<&String, usize> = second.iter().zip(0..).collect();
    let (mut pairs, mut a, mut b) = (Vec::new(), 0, 0);
    while a < first.len() || b < second.len() {
        let is_awaited = first.get(a).is_none_or(|tag| last_use.get(tag).is_some_and(|&index| index >= b));
        let is_same = first.get(a) == second.get(b);
        a += usize::from(is_same || !is_awaited);
        b += usize::from(is_same || is_awaited);
        pairs.push((a.saturating_sub(1), b.saturating_sub(1)));
    }
    pairs
}

/// Gives each of two lines a point at every share of its length at which either line has one.
fn by_shares(first: &[Point], second: &[Point]) -> (Vec<Point>, Vec<Point>) {
    let [first, second] = [first, second].map(Path::polyline);
    let shares = |path: &Path| path.0.iter().map(|station| station.distance / path.end().distance).collect::<Vec<_>>();
    let mut all = [shares(&first), shares(&second)].concat();
    all.sort_by(f64::total_cmp);
    all.dedup_by(|a, b| *a - *b < SAME_SHARE);
    let at = |path: &Path, share: f64| path.at(DISTANCE, share * path.end().distance).point;
    all.into_iter().map(|share| (at(&first, share), at(&second, share))).unzip()
}

impl Builder<'_> {
    /// Returns the loft through `count` sections, which all have as many points. It is capped if they are areas.
    pub(super) fn loft(&mut self, count: usize, section: impl Fn(usize) -> Section) -> ShapeResult<Mesh> {
        let mut loft = Loft::default();
        for number in 0..count {
            self.extend(&mut loft, section(number))?;
        }
        Ok(loft.finish())
    }

    pub(super) fn extend(&mut self, loft: &mut Loft, section: Section) -> ShapeResult<()> {
        self.spend(2 * section.size())?;
        loft.add(section);
        Ok(())
    }
}

/// A loft to which sections are still being added.
#[derive(Default)]
pub(super) struct Loft {
    mesh: Mesh,
    first: Option<Section>,
    last: Section,
    /// Whether the next section takes the place of the last, rather than following it.
    is_paused: bool,
}

impl Loft {
    /// Says that the next section has the shape of the last but may have other points, so the two are not joined.
    pub fn pause(&mut self) {
        self.is_paused = true;
    }

    fn add(&mut self, section: Section) {
        let (size, mut start) = (section.size() as u32, self.mesh.points.len() as u32);
        if !std::mem::take(&mut self.is_paused) && self.last.size() == section.size() {
            for ring in &section.rings {
                let quad = |to: u32| [[to - 1 - size, to - size, to], [to - 1 - size, to, to - 1]];
                self.mesh.triangles.extend((start + 1..start + ring.len() as u32).flat_map(quad));
                start += ring.len() as u32;
            }
        }
        self.mesh.points.extend(section.points());
        self.first.get_or_insert_with(|| section.clone());
        self.last = section;
    }

    pub fn finish(self) -> Mesh {
        let Self { mut mesh, first, last, .. } = self;
        let first = first.unwrap_or_default();
        let is_ring =
            first.size() == last.size() && first.points().zip(last.points()).all(|(a, b)| (a - b).norm() < RING_GAP);
        if is_ring && mesh.points.len() > 2 * first.size() {
            mesh.points.truncate(mesh.points.len() - first.size());
            mesh.points.extend(first.points());
        } else if first.is_area {
            let [mut back, front] = [first.rings, last.rings].map(flat);
            back.triangles.iter_mut().for_each(|corners| corners.reverse());
            mesh = Mesh::joined([&mesh, &back, &front]);
        }
        if first.is_area && mesh.volume() < 0.0 {
            mesh.triangles.iter_mut().for_each(|corners| corners.reverse());
        }
        mesh
    }
}
