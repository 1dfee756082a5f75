//! Writes GML's geometry over the vertices of a model.

use std::fmt::Write;

use super::Version;
use crate::formats::writing::Decimal;
use crate::model::{CityModel, Face};

pub struct Gml<'a> {
    model: &'a CityModel,
    version: Version,
    /// The XML attributes that name the reference system. Every outermost geometry repeats them, so that it can
    /// be read without the rest of the document.
    system: &'a str,
    /// The number of decimal places along each axis.
    places: [u32; 3],
}

impl<'a> Gml<'a> {
    pub fn new(model: &'a CityModel, version: Version, system: &'a str) -> Self {
        /// This margin keeps the rounding of a logarithm from adding a decimal place.
        const MARGIN: f64 = 1e-9;
        let places = model.transform.scale.map(|scale| (-scale.abs().log10() - MARGIN).ceil().clamp(5.0, 15.0) as u32);
        Self { model, version, system, places }
    }

    /// Returns an outermost geometry. Each of the `members` must already be wrapped in its property.
    pub fn outermost(&self, class: &str, members: &str) -> String {
        format!("<gml:{class}{}>\n{members}</gml:{class}>", self.system)
    }

    /// Returns a polygon as a `surfaceMember`.
    pub fn polygon(&self, face: &Face, id: Option<&str>) -> String {
        let id = id.map_or(String::new(), |id| format!(" gml:id=\"{id}\""));
        let rings = face.rings.iter().filter(|ring| !ring.is_empty()).zip(0..);
        let rings: String =
            rings.map(|(ring, place)| self.ring(if place == 0 { "exterior" } else { "interior" }, ring)).collect();
        format!("<gml:surfaceMember><gml:Polygon{id}>{rings}</gml:Polygon></gml:surfaceMember>\n")
    }

    /// Returns the boundaries of a solid, given the members of each shell.
    pub fn shells(&self, shells: impl Iterator<Item = String>) -> String {
        let class = if self.version == Version::Two { "CompositeSurface" } else { "Shell" };
        let shell = |(members, place): (String, usize)| {
            let side = if place == 0 { "exterior" } else { "interior" };
            format!("<gml:{side}><gml:{class}>\n{members}</gml:{class}></gml:{side}>")
        };
        shells.filter(|members| !members.is_empty()).zip(0..).map(shell).collect()
    }

    pub fn lines<'b>(&self, property: &str, lines: impl Iterator<Item = &'b Face>) -> String {
        let line = |line: &Vec<u32>| {
            // GML wants at least two points, so a single point is repeated.
            let padded = line.iter().cycle().take(line.len().max(2));
            format!("<gml:{property}><gml:LineString>{}</gml:LineString></gml:{property}>\n", self.list(padded))
        };
        lines.flat_map(|face| &face.rings).filter(|line| !line.is_empty()).map(line).collect()
    }

    pub fn position(&self, vertex: u32) -> String {
        format!("<gml:pos srsDimension=\"3\">{}</gml:pos>", self.numbers([vertex].iter()))
    }

    pub fn multi_point(&self, vertices: impl Iterator<Item = u32>) -> String {
        let member =
            |vertex| format!("<gml:pointMember><gml:Point>{}</gml:Point></gml:pointMember>\n", self.position(vertex));
        self.outermost("MultiPoint", &vertices.map(member).collect::<String>())
    }

    pub fn tin<'b>(&self, faces: impl Iterator<Item = &'b Face>) -> String {
        let patches = if self.version == Version::Two { "trianglePatches" } else { "patches" };
        let triangle =
            |corners: [u32; 3]| format!("<gml:Triangle>{}</gml:Triangle>\n", self.ring("exterior", &corners));
        let triangles: String = faces.flat_map(|face| self.model.triangles(face)).map(triangle).collect();
        self.outermost("TriangulatedSurface", &format!("<gml:{patches}>\n{triangles}</gml:{patches}>"))
    }

    /// Returns a ring. GML wants at least four points, the last of which is the first.
    fn ring(&self, side: &str, ring: &[u32]) -> String {
        let closed = ring.iter().chain(ring.first().into_iter().cycle()).take(ring.len().max(3) + 1);
        format!("<gml:{side}><gml:LinearRing>{}</gml:LinearRing></gml:{side}>", self.list(closed))
    }

    fn list<'b>(&self, vertices: impl Iterator<Item = &'b u32>) -> String {
        format!("<gml:posList srsDimension=\"3\">{}</gml:posList>", self.numbers(vertices))
    }

    fn numbers<'b>(&self, vertices: impl Iterator<Item = &'b u32>) -> String {
        let mut text = String::new();
        for &vertex in vertices {
            let point = self.model.point(self.model.vertices[vertex as usize]) + self.model.origin();
            for axis in 0..3 {
                // Writing to a string cannot fail.
                _ = write!(text, "{} ", Decimal(point[axis], self.places[axis]));
            }
        }
        text.pop();
        text
    }
}
