//! A window or a door is the hole that it closes, however it is drawn and however the file relates it to its wall.

use serde_json::json;

use crate::support::builder::{House, Id, Ifc, Setting, Shape, block, guid, sample_house};
use crate::support::converted::{Converted, assert_near, convert, convert_with};

const PLAIN: Setting = Setting::PLAIN;
const TURNED: Setting = Setting::TURNED;
/// Areas and volumes are right to within what rounding a turned house to the grid does.
const ROUNDING: f64 = 5e-3;

/// How a file says that a wall has a hole for an element.
#[derive(Clone, Copy, Debug)]
enum Relation {
    Fills,
    /// The wall has an opening, but nothing says what fills it.
    Unrelated,
    /// The wall is drawn in pieces around the hole.
    Drawn,
}

/// A hole in the south wall, by its ranges of x and z.
type Hole = [[f64; 2]; 2];

const WINDOW: Hole = [[2.0, 3.2], [1.0, 2.0]];
const DOOR: Hole = [[2.0, 3.0], [0.0, 2.0]];
const DOUBLE_DOOR: Hole = [[2.0, 3.8], [0.0, 2.0]];

/// A box over a hole, between two depths from the face of the south wall.
fn across([x, z]: Hole, y: [f64; 2]) -> Shape {
    block([x[0], y[0], z[0]], [x[1], y[1], z[1]])
}

fn glass(shape: Shape) -> Shape {
    Shape::Transparent(Box::new(shape))
}

/// Four bars of 5 cm along the sides of a hole.
fn frame([x, z]: Hole, y: [f64; 2]) -> Shape {
    let [left, right] = [[x[0], x[0] + 0.05], [x[1] - 0.05, x[1]]].map(|x| across([x, z], y));
    let [lower, upper] = [[z[0], z[0] + 0.05], [z[1] - 0.05, z[1]]].map(|z| across([[x[0] + 0.05, x[1] - 0.05], z], y));
    Shape::Several(vec![left, right, lower, upper])
}

/// A frame from 10 to 18 cm behind the face of the wall, with glass from 13 to 15 cm.
fn glazed([x, z]: Hole) -> Shape {
    let inner = [x, z].map(|[low, high]| [low + 0.05, high - 0.05]);
    Shape::Several(vec![frame([x, z], [0.1, 0.18]), glass(across(inner, [0.13, 0.15]))])
}

/// A slab of 4 cm that stands on the line between two points of the plan.
fn upright([from, to]: [[f64; 2]; 2], [bottom, top]: [f64; 2]) -> Shape {
    let scale = 0.04 / (to[0] - from[0]).hypot(to[1] - from[1]);
    let left = |[x, y]: [f64; 2]| [x - (to[1] - from[1]) * scale, y + (to[0] - from[0]) * scale];
    Shape::Prism { axis: 2, from: bottom, to: top, profile: vec![from, to, left(to), left(from)] }
}

/// A leaf of a door, turned anticlockwise about its hinge from the direction of x.
fn leaf([x, y]: [f64; 2], width: f64, degrees: f64) -> Shape {
    let (sine, cosine) = degrees.to_radians().sin_cos();
    upright([[x, y], [x + width * cosine, y + width * sine]], [0.01, 1.95])
}

/// A pediment above [`WINDOW`], a sill that reaches into the wall below it, and an open shutter on either side.
fn trim() -> Shape {
    Shape::Several(vec![
        Shape::Prism { axis: 1, from: -0.4, to: 0.0, profile: vec![[2.1, 1.7], [2.6, 2.6], [2.1, 3.5]] },
        block([1.8, -0.45, 0.9], [3.4, 0.2, 1.0]),
        across([[1.4, 2.0], [1.0, 2.0]], [-0.04, 0.0]),
        upright([[3.24, -0.6], [3.24, 0.0]], [1.0, 2.0]),
    ])
}

/// A [`House`] without its south wall, which would reach from x = 0.3 to 9.7.
fn open_to_the_south(setting: Setting) -> Ifc {
    let mut ifc = House { ifc: Ifc::new(setting), south_wall: Id::new() }.with_slabs([0.0, 0.0]).ifc;
    ifc.add("IfcWall", block([0., 7.7, 0.], [10., 8., 3.]));
    ifc.add("IfcWall", block([0., 0., 0.], [0.3, 8., 3.]));
    ifc.add("IfcWall", block([9.7, 0., 0.], [10., 8., 3.]));
    ifc
}

fn house_with(setting: Setting, relation: Relation, hole: Hole, class: &str, shape: Shape) -> (Ifc, Id) {
    let (mut ifc, [x, z]) = (open_to_the_south(setting), hole);
    if let Relation::Drawn = relation {
        let pieces = [[[0.3, x[0]], [0., 3.]], [[x[1], 9.7], [0., 3.]], [x, [0., z[0]]], [x, [z[1], 3.]]];
        let pieces = pieces.into_iter().filter(|[_, z]| z[0] < z[1]).map(|piece| across(piece, [0.0, 0.3]));
        ifc.add("IfcWall", Shape::Several(pieces.collect()));
        let element = ifc.add(class, Shape::Mapped(Box::new(shape)));
        return (ifc, element);
    }
    let wall = ifc.add("IfcWall", block([0.3, 0., 0.], [9.7, 0.3, 3.]));
    let opening = ifc.open(&wall, across(hole, [-0.1, 0.4]));
    let element = if let Relation::Fills = relation { ifc.fill(&opening, class, shape) } else { ifc.add(class, shape) };
    (ifc, element)
}

/// Asserts that an element is the one pane of its hole, at a depth within a range, however the file is written.
#[track_caller]
fn assert_pane(class: &str, hole: Hole, shape: &Shape, depths: [f64; 2], codes: &[&str]) {
    let area = (hole[0][1] - hole[0][0]) * (hole[1][1] - hole[1][0]);
    for setting in [PLAIN, TURNED] {
        for relation in [Relation::Fills, Relation::Unrelated, Relation::Drawn] {
            let (ifc, element) = house_with(setting, relation, hole, class, shape.clone());
            // Without sealing, a pane that left a gap would let the outdoors in.
            for seal in ["auto", "none"] {
                let result = convert_with(&ifc, &json!({"seal": seal}));
                let context = format!("{relation:?}, {}, {seal}: {:?}", setting.schema, result.labels());
                let [pane] = &result.surfaces(&class[3..])[..] else { panic!("{context}") };
                assert_eq!(pane.ifc_guid, Some(&guid(&element)[..]), "{context}");
                assert!((pane.area() - area).abs() < ROUNDING, "{context}");
                let depth = (House::VOLUME - result.volume()) / area;
                assert!(depth > depths[0] - ROUNDING && depth < depths[1] + ROUNDING, "{depth} deep; {context}");
                assert_eq!(result.codes_of(&element), codes, "{context}");
                assert_eq!(result.0.warnings().count(), 0, "{context}");
            }
        }
    }
}

#[test]
fn a_pediment_a_sill_and_shutters_are_no_part_of_a_window() {
    assert_pane("IfcWindow", WINDOW, &Shape::Several(vec![glazed(WINDOW), trim()]), [0.13; 2], &[]);
}

#[test]
fn a_window_without_glass_lies_at_its_frame() {
    let shape = Shape::Several(vec![frame(WINDOW, [0.1, 0.18]), trim()]);
    assert_pane("IfcWindow", WINDOW, &shape, [0.1; 2], &["opening_without_leaf"]);
}

#[test]
fn a_frame_that_is_deeper_than_its_wall_is_kept_within_it() {
    assert_pane("IfcWindow", WINDOW, &frame(WINDOW, [-0.2, 0.45]), [0.0; 2], &["opening_without_leaf"]);
}

#[test]
fn glass_goes_before_closed_shutters() {
    let shutters = across([[1.9, 3.3], [0.95, 2.05]], [-0.04, 0.0]);
    assert_pane("IfcWindow", WINDOW, &Shape::Several(vec![glazed(WINDOW), shutters]), [0.13; 2], &[]);
}

#[test]
fn a_flush_window_that_overlaps_its_wall_has_the_outline_of_its_hole() {
    assert_pane("IfcWindow", WINDOW, &across([[1.85, 3.35], [0.85, 2.15]], [0.0, 0.05]), [0.0; 2], &[]);
}

#[test]
fn a_narrow_window_in_a_deep_lining_faces_out() {
    let hole = [[2.0, 2.35], [1.0, 2.0]];
    let shape = Shape::Several(vec![frame(hole, [-0.1, 0.5]), across([[2.05, 2.3], [1.05, 1.95]], [0.13, 0.15])]);
    assert_pane("IfcWindow", hole, &shape, [0.13; 2], &[]);
}

#[test]
fn a_door_is_its_doorway_however_far_its_leaf_is_open() {
    for degrees in [-135.0, -90.0, -45.0, -20.0, 8.0, 45.0, 90.0] {
        let hinge = [2.06, if degrees < 0.0 { 0.0 } else { 0.3 }];
        let shape = Shape::Several(vec![frame(DOOR, [0.0, 0.3]), leaf(hinge, 0.9, degrees)]);
        assert_pane("IfcDoor", DOOR, &shape, [0.0; 2], &["opening_without_leaf"]);
    }
}

#[test]
fn a_double_door_is_its_doorway() {
    for [left, right] in [[-90.0, -90.0], [-45.0, -135.0], [60.0, 120.0]] {
        let leaves = [leaf([2.05, 0.12], 0.85, left), leaf([3.75, 0.12], 0.85, right)];
        let shape = Shape::Several([&leaves[..], &[frame(DOUBLE_DOOR, [0.1, 0.18])]].concat());
        assert_pane("IfcDoor", DOUBLE_DOOR, &shape, [0.1; 2], &["opening_without_leaf"]);
    }
}

#[test]
fn an_open_leaf_without_a_frame_closes_the_gap_that_it_hangs_at() {
    for (hinge, degrees) in [([2.0, 0.0], -90.0), ([2.0, 0.0], -45.0), ([2.04, 0.3], 90.0), ([2.04, 0.15], 60.0)] {
        assert_pane("IfcDoor", DOOR, &leaf(hinge, 1.0, degrees), [0.0, 0.3], &["opening_without_leaf"]);
    }
    let both = Shape::Several(vec![leaf([2.0, 0.0], 0.9, -90.0), leaf([3.76, 0.0], 0.9, -90.0)]);
    assert_pane("IfcDoor", DOUBLE_DOOR, &both, [0.0, 0.3], &["opening_without_leaf"]);
}

#[test]
fn the_members_of_a_window_are_one_pane() {
    let (mut ifc, window) = house_with(PLAIN, Relation::Fills, WINDOW, "IfcWindow", Shape::Nothing);
    ifc.add_part(&window, "IfcMember", trim());
    ifc.add_part(&window, "IfcMember", frame(WINDOW, [0.1, 0.18]));
    let plate = ifc.add_part(&window, "IfcPlate", glass(across([[2.05, 3.15], [1.05, 1.95]], [0.13, 0.15])));
    let result = convert(&ifc);
    result.assert_volume(House::VOLUME - 1.2 * 0.13);
    assert_near(result.area("Window"), 1.2, 1e-6);
    assert_near(area_of(&result, &plate), 1.1 * 0.9, 1e-6);
}

fn area_of(result: &Converted, element: &Id) -> f64 {
    let windows = result.surfaces("Window");
    windows.iter().filter(|window| window.ifc_guid == Some(&guid(element)[..])).map(|window| window.area()).sum()
}

#[test]
fn a_window_finds_its_hole_in_a_wall_that_is_a_proxy() {
    let mut ifc = open_to_the_south(PLAIN);
    let wall = ifc.add("IfcBuildingElementProxy", block([0.3, 0., 0.], [9.7, 0.3, 3.]));
    ifc.open(&wall, across(WINDOW, [-0.1, 0.4]));
    let window = ifc.add("IfcWindow", Shape::Several(vec![glazed(WINDOW), trim()]));
    let result = convert(&ifc);
    assert_near(area_of(&result, &window), 1.2, 1e-6);
    result.assert_volume(House::VOLUME - 1.2 * 0.13);
}

#[test]
fn an_arched_window_keeps_its_arch() {
    let arch = vec![[1.0, 2.0], [2.0, 2.0], [2.4, 2.3], [2.4, 2.9], [2.0, 3.2], [1.0, 3.2]];
    let prism = |from: f64, to: f64| Shape::Prism { axis: 1, from, to, profile: arch.clone() };
    let mut house = House::new(TURNED);
    house.ifc.open(&house.south_wall, prism(-0.1, 0.4));
    house.ifc.add("IfcWindow", Shape::Several(vec![across([[1.9, 3.3], [0.9, 2.5]], [0.0, 0.05]), trim()]));
    let result = convert(&house.ifc);
    assert_near(result.area("Window"), 1.2 + 0.9 * 0.4, ROUNDING);
    assert_near(result.volume(), House::VOLUME, ROUNDING);
}

#[test]
fn a_window_in_an_uncut_wall_is_flush_with_all_its_layers() {
    let walls: [&[[f64; 2]]; 3] = [&[[0.0, 0.3]], &[[0.0, 0.02], [0.02, 0.3]], &[[0.0, 0.06], [0.1, 0.3]]];
    for (setting, layers) in [PLAIN, TURNED].into_iter().flat_map(|setting| walls.map(|layers| (setting, layers))) {
        for shape in [glazed(WINDOW), Shape::Several(vec![glazed(WINDOW), trim()]), across(WINDOW, [-0.01, 0.31])] {
            let mut ifc = open_to_the_south(setting);
            for &layer in layers {
                ifc.add("IfcWall", across([[0.3, 9.7], [0.0, 3.0]], layer));
            }
            let window = ifc.add("IfcWindow", shape);
            let result = convert(&ifc);
            assert_near(area_of(&result, &window), 1.2, ROUNDING);
            assert_near(result.volume(), House::VOLUME, ROUNDING);
            assert_eq!(result.codes_of(&window), ["opening_in_uncut_wall"]);
            assert_eq!(result.0.warnings().count(), 0);
        }
    }
}

#[test]
fn a_window_shows_in_cladding_that_was_not_cut_with_its_wall() {
    let (mut ifc, window) = house_with(PLAIN, Relation::Fills, WINDOW, "IfcWindow", glazed(WINDOW));
    ifc.add("IfcCovering", block([0., -0.05, -0.2], [10., 0., 3.2]));
    let result = convert(&ifc);
    assert_near(area_of(&result, &window), 1.2, 1e-6);
    result.assert_volume(House::VOLUME + 10.0 * 3.4 * 0.05);
}

#[test]
fn the_door_of_a_cupboard_does_not_show_in_the_wall_behind_it() {
    let mut ifc = House::new(PLAIN).ifc;
    let front = ifc.add("IfcWall", block([1.8, 0.8, 0.], [3.2, 0.9, 3.]));
    for x in [1.8, 3.05] {
        ifc.add("IfcWall", block([x, 0.3, 0.], [x + 0.15, 0.8, 3.]));
    }
    let opening = ifc.open(&front, across(DOOR, [0.7, 1.0]));
    ifc.fill(&opening, "IfcDoor", across(DOOR, [0.83, 0.87]));
    assert_eq!(convert(&ifc).area("Door"), 0.0);
}

/// A box on the north slope of the sample house, from x = 4 to 5. It is 1.25 m long, and lies between two distances
/// above the top of the roof, which is 0.2 m thick.
fn on_the_slope(margin: f64, [low, high]: [f64; 2]) -> Shape {
    let corner = |along: f64, up: f64| [5.0 + 0.8 * along + 0.6 * up, 5.5 - 0.6 * along + 0.8 * up];
    let [first, last] = [-margin, 1.25 + margin];
    let profile = vec![corner(first, low), corner(last, low), corner(last, high), corner(first, high)];
    Shape::Prism { axis: 0, from: 4.0 - margin, to: 5.0 + margin, profile }
}

#[test]
fn a_window_in_a_sloping_roof_lies_in_its_slope_whether_that_is_cut_or_not() {
    let plain = convert(&sample_house()).volume();
    let mut uncut = sample_house();
    let window = uncut.add("IfcWindow", on_the_slope(0.0, [-0.1, -0.05]));
    let result = convert(&uncut);
    assert_near(area_of(&result, &window), 1.25, ROUNDING);
    assert_near(result.volume(), plain, ROUNDING);

    let mut ifc = House::new(PLAIN).ifc;
    let slope = |profile: &[[f64; 2]]| Shape::Prism { axis: 0, from: 0., to: 10., profile: profile.to_vec() };
    ifc.add("IfcWall", slope(&[[4., 3.2], [7.6, 3.2], [7.6, 3.3], [4., 6.]]));
    let roof = ifc.add("IfcRoof", slope(&[[4., 6.], [7.6, 3.3], [7.6, 3.55], [4., 6.25]]));
    let plain = convert(&ifc).volume();
    ifc.open(&roof, on_the_slope(0.0, [-0.5, 0.1]));
    let blind = block([4., 5., 5.5], [5., 6., 5.53]);
    let window = ifc.add("IfcWindow", Shape::Several(vec![on_the_slope(0.0, [-0.1, -0.05]), blind]));
    let result = convert(&ifc);
    assert_near(area_of(&result, &window), 1.25, ROUNDING);
    assert_near(result.volume(), plain - 1.25 * 0.05, ROUNDING);
}

/// A house whose flat roof has a hole from (4, 3) to (5, 4).
fn with_roof_light(shape: Shape) -> (Converted, Id) {
    let mut ifc = House::walls(Ifc::new(TURNED), [0.0, 0.0]).ifc;
    ifc.add("IfcSlab.BASESLAB", block([0., 0., -0.2], [10., 8., 0.]));
    let roof = ifc.add("IfcSlab.ROOF", block([0., 0., 3.], [10., 8., 3.2]));
    let opening = ifc.open(&roof, block([4., 3., 2.9], [5., 4., 3.3]));
    let window = ifc.fill(&opening, "IfcWindow", shape);
    (convert(&ifc), window)
}

#[test]
fn a_roof_light_keeps_its_upstand() {
    let sides = [[3.9, 2.9, 4., 4.1], [5., 2.9, 5.1, 4.1], [4., 2.9, 5., 3.], [4., 4., 5., 4.1]];
    let mut pieces = sides.map(|[west, south, east, north]| block([west, south, 3.2], [east, north, 3.5])).to_vec();
    pieces.push(glass(block([3.9, 2.9, 3.5], [5.1, 4.1, 3.52])));
    let (result, window) = with_roof_light(Shape::Several(pieces));
    assert_near(result.volume(), House::VOLUME + 1.44 * 0.32, ROUNDING);
    assert_near(area_of(&result, &window), 1.44, ROUNDING);
    assert_eq!(result.area("ClosureSurface"), 0.0);
}

#[test]
fn a_dome_keeps_its_shape_and_is_reported_as_a_hull() {
    let corners = [[4., 3., 3.2], [5., 3., 3.2], [5., 4., 3.2], [4., 4., 3.2]];
    let faces = (0..4).map(|side| vec![corners[side], corners[(side + 1) % 4], [4.5, 3.5, 3.8]]);
    let (result, window) = with_roof_light(Shape::Faces(faces.collect()));
    assert_near(result.volume(), House::VOLUME + 0.6 / 3.0, ROUNDING);
    assert_eq!(result.codes_of(&window), ["opening_as_hull"]);
}

#[test]
fn a_bay_keeps_its_shape_without_its_shutters() {
    let plan = vec![[2.0, 0.0], [2.3, -0.5], [2.9, -0.5], [3.2, 0.0]];
    let bay = Shape::Prism { axis: 2, from: 1.0, to: 2.0, profile: plan };
    let shutter = across([[1.3, 1.9], [1.0, 2.0]], [-0.04, 0.0]);
    let (ifc, _) = house_with(TURNED, Relation::Fills, WINDOW, "IfcWindow", Shape::Several(vec![bay, shutter]));
    assert_near(convert(&ifc).volume(), House::VOLUME + 0.9 * 0.5, ROUNDING);
}

#[test]
fn a_window_round_an_outer_corner_is_two_panes_without_its_sill() {
    for setting in [PLAIN, TURNED] {
        let mut ifc = House { ifc: Ifc::new(setting), south_wall: Id::new() }.with_slabs([0.0, 0.0]).ifc;
        ifc.add("IfcWall", block([0., 7.7, 0.], [10., 8., 3.]));
        ifc.add("IfcWall", block([9.7, 0., 0.], [10., 8., 3.]));
        let plan = vec![[0., 0.], [10., 0.], [10., 0.3], [0.3, 0.3], [0.3, 8.], [0., 8.]];
        let wall = ifc.add("IfcWall", Shape::Prism { axis: 2, from: 0., to: 3., profile: plan });
        ifc.open(&wall, block([-1., -1., 1.], [2., 1., 2.]));
        let wings = [block([0.1, 0.1, 1.], [2., 0.15, 2.]), block([0.1, 0.15, 1.], [0.15, 1., 2.])];
        let sills = [block([-0.1, -0.1, 0.95], [2., 0.2, 1.]), block([-0.1, 0.2, 0.95], [0.2, 1., 1.])];
        let window = ifc.add("IfcWindow", Shape::Several([wings, sills].concat()));
        let result = convert(&ifc);
        assert_eq!(result.surfaces("Window").len(), 2);
        assert_near(area_of(&result, &window), 1.9 + 0.9, ROUNDING);
        assert_near(result.volume(), House::VOLUME - (2.0 - 1.9 * 0.9), ROUNDING);
        assert_eq!(result.codes_of(&window), [""; 0]);
    }
}

#[test]
fn glazing_that_folds_inward_between_floors_stays_folded() {
    let vee = [[0.3, 0.0], [5.0, 2.0], [9.7, 0.0]];
    let curve: Vec<[f64; 2]> =
        (0..=10).map(|step| f64::from(step) / 10.0).map(|at| [0.3 + 9.4 * at, 8.0 * at * (1.0 - at)]).collect();
    let recess = [[0.3, 0.0], [3.0, 0.0], [3.0, 1.0], [7.0, 1.0], [7.0, 0.0], [9.7, 0.0]];
    for line in [&vee[..], &curve, &recess] {
        let mut ifc = open_to_the_south(TURNED);
        let wings = line.windows(2).map(|ends| upright([ends[0], ends[1]], [0.0, 3.0]));
        let window = ifc.add("IfcWindow", Shape::Several(wings.collect()));
        let result = convert_with(&ifc, &json!({"closing": 0.1}));
        let length: f64 = line.windows(2).map(|ends| (ends[1][0] - ends[0][0]).hypot(ends[1][1] - ends[0][1])).sum();
        assert_near(area_of(&result, &window), 3.0 * length, 0.1);
        assert_eq!(result.codes_of(&window), [""; 0]);
    }
}

#[test]
fn a_corner_window_in_uncut_walls_shows_in_both() {
    let mut ifc = House::new(TURNED).ifc;
    let wings = vec![block([0.1, 0.1, 1.], [2., 0.15, 2.]), block([0.1, 0.15, 1.], [0.15, 1.5, 2.])];
    let window = ifc.add("IfcWindow", Shape::Several(wings));
    let result = convert(&ifc);
    assert_near(area_of(&result, &window), 1.9 + 1.4, ROUNDING);
    assert_near(result.volume(), House::VOLUME, ROUNDING);
}

/// The frame of a curtain wall that fills the south side, and the two fields that it leaves.
fn curtain_wall() -> (Shape, [Shape; 2]) {
    let mullion = across([[4.95, 5.05], [0.05, 2.95]], [0.0, 0.15]);
    let fields = [[0.35, 4.95], [5.05, 9.65]].map(|x| across([x, [0.05, 2.95]], [0.06, 0.08]));
    (Shape::Several(vec![frame([[0.3, 9.7], [0.0, 3.0]], [0.0, 0.15]), mullion]), fields)
}

const FIELD: f64 = 4.6 * 2.9;

#[track_caller]
fn assert_glazed_fields(ifc: &Ifc, element: &Id, count: usize) {
    let result = convert(ifc);
    assert_eq!(result.surfaces("Window").len(), count);
    assert_near(area_of(&result, element), FIELD * count as f64, ROUNDING);
    assert_near(result.volume(), House::VOLUME - 2.0 * FIELD * 0.06, ROUNDING);
}

fn assign_material(ifc: &mut Ifc, element: &Id, material: &Id) {
    ifc.rooted("IfcRelAssociatesMaterial", &format!("$,$,({element}),{material}"));
}

#[test]
fn the_transparent_items_of_a_curtain_wall_or_a_plate_are_windows() {
    let mapped = |shape: Shape| Shape::Mapped(Box::new(shape));
    for (setting, class) in [(PLAIN, "IfcCurtainWall"), (TURNED, "IfcCurtainWall"), (PLAIN, "IfcPlate")] {
        let (frame, [left, right]) = curtain_wall();
        for (items, count) in [
            (vec![glass(left.clone()), frame.clone(), glass(right.clone())], 2),
            (vec![mapped(Shape::Several(vec![frame.clone(), glass(left.clone()), right.clone()]))], 1),
            (vec![glass(mapped(Shape::Several(vec![left, right]))), frame], 2),
        ] {
            let mut ifc = open_to_the_south(setting);
            let element = ifc.add(class, Shape::Several(items));
            assert_glazed_fields(&ifc, &element, count);
        }
    }
}

#[test]
fn without_styles_the_broad_items_are_glass_if_any_material_is() {
    for (names, count) in [(&["Aluminium", "Float glass"][..], 2), (&["Glas"], 2), (&["Steel", "Glass wool"], 0)] {
        let (mut ifc, (frame, [left, right])) = (open_to_the_south(PLAIN), curtain_wall());
        let element = ifc.add("IfcCurtainWall", Shape::Several(vec![left, frame, right]));
        let materials: Vec<Id> = names.iter().map(|name| ifc.record(format!("IFCMATERIAL('{name}',$,$)"))).collect();
        let list = ifc.record(format!("IFCMATERIALLIST(({}))", materials.join(",")));
        assign_material(&mut ifc, &element, &list);
        assert_glazed_fields(&ifc, &element, count);
    }
}

#[test]
fn a_shape_aspect_says_which_item_is_of_glass() {
    let (mut ifc, (frame, [left, right])) = (open_to_the_south(PLAIN), curtain_wall());
    let item = ifc.item(left);
    let element = ifc.add("IfcCurtainWall", Shape::Several(vec![Shape::Item(item.clone()), frame, right]));
    let representation = ifc.record(format!("IFCSHAPEREPRESENTATION($,'Body','SweptSolid',({item}))"));
    ifc.record(format!("IFCSHAPEASPECT(({representation}),'Vision',$,.T.,$)"));
    let constituents = [("Vision", "Glass"), ("Spandrel", "Steel")].map(|(name, material)| {
        let material = ifc.record(format!("IFCMATERIAL('{material}',$,$)"));
        ifc.record(format!("IFCMATERIALCONSTITUENT('{name}',$,{material},$,$)"))
    });
    let set = ifc.record(format!("IFCMATERIALCONSTITUENTSET($,$,({}))", constituents.join(",")));
    assign_material(&mut ifc, &element, &set);
    assert_glazed_fields(&ifc, &element, 1);
}

#[test]
fn a_curtain_wall_that_the_user_has_mapped_has_no_windows() {
    let (mut ifc, (frame, [left, right])) = (open_to_the_south(PLAIN), curtain_wall());
    ifc.add("IfcCurtainWall", Shape::Several(vec![frame, glass(left), glass(right)]));
    assert_eq!(convert_with(&ifc, &json!({"mapping": {"IfcCurtainWall": "WallSurface"}})).area("Window"), 0.0);
}

#[test]
fn windows_side_by_side_at_different_depths_all_show() {
    let mut ifc = open_to_the_south(PLAIN);
    let wall = ifc.add("IfcWall", block([0.3, 0., 0.], [9.7, 0.3, 3.]));
    for (x, depth) in [(2.0, 0.1), (3.0, 0.12), (4.0, 0.125), (5.0, 0.12), (6.0, 0.1)] {
        let hole = [[x, x + 1.0], [0.0, 2.2]];
        let opening = ifc.open(&wall, across(hole, [-0.1, 0.4]));
        ifc.fill(&opening, "IfcWindow", across(hole, [depth, depth + 0.01]));
    }
    let result = convert(&ifc);
    assert_near(result.area("Window"), 5.0 * 2.2, 0.15);
    assert_eq!((result.area("ClosureSurface"), result.codes()), (0.0, vec![]));
}
