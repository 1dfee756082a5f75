//! Keeps the solids of one building and one level of detail from overlapping by a rounding error.
//!
//! Of two solids that are too close, an installation gives way to a shell, and otherwise the smaller to the larger.
//! A conversion leaves all of them clear by a hair. Moving a model leaves no pair worse than it found it: solids that
//! were clear stay clear, and those that touched may still touch but do not overlap.

use rayon::prelude::*;

use super::{Harm, Outcome};
use crate::geometry::repair::{CLEARANCE_REACH, PlatedSolid};
use crate::geometry::validate::{self, Code, Fault};
use crate::geometry::{BoundsIndex, Point, Shell, volume_of};
use crate::model::validity::GeometryId;
use crate::model::{CityModel, GRID, Vertices};

/// What became of a solid that was too close to another.
struct Change {
    solid: GeometryId,
    /// Its new polygons, if it could give way.
    polygons: Option<Shell>,
    /// A point at which it overlaps the other, or did before it gave way.
    overlap: Option<Point>,
}

impl CityModel {
    /// Moves the solids that are too close to others. The model must be on the usual grid. `before` is the model that
    /// it was moved from, if there is one.
    pub(super) fn keep_solids_clear(&mut self, before: Option<&Self>, outcome: &mut Outcome) {
        let changes: Vec<Change> =
            self.rival_solids().into_par_iter().flat_map_iter(|rivals| self.changes(rivals, before)).collect();
        let vertex_count = self.vertices.len();
        for Change { solid, polygons, overlap } in changes {
            match (polygons, overlap) {
                (Some(polygons), _) => {
                    self.move_vertices(solid, &polygons);
                    outcome.mended += usize::from(overlap.is_some() && before.is_some());
                }
                (None, Some(point)) => {
                    outcome.harms.push((solid.object, Harm::Spoilt(vec![Fault::new(Code::PartsOverlap, point)])));
                }
                (None, None) => {}
            }
        }
        if self.vertices.len() > vertex_count {
            let mut used = Vertices::default();
            for object in &mut self.objects {
                object.renumber(|vertex| used.number(self.vertices[vertex as usize]));
            }
            self.vertices = used.into_list();
            self.describe(None);
        }
    }

    fn changes(&self, rivals: Vec<GeometryId>, before: Option<&Self>) -> Vec<Change> {
        let mut solids: Vec<(GeometryId, PlatedSolid)> = rivals.into_iter().map(|id| (id, self.plated(id))).collect();
        solids.retain(|(_, solid)| !solid.bounds.is_empty());
        // The grid makes the order of solids of one size independent of noise.
        solids.sort_by_cached_key(|(id, solid)| {
            (!self.objects[id.object].is_body(), -(volume_of(&solid.polygons) / GRID).round() as i64)
        });
        let index = BoundsIndex::new(solids.iter().map(|(_, solid)| solid.bounds).enumerate());
        let mut changes = Vec::new();
        for later in 0..solids.len() {
            let (id, solid) = &solids[later];
            let near = index.meeting(solid.bounds.grown(CLEARANCE_REACH)).filter(|&earlier| earlier < later);
            let (mut obstacles, mut must_give_way, mut overlap) = (Vec::new(), false, None);
            for (other_id, other) in near.map(|earlier| &solids[earlier]) {
                if !solid.is_clear_of(other) {
                    if before.is_some_and(|before| before.may_overlap([*id, *other_id])) {
                        continue;
                    }
                    let point = self.overlap([(*id, solid), (*other_id, other)]);
                    overlap = overlap.or(point);
                    must_give_way |= point.is_some()
                        || before.is_none_or(|before| before.plated(*id).is_clear_of(&before.plated(*other_id)));
                }
                obstacles.push(other);
            }
            if must_give_way {
                let moved = solid.giving_way(&obstacles);
                changes.push(Change {
                    solid: *id,
                    polygons: moved.as_ref().map(|moved| moved.polygons.clone()),
                    overlap,
                });
                if let Some(moved) = moved {
                    solids[later].1 = moved;
                }
            }
        }
        changes
    }

    /// Whether two solids overlap, or one of them is not valid. Moving a model does not set out to mend either.
    fn may_overlap(&self, pair: [GeometryId; 2]) -> bool {
        let solids = pair.map(|id| (id, self.plated(id)));
        pair.iter().any(|&id| self.verdict_on(id).is_err())
            || self.overlap(solids.each_ref().map(|(id, solid)| (*id, solid))).is_some()
    }

    /// Finds a point where two geometries overlap, if they have these polygons in place of their own.
    fn overlap(&self, pair: [(GeometryId, &PlatedSolid); 2]) -> Option<Point> {
        let [first, second] = pair.map(|(id, solid)| {
            let mut polygons = solid.polygons.iter().cloned();
            let mut meshes = Vec::new();
            for shells in &self.geometry(id).solids {
                let shells: Vec<Shell> =
                    shells.iter().map(|faces| polygons.by_ref().take(faces.len()).collect()).collect();
                meshes.extend(validate::solid(&shells, validate::Tolerances::STANDARD));
            }
            meshes
        });
        let are_of_both = |a: usize, b: usize| (a < first.len()) != (b < first.len());
        let meshes = Vec::from_iter(first.iter().chain(&second));
        validate::exact_overlaps(&meshes, self.transform.scale.into(), are_of_both).first().map(|&(_, point)| point)
    }

    fn plated(&self, id: GeometryId) -> PlatedSolid {
        PlatedSolid::new(self.geometry(id).faces().map(|face| self.polygon(face)).collect())
    }

    /// Gives a geometry vertices of its own, since it may share its present ones with others.
    fn move_vertices(&mut self, id: GeometryId, polygons: &Shell) {
        let corners = self.objects[id.object].geometries[id.geometry].corners_mut();
        for (corner, point) in corners.zip(polygons.iter().flat_map(|polygon| polygon.points())) {
            *corner = self.vertices.len() as u32;
            self.vertices.push(self.transform.steps(point));
        }
    }
}
