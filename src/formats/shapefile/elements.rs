//! Writes the elements of an IFC file, with one multipatch for each.

use std::io::Write;

use serde_json::Value;

use super::Shapefile;
use crate::Result;
use crate::formats::writing::Storage;
use crate::model::Elements;

/// Writes the shapefile, and returns what the user should be warned of. An element without a mesh keeps its record.
pub fn write_elements(elements: Elements, storage: Storage, out: &mut dyn Write) -> Result<Vec<String>> {
    let Elements { rows, origin, srid, mut warnings } = elements;
    let mut file = Shapefile::new(storage);
    for row in rows {
        let fixed = [
            ("guid", row.guid.into()),
            ("class", row.class.into()),
            ("name", row.name.into()),
            ("storey", row.storey.into()),
            ("problem", Value::from(row.problem)),
        ];
        let sets = row.properties.iter().map(|(name, set)| (name.as_str(), set.clone()));
        file.add(&row.polygons, origin, fixed.into_iter().chain(sets))?;
    }
    warnings.extend(file.finish("elements", [srid, None], out)?);
    Ok(warnings)
}
