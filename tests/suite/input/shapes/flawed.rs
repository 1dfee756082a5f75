//! Geometry that refers to itself, explodes or makes no sense gives its element a problem.

use super::{FLAT_ORIGIN, ORIGIN, RECTANGLE, extruded, new_file, record, row_in};
use crate::support::builder::{Id, Ifc};

const BLOCK: &str = "{IFCBLOCK({IFCAXIS2PLACEMENT3D(<0 0 0>,$,$)},1.,1.,1.)}";
const LINE: &str = "{IFCPOLYLINE((<0 0 0>,<1 0 0>))}";

/// Lists the ways in which IFC geometry nests. Each has a record with `@` where it holds another record, a sound
/// record to put there, and a representation item with `@` where it uses the result.
fn nestings() -> Vec<(String, String, String)> {
    let representation = "{IFCSHAPEREPRESENTATION($,'Body',$,(@,@))}";
    let segment = "{IFCCOMPOSITECURVESEGMENT(.CONTINUOUS.,.T.,@)}";
    let (as_item, as_curve) = ("IFCCSGSOLID(@)", "IFCSWEPTDISKSOLID(@,0.1,$,$,$)");
    let mapping = format!("IFCMAPPEDITEM({{IFCREPRESENTATIONMAP({ORIGIN},{representation})}},$)");
    [
        (&*mapping, BLOCK, &*mapping),
        ("IFCBOOLEANRESULT(.UNION.,@,@)", BLOCK, as_item),
        ("IFCGEOMETRICSET((@,@))", BLOCK, "IFCGEOMETRICSET((@))"),
        ("IFCCOMPOSITEPROFILEDEF(.AREA.,$,(@,@),$)", RECTANGLE, &extruded("@")),
        (&format!("IFCCOMPOSITECURVE(({segment},{segment}),.F.)"), LINE, as_curve),
    ]
    .map(|(holder, sound, item)| (holder.to_owned(), sound.to_owned(), item.to_owned()))
    .into()
}

#[track_caller]
fn assert_problem(ifc: Ifc, item: &str, expected: &[&str]) {
    let problem = row_in(ifc, item).problem.unwrap_or_default();
    assert!(expected.iter().any(|words| problem.contains(words)), "{problem:?} for {:.300}", item);
}

fn stacked(ifc: &mut Ifc, holder: &str, sound: &str, depth: usize) -> Id {
    (0..depth).fold(sound.to_owned(), |inner, _| ifc.nested(&holder.replace('@', &inner)))
}

#[test]
fn a_record_that_holds_itself() {
    let swept = |curve: &str| (curve.to_owned(), String::new(), "IFCSWEPTDISKSOLID(@,0.1,$,$,$)".to_owned());
    let others = [
        swept("IFCTRIMMEDCURVE(@,(IFCPARAMETERVALUE(0.)),(IFCPARAMETERVALUE(1.)),.T.,.PARAMETER.)"),
        swept("IFCOFFSETCURVE3D(@,1.,.F.,[0 0 1])"),
        swept("IFCGRADIENTCURVE((@),.F.,@,$)"),
        swept("IFCPCURVE({IFCSURFACEOFLINEAREXTRUSION({IFCARBITRARYOPENPROFILEDEF(.CURVE.,$,@)},$,[0 0 1],1.)},@)"),
        ("IFCMIRROREDPROFILEDEF(.AREA.,$,@,*,$)".to_owned(), String::new(), extruded("@")),
        (
            "IFCRECTANGULARTRIMMEDSURFACE(@,0.,0.,1.,1.,.T.,.T.)".to_owned(),
            String::new(),
            "IFCGEOMETRICSET((@))".into(),
        ),
        (
            "IFCORIENTEDEDGE(*,*,@,.T.)".to_owned(),
            String::new(),
            "IFCFACEBASEDSURFACEMODEL(({IFCOPENSHELL(({IFCFACE(({IFCFACEBOUND({IFCEDGELOOP((@))},.T.)}))}))}))".into(),
        ),
    ];
    for (holder, _, item) in nestings().into_iter().chain(others) {
        let mut ifc = new_file();
        let itself = ifc.ahead(1 + holder.matches(['{', '<', '[']).count());
        assert_eq!(ifc.nested(&holder.replace('@', &itself)), itself);
        assert_problem(ifc, &item.replace('@', &itself), &["refers to itself"]);
    }
}

#[test]
fn nesting_that_doubles_at_each_level_or_goes_too_deep() {
    for (holder, sound, item) in nestings() {
        for depth in [60, 20_000] {
            let mut ifc = new_file();
            let outermost = stacked(&mut ifc, &holder, &sound, depth);
            assert_problem(ifc, &item.replace('@', &outermost), &["takes more than", "nests more than"]);
        }
    }
}

#[test]
fn huge_sizes_and_counts() {
    let disk = |radius: &str| record(&format!("IFCCIRCLEPROFILEDEF(.AREA.,$,$,{radius})"));
    let spline = |degree: &str, repeats: &str| {
        let knots = format!(".UNSPECIFIED.,.F.,.F.,({repeats},{repeats}),(0.,1.),.UNSPECIFIED.");
        format!("IFCSWEPTDISKSOLID({{IFCBSPLINECURVEWITHKNOTS({degree},(<0 0 0>,<1 0 0>),{knots})}},0.1,$,$,$)")
    };
    for (item, expected) in [
        (format!("IFCSPHERE({ORIGIN},1.E8)"), "takes more than"),
        (format!("IFCSWEPTDISKSOLID({{IFCCIRCLE({ORIGIN},1.E8)}},1.E7,$,$,$)"), "takes more than"),
        (format!("IFCTOROIDALSURFACE({ORIGIN},1.E8,1.E7)"), "takes more than"),
        (extruded(&disk("1.E11")), "beyond any map"),
        (extruded(&disk("1.E300")), "size that is missing"),
        (extruded(&disk("-1.")), "not positive"),
        (spline("1", "2000000000"), "knots that do not fit"),
        (spline("2000000000", "2"), "knots that do not fit"),
    ] {
        assert_problem(new_file(), &item, &[expected]);
    }
}

#[test]
fn very_many_holes_in_a_very_long_outline() {
    let mut ifc = new_file();
    let hole = ifc.nested("IFCPOLYLINE((<0 0>,<1 0>,<0 1>))");
    let corners: Vec<String> = (0..100_000).map(|step| format!("({step}.,{}.)", 5 + step % 2)).collect();
    let points = format!("{{IFCCARTESIANPOINTLIST2D(((99999.,-1.),(0.,-1.),{}),$)}}", corners.join(","));
    let (outline, holes) = (format!("{{IFCINDEXEDPOLYCURVE({points},$,$)}}"), vec![hole; 50_000].join(","));
    let profile = record(&format!("IFCARBITRARYPROFILEDEFWITHVOIDS(.AREA.,$,{outline},({holes}))"));
    assert_problem(ifc, &extruded(&profile), &["takes more than"]);
}

#[test]
fn what_is_sound_is_kept_and_the_rest_is_named() {
    let endless = format!("{{IFCCYLINDRICALSURFACE({ORIGIN},1.)}}");
    let row = row_in(new_file(), &format!("IFCGEOMETRICSET(({endless},{BLOCK}))"));
    assert_eq!(row.polygons.len(), 6);
    assert!(row.problem.is_some_and(|problem| problem.contains("IfcCylindricalSurface #")));
    assert_problem(new_file(), &format!("IFCCIRCLE({FLAT_ORIGIN},1.)"), &["no surfaces or solids"]);
}
