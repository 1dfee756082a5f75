//! Booleans and morphology: known answers, and laws that must hold for any prisms.

use lod3::geometry::solids::{Cube, Operation, apply, volume};
use lod3::geometry::{Point, Polygon, Vector, bounds_of, validate};
use nalgebra::Rotation3;
use proptest::prelude::*;

use crate::support::closedness::is_closed;
use crate::support::converted::assert_near;
use crate::support::random::seeded;
use crate::support::solids::{cuboid, prism};

fn moved(solid: &[Polygon], change: impl Fn(Point) -> Point + Copy) -> Vec<Polygon> {
    solid.iter().map(|polygon| polygon.map(change)).collect()
}

/// Applies an operation, and asserts that its result is closed.
fn run(operation: Operation, operands: &[&[Polygon]]) -> Vec<Polygon> {
    let result = apply(operation, &operands.iter().map(|operand| operand.to_vec()).collect::<Vec<_>>()).unwrap();
    assert!(is_closed(&result), "the result is not closed and consistently oriented");
    result
}

fn measure(operation: Operation, operands: &[&[Polygon]]) -> f64 {
    lod3::geometry::volume_of(&run(operation, operands))
}

fn cube(side: f64) -> Cube {
    Cube { side, angle: 0.0 }
}

#[test]
fn booleans_of_two_cubes_are_exact_anywhere_on_the_map() {
    for origin in [Vector::zeros(), Vector::new(2_600_000.25, 6_000_000.5, 400.0)] {
        let [a, b] = [0.0, 1.0].map(|low| moved(&cuboid([low; 3], [low + 2.0; 3]), |point| point + origin));
        for (operation, expected, polygons) in
            [(Operation::Union, 15.0, 12), (Operation::Intersection, 1.0, 6), (Operation::Difference, 7.0, 9)]
        {
            let result = run(operation, &[&a, &b]);
            assert_near(volume(&result).unwrap(), expected, 1e-9);
            assert_eq!((result.len(), validate::shells(&result)), (polygons, vec![]));
        }
    }
}

#[test]
fn a_fifth_of_a_millimetre_is_kept_over_100_metres() {
    let slab = run(
        Operation::Difference,
        &[&cuboid([0.; 3], [100., 100., 1.]), &cuboid([-1., -1., 0.0002], [101., 101., 2.])],
    );
    assert_near(volume(&slab).unwrap(), 2.0, 1e-6);
    assert_ne!(validate::shells(&slab), []);
}

#[test]
fn a_result_may_be_empty_or_have_a_cavity_and_is_an_operand_again() {
    let (outer, inner) = (cuboid([0.; 3], [3.; 3]), cuboid([1.; 3], [2.; 3]));
    let nothing = run(Operation::Difference, &[&inner, &outer]);
    assert_eq!(nothing, []);
    assert_near(measure(Operation::Union, &[&nothing, &inner]), 1.0, 1e-9);
    let hollow = run(Operation::Difference, &[&outer, &inner]);
    assert_eq!((hollow.len(), validate::shells(&hollow)), (12, vec![]));
    assert_near(volume(&hollow).unwrap(), 26.0, 1e-9);
    assert_near(measure(Operation::OuterShell, &[&hollow]), 27.0, 1e-9);
}

#[test]
fn a_result_that_touches_itself_is_returned_as_it_is() {
    let touching = run(Operation::Union, &[&cuboid([0.; 3], [1.; 3]), &cuboid([1., 1., 0.], [2., 2., 1.])]);
    assert_near(volume(&touching).unwrap(), 2.0, 1e-9);
    assert_eq!(validate::shells(&touching)[0].code, validate::Code::NonManifold);
}

#[test]
fn dilation_and_erosion_move_each_face_by_half_the_cube() {
    let block = cuboid([0.; 3], [4., 3., 2.]);
    assert_near(measure(Operation::Dilate(cube(1.0)), &[&block]), 5.0 * 4.0 * 3.0, 1e-9);
    assert_near(measure(Operation::Erode(cube(1.0)), &[&block]), 3.0 * 2.0 * 1.0, 1e-9);
    assert_eq!(run(Operation::Erode(cube(2.5)), &[&block]), []);
    // The plan becomes an octagon: the rectangle, a strip along each side, and the cube's own square.
    let turned = measure(Operation::Dilate(Cube { side: 1.0, angle: 45.0 }), &[&block]);
    assert_near(turned, (12.0 + 14.0 * 0.5_f64.sqrt() + 1.0) * 3.0, 1e-4);
}

#[test]
fn the_cube_turns_anticlockwise() {
    let turned = moved(&cuboid([0.; 3], [4., 3., 2.]), |point| {
        Rotation3::from_euler_angles(0.0, 0.0, 20.0_f64.to_radians()) * point
    });
    assert_eq!(run(Operation::Dilate(Cube { side: 1.0, angle: 20.0 }), &[&turned]).len(), 6);
}

#[test]
fn closing_fills_a_slot_only_if_the_cube_cannot_enter() {
    let slotted = run(Operation::Difference, &[&cuboid([0.; 3], [4., 3., 2.]), &cuboid([1., -1., 1.], [1.5, 4., 3.])]);
    assert_near(measure(Operation::Close(cube(0.501)), &[&slotted]), 24.0, 1e-9);
    assert_near(measure(Operation::Close(cube(0.499)), &[&slotted]), 22.5, 1e-9);
}

#[test]
fn an_operand_may_have_t_junctions_or_be_inside_out() {
    let mut block = cuboid([0.; 3], [2.; 3]);
    block.splice(5.., [0.0, 1.0].map(|x| cuboid([x, 0., 0.], [x + 1., 2., 2.]).remove(5)));
    assert_near(measure(Operation::Union, &[&block]), 8.0, 1e-9);
    block.iter_mut().for_each(|polygon| polygon.rings[0].reverse());
    assert_near(measure(Operation::Union, &[&block]), 8.0, 1e-9);
}

#[test]
fn an_open_operand_is_an_error_that_says_where() {
    let mut open = cuboid([10., 20., 30.], [11., 21., 31.]);
    open.pop();
    let error = apply(Operation::Union, &[open]).unwrap_err();
    assert!(
        error.message.contains("no neighbour at the edge from (11.000 20.000 31.000) to (10.000 20.000 31.000)"),
        "{error}"
    );
}

/// Generates boxes and prisms, turned about all three axes. A prism's base is a star, which is convex if asked.
fn any_solid(is_convex: bool) -> impl Strategy<Value = Vec<Polygon>> {
    let rectangle = (0.5..3.0, 0.5..3.0).prop_map(|(x, y): (f64, f64)| vec![[-x, -y], [x, -y], [x, y], [-x, y]]);
    let star = prop::collection::vec(1.0..3.0, 3..8).prop_map(move |radii: Vec<f64>| {
        let angle = |corner: usize| corner as f64 * std::f64::consts::TAU / radii.len() as f64;
        (0..radii.len())
            .map(|corner| {
                [angle(corner).cos(), angle(corner).sin()].map(|part| part * radii[if is_convex { 0 } else { corner }])
            })
            .collect()
    });
    let angle = || prop_oneof![Just(0.0), -3.0..3.0];
    (prop_oneof![rectangle, star], 0.5..4.0, [angle(), angle(), angle()], prop::array::uniform3(-1.5..1.5)).prop_map(
        |(profile, height, [roll, pitch, yaw], shift)| {
            moved(&prism(&profile, 0.0, height), |point| {
                Rotation3::from_euler_angles(roll, pitch, yaw) * point + Vector::from(shift)
            })
        },
    )
}

const ONE_PART_IN: f64 = 1e5;

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn union_and_intersection_add_up_to_their_operands(a in any_solid(false), b in any_solid(false)) {
        let [volume_a, volume_b] = [&a, &b].map(|solid| volume(solid).unwrap());
        let [union, intersection, difference] = [Operation::Union, Operation::Intersection, Operation::Difference].map(|operation| measure(operation, &[&a, &b]));
        assert_near(union + intersection, volume_a + volume_b, (volume_a + volume_b) / ONE_PART_IN);
        assert_near(difference + intersection, volume_a, volume_a / ONE_PART_IN);
    }

    #[test]
    fn closing_contains_its_input_and_is_idempotent(a in any_solid(false), b in any_solid(false), side in 0.1..1.5, angle in 0.0..90.0) {
        let closing = Operation::Close(Cube { side, angle });
        let input = run(Operation::Union, &[&a, &b]);
        let closed = run(closing, &[&input]);
        let size = volume(&closed).unwrap();
        assert_near(measure(Operation::Difference, &[&input, &closed]), 0.0, size / ONE_PART_IN);
        assert_near(measure(closing, &[&closed]), size, size / ONE_PART_IN);
    }

    #[test]
    fn the_closing_of_a_convex_solid_is_itself(solid in any_solid(true), side in 0.1..1.5, angle in 0.0..90.0) {
        let closed = run(Operation::Close(Cube { side, angle }), &[&solid]);
        let size = volume(&solid).unwrap();
        assert_near(volume(&closed).unwrap(), size, size / ONE_PART_IN);
        assert_near((bounds_of(&closed).high - bounds_of(&solid).high).norm(), 0.0, 1e-3);
    }
}
