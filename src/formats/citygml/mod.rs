//! Reads and writes CityGML 1.0, 2.0 and 3.0.
//!
//! A feature that was read from CityGML is written from its `markup` if the version allows. Any other is written from
//! the model, by `write`.

mod gml;
mod ids;
mod markup;
mod namespaces;
mod points;
mod read;
mod schema;
mod write;
mod xml;

use std::borrow::Cow;

pub use read::read;
pub(super) use write::{is_kept, write};

pub use super::writing::Version;

/// The `informationSystem` of an external reference to an element of an IFC file.
const IFC_SYSTEM: &str = "urn:ifc:guid";

/// The parts of an address as CityJSON names them, each with its element in xAL 2 and in xAL 3.
const ADDRESS: [(&str, &str, &str); 7] = [
    ("thoroughfareName", "ThoroughfareName", "Thoroughfare"),
    ("thoroughfareNumber", "ThoroughfareNumber", "Number"),
    ("postBox", "PostBoxNumber", "PostalDeliveryPoint"),
    ("postcode", "PostalCodeNumber", "PostCode"),
    ("locality", "LocalityName", "Locality"),
    ("region", "AdministrativeAreaName", "AdministrativeArea"),
    ("country", "CountryName", "Country"),
];

/// The theme in CityJSON of an appearance that has none.
const UNNAMED_THEME: &str = "unnamed";

/// The properties of a material in the schema's order, each with its count of numbers. A flag has none.
const MATERIAL_PARTS: [(&str, usize); 7] = [
    ("ambientIntensity", 1),
    ("diffuseColor", 3),
    ("emissiveColor", 3),
    ("specularColor", 3),
    ("shininess", 1),
    ("transparency", 1),
    ("isSmooth", 0),
];

/// The properties of a texture that have a choice of words, in the schema's order.
const TEXTURE_CHOICES: [(&str, &[&str]); 2] = [
    ("textureType", &["specific", "typical", "unknown"]),
    ("wrapMode", &["none", "wrap", "mirror", "clamp", "border"]),
];

/// Returns the link to a surface that a property of a material or a texture holds, if it holds one.
fn appearance_target(property: xml::Element<'_>) -> Option<Cow<'_, str>> {
    match property.name() {
        "target" => property.attribute("uri").or_else(|| property.is_leaf().then(|| property.text())),
        "textureParameterization" => Some(property.descendants().find(|inner| inner.name() == "target")?.text()),
        _ => None,
    }
}
