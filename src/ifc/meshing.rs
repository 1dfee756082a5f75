//! The triangles of elements, in project coordinates and metres.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};

use ifc_lite_core::DecodedEntity;
use ifc_lite_geometry::kernel::budget;
use ifc_lite_geometry::{GeometryRouter, RouterConfig};
use rayon::prelude::*;

use super::clipping::Clipper;
use super::glass::Looks;
use super::records::Records;
use super::{Element, File, Project};
use crate::Result;
use crate::geometry::orient::pieces;
use crate::geometry::subtract::subtract;
use crate::geometry::{Mesh, Point};

/// Metres. No map has larger coordinates, and their squares stay far from overflow.
const LARGEST_COORDINATE: f64 = 1e9;
/// Decoded records that a thread keeps; more would cost memory and save little.
const CACHED_RECORDS: usize = 100_000;

#[derive(Clone, Debug, Default)]
pub struct Shape {
    pub meshes: Vec<Mesh>,
    /// Known for plates only.
    pub is_glass: bool,
    /// Why the meshes are missing or incomplete.
    pub problem: Option<String>,
}

struct Mesher<'a> {
    project: &'a Project,
    looks: Option<&'a Looks>,
    records: Records<'a>,
    router: GeometryRouter,
    /// What the router subtracts, so that single precision suffices.
    offset: Point,
}

/// What to subtract from the coordinates of a model that lies far from its origin.
pub(super) fn far_offset(file: &File) -> (f64, f64, f64) {
    let router =
        GeometryRouter::from_config(RouterConfig { unit_scale: file.metres_per_unit, ..RouterConfig::default() });
    router
        .detect_rtc_offset_for_file(&file.text, &mut file.decoder())
        .map(|verdict| verdict.offset())
        .unwrap_or_default()
}

/// The shape of each wanted element, with its openings cut.
pub fn shapes(file: &File, project: &Project, wanted: &[usize]) -> Result<Vec<Shape>> {
    let has_plates = wanted.iter().any(|&element| project.elements[element].class.is("IfcPlate"));

    let config = RouterConfig { unit_scale: file.metres_per_unit, local_frame: Some(true), ..RouterConfig::default() };
    let looks = has_plates.then(|| Looks::read(file)).transpose()?;
    let rtc_offset = project.far_offset;
    let (items, maps) = (GeometryRouter::new_dedup_cache(), GeometryRouter::new_mapped_item_cache());
    let mesher = || {
        let mut router = GeometryRouter::from_config(RouterConfig { rtc_offset, ..config.clone() });
        router.enable_content_dedup_shared(items.clone());
        router.enable_shared_mapped_item_cache(maps.clone());
        Mesher {
            project,
            looks: looks.as_ref(),
            records: Records::new(file),
            router,
            offset: Point::from(<[f64; 3]>::from(rtc_offset)),
        }
    };

    // Elements differ a thousandfold in cost, so each thread takes the next as it comes free.
    let next = AtomicUsize::new(0);
    let work = |_| {
        let (mut own, mut done) = (mesher(), Vec::new());
        while let place = next.fetch_add(1, Ordering::Relaxed)
            && let Some(&element) = wanted.get(place)
        {
            let shape = catch_unwind(AssertUnwindSafe(|| own.shape(&project.elements[element]))).unwrap_or_else(|_| {
                own = mesher();
                Shape::missing("its geometry made the mesher fail")
            });
            done.push((place, shape));
        }
        done
    };
    let mut shapes: Vec<_> = (0..rayon::current_num_threads()).into_par_iter().flat_map_iter(work).collect();
    shapes.sort_by_key(|&(place, _)| place);
    Ok(shapes.into_iter().map(|(_, shape)| shape).collect())
}

impl Shape {
    pub fn missing(problem: impl Into<String>) -> Self {
        Self { problem: Some(problem.into()), ..Self::default() }
    }
}

impl Mesher<'_> {
    fn shape(&mut self, element: &Element) -> Shape {
        if self.records.decoder.cache_size() > CACHED_RECORDS {
            self.records.decoder.clear_cache();
        }
        let (items, mut shape) = self.uncut(element.id);
        if let Some(looks) = self.looks.filter(|_| element.class.is("IfcPlate")) {
            shape.is_glass = looks.is_glass(element, &items, self.project, &mut self.records.decoder);
        }
        if let Some(openings) = self.project.relations.openings_of.get(&element.id).filter(|_| !shape.meshes.is_empty())
        {
            self.cut(&mut shape, openings);
        }
        shape
    }

    /// ifc-lite can cut openings too, but it lengthens them by guesswork and may take minutes.
    fn cut(&mut self, shape: &mut Shape, openings: &[u32]) {
        let mut holes = Vec::new();
        for &opening in openings {
            if self.has_body(opening) {
                let (_, hole) = self.uncut(opening);
                shape.problem = shape
                    .problem
                    .take()
                    .or(hole.problem.map(|problem| format!("the opening #{opening} is not cut: {problem}")));
                holes.extend(pieces(&hole.meshes).into_iter().map(|piece| piece.mesh));
            }
        }
        match subtract(&shape.meshes, &holes) {
            Some(rest) if rest.iter().all(|mesh| mesh.triangles.is_empty()) => {
                *shape = Shape::missing("its openings leave nothing of it")
            }
            Some(rest) => shape.meshes = rest,
            None => shape.problem = Some("it is too large for its openings to be cut".to_owned()),
        }
    }

    /// An opening that has only a `Reference` shape has been cut by the exporter.
    fn has_body(&mut self, opening: u32) -> bool {
        let mut record = |id: u32| self.records.decoder.decode_by_id(id).ok();
        let shapes = record(opening).and_then(|opening| record(opening.get_ref(6)?)?.get_refs(2)).unwrap_or_default();
        let is_sketch = |name: &str| {
            ["Reference", "Box", "Axis", "FootPrint", "Profile"].iter().any(|sketch| name.eq_ignore_ascii_case(sketch))
        };
        shapes.into_iter().filter_map(record).any(|shape| !shape.get_string(1).is_some_and(is_sketch))
    }

    /// A product's shape without regard to openings, and the ids of its representation items.
    fn uncut(&mut self, product: u32) -> (Vec<u32>, Shape) {
        let _budget = budget::enter_element();
        if let Some((items, meshes)) = self.clipped(product) {
            return (items, Shape { meshes, is_glass: false, problem: self.shortfall() });
        }
        let meshed =
            self.records.decoder.decode_by_id(product).map_err(Into::into).and_then(|record| self.items(&record));
        let problem = self.shortfall();
        let (items, raw): (Vec<u32>, Vec<_>) = match meshed {
            Ok(items) => items.into_iter().unzip(),
            Err(error) => return (Vec::new(), Shape::missing(format!("its geometry cannot be meshed: {error}"))),
        };
        let Some(mut meshes) = raw.iter().map(|mesh| welded(mesh, self.offset)).collect::<Option<Vec<_>>>() else {
            return (items, Shape::missing("its coordinates are not finite or lie beyond any map"));
        };
        meshes.retain(|mesh| !mesh.triangles.is_empty());
        let problem = problem.or_else(|| meshes.is_empty().then(|| "it has no surfaces or solids".to_owned()));
        (items, Shape { meshes, is_glass: false, problem })
    }

    fn clipped(&mut self, product: u32) -> Option<(Vec<u32>, Vec<Mesh>)> {
        let record = self.records.decoder.decode_by_id(product).ok()?;
        let mut clipper = Clipper { router: &self.router, records: &mut self.records, operand_count: 0 };
        clipper.body(&record).filter(|(_, meshes)| {
            !meshes.is_empty() && meshes.iter().all(|mesh| is_sane(mesh) && !mesh.triangles.is_empty())
        })
    }

    /// A mesh for each representation item, with that item's id.
    fn items(&mut self, record: &DecodedEntity) -> ifc_lite_geometry::Result<Vec<(u32, ifc_lite_geometry::Mesh)>> {
        match self.router.process_element_with_submeshes(record, &mut self.records.decoder) {
            Ok(found) if !found.sub_meshes.is_empty() => {
                Ok(found.sub_meshes.into_iter().map(|item| (item.geometry_id, item.mesh)).collect())
            }
            _ => Ok(self
                .router
                .process_element_parts(record, &mut self.records.decoder)?
                .into_iter()
                .map(|mesh| (0, mesh))
                .collect()),
        }
    }

    /// What the router had to leave out of the last element.
    fn shortfall(&self) -> Option<String> {
        let mut unsupported: Vec<String> = self.router.take_unsupported_items().into_keys().collect();
        unsupported.sort();
        let has_failed_cuts = !self.router.take_csg_failures().is_empty();
        if !unsupported.is_empty() {
            Some(format!("its {} cannot be meshed", unsupported.join(" and ")))
        } else if let Some(id) = self.records.decoder.take_refused_record_ids().first() {
            Some(format!("its geometry has an unusable number in record #{id}"))
        } else {
            has_failed_cuts.then(|| "a clipping or a Boolean operation could not be done exactly".to_owned())
        }
    }
}

/// `None` if a coordinate is not finite or beyond any map.
pub(super) fn welded(mesh: &ifc_lite_geometry::Mesh, offset: Point) -> Option<Mesh> {
    let origin = Point::from(mesh.origin) + offset;
    let points = mesh.positions.as_chunks::<3>().0.iter().map(|position| origin + Point::from(position.map(f64::from)));
    let mesh = Mesh { points: points.collect(), triangles: mesh.indices.as_chunks().0.to_vec() };
    is_sane(&mesh).then(|| mesh.rewelded())
}

fn is_sane(mesh: &Mesh) -> bool {
    mesh.points.iter().flatten().all(|coordinate| coordinate.abs() < LARGEST_COORDINATE)
        && mesh.triangles.as_flattened().iter().all(|&vertex| (vertex as usize) < mesh.points.len())
}
