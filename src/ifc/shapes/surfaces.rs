//! Reads the subtypes of `IfcSurface`: elementary, swept, spline and bounded.
//!
//! Each becomes a [`ParametricSurface`], whose ranges say into how many steps each parameter must be cut for a
//! grid to follow the surface within the tolerance. The count follows from the radius for a circular direction
//! and from the stations for a swept curve, and is found by doubling for a spline. A surface without rings is
//! meshed as that grid, and `trimming` meshes one that has rings.
//!
//! Invariant: the parameters are those of the IFC specification, in the file's units, because trimmed surfaces
//! and `IfcPcurve`s refer to them. Points are in metres.

use std::f64::consts::{FRAC_PI_2, TAU};

use ifc_lite_core::IfcType;
use nalgebra::Rotation3;

use super::flat::flat;
use super::loft::Section;
use super::parametric_surface::{MOST_SEEDS, ParametricSurface, Range};
use super::path::{LARGEST_BEND, PARAMETER, Path, SAME_POINT, edge_count, steps};
use super::problem::{Problem, ShapeResult};
use super::reading::{agrees, number};
use super::{Builder, Record};
use crate::geometry::primitives::distance_to_segment;
use crate::geometry::{Mesh, Point, Point2, Vector};

/// The most steps across a spline or a swept curve.
const MOST_STEPS: usize = 256;

impl Builder<'_> {
    pub(super) fn surface_of(&mut self, owner: &Record, attribute: usize) -> ShapeResult<ParametricSurface> {
        let record = self.follow(owner, attribute)?;
        let surface = self.nested(|this| this.surface(&record))?;
        self.spend(surface.cost_to_make())?;
        Ok(surface)
    }

    /// Reads a surface. Its parameters are those of the specification, in the file's units.
    pub(super) fn surface(&mut self, record: &Record) -> ShapeResult<ParametricSurface> {
        let (metres, radians, tolerance) = (self.records.metres_per_unit, self.radians_per_unit, self.tolerance);
        let angular_range = |radius: f64, from: f64, to: f64| {
            Range::new(from / radians, to / radians, edge_count(radius, to - from, tolerance))
        };
        let radial = move |angle: f64| Vector::new((angle * radians).cos(), (angle * radians).sin(), 0.0);
        Ok(match record.ifc_type {
            IfcType::IfcPlane => {
                let frame = self.frame(record, 0)?;
                ParametricSurface::new([Range::ENDLESS; 2], 1, move |at| frame.apply(at.push(0.0) * metres))
            }
            IfcType::IfcCylindricalSurface => {
                let (frame, [radius]) = (self.frame(record, 0)?, self.sizes(record, 1)?);
                let map = move |at: Point2| frame.apply(radial(at.x) * radius + Vector::z() * at.y * metres);
                ParametricSurface::new([angular_range(radius, 0.0, TAU), Range::ENDLESS], 1, map)
            }
            IfcType::IfcSphericalSurface | IfcType::IfcToroidalSurface => {
                let (frame, [first]) = (self.frame(record, 0)?, self.sizes(record, 1)?);
                let (major, minor, tube) = match self.sizes(record, 2) {
                    Ok([minor]) => (first, minor, angular_range(minor, 0.0, TAU)),
                    Err(_) => (0.0, first, angular_range(first, -FRAC_PI_2, FRAC_PI_2)),
                };
                ParametricSurface::new([angular_range(major + minor, 0.0, TAU), tube], 1, move |at| {
                    let section = radial(at.y) * minor;
                    frame.apply(radial(at.x) * (major + section.x) + Vector::z() * section.y)
                })
            }
            IfcType::IfcSurfaceOfLinearExtrusion => {
                let (frame, path) = (self.frame(record, 1)?, self.swept_curve(record)?);
                let depth = self.sizes(record, 3).map_or(metres, |[depth]| depth);
                let step = self.direction(record, 2)?.ok_or_else(|| Problem::malformed(record))? * depth;
                let ranges = [range_of(&path), Range::ENDLESS];
                ParametricSurface::new(ranges, 1, move |at| frame.apply(path.at(PARAMETER, at.x).point + step * at.y))
            }
            IfcType::IfcSurfaceOfRevolution => {
                let (frame, path, (centre, axis)) =
                    (self.frame(record, 1)?, self.swept_curve(record)?, self.axis(record, 2)?);
                let radius =
                    path.0.iter().map(|station| axis.cross(&(station.point - centre)).norm()).fold(0.0, f64::max);
                ParametricSurface::new([angular_range(radius, 0.0, TAU), range_of(&path)], 1, move |at| {
                    frame.apply(
                        centre + Rotation3::new(axis * at.x * radians) * (path.at(PARAMETER, at.y).point - centre),
                    )
                })
            }
            IfcType::IfcBSplineSurfaceWithKnots | IfcType::IfcRationalBSplineSurfaceWithKnots => {
                let spline = self.spline_surface(record)?;
                let cost = spline.knots.iter().map(|knots| knots.cost() + 1).product();
                let spans = spline.knots.each_ref().map(|knots| knots.spans());
                let ranges = self.spline_ranges(&spans, cost, &|uv| spline.at(uv))?;
                ParametricSurface::new(ranges, cost, move |at| spline.at(at))
            }
            IfcType::IfcRectangularTrimmedSurface | IfcType::IfcCurveBoundedPlane | IfcType::IfcCurveBoundedSurface => {
                self.surface_of(record, 0)?
            }
            _ => return Err(Problem::unknown(record)),
        })
    }

    /// Meshes a surface that is a representation item by itself.
    pub(super) fn bounded_surface(&mut self, record: &Record) -> ShapeResult<Mesh> {
        match record.ifc_type {
            IfcType::IfcCurveBoundedPlane => {
                let (plane, mut rings) = (self.follow(record, 0)?, vec![self.curve_of(record, 1)?.points()]);
                for id in record.get_refs(2).unwrap_or_default() {
                    rings.push(self.get(id).and_then(|hole| self.curve(&hole))?.points());
                }
                Ok(self.frame(&plane, 0)?.moved(&flat(rings)))
            }
            IfcType::IfcCurveBoundedSurface if record.get_bool(2) != Some(true) => {
                let rings = self
                    .list(record, 1)?
                    .iter()
                    .map(|curve| Ok(self.curve(curve)?.points()))
                    .collect::<ShapeResult<_>>()?;
                self.face_on(record, 0, rings, true)
            }
            IfcType::IfcRectangularTrimmedSurface => {
                let surface = self.surface_of(record, 0)?;
                let side = |axis: usize| {
                    let (from, to, range) =
                        (number(record, 1 + axis)?, number(record, 3 + axis)?, surface.ranges[axis]);
                    let wraps = range.is_periodic && (to > from) != agrees(record, 5 + axis);
                    let to = if wraps { to + range.length().copysign(from - to) } else { to };
                    let count = if range.count == 0 { 1.0 } else { ((to - from).abs() / range.step()).round() };
                    Ok(Range::new(from, to, count.min(range.count as f64) as usize))
                };
                self.grid(&surface, [side(0)?, side(1)?])
            }
            IfcType::IfcCurveBoundedSurface => Err(Problem::unknown(record)),
            _ => {
                let surface = self.surface(record)?;
                self.untrimmed(record, &surface)
            }
        }
    }

    pub(super) fn untrimmed(&mut self, record: &Record, surface: &ParametricSurface) -> ShapeResult<Mesh> {
        if surface.ranges.iter().any(|range| range.count == 0) {
            return Err(Problem::flawed(record, "has no bounds"));
        }
        self.grid(surface, surface.ranges)
    }

    /// Reads an `IfcPcurve`, whose reference curve lies in the parameter plane of a surface.
    pub(super) fn curve_on_surface(&mut self, curve: &Record) -> ShapeResult<Path> {
        let (surface, flat) = (self.surface_of(curve, 0)?, self.curve_of(curve, 1)?);
        let (metres, mut path) = (self.records.metres_per_unit, Path::default());
        let point = |at: f64| surface.at(flat.at(PARAMETER, at).point.xy() / metres);
        for [from, to] in flat.0.array_windows().filter(|[from, to]| from.parameter < to.parameter) {
            let part = Path::sampled(&point, from.parameter, to.parameter, self.tolerance);
            self.spend(part.0.len() * surface.cost)?;
            path.append(&part);
        }
        Ok(path)
    }

    fn grid(&mut self, surface: &ParametricSurface, [across, along]: [Range; 2]) -> ShapeResult<Mesh> {
        self.spend((across.count * along.count).saturating_mul(surface.cost))?;
        self.loft(along.count + 1, |row| {
            let v = along.from + along.step() * row as f64;
            Section::open(steps(across.from, across.to, across.count).map(|u| surface.at(Point2::new(u, v))).collect())
        })
    }

    fn swept_curve(&mut self, surface: &Record) -> ShapeResult<Path> {
        let profile = self.follow(surface, 0)?;
        if matches!(profile.ifc_type, IfcType::IfcArbitraryOpenProfileDef | IfcType::IfcArbitraryClosedProfileDef) {
            return self.curve_of(&profile, 2);
        }
        let sections = self.profile(&profile)?;
        let outline = sections.first().and_then(|section| section.rings.first());
        Ok(Path::polyline(outline.ok_or_else(|| Problem::malformed(&profile))?))
    }

    /// Returns the ranges of a spline surface. It starts with a step for each span, and doubles the steps until
    /// the middle of each cell is near enough to the surface.
    fn spline_ranges(
        &mut self,
        spans: &[Vec<[f64; 2]>; 2],
        cost: usize,
        map: &dyn Fn(Point2) -> Point,
    ) -> ShapeResult<[Range; 2]> {
        let mut ranges = spans.each_ref().map(|spans| {
            let ends = spans.as_flattened();
            Range::new(
                ends.first().copied().unwrap_or(0.0),
                ends.last().copied().unwrap_or(0.0),
                spans.len().min(MOST_STEPS),
            )
        });
        loop {
            let samples = ranges[0]
                .middles(2 * MOST_SEEDS)
                .flat_map(|u| ranges[1].middles(2 * MOST_SEEDS).map(move |v| Point2::new(u, v)));
            self.spend(samples.clone().count() * cost / 2)?;
            // Over half a step, a curve strays a quarter as far as over a full step.
            let strays = |way: Point2| {
                let reach = way.component_mul(&Point2::new(ranges[0].step(), ranges[1].step())) / 4.0;
                samples.clone().any(|uv| {
                    let (chord, middle) = ((map(uv - reach), map(uv + reach)), map(uv));
                    let allowed = ((chord.1 - chord.0).norm() * LARGEST_BEND / 4.0).clamp(SAME_POINT, self.tolerance);
                    4.0 * distance_to_segment(chord, middle) > allowed
                })
            };
            let bends = [Point2::x(), Point2::y()].map(strays);
            let is_coarse = if bends == [false; 2] { [strays(Point2::repeat(0.5)); 2] } else { bends };
            let before = ranges.map(|range| range.count);
            for (range, is_coarse) in ranges.iter_mut().zip(is_coarse) {
                range.count *= if is_coarse && 2 * range.count <= MOST_STEPS { 2 } else { 1 };
            }
            if ranges.map(|range| range.count) == before {
                return Ok(ranges);
            }
        }
    }
}

fn range_of(path: &Path) -> Range {
    Range::new(
        path.start().parameter,
        path.end().parameter,
        path.station_groups().count().saturating_sub(1).min(MOST_STEPS),
    )
}
