//! Finds the ground and flat roofs by where they are, since files often mistype their slabs.

use rayon::prelude::*;

use super::{Meaning, Survey};
use crate::convert::air::Air;
use crate::convert::mapping::{Role, Row};
use crate::geometry::bsp::CellUnion;
use crate::geometry::{Point, Vector};
use crate::ifc::Construction;
use crate::model::Label;

/// The upward part of a normal from which a face is a top, or its opposite an underside.
const LEVEL: f64 = 0.7;
/// The share of all undersides that may lie below the building's base, as piles and pits do.
const BELOW_BASE: f64 = 0.1;
/// Metres above the base within which an underside is on the ground, as a slab between footings is.
const GROUND_BAND: f64 = 1.2;
/// Metres that a roof may be thick.
const THICKEST_ROOF: f64 = 2.0;
/// Metres from a tile at which a line of sight starts.
const STAND_OFF: f64 = 1e-4;
/// Metres. Farther than any building is tall.
const FAR: f64 = 1e4;

pub(super) fn correct(survey: &Survey, meanings: &mut [Meaning], solid: &CellUnion, air: &Air, kind: Construction) {
    let centres: Vec<Point> =
        survey.tiles.par_iter().map(|tile| tile.facet.centre() + tile.normal * STAND_OFF).collect();
    let is_open = |(tile, &centre): (&super::BoundaryFacet, &Point)| {
        tile.normal.z.abs() > 0.1 && !solid.blocks(centre, centre + Vector::z() * FAR.copysign(tile.normal.z))
    };
    let is_open: Vec<bool> = survey.tiles.par_iter().zip(&centres).map(is_open).collect();
    if kind == Construction::Bridge {
        return find_feet(survey, meanings, &centres, &is_open);
    }
    find_ground(survey, meanings, &centres, &is_open);

    let area = |&tile: &usize| survey.tiles[tile].facet.area;
    let mut floors = survey.stretches(|tile| meanings[tile].label);
    floors.retain(|tiles| meanings[tiles[0]].label == Label::OuterFloor);
    for tiles in &floors {
        let is_roof = |&&tile: &&usize| is_open[tile] && air.has_indoors_beneath(centres[tile], THICKEST_ROOF);
        if 2.0 * tiles.iter().filter(is_roof).map(area).sum::<f64>() > tiles.iter().map(area).sum() {
            tiles.iter().for_each(|&tile| meanings[tile].label = Label::Roof);
        }
    }
    if meanings.iter().all(|meaning| meaning.label != Label::Roof) {
        crown(survey, meanings, &centres, &is_open);
    }
}

fn find_ground(survey: &Survey, meanings: &mut [Meaning], centres: &[Point], is_open: &[bool]) {
    let area = |&tile: &usize| survey.tiles[tile].facet.area;
    let mut undersides: Vec<usize> =
        (0..meanings.len()).filter(|&tile| survey.tiles[tile].normal.z < -LEVEL && is_open[tile]).collect();
    let is_eave =
        |&tile: &usize| meanings[tile].part.is_some_and(|part| survey.parts[part].role == Role::Fabric(Row::ROOF));
    if !undersides.iter().all(is_eave) {
        undersides.retain(|tile| !is_eave(tile));
    }
    undersides.sort_by(|&a, &b| centres[a].z.total_cmp(&centres[b].z));
    let mut allowance = BELOW_BASE * undersides.iter().map(area).sum::<f64>();
    let Some(&base) = undersides.iter().find(|tile| {
        allowance -= area(tile);
        allowance <= 0.0
    }) else {
        return;
    };
    for &tile in undersides.iter().take_while(|&&tile| centres[tile].z < centres[base].z + GROUND_BAND) {
        if !meanings[tile].label.is_opening() {
            meanings[tile].label = Label::Ground;
        }
    }
}

/// A bridge stands on its supports, each at a height of its own. All else hangs in the air.
fn find_feet(survey: &Survey, meanings: &mut [Meaning], centres: &[Point], is_open: &[bool]) {
    let area = |&tile: &usize| survey.tiles[tile].facet.area;
    let mut undersides: Vec<usize> = (0..meanings.len()).filter(|&tile| survey.tiles[tile].normal.z < 0.0).collect();
    undersides.sort_by(|&a, &b| centres[a].z.total_cmp(&centres[b].z));
    let lowest = undersides.first().map_or(0.0, |&tile| centres[tile].z);
    let spanning = || undersides.iter().filter(|&&tile| meanings[tile].label == Label::OuterCeiling);
    let mut half = spanning().map(area).sum::<f64>() / 2.0;
    let middle = spanning().find(|tile| {
        half -= area(tile);
        half <= 0.0
    });
    let deck = middle.map_or(f64::INFINITY, |&tile| centres[tile].z);
    for tile in undersides {
        let (Meaning { label, part }, height) = (meanings[tile], centres[tile].z);
        let foot = part.filter(|_| label == Label::Ground).map(|part| survey.parts[part].bounds.low.z);
        let is_low = height < (lowest + GROUND_BAND).min(deck - GROUND_BAND)
            || foot.is_some_and(|foot| height < (foot + GROUND_BAND).min(deck - STAND_OFF));
        if matches!(label, Label::Ground | Label::OuterCeiling) {
            let stands = is_low && is_open[tile] && survey.tiles[tile].normal.z < -LEVEL;
            meanings[tile].label = if stands { Label::Ground } else { Label::OuterCeiling };
        }
    }
}

/// Gives a building without rooms a roof all the same: its highest tops under the sky.
fn crown(survey: &Survey, meanings: &mut [Meaning], centres: &[Point], is_open: &[bool]) {
    let mut tops = survey.stretches(|tile| meanings[tile].label);
    tops.retain(|tiles| {
        survey.tiles[tiles[0]].normal.z > 0.0
            && !meanings[tiles[0]].label.is_opening()
            && tiles.iter().any(|&tile| is_open[tile])
    });
    let height = |tiles: &Vec<usize>| tiles.iter().map(|&tile| centres[tile].z).fold(f64::NEG_INFINITY, f64::max);
    let highest = tops.iter().map(height).fold(f64::NEG_INFINITY, f64::max);
    tops.iter()
        .filter(|tiles| height(tiles) > highest - THICKEST_ROOF / 4.0)
        .flatten()
        .for_each(|&tile| meanings[tile].label = Label::Roof);
}
