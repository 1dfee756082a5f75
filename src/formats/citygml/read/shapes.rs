//! Reads GML's geometry: whatever a property holds or refers to, as polygons, solids, lines and points.

use rustc_hash::FxHashMap;

use crate::formats::citygml::xml::{DEEPEST, Element};
use crate::model::{Face, Geometry, GeometryKind};
use crate::{Error, Result};

/// The bound on coordinates. No map has larger ones, even in millimetres.
const LARGEST_COORDINATE: f64 = 1e12;

/// The geometry that a property holds. Its faces index the points of the [`Shapes`] that read it.
#[derive(Default)]
pub struct Shape {
    /// The kind of the first geometry in the property.
    form: Option<GeometryKind>,
    pub polygons: Vec<Face>,
    pub solids: Vec<Vec<Vec<Face>>>,
    pub lines: Vec<Face>,
    pub points: Vec<Face>,
}

/// A list of points without duplicates.
#[derive(Default)]
pub struct Points {
    pub list: Vec<[f64; 3]>,
    numbers: FxHashMap<[u64; 3], u32>,
}

pub struct Shapes {
    pub points: Points,
    /// How many more elements and numbers may be read. Links can make a small file stand for a vast one.
    allowance: usize,
    /// The `srsDimension` of the document's envelope, which is the default for its geometries.
    dimension: usize,
    pub dangling_links: usize,
    pub arcs: usize,
}

/// The state that an element inherits from the elements that contain it or link to it.
#[derive(Clone, Copy)]
struct Inherited {
    depth: usize,
    dimension: usize,
    is_reversed: bool,
}

impl Shapes {
    pub fn new(allowance: usize, dimension: usize) -> Self {
        Self { points: Points::default(), allowance, dimension, dangling_links: 0, arcs: 0 }
    }

    pub fn read(&mut self, property: Element) -> Result<Shape> {
        let mut shape = Shape::default();
        self.gather(property, Inherited { depth: 0, dimension: self.dimension, is_reversed: false }, &mut shape)?;
        Ok(shape)
    }

    /// Returns the elements in a property, or the element that it refers to.
    pub fn contents<'a>(&mut self, property: Element<'a>) -> impl Iterator<Item = Element<'a>> + use<'a> {
        let target = property.target();
        self.dangling_links += usize::from(matches!(target, Some(None)));
        property.children().chain(target.flatten())
    }

    pub fn spend(&mut self, steps: usize) -> Result<()> {
        let vast = || Error::past_limit("the file's links repeat its geometry far more often than any real model's do");
        self.allowance = self.allowance.checked_sub(steps).ok_or_else(vast)?;
        Ok(())
    }

    fn enter(&mut self, element: Element, inherited: Inherited) -> Result<Inherited> {
        self.spend(1)?;
        if inherited.depth > DEEPEST {
            return Err(element.fault("its links run in a circle"));
        }
        let dimension = element.attribute("srsDimension").and_then(|text| text.trim().parse().ok());
        Ok(Inherited {
            depth: inherited.depth + 1,
            dimension: dimension.filter(|dimension| (2..=4).contains(dimension)).unwrap_or(inherited.dimension),
            is_reversed: inherited.is_reversed != element.attribute("orientation").is_some_and(|sign| sign == "-"),
        })
    }

    fn gather(&mut self, element: Element, inherited: Inherited, shape: &mut Shape) -> Result<()> {
        let inherited = self.enter(element, inherited)?;
        if element.is_object() {
            shape.form.get_or_insert(match element.name() {
                "CompositeSolid" => GeometryKind::CompositeSolid,
                "MultiSolid" => GeometryKind::MultiSolid,
                "CompositeSurface" | "Shell" | "TriangulatedSurface" | "Tin" => GeometryKind::CompositeSurface,
                _ => GeometryKind::MultiSurface,
            });
        }
        match element.name() {
            "Polygon" | "PolygonPatch" | "Triangle" | "Rectangle" => {
                let rings =
                    boundaries(element).map(|boundary| self.ring(boundary, inherited)).collect::<Result<Vec<_>>>()?;
                if rings.first().is_some_and(|outer| !outer.is_empty()) {
                    shape.polygons.push(Face {
                        rings: rings.into_iter().filter(|ring| !ring.is_empty()).collect(),
                        surface: None,
                    });
                }
            }
            "Solid" => {
                let mut shells = Vec::new();
                for boundary in boundaries(element) {
                    let mut shell = Shape::default();
                    self.gather(boundary, inherited, &mut shell)?;
                    if !shell.polygons.is_empty() {
                        shells.push(shell.polygons);
                    }
                }
                if !shells.is_empty() {
                    shape.solids.push(shells);
                }
            }
            name @ ("LineString" | "Curve" | "LinearRing" | "Ring" | "Point") => {
                let mut line = Vec::new();
                self.positions(element, inherited, &mut line)?;
                line.dedup();
                let list = if name == "Point" { &mut shape.points } else { &mut shape.lines };
                line.truncate(if name == "Point" { 1 } else { usize::MAX });
                if !line.is_empty() {
                    list.push(Face { rings: vec![line], surface: None });
                }
            }
            // The triangles of a TIN describe it fully, so its constraints are not read.
            "stopLines" | "breakLines" | "controlPoint" => {}
            _ => self.contents(element).try_for_each(|content| self.gather(content, inherited, shape))?,
        }
        Ok(())
    }

    fn ring(&mut self, boundary: Element, inherited: Inherited) -> Result<Vec<u32>> {
        let mut ring = Vec::new();
        self.positions(boundary, inherited, &mut ring)?;
        // The members of a ring each repeat the end of the one before.
        if boundary.child("Ring").is_some() {
            ring.dedup();
        }
        if ring.len() > 1 && ring.first() == ring.last() {
            ring.pop();
        }
        if inherited.is_reversed {
            ring.reverse();
        }
        Ok(ring)
    }

    fn positions(&mut self, element: Element, inherited: Inherited, found: &mut Vec<u32>) -> Result<()> {
        let (inherited, start) = (self.enter(element, Inherited { is_reversed: false, ..inherited })?, found.len());
        match element.name() {
            "pos" => found.extend(self.points.add(&numbers(element, &element.text())?)),
            "posList" => {
                let numbers = numbers(element, &element.text())?;
                self.spend(numbers.len())?;
                // A list whose length does not fit the dimension that it inherits is read in three dimensions,
                // or else in two.
                let dimension =
                    [inherited.dimension, 3, 2].into_iter().find(|dimension| numbers.len() % dimension == 0);
                let odd =
                    || element.fault(format!("a posList has {} numbers, which make no whole points", numbers.len()));
                found.extend(numbers.chunks(dimension.ok_or_else(odd)?).filter_map(|point| self.points.add(point)));
            }
            "coordinates" => {
                let text = element.text();
                self.spend(text.len())?;
                for tuple in text.split_ascii_whitespace() {
                    found.extend(self.points.add(&numbers(element, &tuple.replace(',', " "))?));
                }
            }
            "coord" => {
                let text: Vec<_> = element.children().map(Element::text).collect();
                found.extend(self.points.add(&numbers(element, &text.join(" "))?));
            }
            name => {
                self.arcs += usize::from(name.starts_with("Arc") || name.starts_with("Circle"));
                self.contents(element).try_for_each(|content| self.positions(content, inherited, found))?;
            }
        }
        if inherited.is_reversed {
            found[start..].reverse();
        }
        Ok(())
    }
}

/// Returns the outer boundary of a polygon or a solid, then the inner ones.
fn boundaries(element: Element) -> impl Iterator<Item = Element> {
    let named = move |names: [&'static str; 2]| element.children().filter(move |child| names.contains(&child.name()));
    named(["exterior", "outerBoundaryIs"]).chain(named(["interior", "innerBoundaryIs"]))
}

pub fn numbers(element: Element, text: &str) -> Result<Vec<f64>> {
    let number = |word: &str| {
        let number = word.parse::<f64>().ok().filter(|number| number.abs() < LARGEST_COORDINATE);
        number.ok_or_else(|| element.fault(format!("{word:?} is no usable coordinate")))
    };
    text.split_ascii_whitespace().map(number).collect()
}

impl Points {
    /// Returns the number of a point. A point without a height lies at zero.
    fn add(&mut self, coordinates: &[f64]) -> Option<u32> {
        let point = [*coordinates.first()?, *coordinates.get(1)?, coordinates.get(2).copied().unwrap_or(0.0)];
        Some(*self.numbers.entry(point.map(|value| (value + 0.0).to_bits())).or_insert_with(|| {
            self.list.push(point);
            self.list.len() as u32 - 1
        }))
    }
}

impl Shape {
    /// Returns one geometry each for the solids, the polygons, the lines and the points, where there are any.
    pub fn into_geometries(self, lod: &str) -> impl Iterator<Item = Geometry> {
        let surfaces = self.form.filter(|form| !form.is_solid()).unwrap_or(GeometryKind::MultiSurface);
        let volumes = match self.form {
            Some(GeometryKind::CompositeSolid) => GeometryKind::CompositeSolid,
            _ if self.solids.len() == 1 => GeometryKind::Solid,
            _ => GeometryKind::MultiSolid,
        };
        let flat = [
            (surfaces, self.polygons),
            (GeometryKind::MultiLineString, self.lines),
            (GeometryKind::MultiPoint, self.points),
        ];
        let solids = Geometry { solids: self.solids, ..Geometry::new(volumes, lod, Vec::new()) };
        let all = [solids].into_iter().chain(flat.map(|(kind, faces)| Geometry::new(kind, lod, faces)));
        all.filter(|geometry| geometry.faces().next().is_some())
    }
}
