//! Buildings that are drawn as floor plans, one letter to a bay.

use super::{Id, Ifc, Setting, Shape, block};

const STOREY: f64 = 3.0;
const WALL: f64 = 0.3;
const SLAB: f64 = 0.2;

/// The column, the row and the storey of a bay.
type Bay = [i32; 3];

/// The plans of a building's storeys, from the lowest up. The first row of a plan is the southernmost.
///
/// `#` is a bay indoors, and any other letter one outdoors. A wall that faces a `w` has a window of 1.5 m², one that
/// faces a `d` or an `s` a door of 2 m², and one that faces a `g` a gate without a leaf. An `s` holds a space. Windows
/// and doors are flush with their walls, so the building's volume is that of its bays.
pub struct Plans<'a> {
    pub storeys: &'a [&'a [&'a str]],
    /// The width of a bay.
    pub bay: f64,
    /// The step in x for each metre of y.
    pub shear: f64,
    /// The number of storeys below the ground.
    pub cellars: i32,
}

impl<'a> Plans<'a> {
    pub fn new(storeys: &'a [&'a [&'a str]]) -> Self {
        Self { storeys, bay: 4.0, shear: 0.0, cellars: 0 }
    }

    pub fn volume(&self) -> f64 {
        self.bays().filter(|&bay| self.is_indoors(bay)).count() as f64 * self.bay * self.bay * STOREY
    }

    pub fn build(&self, setting: Setting) -> Ifc {
        let mut ifc = Ifc::new(setting);
        for bay in self.bays() {
            let [low, high] = self.corners(bay);
            if self.letter(bay) == 's' {
                ifc.add("IfcSpace", self.block(low, high));
            }
            if !self.is_indoors(bay) {
                continue;
            }
            ifc.add("IfcSlab.FLOOR", self.block(low, [high[0], high[1], low[2] + SLAB]));
            if !self.is_indoors(beside(bay, 2, 1)) {
                ifc.add("IfcSlab.FLOOR", self.block([low[0], low[1], high[2] - SLAB], high));
            }
            for (axis, step) in [(0, -1), (0, 1), (1, -1), (1, 1)] {
                if !self.is_indoors(beside(bay, axis, step)) {
                    self.add_wall(&mut ifc, bay, axis, step);
                }
            }
        }
        ifc
    }

    fn add_wall(&self, ifc: &mut Ifc, bay: Bay, axis: usize, step: i32) -> Id {
        let ([mut low, mut high], along) = (self.corners(bay), 1 - axis);
        if step > 0 {
            low[axis] = high[axis] - WALL
        } else {
            high[axis] = low[axis] + WALL
        }
        let hole = |width: f64, [sill, head]: [f64; 2]| {
            let (mut from, mut to, middle) = (low, high, low[along].midpoint(high[along]));
            (from[along], to[along]) = (middle - width / 2.0, middle + width / 2.0);
            (from[2], to[2]) = (low[2] + sill, low[2] + head);
            self.block(from, to)
        };
        let (shape, class) = match self.letter(beside(bay, axis, step)) {
            'w' => (hole(1.0, [1.0, 2.5]), Some("IfcWindow")),
            'd' | 's' => (hole(1.0, [SLAB, SLAB + 2.0]), Some("IfcDoor")),
            'g' => (hole(self.bay - 1.0, [SLAB, 2.6]), None),
            _ => (Shape::Nothing, None),
        };
        // A wall runs on into the next bay, which closes an inner corner.
        low[along] -= WALL * f64::from(self.is_indoors(beside(bay, along, -1)));
        high[along] += WALL * f64::from(self.is_indoors(beside(bay, along, 1)));
        let wall = ifc.add("IfcWall", self.block(low, high));
        if !matches!(shape, Shape::Nothing) {
            let opening = ifc.open(&wall, shape.clone());
            if let Some(class) = class {
                ifc.fill(&opening, class, shape);
            }
        }
        wall
    }

    fn bays(&self) -> impl Iterator<Item = Bay> {
        let rows = (0..).zip(self.storeys).flat_map(|(z, plan)| (0..).zip(*plan).map(move |(y, row)| (y, z, row)));
        rows.flat_map(|(y, z, row)| (0..row.len() as i32).map(move |x| [x, y, z]))
    }

    fn letter(&self, bay: Bay) -> char {
        let [x, y, z] = bay.map(|index| usize::try_from(index).unwrap_or(usize::MAX));
        self.storeys.get(z).and_then(|plan| plan.get(y)).and_then(|row| row.chars().nth(x)).unwrap_or('.')
    }

    fn is_indoors(&self, bay: Bay) -> bool {
        self.letter(bay) == '#'
    }

    fn corners(&self, [x, y, z]: Bay) -> [[f64; 3]; 2] {
        [0, 1].map(|up| {
            [f64::from(x + up) * self.bay, f64::from(y + up) * self.bay, f64::from(z + up - self.cellars) * STOREY]
        })
    }

    fn block(&self, low: [f64; 3], high: [f64; 3]) -> Shape {
        let mut shape = block(low, high);
        if let Shape::Prism { profile, .. } = &mut shape {
            profile.iter_mut().for_each(|[x, y]| *x += self.shear * *y);
        }
        shape
    }
}

fn beside(mut bay: Bay, axis: usize, step: i32) -> Bay {
    bay[axis] += step;
    bay
}
