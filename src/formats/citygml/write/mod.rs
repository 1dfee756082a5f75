//! Writes CityGML 2.0 or 3.0, one feature at a time.

mod address;
mod attributes;
mod classes;
mod feature;
mod gml;
mod node;
mod shapes;

use std::io::Write;
use std::rc::Rc;

use classes::Class;
use gml::Gml;
use rustc_hash::FxHashMap;

use crate::Result;
use crate::formats::writing::{Decimal, Job, Models, Survey, Version};
use crate::geometry::Point;
use crate::model::Ids;

/// The generic attribute that keeps a kind for which CityGML has no class.
const KIND: &str = "cityjson_type";
/// Each module's prefix, its name in namespaces, and its schema in version 2.
const MODULES: [(&str, &str, &str); 12] = [
    ("bldg", "building", "building"),
    ("brid", "bridge", "bridge"),
    ("tun", "tunnel", "tunnel"),
    ("gen", "generics", "generics"),
    ("frn", "cityfurniture", "cityFurniture"),
    ("grp", "cityobjectgroup", "cityObjectGroup"),
    ("luse", "landuse", "landUse"),
    ("dem", "relief", "relief"),
    ("tran", "transportation", "transportation"),
    ("veg", "vegetation", "vegetation"),
    ("wtr", "waterbody", "waterBody"),
    ("con", "construction", "construction"),
];

struct Writer<'a, 'job> {
    version: Version,
    job: &'a mut Job<'job>,
    ids: Ids,
    classes: FxHashMap<(&'static str, String), Rc<Class>>,
}

pub fn write(models: Models, version: Version, job: &mut Job, out: &mut dyn Write) -> Result<()> {
    // Unlike a URN, this spelling means the easting first in every system.
    let heights = job.vertical_srid.map_or(String::new(), |srid| format!("+{srid}"));
    let name = job.survey.srid.map_or(String::new(), |srid| format!(" srsName=\"EPSG:{srid}{heights}\""));
    let system = name + " srsDimension=\"3\"";
    out.write_all(header(version, job.survey, &system).as_bytes())?;
    let mut writer = Writer { version, job, ids: Ids::default(), classes: FxHashMap::default() };
    for model in models {
        let model = model?;
        let ids = model.objects.iter().map(|object| (object.id.as_str(), writer.claim(&object.id))).collect();
        let gml = Gml::new(&model, version, &system);
        for feature in model.features() {
            for member in writer.feature(&feature, &ids, &gml) {
                writeln!(out, "<core:cityObjectMember>{member}</core:cityObjectMember>")?;
            }
        }
    }
    Ok(out.write_all(b"</core:CityModel>\n")?)
}

fn header(version: Version, survey: Survey, system: &str) -> String {
    let (number, gml, xal, modules) = match version {
        Version::Two => ("2.0", "", "xsdschema:xAL:2.0", &MODULES[..MODULES.len() - 1]),
        Version::Three => ("3.0", "/3.2", "xal:3", &MODULES[..]),
    };
    let mut header = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<core:CityModel xmlns:core=\"http://www.opengis.net/citygml/{number}\"\n \
         xmlns:gml=\"http://www.opengis.net/gml{gml}\"\n xmlns:xlink=\"http://www.w3.org/1999/xlink\"\n \
         xmlns:xsi=\"http://www.w3.org/2001/XMLSchema-instance\"\n xmlns:xAL=\"urn:oasis:names:tc:ciq:{xal}\"\n"
    );
    let mut locations = Vec::new();
    for (prefix, module, schema) in modules {
        let path = format!("opengis.net/citygml/{module}/{number}");
        header += &format!(" xmlns:{prefix}=\"http://www.{path}\"\n");
        locations.push(format!("http://www.{path} http://schemas.{path}/{schema}.xsd"));
    }
    header += &format!(" xsi:schemaLocation=\"{}\">\n", locations.join("\n  "));
    if !survey.bounds.is_empty() {
        let corner =
            |point: Point| point.iter().map(|&value| Decimal(value, 8).to_string()).collect::<Vec<_>>().join(" ");
        header += &format!(
            "<gml:boundedBy><gml:Envelope{system}><gml:lowerCorner>{}</gml:lowerCorner><gml:upperCorner>{}</gml:upperCorner>\
             </gml:Envelope></gml:boundedBy>\n",
            corner(survey.bounds.low),
            corner(survey.bounds.high)
        );
    }
    header
}

impl Writer<'_, '_> {
    fn class(&mut self, prefix: &'static str, name: &str) -> Rc<Class> {
        self.classes
            .entry((prefix, name.to_owned()))
            .or_insert_with(|| Class::new(prefix, name, self.version).into())
            .clone()
    }

    /// Returns the free XML name that is nearest to an id. It cannot clash with an id that the writer derives.
    fn claim(&mut self, wanted: &str) -> String {
        let is_allowed = |letter: char| letter.is_ascii_alphanumeric() || "_-.".contains(letter);
        let mut id: String = wanted.chars().map(|letter| if is_allowed(letter) { letter } else { '_' }).collect();
        if !id.starts_with(|letter: char| letter.is_ascii_alphabetic() || letter == '_') {
            id.insert(0, '_');
        }
        if is_derived_id(&id) {
            id.push('_');
        }
        self.ids.claim(&id)
    }
}

/// Whether an id has the form of those that the writer derives for polygons and surfaces.
pub fn is_derived_id(id: &str) -> bool {
    let stem = id.trim_end_matches(|letter: char| letter.is_ascii_digit());
    stem.len() < id.len() && (stem.ends_with(".p") || stem.ends_with(".s"))
}
