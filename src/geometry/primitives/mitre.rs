//! The joints of a profile that is swept along a polyline.
//!
//! A frame is given as its origin and a matrix. The first two columns are the profile's x and y axes, and the third
//! is the unit tangent of the leg.

use nalgebra::Matrix3;

use super::{Point, Vector, unit};

/// The least divisor of a mitre's length, which would grow without bound as a line doubles back. It is the cosine of
/// half the sharpest bend, of about 168.5°, whose mitre is drawn in full.
pub const LEAST_MITRE_COSINE: f64 = 0.1;

/// Slides a point of a profile along the leg that arrives at a joint, and along the leg that leaves it, onto the
/// plane that bisects the two. The two results differ only if the profile twists at the joint.
pub fn onto_mitre(frames: [(Point, Matrix3<f64>); 2], point: Point) -> [Point; 2] {
    let normal = unit(frames[0].1.column(2) + frames[1].1.column(2));
    frames.map(|(origin, axes)| {
        let (offset, tangent) = (axes * point.xy().push(0.0), axes.column(2));
        origin + offset + tangent * (point.z - offset.dot(&normal) / tangent.dot(&normal).max(LEAST_MITRE_COSINE))
    })
}

/// Carries an axis of a profile from one unit tangent to the next without twisting it, by reflecting it in the
/// plane of their mitre. Repeated along a line, this gives a rotation-minimising frame.
pub fn across_mitre(axis: Vector, arriving: Vector, leaving: Vector) -> Vector {
    let normal = unit(arriving + leaving);
    axis - normal * 2.0 * normal.dot(&axis)
}
