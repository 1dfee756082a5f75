//! A shell seen from above: its footprint, and the outline of its roofs.

use rayon::prelude::*;

use super::LabelledShell;
use crate::geometry::mesh::sections;
use crate::geometry::primitives::MultiPolygon;
use crate::geometry::tolerance::PLUMB;
use crate::model::Label;

/// The height between two of the sections that are looked at.
const SECTION_SPACING: f64 = 0.5;
/// The height of the first section above the lowest point. It keeps all sections off round heights.
const FIRST_SECTION: f64 = 0.0137;
/// A crack between two polygons that is narrower than this comes from rounding.
const CRACK: f64 = 0.02;
/// A fin or a slot that is narrower than this is a detail.
const NARROWEST: f64 = 0.8;
/// An edge that is shorter than this is a detail.
const SHORTEST: f64 = 0.3;
/// A block or a courtyard with less area than this is a detail.
const SMALLEST: f64 = 2.0;

/// The footprint is where the shell is tall enough to stand in, which eaves, terraces and balconies are not.
pub(super) fn of_shell(shell: &LabelledShell) -> MultiPolygon {
    let undersides =
        |is_wanted: fn(Label) -> bool| projection(shell, |label, normal_z| normal_z < -PLUMB.sin() && is_wanted(label));
    // Lintels span the recesses of windows, and a roof may come down to the ground. Both are footprint too.
    let under_lintels = undersides(|label| label == Label::Wall);
    let from_ground_to_roof = undersides(|label| label == Label::Ground)
        .intersection(&roofs(shell))
        .difference(&undersides(|label| label != Label::Ground));
    let footprint = tall_enough(shell)
        .union(&under_lintels)
        .union(&from_ground_to_roof)
        .closed_by(CRACK)
        .opened_by(NARROWEST)
        .closed_by(NARROWEST)
        .without_small_rings(SMALLEST)
        .without_short_edges(SHORTEST);
    if footprint.is_empty() {
        // A shell that is all detail keeps its whole projection.
        projection(shell, |_, normal_z| normal_z > PLUMB.sin()).closed_by(CRACK).without_short_edges(CRACK)
    } else {
        footprint
    }
}

/// The outline of the roofs holds all of the footprint.
pub(super) fn of_roofs(shell: &LabelledShell, footprint: &MultiPolygon) -> MultiPolygon {
    let outline = roofs(shell).union(footprint).closed_by(SHORTEST);
    outline.without_small_rings(SMALLEST).without_short_edges(CRACK).union(footprint)
}

fn roofs(shell: &LabelledShell) -> MultiPolygon {
    projection(shell, |label, normal_z| label == Label::Roof && normal_z > PLUMB.sin())
}

/// The points that lie in four successive sections, over which the shell is at least 1.5 m tall.
fn tall_enough(shell: &LabelledShell) -> MultiPolygon {
    let (mesh, bounds) = (&shell.boundary.mesh, shell.boundary.mesh.bounds());
    let heights = (0..).map(|step| bounds.low.z + FIRST_SECTION + f64::from(step) * SECTION_SPACING);
    let sections = sections(mesh, &heights.take_while(|&height| height < bounds.high.z).collect::<Vec<_>>());
    let in_two: Vec<MultiPolygon> = sections.par_windows(2).map(|pair| pair[0].intersection(&pair[1])).collect();
    let in_four: Vec<MultiPolygon> = in_two.par_windows(3).map(|pairs| pairs[0].intersection(&pairs[2])).collect();
    // They are united one by one, since in a single overlay the edges that nearly coincide would all cross one another.
    in_four.iter().fold(MultiPolygon::default(), |all, next| all.union(next))
}

/// Projects triangles onto the horizontal plane. `is_wanted` picks them by their label and the z of their normal.
fn projection(shell: &LabelledShell, is_wanted: impl Fn(Label, f64) -> bool) -> MultiPolygon {
    let boundary = shell.boundary;
    let triangles =
        (0..boundary.regions.len()).filter(|&triangle| is_wanted(shell.label(triangle), boundary.normals[triangle].z));
    MultiPolygon::covered_by(triangles.map(|triangle| boundary.mesh.corners(triangle).map(|corner| corner.xy()).into()))
}
