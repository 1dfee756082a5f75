//! Finds the faces of a part that the outdoors may reach, and makes each look outward.
//!
//! Most faces of a building are indoors. Leaving them out keeps the cell complex small.

use super::{AirClass, Classification};
use crate::convert::prepare::{Part, PartId};
use crate::convert::source::Role;
use crate::geometry::mesh::{Component, Form, Patch, creased_patches, oriented_components, patches, simplified_bars};
use crate::geometry::tolerance::{FLATNESS, SHEET_THICKNESS};
use crate::geometry::{Bounds, Mesh, Point, Vector, mean};

/// The distance to which a border guide reaches on either side of its face. It is about the depth of a reveal.
const GUIDE_REACH: f64 = 0.3;
/// A component of a beam or a column with no more triangles than this is never simplified, as it may fill the facade.
const MOST_TRIANGLES_OF_PLAIN_STRUCTURE: usize = 80;

/// The size of the largest piece whose faces may be details, and the area of the largest such face.
const LARGEST_PIECE: f64 = 1.0;
const LARGEST_DETAIL: f64 = 0.05;
/// The distance within which the outdoors must lie in front of a detail.
const DETAIL_REACH: f64 = 0.5;
/// A flat face with this many triangles has a curve for its outline.
const FEWEST_TRIANGLES_OF_A_CURVE: usize = 12;

/// A face, and the part that it belongs to.
#[derive(Clone, Copy)]
pub struct PartFace<'a> {
    pub part: PartId,
    pub patch: &'a Patch,
}

/// The faces of one part that lie near the outdoors.
#[derive(Default)]
pub struct Exposure {
    pub patches: Vec<Patch>,
    /// Strips across the borders of an open mesh. They offer planes for the faces that it lacks, such as the reveals
    /// of a window.
    pub border_guides: Vec<Patch>,
    /// The faces that stand in for its finely meshed bars and tubes. They never bound the shell.
    pub bars: Vec<Patch>,
    /// Whether a sheet of it was given a thickness.
    pub is_thickened: bool,
    /// Whether any of it was replaced by `bars`, or dropped for being tiny.
    pub is_simplified: bool,
}

impl Exposure {
    /// Without a classification, every face counts as exposed.
    pub fn new(part: &Part, classification: Option<&Classification>) -> Self {
        if part.role == Role::PartyWall {
            return Self::of_party_wall(part);
        }
        let may_be_exposed = |bounds: Bounds| classification.is_none_or(|voxels| voxels.may_expose(bounds));
        let mut exposure = Self::default();
        if may_be_exposed(part.bounds) {
            for component in oriented_components(&part.meshes) {
                if may_be_exposed(component.mesh.bounds()) {
                    exposure.add_component(&component, part.role, classification);
                }
            }
        }
        exposure
    }

    /// The building ends at the near face of a party wall, which therefore has to look the other way.
    fn of_party_wall(part: &Part) -> Self {
        let components = oriented_components(&part.meshes);
        let faces = components.iter().flat_map(|component| patches(&component.mesh, FLATNESS));
        Self { patches: faces.map(Patch::reversed).collect(), ..Self::default() }
    }

    fn add_component(&mut self, component: &Component, role: Role, classification: Option<&Classification>) {
        let is_exposed = |patch: &Patch| classification.is_none_or(|voxels| voxels.exposes(patch));
        let mesh = &component.mesh;
        if may_simplify(role, mesh)
            && let Some(sides) = simplified_bars(mesh)
        {
            self.bars.extend(sides.iter().map(|side| Patch::from_convex(side)).filter(is_exposed));
            self.is_simplified = true;
            return;
        }
        if classification.is_some() && role.is_fabric() && !component.is_closed {
            self.border_guides.extend(mesh.borders().into_iter().filter_map(border_guide).filter(is_exposed));
        }
        let all = if role.encloses() { creased_patches(mesh, FLATNESS) } else { patches(mesh, FLATNESS) };
        let all = all.into_iter().filter(is_exposed);
        let is_detail =
            |_: &&Classification| role.is_fabric() && !component.is_sheet && mesh.bounds().size().max() < LARGEST_PIECE;
        let of_detail = classification.filter(is_detail);
        for patch in all.filter_map(|patch| match of_detail {
            Some(classification) => without_hidden_detail(patch, classification),
            None => Some(patch),
        }) {
            if component.is_sheet && role.makes_shell() {
                self.add_sheet(patch, classification);
            } else {
                self.patches.push(patch);
            }
        }
    }

    /// A sheet with the outdoors on one side alone is the outer face of whatever lies behind it. Any other sheet is
    /// given a thickness, so that it has an inside.
    fn add_sheet(&mut self, patch: Patch, classification: Option<&Classification>) {
        /// Without a classification, the outdoors may be on either side.
        const ON_BOTH_SIDES: [usize; 2] = [1, 1];
        let [in_front, behind] = classification.map_or(ON_BOTH_SIDES, |voxels| voxels.outdoor_samples(&patch));
        let looks_inward = behind > in_front || (behind == in_front && patch.normal.z < 0.0);
        let patch = if looks_inward { patch.reversed() } else { patch };
        if in_front.min(behind) == 0 && in_front.max(behind) > 0 {
            self.patches.push(patch);
        } else {
            self.patches.extend(patch.extruded(SHEET_THICKNESS));
            self.is_thickened = true;
        }
    }
}

/// The closing cube cannot get into the hollow of a small piece such as a tile, which is therefore sealed whatever its faces are.
/// So a small face of a tight curve counts only if it looks at the outdoors, and one that ends such a curve is filled in.
fn without_hidden_detail(patch: Patch, classification: &Classification) -> Option<Patch> {
    if patch.area > LARGEST_DETAIL {
        return Some(patch);
    }
    if patch.form == Form::Rounded {
        let air = classification.air_along(mean(patch.corners().iter().copied()), patch.normal, DETAIL_REACH);
        return matches!(air, Some(AirClass::Outdoors | AirClass::Unknown)).then_some(patch);
    }
    let ends_a_curve =
        patch.triangles.len() >= FEWEST_TRIANGLES_OF_A_CURVE && patch.bounds().size().max() < classification.closing;
    Some(if ends_a_curve { Patch::from_convex(&patch.hull()) } else { patch })
}

fn may_simplify(role: Role, mesh: &Mesh) -> bool {
    role == Role::Fitting || (role.is_structure() && mesh.triangles.len() > MOST_TRIANGLES_OF_PLAIN_STRUCTURE)
}

/// Makes a strip through a border edge of a face, perpendicular to the face. A short edge gets none.
fn border_guide(([from, to], normal): ([Point; 2], Vector)) -> Option<Patch> {
    let reach = normal * GUIDE_REACH;
    let guide = Patch::from_convex(&[from + reach, to + reach, to - reach, from - reach]);
    (guide.area > GUIDE_REACH * GUIDE_REACH).then_some(guide)
}
