//! Writes polygons as tessellations or surface models and solids as Breps, with their colours.

use rustc_hash::FxHashMap;

use super::{Schema, Writer};
use crate::Result;
use crate::formats::step::{List, Real, Record, label, metres, record};
use crate::geometry::primitives::{PointSet, triangulate_polygon};
use crate::geometry::validate::{self, Tolerances};
use crate::geometry::{Point, area_vector, cyclic_pairs};
use crate::model::{CityModel, Face, Geometry, GeometryKind, Material, colour_of};

/// The area in square metres below which most readers take a triangle for a line.
const LEAST_AREA: f64 = 1e-9;
/// The distance in metres below which two points are written as the same numbers.
const RESOLUTION: f64 = 1e-6;

/// The name and the colour of a style.
pub type Style<'a> = (&'a str, [f64; 4]);

/// Faces that any reader can mesh, in the project's coordinates.
struct Faces {
    points: Vec<Point>,
    polygons: Vec<Vec<Vec<u32>>>,
}

impl Writer<'_, '_> {
    /// Returns the style of an element with some faces: their first material, or else the colour of its kind.
    pub(super) fn style_of<'a>(&mut self, materials: Vec<Option<Material<'a>>>, kind: &'a str) -> Style<'a> {
        let mut stated = materials.into_iter().flatten();
        let Some(first) = stated.next() else { return (kind, colour_of(kind)) };
        self.job.lose("further materials of an element", usize::from(stated.any(|other| other != first)));
        (first.name, first.colour)
    }

    /// Writes faces as a surface. Returns `None` if they have no area.
    pub(super) fn surface(&mut self, model: &CityModel, faces: &[&Face], style: Style) -> Result<Option<Record>> {
        let faces = self.valid_faces(model, faces.iter().copied());
        if faces.polygons.is_empty() {
            return Ok(None);
        }
        if self.schema == Schema::Ifc2x3 {
            let shell = self.shell("OPEN", &faces)?;
            let item = record!(self.step, "IFCSHELLBASEDSURFACEMODEL(({shell}))");
            return self.body("SurfaceModel", &[item], style).map(Some);
        }
        let tags = if self.schema == Schema::Ifc4x3 { ",$" } else { "" };
        let points = record!(
            self.step,
            "IFCCARTESIANPOINTLIST3D({}{tags})",
            List(faces.points.iter().map(|point| metres(point.as_slice())))
        );
        let mut polygons = Vec::new();
        for rings in &faces.polygons {
            let rings: Vec<_> = rings.iter().map(|ring| List(ring.iter().map(|corner| corner + 1))).collect();
            polygons.extend(match &rings[..] {
                [] => None,
                [outer] => Some(record!(self.step, "IFCINDEXEDPOLYGONALFACE({outer})")),
                [outer, holes @ ..] => {
                    Some(record!(self.step, "IFCINDEXEDPOLYGONALFACEWITHVOIDS({outer},{})", List(holes)))
                }
            });
        }
        let item = record!(self.step, "IFCPOLYGONALFACESET({points},.F.,{},$)", List(&polygons));
        self.body("Tessellation", &[item], style).map(Some)
    }

    /// Writes a geometry as one shape. A solid that is not valid is written as a surface.
    pub(super) fn geometry(&mut self, model: &CityModel, geometry: &Geometry, style: Style) -> Result<Option<Record>> {
        if !geometry.kind.has_polygons() {
            return self.curves(model, geometry);
        }
        let is_valid = |shells: &Vec<Vec<Face>>| {
            let shells: Vec<_> = shells.iter().map(|faces| model.shell(faces)).collect();
            !shells.is_empty() && validate::solid(&shells, Tolerances::STANDARD).is_ok()
        };
        if !geometry.kind.is_solid() || geometry.solids.is_empty() || !geometry.solids.iter().all(is_valid) {
            return self.surface(model, &Vec::from_iter(geometry.faces()), style);
        }
        let mut items = Vec::new();
        for solid in &geometry.solids {
            let mut shells = Vec::new();
            for faces in solid {
                let faces = self.valid_faces(model, faces);
                shells.push(self.shell("CLOSED", &faces)?);
            }
            items.extend(match &shells[..] {
                [] => None,
                [outer] => Some(record!(self.step, "IFCFACETEDBREP({outer})")),
                [outer, voids @ ..] => Some(record!(self.step, "IFCFACETEDBREPWITHVOIDS({outer},{})", List(voids))),
            });
        }
        self.body("Brep", &items, style).map(Some)
    }

    /// Writes the `Body` representation that has these items, and returns the product's shape.
    pub(super) fn body(&mut self, kind: &str, items: &[Record], style: Style) -> Result<Record> {
        let style = self.style(style)?;
        for item in items {
            record!(self.step, "IFCSTYLEDITEM({item},({style}),$)");
        }
        let shape = record!(self.step, "IFCSHAPEREPRESENTATION({},'Body','{kind}',{})", self.common.body, List(items));
        Ok(record!(self.step, "IFCPRODUCTDEFINITIONSHAPE($,$,({shape}))"))
    }

    pub(super) fn polyline<'a>(&mut self, points: impl Iterator<Item = &'a [f64]>, is_closed: bool) -> Result<Record> {
        let mut points = points.map(|point| self.step.point(point)).collect::<Result<Vec<_>>>()?;
        if is_closed && let Some(&first) = points.first() {
            points.push(first);
        }
        Ok(record!(self.step, "IFCPOLYLINE({})", List(&points)))
    }

    fn curves(&mut self, model: &CityModel, geometry: &Geometry) -> Result<Option<Record>> {
        let mut items = Vec::new();
        for line in geometry.faces().flat_map(|face| &face.rings) {
            let mut points: Vec<Point> = line.iter().map(|&vertex| self.locality.vertex(model, vertex)).collect();
            points.dedup();
            match &points[..] {
                [point] if geometry.kind == GeometryKind::MultiPoint => items.push(self.step.point(point.as_slice())?),
                [] | [_] => self.job.lose("lines without length", 1),
                _ => items.push(self.polyline(points.iter().map(|point| point.as_slice()), false)?),
            }
        }
        if items.is_empty() {
            return Ok(None);
        }
        let set = record!(self.step, "IFCGEOMETRICCURVESET({})", List(&items));
        let shape = record!(
            self.step,
            "IFCSHAPEREPRESENTATION({},'Annotation','GeometricCurveSet',({set}))",
            self.common.model
        );
        Ok(Some(record!(self.step, "IFCPRODUCTDEFINITIONSHAPE($,$,({shape}))")))
    }

    /// Moves faces to the project's coordinates. A polygon that is not valid becomes triangles.
    fn valid_faces<'a>(&mut self, model: &CityModel, faces: impl IntoIterator<Item = &'a Face>) -> Faces {
        let (mut points, mut polygons) = (PointSet::new(RESOLUTION), Vec::new());
        for face in faces {
            let mut ring = |ring: &Vec<u32>| {
                let corners: Vec<u32> =
                    ring.iter().map(|&vertex| points.insert(self.locality.vertex(model, vertex))).collect();
                cyclic_pairs(&corners).filter(|(from, to)| from != to).map(|(from, _)| from).collect::<Vec<_>>()
            };
            let rings: Vec<Vec<u32>> = face.rings.iter().map(&mut ring).collect();
            let has_area = |ring: &[u32]| {
                area_vector(ring.iter().map(|&corner| points.points()[corner as usize])).norm() > LEAST_AREA
            };
            let count = polygons.len();
            if !rings.is_empty()
                && rings.iter().all(|ring| has_area(ring))
                && validate::is_valid_polygon(&rings, points.points(), Tolerances::STRICT)
            {
                polygons.push(rings);
            } else {
                let triangles = triangulate_polygon(rings, points.points());
                polygons.extend(
                    triangles.into_iter().filter(|corners| has_area(corners)).map(|corners| vec![corners.into()]),
                );
            }
            self.job.lose("polygons without area", usize::from(polygons.len() == count));
        }
        Faces { points: points.into_points(), polygons }
    }

    fn shell(&mut self, kind: &str, faces: &Faces) -> Result<Record> {
        let (mut points, mut written) = (FxHashMap::default(), Vec::new());
        for rings in &faces.polygons {
            let mut bounds = Vec::new();
            for ring in rings {
                for &corner in ring {
                    if let std::collections::hash_map::Entry::Vacant(place) = points.entry(corner) {
                        place.insert(self.step.point(faces.points[corner as usize].as_slice())?);
                    }
                }
                let ring = record!(self.step, "IFCPOLYLOOP({})", List(ring.iter().map(|corner| points[corner])));
                bounds.push(record!(
                    self.step,
                    "IFCFACE{}BOUND({ring},.T.)",
                    if bounds.is_empty() { "OUTER" } else { "" }
                ));
            }
            written.push(record!(self.step, "IFCFACE({})", List(&bounds)));
        }
        Ok(record!(self.step, "IFC{kind}SHELL({})", List(&written)))
    }

    fn style(&mut self, (name, colour): Style) -> Result<Record> {
        let key = (name.to_owned(), colour.map(f64::to_bits));
        if let Some(&style) = self.styles.get(&key) {
            return Ok(style);
        }
        let [red, green, blue, transparency] =
            [colour[0], colour[1], colour[2], 1.0 - colour[3]].map(|part| Real((part * 1e3).round() / 1e3));
        let colour = record!(self.step, "IFCCOLOURRGB($,{red},{green},{blue})");
        let rendering =
            record!(self.step, "IFCSURFACESTYLERENDERING({colour},{transparency},$,$,$,$,$,$,.NOTDEFINED.)");
        let mut style = record!(self.step, "IFCSURFACESTYLE({},.BOTH.,({rendering}))", label(name));
        if self.schema == Schema::Ifc2x3 {
            style = record!(self.step, "IFCPRESENTATIONSTYLEASSIGNMENT(({style}))");
        }
        self.styles.insert(key, style);
        Ok(style)
    }
}
