//! An IFC file as the pipeline needs it: elements with their roles and their meshes.

mod federation;
pub mod grouping;
pub mod position;
mod read;
mod roles;
pub mod terrain;

pub use roles::{LabelsByFacing, NOT_FABRIC, Role};

use crate::findings::{Finding, FindingCode};
use crate::geometry::{Bounds, Mesh, Point};
use crate::ifc::{Building, Construction, Element, Finishes, Position, Shape};
use crate::index::{TiVec, index_type};
use federation::FileReport;
use roles::Assignment;

/// The height above the ground within which something lies on it, as a slab does that spans between footings.
pub const GROUND_BAND: f64 = 1.2;

index_type! {
    /// An element of a source. The elements of one file are ordered by GlobalId.
    ElementId
}

/// A list with one entry for each element.
pub type PerElement<T> = TiVec<ElementId, T>;

/// An IFC file, or the files of a federated model, read and meshed. It is in project coordinates and in metres.
///
/// Reading it once lets a program convert it several times, with options that differ in `closing`, `seal`, `lods` or
/// `georeference`. The other options affect the reading, and must stay as they were.
pub struct Source {
    pub(super) schema: String,
    /// The program that wrote the file.
    pub(super) tool: Option<String>,
    pub(super) metres_per_unit: f64,
    pub(super) findings: Vec<Finding>,
    /// A phrase that counts the file's products by class, for the error if there is nothing to convert.
    pub(super) census: String,
    /// The files of a federated model. The list is empty if there is only one.
    pub(super) files: Vec<FileReport>,
    /// The buildings, bridges and tunnels.
    pub(super) buildings: Vec<Building>,
    /// The kind of construction that is assumed for elements which are in none of those.
    pub(super) default_kind: Construction,
    pub(super) position: Position,
    pub(super) elements: PerElement<Element>,
    pub(super) assignments: PerElement<Assignment>,
    pub(super) shapes: PerElement<Shape>,
    /// How many of the last meshes of each shape are glass that is to be told from the rest.
    pub(super) glass_meshes: PerElement<usize>,
    pub(super) bounds: PerElement<Bounds>,
    pub(super) finishes: Finishes,
}

impl Source {
    pub(super) fn role(&self, element: ElementId) -> Role {
        self.assignments[element].role
    }

    /// Whether an element is part of a building, a bridge or a tunnel.
    pub(super) fn kind_of(&self, element: ElementId) -> Construction {
        self.elements[element].building.map_or(self.default_kind, |building| self.buildings[building].kind)
    }

    /// The height of the ground floor of an element's building, or of the first building if it is in none. It is
    /// never beneath `standing`, which are the bounds of what stands there.
    pub(super) fn ground_floor(&self, element: ElementId, standing: Bounds) -> f64 {
        let building = self.buildings.get(self.elements[element].building.unwrap_or(0));
        building.and_then(Building::ground_floor).map_or(standing.low.z, |floor| floor.max(standing.low.z))
    }

    /// Names an element in a sentence, as in "the IfcWall 2O2Fr$t4X7Zf8NOew3FLOH".
    pub(super) fn name_of(&self, element: ElementId) -> String {
        format!("the {} {}", self.elements[element].class.name(), self.elements[element].guid)
    }

    /// Makes a finding with the GlobalId of an element, at its centre.
    pub(super) fn finding_about(&self, element: ElementId, code: FindingCode, message: String) -> Finding {
        Finding::new(code, message).about(&self.elements[element].guid).at(self.bounds[element].centre())
    }

    /// The element that this one is a part of, by `IfcRelAggregates`.
    pub(super) fn aggregate_of(&self, element: ElementId) -> Option<ElementId> {
        self.elements[element].whole.map(ElementId::from)
    }

    /// Lists an element, its aggregate, that one's aggregate, and so on.
    pub(super) fn with_aggregates(&self, element: ElementId) -> impl Iterator<Item = ElementId> {
        std::iter::successors(Some(element), |&member| self.aggregate_of(member))
    }

    /// The host of a window or a door: the wall or roof with the hole that it fills.
    pub(super) fn host_of(&self, element: ElementId) -> Option<ElementId> {
        self.elements[element].host.map(ElementId::from)
    }

    /// Lists the elements that have a mesh, except terrain and furnishings, which have no say in what a building is.
    pub(super) fn building_elements(&self) -> impl Iterator<Item = ElementId> {
        self.meshed().filter(|&element| !matches!(self.role(element), Role::Furnishing | Role::Terrain))
    }

    /// Lists the elements of one role that have a mesh.
    pub(super) fn meshed_with_role(&self, role: Role) -> impl Iterator<Item = ElementId> {
        self.meshed().filter(move |&element| self.role(element) == role)
    }

    fn meshed(&self) -> impl Iterator<Item = ElementId> {
        self.elements.keys().filter(|&element| !self.bounds[element].is_empty())
    }

    /// Moves every point, and every storey's floor with them. Tests use it to show that a result does not depend on
    /// where a model lies.
    pub fn displace(&mut self, change: impl Fn(Point) -> Point) {
        let bounds = Bounds::around(self.building_elements().map(|element| self.bounds[element]));
        if !bounds.is_empty() {
            for storey in self.buildings.iter_mut().flat_map(|building| &mut building.storeys) {
                storey.floor = change(bounds.centre().xy().push(storey.floor)).z;
            }
        }
        for point in self.shapes.iter_mut().flat_map(|shape| &mut shape.meshes).flat_map(|mesh| &mut mesh.points) {
            *point = change(*point);
        }
        self.bounds = self.shapes.iter().map(bounds_of).collect();
    }
}

fn bounds_of(shape: &Shape) -> Bounds {
    Bounds::around(shape.meshes.iter().map(Mesh::bounds))
}
