//! Any part of a plane: polygons with holes, their Booleans and their morphology.

use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay_rule::OverlayRule;
use i_overlay::float::simplify::SimplifyShape;
use i_overlay::float::single::SingleFloatOverlay;
use i_overlay::mesh::outline::offset::OutlineOffset;
use i_overlay::mesh::style::{LineJoin, OutlineStyle};

use super::{Point2, cyclic_pairs, encloses, orient2d, signed_area};

/// Metres from a straight edge within which a vertex is no corner; more than stored points are off.
const STRAIGHTNESS: f64 = 1e-4;
/// Radians. A sharper corner is cut off when it is offset, as it would shoot far out.
const SHARPEST: f64 = 0.5;

pub type Ring = Vec<Point2>;

/// Each island is an anticlockwise ring and then its clockwise holes.
#[derive(Clone, Debug, Default)]
pub struct MultiPolygon {
    islands: Vec<Vec<Ring>>,
}

type Contour = Vec<[f64; 2]>;

impl MultiPolygon {
    /// What the rings wind around, so that a clockwise ring is a hole in an anticlockwise one.
    pub fn within(rings: impl IntoIterator<Item = Ring>) -> Self {
        let contours: Vec<Contour> =
            rings.into_iter().filter(|ring| ring.len() > 2).map(|ring| contour(&ring)).collect();
        Self::of(contours.simplify_shape(FillRule::Positive))
    }

    /// What any of the rings covers, whichever way it runs.
    pub fn covered_by(rings: impl IntoIterator<Item = Ring>) -> Self {
        Self::within(rings.into_iter().map(|mut ring| {
            if signed_area(&ring) < 0.0 {
                ring.reverse();
            }
            ring
        }))
    }

    pub fn rings(&self) -> impl Iterator<Item = &Ring> {
        self.islands.iter().flatten()
    }

    pub fn edges(&self) -> impl Iterator<Item = (Point2, Point2)> {
        self.rings().flat_map(|ring| cyclic_pairs(ring))
    }

    pub fn islands(self) -> impl Iterator<Item = Self> {
        self.islands.into_iter().map(|island| Self { islands: vec![island] })
    }

    pub fn is_empty(&self) -> bool {
        self.islands.is_empty()
    }

    pub fn area(&self) -> f64 {
        self.rings().map(|ring| signed_area(ring)).sum()
    }

    pub fn contains(&self, point: Point2) -> bool {
        self.rings().filter(|ring| encloses(ring, point)).count() % 2 == 1
    }

    pub fn or(&self, other: &Self) -> Self {
        self.combined(other, OverlayRule::Union)
    }

    pub fn and(&self, other: &Self) -> Self {
        self.combined(other, OverlayRule::Intersect)
    }

    pub fn without(&self, other: &Self) -> Self {
        self.combined(other, OverlayRule::Difference)
    }

    /// Without what is narrower than `width`.
    pub fn opened(&self, width: f64) -> Self {
        self.grown(-width / 2.0).grown(width / 2.0).and(self)
    }

    /// With the gaps filled that are narrower than `width`.
    pub fn closed(&self, width: f64) -> Self {
        self.grown(width / 2.0).grown(-width / 2.0).or(self)
    }

    /// Without the islands and holes that are smaller than `area`.
    pub fn without_specks(mut self, area: f64) -> Self {
        self.islands.retain(|island| island.first().is_some_and(|outer| signed_area(outer) >= area));
        self.islands.iter_mut().for_each(|island| island.retain(|ring| signed_area(ring).abs() >= area));
        self
    }

    /// Without edges shorter than `length`, where their neighbours can take over. Edges that stay
    /// keep their lines, so that corners stay square.
    pub fn without_jogs(&self, length: f64) -> Self {
        /// The share of that length by which an edge may be bent and still be one.
        const KINK: f64 = 0.02;
        let straight = |ring: Ring| corners(ring.into_iter(), KINK * length);
        Self::within(self.rings().map(|ring| straight(without_jogs(straight(ring.clone()), length))))
    }

    /// Shrunk, if the distance is negative.
    pub fn grown(&self, distance: f64) -> Self {
        Self::of(self.contours().outline(&OutlineStyle::new(distance).line_join(LineJoin::Miter(SHARPEST))))
    }

    fn combined(&self, other: &Self, rule: OverlayRule) -> Self {
        Self::of(self.contours().overlay(&other.contours(), rule, FillRule::Positive))
    }

    fn contours(&self) -> Vec<Contour> {
        self.rings().map(|ring| contour(ring)).collect()
    }

    fn of(shapes: Vec<Vec<Contour>>) -> Self {
        let island = |shape: Vec<Contour>| {
            let mut rings: Vec<Ring> =
                shape.into_iter().map(|own| corners(own.into_iter().map(Point2::from), STRAIGHTNESS)).collect();
            let is_whole = rings.first()?.len() > 2;
            rings.retain(|ring| ring.len() > 2);
            is_whole.then_some(rings)
        };
        Self { islands: shapes.into_iter().filter_map(island).collect() }
    }
}

fn contour(ring: &[Point2]) -> Contour {
    ring.iter().map(|&point| point.into()).collect()
}

/// A ring without the vertices that lie on a straight edge, and without spikes of no width.
fn corners(points: impl Iterator<Item = Point2>, tolerance: f64) -> Ring {
    let is_flat = |a: Point2, b: Point2, c: Point2| {
        orient2d(a, b, c).abs() <= tolerance * (c - a).norm().max((b - a).norm()).max((c - b).norm())
    };
    let mut ring = Ring::new();
    for point in points {
        while matches!(ring[..], [.., a, b] if is_flat(a, b, point)) {
            ring.pop();
        }
        ring.push(point);
    }
    loop {
        match ring[..] {
            [first, .., a, b] if is_flat(a, b, first) => ring.pop(),
            [first, second, .., last] if is_flat(last, first, second) => Some(ring.remove(0)),
            _ => return ring,
        };
    }
}

fn without_jogs(mut ring: Ring, length: f64) -> Ring {
    /// The shortest edges go first, in this many rounds.
    const ROUNDS: i32 = 5;
    for longest in (0..ROUNDS).rev().map(|halvings| length / 2.0_f64.powi(halvings)) {
        let mut edge = 0;
        while edge < ring.len() && ring.len() > 4 {
            let count = ring.len();
            // The edge runs from the third of these to the fourth.
            let around: [Point2; 6] = std::array::from_fn(|step| ring[(edge + count + step - 2) % count]);
            match Some(around).filter(|own| (own[3] - own[2]).norm() < longest).and_then(|own| bypass(own, length)) {
                Some((moved, place, dropped)) => {
                    let number = |step: usize| (edge + count + step - 2) % count;
                    ring[number(moved)] = place;
                    ring = (0..count)
                        .filter(|&own| !dropped.iter().any(|&step| number(step) == own))
                        .map(|own| ring[own])
                        .collect();
                }
                None => edge += 1,
            }
        }
    }
    ring
}

/// How to do without the middle of five edges: which vertex moves, where to, and which go. No vertex
/// moves by more than `reach`.
fn bypass([before, a, b, c, d, after]: [Point2; 6], reach: f64) -> Option<(usize, Point2, &'static [usize])> {
    let meet = |(from, to): (Point2, Point2), (start, end): (Point2, Point2), near: Point2| {
        let place = from + (to - from) * (orient2d(start, end, from) / (to - from).perp(&(end - start)));
        // Only an edge that is a jog itself may vanish or turn round.
        let survives = (place - from).dot(&(to - from)) > 0.0 || (to - from).norm() < reach;
        Some(place).filter(|place| (place - near).norm() < reach && survives)
    };
    let corner = meet((a, b), (c, d), b).filter(|place| (d - place).dot(&(d - c)) > 0.0);
    corner.map(|place| (2, place, &[3][..])).or_else(|| {
        // A step between parallel edges: the longer takes over the shorter.
        if (b - a).dot(&(d - c)) <= 0.0 {
            None
        } else if (b - a).norm() >= (d - c).norm() {
            meet((after, d), (a, b), d).map(|place| (4, place, &[2, 3][..]))
        } else {
            meet((before, a), (c, d), a).map(|place| (1, place, &[2, 3][..]))
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn figure(corners: &[[f64; 2]]) -> MultiPolygon {
        MultiPolygon::covered_by([corners.iter().map(|&corner| corner.into()).collect()])
    }

    fn assert_rectangle(figure: &MultiPolygon, area: f64) {
        assert!(figure.edges().count() == 4 && (figure.area() - area).abs() < 1e-4, "{figure:?}");
    }

    #[test]
    fn opening_takes_a_fin_and_closing_a_slot() {
        let square = figure(&[[0., 0.], [10., 0.], [10., 8.], [0., 8.]]);
        let strip = figure(&[[4., -3.], [4.3, -3.], [4.3, 3.], [4., 3.]]);
        assert_rectangle(&square.or(&strip).opened(0.8), 80.0);
        assert_rectangle(&square.without(&strip).closed(0.8), 80.0);
    }

    #[test]
    fn a_shallow_bump_and_a_slight_kink_go() {
        let bumped = figure(&[
            [0., 0.],
            [5., 0.],
            [5., -0.02],
            [6., -0.02],
            [6., 0.],
            [10., 0.],
            [10., 8.],
            [4., 8.002],
            [0., 8.],
        ]);
        assert_rectangle(&bumped.without_jogs(0.3), 80.0);
    }

    #[test]
    fn the_longer_side_of_a_jog_wins_and_a_chamfer_becomes_a_corner() {
        let jogged = figure(&[[0., 0.], [7., 0.], [7., 0.1], [10., 0.1], [10., 7.9], [9.9, 8.], [0., 8.]]);
        assert_rectangle(&jogged.without_jogs(0.3), 80.0);
    }
}
