//! Decides what closes a hole, and at which depth.

use super::hole::Hole;
use super::view::{Depths, Layer, SMALLEST_OVERLAP, View, area_within, depths_of, fill, main_layers, outline_of};
use super::{Guess, StandIn, Surroundings, solids};
use crate::geometry::csg::combine;
use crate::geometry::mesh::oriented_components;
use crate::geometry::primitives::{Ring, signed_area};
use crate::geometry::tolerance::{SNAP, TOUCHING};
use crate::geometry::{Bounds, Mesh};

/// The distance to which the faces of a wall may stray from their usual depths, as those of a curved wall do.
const UNEVENNESS: f64 = 0.3;
/// A mesh whose gaps have less area than this is closed.
const LARGEST_LEAK: f64 = 1e-4;

/// Makes the panes of a hole that is cut. They lie where the glass or the leaf is, or else where the frame is.
pub fn in_cut_wall(hole: &Hole) -> Vec<StandIn> {
    let Hole { view, wall, .. } = hole;
    let clear = hole.clear_outlines(Depths { back: wall.depths.middle(), front: wall.depths.middle() });
    let layers = view.layers(Some(&outline_of(clear.concat())));
    let is_filled = fill(&layers, clear.iter().map(|outline| signed_area(outline)).sum());
    let depths = if is_filled {
        depths_of(&without_shutters(main_layers(&layers), wall.depths))
    } else {
        let mut in_wall = layers;
        in_wall.retain(|layer| wall.depths.grown(SNAP).contains(layer.depth));
        let frame = depths_of(&main_layers(&in_wall)).filter(|frame| frame.thickness() > 0.0);
        Some(frame.unwrap_or(Depths::of(view.bounds)).kept_within(wall.depths))
    };
    let Some(mut depths) = depths else { return Vec::new() };

    let outlines = if !is_filled {
        depths = solids::thick_enough(depths).kept_within(solids::thick_enough(wall.depths));
        hole.clear_outlines(depths)
    } else if depths.overlap(wall.depths) < SNAP {
        vec![outline_outside_wall(hole, depths)]
    } else {
        hole.clear_outlines(depths)
    };
    let guess = if is_filled { None } else { Some(Guess::Unglazed) };
    let panes = outlines.iter().filter_map(|outline| solids::pane(view.axes, outline, depths));
    panes.map(|pane| StandIn { guess, ..pane }).collect()
}

/// Glass that has both of its sides in the wall goes before shutters or blinds that are closed on either face of it.
fn without_shutters(mut layers: Vec<Layer>, wall: Depths) -> Vec<Layer> {
    let (inner, outer) = (wall.grown(-SNAP), wall.grown(SNAP));
    for (sign, inner_limit, outer_limit) in [(1.0, inner.front, outer.front), (-1.0, inner.back, outer.back)] {
        let is_beyond = |layer: &Layer, limit: f64| sign * (layer.depth - limit) > 0.0;
        let glass = layers.iter().filter(|layer| outer.contains(layer.depth) && !is_beyond(layer, inner_limit));
        if glass.count() > 1 && layers.iter().any(|layer| is_beyond(layer, outer_limit)) {
            layers.retain(|layer| !is_beyond(layer, inner_limit));
        }
    }
    layers
}

/// Glass or a leaf that is mounted on the wall's face, as a sliding door is, overlaps the wall as it is drawn.
fn outline_outside_wall(hole: &Hole, depths: Depths) -> Ring {
    let faces = hole.view.triangles().filter(|&corners| {
        corners.iter().all(|corner| depths.grown(SNAP).contains(corner.z))
            && area_within(corners, &hole.outline) > SMALLEST_OVERLAP
    });
    outline_of(faces.flatten().map(|corner| corner.xy()).chain(hole.outline.iter().copied()).collect())
}

/// Makes the pane of an element that is buried in some layers of a wall. It is the piece of those layers that should
/// have been cut out, and so is flush with them whatever their shape. Returns `None` if the wall is cut.
pub fn in_uncut_wall(hole: &Hole, surroundings: &Surroundings) -> Option<StandIn> {
    let layers = hole.uncut_layers();
    if layers.is_empty() {
        return None;
    }
    let Hole { view, wall, .. } = hole;
    // No wall tells the frame from the inner end of a sill here, but a sill stands out.
    let frame: View = view.of_some(|_, mesh| {
        let Bounds { low, high } = mesh.bounds();
        [low.z, high.z].iter().all(|&depth| wall.depths.grown(TOUCHING).contains(depth))
    });
    let of_frame = frame.outline_within(wall.depths.grown(-SNAP));
    let outline = if 2.0 * signed_area(&of_frame) > hole.area() { &of_frame } else { &hole.outline };

    let mut pane = solids::pane(view.axes, outline, wall.depths)?;
    let plug = solids::pane(view.axes, outline, wall.depths.grown(UNEVENNESS))?;
    let components = layers.iter().flat_map(|&layer| oriented_components(surroundings.fabric[layer]));
    let bounds = Bounds::around(plug.meshes.iter().map(Mesh::bounds));
    let (solid, open): (Vec<_>, Vec<_>) = components
        .filter(|component| component.mesh.bounds().meets(&bounds))
        .partition(|component| !component.is_sheet && component.mesh.projected_hole_area() < LARGEST_LEAK);
    let solid: Vec<Mesh> = solid.into_iter().map(|component| component.mesh).collect();
    // A wall without an inside cannot be cut, and keeps the prism between its two faces.
    if open.is_empty()
        && let Some(pieces) = combine(&solid, &plug.meshes, |in_wall, in_plug| in_wall && in_plug)
        && !pieces.is_empty()
    {
        let uncut = Depths::of(View::new(&pieces, view.axes.normal).bounds);
        pane.meshes = pieces;
        // Glass in a layer that is cut stays where it is, as that layer may be the outer one.
        let glass = depths_of(&main_layers(&view.layers(Some(outline)))).map(|glass| glass.kept_within(wall.depths));
        let in_cut_layer = glass.filter(|glass| glass.overlap(uncut) < -TOUCHING);
        let of_glass = in_cut_layer.and_then(|glass| solids::pane(view.axes, outline, glass));
        pane.meshes.extend(of_glass.into_iter().flat_map(|of_glass| of_glass.meshes));
    }
    Some(StandIn { guess: Some(Guess::Uncut), ..pane })
}
