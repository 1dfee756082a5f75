//! Maps CityGML's classes to the types of CityJSON.

use crate::model::GeometryKind;

pub const GENERIC: &str = "GenericCityObject";

/// Returns the kind of a city object, or `None` for a class of an extension or one that CityJSON lacks.
pub fn object(class: &str, parent: Option<&str>) -> Option<&'static str> {
    const TOP_LEVEL: [&str; 15] = [
        "Building",
        "Bridge",
        "Tunnel",
        "OtherConstruction",
        "Road",
        "Railway",
        "Waterway",
        "WaterBody",
        "PlantCover",
        "SolitaryVegetationObject",
        "LandUse",
        "CityFurniture",
        "CityObjectGroup",
        "TINRelief",
        GENERIC,
    ];
    const PARTS: [&str; 15] = [
        "BuildingPart",
        "BuildingInstallation",
        "BuildingConstructiveElement",
        "BuildingRoom",
        "BuildingFurniture",
        "BuildingUnit",
        "BridgePart",
        "BridgeInstallation",
        "BridgeConstructiveElement",
        "BridgeRoom",
        "BridgeFurniture",
        "TunnelPart",
        "TunnelInstallation",
        "TunnelConstructiveElement",
        "TunnelFurniture",
    ];
    let known = |names: [&'static str; 15], name: &str| names.into_iter().find(|&known| known == name);
    let part = match class {
        "GenericOccupiedSpace" => return Some(GENERIC),
        "Square" => return Some("TransportSquare"),
        "Track" | "TransportationComplex" => return Some("Road"),
        "Section" | "Intersection" | "TrafficSpace" | "AuxiliaryTrafficSpace" => {
            return Some(parent.and_then(|parent| known(TOP_LEVEL, parent)).unwrap_or("Road"));
        }
        "Room" => Some("BuildingRoom"),
        "Storey" => Some("BuildingStorey"),
        "HollowSpace" => Some("TunnelHollowSpace"),
        "BridgeConstructionElement" => Some("BridgeConstructiveElement"),
        _ => known(PARTS, class.strip_prefix("Int").unwrap_or(class)),
    };
    // CityJSON allows no part without a parent, so such a part becomes a building, a bridge or a tunnel.
    let construction = || {
        ["Building", "Bridge", "Tunnel"]
            .into_iter()
            .find(|construction| class.strip_suffix("Part") == Some(construction))
    };
    known(TOP_LEVEL, class).or(if parent.is_some() { part } else { construction() })
}

/// Whether a CityJSON kind means the same as a CityGML class, even if its name differs.
pub fn is_same(class: &str, kind: &str) -> bool {
    kind.ends_with(class.trim_start_matches("Int"))
        || ["GenericOccupiedSpace", "BridgeConstructionElement"].contains(&class)
}

/// Returns the kind of a semantic surface, or `None` if the class is no surface.
pub fn surface(class: &str) -> Option<String> {
    const STANDARD: [&str; 14] = [
        "RoofSurface",
        "GroundSurface",
        "WallSurface",
        "ClosureSurface",
        "OuterCeilingSurface",
        "OuterFloorSurface",
        "InteriorWallSurface",
        "CeilingSurface",
        "FloorSurface",
        "WaterSurface",
        "WaterGroundSurface",
        "WaterClosureSurface",
        "TrafficArea",
        "AuxiliaryTrafficArea",
    ];
    Some(match class {
        "Window" | "WindowSurface" => "Window".to_owned(),
        "Door" | "DoorSurface" => "Door".to_owned(),
        "HoleSurface" => "TransportationHole".to_owned(),
        "Marking" => "TransportationMarking".to_owned(),
        _ if STANDARD.contains(&class) => class.to_owned(),
        _ if class.ends_with("Surface") => format!("+{class}"),
        _ => return None,
    })
}

/// Whether CityJSON lets an object of a kind have such a geometry.
pub fn can_have(kind: &str, geometry: GeometryKind) -> bool {
    use GeometryKind::{
        CompositeSolid, CompositeSurface, GeometryInstance, MultiLineString, MultiSolid, MultiSurface, Solid,
    };
    let is_surface = matches!(geometry, MultiSurface | CompositeSurface);
    let is_volume = is_surface || matches!(geometry, Solid | CompositeSolid);
    match kind {
        "Building" | "BuildingPart" | "BuildingRoom" | "BuildingUnit" | "BuildingStorey" | "Bridge" | "BridgePart"
        | "BridgeRoom" | "Tunnel" | "TunnelPart" | "TunnelHollowSpace" => is_volume,
        "Road" | "Railway" | "TransportSquare" | "Waterway" => is_surface || geometry == MultiLineString,
        "WaterBody" => is_volume || geometry == MultiLineString,
        "PlantCover" => is_volume || geometry == MultiSolid,
        "LandUse" => is_surface,
        "TINRelief" => geometry == CompositeSurface,
        "CityObjectGroup" => geometry != GeometryInstance,
        _ => true,
    }
}
