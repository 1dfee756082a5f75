//! What each class of element is to the shell: Table 1 of Donkers et al. (2015), and the user's overrides.

use serde_json::Value;

use crate::ifc::{Class, Construction, Element};
use crate::model::Label::{self, Closure, Door, Ground, OuterCeiling, OuterFloor, Roof, Wall, Window};
use crate::{Error, Result, options};

/// Sine of the 5° from vertical within which a face looks sideways.
const SIDEWAYS: f64 = 0.0872;

pub const NO_FABRIC: &str = "it is not part of a building's fabric";

/// What programs call the scenery that they export as proxies.
const SCENERY: &str = "tree baum arbre shrub strauch planting rpc entourage car pkw vehicle bicycle fahrrad \
                       terrain gelände topography toposolid";

/// Classes that count in bridges and tunnels, but not in buildings.
const CIVIL_FABRIC: &str = "IfcBearing IfcVibrationDamper IfcVibrationIsolator IfcPavement IfcCourse IfcKerb";
const CIVIL_FITTINGS: &str = "IfcRail IfcTrackElement IfcSign IfcSignal";

/// The labels of faces that look up, sideways and down.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Row([Label; 3]);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Part of the shell wherever it is outermost.
    Fabric(Row),
    /// A window or a door, which a pane stands in for.
    Opening(Label),
    /// Part of the shell where it forms the facade, and an installation where it sticks out.
    Structure,
    /// Like structure if it touches the building; else scenery.
    Proxy,
    /// An installation, which closes nothing.
    Fitting,
    /// A room, which is indoors even if a wall is missing.
    Space,
    /// No part of a shell, but it may stand in a room.
    Furnishing,
    /// No part of a building, but it gives the building its ground line.
    Terrain,
    /// Left out, for this reason.
    Ignored(&'static str),
}

impl Row {
    pub const WALL: Self = Self([Wall; 3]);
    pub const ROOF: Self = Self([Roof, Roof, OuterCeiling]);
    pub const BASE: Self = Self([OuterFloor, Wall, Ground]);
    pub const OTHER: Self = Self([OuterFloor, Wall, OuterCeiling]);
    pub const LINING: Self = Self([Roof, Wall, Ground]);

    /// For what has no row of its own.
    pub fn plain(kind: Construction) -> Self {
        if kind == Construction::Tunnel { Self::LINING } else { Self::OTHER }
    }

    /// `upward` is that part of a face's unit normal.
    pub fn label(self, upward: f64) -> Label {
        self.0[usize::from(upward < SIDEWAYS) + usize::from(upward < -SIDEWAYS)]
    }
}

impl Role {
    pub fn row(self) -> Row {
        match self {
            Self::Fabric(row) => row,
            Self::Opening(label) => Row([label; 3]),
            Self::Space => Row([Closure; 3]),
            _ => Row::OTHER,
        }
    }

    /// Whether all of it that is outermost belongs to the shell.
    pub fn makes_shell(self) -> bool {
        matches!(self, Self::Fabric(_) | Self::Opening(_))
    }

    /// Whether it keeps the outdoors out.
    pub fn closes(self) -> bool {
        matches!(self, Self::Fabric(_) | Self::Opening(_) | Self::Structure | Self::Proxy)
    }
}

/// An element's role, and the element that it has the role from: itself or one of its wholes.
#[derive(Clone, Copy, Debug)]
pub struct Casting {
    pub role: Role,
    pub owner: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Mapping(Vec<(Class, Option<String>, Role)>);

impl Mapping {
    pub fn from_json(json: &Value) -> Result<Self> {
        let entries = json.as_object().ok_or_else(|| {
            Error::bad_argument(format!(
                "\"mapping\" must be an object such as {{\"IfcSlab.FLOOR\": \"RoofSurface\"}}, not {json}"
            ))
        })?;
        let mut choices = vec![
            ("ignore", Role::Ignored("the mapping option ignores it")),
            ("installation", Role::Fitting),
            ("BuildingInstallation", Role::Fitting),
        ];
        choices.extend(Label::ALL.map(|label| (label.name(), role_for(label))));
        let entry = |(key, value): (&String, &Value)| {
            let (name, predefined_type) = key
                .split_once('.')
                .map_or((key.as_str(), None), |(name, kind)| (name, Some(kind.to_ascii_uppercase())));
            let is_mappable = |class: &Class| class.is("IfcElement") || class.is("IfcSpace");
            let unknown = || {
                Error::bad_argument(format!("\"mapping\" has the key {key:?}, but {name:?} is no class of IFC element"))
                    .with_hint("Keys look like \"IfcWall\" or \"IfcSlab.FLOOR\".")
            };
            Ok((
                Class::named(name).filter(is_mappable).ok_or_else(unknown)?,
                predefined_type,
                options::choice(key, value, &choices)?,
            ))
        };
        entries.iter().map(entry).collect::<Result<_>>().map(Self)
    }

    /// A part takes its whole's role unless its own is final, as every choice of the user's is.
    pub(super) fn cast(&self, elements: &[Element], number: usize, kind: Construction) -> Casting {
        let element = &elements[number];
        let usual = || if kind == Construction::Building { built_in(element) } else { in_civil_work(element, kind) };
        let (role, is_final) = self.chosen(element).map_or_else(usual, |role| (role, true));
        let inherited = element.whole.map(|whole| self.cast(elements, whole, kind)).filter(|whole| match whole.role {
            Role::Terrain => false,
            Role::Ignored(_) => self.chosen(element).is_none() && self.chosen(&elements[whole.owner]).is_some(),
            _ => !is_final,
        });
        inherited.unwrap_or(Casting { role, owner: number })
    }

    /// The user's entry for the nearest class, one with the element's type before one without.
    pub(super) fn chosen(&self, element: &Element) -> Option<Role> {
        if self.0.is_empty() {
            return None;
        }
        let own_type = element.predefined_type.as_deref().unwrap_or("NOTDEFINED");
        let entry = |class: &Class, kind: Option<&str>| {
            self.0.iter().find(|entry| entry.0.is_same_as(class) && entry.1.as_deref() == kind)
        };
        element
            .class
            .lineage()
            .find_map(|class| entry(&class, Some(own_type)).or_else(|| entry(&class, None)))
            .map(|entry| entry.2)
    }
}

fn role_for(label: Label) -> Role {
    match label {
        Window | Door => Role::Opening(label),
        Roof => Role::Fabric(Row::ROOF),
        Ground => Role::Fabric(Row::BASE),
        OuterFloor | OuterCeiling => Role::Fabric(Row::OTHER),
        Wall | Closure => Role::Fabric(Row([label; 3])),
    }
}

/// The role, and whether it is final.
fn built_in(element: &Element) -> (Role, bool) {
    let row = |class: Class| {
        Some(match (class.name(), element.predefined_type.as_deref().unwrap_or_default()) {
            ("IfcWall" | "IfcCurtainWall", _) => (Role::Fabric(Row::WALL), true),
            ("IfcRoof", _) => (Role::Fabric(Row::ROOF), true),
            ("IfcSlab", "ROOF") | ("IfcCovering", "ROOFING") => (Role::Fabric(Row::ROOF), false),
            ("IfcFooting" | "IfcPile" | "IfcDeepFoundation", _) | ("IfcSlab", "BASESLAB") => {
                (Role::Fabric(Row::BASE), true)
            }
            ("IfcSlab", "LANDING") => (Role::Fitting, true),
            ("IfcSlab" | "IfcPlate" | "IfcMember" | "IfcCovering" | "IfcBuildingElementPart", _) => {
                (Role::Fabric(Row::OTHER), false)
            }
            ("IfcWindow", _) => (Role::Opening(Window), true),
            ("IfcDoor", _) => (Role::Opening(Door), true),
            ("IfcBeam" | "IfcColumn" | "IfcChimney", _) => (Role::Structure, true),
            ("IfcBuildingElementProxy", "PROVISIONFORVOID" | "PROVISIONFORSPACE") => {
                (Role::Ignored("it only reserves room"), true)
            }
            ("IfcBuildingElementProxy", _) if is_called_scenery(element) => {
                (Role::Ignored("its name marks it as scenery"), false)
            }
            ("IfcBuildingElementProxy", _) => (Role::Proxy, false),
            ("IfcRailing" | "IfcStair" | "IfcStairFlight" | "IfcRamp" | "IfcRampFlight" | "IfcShadingDevice", _) => {
                (Role::Fitting, true)
            }
            ("IfcSite", _) | ("IfcGeographicElement", "TERRAIN") => (Role::Terrain, true),
            ("IfcFurnishingElement" | "IfcFlowTerminal", _) => (Role::Furnishing, true),
            ("IfcSpace", "EXTERNAL" | "GFA" | "PARKING" | "BERTH") => (Role::Ignored("it is no indoor room"), true),
            ("IfcSpace", _) => (Role::Space, true),
            _ => return None,
        })
    };
    element.class.lineage().find_map(row).unwrap_or((Role::Ignored(NO_FABRIC), true))
}

/// The same in a bridge or a tunnel, whose shell is all that bears a load.
fn in_civil_work(element: &Element, kind: Construction) -> (Role, bool) {
    let is_any = |classes: &str| classes.split_whitespace().any(|class| element.class.is(class));
    let is_unspecific = matches!(element.class.name(), "IfcBuiltElement" | "IfcCivilElement");
    let plain = Role::Fabric(Row::plain(kind));
    match built_in(element) {
        (Role::Fabric(_) | Role::Structure, is_final) if kind == Construction::Tunnel => (plain, is_final),
        (Role::Fabric(_) | Role::Structure, _) if is_any("IfcWall IfcColumn") => (Role::Fabric(Row::BASE), true),
        (Role::Structure, _) => (plain, true),
        (Role::Ignored(_), _) if is_unspecific || is_any(CIVIL_FABRIC) => (plain, true),
        (Role::Ignored(_), _) if is_any(CIVIL_FITTINGS) => (Role::Fitting, true),
        usual => usual,
    }
}

fn is_called_scenery(element: &Element) -> bool {
    let name = element.name.as_deref().unwrap_or_default().to_lowercase();
    name.split(|letter: char| !letter.is_alphabetic()).any(|word| SCENERY.split(' ').any(|scenery| scenery == word))
}
