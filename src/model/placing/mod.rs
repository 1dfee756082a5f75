//! Moves a model on the map, and keeps its geometry valid.

mod mending;

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::{Affine, CityModel, CityObject, Crs, GeometryKind, Transform, Vertices};
use crate::geometry::{Bounds, Point};
use crate::{Error, Result};

/// Units between the coordinates that a converted or moved model can have.
pub const GRID: f64 = 1e-5;

impl CityModel {
    /// The model in another reference system, and what the user should be warned of.
    pub fn transformed(&self, srid: i32) -> Result<(Self, Vec<String>)> {
        let target = Crs::new(srid)?;
        let no_crs = || {
            Error::bad_argument("the model has no reference system to transform from")
                .with_hint("Convert it with the options \"georeference\" and \"srid\".")
        };
        let source = Crs::new(self.srid().ok_or_else(no_crs)?)?;
        if source.srid == srid {
            return Ok((self.clone(), Vec::new()));
        }
        let (model, mut warnings) = self.placed(Some(srid), target.from_crs(&source)?)?;
        warnings.extend(target.warning_for(model.origin()).filter(|_| !model.vertices.is_empty()));
        Ok((model, warnings))
    }

    /// Moves each building by the map that `near` gives for its middle.
    pub fn placed(&self, srid: Option<i32>, near: impl Fn(Point) -> Result<Affine>) -> Result<(Self, Vec<String>)> {
        let mut middles = FxHashMap::default();
        for family in self.families() {
            let middle = self.bounds(&family).centre();
            middles.extend(family.iter().map(|object| (&object.id, middle)));
        }
        let middle_of =
            |object: &CityObject| middles.get(&object.id).copied().unwrap_or_else(|| self.bounds(&[object]).centre());
        let middles: Vec<Option<Point>> =
            self.objects.iter().map(|object| Some(middle_of(object)).filter(|middle| middle.x.is_finite())).collect();
        let maps =
            middles.iter().map(|middle| middle.map_or(Ok(Affine::identity()), &near)).collect::<Result<Vec<_>>>()?;
        let arrivals = Bounds::of(middles.iter().zip(&maps).filter_map(|(middle, map)| Some(map.apply((*middle)?))));
        let origin =
            if arrivals.is_empty() { Point::zeros() } else { arrivals.centre().map(|value| value.round() + 0.0) };

        let moved = self.objects.par_iter().zip(&maps).map(|(object, map)| {
            let local = Affine { linear: map.linear, shift: map.apply(self.origin()) - origin };
            object.geometries.iter().map(|geometry| mending::moved(self, geometry, &local)).collect::<Vec<_>>()
        });
        let (mut vertices, mut objects, mut warnings) = (Vertices::default(), Vec::new(), Vec::new());
        for ((object, moved), map) in self.objects.iter().zip(moved.collect::<Vec<_>>()).zip(&maps) {
            let mut geometries = Vec::new();
            for (geometry, moved) in object.geometries.iter().zip(moved) {
                warnings.extend(moved.problem.map(|problem| format!("after moving {}, {problem}", object.id)));
                let mut geometry = moved.into_geometry(geometry, &mut vertices);
                if geometry.kind == GeometryKind::GeometryInstance {
                    geometry
                        .members
                        .get_mut("transformationMatrix")
                        .into_iter()
                        .for_each(|matrix| turn_template(matrix, map));
                }
                geometries.push(geometry);
            }
            let mut members = object.members.clone();
            members.shift_remove("geographicalExtent");
            objects.push(CityObject {
                id: object.id.clone(),
                kind: object.kind.clone(),
                parents: object.parents.clone(),
                children: object.children.clone(),
                geometries,
                members,
            });
        }

        let mut model = Self {
            transform: Transform { scale: [GRID; 3], translate: origin.into() },
            vertices: vertices.into_list(),
            objects,
            members: self.members.clone(),
        };

        model.describe(srid);
        model.defect().map_or(Ok((model, warnings)), |defect| {
            Err(Error::bad_argument(format!("the model cannot be placed there: {defect}")))
        })
    }

    /// Sets the reference system and the extent in the metadata.
    pub fn describe(&mut self, srid: Option<i32>) {
        let bounds = Bounds::of(self.vertices.iter().map(|&vertex| self.point(vertex) + self.origin()));
        let extent: Vec<f64> = bounds.low.iter().chain(&bounds.high).map(|value| (value * 1e5).round() / 1e5).collect();
        let Value::Object(metadata) = self.members.entry("metadata").or_insert(json!({})) else { return };
        metadata.extend((!bounds.is_empty()).then(|| ("geographicalExtent".to_owned(), extent.into())));
        metadata.extend(srid.map(|srid| {
            ("referenceSystem".to_owned(), format!("https://www.opengis.net/def/crs/EPSG/0/{srid}").into())
        }));
    }

    /// Of all geometry of some objects, on the map.
    pub fn bounds(&self, objects: &[&CityObject]) -> Bounds {
        let faces = objects.iter().flat_map(|object| &object.geometries).flat_map(|geometry| geometry.faces());
        Bounds::of(
            faces
                .flat_map(|face| face.rings.iter().flatten())
                .map(|&vertex| self.point(self.vertices[vertex as usize]) + self.origin()),
        )
    }
}

/// An instance's matrix has 16 numbers, row by row, and acts before its reference point is added.
fn turn_template(matrix: &mut Value, map: &Affine) {
    if let Ok(numbers) = serde_json::from_value::<[f64; 16]>(matrix.clone()) {
        let turned = map.linear.to_homogeneous() * nalgebra::Matrix4::from_row_slice(&numbers);
        *matrix = turned.transpose().as_slice().into();
    }
}
