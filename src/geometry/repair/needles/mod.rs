//! Cuts up needles: polygons that are so long and thin that val3dity cannot fit a plane to them, and rejects them.
//!
//! # Method
//!
//! A needle is cut across, near its middle, until no piece is a needle. The ends of each cut become vertices of the
//! polygons on either side too, so a closed shell stays closed.
//!
//! The tip of a wedge is as much of a needle as the whole. But once a cut is too short to be a valid edge, its ends
//! become one vertex. That closes the tip like a zip, and bends a neighbour by about a millimetre at most.

mod surface;

use nalgebra::Matrix3;

use super::{RegionPolygon, is_sound};
use crate::geometry::primitives::interval;
use crate::geometry::tolerance::ROUNDING_NOISE;
use crate::geometry::validate::{self, Tolerances};
use crate::geometry::{Bounds, Polygon, Vector, mean};
use surface::Surface;

/// A polygon is a needle if it is more than this many times as long as it is wide. val3dity finds the plane from the
/// covariance of the vertices, by a closed formula that starts to fail at about twice this ratio.
const SLENDEREST: f64 = 4000.0;
/// The width that a polygon may yet lose to rounding, when it is placed and then transformed.
const WIDTH_MARGIN: f64 = 2.0 * ROUNDING_NOISE;
/// A polygon with more than this share of the square of its diagonal for an area is plainly no needle.
const PLAINLY_WIDE: f64 = 0.005;
/// The number of cuts that one needle is allowed on average. This many would do for 100 m by 1 mm.
const CUTS_PER_NEEDLE: usize = 64;

pub fn is_needle(polygon: &Polygon) -> bool {
    long_axis(polygon).is_some()
}

/// Returns the direction in which a needle runs, or `None` if the polygon is no needle.
fn long_axis(polygon: &Polygon) -> Option<Vector> {
    const MOST_ITERATIONS: usize = 100;
    if polygon.rings.is_empty()
        || polygon.area_vector().norm() > PLAINLY_WIDE * Bounds::of(polygon.points()).size().norm_squared()
    {
        return None;
    }
    let (points, centre) = (polygon.rings.concat(), mean(polygon.points()));
    let scatter: Matrix3<f64> = points.iter().map(|point| (point - centre) * (point - centre).transpose()).sum();
    let eigen = scatter.try_symmetric_eigen(f64::EPSILON, MOST_ITERATIONS)?;
    let mut order = [0, 1, 2];
    order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
    let extent = |axis: usize| {
        let (low, high) = interval(&points, |point| eigen.eigenvectors.column(axis).dot(&point));
        high - low
    };
    // To a plane fit, a polygon with most of its vertices on one line is thinner than it looks.
    let [along, across, _] = order;
    let spread = (eigen.eigenvalues[across].max(0.0) / eigen.eigenvalues[along]).sqrt();
    let width = extent(across).min(spread * extent(along)) - WIDTH_MARGIN;
    (extent(along) > SLENDEREST * width).then(|| eigen.eigenvectors.column(along).into())
}

/// Cuts up the needles among valid polygons on the grid. Each polygon of the result is valid, and comes with the number
/// of the one that it is a piece of. A needle that no cut suits stays.
pub(super) fn split(polygons: &[Polygon]) -> Vec<(Polygon, usize)> {
    let mut surface = Surface::new(polygons);
    let mut waiting: Vec<usize> = (0..polygons.len()).filter(|&face| is_needle(&polygons[face])).collect();
    let mut cuts_left = CUTS_PER_NEEDLE * waiting.len();
    while let Some(face) = waiting.pop()
        && cuts_left > 0
    {
        if let Some(axis) = long_axis(&surface.face(face)) {
            cuts_left -= 1;
            waiting.extend(surface.cut(face, axis));
        }
    }
    surface.into_polygons()
}

/// Cuts up the needles of a valid shell. A cut bends its neighbours a little, so none is made if faces would then cross.
pub(super) fn split_in_shell(polygons: Vec<RegionPolygon>) -> Vec<RegionPolygon> {
    if !polygons.iter().any(|labelled| is_needle(&labelled.polygon)) {
        return polygons;
    }
    let shell: Vec<Polygon> = polygons.iter().map(|labelled| labelled.polygon.clone()).collect();
    let (pieces, originals): (Vec<Polygon>, Vec<usize>) = split(&shell).into_iter().unzip();
    let faults = validate::solid(std::slice::from_ref(&pieces), Tolerances::STRICT).err().unwrap_or_default();
    if !is_sound(&faults) {
        return polygons;
    }
    let labelled = |(polygon, original): (Polygon, usize)| RegionPolygon { polygon, region: polygons[original].region };
    pieces.into_iter().zip(originals).map(labelled).collect()
}
