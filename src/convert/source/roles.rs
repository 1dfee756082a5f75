//! The role that each element plays in the shell, by its class. The table extends Table 1 of Donkers et al. (2015).

use super::ElementId;
use crate::convert::options::{Choice, Mapping};
use crate::geometry::tolerance::WALL_LEAN;
use crate::ifc::{Class, Construction, Element};
use crate::index::TiSlice;
use crate::model::Label::{self, Closure, Door, Ground, OuterCeiling, OuterFloor, Roof, Wall, Window};

/// The reason that the report gives for an element whose class has no role.
pub const NOT_FABRIC: &str = "it is not part of a building's fabric";

/// The words by which programs name the scenery that they export as proxies.
const SCENERY: &str = "tree baum arbre shrub strauch planting rpc entourage car pkw vehicle bicycle fahrrad \
                       terrain gelände topography toposolid";
/// The classes that are fabric in bridges and tunnels, but have no role in buildings.
const CIVIL_FABRIC: &str = "IfcBearing IfcVibrationDamper IfcVibrationIsolator IfcPavement IfcCourse IfcKerb";
/// The classes that are fittings in bridges and tunnels, but have no role in buildings.
const CIVIL_FITTINGS: &str = "IfcRail IfcTrackElement IfcSign IfcSignal";

/// What an element is to the shell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Fabric, such as a wall, a slab or a roof, is part of the shell wherever it is outermost.
    Fabric(LabelsByFacing),
    /// An opening is a window or a door, as in CityGML. A pane stands in for it.
    Opening(Label),
    /// Structure, such as a beam or a column, is part of the shell where it fills the facade. It is an installation
    /// where it sticks out.
    Structure,
    /// A proxy is an element of unknown kind. It counts as structure if it touches the building, and otherwise as
    /// scenery.
    Proxy,
    /// A fitting, such as a stair or a railing, closes nothing and is always an installation.
    Fitting,
    /// A space is a room, and is indoors even if one of its walls is missing.
    Space,
    /// A furnishing is no part of the shell, but may stand in a room.
    Furnishing,
    /// Terrain is no part of the building, but gives it its ground line.
    Terrain,
    /// The element is left out, for this reason.
    Ignored(&'static str),
}

/// The labels that an element gives to its faces, by whether their normals point up, sideways or down.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LabelsByFacing {
    up: Label,
    sideways: Label,
    down: Label,
}

/// An element's role, and the element whose class decided it: the element itself, or one of its aggregates.
#[derive(Clone, Copy, Debug)]
pub struct Assignment {
    pub role: Role,
    pub decided_by: ElementId,
}

/// Whether an element that belongs to an aggregate keeps the role of its class.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Precedence {
    /// It keeps its role, as a window does in a roof.
    Final,
    /// It takes its aggregate's role, as a slab does in a roof.
    Yields,
}

impl LabelsByFacing {
    pub const WALL: Self = Self::all(Wall);
    pub const ROOF: Self = Self { up: Roof, sideways: Roof, down: OuterCeiling };
    pub const FOUNDATION: Self = Self { up: OuterFloor, sideways: Wall, down: Ground };
    pub const SLAB: Self = Self { up: OuterFloor, sideways: Wall, down: OuterCeiling };
    /// These are for one element that is both walls and roof.
    pub const BODY: Self = Self { up: Roof, sideways: Wall, down: OuterCeiling };
    pub const TUNNEL_LINING: Self = Self { up: Roof, sideways: Wall, down: Ground };

    const fn all(label: Label) -> Self {
        Self { up: label, sideways: label, down: label }
    }

    /// The labels of an element whose class says nothing more specific.
    pub fn generic(kind: Construction) -> Self {
        if kind == Construction::Tunnel { Self::TUNNEL_LINING } else { Self::SLAB }
    }

    /// The label of a face, given the z of its unit normal.
    pub fn label(self, normal_z: f64) -> Label {
        if normal_z < -WALL_LEAN.sin() {
            self.down
        } else if normal_z < WALL_LEAN.sin() {
            self.sideways
        } else {
            self.up
        }
    }
}

impl Role {
    pub fn labels(self) -> LabelsByFacing {
        match self {
            Self::Fabric(labels) => labels,
            Self::Opening(label) => LabelsByFacing::all(label),
            Self::Space => LabelsByFacing::all(Closure),
            _ => LabelsByFacing::SLAB,
        }
    }

    pub fn is_fabric(self) -> bool {
        matches!(self, Self::Fabric(_))
    }

    pub fn is_foundation(self) -> bool {
        self == Self::Fabric(LabelsByFacing::FOUNDATION)
    }

    pub fn is_opening(self) -> bool {
        matches!(self, Self::Opening(_))
    }

    /// Whether it is structure, or a proxy that counts as structure.
    pub fn is_structure(self) -> bool {
        matches!(self, Self::Structure | Self::Proxy)
    }

    /// Whether all of it that is outermost belongs to the shell.
    pub fn makes_shell(self) -> bool {
        self.is_fabric() || self.is_opening()
    }

    /// Whether it keeps the outdoors out.
    pub fn encloses(self) -> bool {
        self.makes_shell() || self.is_structure()
    }
}

/// An element that belongs to an aggregate takes that aggregate's role, unless its class is final. Every choice
/// that a user makes in the mapping is final. An aggregate that is terrain, or that the table ignores, passes on no
/// role; one that the user ignores takes along all members that the user has not mapped.
pub(super) fn assign(
    elements: &TiSlice<ElementId, Element>,
    id: ElementId,
    kind: Construction,
    mapping: &Mapping,
) -> Assignment {
    let element = &elements[id];
    let choice = mapping.choice_for(element);
    let (role, precedence) = match choice {
        Some(choice) => (role_for(choice), Precedence::Final),
        None if kind == Construction::Building => role_in_building(element),
        None => role_in_civil_work(element, kind),
    };
    if let Some(aggregate) = element.whole {
        let of_aggregate = assign(elements, aggregate.into(), kind, mapping);
        let is_inherited = match of_aggregate.role {
            Role::Terrain => false,
            // The members of an assembly count even if its class does not, unless the user has said to ignore it.
            Role::Ignored(_) => choice.is_none() && mapping.choice_for(&elements[of_aggregate.decided_by]).is_some(),
            _ => precedence == Precedence::Yields,
        };
        if is_inherited {
            return of_aggregate;
        }
    }
    Assignment { role, decided_by: id }
}

fn role_for(choice: Choice) -> Role {
    match choice {
        Choice::Ignore => Role::Ignored("the mapping option ignores it"),
        Choice::Installation => Role::Fitting,
        Choice::Surface(label @ (Window | Door)) => Role::Opening(label),
        Choice::Surface(Roof) => Role::Fabric(LabelsByFacing::ROOF),
        Choice::Surface(Ground) => Role::Fabric(LabelsByFacing::FOUNDATION),
        Choice::Surface(OuterFloor | OuterCeiling) => Role::Fabric(LabelsByFacing::SLAB),
        Choice::Surface(label @ (Wall | Closure)) => Role::Fabric(LabelsByFacing::all(label)),
    }
}

/// The table of roles. The nearest supertype of an element that is listed decides.
fn role_in_building(element: &Element) -> (Role, Precedence) {
    use Precedence::{Final, Yields};
    let listed = |class: Class| {
        Some(match (class.name(), element.predefined_type.as_deref().unwrap_or_default()) {
            ("IfcWall" | "IfcCurtainWall", _) => (Role::Fabric(LabelsByFacing::WALL), Final),
            ("IfcRoof", _) => (Role::Fabric(LabelsByFacing::ROOF), Final),
            ("IfcSlab", "ROOF") | ("IfcCovering", "ROOFING") => (Role::Fabric(LabelsByFacing::ROOF), Yields),
            ("IfcFooting" | "IfcPile" | "IfcDeepFoundation", _) | ("IfcSlab", "BASESLAB") => {
                (Role::Fabric(LabelsByFacing::FOUNDATION), Final)
            }
            ("IfcSlab", "LANDING") => (Role::Fitting, Final),
            ("IfcSlab" | "IfcPlate" | "IfcMember" | "IfcCovering" | "IfcBuildingElementPart", _) => {
                (Role::Fabric(LabelsByFacing::SLAB), Yields)
            }
            ("IfcWindow", _) => (Role::Opening(Window), Final),
            ("IfcDoor", _) => (Role::Opening(Door), Final),
            ("IfcBeam" | "IfcColumn" | "IfcChimney", _) => (Role::Structure, Final),
            ("IfcBuildingElementProxy", "PROVISIONFORVOID" | "PROVISIONFORSPACE") => {
                (Role::Ignored("it only reserves room"), Final)
            }
            ("IfcBuildingElementProxy", _) if is_named_like_scenery(element) => {
                (Role::Ignored("its name marks it as scenery"), Yields)
            }
            ("IfcBuildingElementProxy", _) => (Role::Proxy, Yields),
            ("IfcRailing" | "IfcStair" | "IfcStairFlight" | "IfcRamp" | "IfcRampFlight" | "IfcShadingDevice", _) => {
                (Role::Fitting, Final)
            }
            ("IfcSite", _) | ("IfcGeographicElement", "TERRAIN") => (Role::Terrain, Final),
            ("IfcFurnishingElement" | "IfcFlowTerminal", _) => (Role::Furnishing, Final),
            ("IfcSpace", "EXTERNAL" | "GFA" | "PARKING" | "BERTH") => (Role::Ignored("it is no indoor room"), Final),
            ("IfcSpace", _) => (Role::Space, Final),
            _ => return None,
        })
    };
    element.class.lineage().find_map(listed).unwrap_or((Role::Ignored(NOT_FABRIC), Final))
}

/// The changes to that table for a bridge or a tunnel, whose shell is everything that bears a load.
fn role_in_civil_work(element: &Element, kind: Construction) -> (Role, Precedence) {
    use Precedence::Final;
    let is_any = |classes: &str| classes.split_whitespace().any(|class| element.class.is(class));
    let is_unspecific = matches!(element.class.name(), "IfcBuiltElement" | "IfcCivilElement");
    let generic = Role::Fabric(LabelsByFacing::generic(kind));
    match role_in_building(element) {
        (Role::Fabric(_) | Role::Structure, precedence) if kind == Construction::Tunnel => (generic, precedence),
        (Role::Fabric(_) | Role::Structure, _) if is_any("IfcWall IfcColumn") => {
            (Role::Fabric(LabelsByFacing::FOUNDATION), Final)
        }
        (Role::Structure, _) => (generic, Final),
        (Role::Ignored(_), _) if is_unspecific || is_any(CIVIL_FABRIC) => (generic, Final),
        (Role::Ignored(_), _) if is_any(CIVIL_FITTINGS) => (Role::Fitting, Final),
        unchanged => unchanged,
    }
}

fn is_named_like_scenery(element: &Element) -> bool {
    let name = element.name.as_deref().unwrap_or_default().to_lowercase();
    name.split(|letter: char| !letter.is_alphabetic()).any(|word| SCENERY.split(' ').any(|scenery| scenery == word))
}
