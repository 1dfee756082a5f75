//! Reads implicit geometry as templates and their instances.

use nalgebra::Matrix4;
use rustc_hash::FxHashMap;

use super::shapes::Shapes;
use crate::Result;
use crate::formats::citygml::points::numbers;
use crate::formats::citygml::xml::Element;
use crate::model::{Geometry, GeometryKind, Members, Templates};

#[derive(Default)]
pub struct Instances {
    pub templates: Templates,
    /// The templates that have been made, by the number of their XML element and their level of detail.
    known: FxHashMap<(u32, u8), Vec<usize>>,
    /// The reference point and the matrix, row by row, of each element that has been read.
    pub placed: FxHashMap<u32, (u32, [f64; 16])>,
}

impl Instances {
    /// Reads an `ImplicitGeometry` as instances. The list is empty if its shape is in another file.
    pub fn read(&mut self, implicit: Element, lod: u8, shapes: &mut Shapes) -> Result<Vec<Geometry>> {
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
        let key = (shape.number, lod);
        if !self.known.contains_key(&key) {
            let of_model = (std::mem::take(&mut shapes.points), std::mem::take(&mut shapes.looks));
            let mut geometries: Vec<Geometry> = shapes.read(shape, lod)?.into_geometries(&lod.to_string()).collect();
            geometries.iter_mut().for_each(|geometry| shapes.appearances.paint(geometry, &shapes.looks));
            let points = std::mem::take(&mut shapes.points.list);
            (shapes.points, shapes.looks) = of_model;
            self.known.insert(
                key,
                geometries.into_iter().map(|geometry| self.templates.push(geometry, points.clone())).collect(),
            );
        }
        let Some(anchor) = shapes.read(anchor, lod)?.points.into_iter().next() else { return Ok(Vec::new()) };
        if let Some(&vertex) = anchor.rings.iter().flatten().next() {
            self.placed.insert(implicit.number, (vertex, std::array::from_fn(|cell| matrix[(cell / 4, cell % 4)])));
        }
        let instance = |&template: &usize| {
            let mut instance = Geometry {
                lod: None,
                members: Members::from_iter([(Geometry::TEMPLATE, template)]),
                ..Geometry::new(GeometryKind::GeometryInstance, "", vec![anchor.clone()])
            };
            instance.set_matrix(matrix);
            instance
        };
        Ok(self.known[&key].iter().map(instance).collect())
    }
}
