//! Converts one cluster of elements, falling back in steps until its shell is valid.

use std::collections::BTreeSet;

use rayon::prelude::*;

use crate::Result;
use crate::convert::air::Air;
use crate::convert::cutting::{self, Sourced};
use crate::convert::frame::Frame;
use crate::convert::functions::CANOPY;
use crate::convert::grouping::{Group, Member};
use crate::convert::installations::{self, Installation};
use crate::convert::labels::{self, Labelling, Region, Subject};
use crate::convert::levels::{self, Block};
use crate::convert::mapping::Role;
use crate::convert::parts::{self, Exposure, Part};
use crate::convert::protrusions::{self, Protrusion};
use crate::convert::report::{Quality, Tally};
use crate::convert::rooms::{self, Room};
use crate::convert::{Options, Seal, Source, Stopwatch, coarse, literal, occupancy};
use crate::geometry::bsp::{Boundary, CellComplex, CellUnion};
use crate::geometry::mesh::{LabelledMesh, Patch};
use crate::geometry::repair::{self, RegionPolygon};
use crate::geometry::validate::{self, Code};
use crate::geometry::{Bounds, Mesh, Point, Vector};
use crate::ifc::Construction;
use crate::model::Label;
use crate::threads::drop_aside;

/// Metres within which faces share a plane: first as the design has it, then in the retries.
const SNAPPING: [f64; 3] = [0.003, 0.006, 0.012];
/// Metres. The sides of the blocks that a coarse shell is tried with.
const BLOCKS: [f64; 2] = [0.2, 0.8];
/// Cubic metres. A body of less than a litre is a crumb.
const SMALLEST_BODY: f64 = 0.001;
/// Structure with more faces than this is ornament unless it borders on the indoors.
const PLAIN_STRUCTURE: usize = 40;
/// A face within this many times the snapping tolerance of the shell may have been snapped onto it.
const ON_SHELL: f64 = 1.2;
const THICKENED: &str = "it is an open sheet, and was given a thickness of 1 cm";
const CRUMBLED: &str = "a loose piece of it, of less than a litre, was dropped";

#[derive(Default)]
pub struct Outcome {
    pub bodies: Vec<Body>,
    pub regions: Vec<Region>,
    /// Those with a face in the shell or in one of its protrusions.
    pub outer_elements: BTreeSet<usize>,
    /// Of all bodies, in the cluster's frame and not yet repaired.
    skin: LabelledMesh,
    pub installations: Vec<Installation>,
    pub protrusions: Protrusions,
    /// The lower levels of detail, if any is wanted.
    pub blocks: Vec<Option<Block>>,
    pub rooms: Vec<Room>,
    /// Elements that are not in the result as the file has them, and how so.
    pub changes: Vec<(usize, &'static str)>,
    pub quality: Quality,
    pub tally: Tally,
}

/// A connected piece of a building, in the result's coordinates.
pub struct Body {
    pub pieces: Vec<RegionPolygon>,
    pub volume: f64,
    pub errors: Vec<Code>,
}

/// What was taken out of the shell for its shape.
#[derive(Default)]
pub struct Protrusions {
    /// Each with its function.
    pub bodies: Vec<(&'static str, Body)>,
    pub regions: Vec<Region>,
}

impl Outcome {
    /// Those of the shell and of its protrusions.
    pub fn outer_regions(&self) -> impl Iterator<Item = &Region> {
        self.regions.iter().chain(&self.protrusions.regions)
    }
}

impl Body {
    pub fn bounds(&self) -> Bounds {
        Bounds::of(self.pieces.iter().flat_map(|piece| piece.polygon.points()))
    }
}

struct Cluster<'a> {
    source: &'a Source,
    options: &'a Options,
    stopwatch: &'a Stopwatch,
    frame: Frame,
    parts: Vec<Part>,
    exposures: Vec<Exposure>,
    air: Air,
    /// The height of the ground floor, in the frame.
    ground: f64,
}

pub fn convert(
    source: &Source,
    group: &Group,
    members: &[Member],
    origin: Point,
    options: &Options,
    stopwatch: &Stopwatch,
) -> Result<Outcome> {
    let (frame, parts) = stopwatch.time("prepare", || parts::prepare(source, members, origin));
    let of_spaces = |parts: &[Part]| {
        if options.rooms { stopwatch.time("rooms", || rooms::of_spaces(source, parts, &frame)) } else { Vec::new() }
    };
    if !parts.iter().any(|part| part.role.makes_shell()) {
        return Ok(Outcome {
            installations: uncut(source, members, origin),
            rooms: of_spaces(&parts),
            ..Outcome::default()
        });
    }
    let cluster = Cluster::new(source, group, frame, parts, options, stopwatch)?;
    let (mut outcome, rooms) = rayon::join(|| cluster.first_valid(), || of_spaces(&cluster.parts));
    outcome.tally.has_enlarged_voxels = cluster.air.has_enlarged_voxels();
    let has_spaces = group.members.iter().any(|member| source.castings[member.element].role == Role::Space);
    let rooms = || if options.rooms && !has_spaces { cluster.voids(&outcome) } else { rooms };
    (outcome.blocks, outcome.rooms) = rayon::join(|| cluster.blocks(&outcome), rooms);
    drop_aside((cluster.parts, cluster.exposures, cluster.air));
    Ok(outcome)
}

/// Elements as installations, with no shell to cut them.
pub fn uncut(source: &Source, members: &[Member], origin: Point) -> Vec<Installation> {
    let (frame, parts) = parts::prepare(source, members, origin);
    let exposures: Vec<_> = parts.par_iter().with_max_len(1).map(|part| part.exposure(None)).collect();
    installations::cut(&parts, &exposures, None, 0.0, &frame)
}

impl<'a> Cluster<'a> {
    fn new(
        source: &'a Source,
        group: &Group,
        frame: Frame,
        parts: Vec<Part>,
        options: &'a Options,
        stopwatch: &'a Stopwatch,
    ) -> Result<Self> {
        let air = stopwatch.time("close", || Air::new(&parts, options.closing, options.kind.unwrap_or_default()))?;
        // Without caps, the outdoors may reach any face.
        let filter = (options.seal == Seal::Auto).then_some(&air);
        let exposures =
            stopwatch.time("expose", || parts.par_iter().with_max_len(1).map(|part| part.exposure(filter)).collect());
        let stated = group.building.and_then(|building| source.buildings[building].ground_floor());
        let ground = stated.map_or(air.bounds.low.z, |height| frame.local_height(height).max(air.bounds.low.z));
        Ok(Self { source, options, stopwatch, frame, parts, exposures, air, ground })
    }

    fn blocks(&self, outcome: &Outcome) -> Vec<Option<Block>> {
        if outcome.bodies.is_empty() || !self.options.lods[..3].contains(&true) {
            return Vec::new();
        }
        self.stopwatch.time("levels", || levels::blocks(&outcome.skin, &outcome.regions, &self.frame))
    }

    fn voids(&self, outcome: &Outcome) -> Vec<Room> {
        let in_shell = |element: usize| outcome.outer_elements.contains(&element);
        let Self { source, parts, air, frame, .. } = self;
        self.stopwatch.time("rooms", || rooms::of_voids(source, parts, in_shell, air, self.options.closing, frame))
    }

    fn first_valid(&self) -> Outcome {
        let exact = SNAPPING.into_iter().map(|tolerance| self.exact(tolerance));
        first_valid(exact.chain(BLOCKS.into_iter().map(|side| self.coarse(side))))
    }

    fn exact(&self, tolerance: f64) -> Outcome {
        if self.options.seal == Seal::Auto {
            let skirts: Vec<&Patch> = self.exposures.iter().flat_map(|exposure| &exposure.skirts).collect();
            return self.capped(self.faces(), &skirts, tolerance);
        }
        let closing = (self.options.seal == Seal::Morphological).then_some(self.options.closing);
        let (complex, inside) = self.stopwatch.time("cut", || literal::cells(&self.faces(), closing, tolerance));
        self.finish(&complex, inside, tolerance)
    }

    fn coarse(&self, side: f64) -> Outcome {
        let blocks = coarse::faces(&self.air, &self.parts, side);
        let outcome = self.capped(blocks.iter().map(|(part, patch)| (*part, patch)).collect(), &[], SNAPPING[0]);
        Outcome { quality: outcome.quality.max(Quality::Coarse), ..outcome }
    }

    /// The faces that may bound the shell.
    fn faces(&self) -> Vec<Sourced<'_>> {
        let is_capping = self.options.seal == Seal::Auto;
        let mut faces = Vec::new();
        for ((part, exposure), number) in self.parts.iter().zip(&self.exposures).zip(0..) {
            let is_wanted = match part.role {
                Role::Fitting => false,
                Role::Space => is_capping && self.air.rooms.contains(&(number as usize)),
                Role::Structure | Role::Proxy => {
                    (is_capping && !exposure.is_simplified && exposure.patches.len() <= PLAIN_STRUCTURE)
                        || self.air.borders_indoors(part.bounds)
                }
                _ => true,
            };
            let is_useful = |patch: &&_| is_wanted && (part.role != Role::Space || self.air.is_doubtful_before(patch));
            faces.extend(exposure.patches.iter().filter(is_useful).map(|patch| (number, patch)));
        }
        faces
    }

    fn capped(&self, faces: Vec<Sourced>, skirts: &[&Patch], tolerance: f64) -> Outcome {
        if faces.is_empty() {
            return Outcome::default();
        }
        let complex =
            self.stopwatch.time("cut", || cutting::cells(faces, skirts, &self.air, self.options.closing, tolerance));
        let inside =
            self.stopwatch.time("decide", || occupancy::inside(&complex, &self.parts, &self.air, self.options.closing));
        let outcome = self.finish(&complex, inside, tolerance);
        drop_aside(complex);
        outcome
    }

    fn finish(&self, complex: &CellComplex, inside: Vec<bool>, tolerance: f64) -> Outcome {
        let solid = self.stopwatch.time("extract", || CellUnion::new(complex, inside));
        let install =
            || installations::cut(&self.parts, &self.exposures, Some(&solid), ON_SHELL * tolerance, &self.frame);
        let (mut outcome, installations) =
            rayon::join(|| self.divided(&solid), || self.stopwatch.time("install", install));
        let thickened = self.parts.iter().zip(&self.exposures).filter(|(_, exposure)| exposure.is_thickened);
        outcome.changes.extend(thickened.map(|(part, _)| (part.element, THICKENED)));
        Outcome { installations, ..outcome }
    }

    /// The shell without its protrusions, if all come out valid; else the shell with them.
    fn divided(&self, whole: &CellUnion) -> Outcome {
        let find =
            || self.stopwatch.time("protrude", || protrusions::find(whole, self.source, &self.parts, self.ground));
        let found = if self.options.kind.unwrap_or_default() == Construction::Building { find() } else { Vec::new() };
        let surface =
            |solid: &CellUnion, is_shell: bool| self.surface(Subject { solid, whole: &whole.inside, is_shell });
        if !found.is_empty() {
            let (mut kept, mut taken) = (whole.inside.clone(), vec![false; whole.inside.len()]);
            found.iter().flat_map(|own| &own.cells).for_each(|&cell| (kept[cell], taken[cell]) = (false, true));
            let (mut shell, rest) = rayon::join(
                || surface(&CellUnion::new(whole.complex, kept), true),
                || surface(&CellUnion::new(whole.complex, taken), false),
            );
            if shell.quality.max(rest.quality) == Quality::Valid {
                shell.tally += rest.tally;
                shell.changes.extend(rest.changes);
                shell.outer_elements.extend(rest.outer_elements);
                return Outcome { protrusions: self.named(&found, rest.bodies, rest.regions), ..shell };
            }
        }
        surface(whole, true)
    }

    /// Gives each body the function of the protrusion that it came from.
    fn named(&self, found: &[Protrusion], bodies: Vec<Body>, mut regions: Vec<Region>) -> Protrusions {
        let name = |body: Body| {
            let middle = body.bounds().centre();
            let distance = |own: &Protrusion| (self.frame.place(own.bounds.centre()) - middle).norm();
            Some((found.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))?.function, body))
        };
        let bodies: Vec<_> = bodies.into_iter().filter_map(name).collect();
        for piece in bodies.iter().filter(|(function, _)| *function == CANOPY).flat_map(|(_, body)| &body.pieces) {
            let label = &mut regions[piece.region as usize].label;
            *label = if *label == Label::OuterFloor { Label::Roof } else { *label };
        }
        Protrusions { bodies, regions }
    }

    /// The labelled, repaired and validated bodies of a solid.
    fn surface(&self, subject: Subject) -> Outcome {
        let Self { parts, air, options, stopwatch, .. } = self;
        let boundary = stopwatch.time("extract", || Boundary::new(subject.solid));
        let host_of = |element: usize| self.source.elements[element].host;
        let Labelling { regions, region_of, tally } =
            stopwatch.time("label", || labels::label(&boundary, subject, parts, air, options, host_of));
        let skins = stopwatch.time("extract", || boundary.skins(&region_of));
        let (skins, crumbs): (Vec<_>, Vec<_>) = skins.into_iter().partition(|skin| skin.mesh.volume() >= SMALLEST_BODY);
        let skin = LabelledMesh::joined(&skins);
        let (skins, local_edits) = stopwatch.time("repair", || self.mend(&skin));
        let bodies = stopwatch.time("validate", || bodies(&skins));

        let crumbled = crumbs.iter().flat_map(|crumb| &crumb.regions);
        let changes = crumbled.filter_map(|&region| Some((regions[region as usize].element?, CRUMBLED))).collect();
        let quality = if bodies.iter().all(|body| body.errors.is_empty()) { Quality::Valid } else { Quality::Invalid };
        let tally = Tally { crumbs: crumbs.len(), local_edits, ..tally };
        let covers = boundary.tiles.iter().flat_map(|tile| &tile.facet.covers);
        let outer_elements = covers.map(|cover| parts[cover.source as usize].element).collect();
        Outcome { bodies, regions, outer_elements, skin, changes, quality, tally, ..Outcome::default() }
    }

    /// Bodies are mended together, so that they keep clear of one another too.
    fn mend(&self, skin: &LabelledMesh) -> (Vec<LabelledMesh>, usize) {
        let (mut skin, edits) = repair::mend(skin);
        let mut outward = vec![Vector::zeros(); skin.mesh.points.len()];
        // Buildings may share a wall, and rounding to the nearest would push them into each other.
        for triangle in (0..skin.regions.len()).filter(|_| self.source.buildings.len() > 1) {
            skin.mesh.triangles[triangle]
                .iter()
                .for_each(|&vertex| outward[vertex as usize] += skin.mesh.area_vector(triangle));
        }
        skin.mesh
            .points
            .iter_mut()
            .zip(outward)
            .for_each(|(point, outward)| *point = self.frame.place_behind(*point, outward));
        (skin.components(), edits)
    }
}

/// The first attempt that is valid; or else the very first, which is truest to the file.
fn first_valid(attempts: impl Iterator<Item = Outcome>) -> Outcome {
    let mut first = None;
    for (retries, mut outcome) in attempts.enumerate() {
        if outcome.quality != Quality::Invalid && (retries == 0 || !outcome.bodies.is_empty()) {
            outcome.tally.retries = retries;
            return outcome;
        }
        first.get_or_insert(outcome);
    }
    first.unwrap_or_default()
}

fn bodies(skins: &[LabelledMesh]) -> Vec<Body> {
    let body = |skin: &LabelledMesh| {
        let (pieces, faults) = repair::valid_shell(skin);
        Body { pieces, volume: skin.mesh.volume(), errors: faults.iter().map(|fault| fault.code).collect() }
    };
    let mut bodies: Vec<Body> = skins.par_iter().map(body).collect();
    let meshes: Vec<&Mesh> = skins.iter().map(|skin| &skin.mesh).collect();
    for ([_, later], _) in validate::overlaps(&meshes, |_, _| true) {
        bodies[later].errors.push(Code::PartsOverlap);
    }
    bodies
}

#[cfg(test)]
mod tests;
