//! Drapes areas on a terrain, so that neighbours leave no crack between them.
//!
//! # Method
//!
//! `outline` splits each edge of an area wherever it crosses an edge of the terrain. `triangulation` fills the
//! outline, and then inserts either all of the terrain within it, or as much as `max_error` needs.
//!
//! # Invariant
//!
//! An outline follows the terrain exactly, whatever `max_error` is, and each of its edges is split without regard to
//! the rest of the area. Two areas that share an edge therefore share its shape.

mod outline;
mod triangulation;

use super::Terrain;
use crate::geometry::tolerance::VALIDATOR_TOLERANCE;
use crate::geometry::{Point, Polygon, mean};
use crate::{Error, Result};
use outline::OutlineVertex;
use triangulation::DrapedArea;

/// Returns triangles that face up, and stray from the terrain by at most `max_error`. The heights of the area
/// itself do not count.
pub fn drape(area: &Polygon, terrain: &Terrain, max_error: f64) -> Result<Vec<[Point; 3]>> {
    if max_error < VALIDATOR_TOLERANCE {
        return drape_exactly(area, terrain);
    }
    // Only the exact mesh shows whether a hole in the terrain lies within the area.
    let exact = if terrain.is_convex { None } else { Some(drape_exactly(area, terrain)?) };
    let mut draped = outlined(area, terrain, outline::only_bends)?;
    if draped.refine(max_error)? {
        Ok(draped.triangles())
    } else {
        exact.map_or_else(|| drape_exactly(area, terrain), Ok)
    }
}

fn drape_exactly(area: &Polygon, terrain: &Terrain) -> Result<Vec<[Point; 3]>> {
    let mut draped = outlined(area, terrain, std::convert::identity)?;
    draped.insert_all()?;
    let triangles = draped.triangles();
    if !terrain.is_convex {
        for centre in triangles.iter().map(|&corners| mean(corners)) {
            if terrain.height(centre.xy()).is_none() {
                return Err(uncovered(centre));
            }
        }
    }
    Ok(triangles)
}

/// Triangulates the outline of an area, after `simplify` has had each of its edges.
fn outlined<'a>(
    area: &Polygon,
    terrain: &'a Terrain,
    simplify: fn(Vec<OutlineVertex>) -> Vec<OutlineVertex>,
) -> Result<DrapedArea<'a>> {
    let edges = outline::edges(area, terrain)?;
    let touched = edges.iter().flatten().flat_map(|vertex| &vertex.lies_on);
    let on_outline = touched.filter(|edge| edge[0] == edge[1]).map(|edge| edge[0]).collect();
    DrapedArea::new(terrain, edges.into_iter().map(simplify).collect(), &on_outline)
}

/// Writes a point for an error message.
fn in_plan(point: Point) -> String {
    format!("({:.3} {:.3})", point.x, point.y)
}

fn uncovered(point: Point) -> Error {
    Error::bad_argument(format!("the terrain does not cover the area at {}", in_plan(point)))
        .with_hint("Pass terrain that reaches past the area on every side, or clip the area.")
}
