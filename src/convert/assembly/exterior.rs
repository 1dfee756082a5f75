//! The installations outside a shell: one object for each connected thing.

use std::collections::BTreeMap;

use super::{Assembly, LOD, description_of};
use crate::convert::draft::Draft;
use crate::convert::functions::{OTHER, function_of};
use crate::convert::installations::Installation;
use crate::convert::shell::Outcome;
use crate::geometry::graph::UnionFind;
use crate::geometry::{Bounds, BoundsIndex, bounds_of};
use crate::model::CityObject;

/// Metres between the bounds of faces that count as touching.
const TOUCH: f64 = 0.05;

impl Assembly<'_> {
    pub(super) fn exterior(&mut self, id: &str, kind: &str, outcomes: &[Outcome]) -> Vec<CityObject> {
        let mut objects = self.protrusions(id, outcomes);
        let visible: Vec<&Installation> =
            outcomes.iter().flat_map(|outcome| &outcome.installations).filter(|own| !own.polygons.is_empty()).collect();
        for members in self.things(&visible) {
            objects.push(self.thing(kind, &members.into_iter().map(|member| visible[member]).collect::<Vec<_>>()));
        }
        objects
    }

    fn protrusions(&mut self, id: &str, outcomes: &[Outcome]) -> Vec<CityObject> {
        let (mut objects, mut counts) = (Vec::new(), BTreeMap::<&str, usize>::new());
        for outcome in outcomes {
            for (function, body) in &outcome.protrusions.bodies {
                let regions = &outcome.protrusions.regions;
                let count = counts.entry(function).and_modify(|count| *count += 1).or_insert(1);
                let mut object = self.object(&format!("{id}-{function}-{count}"), "BuildingInstallation");
                let mut areas = BTreeMap::<usize, f64>::new();
                for piece in &body.pieces {
                    if let Some(element) = regions[piece.region as usize].element {
                        *areas.entry(element).or_default() += piece.polygon.area_vector().norm();
                    }
                }
                let main = areas.iter().max_by(|a, b| a.1.total_cmp(b.1)).map(|(&element, _)| element);
                self.describe(&mut object, function, main, areas.into_keys().collect());
                object.geometries.push(self.shell(body, regions));
                objects.push(object);
            }
        }
        objects
    }

    /// Elements of one function are one thing if they touch, or are parts of one whole. Nothing
    /// tells that of those without a function.
    fn things(&self, installations: &[&Installation]) -> Vec<Vec<usize>> {
        let functions: Vec<&str> = installations.iter().map(|own| function_of(self.source, own.element)).collect();
        let bounds: Vec<Bounds> = installations.iter().map(|own| bounds_of(&own.polygons).grown(TOUCH / 2.0)).collect();
        let faces_near = |own: usize, other: usize| {
            let all = installations[own].polygons.iter().map(|face| Bounds::of(face.points()).grown(TOUCH / 2.0));
            all.filter(|face| face.meets(&bounds[other])).collect::<Vec<_>>()
        };
        let touch = |&(first, second): &(usize, usize)| {
            functions[first] == functions[second] && functions[first] != OTHER && {
                let others = BoundsIndex::new(faces_near(second, first).into_iter().enumerate());
                faces_near(first, second).into_iter().any(|face| others.meeting(face).next().is_some())
            }
        };
        let index = BoundsIndex::new(bounds.iter().copied().enumerate());
        let mut groups = UnionFind::from_pairs(installations.len(), index.pairs().filter(touch));
        let mut firsts = BTreeMap::new();
        for (number, installation) in installations.iter().enumerate() {
            let whole = self.source.elements[installation.element].whole;
            if let Some(whole) = whole
                .filter(|&whole| functions[number] != OTHER && function_of(self.source, whole) == functions[number])
            {
                groups.union(number, *firsts.entry(whole).or_insert(number));
            }
        }
        groups.sets()
    }

    fn thing(&mut self, kind: &str, members: &[&Installation]) -> CityObject {
        let elements: Vec<usize> = members.iter().map(|member| member.element).collect();
        let whole = |element: usize| self.source.elements[element].whole;
        let is_whole = elements.len() > 1 && elements.iter().all(|&element| whole(element) == whole(elements[0]));
        let main = whole(elements[0]).filter(|_| is_whole).unwrap_or(elements[0]);
        let mut object = self.object(&self.source.elements[main].guid, &format!("{kind}Installation"));
        self.describe(&mut object, function_of(self.source, elements[0]), Some(main), elements);
        let polygons = members.iter().flat_map(|member| member.polygons.iter().cloned()).collect();
        object.geometries.push(Draft::unlabelled(polygons).geometry(LOD, &mut self.vertices));
        object
    }

    fn describe(&self, object: &mut CityObject, function: &str, main: Option<usize>, elements: Vec<usize>) {
        object.members = main.map(|main| description_of(&self.source.elements[main])).unwrap_or_default();
        object.set_attribute("function", function);
        if elements.len() > 1 {
            let guids: Vec<&str> = elements.into_iter().map(|element| &*self.source.elements[element].guid).collect();
            object.set_attribute("ifc_guids", guids.join(" "));
        }
    }
}
