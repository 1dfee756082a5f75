//! Profiles, and the curves that bound them.

use std::f64::consts::PI;

use super::{FLAT_ORIGIN, RECTANGLE, assert_area, assert_bounds, assert_solid, extruded, record};

/// The area that rounding a square corner with a radius of 1 takes away or adds.
const FILLET: f64 = 1.0 - PI / 4.0;

fn within(curve: &str) -> String {
    extruded(&record(&format!("IFCARBITRARYCLOSEDPROFILEDEF(.AREA.,$,{{{curve}}})")))
}

/// Writes a profile that is bounded by a curve and the straight line that closes it.
fn closed(curve: &str, from: &str, to: &str) -> String {
    within(&format!(
        "IFCCOMPOSITECURVE(({{IFCCOMPOSITECURVESEGMENT(.CONTINUOUS.,.T.,{{{curve}}})}},\
         {{IFCCOMPOSITECURVESEGMENT(.CONTINUOUS.,.T.,{{IFCPOLYLINE(({from},{to}))}})}}),.F.)"
    ))
}

#[test]
fn profiles_that_are_given_by_their_sizes() {
    for (class, sizes, area, [width, depth]) in [
        ("ROUNDEDRECTANGLE", "2.,1.,0.4", 2.0 - 4.0 * 0.16 * FILLET, [2.0, 1.0]),
        ("RECTANGLEHOLLOW", "2.,1.,0.1,$,$", 2.0 - 1.8 * 0.8, [2.0, 1.0]),
        ("CIRCLE", "0.5", PI / 4.0, [1.0, 1.0]),
        ("CIRCLEHOLLOW", "0.5,0.1", PI * 0.09, [1.0, 1.0]),
        ("ELLIPSE", "1.,0.5", PI / 2.0, [2.0, 1.0]),
        ("TRAPEZIUM", "2.,1.,1.,0.25", 1.5, [2.0, 1.0]),
        ("ISHAPE", "1.,2.,0.1,0.2,0.2,$,$", 0.56 + 4.0 * 0.04 * FILLET, [1.0, 2.0]),
        ("ASYMMETRICISHAPE", "1.,2.,0.1,0.2,$,0.5,0.1,$,$,$,$,$", 0.2 + 0.05 + 0.17, [1.0, 2.0]),
        ("TSHAPE", "2.,1.,0.1,0.2,$,$,$,$,$", 0.2 + 0.18, [1.0, 2.0]),
        ("USHAPE", "2.,1.,0.1,0.2,$,$,$", 0.4 + 0.16, [1.0, 2.0]),
        ("CSHAPE", "2.,1.,0.1,0.3,$", 0.2 + 0.18 + 0.04, [1.0, 2.0]),
        ("ZSHAPE", "2.,1.,0.1,0.2,$,$", 0.42 + 0.16, [2.0, 2.0]),
        ("LSHAPE", "2.,1.,0.1,0.3,$,$", 0.29 + 0.09 * FILLET, [1.0, 2.0]),
    ] {
        let row = assert_solid(&extruded(&record(&format!("IFC{class}PROFILEDEF(.AREA.,$,$,{sizes})"))), area);
        assert_bounds(&row, [-width / 2.0, -depth / 2.0, 0.0], [width / 2.0, depth / 2.0, 1.0]);
    }
}

#[test]
fn profiles_that_are_made_of_others() {
    let aside = "{IFCRECTANGLEPROFILEDEF(.AREA.,$,{IFCAXIS2PLACEMENT2D(<3 0>,$)},1.,1.)}";
    assert_solid(&extruded(&record(&format!("IFCCOMPOSITEPROFILEDEF(.AREA.,$,({RECTANGLE},{aside}),$)"))), 3.0);
    let mirrored = assert_solid(&extruded(&record(&format!("IFCMIRROREDPROFILEDEF(.AREA.,$,{aside},*,$)"))), 1.0);
    assert_bounds(&mirrored, [-3.5, -0.5, 0.0], [-2.5, 0.5, 1.0]);
    let operator = "{IFCCARTESIANTRANSFORMATIONOPERATOR2DNONUNIFORM([0 1],$,<5 0>,2.,3.)}";
    let derived = record(&format!("IFCDERIVEDPROFILEDEF(.AREA.,$,{RECTANGLE},{operator},$)"));
    assert_bounds(&assert_solid(&extruded(&derived), 12.0), [3.5, -2.0, 0.0], [6.5, 2.0, 1.0]);
}

#[test]
fn profiles_along_an_open_curve() {
    let corner = "{IFCPOLYLINE((<0 0>,<2 0>,<2 3>))}";
    assert_solid(&extruded(&record(&format!("IFCCENTERLINEPROFILEDEF(.AREA.,$,{corner},0.2)"))), 1.0);
    assert_area(&extruded(&record(&format!("IFCARBITRARYOPENPROFILEDEF(.CURVE.,$,{corner})"))), 5.0);
}

#[test]
fn a_profile_has_holes_and_need_not_be_closed() {
    let (outer, hole) = ("{IFCPOLYLINE((<-2 -2>,<-2 2>,<2 2>,<2 -2>))}", format!("{{IFCCIRCLE({FLAT_ORIGIN},1.)}}"));
    assert_solid(&extruded(&record(&format!("IFCARBITRARYPROFILEDEFWITHVOIDS(.AREA.,$,{outer},({hole}))"))), 16.0 - PI);
}

#[test]
fn a_trimmed_conic_runs_the_way_that_its_sense_says() {
    let (by_angles, by_points) = ("(IFCPARAMETERVALUE(0.)),(IFCPARAMETERVALUE(1.5707963268))", "(<2 0>),(<0 1>)");
    for trims in [by_angles, by_points] {
        for (sense, area) in [("T", PI / 2.0 - 1.0), ("F", 1.5 * PI + 1.0)] {
            let arc = format!("IFCTRIMMEDCURVE({{IFCELLIPSE({FLAT_ORIGIN},2.,1.)}},{trims},.{sense}.,.UNSPECIFIED.)");
            assert_solid(&closed(&arc, "<0 1>", "<2 0>"), area);
        }
    }
}

#[test]
fn a_trimmed_polyline_counts_its_edges() {
    let polyline = "{IFCPOLYLINE((<0 -4>,<0 0>,<3 0>,<3 4>))}";
    let trimmed =
        format!("IFCTRIMMEDCURVE({polyline},(IFCPARAMETERVALUE(1.)),(IFCPARAMETERVALUE(2.5)),.T.,.PARAMETER.)");
    assert_bounds(&assert_solid(&closed(&trimmed, "<3 2>", "<0 0>"), 3.0), [0.0; 3], [3.0, 2.0, 1.0]);
}

#[test]
fn indexed_arcs_splines_and_offsets() {
    let points = "{IFCCARTESIANPOINTLIST2D(((1.,0.),(0.,1.),(-1.,0.)),$)}";
    let half_disk = format!("IFCINDEXEDPOLYCURVE({points},(IFCARCINDEX((1,2,3)),IFCLINEINDEX((3,1))),.F.)");
    assert_solid(&within(&half_disk), PI / 2.0);

    let knots = ".UNSPECIFIED.,.F.,.F.,(3,3),(0.,1.),.UNSPECIFIED.";
    let parabola = format!("IFCBSPLINECURVEWITHKNOTS(2,(<2 0>,<2 2>,<0 2>),{knots})");
    assert_solid(&closed(&parabola, "<0 2>", "<2 0>"), 4.0 / 3.0);
    let quarter = format!("IFCRATIONALBSPLINECURVEWITHKNOTS(2,(<2 0>,<2 2>,<0 2>),{knots},(1.,0.70710678,1.))");
    assert_solid(&closed(&quarter, "<0 2>", "<2 0>"), PI - 2.0);

    assert_solid(&within(&format!("IFCOFFSETCURVE2D({{IFCCIRCLE({FLAT_ORIGIN},2.)}},0.5,.F.)")), PI * 2.25);
}
