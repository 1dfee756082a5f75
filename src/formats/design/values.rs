//! JSON values as the typed values of IFC properties, in STEP text.

use serde_json::Value;

use crate::formats::step::{List, Real, Text, label};
use crate::formats::writing::Schema;

/// Returns a value in the IFC type that suits it best. A value that no type suits is written as JSON text.
pub fn typed(value: &Value) -> String {
    let text = |text: &str| format!("{}({})", if label(text).0 == text { "IFCLABEL" } else { "IFCTEXT" }, Text(text));
    match value {
        Value::Null => "$".to_owned(),
        Value::Bool(is_true) => format!("IFCBOOLEAN(.{}.)", if *is_true { 'T' } else { 'F' }),
        Value::Number(number) => match (number.as_i64().map(i32::try_from), number.as_f64()) {
            (Some(Ok(integer)), _) => format!("IFCINTEGER({integer})"),
            (_, Some(real)) if number.is_f64() => format!("IFCREAL({})", Real(real)),
            // Many readers hold an integer in 32 bits, and a longer one is mostly an id.
            _ => format!("IFCIDENTIFIER('{number}')"),
        },
        Value::String(string) => text(string),
        Value::Array(items) if !items.is_empty() && items.iter().all(|item| item.is_string() || item.is_number()) => {
            let items: Vec<String> = items.iter().map(typed).collect();
            let is_uniform = items.iter().all(|item| item.split('(').next() == items[0].split('(').next());
            if is_uniform { List(&items).to_string() } else { text(&value.to_string()) }
        }
        _ => text(&value.to_string()),
    }
}

/// The types that a property can be given, in the project's units.
pub const MEASURES: [&str; 16] = [
    "IfcLabel",
    "IfcIdentifier",
    "IfcText",
    "IfcDate",
    "IfcBoolean",
    "IfcInteger",
    "IfcCountMeasure",
    "IfcReal",
    "IfcLengthMeasure",
    "IfcPositiveLengthMeasure",
    "IfcAreaMeasure",
    "IfcVolumeMeasure",
    "IfcPlaneAngleMeasure",
    "IfcRatioMeasure",
    "IfcMassMeasure",
    "IfcPressureMeasure",
];

/// Returns a value in one of the [`MEASURES`], or `None` if that type cannot hold it.
pub fn measured(measure: &str, value: &Value, schema: Schema) -> Option<String> {
    let short = || value.as_str().filter(|&text| label(text).0 == text).map(|text| Text(text).to_string());
    let written = match measure {
        _ if value.is_null() => return Some(typed(value)),
        "IfcDate" if schema == Schema::Ifc2x3 => return value.is_string().then(|| typed(value)),
        "IfcBoolean" => return value.is_boolean().then(|| typed(value)),
        "IfcLabel" | "IfcIdentifier" | "IfcDate" => short()?,
        "IfcText" => Text(value.as_str()?).to_string(),
        "IfcCountMeasure" if schema != Schema::Ifc4x3 => Real(i32::try_from(value.as_i64()?).ok()?.into()).to_string(),
        "IfcInteger" | "IfcCountMeasure" => i32::try_from(value.as_i64()?).ok()?.to_string(),
        "IfcPositiveLengthMeasure" => Real(value.as_f64().filter(|&length| length > 0.0)?).to_string(),
        "IfcPlaneAngleMeasure" => Real(value.as_f64()?.to_radians()).to_string(),
        _ => Real(value.as_f64()?).to_string(),
    };
    Some(format!("{}({written})", measure.to_ascii_uppercase()))
}
