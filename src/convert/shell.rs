//! Converts one cluster of elements, falling back in steps until its shell is valid.

use rayon::prelude::*;

use super::air::Air;
use super::cutting::{self, Sourced};
use super::frame::Frame;
use super::grouping::Member;
use super::installations::{self, Installation};
use super::labels::{self, Region};
use super::mapping::Role;
use super::parts::{self, Exposure, Part};
use super::report::{Quality, Tally};
use super::{Options, Seal, Source, Stopwatch, coarse, literal, occupancy};
use crate::Result;
use crate::geometry::boundary::{Boundary, Skin};
use crate::geometry::cells::{Complex, Solid};
use crate::geometry::patch::Patch;
use crate::geometry::repair::{self, Piece};
use crate::geometry::validate::{self, Code};
use crate::geometry::{Bounds, Mesh, Point};

/// Metres within which faces share a plane: first as the design has it, then in the retries.
const SNAPPING: [f64; 3] = [0.003, 0.006, 0.012];
/// Metres. The sides of the blocks that a coarse shell is tried with.
const BLOCKS: [f64; 2] = [0.2, 0.8];
/// Cubic metres. A body of less than a litre is a crumb.
const SMALLEST_BODY: f64 = 0.001;
/// Structure with more faces than this is ornament unless it borders on the indoors.
const PLAIN_STRUCTURE: usize = 40;

#[derive(Default)]
pub struct Outcome {
    pub bodies: Vec<Body>,
    pub regions: Vec<Region>,
    pub installations: Vec<Installation>,
    /// The elements whose sheets were given a thickness.
    pub thickened: Vec<usize>,
    pub quality: Quality,
    pub tally: Tally,
}

/// A connected piece of a building, in the result's coordinates.
pub struct Body {
    pub pieces: Vec<Piece>,
    pub volume: f64,
    pub errors: Vec<Code>,
}

struct Cluster<'a> {
    source: &'a Source,
    options: &'a Options,
    stopwatch: &'a Stopwatch,
    frame: Frame,
    parts: Vec<Part>,
    exposures: Vec<Exposure>,
    air: Air,
}

pub fn convert(
    source: &Source,
    members: &[Member],
    origin: Point,
    options: &Options,
    stopwatch: &Stopwatch,
) -> Result<Outcome> {
    let is_fabric = |member: &&Member| matches!(member.role, Role::Fabric(_) | Role::Opening(_));
    let (frame, parts) = stopwatch.time("prepare", || {
        let fabric = members.iter().filter(is_fabric).flat_map(|member| &source.shapes[member.element].meshes);
        let frame =
            Frame::new(fabric, Bounds::around(members.iter().map(|member| source.bounds[member.element])), origin);
        (frame, parts::prepare(source, members, &frame))
    });
    if !members.iter().any(|member| is_fabric(&member)) {
        let exposures: Vec<_> = parts.par_iter().map(|part| part.exposure(None)).collect();
        return Ok(Outcome {
            installations: installations::cut(&parts, &exposures, None, 0.0, &frame),
            ..Outcome::default()
        });
    }
    let air = stopwatch.time("close", || Air::new(&parts, options.closing))?;
    // Without caps, the outdoors may reach any face.
    let filter = (options.seal == Seal::Auto).then_some(&air);
    let exposures: Vec<_> = stopwatch.time("expose", || parts.par_iter().map(|part| part.exposure(filter)).collect());
    let thickened = parts
        .iter()
        .zip(&exposures)
        .filter(|(_, exposure)| exposure.is_thickened)
        .map(|(part, _)| part.element)
        .collect();
    Ok(Outcome { thickened, ..Cluster { source, options, stopwatch, frame, parts, exposures, air }.first_valid() })
}

impl Cluster<'_> {
    fn first_valid(&self) -> Outcome {
        let exact = SNAPPING.into_iter().map(|tolerance| match self.options.seal {
            Seal::Auto => self.attempt(
                self.faces(),
                &self.exposures.iter().flat_map(|exposure| &exposure.skirts).collect::<Vec<_>>(),
                tolerance,
            ),
            seal => {
                let closing = (seal == Seal::Morphological).then_some(self.options.closing);
                let (complex, inside) =
                    self.stopwatch.time("cut", || literal::cells(&self.faces(), closing, tolerance));
                self.finish(&complex, inside, tolerance)
            }
        });
        let coarse = BLOCKS.into_iter().map(|side| {
            let blocks = coarse::faces(&self.air, &self.parts, side);
            let outcome = self.attempt(blocks.iter().map(|(part, patch)| (*part, patch)).collect(), &[], SNAPPING[0]);
            Outcome { quality: outcome.quality.max(Quality::Coarse), ..outcome }
        });
        let mut first = None;
        for (retries, mut outcome) in exact.chain(coarse).enumerate() {
            if outcome.quality != Quality::Invalid {
                outcome.tally.retries = retries;
                return outcome;
            }
            first.get_or_insert(outcome);
        }
        first.unwrap_or_default()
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
                    (is_capping && exposure.patches.len() <= PLAIN_STRUCTURE) || self.air.borders_indoors(part.bounds)
                }
                _ => true,
            };
            let is_useful = |patch: &&_| is_wanted && (part.role != Role::Space || self.air.is_doubtful_before(patch));
            faces.extend(exposure.patches.iter().filter(is_useful).map(|patch| (number, patch)));
        }
        faces
    }

    fn attempt(&self, faces: Vec<Sourced>, skirts: &[&Patch], tolerance: f64) -> Outcome {
        if faces.is_empty() {
            return Outcome::default();
        }
        let complex =
            self.stopwatch.time("cut", || cutting::cells(faces, skirts, &self.air, self.options.closing, tolerance));
        let inside =
            self.stopwatch.time("decide", || occupancy::inside(&complex, &self.parts, &self.air, self.options.closing));
        self.finish(&complex, inside, tolerance)
    }

    fn finish(&self, complex: &Complex, inside: Vec<bool>, tolerance: f64) -> Outcome {
        let Self { parts, air, frame, stopwatch, .. } = self;
        let solid = stopwatch.time("extract", || Solid::new(complex, inside));
        let boundary = stopwatch.time("extract", || Boundary::new(&solid));
        let host_of = |element: usize| self.source.elements[element].host;
        let labelling =
            stopwatch.time("label", || labels::label(&boundary, &solid, parts, air, self.options.closing, host_of));
        let (skins, crumbs): (Vec<_>, Vec<_>) = stopwatch.time("extract", || {
            boundary.skins(&labelling.region_of).into_iter().partition(|skin| skin.mesh.volume() >= SMALLEST_BODY)
        });
        let mut tally = Tally { crumbs: crumbs.len(), ..labelling.tally };

        let (skins, edits) = stopwatch.time("repair", || self.mend(&skins));
        tally.local_edits = edits;
        let bodies = stopwatch.time("validate", || bodies(&skins));
        let installations = stopwatch
            .time("install", || installations::cut(parts, &self.exposures, Some(&solid), 1.2 * tolerance, frame));
        let quality = if bodies.iter().all(|body| body.errors.is_empty()) { Quality::Valid } else { Quality::Invalid };
        Outcome { bodies, regions: labelling.regions, installations, thickened: Vec::new(), quality, tally }
    }

    /// Bodies are mended together, so that they keep clear of one another too.
    fn mend(&self, skins: &[Skin]) -> (Vec<Skin>, usize) {
        let (mut skin, edits) = repair::mend(&Skin::joined(skins));
        skin.mesh.points.iter_mut().for_each(|point| *point = self.frame.place(*point));
        (skin.bodies(), edits)
    }
}

fn bodies(skins: &[Skin]) -> Vec<Body> {
    let body = |skin: &Skin| {
        let (pieces, faults) = repair::valid_shell(skin);
        if std::env::var("DBG").is_ok() && !faults.is_empty() {
            eprintln!("{} faults of {} tris {:?}", faults.len(), skin.regions.len(), &faults[..faults.len().min(4)]);
        }
        Body { pieces, volume: skin.mesh.volume(), errors: faults.iter().map(|fault| fault.code).collect() }
    };
    let mut bodies: Vec<Body> = skins.par_iter().map(body).collect();
    let meshes: Vec<&Mesh> = skins.iter().map(|skin| &skin.mesh).collect();
    for ([_, later], _) in validate::overlaps(&meshes, |_, _| true) {
        if std::env::var("DBG").is_ok() {
            eprintln!("overlap");
        }
        bodies[later].errors.push(Code::PartsOverlap);
    }
    bodies
}
