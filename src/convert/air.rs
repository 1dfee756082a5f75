//! Closing, coarsely: which voxels are surely outdoors, and which are surely indoors.
//!
//! A place is a position where the closing cube fits. Places that see the sky or the horizon are
//! outdoors, and those well out of sight are indoors. Visibility also reaches in through an open doorway,
//! so narrow views near the indoors count for neither: there, the cheapest cap decides.

use rayon::prelude::*;

use super::mapping::Role;
use super::parts::Part;
use crate::geometry::bsp::LARGEST_COORDINATE;
use crate::geometry::mesh::Patch;
use crate::geometry::primitives::fan;
use crate::geometry::voxels::{Run, Visibility, VoxelGrid, VoxelSet};
use crate::geometry::{Bounds, Mesh, Point, mean};
use crate::ifc::Construction;
use crate::{Error, Result};

/// Metres. The cube is a whole number of voxels that are at most this large.
const LARGEST_VOXEL: f64 = 0.1;
/// About eight sets of this many bits are alive at once.
const MOST_VOXELS: f64 = 8e9;
/// What would have more gets fewer, larger voxels to a cube, so that it has at most this many.
const MOST_ENLARGED_VOXELS: f64 = 1e9;
/// Metres. Larger ones would miss rooms.
const LARGEST_ENLARGED_VOXEL: f64 = 0.5;
/// Metres. A blind place this near to one that sees is only a nook, such as behind a parapet.
const NOOK: f64 = 0.6;
/// Metres. A narrower blind space, such as behind a shutter or under a beam, is not surely indoors.
const NARROWEST_ROOM: f64 = 1.0;
/// Metres from the indoors within which a narrow view may be one through a doorway.
const DOORWAY_REACH: f64 = 2.5;
/// The same for a portal, into which sight reaches about as far as the tunnel is wide.
const PORTAL_REACH: f64 = 25.0;
/// Metres into a gap that the cube cannot enter within which faces may still end up outside.
const GAP_DEPTH: f64 = 0.5;

pub struct Air {
    pub lattice: VoxelGrid,
    pub outdoors: VoxelSet,
    pub indoors: VoxelSet,
    /// Air that may turn out to be either.
    doubtful: VoxelSet,
    doubt_bounds: Bounds,
    /// The part of that which has the sky above it: a light well, or what lies under a hole in a roof.
    pub skylit: VoxelSet,
    /// Whatever touches these voxels may be seen from outside.
    exposed: VoxelSet,
    /// Of all that is not a fitting.
    pub bounds: Bounds,
    /// The parts that are rooms.
    pub rooms: Vec<usize>,
}

impl Air {
    pub fn new(parts: &[Part], closing: f64, kind: Construction) -> Result<Self> {
        let bounds = Bounds::around(parts.iter().filter(|part| part.role != Role::Fitting).map(|part| part.bounds));
        let (width, lattice) = lattice(bounds, closing).ok_or_else(|| too_large(bounds, closing))?;
        let side = lattice.side();
        let steps = |length: f64| (length / side).round() as usize;
        let cubes = |places: VoxelSet| places.grown(0, width - 1);
        // Where a cube of some width fits into free voxels, by its lowest corner.
        let places_in = |free: VoxelSet, width: usize| free.complement().grown(width - 1, 0).complement();

        // Each set is used up as soon as it can be, since for a tower it takes hundreds of megabytes.
        let free = obstacles(&lattice, parts, closing).complement();
        let places = places_in(free.clone(), width);
        let Visibility { any, wide, sky } = sight(&places, kind);
        let (rooms, room_runs) = rooms(&lattice, parts, &wide);
        let narrow = wide.complement().and(&places);
        let room_width = steps(NARROWEST_ROOM).max(width);
        let blind = places.without(&any);
        let roomy = || places_in(free.clone(), room_width).grown(0, room_width - width);
        let (near_sight, roomy) = rayon::join(|| any.spread(&blind, steps(NOOK)), roomy);
        let core = roomy.and(&blind).without(&near_sight);
        drop(near_sight);
        let doubt =
            core.spread(&narrow, steps(if kind == Construction::Tunnel { PORTAL_REACH } else { DOORWAY_REACH }));
        drop(narrow);

        let core = core.or(&doubt).without(&any);
        let in_rooms = places_in(lattice.of_runs(&room_runs).and(&free), width).without(&sky);
        let indoors = cubes(core.or(&in_rooms));
        let doubt = doubt.or(&in_rooms).and(&any);
        drop(in_rooms);
        // Right up to the walls, where cubes that stand in a doorway would count as indoors.
        let skylit = sky.and(&doubt).grown(1, width);
        let indoors = indoors.without(&skylit);
        let outdoors = cubes(any.without(&doubt));
        let doubtful = cubes(doubt);
        let undecided = free.without(&indoors).without(&outdoors).without(&doubtful);
        let nooks = cubes(blind).and(&undecided);
        let exposed = outdoors
            .clone()
            .or(&doubtful)
            .reaching(undecided, steps(GAP_DEPTH))
            .reaching(nooks, usize::MAX)
            .grown(2, 2);
        Ok(Self {
            lattice,
            outdoors,
            indoors,
            skylit,
            doubt_bounds: lattice.bounds(&doubtful),
            doubtful,
            exposed,
            bounds,
            rooms,
        })
    }

    pub fn has_enlarged_voxels(&self) -> bool {
        self.lattice.side() > LARGEST_VOXEL * (1.0 + 1e-6)
    }

    /// False if nothing within the bounds can be seen from outside.
    pub fn may_expose(&self, bounds: Bounds) -> bool {
        !self.bounds.meets(&bounds) || self.lattice.meets(&self.exposed, bounds)
    }

    pub fn exposes(&self, patch: &Patch) -> bool {
        let corners = patch.corners();
        corners.iter().any(|&corner| self.exposed.contains(self.lattice.voxel(corner)))
            || (self.may_expose(patch.bounds()) && self.lattice.touches(&self.exposed, patch.triangles.iter().copied()))
    }

    /// Whether a convex outline passes through air that may be indoors or outdoors.
    pub fn is_doubtful_at(&self, outline: &[Point]) -> bool {
        self.doubt_bounds.meets(&Bounds::of(outline.iter().copied()))
            && self.lattice.touches(&self.doubtful, fan(outline))
    }

    /// The same for a patch.
    pub fn is_doubtful_before(&self, patch: &Patch) -> bool {
        self.lattice.touches(&self.doubtful, patch.triangles.iter().copied())
    }

    pub fn borders_indoors(&self, bounds: Bounds) -> bool {
        self.lattice.meets(&self.indoors, bounds.grown(2.0 * self.lattice.side()))
    }

    /// At how many of a patch's corners and middles the outdoors lies just in front (a positive
    /// `side`) or behind.
    pub fn outdoor_samples(&self, patch: &Patch, side: f64) -> usize {
        let step = patch.normal * side * self.lattice.side();
        let samples = patch.triangles.iter().flat_map(|corners| {
            let middle = mean(*corners);
            corners.map(|corner| corner.lerp(&middle, 0.05)).into_iter().chain([middle])
        });
        samples
            .filter(|sample| {
                [1.5, 2.5].iter().any(|&voxels| self.outdoors.contains(self.lattice.voxel(sample + step * voxels)))
            })
            .count()
    }

    /// Whether the first air beneath a point, within `depth`, is indoors.
    pub fn has_indoors_beneath(&self, point: Point, depth: f64) -> bool {
        let [x, y, top] = self.lattice.voxel(point);
        let column = (top.saturating_sub((depth / self.lattice.side()) as usize)..top).rev().map(|z| [x, y, z]);
        column.take_while(|&voxel| !self.outdoors.contains(voxel)).any(|voxel| self.indoors.contains(voxel))
    }
}

/// The voxels, and how many of them the cube is wide. The cube keeps its size whatever theirs.
fn lattice(bounds: Bounds, closing: f64) -> Option<(usize, VoxelGrid)> {
    let narrowest = |largest: f64| (closing / largest - 1e-9).ceil() as usize;
    let within = |width: usize, most: f64| {
        let side = closing / width as f64;
        let lattice = VoxelGrid::new(bounds.grown(closing + 3.0 * side), side);
        (lattice.voxel_count() <= most && bounds.size().max() <= LARGEST_COORDINATE).then_some((width, lattice))
    };
    let usual = narrowest(LARGEST_VOXEL);
    let mut fewer = (narrowest(LARGEST_ENLARGED_VOXEL)..usual).rev();
    within(usual, MOST_VOXELS).or_else(|| fewer.find_map(|width| within(width, MOST_ENLARGED_VOXELS)))
}

fn sight(places: &VoxelSet, kind: Construction) -> Visibility {
    let Visibility { any, wide, sky } = Visibility::new(places);
    match kind {
        Construction::Building => Visibility { any, wide, sky },
        // The bays between girders see nothing, but are no rooms: only what is shut off is indoors.
        Construction::Bridge => {
            let blind = places.clone().without(&any);
            let any = any.reaching(blind, usize::MAX);
            Visibility { wide: any.clone(), any, sky }
        }
        // A straight tube is indoors though it sees out along two directions, and near a portal along four.
        Construction::Tunnel => {
            let [any, wide] = [3, 5].map(|least| Visibility::level(places, least).or(&sky));
            Visibility { any, wide, sky }
        }
    }
}

fn obstacles(lattice: &VoxelGrid, parts: &[Part], closing: f64) -> VoxelSet {
    let meshes = |wanted: fn(Role) -> bool| {
        parts.iter().filter(|part| wanted(part.role)).flat_map(|part| &part.meshes).collect::<Vec<&Mesh>>()
    };
    let mut blocked = lattice.draw(&meshes(Role::closes));
    // The inside of a thick column is out of sight too, but no reason to take it into the shell.
    let thick = meshes(|role| matches!(role, Role::Structure | Role::Proxy))
        .into_par_iter()
        .filter(|mesh| mesh.bounds().size().min() > closing);
    thick.flat_map_iter(|mesh| lattice.interior(mesh)).collect::<Vec<_>>().iter().for_each(|run| blocked.insert(run));
    blocked
}

/// The spaces that are no terraces or balconies, whatever the file says of them, and their voxels.
fn rooms(lattice: &VoxelGrid, parts: &[Part], wide_view: &VoxelSet) -> (Vec<usize>, Vec<Run>) {
    let room = |(number, part): (usize, &Part)| {
        let runs: Vec<Run> = part.meshes.iter().flat_map(|mesh| lattice.interior(mesh)).collect();
        let (all, open) = runs.iter().fold((0, 0), |(all, open), run| (all + run.x.len(), open + wide_view.count(run)));
        (10 * open < all).then_some((number, runs))
    };
    let (rooms, runs): (Vec<usize>, Vec<Vec<Run>>) =
        parts.par_iter().enumerate().filter(|(_, part)| part.role == Role::Space).filter_map(room).unzip();
    (rooms, runs.concat())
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
