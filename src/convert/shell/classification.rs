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
//! 6. **Exposure.** The outdoor and unknown air, spread a little way into the gaps and the nooks, is what may touch the shell.
//!
//! Air in narrow gaps, and in nooks that are neither visible nor roomy, is in no class. There, as in the unknown air,
//! the graph cut decides by the faces around a cell, and not by the air in it.

use std::cell::LazyCell;
use std::collections::BTreeMap;

use rayon::prelude::*;

use super::leaks::{self, Air, Hole, Leaks};
use crate::convert::prepare::{Ground, Part, PartId, Parts};
use crate::convert::source::Role;
use crate::geometry::bsp::LARGEST_COORDINATE;
use crate::geometry::mesh::Patch;
use crate::geometry::primitives::fan;
use crate::geometry::tolerance::PLUMB;
use crate::geometry::voxels::{Run, Visibility, VoxelGrid, VoxelSet};
use crate::geometry::{Bounds, Mesh, Point, Vector, area_vector, mean};
use crate::ifc::Construction;
use crate::{Error, Result};

/// The cube is a whole number of voxels wide, whose side is at most this.
const LARGEST_VOXEL: f64 = 0.1;
/// The bytes that all sets together take for each row of voxels in which the surface differs from the row before.
const BYTES_PER_BAND: f64 = 150.0;
/// The side of the largest enlarged voxel. Larger ones would miss rooms.
const LARGEST_ENLARGED_VOXEL: f64 = 0.5;
/// A building that is taller than this is a house whose millimetres were taken for metres.
const TALLEST: f64 = 1500.0;
/// The number of voxels by which the grid reaches farther than a cube past the building.
const MARGIN: f64 = 3.0;
/// Air has room around it if a cube with this side fits there. That behind a shutter or between two joists has not.
const NARROWEST_ROOM: f64 = 1.0;
/// The depth to which faces in a gap that the cube cannot enter may still end up outside.
const GAP_DEPTH: f64 = 0.5;
/// The number of voxels from the air within which a face touches it. The face itself fills one or two.
const TOUCHING_VOXELS: usize = 2;
/// The number of voxels in front of a face at which its own voxels end.
const CLEAR_OF_A_FACE: f64 = 1.5;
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
    /// The side of the closing cube.
    pub closing: f64,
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
    /// The voxels are enlarged if their sets would take more than `memory`, in bytes.
    pub fn new(parts: &Parts, ground: &Ground, closing: f64, kind: Construction, memory: usize) -> Result<Self> {
        let bounds = Bounds::around(parts.iter().filter(|part| part.role.encloses()).map(|part| part.bounds));
        if bounds.size().max() > LARGEST_COORDINATE || bounds.size().z > TALLEST {
            return Err(too_large(bounds));
        }
        let cube_width = cube_width(parts, bounds, closing, memory);
        let side = closing / cube_width as f64;
        let grid = VoxelGrid::new(bounds.grown(closing + MARGIN * side), side);
        let covered_by_cubes = |positions: &VoxelSet| positions.dilated(0, cube_width - 1);

        // Step 1 finds the positions.
        let free = obstacles(&grid, parts, closing).complement();
        let positions = free.eroded(cube_width);

        // Step 2 finds those that are reached.
        let Visibility { sky, horizon, wide } = Visibility::new(&positions);
        let spaces = internal_spaces(&grid, parts, &wide);
        let open = horizon.intersection(&sky).union(&wide);
        let visible = horizon.union(&sky);
        let reached = positions.connected_to(&visible);

        // Step 3 finds the rooms.
        let excess = grid.in_voxels(NARROWEST_ROOM).saturating_sub(cube_width);
        let roomy = positions.eroded(excess + 1).dilated(0, excess);
        let mut indoor_positions = positions.difference(&reached).connected_to(&roomy);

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
        let mut outdoor_positions =
            if kind == Construction::Bridge { reached.clone() } else { roomy.intersection(&reached).union(&visible) };
        let (mut unknown, mut holes) = (grid.set_of(&[]), Vec::new());
        if let Some(Leaks { positions, in_mouths, holes: found }) = leaks {
            holes = found;
            outdoor_positions = outdoor_positions.difference(&positions).difference(&in_mouths);
            indoor_positions = indoor_positions.union(&positions).difference(&in_mouths);
            unknown = covered_by_cubes(&in_mouths);
        }

        // Step 5 turns positions into voxels.
        let (indoors, outdoors) = (covered_by_cubes(&indoor_positions), covered_by_cubes(&outdoor_positions));

        // Step 6 finds the exposure.
        let outer_air = outdoors.union(&unknown);
        let unclassified = free.difference(&indoors).difference(&outer_air);
        let gaps = outer_air.neighbours_in(&unclassified).spread(&unclassified, grid.in_voxels(GAP_DEPTH).max(1) - 1);
        let nooks = covered_by_cubes(&reached.difference(&outdoor_positions)).intersection(&unclassified);
        let exposed = outer_air.union(&gaps).union(&nooks).dilated(TOUCHING_VOXELS, TOUCHING_VOXELS);

        let unknown_bounds = grid.bounds_of(&unknown);
        Ok(Self {
            grid,
            closing,
            outdoors,
            indoors,
            unknown,
            unknown_bounds,
            exposed,
            bounds,
            internal_spaces: spaces,
            holes,
        })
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

    /// Whether the outdoors, or air that may be outdoors, lies right in front of any part of a patch.
    pub fn has_outer_air_before(&self, patch: &Patch) -> bool {
        let step = patch.normal * self.grid.side() * CLEAR_OF_A_FACE;
        let lifted = || patch.triangles.iter().map(|corners| corners.map(|corner| corner + step));
        let is_outdoors = |corner: Point| self.outdoors.contains(self.grid.voxel(corner));
        lifted().flatten().any(is_outdoors)
            || [&self.outdoors, &self.unknown].iter().any(|set| self.grid.meets_triangles(set, lifted()))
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
        const DISTANCES: [f64; 2] = [CLEAR_OF_A_FACE, CLEAR_OF_A_FACE + 1.0];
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

/// The number of voxels that the cube is wide: enough for the finest that fit into the memory. The cube keeps its size
/// whatever theirs is.
fn cube_width(parts: &Parts, bounds: Bounds, closing: f64, memory: usize) -> usize {
    /// The error by which a quotient that is meant to be whole may be too large.
    const NOISE: f64 = 1e-9;
    let least_width = |largest_voxel: f64| (closing / largest_voxel - NOISE).ceil() as usize;
    // Rows run along x, so only a face that looks along x and another axis makes each of its rows differ.
    let oblique_area = |face: Vector| if face.x.abs() < face.norm() * PLUMB.cos() { face.x.abs() } else { 0.0 };
    let of_part = |part: &Part| part.meshes.iter().flat_map(Mesh::all_corners).map(area_vector).map(oblique_area).sum();
    let areas = LazyCell::new(|| parts.iter().filter(|part| part.role.encloses()).map(of_part).collect::<Vec<f64>>());
    let fits = |area: f64, width: usize| BYTES_PER_BAND * area * (width as f64 / closing).powi(2) <= memory as f64;
    // There are never more bands than rows, which settles it for most buildings.
    let is_affordable = |&width: &usize| fits(bounds.size().yz().product(), width) || fits(areas.iter().sum(), width);
    let smallest = least_width(LARGEST_ENLARGED_VOXEL);
    (smallest..=least_width(LARGEST_VOXEL)).rev().find(is_affordable).unwrap_or(smallest)
}

fn obstacles(grid: &VoxelGrid, parts: &Parts, closing: f64) -> VoxelSet {
    let meshes = |wanted: fn(Role) -> bool| {
        parts.iter().filter(|part| wanted(part.role)).flat_map(|part| &part.meshes).collect::<Vec<&Mesh>>()
    };
    let surfaces = grid.surface_of(&meshes(|role| role.encloses() || role == Role::PartyWall));
    // The inside of a thick column is hidden too, but that is no reason to take the column into the shell.
    let thick = meshes(Role::is_structure).into_par_iter().filter(|mesh| mesh.bounds().size().min() > closing);
    surfaces.union(&grid.set_of(&thick.flat_map_iter(|mesh| grid.interior_of(mesh)).collect::<Vec<_>>()))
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

fn too_large(bounds: Bounds) -> Error {
    let size = bounds.size();
    let message = format!(
        "a building of {:.0} m by {:.0} m by {:.0} m is too large; the limits are {LARGEST_COORDINATE} m across and \
         {TALLEST} m in height",
        size.x, size.y, size.z
    );
    Error::past_limit(message)
        .with_hint("Check the file's units, or leave out its terrain with the option \"mapping\".")
}
