//! The definition of a reference system of any kind.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use proj::Proj;
use proj::wkt::WktVersion;
use serde_json::{Value, json};

use super::names::squeezed;
use super::wkt::Node;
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
        Ok(Self { srid, ..Self::parse(&format!("EPSG:{srid}")).ok_or_else(unknown)? })
    }

    /// Finds the system that has exactly this name in PROJ's database, apart from case and punctuation.
    pub(crate) fn named(name: &str) -> Option<Self> {
        // PROJ takes much else in the place of a name, and some of that makes it open files.
        let is_plain = |letter: char| letter.is_alphanumeric() || " /-_.()+".contains(letter);
        if !name.contains(" / ") || !name.chars().all(is_plain) {
            return None;
        }
        Self::parse(name).filter(|found| found.srid != 0 && squeezed(found.name()) == squeezed(name))
    }

    /// Reads well-known text that [`SystemName`](super::SystemName) has cleaned. If a system of the same name has the same
    /// parameters, that one is returned, because it has a code.
    pub(crate) fn of_wkt(wkt: &str) -> Option<Self> {
        let written = Self::parse(wkt)?;
        let (ours, is_near) = (written.parameters(), |a: f64, b: f64| (a - b).abs() <= 1e-7 * a.abs().max(1.0));
        let is_same = |known: &Self| {
            let theirs = known.parameters();
            ours.len() == theirs.len() && ours.iter().zip(theirs).all(|(&a, b)| is_near(a, b))
        };
        Some(Self::named(written.name()).filter(is_same).unwrap_or(written))
    }

    fn parse(text: &str) -> Option<Self> {
        let system = look_up(text)?;
        let mut projjson: Value = serde_json::from_str(&system.to_projjson(None, None, None).ok()?).ok()?;
        // PROJJSON leaves out the codes of a compound system's parts, but the first version of well-known text has them.
        if let Some(Value::Array(parts)) = projjson.get_mut("components")
            && let Ok(wkt) = system.as_wkt(Some(WktVersion::Wkt1_Gdal), None)
            && let Some(compound) = Node::parse(&wkt)
        {
            for (part, code) in parts.iter_mut().zip(compound.children().map(Node::code)) {
                if let Some(code) = code {
                    part["id"] = json!({"authority": "EPSG", "code": code});
                }
            }
        }
        let area = system.area_of_use().ok().and_then(|(area, _)| area);
        Some(Self { srid: code_of(&projjson).unwrap_or(0), projjson, area, system })
    }

    pub fn name(&self) -> &str {
        unbound(&self.projjson)["name"].as_str().unwrap_or_default()
    }

    pub fn is_projected(&self) -> bool {
        self.component(0)["type"] == "ProjectedCRS"
    }

    /// Whether the system's coordinates are degrees.
    pub fn is_geographic(&self) -> bool {
        self.component(0)["type"] == "GeographicCRS"
    }

    /// Whether the system has heights alone, and they count upward.
    pub(super) fn is_vertical(&self) -> bool {
        self.projjson["type"] == "VerticalCRS" && self.projjson["coordinate_system"]["axis"][0]["direction"] == "up"
    }

    /// Returns the code of the system's heights: that of its vertical part, or its own if it has heights above its ellipsoid.
    pub(crate) fn vertical_srid(&self) -> Option<i32> {
        if self.projjson.get("components").is_some() {
            return code_of(self.component(1));
        }
        let has_heights = self.is_geographic() && self.projjson["coordinate_system"]["axis"].get(2).is_some();
        has_heights.then_some(self.srid)
    }

    pub(super) fn datum(&self) -> &str {
        self.projjson["datum"]["name"].as_str().unwrap_or(self.name())
    }

    /// Returns the size in degrees of the unit of a geographic system, which may be the grad.
    pub(crate) fn degrees_per_unit(&self) -> f64 {
        let unit = &self.component(0)["coordinate_system"]["axis"][0]["unit"];
        unit["conversion_factor"].as_f64().map_or(1.0, f64::to_degrees)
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
        self.covers_within(degrees, AREA_MARGIN)
    }

    pub(super) fn covers_within(&self, degrees: Point2, margin: f64) -> bool {
        self.area.is_none_or(|area| {
            let width = if area.east > area.west { area.east - area.west } else { area.east - area.west + 360.0 };
            (degrees.x - area.west + margin).rem_euclid(360.0) <= width + 2.0 * margin
                && (area.south - margin..=area.north + margin).contains(&degrees.y)
        })
    }

    /// Returns the compound of this system and a vertical one, if PROJ can make it.
    pub(crate) fn with_heights(&self, vertical_srid: i32) -> Option<Self> {
        Some(Self { srid: self.srid, ..Self::parse(&format!("EPSG:{}+{vertical_srid}", self.srid))? })
    }

    /// Returns the definition in the dialect of a shapefile's `.prj`, if that dialect can express it.
    pub fn esri_wkt(&self) -> Option<String> {
        let text = self.system.as_wkt(Some(WktVersion::Wkt1_Esri), None).ok()?;
        Some(text.lines().map(str::trim).collect())
    }

    /// Returns a name by which PROJ knows the system's horizontal part.
    pub fn horizontal(&self) -> String {
        let plane = self.projjson.get("components").map_or(&self.projjson, |components| &components[0]);
        code_of(plane).map_or_else(|| plane.to_string(), |code| format!("EPSG:{code}"))
    }

    /// Returns the horizontal (0) or the vertical (1) part of a compound system. Any other system is returned itself.
    fn component(&self, number: usize) -> &Value {
        unbound(self.projjson.get("components").map_or(&self.projjson, |components| &components[number]))
    }

    /// Returns the numbers that define a projection, in ascending order, and then the size of its unit.
    fn parameters(&self) -> Vec<f64> {
        let listed = self.component(0)["conversion"]["parameters"].as_array().into_iter().flatten();
        let mut values: Vec<f64> = listed.filter_map(|parameter| parameter["value"].as_f64()).collect();
        values.sort_by(f64::total_cmp);
        values.push(self.metres_per_unit().x);
        values
    }
}

/// Returns a system without the way to WGS 84 that well-known text may bind to it.
fn unbound(system: &Value) -> &Value {
    system.get("source_crs").unwrap_or(system)
}

fn code_of(system: &Value) -> Option<i32> {
    if system["id"]["authority"] == "EPSG" { system["id"]["code"].as_i64()?.try_into().ok() } else { None }
}

/// Asks PROJ for a system. The crate `proj` leaks megabytes at each failure, so an unknown one is asked for only once.
fn look_up(text: &str) -> Option<Proj> {
    static UNKNOWN: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    let unknown = || UNKNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    if unknown().contains(text) {
        return None;
    }
    let found = Proj::new(text).ok();
    if found.is_none() {
        unknown().insert(text.to_owned());
    }
    found
}
