//! Solids and surfaces along the curves of roads and railways.

use super::{FLAT_ORIGIN, RECTANGLE, assert_area, assert_bounds, assert_solid};

const LINE: &str = "{IFCLINE(<0 0>,{IFCVECTOR([1 0],1.)})}";

fn segment(start: &str, heading: &str, length: f64, parent: &str) -> String {
    let (place, span) =
        (format!("{{IFCAXIS2PLACEMENT2D({start},{heading})}}"), format!("IFCLENGTHMEASURE({length:.1})"));
    format!("{{IFCCURVESEGMENT(.CONTINUOUS.,{place},IFCLENGTHMEASURE(0.),{span},{parent})}}")
}

fn plan(length: f64, parent: &str) -> String {
    format!("{{IFCCOMPOSITECURVE(({}),.F.)}}", segment("<0 0>", "[1 0]", length, parent))
}

fn ends(length: f64) -> String {
    let place = |distance: f64| {
        let point = format!("{{IFCPOINTBYDISTANCEEXPRESSION(IFCLENGTHMEASURE({distance:.1}),$,$,$,$)}}");
        format!("{{IFCAXIS2PLACEMENTLINEAR({point},$,$)}}")
    };
    format!("({},{})", place(0.0), place(length))
}

fn deck(curve: &str, length: f64) -> String {
    format!("IFCSECTIONEDSOLIDHORIZONTAL({curve},({RECTANGLE},{RECTANGLE}),{})", ends(length))
}

#[test]
fn a_clothoid_ends_where_the_fresnel_integrals_say() {
    // With A = L = 100 the clothoid ends at (97.529, 16.371), heading 0.5 radians to the left.
    let row = assert_solid(&deck(&plan(100.0, &format!("{{IFCCLOTHOID({FLAT_ORIGIN},100.)}}")), 100.0), 200.0);
    assert_bounds(&row, [0.0, -1.0, -0.5], [97.529 + 0.5_f64.sin(), 16.371 + 0.5_f64.cos(), 0.5]);
}

#[test]
fn a_negative_length_turns_an_arc_to_the_right() {
    let row = assert_solid(&deck(&plan(-50.0, &format!("{{IFCCIRCLE({FLAT_ORIGIN},50.)}}")), 50.0), 100.0);
    assert_bounds(&row, [0.0, 49.0 * 1_f64.cos() - 50.0, -0.5], [51.0 * 1_f64.sin(), 1.0, 0.5]);
}

#[test]
fn a_polynomial_spiral_with_a_constant_term_alone_is_an_arc() {
    let spiral = format!("{{IFCSECONDORDERPOLYNOMIALSPIRAL({FLAT_ORIGIN},0.,$,50.)}}");
    let row = assert_solid(&deck(&plan(50.0, &spiral), 50.0), 100.0);
    assert_bounds(&row, [0.0, -1.0, -0.5], [51.0 * 1_f64.sin(), 50.0 - 49.0 * 1_f64.cos(), 0.5]);
}

#[test]
fn a_gradient_gives_heights_over_distances_in_plan() {
    let rise = segment("<0 10>", "[4 3]", 50.0, LINE);
    let row = assert_solid(&deck(&format!("{{IFCGRADIENTCURVE(({rise}),.F.,{},$)}}", plan(40.0, LINE)), 40.0), 100.0);
    assert_bounds(&row, [-0.3, -1.0, 9.6], [40.3, 1.0, 40.4]);
}

#[test]
fn cant_tilts_a_section() {
    let place = "{IFCAXIS2PLACEMENT3D(<0 0 0>,[0 -3 4],[1 0 0])}";
    let cant = format!("{{IFCCURVESEGMENT(.CONTINUOUS.,{place},IFCLENGTHMEASURE(0.),IFCLENGTHMEASURE(40.),{LINE})}}");
    let curve = format!("{{IFCSEGMENTEDREFERENCECURVE(({cant}),.F.,{},$)}}", plan(40.0, LINE));
    assert_bounds(&assert_solid(&deck(&curve, 40.0), 80.0), [0.0, -1.1, -1.0], [40.0, 1.1, 1.0]);
}

#[test]
fn an_offset_curve_lies_to_the_left_and_above() {
    let offset = "{IFCPOINTBYDISTANCEEXPRESSION(IFCLENGTHMEASURE(0.),3.,2.,$,$)}";
    let curve = format!("{{IFCOFFSETCURVEBYDISTANCES({},({offset}),$)}}", plan(40.0, LINE));
    assert_bounds(&assert_solid(&deck(&curve, 40.0), 80.0), [0.0, 2.0, 1.5], [40.0, 4.0, 2.5]);
}

#[test]
fn a_sectioned_surface_widens_between_its_cross_profiles() {
    let profile = |width: f64| format!("{{IFCOPENCROSSPROFILEDEF(.CURVE.,$,.T.,({width:.1}),(0.),$,$)}}");
    let (curve, profiles) = (plan(40.0, LINE), [3.0, 5.0].map(profile).join(","));
    assert_area(&format!("IFCSECTIONEDSURFACE({curve},{},({profiles}))", ends(40.0)), 160.0);
}
