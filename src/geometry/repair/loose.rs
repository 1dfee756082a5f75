//! Repairs polygons that need not fit together, such as those of a `MultiSurface`.

use super::needles::{self, is_needle};
use crate::geometry::Polygon;
use crate::geometry::primitives::{Welder, triangulate_polygon};
use crate::geometry::tolerance::VERTEX_SEPARATION;
use crate::geometry::validate::{Tolerances, is_valid_polygon};

/// Welds close vertices, takes apart the polygons that this spoils, and cuts up needles. What collapses was thinner
/// than a millimetre. Each polygon of the result comes with the number of the one that it is a piece of.
pub fn loose_polygons(polygons: &[Polygon]) -> Vec<(Polygon, usize)> {
    let mut welder = Welder::new(VERTEX_SEPARATION);
    let (mut repaired, mut originals) = (Vec::new(), Vec::new());
    for (number, polygon) in polygons.iter().enumerate() {
        let welded = polygon.rings.iter().map(|ring| welder.ring(ring.iter().copied())).enumerate();
        // A hole that collapses is dropped. An outer ring that does stays, and makes the polygon invalid.
        let rings: Vec<Vec<u32>> =
            welded.filter(|(number, ring)| *number == 0 || ring.len() > 2).map(|(_, ring)| ring).collect();
        let is_valid = |rings: &Vec<Vec<u32>>| is_valid_polygon(rings, &welder.points, Tolerances::STRICT);
        let valid_polygons = if is_valid(&rings) {
            vec![rings]
        } else {
            let triangles = triangulate_polygon(rings, &welder.points).into_iter();
            triangles.map(|corners| vec![corners.to_vec()]).filter(is_valid).collect()
        };
        repaired.extend(valid_polygons.iter().map(|rings| Polygon::from_indexed(rings, &welder.points)));
        originals.resize(repaired.len(), number);
    }
    without_needles(repaired).into_iter().map(|(polygon, number)| (polygon, originals[number])).collect()
}

/// Cuts up the needles among valid polygons, and drops those that no cut suits. Each polygon of the result comes with
/// the number of the one that it is a piece of.
pub fn without_needles(polygons: Vec<Polygon>) -> Vec<(Polygon, usize)> {
    if !polygons.iter().any(is_needle) {
        return polygons.into_iter().zip(0..).collect();
    }
    let mut pieces = needles::split(&polygons);
    pieces.retain(|(piece, _)| !is_needle(piece));
    pieces
}
