//! Drapes PostGIS areas on a PostGIS terrain.

use rayon::prelude::*;

use crate::formats::ewkb::Parts;
use crate::geometry::Polygon;
use crate::geometry::terrain::Terrain;
use crate::geometry::terrain::drape::drape;
use crate::model::common_srid;
use crate::{Error, Result};

/// Returns the triangles of each draped area. The terrain is prepared once.
pub fn drape_all(areas: &[Parts], terrain: Parts, max_error: f64) -> Result<Vec<Vec<Polygon>>> {
    if !(0.0..f64::INFINITY).contains(&max_error) {
        return Err(Error::bad_argument(format!("max_error must be zero or more metres, not {max_error}")));
    }
    common_srid(areas.iter().map(|area| area.srid).chain([terrain.srid]))?;
    let ground = match (&terrain.points[..], &terrain.lines[..], &terrain.polygons[..]) {
        ([_, ..], [], []) if terrain.has_heights => Terrain::of_points(terrain.points),
        ([], [], polygons) if terrain.has_heights || polygons.is_empty() => Terrain::of_polygons(polygons),
        _ => Err(Error::bad_argument("the terrain must be a MultiPointZ or a TINZ")),
    }?;
    let draped = |area: &Parts| {
        if !area.points.is_empty() || !area.lines.is_empty() {
            return Err(Error::bad_argument("only polygons can be draped, not points or lines"));
        }
        let sheets = area.polygons.iter().map(|polygon| drape(polygon, &ground, max_error));
        Ok(sheets.collect::<Result<Vec<_>>>()?.into_iter().flatten().map(Polygon::from_ring).collect())
    };
    // All results are collected first, so that the same error is returned on any number of threads.
    areas.par_iter().map(draped).collect::<Vec<_>>().into_iter().collect()
}
