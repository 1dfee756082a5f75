//! The constrained Delaunay triangulation of one area, into which as much of the terrain is inserted as it needs.
//!
//! Refinement is greedy insertion (Garland and Heckbert 1995): each triangle that strays too far gets the vertex or
//! the edge of the terrain that it misses by most.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};
use spade::handles::FixedVertexHandle as Handle;
use spade::{ConstrainedDelaunayTriangulation, HasPosition, Triangulation, mitigate_underflow};

use super::in_plan;
use super::outline::OutlineVertex;
use crate::geometry::terrain::overlay::{Crossing, TerrainEdge};
use crate::geometry::terrain::{ON_LINE, Terrain, height_on};
use crate::geometry::{Point, cyclic_pairs};
use crate::{Error, ErrorKind, Result};

/// The multiplier of Fibonacci hashing.
const GOLDEN_RATIO: u32 = 0x9e37_79b9;
/// The number of vertices that refinement may add beyond twice those of the terrain.
const SPARE_VERTICES: usize = 100;
/// The difference in height that is too small to be worth a new vertex.
const SAME_HEIGHT: f64 = 100.0 * ON_LINE;

struct Vertex(Point);

impl HasPosition for Vertex {
    type Scalar = f64;

    fn position(&self) -> spade::Point2<f64> {
        mitigate_underflow(spade::Point2::new(self.0.x, self.0.y))
    }
}

pub(super) struct DrapedArea<'a> {
    terrain: &'a Terrain,
    /// The flag of each edge says whether it is on the outline.
    mesh: ConstrainedDelaunayTriangulation<Vertex, (), bool>,
    /// For each edge or vertex of the terrain, the vertices of the mesh that lie on it.
    on_terrain: FxHashMap<TerrainEdge, Vec<Handle>>,
    /// The terrain's vertices within the outline that are not yet inserted.
    pending: BTreeSet<u32>,
}

/// The vertex or the edge of the terrain that a triangle strays from the most.
enum Miss {
    Vertex(u32),
    Edge(TerrainEdge, Point),
}

impl<'a> DrapedArea<'a> {
    /// Triangulates the outline alone. `on_outline` are the terrain's vertices that lie on it, even if it dropped them.
    pub fn new(terrain: &'a Terrain, outline: Vec<Vec<OutlineVertex>>, on_outline: &FxHashSet<u32>) -> Result<Self> {
        let (mesh, on_terrain, pending) = Default::default();
        let mut draped = Self { terrain, mesh, on_terrain, pending };
        for vertices in outline {
            let handles = vertices
                .iter()
                .map(|vertex| draped.insert(vertex.point, &vertex.lies_on))
                .collect::<Result<Vec<_>>>()?;
            for (pair, vertex) in handles.windows(2).zip(&vertices).filter(|(pair, _)| pair[0] != pair[1]) {
                let edges = draped.mesh.try_add_constraint(pair[0], pair[1]);
                if edges.is_empty() {
                    return Err(Error::bad_argument(format!(
                        "the area's outline crosses itself near {}",
                        in_plan(vertex.point)
                    ))
                    .with_hint("Mend it with ST_MakeValid."));
                }
                for edge in edges {
                    *draped.mesh.undirected_edge_data_mut(edge.as_undirected()).data_mut() ^= true;
                }
            }
        }
        let pending = draped.triangles().into_iter().flat_map(|corners| terrain.vertices_in(corners));
        draped.pending = pending.filter(|vertex| !on_outline.contains(vertex)).collect();
        Ok(draped)
    }

    /// Inserts every vertex and edge of the terrain that lies within the outline.
    pub fn insert_all(&mut self) -> Result<()> {
        let plans = self.triangles().into_iter().map(|corners| corners.map(|corner| corner.xy()));
        let edges: FxHashSet<TerrainEdge> = plans.flat_map(|plan| self.terrain.edges_near(&plan)).collect();
        // Row by row, each vertex would flip a row of edges. A hash orders them in rounds of doubling size instead,
        // each of which is spread evenly.
        let mut vertices = Vec::from_iter(self.pending.iter().copied());
        vertices.sort_unstable_by_key(|vertex| (Reverse(vertex.wrapping_mul(GOLDEN_RATIO).leading_zeros()), *vertex));
        for vertex in vertices {
            self.insert_terrain_vertex(vertex)?;
        }
        for edge in BTreeSet::from_iter(edges) {
            self.constrain(edge);
        }
        Ok(())
    }

    /// Refines until no height is off by more than `max_error`. Two flat-faced surfaces are furthest
    /// apart at a vertex or where their edges cross, so only those places are looked at.
    /// Returns false if that takes more vertices than the terrain has, as it does where the terrain overlaps itself.
    pub fn refine(&mut self, max_error: f64) -> Result<bool> {
        let (mut seen, most) =
            (FxHashSet::default(), 2 * (self.mesh.num_vertices() + self.pending.len()) + SPARE_VERTICES);
        while self.mesh.num_vertices() < most {
            let sorted = |mut handles: [Handle; 3]| {
                handles.sort();
                handles
            };
            let fresh = self.faces().into_iter().filter(|&face| !seen.contains(&sorted(face)));
            let verdicts: Vec<_> = fresh.map(|face| (face, self.miss(self.corners(face), max_error))).collect();
            let (size, mut is_close) = ((self.mesh.num_vertices(), self.mesh.num_constraints()), true);
            for (face, miss) in verdicts {
                is_close &= miss.is_none();
                match miss {
                    None => _ = seen.insert(sorted(face)),
                    Some(Miss::Vertex(vertex)) => _ = self.insert_terrain_vertex(vertex)?,
                    Some(Miss::Edge(edge, point)) => self.bend_along(edge, point)?,
                }
            }
            if size == (self.mesh.num_vertices(), self.mesh.num_constraints()) {
                return Ok(is_close);
            }
        }
        Ok(false)
    }

    /// The triangles within the outline, which run anticlockwise.
    pub fn triangles(&self) -> Vec<[Point; 3]> {
        self.faces().into_iter().map(|face| self.corners(face)).collect()
    }

    fn corners(&self, face: [Handle; 3]) -> [Point; 3] {
        face.map(|handle| self.mesh.vertex(handle).data().0)
    }

    /// Finds the faces within the outline, by a flood from the convex hull that changes sides at the outline.
    fn faces(&self) -> Vec<[Handle; 3]> {
        let mut is_inside = vec![None; self.mesh.num_all_faces()];
        let mut entries: Vec<_> = self.mesh.convex_hull().map(|edge| (edge, false)).collect();
        while let Some((entry, was_inside)) = entries.pop() {
            let Some(face) = entry.rev().face().as_inner().filter(|face| is_inside[face.index()].is_none()) else {
                continue;
            };
            let side = was_inside != *entry.as_undirected().data().data();
            is_inside[face.index()] = Some(side);
            entries.extend(face.adjacent_edges().map(|edge| (edge, side)));
        }
        let inside = self.mesh.inner_faces().filter(|face| is_inside[face.index()] == Some(true));
        inside.map(|face| face.vertices().map(|vertex| vertex.fix())).collect()
    }

    /// Finds what a triangle misses by most, if that is more than `max_error`. Vertices go before edges.
    fn miss(&self, corners: [Point; 3], max_error: f64) -> Option<Miss> {
        let worst = |misses: Vec<(f64, Miss)>| {
            let too_large = misses.into_iter().filter(|(error, _)| error.abs() > max_error);
            too_large.max_by(|a, b| a.0.abs().total_cmp(&b.0.abs())).map(|(_, miss)| miss)
        };
        let vertices = self.terrain.vertices_in(corners).into_iter().filter(|vertex| self.pending.contains(vertex));
        let error_at = |point: Point| point.z - height_on(corners, point.xy());
        let at_vertices = vertices.map(|vertex| (error_at(self.terrain.point(vertex)), Miss::Vertex(vertex)));
        if let Some(miss) = worst(at_vertices.collect()) {
            return Some(miss);
        }
        let mut at_edges = Vec::new();
        for (from, to) in cyclic_pairs(&corners) {
            let length = (to - from).xy().norm();
            for Crossing { along, point, edge } in self.terrain.crossings(from.xy(), to.xy()) {
                if (ON_LINE..length - ON_LINE).contains(&along) {
                    at_edges.push((point.z - from.lerp(&to, along / length).z, Miss::Edge(edge, point)));
                }
            }
        }
        worst(at_edges)
    }

    /// Makes the mesh follow an edge of the terrain. It tries the edge's ends first, then the edge as a constraint, and
    /// only then a new vertex on it.
    fn bend_along(&mut self, edge: TerrainEdge, point: Point) -> Result<()> {
        let has_grown = self.insert_terrain_vertex(edge[0])? | self.insert_terrain_vertex(edge[1])?;
        if !has_grown && !self.constrain(edge) && self.misses_at(point) {
            self.insert(point, &[edge])?;
        }
        Ok(())
    }

    /// Whether the mesh is still off the terrain at a point, after what was inserted for its neighbours.
    fn misses_at(&self, point: Point) -> bool {
        let face = match self.mesh.locate(Vertex(point).position()) {
            spade::PositionInTriangulation::OnFace(face) => Some(self.mesh.face(face)),
            spade::PositionInTriangulation::OnEdge(edge) => self.mesh.directed_edge(edge).face().as_inner(),
            _ => None,
        };
        face.is_some_and(|face| {
            (height_on(face.vertices().map(|vertex| vertex.data().0), point.xy()) - point.z).abs() > SAME_HEIGHT
        })
    }

    /// Inserts a vertex of the terrain, and returns whether it is new.
    fn insert_terrain_vertex(&mut self, vertex: u32) -> Result<bool> {
        let is_new = self.pending.remove(&vertex);
        if is_new {
            self.insert(self.terrain.points[vertex as usize], &[[vertex; 2]])?;
        }
        Ok(is_new)
    }

    /// Joins the vertices along an edge of the terrain. Returns whether that made a new constraint.
    fn constrain(&mut self, edge: TerrainEdge) -> bool {
        let keys = [[edge[0]; 2], edge, [edge[1]; 2]];
        let mut chain: Vec<Handle> =
            keys.iter().filter_map(|key| self.on_terrain.get(key)).flatten().copied().collect();
        let distance =
            |&handle: &Handle| (self.mesh.vertex(handle).data().0 - self.terrain.points[edge[0] as usize]).xy().norm();
        chain.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        chain.dedup();
        let before = self.mesh.num_constraints();
        for &[from, to] in chain.array_windows() {
            self.mesh.try_add_constraint(from, to);
        }
        self.mesh.num_constraints() > before
    }

    fn insert(&mut self, point: Point, edges: &[TerrainEdge]) -> Result<Handle> {
        let refused =
            |error| Error::new(ErrorKind::Internal, format!("cannot triangulate at {}: {error}", in_plan(point)));
        let handle = self.mesh.insert(Vertex(point)).map_err(refused)?;
        for &edge in edges {
            self.on_terrain.entry(edge).or_default().push(handle);
        }
        Ok(handle)
    }
}
