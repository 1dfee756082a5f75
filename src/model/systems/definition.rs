//! The definition of an EPSG code of any kind, as the system's PROJ has it.

use std::collections::BTreeSet;
use std::sync::Mutex;

use proj::Proj;
use proj::wkt::WktVersion;
use serde_json::Value;

use crate::geometry::{Point2, Vector};
use crate::{Error, Result};

/// The margin in degrees around an area of use. Those areas are rough, and systems are used a little beyond them.
const AREA_MARGIN: f64 = 0.5;

pub struct Definition {
    pub srid: i32,
    system: Proj,
    projjson: Value,
    area: Option<proj::Area>,
}

impl Definition {
    pub fn new(srid: i32) -> Result<Self> {
        let unknown = || Error::bad_argument(format!("the SRID {srid} is no EPSG code that PROJ knows"));
        let system = look_up(srid).ok_or_else(unknown)?;
        let projjson = system.to_projjson(None, None, None).ok().and_then(|text| serde_json::from_str(&text).ok());
        let area = system.area_of_use().ok().and_then(|(area, _)| area);
        Ok(Self { srid, projjson: projjson.ok_or_else(unknown)?, area, system })
    }

    pub fn name(&self) -> &str {
        self.projjson["name"].as_str().unwrap_or_default()
    }

    pub fn is_projected(&self) -> bool {
        self.component(0)["type"] == "ProjectedCRS"
    }

    /// Whether the system's coordinates are degrees.
    pub fn is_geographic(&self) -> bool {
        self.component(0)["type"] == "GeographicCRS"
    }

    /// Whether EPSG puts the northing or the latitude first.
    pub fn is_northing_first(&self) -> bool {
        let axes = &self.component(0)["coordinate_system"]["axis"];
        axes[0]["direction"] == "north" && axes[1]["direction"] == "east"
    }

    /// Returns the size in metres of the unit along each axis. An axis in degrees has the size one.
    pub fn metres_per_unit(&self) -> Vector {
        let unit = |system: &Value| {
            let unit = &system["coordinate_system"]["axis"][0]["unit"];
            if unit["type"] == "LinearUnit" { unit["conversion_factor"].as_f64().unwrap_or(1.0) } else { 1.0 }
        };
        Vector::new(unit(self.component(0)), unit(self.component(0)), unit(self.component(1)))
    }

    /// Whether a longitude and latitude lie in the area that the system is meant for.
    pub fn covers(&self, degrees: Point2) -> bool {
        self.area.is_none_or(|area| {
            let width = if area.east > area.west { area.east - area.west } else { area.east - area.west + 360.0 };
            (degrees.x - area.west + AREA_MARGIN).rem_euclid(360.0) <= width + 2.0 * AREA_MARGIN
                && (area.south - AREA_MARGIN..=area.north + AREA_MARGIN).contains(&degrees.y)
        })
    }

    /// Returns the definition in the dialect of a shapefile's `.prj`, if that dialect can express it.
    pub fn esri_wkt(&self) -> Option<String> {
        let text = self.system.as_wkt(Some(WktVersion::Wkt1_Esri), None).ok()?;
        Some(text.lines().map(str::trim).collect())
    }

    /// Returns a name by which PROJ knows the system's horizontal part.
    pub fn horizontal(&self) -> String {
        let plane = self.component(0);
        plane["id"]["code"].as_i64().map_or_else(|| plane.to_string(), |code| format!("EPSG:{code}"))
    }

    /// Returns the horizontal (0) or the vertical (1) part of a compound system. Any other system is returned itself.
    fn component(&self, number: usize) -> &Value {
        self.projjson.get("components").map_or(&self.projjson, |components| &components[number])
    }
}

/// Asks PROJ for a code. The crate `proj` leaks megabytes at each failure, so an unknown code is asked for only once.
fn look_up(srid: i32) -> Option<Proj> {
    static UNKNOWN: Mutex<BTreeSet<i32>> = Mutex::new(BTreeSet::new());
    if UNKNOWN.lock().is_ok_and(|unknown| unknown.contains(&srid)) {
        return None;
    }
    let found = Proj::new(&format!("EPSG:{srid}")).ok();
    if let (None, Ok(mut unknown)) = (&found, UNKNOWN.lock()) {
        unknown.insert(srid);
    }
    found
}
