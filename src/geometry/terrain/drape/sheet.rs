//! The triangulation of one area, which takes on as much of the ground as it needs.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};
use spade::handles::FixedVertexHandle as Handle;
use spade::{ConstrainedDelaunayTriangulation, HasPosition, Triangulation, mitigate_underflow};

use super::ground::{Edge, Ground, height_on};
use super::outline::Node;
use super::{SNAP, at};
use crate::geometry::{Point, cyclic_pairs};
use crate::{Error, ErrorKind, Result};

struct Vertex(Point);

impl HasPosition for Vertex {
    type Scalar = f64;

    fn position(&self) -> spade::Point2<f64> {
        mitigate_underflow(spade::Point2::new(self.0.x, self.0.y))
    }
}

pub struct Sheet<'a> {
    ground: &'a Ground,
    /// Each edge knows whether it is on the outline.
    mesh: ConstrainedDelaunayTriangulation<Vertex, (), bool>,
    /// The vertices that lie on an edge of the ground, or at a vertex of it.
    on_ground: FxHashMap<Edge, Vec<Handle>>,
    /// The ground's vertices within the outline.
    inner: BTreeSet<u32>,
}

/// What a triangle strays from the most.
enum Miss {
    Vertex(u32),
    Edge(Edge, Point),
}

impl<'a> Sheet<'a> {
    /// With only its outline. `bordering` are the ground's vertices on that, be they among its nodes or not.
    pub fn new(ground: &'a Ground, outline: Vec<Vec<Node>>, bordering: &FxHashSet<u32>) -> Result<Self> {
        let (mesh, on_ground, inner) = Default::default();
        let mut sheet = Self { ground, mesh, on_ground, inner };
        for nodes in outline {
            let handles = nodes.iter().map(|node| sheet.insert(node.point, &node.edges)).collect::<Result<Vec<_>>>()?;
            for (pair, node) in handles.windows(2).zip(&nodes).filter(|(pair, _)| pair[0] != pair[1]) {
                let edges = sheet.mesh.try_add_constraint(pair[0], pair[1]);
                if edges.is_empty() {
                    return Err(Error::bad_argument(format!(
                        "the area's outline crosses itself near {}",
                        at(node.point)
                    ))
                    .with_hint("Mend it with ST_MakeValid."));
                }
                for edge in edges {
                    *sheet.mesh.undirected_edge_data_mut(edge.as_undirected()).data_mut() ^= true;
                }
            }
        }
        let inner = sheet.triangles().into_iter().flat_map(|corners| ground.vertices_in(corners));
        sheet.inner = inner.filter(|vertex| !bordering.contains(vertex)).collect();
        Ok(sheet)
    }

    /// Takes on every vertex and edge of the ground.
    pub fn follow_exactly(&mut self) -> Result<()> {
        let plans = self.triangles().into_iter().map(|corners| corners.map(|corner| corner.xy()));
        let edges: FxHashSet<Edge> = plans.flat_map(|plan| self.ground.edges_near(&plan)).collect();
        // In rounds of doubling size that are spread evenly: row by row, each vertex would flip a row of edges.
        let mut vertices = Vec::from_iter(self.inner.iter().copied());
        vertices.sort_unstable_by_key(|vertex| (Reverse(vertex.wrapping_mul(0x9e37_79b9).leading_zeros()), *vertex));
        vertices.into_iter().try_for_each(|vertex| self.adopt(vertex).map(drop))?;
        BTreeSet::from_iter(edges).into_iter().for_each(|edge| _ = self.constrain(edge));
        Ok(())
    }

    /// Refines until no height is off by more than `max_error`. Two flat-faced surfaces are furthest
    /// apart at a vertex or where their edges cross, so only those places are looked at.
    /// False if that takes more vertices than the ground has, as it does where the ground overlaps itself.
    pub fn follow_within(&mut self, max_error: f64) -> Result<bool> {
        let (mut seen, most) = (FxHashSet::default(), 2 * (self.mesh.num_vertices() + self.inner.len()) + 100);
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
                    Some(Miss::Vertex(vertex)) => _ = self.adopt(vertex)?,
                    Some(Miss::Edge(edge, point)) => self.bend_along(edge, point)?,
                }
            }
            if size == (self.mesh.num_vertices(), self.mesh.num_constraints()) {
                return Ok(is_close);
            }
        }
        Ok(false)
    }

    /// Those within the outline, anticlockwise.
    pub fn triangles(&self) -> Vec<[Point; 3]> {
        self.faces().into_iter().map(|face| self.corners(face)).collect()
    }

    fn corners(&self, face: [Handle; 3]) -> [Point; 3] {
        face.map(|handle| self.mesh.vertex(handle).data().0)
    }

    /// Walks in from the outside, and changes sides at the outline.
    fn faces(&self) -> Vec<[Handle; 3]> {
        let mut is_inside = vec![None; self.mesh.num_all_faces()];
        let mut doors: Vec<_> = self.mesh.convex_hull().map(|edge| (edge, false)).collect();
        while let Some((door, was_inside)) = doors.pop() {
            let Some(face) = door.rev().face().as_inner().filter(|face| is_inside[face.index()].is_none()) else {
                continue;
            };
            let side = was_inside != *door.as_undirected().data().data();
            is_inside[face.index()] = Some(side);
            doors.extend(face.adjacent_edges().map(|edge| (edge, side)));
        }
        let inside = self.mesh.inner_faces().filter(|face| is_inside[face.index()] == Some(true));
        inside.map(|face| face.vertices().map(|vertex| vertex.fix())).collect()
    }

    fn miss(&self, corners: [Point; 3], max_error: f64) -> Option<Miss> {
        let worst = |misses: &mut dyn Iterator<Item = (f64, Miss)>| {
            misses
                .filter(|(error, _)| error.abs() > max_error)
                .max_by(|a, b| a.0.abs().total_cmp(&b.0.abs()))
                .map(|(_, miss)| miss)
        };
        let vertices = self.ground.vertices_in(corners).into_iter().filter(|vertex| self.inner.contains(vertex));
        let off = |point: Point| point.z - height_on(corners, point.xy());
        worst(&mut vertices.map(|vertex| (off(self.ground.points[vertex as usize]), Miss::Vertex(vertex)))).or_else(
            || {
                worst(&mut cyclic_pairs(&corners).flat_map(|(from, to)| {
                    let length = (to - from).xy().norm();
                    let crossings = self.ground.crossings(from.xy(), to.xy()).into_iter();
                    let between = crossings.filter(move |crossing| (SNAP..length - SNAP).contains(&crossing.along));
                    between.map(move |own| {
                        (own.point.z - from.lerp(&to, own.along / length).z, Miss::Edge(own.edge, own.point))
                    })
                }))
            },
        )
    }

    /// The ground's own vertices and edge come first; only failing those, a new vertex on that edge.
    fn bend_along(&mut self, edge: Edge, point: Point) -> Result<()> {
        let has_grown = self.adopt(edge[0])? | self.adopt(edge[1])?;
        if !has_grown && !self.constrain(edge) && self.is_crossed_at(point) {
            self.insert(point, &[edge])?;
        }
        Ok(())
    }

    /// Whether the sheet is still off the ground at a point, after what was done for its neighbours.
    fn is_crossed_at(&self, point: Point) -> bool {
        let face = match self.mesh.locate(Vertex(point).position()) {
            spade::PositionInTriangulation::OnFace(face) => Some(self.mesh.face(face)),
            spade::PositionInTriangulation::OnEdge(edge) => self.mesh.directed_edge(edge).face().as_inner(),
            _ => None,
        };
        face.is_some_and(|face| {
            (height_on(face.vertices().map(|own| own.data().0), point.xy()) - point.z).abs() > 100.0 * SNAP
        })
    }

    /// Whether the vertex is new.
    fn adopt(&mut self, vertex: u32) -> Result<bool> {
        let is_new = self.inner.remove(&vertex);
        if is_new {
            self.insert(self.ground.points[vertex as usize], &[[vertex; 2]])?;
        }
        Ok(is_new)
    }

    /// Joins the vertices along an edge of the ground. Whether that made any new constraint.
    fn constrain(&mut self, edge: Edge) -> bool {
        let keys = [[edge[0]; 2], edge, [edge[1]; 2]];
        let mut chain: Vec<Handle> = keys.iter().filter_map(|key| self.on_ground.get(key)).flatten().copied().collect();
        let distance =
            |&handle: &Handle| (self.mesh.vertex(handle).data().0 - self.ground.points[edge[0] as usize]).xy().norm();
        chain.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        chain.dedup();
        let before = self.mesh.num_constraints();
        chain.windows(2).for_each(|pair| _ = self.mesh.try_add_constraint(pair[0], pair[1]));
        self.mesh.num_constraints() > before
    }

    fn insert(&mut self, point: Point, edges: &[Edge]) -> Result<Handle> {
        let refused = |error| Error::new(ErrorKind::Internal, format!("cannot triangulate at {}: {error}", at(point)));
        let handle = self.mesh.insert(Vertex(point)).map_err(refused)?;
        edges.iter().for_each(|&edge| self.on_ground.entry(edge).or_default().push(handle));
        Ok(handle)
    }
}
