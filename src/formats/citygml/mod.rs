//! Reads CityGML 1.0, 2.0 and 3.0, and writes 2.0 and 3.0.

mod read;
mod write;
mod xml;

pub use read::read;
pub(super) use write::write;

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
