//! Moves a model on the map, and keeps its geometry valid.

mod axes;
mod clearing;
mod mending;
mod outcome;

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::validity::GeometryId;
use super::{Affine, CityModel, CityObject, Crs, Definition, HeightSystem, Transform, Vertices};
use crate::findings::{self, Finding};
use crate::geometry::{Bounds, Point, tolerance};
use crate::{Error, Result};
use outcome::{Harm, Outcome};

/// The step, in the model's units, of the grid that the coordinates of a converted or moved model lie on.
pub const GRID: f64 = tolerance::GRID;

impl CityModel {
    /// Returns the model in another reference system, and what the user should be warned of. The heights stay in their
    /// system, unless the new one names another.
    pub fn transformed(self, srid: i32) -> Result<(Self, Vec<String>)> {
        let (model, findings) = self.transformed_with_findings(srid, None)?;
        Ok((model, findings::warnings(&findings)))
    }

    /// `heights` is the system that the result's heights are to be in, unless `srid` names one.
    pub(crate) fn transformed_with_findings(
        self,
        srid: i32,
        heights: Option<&HeightSystem>,
    ) -> Result<(Self, Vec<Finding>)> {
        let target = Crs::new(srid)?;
        let no_crs = || {
            Error::bad_argument("the model has no reference system to transform from")
                .with_hint("Convert it with the options \"georeference\" and \"srid\".")
        };
        let (source, old_heights) = (Definition::new(self.srid().ok_or_else(no_crs)?)?, self.height_system()?);
        let target = target.or_heights(heights).or_heights(old_heights.as_ref());
        let (mut model, mut findings) = if source.srid == srid
            && target.separate_vertical_srid() == self.vertical_srid()
        {
            return Ok((self, Vec::new()));
        } else if source.is_geographic() {
            (self.projected_to(&source, &target)?, Vec::new())
        } else {
            self.placed_with_findings(Some(srid), target.from_crs(&Crs::of(source)?.or_heights(old_heights.as_ref()))?)?
        };
        model.set_vertical_srid(target.separate_vertical_srid());
        if !model.vertices.is_empty() {
            let of_heights = Vec::from_iter(target.finding_for_heights(old_heights.as_ref(), model.origin()));
            if let Some(report) = model.members.get_mut(Self::REPORT).filter(|report| report.is_object()) {
                findings::append_to_report(report, &of_heights);
            }
            findings.extend(of_heights.into_iter().chain(target.finding_for(model.origin())));
        }
        Ok((model, findings))
    }

    /// Moves each feature by the map that `near` gives for its middle.
    pub fn placed(&self, srid: Option<i32>, near: impl Fn(Point) -> Result<Affine>) -> Result<(Self, Vec<String>)> {
        let (model, findings) = self.placed_with_findings(srid, near)?;
        Ok((model, findings::warnings(&findings)))
    }

    /// Moves the solids of a newly converted model until they are clear of one another.
    pub(crate) fn clear_solids(&mut self) -> Vec<Finding> {
        let mut outcome = Outcome::default();
        self.keep_solids_clear(None, &mut outcome);
        outcome.record(self)
    }

    pub(crate) fn placed_with_findings(
        &self,
        srid: Option<i32>,
        near: impl Fn(Point) -> Result<Affine>,
    ) -> Result<(Self, Vec<Finding>)> {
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
        let (mut vertices, mut objects) = (Vertices::default(), Vec::new());
        let (mut outcome, mut suspects) = (Outcome::default(), Vec::new());
        for (original, moved) in self.objects.iter().zip(moved.collect::<Vec<_>>()) {
            let (mut object, map) = (original.without_geometry(), local(original));
            object.members.shift_remove("geographicalExtent");
            object.renumber(|vertex| {
                vertices.number(transform.steps(map.apply(self.point(self.vertices[vertex as usize]))))
            });
            for (geometry, moved) in original.geometries.iter().zip(moved) {
                outcome.mended += usize::from(moved.is_mended);
                if moved.is_changed && geometry.members.contains_key("texture") {
                    outcome.harms.push((objects.len(), Harm::AppearanceLost));
                }
                if !moved.is_unharmed {
                    suspects.push(GeometryId { object: objects.len(), geometry: object.geometries.len() });
                }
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
        if let Some(defect) = model.defect() {
            return Err(Error::bad_argument(format!("the model cannot be placed there: {defect}")));
        }
        let spoilt = |id: GeometryId| {
            let faults = model.verdict_on(id).err()?;
            self.verdict_on(id).is_ok().then_some((id.object, Harm::Spoilt(faults)))
        };
        outcome.harms.par_extend(suspects.into_par_iter().filter_map(spoilt));
        model.keep_solids_clear(Some(self), &mut outcome);
        let findings = outcome.record(&mut model);
        Ok((model, findings))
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
            self.set_code("referenceSystem", srid);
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
