//! Puts a converted model on the map, by the first rule that applies.

mod alignment;
mod slips;

use nalgebra::{Matrix3, Rotation3};
use serde_json::{Value, json};

pub(super) use alignment::{Alignment, Whereabouts};

use super::Options;
use crate::geometry::{Bounds, Point, Point2, Vector};
use crate::ifc::{Conversion, Position, Site};
use crate::model::{Affine, CityModel, Crs};
use crate::{Error, Result, options};

/// Metres from the origin beyond which coordinates are a map's, and no longer a project's.
const MAP_COORDINATES: f64 = 10_000.0;
/// Longitudes and latitudes that authoring programs start a project with.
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
/// Degrees within which a position is one of those.
const SAME_POSITION: f64 = 1e-4;
const MAP_RULE: &str = "map coordinates";
const HINT: &str = r#"Say where the project's origin lies, with the option {"georeference": {"easting": 0, "northing": 0, "height": 0, "rotation": 0}}."#;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Georeference {
    /// Wherever the file says.
    #[default]
    Auto,
    /// Project coordinates stay.
    None,
    /// The project's origin on the map, and the anticlockwise turn about it in degrees.
    Given { origin: Point, rotation: f64 },
}

/// How each building gets onto the map. It needs no shells, so it is worked out beside them.
pub(super) struct Plan {
    rule: &'static str,
    pub srid: Option<i32>,
    /// The middle of each building, and its map; none if project coordinates stay.
    pub maps: Vec<(Point, Affine)>,
    pub corrections: Vec<String>,
    pub warnings: Vec<String>,
}

/// Where the model goes, and by what right.
struct Placement {
    rule: &'static str,
    /// From the project's metres to `crs`.
    map: Affine,
    crs: Option<Crs>,
}

struct Survey<'a> {
    position: &'a Position,
    metres_per_unit: f64,
    srid: Option<i32>,
    /// Of the model, in the project.
    middle: Point,
    corrections: Vec<String>,
    warnings: Vec<String>,
}

impl Georeference {
    pub(super) fn from_json(value: &Value) -> Result<Self> {
        if !value.is_object() {
            let choice = options::choice("georeference", value, &[("auto", Self::Auto), ("none", Self::None)]);
            return choice.map_err(|error| {
                Error::bad_argument(format!("{error}, or an object with a position")).with_hint(HINT)
            });
        }
        let members = options::members(value, &["easting", "northing", "height", "rotation"])?;
        let number = |name: &str, default: Option<f64>| {
            let number = members.get(name).map_or(default, Value::as_f64).filter(|number| number.abs() < 1e9);
            number.ok_or_else(|| Error::bad_argument(format!("\"georeference\" needs a number below 1e9 for {name:?}")))
        };
        Ok(Self::Given {
            origin: Point::new(number("easting", None)?, number("northing", None)?, number("height", Some(0.0))?),
            rotation: number("rotation", Some(0.0))?,
        })
    }
}

impl Plan {
    /// `buildings` are the bounds of each in the project.
    pub fn new(position: &Position, metres_per_unit: f64, buildings: &[Bounds], options: &Options) -> Result<Self> {
        let middle = Bounds::around(buildings.iter().copied()).centre();
        let mut survey = Survey::new(position, metres_per_unit, options.srid, middle);
        let placement = match options.georeference {
            Georeference::Auto => survey.stated()?,
            Georeference::None => {
                survey.srid.map(Crs::new).transpose()?.map(|crs| Placement::new("none", Affine::identity(), Some(crs)))
            }
            Georeference::Given { origin, rotation } => Some(survey.given(origin, rotation)?),
        };
        let mut plan = Self {
            rule: "none",
            srid: None,
            maps: Vec::new(),
            corrections: survey.corrections,
            warnings: survey.warnings,
        };
        let Some(Placement { rule, map, mut crs }) = placement else {
            let missing = |srid: i32| {
                Error::bad_argument(format!("the file has no position that puts it in EPSG:{srid}")).with_hint(HINT)
            };
            return options.srid.map_or(Ok(plan), |srid| Err(missing(srid)));
        };
        plan.maps = buildings.iter().map(|bounds| (bounds.centre(), map)).collect();
        if let Some((own, srid)) = crs.as_ref().zip(options.srid).filter(|(own, srid)| own.srid != *srid) {
            let target = Crs::new(srid)?;
            let reprojection = target.from_crs(own)?;
            for (middle, map) in &mut plan.maps {
                *map = map.then(&reprojection(map.apply(*middle))?);
            }
            drop(reprojection);
            crs = Some(target);
        }
        plan.warnings.extend(plan.maps.iter().find_map(|(middle, map)| crs.as_ref()?.warning_for(map.apply(*middle))));
        Ok(Self { rule, srid: crs.map(|crs| crs.srid), ..plan })
    }

    pub fn carry_out(mut self, mut model: CityModel) -> Result<CityModel> {
        if !self.maps.is_empty() {
            let nearest =
                |middle: Point| self.maps.iter().min_by(|a, b| (a.0 - middle).norm().total_cmp(&(b.0 - middle).norm()));
            let warnings;
            (model, warnings) =
                model.placed(self.srid, |middle| Ok(nearest(middle).map_or(Affine::identity(), |&(_, map)| map)))?;
            self.warnings.extend(warnings);
        }
        if let Some(report) = model.members.get_mut(CityModel::REPORT) {
            report["georeference"] = json!({"rule": self.rule, "srid": self.srid, "corrections": self.corrections});
            if let Some(all) = report["warnings"].as_array_mut() {
                all.extend(self.warnings.into_iter().map(Value::from));
            }
        }
        Ok(model)
    }
}

impl Placement {
    /// `map` gives metres on the map, which are then brought into the system's own units.
    fn new(rule: &'static str, map: Affine, crs: Option<Crs>) -> Self {
        let units = crs.as_ref().map_or(Vector::repeat(1.0), |crs| crs.metres_per_unit);
        Self { rule, map: map.then(&Affine::scaling(units.map(f64::recip))), crs }
    }

    fn is_plausible(&self, middle: Point) -> bool {
        self.crs.as_ref().is_some_and(|crs| crs.covers(self.map.apply(middle)))
    }
}

impl<'a> Survey<'a> {
    fn new(position: &'a Position, metres_per_unit: f64, srid: Option<i32>, middle: Point) -> Self {
        Self { position, metres_per_unit, srid, middle, corrections: Vec::new(), warnings: Vec::new() }
    }

    fn given(&self, origin: Point, rotation: f64) -> Result<Placement> {
        let named = || self.position.conversions.iter().find_map(|conversion| Crs::new(conversion.srid?).ok());
        let crs = self.srid.map(Crs::new).transpose()?.or_else(named);
        let turn = Rotation3::from_axis_angle(&Vector::z_axis(), rotation.to_radians()).into();
        let mut placement = Placement::new("option", Affine { linear: turn, shift: Vector::zeros() }, crs);
        placement.map.shift = origin;
        Ok(placement)
    }

    fn stated(&mut self) -> Result<Option<Placement>> {
        let position = self.position;
        if let Some(placement) = self.first_conversion()? {
            return Ok(Some(placement));
        }
        // Bare map coordinates may be those of any system, so a latitude and longitude overrule a misfit.
        match (self.map_coordinates()?, &position.site) {
            (Some(placement), site) if site.is_none() || placement.is_plausible(self.middle) => Ok(Some(placement)),
            (_, site) => site.as_ref().map(|site| self.on_site(site)).transpose(),
        }
    }

    fn first_conversion(&mut self) -> Result<Option<Placement>> {
        self.position.conversions.iter().find_map(|conversion| self.converted(conversion).transpose()).transpose()
    }

    fn converted(&mut self, conversion: &Conversion) -> Result<Option<Placement>> {
        let rule = conversion.source;
        let crs = match conversion.srid.map(Crs::new) {
            Some(Ok(crs)) => Some(crs),
            Some(Err(error)) => {
                self.warnings.push(format!("the file's {rule} is passed over: {error}"));
                return Ok(None);
            }
            None => self.srid.map(Crs::new).transpose()?,
        };
        // The conversion starts from the world coordinate system.
        let to_world = self
            .position
            .world
            .map_or(Affine::identity(), |(origin, axes)| Affine::through(axes.transpose(), origin, Point::zeros()));
        let (map, corrections) =
            slips::corrected(conversion, self.metres_per_unit, to_world.apply(self.middle), crs.as_ref());
        let placement = Placement::new(rule, to_world.then(&map), crs);
        let is_blank =
            conversion.offset.xy() == Point2::zeros() && to_world.apply(self.middle).xy().norm() < MAP_COORDINATES;
        if is_blank {
            self.corrections.push(format!("the file's {rule} has no offset, and is taken as a placeholder"));
            return Ok(None);
        }
        if conversion.srid.is_none() {
            let assumed = self.srid.map_or("the result has none".to_owned(), |srid| format!("EPSG:{srid} is assumed"));
            self.warnings.push(format!("the file's {rule} names no EPSG code for its reference system, so {assumed}"));
        }
        self.corrections.extend(corrections);
        Ok(Some(placement))
    }

    /// A base point in the world coordinate system, or a model that is drawn where it stands.
    fn map_coordinates(&mut self) -> Result<Option<Placement>> {
        let position = self.position;
        let (rule, map) = match position.world.filter(|(origin, _)| origin.xy().norm() > MAP_COORDINATES) {
            _ if self.middle.xy().norm() > MAP_COORDINATES => (MAP_RULE, Affine::identity()),
            Some((shift, axes)) => {
                ("WorldCoordinateSystem", Affine { linear: Matrix3::from(position.north) * axes, shift })
            }
            None => return Ok(None),
        };
        if self.srid.is_none() {
            self.warnings.push(
                "the file has map coordinates but names no reference system; pass it as the option \"srid\"".to_owned(),
            );
        }
        Ok(Some(Placement::new(rule, map, self.srid.map(Crs::new).transpose()?)))
    }

    fn on_site(&mut self, site: &Site) -> Result<Placement> {
        if is_template(site.degrees) {
            let (latitude, longitude) = (site.degrees.y, site.degrees.x);
            self.warnings.push(format!("the site's position ({latitude:.4}, {longitude:.4}) is that of a project template, and probably not the building's"));
        }
        let crs = self.srid.map_or_else(|| Crs::utm_zone(site.degrees), Crs::new)?;
        // A model that is drawn far from its site's origin is in map coordinates: the position is its own.
        let is_remote = (self.middle - site.origin).xy().norm() > MAP_COORDINATES;
        let anchor = if is_remote { self.middle.xy().push(site.origin.z) } else { site.origin };
        self.corrections.extend(is_remote.then(|| {
            "the model lies far from its site's origin, so its middle is put at the site's position".to_owned()
        }));
        let local = Affine::through(self.position.north.into(), anchor, Point::new(0.0, 0.0, site.elevation));
        Ok(Placement { rule: site.source, map: local.then(&crs.from_local(site.degrees)?), crs: Some(crs) })
    }
}

fn is_template(degrees: Point2) -> bool {
    TEMPLATE_POSITIONS.iter().any(|&template| (Point2::from(template) - degrees).amax() < SAME_POSITION)
}
