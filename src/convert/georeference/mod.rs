//! Moves a converted model onto the map.
//!
//! Each building is moved by one affine transformation, so that its faces stay flat. Where the result is in another
//! reference system than the file, that transformation is the reprojection's tangent at the building's centre.

use serde_json::{Value, json};

use super::options::{Georeference, POSITION_HINT};
use super::source::position::{Placement, Resolver};
use crate::geometry::{Bounds, Point};
use crate::ifc::Position;
use crate::model::{Affine, CityModel, Crs};
use crate::{Error, Result};

/// How each building gets onto the map.
pub struct Georeferencing {
    /// The name of the rule that placed the project, for the report.
    rule: &'static str,
    pub srid: Option<i32>,
    /// The centre of each building, and its transformation. The list is empty if project coordinates stay.
    pub maps: Vec<(Point, Affine)>,
    pub corrections: Vec<String>,
    pub warnings: Vec<String>,
}

impl Georeferencing {
    /// `buildings` are the bounds of each in the project, and `srid` is the reference system that the user wants.
    pub fn new(
        position: &Position,
        metres_per_unit: f64,
        buildings: &[Bounds],
        choice: Georeference,
        srid: Option<i32>,
    ) -> Result<Self> {
        let centre = Bounds::around(buildings.iter().copied()).centre();
        let mut resolver = Resolver::new(position, metres_per_unit, srid, centre);
        let placement = match (choice, srid) {
            (Georeference::Auto, _) => resolver.stated()?,
            (Georeference::Given { origin, rotation }, _) => Some(resolver.given(origin, rotation)?),
            (Georeference::None, Some(srid)) => Some(Placement::new("none", Affine::identity(), Some(Crs::new(srid)?))),
            (Georeference::None, None) => None,
        };
        let Resolver { corrections, mut warnings, .. } = resolver;
        let Some(Placement { rule, map, mut crs }) = placement else {
            if let Some(srid) = srid {
                let message = format!("the file has no position that puts it in EPSG:{srid}");
                return Err(Error::bad_argument(message).with_hint(POSITION_HINT));
            }
            return Ok(Self { rule: "none", srid: None, maps: Vec::new(), corrections, warnings });
        };

        let mut maps: Vec<(Point, Affine)> = buildings.iter().map(|bounds| (bounds.centre(), map)).collect();
        if let (Some(stated), Some(srid)) = (&crs, srid)
            && stated.srid != srid
        {
            let wanted = Crs::new(srid)?;
            reproject(&mut maps, stated, &wanted)?;
            crs = Some(wanted);
        }
        if let Some(crs) = &crs {
            warnings.extend(maps.iter().find_map(|(centre, map)| crs.warning_for(map.apply(*centre))));
        }
        Ok(Self { rule, srid: crs.map(|crs| crs.srid), maps, corrections, warnings })
    }

    /// Moves a model, and adds to its report how that was done.
    pub fn apply(mut self, mut model: CityModel) -> Result<CityModel> {
        if !self.maps.is_empty() {
            let nearest_map = |centre: Point| {
                let nearest = self.maps.iter().min_by(|a, b| (a.0 - centre).norm().total_cmp(&(b.0 - centre).norm()));
                Ok(nearest.map_or(Affine::identity(), |&(_, map)| map))
            };
            let (placed, warnings) = model.placed(self.srid, nearest_map)?;
            model = placed;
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

fn reproject(maps: &mut [(Point, Affine)], from: &Crs, to: &Crs) -> Result<()> {
    let tangent_at = to.from_crs(from)?;
    for (centre, map) in maps {
        *map = map.then(&tangent_at(map.apply(*centre))?);
    }
    Ok(())
}
