//! Writes a zipped shapefile of multipatches.
//!
//! The `shapefile` crate stamps the day on its table, and needs all columns before the first row.

mod elements;
mod patches;
mod table;

use std::io::Write;

pub use elements::write_elements;
use patches::Patches;
use serde_json::{Map, Value};
use table::Table;
use zip::write::SimpleFileOptions;

pub use super::writing::Per;
use super::writing::{Job, Models, Storage, face_groups};
use crate::geometry::{Point, Polygon, volume_of};
use crate::model::{CityModel, Definition, Feature, Ids, SurfaceRow};
use crate::{Error, Result};

/// A shapefile that is being filled.
struct Shapefile {
    patches: Patches,
    table: Table,
}

impl Shapefile {
    fn new(storage: Storage) -> Self {
        Self { patches: Patches::new(storage), table: Table::new(storage) }
    }

    /// Adds a record, whose polygons are relative to `origin`. An attribute that is a JSON object gives a
    /// column for each of its members.
    fn add<'a>(
        &mut self,
        polygons: &[Polygon],
        origin: Point,
        attributes: impl IntoIterator<Item = (&'a str, Value)>,
    ) -> Result<()> {
        self.patches.add(polygons, origin)?;
        self.table.add(attributes)
    }

    /// Writes the archive, whose files are called `name`, and returns what the user should be warned of.
    fn finish(self, name: &str, [srid, vertical_srid]: [Option<i32>; 2], out: &mut dyn Write) -> Result<Vec<String>> {
        let failed = |error: zip::result::ZipError| Error::from(std::io::Error::from(error));
        let mut archive = zip::ZipWriter::new_stream(out);
        let options = SimpleFileOptions::default().last_modified_time(zip::DateTime::default());
        let mut warnings = Vec::new();
        for (ending, header, records) in self.patches.finish() {
            archive.start_file(format!("{name}.{ending}"), options).map_err(failed)?;
            archive.write_all(&header)?;
            records.pour(&mut archive)?;
        }
        archive.start_file(format!("{name}.dbf"), options).map_err(failed)?;
        warnings.extend(self.table.finish(&mut archive)?);
        let plan = srid.and_then(|srid| Definition::new(srid).ok());
        let with_heights =
            plan.as_ref().zip(vertical_srid).and_then(|(plan, srid)| plan.with_heights(srid)?.esri_wkt());
        if let (None, Some(srid)) = (&with_heights, vertical_srid) {
            warnings.push(format!("a .prj cannot express that the heights are in EPSG:{srid}"));
        }
        let system = with_heights.or_else(|| plan?.esri_wkt());
        if system.is_none()
            && let Some(srid) = srid
        {
            warnings.push(format!("a .prj cannot express EPSG:{srid}, so there is none"));
        }
        for (ending, content) in system.as_deref().map(|system| ("prj", system)).into_iter().chain([("cpg", "UTF-8")]) {
            archive.start_file(format!("{name}.{ending}"), options).map_err(failed)?;
            archive.write_all(content.as_bytes())?;
        }
        archive.finish().map_err(failed)?;
        Ok(warnings)
    }

    fn add_surfaces(&mut self, id: &str, model: &CityModel, feature: &Feature, job: &mut Job) -> Result<()> {
        for (object, geometry) in model.shown(feature, job.export.lod.as_deref()) {
            if !geometry.kind.has_polygons() {
                job.lose("lines and points", geometry.faces().count());
                continue;
            }
            for group in face_groups(geometry) {
                let kind = group.kind(&object.kind);
                let polygons = group.faces.iter().map(|face| model.polygon(face)).collect();
                let row = SurfaceRow { object, id: 0, parent: None, kind, ifc_guid: None, polygons };
                let attribute = |name: &str| match group.surface {
                    Some((_, surface)) => surface.members.get(name).cloned().unwrap_or_default(),
                    None => object.attributes()[name].clone(),
                };
                let (slope, azimuth) =
                    if group.surface.is_some() { (row.slope(), row.azimuth()) } else { (None, None) };
                let attributes = [
                    ("feature_id", id.into()),
                    ("object_id", object.id.as_str().into()),
                    ("class", object.kind.as_str().into()),
                    ("kind", kind.into()),
                    ("name", object.name().or(feature[0].name()).into()),
                    ("function", attribute("function")),
                    ("lod", geometry.lod.as_deref().into()),
                    ("ifc_guid", attribute("ifc_guid")),
                    ("ifc_class", attribute("ifc_class")),
                    ("area", row.area().into()),
                    ("slope", slope.into()),
                    ("azimuth", azimuth.into()),
                ];
                let (polygons, origin) = on_map(row.polygons, model, job)?;
                self.add(&polygons, origin, attributes)?;
            }
        }
        Ok(())
    }

    fn add_feature(&mut self, id: &str, model: &CityModel, feature: &Feature, job: &mut Job) -> Result<()> {
        let (shapes, others): (Vec<_>, _) = model
            .shown(feature, job.export.lod.as_deref())
            .into_iter()
            .partition(|(_, geometry)| geometry.kind.has_polygons());
        job.lose("lines and points", others.iter().map(|(_, geometry)| geometry.faces().count()).sum());
        let polygons: Vec<Polygon> =
            shapes.iter().flat_map(|(_, geometry)| geometry.faces()).map(|face| model.polygon(face)).collect();
        let solids = model.chosen(feature, job.export.lod.as_deref()).into_iter().filter(|(object, geometry)| {
            geometry.kind.is_solid() && (object.is_building_body() || object.id == feature[0].id)
        });
        let shells = solids.flat_map(|(_, geometry)| geometry.solids.iter().flatten());
        let fixed = [
            ("feature_id", id.into()),
            ("class", feature[0].kind.as_str().into()),
            ("lod", shapes.first().and_then(|(_, geometry)| geometry.lod.as_deref()).into()),
            ("address", feature[0].address().into()),
            ("volume", shells.map(|faces| volume_of(&model.shell(faces))).reduce(|sum, volume| sum + volume).into()),
        ];
        let attributes = feature[0].attributes().as_object().into_iter().flat_map(Map::iter);
        let (polygons, origin) = on_map(polygons, model, job)?;
        self.add(
            &polygons,
            origin,
            fixed.into_iter().chain(attributes.map(|(name, value)| (name.as_str(), value.clone()))),
        )
    }
}

pub(super) fn write(models: Models, per: Per, job: &mut Job, out: &mut dyn Write) -> Result<()> {
    let (mut file, mut ids) = (Shapefile::new(job.storage), Ids::default());
    for model in models {
        let model = model?;
        for feature in model.features() {
            let id = ids.claim(&feature[0].id);
            match per {
                Per::Surface => file.add_surfaces(&id, &model, &feature, job)?,
                Per::Building => file.add_feature(&id, &model, &feature, job)?,
            }
        }
    }
    let name = if per == Per::Surface { "surfaces" } else { "buildings" };
    file.finish(name, [job.survey.srid, job.vertical_srid], out)?.into_iter().for_each(|warning| job.warn(warning));
    Ok(())
}

/// Returns polygons of a model in the system of the export, with the point that they are relative to.
fn on_map(mut polygons: Vec<Polygon>, model: &CityModel, job: &Job) -> Result<(Vec<Polygon>, Point)> {
    let Some(degrees) = job.degrees else { return Ok((polygons, model.origin())) };
    for point in polygons.iter_mut().flat_map(|polygon| polygon.rings.iter_mut().flatten()) {
        *point = degrees.point(*point + model.origin(), model)?;
    }
    Ok((polygons, Point::zeros()))
}

/// Fails if a file is too large for the offsets of a shapefile, which have 32 bits.
fn check_size(bytes: u64, ending: &str) -> Result<()> {
    if bytes > i32::MAX as u64 {
        return Err(Error::past_limit(format!(
            "the shapefile's .{ending} would be larger than the format's limit of 2 GB"
        ))
        .with_hint("Export fewer buildings at a time, or use another format."));
    }
    Ok(())
}
