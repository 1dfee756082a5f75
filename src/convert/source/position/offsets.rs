//! Lists and ranks the readings of a conversion whose offset is in lengths.
//!
//! The offset's unit has two witnesses: the file, and the reference system. Each gives a reading. The known errors of
//! exporters give more: an offset in yet another unit, an offset that is in the model's placement too, and a world
//! coordinate system that is not to be undone. If none of these is near the map, the easting and the northing may be
//! swapped, or the system may be the user's and not the one named.
//!
//! A reading that the site's latitude and longitude confirm ranks first, then one by its [`Fit`], then one without an
//! error. Readings that tie are rivals, and so is the file's own word wherever it could be true.

use std::rc::Rc;

use nalgebra::Matrix3;

use super::heights::ON_EARTH;
use super::reading::Standing;
use super::systems::Named;
use super::{MAP_COORDINATES, Reading, Resolver};
use crate::Result;
use crate::findings::{Finding, FindingCode};
use crate::geometry::{Point, Vector};
use crate::ifc::Conversion;
use crate::model::{Affine, Crs};

const MILLIMETRE: f64 = 0.001;
/// The lengths of the units that get mixed up: millimetres, centimetres, inches, feet and metres.
const UNITS: [f64; 5] = [MILLIMETRE, 0.01, 0.0254, 0.3048, 1.0];
/// The most that the scale factor of a map differs from one, where the map is meant for surveying.
const GRID_FACTOR: f64 = 0.01;
/// Web Mercator stretches by this factor in the far north. No map stretches or shrinks by more.
const LARGEST_STRETCH: f64 = 3.0;
/// An offset that is within this share of the model's coordinates is the same offset.
const SAME_OFFSET: f64 = 0.01;
/// The place value at which the number of a zone starts in an easting.
const ZONE_DIGITS: f64 = 1e6;
/// The foot and the US survey foot differ by two millionths, which is metres on a map.
const TWIN_UNITS: std::ops::Range<f64> = 1e-8..1e-5;

/// Where a reading puts the model, from best to worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    InArea,
    NearArea,
    /// An offset that is read in too small a unit lands at the origin of its grid. That is in the area of the British,
    /// Irish, Belgian and Japanese grids, so it counts as off the map.
    Off,
}

struct Candidate {
    reading: Reading,
    /// Whether the site fails to confirm it, its fit, and whether it supposes an error.
    rank: (bool, Fit, bool),
    /// Whether it takes the file at its word.
    is_literal: bool,
}

impl Resolver<'_> {
    pub(super) fn by_offset(&self, conversion: &Conversion, named: &Named) -> Result<Option<Reading>> {
        let named_crs = if let Named::Projected(crs) = named { Some(crs.clone()) } else { None };
        let crs = if named_crs.is_some() { named_crs.clone() } else { self.systems.assumed()? };
        let mut candidates = self.candidates(conversion, crs.as_ref());
        let is_lost = !candidates.iter().any(|it| it.rank.1 < Fit::Off || it.reading.is_covered(self.bounds));
        if is_lost || (self.position.site.is_some() && candidates.iter().all(|it| it.rank.0)) {
            let far_fetched = self.far_fetched(conversion, crs.as_ref(), named_crs.is_some())?;
            candidates.extend(far_fetched.into_iter().filter(|it| !it.rank.0 || (is_lost && it.rank.1 == Fit::InArea)));
        }
        candidates.sort_by_key(|candidate| candidate.rank);

        let mut candidates = candidates.into_iter();
        let Some(Candidate { mut reading, rank, .. }) = candidates.next() else { return Ok(None) };
        for other in candidates {
            let could_be_true = other.rank.1 < Fit::Off || other.reading.is_covered(self.bounds);
            let is_rival = could_be_true && (other.rank == rank || (other.is_literal && other.rank.0 == rank.0));
            let differs = |known: &Reading| other.reading.differs_from(known, self.bounds);
            if is_rival && differs(&reading) && reading.rivals.iter().all(differs) {
                reading.rivals.push(other.reading);
            }
        }
        reading.standing = match (named, &crs) {
            (_, Some(_)) if !rank.0 || rank.1 < Fit::Off || reading.is_covered(self.bounds) => Standing::OnMap,
            (Named::Projected(_), _) => Standing::OffMap,
            (Named::Nothing, None) => Standing::Unverifiable,
            _ => Standing::Unplaced,
        };
        if conversion.lacks_axis && !self.is_drawn_in_place() {
            let mut turned =
                Reading { manner: "turned by TrueNorth".to_owned(), rivals: Vec::new(), ..reading.clone() };
            turned.map.linear = self.position.north * turned.map.linear;
            if turned.differs_from(&reading, self.bounds) {
                reading.rivals.push(turned);
            }
        }
        reading.findings.extend(self.doubt_about_scale(conversion, &reading));
        reading.findings.extend(doubt_about_system(conversion.source, named, crs.as_deref()));
        Ok(Some(reading))
    }

    /// Warns of a `Scale` that neither units nor the map's own stretch explain.
    fn doubt_about_scale(&self, conversion: &Conversion, reading: &Reading) -> Option<Finding> {
        let scale = conversion.scale?;
        let stretch = scale * stated_unit(conversion, self.metres_per_unit) / self.metres_per_unit;
        if near_one(stretch).is_some() {
            return None;
        }
        let applied = reading.map.linear.column(0).norm();
        let of_map = reading.crs.as_ref().zip(reading.degrees_of(self.bounds.centre())).and_then(|(crs, degrees)| {
            Some(crs.from_local(degrees).ok()?.linear.column(0).norm() * crs.metres_per_unit.x)
        });
        if of_map.is_some_and(|of_map| (stretch / of_map - 1.0).abs() < GRID_FACTOR) {
            return None;
        }
        let message = format!(
            "the Scale of {scale} suits neither the units nor the map; the model is {applied:.3} times its size"
        );
        Some(Finding::new(FindingCode::OddScale, message))
    }

    /// Lists the readings in one system, with those that are to win a tie first.
    fn candidates(&self, conversion: &Conversion, crs: Option<&Rc<Crs>>) -> Vec<Candidate> {
        let stated = stated_unit(conversion, self.metres_per_unit);
        let of_system = crs.map_or(stated, |crs| crs.metres_per_unit.x);
        // Where the two are twins, the numbers were copied from a survey, whatever the program calls its foot.
        let witnessed = if are_twins(stated, of_system) { [of_system, stated] } else { [stated, of_system] };
        let mut units = Vec::new();
        for unit in witnessed.into_iter().chain([1.0, self.metres_per_unit, MILLIMETRE]) {
            let is_new =
                |known: &f64| !is_same(*known, unit) && (witnessed.contains(&unit) || !are_twins(*known, unit));
            if units.iter().all(is_new) {
                units.push(unit);
            }
        }
        let repeated = units.iter().find_map(|&unit| self.applied_once(conversion, unit, crs));
        let supposes_error = |unit: f64| repeated.is_some() || !witnessed.contains(&unit);
        let mut candidates = Vec::from_iter(repeated.clone().map(|reading| self.ranked(reading, false)));
        for &unit in &units {
            let mut reading = self.with_offset_in(conversion, unit, crs);
            let without_world = reading.clone();
            reading.map = self.to_world().then(&reading.map);
            let is_literal = is_same(unit, stated) && repeated.is_none();
            candidates.push(Candidate { is_literal, ..self.ranked(reading, supposes_error(unit)) });
            if self.position.world.is_some_and(|(origin, _)| origin.xy().norm() > MAP_COORDINATES) {
                let reading = Reading { manner: "without the WorldCoordinateSystem".to_owned(), ..without_world };
                let correction = "the WorldCoordinateSystem repeats the offset, and is not undone";
                candidates.push(self.ranked(reading.corrected(correction), true));
            }
        }
        candidates
    }

    /// Lists the readings with the easting and northing swapped, without the number of a zone, and in the user's system.
    fn far_fetched(&self, conversion: &Conversion, crs: Option<&Rc<Crs>>, is_named: bool) -> Result<Vec<Candidate>> {
        let mut found = Vec::new();
        if is_named && let Some((named, assumed)) = crs.zip(self.systems.assumed()?) {
            let message = format!(
                "the file's {} names EPSG:{} ({}), which its coordinates do not fit, so EPSG:{} is assumed",
                conversion.source,
                named.srid,
                named.name(),
                assumed.srid
            );
            for mut candidate in self.candidates(conversion, Some(&assumed)) {
                candidate.reading.findings.push(Finding::new(FindingCode::UnknownSystem, &message));
                found.push(Candidate { is_literal: false, ..candidate });
            }
        }
        let swapped = Conversion { offset: conversion.offset.yxz(), ..conversion.clone() };
        for Candidate { mut reading, .. } in self.candidates(&swapped, crs) {
            reading.manner = format!("{}, swapped", reading.manner);
            let correction = "the easting and the northing are swapped, as the stated order puts the model elsewhere";
            found.push(self.ranked(reading.corrected(correction), true));
        }
        // German surveyors write the number of the UTM zone before the easting.
        let bare = Vector::new(conversion.offset.x % ZONE_DIGITS, conversion.offset.y, conversion.offset.z);
        let zone = crs.filter(|crs| crs.name().contains("UTM")).map(|crs| f64::from(crs.srid % 100));
        if zone == Some((conversion.offset.x / ZONE_DIGITS).floor()) {
            let reading = self.with_offset_in(&Conversion { offset: bare, ..conversion.clone() }, 1.0, crs);
            found.insert(0, self.ranked(reading.corrected("the number of the zone is taken off the easting"), false));
        }
        Ok(found)
    }

    fn ranked(&self, reading: Reading, supposes_error: bool) -> Candidate {
        let centre = self.bounds.centre();
        let fit = match &reading.crs {
            Some(_) if reading.map.apply(centre).xy().norm() < MAP_COORDINATES => Fit::Off,
            Some(_) if reading.is_covered(self.bounds) => Fit::InArea,
            Some(crs) if !supposes_error && crs.nearly_covers(reading.to_map().apply(centre)) => Fit::NearArea,
            _ => Fit::Off,
        };
        Candidate { rank: (!self.is_confirmed(&reading), fit, supposes_error), reading, is_literal: false }
    }

    fn with_offset_in(&self, conversion: &Conversion, unit: f64, crs: Option<&Rc<Crs>>) -> Reading {
        let stated = stated_unit(conversion, self.metres_per_unit);
        let scale = conversion.scale.unwrap_or(1.0);
        let stretch = scale * if are_twins(unit, stated) { unit } else { stated } / self.metres_per_unit;
        let factor = without_unit_ratio(stretch);
        let linear = conversion.turn * Matrix3::from_diagonal(&(conversion.factors.map(without_unit_ratio) * factor));
        let mut reading =
            Reading::new(conversion.source, Affine { linear, shift: conversion.offset * unit }, crs.cloned());
        reading.manner = format!("with its offset in {}", unit_name(unit));
        reading.lifts = lifts(conversion, [unit, stated], crs.map(Rc::as_ref));
        reading.map.shift.z = reading.lifts.first().map_or(0.0, |(lift, _)| *lift);
        if factor != stretch {
            reading = reading.corrected(format!(
                "the Scale of {scale} would make the model {stretch} times its size, so the units are converted instead"
            ));
        }
        if !is_same(unit, stated) {
            reading.corrected(format!(
                "the offset is taken in units of {unit} m, which suit the map better than {stated} m"
            ))
        } else if conversion.map_unit.is_none() && !is_same(unit, self.metres_per_unit) {
            reading.corrected(format!(
                "the offset is taken in units of {unit} m, as the Scale implies and no MapUnit is given"
            ))
        } else {
            reading
        }
    }

    /// Returns the reading without the offset, if the model has been moved by that already.
    fn applied_once(&self, conversion: &Conversion, unit: f64, crs: Option<&Rc<Crs>>) -> Option<Reading> {
        let (offset, centre) = ((conversion.offset * unit).xy(), self.to_world().apply(self.bounds.centre()).xy());
        let is_at_offset = |point: &Point| (point.xy() - offset).norm() < 1.0 + TWIN_UNITS.end * offset.norm();
        let repeating =
            self.position.placements.iter().find(|(origin, _)| is_at_offset(&self.to_world().apply(*origin)));
        let is_repeated = repeating.is_some() || (offset - centre).norm() < SAME_OFFSET * centre.norm();
        if crs.is_none() || !is_repeated || offset.norm() < MAP_COORDINATES / 10.0 {
            return None;
        }
        let mut reading = self.with_offset_in(conversion, unit, crs);
        reading.map = match repeating {
            // The placement has the offset but not the rotation, so that is still to be done.
            Some(&(origin, axes)) if axes.is_identity(1e-9) => {
                Affine::through(reading.map.linear, origin.xy().push(0.0), reading.map.shift)
            }
            _ => self.to_world().then(&Affine { shift: Vector::z() * reading.map.shift.z, ..Affine::identity() }),
        };
        "with its offset applied once".clone_into(&mut reading.manner);
        Some(reading.corrected("the offset is in the placement of the model as well, and is applied only once"))
    }

    /// Takes map coordinates in feet for the numbers of a system in survey feet, and the other way round.
    pub(super) fn in_feet_of_map(&self, mut reading: Reading) -> Reading {
        let unit = reading.metres_per_unit().x;
        if !are_twins(unit, self.metres_per_unit) {
            return reading;
        }
        let literal = Reading { manner: format!("in {}", unit_name(self.metres_per_unit)), ..reading.clone() };
        reading.map = reading.map.then(&Affine::scaling(Vector::repeat(unit / self.metres_per_unit)));
        reading.manner = format!("in {}", unit_name(unit));
        reading.rivals.push(literal);
        reading
    }
}

/// Returns the unit of the offset by the file's own words. Without a `MapUnit` that is the project's, unless the `Scale`,
/// or its inverse as some write it, converts that into another.
fn stated_unit(conversion: &Conversion, project_unit: f64) -> f64 {
    let known =
        |size: f64| [project_unit].into_iter().chain(UNITS).find(|unit| (size / unit - 1.0).abs() < GRID_FACTOR);
    let implied =
        || conversion.scale.and_then(|scale| known(project_unit / scale).or_else(|| known(project_unit * scale)));
    conversion.map_unit.or_else(implied).unwrap_or(project_unit)
}

/// Lists what a conversion's height may mean. If the system's heights have a unit of their own, it may be in that. If the
/// offset is taken in a smaller `unit` than the `stated` one, the height alone may have been written as stated.
fn lifts(conversion: &Conversion, [unit, stated]: [f64; 2], crs: Option<&Crs>) -> Vec<(f64, String)> {
    let mut units = vec![unit];
    if let Some(crs) = crs.filter(|crs| is_same(unit, crs.metres_per_unit.x)) {
        let of_heights = crs.metres_per_unit.z;
        if (of_heights / unit - 1.0).abs() > GRID_FACTOR {
            units.insert(usize::from(conversion.map_unit.is_some()), of_heights);
        }
    }
    if stated > unit * (1.0 + GRID_FACTOR) && ON_EARTH.contains(&(conversion.offset.z * stated)) {
        units.push(stated);
    }
    lifts_in(conversion.offset.z, &units)
}

/// Lists a height in each of some units. Programs write zero where they know no height, so that gives none.
pub(super) fn lifts_in(height: f64, units: &[f64]) -> Vec<(f64, String)> {
    let in_unit = |&unit: &f64| (height * unit, format!("with its height in {}", unit_name(unit)));
    if height == 0.0 { Vec::new() } else { units.iter().map(in_unit).collect() }
}

fn doubt_about_system(rule: &str, named: &Named, used: Option<&Crs>) -> Option<Finding> {
    let cause = match named {
        Named::Projected(_) => return None,
        Named::Geographic(system) => format!("names EPSG:{} ({}), which is in degrees", system.srid, system.name()),
        Named::Unusable(reason) => format!("names a system that cannot be used ({reason})"),
        Named::Nothing => "names no EPSG code for its reference system".to_owned(),
    };
    let consequence = match used {
        Some(crs) => format!(", so EPSG:{} is assumed", crs.srid),
        None => "; pass the system of its offset as the option \"srid\"".to_owned(),
    };
    Some(Finding::new(FindingCode::UnknownSystem, format!("the file's {rule} {cause}{consequence}")))
}

fn is_same(first: f64, second: f64) -> bool {
    (first / second - 1.0).abs() < TWIN_UNITS.start
}

fn are_twins(first: f64, second: f64) -> bool {
    TWIN_UNITS.contains(&(first / second - 1.0).abs())
}

fn unit_name(metres: f64) -> String {
    let known = [(1.0, "metres"), (MILLIMETRE, "millimetres"), (0.3048, "feet"), (1200.0 / 3937.0, "US survey feet")];
    let name = known.iter().find(|(size, _)| is_same(*size, metres));
    name.map_or_else(|| format!("units of {metres} m"), |(_, name)| (*name).to_owned())
}

/// Divides a scale by the ratio of two units, or by its square, if that brings it close to one.
fn near_one(scale: f64) -> Option<f64> {
    let ratios =
        UNITS.iter().flat_map(|first| UNITS.map(|second| first / second)).flat_map(|ratio| [ratio, ratio * ratio]);
    std::iter::once(1.0).chain(ratios).map(|ratio| scale / ratio).find(|factor| (factor - 1.0).abs() < GRID_FACTOR)
}

/// Returns the factor that a scale stands for. One that no map could have is dropped.
fn without_unit_ratio(scale: f64) -> f64 {
    near_one(scale).unwrap_or(if (1.0 / LARGEST_STRETCH..LARGEST_STRETCH).contains(&scale) { scale } else { 1.0 })
}
