//! What is ground, the ground line, and the heights and storeys that follow from them.

use lod3::geometry::{Bounds, Point};
use serde_json::{Value, json};

use crate::support::builder::{House, Ifc, Plans, Setting, Shape, block};
use crate::support::converted::{Converted, assert_near, convert, convert_with};

/// A house that reaches from -3 m to 6.2 m, with storeys at -3 m, 0 m and 3 m, and one for its roof.
fn house_with_cellar() -> Ifc {
    let mut ifc = House::new(Setting::default()).ifc;
    ifc.start_storey("Cellar", -3.0);
    ifc.add("IfcWall", block([0., 0., -3.], [10., 8., -0.2]));
    ifc.start_storey("First floor", 3.0);
    ifc.add("IfcWall", block([0., 0., 3.2], [10., 8., 6.]));
    ifc.start_storey("Roof", 6.0);
    ifc.add("IfcSlab.ROOF", block([0., 0., 6.], [10., 8., 6.2]));
    ifc
}

fn heights(result: &Converted) -> Value {
    let attributes = result.objects("Building")[0].attributes();
    json!(["measuredHeight", "storeysAboveGround", "storeysBelowGround"].map(|name| &attributes[name]))
}

/// Returns the corners of the ground line at each level of detail, and asserts that it is a single ring.
fn lines(result: &Converted) -> Vec<Vec<Point>> {
    let [object] = result.objects("GenericCityObject")[..] else { panic!("not one ground line") };
    assert!(object.is_terrain_intersection() && result.objects("Building")[0].children.contains(&object.id));
    assert!(object.geometries.iter().all(|geometry| geometry.faces().count() == 1));
    let point = |vertex: u32| result.0.point(result.0.vertices[vertex as usize]) + result.0.origin();
    object.geometries.iter().map(|geometry| geometry.corners().map(point).collect()).collect()
}

#[test]
fn without_a_terrain_the_ground_is_at_the_ground_floor() {
    let result = convert(&house_with_cellar());
    assert_eq!(heights(&result), json!([9.2, 2, 1]));
    assert!(result.objects("GenericCityObject").is_empty());
}

#[test]
fn a_sloping_site_gives_a_closed_line_at_each_level() {
    let mut ifc = house_with_cellar();
    ifc.add_terrain(Shape::Faces(vec![vec![[-10., -10., 0.], [20., -10., 3.], [20., 20., 3.], [-10., 20., 0.]]]));
    let result = convert_with(&ifc, &json!({"lods": [0, 1, 2, 3]}));
    assert_eq!(lines(&result).len(), 3);
    for line in lines(&result) {
        assert_eq!((line.len(), line.first()), (5, line.last()));
        line.iter().for_each(|corner| assert_near(corner.z, 1.0 + corner.x / 10.0, 1e-4));
        assert_near(Bounds::of(line).size().xy().product(), 80.0, 1e-3);
    }
    assert_eq!(heights(&result), json!([5.2, 2, 1]));
}

#[test]
fn a_storey_that_is_mostly_buried_is_below_the_ground() {
    let mut ifc = house_with_cellar();
    ifc.add("IfcGeographicElement.TERRAIN", block([-10., -10., -5.], [20., 20., 2.]));
    assert_eq!(heights(&convert(&ifc)), json!([4.2, 1, 2]));
}

#[test]
fn a_house_that_stands_right_on_its_terrain_meets_it() {
    let mut ifc = House::new(Setting::default()).ifc;
    ifc.add_terrain(block([-10., -10., -2.], [20., 20., -0.2]));
    let result = convert(&ifc);
    result.assert_volume(House::VOLUME);
    lines(&result)[0].iter().for_each(|corner| assert_near(corner.z, -0.2, 1e-4));
    assert_eq!(heights(&result), json!([3.4, 1, 0]));
}

#[test]
fn a_terrain_that_misses_the_house_is_a_warning() {
    let mut ifc = House::new(Setting::default()).ifc;
    ifc.add_terrain(block([-10., -10., -9.], [20., 20., -8.]));
    let result = convert(&ifc);
    assert!(result.0.warnings().any(|warning| warning.contains("does not meet the terrain")));
    assert_eq!(heights(&result), json!([3.4, 1, 0]));
}

#[test]
fn a_floor_beside_a_cellar_is_ground() {
    for setting in [Setting::PLAIN, Setting::TURNED] {
        let plans = Plans { cellars: 2, ..Plans::new(&[&["#.."], &["##."], &["###"], &["####"]]) };
        let result = convert(&plans.build(setting));
        assert_near(result.area("GroundSurface"), 3.0 * 16.0, 0.01);
        // The overhang's slab lies between three walls.
        assert_near(result.area("OuterCeilingSurface"), 3.7 * 3.4, 0.01);
        assert_eq!(heights(&result)[0], 12.0);
    }
}

#[test]
fn floors_that_step_up_a_slope_are_ground() {
    for has_terrain in [false, true] {
        let mut ifc = Ifc::new(Setting::TURNED);
        for step in [0.0, 1.0, 2.0, 3.0] {
            ifc.add("IfcWall", block([5. * step, 0., 1.4 * step], [5. * step + 5., 8., 1.4 * step + 3.]));
        }
        if has_terrain {
            ifc.add_terrain(Shape::Faces(vec![vec![
                [-5., -5., -1.4],
                [25., -5., 7.],
                [25., 13., 7.],
                [-5., 13., -1.4],
            ]]));
        }
        let result = convert(&ifc);
        assert_near(result.area("GroundSurface"), 160.0, 0.01);
        assert_eq!(result.area("OuterCeilingSurface"), 0.0);
    }
}

#[test]
fn the_underside_of_a_house_on_stilts_is_no_ground() {
    for (setting, height) in [(Setting::PLAIN, 0.8), (Setting::TURNED, 3.5)] {
        let mut ifc = Ifc::new(setting);
        ifc.add("IfcSlab.FLOOR", block([0., 0., height], [10., 8., height + 0.2]));
        ifc.add("IfcWall", block([0., 0., height + 0.2], [10., 8., height + 3.]));
        for [x, y] in [[0.5, 0.5], [9.2, 0.5], [0.5, 7.2], [9.2, 7.2]] {
            ifc.add("IfcColumn", block([x, y, 0.], [x + 0.3, y + 0.3, height]));
        }
        let result = convert(&ifc);
        assert_near(result.area("OuterCeilingSurface"), 80.0, 0.01);
        assert_eq!(result.area("GroundSurface"), 0.0);
        assert_eq!(heights(&result)[0], height + 3.0);
    }
}

#[test]
fn piles_are_neither_free_walls_nor_height() {
    let mut ifc = House::new(Setting::PLAIN).ifc;
    for (x, y) in [0.0, 3.2, 6.4, 9.6].into_iter().flat_map(|x| [0.0, 3.8, 7.6].map(|y| (x, y))) {
        ifc.add("IfcPile", block([x, y, -12.], [x + 0.4, y + 0.4, -0.2]));
    }
    let result = convert(&ifc);
    assert_eq!((result.quality(), &heights(&result)[0]), ("good", &json!(3.4)));
}

#[test]
fn a_floor_on_columns_before_a_walk_out_basement_is_no_ground() {
    let mut ifc = Plans { cellars: 1, ..Plans::new(&[&["#."], &["##"]]) }.build(Setting::PLAIN);
    for y in [0.4, 3.3] {
        ifc.add("IfcColumn", block([7.3, y, -3.], [7.6, y + 0.3, 0.]));
    }
    assert_near(convert(&ifc).area("OuterCeilingSurface"), 3.7 * 3.4, 0.01);
}
