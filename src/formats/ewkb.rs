//! PostGIS's extended well-known binary, for the types that have no arcs.

use crate::geometry::{Point, Polygon};
use crate::{Error, ErrorKind, Result};

const HAS_Z: u32 = 0x8000_0000;
const HAS_M: u32 = 0x4000_0000;
const HAS_SRID: u32 = 0x2000_0000;
const TYPE_BITS: u32 = 0xffff;
const POINT: u32 = 1;
const LINE: u32 = 2;
const POLYGON: u32 = 3;
const MULTIPOINT: u32 = 4;
const MULTILINE: u32 = 5;
const MULTIPOLYGON: u32 = 6;
const COLLECTION: u32 = 7;
const POLYHEDRAL: u32 = 15;
const TIN: u32 = 16;
const TRIANGLE: u32 = 17;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Collection {
    MultiPolygon = 6,
    PolyhedralSurface = 15,
    Tin = 16,
}

/// The origin that is added to coordinates when they are written, and their reference system.
#[derive(Clone, Copy, Debug, Default)]
pub struct Place {
    pub origin: Point,
    pub srid: Option<i32>,
}

/// The points, lines and polygons of any geometry. A geometry without heights lies at zero.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Parts {
    pub points: Vec<Point>,
    pub lines: Vec<Vec<Point>>,
    pub polygons: Vec<Polygon>,
    pub has_heights: bool,
    pub srid: Option<i32>,
}

pub fn write_point(point: Point, srid: Option<i32>) -> Vec<u8> {
    let mut bytes = header(POINT, srid);
    bytes.extend(point.iter().flat_map(|value| value.to_le_bytes()));
    bytes
}

/// Writes polygons as a collection. A ring of fewer than three points, which PostGIS refuses, repeats its first point.
pub fn write_polygons(polygons: &[Polygon], collection: Collection, place: Place) -> Vec<u8> {
    let mut bytes = header(collection as u32, place.srid);
    bytes.extend((polygons.len() as u32).to_le_bytes());
    for polygon in polygons {
        let rings = polygon.rings.iter().filter(|ring| !ring.is_empty());
        bytes.extend(header(if collection == Collection::Tin { TRIANGLE } else { POLYGON }, None));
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

/// Writes a MultiPointZ if each line has one point, and otherwise a MultiLineStringZ.
pub fn write_lines(lines: &[Vec<Point>], place: Place) -> Vec<u8> {
    let lines: Vec<&Vec<Point>> = lines.iter().filter(|line| !line.is_empty()).collect();
    let are_points = lines.iter().all(|line| line.len() == 1);
    let mut bytes = header(if are_points { MULTIPOINT } else { MULTILINE }, place.srid);
    bytes.extend((lines.len() as u32).to_le_bytes());
    for line in lines {
        let count = if are_points { 1 } else { line.len().max(2) };
        bytes.extend(header(if are_points { POINT } else { LINE }, None));
        if !are_points {
            bytes.extend((count as u32).to_le_bytes());
        }
        for point in line.iter().cycle().take(count) {
            bytes.extend((point + place.origin).iter().flat_map(|value| value.to_le_bytes()));
        }
    }
    bytes
}

fn header(kind: u32, srid: Option<i32>) -> Vec<u8> {
    let flags = HAS_Z | if srid.is_some() { HAS_SRID } else { 0 };
    [1].into_iter().chain((kind | flags).to_le_bytes()).chain(srid.into_iter().flat_map(i32::to_le_bytes)).collect()
}

pub fn read_srid(bytes: &[u8]) -> Result<Option<i32>> {
    Reader(bytes).header().map(|(.., srid)| srid)
}

/// Reads any little-endian geometry.
pub fn read_parts(bytes: &[u8]) -> Result<Parts> {
    let (mut reader, mut parts) = (Reader(bytes), Parts::default());
    let (_, flags, srid) = Reader(bytes).header()?;
    // Collections only say how many members follow, so they need no recursion.
    let mut awaited = 1_u64;
    while awaited > 0 {
        awaited -= 1;
        match reader.header()? {
            (POINT, _, _) if reader.0.first_chunk().is_some_and(|&x| f64::from_le_bytes(x).is_nan()) => {
                reader.skip_point(flags)?
            }
            (POINT, flags, _) => parts.points.push(reader.point(flags)?),
            (LINE, flags, _) => {
                let line = reader.line(flags)?;
                if !line.is_empty() {
                    parts.lines.push(line);
                }
            }
            (POLYGON | TRIANGLE, flags, _) => parts.polygons.push(reader.polygon(flags)?),
            (MULTIPOINT..=COLLECTION | POLYHEDRAL | TIN, ..) => {
                awaited = awaited.saturating_add(reader.number()?.into())
            }
            _ => return Err(Error::bad_argument("the geometry has arcs").with_hint("Pass it through ST_CurveToLine.")),
        }
    }
    Ok(Parts { has_heights: flags & HAS_Z != 0, srid, ..parts })
}

/// Reads the polygons of a PolyhedralSurfaceZ, TINZ or MultiPolygonZ, without changing them.
pub fn read_polygons(bytes: &[u8]) -> Result<(Vec<Polygon>, Option<i32>)> {
    let (kind, flags, _) = Reader(bytes).header()?;
    let parts = [MULTIPOLYGON, POLYHEDRAL, TIN].contains(&kind).then(|| read_parts(bytes)).transpose()?;
    match parts {
        Some(parts) if parts.has_heights || parts.polygons.is_empty() => Ok((parts.polygons, parts.srid)),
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
        LINE => "LineString",
        POLYGON => "Polygon",
        MULTIPOINT => "MultiPoint",
        MULTILINE => "MultiLineString",
        MULTIPOLYGON => "MultiPolygon",
        COLLECTION => "GeometryCollection",
        POLYHEDRAL => "PolyhedralSurface",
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
        /// The bound on coordinates. No map has larger ones, and their cubes stay far from overflow.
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
        Ok((flags & TYPE_BITS, flags, srid))
    }

    fn polygon(&mut self, flags: u32) -> Result<Polygon> {
        let rings = (0..self.number()?).map(|_| {
            let mut ring = self.line(flags)?;
            if ring.len() > 1 && ring.first() == ring.last() {
                ring.pop();
            }
            Ok(ring)
        });
        Ok(Polygon { rings: rings.collect::<Result<_>>()? })
    }

    fn line(&mut self, flags: u32) -> Result<Vec<Point>> {
        (0..self.number()?).map(|_| self.point(flags)).collect()
    }

    fn point(&mut self, flags: u32) -> Result<Point> {
        let (x, y) = (self.coordinate()?, self.coordinate()?);
        let z = if flags & HAS_Z == 0 { 0.0 } else { self.coordinate()? };
        if flags & HAS_M != 0 {
            self.take::<8>()?;
        }
        Ok(Point::new(x, y, z))
    }

    /// Skips an empty point, whose coordinates are NaN.
    fn skip_point(&mut self, flags: u32) -> Result<()> {
        (0..2 + (flags & (HAS_Z | HAS_M)).count_ones()).try_for_each(|_| self.take::<8>().map(drop))
    }
}

fn malformed() -> Error {
    Error::new(ErrorKind::UnreadableBinary, "not little-endian extended well-known binary")
}
