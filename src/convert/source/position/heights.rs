//! Settles the height of a reading.
//!
//! Three things can say how far the project's zero is lifted on the map: the conversion, the site's `RefElevation` and a
//! building's `ElevationOfRefHeight`. The first that is not zero counts. If the model is drawn at that height already, the
//! height is given twice, and is applied once. Whatever else it may mean, and whatever the others say, are rivals.

use super::Reading;
use super::reading::Standing;
use crate::geometry::Bounds;
use crate::ifc::{Elevation, Position};

/// The difference in metres within which two statements give the same height.
const SAME_HEIGHT: f64 = 0.1;
/// The heights in metres at which anything is built.
pub(super) const ON_EARTH: std::ops::Range<f64> = -1000.0..9000.0;
/// No building starts this far above its project's zero, unless it is drawn at its height on the map.
const ALOFT: f64 = 30.0;
/// The depth of the cellars that such a building may have.
const CELLARS: f64 = 15.0;

/// The height of the project's zero on the map, with a phrase that says how it was read.
type Lift = (f64, String);

pub(super) fn settle(reading: &mut Reading, position: &Position, metres_per_unit: f64, model: Bounds) {
    let is_by_site = matches!(reading.standing, Standing::Site | Standing::TemplateSite);
    let has_template = !is_by_site && position.site.is_some_and(|site| super::is_template(site.degrees));
    // A base point in the world coordinate system lifts the model just as its placement does.
    let applied = reading.lifts.first().map_or(0.0, |(lift, _)| *lift);
    let base = reading.map.apply(model.centre()).z - model.centre().z * reading.map.linear.m33 - applied;
    let is_drawn_at = |lift: f64| {
        let has_placement = position.placements.iter().any(|(origin, _)| (origin.z - lift).abs() < SAME_HEIGHT / 10.0);
        lift.abs() > SAME_HEIGHT && (has_placement || (lift > ALOFT && (model.low.z - lift).abs() < CELLARS))
    };
    let of_elevation = |elevation: &Elevation| {
        // Programs copy the conversion's number, in metres, into a project of another unit.
        let is_copied = applied != 0.0 && (elevation.height / metres_per_unit - applied).abs() < SAME_HEIGHT;
        let (height, level) = (if is_copied { applied } else { on_earth(elevation.height) }, elevation.level);
        // These attributes are mere information beside an exact position, so a model that is nearer to their height than to
        // their level is taken to be there.
        let is_there =
            is_drawn_at(height) || (!is_by_site && (model.low.z - height).abs() < (model.low.z - level).abs());
        (if is_there { 0.0 } else { height - level - base }, format!("with the height of {}", elevation.source))
    };
    let elevations = position.elevations.iter().filter(|it| !(has_template && it.source == Elevation::OF_SITE));
    let mut witnesses: Vec<Lift> = elevations.map(of_elevation).collect();

    let mut meanings = std::mem::take(&mut reading.lifts);
    if meanings.is_empty() {
        if witnesses.is_empty() {
            return;
        }
        meanings.push(witnesses.remove(0));
        if !is_by_site {
            meanings.push((0.0, "at the height at which the model is drawn".to_owned()));
            witnesses.retain(|(lift, _)| (lift - meanings[0].0).abs() > SAME_HEIGHT);
        }
    } else if on_earth(applied) != applied {
        meanings.insert(0, (on_earth(applied), "with a thousandth of its height".to_owned()));
        meanings.retain(|(lift, _)| ON_EARTH.contains(lift));
    } else if is_drawn_at(applied) {
        "with its height added to that of the placement".clone_into(&mut meanings[0].1);
        meanings.insert(0, (0.0, "with its height applied once".to_owned()));
    }
    let is_confirmed = |(lift, _): &Lift| witnesses.iter().any(|(other, _)| (lift - other).abs() <= SAME_HEIGHT);
    if let Some(confirmed) = meanings.iter().find(|meaning| is_confirmed(meaning)) {
        meanings = vec![confirmed.clone()];
    }
    adopt(reading, applied, &[meanings, witnesses].concat());
}

/// Gives a reading, which has the lift `applied`, the first of some lifts, and makes rivals of those that differ.
fn adopt(reading: &mut Reading, applied: f64, lifts: &[Lift]) {
    let Some((chosen, manner)) = lifts.first() else { return };
    let plain = Reading { rivals: Vec::new(), findings: Vec::new(), ..reading.clone() };
    let mut taken = vec![*chosen];
    for (lift, manner) in lifts {
        if taken.iter().all(|known| (lift - known).abs() > SAME_HEIGHT) {
            let mut rival = Reading { manner: manner.clone(), ..plain.clone() };
            rival.map.shift.z += lift - applied;
            reading.rivals.push(rival);
            taken.push(*lift);
        }
    }
    let is_changed = (chosen - applied).abs() > SAME_HEIGHT;
    if taken.len() > 1 {
        manner.clone_into(&mut reading.manner);
    }
    if is_changed && applied != 0.0 {
        *reading = reading.clone().corrected(format!("the {} is taken {manner}", reading.rule));
    }
    // Rivals in plan that share the height share its correction.
    let shift = reading.map.shift.z;
    let in_plan = reading.rivals.iter_mut().rev().skip(taken.len() - 1);
    for rival in in_plan.filter(|rival| (rival.map.shift.z - shift).abs() <= SAME_HEIGHT) {
        rival.map.shift.z += chosen - applied;
    }
    reading.map.shift.z += chosen - applied;
}

/// Takes a height that is none on Earth for one in millimetres, if that is one.
fn on_earth(height: f64) -> f64 {
    if !ON_EARTH.contains(&height) && ON_EARTH.contains(&(height / 1000.0)) { height / 1000.0 } else { height }
}
