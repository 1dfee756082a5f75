//! Checks closedness without the kernel's help. The fuzzer compiles this file too.

use std::collections::HashMap;

use lod3::geometry::{Polygon, cyclic_pairs};

/// Tells whether polygons make closed, consistently oriented shells: their rings run along each edge equally often
/// in both directions. Vertices count as one only if their coordinates are the same, bit for bit.
pub fn is_closed(polygons: &[Polygon]) -> bool {
    let mut balance = HashMap::<_, i32>::new();
    for (from, to) in polygons.iter().flat_map(|polygon| &polygon.rings).flat_map(|ring| cyclic_pairs(ring)) {
        let [from, to] = [from, to].map(|point| point.map(f64::to_bits));
        *balance.entry((from, to)).or_default() += 1;
        *balance.entry((to, from)).or_default() -= 1;
    }
    balance.values().all(|&surplus| surplus == 0)
}
