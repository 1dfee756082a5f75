//! Classifies the air around and in a building, on voxels: surely outdoors, surely indoors, or unknown.
//!
//! The closing cube is a cube whose side is the option `closing`. A *position* is a voxel at which that cube, with
//! its lowest corner there, touches nothing. Gaps that are too narrow for the cube thus hold no positions.
//!
//! # Steps
//!
//! 1. **Positions.** Voxelise the parts that enclose, and erode the free voxels by the cube.
//! 2. **Reach.** A position is *visible* if a straight line of positions leads from it to the sky or the horizon. The
//!    cube *reaches* all that it can move to from those, and the other positions are *sealed*.
//! 3. **Rooms.** Sealed positions are indoors, if there is room around them or around one that they lead to.
//! 4. **Leaks.** Reached positions are outdoors, unless `leaks` finds that they lie behind a hole. Those are indoors
//!    too, and the ones in the hole itself are unknown.
//! 5. **Voxels.** Each class becomes the voxels that its cubes cover.
//! 6. **Exposure.** The outdoor and unknown air, flooded a little way into the gaps, is what may touch the shell.
//!
//! Air in narrow gaps, and in nooks that are neither visible nor roomy, is in no class. There, as in the unknown air,
//! the graph cut decides by the faces around a cell, and not by the air in it.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::leaks::{self, Air, Hole, Leaks};
use crate::convert::prepare::{Ground, Part, PartId, Parts};
use crate::convert::source::Role;
use crate::geometry::bsp::LARGEST_COORDINATE;
use crate::geometry::mesh::Patch;
use crate::geometry::primitives::fan;
use crate::geometry::voxels::{Run, Visibility, VoxelGrid, VoxelSet};
use crate::geometry::{Bounds, Mesh, Point, Vector, mean};
use crate::ifc::Construction;
use crate::{Error, Result};

/// The cube is a whole number of voxels wide, whose side is at most this.
const LARGEST_VOXEL: f64 = 0.1;
/// The most voxels that a grid may have. About eight sets of as many bits are alive at once.
const MOST_VOXELS: f64 = 8e9;
/// A building that would need more gets fewer, larger voxels to a cube, so that it has at most this many.
const MOST_ENLARGED_VOXELS: f64 = 1e9;
/// The side of the largest enlarged voxel. Larger ones would miss rooms.
const LARGEST_ENLARGED_VOXEL: f64 = 0.5;
/// The number of voxels by which the grid reaches farther than a cube past the building.
const MARGIN: f64 = 3.0;
/// Air has room around it if a cube with this side fits there. That behind a shutter or between two joists has not.
const NARROWEST_ROOM: f64 = 1.0;
/// The depth to which faces in a gap that the cube cannot enter may still end up outside.
const GAP_DEPTH: f64 = 0.5;
/// The number of voxels from the air within which a face touches it. The face itself fills one or two.
const TOUCHING_VOXELS: usize = 2;
/// A space is a terrace or a balcony if more than one in this many of its voxels have a wide view.
const TERRACE_RATIO: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AirClass {
    Indoors,
    Outdoors,
    Unknown,
}

pub struct Classification {
    pub grid: VoxelGrid,
    pub outdoors: VoxelSet,
    pub indoors: VoxelSet,
    /// The air that may turn out to be either, such as that in an open doorway.
    pub unknown: VoxelSet,
    unknown_bounds: Bounds,
    /// A face that touches one of these voxels may be seen from outside.
    exposed: VoxelSet,
    /// The bounds of the parts that enclose.
    pub bounds: Bounds,
    /// The spaces that are rooms, and not terraces or balconies, whatever the file says of them, each with the
    /// voxels within it.
    pub internal_spaces: BTreeMap<PartId, Vec<Run>>,
    /// The holes through which the closing cube gets indoors.
    pub holes: Vec<Hole>,
}

impl Classification {
    /// Up to step 4, every set is one of positions. From step 5 on, the new sets are of voxels.
    /// Each set is consumed or dropped as early as it can be, since for a tower it takes hundreds of megabytes.
    pub fn new(parts: &Parts, ground: &Ground, closing: f64, kind: Construction) -> Result<Self> {
        let bounds = Bounds::around(parts.iter().filter(|part| part.role.encloses()).map(|part| part.bounds));
        let (grid, cube_width) = grid_for(bounds, closing).ok_or_else(|| too_large(bounds, closing))?;
        let covered_by_cubes = |positions: VoxelSet| positions.dilated(0, cube_width - 1);

        // Step 1 finds the positions.
        let free = obstacles(&grid, parts, closing).complement();
        let positions = free.clone().eroded(cube_width);

        // Step 2 finds those that are reached.
        let Visibility { sky, horizon, wide } = Visibility::new(&positions);
        let spaces = internal_spaces(&grid, parts, &wide);
        let open = horizon.clone().intersection(&sky).union(&wide);
        drop(wide);
        let visible = horizon.union(&sky);
        let reached = visible.flood(&positions.clone().difference(&visible), usize::MAX).union(&visible);

        // Step 3 finds the rooms.
        let excess = grid.in_voxels(NARROWEST_ROOM).saturating_sub(cube_width);
        let roomy = positions.clone().eroded(excess + 1).dilated(0, excess);
        let rooms = roomy.clone().difference(&reached);
        let mut indoor_positions =
            rooms.with_flood(positions.clone().difference(&roomy).difference(&reached), usize::MAX);

        // Step 4 finds the leaks. The bays between the girders of a bridge are no rooms, so a bridge has none.
        let air = Air {
            grid: &grid,
            cube_width,
            positions: &positions,
            reached: &reached,
            open: &open,
            sky: &sky,
            roomy: &roomy,
            ground,
        };
        let space_runs: Vec<&[Run]> = spaces.values().map(Vec::as_slice).collect();
        let leaks = if kind == Construction::Bridge { None } else { leaks::find(&air, parts, &space_runs, kind) };
        drop((positions, open, sky));
        let mut outdoor_positions =
            if kind == Construction::Bridge { reached.clone() } else { roomy.intersection(&reached).union(&visible) };
        drop(visible);
        let (mut unknown, mut holes) = (grid.set_of(&[]), Vec::new());
        if let Some(Leaks { positions, in_mouths, holes: found }) = leaks {
            holes = found;
            outdoor_positions = outdoor_positions.difference(&positions).difference(&in_mouths);
            indoor_positions = indoor_positions.union(&positions).difference(&in_mouths);
            unknown = covered_by_cubes(in_mouths);
        }

        // Step 5 turns positions into voxels.
        let (indoors, outdoors) = (covered_by_cubes(indoor_positions), covered_by_cubes(outdoor_positions));

        // Step 6 finds the exposure.
        let unclassified = free.difference(&indoors).difference(&outdoors).difference(&unknown);
        let nooks = covered_by_cubes(reached).intersection(&unclassified);
        let exposed = (outdoors.clone().union(&unknown))
            .with_flood(unclassified, grid.in_voxels(GAP_DEPTH))
            .with_flood(nooks, usize::MAX)
            .dilated(TOUCHING_VOXELS, TOUCHING_VOXELS);

        let unknown_bounds = grid.row_bounds(&unknown);
        Ok(Self { grid, outdoors, indoors, unknown, unknown_bounds, exposed, bounds, internal_spaces: spaces, holes })
    }

    pub fn has_enlarged_voxels(&self) -> bool {
        /// The share by which dividing the cube may leave a voxel too large.
        const NOISE: f64 = 1e-6;
        self.grid.side() > LARGEST_VOXEL * (1.0 + NOISE)
    }

    /// Returns false if nothing within the bounds can be seen from outside.
    pub fn may_expose(&self, bounds: Bounds) -> bool {
        !self.bounds.meets(&bounds) || self.grid.meets_bounds(&self.exposed, bounds)
    }

    /// Whether a patch may be seen from outside.
    pub fn exposes(&self, patch: &Patch) -> bool {
        // Most exposed patches have an exposed corner, which is much cheaper to find than to voxelise them.
        patch.corners().iter().any(|&corner| self.exposed.contains(self.grid.voxel(corner)))
            || (self.may_expose(patch.bounds())
                && self.grid.meets_triangles(&self.exposed, patch.triangles.iter().copied()))
    }

    /// Whether a convex polygon passes through unknown air.
    pub fn is_unknown_at(&self, polygon: &[Point]) -> bool {
        self.unknown_bounds.meets(&Bounds::of(polygon.iter().copied()))
            && self.grid.meets_triangles(&self.unknown, fan(polygon))
    }

    /// Whether a patch passes through unknown air.
    pub fn is_unknown_at_patch(&self, patch: &Patch) -> bool {
        self.grid.meets_triangles(&self.unknown, patch.triangles.iter().copied())
    }

    pub fn borders_indoors(&self, bounds: Bounds) -> bool {
        self.grid.meets_bounds(&self.indoors, bounds.grown(TOUCHING_VOXELS as f64 * self.grid.side()))
    }

    /// Samples each triangle of a patch at its corners and its centre. Counts the samples that have the outdoors
    /// just in front of them, and those that have it just behind.
    pub fn outdoor_samples(&self, patch: &Patch) -> [usize; 2] {
        /// The share of the way to the centre by which a corner is moved, to get it off the patch's edge.
        const INSET: f64 = 0.05;
        /// The distances, in voxels, at which the air is looked at. The patch itself fills what is nearer.
        const DISTANCES: [f64; 2] = [1.5, 2.5];
        let samples = patch.triangles.iter().flat_map(|corners| {
            let centre = mean(*corners);
            corners.map(|corner| corner.lerp(&centre, INSET)).into_iter().chain([centre])
        });
        [1.0, -1.0].map(|sign| {
            let step = patch.normal * sign * self.grid.side();
            let is_outdoors = |sample: &Point| {
                DISTANCES.iter().any(|&voxels| self.outdoors.contains(self.grid.voxel(sample + step * voxels)))
            };
            samples.clone().filter(is_outdoors).count()
        })
    }

    /// Follows a ray from a point on a face, for at most `reach`, to the first air that has a class.
    pub fn air_along(&self, point: Point, direction: Vector, reach: f64) -> Option<AirClass> {
        let class_at = |steps: usize| {
            let voxel = self.grid.voxel(point + direction * (steps as f64 + 0.5) * self.grid.side());
            if self.indoors.contains(voxel) {
                Some(AirClass::Indoors)
            } else if self.unknown.contains(voxel) {
                Some(AirClass::Unknown)
            } else {
                self.outdoors.contains(voxel).then_some(AirClass::Outdoors)
            }
        };
        (1..=self.grid.in_voxels(reach).max(TOUCHING_VOXELS)).find_map(class_at)
    }

    /// The distance from a face within which [`Self::air_in_front`] looks.
    pub fn touching(&self) -> f64 {
        (TOUCHING_VOXELS as f64 + 0.5) * self.grid.side()
    }

    /// The class of the air that a face touches at a point.
    pub fn air_in_front(&self, point: Point, normal: Vector) -> Option<AirClass> {
        self.air_along(point, normal, 0.0)
    }

    /// Whether, going down from a point by at most `depth`, the indoors comes before the outdoors.
    pub fn has_indoors_beneath(&self, point: Point, depth: f64) -> bool {
        let [x, y, top] = self.grid.voxel(point);
        let column = (top.saturating_sub((depth / self.grid.side()) as usize)..top).rev().map(|z| [x, y, z]);
        column.take_while(|&voxel| !self.outdoors.contains(voxel)).any(|voxel| self.indoors.contains(voxel))
    }
}

/// Returns the finest grid within the limits, and how many of its voxels the cube is wide. The cube keeps its size
/// whatever theirs is.
fn grid_for(bounds: Bounds, closing: f64) -> Option<(VoxelGrid, usize)> {
    /// The error by which a quotient that is meant to be whole may be too large.
    const NOISE: f64 = 1e-9;
    let least_width = |largest_voxel: f64| (closing / largest_voxel - NOISE).ceil() as usize;
    let within = |width: usize, most_voxels: f64| {
        let side = closing / width as f64;
        let grid = VoxelGrid::new(bounds.grown(closing + MARGIN * side), side);
        (grid.voxel_count() <= most_voxels && bounds.size().max() <= LARGEST_COORDINATE).then_some((grid, width))
    };
    let usual = least_width(LARGEST_VOXEL);
    let mut smaller_widths = (least_width(LARGEST_ENLARGED_VOXEL)..usual).rev();
    within(usual, MOST_VOXELS).or_else(|| smaller_widths.find_map(|width| within(width, MOST_ENLARGED_VOXELS)))
}

fn obstacles(grid: &VoxelGrid, parts: &Parts, closing: f64) -> VoxelSet {
    let meshes = |wanted: fn(Role) -> bool| {
        parts.iter().filter(|part| wanted(part.role)).flat_map(|part| &part.meshes).collect::<Vec<&Mesh>>()
    };
    let mut obstacles = grid.surface_of(&meshes(|role| role.encloses() || role == Role::PartyWall));
    // The inside of a thick column is hidden too, but that is no reason to take the column into the shell.
    let thick = meshes(Role::is_structure).into_par_iter().filter(|mesh| mesh.bounds().size().min() > closing);
    for run in &thick.flat_map_iter(|mesh| grid.interior_of(mesh)).collect::<Vec<_>>() {
        obstacles.insert(run);
    }
    obstacles
}

/// Returns the spaces that are no terraces or balconies, each with the voxels within it.
fn internal_spaces(grid: &VoxelGrid, parts: &Parts, wide_view: &VoxelSet) -> BTreeMap<PartId, Vec<Run>> {
    let if_internal = |(number, space): (usize, &Part)| {
        let runs: Vec<Run> = space.meshes.iter().flat_map(|mesh| grid.interior_of(mesh)).collect();
        let all: usize = runs.iter().map(|run| run.x.len()).sum();
        let with_wide_view: usize = runs.iter().map(|run| wide_view.count(run)).sum();
        (TERRACE_RATIO * with_wide_view < all).then_some((PartId::from(number), runs))
    };
    let spaces = parts.raw.par_iter().enumerate().filter(|(_, part)| part.role == Role::Space);
    spaces.filter_map(if_internal).collect()
}

fn too_large(bounds: Bounds, closing: f64) -> Error {
    let size = bounds.size();
    let message = format!(
        "a building of {:.0} m by {:.0} m by {:.0} m is too large to close at {closing} m; the limits are \
         {MOST_VOXELS:e} voxels and {LARGEST_COORDINATE} m",
        size.x, size.y, size.z
    );
    Error::past_limit(message)
        .with_hint("Check the file's units, or leave out its terrain with the option \"mapping\".")
}
