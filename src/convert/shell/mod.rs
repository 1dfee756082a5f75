//! Decides which space is inside a building. The module `convert` defines the words that are used here.
//!
//! # How a cell comes to be inside
//!
//! 1. `classification` makes a coarse guess on voxels: which air is surely indoors, which is surely outdoors, and
//!    which is unknown.
//! 2. `exposure` keeps the faces of the parts that lie near the outdoors, as only those can bound the shell.
//! 3. `partition` cuts space into convex cells, exactly, along the planes of those faces.
//! 4. `graph_cut` calls each cell inside or outside. Indoor air and the material of walls draw a cell in, and
//!    outdoor air draws it out. Every facet between an inside cell and an outside one has a cost, which is low
//!    where a face of the file covers it. The cheapest choice therefore follows the building's faces, and crosses
//!    each gap between them with a flat cap where the gap is narrowest.
//! 5. Any outside cells that are then enclosed by inside ones are taken in too.
//!
//! The voxels only weigh in on the choice. Every face of the result lies in an exact plane, and has no steps.
//!
//! `curved_covers` then sees to it that no part of a curved surface counts as a gap, and `smoothing` changes the choice
//! around a flaw that repair could not mend.
//!
//! Two other ways lead to cells. `exact_union` serves the options that seal by morphology or not at all, and
//! `fallback` replaces the faces by cubes when no attempt with the true ones was valid.
//!
//! # Invariant
//!
//! Whatever the input, the result is a choice of cells, so its boundary is closed.

mod classification;
mod curved_covers;
mod enclosing;
mod exact_union;
mod exposure;
mod fallback;
pub mod graph_cut;
mod leaks;
pub mod partition;
mod slots;
pub mod smoothing;

use std::cell::LazyCell;

use rayon::prelude::*;

pub use classification::{AirClass, Classification};
pub use enclosing::promote_enclosing_proxies;
pub use exposure::{Exposure, PartFace};
pub use leaks::Hole;
use partition::Purpose;

use super::options::{Options, Seal};
use super::prepare::{PartId, Parts, PerPart};
use super::source::Role;
use super::stopwatch::Stopwatch;
use crate::geometry::bsp::{Cell, CellComplex, PerCell};
use crate::geometry::mesh::Patch;
use crate::geometry::tolerance::SNAP;
use crate::geometry::{Bounds, BoundsIndex};

/// Structure with more exposed faces than this is ornament, and stays out of the shell unless it borders on the
/// indoors.
const MOST_FACES_OF_PLAIN_STRUCTURE: usize = 40;

/// The side of the cubes that the fallback tries first, which keep the shape of windows and eaves.
const SMALL_CUBE: f64 = 0.2;
/// The side of the cubes that it tries last, which are too few to go wrong.
const LARGE_CUBE: f64 = 0.8;

/// More small cubes than this would take minutes.
const MOST_CUBES: f64 = 1e8;
/// The memory that an attempt takes for each cell, and for each side of a cube.
const BYTES_PER_CELL: usize = 3500;
const BYTES_PER_SQUARE: usize = 1000;

/// One way to get cells. [`Attempt::ALL`] are tried in turn until a shell is valid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Attempt {
    /// The faces of the parts are snapped to common planes within this distance.
    Snapped(f64),
    /// The building is replaced by cubes with this side.
    Cubes(f64),
}

/// What all attempts at the shell of one cluster start from.
pub struct ShellSolver<'a> {
    parts: &'a Parts,
    options: &'a Options,
    stopwatch: &'a Stopwatch,
    pub classification: Classification,
    pub exposures: PerPart<Exposure>,
}

/// A cell complex, and which of its cells are inside.
pub struct DecidedCells {
    pub complex: CellComplex<PartId>,
    pub inside: PerCell<bool>,
    /// The name of the stage that decided.
    pub stage: &'static str,
}

/// Why an attempt gave no cells.
pub enum NoCells {
    /// There is no face to cut along.
    NoFaces,
    /// They would pass the limit on memory.
    TooMany,
}

impl Default for Attempt {
    fn default() -> Self {
        Self::ALL[0]
    }
}

impl Attempt {
    pub const ALL: [Self; 5] = [
        Self::Snapped(SNAP),
        Self::Snapped(2.0 * SNAP),
        Self::Snapped(4.0 * SNAP),
        Self::Cubes(SMALL_CUBE),
        Self::Cubes(LARGE_CUBE),
    ];

    /// The distance within which its faces share a plane.
    pub fn snap(self) -> f64 {
        match self {
            Self::Snapped(snap) => snap,
            Self::Cubes(_) => SNAP,
        }
    }
}

impl<'a> ShellSolver<'a> {
    /// Takes the classification, which is step 1, and finds the exposed faces, which is step 2.
    pub fn new(
        parts: &'a Parts,
        classification: Classification,
        options: &'a Options,
        stopwatch: &'a Stopwatch,
    ) -> Self {
        // Where gaps get no caps, the outdoors may reach any face.
        let near_outdoors = if options.seal == Seal::Auto { Some(&classification) } else { None };
        let expose = |part| Exposure::new(part, near_outdoors);
        let exposures: Vec<_> =
            stopwatch.time("exposure", || parts.raw.par_iter().with_max_len(1).map(expose).collect());
        Self { parts, options, stopwatch, classification, exposures: exposures.into() }
    }

    /// Whether small cubes are worth trying, within the limit on memory.
    fn can_afford(&self, side: f64) -> bool {
        let area: f64 = self.exposures.iter().flat_map(|exposure| &exposure.patches).map(|patch| patch.area).sum();
        area / side.powi(2) <= (self.options.memory_limit / BYTES_PER_SQUARE) as f64
            && self.classification.bounds.size().product() / side.powi(3) <= MOST_CUBES
    }

    /// Partitions space and chooses cells, which are steps 3 to 5.
    /// Where gaps get caps, all that lies in the `plugs` is inside too.
    pub fn decide(&self, attempt: Attempt, plugs: &[Bounds]) -> Result<DecidedCells, NoCells> {
        let most_cells = self.options.memory_limit / BYTES_PER_CELL;
        match (attempt, self.options.seal) {
            (Attempt::Snapped(snap), Seal::Auto) => {
                let of_plugs: Vec<Patch> = plugs.iter().flat_map(|&plug| fallback::sides_of_cube(plug)).collect();
                let of_borders = self.exposures.iter().flat_map(|exposure| &exposure.border_guides);
                let mut cells = self.cut_and_choose(
                    self.candidate_faces(),
                    &Vec::from_iter(of_borders.chain(&of_plugs)),
                    snap,
                    most_cells,
                )?;
                if !plugs.is_empty() {
                    let is_in_plug = |cell: &Cell| {
                        plugs.iter().any(|plug| {
                            [cell.bounds.low, cell.bounds.high].iter().all(|&corner| plug.grown(snap).contains(corner))
                        })
                    };
                    let plugged = cells
                        .complex
                        .cells
                        .iter()
                        .zip(&cells.inside)
                        .map(|(cell, &is_inside)| is_inside || is_in_plug(cell));
                    cells.inside = cells.complex.with_cavities_filled(&plugged.collect());
                }
                Ok(cells)
            }
            (Attempt::Snapped(snap), seal) => {
                let closing = if seal == Seal::Morphological { Some(self.options.closing) } else { None };
                let (complex, inside) =
                    self.stopwatch.time("exact_union", || exact_union::cells(&self.candidate_faces(), closing, snap));
                Ok(DecidedCells { complex, inside, stage: "exact_union" })
            }
            (Attempt::Cubes(side), _) if side < LARGE_CUBE && !self.can_afford(side) => Err(NoCells::TooMany),
            (Attempt::Cubes(side), _) => {
                let cubes = self.stopwatch.time("fallback", || fallback::faces(&self.classification, self.parts, side));
                let faces = cubes.iter().map(|(part, patch)| PartFace { part: *part, patch }).collect();
                self.cut_and_choose(faces, &[], attempt.snap(), usize::MAX)
            }
        }
    }

    /// The exposed faces that may bound the shell.
    pub fn candidate_faces(&self) -> Vec<PartFace<'_>> {
        let (classification, makes_caps) = (&self.classification, self.options.seal == Seal::Auto);
        let fabric = self.parts.iter().filter(|part| part.role.makes_shell() && !part.bounds.is_empty());
        let fabric = LazyCell::new(|| BoundsIndex::new(fabric.map(|part| part.bounds).enumerate()));
        let mut faces = Vec::new();
        for ((id, part), exposure) in self.parts.iter_enumerated().zip(&self.exposures) {
            let all = exposure.patches.iter().map(|patch| PartFace { part: id, patch });
            match part.role {
                Role::Fitting => {}
                // The face of a space only offers its plane for a cap, so it is needed only where a cap may go.
                Role::Space => {
                    if makes_caps && classification.internal_spaces.contains_key(&id) {
                        faces.extend(all.filter(|face| classification.is_unknown_at_patch(face.patch)));
                    }
                }
                Role::PartyWall => {
                    faces.extend(all.filter(|face| makes_caps && classification.borders_indoors(face.patch.bounds())))
                }
                Role::Structure | Role::Proxy => {
                    let is_plain = !exposure.is_simplified && exposure.patches.len() <= MOST_FACES_OF_PLAIN_STRUCTURE;
                    // A bar that touches neither the fabric nor the indoors encloses nothing.
                    let may_enclose = || fabric.meeting(part.bounds.grown(self.options.closing)).next().is_some();
                    if (makes_caps && is_plain && may_enclose()) || classification.borders_indoors(part.bounds) {
                        faces.extend(all);
                    }
                }
                _ => faces.extend(all),
            }
        }
        faces
    }

    fn cut_and_choose(
        &self,
        faces: Vec<PartFace>,
        guides: &[&Patch],
        snap: f64,
        most_cells: usize,
    ) -> Result<DecidedCells, NoCells> {
        if faces.is_empty() {
            return Err(NoCells::NoFaces);
        }
        let (classification, closing) = (&self.classification, self.options.closing);
        let mut complex = self
            .stopwatch
            .time("partition", || {
                partition::cells(faces.clone(), guides, self.parts, classification, snap, Purpose::Shell { most_cells })
            })
            .ok_or(NoCells::TooMany)?;
        let inside = self.stopwatch.time("graph_cut", || {
            complex.with_cavities_filled(&graph_cut::building_cells(&complex, self.parts, classification, closing))
        });
        self.stopwatch.time("graph_cut", || curved_covers::add(&mut complex, &inside, &faces, 2.0 * snap));
        Ok(DecidedCells { complex, inside, stage: "graph_cut" })
    }
}
