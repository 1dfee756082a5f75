//! Lays areas on a terrain, so that neighbours leave no crack.
//!
//! An outline follows the ground exactly, whatever `max_error` is. Only the inside is thinned.

mod ground;
mod outline;
mod sheet;
mod spanning;
mod tree;

pub use ground::Ground;
use sheet::Sheet;

use crate::geometry::{Point, Polygon, mean};
use crate::{Error, Result};

/// Metres within which a point lies on a line.
const SNAP: f64 = 1e-6;
/// Metres. A smaller `max_error` thins nothing.
const LEAST_ERROR: f64 = 1e-3;

/// Triangles that face up. The area's own heights do not count.
pub fn drape(area: &Polygon, ground: &Ground, max_error: f64) -> Result<Vec<[Point; 3]>> {
    if max_error < LEAST_ERROR {
        return exactly(area, ground);
    }
    // Only the exact mesh shows whether a gap lies within the area.
    let exact = (!ground.is_convex).then(|| exactly(area, ground)).transpose()?;
    let mut sheet = sheet(area, ground, outline::straightened)?;
    if sheet.follow_within(max_error)? {
        Ok(sheet.triangles())
    } else {
        exact.map_or_else(|| exactly(area, ground), Ok)
    }
}

fn exactly(area: &Polygon, ground: &Ground) -> Result<Vec<[Point; 3]>> {
    let mut sheet = sheet(area, ground, std::convert::identity)?;
    sheet.follow_exactly()?;
    let triangles = sheet.triangles();
    let mut middles = triangles.iter().filter(|_| !ground.is_convex).map(|&corners| mean(corners));
    middles.find(|middle| ground.height(middle.xy()).is_none()).map_or(Ok(()), |gap| Err(uncovered(gap)))?;
    Ok(triangles)
}

fn sheet<'a>(
    area: &Polygon,
    ground: &'a Ground,
    thin: fn(Vec<outline::Node>) -> Vec<outline::Node>,
) -> Result<Sheet<'a>> {
    let edges = outline::edges(area, ground)?;
    let touched = edges.iter().flatten().flat_map(|node| &node.edges);
    let bordering = touched.filter(|edge| edge[0] == edge[1]).map(|edge| edge[0]).collect();
    Sheet::new(ground, edges.into_iter().map(thin).collect(), &bordering)
}

fn at(point: Point) -> String {
    format!("({:.3} {:.3})", point.x, point.y)
}

fn uncovered(point: Point) -> Error {
    Error::bad_argument(format!("the terrain does not cover the area at {}", at(point)))
        .with_hint("Pass terrain that reaches past the area on every side, or clip the area.")
}
