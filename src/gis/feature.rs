//! Turns a geometry and its spec into a model of one object.

use serde_json::{Value, json};
use uuid::Uuid;

use super::extrusion;
use crate::findings::{self, Finding, FindingCode};
use crate::formats::ewkb::{self, Parts};
use crate::formats::ifc_export::Design;
use crate::geometry::primitives::Welder;
use crate::geometry::tolerance::VALIDATOR_TOLERANCE;
use crate::geometry::validate::{self, Tolerances};
use crate::geometry::{Point, Polygon, Shell, Vector, area_vector};
use crate::model::{CityModel, CityObject, Face, GRID, Geometry, GeometryKind, Transform, Vertices};
use crate::{Error, Result};

/// The distance in metres that a feature may reach from its first point.
const LARGEST: f64 = 1e7;
/// The area vectors of a closed surface sum to zero. A surface is not validated as a solid if their sum reaches this
/// share of its area.
const LARGEST_IMBALANCE: f64 = 0.01;

/// Makes a model from a geometry in EWKB and its spec. `metres_per_unit` gives the units of the geometry's
/// reference system.
pub fn feature(geometry: &[u8], spec: &Value, metres_per_unit: Vector) -> Result<CityModel> {
    let (design, mut parts) = (Design::from_json(spec)?, ewkb::read_parts(geometry)?);
    let origin = origin_of(&parts)?;
    let local = |point: Point| (point - origin).component_mul(&metres_per_unit);
    let rings = parts.polygons.iter_mut().flat_map(|polygon| &mut polygon.rings);
    for point in rings.chain(&mut parts.lines).flatten().chain(&mut parts.points) {
        *point = local(*point);
        if point.amax() > LARGEST {
            return Err(Error::past_limit("the geometry reaches over more than 10000 km"));
        }
    }

    let mut builder = Builder { vertices: Vertices::default(), metres_per_unit, collapsed: 0 };
    let geometries = match extrusion::runs(&parts, &design.extrusion, local)? {
        Some(runs) => {
            let (axes, shells): (Vec<_>, Vec<_>) = runs.into_iter().map(|run| (run.axis, run.shell)).unzip();
            vec![builder.lines(GeometryKind::MultiLineString, axes), builder.solids(&shells)]
        }
        None if !parts.polygons.is_empty() => vec![builder.surface(parts.polygons, parts.has_heights)],
        None if !parts.lines.is_empty() => vec![builder.lines(GeometryKind::MultiLineString, parts.lines)],
        None => vec![builder.lines(GeometryKind::MultiPoint, parts.points.iter().map(|&point| vec![point]).collect())],
    };
    let made_up =
        || format!("feature-{}", Uuid::new_v5(&Uuid::NAMESPACE_OID, &[geometry, spec.to_string().as_bytes()].concat()));
    let object = CityObject { id: design.id.clone().unwrap_or_else(made_up), geometries, ..described(&design, spec) };
    let transform = Transform { scale: [GRID; 3], translate: origin.into() };
    let mut model =
        CityModel { transform, vertices: builder.vertices.into_list(), objects: vec![object], ..CityModel::default() };
    model.describe(parts.srid);

    let fault = model
        .validate()
        .first()
        .map(|finding| format!("the feature {:?} is not valid: {}", finding.object_id, finding.code.message()));
    if fault.is_some() || builder.collapsed > 0 {
        let mut report = json!({"repairs": {"collapsed_polygons": builder.collapsed}});
        findings::add_to_report(
            &mut report,
            fault.map(|fault| Finding::new(FindingCode::InvalidGeometry, fault)).as_slice(),
        );
        model.members.insert(CityModel::REPORT.to_owned(), report);
    }
    Ok(model)
}

/// Returns a round point near the geometry, which must have parts of exactly one kind.
fn origin_of(parts: &Parts) -> Result<Point> {
    let firsts = [
        parts.points.first().copied(),
        parts.lines.iter().flatten().next().copied(),
        parts.polygons.iter().flat_map(Polygon::points).next(),
    ];
    match firsts.into_iter().flatten().collect::<Vec<_>>()[..] {
        [] => Err(Error::bad_argument("the geometry is empty")),
        [first] => Ok(first.map(|value| value.round() + 0.0)),
        _ => Err(Error::bad_argument("a feature cannot mix points, lines and polygons")
            .with_hint("Take it apart with ST_CollectionExtract.")),
    }
}

/// Returns an object that holds the spec. Formats other than IFC know nothing of the spec, so the parts of it
/// that they can show become attributes too.
fn described(design: &Design, spec: &Value) -> CityObject {
    let mut object = CityObject { kind: "GenericCityObject".to_owned(), ..CityObject::default() };
    let name = design.name.as_deref().or(design.attribute("Name")).map(|name| ("name", name.into()));
    let class = [("ifc_class", design.class.into())]
        .into_iter()
        .chain(design.predefined_type.map(|name| ("predefined_type", name.into())));
    let attributes =
        design.attributes.iter().filter(|(name, _)| *name != "Name").map(|&(name, value)| (name, value.clone()));
    for (name, value) in design.plain_sets().chain(attributes).chain(class).chain(name) {
        object.set_attribute(name, value);
    }
    object.members.insert(CityObject::DESIGN.to_owned(), spec.clone());
    object
}

struct Builder {
    vertices: Vertices,
    metres_per_unit: Vector,
    /// The number of polygons that were too small to keep.
    collapsed: usize,
}

impl Builder {
    fn faces(&mut self, polygons: &[Polygon]) -> Vec<Face> {
        let units = self.metres_per_unit;
        polygons
            .iter()
            .map(|polygon| self.vertices.face(&polygon.map(|point| point.component_div(&units)), GRID, None))
            .collect()
    }

    fn lines(&mut self, kind: GeometryKind, lines: Vec<Vec<Point>>) -> Geometry {
        Geometry::new(kind, "0", self.faces(&Vec::from_iter(lines.into_iter().map(Polygon::from_ring))))
    }

    fn solids(&mut self, shells: &[Shell]) -> Geometry {
        let kind = if shells.len() == 1 { GeometryKind::Solid } else { GeometryKind::MultiSolid };
        Geometry {
            solids: shells.iter().map(|shell| vec![self.faces(shell)]).collect(),
            ..Geometry::new(kind, "2", Vec::new())
        }
    }

    /// Returns a solid if the polygons are closed, and otherwise a MultiSurface. Draping leaves edges that are
    /// too short to be valid, so those are collapsed.
    fn surface(&mut self, polygons: Vec<Polygon>, has_heights: bool) -> Geometry {
        let (mut welder, mut welded) = (Welder::new(VALIDATOR_TOLERANCE + 2.0 * GRID), Vec::new());
        for polygon in &polygons {
            let mut rings: Vec<Vec<u32>> = polygon.rings.iter().map(|ring| welder.ring(ring.iter().copied())).collect();
            if rings.first().is_some_and(|outer| outer.len() > 2) {
                rings.retain(|ring| ring.len() > 2);
                let front = if has_heights { area_vector(polygon.rings[0].iter().copied()) } else { Vector::z() };
                welded.push(Polygon::from_indexed(&rings, &welder.points).facing(front));
            }
        }
        self.collapsed = polygons.len() - welded.len();
        let sum: Vector = welded.iter().map(Polygon::area_vector).sum();
        let may_be_closed = welded.len() > 3
            && sum.norm() < LARGEST_IMBALANCE * welded.iter().map(|polygon| polygon.area_vector().norm()).sum::<f64>();
        if may_be_closed && validate::solid(std::slice::from_ref(&welded), Tolerances::STANDARD).is_ok() {
            return self.solids(&[welded]);
        }
        Geometry::new(GeometryKind::MultiSurface, "2", self.faces(&welded))
    }
}
