//! Systems of heights, and the change from one to another.
//!
//! Without a grid for a geoid, PROJ leaves heights as they are and calls that a ballpark transformation. It is never
//! used here. The first of these ways that works at a place is taken:
//!
//! 1. Two systems on one datum differ only in their unit.
//! 2. PROJ has an operation between the two, and every grid that it needs.
//! 3. Each system is tied to the ellipsoid, by its own grid or else by EGM96, which lies within some two metres of every
//!    national datum. The user is warned of that.

use std::cell::{OnceCell, RefCell};

use proj::Proj;
use rustc_hash::FxHashMap;

use super::Definition;
use crate::findings::{Finding, FindingCode};
use crate::geometry::Point2;
use crate::{Error, Result};

/// The names by which PROJ knows heights above the ellipsoid of WGS 84, and above the one geoid that Debian ships.
const ELLIPSOID: &str = "EPSG:4979";
const EGM96: &str = "EPSG:4326+5773";

/// A vertical system, or a geographic one whose heights are above its ellipsoid.
#[derive(Clone, Debug)]
pub(crate) struct HeightSystem {
    pub srid: i32,
    pub metres_per_unit: f64,
    pub is_ellipsoidal: bool,
    name: String,
    pub datum: String,
}

/// The change of heights from one system to another. Either may be unknown.
pub(super) struct HeightChange {
    source: Option<HeightSystem>,
    target: Option<HeightSystem>,
    direct: OnceCell<Option<Operation>>,
    /// The operations to the ellipsoid from the source, from the target and from EGM96.
    to_ellipsoid: [OnceCell<Option<Operation>>; 3],
}

/// PROJ's operations between two systems that have longitudes, latitudes and heights.
struct Operation {
    candidates: Proj,
    /// For each candidate that has been used, a pipeline that gives its height as the first coordinate.
    probes: RefCell<FxHashMap<String, Option<Proj>>>,
}

impl HeightSystem {
    pub fn new(srid: i32) -> Result<Self> {
        let definition = Definition::new(srid)?;
        let is_ellipsoidal = definition.vertical_srid() == Some(srid);
        if !definition.is_vertical() && !is_ellipsoidal {
            let message = format!("EPSG:{srid} ({}) is not a system of heights", definition.name());
            return Err(Error::bad_argument(message)
                .with_hint("Pass a vertical system such as 5709, or 4979 for heights above the ellipsoid."));
        }
        let (name, datum) = (definition.name().to_owned(), definition.datum().to_owned());
        Ok(Self { srid, metres_per_unit: definition.metres_per_unit().z, is_ellipsoidal, name, datum })
    }

    fn on_globe(&self) -> String {
        format!("EPSG:{}{}", if self.is_ellipsoidal { "" } else { "4326+" }, self.srid)
    }
}

impl std::fmt::Display for HeightSystem {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "EPSG:{} ({}{})", self.srid, self.name, if self.is_ellipsoidal { ", ellipsoidal" } else { "" })
    }
}

impl HeightChange {
    pub fn new(source: Option<&HeightSystem>, target: Option<&HeightSystem>) -> Self {
        Self {
            source: source.cloned(),
            target: target.cloned(),
            direct: OnceCell::new(),
            to_ellipsoid: Default::default(),
        }
    }

    pub fn keeps_datum(&self) -> bool {
        self.ends().is_none()
    }

    /// Returns the metres that the change adds to a height at a longitude and latitude.
    pub fn metres_at(&self, degrees: Point2) -> Result<f64> {
        Ok(self.find_way(degrees)?.0)
    }

    pub fn finding(&self, degrees: Point2) -> Option<Finding> {
        if let (None, Some(target)) = (&self.source, &self.target) {
            let message = format!("the heights name no system, and are taken to be in {target}");
            return Some(Finding::new(FindingCode::HeightSystemAssumed, message));
        }
        let ((source, target), (metres, without_grid)) = (self.ends()?, self.find_way(degrees).ok()?);
        let done = format!("heights change by {:+.2} m from {source} to {target}", metres + 0.0);
        if without_grid.is_empty() {
            return Some(Finding::new(FindingCode::HeightsTransformed, done));
        }
        let codes: Vec<String> = without_grid.iter().map(|srid| format!("EPSG:{srid}")).collect();
        let message = format!(
            "{done}, which may be off by a metre or two: PROJ has no grid here for {}, so EGM96 stands in",
            codes.join(" or ")
        );
        Some(Finding::new(FindingCode::GeoidApproximated, message))
    }

    /// Returns both systems, if they are known and their datums differ.
    fn ends(&self) -> Option<(&HeightSystem, &HeightSystem)> {
        self.source.as_ref().zip(self.target.as_ref()).filter(|(source, target)| source.datum != target.datum)
    }

    /// Returns the metres that are added to a height, and the codes of the systems that EGM96 stands in for.
    fn find_way(&self, degrees: Point2) -> Result<(f64, Vec<i32>)> {
        let Some((source, target)) = self.ends() else { return Ok((0.0, Vec::new())) };
        let zero_by = |cell: &OnceCell<Option<Operation>>, from: &str, to: &str| {
            cell.get_or_init(|| Operation::new(from, to)).as_ref()?.height_of_zero(degrees)
        };
        if let Some(height) = zero_by(&self.direct, &source.on_globe(), &target.on_globe()) {
            return Ok((height * target.metres_per_unit, Vec::new()));
        }
        let mut without_grid = Vec::new();
        let mut above_ellipsoid = |system: &HeightSystem, cell| {
            if system.is_ellipsoidal {
                return Ok(0.0);
            }
            if let Some(height) = zero_by(cell, &system.on_globe(), ELLIPSOID) {
                return Ok(height);
            }
            without_grid.push(system.srid);
            zero_by(&self.to_ellipsoid[2], EGM96, ELLIPSOID).ok_or_else(|| {
                Error::bad_argument(format!("PROJ has no grid to take heights from {source} to {target}"))
                    .with_hint("Install PROJ's grids. Debian has EGM96 in the package proj-data.")
            })
        };
        let metres = above_ellipsoid(source, &self.to_ellipsoid[0])? - above_ellipsoid(target, &self.to_ellipsoid[1])?;
        Ok((metres, without_grid))
    }
}

impl Operation {
    fn new(from: &str, to: &str) -> Option<Self> {
        Some(Self { candidates: Proj::new_known_crs(from, to, None).ok()?, probes: RefCell::default() })
    }

    /// Returns what becomes of the height zero at a place, or `None` if PROJ has only a ballpark there.
    ///
    /// The crate `proj` passes two coordinates alone. So PROJ is first made to choose its operation for the place, and that
    /// is then run with one more step, which moves the height to the front.
    fn height_of_zero(&self, degrees: Point2) -> Option<f64> {
        self.candidates.convert((degrees.x, degrees.y)).ok()?;
        let chosen = self.candidates.proj_info();
        if chosen.description?.to_ascii_lowercase().contains("ballpark vertical") {
            return None;
        }
        let mut probes = self.probes.borrow_mut();
        let probe = probes.entry(chosen.definition?).or_insert_with_key(|definition| {
            let steps = definition.strip_prefix("proj=pipeline step ").unwrap_or(definition);
            Proj::new(&format!("proj=pipeline step {steps} step proj=axisswap order=3,2,1")).ok()
        });
        let (height, _) = probe.as_ref()?.convert((degrees.x, degrees.y)).ok()?;
        height.is_finite().then_some(height)
    }
}
