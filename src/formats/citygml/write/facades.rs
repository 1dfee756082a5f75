//! Joins the wall surfaces of a converted shell into facades, as CityGML's modelling guides have them.
//!
//! A conversion gives each planar region a surface, so that a window's reveals are four walls. Here each wide region
//! starts a facade. The facades then spread in step over the narrow regions and the openings that touch them, and
//! two that meet are one if they face the same way. Narrow regions that none reaches, as on a round tower, are a facade
//! together.

use std::collections::VecDeque;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;
use serde_json::Value;

use crate::geometry::{Bounds, Vector, cyclic_pairs, unit};
use crate::model::{CityModel, Geometry, Surface};

/// A region is narrow if its area is less than that of a strip of this width along its diagonal.
const NARROW: f64 = 0.5;
/// The angle in degrees within which two regions face the same way.
const SAME_WAY_DEGREES: f64 = 15.0;

/// Returns a geometry with one `WallSurface` for each facade.
pub fn with_facades(model: &CityModel, geometry: &Geometry) -> Geometry {
    let surfaces = geometry.surfaces.as_deref().unwrap_or_default();
    let (leader_of, walls) = leaders(model, geometry, surfaces);
    let (mut joined, mut numbers) = (Vec::new(), vec![0; surfaces.len()]);
    for (number, surface) in surfaces.iter().enumerate().filter(|&(number, _)| leader_of[number] == number) {
        numbers[number] = joined.len() as u32;
        joined.push(Surface { children: Vec::new(), ..surface.clone() });
    }
    let renumbered = |surface: u32| numbers[leader_of[surface as usize]];
    for wall in walls {
        let facade = &mut joined[renumbered(wall as u32) as usize];
        for (name, value) in surfaces[wall].members.iter().filter(|(_, value)| value.is_string()) {
            match facade.members.entry(name).or_insert(value.clone()) {
                Value::Array(values) if !values.contains(value) => values.push(value.clone()),
                first @ Value::String(_) if first != value => *first = Value::Array(vec![first.take(), value.clone()]),
                _ => {}
            }
        }
    }
    joined.iter_mut().for_each(|surface| surface.parent = surface.parent.map(renumbered));
    let mut geometry = Geometry { surfaces: Some(joined), ..geometry.clone() };
    geometry.faces_mut().for_each(|face| face.surface = face.surface.map(renumbered));
    geometry
}

/// Returns for each surface the largest of its facade, or else the surface itself. Also returns the walls, the largest first.
fn leaders(model: &CityModel, geometry: &Geometry, surfaces: &[Surface]) -> (Vec<usize>, Vec<usize>) {
    let count = surfaces.len();
    let (mut areas, mut bounds) = (vec![Vector::zeros(); count], vec![Bounds::EMPTY; count]);
    let (mut edges, mut neighbours) = (FxHashMap::default(), vec![Vec::new(); count]);
    for face in geometry.faces() {
        let Some(number) = face.surface.map(|number| number as usize) else { continue };
        if !["WallSurface", "Window", "Door"].contains(&surfaces[number].kind.as_str()) {
            continue;
        }
        let polygon = model.polygon(face);
        areas[number] += polygon.area_vector();
        bounds[number] = bounds[number].union(Bounds::of(polygon.points()));
        for (from, to) in face.rings.iter().flat_map(|ring| cyclic_pairs(ring)) {
            edges.insert((from, to), number);
            if let Some(&other) = edges.get(&(to, from)) {
                neighbours[number].push(other);
                neighbours[other].push(number);
            }
        }
    }
    let mut walls: Vec<usize> = (0..count).filter(|&number| surfaces[number].kind == "WallSurface").collect();
    walls.sort_by(|&a, &b| areas[b].norm().total_cmp(&areas[a].norm()));
    let is_wide = |&wall: &usize| areas[wall].norm() >= NARROW * bounds[wall].size().norm();

    let (mut seed_of, mut facades) = (vec![None; count], UnionFind::<usize>::new(count));
    let wide: Vec<usize> = walls.iter().copied().filter(is_wide).collect();
    for seeds in [&wide[..]].into_iter().chain(walls.chunks(1)) {
        let mut queue: VecDeque<usize> = seeds.iter().copied().filter(|&seed| seed_of[seed].is_none()).collect();
        queue.iter().for_each(|&seed| seed_of[seed] = Some(seed));
        while let Some((region, Some(seed))) = queue.pop_front().map(|region| (region, seed_of[region])) {
            facades.union(seed, region);
            for &other in &neighbours[region] {
                match seed_of[other] {
                    None => {
                        seed_of[other] = Some(seed);
                        queue.push_back(other);
                    }
                    Some(rival) if unit(areas[rival]).dot(&unit(areas[seed])) > SAME_WAY_DEGREES.to_radians().cos() => {
                        facades.union(seed, rival);
                    }
                    Some(_) => {}
                }
            }
        }
    }
    let (mut leader_of, mut largest): (Vec<usize>, _) = ((0..count).collect(), FxHashMap::default());
    for &wall in &walls {
        leader_of[wall] = *largest.entry(facades.find(wall)).or_insert(wall);
    }
    (leader_of, walls)
}
