//! The functions through which the city's SQL calls the engine.

use pgrx::prelude::*;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::citymodel::ask;
use super::errors::OrRaise;
use super::inspection::place;
use super::values::{self, Bytes};
use super::{engine, settings};
use crate::formats::ewkb::{self, Collection};
use crate::geometry::{Polygon, bounds_of};
use crate::model::{CityModel, ObjectRow};
use crate::{Error, Result};

#[derive(Serialize, Deserialize)]
struct FeatureRow {
    object_id: String,
    kind: String,
    name: Option<String>,
    address: Option<String>,
    storeys: Option<i32>,
    attributes: String,
    model: Bytes,
    geom: Bytes,
    /// The polygons that cover the ground under a building. Other features have none.
    ground: Option<Bytes>,
    height: Option<f64>,
    volume: Option<f64>,
    quality: Option<String>,
    lod: Option<String>,
}

impl FeatureRow {
    /// Returns the row of a model that has one feature.
    fn new(stored: &CityModel) -> Result<Option<Self>> {
        let model = stored.expanded()?;
        let Some(feature) = model.features().into_iter().next() else { return Ok(None) };
        let (object, is_building) = (feature[0], feature[0].is_building_body());
        let polygons = model.object_rows(&feature).swap_remove(0).polygons;
        let lines = if is_building || !polygons.is_empty() { Vec::new() } else { model.lines(&feature) };
        let bounds = bounds_of(&polygons);
        Ok(Some(Self {
            object_id: object.id.clone(),
            kind: object.kind.clone(),
            name: object.name().map(str::to_owned),
            address: object.address(),
            storeys: object.storeys(),
            attributes: if object.attributes().is_object() { object.attributes().to_string() } else { "{}".to_owned() },
            model: values::bytes(stored.to_bytes()?)?,
            geom: if lines.is_empty() {
                multipolygon(&polygons, &model)?
            } else {
                values::bytes(ewkb::write_lines(&lines, place(&model)))?
            },
            ground: is_building.then(|| multipolygon(&model.ground(&feature), &model)).transpose()?,
            height: (!bounds.is_empty()).then(|| ((bounds.high.z - bounds.low.z) * 1e5).round() / 1e5),
            volume: model.volume(None),
            quality: model.quality(&feature).map(str::to_owned),
            lod: model.highest_level(&feature).map(str::to_owned),
        }))
    }
}

fn multipolygon(polygons: &[Polygon], model: &CityModel) -> Result<Bytes> {
    values::bytes(ewkb::write_polygons(polygons, Collection::MultiPolygon, place(model)))
}

#[pg_extern(sql = false)]
#[expect(clippy::type_complexity, reason = "pgrx reads the columns from the signature")]
fn lod3_features(
    model: &[u8],
) -> TableIterator<
    'static,
    (
        name!(object_id, Bytes),
        name!(kind, Bytes),
        name!(name, Option<Bytes>),
        name!(address, Option<Bytes>),
        name!(storeys, Option<i32>),
        name!(attributes, String),
        name!(model, Bytes),
        name!(geom, Bytes),
        name!(ground, Option<Bytes>),
        name!(height, Option<f64>),
        name!(volume, Option<f64>),
        // The script of release 0.1.0 declares only the columns above, and PostgreSQL then reads no further.
        name!(quality, Option<Bytes>),
        name!(lod, Option<Bytes>),
    ),
> {
    /// Each feature repeats the model's report, so only the rows of a few are linear work. A house needs no fork then.
    const FEW_OBJECTS: usize = 32;
    let rows = |model: CityModel| -> Result<Vec<Option<FeatureRow>>> {
        let features: Vec<CityModel> = model.split(model.features()).collect();
        features.into_par_iter().map(|feature| FeatureRow::new(&feature)).collect::<Vec<_>>().into_iter().collect()
    };
    let is_plain = |model: &CityModel| model.objects.len() <= FEW_OBJECTS && model.templates.geometries.is_empty();
    let plain =
        engine::is_small(model.len()).then(|| ask(model, |model| is_plain(&model).then(|| rows(model)).transpose()));
    let rows =
        plain.flatten().unwrap_or_else(|| engine::run_steep(model.len(), || rows(CityModel::from_bytes(model)?)));
    TableIterator::new(rows.into_iter().flatten().map(|row| {
        let [object_id, kind] = [row.object_id, row.kind].map(|text| values::text(&text));
        let [name, address, quality, lod] =
            [row.name, row.address, row.quality, row.lod].map(|text| text.as_deref().map(values::text));
        let attributes = values::portable(row.attributes);
        (
            object_id,
            kind,
            name,
            address,
            row.storeys,
            attributes,
            row.model,
            row.geom,
            row.ground,
            row.height,
            row.volume,
            quality,
            lod,
        )
    }))
}

#[pg_extern(sql = false)]
fn lod3_fittings(
    building: &[u8],
) -> TableIterator<'static, (name!(kind, Bytes), name!(attributes, String), name!(geom, Bytes))> {
    let rows = |model: CityModel| {
        let model = model.expanded()?;
        let row = |ObjectRow { object, polygons }| {
            Ok((object.kind.clone(), object.attributes().to_string(), multipolygon(&polygons, &model)?))
        };
        let families = model.families();
        families
            .iter()
            .flat_map(|family| model.object_rows(family).into_iter().skip(1))
            .map(row)
            .collect::<Result<Vec<_>>>()
    };
    // Instances can make a small model large, so a model with templates counts as steep work.
    let plain = ask(building, |model| model.templates.geometries.is_empty().then(|| rows(model)).transpose());
    let rows = plain.unwrap_or_else(|| engine::run_steep(building.len(), || rows(CityModel::from_bytes(building)?)));
    TableIterator::new(
        rows.into_iter().map(|(kind, attributes, geom)| (values::text(&kind), values::portable(attributes), geom)),
    )
}

#[pg_extern(sql = false)]
fn lod3_is_same(a: &[u8], b: &[u8]) -> bool {
    let compare = || Ok(CityModel::from_bytes(a)?.is_same_feature(&CityModel::from_bytes(b)?));
    a == b || engine::run_linear(a.len() + b.len(), compare)
}

#[pg_extern(sql = false)]
fn lod3_check_size(size: i64) {
    /// `pg_dump` writes a `bytea` as hexadecimal text, in a line of at most 1 GB that also holds the report.
    const LARGEST_STORED: usize = 500 << 20;
    let limit = settings::max_input_size().min(LARGEST_STORED);
    if size as usize > limit {
        let hint = if limit < LARGEST_STORED {
            "A superuser can raise lod3.max_input_size."
        } else {
            "Whatever lod3.max_input_size is, pg_dump could not write a larger one. Pack the file with gzip or as a ZIP."
        };
        let message = format!("the file has {size} bytes, and a city stores at most {limit}");
        Err(Error::past_limit(message).with_hint(hint)).or_raise()
    }
}
