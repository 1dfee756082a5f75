//! Multipolygons in a plane, with their Booleans and their morphology. The crate i_overlay does the clipping.

use std::f64::consts::PI;

use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay_rule::OverlayRule;
use i_overlay::float::simplify::SimplifyShape;
use i_overlay::float::single::SingleFloatOverlay;
use i_overlay::mesh::outline::offset::OutlineOffset;
use i_overlay::mesh::style::{LineJoin, OutlineStyle};

use super::jogs::without_jogs;
use super::{Point2, Spikes, cyclic_pairs, encloses, ring_without_collinear, signed_area};
use crate::geometry::tolerance::{Angle, COLLINEARITY};

/// A sharper corner than this, which is about 29°, is bevelled when it is offset, as its mitre would shoot far out.
const SHARPEST_MITRE: Angle = Angle::degrees(90.0 / PI);

pub type Ring = Vec<Point2>;

/// Polygons that do not overlap. Each is an anticlockwise outer ring and then its clockwise holes.
#[derive(Clone, Debug, Default)]
pub struct MultiPolygon {
    polygons: Vec<Vec<Ring>>,
}

/// A ring as i_overlay takes it.
type Contour = Vec<[f64; 2]>;

impl MultiPolygon {
    /// The points with a positive winding number, so that a clockwise ring is a hole in an anticlockwise one.
    pub fn within(rings: impl IntoIterator<Item = Ring>) -> Self {
        let contours: Vec<Contour> =
            rings.into_iter().filter(|ring| ring.len() > 2).map(|ring| contour(&ring)).collect();
        Self::from_overlay(contours.simplify_shape(FillRule::Positive))
    }

    /// The points that any of the rings covers, whichever way it runs.
    pub fn covered_by(rings: impl IntoIterator<Item = Ring>) -> Self {
        Self::within(rings.into_iter().map(|mut ring| {
            if signed_area(&ring) < 0.0 {
                ring.reverse();
            }
            ring
        }))
    }

    pub fn rings(&self) -> impl Iterator<Item = &Ring> {
        self.polygons.iter().flatten()
    }

    pub fn edges(&self) -> impl Iterator<Item = (Point2, Point2)> {
        self.rings().flat_map(|ring| cyclic_pairs(ring))
    }

    /// Splits it into multipolygons of one polygon each.
    pub fn into_polygons(self) -> impl Iterator<Item = Self> {
        self.polygons.into_iter().map(|polygon| Self { polygons: vec![polygon] })
    }

    pub fn is_empty(&self) -> bool {
        self.polygons.is_empty()
    }

    pub fn area(&self) -> f64 {
        self.rings().map(|ring| signed_area(ring)).sum()
    }

    pub fn contains(&self, point: Point2) -> bool {
        self.rings().filter(|ring| encloses(ring, point)).count() % 2 == 1
    }

    pub fn union(&self, other: &Self) -> Self {
        self.overlay(other, OverlayRule::Union)
    }

    pub fn intersection(&self, other: &Self) -> Self {
        self.overlay(other, OverlayRule::Intersect)
    }

    pub fn difference(&self, other: &Self) -> Self {
        self.overlay(other, OverlayRule::Difference)
    }

    /// Moves every edge outward by a distance, or inward if that is negative. Corners are mitred.
    pub fn offset(&self, distance: f64) -> Self {
        let style = OutlineStyle::new(distance).line_join(LineJoin::Miter(SHARPEST_MITRE.radians()));
        Self::from_overlay(self.contours().outline(&style))
    }

    /// The morphological opening, which removes whatever is narrower than `width`.
    pub fn opened_by(&self, width: f64) -> Self {
        self.offset(-width / 2.0).offset(width / 2.0).intersection(self)
    }

    /// The morphological closing, which fills the gaps that are narrower than `width`.
    pub fn closed_by(&self, width: f64) -> Self {
        self.offset(width / 2.0).offset(-width / 2.0).union(self)
    }

    /// Drops the polygons, and fills the holes, that are smaller than `area`.
    pub fn without_small_rings(mut self, area: f64) -> Self {
        self.polygons.retain(|rings| rings.first().is_some_and(|outer| signed_area(outer) >= area));
        for rings in &mut self.polygons {
            rings.retain(|ring| signed_area(ring).abs() >= area);
        }
        self
    }

    /// Drops the edges that are shorter than `length`, where their neighbours can take over.
    pub fn without_short_edges(&self, length: f64) -> Self {
        /// The share of that length by which an edge may be kinked and still count as one edge.
        const KINK: f64 = 0.02;
        let straighten = |ring: Ring| corners(ring, KINK * length);
        Self::within(self.rings().map(|ring| straighten(without_jogs(straighten(ring.clone()), length))))
    }

    fn overlay(&self, other: &Self, rule: OverlayRule) -> Self {
        Self::from_overlay(self.contours().overlay(&other.contours(), rule, FillRule::Positive))
    }

    fn contours(&self) -> Vec<Contour> {
        self.rings().map(|ring| contour(ring)).collect()
    }

    fn from_overlay(shapes: Vec<Vec<Contour>>) -> Self {
        let mut polygons = Vec::new();
        for shape in shapes {
            let ring = |contour: Contour| corners(contour.into_iter().map(Point2::from), COLLINEARITY);
            let mut rings: Vec<Ring> = shape.into_iter().map(ring).collect();
            if rings.first().is_some_and(|outer| outer.len() > 2) {
                rings.retain(|ring| ring.len() > 2);
                polygons.push(rings);
            }
        }
        Self { polygons }
    }
}

fn contour(ring: &[Point2]) -> Contour {
    ring.iter().map(|&point| point.into()).collect()
}

fn corners(ring: impl IntoIterator<Item = Point2>, tolerance: f64) -> Ring {
    ring_without_collinear(ring, |point| point.push(0.0), tolerance, Spikes::Dropped)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn polygon(corners: &[[f64; 2]]) -> MultiPolygon {
        MultiPolygon::covered_by([corners.iter().map(|&corner| corner.into()).collect()])
    }

    fn assert_rectangle(found: &MultiPolygon, area: f64) {
        assert!(found.edges().count() == 4 && (found.area() - area).abs() < 1e-4, "{found:?}");
    }

    #[test]
    fn opening_takes_a_fin_and_closing_a_slot() {
        let square = polygon(&[[0., 0.], [10., 0.], [10., 8.], [0., 8.]]);
        let strip = polygon(&[[4., -3.], [4.3, -3.], [4.3, 3.], [4., 3.]]);
        assert_rectangle(&square.union(&strip).opened_by(0.8), 80.0);
        assert_rectangle(&square.difference(&strip).closed_by(0.8), 80.0);
    }

    #[test]
    fn a_shallow_bump_and_a_slight_kink_go() {
        let bump = [[5., 0.], [5., -0.02], [6., -0.02], [6., 0.]];
        let bumped = polygon(&[&[[0., 0.]], &bump[..], &[[10., 0.], [10., 8.], [4., 8.002], [0., 8.]]].concat());
        assert_rectangle(&bumped.without_short_edges(0.3), 80.0);
    }

    #[test]
    fn the_longer_side_of_a_jog_wins_and_a_chamfer_becomes_a_corner() {
        let jogged = polygon(&[[0., 0.], [7., 0.], [7., 0.1], [10., 0.1], [10., 7.9], [9.9, 8.], [0., 8.]]);
        assert_rectangle(&jogged.without_short_edges(0.3), 80.0);
    }
}
