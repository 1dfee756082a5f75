//! Reads a CityJSON 1.0, 1.1 or 2.0 document, keeping every member.

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::upgrade::upgrade;
use super::{LOD4, TEMPLATES, markup};
use crate::model::{CityModel, CityObject, Face, GRID, Geometry, GeometryKind, Members, Surface, Templates, Transform};
use crate::{Error, Result};

/// A result whose error is the text that follows "not valid CityJSON: ".
pub(super) type Reading<T> = std::result::Result<T, String>;

pub fn read(text: &str) -> Result<CityModel> {
    let json = serde_json::from_str(text.trim_start_matches('\u{feff}')).map_err(|error| error.to_string());
    json.and_then(document).map_err(invalid)
}

pub(super) fn invalid(cause: String) -> Error {
    Error::unreadable(format!("not valid CityJSON: {cause}"))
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

pub(super) fn document(json: Value) -> Reading<CityModel> {
    let mut root = Object::new(json)?;
    match root.required::<String>("type")?.as_str() {
        "CityJSON" => {}
        "CityJSONFeature" => return Err("it starts with a feature, and lacks the line with the transform".to_owned()),
        kind => return Err(format!("its \"type\" is {kind:?}")),
    }
    let version: String = root.required("version")?;
    if version.starts_with("1.0") {
        upgrade(&mut root.0);
    } else if !["1.1", "2.0"].iter().any(|known| version.starts_with(known)) {
        return Err(format!("its version is {version:?}, and only 1.0, 1.1 and 2.0 are read"));
    }
    let transform = root.required("transform")?;
    let templates = match root.take(TEMPLATES) {
        Value::Null => Ok(Templates::default()),
        json => templates(json).map_err(|cause| format!("in {TEMPLATES:?}: {cause}")),
    };
    let shared = markup::shared_from_json(root.take(markup::MEMBER))
        .map_err(|cause| format!("in {:?}: {cause}", markup::MEMBER));
    model(root, transform, Templates { markup: shared?, ..templates? })
}

/// Reads a later line of a sequence, given the transform and the templates of the first line.
pub(super) fn feature(json: Value, transform: Transform, templates: Templates) -> Reading<CityModel> {
    let mut root = Object::new(json)?;
    match root.required::<String>("type")? {
        kind if kind == "CityJSONFeature" => model(root, transform, templates),
        kind => Err(format!("its \"type\" is {kind:?}")),
    }
}

fn model(mut root: Object, transform: Transform, templates: Templates) -> Reading<CityModel> {
    let (transform, vertices) = vertices(root.take("vertices"), transform)?;
    let objects = Object::new(root.take("CityObjects")).map_err(|_| "\"CityObjects\" is missing or not an object")?.0;
    let objects = objects
        .into_iter()
        .map(|(id, value)| object(id.clone(), value).map_err(|cause| format!("in the object {id:?}: {cause}")));
    let mut objects: Vec<CityObject> = objects.collect::<Reading<_>>()?;
    markup::from_json(&mut objects, vertices.len())?;
    let model = CityModel { transform, vertices, objects, templates, members: root.rest() };
    model.defect().map_or(Ok(model), Err)
}

/// Reads the vertices. They should be integers, but programs write `1.0`, and even true fractions, which get a
/// finer grid.
fn vertices(json: Value, mut transform: Transform) -> Reading<(Transform, Vec<[i64; 3]>)> {
    if let Ok(vertices) = Vec::deserialize(&json) {
        return Ok((transform, vertices));
    }
    let numbers = Option::<Vec<[f64; 3]>>::deserialize(&json).map_err(|error| format!("in \"vertices\": {error}"))?;
    let numbers = numbers.ok_or("\"vertices\" is missing")?;
    let refinement = if numbers.as_flattened().iter().all(|number| number.fract() == 0.0) { 1.0 } else { GRID };
    transform.scale = transform.scale.map(|scale| scale * refinement);
    if numbers.as_flattened().iter().any(|number| (number / refinement).abs() >= i64::MAX as f64) {
        return Err("a vertex is too large".to_owned());
    }
    Ok((
        transform,
        numbers.into_iter().map(|vertex| vertex.map(|number| (number / refinement).round() as i64)).collect(),
    ))
}

fn templates(json: Value) -> Reading<Templates> {
    let mut templates = Object::new(json)?;
    Ok(Templates {
        geometries: templates.list("templates")?.into_iter().map(geometry).collect::<Reading<_>>()?,
        points: templates.required("vertices-templates")?,
        ..Templates::default()
    })
}

fn object(id: String, value: Value) -> Reading<CityObject> {
    let mut object = Object::new(value)?;
    let mut geometries: Vec<Geometry> = object.list("geometry")?.into_iter().map(geometry).collect::<Reading<_>>()?;
    for place in object.optional::<Vec<usize>>(LOD4)?.unwrap_or_default() {
        if let Some(geometry) = geometries.get_mut(place) {
            geometry.lod = Some("4".to_owned());
        }
    }
    Ok(CityObject {
        id,
        kind: object.required("type")?,
        parents: object.optional("parents")?.unwrap_or_default(),
        children: object.optional("children")?.unwrap_or_default(),
        geometries,
        members: object.rest(),
        markup: None,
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
