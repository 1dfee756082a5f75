//! Finds balconies, canopies, chimneys and dormers among the cells of a shell, by their shape.
//!
//! Each is a set of cells, so the shell stays closed without it. What fits no rule stays in the shell.

mod ledges;
mod rooftop;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::convert::Source;
use crate::convert::mapping::{Role, Row};
use crate::convert::parts::Part;
use crate::geometry::bsp::{CellUnion, Facet, PlaneId};
use crate::geometry::graph::UnionFind;
use crate::geometry::{Bounds, Vector};

/// The upward part of a normal below which a face is upright.
const UPRIGHT: f64 = 0.1;

pub struct Protrusion {
    pub function: &'static str,
    pub cells: Vec<usize>,
    pub bounds: Bounds,
}

/// The cells of a solid, and how they adjoin.
struct Mass<'a> {
    solid: &'a CellUnion<'a>,
    source: &'a Source,
    parts: &'a [Part],
    /// The sides of cell `n` are those from `first[n]` to `first[n + 1]`.
    first: Vec<usize>,
    facets: Vec<u32>,
    /// The outer sides that lie in each plane and face one way.
    skin: FxHashMap<Facing, Vec<Side<'a>>>,
}

/// A plane, and whether something faces the way it does.
type Facing = (PlaneId, bool);

/// A facet, seen from one of its cells.
#[derive(Clone, Copy)]
struct Side<'a> {
    facet: &'a Facet,
    cell: usize,
    beyond: usize,
    /// Away from the cell.
    normal: Vector,
    is_outer: bool,
}

/// `ground` is the height of the ground floor.
pub fn find(solid: &CellUnion, source: &Source, parts: &[Part], ground: f64) -> Vec<Protrusion> {
    let mass = Mass::new(solid, source, parts);
    let (mut found, on_roofs) = rayon::join(|| ledges::find(&mass, ground), || rooftop::find(&mass));
    let taken: FxHashSet<usize> = found.iter().flat_map(|ledge| ledge.cells.iter().copied()).collect();
    let is_apart = |own: &Protrusion| {
        own.cells.iter().flat_map(|&cell| mass.sides(cell)).all(|side| !taken.contains(&side.beyond))
    };
    found.extend(on_roofs.into_iter().filter(is_apart));
    if !found.is_empty() {
        mass.keep_links(&mut found);
    }
    found
}

impl<'a> Mass<'a> {
    fn new(solid: &'a CellUnion<'a>, source: &'a Source, parts: &'a [Part]) -> Self {
        let uses = || {
            let all =
                solid.complex.facets.iter().zip(0..).flat_map(|(facet, number)| facet.cells.map(|cell| (cell, number)));
            all.filter(|&(cell, _)| solid.inside[cell])
        };
        let mut first = vec![0; solid.inside.len() + 1];
        uses().for_each(|(cell, _)| first[cell] += 1);
        (1..first.len()).for_each(|cell| first[cell] += first[cell - 1]);
        let mut facets = vec![0; first[solid.inside.len()]];
        for (cell, facet) in uses() {
            first[cell] -= 1;
            facets[first[cell]] = facet;
        }
        let mut mass = Self { solid, source, parts, first, facets, skin: FxHashMap::default() };
        for facet in solid.complex.facets.iter().filter(|own| solid.inside[own.cells[0]] != solid.inside[own.cells[1]])
        {
            let side = mass.side(facet, facet.cells[usize::from(solid.inside[facet.cells[1]])]);
            mass.skin.entry(side.facing()).or_default().push(side);
        }
        mass
    }

    fn side(&self, facet: &'a Facet, cell: usize) -> Side<'a> {
        let (normal, is_behind) = (self.solid.complex.planes[facet.polygon.support()].normal(), facet.cells[0] == cell);
        let beyond = facet.cells[usize::from(is_behind)];
        Side {
            facet,
            cell,
            beyond,
            normal: if is_behind { normal } else { -normal },
            is_outer: !self.solid.inside[beyond],
        }
    }

    fn sides(&self, cell: usize) -> impl Iterator<Item = Side<'a>> {
        let facets = self.facets[self.first[cell]..self.first[cell + 1]].iter();
        facets.map(move |&facet| self.side(&self.solid.complex.facets[facet as usize], cell))
    }

    /// The outer sides of some sorted cells, and their roots: the sides by which the rest holds them.
    fn rim(&self, cells: &[usize]) -> (Vec<Side<'a>>, Vec<Side<'a>>) {
        let all = cells.iter().flat_map(|&cell| self.sides(cell));
        all.filter(|side| cells.binary_search(&side.beyond).is_err()).partition(|side| side.is_outer)
    }

    /// The sets among some cells that hang together, each sorted.
    fn connected(&self, cells: FxHashSet<usize>) -> Vec<Vec<usize>> {
        let mut cells: Vec<usize> = cells.into_iter().collect();
        cells.sort_unstable();
        let sides = cells.iter().enumerate().flat_map(|(place, &cell)| self.sides(cell).map(move |side| (place, side)));
        let pairs = sides.filter_map(|(place, side)| Some((place, cells.binary_search(&side.beyond).ok()?)));
        let groups = UnionFind::from_pairs(cells.len(), pairs).sets();
        groups.into_iter().map(|places| places.into_iter().map(|place| cells[place]).collect()).collect()
    }

    fn bounds(&self, cells: &[usize]) -> Bounds {
        Bounds::around(cells.iter().map(|&cell| self.solid.complex.cells[cell].bounds))
    }

    /// The area of some sides that parts of a wanted role cover.
    fn covered<'b>(&self, sides: impl IntoIterator<Item = &'b Side<'b>>, is_wanted: fn(Role) -> bool) -> f64 {
        sides
            .into_iter()
            .flat_map(Side::covers)
            .filter(|&(part, _)| is_wanted(self.parts[part].role))
            .map(|own| own.1)
            .sum()
    }

    /// Whether roofs make most of the tops among some sides.
    fn is_roofed(&self, sides: &[Side]) -> bool {
        let tops = || sides.iter().filter(|side| side.normal.z > UPRIGHT);
        2.0 * self.covered(tops(), |role| role == Role::Fabric(Row::ROOF)) > area(tops())
    }

    /// Leaves in the shell whatever holds two of its bodies together.
    fn keep_links(&self, found: &mut Vec<Protrusion>) {
        let mut stays = self.solid.inside.clone();
        found.iter().flat_map(|own| &own.cells).for_each(|&cell| stays[cell] = false);
        let inner = self.solid.complex.facets.iter().filter(|facet| facet.cells.iter().all(|&cell| stays[cell]));
        let (body_of, _) = UnionFind::from_pairs(stays.len(), inner.map(|facet| facet.cells.into())).set_numbers();
        found.retain(|own| {
            let (_, roots) = self.rim(&own.cells);
            roots.iter().all(|root| body_of[root.beyond] == body_of[roots[0].beyond])
        });
    }
}

impl Side<'_> {
    fn facing(&self) -> Facing {
        (self.facet.polygon.support(), self.facet.cells[0] == self.cell)
    }

    /// That of the cell beyond.
    fn opposite(&self) -> Facing {
        (self.facet.polygon.support(), self.facet.cells[0] != self.cell)
    }

    fn bounds(&self) -> Bounds {
        Bounds::of(self.facet.polygon.positions())
    }

    /// The parts with faces on it that look the same way, and their areas.
    fn covers(&self) -> impl Iterator<Item = (usize, f64)> {
        let covers = self.facet.covers.iter().filter(|cover| cover.forward == self.facing().1);
        covers.map(|cover| (cover.source as usize, cover.area))
    }
}

fn area<'a>(sides: impl IntoIterator<Item = &'a Side<'a>>) -> f64 {
    sides.into_iter().map(|side| side.facet.area).sum()
}
