//! Visibility: which free voxels have a straight, unobstructed line out of the grid.
//!
//! Nine directions count: straight up, and eight horizontal ones. For each, the obstacles cast a *shadow*, which holds the
//! voxels that do not see out that way. The shadow in a row is the row's obstacles, and the shadow in the row before it,
//! moved one step. One sweep therefore settles a direction for a whole layer.

use std::sync::Arc;

use super::VoxelSet;
use super::layer::Layer;
use super::row::{self, Row, Rule};

const DIRECTIONS: i32 = 8;
/// The number of directions that make a view wide.
const WIDE: i32 = 5;

pub struct Visibility {
    /// The free voxels that see out straight up.
    pub sky: VoxelSet,
    /// The free voxels that see out along at least one horizontal direction.
    pub horizon: VoxelSet,
    /// The free voxels that see out along at least five horizontal directions. A voxel beside a wall does, even under
    /// an eave. One in a gateway sees along three or four.
    pub wide: VoxelSet,
}

/// The shadows in one row of the three directions that lead to one side of it.
#[derive(Default)]
struct Shadows {
    rows: [Vec<u32>; 3],
    moved: Vec<u32>,
}

impl Visibility {
    pub fn new(free: &VoxelSet) -> Self {
        let size = [free.size[0] as u32, free.size[1] as u32];
        let look = || VoxelSet::for_pairs([&free.layers; 2], |layer, _| look_around(layer, size).map(Arc::new));
        let (sky, slabs) = rayon::join(|| Self::of_sky(free), look);
        let stack = |which: usize| slabs.iter().map(move |(layers, count)| (layers[which].clone(), *count));
        Self { sky, horizon: VoxelSet::of_slabs(free.size, stack(0)), wide: VoxelSet::of_slabs(free.size, stack(1)) }
    }

    /// The free voxels that see out straight up.
    pub fn of_sky(free: &VoxelSet) -> VoxelSet {
        let mut slabs: Vec<(Arc<Layer>, usize)> = Vec::new();
        for (layer, count) in free.slabs().rev() {
            let seen = slabs.last().map(|(above, _)| Arc::new(layer.combined(above, Rule::Intersection)));
            slabs.push((seen.unwrap_or_else(|| layer.clone()), count));
        }
        VoxelSet::of_slabs(free.size, slabs.into_iter().rev())
    }
}

impl Shadows {
    fn advance(&mut self, obstacles: &Row, width: u32) {
        for (shadow, step) in self.rows.iter_mut().zip([-1, 0, 1]) {
            self.moved.clear();
            row::stretch(shadow, [step; 2], width, &mut self.moved);
            shadow.clear();
            row::combine(&self.moved, obstacles, Rule::Union, shadow);
        }
    }
}

/// Returns the voxels of a layer that see out at all, and those that have a wide view.
fn look_around(free: &Layer, [width, height]: [u32; 2]) -> [Layer; 2] {
    let obstacles = Layer::uniform(&[0, width], height).combined(free, Rule::Difference);
    // A voxel beyond the last row with an obstacle sees along five directions.
    let mut occupied = obstacles.bands().filter(|(_, band)| !band.row.is_empty()).map(|(rows, _)| rows);
    let first = occupied.next().unwrap_or(height..height);
    let rows = first.start..occupied.next_back().map_or(first.end, |last| last.end);

    // Each end of a shadow is twice its x, plus one if the shadow starts there.
    let add_ends = |shadow: &Row, ends: &mut Vec<u32>| {
        ends.extend(row::spans(shadow).flat_map(|span| [2 * span.start + 1, 2 * span.end]));
    };
    let (mut shadows, mut backward, mut starts) = (Shadows::default(), Vec::new(), Vec::new());
    for y in rows.clone().rev() {
        shadows.advance(obstacles.band_at(y as usize).row, width);
        starts.push(backward.len());
        shadows.rows.iter().for_each(|shadow| add_ends(shadow, &mut backward));
    }

    let mut layers = [Layer::default(), Layer::default()];
    let add_open_rows = |layers: &mut [Layer; 2], end_y: u32| {
        layers.iter_mut().for_each(|layer| layer.push_band(end_y, |out| out.extend([0, width])));
    };
    if rows.start > 0 {
        add_open_rows(&mut layers, rows.start);
    }
    let (mut shadows, mut ends) = (Shadows::default(), Vec::new());
    for (y, start) in rows.clone().zip(starts.into_iter().rev()) {
        let obstacles = obstacles.band_at(y as usize).row;
        shadows.advance(obstacles, width);
        ends.clear();
        ends.extend(backward.drain(start..));
        shadows.rows.iter().for_each(|shadow| add_ends(shadow, &mut ends));
        if let [first, .., last] = *obstacles {
            add_ends(&[first, width, 0, last], &mut ends);
        }
        ends.sort_unstable();
        for (layer, least) in layers.iter_mut().zip([1, WIDE]) {
            layer.push_band(y + 1, |out| seeing(&ends, least, width, out));
        }
    }
    if rows.end < height {
        add_open_rows(&mut layers, height);
    }
    layers
}

/// Appends the row of the voxels that see along at least some number of directions, given the sorted ends of all shadows.
fn seeing(ends: &[u32], least: i32, width: u32, out: &mut Vec<u32>) {
    let (mut directions, mut is_in, mut x) = (DIRECTIONS, false, 0);
    for &end in ends.iter().chain(&[2 * width]) {
        if end / 2 > x && (directions >= least) != is_in {
            is_in = !is_in;
            out.push(x);
        }
        x = end / 2;
        directions += if end % 2 == 1 { -1 } else { 1 };
    }
    if is_in {
        out.push(width);
    }
}
