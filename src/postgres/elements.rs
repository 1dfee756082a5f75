//! The elements of an IFC file, as rows or as a shapefile.

use pgrx::prelude::*;
use serde_json::Value;

use super::errors::{OrRaise, warned};
use super::jsonb::Jsonb;
use super::values::{self, Bytes, Capped};
use super::{engine, settings};
use crate::Result;
use crate::convert::{self, ElementOptions, ElementRow, Elements};
use crate::formats::ewkb::{self, Collection, Place};
use crate::formats::{export::Storage, shapefile};

fn element_options(options: &Jsonb) -> ElementOptions {
    let options = options.parse().and_then(|json| ElementOptions::from_json(&json)).or_raise();
    ElementOptions { input_limit: settings::max_input_size(), ..options }
}

#[pg_extern(sql = false)]
fn ifc_to_shapefile(ifc: &[u8], options: Jsonb) -> Bytes {
    let options = element_options(&options);
    warned(engine::run(|| {
        let mut archive = Capped::default();
        let warnings = shapefile::write_elements(convert::ifc_elements(ifc, &options)?, Storage::Memory, &mut archive)?;
        Ok((archive.0, warnings))
    }))
}

#[pg_extern(sql = false)]
#[expect(clippy::type_complexity, reason = "pgrx reads the columns from the signature")]
fn ifc_elements(
    ifc: &[u8],
    options: Jsonb,
) -> TableIterator<
    'static,
    (
        name!(guid, Bytes),
        name!(class, Bytes),
        name!(name, Option<Bytes>),
        name!(storey, Option<Bytes>),
        name!(properties, Bytes),
        name!(geom, Option<Bytes>),
        name!(problem, Option<Bytes>),
    ),
> {
    let options = element_options(&options);
    let rows = warned(engine::run(|| {
        let Elements { rows, origin, srid, warnings } = convert::ifc_elements(ifc, &options)?;
        let encoded = |row: ElementRow| {
            let write = || ewkb::write_polygons(&row.polygons, Collection::MultiPolygon, Place { origin, srid });
            let geom = (!row.polygons.is_empty()).then(|| values::bytes(write())).transpose()?;
            Ok((
                [row.guid, row.class, Value::from(row.properties).to_string()],
                [row.name, row.storey, row.problem],
                geom,
            ))
        };
        Ok((rows.into_iter().map(encoded).collect::<Result<Vec<_>>>()?, warnings))
    }));
    TableIterator::new(rows.into_iter().map(|(texts, optional_texts, geom)| {
        let [guid, class, properties] = texts.map(|text| values::text(&text));
        let [name, storey, problem] = optional_texts.map(|text| text.as_deref().map(values::text));
        (guid, class, name, storey, properties, geom, problem)
    }))
}
