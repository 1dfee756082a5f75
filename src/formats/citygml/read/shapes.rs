//! Reads GML's geometry: whatever a property holds or refers to, as polygons, solids, lines and points.

use super::appearance::{Appearances, Looks};
use crate::formats::citygml::points::{Points, holds_coordinates};
use crate::formats::citygml::xml::{DEEPEST, Element};
use crate::model::{Face, Geometry, GeometryKind};
use crate::{Error, Result};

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

#[derive(Default)]
pub struct Shapes {
    pub points: Points,
    pub appearances: Appearances,
    /// The looks of the faces over `points`.
    pub looks: Looks,
    /// The names of the systems of points that are not in the file's system.
    pub stray_systems: Vec<String>,
    /// How many more elements and numbers may be read. Links can make a small file stand for a vast one.
    allowance: usize,
    /// The `srsDimension` of the document's envelope, which is the default for its geometries.
    dimension: usize,
    pub dangling_links: usize,
    pub arcs: usize,
    pub stray_points: usize,
    pub misfit_textures: usize,
}

/// The state that an element inherits from the elements that contain it or link to it.
#[derive(Clone, Copy)]
struct Inherited {
    depth: usize,
    dimension: usize,
    is_reversed: bool,
    lod: u8,
}

impl Shapes {
    pub fn new(allowance: usize, dimension: usize, appearances: Appearances, stray_systems: Vec<String>) -> Self {
        Self { allowance, dimension, appearances, stray_systems, ..Self::default() }
    }

    pub fn read(&mut self, property: Element, lod: u8) -> Result<Shape> {
        let mut shape = Shape::default();
        self.gather(property, Inherited { depth: 0, dimension: self.dimension, is_reversed: false, lod }, &mut shape)?;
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

    /// Reads the positions on the map that no geometry of the model has, such as those of an extension. One that cannot
    /// be read stays text in the markup.
    pub fn read_other_positions(&mut self, root: Element) {
        for element in root.descendants().filter(|&element| holds_coordinates(element)) {
            let line = || [element].into_iter().chain(element.ancestors());
            let is_bounds = element.ancestors().nth(1).is_some_and(|outer| outer.name() == "boundedBy");
            if self.points.known(element).is_some() || is_bounds {
                continue;
            }
            let is_relative =
                |outer: Element| ["relativeGMLGeometry", "relativeGeometry", "engineeringCRS"].contains(&outer.name());
            let is_gml = element.namespace().is_some_and(|namespace| namespace.contains("opengis.net/gml"));
            if is_gml && !line().any(|outer| is_relative(outer) || self.is_stray(outer)) {
                _ = self.points.read(element, line().find_map(dimension_of).unwrap_or(self.dimension));
            }
        }
    }

    fn is_stray(&self, element: Element) -> bool {
        !self.stray_systems.is_empty()
            && element.attribute("srsName").is_some_and(|name| self.stray_systems.iter().any(|stray| *stray == name))
    }

    fn enter(&mut self, element: Element, inherited: Inherited) -> Result<Inherited> {
        self.spend(1)?;
        if inherited.depth > DEEPEST {
            return Err(element.fault("its links run in a circle"));
        }
        Ok(Inherited {
            depth: inherited.depth + 1,
            dimension: dimension_of(element).unwrap_or(inherited.dimension),
            lod: inherited.lod,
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
        let first_polygon = shape.polygons.len();
        match element.name() {
            _ if self.is_stray(element) => self.stray_points += 1,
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
        self.appearances.note_materials(element, &shape.polygons[first_polygon..], inherited.lod, &mut self.looks);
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
        for element in boundary.children() {
            self.misfit_textures +=
                self.appearances.note_textures(element, &ring, inherited.is_reversed, inherited.lod, &mut self.looks);
        }
        Ok(ring)
    }

    fn positions(&mut self, element: Element, inherited: Inherited, found: &mut Vec<u32>) -> Result<()> {
        let (inherited, start) = (self.enter(element, Inherited { is_reversed: false, ..inherited })?, found.len());
        match element.name() {
            _ if self.is_stray(element) => self.stray_points += 1,
            _ if holds_coordinates(element) => {
                found.extend(self.points.read(element, inherited.dimension)?);
                self.spend(3 * (found.len() - start))?;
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

fn dimension_of(element: Element) -> Option<usize> {
    element.attribute("srsDimension")?.trim().parse().ok().filter(|dimension| (2..=4).contains(dimension))
}

/// Returns the outer boundary of a polygon or a solid, then the inner ones.
fn boundaries(element: Element) -> impl Iterator<Item = Element> {
    let named = move |names: [&'static str; 2]| element.children().filter(move |child| names.contains(&child.name()));
    named(["exterior", "outerBoundaryIs"]).chain(named(["interior", "innerBoundaryIs"]))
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
