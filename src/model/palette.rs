//! The colour of each kind of surface and object. `qgis/surface.qml` has the same colours.

/// Returns red, green, blue and opacity, from zero to one, in sRGB.
pub fn colour_of(kind: &str) -> [f64; 4] {
    let (colour, opacity): ([u8; 3], _) = match kind {
        "RoofSurface" => ([184, 66, 56], 1.0),
        "WallSurface" | "InteriorWallSurface" | "Building" | "BuildingPart" => ([205, 198, 184], 1.0),
        "Window" => ([72, 126, 204], 1.0),
        "Door" => ([134, 80, 150], 1.0),
        "GroundSurface" => ([84, 68, 50], 1.0),
        "OuterFloorSurface" | "FloorSurface" => ([92, 138, 84], 1.0),
        "OuterCeilingSurface" | "CeilingSurface" => ([200, 156, 76], 1.0),
        "ClosureSurface" | "WaterClosureSurface" => ([80, 200, 200], 0.4),
        "WaterBody" | "Waterway" | "WaterSurface" | "WaterGroundSurface" => ([90, 150, 220], 1.0),
        "PlantCover" | "SolitaryVegetationObject" => ([70, 140, 60], 1.0),
        "TINRelief" | "LandUse" => ([170, 175, 130], 1.0),
        "Road" | "Railway" | "TransportSquare" | "TrafficArea" | "AuxiliaryTrafficArea" => ([105, 105, 110], 1.0),
        _ => ([160, 160, 160], 1.0),
    };
    let [red, green, blue] = colour.map(|part| f64::from(part) / 255.0);
    [red, green, blue, opacity]
}
