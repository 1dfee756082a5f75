//! The fabric around a window or a door, and what probes tell of it.
//!
//! A probe is a line along the depth of a view. The faces that it passes through are paired, element by element, into
//! spans of material. That needs neither closed meshes nor faces that look the right way, which walls often lack.
//! Here "wall" also means a roof or a slab.

use super::view::{Depths, SMALLEST_OVERLAP, area_within, into_view, is_seen_within, rectangle_around};
use crate::geometry::primitives::{Axes, MultiPolygon, Ring, barycentric};
use crate::geometry::tolerance::{Angle, SAME_NORMAL, SNAP, TOUCHING};
use crate::geometry::{Bounds, Mesh, Point, Point2, area_vector, unit};

/// The distance outside an outline at which the wall is probed. It is more than the joint around a frame.
pub const COLLAR: f64 = 0.097;
/// The distance at which it is probed where nothing lies that far out, as beside a mullion or a narrow pier.
const NARROW_COLLAR: f64 = 0.019;
/// The shares of a side at which probes lie. They are uneven, so that no probe meets the diagonal of a face.
pub const STATIONS: [f64; 3] = [0.213, 0.489, 0.771];
/// The least number of probes that must pass through a wall, which is all those of one side.
const FEWEST_PROBES: usize = STATIONS.len();
/// A longer span runs along a wall or a slab, and not through it.
const THICKEST_WALL: f64 = 1.5;
/// The widest gap between two layers of one wall.
const WIDEST_CAVITY: f64 = 0.16;
/// The angle by which a wall may curve away from its window.
const LARGEST_TILT: Angle = Angle::degrees(18.19);
/// A face that is tilted further is seen edge-on.
const EDGE_ON: Angle = Angle::degrees(89.43);

/// The faces of the fabric that lie in front of and behind a rectangle, in the coordinates of a view.
pub struct Fabric {
    faces: Vec<Face>,
}

struct Face {
    /// The number of its element among those that were given.
    element: usize,
    corners: [Point; 3],
    /// The cosine of the angle by which it is turned away from the view.
    alignment: f64,
}

/// A stretch of material along a probe.
#[derive(Clone, Copy)]
struct Span {
    element: usize,
    depths: Depths,
    /// That of the less aligned of its two faces.
    alignment: f64,
}

/// The wall around a window or a door, with all its layers.
#[derive(Clone, Copy)]
pub struct Wall {
    pub depths: Depths,
    /// Whether it has the very normal of the view.
    pub is_parallel: bool,
}

impl Fabric {
    /// Takes the meshes of each element, and a rectangle whose depths do not matter.
    pub fn new(elements: &[&[Mesh]], axes: Axes, rectangle: Bounds) -> Self {
        let Bounds { low, high } = rectangle;
        // Each bit says that a point lies beyond one side of the rectangle, as in Cohen and Sutherland's clipping.
        let outcode = |&point: &Point| {
            let flat = axes.flatten(point);
            u8::from(flat.x < low.x)
                | u8::from(flat.x > high.x) << 1
                | u8::from(flat.y < low.y) << 2
                | u8::from(flat.y > high.y) << 3
        };
        let mut faces = Vec::new();
        for (element, meshes) in elements.iter().enumerate() {
            for mesh in *meshes {
                let outcodes: Vec<u8> = mesh.points.iter().map(outcode).collect();
                for (triangle, vertices) in mesh.triangles.iter().enumerate() {
                    if vertices.iter().fold(u8::MAX, |common, &vertex| common & outcodes[vertex as usize]) == 0 {
                        let corners = mesh.corners(triangle).map(|corner| into_view(axes, corner));
                        let alignment = unit(area_vector(corners)).z.abs();
                        if alignment > EDGE_ON.cos() {
                            faces.push(Face { element, corners, alignment });
                        }
                    }
                }
            }
        }
        Self { faces }
    }

    /// Finds the wall that probes around an element's bounds pass through. Three quarters of them reach each of its
    /// faces, so that neither a plinth, a cornice and partitions thicken it, nor does a niche on one side thin it.
    pub fn wall_around(&self, bounds: Bounds) -> Option<Wall> {
        let [far, near] = [COLLAR, NARROW_COLLAR].map(|distance| sides(bounds, distance).into_iter().flatten());
        let wall_at = |probe: Point2| self.wall_at(probe, Depths::of(bounds));
        let walls: Vec<Span> = far.zip(near).filter_map(|(far, near)| wall_at(far).or_else(|| wall_at(near))).collect();
        if walls.len() < FEWEST_PROBES {
            return None;
        }
        let lower_quartile = |value: fn(&Span) -> f64| {
            let mut values: Vec<f64> = walls.iter().map(value).collect();
            values.sort_by(f64::total_cmp);
            values[values.len() / 4]
        };
        let [back, front] = [-lower_quartile(|wall| -wall.depths.back), lower_quartile(|wall| wall.depths.front)];
        let is_parallel = lower_quartile(|wall| wall.alignment) > SAME_NORMAL.cos();
        (back <= front).then_some(Wall { depths: Depths { back, front }, is_parallel })
    }

    /// Says of the left, right, lower and upper side of a rectangle whether fabric borders on it within some depths.
    pub fn held_sides(&self, rectangle: Bounds, depths: Depths) -> [bool; 4] {
        let [far, near] = [COLLAR, NARROW_COLLAR].map(|distance| sides(rectangle, distance));
        [0, 1, 2, 3].map(|side| self.holds(&far[side], depths) || self.holds(&near[side], depths))
    }

    /// Whether most probes of one side meet material within some depths, be it that of a wall, a floor or a partition.
    fn holds(&self, side: &[Point2], depths: Depths) -> bool {
        let is_held = |&&probe: &&Point2| self.spans(probe).iter().any(|span| span.depths.overlap(depths) > -TOUCHING);
        2 * side.iter().filter(is_held).count() > side.len()
    }

    /// Whether fabric lies against one side of a board, as a reveal does against the lining of a frame.
    pub fn is_lined_by(&self, rectangle: Bounds, depths: Depths) -> bool {
        let is_against = |span: &Span| span.depths.overlap(depths) > -TOUCHING;
        let probes = STATIONS.map(|share| rectangle.low.lerp(&rectangle.high, share).xy());
        let is_lined = |&&probe: &&Point2| {
            let spans = self.spans(probe);
            spans.iter().any(is_against) && !spans.iter().any(|span| span.depths.contains(depths.middle()))
        };
        2 * probes.iter().filter(is_lined).count() > probes.len()
    }

    /// Lists the elements that a probe passes through within a wall.
    pub fn layers_at(&self, probe: Point2, wall: Wall) -> Vec<usize> {
        let is_layer = |span: &Span| span.crosses_a_wall() && wall.depths.grown(SNAP).contains(span.depths.middle());
        self.spans(probe).into_iter().filter(is_layer).map(|span| span.element).collect()
    }

    /// The area that a wall covers, seen from straight ahead.
    pub fn silhouette(&self, wall: Wall) -> MultiPolygon {
        silhouette(self.faces_within(wall.depths.grown(TOUCHING)))
    }

    /// Finds where a wall hides a pane from both sides, as it has faces both in front of the pane and behind it.
    /// Returns `None` if that is nowhere within the pane's convex outline.
    pub fn hiding(&self, outline: &[Point2], pane: Depths, wall: Wall) -> Option<MultiPolygon> {
        let (pane, around) = (pane.kept_within(wall.depths), wall.depths.grown(TOUCHING));
        let rectangle = rectangle_around(outline);
        let halves = [Depths { back: pane.front - SNAP, ..around }, Depths { front: pane.back + SNAP, ..around }];
        let mut overlapping: [Vec<&Face>; 2] = Default::default();
        for (faces, half) in overlapping.iter_mut().zip(halves) {
            let mut area = 0.0;
            for face in self.faces_within(half) {
                let is_near = Bounds::of(face.corners.map(|corner| corner.xy().push(0.0))).meets(&rectangle);
                if is_near {
                    area += area_within(face.corners, outline);
                    faces.push(face);
                }
            }
            if area < SMALLEST_OVERLAP {
                return None;
            }
        }
        let [in_front, behind] = overlapping.map(silhouette);
        Some(in_front.intersection(&behind))
    }

    /// Joins the spans of a probe into walls, and returns the one that shares most depth with an element.
    fn wall_at(&self, probe: Point2, element: Depths) -> Option<Span> {
        let mut spans = self.spans(probe);
        spans.retain(Span::crosses_a_wall);
        spans.sort_by(|a, b| a.depths.back.total_cmp(&b.depths.back));
        let mut walls: Vec<Span> = Vec::new();
        for span in spans {
            match walls.last_mut() {
                Some(wall) if span.depths.back - wall.depths.front < WIDEST_CAVITY => {
                    wall.depths.front = wall.depths.front.max(span.depths.front);
                }
                _ => walls.push(span),
            }
        }
        walls.retain(|wall| wall.depths.overlap(element) > -TOUCHING);
        walls.into_iter().max_by(|a, b| a.depths.overlap(element).total_cmp(&b.depths.overlap(element)))
    }

    fn spans(&self, probe: Point2) -> Vec<Span> {
        let hit = |face: &Face| {
            let weights = barycentric(face.corners.map(|corner| corner.xy()), probe);
            let depth = weights.dot(&Point::from(face.corners.map(|corner| corner.z)));
            let depths = Depths { back: depth, front: depth };
            (weights.min() >= 0.0).then_some(Span { element: face.element, depths, alignment: face.alignment })
        };
        let mut hits: Vec<Span> = self.faces.iter().filter_map(hit).collect();
        hits.sort_by(|a, b| a.element.cmp(&b.element).then(a.depths.back.total_cmp(&b.depths.back)));
        // A face that is left over is a sheet, which is a span without thickness.
        let pairs = hits.chunk_by(|a, b| a.element == b.element).flat_map(|hits| hits.chunks(2));
        let span = |pair: &[Span]| {
            let (entry, exit) = (pair[0], pair[pair.len() - 1]);
            let depths = Depths { back: entry.depths.back, front: exit.depths.front };
            Span { depths, alignment: entry.alignment.min(exit.alignment), ..entry }
        };
        pairs.map(span).collect()
    }

    fn faces_within(&self, depths: Depths) -> impl Iterator<Item = &Face> {
        self.faces.iter().filter(move |face| {
            is_seen_within(face.corners, LARGEST_TILT) && Depths::of(Bounds::of(face.corners)).overlap(depths) >= 0.0
        })
    }
}

impl Span {
    fn crosses_a_wall(&self) -> bool {
        self.alignment > LARGEST_TILT.cos() && self.depths.thickness() < THICKEST_WALL
    }
}

/// The probes at a distance to the left of a rectangle, to its right, below it and above it.
fn sides(rectangle: Bounds, distance: f64) -> [[Point2; 3]; 4] {
    let (within, Bounds { low, high }) = (|share: f64| rectangle.low.lerp(&rectangle.high, share), rectangle);
    let [left, right] = [low.x - distance, high.x + distance].map(|x| STATIONS.map(|at| Point2::new(x, within(at).y)));
    let [below, above] = [low.y - distance, high.y + distance].map(|y| STATIONS.map(|at| Point2::new(within(at).x, y)));
    [left, right, below, above]
}

fn silhouette<'a>(faces: impl IntoIterator<Item = &'a Face>) -> MultiPolygon {
    MultiPolygon::covered_by(faces.into_iter().map(|face| Ring::from(face.corners.map(|corner| corner.xy()))))
}
