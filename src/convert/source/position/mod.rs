//! Works out where a file says that its project lies on the map.
//!
//! A file may say so several times, and exporters make known errors in saying it. So every [`Reading`] that the file allows
//! is listed, the best is taken, and the user is warned of each rival, which is a reading that differs and may as well be right.
//!
//! 1. Each map conversion gives its best reading. `offsets` ranks those of one in lengths, and `angles` of one in degrees.
//! 2. Map coordinates in the model or in its world coordinate system give one, if no conversion is on the map.
//! 3. The site's latitude and longitude give one.
//! 4. The reading with the best [`Standing`] wins, and among equals the first.
//! 5. `heights` settles the winner's height.

mod alignment;
mod angles;
mod heights;
mod offsets;
mod reading;
mod systems;

use nalgebra::{Matrix3, Rotation3};

pub use alignment::{Alignment, FilePosition};
pub use systems::WantedSystems;

use crate::Result;
use crate::findings::{Finding, FindingCode};
use crate::geometry::{Bounds, Point, Point2, Vector};
use crate::ifc::{Conversion, Position, Site};
use crate::model::{Affine, HeightSystem, metres_per_degree};
use reading::{Reading, Standing};
use systems::{Named, Systems};

/// The distance from the origin beyond which coordinates are a map's, and no longer a project's.
const MAP_COORDINATES: f64 = 10_000.0;
/// The distance in metres within which a latitude and longitude agree with a position. They are often in whole minutes.
const SAME_SITE: f64 = 2000.0;
/// The longitudes and latitudes that authoring programs start a project with.
const TEMPLATE_POSITIONS: [[f64; 2]; 12] = [
    [-71.0598, 42.3584],
    [-71.0567, 42.3587],
    [-71.0330, 42.2130],
    [-71.2581, 42.4149],
    [-87.6394, 41.8744],
    [-122.394, 37.795],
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

/// Lists and ranks the readings of one file.
pub struct Resolver<'a> {
    position: &'a Position,
    metres_per_unit: f64,
    /// The bounds of the model, in the project.
    bounds: Bounds,
    systems: Systems,
}

impl<'a> Resolver<'a> {
    pub fn new(position: &'a Position, metres_per_unit: f64, wanted: WantedSystems, bounds: Bounds) -> Result<Self> {
        Ok(Self { position, metres_per_unit, bounds, systems: Systems::new(position, wanted)? })
    }

    /// The system that the heights of [`Self::stated`] are known to be in.
    pub fn heights(&self) -> Option<&HeightSystem> {
        self.systems.heights()
    }

    /// The position that a user gave. Its reference system is the user's, or else the first that the file names.
    pub fn given(&self, origin: Point, degrees: f64) -> Result<Reading> {
        let mut reading = Reading::new("option", Affine::identity(), self.systems.for_option()?);
        reading.map.linear = Rotation3::from_axis_angle(&Vector::z_axis(), degrees.to_radians()).into();
        reading.map.shift = origin.component_mul(&reading.metres_per_unit());
        Ok(reading)
    }

    /// The project's coordinates, taken for those of the user's system.
    pub fn unmoved(&self) -> Result<Reading> {
        Ok(Reading::new("none", Affine::identity(), self.systems.for_option()?))
    }

    /// The best reading of the file, if it has any.
    pub fn stated(&self) -> Result<Option<Reading>> {
        let (mut readings, notes) = self.exact_readings()?;
        if let Some(site) = self.position.site.filter(|site| self.has_a_say(site, readings.first())) {
            match self.by_site(&site) {
                Ok(reading) => readings.push(reading),
                Err(error) if readings.is_empty() => return Err(error),
                Err(_) => {}
            }
        }
        Ok(self.settle(readings, notes))
    }

    /// The best reading that does not rest on the site's latitude and longitude, which are too coarse to join files by.
    fn exact(&self) -> Result<Option<Reading>> {
        let (readings, notes) = self.exact_readings()?;
        Ok(self.settle(readings, notes))
    }

    /// Returns the readings of the conversions and of map coordinates, the best first, and what was passed over.
    fn exact_readings(&self) -> Result<(Vec<Reading>, Vec<Finding>)> {
        let (mut readings, mut notes) = (Vec::new(), self.systems.findings.clone());
        let mut is_main_on_map = false;
        for (conversion, named) in self.position.conversions.iter().zip(&self.systems.named) {
            if conversion.is_of_other_context && is_main_on_map {
                continue;
            }
            let Some(reading) = self.by_conversion(conversion, named)? else {
                let message = format!("the file's {} has no offset, and is taken as a placeholder", conversion.source);
                notes.push(Finding::new(FindingCode::PositionCorrected, message));
                continue;
            };
            is_main_on_map |= !conversion.is_of_other_context && reading.standing == Standing::OnMap;
            readings.push(reading);
        }
        if readings.iter().all(|reading| reading.standing > Standing::Unverifiable) {
            readings.extend(self.by_map_coordinates()?);
        }
        readings.sort_by_key(|reading| reading.standing);
        notes.dedup();
        Ok((readings, notes))
    }

    /// Takes the best of some readings, and makes rivals of those that differ from it.
    fn settle(&self, mut readings: Vec<Reading>, notes: Vec<Finding>) -> Option<Reading> {
        readings.sort_by_key(|reading| reading.standing);
        let mut readings = readings.into_iter();
        let mut best = readings.next()?;
        for mut other in readings {
            if best.standing == Standing::OnMap && !matches!(other.standing, Standing::OnMap | Standing::Site) {
                continue;
            }
            if other.crs.is_none() && best.crs.is_some() {
                // It cannot be compared, but the user can make it usable.
                best.findings.extend(other.findings.into_iter().filter(|it| it.code == FindingCode::UnknownSystem));
            } else if other.standing != Standing::TemplateSite && other.differs_from(&best, self.bounds) {
                other.rivals.clear();
                best.rivals.push(other);
            }
        }
        heights::settle(&mut best, self.position, self.metres_per_unit, self.bounds);
        best.findings.splice(..0, notes);
        best.findings.extend(best.warning_about_rivals(self.bounds));
        Some(best)
    }

    /// Returns `None` for a conversion that is a mere placeholder.
    fn by_conversion(&self, conversion: &Conversion, named: &Named) -> Result<Option<Reading>> {
        if conversion.offset.xy() == Point2::zeros() && (conversion.is_angular || !self.is_drawn_in_place()) {
            return Ok(None);
        }
        let may_be_degrees = conversion.offset.xy() != Point2::zeros() && conversion.offset.xy().amax() <= 180.0;
        if conversion.is_angular || (may_be_degrees && matches!(named, Named::Geographic(_))) {
            return self.by_angles(conversion, named).map(Some);
        }
        self.by_offset(conversion, named)
    }

    fn is_drawn_in_place(&self) -> bool {
        self.bounds.centre().xy().norm() > MAP_COORDINATES
    }

    /// The transformation that a conversion starts with, since it starts from the world coordinate system.
    fn to_world(&self) -> Affine {
        match self.position.world {
            Some((origin, axes)) => Affine::through(axes.transpose(), origin, Point::zeros()),
            None => Affine::identity(),
        }
    }

    /// Finds a model that is drawn where it stands, or a base point in the world coordinate system.
    fn by_map_coordinates(&self) -> Result<Option<Reading>> {
        let (rule, map) = if self.is_drawn_in_place() {
            (DRAWN_IN_PLACE, Affine::identity())
        } else if let Some((shift, axes)) = self.position.world
            && shift.xy().norm() > MAP_COORDINATES
        {
            ("WorldCoordinateSystem", Affine { linear: Matrix3::from(self.position.north) * axes, shift })
        } else {
            return Ok(None);
        };
        let in_system = |crs| Reading::new(rule, map, Some(crs));
        let candidates: Vec<Reading> =
            self.systems.first_named().into_iter().chain(self.systems.assumed()?).map(in_system).collect();
        let on_map = candidates.iter().find(|reading| reading.is_covered(self.bounds));
        let Some(mut reading) = on_map.or(candidates.last()).cloned() else {
            let message = "the file has map coordinates but names no reference system; pass it as the option \"srid\"";
            let unplaced = Reading { standing: Standing::Unplaced, ..Reading::new(rule, map, None) };
            return Ok(Some(unplaced.with(Finding::new(FindingCode::UnknownSystem, message))));
        };
        if on_map.is_none() {
            reading.standing = Standing::Unplaced;
        }
        Ok(Some(self.in_feet_of_map(reading)))
    }

    /// Whether the site could win over the best other reading, or contradicts it.
    fn has_a_say(&self, site: &Site, best: Option<&Reading>) -> bool {
        match best {
            Some(best) if best.standing == Standing::OnMap => !is_template(site.degrees) && !self.is_confirmed(best),
            Some(best) => best.standing != Standing::Unverifiable,
            None => true,
        }
    }

    /// Whether a reading puts the model, or the origin of its site, at the site's latitude and longitude.
    fn is_confirmed(&self, reading: &Reading) -> bool {
        let Some(site) = self.position.site.filter(|site| !is_template(site.degrees)) else { return false };
        let mut places = [self.bounds.centre(), site.origin].into_iter().filter_map(|point| reading.degrees_of(point));
        places.any(|degrees| metres_between(degrees, site.degrees) < SAME_SITE)
    }

    fn by_site(&self, site: &Site) -> Result<Reading> {
        let (crs, centre) = (self.systems.around(site.degrees)?, self.bounds.centre());
        // A model that is drawn far from its site's origin is in map coordinates, and the site's position is its own.
        let is_far = (centre - site.origin).xy().norm() > MAP_COORDINATES;
        let anchor = if is_far { centre } else { site.origin };
        let local = Affine::through(self.position.north.into(), anchor.xy().push(0.0), Point::zeros());
        let map = local.then(&crs.from_local(site.degrees)?).then(&Affine::scaling(crs.metres_per_unit));
        let mut reading = Reading { standing: Standing::Site, ..Reading::new("IfcSite", map, Some(crs)) };
        if is_template(site.degrees) {
            let (latitude, longitude) = (site.degrees.y, site.degrees.x);
            let message = format!(
                "the site's position ({latitude:.4}, {longitude:.4}) is that of a project template, and probably not \
                 the building's"
            );
            reading = reading.with(Finding::new(FindingCode::TemplatePosition, message));
            reading.standing = Standing::TemplateSite;
        }
        if is_far {
            reading = reading
                .corrected("the model lies far from its site's origin, so its middle is put at the site's position");
        }
        Ok(reading)
    }
}

fn is_template(degrees: Point2) -> bool {
    TEMPLATE_POSITIONS.iter().any(|&template| (Point2::from(template) - degrees).amax() < SAME_DEGREES)
}

/// The distance between two longitudes and latitudes. It is exact only for near ones.
fn metres_between(first: Point2, second: Point2) -> f64 {
    (first - second).component_mul(&metres_per_degree(first.y)).norm()
}
