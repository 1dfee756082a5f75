//! The levels of detail below 3.

use lod3::geometry::bounds_of;
use serde_json::json;

use crate::support::builder::{House, Ifc, Setting, Shape, block, furnished_house, sample_house};
use crate::support::converted::{Converted, assert_near, convert, convert_with, try_convert};

fn all_levels(ifc: &Ifc) -> Converted {
    convert_with(ifc, &json!({"lods": [0, 1, 2, 3], "georeference": "none"}))
}

impl Converted {
    fn plan_area(&self, kind: &str) -> f64 {
        self.faces("0", kind).iter().map(|polygon| polygon.area_vector().norm()).sum()
    }

    #[track_caller]
    fn assert_massing(&self, faces: [usize; 3], footprint: f64, volume: f64) {
        assert_eq!(self.massing(), faces);
        assert_near(self.plan_area("GroundSurface"), footprint, 2e-3);
        ["1", "2"].iter().for_each(|lod| assert_near(self.0.volume(Some(lod)).unwrap(), volume, 0.01));
    }
}

/// Adds a wing that is one solid block of class `IfcWall`, with a roof on it.
fn wing(ifc: &mut Ifc, [west, south]: [f64; 2], [east, north, top]: [f64; 3]) {
    ifc.add("IfcWall", block([west, south, 0.], [east, north, top - 0.2]));
    ifc.add("IfcSlab.ROOF", block([west, south, top - 0.2], [east, north, top]));
}

#[test]
fn a_gabled_house_loses_its_eaves_porch_and_windows() {
    let result = all_levels(&sample_house());
    result.assert_massing([2, 4, 1], 80.0, 80.0 * (0.2 + 3.25 + 1.5));
    assert_near(result.plan_area("RoofSurface"), 10.8 * 8.8, 1e-3);
    assert_near(bounds_of(&result.faces("0", "RoofSurface")).low.z + result.0.origin().z, 3.25, 1e-4);
    assert_near(bounds_of(&result.faces("2", "RoofSurface")).high.z + result.0.origin().z, 6.25, 1e-4);
    assert_eq!(result.0.solid(Some("1")).unwrap().len(), 6);
}

#[test]
fn a_dormer_a_chimney_and_a_balcony_are_details() {
    assert_eq!(all_levels(&furnished_house()).massing(), [2, 4, 1]);
}

#[test]
fn other_levels_leave_the_shell_as_it_is() {
    let (all, plain) = (all_levels(&sample_house()), convert_with(&sample_house(), &json!({"georeference": "none"})));
    assert_eq!(all.0.solid(None), plain.0.solid(None));
}

#[test]
fn only_the_wanted_levels_are_made() {
    let result = convert_with(&sample_house(), &json!({"lods": [2, 0]}));
    let levels: Vec<_> =
        result.0.objects.iter().flat_map(|object| &object.geometries).map(|geometry| geometry.level()).collect();
    assert_eq!(levels, [Some(0), Some(2)]);
    assert_eq!(convert(&sample_house()).0.volume(Some("2")), None);
    for wrong in [json!([]), json!([4]), json!(2), json!(["2"]), json!([1.5])] {
        let error = try_convert(b"", &json!({"lods": wrong})).unwrap_err();
        assert!(error.message.contains("0, 1, 2, 3"), "{error}");
    }
}

#[test]
fn a_bridge_stays_at_level_three_with_a_warning() {
    let result = convert_with(&sample_house(), &json!({"kind": "bridge", "lods": [1], "rooms": true}));
    assert!(result.0.objects.iter().flat_map(|object| &object.geometries).all(|geometry| geometry.level() == Some(3)));
    assert!(result.0.warnings().any(|warning| warning.contains("LoD3 alone")));
}

#[test]
fn a_courtyard_is_a_hole_at_every_level() {
    let mut ifc = Ifc::new(Setting { turn: 33.0, ..Setting::default() });
    for (low, high) in
        [([0., 0.], [20., 5., 6.]), ([0., 15.], [20., 20., 6.]), ([0., 5.], [5., 15., 6.]), ([15., 5.], [20., 15., 6.])]
    {
        wing(&mut ifc, low, high);
    }
    let result = all_levels(&ifc);
    result.assert_massing([1, 8, 1], 300.0, 1800.0);
    assert!(["GroundSurface", "RoofSurface"].iter().all(|kind| result.faces("0", kind)[0].rings.len() == 2));
}

#[test]
fn roofs_of_two_heights_meet_at_the_wall_and_not_under_its_eave() {
    let mut ifc = Ifc::new(Setting::default());
    wing(&mut ifc, [0., 0.], [10., 8., 6.]);
    wing(&mut ifc, [10., 0.], [15., 8., 3.]);
    ifc.add("IfcSlab.ROOF", block([-0.7, -0.7, 5.8], [10.7, 8.7, 6.]));
    all_levels(&ifc).assert_massing([2, 5, 1], 120.0, 600.0);
}

#[test]
fn a_parapet_a_terrace_and_a_garden_wall_are_details() {
    let mut ifc = House::new(Setting::default()).ifc;
    for (low, high) in [([0., 0.], [10., 0.3]), ([0., 7.7], [10., 8.]), ([0., 0.], [0.3, 8.]), ([9.7, 0.], [10., 8.])] {
        ifc.add("IfcWall", block([low[0], low[1], 3.2], [high[0], high[1], 4.2]));
    }
    ifc.add("IfcSlab.BASESLAB", block([0., -4., -0.2], [10., 0., 0.]));
    ifc.add("IfcWall", block([10., 4., -0.2], [16., 4.3, 2.5]));
    all_levels(&ifc).assert_massing([1, 4, 1], 80.0, House::VOLUME);
}

#[test]
fn a_roof_that_comes_down_to_the_ground_keeps_its_whole_footprint() {
    let mut ifc = Ifc::new(Setting::default());
    ifc.add("IfcRoof", Shape::Prism { axis: 0, from: 0., to: 10., profile: vec![[0., 0.], [8., 0.], [4., 5.]] });
    all_levels(&ifc).assert_massing([2, 2, 1], 80.0, 200.0);
}

#[test]
fn the_floor_of_an_open_attic_is_no_roof() {
    let mut ifc = House::new(Setting::default()).ifc;
    let profile = vec![[0., 3.2], [0.4, 3.2], [4., 6.8], [7.6, 3.2], [8., 3.2], [4., 7.2]];
    ifc.add("IfcRoof", Shape::Prism { axis: 0, from: 0., to: 10., profile });
    all_levels(&ifc).assert_massing([2, 4, 1], 80.0, House::VOLUME + 160.0);
}

#[test]
fn a_hipped_roof_keeps_its_four_planes() {
    let mut ifc = House::new(Setting::default()).ifc;
    let slopes = [([0., 0.], [0., -1.]), ([0., 8.], [0., 1.]), ([0., 0.], [-1., 0.]), ([10., 0.], [1., 0.])];
    let clip = |shape, ([x, y], [east, north]): ([f64; 2], [f64; 2])| {
        Shape::Clipped(Box::new(shape), [x, y, 3.2], [east, north, 2.])
    };
    ifc.add("IfcRoof", slopes.into_iter().fold(block([0., 0., 3.2], [10., 8., 9.]), clip));
    all_levels(&ifc).assert_massing([4, 4, 1], 80.0, House::VOLUME + 8.0 * 2.0 * (2.0 * 10.0 + 2.0) / 6.0);
}

#[test]
fn two_houses_that_a_wall_joins_are_one_shell_but_two_blocks() {
    let mut ifc = House::walls(House::new(Setting::default()).ifc, [14.0, 0.0]).with_slabs([14.0, 0.0]).ifc;
    ifc.add("IfcWall", block([10., 4., 2.], [14., 4.3, 3.]));
    let result = all_levels(&ifc);
    result.assert_massing([2, 8, 2], 160.0, 2.0 * House::VOLUME);
    assert_eq!((result.0.bodies(Some("3")).len(), result.objects("BuildingPart").len()), (1, 1));
}
