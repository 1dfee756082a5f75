//! Shells of faces, whose edges and surfaces may be curved.

use ifc_lite_core::IfcType;
use ifc_lite_core::parser::StepRecord;

use super::curves::Trim;
use super::flat::{add_flat, cost_of_holes, flat, without_repeats};
use super::problem::{Problem, ShapeResult};
use super::reading::agrees;
use super::{Builder, Record};
use crate::geometry::{Mesh, Point};

impl Builder<'_> {
    pub(super) fn shells(&mut self, model: &Record) -> ShapeResult<Vec<Mesh>> {
        let shells = self.list(model, 0)?.iter().map(|shell| self.shell(shell.id)).collect::<ShapeResult<Vec<_>>>()?;
        Ok(vec![Mesh::joined(&shells)])
    }

    /// Meshes the outer shell of a Brep facing outward, and its voids facing inward.
    pub(super) fn brep(&mut self, brep: &Record) -> ShapeResult<Vec<Mesh>> {
        let mut shells = vec![self.shell(brep.get_ref(0).ok_or_else(|| Problem::malformed(brep))?)?];
        for id in brep.get_refs(1).unwrap_or_default() {
            let void = self.shell(id);
            shells.extend(self.tolerate(void)?);
        }
        for (number, shell) in shells.iter_mut().enumerate() {
            if (shell.volume() < 0.0) == (number == 0) {
                shell.reverse();
            }
        }
        Ok(shells)
    }

    /// Meshes an advanced Brep. If a face fails, ifc-lite meshes the Brep too, and the result with more area is taken.
    pub(super) fn advanced_brep(&mut self, brep: &Record) -> ShapeResult<Vec<Mesh>> {
        let earlier = self.effort.first_problem.take();
        let shells = self.brep(brep)?;
        let area = |meshes: &[Mesh]| meshes.iter().map(Mesh::area).sum::<f64>();
        let rival = if self.effort.first_problem.is_some() { self.mesh_with_ifc_lite(brep) } else { None };
        self.effort.first_problem = earlier.or(self.effort.first_problem.take());
        Ok(rival.filter(|rival| area(rival) > area(&shells)).unwrap_or(shells))
    }

    pub(super) fn shell(&mut self, id: u32) -> ShapeResult<Mesh> {
        let mut mesh = Mesh::default();
        for id in self.records.decoder.get_entity_ref_list_fast(id).ok_or(Problem::Missing(id))? {
            let added = self.add_face(id, &mut mesh);
            self.tolerate(added)?;
        }
        Ok(mesh)
    }

    pub(super) fn face(&mut self, id: u32) -> ShapeResult<Mesh> {
        let mut mesh = Mesh::default();
        self.add_face(id, &mut mesh).map(|()| mesh)
    }

    /// A model may have millions of flat faces, so those are read from their text without being decoded.
    fn add_face(&mut self, id: u32, mesh: &mut Mesh) -> ShapeResult<()> {
        let text = self.records.file.text_of_record(id).and_then(StepRecord::parse).ok_or(Problem::Missing(id))?;
        let mut bounds = Vec::new();
        text.ref_list_at(0, &mut bounds).ok_or(Problem::Missing(id))?;
        let rings = bounds.into_iter().map(|bound| self.bound(bound)).collect::<ShapeResult<Vec<_>>>()?;
        self.spend(cost_of_holes(&rings))?;
        if text.keyword_is(b"IFCFACE") || text.ref_at(1).is_none() {
            add_flat(mesh, rings);
            return Ok(());
        }
        let face = self.get(id)?;
        mesh.append(&self.face_on(&face, 1, rings, agrees(&face, 2))?);
        Ok(())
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
        // A face of n corners has n - 2 triangles.
        self.spend(ring.len().saturating_sub(2).max(1))?;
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
