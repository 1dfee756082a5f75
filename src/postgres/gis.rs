//! The functions that drape areas on a terrain, and that make features for IFC.

use std::collections::BTreeMap;
use std::sync::Mutex;

use pgrx::prelude::*;

use super::engine;
use super::errors::{OrRaise, warned};
use super::jsonb::Jsonb;
use super::values::{self, Bytes};
use crate::formats::ewkb::{self, Collection, Place};
use crate::geometry::{Polygon, Vector};
use crate::model::Crs;
use crate::{Result, gis};

/// Drapes each area on a terrain. A null area gives a null.
#[pg_extern(sql = false)]
fn lod3_drape_all(areas: Array<&[u8]>, terrain: &[u8], max_error: f64) -> SetOfIterator<'static, Option<Bytes>> {
    let areas: Vec<Option<&[u8]>> = areas.iter().collect();
    let mut draped = engine::run(|| {
        let terrain = ewkb::read_parts(terrain)?;
        let place = Place { srid: terrain.srid, ..Place::default() };
        let areas = areas.iter().flatten().map(|area| ewkb::read_parts(area)).collect::<Result<Vec<_>>>()?;
        let write = |triangles: Vec<Polygon>| values::bytes(ewkb::write_polygons(&triangles, Collection::Tin, place));
        gis::drape_all(&areas, terrain, max_error)?.into_iter().map(write).collect::<Result<Vec<_>>>()
    })
    .into_iter();
    SetOfIterator::new(areas.iter().map(|area| area.and_then(|_| draped.next())).collect::<Vec<_>>())
}

#[pg_extern(sql = false)]
fn lod3_feature(geometry: &[u8], spec: Jsonb) -> Bytes {
    let units = ewkb::read_srid(geometry).or_raise().map_or(Vector::repeat(1.0), metres_per_unit);
    // A profile of many corners along a line of many points is the only input whose cost is out of proportion
    // to its size, so a spec with a profile counts as larger.
    const PROFILE_WEIGHT: usize = 4;
    let factor = if spec.0.contains("\"profile\"") { PROFILE_WEIGHT } else { 1 };
    let weight = geometry.len().saturating_add(spec.0.len()).saturating_mul(factor);
    let spec = spec.parse().or_raise();
    warned(engine::run_steep(weight, || {
        let model = gis::feature(geometry, &spec, units)?;
        Ok((values::bytes(model.to_bytes()?)?, model.warnings().map(str::to_owned).collect()))
    }))
}

/// Returns the units of a reference system. They are cached, because asking PROJ takes a child process and a
/// query makes thousands of features.
fn metres_per_unit(srid: i32) -> Vector {
    static KNOWN: Mutex<BTreeMap<i32, [f64; 3]>> = Mutex::new(BTreeMap::new());
    let known = KNOWN.lock().ok().and_then(|known| known.get(&srid).copied());
    let units = known.unwrap_or_else(|| engine::run(|| Ok(Crs::new(srid)?.metres_per_unit.into())));
    if let Ok(mut known) = KNOWN.lock() {
        known.insert(srid, units);
    }
    units.into()
}
