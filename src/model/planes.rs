//! Sorts the polygons of a semantic surface by their planes. CityJSON lets one surface stand for a whole gabled roof.

use crate::geometry::{Point, Polygon, Vector, unit};

/// The distance within which a polygon lies in the plane of a larger one. It is val3dity's tolerance for flatness.
const FLAT: f64 = 0.01;

/// Returns the polygons of each plane, in their order. The first polygon is thus in the first plane.
pub(super) fn by_plane(polygons: Vec<Polygon>) -> Vec<Vec<Polygon>> {
    if polygons.len() < 2 {
        return vec![polygons];
    }
    let areas: Vec<Vector> = polygons.iter().map(Polygon::area_vector).collect();
    // The largest polygons define the planes, since rounding tilts the small ones.
    let mut by_size: Vec<usize> = (0..polygons.len()).collect();
    by_size.sort_by(|&a, &b| areas[b].norm().total_cmp(&areas[a].norm()));
    let (mut planes, mut plane_of) = (Vec::<(Vector, Point)>::new(), vec![0; polygons.len()]);
    for number in by_size {
        let polygon = &polygons[number];
        let holds = |&(normal, origin): &(Vector, Point)| {
            normal.dot(&areas[number]) >= 0.0
                && polygon.points().all(|point| normal.dot(&(point - origin)).abs() <= FLAT)
        };
        plane_of[number] = planes.iter().position(holds).unwrap_or_else(|| {
            planes.push((unit(areas[number]), polygon.points().next().unwrap_or_default()));
            planes.len() - 1
        });
    }
    let (mut sets, mut set_of_plane) = (Vec::<Vec<Polygon>>::new(), vec![None; planes.len()]);
    for (polygon, plane) in polygons.into_iter().zip(plane_of) {
        let set = *set_of_plane[plane].get_or_insert(sets.len());
        sets.resize_with(sets.len().max(set + 1), Vec::new);
        sets[set].push(polygon);
    }
    sets
}
