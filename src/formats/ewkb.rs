//! PostGIS's extended well-known binary, for the few types that solids travel as.

use crate::geometry::{Point, Polygon};
use crate::{Error, ErrorKind, Result};

const HAS_Z: u32 = 0x8000_0000;
const HAS_M: u32 = 0x4000_0000;
const HAS_SRID: u32 = 0x2000_0000;
const POINT: u32 = 1;
const POLYGON: u32 = 3;
const TIN: u32 = 16;
const TRIANGLE: u32 = 17;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Collection {
    MultiPolygon = 6,
    PolyhedralSurface = 15,
}

/// Where coordinates are: what to add to them, and in which reference system.
#[derive(Clone, Copy, Debug, Default)]
pub struct Place {
    pub origin: Point,
    pub srid: Option<i32>,
}

pub fn write_point(point: Point, srid: Option<i32>) -> Vec<u8> {
    let mut bytes = header(POINT, srid);
    bytes.extend(point.iter().flat_map(|value| value.to_le_bytes()));
    bytes
}

/// Rings of fewer than three points, which PostGIS refuses, repeat their first.
pub fn write_polygons(polygons: &[Polygon], collection: Collection, place: Place) -> Vec<u8> {
    let mut bytes = header(collection as u32, place.srid);
    bytes.extend((polygons.len() as u32).to_le_bytes());
    for polygon in polygons {
        let rings = polygon.rings.iter().filter(|ring| !ring.is_empty());
        bytes.extend(header(POLYGON, None));
        bytes.extend((rings.clone().count() as u32).to_le_bytes());
        for ring in rings {
            let count = ring.len().max(3) + 1;
            bytes.extend((count as u32).to_le_bytes());
            for point in ring.iter().chain(std::iter::repeat(&ring[0])).take(count) {
                bytes.extend((point + place.origin).iter().flat_map(|value| value.to_le_bytes()));
            }
        }
    }
    bytes
}

fn header(kind: u32, srid: Option<i32>) -> Vec<u8> {
    let flags = HAS_Z | if srid.is_some() { HAS_SRID } else { 0 };
    [1].into_iter().chain((kind | flags).to_le_bytes()).chain(srid.into_iter().flat_map(i32::to_le_bytes)).collect()
}

/// The polygons of a little-endian PolyhedralSurfaceZ, TINZ or MultiPolygonZ, as they are.
pub fn read_polygons(bytes: &[u8]) -> Result<(Vec<Polygon>, Option<i32>)> {
    let mut reader = Reader(bytes);
    let (kind, flags, srid) = reader.header()?;
    let count = if [Collection::MultiPolygon as u32, Collection::PolyhedralSurface as u32, TIN].contains(&kind) {
        Some(reader.number()?)
    } else {
        None
    };
    match count {
        Some(count) if count == 0 || flags & HAS_Z != 0 => {
            Ok(((0..count).map(|_| reader.polygon()).collect::<Result<_>>()?, srid))
        }
        _ => Err(Error::bad_argument(format!(
            "expected a PolyhedralSurfaceZ, a TINZ or a MultiPolygonZ, not a {}{}",
            name(kind),
            if flags & HAS_Z == 0 { " without heights" } else { "" }
        ))),
    }
}

fn name(kind: u32) -> &'static str {
    match kind {
        POINT => "Point",
        2 => "LineString",
        POLYGON => "Polygon",
        4 => "MultiPoint",
        5 => "MultiLineString",
        6 => "MultiPolygon",
        7 => "GeometryCollection",
        15 => "PolyhedralSurface",
        TIN => "TIN",
        TRIANGLE => "Triangle",
        _ => "curved geometry",
    }
}

struct Reader<'a>(&'a [u8]);

impl Reader<'_> {
    fn take<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (taken, rest) = self.0.split_first_chunk().ok_or_else(malformed)?;
        self.0 = rest;
        Ok(*taken)
    }

    fn number(&mut self) -> Result<u32> {
        self.take().map(u32::from_le_bytes)
    }

    fn coordinate(&mut self) -> Result<f64> {
        /// No map has larger coordinates, and their cubes stay far from overflow.
        const LARGEST: f64 = 1e15;
        let value = f64::from_le_bytes(self.take()?);
        if value.abs() < LARGEST {
            Ok(value)
        } else {
            Err(Error::bad_argument(format!("a geometry has the coordinate {value:e}")))
        }
    }

    fn header(&mut self) -> Result<(u32, u32, Option<i32>)> {
        if self.take()? != [1] {
            return Err(malformed());
        }
        let flags = self.number()?;
        let srid = (flags & HAS_SRID != 0).then(|| self.take().map(i32::from_le_bytes)).transpose()?;
        Ok((flags & 0xffff, flags, srid))
    }

    fn polygon(&mut self) -> Result<Polygon> {
        let (kind, flags, _) = self.header()?;
        if ![POLYGON, TRIANGLE].contains(&kind) || flags & HAS_Z == 0 {
            return Err(malformed());
        }
        let rings = (0..self.number()?).map(|_| {
            let mut ring = (0..self.number()?).map(|_| self.point(flags)).collect::<Result<Vec<Point>>>()?;
            if ring.len() > 1 && ring.first() == ring.last() {
                ring.pop();
            }
            Ok(ring)
        });
        Ok(Polygon { rings: rings.collect::<Result<_>>()? })
    }

    fn point(&mut self, flags: u32) -> Result<Point> {
        let point = Point::new(self.coordinate()?, self.coordinate()?, self.coordinate()?);
        if flags & HAS_M != 0 {
            self.take::<8>()?;
        }
        Ok(point)
    }
}

fn malformed() -> Error {
    Error::new(ErrorKind::UnreadableBinary, "not little-endian extended well-known binary")
}
