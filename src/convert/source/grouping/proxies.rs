//! Tells by their shapes what proxies are, since their class does not say.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use rayon::prelude::*;

use super::form::Form;
use super::{Grouping, Member, bounds_of};
use crate::convert::source::{ElementId, GROUND_BAND, LabelsByFacing, Role, Source};
use crate::findings::FindingCode;
use crate::geometry::mesh::samples;
use crate::geometry::tolerance::{TOUCHING, UPRIGHT};
use crate::geometry::{Bounds, Mesh, Point, Vector, area_vector};
use crate::ifc::Construction;

/// A flat proxy with this many times the footprint of the buildings is the terrain that they stand on.
const TERRAIN_FOOTPRINT: f64 = 1.5;
/// A mass is at least this large in every direction.
const SMALLEST_MASS: f64 = 2.0;
/// A mass is thicker than this, and so is not made of walls.
const THINNEST_MASS: f64 = 0.6;
/// A mass has no more triangles than this.
const MOST_TRIANGLES_OF_A_MASS: usize = 5000;
/// The number of points on the walls that are tried, to see whether a mass holds them.
const WALL_SAMPLES: usize = 100;
/// A plate has at least this area, its two sides together.
const SMALLEST_PLATE: f64 = 4.0;
/// A plate is thinner than this.
const THICKEST_PLATE: f64 = 0.5;
/// It is at least this many times as wide as it is thick, which a bench is not.
const SLENDERNESS_OF_A_PLATE: f64 = 8.0;
/// It has at least this area for each triangle, on average.
const FINEST_PLATE: f64 = 0.02;
/// The volume of a mesh means nothing if its gaps have more than this share of its area.
const LARGEST_GAPS: f64 = 0.2;
/// A plant has more triangles than this.
const FEWEST_TRIANGLES_OF_A_PLANT: usize = 40;
/// Less than this share of a plant's area is upright or level.
const SQUARE_SHARE_OF_A_PLANT: f64 = 0.5;

/// Leaves out the proxies that are terrain, planning masses or plants.
pub(super) fn remove_scenery(source: &Source, members: &mut Vec<Member>, grouping: &mut Grouping) {
    let all_fabric = bounds_of(source, members.iter().filter(|member| member.role.is_fabric()));
    let walls: Vec<&Member> = members.iter().filter(|member| member.role.is_wall()).collect();
    let is_scenery = |member: &Member| {
        let (element, bounds) = (member.element, source.bounds[member.element]);
        let is_grounded = bounds.low.z < source.ground_floor(element, all_fabric) + GROUND_BAND;
        let reason = if is_grounded && is_terrain(bounds, all_fabric) {
            "it is terrain"
        } else if walls.is_empty() || source.kind_of(element) != Construction::Building {
            return None;
        } else if holds_walls(source, element, &walls) {
            MASS
        } else if is_grounded && is_plant(source, element) {
            PLANT
        } else {
            return None;
        };
        Some((element, reason))
    };
    let proxies = members.par_iter().filter(|member| member.role == Role::Proxy && !all_fabric.is_empty());
    let scenery: BTreeMap<ElementId, &str> = proxies.filter_map(is_scenery).collect();
    members.retain(|member| !scenery.contains_key(&member.element));
    for (&element, _) in scenery.iter().filter(|&(_, &reason)| reason == MASS) {
        let message = format!("{} is taken for a planning mass, and left out", source.name_of(element));
        grouping.findings.push(source.finding_about(element, FindingCode::MassLeftOut, message));
    }
    grouping.left_out.extend(scenery);
}

const MASS: &str = "it is a planning mass: a solid that has the building's walls in it";
const PLANT: &str = "its shape marks it as a plant";

/// In a building without walls, masses are the building.
pub(super) fn promote_masses(source: &Source, members: &mut [Member]) {
    if !members.iter().any(|member| member.role.is_wall()) {
        for member in members.iter_mut().filter(|member| member.role == Role::Proxy && is_mass(source, member.element))
        {
            member.role = Role::Fabric(LabelsByFacing::BODY);
        }
    }
}

/// Whether some meshes could be a wall, a floor or a roof: large, thin and plain.
pub fn is_plate(meshes: &[Mesh]) -> bool {
    let form = Form::of(meshes);
    // Programs draw trees and people as crossed sheets, which are no solids. A single sheet may be a wall.
    let gaps = meshes.iter().flat_map(Mesh::all_corners).map(area_vector).sum::<Vector>().norm();
    let is_solid = form.thickness() > TOUCHING / 10.0 && gaps < LARGEST_GAPS * form.area;
    let is_solid_or_flat = is_solid || is_flat(meshes, form.area);
    form.area >= SMALLEST_PLATE.max(FINEST_PLATE * form.triangles as f64)
        && form.thickness() < THICKEST_PLATE.min((form.area / 2.0).sqrt() / SLENDERNESS_OF_A_PLATE)
        && is_solid_or_flat
}

fn is_flat(meshes: &[Mesh], area: f64) -> bool {
    meshes.iter().map(Mesh::projected_hole_area).sum::<f64>() > UPRIGHT.cos() * area && meshes.len() == 1
}

fn is_terrain(bounds: Bounds, all_fabric: Bounds) -> bool {
    let footprint = |bounds: Bounds| bounds.size().xy().product();
    footprint(bounds) > TERRAIN_FOOTPRINT * footprint(all_fabric)
        && bounds.high.z < all_fabric.high.z.max(bounds.low.z + bounds.size().xy().min() / 10.0)
        && bounds.size().z < bounds.size().xy().min() / 2.0
}

fn is_mass(source: &Source, element: ElementId) -> bool {
    source.bounds[element].size().min() >= SMALLEST_MASS && {
        let form = Form::of(&source.shapes[element].meshes);
        form.thickness() > THINNEST_MASS && form.triangles <= MOST_TRIANGLES_OF_A_MASS
    }
}

/// Whether a proxy is a mass that has most of the walls near it inside it, or on its faces.
fn holds_walls(source: &Source, element: ElementId, walls: &[&Member]) -> bool {
    if !is_mass(source, element) {
        return false;
    }
    let (meshes, bounds) = (&source.shapes[element].meshes, source.bounds[element].grown(TOUCHING));
    let near = walls.iter().filter(|wall| source.bounds[wall.element].meets(&bounds));
    let (samples, area_each) =
        samples(near.flat_map(|wall| &source.shapes[wall.element].meshes).flat_map(Mesh::all_corners), WALL_SAMPLES);
    let is_inside = |point: Point| bounds.contains(point) && winding_number(meshes, point).abs() > 0.5;
    let held = samples
        .iter()
        .filter(|sample| [TOUCHING, -TOUCHING].iter().any(|&step| is_inside(sample.point + sample.normal * step)));
    // A mass that only stands against a wall has one side of that wall on its faces, which is less than half its own.
    let share = held.count() as f64 / WALL_SAMPLES as f64;
    share * WALL_SAMPLES as f64 * area_each > Form::of(meshes).upright / 2.0 || share > 0.75
}

/// The number of times that closed meshes wind around a point, by the solid angles of Van Oosterom and Strackee (1983).
fn winding_number(meshes: &[Mesh], point: Point) -> f64 {
    let half_angle = |corners: [Point; 3]| {
        let [a, b, c] = corners.map(|corner| corner - point);
        let [la, lb, lc] = [a, b, c].map(|ray| ray.norm());
        a.dot(&b.cross(&c)).atan2(la * lb * lc + a.dot(&b) * lc + b.dot(&c) * la + c.dot(&a) * lb)
    };
    meshes.iter().flat_map(Mesh::all_corners).map(half_angle).sum::<f64>() / (2.0 * PI)
}

/// A plant is as tall as a person at least, faces every way, and is not much wider than it is tall.
fn is_plant(source: &Source, element: ElementId) -> bool {
    let (size, meshes) = (source.bounds[element].size(), &source.shapes[element].meshes);
    size.z >= SMALLEST_MASS && size.xy().max() < 2.0 * size.z && {
        let form = Form::of(meshes);
        form.triangles > FEWEST_TRIANGLES_OF_A_PLANT
            && form.square_share() < SQUARE_SHARE_OF_A_PLANT
            && !is_plate(meshes)
    }
}
