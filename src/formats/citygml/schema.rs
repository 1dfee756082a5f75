//! The classes of CityGML, with their properties in the order that the schemas demand.

use super::Version;
use crate::model::CityObject;

/// The properties that every object has. In this list and the following ones, `core:` sets the prefix of the
/// names after it, `self:` sets the prefix of the class, and `lod23Solid` stands for `lod2Solid` and
/// `lod3Solid`.
const OBJECT_3: &str = "gml: description name core: creationDate terminationDate externalReference relativeToTerrain \
                        relativeToWater appearance genericAttribute self:";
const OBJECT_2: &str = "gml: description name core: creationDate terminationDate externalReference relativeToTerrain \
                          relativeToWater genericAttribute app: appearance self:";
const CODES: &str = "self: class function usage";
const SPACE_3: &str = "core: boundary lod0Point lod0MultiSurface lod0MultiCurve lod1Solid lod2Solid lod2MultiSurface \
                       lod2MultiCurve lod3Solid lod3MultiSurface lod3MultiCurve";
const PHYSICAL_3: &str = "lod123TerrainIntersectionCurve";
const SURFACE_3: &str = "core: lod0MultiCurve lod0123MultiSurface";
const CONSTRUCTION_3: &str = "con: dateOfConstruction dateOfDemolition height";
const LOW_LODS_2: &str = "lod1Solid lod1MultiSurface lod1TerrainIntersection lod2Solid lod2MultiSurface lod2MultiCurve \
                            lod2TerrainIntersection";
const HIGH_LODS_2: &str = "boundedBy lod3Solid lod3MultiSurface lod3MultiCurve lod3TerrainIntersection lod4Solid \
                             lod4MultiSurface lod4MultiCurve lod4TerrainIntersection";
const STOREYS: &str = "storeysAboveGround storeysBelowGround storeyHeightsAboveGround storeyHeightsBelowGround";
const YEARS: &str = "yearOfConstruction yearOfDemolition";

pub struct Class {
    pub prefix: &'static str,
    pub name: String,
    /// The prefix and the name of each property, in the schema's order.
    properties: Vec<(&'static str, String)>,
}

/// The way in which a parent holds a child: the parent's property, and the child's class.
pub type Holding = (String, String);

impl Class {
    pub fn place(&self, property: &str) -> Option<(usize, &'static str)> {
        self.properties
            .iter()
            .zip(0..)
            .find(|((_, name), _)| name == property)
            .map(|(&(prefix, _), place)| (place, prefix))
    }

    pub fn has(&self, property: &str) -> bool {
        self.place(property).is_some()
    }

    /// Lists the properties of a class. `name` must come from [`top_level`], [`surface`] or [`Self::holding`].
    pub fn new(prefix: &'static str, name: &str, version: Version) -> Self {
        let lists = match version {
            Version::One | Version::Two => [vec![OBJECT_2], properties_2(prefix, name)].concat(),
            Version::Three => [vec![OBJECT_3], properties_3(prefix, name)].concat(),
        };
        let (mut properties, mut current) = (Vec::new(), prefix);
        for word in lists.into_iter().flat_map(str::split_whitespace) {
            let rest = word.strip_prefix("lod").unwrap_or_default();
            match (word.strip_suffix(':'), rest.split_at(rest.find(char::is_uppercase).unwrap_or(0))) {
                (Some(next), _) => current = if next == "self" { prefix } else { next },
                (None, ("", _)) => properties.push((current, word.to_owned())),
                (None, (lods, what)) => properties.extend(lods.chars().map(|lod| (current, format!("lod{lod}{what}")))),
            }
        }
        if version == Version::One {
            properties.retain(|(_, property)| is_in_version_1(prefix, name, property));
            if name == "TrafficArea" {
                properties.sort_by_key(|(prefix, property)| *prefix == "tran" && property != "usage");
            }
        }
        Self { prefix, name: name.to_owned(), properties }
    }

    /// Returns the way in which this class holds a child object, if it can hold it.
    pub fn holding(&self, part: &CityObject, version: Version) -> Option<Holding> {
        let family = FAMILIES.iter().find(|&&(_, prefix)| prefix == self.prefix)?.0;
        let (role, lower) = (part.kind.strip_prefix(family)?, family.to_ascii_lowercase());
        let is_inside = part.attributes()["relationToConstruction"] == "inside";
        let holding = |property: &str, class: &str| (property.to_owned(), class.to_owned());
        let choices = match (version, role) {
            (Version::Three, "Storey") => vec![holding("buildingSubdivision", "Storey")],
            (Version::Three, "Unit") => vec![holding("buildingSubdivision", "BuildingUnit")],
            (Version::Three, "HollowSpace") => vec![holding("hollowSpace", "HollowSpace")],
            (Version::Three, _) => vec![holding(&format!("{lower}{role}"), &part.kind)],
            (_, "Part") => vec![holding(&format!("consistsOf{family}Part"), &part.kind)],
            (_, "Room") => vec![holding("interiorRoom", "Room"), holding("interiorBridgeRoom", "BridgeRoom")],
            (_, "HollowSpace") => vec![holding("interiorHollowSpace", "HollowSpace")],
            (_, "Installation" | "Furniture" | "ConstructiveElement") => {
                let inner = format!("Int{family}Installation");
                let first = match role {
                    "Furniture" => holding("interiorFurniture", &part.kind),
                    "ConstructiveElement" => holding("outerBridgeConstruction", "BridgeConstructionElement"),
                    _ => holding("", ""),
                };
                let of_construction = match role == "Furniture" || is_inside {
                    true => holding(&format!("interior{family}Installation"), &inner),
                    false => holding(&format!("outer{family}Installation"), &format!("{family}Installation")),
                };
                let of_room = ["roomInstallation", "bridgeRoomInstallation", "hollowSpaceInstallation"];
                [first, of_construction].into_iter().chain(of_room.map(|property| holding(property, &inner))).collect()
            }
            _ => Vec::new(),
        };
        choices.into_iter().find(|(property, _)| self.has(property))
    }
}

const FAMILIES: [(&str, &str); 3] = [("Building", "bldg"), ("Bridge", "brid"), ("Tunnel", "tun")];

/// Returns the prefix and class of an object that no other object holds.
pub fn top_level(kind: &str, version: Version) -> (&'static str, &'static str) {
    let is_third = version == Version::Three;
    let family_of_kind = FAMILIES.iter().find(|(family, _)| matches!(kind.strip_prefix(family), Some("" | "Part")));
    let family_of_kind = family_of_kind.filter(|(family, _)| version != Version::One || *family == "Building");
    family_of_kind.map(|&(family, prefix)| (prefix, family)).unwrap_or(match kind {
        "Road" => ("tran", "Road"),
        "Railway" => ("tran", "Railway"),
        "TransportSquare" => ("tran", "Square"),
        "Waterway" if is_third => ("tran", "Waterway"),
        "Waterway" => ("tran", "TransportationComplex"),
        "OtherConstruction" if is_third => ("con", "OtherConstruction"),
        "WaterBody" => ("wtr", "WaterBody"),
        "PlantCover" => ("veg", "PlantCover"),
        "SolitaryVegetationObject" => ("veg", "SolitaryVegetationObject"),
        "LandUse" => ("luse", "LandUse"),
        "CityFurniture" => ("frn", "CityFurniture"),
        "TINRelief" => ("dem", "TINRelief"),
        "CityObjectGroup" | "BuildingStorey" | "BuildingUnit" => ("grp", "CityObjectGroup"),
        _ if is_third => ("gen", "GenericOccupiedSpace"),
        _ => ("gen", "GenericCityObject"),
    })
}

/// Returns the property, prefix and class with which an owner holds a semantic surface, if it can hold it.
pub fn surface<'a>(kind: &'a str, owner: &Class, version: Version) -> Option<(&'static str, &'static str, &'a str)> {
    const OF_CONSTRUCTION: [&str; 8] = [
        "RoofSurface",
        "WallSurface",
        "GroundSurface",
        "OuterCeilingSurface",
        "OuterFloorSurface",
        "InteriorWallSurface",
        "CeilingSurface",
        "FloorSurface",
    ];
    let is_construction = FAMILIES.iter().any(|&(_, prefix)| prefix == owner.prefix);
    let found = match (version, kind) {
        (Version::One, "OuterCeilingSurface" | "OuterFloorSurface") => return None,
        (Version::One | Version::Two, "TrafficArea") => ("trafficArea", "tran", kind),
        (Version::One | Version::Two, "AuxiliaryTrafficArea") => ("auxiliaryTrafficArea", "tran", kind),
        (Version::One | Version::Two, "WaterSurface" | "WaterGroundSurface" | "WaterClosureSurface")
            if owner.prefix == "wtr" =>
        {
            ("boundedBy", "wtr", kind)
        }
        (Version::One | Version::Two, _)
            if is_construction
                && (OF_CONSTRUCTION.contains(&kind) || ["ClosureSurface", "Window", "Door"].contains(&kind)) =>
        {
            ("boundedBy", owner.prefix, kind)
        }
        (Version::One | Version::Two, _) => return None,
        (_, "Window") => ("boundary", "con", "WindowSurface"),
        (_, "Door") => ("boundary", "con", "DoorSurface"),
        (_, "ClosureSurface" | "WaterClosureSurface") => ("boundary", "core", "ClosureSurface"),
        (_, "WaterSurface" | "WaterGroundSurface") => ("boundary", "wtr", kind),
        (_, "TrafficArea" | "AuxiliaryTrafficArea") => ("boundary", "tran", kind),
        (_, "TransportationHole") => ("boundary", "tran", "HoleSurface"),
        (_, "TransportationMarking") => ("boundary", "tran", "Marking"),
        _ if OF_CONSTRUCTION.contains(&kind) => ("boundary", "con", kind),
        _ => ("boundary", "gen", "GenericThematicSurface"),
    };
    owner.has(found.0).then_some(found)
}

fn properties_2(prefix: &str, name: &str) -> Vec<&'static str> {
    let rest: &[&str] = match (prefix, name) {
        (_, "Window" | "Door") => return vec!["lod34MultiSurface"],
        ("wtr", _) if name != "WaterBody" => return vec!["lod234Surface"],
        _ if name.ends_with("Surface") => return vec!["lod234MultiSurface opening"],
        ("dem", _) => return vec!["lod tin"],
        (_, "Building" | "BuildingPart") => &[
            YEARS,
            "roofType measuredHeight",
            STOREYS,
            "lod0FootPrint lod0RoofEdge",
            LOW_LODS_2,
            "outerBuildingInstallation interiorBuildingInstallation",
            HIGH_LODS_2,
            "interiorRoom consistsOfBuildingPart address",
        ],
        (_, "Bridge" | "BridgePart") => &[
            YEARS,
            "isMovable",
            LOW_LODS_2,
            "outerBridgeConstruction outerBridgeInstallation interiorBridgeInstallation",
            HIGH_LODS_2,
            "interiorBridgeRoom consistsOfBridgePart address",
        ],
        (_, "Tunnel" | "TunnelPart") => &[
            YEARS,
            LOW_LODS_2,
            "outerTunnelInstallation interiorTunnelInstallation",
            HIGH_LODS_2,
            "interiorHollowSpace consistsOfTunnelPart",
        ],
        (_, "Room") => &["lod4Solid lod4MultiSurface boundedBy interiorFurniture roomInstallation"],
        (_, "BridgeRoom") => &["lod4Solid lod4MultiSurface boundedBy interiorFurniture bridgeRoomInstallation"],
        (_, "HollowSpace") => &["lod4Solid lod4MultiSurface boundedBy interiorFurniture hollowSpaceInstallation"],
        (_, "BridgeConstructionElement") => {
            &["lod1234Geometry lod1234TerrainIntersection lod1234ImplicitRepresentation boundedBy"]
        }
        ("frn", _) => &["lod1234Geometry lod1234TerrainIntersection lod1234ImplicitRepresentation"],
        _ if name.ends_with("Furniture") => &["lod4Geometry lod4ImplicitRepresentation"],
        _ if name.starts_with("Int") => &["lod4Geometry lod4ImplicitRepresentation boundedBy"],
        _ if name.ends_with("Installation") => &["lod234Geometry lod234ImplicitRepresentation boundedBy"],
        (_, "TrafficArea" | "AuxiliaryTrafficArea") => &["surfaceMaterial lod234MultiSurface"],
        ("tran", _) => &["trafficArea auxiliaryTrafficArea lod0Network lod1234MultiSurface"],
        ("wtr", _) => &["lod0MultiCurve lod0MultiSurface lod1MultiCurve lod1MultiSurface lod1234Solid boundedBy"],
        (_, "PlantCover") => &["averageHeight lod1234MultiSurface lod1234MultiSolid"],
        ("veg", _) => &["species height trunkDiameter crownDiameter lod1234Geometry lod1234ImplicitRepresentation"],
        ("luse", _) => &["lod01234MultiSurface"],
        ("grp", _) => &["groupMember parent geometry"],
        _ => &["lod01234Geometry lod01234TerrainIntersection lod01234ImplicitRepresentation"],
    };
    [&[CODES], rest].concat()
}

/// Whether a class had one of its properties of version 2 in version 1 already.
fn is_in_version_1(prefix: &str, class: &str, property: &str) -> bool {
    match property {
        "relativeToTerrain" | "relativeToWater" | "lod0FootPrint" | "lod0RoofEdge" | "lod4MultiSolid" => false,
        "class" => prefix != "tran",
        "usage" => !["frn", "veg"].contains(&prefix) && class != "AuxiliaryTrafficArea",
        _ => !class.ends_with("Installation") || !(property == "boundedBy" || property.ends_with("Representation")),
    }
}

fn properties_3(prefix: &str, name: &str) -> Vec<&'static str> {
    const OF_BUILDING: &str =
        "buildingConstructiveElement buildingInstallation buildingRoom buildingFurniture buildingSubdivision address";
    const OF_BRIDGE: &str = "isMovable bridgeConstructiveElement bridgeInstallation bridgeRoom bridgeFurniture address";
    const OF_TUNNEL: &str = "tunnelConstructiveElement tunnelInstallation hollowSpace tunnelFurniture";
    const OF_STOREY: &str = "buildingConstructiveElement buildingFurniture buildingInstallation buildingRoom";
    let rest: &[&str] = match (prefix, name) {
        ("dem", _) => return vec!["lod tin"],
        (_, "LandUse" | "GenericThematicSurface") => return vec![SURFACE_3, CODES],
        (_, "TrafficArea" | "AuxiliaryTrafficArea") => return vec![SURFACE_3, CODES, "surfaceMaterial"],
        (_, "WindowSurface" | "DoorSurface" | "Marking") => return vec![SURFACE_3],
        ("con", _) if name.ends_with("Surface") => return vec![SURFACE_3, "con: fillingSurface"],
        _ if name.ends_with("Surface") => return vec![SURFACE_3],
        ("grp", _) => return vec![SPACE_3, CODES, "groupMember parent"],
        (_, "Storey") => return vec![SPACE_3, CODES, OF_STOREY, "buildingUnit"],
        (_, "BuildingUnit") => return vec![SPACE_3, CODES, OF_STOREY, "address"],
        (_, "Building") => &[CONSTRUCTION_3, CODES, "roofType", STOREYS, OF_BUILDING, "buildingPart"],
        (_, "BuildingPart") => &[CONSTRUCTION_3, CODES, "roofType", STOREYS, OF_BUILDING],
        (_, "Bridge") => &[CONSTRUCTION_3, CODES, OF_BRIDGE, "bridgePart"],
        (_, "BridgePart") => &[CONSTRUCTION_3, CODES, OF_BRIDGE],
        (_, "Tunnel") => &[CONSTRUCTION_3, CODES, OF_TUNNEL, "tunnelPart"],
        (_, "TunnelPart") => &[CONSTRUCTION_3, CODES, OF_TUNNEL],
        (_, "OtherConstruction") => &[CONSTRUCTION_3, CODES],
        (_, "BuildingRoom") => &[CODES, "buildingFurniture buildingInstallation"],
        (_, "BridgeRoom") => &[CODES, "bridgeFurniture bridgeInstallation"],
        (_, "HollowSpace") => &[CODES, "tunnelFurniture tunnelInstallation"],
        _ if name.ends_with("Installation") => &["con: relationToConstruction", CODES],
        (_, "PlantCover") => &[CODES, "averageHeight"],
        ("veg", _) => &[CODES, "species height trunkDiameter crownDiameter"],
        _ => &[CODES],
    };
    let is_occupied = prefix != "tran" && !name.ends_with("Room") && name != "HollowSpace";
    [&[SPACE_3, PHYSICAL_3, if is_occupied { "lod123ImplicitRepresentation" } else { "" }], rest].concat()
}
