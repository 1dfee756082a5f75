//! Turns the elements of a cluster into parts: meshes in one frame, with panes in place of windows and doors.

mod frame;
mod ground;
mod openings;
pub mod panes;

use rayon::prelude::*;

pub use frame::Frame;
pub use ground::Ground;
pub use openings::findings;
pub use panes::{Guess, Pane};

use super::source::grouping::Member;
use super::source::{ElementId, Role, Source};
use crate::geometry::mesh::oriented_components;
use crate::geometry::tolerance::Angle;
use crate::geometry::{Bounds, Mesh, Point, Vector};
use crate::index::{TiVec, index_type};
use crate::model::Label;

/// A face of a pane within this angle of the pane's normal is its front or its back.
const PANE_FACE: Angle = Angle::degrees(25.84);

index_type! {
    /// A part of a cluster.
    PartId
}

/// A list with one entry for each part.
pub type PerPart<T> = TiVec<PartId, T>;
pub type Parts = PerPart<Part>;

/// An element as the later stages see it, in the frame of its cluster. A window with several panes is several parts, and
/// so is a curtain wall in one piece. The members of a window that is an aggregate share their parts.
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
    /// It is `None` unless the part is a flat window or door.
    pub pane: Option<Pane>,
    /// What had to be guessed, if the part is a window or a door.
    pub guess: Option<Guess>,
}

/// Results will be relative to `origin`, which is a point of the project.
pub fn prepare(source: &Source, members: &[Member], origin: Point) -> (Frame, Parts) {
    let fabric = members.iter().filter(|member| member.role.is_fabric());
    let fabric: Vec<&Mesh> = fabric.flat_map(|member| &source.shapes[member.element].meshes).collect();
    let frame = Frame::new(&fabric, Bounds::around(members.iter().map(|member| source.bounds[member.element])), origin);
    let as_drawn: Vec<Vec<Part>> =
        members.par_iter().with_max_len(1).map(|&member| Part::as_drawn(source, member, &frame)).collect();
    (frame, openings::with_panes(source, as_drawn.into_iter().flatten().collect()).into())
}

impl Part {
    fn new(source: &Source, element: ElementId, credited_to: ElementId, role: Role, meshes: Vec<Mesh>) -> Self {
        let bounds = Bounds::around(meshes.iter().map(Mesh::bounds));
        let is_glazing = role.is_opening() && !source.elements[credited_to].class.is("IfcWindow");
        Self { element, credited_to, role, meshes, bounds, is_glazing, pane: None, guess: None }
    }

    fn add(&mut self, meshes: Vec<Mesh>) {
        self.bounds = self.bounds.union(Bounds::around(meshes.iter().map(Mesh::bounds)));
        self.meshes.extend(meshes);
    }

    /// Moves an element into the frame. Each piece of glass in a curtain wall or a plate becomes a part of its own.
    fn as_drawn(source: &Source, Member { element, role }: Member, frame: &Frame) -> Vec<Self> {
        let mut meshes: Vec<Mesh> = source.shapes[element].meshes.iter().map(|mesh| frame.local_mesh(mesh)).collect();
        if role.is_opening() {
            return vec![Self::new(source, element, source.assignments[element].decided_by, role, meshes)];
        }
        let glass_count = if role.is_fabric() { source.glass_meshes[element] } else { 0 };
        let glass = oriented_components(&meshes.split_off(meshes.len().saturating_sub(glass_count)));
        let mut parts = Vec::new();
        if !meshes.is_empty() || glass.is_empty() {
            parts.push(Self::new(source, element, element, role, meshes));
        }
        let window = Role::Opening(Label::Window);
        parts.extend(glass.into_iter().map(|piece| Self::new(source, element, element, window, vec![piece.mesh])));
        parts
    }

    /// Whether a face with this normal is on the narrow rim of a pane, which is no window or door.
    pub fn is_pane_rim(&self, normal: Vector) -> bool {
        self.pane.is_some_and(|pane| pane.normal.dot(&normal).abs() <= PANE_FACE.cos())
    }
}
