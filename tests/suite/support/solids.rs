//! Prisms as bare polygons.

use lod3::geometry::{Point, Polygon, cyclic_pairs};

/// Makes an upright prism, whose `profile` must run anticlockwise.
pub fn prism(profile: &[[f64; 2]], bottom: f64, top: f64) -> Vec<Polygon> {
    let at = |[x, y]: [f64; 2], z: f64| Point::new(x, y, z);
    let sides = cyclic_pairs(profile)
        .map(|(from, to)| Polygon::from_ring([at(from, bottom), at(to, bottom), at(to, top), at(from, top)]));
    let ends = [
        Polygon::from_ring(profile.iter().rev().map(|&corner| at(corner, bottom))),
        Polygon::from_ring(profile.iter().map(|&corner| at(corner, top))),
    ];
    sides.chain(ends).collect()
}

pub fn cuboid([west, south, bottom]: [f64; 3], [east, north, top]: [f64; 3]) -> Vec<Polygon> {
    prism(&[[west, south], [east, south], [east, north], [west, north]], bottom, top)
}
