//! Chooses the IFC class that stands for a surface or an object, after Salheb (2019).

use crate::model::CityObject;

pub const PROXY: &str = "IfcBuildingElementProxy";

/// A class, and its predefined type.
pub type Mapped<'a> = (&'a str, Option<&'a str>);

pub fn of_surface(kind: &str) -> Mapped<'static> {
    match kind {
        "WallSurface" | "InteriorWallSurface" => ("IfcWall", None),
        "RoofSurface" => ("IfcRoof", None),
        "GroundSurface" => ("IfcSlab", Some("BASESLAB")),
        "OuterFloorSurface" | "OuterCeilingSurface" | "FloorSurface" => ("IfcSlab", Some("FLOOR")),
        "CeilingSurface" => ("IfcCovering", Some("CEILING")),
        "Window" => ("IfcWindow", None),
        "Door" => ("IfcDoor", None),
        _ => (PROXY, None),
    }
}

/// Returns the class for the shapes of an object that have no label.
pub fn of_object(object: &CityObject) -> Mapped<'_> {
    let attributes = object.attributes();
    if object.kind.ends_with("Furniture") && object.kind != "CityFurniture" {
        ("IfcFurnishingElement", None)
    } else if object.kind.ends_with("Installation") || object.kind.ends_with("ConstructiveElement") {
        let function = attributes["function"].as_str().or(attributes["function"][0].as_str());
        let original = || attributes["ifc_class"].as_str().map(|class| (class, None));
        function.and_then(of_function).or_else(original).unwrap_or((PROXY, None))
    } else {
        (PROXY, None)
    }
}

/// Returns the class for a function, which is given by name or by the code list that goes with CityGML 2.0.
fn of_function(function: &str) -> Option<Mapped<'static>> {
    Some(match function.to_ascii_lowercase().as_str() {
        "stair" | "stairs" | "1060" | "8020" => ("IfcStair", None),
        "column" | "1050" | "7020" => ("IfcColumn", None),
        "chimney" | "1030" => ("IfcChimney", None),
        "balcony" | "1000" => ("IfcSlab", Some("FLOOR")),
        "railing" | "8010" => ("IfcRailing", None),
        "beam" | "rafter" | "7010" => ("IfcBeam", None),
        "ramp" => ("IfcRamp", None),
        "canopy" | "dormer" => ("IfcRoof", None),
        _ => return None,
    })
}

/// Returns the class of a feature that is the root of a spatial structure.
pub fn of_facility(feature: &CityObject) -> Option<Mapped<'static>> {
    match feature.kind.as_str() {
        "Building" | "BuildingPart" => Some(("IfcBuilding", None)),
        "Bridge" | "BridgePart" => Some(("IfcBridge", None)),
        "Tunnel" | "TunnelPart" => Some(("IfcFacility", None)),
        _ => None,
    }
}
