//! Buildings of our own design.

use super::{Id, Ifc, Setting, Shape, block};

/// Opposite corners of openings in the south wall of a [`House`].
pub const WINDOW: [[f64; 3]; 2] = [[1.0, 0.0, 1.0], [3.0, 0.3, 2.0]];
pub const DOORWAY: [[f64; 3]; 2] = [[6.0, 0.0, 0.0], [7.0, 0.3, 2.0]];

/// One room: 10 m by 8 m outside, with walls 3 m high and 0.3 m thick, between slabs of 0.2 m.
pub struct House {
    pub ifc: Ifc,
    pub south_wall: Id,
}

impl House {
    pub const VOLUME: f64 = 10.0 * 8.0 * 3.4;

    pub fn new(setting: Setting) -> Self {
        Self::walls(Ifc::new(setting), [0.0, 0.0]).with_slabs([0.0, 0.0])
    }

    /// Adds only the four walls of a house, with their south-west corner at the given place.
    pub fn walls(mut ifc: Ifc, [x, y]: [f64; 2]) -> Self {
        let south_wall = ifc.add("IfcWall", block([x, y, 0.], [x + 10., y + 0.3, 3.]));
        ifc.add("IfcWall", block([x, y + 7.7, 0.], [x + 10., y + 8., 3.]));
        ifc.add("IfcWall", block([x, y, 0.], [x + 0.3, y + 8., 3.]));
        ifc.add("IfcWall", block([x + 9.7, y, 0.], [x + 10., y + 8., 3.]));
        Self { ifc, south_wall }
    }

    pub fn with_slabs(mut self, [x, y]: [f64; 2]) -> Self {
        self.ifc.add("IfcSlab.BASESLAB", block([x, y, -0.2], [x + 10., y + 8., 0.]));
        self.ifc.add("IfcSlab.ROOF", block([x, y, 3.], [x + 10., y + 8., 3.2]));
        self
    }

    /// Opens the south wall, and sets a leaf of 4 cm into the opening at a depth.
    pub fn fit(&mut self, class: &str, [low, high]: [[f64; 3]; 2], depth: f64) -> Id {
        let opening = self.ifc.open(&self.south_wall, block(low, high));
        self.ifc.fill(
            &opening,
            class,
            block([low[0], low[1] + depth, low[2]], [high[0], low[1] + depth + 0.04, high[2]]),
        )
    }
}

/// Two slender tetrahedra and a two-sided sheet meet in one point above the roof. When faces snap within 3 mm, local
/// edits cannot make that shell valid. If repair ever learns to, this needs a harder shape.
pub fn house_that_needs_a_retry() -> Ifc {
    let tetrahedron =
        |[a, b, c, d]: [[f64; 3]; 4]| Shape::Faces(vec![vec![a, c, b], vec![a, b, d], vec![b, c, d], vec![c, a, d]]);
    let mut ifc = House::new(Setting::default()).ifc;
    let apex = [4., 3., 5.2];
    ifc.add("IfcWall", tetrahedron([[4., 5., 4.2], apex, [5., 3., 4.2], [5., 4., 3.2]]));
    ifc.add("IfcWall", tetrahedron([[5., 5., 5.2], apex, [4., 4., 3.2], [4., 4., 4.2]]));
    let [low, high] = [[4., 5., 4.2], [4., 5., 5.2]];
    ifc.add("IfcWall", Shape::Faces(vec![vec![low, high, apex], vec![high, low, apex]]));
    ifc
}

/// A [`House`] with a drive, two garden walls and a fence, all in its storey.
pub fn house_with_garden(setting: Setting) -> Ifc {
    let mut ifc = House::new(setting).ifc;
    ifc.add("IfcSlab.FLOOR", block([6., -14., -0.2], [9., 0., 0.]));
    ifc.add("IfcWall", block([10., 7.8, -0.2], [22., 8., 1.6]));
    ifc.add("IfcWall", block([21.8, -14., -0.2], [22., 7.8, 1.6]));
    ifc.add("IfcRailing", block([9., -14., 0.], [21.8, -13.95, 1.]));
    ifc
}

/// The house of `make demo`: two rooms under a gabled roof, with a porch on two posts.
pub fn sample_house() -> Ifc {
    let mut ifc = Ifc::new(Setting::default());
    ifc.add("IfcSlab.BASESLAB", block([0., 0., -0.2], [10., 8., 0.]));
    ifc.add("IfcWall", block([5.9, 0.3, 0.], [6., 7.7, 3.]));
    for (y, windows) in [(0.0, &[1.0, 3.6][..]), (7.7, &[1.0, 3.6, 7.2])] {
        let wall = ifc.add("IfcWall", block([0., y, 0.], [10., y + 0.3, 3.]));
        for &x in windows {
            let opening = ifc.open(&wall, block([x, y, 0.9], [x + 1.6, y + 0.3, 2.2]));
            ifc.fill(&opening, "IfcWindow", block([x, y + 0.13, 0.9], [x + 1.6, y + 0.17, 2.2]));
        }
        if y == 0.0 {
            let opening = ifc.open(&wall, block([7.5, 0., 0.], [8.5, 0.3, 2.1]));
            ifc.fill(&opening, "IfcDoor", block([7.5, 0.13, 0.], [8.5, 0.17, 2.1]));
        }
    }
    for x in [0.0, 9.7] {
        let gable = ifc.add(
            "IfcWall",
            Shape::Prism {
                axis: 0,
                from: x,
                to: x + 0.3,
                profile: vec![[0., 0.], [8., 0.], [8., 3.], [4., 6.], [0., 3.]],
            },
        );
        let opening = ifc.open(&gable, block([x, 3.4, 3.4], [x + 0.3, 4.6, 4.6]));
        ifc.fill(&opening, "IfcWindow", block([x + 0.13, 3.4, 3.4], [x + 0.17, 4.6, 4.6]));
    }
    let roof = ifc.add("IfcRoof", Shape::Nothing);
    for profile in [[[-0.4, 2.7], [4., 6.], [4., 6.25], [-0.4, 2.95]], [[4., 6.], [8.4, 2.7], [8.4, 2.95], [4., 6.25]]]
    {
        ifc.add_part(&roof, "IfcSlab.ROOF", Shape::Prism { axis: 0, from: -0.4, to: 10.4, profile: profile.to_vec() });
    }
    ifc.add("IfcSlab.ROOF", block([6.8, -1.6, 2.2], [9.2, 0., 2.3]));
    for x in [6.9, 8.95] {
        ifc.add("IfcColumn", block([x, -1.5, -0.2], [x + 0.15, -1.35, 2.2]));
    }
    ifc.add("IfcStair", block([7.3, -0.6, -0.2], [8.7, 0., 0.]));
    ifc.convert_to_map("IFCMAPCONVERSION", "EPSG:28992", None, "155000.,463000.,0.,1.,0.,1.");
    ifc.set_address(&ifc.building.clone(), "Example Lane 3", "Amersfoort");
    ifc.add_named("IfcFurnishingElement", "Table", block([2., 3., 0.], [4., 4., 0.75]));
    ifc
}

/// Adds a flat-roofed dormer with a window to the south slope of the sample house.
pub fn add_dormer(ifc: &mut Ifc) {
    let front = ifc.add("IfcWall", block([2., 1., 3.8], [4., 1.2, 5.4]));
    let opening = ifc.open(&front, block([2.4, 1., 4.4], [3.6, 1.2, 5.2]));
    ifc.fill(&opening, "IfcWindow", block([2.4, 1.08, 4.4], [3.6, 1.12, 5.2]));
    for from in [2.0, 3.85] {
        ifc.add(
            "IfcWall",
            Shape::Prism { axis: 0, from, to: from + 0.15, profile: vec![[1.2, 4.], [3.1, 5.4], [1.2, 5.4]] },
        );
    }
    ifc.add("IfcSlab", block([1.85, 0.8, 5.4], [4.15, 3.2, 5.55]));
}

/// The sample house with an attic, spaces, a dormer, a chimney, a balcony and a sloping site.
pub fn furnished_house() -> Ifc {
    let mut ifc = sample_house();
    ifc.add_named("IfcSpace", "Lounge", block([0.3, 0.3, 0.], [5.9, 7.7, 2.8]));
    ifc.add_named("IfcSpace", "Hall", block([6., 0.3, 0.], [9.7, 7.7, 2.8]));
    ifc.start_storey("Attic", 3.0);
    ifc.add("IfcSlab.FLOOR", block([0.3, 0.3, 2.8], [9.7, 7.7, 3.]));
    let profile = vec![[0.3, 3.], [7.7, 3.], [7.7, 3.225], [4., 6.], [0.3, 3.225]];
    ifc.add_named("IfcSpace", "Attic", Shape::Prism { axis: 0, from: 0.3, to: 9.7, profile });
    add_dormer(&mut ifc);
    ifc.add("IfcWall", block([6.5, 2.6, 5.], [7.1, 3.2, 6.8]));
    ifc.add("IfcSlab.FLOOR", block([10., 2.5, 2.8], [11.4, 5.5, 3.]));
    for (low, high) in [([11.37, 2.5], [11.4, 5.5]), ([10., 2.5], [11.37, 2.53]), ([10., 5.47], [11.37, 5.5])] {
        ifc.add("IfcRailing", block([low[0], low[1], 3.], [high[0], high[1], 3.9]));
    }
    ifc.add_terrain(Shape::Faces(vec![vec![[-2., -3., 0.8], [13., -3., -0.3], [13., 10., -0.3], [-2., 10., 0.8]]]));
    ifc
}

/// A tower of bays of 5 m and storeys of 3.5 m, with a column and a partition in each bay, and a
/// window in each bay of the facade.
pub fn office_block(bays: [usize; 2], storeys: usize) -> Ifc {
    let mut ifc = Ifc::new(Setting::default());
    let size = bays.map(|count| 5.0 * count as f64);
    for storey in 0..=storeys {
        let floor = 3.5 * storey as f64;
        ifc.add("IfcSlab.FLOOR", block([0., 0., floor - 0.3], [size[0], size[1], floor]));
        if storey == storeys {
            break;
        }
        for (axis, side) in [(0, 0.0), (0, size[1] - 0.3), (1, 0.0), (1, size[0] - 0.3)] {
            let piece = |along: [f64; 2], across: [f64; 2], up: [f64; 2]| {
                let [x, y] = if axis == 0 { [along, across] } else { [across, along] };
                block([x[0], y[0], floor + up[0]], [x[1], y[1], floor + up[1]])
            };
            for start in (0..bays[axis]).map(|bay| 5.0 * bay as f64) {
                let wall = ifc.add("IfcWall", piece([start, start + 5.], [side, side + 0.3], [0., 3.2]));
                let opening = ifc.open(&wall, piece([start + 1., start + 4.], [side, side + 0.3], [1., 2.5]));
                ifc.fill(&opening, "IfcWindow", piece([start + 1., start + 4.], [side + 0.13, side + 0.17], [1., 2.5]));
            }
        }
        for (column, row) in (1..bays[0]).flat_map(|column| (1..bays[1]).map(move |row| (column, row))) {
            let [x, y] = [column, row].map(|bay| 5.0 * bay as f64);
            ifc.add("IfcColumn", block([x - 0.2, y - 0.2, floor], [x + 0.2, y + 0.2, floor + 3.2]));
            if (column + row) % 8 < 3 {
                ifc.add("IfcWall", block([x - 0.05, y + 0.2, floor], [x + 0.05, y + 4., floor + 3.2]));
            }
        }
    }
    ifc
}

/// The walls of a house, with a window.
pub fn architecture(setting: Setting) -> Ifc {
    let mut house = House::walls(Ifc::new(setting), [0.0, 0.0]);
    house.fit("IfcWindow", WINDOW, 0.0);
    house.ifc
}

/// The slabs that belong to the walls of [`architecture`], in a building of another name and GlobalId.
pub fn structure(setting: Setting) -> Ifc {
    let mut ifc = Ifc::without_building(setting);
    ifc.point(&[0.0; 3]);
    ifc.start_building("Structure");
    House { ifc, south_wall: String::new() }.with_slabs([0.0, 0.0]).ifc
}

/// A hemisphere with a shell of 0.3 m, on a round floor that is as thick.
pub fn dome(radius: f64) -> Ifc {
    let mut ifc = Ifc::new(Setting::PLAIN);
    let floor = ifc.nested(&format!(
        "IFCEXTRUDEDAREASOLID({{IFCCIRCLEPROFILEDEF(.AREA.,$,$,{radius:.3})}},{{IFCAXIS2PLACEMENT3D(<0 0 -0.3>,$,$)}},[0 0 1],0.3)"
    ));
    ifc.add("IfcSlab.BASESLAB", Shape::Item(floor));
    let arc = |radius: f64, is_forward: bool| {
        let sense = if is_forward { "T" } else { "F" };
        let circle = format!("{{IFCCIRCLE({{IFCAXIS2PLACEMENT2D(<0 0>,$)}},{radius:.3})}}");
        let quarter = format!("{{IFCTRIMMEDCURVE({circle},(<{radius} 0>),(<0 {radius}>),.T.,.CARTESIAN.)}}");
        format!("{{IFCCOMPOSITECURVESEGMENT(.CONTINUOUS.,.{sense}.,{quarter})}}")
    };
    let outline = format!("{{IFCCOMPOSITECURVE(({},{}),.F.)}}", arc(radius, true), arc(radius - 0.3, false));
    let shell = ifc.nested(&format!(
        "IFCREVOLVEDAREASOLID({{IFCARBITRARYCLOSEDPROFILEDEF(.AREA.,$,{outline})}},\
         {{IFCAXIS2PLACEMENT3D(<0 0 0>,[0 -1 0],[1 0 0])}},{{IFCAXIS1PLACEMENT(<0 0 0>,[0 1 0])}},{})",
        std::f64::consts::TAU
    ));
    ifc.add("IfcRoof", Shape::Item(shell));
    ifc
}
