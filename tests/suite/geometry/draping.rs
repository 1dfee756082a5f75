//! Areas on a terrain.

use std::collections::BTreeMap;

use lod3::geometry::drape::{Ground, drape};
use lod3::geometry::{Point, Point2, Polygon, area_vector, cyclic_pairs};
use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::support::converted::assert_near;

const SIDE: f64 = 20.0;
const CORNER: Point = Point::new(2_600_000.0, 1_200_000.0, 400.0);

fn grid(height: impl Fn(f64, f64) -> f64) -> Vec<Point> {
    let steps = || (0..=SIDE as i32).map(f64::from);
    steps().flat_map(|x| steps().map(move |y| (x, y))).map(|(x, y)| CORNER + Point::new(x, y, height(x, y))).collect()
}

fn ring(corners: &[[f64; 2]]) -> Vec<Point> {
    corners.iter().map(|&[x, y]| CORNER + Point::new(x, y, 0.0)).collect()
}

fn square(low: f64, high: f64) -> Vec<Point> {
    ring(&[[low, low], [high, low], [high, high], [low, high]])
}

/// Adds up the areas of triangles in plan, and asserts that each faces up.
fn plan_area(triangles: &[[Point; 3]]) -> f64 {
    let mut total = 0.0;
    for &corners in triangles {
        let area = area_vector(corners).z;
        assert!(area > 0.0, "the triangle {corners:?} does not face up");
        total += area;
    }
    total
}

/// Divides the terrain into parcels along a lattice. Its knots move at random, often onto edges of the terrain.
fn partition(random: &mut TestRng) -> Vec<Polygon> {
    let count = random.random_range(2..5_usize);
    let mut coordinate = |step: usize| {
        let shift = if step.is_multiple_of(count) { 0.0 } else { random.random_range(-0.2..0.2) };
        let value = (step as f64 + shift) * SIDE / count as f64;
        if random.random_bool(0.3) { (value * 2.0).round() / 2.0 } else { value }
    };
    let knots: Vec<Vec<[f64; 2]>> =
        (0..=count).map(|x| (0..=count).map(|y| [coordinate(x), coordinate(y)]).collect()).collect();
    let cells = (0..count).flat_map(|x| (0..count).map(move |y| (x, y)));
    cells
        .map(|(x, y)| Polygon::from_ring(ring(&[knots[x][y], knots[x + 1][y], knots[x + 1][y + 1], knots[x][y + 1]])))
        .collect()
}

/// Makes a rough grid, scattered points, or a TIN whose diagonals are not Delaunay's choice.
fn terrain(random: &mut TestRng, kind: usize) -> Ground {
    let mut points = grid(|x, y| (x / 3.0).sin() * (y / 4.0).cos() * 2.0 + (x - 12.0).max(0.0));
    points
        .iter_mut()
        .filter(|point| point.y > CORNER.y + 8.0)
        .for_each(|point| point.z += random.random_range(0.0..0.2));
    let width = SIDE as usize + 1;
    match kind {
        0 => Ground::of_points(points),
        1 => {
            let is_inner =
                |point: &&mut Point| (**point - CORNER).xy().iter().all(|&value| value > 0.0 && value < SIDE);
            points
                .iter_mut()
                .filter(is_inner)
                .for_each(|point| *point += Point::from_fn(|_, _| random.random_range(-0.4..0.4)));
            Ground::of_points(points)
        }
        _ => {
            let cells = (0..points.len() - width).filter(|cell| cell % width < width - 1);
            let halves =
                cells.flat_map(|cell| [[cell, cell + 1, cell + width + 1], [cell, cell + width, cell + width + 1]]);
            Ground::of_polygons(
                &halves.map(|corners| Polygon::from_ring(corners.map(|corner| points[corner]))).collect::<Vec<_>>(),
            )
        }
    }
    .unwrap()
}

#[test]
fn random_partitions_keep_their_area_and_heights_and_leave_no_crack() {
    let mut random = TestRng::from_seed(RngAlgorithm::ChaCha, &[3; 32]);
    for case in 0..120 {
        let (ground, max_error) = (terrain(&mut random, case % 3), [0.0, 0.002, 0.05, 0.5][case % 4]);
        let mut unmatched = BTreeMap::<[[u64; 3]; 2], [Point; 2]>::new();
        for parcel in partition(&mut random) {
            let triangles = drape(&parcel, &ground, max_error).unwrap();
            assert_near(plan_area(&triangles), parcel.area_vector().z, 1e-5);
            for corners in triangles {
                for _ in 0..8 {
                    let point =
                        corners[0].lerp(&corners[1], random.random()).lerp(&corners[2], random.random::<f64>().powi(3));
                    assert_near(point.z, ground.height(point.xy()).unwrap(), max_error + 1e-5);
                }
                for (from, to) in cyclic_pairs(&corners) {
                    let [a, b] = [from, to].map(|end| <[f64; 3]>::from(end).map(f64::to_bits));
                    assert!(unmatched.remove(&[b, a]).is_some() || unmatched.insert([a, b], [from, to]).is_none());
                }
            }
        }
        let is_on_rim = |[from, to]: [Point; 2]| {
            ((from + to) / 2.0 - CORNER).xy().iter().any(|&value| value == 0.0 || value == SIDE)
        };
        assert_eq!(unmatched.into_values().find(|&edge| !is_on_rim(edge)), None, "a crack in case {case}");
    }
}

#[test]
fn thinning_leaves_few_triangles_on_smooth_ground_and_two_on_a_slope() {
    let area = Polygon::from_ring(square(0.3, 19.6));
    let count = |height: fn(f64, f64) -> f64, max_error| {
        drape(&area, &Ground::of_points(grid(height)).unwrap(), max_error).unwrap().len()
    };
    assert_eq!(count(|x, y| 0.1 * x - 0.3 * y, 0.01), 2);
    let hill = |x: f64, y: f64| (x / 6.0).sin() * (y / 6.0).sin();
    assert!(3 * count(hill, 0.1) < count(hill, 0.0));
}

#[test]
fn holes_stay_open_even_where_they_touch_the_outline() {
    let ground = Ground::of_points(grid(|x, y| x * y / 50.0)).unwrap();
    let outer = ring(&[[1.1, 1.3], [19.1, 7.3], [9.0, 19.0]]);
    for hole in [square(7.5, 9.5), ring(&[[7.1, 3.3], [9.1, 7.3], [7.1, 7.3]])] {
        let area = Polygon { rings: vec![outer.clone(), hole] };
        assert_near(plan_area(&drape(&area, &ground, 0.02).unwrap()), area_vector(outer.clone()).z - 4.0, 1e-6);
    }
}

#[test]
fn parts_of_one_grid_agree_on_its_surface() {
    let whole = grid(|x, y| (x * 7.0 + y * y).sin());
    let part = whole.iter().rev().copied().filter(|point| (point - CORNER).xy().norm() < 15.0).collect();
    let [whole, part] = [whole, part].map(|points| Ground::of_points(points).unwrap());
    for point in (0..90).map(|step| CORNER.xy() + Point2::new(f64::from(step % 9) + 0.4, f64::from(step / 9) + 0.5)) {
        assert_near(part.height(point).unwrap(), whole.height(point).unwrap(), 1e-9);
    }
}

#[test]
fn missing_ground_and_a_crossed_outline_are_located() {
    let frame = Ground::of_polygons(&[Polygon { rings: vec![square(0.0, 20.0), square(9.0, 11.0)] }]).unwrap();
    for (outline, expected) in [
        (square(15.0, 21.0), "does not cover the area at (2600021.000 1200015.000)"),
        (square(5.0, 15.0), "does not cover the area at (26000"),
        (ring(&[[1., 1.], [5., 4.], [5., 1.], [1., 5.]]), "crosses itself near (26000"),
    ] {
        for max_error in [0.0, 1.0] {
            let error = drape(&Polygon::from_ring(outline.clone()), &frame, max_error).unwrap_err();
            assert!(error.message.contains(expected), "{error}");
        }
    }
}
