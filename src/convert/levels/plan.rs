//! A shell seen from above: its footprint, and the outline of its roofs.

use rayon::prelude::*;

use super::Shell;
use crate::geometry::mesh::sections;
use crate::geometry::primitives::MultiPolygon;
use crate::model::Label;

/// Metres between the sections that are looked at.
const STEP: f64 = 0.5;
/// Metres above the lowest point at which the first section lies, off any round height.
const FIRST_SECTION: f64 = 0.0137;
/// Metres. A narrower crack between two figures comes from rounding.
const CRACK: f64 = 0.02;
/// Metres. Narrower fins and slots are details.
const NARROWEST: f64 = 0.8;
/// Metres. A shorter edge is a detail.
const SHORTEST: f64 = 0.3;
/// Square metres. A smaller block or courtyard is a detail.
const SMALLEST: f64 = 2.0;
/// The upward part of a normal below which a face is upright.
const UPRIGHT: f64 = 0.01;

/// Where the shell is thick enough to stand in, which eaves, terraces and balconies are not.
pub fn footprint(shell: &Shell) -> MultiPolygon {
    let plain =
        |figure: MultiPolygon| figure.closed_by(NARROWEST).without_small_rings(SMALLEST).without_short_edges(SHORTEST);
    let undersides = |wanted: fn(Label) -> bool| shadow(shell, |label, upward| upward < -UPRIGHT && wanted(label));
    // Lintels span the recesses of windows, and a roof may come down to the ground.
    let lintels = undersides(|label| label == Label::Wall);
    let unbroken = undersides(|label| label == Label::Ground)
        .intersection(&roofs(shell))
        .difference(&undersides(|label| label != Label::Ground));
    let footprint = plain(thick(shell).union(&lintels).union(&unbroken).closed_by(CRACK).opened_by(NARROWEST));
    if footprint.is_empty() {
        shadow(shell, |_, upward| upward > UPRIGHT).closed_by(CRACK).without_short_edges(CRACK)
    } else {
        footprint
    }
}

pub fn roof_outline(shell: &Shell, footprint: &MultiPolygon) -> MultiPolygon {
    roofs(shell)
        .union(footprint)
        .closed_by(SHORTEST)
        .without_small_rings(SMALLEST)
        .without_short_edges(CRACK)
        .union(footprint)
}

fn roofs(shell: &Shell) -> MultiPolygon {
    shadow(shell, |label, upward| label == Label::Roof && upward > UPRIGHT)
}

/// What four sections in a row have in common.
fn thick(shell: &Shell) -> MultiPolygon {
    let bounds = shell.skin.mesh.bounds();
    let heights = (0..).map(|step| bounds.low.z + FIRST_SECTION + f64::from(step) * STEP);
    let sections =
        sections(&shell.skin.mesh, &heights.take_while(|&height| height < bounds.high.z).collect::<Vec<_>>());
    let pairs: Vec<MultiPolygon> = sections.par_windows(2).map(|pair| pair[0].intersection(&pair[1])).collect();
    let fours = pairs.par_windows(3).map(|pairs| pairs[0].intersection(&pairs[2])).collect::<Vec<_>>();
    // One by one, as edges that nearly coincide would all cross one another.
    fours.iter().fold(MultiPolygon::default(), |all, next| all.union(next))
}

/// Of the triangles that are wanted, given their label and the upward part of their normal.
fn shadow(shell: &Shell, is_wanted: impl Fn(Label, f64) -> bool) -> MultiPolygon {
    let triangles = (0..shell.skin.regions.len()).filter(|&own| is_wanted(shell.label(own), shell.skin.normals[own].z));
    MultiPolygon::covered_by(triangles.map(|own| shell.skin.mesh.corners(own).map(|corner| corner.xy()).into()))
}
