//! Writes the start of a document.

use crate::formats::citygml::gml::{Gml, System};
use crate::formats::citygml::namespaces;
use crate::formats::citygml::xml::escaped;
use crate::formats::writing::{Job, Version};
use crate::model::{CityModel, Definition, Transform};

pub fn system(job: &Job) -> Option<System> {
    let Some(srid) = job.survey.srid else {
        // A name that we do not know may mean something to the file's owner.
        let name = job.members?.get(CityModel::REPORT)?["georeference"]["name"].as_str()?;
        return Some(System { name: name.to_owned(), is_swapped: false });
    };
    let definition = if job.export.srid.is_some() { Definition::new(srid).ok() } else { None };
    let Some(degrees) = definition.filter(Definition::is_geographic) else {
        // Unlike a URN, this spelling means the easting first in every system.
        let heights = job.vertical_srid.map_or(String::new(), |heights| format!("+{heights}"));
        return Some(System { name: format!("EPSG:{srid}{heights}"), is_swapped: false });
    };
    let name = match job.vertical_srid {
        Some(heights) => format!("urn:ogc:def:crs,crs:EPSG::{srid},crs:EPSG::{heights}"),
        None => format!("http://www.opengis.net/def/crs/EPSG/0/{srid}"),
    };
    Some(System { name, is_swapped: degrees.is_northing_first() })
}

pub fn header(version: Version, job: &Job, system: Option<&System>) -> String {
    let mut header = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<core:CityModel".to_owned();
    for (prefix, namespace) in namespaces::basics(version) {
        header += &format!(" xmlns:{prefix}=\"{namespace}\"\n");
    }
    let mut locations = Vec::new();
    for module in namespaces::modules(version) {
        let path = format!("opengis.net/citygml/{}/{}", module.name, version.name());
        header += &format!(" xmlns:{}=\"http://www.{path}\"\n", module.prefix);
        locations.push(format!("http://www.{path} http://schemas.{path}/{}.xsd", module.schema));
    }
    header += &format!(" xsi:schemaLocation=\"{}\">\n", locations.join("\n  "));
    for (property, member) in [("description", "description"), ("name", "title")] {
        if let Some(text) = job.members.and_then(|members| members.get("metadata")?[member].as_str()) {
            header += &format!("<gml:{property}>{}</gml:{property}>\n", escaped(text));
        }
    }
    let fine = CityModel { transform: Transform { scale: [1e-8; 3], translate: [0.0; 3] }, ..CityModel::default() };
    header + &Gml::new(&fine, version, system).envelope(job.survey.bounds)
}
