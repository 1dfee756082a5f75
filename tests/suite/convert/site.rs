//! A building is not its site. Paving, terrain slabs and garden walls are `OtherConstruction`s.

use serde_json::json;

use crate::support::builder::{House, Setting, block, guid, house_with_garden};
use crate::support::converted::{Converted, assert_near, convert, convert_with};

fn functions(result: &Converted) -> Vec<String> {
    let works = result.objects("OtherConstruction");
    works.iter().map(|work| work.attributes()["function"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn a_drive_and_garden_walls_that_touch_the_house_are_not_in_its_shell() {
    for setting in [Setting::PLAIN, Setting::TURNED] {
        let result = convert(&house_with_garden(setting));
        assert_near(result.volume(), House::VOLUME, 0.01);
        assert_near(result.area("GroundSurface"), 80.0, 0.01);
        assert_eq!(functions(&result), ["paving", "wall", "wall", "fence"]);
        for work in result.objects("OtherConstruction") {
            assert!(work.parents.is_empty() && work.geometries[0].lod.as_deref() == Some("3"));
        }
        assert_eq!(result.codes(), ["site_works"]);
    }
}

#[test]
fn a_slab_of_terrain_is_the_ground_and_no_floor() {
    for in_site in [false, true] {
        let mut ifc = House::new(Setting::TURNED).ifc;
        if in_site {
            ifc.container = Some(ifc.site.clone());
        }
        let slab = ifc.add("IfcSlab.FLOOR", block([-20., -15., -0.7], [30., 25., -0.2]));
        let result = convert(&ifc);
        assert_near(result.volume(), House::VOLUME, 0.01);
        assert_eq!(result.object(&guid(&slab)).attributes()["function"], "terrain");
        assert_eq!(result.objects("Building")[0].attributes()["measuredHeight"], 3.4);
    }
}

#[test]
fn a_road_is_paving_even_under_the_eaves() {
    let mut ifc = House::new(Setting { schema: "IFC4X3_ADD2", ..Setting::PLAIN }).ifc;
    ifc.add("IfcPavement", block([0., -0.8, -0.2], [10., 0., 0.]));
    let result = convert(&ifc);
    result.assert_volume(House::VOLUME);
    assert_eq!(functions(&result), ["paving"]);
}

#[test]
fn the_site_is_left_out_and_reported_without_lod3() {
    let result = convert_with(&house_with_garden(Setting::PLAIN), &json!({"lods": [1]}));
    assert_eq!(result.kinds(), ["Building"]);
    assert_eq!(result.report()["elements"]["skipped"].as_array().unwrap().len(), 4);
}

#[test]
fn a_terrace_a_yard_and_a_coping_are_site_works_on_any_side_and_at_any_angle() {
    for setting in [Setting::PLAIN, Setting::TURNED] {
        for (low, high) in
            [([1., -4.], [8., 0.]), ([10., 0.], [13., 8.]), ([0., 8.], [10., 10.5]), ([-3., 2.], [0., 6.])]
        {
            let mut ifc = House::new(setting).ifc;
            ifc.add("IfcSlab.FLOOR", block([low[0], low[1], -0.2], [high[0], high[1], 0.]));
            ifc.add("IfcWall", block([-10., 0., -0.2], [0., 0.2, 1.6]));
            ifc.add("IfcCovering", block([-10., -0.05, 1.6], [0., 0.25, 1.7]));
            let result = convert(&ifc);
            assert_near(result.volume(), House::VOLUME, 0.01);
            assert_eq!(result.objects("OtherConstruction").len(), 3);
        }
    }
}
