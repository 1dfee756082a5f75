//! Products that are placed on a grid or along a curve.

use lod3::convert::ElementRow;

use super::{FLAT_ORIGIN, assert_bounds, new_file};
use crate::support::builder::{Ifc, block};
use crate::support::elements::row_of;

const CORNER: &str = "{IFCPOLYLINE((<0 0 0>,<100 0 0>,<100 100 0>))}";

/// Places a bar that is 2 m along x, and 1 m along y and z.
fn placed(mut ifc: Ifc, placement: &str) -> ElementRow {
    let bar = ifc.add("IfcMember", block([0.0; 3], [2.0, 1.0, 1.0]));
    ifc.place(&bar, placement);
    row_of(&ifc, &bar)
}

fn along(curve: &str, numbers: &str, cartesian: &str) -> String {
    format!(
        "IFCLINEARPLACEMENT($,{{IFCAXIS2PLACEMENTLINEAR({{IFCPOINTBYDISTANCEEXPRESSION({numbers},{curve})}},$,$)}},{cartesian})"
    )
}

/// Places the bar where two axes meet, on a grid that lies 10 m up.
fn on_grid(axes: [&str; 2], offsets: &str, direction: &str) -> ElementRow {
    let mut ifc = new_file();
    let [first, second] = axes.map(|axis| ifc.nested(&format!("IFCGRIDAXIS($,{axis})")));
    let placement = ifc.nested("IFCLOCALPLACEMENT($,{IFCAXIS2PLACEMENT3D(<0 0 10>,$,$)})");
    ifc.rooted("IfcGrid", &format!("$,$,$,{placement},$,({first}),({second}),$,$"));
    placed(
        ifc,
        &format!("IFCGRIDPLACEMENT($,{{IFCVIRTUALGRIDINTERSECTION(({first},{second}),({offsets}))}},{direction})"),
    )
}

#[test]
fn a_linear_placement_looks_ahead_and_has_its_offsets_left_up_and_ahead() {
    for distance in ["IFCLENGTHMEASURE(150.)", "IFCPARAMETERVALUE(1.5)"] {
        let row = placed(new_file(), &along(CORNER, &format!("{distance},5.,3.,1."), "$"));
        assert_bounds(&row, [94.0, 51.0, 3.0], [95.0, 53.0, 4.0]);
    }
    let circle = format!("{{IFCCIRCLE({FLAT_ORIGIN},100.)}}");
    assert_bounds(
        &placed(new_file(), &along(&circle, "IFCLENGTHMEASURE(157.0796),$,$,$", "$")),
        [-2.0, 99.0, 0.0],
        [0.0, 100.0, 1.0],
    );
}

#[test]
fn a_curve_lies_where_its_alignment_is_placed() {
    let mut ifc = new_file();
    let curve = ifc.nested(&CORNER[1..CORNER.len() - 1]);
    let shape =
        ifc.nested(&format!("IFCPRODUCTDEFINITIONSHAPE($,$,({{IFCSHAPEREPRESENTATION($,'Axis',$,({curve}))}}))"));
    let placement = ifc.nested("IFCLOCALPLACEMENT($,{IFCAXIS2PLACEMENT3D(<1000 0 0>,$,$)})");
    ifc.rooted("IfcAlignment", &format!("$,$,$,{placement},{shape},$"));
    assert_bounds(
        &placed(ifc, &along(&curve, "IFCLENGTHMEASURE(10.),$,$,$", "$")),
        [1010.0, 0.0, 0.0],
        [1012.0, 1.0, 1.0],
    );
}

#[test]
fn a_cartesian_position_stands_in_only_for_a_curve_that_cannot_be_read() {
    let at = |curve: &str| {
        placed(new_file(), &along(curve, "IFCLENGTHMEASURE(10.),$,$,$", "{IFCAXIS2PLACEMENT3D(<7 0 0>,$,$)}"))
    };
    assert_bounds(&at(CORNER), [10.0, 0.0, 0.0], [12.0, 1.0, 1.0]);
    assert_bounds(&at("#999999"), [7.0, 0.0, 0.0], [9.0, 1.0, 1.0]);
}

#[test]
fn a_grid_placement_follows_its_first_axis_and_is_offset_to_the_left() {
    // The axes are drawn too short to meet.
    let (north, east) = ("{IFCPOLYLINE((<5 0>,<5 2>))},.T.", "{IFCLINE(<0 8>,{IFCVECTOR([1 0],1.)})},.T.");
    assert_bounds(&on_grid([north, east], "1.,2.,3.", "$"), [3.0, 10.0, 13.0], [4.0, 12.0, 14.0]);
    assert_bounds(&on_grid([&north.replace(".T.", ".F."), east], "1.,0.", "$"), [6.0, 6.0, 10.0], [7.0, 8.0, 11.0]);
    assert_bounds(&on_grid([north, east], "0.,0.", "[-1 0]"), [3.0, 7.0, 10.0], [5.0, 8.0, 11.0]);
}

#[test]
fn a_curved_axis_is_met_on_its_curve() {
    let ring = format!(
        "{{IFCTRIMMEDCURVE({{IFCCIRCLE({FLAT_ORIGIN},20.)}},(IFCPARAMETERVALUE(0.)),(IFCPARAMETERVALUE(1.5)),.T.,.PARAMETER.)}},.T."
    );
    let row = on_grid([&ring, "{IFCPOLYLINE((<0 0>,<30 40>))},.T."], "-5.,0.", "[1 0]");
    assert_bounds(&row, [15.0, 20.0, 10.0], [17.0, 21.0, 11.0]);
}

#[test]
fn a_placement_that_makes_no_sense_is_named() {
    let parallel = ["{IFCPOLYLINE((<0 0>,<1 0>))},.T.", "{IFCPOLYLINE((<0 1>,<1 1>))},.T."];
    assert!(on_grid(parallel, "0.,0.", "$").problem.unwrap().contains("do not meet"));
    let mut ifc = new_file();
    let circular = ifc.record(format!("IFCLOCALPLACEMENT({},$)", ifc.ahead(1)));
    assert!(placed(ifc, &format!("IFCLOCALPLACEMENT({circular},$)")).problem.unwrap().contains("refers to itself"));
}
