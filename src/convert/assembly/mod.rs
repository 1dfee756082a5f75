//! Puts the converted clusters together as city objects.

mod attributes;
mod blocks;
mod contents;
mod exterior;
pub mod finishes;
pub mod ground_line;
mod interior;
mod reporting;
mod site;

use super::cluster::ConvertedCluster;
use super::labels::Region;
use super::options::Options;
use super::repair::{Body, SemanticGeometry, semantic_surface};
use super::report::Report;
use super::source::grouping::Group;
use super::source::{ElementId, Role, Source};
use crate::Error;
use crate::findings::{Finding, FindingCode};
use crate::geometry::mesh::RegionId;
use crate::geometry::repair::RegionPolygon;
use crate::geometry::tolerance::{GRID, VALIDATOR_TOLERANCE};
use crate::geometry::{Bounds, Point, unit};
use crate::index::TiSlice;
use crate::model::{CityModel, CityObject, Geometry, GeometryKind, Ids, Label, Transform, Vertices};

const LOD3: &str = "3";
/// Rooms and what stands in them are LoD4, as in CityGML 2.0.
const LOD4: &str = "4";

/// A body of a shell, and the regions that its polygons refer to.
type LabelledBody<'a> = (&'a Body, &'a TiSlice<RegionId, Region>);

/// A city model in the making.
pub struct Assembly<'a> {
    source: &'a Source,
    origin: Point,
    vertices: Vertices,
    objects: Vec<CityObject>,
    /// The ids that are taken. GlobalIds should be unique in a file, but are not always.
    ids: Ids,
    /// The furnishings that no building has taken yet.
    furnishings: Vec<ElementId>,
    /// The ids of the buildings that only stilts connect with the ground.
    on_stilts: Vec<String>,
}

impl<'a> Assembly<'a> {
    pub fn new(source: &'a Source, groups: &[Group]) -> Self {
        let bounds = Bounds::around(groups.iter().map(|group| group.bounds(source)));
        // Adding zero turns a negative zero, which would be printed as such, into a plain one.
        let whole_metres = |value: f64| (value + VALIDATOR_TOLERANCE).floor() + 0.0;
        Self {
            source,
            origin: if bounds.is_empty() { Point::zeros() } else { bounds.low.map(whole_metres) },
            vertices: Vertices::default(),
            objects: Vec::new(),
            ids: Ids::default(),
            furnishings: source.meshed_with_role(Role::Furnishing).collect(),
            on_stilts: Vec::new(),
        }
    }

    /// The point of the project that the result's coordinates are counted from.
    pub fn origin(&self) -> Point {
        self.origin
    }

    pub fn is_empty(&self) -> bool {
        self.objects.is_empty()
    }

    /// Adds one building, bridge or tunnel with all that belongs to it.
    pub fn add(&mut self, group: &Group, clusters: &[ConvertedCluster], options: &Options, report: &mut Report) {
        let building = group.description(self.source);
        let kind = group.kind(self.source).name();
        let id = self.claim_id(group);
        let mut bodies: Vec<LabelledBody> = Vec::new();
        for shell in clusters.iter().map(|cluster| &cluster.exterior.shell) {
            bodies.extend(shell.bodies.iter().map(|body| (body, shell.regions.as_slice())));
        }
        if bodies.is_empty() && !clusters.iter().any(|cluster| cluster.exterior.is_lattice) {
            group.members.iter().for_each(|member| report.skip(member.element, "its building encloses no volume"));
            report.add(
                &id,
                Finding::new(
                    FindingCode::BuildingLeftOut,
                    format!("the building {id} has nothing that encloses a volume, and is left out"),
                ),
            );
            return;
        }
        bodies.sort_by(|a, b| b.0.volume.total_cmp(&a.0.volume));
        self.report_on(&id, group, clusters, report);
        blocks::warn(&id, clusters, options.lods, report);

        let Bounds { low, high } = group.bounds(self.source);
        let of_elements = Bounds { low: low - self.origin, high: high - self.origin };
        let bounds = bodies.iter().map(|(body, _)| body.bounds()).reduce(Bounds::union).unwrap_or(of_elements);
        let mut root = CityObject { id: id.clone(), kind: kind.to_owned(), ..CityObject::default() };
        attributes::describe_building(&mut root, &building, self.origin.z + bounds.low.z, bounds.size().z);
        let is_pile = |element: ElementId| {
            ["IfcPile", "IfcDeepFoundation"].iter().any(|class| self.source.elements[element].class.is(class))
        };
        let (piles, others): (Vec<_>, Vec<_>) =
            group.members.iter().map(|member| member.element).partition(|&element| is_pile(element));
        if kind == "Building" && !piles.is_empty() && !others.is_empty() {
            // Piles are in the ground, and add nothing to a building's height.
            let foot = Bounds::around(others.iter().map(|&element| self.source.bounds[element])).low.z - self.origin.z;
            root.set_attribute("measuredHeight", attributes::rounded(bounds.high.z - foot.max(bounds.low.z)));
        }
        let feet = clusters.iter().filter_map(|cluster| cluster.exterior.shell.feet_of_stilts).reduce(f64::min);
        if let Some(feet) = feet.filter(|&feet| feet < bounds.low.z) {
            root.set_attribute("measuredHeight", attributes::rounded(bounds.high.z - feet));
            self.on_stilts.push(id.clone());
        }
        let mut descendants = self.building_parts(&mut root, &bodies, clusters, options.lods);
        if options.lods[3] {
            descendants.extend(self.outer_installations(&id, kind, clusters));
        }
        if options.rooms {
            descendants.extend(self.interior(&id, group, clusters, report));
        }
        for child in descendants.iter_mut().filter(|object| object.parents.is_empty()) {
            adopt(&mut root, child);
        }
        self.objects.push(root);
        self.objects.extend(descendants);
    }

    /// Reports a building that could not be converted.
    pub fn leave_out(&mut self, group: &Group, error: &Error, report: &mut Report) {
        let id = self.claim_id(group);
        group.members.iter().for_each(|member| report.skip(member.element, "its building could not be converted"));
        let message = format!("the building {id} is left out: {}", error.message);
        report.add(&id, Finding::new(FindingCode::BuildingLeftOut, message));
    }

    fn claim_id(&mut self, group: &Group) -> String {
        let guid = group.building.and_then(|building| self.source.buildings[building].guid.as_deref());
        self.ids.claim(guid.unwrap_or(&group.kind(self.source).name().to_lowercase()))
    }

    /// Also returns the ids of the buildings on stilts.
    pub fn finish(self) -> (CityModel, Vec<String>) {
        let transform = Transform { scale: [GRID; 3], translate: self.origin.into() };
        let mut model =
            CityModel { transform, vertices: self.vertices.into_list(), objects: self.objects, ..CityModel::default() };
        model.describe(None);
        (model, self.on_stilts)
    }

    /// Makes an empty object. Its id is changed if the wanted one is taken.
    fn object(&mut self, id: &str, kind: &str) -> CityObject {
        CityObject { id: self.ids.claim(id), kind: kind.to_owned(), ..CityObject::default() }
    }

    /// Makes a `BuildingPart` of each body. A building of one body has that body's geometries itself.
    fn building_parts(
        &mut self,
        root: &mut CityObject,
        bodies: &[LabelledBody],
        clusters: &[ConvertedCluster],
        lods: [bool; 4],
    ) -> Vec<CityObject> {
        let bounds: Vec<Bounds> = bodies.iter().map(|(body, _)| body.bounds()).collect();
        let mut by_part = self.lower_lods(&bounds, clusters, lods);
        if lods[3] {
            for (geometries, &body) in by_part.iter_mut().zip(bodies) {
                geometries.push(self.lod3_geometry(body));
            }
        }
        by_part.retain(|geometries| !geometries.is_empty());
        if by_part.len() == 1 || (bodies.len() == 1 && lods[3]) {
            set_geometries(root, by_part.remove(0));
        }
        let part = |(geometries, number): (Vec<Geometry>, usize)| {
            let mut part = self.object(&format!("{}-part-{number}", root.id), &format!("{}Part", root.kind));
            set_geometries(&mut part, geometries);
            part
        };
        by_part.into_iter().zip(1..).map(part).collect()
    }

    /// A valid body is a `Solid`, and any other a `MultiSurface`.
    fn lod3_geometry(&mut self, (body, regions): LabelledBody) -> Geometry {
        let keyed = |RegionPolygon { polygon, region }: &RegionPolygon| {
            // Repair may have tipped a tiny face over, so that it can no longer be a floor or a ceiling.
            let suits = regions[*region].label.suits(unit(polygon.area_vector()).z);
            (polygon.clone(), (*region, if suits { regions[*region].label } else { Label::Wall }))
        };
        let describe = |(region, label): (RegionId, Label)| {
            let Region { element, parent, .. } = regions[region];
            let surface = semantic_surface(label.name(), element.map(|element| &self.source.elements[element]));
            (surface, parent.map(|parent| (parent, regions[parent].label)))
        };
        let kind = if body.faults.is_empty() { GeometryKind::Solid } else { GeometryKind::MultiSurface };
        SemanticGeometry::new(kind, body.polygons.iter().map(keyed), describe).to_geometry(LOD3, &mut self.vertices)
    }
}

fn set_geometries(object: &mut CityObject, geometries: Vec<Geometry>) {
    if geometries.iter().any(|geometry| geometry.lod.as_deref() == Some(LOD3) && !geometry.kind.is_solid()) {
        object.mark_as_failed_solid();
    }
    object.geometries = geometries;
}

fn adopt(parent: &mut CityObject, child: &mut CityObject) {
    parent.children.push(child.id.clone());
    child.parents.push(parent.id.clone());
}
