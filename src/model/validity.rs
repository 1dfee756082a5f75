//! Validates every geometry of a model, and the solids of each building against one another.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::{CityModel, CityObject, Geometry, GeometryKind};
use crate::geometry::validate::{self, Code, Fault, Tolerances};
use crate::geometry::{Mesh, Point};

#[derive(Clone, Debug, PartialEq)]
pub struct Finding<'a> {
    pub object_id: &'a str,
    pub code: Code,
    pub location: Point,
}

/// The numbers of an object in its model, and of a geometry in that object.
#[derive(Clone, Copy)]
pub(super) struct GeometryId {
    pub object: usize,
    pub geometry: usize,
}

/// The meshes of a geometry's solids, or its faults.
type Verdict = Result<Vec<Mesh>, Vec<Fault>>;

impl CityModel {
    pub fn validate(&self) -> Vec<Finding<'_>> {
        let verdicts: Vec<Vec<Verdict>> = self
            .objects
            .par_iter()
            .map(|object| object.geometries.iter().map(|geometry| self.verdict(object, geometry)).collect())
            .collect();
        let finding = |object_id, fault: &Fault| Finding {
            object_id,
            code: fault.code,
            location: fault.location + self.origin(),
        };
        let mut findings = Vec::new();
        for (object, verdicts) in self.objects.iter().zip(&verdicts) {
            findings.extend(
                verdicts
                    .iter()
                    .filter_map(|verdict| verdict.as_ref().err())
                    .flatten()
                    .map(|fault| finding(&object.id, fault)),
            );
        }
        let overlaps = |rivals: Vec<GeometryId>| {
            let (mut owners, mut meshes) = (Vec::new(), Vec::new());
            for (owner, id) in rivals.iter().enumerate() {
                meshes.extend(verdicts[id.object][id.geometry].iter().flatten());
                owners.resize(meshes.len(), owner);
            }
            let overlaps =
                validate::exact_overlaps(&meshes, self.transform.scale.into(), |a, b| owners[a] != owners[b]);
            let of_later = |([_, later], location): ([usize; 2], Point)| {
                finding(&self.objects[rivals[owners[later]].object].id, &Fault::new(Code::PartsOverlap, location))
            };
            overlaps.into_iter().map(of_later).collect::<Vec<_>>()
        };
        findings.par_extend(self.rival_solids().into_par_iter().flat_map_iter(overlaps));
        findings
    }

    /// Lists the sets of solids that must not overlap: those of one level of detail in one building, its parts and its
    /// outer installations. Rooms, and what stands in them, are meant to lie within the shell.
    pub(super) fn rival_solids(&self) -> Vec<Vec<GeometryId>> {
        let mut sets = Vec::new();
        for feature in self.numbered_features().into_iter().filter(|feature| self.objects[feature[0]].is_body()) {
            let objects = || feature.iter().map(|&number| (number, &self.objects[number]));
            let mut indoors = FxHashSet::default();
            for (_, holder) in objects().filter(|(_, object)| !object.is_body()) {
                indoors.extend(&holder.children);
            }
            let mut by_lod = BTreeMap::<&Option<String>, Vec<GeometryId>>::new();
            for (number, object) in objects() {
                if object.is_body() || (object.is_outer_installation() && !indoors.contains(&object.id)) {
                    for (geometry, solid) in
                        object.geometries.iter().enumerate().filter(|(_, any)| is_solid(object, any))
                    {
                        by_lod.entry(&solid.lod).or_default().push(GeometryId { object: number, geometry });
                    }
                }
            }
            sets.extend(by_lod.into_values().filter(|rivals| rivals.len() > 1));
        }
        sets
    }

    pub(super) fn geometry(&self, id: GeometryId) -> &Geometry {
        &self.objects[id.object].geometries[id.geometry]
    }

    pub(super) fn verdict_on(&self, id: GeometryId) -> Verdict {
        self.verdict(&self.objects[id.object], self.geometry(id))
    }

    fn verdict(&self, object: &CityObject, geometry: &Geometry) -> Verdict {
        let all_polygons = || geometry.faces().map(|face| self.polygon(face)).collect::<Vec<_>>();
        let mut meshes = Vec::new();
        let mut faults = match geometry.kind {
            _ if geometry.faces().next().is_none() => vec![Fault::new(Code::Empty, Point::zeros())],
            GeometryKind::MultiSurface if object.is_failed_solid() => {
                return Ok(vec![validate::solid(&[all_polygons()], Tolerances::STRICT)?]);
            }
            GeometryKind::MultiSurface => validate::multi_surface(&all_polygons()),
            GeometryKind::CompositeSurface => validate::composite_surface(&all_polygons()),
            _ => Vec::new(),
        };
        for shells in geometry.solids.iter().filter(|shells| geometry.kind.is_solid() && !shells.is_empty()) {
            match validate::solid(
                &shells.iter().map(|faces| self.shell(faces)).collect::<Vec<_>>(),
                Tolerances::STANDARD,
            ) {
                Ok(mesh) => meshes.push(mesh),
                Err(solid_faults) => faults.extend(solid_faults),
            }
        }
        if geometry.kind == GeometryKind::CompositeSolid && faults.is_empty() {
            let overlaps = validate::overlaps(&meshes.iter().collect::<Vec<_>>(), |_, _| true);
            faults.extend(overlaps.into_iter().map(|(_, location)| Fault::new(Code::SolidsOverlap, location)));
        }
        if faults.is_empty() { Ok(meshes) } else { Err(faults) }
    }
}

/// A shell that failed is a `MultiSurface`. If its only fault is that it overlaps another, this must still be found.
fn is_solid(object: &CityObject, geometry: &Geometry) -> bool {
    geometry.kind.is_solid() || (geometry.kind == GeometryKind::MultiSurface && object.is_failed_solid())
}
