//! Reads a CityJSON 1.1 or 2.0 document, keeping every member.

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use crate::model::{CityModel, CityObject, Face, Geometry, GeometryKind, Members, Surface};
use crate::{Error, Result};

/// What went wrong, to follow "not valid CityJSON: ".
type Reading<T> = std::result::Result<T, String>;

pub fn read(text: &str) -> Result<CityModel> {
    let document = serde_json::from_str(text.trim_start_matches('\u{feff}')).map_err(|error| error.to_string());
    let checked = |model: CityModel| model.defect().map_or(Ok(model), Err);
    document
        .and_then(model)
        .and_then(checked)
        .map_err(|cause| Error::unreadable(format!("not valid CityJSON: {cause}")))
}

/// A JSON object from which known members are taken, until only those to carry along are left.
struct Object(Map<String, Value>);

impl Object {
    fn new(value: Value) -> Reading<Self> {
        match value {
            Value::Object(members) => Ok(Self(members)),
            _ => Err("expected an object".to_owned()),
        }
    }

    fn take(&mut self, name: &str) -> Value {
        self.0.shift_remove(name).unwrap_or_default()
    }

    fn optional<T: DeserializeOwned>(&mut self, name: &str) -> Reading<Option<T>> {
        serde_json::from_value(self.take(name)).map_err(|error| format!("in {name:?}: {error}"))
    }

    fn required<T: DeserializeOwned>(&mut self, name: &str) -> Reading<T> {
        self.optional(name)?.ok_or_else(|| format!("{name:?} is missing"))
    }

    fn list(&mut self, name: &str) -> Reading<Vec<Value>> {
        match self.take(name) {
            Value::Null => Ok(Vec::new()),
            Value::Array(items) => Ok(items),
            _ => Err(format!("{name:?} is not an array")),
        }
    }

    fn rest(self) -> Members {
        Members(self.0)
    }
}

fn model(document: Value) -> Reading<CityModel> {
    let mut root = Object::new(document)?;
    let kind: String = root.required("type")?;
    if kind != "CityJSON" {
        return Err(format!("its \"type\" is {kind:?}"));
    }
    let version: String = root.required("version")?;
    if !["1.1", "2.0"].iter().any(|known| version.starts_with(known)) {
        return Err(format!("its version is {version:?}, and only 1.1 and 2.0 are read"));
    }
    let (transform, vertices) = (root.required("transform")?, root.required("vertices")?);
    let objects = Object::new(root.take("CityObjects")).map_err(|_| "\"CityObjects\" is missing or not an object")?.0;
    let objects = objects
        .into_iter()
        .map(|(id, value)| object(id.clone(), value).map_err(|cause| format!("in the object {id:?}: {cause}")));
    Ok(CityModel { transform, vertices, objects: objects.collect::<Reading<_>>()?, members: root.rest() })
}

fn object(id: String, value: Value) -> Reading<CityObject> {
    let mut object = Object::new(value)?;
    Ok(CityObject {
        id,
        kind: object.required("type")?,
        parents: object.optional("parents")?.unwrap_or_default(),
        children: object.optional("children")?.unwrap_or_default(),
        geometries: object.list("geometry")?.into_iter().map(geometry).collect::<Reading<_>>()?,
        members: object.rest(),
    })
}

fn geometry(value: Value) -> Reading<Geometry> {
    let mut geometry = Object::new(value)?;
    let kind: GeometryKind = geometry.required("type")?;
    let lod = match geometry.take("lod") {
        Value::Null => None,
        Value::String(lod) => Some(lod),
        Value::Number(lod) => Some(lod.to_string()),
        _ => return Err("\"lod\" is not a string".to_owned()),
    };
    let (mut boundaries, mut values, mut surfaces) = (geometry.take("boundaries"), Value::Null, None);
    if let semantics @ Value::Object(_) = geometry.take("semantics") {
        let mut semantics = Object::new(semantics)?;
        values = semantics.take("values");
        surfaces = Some(semantics.list("surfaces")?.into_iter().map(surface).collect::<Reading<_>>()?);
    }
    let (around_faces, within_face) = kind.depths();
    for _ in around_faces..3 {
        (boundaries, values) = (Value::Array(vec![boundaries]), Value::Array(vec![values]));
    }
    let shell = |faces: &Value, values: &Value| each(faces, values, |rings, value| face(rings, value, within_face));
    let solids = each(&boundaries, &values, |shells, values| each(shells, values, shell))?;
    Ok(Geometry { kind, lod, solids, surfaces, members: geometry.rest() })
}

/// Reads each item of a list of boundaries with its semantic value; a null stands for a list of nulls.
fn each<T>(boundaries: &Value, values: &Value, read: impl Fn(&Value, &Value) -> Reading<T>) -> Reading<Vec<T>> {
    let items = boundaries.as_array().ok_or("\"boundaries\" are not nested as the geometry's type requires")?;
    if !values.is_null() && values.as_array().is_none_or(|values| values.len() != items.len()) {
        return Err("the semantic \"values\" do not match the \"boundaries\"".to_owned());
    }
    items.iter().enumerate().map(|(place, item)| read(item, &values[place])).collect()
}

fn face(rings: &Value, value: &Value, depth: usize) -> Reading<Face> {
    let rings = match depth {
        0 => u32::deserialize(rings).map(|vertex| vec![vec![vertex]]),
        1 => Vec::deserialize(rings).map(|line| vec![line]),
        _ => Vec::deserialize(rings),
    };
    Ok(Face {
        rings: rings.map_err(|error| format!("in \"boundaries\": {error}"))?,
        surface: Option::deserialize(value).map_err(|error| format!("in the semantic \"values\": {error}"))?,
    })
}

fn surface(value: Value) -> Reading<Surface> {
    let mut surface = Object::new(value)?;
    Ok(Surface {
        kind: surface.required("type")?,
        parent: surface.optional("parent")?,
        children: surface.optional("children")?.unwrap_or_default(),
        members: surface.rest(),
    })
}
