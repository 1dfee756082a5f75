//! Geometry that is easily lost, in whole or in part. It is either drawn, or its loss is reported.

use super::{
    ORIGIN, RECTANGLE, assert_area, assert_bounds, assert_solid, extruded, new_file, record, row_in, whole_row,
};
use crate::support::builder::{House, Setting, Shape};
use crate::support::converted::{assert_near, convert};
use crate::support::elements::area;

const POINTS: &str = "{IFCCARTESIANPOINTLIST3D(((0.,0.,0.),(2.,0.,0.),(2.,2.,0.),(0.,2.,0.)),$)}";

fn square([x, y]: [i32; 2], side: i32, z: &str) -> String {
    let corners = [(x, y), (x + side, y), (x + side, y + side), (x, y + side)];
    corners.map(|(x, y)| format!("<{x} {y}{z}>")).join(",")
}

fn cube(low: i32, high: i32) -> String {
    let face = |corners: [usize; 4]| {
        let point = |corner: usize| {
            format!("<{}>", [1, 2, 4].map(|bit| (if corner & bit == 0 { low } else { high }).to_string()).join(" "))
        };
        format!("{{IFCFACE(({{IFCFACEOUTERBOUND({{IFCPOLYLOOP(({}))}},.T.)}}))}}", corners.map(point).join(","))
    };
    let faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    format!("{{IFCCLOSEDSHELL(({}))}}", faces.map(face).join(","))
}

#[test]
fn holes_that_overlap_repeat_nest_or_jut_out_take_only_what_they_cover() {
    let layouts = [([2, 2], 2, 93.0), ([1, 1], 2, 96.0), ([0, 0], 4, 84.0), ([9, 4], 2, 94.0)];
    for (corner, side, left) in layouts {
        let rings = |z: &str| [square([0, 0], 10, z), square([1, 1], 2, z), square(corner, side, z)];
        let [outline, first, second] = rings("").map(|ring| format!("{{IFCPOLYLINE(({ring}))}}"));
        assert_solid(
            &extruded(&record(&format!("IFCARBITRARYPROFILEDEFWITHVOIDS(.AREA.,$,{outline},({first},{second}))"))),
            left,
        );
        let bounds = rings(" 0").map(|ring| format!("{{IFCFACEBOUND({{IFCPOLYLOOP(({ring}))}},.T.)}}"));
        assert_area(
            &format!("IFCFACEBASEDSURFACEMODEL(({{IFCOPENSHELL(({{IFCFACE(({}))}}))}}))", bounds.join(",")),
            left,
        );
    }
}

#[test]
fn an_outline_that_crosses_itself_keeps_both_loops() {
    let bow_tie = "{IFCARBITRARYCLOSEDPROFILEDEF(.AREA.,$,{IFCPOLYLINE((<0 0>,<2 2>,<2 0>,<0 2>))})}";
    assert_near(lod3::geometry::volume_of(&whole_row(&extruded(bow_tie)).polygons), 2.0, 1e-4);
}

#[test]
fn voids_are_left_empty() {
    assert_near(
        lod3::geometry::volume_of(
            &whole_row(&format!("IFCFACETEDBREPWITHVOIDS({},({}))", cube(0, 4), cube(1, 3))).polygons,
        ),
        56.0,
        1e-6,
    );
    assert_area(&format!("IFCTRIANGULATEDIRREGULARNETWORK({POINTS},$,.F.,((1,2,3),(1,3,4)),$,(1,-1))"), 2.0);
}

#[test]
fn a_taper_joins_corner_to_corner_and_arc_to_arc() {
    let taper = |first: &str, last: &str| format!("IFCEXTRUDEDAREASOLIDTAPERED({{{first}}},$,[0 0 1],3.,{{{last}}})");
    let rounded = |sizes: &str| format!("IFCROUNDEDRECTANGLEPROFILEDEF(.AREA.,$,$,{sizes})");
    // By Simpson's rule, which is exact for a section whose sizes change linearly.
    assert_solid(&taper(&rounded("8.,2.,1."), &rounded("2.,6.,0.2")), (15.1416 + 4.0 * 19.691 + 11.9657) / 2.0);
    let ellipse = |axes: &str| format!("IFCELLIPSEPROFILEDEF(.AREA.,$,$,{axes})");
    assert_solid(&taper(&ellipse("4.,1."), &ellipse("1.,2.")), std::f64::consts::PI * (4.0 + 4.0 * 3.75 + 2.0) / 2.0);
}

#[test]
fn crane_rails_are_drawn() {
    assert_solid(&extruded("{IFCCRANERAILASHAPEPROFILEDEF(.AREA.,$,$,10.,20.,$,10.,4.,3.,6.,12.,1.,2.,3.,$)}"), 101.0);
    assert_solid(&extruded("{IFCCRANERAILFSHAPEPROFILEDEF(.AREA.,$,$,10.,10.,$,4.,3.,6.,1.,2.,$)}"), 80.0);
}

#[test]
fn a_mapping_without_a_second_axis_keeps_y() {
    let source = format!(
        "{{IFCREPRESENTATIONMAP({ORIGIN},{{IFCSHAPEREPRESENTATION($,'Body',$,({{IFCBLOCK({ORIGIN},4.,2.,3.)}}))}})}}"
    );
    let mapped =
        |axis: &str| format!("IFCMAPPEDITEM({source},{{IFCCARTESIANTRANSFORMATIONOPERATOR3D({axis},$,<0 0 0>,$,$)}})");
    assert_bounds(&assert_solid(&mapped("[-1 0 0]"), 24.0), [-4.0, 0.0, 0.0], [0.0, 2.0, 3.0]);
    assert_bounds(&assert_solid(&mapped("[0 1 0]"), 24.0), [-2.0, 0.0, 0.0], [0.0, 4.0, 3.0]);
}

#[test]
fn each_part_that_gives_nothing_is_named_beside_the_rest() {
    for (part, expected) in [
        (format!("IFCTRIANGULATEDFACESET({POINTS},$,$,((1,2,9)),$)"), "its list lacks"),
        (format!("IFCPOLYGONALFACESET({POINTS},$,({{IFCINDEXEDPOLYGONALFACE((1,2,3))}}),(1,2))"), "its list lacks"),
        ("IFCFACETEDBREP({IFCCLOSEDSHELL((#999999))})".to_owned(), "#999999"),
        (extruded("{IFCARBITRARYCLOSEDPROFILEDEF(.AREA.,$,{IFCPOLYLINE((<0 0>,<1 0>))})}"), "has no area"),
        (format!("IFCREVOLVEDAREASOLID({RECTANGLE},$,{{IFCAXIS1PLACEMENT(<5 0 0>,[0 1 0])}},0.)"), "has no angle"),
        (
            extruded(&record(&format!(
                "IFCARBITRARYPROFILEDEFWITHVOIDS(.AREA.,$,{{IFCPOLYLINE(({}))}},({{IFCPOLYLINE(({}))}}))",
                square([1, 1], 2, ""),
                square([0, 0], 5, "")
            ))),
            "has no area",
        ),
        ("IFCSWEPTDISKSOLID({IFCPOLYLINE((<1 1 1>,<1 1 1>))},0.1,$,$,$)".to_owned(), "has no area"),
    ] {
        let row = row_in(new_file(), &format!("IFCGEOMETRICSET(({{{part}}},{{IFCBLOCK({ORIGIN},1.,1.,1.)}}))"));
        assert!(
            area(&row) == 6.0 && row.problem.as_ref().is_some_and(|problem| problem.contains(expected)),
            "{:?}",
            row.problem
        );
    }
}

#[test]
fn a_conversion_warns_of_what_is_incomplete_and_notes_what_it_reads_freely() {
    let mut ifc = House::new(Setting::default()).ifc;
    let [partial, swept] = [
        format!("IFCTRIANGULATEDFACESET({POINTS},$,$,((1,2,3),(1,3,9)),$)"),
        "IFCSWEPTDISKSOLID({IFCPOLYLINE((<1 1 1>,<2 1 1>,<2 3 1>))},0.1,$,0.,1.)".to_owned(),
    ]
    .map(|item| {
        let item = ifc.nested(&item);
        ifc.add("IfcWall", Shape::Item(item))
    });
    let result = convert(&ifc);
    assert_eq!(
        [result.codes_of(&partial), result.codes_of(&swept)],
        [["elements_incomplete"], ["shape_reinterpreted"]]
    );
    assert!(result.reason("repaired", &swept).unwrap().contains("all of its curve"));
}
