//! Distances from straight segments, each given by its two ends.

use super::Point;

pub fn distance_to_segment(segment: (Point, Point), point: Point) -> f64 {
    (nearest_on_segment(segment, point) - point).norm()
}

pub fn distance_between_segments(first: (Point, Point), second: (Point, Point)) -> f64 {
    // The point of the first segment that is nearest to the second's line is projected there and back.
    let (along, across) = (first.1 - first.0, second.1 - second.0);
    let normal = along.cross(&across);
    let share = (second.0 - first.0).cross(&across).dot(&normal) / normal.norm_squared().max(f64::MIN_POSITIVE);
    distance_to_segment(first, nearest_on_segment(second, first.0 + along * share.clamp(0.0, 1.0)))
}

pub fn nearest_on_segment((from, to): (Point, Point), point: Point) -> Point {
    let step = to - from;
    let share = (point - from).dot(&step) / step.norm_squared().max(f64::MIN_POSITIVE);
    from + step * share.clamp(0.0, 1.0)
}
