//! Runs the stages from `prepare` to `rooms` on one cluster, and tries again until its shell is valid.

mod attempt;
mod exterior;
mod splitting;

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};

pub use exterior::{Exterior, LabelledSolid};

use super::inspect::{ClusterInspector, Inspector};
use super::installations;
use super::lower_lods::{self, Block};
use super::options::Options;
use super::prepare::{self, Frame, Ground, Parts};
use super::report::Validity;
use super::rooms::{self, Room};
use super::shell::{self, Attempt, Classification, ShellSolver};
use super::source::grouping::{self, Group, Member};
use super::source::{Role, Source};
use super::stopwatch::Stopwatch;
use crate::geometry::Point;
use crate::geometry::mesh::Patch;
use crate::geometry::terrain::Terrain;
use crate::threads::{drop_aside, in_lanes};
use crate::{Error, ErrorKind, Result};

/// What the clusters of one building have in common.
pub struct Context<'a> {
    pub source: &'a Source,
    pub group: &'a Group,
    /// The point of the project that the result's coordinates are counted from.
    pub origin: Point,
    /// The file's terrain, in the result's coordinates.
    pub terrain: Option<&'a Terrain>,
    pub options: &'a Options,
    pub stopwatch: &'a Stopwatch,
    pub inspector: Option<&'a Inspector>,
}

#[derive(Default)]
pub struct ConvertedCluster {
    pub exterior: Exterior,
    /// The lower levels of detail, if any is wanted. A block that has no valid solid is `None`.
    pub blocks: Vec<Option<Block>>,
    pub rooms: Vec<Room>,
}

/// A cluster that is ready for attempts at its shell.
struct Cluster<'a> {
    context: &'a Context<'a>,
    frame: &'a Frame,
    parts: &'a Parts,
    ground: Ground<'a>,
    solver: ShellSolver<'a>,
    inspector: Option<ClusterInspector<'a>>,
}

/// Converts buildings, as many at a time as there are threads and as the memory is likely to hold.
pub fn convert_side_by_side(buildings: &[Context]) -> Vec<Result<Vec<ConvertedCluster>>> {
    /// The most memory that a building has been seen to take for each triangle of its fabric.
    const BYTES_PER_TRIANGLE: usize = 5000;
    let lanes_for = |&Context { source, group, options, inspector, .. }: &Context| {
        let fabric = group.members.iter().filter(|member| member.role.is_fabric());
        let triangles: usize =
            fabric.flat_map(|member| &source.shapes[member.element].meshes).map(|mesh| mesh.triangles.len()).sum();
        // An inspector numbers the clusters as they come.
        if inspector.is_some() { 1 } else { options.memory_limit / 2 / (BYTES_PER_TRIANGLE * triangles + 1) }
    };
    let lanes = buildings.iter().map(lanes_for).fold(rayon::current_num_threads(), usize::min).max(1);
    in_lanes(buildings, lanes, || (), |(), building| convert_all(building))
}

/// Converts each cluster of a building. A panic is a bug, and becomes an error that costs only this building.
fn convert_all(context: &Context) -> Result<Vec<ConvertedCluster>> {
    let clusters = grouping::clusters(context.source, &context.group.members, context.options.closing);
    let all = || clusters.iter().map(|members| convert(context, members)).collect();
    catch_unwind(AssertUnwindSafe(all)).unwrap_or_else(|panic| {
        let cause = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(Error::new(ErrorKind::Internal, format!("lod3 has a bug: {}", cause.unwrap_or("it panicked"))))
    })
}

fn convert(context: &Context, members: &[Member]) -> Result<ConvertedCluster> {
    let &Context { source, group, origin, options, stopwatch, .. } = context;
    let with_party_walls = group.with_party_walls(source, members);
    let (frame, mut parts) = stopwatch.time("prepare", || prepare::prepare(source, &with_party_walls, origin));
    let inspector = context.inspector.map(|inspector| inspector.next_cluster(source, group, origin, frame));
    if let Some(inspector) = &inspector {
        inspector.parts(&parts)?;
    }
    let make_rooms_of_spaces = |parts: &Parts| {
        if options.rooms { stopwatch.time("rooms", || rooms::of_spaces(source, parts, &frame)) } else { Vec::new() }
    };
    let without_shell = |parts: &Parts, is_lattice: bool| {
        let as_classed = |member: &Member| Member { role: source.role(member.element), ..*member };
        let members = if is_lattice { members.iter().map(as_classed).collect() } else { members.to_vec() };
        let installations = stopwatch.time("installations", || installations::without_shell(source, &members, origin));
        let exterior = Exterior { installations, is_lattice, ..Exterior::default() };
        Ok(ConvertedCluster { exterior, blocks: Vec::new(), rooms: make_rooms_of_spaces(parts) })
    };
    if !parts.iter().any(|part| part.role.makes_shell()) {
        return without_shell(&parts, false);
    }
    let cluster = Cluster::new(context, &frame, &mut parts, inspector)?;
    if cluster.is_lattice() {
        return without_shell(cluster.parts, true);
    }
    // The iterator is lazy, so an attempt is made only if those before it were invalid.
    let attempts = || first_valid(Attempt::ALL.into_iter().map(|attempt| cluster.attempt(attempt)));
    let (exterior, rooms_of_spaces) = rayon::join(attempts, || make_rooms_of_spaces(cluster.parts));
    let mut exterior =
        Exterior { has_enlarged_voxels: cluster.solver.classification.has_enlarged_voxels(), ..exterior? };
    let guesses = prepare::findings(source, cluster.parts, &frame, |element| exterior.has_face_of(element));
    exterior.findings.extend(guesses);

    let has_spaces = group.members.iter().any(|member| source.role(member.element) == Role::Space);
    let make_rooms = || if options.rooms && !has_spaces { cluster.rooms_of_voids(&exterior) } else { rooms_of_spaces };
    let (blocks, rooms) = rayon::join(|| cluster.blocks(&exterior.shell), make_rooms);
    let ShellSolver { classification, exposures, .. } = cluster.solver;
    drop_aside((parts, classification, exposures));
    Ok(ConvertedCluster { exterior, blocks, rooms })
}

/// Returns the first attempt that is valid. If none is, it returns the very first, which is truest to the file.
fn first_valid(attempts: impl Iterator<Item = Result<Exterior>>) -> Result<Exterior> {
    let mut first = None;
    let affordable = attempts.filter(|exterior| !exterior.as_ref().is_ok_and(|exterior| exterior.is_too_costly));
    for (retries, exterior) in affordable.enumerate() {
        let exterior = exterior?;
        // A retry that loses the whole building has no faults, but is no remedy.
        if exterior.validity() != Validity::Invalid && (retries == 0 || !exterior.shell.bodies.is_empty()) {
            return Ok(Exterior { retries: retries + exterior.retries, ..exterior });
        }
        first.get_or_insert(exterior);
    }
    Ok(first.unwrap_or_default())
}

impl<'a> Cluster<'a> {
    fn new(
        context: &'a Context,
        frame: &'a Frame,
        parts: &'a mut Parts,
        inspector: Option<ClusterInspector<'a>>,
    ) -> Result<Self> {
        let &Context { source, group, terrain, options, stopwatch, .. } = context;
        let ground_floor = group.description(source).ground_floor();
        let ground = Ground::new(terrain, ground_floor, parts, *frame);
        let classify =
            || Classification::new(parts, &ground, options.closing, group.kind(source), options.memory_limit / 2);
        let classification = stopwatch.time("classification", classify)?;
        stopwatch.time("classification", || shell::promote_enclosing_proxies(parts, &classification));
        let solver = ShellSolver::new(parts, classification, options, stopwatch);
        if let Some(inspector) = &inspector {
            inspector.classification(&solver.classification)?;
            inspector.exposure(&solver.candidate_faces(), parts)?;
        }
        Ok(Self { context, frame, parts, ground, solver, inspector })
    }

    /// Whether it is nothing but beams and columns that enclose no air, and that look in so many directions that their
    /// union would be a shell of no use, and of great cost.
    fn is_lattice(&self) -> bool {
        /// A frame on a grid, with its braces and its rafters, has far fewer directions.
        const MOST_DIRECTIONS_OF_A_FRAME: usize = 2000;
        /// Directions are told apart if their coordinates differ by one part in this many.
        const BINS: f64 = 1000.0;
        let fabric = || self.parts.iter().zip(&self.solver.exposures).filter(|(part, _)| part.role.makes_shell());
        let direction =
            |patch: &Patch| <[i32; 3]>::from(patch.normal.map(|coordinate| (coordinate * BINS).round() as i32));
        fabric().all(|(part, _)| self.context.source.role(part.element) == Role::Structure)
            && self.solver.classification.indoors.population() == 0
            && fabric().flat_map(|(_, exposure)| &exposure.patches).map(direction).collect::<BTreeSet<_>>().len()
                > MOST_DIRECTIONS_OF_A_FRAME
    }

    fn blocks(&self, shell: &LabelledSolid) -> Vec<Option<Block>> {
        if shell.bodies.is_empty() || !self.context.options.wants_lower_lods() {
            return Vec::new();
        }
        self.context.stopwatch.time("lower_lods", || lower_lods::blocks(&shell.boundary, &shell.regions, self.frame))
    }

    fn rooms_of_voids(&self, exterior: &Exterior) -> Vec<Room> {
        let Context { source, stopwatch, .. } = self.context;
        let (is_in_shell, classification) = (|element| exterior.has_face_of(element), &self.solver.classification);
        stopwatch.time("rooms", || rooms::of_voids(source, self.parts, is_in_shell, classification, self.frame))
    }
}

#[cfg(test)]
mod tests;
