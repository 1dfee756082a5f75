//! Writes the `.shp` and its index, the `.shx`.

use std::io::Write;

use super::check_size;
use crate::Result;
use crate::formats::writing::{Spool, Storage};
use crate::geometry::{Bounds, Point, Polygon};

const NULL_SHAPE: i32 = 0;
/// The type of every shape. PolygonZ would have readers sort the rings in two dimensions, which ruins walls.
const MULTIPATCH: i32 = 31;
const OUTER_RING: i32 = 2;
const INNER_RING: i32 = 3;
/// The type of a part that counts as an outer ring, as long as no plain ring follows it.
const FIRST_RING: i32 = 4;
const HEADER_BYTES: u64 = 100;
const RECORD_HEADER_BYTES: u64 = 8;
const FILE_CODE: i32 = 9994;
const FORMAT_VERSION: i32 = 1000;

pub struct Patches {
    records: Spool,
    index: Spool,
    bounds: Bounds,
    count: i32,
}

impl Patches {
    pub fn new(storage: Storage) -> Self {
        Self { records: Spool::new(storage), index: Spool::new(storage), bounds: Bounds::EMPTY, count: 0 }
    }

    pub fn add(&mut self, polygons: &[Polygon], origin: Point) -> Result<()> {
        let (mut starts, mut kinds, mut points) = (Vec::new(), Vec::new(), Vec::new());
        for polygon in polygons {
            for (ring, place) in polygon.rings.iter().filter(|ring| !ring.is_empty()).zip(0..) {
                starts.push(points.len() as i32);
                kinds.push(if place == 0 { OUTER_RING } else { INNER_RING });
                // A shapefile's rings are closed, and run clockwise where a city model's run anticlockwise.
                let padding = std::iter::repeat_n(&ring[0], 4_usize.saturating_sub(ring.len()).max(1));
                points.extend(padding.chain(ring.iter().rev()).map(|point| point + origin));
            }
        }
        // GDAL makes a TIN of outer rings that are all triangles, and few programs take a layer of mixed types.
        if points.len() == 4 * polygons.len()
            && let Some(first) = kinds.first_mut()
        {
            *first = FIRST_RING;
        }
        let bounds = Bounds::of(points.iter().copied());
        let mut content = Vec::from(if points.is_empty() { NULL_SHAPE } else { MULTIPATCH }.to_le_bytes());
        if !points.is_empty() {
            let reals = |values: &mut dyn Iterator<Item = f64>| values.flat_map(f64::to_le_bytes).collect::<Vec<u8>>();
            content.extend(reals(&mut [bounds.low.x, bounds.low.y, bounds.high.x, bounds.high.y].into_iter()));
            content.extend(
                [starts.len() as i32, points.len() as i32]
                    .iter()
                    .chain(&starts)
                    .chain(&kinds)
                    .flat_map(|number| number.to_le_bytes()),
            );
            content.extend(reals(&mut points.iter().flat_map(|point| [point.x, point.y])));
            content.extend(reals(
                &mut [bounds.low.z, bounds.high.z].into_iter().chain(points.iter().map(|point| point.z)),
            ));
        }
        let offset = HEADER_BYTES + self.records.length();
        check_size(offset + RECORD_HEADER_BYTES + content.len() as u64, "shp")?;
        (self.count, self.bounds) = (self.count + 1, self.bounds.union(bounds));
        self.index.write_all([words(offset), words(content.len() as u64)].as_flattened())?;
        self.records.write_all([self.count.to_be_bytes(), words(content.len() as u64)].as_flattened())?;
        Ok(self.records.write_all(&content)?)
    }

    /// Returns the ending, the header and the records of each of the two files.
    pub fn finish(self) -> [(&'static str, Vec<u8>, Spool); 2] {
        let Bounds { low, high } = if self.bounds.is_empty() { Bounds::of([Point::zeros()]) } else { self.bounds };
        [("shp", self.records), ("shx", self.index)].map(|(ending, records)| {
            let mut header = [FILE_CODE, 0, 0, 0, 0, 0].map(i32::to_be_bytes).concat();
            header.extend(
                [words(HEADER_BYTES + records.length()), FORMAT_VERSION.to_le_bytes(), MULTIPATCH.to_le_bytes()]
                    .concat(),
            );
            header.extend([low.x, low.y, high.x, high.y, low.z, high.z, 0.0, 0.0].map(f64::to_le_bytes).concat());
            (ending, header, records)
        })
    }
}

/// Encodes a length or an offset, which a shapefile counts in pairs of bytes.
fn words(bytes: u64) -> [u8; 4] {
    ((bytes / 2) as i32).to_be_bytes()
}
