//! What the city's SQL needs from the engine.

use pgrx::prelude::*;

use super::citymodel::ask;
use super::errors::{OrRaise, warn};
use super::inspection::place;
use super::jsonb::Jsonb;
use super::{engine, values};
use crate::Result;
use crate::convert::Options;
use crate::formats::ewkb::{self, Collection};
use crate::model::{CityModel, Crs, ObjectRow};

type Bytes = Vec<u8>;

#[pg_extern(sql = false)]
fn lod3_transform(model: &[u8], srid: i32) -> Bytes {
    let (model, warnings): (_, Vec<String>) = engine::run(|| {
        let (model, warnings) = CityModel::from_bytes(model)?.transformed(srid)?;
        Ok((values::bytes(model.to_bytes()?)?, warnings))
    });
    warnings.iter().for_each(|warning| warn(warning));
    model
}

#[pg_extern(sql = false)]
fn lod3_srid(model: &[u8]) -> i32 {
    ask(model, |model| Ok(model.srid().unwrap_or(0)))
}

#[pg_extern(sql = false)]
fn lod3_check_options(options: Jsonb) {
    if let Some(srid) = options.parse().and_then(|json| Options::from_json(&json)).or_raise().srid {
        engine::run(|| Crs::new(srid).map(drop));
    }
}

#[pg_extern(sql = false)]
fn lod3_objects(
    model: &[u8],
) -> TableIterator<
    'static,
    (
        name!(object_id, Bytes),
        name!(kind, Bytes),
        name!(attributes, String),
        name!(address, Option<Bytes>),
        name!(geom, Bytes),
    ),
> {
    let rows = ask(model, |model| {
        let row = |ObjectRow { object, polygons }| {
            let polygons = values::bytes(ewkb::write_polygons(&polygons, Collection::MultiPolygon, place(&model)))?;
            Ok((object.id.clone(), object.kind.clone(), object.attributes().to_string(), object.address(), polygons))
        };
        model.object_rows().into_iter().map(row).collect::<Result<Vec<_>>>()
    });
    TableIterator::new(rows.into_iter().map(|(id, kind, attributes, address, polygons)| {
        (
            values::text(&id),
            values::text(&kind),
            values::portable(attributes),
            address.as_deref().map(values::text),
            polygons,
        )
    }))
}
