//! Works out where a file says that its project lies on the map.
//!
//! The first of these rules that applies decides:
//!
//! 1. A map conversion, as an entity or as property sets, that is more than a placeholder.
//! 2. Map coordinates, in the model itself or in its world coordinate system.
//! 3. The latitude and longitude of the site.

mod alignment;
mod exporter_errors;

use nalgebra::{Matrix3, Rotation3};

pub use alignment::{Alignment, FilePosition};

use crate::Result;
use crate::findings::{Finding, FindingCode};
use crate::geometry::{Point, Point2, Vector};
use crate::ifc::{Conversion, Position, Site};
use crate::model::{Affine, Crs};

/// The distance from the origin beyond which coordinates are a map's, and no longer a project's.
const MAP_COORDINATES: f64 = 10_000.0;
/// The longitudes and latitudes that authoring programs start a project with.
const TEMPLATE_POSITIONS: [[f64; 2]; 11] = [
    [-71.0598, 42.3584],
    [-71.0567, 42.3587],
    [-71.0330, 42.2130],
    [-71.2581, 42.4149],
    [-87.6394, 41.8744],
    [-0.1262, 51.5002],
    [-3.7058, 40.4203],
    [11.5799, 48.1376],
    [13.4, 52.5167],
    [54.4167, 24.4667],
    [116.433, 39.916],
];
/// The difference in degrees within which two longitudes, or two latitudes, are the same.
const SAME_DEGREES: f64 = 1e-4;
/// The rule's name for a model that is drawn in map coordinates.
const DRAWN_IN_PLACE: &str = "map coordinates";

/// Where a project goes on the map.
pub struct Placement {
    /// The name of the rule that decided it, for the report.
    pub rule: &'static str,
    /// The transformation from the project's metres to the coordinates of `crs`.
    pub map: Affine,
    pub crs: Option<Crs>,
}

/// Applies the rules to one file, and keeps note of what it had to correct or assume.
pub struct Resolver<'a> {
    position: &'a Position,
    metres_per_unit: f64,
    /// The reference system that the user asked for.
    srid: Option<i32>,
    /// The centre of the model, in the project.
    centre: Point,
    /// What had to be corrected or assumed.
    pub findings: Vec<Finding>,
}

impl Placement {
    /// `map` gives metres on the map, which are then brought into the units of the reference system.
    pub fn new(rule: &'static str, map: Affine, crs: Option<Crs>) -> Self {
        Self { rule, map: map.then(&Affine::scaling(metres_per_unit(crs.as_ref()).map(f64::recip))), crs }
    }

    /// Whether it puts a point of the project within the area that its reference system is meant for.
    fn is_plausible(&self, point: Point) -> bool {
        self.crs.as_ref().is_some_and(|crs| crs.covers(self.map.apply(point)))
    }
}

impl<'a> Resolver<'a> {
    pub fn new(position: &'a Position, metres_per_unit: f64, srid: Option<i32>, centre: Point) -> Self {
        Self { position, metres_per_unit, srid, centre, findings: Vec::new() }
    }

    /// The placement that a user gave. Its reference system is the user's, or else the first that the file names.
    pub fn given(&self, origin: Point, degrees: f64) -> Result<Placement> {
        let named = || self.position.conversions.iter().find_map(|conversion| Crs::new(conversion.srid?).ok());
        let crs = self.wanted_crs()?.or_else(named);
        let rotation = Rotation3::from_axis_angle(&Vector::z_axis(), degrees.to_radians()).into();
        let mut placement = Placement::new("option", Affine { linear: rotation, shift: Vector::zeros() }, crs);
        placement.map.shift = origin;
        Ok(placement)
    }

    /// The placement that the file states, if it states any.
    pub fn stated(&mut self) -> Result<Option<Placement>> {
        if let Some(placement) = self.by_first_conversion()? {
            return Ok(Some(placement));
        }
        // Bare map coordinates may be those of any system, so a latitude and longitude overrule them if they misfit.
        match (self.by_map_coordinates()?, self.position.site) {
            (Some(placement), site) if site.is_none() || placement.is_plausible(self.centre) => Ok(Some(placement)),
            (_, Some(site)) => self.by_site(&site).map(Some),
            (_, None) => Ok(None),
        }
    }

    fn wanted_crs(&self) -> Result<Option<Crs>> {
        self.srid.map(Crs::new).transpose()
    }

    fn by_first_conversion(&mut self) -> Result<Option<Placement>> {
        for conversion in &self.position.conversions {
            if let Some(placement) = self.by_conversion(conversion)? {
                return Ok(Some(placement));
            }
        }
        Ok(None)
    }

    fn by_conversion(&mut self, conversion: &Conversion) -> Result<Option<Placement>> {
        let rule = conversion.source;
        let crs = match conversion.srid.map(Crs::new) {
            Some(Ok(crs)) => Some(crs),
            Some(Err(error)) => {
                self.findings.push(Finding::new(
                    FindingCode::PositionPassedOver,
                    format!("the file's {rule} is passed over: {error}"),
                ));
                return Ok(None);
            }
            None => self.wanted_crs()?,
        };
        // A map conversion starts from the world coordinate system.
        let to_world = match self.position.world {
            Some((origin, axes)) => Affine::through(axes.transpose(), origin, Point::zeros()),
            None => Affine::identity(),
        };
        let centre = to_world.apply(self.centre);
        if conversion.offset.xy() == Point2::zeros() && centre.xy().norm() < MAP_COORDINATES {
            self.findings.push(Finding::new(
                FindingCode::PositionCorrected,
                format!("the file's {rule} has no offset, and is taken as a placeholder"),
            ));
            return Ok(None);
        }
        if conversion.srid.is_none() {
            let assumed = self.srid.map_or("the result has none".to_owned(), |srid| format!("EPSG:{srid} is assumed"));
            self.findings.push(Finding::new(
                FindingCode::UnknownSystem,
                format!("the file's {rule} names no EPSG code for its reference system, so {assumed}"),
            ));
        }
        let (map, corrections) = exporter_errors::corrected(conversion, self.metres_per_unit, centre, crs.as_ref());
        self.findings.extend(corrections.into_iter().map(|what| Finding::new(FindingCode::PositionCorrected, what)));
        Ok(Some(Placement::new(rule, to_world.then(&map), crs)))
    }

    /// Finds a model that is drawn where it stands, or a base point in the world coordinate system.
    fn by_map_coordinates(&mut self) -> Result<Option<Placement>> {
        let (rule, map) = if self.centre.xy().norm() > MAP_COORDINATES {
            (DRAWN_IN_PLACE, Affine::identity())
        } else if let Some((shift, axes)) = self.position.world
            && shift.xy().norm() > MAP_COORDINATES
        {
            ("WorldCoordinateSystem", Affine { linear: Matrix3::from(self.position.north) * axes, shift })
        } else {
            return Ok(None);
        };
        if self.srid.is_none() {
            self.findings.push(Finding::new(
                FindingCode::UnknownSystem,
                "the file has map coordinates but names no reference system; pass it as the option \"srid\"",
            ));
        }
        Ok(Some(Placement::new(rule, map, self.wanted_crs()?)))
    }

    fn by_site(&mut self, site: &Site) -> Result<Placement> {
        if is_template(site.degrees) {
            let (latitude, longitude) = (site.degrees.y, site.degrees.x);
            self.findings.push(Finding::new(FindingCode::TemplatePosition, format!(
                "the site's position ({latitude:.4}, {longitude:.4}) is that of a project template, and probably not \
                 the building's"
            )));
        }
        let crs = self.srid.map_or_else(|| Crs::utm_zone(site.degrees), Crs::new)?;
        // A model that is drawn far from its site's origin is in map coordinates, and the site's position is its own.
        let mut anchor = site.origin;
        if (self.centre - site.origin).xy().norm() > MAP_COORDINATES {
            anchor = self.centre.xy().push(site.origin.z);
            self.findings.push(Finding::new(
                FindingCode::PositionCorrected,
                "the model lies far from its site's origin, so its middle is put at the site's position",
            ));
        }
        let local = Affine::through(self.position.north.into(), anchor, Point::new(0.0, 0.0, site.elevation));
        Ok(Placement { rule: site.source, map: local.then(&crs.from_local(site.degrees)?), crs: Some(crs) })
    }
}

/// The length of the unit of each axis. Without a reference system, that is a metre.
fn metres_per_unit(crs: Option<&Crs>) -> Vector {
    crs.map_or(Vector::repeat(1.0), |crs| crs.metres_per_unit)
}

fn is_template(degrees: Point2) -> bool {
    TEMPLATE_POSITIONS.iter().any(|&template| (Point2::from(template) - degrees).amax() < SAME_DEGREES)
}
