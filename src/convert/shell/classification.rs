//! Classifies the air around and in a building, on voxels: surely outdoors, surely indoors, or unknown.
//!
//! The closing cube is a cube whose side is the option `closing`. A *position* is a voxel at which that cube, with
//! its lowest corner there, touches nothing. Gaps that are too narrow for the cube thus hold no positions.
//!
//! # Steps
//!
//! 1. **Positions.** Voxelise the parts that enclose, and erode the free voxels by the cube.
//! 2. **Visibility.** A position is *visible* if a straight line of positions leads from it to the sky or the
//!    horizon, and *hidden* otherwise. It has a *wide view* if seven or more of the 16 horizontal and
//!    rising lines lead out, and a *narrow view* if fewer do.
//! 3. **The core.** Hidden positions that have room around them, and are not near a visible one, are indoors.
//! 4. **Doorways.** Lines also lead in through an open doorway. So the positions near the core that have a narrow
//!    view or none are indoors if they are hidden, and unknown if they are visible.
//! 5. **Spaces.** The positions in an internal `IfcSpace` are indoors, unless the sky is above them. The visible
//!    ones among them are unknown as well, so that caps are offered there.
//! 6. **Voxels.** All other visible positions are outdoors. Each class becomes the voxels that its cubes cover.
//! 7. **Exposure.** The outdoor and unknown air, flooded a little way into the gaps, is what may touch the shell.
//!
//! Air in narrow gaps, and in nooks that are hidden but too small for the core, is in no class. There, as in the
//! unknown air, the graph cut decides by the faces around a cell, and not by the air in it.

use rayon::prelude::*;

use crate::convert::prepare::{Part, PartId, Parts};
use crate::convert::source::Role;
use crate::geometry::bsp::LARGEST_COORDINATE;
use crate::geometry::mesh::Patch;
use crate::geometry::primitives::fan;
use crate::geometry::voxels::{Run, Visibility, VoxelGrid, VoxelSet};
use crate::geometry::{Bounds, Mesh, Point, mean};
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
/// A hidden position within this distance of a visible one is only in a nook, such as behind a parapet.
const NOOK_DEPTH: f64 = 0.6;
/// A hidden space that is narrower than this, such as behind a shutter or under a beam, is not surely indoors.
const NARROWEST_ROOM: f64 = 1.0;
/// The distance from the core within which a narrow view may be one through a doorway.
const DOORWAY_REACH: f64 = 2.5;
/// That distance in a tunnel, into whose portal lines reach about as far as it is wide.
const PORTAL_REACH: f64 = 25.0;
/// The depth to which faces in a gap that the cube cannot enter may still end up outside.
const GAP_DEPTH: f64 = 0.5;
/// The number of voxels from the air within which a face touches it. The face itself fills one or two.
const TOUCHING_VOXELS: usize = 2;
/// A space is a terrace or a balcony if more than one in this many of its voxels have a wide view.
const TERRACE_RATIO: usize = 10;

pub struct Classification {
    pub grid: VoxelGrid,
    pub outdoors: VoxelSet,
    pub indoors: VoxelSet,
    /// The air that may turn out to be either, such as that in an open doorway.
    pub unknown: VoxelSet,
    unknown_bounds: Bounds,
    /// The unknown air that has the sky above it: a light well, or what lies under a hole in a roof.
    pub unknown_under_sky: VoxelSet,
    /// A face that touches one of these voxels may be seen from outside.
    exposed: VoxelSet,
    /// The bounds of all parts but the fittings.
    pub bounds: Bounds,
    /// The spaces that are rooms, and not terraces or balconies, whatever the file says of them.
    pub internal_spaces: Vec<PartId>,
}

impl Classification {
    /// Up to step 5, every set but `free` is one of positions. From step 6 on, the new sets are of voxels.
    /// Each set is consumed or dropped as early as it can be, since for a tower it takes hundreds of megabytes.
    pub fn new(parts: &Parts, closing: f64, kind: Construction) -> Result<Self> {
        let bounds = Bounds::around(parts.iter().filter(|part| part.role != Role::Fitting).map(|part| part.bounds));
        let (grid, cube_width) = grid_for(bounds, closing).ok_or_else(|| too_large(bounds, closing))?;
        let in_voxels = |length: f64| (length / grid.side()).round() as usize;
        let covered_by_cubes = |positions: VoxelSet| positions.dilated(0, cube_width - 1);

        // Step 1 finds the positions.
        let free = obstacles(&grid, parts, closing).complement();
        let positions = free.clone().eroded(cube_width);

        // Step 2 finds their visibility.
        let Visibility { any: visible, wide: wide_view, sky: under_sky } = visibility(&positions, kind);
        let (internal_spaces, space_runs) = internal_spaces(&grid, parts, &wide_view);
        let without_wide_view = wide_view.complement().intersection(&positions);
        let hidden = positions.difference(&visible);

        // Step 3 finds the core.
        let room_width = in_voxels(NARROWEST_ROOM).max(cube_width);
        let (near_visible, with_room_around) = rayon::join(
            || visible.flood(&hidden, in_voxels(NOOK_DEPTH)),
            || free.clone().eroded(room_width).dilated(0, room_width - cube_width),
        );
        let core = with_room_around.intersection(&hidden).difference(&near_visible);
        drop(near_visible);

        // Step 4 finds the doorways.
        let reach = if kind == Construction::Tunnel { PORTAL_REACH } else { DOORWAY_REACH };
        let near_core = core.flood(&without_wide_view, in_voxels(reach));
        drop(without_wide_view);
        let hidden_indoors = core.union(&near_core).difference(&visible);

        // Step 5 adds the spaces.
        let in_spaces = grid.set_of(&space_runs).intersection(&free).eroded(cube_width).difference(&under_sky);
        let indoor_positions = hidden_indoors.union(&in_spaces);
        let unknown_positions = near_core.union(&in_spaces).intersection(&visible);
        drop(in_spaces);

        // Step 6 turns positions into voxels. The air under the sky is dilated one voxel more, right up to the
        // walls, where cubes that stand in a doorway would otherwise make it indoors.
        let (back, forward) = (1, cube_width);
        let unknown_under_sky = under_sky.intersection(&unknown_positions).dilated(back, forward);
        let indoors = covered_by_cubes(indoor_positions).difference(&unknown_under_sky);
        let outdoors = covered_by_cubes(visible.difference(&unknown_positions));
        let unknown = covered_by_cubes(unknown_positions);

        // Step 7 finds the exposure.
        let unclassified = free.difference(&indoors).difference(&outdoors).difference(&unknown);
        let nooks = covered_by_cubes(hidden).intersection(&unclassified);
        let exposed = (outdoors.clone().union(&unknown))
            .with_flood(unclassified, in_voxels(GAP_DEPTH))
            .with_flood(nooks, usize::MAX)
            .dilated(TOUCHING_VOXELS, TOUCHING_VOXELS);

        let unknown_bounds = grid.row_bounds(&unknown);
        Ok(Self {
            grid,
            outdoors,
            indoors,
            unknown,
            unknown_bounds,
            unknown_under_sky,
            exposed,
            bounds,
            internal_spaces,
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
    let mut obstacles = grid.surface_of(&meshes(Role::encloses));
    // The inside of a thick column is hidden too, but that is no reason to take the column into the shell.
    let thick = meshes(Role::is_structure).into_par_iter().filter(|mesh| mesh.bounds().size().min() > closing);
    for run in &thick.flat_map_iter(|mesh| grid.interior_of(mesh)).collect::<Vec<_>>() {
        obstacles.insert(run);
    }
    obstacles
}

fn visibility(positions: &VoxelSet, kind: Construction) -> Visibility {
    /// The numbers of clear horizontal directions from which a position is visible, and from which it has a wide view.
    /// A position within a straight tunnel has two, and one near a portal up to four.
    const DIRECTIONS_OUTSIDE_A_TUNNEL: [usize; 2] = [3, 5];
    let Visibility { any, wide, sky } = Visibility::new(positions);
    match kind {
        Construction::Building => Visibility { any, wide, sky },
        // The bays between girders are hidden, but are no rooms. In a bridge only what is shut off is indoors.
        Construction::Bridge => {
            let hidden = positions.clone().difference(&any);
            let reachable = any.with_flood(hidden, usize::MAX);
            Visibility { any: reachable.clone(), wide: reachable, sky }
        }
        Construction::Tunnel => {
            let [any, wide] =
                DIRECTIONS_OUTSIDE_A_TUNNEL.map(|least| Visibility::horizontally(positions, least).union(&sky));
            Visibility { any, wide, sky }
        }
    }
}

/// Returns the spaces that are no terraces or balconies, and the voxels within them.
fn internal_spaces(grid: &VoxelGrid, parts: &Parts, wide_view: &VoxelSet) -> (Vec<PartId>, Vec<Run>) {
    let if_internal = |(number, space): (usize, &Part)| {
        let runs: Vec<Run> = space.meshes.iter().flat_map(|mesh| grid.interior_of(mesh)).collect();
        let all: usize = runs.iter().map(|run| run.x.len()).sum();
        let with_wide_view: usize = runs.iter().map(|run| wide_view.count(run)).sum();
        (TERRACE_RATIO * with_wide_view < all).then_some((PartId::from(number), runs))
    };
    let spaces = parts.raw.par_iter().enumerate().filter(|(_, part)| part.role == Role::Space);
    let (ids, runs): (Vec<PartId>, Vec<Vec<Run>>) = spaces.filter_map(if_internal).unzip();
    (ids, runs.concat())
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
