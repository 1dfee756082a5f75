//! Validates every geometry of a model, and the parts of each building against one another.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{CityModel, CityObject, Geometry, GeometryKind};
use crate::geometry::validate::{self, Code, Fault, Tolerances};
use crate::geometry::{Mesh, Point};

#[derive(Clone, Debug, PartialEq)]
pub struct Finding<'a> {
    pub object_id: &'a str,
    pub code: Code,
    pub location: Point,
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
        let mut verdicts_of = FxHashMap::default();
        for (object, verdicts) in self.objects.iter().zip(&verdicts) {
            findings.extend(
                verdicts
                    .iter()
                    .filter_map(|verdict| verdict.as_ref().err())
                    .flatten()
                    .map(|fault| finding(&object.id, fault)),
            );
            verdicts_of.insert(&object.id, verdicts);
        }
        for family in self.constructions() {
            let mut solids = Vec::new();
            for object in family.into_iter().filter(|object| object.is_body()) {
                for (geometry, verdict) in object.geometries.iter().zip(verdicts_of[&object.id]) {
                    solids.extend(verdict.iter().flatten().map(|mesh| ((&object.id, &geometry.lod), mesh)));
                }
            }
            let are_rivals = |a: usize, b: usize| solids[a].0.0 != solids[b].0.0 && solids[a].0.1 == solids[b].0.1;
            let meshes: Vec<&Mesh> = solids.iter().map(|&(_, mesh)| mesh).collect();
            findings.extend(
                validate::overlaps(&meshes, are_rivals).into_iter().map(|([_, later], location)| {
                    finding(solids[later].0.0, &Fault::new(Code::PartsOverlap, location))
                }),
            );
        }
        findings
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
