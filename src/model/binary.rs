//! The stored form of a model: one byte with the format's version, then the model in postcard.
//!
//! Postcard writes fields in the order of their declaration. Any change to the types of this
//! module's parent is a new version, and the old ones must stay readable.

use rustc_hash::FxHashSet;

use super::{CityModel, Geometry, GeometryKind, Templates};
use crate::{Error, ErrorKind, Result};

const VERSION: u8 = 1;
/// The greatest length of an id in bytes. Many answers repeat an id on each of their rows.
const LONGEST_ID: usize = 2000;
/// The bound on coordinates. No map has larger ones, and their cubes stay far from overflow.
const LARGEST_COORDINATE: f64 = 1e15;

impl CityModel {
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        postcard::to_extend(self, vec![VERSION])
            .map_err(|error| Error::new(ErrorKind::Internal, format!("could not encode a citymodel: {error}")))
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let malformed =
            |cause: String| Error::new(ErrorKind::UnreadableBinary, format!("not a binary citymodel: {cause}"));
        let model: Self = match bytes {
            [] => return Err(malformed("it is empty".to_owned())),
            [VERSION, rest @ ..] => match postcard::take_from_bytes(rest) {
                Ok((model, [])) => model,
                Ok((_, excess)) => return Err(malformed(format!("{} bytes follow its end", excess.len()))),
                Err(_) => return Err(malformed("it is damaged or cut off".to_owned())),
            },
            [version, ..] => {
                return Err(malformed(format!("its format version is {version}, and this release reads {VERSION}")));
            }
        };
        model.defect().map_or(Ok(model), |defect| Err(malformed(defect)))
    }

    /// Returns the defect that makes the model unusable, if it has one. Invalid geometry is not such a defect.
    pub fn defect(&self) -> Option<String> {
        let super::Transform { scale, translate } = self.transform;
        let is_sane = |vertex: &[i64; 3]| {
            (0..3).all(|axis| (vertex[axis] as f64 * scale[axis]).abs() + translate[axis].abs() < LARGEST_COORDINATE)
        };
        if !is_sane(&[1; 3]) || !self.vertices.iter().all(is_sane) {
            return Some(format!("its coordinates are not all below {LARGEST_COORDINATE:e}"));
        }
        let Templates { geometries: templates, points } = &self.templates;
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
            } else {
                (!ids.insert(id)).then(|| format!("the id {id:?} occurs twice"))
            }
        })
    }
}
