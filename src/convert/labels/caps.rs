//! Labels the tiles that no face of the file covers.

use std::collections::BTreeMap;

use super::{Meaning, Survey};
use crate::convert::mapping::{Role, Row};
use crate::convert::report::Tally;
use crate::model::Label;

/// Voxels may seal a gap that is this many times as wide as the closing cube.
const WIDEST_GAP: f64 = 1.4;

/// Metres. A narrower cap is an effect of rounding, and seals no gap that is worth counting.
const NOISE: f64 = 1e-4;

#[derive(Clone, Default)]
struct Cap {
    area: f64,
    perimeter: f64,
    /// The length of its contact with each meaning, and whether that lies in its plane.
    neighbours: BTreeMap<(bool, Meaning), f64>,
}

/// A meaning for every tile, and the count of the gaps that caps seal.
pub(super) fn fill(survey: &Survey, covered: &[Option<Meaning>], closing: f64) -> (Vec<Meaning>, Tally) {
    let mut stretches = survey.stretches(|tile| covered[tile].is_some());
    stretches.retain(|tiles| covered[tiles[0]].is_none());
    let mut cap_of = vec![None; covered.len()];
    let mut caps = vec![Cap::default(); stretches.len()];
    for (number, tiles) in stretches.iter().enumerate() {
        tiles.iter().for_each(|&tile| cap_of[tile] = Some(number));
        caps[number].area = tiles.iter().map(|&tile| survey.tiles[tile].facet.area).sum();
    }
    for contact in survey.contacts.iter().filter(|contact| cap_of[contact.tiles[0]] != cap_of[contact.tiles[1]]) {
        for [own, other] in [contact.tiles, [contact.tiles[1], contact.tiles[0]]] {
            let Some(cap) = cap_of[own].map(|cap| &mut caps[cap]) else { continue };
            cap.perimeter += contact.length;
            if let Some(meaning) = covered[other] {
                *cap.neighbours.entry((survey.are_coplanar(contact.tiles), meaning)).or_default() += contact.length;
            }
        }
    }

    let mut meanings: Vec<Meaning> =
        covered.iter().map(|meaning| meaning.unwrap_or(Meaning { label: Label::Closure, part: None })).collect();
    let mut tally = Tally::default();
    for (cap, tiles) in caps.iter().zip(&stretches) {
        let bare = |&tile: &usize| {
            let facet = survey.tiles[tile].facet;
            let covers = facet.covers.iter().filter(|cover| survey.parts[cover.source as usize].role != Role::Space);
            (facet.area - covers.map(|cover| cover.area).sum::<f64>()).max(0.0)
        };
        // Where a protrusion was cut off, there is no gap.
        let is_gap = |&&tile: &&usize| !survey.tiles[tile].facet.cells.iter().all(|&cell| survey.whole[cell]);
        let bare: f64 = tiles.iter().filter(is_gap).map(bare).sum();
        if bare > NOISE * cap.perimeter {
            tally += Tally { gaps: 1, gap_area: bare, ..Tally::default() };
        }
        if cap.width() <= WIDEST_GAP * closing || bare < cap.area / 2.0 {
            let meaning = cap.borrowed_meaning(survey, survey.tiles[tiles[0]].normal.z);
            tiles.iter().for_each(|&tile| meanings[tile] = meaning);
        }
    }
    (meanings, tally)
}

impl Cap {
    /// That of the rectangle with the same area and perimeter.
    fn width(&self) -> f64 {
        (self.perimeter - (self.perimeter.powi(2) - 16.0 * self.area).max(0.0).sqrt()) / 4.0
    }

    /// That of its main neighbour in its plane; else what its main neighbour would be if it faced this way.
    fn borrowed_meaning(&self, survey: &Survey, upward: f64) -> Meaning {
        let candidates =
            self.neighbours.iter().filter(|&(&(is_coplanar, meaning), _)| is_coplanar || !meaning.label.is_opening());
        match candidates.max_by(|a, b| a.0.0.cmp(&b.0.0).then(a.1.total_cmp(b.1))) {
            Some((&(true, meaning), _)) => meaning,
            Some((&(false, Meaning { part: Some(part), .. }), _)) => {
                Meaning { label: survey.parts[part].role.row().label(upward), part: Some(part) }
            }
            _ => Meaning { label: Row::WALL.label(upward), part: None },
        }
    }
}
