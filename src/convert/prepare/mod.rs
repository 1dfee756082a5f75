//! Turns the elements of a cluster into parts: meshes in one frame, with panes in place of windows and doors.

mod frame;
mod ground;
pub mod panes;

use rayon::prelude::*;

pub use frame::Frame;
pub use ground::Ground;

use super::source::grouping::Member;
use super::source::{ElementId, Role, Source};
use crate::geometry::tolerance::Angle;
use crate::geometry::{Bounds, Mesh, Point, Vector};
use crate::index::{TiVec, index_type};

/// A face of a pane within this angle of the pane's normal is its front or its back.
const PANE_FACE: Angle = Angle::degrees(25.84);

index_type! {
    /// A part of a cluster.
    PartId
}

/// A list with one entry for each part.
pub type PerPart<T> = TiVec<PartId, T>;
pub type Parts = PerPart<Part>;

/// An element as the later stages see it, in the frame of its cluster.
pub struct Part {
    pub element: ElementId,
    /// The element that its surfaces name as their source. For the frame or the glass of a window that is an
    /// aggregate, that is the window; for any other part, it is the part's element.
    pub credited_to: ElementId,
    pub role: Role,
    pub meshes: Vec<Mesh>,
    pub bounds: Bounds,
    /// Whether it is glass that stands for a window, and is none by its class.
    pub is_glazing: bool,
    /// The normal, if the part is a flat pane.
    pane_normal: Option<Vector>,
}

pub struct MainFace {
    pub centre: Point,
    pub normal: Vector,
    pub area: f64,
}

/// Results will be relative to `origin`, which is a point of the project.
pub fn prepare(source: &Source, members: &[Member], origin: Point) -> (Frame, Parts) {
    let fabric = members.iter().filter(|member| member.role.is_fabric());
    let fabric: Vec<&Mesh> = fabric.flat_map(|member| &source.shapes[member.element].meshes).collect();
    let frame = Frame::new(&fabric, Bounds::around(members.iter().map(|member| source.bounds[member.element])), origin);
    let parts: Vec<Part> =
        members.par_iter().with_max_len(1).map(|&member| Part::new(source, member, &frame)).collect();
    (frame, parts.into())
}

impl Part {
    fn new(source: &Source, Member { element, role }: Member, frame: &Frame) -> Self {
        let mut meshes: Vec<Mesh> = source.shapes[element].meshes.iter().map(|mesh| frame.local_mesh(mesh)).collect();
        let (mut credited_to, mut pane_normal) = (element, None);
        if role.is_opening() {
            credited_to = source.assignments[element].decided_by;
            if let Some(stand_in) = panes::stand_in(&meshes) {
                (meshes, pane_normal) = (vec![stand_in.mesh], stand_in.normal);
            }
        }
        Self {
            element,
            credited_to,
            role,
            bounds: Bounds::around(meshes.iter().map(Mesh::bounds)),
            meshes,
            is_glazing: role.is_opening() && !source.elements[credited_to].class.is("IfcWindow"),
            pane_normal,
        }
    }

    pub fn main_face(&self) -> Option<MainFace> {
        Some(MainFace {
            centre: self.bounds.centre(),
            normal: self.pane_normal?,
            area: self.meshes.iter().map(Mesh::area).sum::<f64>() / 2.0,
        })
    }

    /// Whether a face with this normal is on the narrow rim of a pane, which is no window or door.
    pub fn is_pane_rim(&self, normal: Vector) -> bool {
        self.pane_normal.is_some_and(|pane| pane.dot(&normal).abs() <= PANE_FACE.cos())
    }
}
