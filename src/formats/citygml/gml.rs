//! Writes GML's geometry over the vertices of a model.

use std::fmt::Write;

use super::Version;
use super::xml::escaped;
use crate::formats::writing::Decimal;
use crate::geometry::{Bounds, Point};
use crate::model::{CityModel, Face, Geometry};

/// The reference system of an export.
pub struct System {
    pub name: String,
    /// Whether the name promises the latitude or the northing first.
    pub is_swapped: bool,
}

pub struct Gml<'a> {
    model: &'a CityModel,
    pub version: Version,
    system: Option<&'a System>,
    /// The number of decimal places along each axis.
    places: [u32; 3],
}

impl<'a> Gml<'a> {
    pub fn new(model: &'a CityModel, version: Version, system: Option<&'a System>) -> Self {
        /// This margin keeps the rounding of a logarithm from adding a decimal place.
        const MARGIN: f64 = 1e-9;
        let places = model.transform.scale.map(|scale| (-scale.abs().log10() - MARGIN).ceil().clamp(5.0, 15.0) as u32);
        Self { model, version, system, places }
    }

    pub fn system_name(&self) -> Option<&'a str> {
        self.system.map(|system| system.name.as_str())
    }

    /// Returns the XML attributes that name the reference system. Every outermost geometry repeats them, so that it can
    /// be read without the rest of the document.
    fn system_attributes(&self) -> String {
        let name = self.system_name().map(|name| format!(" srsName=\"{}\"", escaped(name)));
        name.unwrap_or_default() + " srsDimension=\"3\""
    }

    /// Returns the property that holds an envelope, or nothing if the bounds are empty.
    pub fn envelope(&self, bounds: Bounds) -> String {
        if bounds.is_empty() {
            return String::new();
        }
        let [low, high] = [bounds.low, bounds.high].map(|corner| {
            let mut text = String::new();
            self.push_point(&mut text, corner, 3);
            text
        });
        format!(
            "<gml:boundedBy><gml:Envelope{}><gml:lowerCorner>{low}</gml:lowerCorner><gml:upperCorner>{high}</gml:upperCorner>\
             </gml:Envelope></gml:boundedBy>\n",
            self.system_attributes()
        )
    }

    pub fn envelope_of(&self, vertices: &[u32]) -> String {
        self.envelope(Bounds::of(vertices.iter().map(|&vertex| self.point(vertex))))
    }

    /// Returns the numbers of an instance's matrix, row by row.
    pub fn matrix(&self, instance: &Geometry) -> String {
        let mut matrix = instance.matrix().unwrap_or_else(nalgebra::Matrix4::identity);
        if self.system.is_some_and(|system| system.is_swapped) {
            matrix.swap_rows(0, 1);
        }
        matrix.transpose().iter().map(|cell| (cell + 0.0).to_string()).collect::<Vec<_>>().join(" ")
    }

    /// Returns an outermost geometry. Each of the `members` must already be wrapped in its property.
    pub fn outermost(&self, class: &str, members: &str) -> String {
        format!("<gml:{class}{}>\n{members}</gml:{class}>", self.system_attributes())
    }

    /// Returns a polygon as a `surfaceMember`. `ring_ids` is empty, or has an id for each ring.
    pub fn polygon(&self, face: &Face, id: Option<&str>, ring_ids: &[String]) -> String {
        let (id, mut rings) = (id_attribute(id), String::new());
        for (number, ring) in face.rings.iter().enumerate().filter(|(_, ring)| !ring.is_empty()) {
            let side = if rings.is_empty() { "exterior" } else { "interior" };
            rings += &self.ring(side, ring, ring_ids.get(number).map(String::as_str));
        }
        format!("<gml:surfaceMember><gml:Polygon{id}>{rings}</gml:Polygon></gml:surfaceMember>\n")
    }

    /// Returns the boundaries of a solid, given the members of each shell.
    pub fn shells(&self, shells: impl Iterator<Item = String>) -> String {
        let class = if self.version != Version::Three { "CompositeSurface" } else { "Shell" };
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
        let patches = if self.version != Version::Three { "trianglePatches" } else { "patches" };
        let triangle =
            |corners: [u32; 3]| format!("<gml:Triangle>{}</gml:Triangle>\n", self.ring("exterior", &corners, None));
        let triangles: String = faces.flat_map(|face| self.model.triangles(face)).map(triangle).collect();
        self.outermost("TriangulatedSurface", &format!("<gml:{patches}>\n{triangles}</gml:{patches}>"))
    }

    /// Returns a ring. GML wants at least four points, the last of which is the first.
    fn ring(&self, side: &str, ring: &[u32], id: Option<&str>) -> String {
        let closed = ring.iter().chain(ring.first().into_iter().cycle()).take(ring.len().max(3) + 1);
        format!("<gml:{side}><gml:LinearRing{}>{}</gml:LinearRing></gml:{side}>", id_attribute(id), self.list(closed))
    }

    fn list<'b>(&self, vertices: impl Iterator<Item = &'b u32>) -> String {
        format!("<gml:posList srsDimension=\"3\">{}</gml:posList>", self.numbers(vertices))
    }

    fn numbers<'b>(&self, vertices: impl Iterator<Item = &'b u32>) -> String {
        let mut text = String::new();
        self.push_numbers(&mut text, vertices, 3);
        text
    }

    pub fn push_numbers<'b>(&self, text: &mut String, vertices: impl Iterator<Item = &'b u32>, dimension: usize) {
        for (place, &vertex) in vertices.enumerate() {
            text.push_str(if place == 0 { "" } else { " " });
            self.push_point(text, self.point(vertex), dimension);
        }
    }

    fn push_point(&self, text: &mut String, point: Point, dimension: usize) {
        let axes = if self.system.is_some_and(|system| system.is_swapped) { [1, 0, 2] } else { [0, 1, 2] };
        for axis in axes.into_iter().take(dimension) {
            // Writing to a string cannot fail.
            _ = write!(text, "{} ", Decimal(point[axis], self.places[axis]));
        }
        text.pop();
    }

    fn point(&self, vertex: u32) -> Point {
        self.model.point(self.model.vertices[vertex as usize]) + self.model.origin()
    }
}

fn id_attribute(id: Option<&str>) -> String {
    id.map_or(String::new(), |id| format!(" gml:id=\"{id}\""))
}
