//! Writes an address in xAL 2 or 3.

use serde_json::Value;

use super::Version;
use crate::formats::citygml::ADDRESS;
use crate::formats::citygml::xml::escaped;

/// Returns the content of an `xalAddress`.
pub fn xal(address: &Value, version: Version) -> String {
    let mut parts = ADDRESS.map(|_| String::new());
    let mut lines = String::new();
    for (name, value) in
        address.as_object().into_iter().flatten().filter(|(_, value)| value.is_string() || value.is_number())
    {
        let text = value.as_str().map_or_else(|| value.to_string(), |text| escaped(text).into_owned());
        // CityJSON 1.0 had the names of xAL 2.
        let is_named = |&(json_name, xal_name, _): &(&str, &str, &str)| {
            [json_name, xal_name].iter().any(|known| known.eq_ignore_ascii_case(name))
        };
        match ADDRESS.iter().position(is_named).filter(|&part| parts[part].is_empty()) {
            Some(part) => parts[part] = text,
            None => lines += &wrap("AddressLine", &text),
        }
    }
    let [street, number, post_box, postcode, locality, region, country] = parts;
    let nested = |outer, inner, text: &str| wrap(outer, &wrap(inner, text));
    if version == Version::Three {
        let elements = [
            wrap("FreeTextAddress", &lines),
            nested("Country", "NameElement", &country),
            nested("AdministrativeArea", "NameElement", &region),
            nested("Locality", "NameElement", &locality),
            wrap("Thoroughfare", &(wrap("NameElement", &street) + &wrap("Number", &number))),
            nested("PostCode", "Identifier", &postcode),
            nested("PostalDeliveryPoint", "Identifier", &post_box),
        ];
        return format!("<xAL:Address>{}</xAL:Address>", elements.concat());
    }
    let locality = [
        lines,
        wrap("LocalityName", &locality),
        nested("PostBox", "PostBoxNumber", &post_box),
        wrap("Thoroughfare", &(wrap("ThoroughfareNumber", &number) + &wrap("ThoroughfareName", &street))),
        nested("PostalCode", "PostalCodeNumber", &postcode),
    ];
    let mut details = wrap("Locality", &locality.concat());
    for (outer, inner, name) in
        [("AdministrativeArea", "AdministrativeAreaName", region), ("Country", "CountryName", country)]
    {
        if !name.is_empty() {
            details = wrap(outer, &(wrap(inner, &name) + &details));
        }
    }
    format!("<xAL:AddressDetails>{details}</xAL:AddressDetails>")
}

/// Wraps content in an xAL element. Empty content gives an empty string.
fn wrap(name: &str, content: &str) -> String {
    if content.is_empty() { String::new() } else { format!("<xAL:{name}>{content}</xAL:{name}>") }
}
