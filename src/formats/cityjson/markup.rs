//! The members in which CityJSON carries the markup of features that came from CityGML.
//!
//! Any program may edit CityJSON, and it will not keep the markup true. So the markup is written with a seal, a digest
//! of the objects that it stands for, and is outdated if the seal does not fit when it is read. The seal ignores the
//! order of members and the spelling of numbers, which `jsonb` changes.

use rustc_hash::FxHashMap;
use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::read::Reading;
use crate::model::{CityObject, Digest, Markup, Packed, SharedMarkup};

/// The member of an object that has its markup, and the member of the root that has the shared markup.
pub const MEMBER: &str = "lod3_citygml";
/// No object of a CityGML file lies deeper in its feature.
const DEEPEST: usize = 128;
const BASE64: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

#[derive(Deserialize)]
struct Member {
    version: u8,
    xml: String,
    vertices: Vec<u32>,
    #[serde(default)]
    shared: Vec<String>,
    #[serde(default)]
    turned: bool,
    /// Outdated markup has no seal.
    seal: Option<String>,
}

/// Returns the member for each of some objects, which must be whole features.
pub fn to_json(objects: &[CityObject]) -> Vec<Option<Value>> {
    let member = |(object, seal): (&CityObject, u64)| {
        let markup = object.markup.as_ref()?;
        let mut json = json!({"version": markup.version, "xml": to_base64(&markup.xml), "vertices": markup.vertices});
        if !markup.shared.is_empty() {
            json["shared"] = markup.shared.iter().map(|&key| hexadecimal(key)).collect();
        }
        if markup.is_turned {
            json["turned"] = true.into();
        }
        if !markup.is_outdated {
            json["seal"] = hexadecimal(seal).into();
        }
        Some(json)
    };
    objects.iter().zip(seals(objects)).map(member).collect()
}

/// Turns the member of each object into its markup.
pub fn from_json(objects: &mut [CityObject], vertex_count: usize) -> Reading<()> {
    let mut stated = Vec::new();
    for (number, object) in objects.iter_mut().enumerate() {
        let Some(json) = object.members.shift_remove(MEMBER) else { continue };
        let fault = |cause: String| format!("in {MEMBER:?} of the object {:?}: {cause}", object.id);
        let Member { version, xml, mut vertices, shared, turned, seal } =
            Member::deserialize(json).map_err(|error| fault(error.to_string()))?;
        if vertices.iter().any(|&vertex| vertex as usize >= vertex_count) {
            vertices.clear();
        }
        let shared = shared.iter().map(|text| key(text)).collect::<Reading<_>>().map_err(fault)?;
        let xml = from_base64(&xml).map_err(fault)?;
        object.markup = Some(Markup { version, xml, vertices, shared, is_turned: turned, is_outdated: false });
        stated.push((number, seal));
    }
    let seals = seals(objects);
    for (number, seal) in stated {
        if let Some(markup) = &mut objects[number].markup {
            markup.is_outdated = seal != Some(hexadecimal(seals[number]));
        }
    }
    Ok(())
}

pub fn shared_to_json(shared: &SharedMarkup) -> Value {
    shared.iter().map(|(&key, xml)| (hexadecimal(key), to_base64(xml))).collect()
}

pub fn shared_from_json(json: Value) -> Reading<SharedMarkup> {
    let texts =
        Option::<std::collections::BTreeMap<String, String>>::deserialize(json).map_err(|error| error.to_string())?;
    texts.into_iter().flatten().map(|(name, xml)| Ok((key(&name)?, from_base64(&xml)?))).collect()
}

/// Returns a seal for each object. Each object counts towards its nearest ancestor that has markup.
fn seals(objects: &[CityObject]) -> Vec<u64> {
    let mut seals = vec![0_u64; objects.len()];
    if objects.iter().all(|object| object.markup.is_none()) {
        return seals;
    }
    let numbers: FxHashMap<&String, usize> = objects.iter().map(|object| &object.id).zip(0..).collect();
    let parents: Vec<_> = objects.iter().map(|object| numbers.get(object.parents.first()?).copied()).collect();
    for (number, object) in objects.iter().enumerate() {
        let mut line = std::iter::successors(Some(number), |&child| parents[child]).take(DEEPEST);
        if let Some(holder) = line.find(|&ancestor| objects[ancestor].markup.is_some()) {
            seals[holder] = seals[holder].wrapping_add(digest_of(object).0);
        }
    }
    seals
}

fn digest_of(object: &CityObject) -> Digest {
    let text = |digest: Digest, text: &String| digest.with(text.as_bytes()).with(&[0]);
    let numbers = |digest: Digest, numbers: &[u32]| {
        numbers.iter().fold(digest, |digest, number| digest.with(&number.to_le_bytes())).with(&[0])
    };
    let mut digest = [&object.id, &object.kind].into_iter().chain(&object.children).fold(Digest::EMPTY, text);
    digest = with_members(digest, &object.members);
    digest = numbers(digest, object.markup.as_ref().map_or(&[], |markup| &markup.vertices));
    for geometry in &object.geometries {
        digest = with_members(geometry.lod.iter().fold(digest.with(&[geometry.kind as u8]), text), &geometry.members);
        for face in geometry.faces() {
            digest =
                face.rings.iter().fold(numbers(digest, face.surface.as_slice()), |digest, ring| numbers(digest, ring));
        }
        for surface in geometry.surfaces.iter().flatten() {
            digest = with_members(text(digest, &surface.kind), &surface.members);
        }
    }
    digest
}

fn with_members(digest: Digest, members: &Map<String, Value>) -> Digest {
    // Programs add an object's extent without being asked to.
    let stated = members.iter().filter(|(name, _)| *name != "geographicalExtent");
    let each = stated.map(|(name, value)| with_value(Digest::EMPTY.with(name.as_bytes()), value).0);
    digest.with(&each.fold(0, u64::wrapping_add).to_le_bytes())
}

fn with_value(digest: Digest, value: &Value) -> Digest {
    match value {
        Value::Null => digest.with(b"n"),
        Value::Bool(flag) => digest.with(&[b'b', u8::from(*flag)]),
        Value::Number(number) => digest.with(b"#").with(&(number.as_f64().unwrap_or_default() + 0.0).to_le_bytes()),
        Value::String(text) => digest.with(b"\"").with(text.as_bytes()).with(&[0]),
        Value::Array(items) => items.iter().fold(digest.with(b"["), with_value).with(b"]"),
        Value::Object(members) => with_members(digest.with(b"{"), members),
    }
}

/// JavaScript would round a number of 64 bits.
fn hexadecimal(number: u64) -> String {
    format!("{number:016x}")
}

fn key(text: &str) -> Reading<u64> {
    u64::from_str_radix(text, 16).map_err(|_| format!("{text:?} is no key"))
}

/// Encodes without padding.
fn to_base64(packed: &Packed) -> String {
    let mut text = String::new();
    for bytes in packed.0.chunks(3) {
        let bits = bytes.iter().zip([16, 8, 0]).fold(0, |bits, (&byte, shift)| bits | usize::from(byte) << shift);
        text.extend([18, 12, 6, 0][..=bytes.len()].iter().map(|shift| char::from(BASE64[bits >> shift & 63])));
    }
    text
}

fn from_base64(text: &str) -> Reading<Packed> {
    let mut bytes = Vec::new();
    for letters in text.as_bytes().chunks(4) {
        let mut bits = 0;
        for (&letter, shift) in letters.iter().zip([18, 12, 6, 0]) {
            bits |= (memchr::memchr(letter, BASE64).ok_or("the XML is not in base64")? as u32) << shift;
        }
        bytes.extend(&bits.to_be_bytes()[1..letters.len()]);
    }
    Ok(Packed(bytes))
}
