//! Brings the files of a federated model into the project coordinates of one of them.

use super::{MAP_RULE, Placement, SAME_POSITION, Survey, is_template};
use crate::Result;
use crate::geometry::{Bounds, Vector};
use crate::ifc::Position;
use crate::model::Affine;

/// Metres. Two positions that move a file by less are one, apart from rounding.
const SAME_PLACE: f64 = 1e-6;

/// What it takes to find a file's place.
pub struct Whereabouts<'a> {
    pub name: &'a str,
    pub position: &'a Position,
    pub metres_per_unit: f64,
    /// In its own project.
    pub bounds: Bounds,
}

pub struct Alignment {
    /// The file whose project coordinates and position hold for all.
    pub anchor: usize,
    /// For each file, the way into those; `None` if it shares them.
    pub maps: Vec<Option<Affine>>,
    pub warnings: Vec<String>,
}

impl Alignment {
    /// Files meet on the map if both say exactly where they are; else they share project coordinates.
    /// `srid` is for those that name no reference system.
    pub fn new(files: &[Whereabouts], srid: Option<i32>) -> Result<Self> {
        let mut alignment = Self { anchor: 0, maps: vec![None; files.len()], warnings: Vec::new() };
        if files.len() < 2 {
            return Ok(alignment);
        }
        let surveyed = files.iter().map(|file| file.exact_placement(srid)).collect::<Result<Vec<_>>>()?;
        let rank = |&number: &usize| match (&surveyed[number].0, files[number].position.site) {
            (Some(placement), _) if placement.rule != MAP_RULE => usize::from(placement.crs.is_none()),
            (Some(_), _) => 2,
            (None, Some(site)) => 3 + usize::from(is_template(site.degrees)),
            (None, None) => 5,
        };
        alignment.anchor = (0..files.len()).min_by_key(rank).unwrap_or(0);
        let (anchor, target) = (&files[alignment.anchor], surveyed[alignment.anchor].0.as_ref());
        for (number, (file, (own, remarks))) in files.iter().zip(&surveyed).enumerate() {
            if number == alignment.anchor {
                continue;
            }
            // Large coordinates are no map's if the anchor is drawn in the same place.
            let own = own.as_ref().filter(|own| own.rule != MAP_RULE || !file.bounds.meets(&anchor.bounds));
            match own.zip(target) {
                Some((own, target)) => {
                    alignment.maps[number] = file.way(own, target).map_err(|error| error.within(file.name))?;
                    alignment.warnings.extend(remarks.iter().map(|remark| format!("{}: {remark}", file.name)));
                }
                None => alignment.warnings.extend(file.doubt(anchor)),
            }
        }
        Ok(alignment)
    }
}

impl Whereabouts<'_> {
    /// With what had to be corrected or assumed. A latitude and longitude are too coarse to count.
    fn exact_placement(&self, srid: Option<i32>) -> Result<(Option<Placement>, Vec<String>)> {
        if self.bounds.is_empty() {
            return Ok((None, Vec::new()));
        }
        let mut survey = Survey::new(self.position, self.metres_per_unit, srid, self.bounds.centre());
        let placement = survey.first_conversion()?.map_or_else(|| survey.map_coordinates(), |found| Ok(Some(found)))?;
        Ok((placement, [survey.corrections, survey.warnings].concat()))
    }

    /// Onto the map by its own placement, and back by the anchor's.
    fn way(&self, own: &Placement, target: &Placement) -> Result<Option<Affine>> {
        let units =
            |placement: &Placement| placement.crs.as_ref().map_or(Vector::repeat(1.0), |crs| crs.metres_per_unit);
        let across = match own.crs.as_ref().zip(target.crs.as_ref()) {
            Some((from, to)) => to.from_crs(from)?(own.map.apply(self.bounds.centre()))?,
            None => Affine::scaling(units(own).component_div(&units(target))),
        };
        let back = |linear| Affine::through(linear, target.map.shift, Vector::zeros());
        let way = target.map.linear.try_inverse().map(|linear| own.map.then(&across).then(&back(linear)));
        let corners = [self.bounds.low, self.bounds.high];
        Ok(way.filter(|way| corners.iter().any(|&corner| (way.apply(corner) - corner).norm() > SAME_PLACE)))
    }

    /// A reason to think that it does not share the anchor's project coordinates after all.
    fn doubt(&self, anchor: &Self) -> Option<String> {
        let sites = self.position.site.zip(anchor.position.site).filter(|(own, _)| !is_template(own.degrees));
        let sign = if sites.is_some_and(|(own, other)| (own.degrees - other.degrees).amax() > SAME_POSITION) {
            "their latitudes and longitudes differ"
        } else if !self.bounds.is_empty() && !anchor.bounds.is_empty() && !self.bounds.meets(&anchor.bounds) {
            "they do not meet there"
        } else {
            return None;
        };
        let (own, other) = (self.name, anchor.name);
        Some(format!("{own} has no exact position, so it shares the project coordinates of {other}, though {sign}"))
    }
}
