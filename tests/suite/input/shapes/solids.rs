//! Sweeps, primitives, Booleans and mapped items.

use std::f64::consts::PI;

use super::{ORIGIN, RECTANGLE, assert_bounds, assert_solid, extruded};

const CORNER: &str = "{IFCPOLYLINE((<0 0 0>,<10 0 0>,<10 5 0>))}";
const SMALL_RECTANGLE: &str = "{IFCRECTANGLEPROFILEDEF(.AREA.,$,$,1.,0.5)}";

fn cube(at: &str) -> String {
    format!("{{IFCBLOCK({{IFCAXIS2PLACEMENT3D({at},$,$)}},2.,2.,2.)}}")
}

#[test]
fn slanted_and_tapered_extrusions() {
    assert_solid(&format!("IFCEXTRUDEDAREASOLID({RECTANGLE},$,[3 0 -4],5.)"), 8.0);
    assert_solid(&format!("IFCEXTRUDEDAREASOLIDTAPERED({RECTANGLE},$,[0 0 1],3.,{SMALL_RECTANGLE})"), 3.5);
}

#[test]
fn revolutions_follow_pappus() {
    let axis = "{IFCAXIS1PLACEMENT(<5 0 0>,[0 1 0])}";
    assert_solid(&format!("IFCREVOLVEDAREASOLID({RECTANGLE},$,{axis},6.283185307)"), 20.0 * PI);
    let quarter = assert_solid(&format!("IFCREVOLVEDAREASOLID({RECTANGLE},$,{axis},1.570796327)"), 5.0 * PI);
    assert_bounds(&quarter, [-1.0, -0.5, 0.0], [5.0, 0.5, 6.0]);
    assert_solid(&format!("IFCREVOLVEDAREASOLIDTAPERED({RECTANGLE},$,{axis},1.2,{SMALL_RECTANGLE})"), 7.0);
}

#[test]
fn swept_disks_are_mitred_filleted_and_trimmed() {
    let disk = PI / 4.0;
    assert_solid(&format!("IFCSWEPTDISKSOLID({CORNER},0.5,$,$,$)"), 15.0 * disk);
    assert_solid(&format!("IFCSWEPTDISKSOLID({CORNER},0.5,0.25,0.5,2.)"), 10.0 * disk * 0.75);
    assert_solid(&format!("IFCSWEPTDISKSOLIDPOLYGONAL({CORNER},0.5,$,$,$,4.)"), (7.0 + 2.0 * PI) * disk);
    assert_solid(&format!("IFCSWEPTDISKSOLID({{IFCCIRCLE({ORIGIN},3.)}},0.5,$,$,$)"), 6.0 * PI * disk);
}

#[test]
fn the_x_axis_of_a_swept_profile_follows_its_reference() {
    let plane = format!("{{IFCPLANE({ORIGIN})}}");
    for (class, reference) in
        [("FIXEDREFERENCE", "[0 0 1]"), ("DIRECTRIXDERIVEDREFERENCE", "[0 0 1]"), ("SURFACECURVE", &plane)]
    {
        let row = assert_solid(&format!("IFC{class}SWEPTAREASOLID({RECTANGLE},$,{CORNER},$,$,{reference})"), 30.0);
        assert_bounds(&row, [0.0, -0.5, -1.0], [10.5, 5.0, 1.0]);
    }
}

#[test]
fn a_sectioned_spine_goes_from_one_profile_to_the_next() {
    let spine =
        "{IFCCOMPOSITECURVE(({IFCCOMPOSITECURVESEGMENT(.CONTINUOUS.,.T.,{IFCPOLYLINE((<0 0 0>,<0 0 3>))})}),.F.)}";
    let places = format!("({ORIGIN},{{IFCAXIS2PLACEMENT3D(<0 0 3>,$,$)}})");
    let row = assert_solid(&format!("IFCSECTIONEDSPINE({spine},({RECTANGLE},{SMALL_RECTANGLE}),{places})"), 3.5);
    assert_bounds(&row, [-1.0, -0.5, 0.0], [1.0, 0.5, 3.0]);
}

#[test]
fn primitives() {
    for (class, sizes, volume) in [
        ("BLOCK", "1.,2.,3.", 6.0),
        ("RECTANGULARPYRAMID", "1.,2.,3.", 2.0),
        ("RIGHTCIRCULARCYLINDER", "3.,1.", 3.0 * PI),
        ("RIGHTCIRCULARCONE", "3.,1.", PI),
        ("SPHERE", "1.5", 4.5 * PI),
    ] {
        assert_solid(&format!("IFCCSGSOLID({{IFC{class}({ORIGIN},{sizes})}})"), volume);
    }
}

#[test]
fn booleans() {
    for (operation, volume) in [("UNION", 15.0), ("INTERSECTION", 1.0), ("DIFFERENCE", 7.0)] {
        assert_solid(&format!("IFCBOOLEANRESULT(.{operation}.,{},{})", cube("<0 0 0>"), cube("<1 1 1>")), volume);
    }
}

#[test]
fn half_spaces_cut_the_side_that_their_flag_says() {
    let plane = "{IFCPLANE({IFCAXIS2PLACEMENT3D(<0 0 0.5>,$,$)})}";
    let boundary = "{IFCPOLYLINE((<-1 -1>,<1 -1>,<1 1>,<-1 1>,<-1 -1>))}";
    for (half_space, volume) in [
        (format!("IFCHALFSPACESOLID({plane},.T.)"), 6.0),
        (format!("IFCHALFSPACESOLID({plane},.F.)"), 2.0),
        (format!("IFCPOLYGONALBOUNDEDHALFSPACE({plane},.F.,{ORIGIN},{boundary})"), 6.5),
    ] {
        assert_solid(&format!("IFCBOOLEANCLIPPINGRESULT(.DIFFERENCE.,{},{{{half_space}}})", cube("<0 0 0>")), volume);
    }
}

#[test]
fn nested_mapped_items_are_scaled_and_mirrored() {
    let mapped = |item: &str, operator: &str| {
        let source = format!("{{IFCREPRESENTATIONMAP({ORIGIN},{{IFCSHAPEREPRESENTATION($,'Body',$,({{{item}}}))}})}}");
        format!("IFCMAPPEDITEM({source},{{IFCCARTESIANTRANSFORMATIONOPERATOR3D{operator}}})")
    };
    let stretched = mapped(&extruded(RECTANGLE), "NONUNIFORM($,$,<0 5 0>,1.,$,2.,3.)");
    let row = assert_solid(&mapped(&stretched, "([1 0 0],[0 -1 0],<10 0 0>,$,[0 0 1])"), 12.0);
    assert_bounds(&row, [9.0, -6.0, 0.0], [11.0, -4.0, 3.0]);
}

#[test]
fn an_item_far_from_its_origin_keeps_its_millimetres() {
    let points = "((5000000.001,0.,0.),(5000001.001,0.,0.),(5000000.001,1.,0.),(5000000.001,0.,1.))";
    let faces = "((1,3,2),(1,2,4),(1,4,3),(2,3,4))";
    let item = format!("IFCTRIANGULATEDFACESET({{IFCCARTESIANPOINTLIST3D({points},$)}},$,.T.,{faces},$)");
    assert_bounds(&assert_solid(&item, 1.0 / 6.0), [5_000_000.001, 0.0, 0.0], [5_000_001.001, 1.0, 1.0]);
}
