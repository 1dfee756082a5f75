//! A result stays valid for val3dity when it is turned and moved: no solids overlap, and no polygon is a needle.

use lod3::formats::cityjson;
use lod3::geometry::{Point, Polygon, Vector, cyclic_pairs};
use lod3::model::{Affine, CityModel, CityObject, GRID};
use serde_json::{Value, json};

use crate::support::builder::{House, Ifc, Setting, Shape, add_dormer, block, furnished_house, guid, sample_house};
use crate::support::converted::{Converted, assert_near, convert, convert_with};
use crate::support::solids::{cuboid, prism};

const ROTATIONS: [f64; 5] = [0.0, 30.0, 73.7, 117.3, 311.1];

fn placed(ifc: &Ifc, rotation: f64) -> Converted {
    let position = json!({"easting": 155_000.123, "northing": 463_000.456, "height": 2.345_678, "rotation": rotation});
    convert_with(ifc, &json!({"srid": 28992, "georeference": position}))
}

fn scaled(model: &CityModel, factor: f64) -> (Converted, Vec<String>) {
    let (model, warnings) = model.placed(None, |_| Ok(Affine::scaling(Vector::repeat(factor)))).unwrap();
    (Converted(model), warnings)
}

fn findings<'a>(result: &'a Converted, code: &str) -> Vec<&'a Value> {
    result.report()["findings"].as_array().unwrap().iter().filter(|finding| finding["code"] == code).collect()
}

fn polygons(model: &CityModel, object: &CityObject) -> Vec<Polygon> {
    object.geometries[0].faces().map(|face| model.polygon(face)).collect()
}

/// How far an installation lies in front of the plane of the largest face of the shell that has a label and is near it.
fn clearance(result: &Converted, function: &str, label: &str) -> f64 {
    let installation = polygons(&result.0, result.installations(function)[0]);
    let corners: Vec<Point> = installation.iter().flat_map(Polygon::points).collect();
    let shell = &result.objects("Building")[0].geometries[0];
    let faces = shell.faces().filter(|face| shell.surface_of(face).unwrap().kind == label);
    let distances = faces.map(|face| result.0.polygon(face)).map(|face| {
        let height = |corner: &Point| face.area_vector().normalize().dot(&(corner - face.rings[0][0]));
        (face.area_vector().norm(), corners.iter().map(height).fold(f64::INFINITY, f64::min))
    });
    distances.filter(|(_, distance)| distance.abs() < 0.01).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap().1
}

/// The greatest ratio of length to width among the polygons of an object, which must all be about rectangular.
fn slenderness(model: &CityModel, object: &CityObject) -> f64 {
    let ratio = |polygon: &Polygon| {
        let length = cyclic_pairs(&polygon.rings[0]).map(|(from, to)| (to - from).norm()).fold(0.0, f64::max);
        length * length / polygon.area_vector().norm()
    };
    polygons(model, object).iter().map(ratio).fold(0.0, f64::max)
}

/// The faults of a building and an installation, whose coordinates count in steps of the grid.
fn faults(shell: &[Polygon], installation: &[Polygon], relation: &str) -> Vec<(String, u16)> {
    let mut vertices = Vec::new();
    let mut solid = |polygons: &[Polygon]| {
        let mut number = |point: Point| {
            vertices.push([point.x, point.y, point.z].map(|steps| steps as i64));
            vertices.len() - 1
        };
        let faces: Vec<[Vec<usize>; 1]> =
            polygons.iter().map(|polygon| [polygon.points().map(&mut number).collect()]).collect();
        json!([{"type": "Solid", "lod": "3", "boundaries": [faces]}])
    };
    let objects = json!({
        "house": {"type": "Building", "children": ["fixed"], "geometry": solid(shell)},
        "fixed": {
            "type": "BuildingInstallation",
            "parents": ["house"],
            "attributes": {"relationToConstruction": relation},
            "geometry": solid(installation),
        },
    });
    let transform = json!({"scale": [GRID, GRID, GRID], "translate": [155_000.0, 463_000.0, 0.0]});
    let document = json!({
        "type": "CityJSON", "version": "2.0", "transform": transform, "CityObjects": objects, "vertices": vertices,
    });
    let model = cityjson::read(&document.to_string()).unwrap();
    model.validate().iter().map(|finding| (finding.object_id.to_owned(), finding.code as u16)).collect()
}

#[test]
fn a_dormer_and_a_canopy_stay_a_hair_clear_of_the_shell_at_any_angle() {
    let mut ifc = sample_house();
    add_dormer(&mut ifc);
    for rotation in ROTATIONS {
        let result = placed(&ifc, rotation);
        for (function, label) in [("dormer", "RoofSurface"), ("canopy", "WallSurface")] {
            let gap = clearance(&result, function, label);
            assert!((GRID..0.0005).contains(&gap), "the {function} is {gap} m off at {rotation}°");
        }
        assert_near(result.volume_of(result.installations("canopy")[0]), 2.4 * 1.6 * 0.1, 1e-4);
        assert_eq!(result.report()["warnings"], json!([]));
    }
}

#[test]
fn protrusions_stay_clear_through_one_transformation_after_another() {
    let mut model = placed(&furnished_house(), 30.0).0;
    for srid in [25831, 3035, 32631, 28992] {
        let (moved, warnings) = model.transformed(srid).unwrap();
        assert_eq!((moved.validate(), warnings), (vec![], vec![]));
        model = moved;
    }
    assert!((GRID..0.0005).contains(&clearance(&Converted(model), "dormer", "RoofSurface")));
}

#[test]
fn an_installation_may_touch_the_shell_but_not_enter_it_by_one_step_of_the_grid() {
    let overlap = [("fixed".to_owned(), 601)];
    let upright = cuboid([0.; 3], [4e5; 3]);
    let canopy = |step: f64| cuboid([4e5 - step, 1e5, 2e5], [5e5, 3e5, 2.1e5]);
    assert_eq!(faults(&upright, &canopy(-1.0), "outside"), []);
    assert_eq!(faults(&upright, &canopy(0.0), "outside"), []);
    assert_eq!(faults(&upright, &canopy(1.0), "outside"), overlap);

    // One corner of the wedge enters the oblique wall.
    let oblique = prism(&[[0., 0.], [4e5, 0.], [0., 3e5]], 0., 4e5);
    let wedge = |step: f64| prism(&[[3e5, 0.75e5 - step], [3e5, 1.5e5], [2e5, 1.5e5]], 1e5, 2e5);
    assert_eq!(faults(&oblique, &wedge(0.0), "outside"), []);
    assert_eq!(faults(&oblique, &wedge(1.0), "outside"), overlap);
}

#[test]
fn only_an_inner_installation_may_lie_within_the_shell() {
    let (shell, stair) = (cuboid([0.; 3], [4e5; 3]), cuboid([1e5; 3], [2e5; 3]));
    assert_eq!(faults(&shell, &stair, "inside"), []);
    assert_eq!(faults(&shell, &stair, "outside"), [("fixed".to_owned(), 601)]);
}

#[test]
fn a_step_of_5_mm_along_60_m_is_split_and_the_solid_keeps_its_volume() {
    let mut ifc = Ifc::new(Setting::default());
    ifc.add("IfcWall", block([0., 0., 0.], [60., 8., 3.]));
    ifc.add("IfcSlab.ROOF", block([0., -0.005, 3.], [60., 8., 3.2]));
    for rotation in ROTATIONS {
        let result = placed(&ifc, rotation);
        assert!(slenderness(&result.0, result.objects("Building")[0]) < 4000.0);
        assert_near(result.volume(), 60.0 * (8.0 * 3.0 + 8.005 * 0.2), 0.005);
        // The step of 1:12,000 is halved twice, and no other face is as small as it.
        let faces = polygons(&result.0, result.objects("Building")[0]);
        let pieces: Vec<f64> = faces.iter().map(|face| face.area_vector().norm()).filter(|&area| area < 1.0).collect();
        assert_eq!(pieces.len(), 4, "{pieces:?}");
        assert_near(pieces.iter().sum(), 60.0 * 0.005, 0.001);
    }
}

#[test]
fn a_step_that_tapers_to_nothing_leaves_no_needle() {
    let mut ifc = Ifc::new(Setting::default());
    ifc.add("IfcWall", block([0., 0., 0.], [100., 8., 3.]));
    let profile = vec![[0., 0.], [100., -0.015], [100., 8.], [0., 8.]];
    ifc.add("IfcSlab.ROOF", Shape::Prism { axis: 2, from: 3., to: 3.2, profile });
    let result = placed(&ifc, 30.0);
    // A triangle has half the area of the rectangle around it.
    assert!(slenderness(&result.0, result.objects("Building")[0]) < 2.0 * 4000.0);
    assert_near(result.volume(), 100.0 * (8.0 * 3.2 + 0.0075 * 0.2), 0.05);
}

#[test]
fn the_edge_of_a_long_thin_drive_is_split() {
    let mut ifc = House::new(Setting::default()).ifc;
    ifc.add("IfcSlab", block([20., 0., -0.01], [120., 3., 0.]));
    let result = placed(&ifc, 30.0);
    let drive = result.objects("OtherConstruction")[0];
    assert!(slenderness(&result.0, drive) < 4000.0);
    let area = polygons(&result.0, drive).iter().map(|polygon| polygon.area_vector().norm()).sum();
    assert_near(area, 2.0 * (300.0 + 103.0 * 0.01), 0.005);
}

#[test]
fn a_canopy_that_cannot_give_way_goes_back_into_the_shell_alone() {
    let mut ifc = Ifc::new(Setting::default());
    let profile = vec![[0., 0.], [3., 0.], [3., 2.], [7., 2.], [7., 0.], [10., 0.], [10., 8.], [0., 8.]];
    ifc.add("IfcWall", Shape::Prism { axis: 2, from: 0., to: 6., profile });
    // It is held from both sides, and is too thin to shrink.
    let held = ifc.add("IfcSlab.ROOF", block([3., 1., 2.4], [7., 2., 2.41]));
    ifc.add("IfcSlab.ROOF", block([3., 8., 2.4], [7., 9., 2.5]));
    let result = convert(&ifc);
    let [finding] = findings(&result, "protrusion_put_back")[..] else { panic!("{}", result.report()) };
    assert_eq!((&finding["severity"], &finding["guid"]), (&json!("note"), &json!(guid(&held))));
    assert_eq!(finding["location"].as_array().unwrap()[..2], [5.0, 1.5]);
    assert_eq!(result.installations("canopy").len(), 1);
    assert_near(result.volume(), 72.0 * 6.0 + 0.04, 1e-4);
}

#[test]
fn a_shell_that_is_mended_after_placing_stays_good() {
    let mut ifc = House::new(Setting::default()).ifc;
    ifc.add("IfcSlab.ROOF", block([0., -0.005, 3.2], [10., 8., 3.4]));
    // The step shrinks to half a millimetre.
    let (result, warnings) = scaled(&convert(&ifc).0, 0.1);
    assert_eq!((result.0.validate(), warnings), (vec![], vec![]));
    assert_eq!(findings(&result, "mended_after_placing")[0]["severity"], "note");
    let building = &result.report()["buildings"][0];
    assert_eq!([&building["shell"], &building["quality"]], ["valid", "good"]);
}

#[test]
fn a_shell_that_placing_spoils_is_invalid_in_the_report() {
    // The whole house shrinks to less than a millimetre.
    let (result, warnings) = scaled(&convert(&House::new(Setting::default()).ifc).0, 5e-5);
    let building = &result.report()["buildings"][0];
    assert_eq!([&building["shell"], &building["quality"]], ["invalid", "invalid"]);
    assert_eq!(building["errors"][0], result.0.validate()[0].code as u16);
    let [finding] = findings(&result, "spoilt_by_placing")[..] else { panic!("{}", result.report()) };
    assert_eq!((&finding["severity"], &finding["building"]), (&json!("warning"), &building["id"]));
    assert_eq!(result.report()["warnings"], json!(warnings));
}

#[test]
fn a_railing_that_placing_spoils_leaves_the_verdict_on_the_shell() {
    let mut ifc = House::new(Setting::default()).ifc;
    let post = ifc.add("IfcRailing", block([1., 0.1, 3.2], [1.01, 0.11, 4.2]));
    let (result, _) = scaled(&convert(&ifc).0, 0.01);
    assert_eq!(findings(&result, "spoilt_by_placing")[0]["guid"], guid(&post));
    let building = &result.report()["buildings"][0];
    assert_eq!([&building["shell"], &building["quality"]], ["valid", "good"]);
}

#[test]
fn rooms_without_a_storey_in_the_file_get_one_so_that_they_are_no_parts_of_the_building() {
    let ifc = House::walls(Ifc::without_building(Setting::default()), [0.0, 0.0]).with_slabs([0.0, 0.0]).ifc;
    let result = convert_with(&ifc, &json!({"rooms": true}));
    let room = result.objects("BuildingRoom")[0];
    assert_eq!(result.object(&room.parents[0]).kind, "BuildingStorey");
}
