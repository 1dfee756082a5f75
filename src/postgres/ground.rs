//! The function that finds where the buildings of a model meet a terrain.

use pgrx::prelude::*;

use super::engine;
use super::errors::warned;
use super::values::{self, Bytes};
use crate::formats::ewkb;
use crate::geometry::Point;
use crate::geometry::terrain::Terrain;
use crate::model::{CityModel, common_srid};
use crate::{Error, Result};

#[pg_extern(sql = false)]
fn lod3_terrain_intersection(model: &[u8], terrain: &[u8]) -> Bytes {
    warned(engine::run(|| {
        let mut model = CityModel::from_bytes(model)?;
        let warnings = model.meet_terrain(&read(terrain, &model)?)?;
        Ok((values::bytes(model.to_bytes()?)?, warnings))
    }))
}

/// Reads a terrain, relative to a model's origin.
fn read(terrain: &[u8], model: &CityModel) -> Result<Terrain> {
    let parts = ewkb::read_parts(terrain)?;
    common_srid([model.srid(), parts.srid.or(model.srid())])?;
    let points = parts.points.iter().chain(parts.lines.iter().flatten());
    let points: Vec<Point> = points.map(|point| point - model.origin()).collect();
    let polygons = parts.polygons.iter().map(|polygon| polygon.map(|point| point - model.origin()));
    let triangles: Vec<[Point; 3]> = polygons.flat_map(|polygon| polygon.triangles()).collect();
    parts.has_heights.then(|| Terrain::new(&points, &triangles)).flatten().ok_or_else(|| {
        Error::bad_argument("the terrain needs heights, and three points that are not in one line")
            .with_hint("Pass a TINZ or a MultiPointZ.")
    })
}
