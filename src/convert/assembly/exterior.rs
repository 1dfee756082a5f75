//! The installations outside a shell: one object for each protrusion, and one for each stair, railing and so on.

use std::collections::{BTreeMap, BTreeSet};

use super::{Assembly, LOD3, attributes};
use crate::convert::cluster::ConvertedCluster;
use crate::convert::installations::{Function, Installation};
use crate::convert::labels::largest_by_area;
use crate::convert::repair::SemanticGeometry;
use crate::convert::source::ElementId;
use crate::geometry::graph::UnionFind;
use crate::geometry::repair::{RegionPolygon, loose_polygons};
use crate::geometry::tolerance::TOUCHING;
use crate::geometry::{Bounds, BoundsIndex, bounds_of};
use crate::model::CityObject;

impl Assembly<'_> {
    /// `id` and `kind` are those of the building, the bridge or the tunnel.
    pub(super) fn outer_installations(
        &mut self,
        id: &str,
        kind: &str,
        clusters: &[ConvertedCluster],
    ) -> Vec<CityObject> {
        let mut objects = self.protrusions(id, clusters);
        let all = clusters.iter().flat_map(|cluster| &cluster.exterior.installations);
        let visible: Vec<&Installation> = all.filter(|installation| !installation.polygons.is_empty()).collect();
        for set in self.belonging_together(&visible) {
            objects.push(self.installation(kind, &set.into_iter().map(|member| visible[member]).collect::<Vec<_>>()));
        }
        objects
    }

    fn protrusions(&mut self, id: &str, clusters: &[ConvertedCluster]) -> Vec<CityObject> {
        let (mut objects, mut counts) = (Vec::new(), BTreeMap::<Function, usize>::new());
        for exterior in clusters.iter().map(|cluster| &cluster.exterior) {
            let regions = &exterior.protrusions.regions;
            for (body, &function) in exterior.protrusions.bodies.iter().zip(&exterior.functions) {
                let count = counts.entry(function).and_modify(|count| *count += 1).or_insert(1);
                let mut object = self.object(&format!("{id}-{}-{count}", function.name()), "BuildingInstallation");
                let credited = |RegionPolygon { polygon, region }: &RegionPolygon| {
                    Some((regions[*region].element?, polygon.area_vector().norm()))
                };
                let areas: Vec<(ElementId, f64)> = body.polygons.iter().filter_map(credited).collect();
                let elements: BTreeSet<ElementId> = areas.iter().map(|&(element, _)| element).collect();
                self.describe(&mut object, function, largest_by_area(areas), &Vec::from_iter(elements));
                object.geometries.push(self.lod3_geometry((body, regions)));
                objects.push(object);
            }
        }
        objects
    }

    /// Installations with one function belong together if they touch, or if they are members of one aggregate with
    /// that function. Those without a function stay apart, as nothing tells whether they belong together.
    fn belonging_together(&self, installations: &[&Installation]) -> Vec<Vec<usize>> {
        let functions: Vec<Function> =
            installations.iter().map(|installation| Function::of(self.source, installation.element)).collect();
        let bounds: Vec<Bounds> =
            installations.iter().map(|installation| bounds_of(&installation.polygons).grown(TOUCHING / 2.0)).collect();
        let faces_near = |installation: usize, other: usize| {
            let all =
                installations[installation].polygons.iter().map(|face| Bounds::of(face.points()).grown(TOUCHING / 2.0));
            all.filter(|face| face.meets(&bounds[other])).collect::<Vec<_>>()
        };
        let mut sets = UnionFind::new(installations.len());
        for (first, second) in BoundsIndex::new(bounds.iter().copied().enumerate()).pairs() {
            if functions[first] == functions[second] && functions[first] != Function::Other {
                let of_second = BoundsIndex::new(faces_near(second, first).into_iter().enumerate());
                if faces_near(first, second).into_iter().any(|face| of_second.meeting(face).next().is_some()) {
                    sets.union(first, second);
                }
            }
        }
        let mut first_member = BTreeMap::new();
        for (number, (installation, &function)) in installations.iter().zip(&functions).enumerate() {
            if let Some(aggregate) = self.source.aggregate_of(installation.element)
                && function != Function::Other
                && Function::of(self.source, aggregate) == function
            {
                sets.union(number, *first_member.entry(aggregate).or_insert(number));
            }
        }
        sets.sets()
    }

    /// The object is named after its first element, or after the aggregate if several members of one make it up.
    fn installation(&mut self, kind: &str, members: &[&Installation]) -> CityObject {
        let source = self.source;
        let elements: Vec<ElementId> = members.iter().map(|member| member.element).collect();
        let main = match source.aggregate_of(elements[0]) {
            Some(aggregate)
                if elements.len() > 1
                    && elements.iter().all(|&element| source.aggregate_of(element) == Some(aggregate)) =>
            {
                aggregate
            }
            _ => elements[0],
        };
        let mut object = self.object(&source.elements[main].guid, &format!("{kind}Installation"));
        self.describe(&mut object, Function::of(source, elements[0]), Some(main), &elements);
        let mut polygons: Vec<_> = members.iter().flat_map(|member| member.polygons.iter().cloned()).collect();
        if members.len() > 1 {
            // A validator welds the vertices of one element to those of another, which can spoil their polygons.
            polygons = loose_polygons(&polygons).into_iter().map(|(polygon, _)| polygon).collect();
        }
        object.geometries.push(SemanticGeometry::multi_surface(polygons).to_geometry(LOD3, &mut self.vertices));
        object
    }

    /// The object gets the attributes of its main element, and lists the GlobalIds of all if there are several.
    fn describe(&self, object: &mut CityObject, function: Function, main: Option<ElementId>, elements: &[ElementId]) {
        object.members = main.map(|main| attributes::of_element(&self.source.elements[main])).unwrap_or_default();
        object.set_attribute("function", function.name());
        if elements.len() > 1 {
            let guids: Vec<&str> = elements.iter().map(|&element| &*self.source.elements[element].guid).collect();
            object.set_attribute("ifc_guids", guids.join(" "));
        }
    }
}
