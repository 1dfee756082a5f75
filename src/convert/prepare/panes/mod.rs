//! Simple solids that stand in for windows, doors and glass panels, whose frames and handles are too fine for a shell.
//!
//! The first rule that applies to an element decides.
//!
//! | The element | What stands in for it | Module |
//! |---|---|---|
//! | Folds round a corner, or follows a curve | A pane for each flat stretch | `folds` |
//! | Closes its hole from outside, as a bay does | A solid of its shape | `bays` |
//! | Is buried in a wall that was never cut | The piece of that wall that should have been cut out | `glazing` |
//! | Sits in a hole | A pane with the hole's outline, where the glass or the leaf is | `hole`, `glazing` |
//! | Is flat, and has no wall around it | A pane with its own outline | |
//! | Is anything else | Its convex hull | `solids` |

mod bays;
mod fabric;
mod folds;
mod glazing;
mod hole;
mod solids;
mod view;

use crate::geometry::primitives::{Ring, signed_area};
use crate::geometry::tolerance::{SIMILAR_NORMAL, TOUCHING};
use crate::geometry::{Mesh, Point, Vector};
use view::{Layer, View, depths_of, distinct, fill, main_directions, main_layers};

/// An element that is shallower than this is flat, even if it is a frame without glass.
const SHALLOW: f64 = 0.3;
/// With its sills and handles, a flat window may be this deep, if glass fills most of it.
const DEEPEST: f64 = 0.8;
/// A window that is deeper than this share of its width is a lump, and which way it faces would be a guess.
const STOUT: f64 = 0.6;
/// The number of main directions that are tried as the one that an element faces.
const CANDIDATE_DIRECTIONS: usize = 4;
/// The most directions of an element that are told apart, which is enough for the facets of a round window.
const MOST_DIRECTIONS: usize = 100;

/// One solid that stands in for an element, or for a stretch of it.
pub struct StandIn {
    pub meshes: Vec<Mesh>,
    /// It is `None` if the solid is not flat.
    pub pane: Option<Pane>,
    pub guess: Option<Guess>,
}

/// Where a flat window or door is.
#[derive(Clone, Copy, Debug)]
pub struct Pane {
    /// The centroid of its outline, halfway between its two sides.
    pub centre: Point,
    /// A unit vector, which may point indoors or outdoors.
    pub normal: Vector,
    /// The area of one side.
    pub area: f64,
    /// The distance between its two sides. In a wall that was never cut, it is that of the wall.
    pub thickness: f64,
}

/// What had to be guessed about a window or a door.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Guess {
    /// It is not flat, and its shape is that of its convex hull.
    Hull,
    /// Its wall has no hole for it.
    Uncut,
    /// No glass or leaf says at which depth it is.
    Unglazed,
}

/// What lies near a window or a door.
#[derive(Default)]
pub struct Surroundings<'a> {
    /// The meshes of each element of the fabric.
    pub fabric: Vec<&'a [Mesh]>,
    /// The centres of the other windows and doors.
    pub other_openings: Vec<Point>,
}

/// An element with what all rules ask of it.
struct Drawing {
    directions: Vec<Vector>,
    largest_view: View,
    /// The outline and the layers are those of the largest view.
    outline: Ring,
    layers: Vec<Layer>,
    is_flat: bool,
    /// Whether glass or a leaf fills the outline.
    is_filled: bool,
}

/// Returns the solids that stand in for the meshes of one window or door. There are none if it has no extent.
pub fn stand_ins(meshes: &[Mesh], surroundings: &Surroundings) -> Vec<StandIn> {
    let Some(drawing) = Drawing::new(meshes) else { return Vec::new() };
    let fitted = fitted_to_fabric(meshes, &drawing, surroundings);
    if !fitted.is_empty() {
        return fitted;
    }
    let points = || meshes.iter().flat_map(|mesh| &mesh.points).copied().collect::<Vec<Point>>();
    Vec::from_iter(drawing.pane().or_else(|| solids::hull(&points(), &drawing.directions)))
}

/// Applies the rules that need fabric around an element. Returns nothing if none of them holds.
fn fitted_to_fabric(meshes: &[Mesh], drawing: &Drawing, surroundings: &Surroundings) -> Vec<StandIn> {
    if surroundings.fabric.is_empty() {
        return Vec::new();
    }
    // Glass may fill the outline of a corner window whose second wing is short, so its depth must tell.
    if !drawing.is_filled || drawing.largest_view.bounds.size().z > SHALLOW {
        let panes = folds::panes(meshes, &drawing.directions, surroundings);
        if !panes.is_empty() {
            return panes.into_iter().map(|pane| flush_if_buried(pane, surroundings)).collect();
        }
    }
    let Some(hole) = hole::find(meshes, drawing, surroundings) else { return Vec::new() };
    match bays::stand_in(&hole, &drawing.directions).or_else(|| glazing::in_uncut_wall(&hole, surroundings)) {
        Some(stand_in) => vec![stand_in],
        None => glazing::in_cut_wall(&hole),
    }
}

/// Makes a part of glass whose frame stays in the shell. It keeps its shape, so that it still fits that frame, unless
/// it is buried in a wall.
pub fn of_framed_glass(meshes: &[Mesh], surroundings: &Surroundings) -> StandIn {
    let flat_pane = |drawing: Drawing| {
        let pane = drawing.pane()?.pane?;
        (drawing.largest_view.bounds.size().z < pane.thickness + TOUCHING).then_some(pane)
    };
    let as_drawn = StandIn { meshes: meshes.to_vec(), pane: Drawing::new(meshes).and_then(flat_pane), guess: None };
    if as_drawn.pane.is_some() { flush_if_buried(as_drawn, surroundings) } else { as_drawn }
}

/// Makes a pane flush with its wall if that was never cut for it, and otherwise leaves it as it is.
fn flush_if_buried(pane: StandIn, surroundings: &Surroundings) -> StandIn {
    let hole = Drawing::new(&pane.meshes).and_then(|drawing| hole::find(&pane.meshes, &drawing, surroundings));
    hole.and_then(|hole| glazing::in_uncut_wall(&hole, surroundings)).unwrap_or(pane)
}

impl Drawing {
    fn new(meshes: &[Mesh]) -> Option<Self> {
        let directions = main_directions(meshes.iter().flat_map(Mesh::all_corners), MOST_DIRECTIONS);
        let candidates = distinct(directions.iter().copied(), SIMILAR_NORMAL, CANDIDATE_DIRECTIONS);
        let (largest_view, outline) = View::largest(meshes, &candidates)?;
        let (size, layers) = (largest_view.bounds.size(), largest_view.layers(None));
        let is_filled = fill(&layers, signed_area(&outline));
        let is_flat = (size.z < SHALLOW || (size.z < DEEPEST && is_filled)) && size.z <= STOUT * size.xy().min();
        Some(Self { directions, largest_view, outline, layers, is_flat, is_filled })
    }

    /// The pane on its own outline, between the outermost faces of its glass or leaf. Returns `None` if it is not flat.
    fn pane(&self) -> Option<StandIn> {
        if !self.is_flat {
            return None;
        }
        let pane = solids::pane(self.largest_view.axes, &self.outline, depths_of(&main_layers(&self.layers))?)?;
        Some(StandIn { guess: if self.is_filled { None } else { Some(Guess::Unglazed) }, ..pane })
    }
}
