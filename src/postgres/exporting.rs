//! The functions that export a model to other formats.

use pgrx::prelude::*;

use super::citymodel::ask;
use super::engine;
use super::errors::{OrRaise, warned};
use super::jsonb::Jsonb;
use super::values::{self, Bytes, Capped};
use crate::formats::citygml::Version;
use crate::formats::export::{Export, Format};
use crate::formats::ifc_export::Schema;
use crate::formats::shapefile::Per;
use crate::model::CityModel;
use crate::{Error, ErrorKind};

fn export(model: &[u8], format: Format, options: &Jsonb) -> Bytes {
    let export = options.parse().and_then(|json| Export::from_json(format, &json)).or_raise();
    let work = || {
        let mut file = Capped::default();
        let warnings = export.write(&CityModel::from_bytes(model)?, &mut file)?;
        Ok((file.0, warnings))
    };
    let has_markup = || ask(model, |model| Ok(model.objects.iter().any(|object| object.markup.is_some())));
    warned(match format {
        // These open PROJ's database, which the backend should not be left holding.
        _ if export.srid.is_some() => engine::run(work),
        Format::Ifc(_) | Format::Shapefile(_) | Format::Glb => engine::run(work),
        Format::CityJson => engine::run_linear(model.len(), work),
        // Markup is packed, so its size says little of the work.
        Format::CityGml(_) if engine::is_small(model.len()) && has_markup() => engine::run(work),
        Format::CityJsonSeq | Format::CityGml(_) => engine::run_steep(model.len(), work),
    })
}

fn export_text(model: &[u8], format: Format, options: &Jsonb, portable: fn(String) -> String) -> Bytes {
    let text = String::from_utf8(export(model, format, options));
    let text = text.map_err(|error| Error::new(ErrorKind::Internal, format!("an export is not text: {error}")));
    values::c_string(portable(text.or_raise())).into_bytes()
}

#[pg_extern(sql = false)]
fn lod3_as_cityjson(model: &[u8], options: Jsonb) -> Bytes {
    export_text(model, Format::CityJson, &options, values::portable)
}

#[pg_extern(sql = false)]
fn lod3_as_cityjsonseq(model: &[u8], options: Jsonb) -> SetOfIterator<'static, Bytes> {
    let text = export_text(model, Format::CityJsonSeq, &options, values::portable);
    SetOfIterator::new(
        text.split(|&byte| byte == b'\n').filter(|line| !line.is_empty()).map(Bytes::from).collect::<Vec<_>>(),
    )
}

#[pg_extern(sql = false)]
fn lod3_as_citygml(model: &[u8], options: Jsonb) -> Bytes {
    export_text(model, Format::CityGml(Version::Two), &options, values::portable_xml)
}

#[pg_extern(sql = false)]
fn lod3_as_ifc(model: &[u8], options: Jsonb) -> Bytes {
    // STEP text is ASCII already.
    export_text(model, Format::Ifc(Schema::Ifc4), &options, std::convert::identity)
}

#[pg_extern(sql = false)]
fn lod3_as_shapefile(model: &[u8], options: Jsonb) -> Bytes {
    export(model, Format::Shapefile(Per::Surface), &options)
}

#[pg_extern(sql = false)]
fn lod3_as_glb(model: &[u8], options: Jsonb) -> Bytes {
    export(model, Format::Glb, &options)
}
