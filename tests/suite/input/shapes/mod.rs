//! Each kind of IFC geometry has the area and the volume that its formula gives.

mod alignments;
mod flawed;
mod partial;
mod placements;
mod profiles;
mod solids;
mod surfaces;

use lod3::convert::ElementRow;
use lod3::geometry::validate::shells;
use lod3::geometry::{bounds_of, volume_of};

use crate::support::builder::{Ifc, Setting, Shape};
use crate::support::elements::{area, row_of};

/// The share of an area or a volume that is lost where edges stand for curves.
const FACETING: f64 = 0.012;

const ORIGIN: &str = "{IFCAXIS2PLACEMENT3D(<0 0 0>,$,$)}";
const FLAT_ORIGIN: &str = "{IFCAXIS2PLACEMENT2D(<0 0>,$)}";
/// A rectangular profile of 2 m along x and 1 m along y.
const RECTANGLE: &str = "{IFCRECTANGLEPROFILEDEF(.AREA.,$,$,2.,1.)}";

fn new_file() -> Ifc {
    Ifc::new(Setting { schema: "IFC4X3_ADD2", ..Setting::default() })
}

/// Adds an element with one item, in the notation of [`Ifc::nested`], and returns its row of `ifc_elements`.
fn row_in(mut ifc: Ifc, item: &str) -> ElementRow {
    let item = ifc.nested(item);
    let element = ifc.add("IfcMember", Shape::Item(item));
    row_of(&ifc, &element)
}

#[track_caller]
fn whole_row(item: &str) -> ElementRow {
    let row = row_in(new_file(), item);
    assert_eq!(row.problem, None, "{item}");
    row
}

#[track_caller]
fn assert_solid(item: &str, volume: f64) -> ElementRow {
    let row = whole_row(item);
    let found = volume_of(&row.polygons);
    assert!((found / volume - 1.0).abs() < FACETING, "a volume of {found}, not {volume}: {item}");
    assert_eq!(shells(&row.polygons), [], "{item}");
    row
}

#[track_caller]
fn assert_area(item: &str, expected: f64) -> ElementRow {
    let row = whole_row(item);
    assert!((area(&row) / expected - 1.0).abs() < FACETING, "an area of {}, not {expected}: {item}", area(&row));
    row
}

#[track_caller]
fn assert_bounds(row: &ElementRow, low: [f64; 3], high: [f64; 3]) {
    /// An edge may stray from the curve that it stands for by this many metres.
    const DEVIATION: f64 = 0.0031;
    let found = bounds_of(&row.polygons);
    let mut pairs = found.low.iter().chain(&found.high).zip(low.iter().chain(&high));
    assert!(pairs.all(|(found, expected)| (found - expected).abs() < DEVIATION), "{found:?}, not {low:?} to {high:?}");
}

/// A profile drawn out by 1 m, so that the volume is its area.
fn extruded(profile: &str) -> String {
    format!("IFCEXTRUDEDAREASOLID({profile},$,[0 0 1],1.)")
}

fn record(text: &str) -> String {
    format!("{{{text}}}")
}
