//! Triangles and polygons that are given by indices into a list of points.

use std::sync::Arc;

use ifc_lite_core::{AttributeValue, IfcType, extract_coordinate_list_from_entity_f64};

use super::flat::{add_flat, cost_of_holes};
use super::problem::{Problem, ShapeResult};
use super::{Builder, Record};
use crate::geometry::{Mesh, Point};

/// The points of a tessellation, and its `PnIndex` into them if it has one.
struct Corners {
    points: Arc<[Point]>,
    indirection: Option<Vec<Option<usize>>>,
}

impl Builder<'_> {
    pub(super) fn triangulated_face_set(&mut self, item: &Record) -> ShapeResult<Vec<Mesh>> {
        let (corners, faces) = (self.corners(item, 4)?, item.get_list(3).ok_or_else(|| Problem::malformed(item))?);
        let flags = if item.ifc_type == IfcType::IfcTriangulatedIrregularNetwork { item.get_list(5) } else { None };
        self.spend(faces.len())?;
        let mut mesh = Mesh::default();
        for (number, face) in faces.iter().enumerate() {
            // A negative flag marks a triangle that is a void or a hole in a terrain.
            if flags.and_then(|flags| flags.get(number)?.as_int()).is_some_and(|flag| flag < 0) {
                continue;
            }
            if let Some(ring) = self.tolerate(corners.ring(face).ok_or_else(|| lacks_point(item)))? {
                add_flat(&mut mesh, vec![ring]);
            }
        }
        Ok(vec![mesh])
    }

    pub(super) fn polygonal_face_set(&mut self, item: &Record) -> ShapeResult<Vec<Mesh>> {
        let (corners, mut mesh) = (self.corners(item, 3)?, Mesh::default());
        for id in item.get_refs(2).ok_or_else(|| Problem::malformed(item))? {
            let rings = self.get(id).and_then(|face| {
                let lists = face.get(0).into_iter().chain(face.get_list(1).unwrap_or_default());
                lists.map(|indices| corners.ring(indices)).collect::<Option<Vec<_>>>().ok_or_else(|| lacks_point(&face))
            });
            if let Some(rings) = self.tolerate(rings)? {
                self.spend(rings.iter().map(Vec::len).sum::<usize>() + cost_of_holes(&rings))?;
                add_flat(&mut mesh, rings);
            }
        }
        Ok(vec![mesh])
    }

    /// `attribute` is that of the `PnIndex`. Before IFC4's second addendum it holds lists of normals instead.
    fn corners(&mut self, item: &Record, attribute: usize) -> ShapeResult<Corners> {
        let id = item.get_ref(0).ok_or_else(|| Problem::malformed(item))?;
        let points = match self.last_points.take() {
            Some((last, points)) if last == id => points,
            _ => {
                let numbers = self.records.file.text_of_record(id).and_then(extract_coordinate_list_from_entity_f64);
                let numbers = numbers.filter(|numbers| numbers.len().is_multiple_of(3)).ok_or(Problem::Missing(id))?;
                numbers.as_chunks().0.iter().map(|&point| Point::from(point) * self.records.metres_per_unit).collect()
            }
        };
        self.last_points = Some((id, Arc::clone(&points)));
        let listed =
            item.get_list(attribute).filter(|list| list.first().is_some_and(|first| first.as_list().is_none()));
        Ok(Corners { points, indirection: listed.map(|list| list.iter().map(index).collect()) })
    }
}

impl Corners {
    fn ring(&self, indices: &AttributeValue) -> Option<Vec<Point>> {
        let point = |value: &AttributeValue| {
            let number = index(value)?;
            self.points.get(self.indirection.as_ref().map_or(Some(number), |list| *list.get(number)?)?).copied()
        };
        indices.unwrap_typed().as_list().filter(|indices| indices.len() > 2)?.iter().map(point).collect()
    }
}

/// Reads an index that counts from one.
fn index(value: &AttributeValue) -> Option<usize> {
    usize::try_from(value.as_int()?).ok()?.checked_sub(1)
}

fn lacks_point(record: &Record) -> Problem {
    Problem::flawed(record, "has a face with fewer than three points, or with one that its list lacks")
}
