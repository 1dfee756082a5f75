//! The elements of a cluster in its frame, and those of their faces that the outdoors can reach.

use rayon::prelude::*;

use super::air::Air;
use super::frame::Frame;
use super::grouping::Member;
use super::mapping::Role;
use super::{Source, panes};
use crate::geometry::mesh::{Patch, creased_patches, oriented_components, patches, simplified_bars};
use crate::geometry::{Bounds, Mesh, Point, Vector};

/// Metres. Triangles of one face stray from its plane by rounding in the file, and no more.
const FLATNESS: f64 = 2e-4;
/// Metres given to a sheet that has the outdoors on both sides.
const SHEET_THICKNESS: f64 = 0.01;

/// Metres to which a skirt reaches on either side of its face; about a reveal's depth.
const SKIRT: f64 = 0.3;
/// A piece of a beam or a column with no more triangles stays as it is, since it may fill the facade.
const PLAIN_PIECE: usize = 80;

pub struct Part {
    pub element: usize,
    /// The element that its surfaces are credited to: for a piece of a window, the window.
    pub owner: usize,
    pub role: Role,
    pub meshes: Vec<Mesh>,
    pub bounds: Bounds,
    /// The normal of a flat pane. Its other faces are rims, which are no window.
    pub pane_normal: Option<Vector>,
}

/// A part's faces near the outdoors, looking outward.
#[derive(Default)]
pub struct Exposure {
    pub patches: Vec<Patch>,
    /// Where an open mesh lacks faces, such as the reveals of a window: their planes should cut too.
    pub skirts: Vec<Patch>,
    /// The faces that stand in for its fine work, which never bound the shell.
    pub bars: Vec<Patch>,
    pub is_thickened: bool,
    pub is_simplified: bool,
}

/// Results will be relative to `origin`, a point of the project.
pub fn prepare(source: &Source, members: &[Member], origin: Point) -> (Frame, Vec<Part>) {
    let fabric = members
        .iter()
        .filter(|member| matches!(member.role, Role::Fabric(_)))
        .flat_map(|member| &source.shapes[member.element].meshes);
    let fabric: Vec<&Mesh> = fabric.collect();
    let frame = Frame::new(&fabric, Bounds::around(members.iter().map(|member| source.bounds[member.element])), origin);
    let part = |&Member { element, role }: &Member| {
        let mut meshes: Vec<Mesh> = source.shapes[element].meshes.iter().map(|mesh| frame.localise(mesh)).collect();
        let (mut owner, mut pane_normal) = (element, None);
        if let Role::Opening(_) = role {
            owner = source.castings[element].owner;
            if let Some(pane) = panes::stand_in(&meshes) {
                (meshes, pane_normal) = (vec![pane.mesh], pane.normal);
            }
        }
        Part { element, owner, role, bounds: Bounds::around(meshes.iter().map(Mesh::bounds)), meshes, pane_normal }
    };
    (frame, members.par_iter().with_max_len(1).map(part).collect())
}

impl Part {
    /// All faces if there is no air to ask.
    pub fn exposure(&self, air: Option<&Air>) -> Exposure {
        let mut exposure = Exposure::default();
        if air.is_some_and(|air| !air.may_expose(self.bounds)) {
            return exposure;
        }
        for piece in oriented_components(&self.meshes)
            .into_iter()
            .filter(|piece| air.is_none_or(|air| air.may_expose(piece.mesh.bounds())))
        {
            if let Some(sides) = self.may_simplify(&piece.mesh).then(|| simplified_bars(&piece.mesh)).flatten() {
                let sides = sides.iter().map(|side| Patch::from_convex(side));
                exposure.bars.extend(sides.filter(|side| air.is_none_or(|air| air.exposes(side))));
                exposure.is_simplified = true;
                continue;
            }
            let all = if self.role.closes() {
                creased_patches(&piece.mesh, FLATNESS)
            } else {
                patches(&piece.mesh, FLATNESS)
            };
            if let Some(air) = air.filter(|_| !piece.is_closed && matches!(self.role, Role::Fabric(_))) {
                exposure
                    .skirts
                    .extend(piece.mesh.borders().into_iter().filter_map(skirt).filter(|skirt| air.exposes(skirt)));
            }
            for patch in all.into_iter().filter(|patch| air.is_none_or(|air| air.exposes(patch))) {
                if piece.is_sheet && self.role.makes_shell() {
                    exposure.add_sheet(patch, air);
                } else {
                    exposure.patches.push(patch);
                }
            }
        }
        exposure
    }

    fn may_simplify(&self, piece: &Mesh) -> bool {
        match self.role {
            Role::Structure | Role::Proxy => piece.triangles.len() > PLAIN_PIECE,
            role => role == Role::Fitting,
        }
    }
}

/// A strip through the border of a face, square to the face.
fn skirt(([from, to], normal): ([Point; 2], Vector)) -> Option<Patch> {
    let depth = normal * SKIRT;
    Some(Patch::from_convex(&[from + depth, to + depth, to - depth, from - depth]))
        .filter(|skirt| skirt.area > SKIRT * SKIRT)
}

impl Exposure {
    /// A sheet with the outdoors on one side alone is the face of whatever lies behind it.
    fn add_sheet(&mut self, patch: Patch, air: Option<&Air>) {
        let [front, back] = [1.0, -1.0].map(|side| air.map_or(1, |air| air.outdoor_samples(&patch, side)));
        let patch = if (back, -patch.normal.z) > (front, 0.0) { patch.reversed() } else { patch };
        if front.min(back) == 0 && front.max(back) > 0 {
            self.patches.push(patch);
        } else {
            self.patches.extend(patch.extruded(SHEET_THICKNESS));
            self.is_thickened = true;
        }
    }
}
