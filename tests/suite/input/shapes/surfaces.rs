//! Surfaces by themselves, and as the faces of Breps.

use std::f64::consts::PI;

use super::{FLAT_ORIGIN, ORIGIN, assert_area, assert_bounds, assert_solid};

/// A bound that is one whole circle about the z axis, anticlockwise if `sense` is `T`.
fn rim(radius: f64, height: f64, sense: char) -> String {
    let vertex = format!("{{IFCVERTEXPOINT(<{radius} 0 {height}>)}}");
    let circle = format!("{{IFCCIRCLE({{IFCAXIS2PLACEMENT3D(<0 0 {height}>,$,$)}},{radius:.1})}}");
    let edge = format!("{{IFCORIENTEDEDGE(*,*,{{IFCEDGECURVE({vertex},{vertex},{circle},.T.)}},.{sense}.)}}");
    format!("{{IFCFACEBOUND({{IFCEDGELOOP(({edge}))}},.T.)}}")
}

fn face(bounds: &[String], surface: &str) -> String {
    format!("{{IFCADVANCEDFACE(({}),{{{surface}}},.T.)}}", bounds.join(","))
}

fn lid(radius: f64, height: f64, sense: char) -> String {
    face(&[rim(radius, height, sense)], &format!("IFCPLANE({{IFCAXIS2PLACEMENT3D(<0 0 {height}>,$,$)}})"))
}

fn brep(faces: &[String]) -> String {
    format!("IFCADVANCEDBREP({{IFCCLOSEDSHELL(({}))}})", faces.join(","))
}

#[test]
fn a_cylinder_without_a_seam_is_closed() {
    let side = face(&[rim(1.0, 0.0, 'T'), rim(1.0, 3.0, 'F')], &format!("IFCCYLINDRICALSURFACE({ORIGIN},1.)"));
    assert_solid(&brep(&[side, lid(1.0, 0.0, 'F'), lid(1.0, 3.0, 'T')]), 3.0 * PI);
}

#[test]
fn a_dome_lies_to_the_left_of_its_rim() {
    let sphere = format!("IFCSPHERICALSURFACE({ORIGIN},5.)");
    let cap = |height: f64| PI * height * height * (5.0 - height / 3.0);
    assert_solid(&brep(&[face(&[rim(4.0, 3.0, 'T')], &sphere), lid(4.0, 3.0, 'F')]), cap(2.0));
    assert_solid(&brep(&[face(&[rim(4.0, 3.0, 'F')], &sphere), lid(4.0, 3.0, 'T')]), cap(8.0));
}

#[test]
fn a_band_of_a_torus() {
    let upper_half = face(&[rim(4.0, 0.0, 'T'), rim(2.0, 0.0, 'F')], &format!("IFCTOROIDALSURFACE({ORIGIN},3.,1.)"));
    let row = assert_area(&format!("IFCSHELLBASEDSURFACEMODEL(({{IFCOPENSHELL(({upper_half}))}}))"), 6.0 * PI * PI);
    assert_bounds(&row, [-4.0, -4.0, 0.0], [4.0, 4.0, 1.0]);
}

#[test]
fn swept_surfaces() {
    let slope = "{IFCARBITRARYOPENPROFILEDEF(.CURVE.,$,{IFCPOLYLINE((<1 0>,<4 4>))})}";
    assert_area(&format!("IFCSURFACEOFLINEAREXTRUSION({slope},$,[0 0 1],2.)"), 10.0);
    assert_area(&format!("IFCSURFACEOFREVOLUTION({slope},$,{{IFCAXIS1PLACEMENT(<0 0 0>,[0 1 0])}})"), 25.0 * PI);
}

#[test]
fn bounded_surfaces() {
    let (plane, square) = (format!("{{IFCPLANE({ORIGIN})}}"), "{IFCPOLYLINE((<-2 -2>,<2 -2>,<2 2>,<-2 2>,<-2 -2>))}");
    assert_area(&format!("IFCCURVEBOUNDEDPLANE({plane},{square},({{IFCCIRCLE({FLAT_ORIGIN},1.)}}))"), 16.0 - PI);
    let cylinder = format!("{{IFCCYLINDRICALSURFACE({ORIGIN},2.)}}");
    assert_area(&format!("IFCRECTANGULARTRIMMEDSURFACE({cylinder},0.,0.,1.5,4.,.T.,.T.)"), 12.0);
    let triangle = format!("{{IFCPCURVE({cylinder},{{IFCPOLYLINE((<0 0>,<1.5 0>,<1.5 4>,<0 0>))}})}}");
    let boundary =
        format!("{{IFCOUTERBOUNDARYCURVE(({{IFCCOMPOSITECURVESEGMENT(.CONTINUOUS.,.T.,{triangle})}}),.F.)}}");
    assert_area(&format!("IFCCURVEBOUNDEDSURFACE({cylinder},({boundary}),.F.)"), 6.0);
}

#[test]
fn a_rational_spline_is_a_quarter_of_a_cylinder() {
    let controls = "((<2 0 0>,<2 0 3>),(<2 2 0>,<2 2 3>),(<0 2 0>,<0 2 3>))";
    let knots = ".UNSPECIFIED.,.F.,.F.,.F.,(3,3),(2,2),(0.,1.),(0.,1.),.UNSPECIFIED.";
    let weights = "((1.,1.),(0.70710678,0.70710678),(1.,1.))";
    assert_area(&format!("IFCRATIONALBSPLINESURFACEWITHKNOTS(2,1,{controls},{knots},{weights})"), 3.0 * PI);
}
