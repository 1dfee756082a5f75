//! Shapes that are stored once and placed many times, as trees and lamps are.

use std::borrow::Cow;

use nalgebra::Matrix4;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{CityModel, Geometry, GeometryKind, SharedMarkup};
use crate::geometry::Point;
use crate::{Error, Result};

/// The most corners that the instances of one model may have in all. So many take some gigabytes once they are
/// expanded.
const MOST_CORNERS: usize = 100_000_000;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Templates {
    /// The shapes, whose faces index `points` and not the model's vertices.
    pub geometries: Vec<Geometry>,
    pub points: Vec<[f64; 3]>,
    pub markup: SharedMarkup,
}

impl Templates {
    /// Returns a template with only the points that it uses.
    pub fn alone(&self, number: usize) -> (Geometry, Vec<[f64; 3]>) {
        let (mut geometry, mut points, mut numbers) =
            (self.geometries[number].clone(), Vec::new(), FxHashMap::default());
        for corner in geometry.corners_mut() {
            *corner = *numbers.entry(*corner).or_insert_with(|| {
                points.push(self.points[*corner as usize]);
                points.len() as u32 - 1
            });
        }
        (geometry, points)
    }

    /// Adds a geometry whose faces index the given points, and returns its number.
    pub fn push(&mut self, mut geometry: Geometry, points: Vec<[f64; 3]>) -> usize {
        geometry.corners_mut().for_each(|corner| *corner += self.points.len() as u32);
        self.points.extend(points);
        self.geometries.push(geometry);
        self.geometries.len() - 1
    }
}

impl Geometry {
    pub const TEMPLATE: &str = "template";
    pub const MATRIX: &str = "transformationMatrix";

    /// Returns the number of an instance's template.
    pub fn template(&self) -> Option<usize> {
        if self.kind != GeometryKind::GeometryInstance {
            return None;
        }
        self.members.get(Self::TEMPLATE)?.as_u64().map(|number| number as usize)
    }

    /// Returns the matrix that acts on an instance's template before the reference point is added.
    pub fn matrix(&self) -> Option<Matrix4<f64>> {
        <[f64; 16]>::deserialize(self.members.get(Self::MATRIX)?).ok().map(|rows| Matrix4::from_row_slice(&rows))
    }

    pub fn set_matrix(&mut self, matrix: Matrix4<f64>) {
        self.members.insert(Self::MATRIX.to_owned(), matrix.transpose().as_slice().into());
    }
}

impl CityModel {
    /// Returns the model with plain geometry in the place of each instance.
    pub fn expanded(&self) -> Result<Cow<'_, Self>> {
        let sizes: Vec<usize> = self.templates.geometries.iter().map(|template| template.corners().count()).collect();
        let used = self.objects.iter().flat_map(|object| &object.geometries).filter_map(Geometry::template);
        match used.map(|template| sizes[template]).reduce(usize::saturating_add) {
            None => return Ok(Cow::Borrowed(self)),
            Some(..=MOST_CORNERS) => {}
            Some(corners) => {
                return Err(Error::past_limit(format!(
                    "the instances of templates have {corners} corners in all, and the limit is {MOST_CORNERS}"
                )));
            }
        }
        let mut model = Self { templates: Templates::default(), ..self.clone() };
        for markup in model.objects.iter_mut().filter_map(|object| object.markup.as_mut()) {
            markup.is_outdated = true;
        }
        for instance in model.objects.iter_mut().flat_map(|object| &mut object.geometries) {
            let (Some(template), Some(anchor)) = (instance.template(), instance.corners().next()) else { continue };
            let (mut geometry, points) = self.templates.alone(template);
            let matrix = instance.matrix().unwrap_or_else(Matrix4::identity);
            geometry.corners_mut().for_each(|corner| *corner += model.vertices.len() as u32);
            if matrix.determinant() < 0.0 {
                geometry.turn_over();
            }
            let anchor = self.point(self.vertices[anchor as usize]);
            let place = |point: [f64; 3]| self.transform.steps(anchor + (matrix * Point::from(point).push(1.0)).xyz());
            model.vertices.extend(points.into_iter().map(place));
            *instance = geometry;
        }
        Ok(Cow::Owned(model))
    }
}
