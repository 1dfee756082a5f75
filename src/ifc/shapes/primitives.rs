//! Blocks, pyramids, cylinders, cones and spheres.

use std::f64::consts::{FRAC_PI_2, TAU};

use ifc_lite_core::IfcType;

use super::loft::Section;
use super::parameterized_profiles::{Rounding, ellipse, rectangle};
use super::path::arc;
use super::problem::{Problem, ShapeResult};
use super::{Builder, Record};
use crate::geometry::{Mesh, Point, Vector};

impl Builder<'_> {
    pub(super) fn primitive(&mut self, item: &Record) -> ShapeResult<Vec<Mesh>> {
        let is_pointed = matches!(item.ifc_type, IfcType::IfcRectangularPyramid | IfcType::IfcRightCircularCone);
        let mesh = match item.ifc_type {
            // A pyramid has a corner at its origin as a block does, by ISO 10303-42.
            IfcType::IfcBlock | IfcType::IfcRectangularPyramid => {
                let [width, depth, height] = self.sizes(item, 1)?;
                let upright =
                    self.upright(rectangle([width, depth], 0.0, Rounding::Within(self.tolerance)), height, is_pointed)?;
                upright.shifted(Vector::new(width, depth, 0.0) / 2.0)
            }
            IfcType::IfcRightCircularCylinder | IfcType::IfcRightCircularCone => {
                let [height, radius] = self.sizes(item, 1)?;
                self.upright(ellipse([radius; 2], Rounding::Within(self.tolerance)), height, is_pointed)?
            }
            IfcType::IfcSphere => {
                let [radius] = self.sizes(item, 1)?;
                let meridian = arc(
                    Point::zeros(),
                    [Vector::x() * radius, Vector::z() * radius],
                    -FRAC_PI_2,
                    FRAC_PI_2,
                    self.tolerance,
                );
                let meridian = Section { is_area: true, ..Section::open(meridian.points()) };
                self.revolved(&[meridian.clone(), meridian], (Point::zeros(), Vector::z()), TAU)?
            }
            _ => return Err(Problem::unknown(item)),
        };
        Ok(vec![self.frame(item, 0)?.moved(&mesh)])
    }

    fn upright(&mut self, base: Vec<Point>, height: f64, is_pointed: bool) -> ShapeResult<Mesh> {
        let base = Section::closed(vec![base]);
        let top = base.map(|point| Vector::z() * height + if is_pointed { Point::zeros() } else { point });
        self.loft(2, |number| if number == 0 { base.clone() } else { top.clone() })
    }
}
