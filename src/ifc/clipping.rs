//! Bodies that are solids with parts cut away, worked out on our own kernel.
//!
//! ifc-lite takes tenths of a second for a wall under a hipped roof, and gives up on some. Whatever
//! is not handled here (`None`) is still left to it.

use ifc_lite_core::{DecodedEntity, IfcType};
use ifc_lite_geometry::GeometryRouter;
use nalgebra::Matrix4;

use super::meshing::welded;
use super::records::Records;
use crate::geometry::orient::pieces;
use crate::geometry::planar::{Axes, signed_area};
use crate::geometry::subtract::{intersect, subtract};
use crate::geometry::{Bounds, Mesh, Point, Point2};

/// Metres. Single precision is too coarse for an item that lies farther from its own origin.
const FARTHEST_ITEM: f64 = 500.0;
/// Records in one tree of Booleans. A larger one refers to itself, or is meant to do harm.
const MOST_OPERANDS: usize = 2000;

pub(super) struct Clipper<'a, 'file> {
    pub router: &'a GeometryRouter,
    pub records: &'a mut Records<'file>,
    pub operand_count: usize,
}

impl Clipper<'_, '_> {
    /// The ids and meshes of a product's items, if one of them is a Boolean result.
    pub fn body(&mut self, product: &DecodedEntity) -> Option<(Vec<u32>, Vec<Mesh>)> {
        let shapes: Vec<_> =
            self.records.follow(product, 6)?.get_refs(2)?.into_iter().filter_map(|id| self.records.get(id)).collect();
        let [body] = shapes.iter().filter(|shape| shape.get_string(1) == Some("Body")).collect::<Vec<_>>()[..] else {
            return None;
        };
        let ids = body.get_refs(3).filter(|_| matches!(body.get_string(2), Some("Clipping" | "CSG")))?;
        let placement =
            Matrix4::from_column_slice(&self.router.resolve_scaled_placement(product, &mut self.records.decoder).ok()?);
        let mut meshes = Vec::new();
        for &id in &ids {
            let item = self.records.get(id)?;
            meshes.extend(self.solid(item)?);
        }
        meshes
            .iter_mut()
            .flat_map(|mesh| &mut mesh.points)
            .for_each(|point| *point = (placement * point.push(1.0)).xyz());
        Some((ids, meshes))
    }

    fn solid(&mut self, mut item: DecodedEntity) -> Option<Vec<Mesh>> {
        let mut cutters = Vec::new();
        loop {
            self.operand_count = Some(self.operand_count + 1).filter(|&count| count <= MOST_OPERANDS)?;
            item = match item.ifc_type {
                IfcType::IfcCsgSolid => self.records.follow(&item, 0)?,
                IfcType::IfcBooleanResult | IfcType::IfcBooleanClippingResult
                    if item.get_enum(0) == Some("DIFFERENCE") =>
                {
                    cutters.push(self.records.follow(&item, 2)?);
                    self.records.follow(&item, 1)?
                }
                _ => break,
            };
        }
        let base = welded(
            &self
                .router
                .process_representation_item(&item, &mut self.records.decoder)
                .ok()
                .filter(|mesh| !mesh.rtc_applied)?,
            Point::zeros(),
        )?;
        let bounds = Some(base.bounds()).filter(|bounds| bounds.low.amax().max(bounds.high.amax()) < FARTHEST_ITEM)?;
        let mut holes = Vec::new();
        for cutter in cutters {
            match cutter.ifc_type {
                IfcType::IfcHalfSpaceSolid | IfcType::IfcBoxedHalfSpace => {
                    holes.push(self.half_space(&cutter, bounds)?)
                }
                IfcType::IfcPolygonalBoundedHalfSpace => {
                    holes.extend(intersect(&self.half_space(&cutter, bounds)?, &self.boundary(&cutter, bounds)?)?)
                }
                _ => holes.extend(pieces(&self.solid(cutter)?).into_iter().map(|piece| piece.mesh)),
            }
        }
        if holes.is_empty() { Some(vec![base]) } else { subtract(&[base], &holes) }
    }

    /// A box that agrees with a half space throughout the bounds.
    fn half_space(&mut self, record: &DecodedEntity, bounds: Bounds) -> Option<Mesh> {
        let surface = self.records.follow(record, 0).filter(|surface| surface.ifc_type == IfcType::IfcPlane)?;
        let (origin, turn) = self.records.placement(&surface, 0)?;
        // The flag is true if the normal points away from the material.
        let axes = Axes::new(turn.column(2) * if record.get_bool(1)? { -1.0 } else { 1.0 });
        let (reach, middle) = (bounds.size().norm() / 2.0 + 0.1, axes.normal.dot(&bounds.centre()));
        let square = [[-1., -1.], [1., -1.], [1., 1.], [-1., 1.]]
            .map(|corner| axes.flatten(bounds.centre()) + Point2::from(corner) * reach);
        let start = axes.normal.dot(&origin).clamp(middle - reach, middle + reach);
        Mesh::prism(&square, [start, middle + reach + 0.1], |flat, depth| axes.lift(flat, depth))
    }

    /// The prism that bounds a half space, long enough to pass right through the bounds.
    fn boundary(&mut self, record: &DecodedEntity, bounds: Bounds) -> Option<Mesh> {
        let (origin, turn) = self.records.placement(record, 2)?;
        let corners =
            self.records.follow(record, 3).filter(|curve| curve.ifc_type == IfcType::IfcPolyline)?.get_refs(0)?;
        let mut profile = corners
            .into_iter()
            .map(|corner| Some(self.records.coordinates(corner)?.xy() * self.records.metres_per_unit))
            .collect::<Option<Vec<Point2>>>()?;
        profile.dedup();
        profile.truncate(profile.len() - usize::from(profile.len() > 1 && profile.first() == profile.last()));
        if signed_area(&profile) < 0.0 {
            profile.reverse();
        }
        let (reach, middle) = (bounds.size().norm(), turn.column(2).dot(&(bounds.centre() - origin)));
        Mesh::prism(&profile, [middle - reach, middle + reach], |flat, depth| origin + turn * flat.push(depth))
    }
}
