//! A bridge and a tunnel.

use super::{Ifc, Setting, block};

pub const BRIDGE_VOLUME: f64 = 90.0 + 50.4 + 2.0 * 1.0 * 6.0 * 1.5 + 6.0 * 4.0 + 6.0 * 7.0 + 18.0;

pub fn site(turn: f64) -> Ifc {
    Ifc::without_building(Setting { schema: "IFC4X3_ADD2", turn, ..Setting::default() })
}

/// Adds a deck of 30 m by 6 m on girders and cross beams, between an abutment and a taller pier with a footing.
pub fn add_bridge(ifc: &mut Ifc) {
    ifc.add("IfcSlab", block([0., 0., 0.], [30., 6., 0.5]));
    for y in [0.0, 5.4] {
        ifc.add("IfcBeam", block([1., y, -1.5], [29., y + 0.6, 0.]));
    }
    for x in [0.0, 29.0] {
        ifc.add("IfcBeam", block([x, 0., -1.5], [x + 1., 6., 0.]));
    }
    ifc.add("IfcWall", block([0., 0., -5.5], [1., 6., -1.5]));
    ifc.add("IfcBearing", block([29., 0., -2.], [30., 6., -1.5]));
    ifc.add("IfcBuildingElementProxy", block([29., 0., -8.5], [30., 6., -2.]));
    ifc.add("IfcFooting", block([28., 0., -9.5], [31., 6., -8.5]));
    ifc.add("IfcRailing", block([0., 0., 0.5], [30., 0.1, 1.5]));
}

pub fn bridge() -> Ifc {
    let mut ifc = site(0.0);
    ifc.start_facility("IfcBridge", "$", ",.GIRDER.");
    add_bridge(&mut ifc);
    ifc
}

/// A tunnel that is 40 m long, and 10 m by 6 m outside, with walls and slabs of 0.5 m.
pub fn tunnel(turn: f64) -> Ifc {
    let mut ifc = site(turn);
    ifc.start_facility("IfcFacility", "'Tunnel'", "");
    for (y, z) in [(0.0, 0.0), (9.5, 5.5)] {
        ifc.add("IfcWall", block([0., y, 0.], [40., y + 0.5, 6.]));
        ifc.add("IfcSlab", block([0., 0., z], [40., 10., z + 0.5]));
    }
    ifc
}
