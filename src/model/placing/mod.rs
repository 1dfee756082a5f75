//! Moves a model on the map, and keeps its geometry valid.

mod axes;
mod mending;

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::{Affine, CityModel, CityObject, Crs, Definition, Transform, Vertices};
use crate::findings::{self, Finding, FindingCode};
use crate::geometry::{Bounds, Point, tolerance};
use crate::{Error, Result};

/// The step, in the model's units, of the grid that the coordinates of a converted or moved model lie on.
pub const GRID: f64 = tolerance::GRID;

impl CityModel {
    /// Returns the model in another reference system, and what the user should be warned of.
    pub fn transformed(self, srid: i32) -> Result<(Self, Vec<String>)> {
        let (model, findings) = self.transformed_with_findings(srid)?;
        Ok((model, findings::sentences(&findings)))
    }

    pub(crate) fn transformed_with_findings(self, srid: i32) -> Result<(Self, Vec<Finding>)> {
        let target = Crs::new(srid)?;
        let no_crs = || {
            Error::bad_argument("the model has no reference system to transform from")
                .with_hint("Convert it with the options \"georeference\" and \"srid\".")
        };
        let source = Definition::new(self.srid().ok_or_else(no_crs)?)?;
        let (model, warnings) = if source.srid == srid {
            return Ok((self, Vec::new()));
        } else if source.is_geographic() {
            (self.projected(&source, Some(srid))?, Vec::new())
        } else {
            self.placed(Some(srid), target.from_crs(&Crs::of(source)?)?)?
        };
        let mut findings: Vec<Finding> =
            warnings.into_iter().map(|warning| Finding::new(FindingCode::SpoiltByPlacing, warning)).collect();
        if !model.vertices.is_empty() {
            findings.extend(target.finding_for(model.origin()));
        }
        Ok((model, findings))
    }

    /// Moves each feature by the map that `near` gives for its middle.
    pub fn placed(&self, srid: Option<i32>, near: impl Fn(Point) -> Result<Affine>) -> Result<(Self, Vec<String>)> {
        let (mut maps, mut moved_middles) = (FxHashMap::default(), Bounds::EMPTY);
        for feature in self.features() {
            let bounds = self.bounds(&feature);
            let middle = if bounds.is_empty() { None } else { Some(bounds.centre()) };
            let map = middle.map_or(Ok(Affine::identity()), &near)?;
            moved_middles = moved_middles.union(Bounds::of(middle.map(|middle| map.apply(middle))));
            maps.extend(feature.into_iter().map(|object| (&object.id, map)));
        }
        let origin = origin_for(moved_middles);
        let transform = Transform { scale: [GRID; 3], translate: origin.into() };
        let local = |object: &CityObject| Affine {
            linear: maps[&object.id].linear,
            shift: maps[&object.id].apply(self.origin()) - origin,
        };

        let moved = self.objects.par_iter().map(|object| {
            object.geometries.iter().map(|geometry| mending::moved(self, geometry, &local(object))).collect::<Vec<_>>()
        });
        let (mut vertices, mut objects, mut warnings) = (Vertices::default(), Vec::new(), Vec::new());
        for (original, moved) in self.objects.iter().zip(moved.collect::<Vec<_>>()) {
            let (mut object, map) = (original.without_geometry(), local(original));
            object.members.shift_remove("geographicalExtent");
            object.renumber(|vertex| {
                vertices.number(transform.steps(map.apply(self.point(self.vertices[vertex as usize]))))
            });
            for (geometry, moved) in original.geometries.iter().zip(moved) {
                warnings
                    .extend(moved.problem(geometry).map(|problem| format!("after moving {}, {problem}", object.id)));
                let mut geometry = moved.into_geometry(geometry, &mut vertices);
                if let Some(matrix) = geometry.matrix() {
                    geometry.set_matrix(map.linear.to_homogeneous() * matrix);
                }
                object.geometries.push(geometry);
            }
            objects.push(object);
        }

        let (templates, members) = (self.templates.clone(), self.members.clone());
        let mut model = Self { transform, vertices: vertices.into_list(), objects, templates, members };
        model.describe(srid);
        model.defect().map_or(Ok((model, warnings)), |defect| {
            Err(Error::bad_argument(format!("the model cannot be placed there: {defect}")))
        })
    }

    /// Sets the reference system and the extent in the metadata.
    pub fn describe(&mut self, srid: Option<i32>) {
        self.describe_as(srid, self.extent());
    }

    pub fn describe_as(&mut self, srid: Option<i32>, bounds: Bounds) {
        let extent: Vec<f64> = bounds.low.iter().chain(&bounds.high).map(|value| (value * 1e5).round() / 1e5).collect();
        let Value::Object(metadata) = self.members.entry("metadata").or_insert(json!({})) else { return };
        if !bounds.is_empty() {
            metadata.insert("geographicalExtent".to_owned(), extent.into());
        }
        if let Some(srid) = srid {
            metadata
                .insert("referenceSystem".to_owned(), format!("https://www.opengis.net/def/crs/EPSG/0/{srid}").into());
        }
    }

    /// Returns the bounds of all vertices, on the map.
    pub fn extent(&self) -> Bounds {
        Bounds::of(self.vertices.iter().map(|&vertex| self.point(vertex) + self.origin()))
    }

    /// Returns the bounds of some objects, on the map.
    pub fn bounds(&self, objects: &[&CityObject]) -> Bounds {
        let corners = objects.iter().flat_map(|object| object.corners());
        Bounds::of(corners.map(|vertex| self.point(self.vertices[vertex as usize]) + self.origin()))
    }
}

/// Returns a round point in the middle of some bounds. Adding zero turns a negative zero, which would be
/// printed as such, into a plain one.
fn origin_for(bounds: Bounds) -> Point {
    if bounds.is_empty() { Point::zeros() } else { bounds.centre().map(|value| value.round() + 0.0) }
}
