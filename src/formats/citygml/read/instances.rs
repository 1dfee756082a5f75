//! Reads implicit geometry as templates and their instances.

use nalgebra::Matrix4;
use rustc_hash::FxHashMap;

use super::shapes::{Shapes, numbers};
use crate::Result;
use crate::formats::citygml::xml::Element;
use crate::model::{Geometry, GeometryKind, Members, Templates};

#[derive(Default)]
pub struct Instances {
    pub templates: Templates,
    /// The templates that have been made, by the number of their XML element and their level of detail.
    known: FxHashMap<(u32, String), Vec<usize>>,
}

impl Instances {
    /// Reads an `ImplicitGeometry` as instances. The list is empty if its shape is in another file.
    pub fn read(&mut self, implicit: Element, lod: &str, shapes: &mut Shapes) -> Result<Vec<Geometry>> {
        let relative = implicit.child("relativeGMLGeometry").or(implicit.child("relativeGeometry"));
        let Some((shape, anchor)) =
            relative.and_then(|property| shapes.contents(property).next()).zip(implicit.child("referencePoint"))
        else {
            return Ok(Vec::new());
        };
        let matrix = match implicit.child("transformationMatrix") {
            None => Matrix4::identity(),
            Some(matrix) => match numbers(matrix, &matrix.text())? {
                rows if rows.len() == 16 => Matrix4::from_row_slice(&rows),
                rows => {
                    return Err(matrix.fault(format!("a transformationMatrix has {} numbers, and not 16", rows.len())));
                }
            },
        };
        let key = (shape.number, lod.to_owned());
        if !self.known.contains_key(&key) {
            let of_model = std::mem::take(&mut shapes.points);
            let geometries = shapes.read(shape)?.into_geometries(lod);
            let points = std::mem::replace(&mut shapes.points, of_model).list;
            self.known.insert(
                key.clone(),
                geometries.map(|geometry| self.templates.push(geometry, points.clone())).collect(),
            );
        }
        let Some(anchor) = shapes.read(anchor)?.points.into_iter().next() else { return Ok(Vec::new()) };
        let instance = |&template: &usize| {
            let mut instance = Geometry {
                lod: None,
                members: Members::from_iter([(Geometry::TEMPLATE, template)]),
                ..Geometry::new(GeometryKind::GeometryInstance, lod, vec![anchor.clone()])
            };
            instance.set_matrix(matrix);
            instance
        };
        Ok(self.known[&key].iter().map(instance).collect())
    }
}
