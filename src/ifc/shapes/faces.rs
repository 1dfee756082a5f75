//! Shells of faces, whose edges and surfaces may be curved.

use ifc_lite_core::IfcType;
use ifc_lite_geometry::Profile2D;

use super::curves::Trim;
use super::path::SAME_POINT;
use super::problem::{Problem, ShapeResult};
use super::reading::agrees;
use super::{Builder, Record};
use crate::geometry::primitives::{Axes, encloses, signed_area, triangulate_rings};
use crate::geometry::{Mesh, Point, Point2, area_vector, unit};

impl Builder<'_> {
    pub(super) fn shells(&mut self, model: &Record) -> ShapeResult<Vec<Mesh>> {
        let shells = self.list(model, 0)?.iter().map(|shell| self.shell(shell.id)).collect::<ShapeResult<Vec<_>>>()?;
        Ok(vec![Mesh::joined(&shells)])
    }

    /// Meshes an advanced Brep. If a face fails, ifc-lite meshes the Brep too, and the result with more area is taken.
    pub(super) fn advanced_brep(&mut self, brep: &Record) -> ShapeResult<Vec<Mesh>> {
        let earlier = self.effort.first_problem.take();
        let outer = brep.get_ref(0).ok_or_else(|| Problem::malformed(brep))?;
        let mut shells = vec![self.shell(outer)?];
        for id in brep.get_refs(1).unwrap_or_default() {
            shells.push(self.shell(id)?);
        }
        for (number, shell) in shells.iter_mut().enumerate() {
            if (shell.volume() < 0.0) == (number == 0) {
                shell.triangles.iter_mut().for_each(|corners| corners.reverse());
            }
        }
        let area = |meshes: &[Mesh]| meshes.iter().map(Mesh::area).sum::<f64>();
        let rival = self.effort.first_problem.is_some().then(|| self.faceted(brep).ok()).flatten();
        self.effort.first_problem = earlier.or(self.effort.first_problem.take());
        Ok(rival.filter(|rival| area(rival) > area(&shells)).unwrap_or(shells))
    }

    pub(super) fn shell(&mut self, id: u32) -> ShapeResult<Mesh> {
        let mut faces = Vec::new();
        for id in self.records.decoder.get_entity_ref_list_fast(id).ok_or(Problem::Missing(id))? {
            let face = self.face(id);
            faces.extend(self.tolerate(face)?);
        }
        Ok(Mesh::joined(&faces))
    }

    pub(super) fn face(&mut self, id: u32) -> ShapeResult<Mesh> {
        let face = self.get(id)?;
        let bounds = face.get_refs(0).ok_or_else(|| Problem::malformed(&face))?;
        let rings = bounds.into_iter().map(|bound| self.bound(bound)).collect::<ShapeResult<Vec<_>>>()?;
        self.spend(cost_of_holes(&rings))?;
        if face.get_ref(1).is_none() { Ok(flat(rings)) } else { self.face_on(&face, 1, rings, agrees(&face, 2)) }
    }

    /// Meshes the part of the surface in an attribute that lies within some rings.
    pub(super) fn face_on(
        &mut self,
        owner: &Record,
        attribute: usize,
        mut rings: Vec<Vec<Point>>,
        is_forward: bool,
    ) -> ShapeResult<Mesh> {
        if self.follow(owner, attribute)?.ifc_type == IfcType::IfcPlane {
            return Ok(flat(rings));
        }
        let surface = self.surface_of(owner, attribute)?;
        rings.iter_mut().for_each(without_repeats);
        rings.retain(|ring| ring.len() > 2);
        if !is_forward {
            rings.iter_mut().for_each(|ring| ring.reverse());
        }
        let mut mesh =
            if rings.is_empty() { self.untrimmed(owner, &surface)? } else { self.trimmed(owner, &surface, &rings)? };
        if !is_forward {
            mesh.triangles.iter_mut().for_each(|corners| corners.reverse());
        }
        Ok(mesh)
    }

    fn bound(&mut self, id: u32) -> ShapeResult<Vec<Point>> {
        let (id, is_forward, _) = self.records.decoder.get_face_bound_fast(id).ok_or(Problem::Missing(id))?;
        let mut ring: Vec<Point> = match self.records.decoder.get_polyloop_coords_cached(id) {
            Some(corners) => {
                corners.into_iter().map(|(x, y, z)| Point::new(x, y, z) * self.records.metres_per_unit).collect()
            }
            None => self.get(id).and_then(|record| self.ring(&record))?,
        };
        self.spend(ring.len())?;
        if !is_forward {
            ring.reverse();
        }
        Ok(ring)
    }

    fn ring(&mut self, record: &Record) -> ShapeResult<Vec<Point>> {
        match record.ifc_type {
            IfcType::IfcPolyLoop => self.points(record, 0),
            IfcType::IfcVertexLoop => Ok(Vec::new()),
            IfcType::IfcEdgeLoop => {
                Ok(self.list(record, 0)?.iter().map(|edge| self.edge(edge)).collect::<ShapeResult<Vec<_>>>()?.concat())
            }
            _ => Err(Problem::unknown(record)),
        }
    }

    /// Returns the points of an edge. Both faces of the edge get the same points, so that a shell stays closed.
    fn edge(&mut self, edge: &Record) -> ShapeResult<Vec<Point>> {
        if edge.ifc_type == IfcType::IfcOrientedEdge {
            let element = self.follow(edge, 2)?;
            let mut points = self.nested(|this| this.edge(&element))?;
            if !agrees(edge, 3) {
                points.reverse();
            }
            return Ok(points);
        }
        let mut vertex = |attribute: usize| self.follow(edge, attribute).and_then(|vertex| self.point(&vertex, 0));
        let (start, end) = (vertex(0)?, vertex(1)?);
        let mut points = Vec::new();
        if edge.ifc_type == IfcType::IfcEdgeCurve {
            let (curve, trims) =
                (self.follow(edge, 2)?, [start, end].map(|point| Trim { point: Some(point), parameter: None }));
            points = self.stretch(&curve, trims, agrees(edge, 3))?.points();
        }
        let within = points.get(1..points.len().saturating_sub(1)).unwrap_or_default();
        Ok([&[start], within, &[end]].concat())
    }
}

fn without_repeats(ring: &mut Vec<Point>) {
    ring.dedup_by(|a, b| (*a - *b).norm() < SAME_POINT);
    if let [first, .., last] = ring[..]
        && (first - last).norm() < SAME_POINT
    {
        ring.pop();
    }
}

/// Returns the work of finding the holes, each of which is tested against the outline edge by edge.
pub(super) fn cost_of_holes(rings: &[Vec<Point>]) -> usize {
    rings.iter().map(Vec::len).max().unwrap_or(0).saturating_mul(rings.len().saturating_sub(1))
}

/// Triangulates the region within rings that lie in one plane. The largest ring decides which way it faces, and
/// a ring outside that one becomes a separate face.
pub(super) fn flat(mut rings: Vec<Vec<Point>>) -> Mesh {
    rings.iter_mut().for_each(without_repeats);
    rings.retain(|ring| ring.len() > 2);
    if let [triangle] = &rings[..]
        && triangle.len() == 3
    {
        return Mesh { points: triangle.clone(), triangles: vec![[0, 1, 2]] };
    }
    let area = |ring: &[Point]| area_vector(ring.iter().copied());
    rings.sort_by_cached_key(|ring| std::cmp::Reverse(area(ring).norm().to_bits()));
    let Some(outer) = rings.first() else { return Mesh::default() };
    let (axes, origin) = (Axes::new(unit(area(outer))), outer[0]);
    let flatten = |ring: &[Point]| ring.iter().map(|point| axes.flatten(point - origin)).collect::<Vec<Point2>>();
    let outline = flatten(outer);
    let is_hole = |ring: &Vec<Point>| {
        /// The most corners of a ring that are tested against the outline.
        const PROBES: usize = 8;
        let stride = ring.len().div_ceil(PROBES);
        flatten(ring).into_iter().step_by(stride).any(|corner| encloses(&outline, corner))
    };
    let (mut holes, islands): (Vec<_>, Vec<_>) = rings.split_off(1).into_iter().partition(is_hole);
    holes.iter_mut().filter(|hole| signed_area(&flatten(hole)) > 0.0).for_each(|hole| hole.reverse());
    rings.extend(holes);

    let (points, mut numbers) = (rings.concat(), 0..);
    let corners = flatten(&points);
    let numbered: Vec<Vec<u32>> = rings.iter().map(|ring| numbers.by_ref().take(ring.len()).collect()).collect();
    let triangles = triangulate_rings(&numbered, |vertex| corners[vertex as usize]);
    let mesh = Mesh { triangles: triangles.unwrap_or_else(|| clipped_ears(&numbered, &corners)), points };
    if islands.is_empty() {
        return mesh;
    }
    let islands: Vec<Mesh> = islands.into_iter().map(|island| flat(vec![island])).collect();
    Mesh::joined([&mesh].into_iter().chain(&islands))
}

/// Triangulates by ear clipping, which makes the best of rings that touch or cross and so have no Delaunay
/// triangulation.
fn clipped_ears(rings: &[Vec<u32>], corners: &[Point2]) -> Vec<[u32; 3]> {
    let mut outlines = rings.iter().map(|ring| ring.iter().map(|&vertex| corners[vertex as usize].into()).collect());
    let profile = Profile2D { outer: outlines.next().unwrap_or_default(), holes: outlines.collect() };
    let found = profile.triangulate().ok().filter(|found| found.points.len() == corners.len());
    found.map_or(Vec::new(), |found| {
        found.indices.as_chunks().0.iter().map(|corners| corners.map(|at| at as u32)).collect()
    })
}
