//! Finds the context that a file's bodies are drawn in. A file may have others, for plans and annotations.

use std::cmp::Reverse;

use ifc_lite_core::{DecodedEntity, IfcType};
use nalgebra::{Matrix3, Rotation3};

use super::rotation_towards;
use crate::Result;
use crate::geometry::Point;
use crate::ifc::File;
use crate::ifc::records::Records;

/// The number of representations that are asked for their context.
const SAMPLE: usize = 256;

/// The contexts that are no part of another. That of the bodies is the first.
pub(super) struct Contexts(Vec<DecodedEntity>);

impl Contexts {
    pub fn read(file: &File, records: &mut Records) -> Result<Self> {
        let mut contexts = file.records("IfcGeometricRepresentationContext")?;
        contexts.retain(|context| context.ifc_type == IfcType::IfcGeometricRepresentationContext);
        if contexts.len() > 1 {
            let used = contexts_of_bodies(file, records);
            contexts.sort_by_cached_key(|context| {
                let is_model = context.get_string(1).is_some_and(|kind| kind.eq_ignore_ascii_case("Model"));
                Reverse((used.iter().filter(|&&id| id == context.id).count(), context.get_int(2) == Some(3), is_model))
            });
        }
        Ok(Self(contexts))
    }

    /// Whether a context, or the one that it is a part of, is that of the bodies.
    pub fn is_main(&self, context: &DecodedEntity) -> bool {
        self.0.first().is_some_and(|main| main.id == root(context))
    }

    pub fn world(&self, records: &mut Records) -> Option<(Point, Matrix3<f64>)> {
        records.placement(self.0.first()?, 4)
    }

    /// Some programs state true north only for their plans, so the first context that has it counts.
    pub fn north(&self, records: &mut Records) -> Rotation3<f64> {
        let north = self.0.iter().find_map(|context| records.coordinates(context.get_ref(5)?));
        north.map_or(Rotation3::identity(), |north| rotation_towards(Some(north.y), Some(north.x)))
    }
}

fn root(context: &DecodedEntity) -> u32 {
    context.get_ref(6).unwrap_or(context.id)
}

fn contexts_of_bodies(file: &File, records: &mut Records) -> Vec<u32> {
    let all = file.ids("IfcShapeRepresentation");
    let context_of = |&id: &u32| {
        let shape = records
            .get(id)
            .filter(|shape| shape.get_string(1).is_some_and(|name| name.eq_ignore_ascii_case("Body")))?;
        Some(root(&records.follow(&shape, 0)?))
    };
    all.iter().step_by(all.len() / SAMPLE + 1).filter_map(context_of).collect()
}
