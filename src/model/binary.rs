//! The stored form of a model: one byte with the format's version, then the model in postcard.
//!
//! | Version | After the first byte |
//! |---|---|
//! | 1 | The fields of [`CityModel`], in the order of their declaration, without any markup |
//! | 2 | The SRID and the root's members, and then the other fields. So the former can be read without the rest. |
//!
//! Any change to the types of this module's parent is a new version, and the old ones must stay readable.

use rustc_hash::FxHashSet;
use serde::de::DeserializeOwned;

use super::{CityModel, CityObject, Geometry, GeometryKind, Members, Templates, Transform};
use crate::{Error, ErrorKind, Result};

const VERSION: u8 = 2;
/// The greatest length of an id in bytes. Many answers repeat an id on each of their rows.
const LONGEST_ID: usize = 2000;
/// The bound on coordinates. No map has larger ones, and their cubes stay far from overflow.
const LARGEST_COORDINATE: f64 = 1e15;

impl CityModel {
    /// The number of bytes at the start of the stored form that [`Self::srid_in`] needs.
    pub const SRID_BYTES: usize = 7;

    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let Self { transform, vertices, objects, templates, members } = self;
        postcard::to_extend(&(self.srid(), members, transform, vertices, objects, templates), vec![VERSION])
            .map_err(|error| Error::new(ErrorKind::Internal, format!("could not encode a citymodel: {error}")))
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let model: Self = match bytes {
            [] => return Err(malformed("it is empty")),
            [1, rest @ ..] => first_version(rest)?,
            [VERSION, rest @ ..] => {
                let (srid, members, transform, vertices, objects, templates): (Option<i32>, _, _, _, _, _) =
                    decode(rest)?;
                let model = Self { transform, vertices, objects, templates, members };
                if model.srid() != srid {
                    return Err(malformed("its SRID is not that of its metadata"));
                }
                model
            }
            [version, ..] => {
                return Err(malformed(&format!(
                    "its format version is {version}, and this release reads 1 and {VERSION}"
                )));
            }
        };
        model.defect().map_or(Ok(model), |defect| Err(malformed(&defect)))
    }

    /// Reads the SRID from the start of a stored form. Returns `None` if all of it has to be decoded for that.
    pub fn srid_in(bytes: &[u8]) -> Option<Option<i32>> {
        Some(postcard::take_from_bytes(bytes.strip_prefix(&[VERSION])?).ok()?.0)
    }

    /// Finds the JSON text of the root's members in a stored form. Returns `None` if all of it has to be decoded for that.
    pub fn members_in(bytes: &[u8]) -> Option<&str> {
        let ((_, members), _): ((Option<i32>, &str), _) =
            postcard::take_from_bytes(bytes.strip_prefix(&[VERSION])?).ok()?;
        Some(members)
    }

    /// Returns the defect that makes the model unusable, if it has one. Invalid geometry is not such a defect.
    pub fn defect(&self) -> Option<String> {
        let Transform { scale, translate } = self.transform;
        let is_sane = |vertex: &[i64; 3]| {
            (0..3).all(|axis| (vertex[axis] as f64 * scale[axis]).abs() + translate[axis].abs() < LARGEST_COORDINATE)
        };
        if !is_sane(&[1; 3]) || !self.vertices.iter().all(is_sane) {
            return Some(format!("its coordinates are not all below {LARGEST_COORDINATE:e}"));
        }
        let Templates { geometries: templates, points, .. } = &self.templates;
        if !points.as_flattened().iter().all(|value| value.abs() < LARGEST_COORDINATE) {
            return Some(format!("the coordinates of its templates are not all below {LARGEST_COORDINATE:e}"));
        }
        let is_instance = |geometry: &&Geometry| geometry.kind == GeometryKind::GeometryInstance;
        let nested = || templates.iter().find(is_instance).map(|_| "an instance of another".to_owned());
        if let Some(defect) = templates.iter().find_map(|template| template.defect(points.len())).or_else(nested) {
            return Some(format!("a template has {defect}"));
        }
        let mut ids = FxHashSet::default();
        self.objects.iter().find_map(|object| {
            let id = &object.id;
            let is_placed = |instance: &Geometry| {
                instance.template().is_some_and(|template| template < templates.len())
                    && instance.matrix().is_some_and(|matrix| matrix.amax() < LARGEST_COORDINATE)
                    && instance.corners().count() == 1
            };
            if id.len() > LONGEST_ID {
                Some(format!("the id {id:.40}… has more than {LONGEST_ID} bytes"))
            } else if let Some(defect) =
                object.geometries.iter().find_map(|geometry| geometry.defect(self.vertices.len()))
            {
                Some(format!("a geometry of {id:?} has {defect}"))
            } else if !object.geometries.iter().filter(is_instance).all(is_placed) {
                Some(format!("an instance in {id:?} lacks its template, its matrix or its reference point"))
            } else if !object.addresses().is_empty()
                && object.corners().any(|vertex| vertex as usize >= self.vertices.len())
            {
                Some(format!("an address of {id:?} lies at a vertex that is missing"))
            } else if object
                .markup
                .iter()
                .flat_map(|markup| &markup.vertices)
                .any(|&vertex| vertex as usize >= self.vertices.len())
            {
                Some(format!("the CityGML of {id:?} has a vertex that is missing"))
            } else {
                (!ids.insert(id)).then(|| format!("the id {id:?} occurs twice"))
            }
        })
    }
}

fn first_version(bytes: &[u8]) -> Result<CityModel> {
    type Object = (String, String, Vec<String>, Vec<String>, Vec<Geometry>, Members);
    let (transform, vertices, objects, (geometries, points), members): (_, _, Vec<Object>, _, _) = decode(bytes)?;
    let objects = objects.into_iter().map(|(id, kind, parents, children, geometries, members)| CityObject {
        id,
        kind,
        parents,
        children,
        geometries,
        members,
        markup: None,
    });
    let templates = Templates { geometries, points, ..Templates::default() };
    Ok(CityModel { transform, vertices, objects: objects.collect(), templates, members })
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    match postcard::take_from_bytes(bytes) {
        Ok((value, [])) => Ok(value),
        Ok((_, excess)) => Err(malformed(&format!("{} bytes follow its end", excess.len()))),
        Err(_) => Err(malformed("it is damaged or cut off")),
    }
}

fn malformed(cause: &str) -> Error {
    Error::new(ErrorKind::UnreadableBinary, format!("not a binary citymodel: {cause}"))
}
