//! Follows references between records, and reads points and placements in metres.

use ifc_lite_core::{DecodedEntity, EntityDecoder, IfcType};
use nalgebra::Matrix3;

use super::File;
use crate::geometry::primitives::Axes;
use crate::geometry::{Point, Vector, unit};

/// The bound on numbers in a file. No map has larger coordinates, even in millimetres.
pub(super) const LARGEST_NUMBER: f64 = 1e12;
/// The sine of the angle below which two directions are parallel. It only guards against rounding.
pub(super) const PARALLEL: f64 = 1e-9;
/// The length below which a vector has no direction.
const SHORTEST_DIRECTION: f64 = 1e-12;

/// A reader of records. Every method returns `None` for a record that is missing or malformed.
pub(super) struct Records<'a> {
    pub decoder: EntityDecoder<'a>,
    pub metres_per_unit: f64,
    pub file: &'a File<'a>,
    /// The points and directions that were read last, each in the slot that its id picks. Many records share them.
    recent: Vec<(u32, Option<Vector>)>,
}

impl<'a> Records<'a> {
    pub fn new(file: &'a File) -> Self {
        Self { decoder: file.decoder(), metres_per_unit: file.metres_per_unit, file, recent: Vec::new() }
    }

    /// Parsing a record again is quicker than copying it into the decoder's cache and out of it.
    pub fn get(&mut self, id: u32) -> Option<DecodedEntity> {
        let (start, end) = self.file.span(id)?;
        self.decoder.decode_at_uncached(start, end).ok()
    }

    pub fn follow(&mut self, record: &DecodedEntity, attribute: usize) -> Option<DecodedEntity> {
        self.get(record.get_ref(attribute)?)
    }

    /// Returns the coordinates of a point or a direction, as they are written.
    pub fn coordinates(&mut self, id: u32) -> Option<Vector> {
        /// The number of slots, which is prime so that ids at even steps spread over all.
        const SLOTS: usize = 2039;
        self.recent.resize(SLOTS, (0, None));
        let slot = id as usize % SLOTS;
        if self.recent[slot].0 != id || self.recent[slot].1.is_none() {
            self.recent[slot] = (id, self.read_coordinates(id));
        }
        self.recent[slot].1
    }

    fn read_coordinates(&mut self, id: u32) -> Option<Vector> {
        let record = self.get(id)?;
        let values = record.get_list(0)?;
        let vector =
            Vector::from_fn(|axis, _| values.get(axis).map_or(0.0, |value| value.as_float().unwrap_or(f64::NAN)));
        vector.iter().all(|value| value.abs() < LARGEST_NUMBER).then_some(vector)
    }

    /// Returns the origin and axes of the `IfcAxis2Placement` in an attribute.
    pub fn placement(&mut self, record: &DecodedEntity, attribute: usize) -> Option<(Point, Matrix3<f64>)> {
        let placement = self.follow(record, attribute)?;
        self.axes(&placement)
    }

    pub fn axes(&mut self, placement: &DecodedEntity) -> Option<(Point, Matrix3<f64>)> {
        let origin = self.coordinates(placement.get_ref(0)?)? * self.metres_per_unit;
        let [up, across] = if placement.ifc_type == IfcType::IfcAxis2Placement2D {
            [None, placement.get_ref(1)]
        } else {
            [1, 2].map(|attribute| placement.get_ref(attribute))
        };
        let mut direction = |id: Option<u32>, default: Vector| id.map_or(Some(default), |id| self.coordinates(id));
        let z = direction(up, Vector::z())?.try_normalize(SHORTEST_DIRECTION)?;
        let x = direction(across, if z.yz().norm() < PARALLEL { Vector::y() } else { Vector::x() })?;
        let y = z.cross(&x).try_normalize(SHORTEST_DIRECTION).unwrap_or(Axes::new(z).along);
        Some((origin, Matrix3::from_columns(&[unit(y.cross(&z)), y, z])))
    }
}
