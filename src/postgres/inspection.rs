//! The functions that look at a model.

use pgrx::prelude::*;

use super::citymodel::ask;
use super::engine;
use super::errors::OrRaise;
use super::values::{self, Bytes};
use crate::Result;
use crate::formats::ewkb::{self, Collection, Place};
use crate::model::{CityModel, SurfaceRow, checked_level};

pub fn place(model: &CityModel) -> Place {
    Place { origin: model.origin(), srid: model.srid() }
}

fn checked_lod(lod: Option<&[u8]>) -> Option<&str> {
    lod.map(checked_level).transpose().or_raise()
}

#[pg_extern(sql = false)]
fn lod3_buildings(model: &[u8]) -> SetOfIterator<'static, Bytes> {
    // Each building repeats the root members of the model, so a small model can have a large answer.
    SetOfIterator::new(engine::run_steep(model.len(), || {
        CityModel::from_bytes(model)?.buildings().map(|building| building.to_bytes()).collect::<Result<Vec<_>>>()
    }))
}

#[pg_extern(sql = false)]
#[expect(clippy::type_complexity, reason = "pgrx reads the columns from the signature")]
fn lod3_surfaces(
    model: Option<&[u8]>,
    lod: Option<&[u8]>,
) -> TableIterator<
    'static,
    (
        name!(object_id, Bytes),
        name!(surface_id, i32),
        name!(parent_id, Option<i32>),
        name!(kind, Bytes),
        name!(ifc_guid, Option<Bytes>),
        name!(area, f64),
        name!(slope, Option<f64>),
        name!(azimuth, Option<f64>),
        name!(geom, Bytes),
    ),
> {
    let lod = checked_lod(lod);
    let rows = |model: CityModel| {
        let row = |row: &SurfaceRow| {
            let names = (row.object.id.clone(), row.kind.to_owned(), row.ifc_guid.map(str::to_owned));
            let polygons = values::bytes(ewkb::write_polygons(&row.polygons, Collection::MultiPolygon, place(&model)))?;
            Ok((
                names,
                (row.id as i32, row.parent.map(|parent| parent as i32)),
                (row.area(), row.slope(), row.azimuth()),
                polygons,
            ))
        };
        model.surfaces(lod).iter().map(row).collect::<Result<Vec<_>>>()
    };
    let rows = model.map(|model| ask(model, rows)).unwrap_or_default();
    TableIterator::new(rows.into_iter().map(
        |((object, kind, guid), (id, parent), (area, slope, azimuth), polygons)| {
            (
                values::text(&object),
                id,
                parent,
                values::text(&kind),
                guid.as_deref().map(values::text),
                area,
                slope,
                azimuth,
                polygons,
            )
        },
    ))
}

#[pg_extern(sql = false)]
fn lod3_solid(model: Option<&[u8]>, lod: Option<&[u8]>) -> Option<Bytes> {
    let lod = checked_lod(lod);
    ask(model?, |model| {
        model
            .solid(lod)
            .map(|polygons| {
                values::bytes(ewkb::write_polygons(&polygons, Collection::PolyhedralSurface, place(&model)))
            })
            .transpose()
    })
}

/// The triangles are a `PolyhedralSurface`, since `ST_MakeSolid` leaves a `TIN` a mere surface, whose volume is zero.
#[pg_extern(sql = false)]
fn lod3_tin(model: Option<&[u8]>, lod: Option<&[u8]>) -> Option<Bytes> {
    let (model, lod) = (model?, checked_lod(lod));
    engine::run_steep(model.len(), || {
        let model = CityModel::from_bytes(model)?;
        let write = |triangles: Vec<_>| {
            values::bytes(ewkb::write_polygons(&triangles, Collection::PolyhedralSurface, place(&model)))
        };
        model.tin(lod).map(write).transpose()
    })
}

#[pg_extern(sql = false)]
fn lod3_volume(model: Option<&[u8]>, lod: Option<&[u8]>) -> Option<f64> {
    let lod = checked_lod(lod);
    ask(model?, |model| Ok(model.volume(lod)))
}

#[pg_extern(sql = false)]
fn lod3_validate(
    model: &[u8],
) -> TableIterator<'static, (name!(object_id, Bytes), name!(code, i32), name!(message, String), name!(location, Bytes))>
{
    let rows: Vec<_> = engine::run_steep(model.len(), || {
        let model = CityModel::from_bytes(model)?;
        let findings = model.validate().into_iter();
        Ok(findings
            .map(|finding| {
                (
                    finding.object_id.to_owned(),
                    finding.code as i32,
                    finding.code.message().to_owned(),
                    ewkb::write_point(finding.location, model.srid()),
                )
            })
            .collect())
    });
    TableIterator::new(
        rows.into_iter().map(|(object, code, message, location)| (values::text(&object), code, message, location)),
    )
}
