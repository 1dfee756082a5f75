//! Brings the files of a federated model into the project coordinates of one of them, the anchor.

use super::{DRAWN_IN_PLACE, Reading, Resolver, SAME_DEGREES, WantedSystems, is_template};
use crate::Result;
use crate::findings::{Finding, FindingCode};
use crate::geometry::{Bounds, Vector};
use crate::ifc::Position;
use crate::model::Affine;

/// A transformation that moves a file by less than this is only rounding.
const SAME_PLACE: f64 = 1e-6;

/// What is needed to find the place of one file.
pub struct FilePosition<'a> {
    pub name: &'a str,
    pub position: &'a Position,
    pub metres_per_unit: f64,
    /// The bounds of its elements, in its project coordinates.
    pub bounds: Bounds,
}

pub struct Alignment {
    /// The file whose project coordinates and position hold for all.
    pub anchor: usize,
    /// For each file, the transformation into the anchor's project coordinates, or `None` if it shares them.
    pub maps: Vec<Option<Affine>>,
    pub findings: Vec<Finding>,
}

/// How well a file knows where it is, from best to worst. The best file becomes the anchor.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Certainty {
    PlacedInNamedSystem,
    PlacedInUnknownSystem,
    DrawnInPlace,
    Site,
    TemplateSite,
    Nothing,
}

impl Alignment {
    /// Two files meet on the map if both say exactly where they are. Otherwise they share project coordinates.
    /// `wanted` is for the files that name no reference system.
    pub fn new(files: &[FilePosition], wanted: WantedSystems) -> Result<Self> {
        let mut alignment = Self { anchor: 0, maps: vec![None; files.len()], findings: Vec::new() };
        if files.len() < 2 {
            return Ok(alignment);
        }
        let readings = files.iter().map(|file| file.exact_reading(wanted)).collect::<Result<Vec<_>>>()?;
        let certainty = |&number: &usize| files[number].certainty(readings[number].as_ref());
        alignment.anchor = (0..files.len()).min_by_key(certainty).unwrap_or(0);
        let (anchor, of_anchor) = (&files[alignment.anchor], &readings[alignment.anchor]);
        for (number, (file, reading)) in files.iter().zip(&readings).enumerate() {
            if number == alignment.anchor {
                continue;
            }
            // Large coordinates are not a map's if the anchor is drawn in the same place.
            if let (Some(reading), Some(of_anchor)) = (reading, of_anchor)
                && (reading.rule != DRAWN_IN_PLACE || !file.bounds.meets(&anchor.bounds))
            {
                alignment.maps[number] =
                    file.map_between(reading, of_anchor).map_err(|error| error.within(file.name))?;
                alignment.findings.extend(reading.findings.iter().map(|remark| file.concerning(remark.clone())));
            } else {
                let warning = file.warning_about_sharing(anchor);
                alignment.findings.extend(warning.map(|warning| Finding::new(FindingCode::FilesMayNotMatch, warning)));
            }
        }
        Ok(alignment)
    }
}

impl FilePosition<'_> {
    fn exact_reading(&self, wanted: WantedSystems) -> Result<Option<Reading>> {
        if self.bounds.is_empty() {
            return Ok(None);
        }
        Resolver::new(self.position, self.metres_per_unit, wanted, self.bounds)?.exact()
    }

    /// Names the file in a finding about its position. A correction becomes a warning, since a wrong one would part
    /// the file from the others.
    fn concerning(&self, mut finding: Finding) -> Finding {
        if finding.code == FindingCode::PositionCorrected {
            finding.code = FindingCode::FilesMayNotMatch;
        }
        finding.within(self.name)
    }

    fn certainty(&self, reading: Option<&Reading>) -> Certainty {
        match (reading, self.position.site) {
            (Some(Reading { rule: DRAWN_IN_PLACE, .. }), _) => Certainty::DrawnInPlace,
            (Some(Reading { crs: Some(_), .. }), _) => Certainty::PlacedInNamedSystem,
            (Some(_), _) => Certainty::PlacedInUnknownSystem,
            (None, Some(site)) if is_template(site.degrees) => Certainty::TemplateSite,
            (None, Some(_)) => Certainty::Site,
            (None, None) => Certainty::Nothing,
        }
    }

    /// The transformation that takes the file onto the map by one reading, and back from it by another. It is
    /// `None` if that does not move the file.
    fn map_between(&self, from: &Reading, to: &Reading) -> Result<Option<Affine>> {
        let (onto_map, back) = (from.to_map(), to.to_map());
        let reprojection = match (&from.crs, &to.crs) {
            (Some(source), Some(target)) => target.from_crs(source)?(onto_map.apply(self.bounds.centre()))?,
            _ => Affine::scaling(from.metres_per_unit().component_div(&to.metres_per_unit())),
        };
        let Some(inverse) = back.linear.try_inverse() else { return Ok(None) };
        let map = onto_map.then(&reprojection).then(&Affine::through(inverse, back.shift, Vector::zeros()));
        let moves =
            [self.bounds.low, self.bounds.high].iter().any(|&corner| (map.apply(corner) - corner).norm() > SAME_PLACE);
        Ok(moves.then_some(map))
    }

    /// A warning, if there is a sign that the file does not share the anchor's project coordinates after all.
    fn warning_about_sharing(&self, anchor: &Self) -> Option<String> {
        let sign = if let (Some(site), Some(of_anchor)) = (self.position.site, anchor.position.site)
            && !is_template(site.degrees)
            && (site.degrees - of_anchor.degrees).amax() > SAME_DEGREES
        {
            "their latitudes and longitudes differ"
        } else if !self.bounds.is_empty() && !anchor.bounds.is_empty() && !self.bounds.meets(&anchor.bounds) {
            "they do not meet there"
        } else {
            return None;
        };
        let (file, anchor) = (self.name, anchor.name);
        Some(format!("{file} has no exact position, so it shares the project coordinates of {anchor}, though {sign}"))
    }
}
