//! Writes extruded features as parametric solids.
//!
//! Such an object has a line at LoD0 for each of its solids, and each solid starts with the face that
//! is moved along that line. Both are read from the model, so they follow it through any transformation.

use super::drawn::Drawn;
use super::shapes::Style;
use super::{Design, Profile, Schema, Writer};
use crate::Result;
use crate::formats::step::{List, Real, Record, record};
use crate::formats::writing::Decimal;
use crate::geometry::{Point, Point2, Vector, area_vector, unit};
use crate::model::{Face, Geometry, GeometryKind};

/// The distance in metres by which a first face may lie off its plane, after it has been moved about on maps.
const PLANARITY: f64 = 0.002;
/// The length in metres below which the side of a rectangle has no direction.
const SHORTEST_SIDE: f64 = 1e-9;

/// A solid as the rings of its first face, and its axis.
struct Sweep {
    rings: Vec<Vec<Point>>,
    axis: Vec<Point>,
    /// The x and y axes of the face's plane.
    across: [Vector; 2],
}

impl Writer<'_, '_> {
    /// Writes an object as swept solids. Returns `None` if it is no extrusion, or if the schema has no solid for it.
    pub(super) fn swept(
        &mut self,
        drawn: &Drawn,
        mesh: &Geometry,
        design: &Design,
        style: Style,
    ) -> Result<Option<Record>> {
        let (profile, is_horizontal) = (design.extrusion.profile.as_ref(), design.extrusion.end.is_some());
        let axes = drawn.object.geometries.iter().find(|geometry| geometry.kind == GeometryKind::MultiLineString);
        let Some(axes) = axes.filter(|axes| mesh.kind.is_solid() && axes.faces().count() == mesh.solids.len()) else {
            return Ok(None);
        };
        let rings = |face: &Face| -> Vec<Vec<Point>> {
            face.rings
                .iter()
                .map(|ring| ring.iter().map(|&vertex| self.locality.vertex(drawn.model, vertex)).collect())
                .collect()
        };
        let sweeps = mesh
            .solids
            .iter()
            .zip(axes.faces())
            .map(|(solid, axis)| Sweep::new(rings(solid.first()?.first()?), rings(axis).concat(), is_horizontal));
        let Some(sweeps) = sweeps.collect::<Option<Vec<_>>>().filter(|sweeps| !sweeps.is_empty()) else {
            return Ok(None);
        };
        let mut items = Vec::new();
        for sweep in &sweeps {
            items.push(match profile {
                _ if is_horizontal => self.extruded(sweep, profile)?,
                Some(Profile::Circle { diameter }) => self.disk(sweep, diameter / 2.0)?,
                _ if self.schema == Schema::Ifc2x3 => return Ok(None),
                _ => self.fixed_reference_sweep(sweep, profile)?,
            });
        }
        self.body(if is_horizontal { "SweptSolid" } else { "AdvancedSweptSolid" }, &items, style).map(Some)
    }

    fn extruded(&mut self, sweep: &Sweep, profile: Option<&Profile>) -> Result<Record> {
        let (area, start) = (self.profile(sweep, profile)?, self.step.point(sweep.axis[0].as_slice())?);
        let position = record!(self.step, "IFCAXIS2PLACEMENT3D({start},$,$)");
        let offset = sweep.axis[1] - sweep.axis[0];
        let direction = self.step.direction(unit(offset).as_slice())?;
        Ok(record!(self.step, "IFCEXTRUDEDAREASOLID({area},{position},{direction},{})", Decimal(offset.norm(), 6)))
    }

    fn disk(&mut self, sweep: &Sweep, radius: f64) -> Result<Record> {
        let axis = self.polyline(sweep.axis.iter().map(|point| point.as_slice()), false)?;
        let range =
            if self.schema == Schema::Ifc2x3 { format!("0.,{}.", sweep.axis.len() - 1) } else { "$,$".to_owned() };
        Ok(record!(self.step, "IFCSWEPTDISKSOLID({axis},{},$,{range})", Real(radius)))
    }

    fn fixed_reference_sweep(&mut self, sweep: &Sweep, profile: Option<&Profile>) -> Result<Record> {
        let area = self.profile(sweep, profile)?;
        let axis = self.polyline(sweep.axis.iter().map(|point| point.as_slice()), false)?;
        let reference = self.step.direction(reference(&sweep.axis).as_slice())?;
        Ok(record!(self.step, "IFCFIXEDREFERENCESWEPTAREASOLID({area},{},{axis},$,$,{reference})", self.common.axes))
    }

    fn profile(&mut self, sweep: &Sweep, profile: Option<&Profile>) -> Result<Record> {
        let flat = |point: &Point| Point2::from(sweep.across.map(|axis| axis.dot(&(point - sweep.axis[0]))));
        let rings: Vec<Vec<Point2>> = sweep.rings.iter().map(|ring| ring.iter().map(flat).collect()).collect();
        let mut position = |centre: Point2, direction: Point2| {
            let (centre, direction) = (self.step.point(centre.as_slice())?, self.step.direction(direction.as_slice())?);
            self.step.add(format_args!("IFCAXIS2PLACEMENT2D({centre},{direction})"))
        };
        match (profile, &rings[0][..]) {
            (Some(Profile::Circle { diameter }), _) => {
                let position = position(Point2::zeros(), Point2::x())?;
                Ok(record!(self.step, "IFCCIRCLEPROFILEDEF(.AREA.,$,{position},{})", Real(diameter / 2.0)))
            }
            (Some(&Profile::Rectangle { width, height }), &[a, b, c, _]) => {
                let is_width_first = ((b - a).norm() - width).abs() <= ((c - b).norm() - width).abs();
                let along = if is_width_first { b - a } else { c - b };
                let position = position(Point2::zeros(), along.try_normalize(SHORTEST_SIDE).unwrap_or(Point2::x()))?;
                Ok(record!(self.step, "IFCRECTANGLEPROFILEDEF(.AREA.,$,{position},{},{})", Real(width), Real(height)))
            }
            _ => {
                let curves = rings.iter().map(|ring| self.polyline(ring.iter().map(|point| point.as_slice()), true));
                let curves = curves.collect::<Result<Vec<_>>>()?;
                match &curves[1..] {
                    [] => Ok(record!(self.step, "IFCARBITRARYCLOSEDPROFILEDEF(.AREA.,$,{})", curves[0])),
                    holes => Ok(record!(
                        self.step,
                        "IFCARBITRARYPROFILEDEFWITHVOIDS(.AREA.,$,{},{})",
                        curves[0],
                        List(holes)
                    )),
                }
            }
        }
    }
}

impl Sweep {
    /// Returns `None` if the face is not where a sweep along the axis starts. `is_horizontal` says that the
    /// face is horizontal, and not square to the axis.
    fn new(rings: Vec<Vec<Point>>, axis: Vec<Point>, is_horizontal: bool) -> Option<Self> {
        let (start, heading) = (*axis.first()?, unit(axis.get(1)? - axis[0]));
        let (normal, first) = if is_horizontal { (Vector::z(), Vector::x()) } else { (heading, reference(&axis)) };
        let first = unit(first - normal * first.dot(&normal));
        let is_sound = |ring: &Vec<Point>| {
            area_vector(ring.iter().copied()).norm() > 0.0
                && ring.iter().all(|point| normal.dot(&(point - start)).abs() < PLANARITY)
        };
        let is_sweep = !rings.is_empty() && rings.iter().all(is_sound) && heading.dot(&normal) > 0.0;
        is_sweep.then(|| Self { rings, axis, across: [first, normal.cross(&first)] })
    }
}

/// Returns the direction that a profile's x axis follows. That is upward, unless the sweep's axis is steep somewhere.
fn reference(axis: &[Point]) -> Vector {
    if axis.windows(2).any(|ends| crate::geometry::csg::sweep::is_steep(ends[1] - ends[0])) {
        Vector::x()
    } else {
        Vector::z()
    }
}
