//! Turns the representation items of a product into meshes, in double precision.
//!
//! ifc-lite lacks or misreads many kinds of item, and leaves out a bad face without a word, so it is asked only about the
//! kinds that are unknown here. A curve becomes a `Path` of stations, a profile a `Section`, and a sweep a `Loft` through
//! copies of its section. A curved face is triangulated in the parameters of its `ParametricSurface`.
//!
//! Every step is charged to a budget through `spend`, and every recursion goes through `nested`, so that no
//! file can make the work endless. A part that fails is left out through `tolerate`, and the first such problem
//! is reported with the shape. So is the first `remark`, which says that a record was not read by the letter.

mod alignments;
mod booleans;
mod curves;
mod faces;
mod fallback;
mod flat;
mod frame;
mod grids;
mod loft;
mod parameterized_profiles;
mod parametric_surface;
mod path;
mod placements;
mod primitives;
mod problem;
mod profiles;
mod reading;
mod sections;
mod splines;
mod surfaces;
mod sweeps;
mod tessellations;
mod trimming;

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use ifc_lite_core::{DecodedEntity as Record, IfcType};
use ifc_lite_geometry::GeometryRouter;
use nalgebra::Matrix3;
use rustc_hash::FxHashMap;

use self::frame::Frame;
use self::placements::Placements;
use self::problem::{Problem, ShapeResult};
use super::records::Records;
use super::{File, Shape};
use crate::geometry::csg::Cutter;
use crate::geometry::tolerance::CURVE_DEVIATION;
use crate::geometry::{Mesh, Point};

/// The number of records, points and triangles that one product may take. The largest real products take a tenth of it.
const MOST_WORK: usize = 5_000_000;
/// The greatest depth of nesting. No real item nests this deeply, so one that does refers to itself.
const DEEPEST_NESTING: usize = 500;
/// The number of decoded records that a thread keeps. More would save little.
const CACHED_RECORDS: usize = 100_000;
/// The work, mostly triangles, of the mapped items that are kept. More would save little.
const CACHED_WORK: usize = 2_000_000;
/// The bound on coordinates, in metres. No map has larger ones, and their squares stay far from overflow.
const LARGEST_COORDINATE: f64 = 1e9;
/// The identifiers of representations that show something other than the product's material.
const NOT_BODIES: &str =
    "Annotation Axis Boundary Box Clearance CoG FootPrint Lighting Plan Profile SurveyPoints WalkingLine";

pub(super) struct Builder<'a> {
    pub records: Records<'a>,
    pub cutter: Cutter,
    /// This is made when an item first needs ifc-lite.
    router: Option<GeometryRouter>,
    placements: Placements,
    /// The list of points that was read last, with its id. Many tessellations may share one.
    last_points: Option<(u32, Arc<[Point]>)>,
    radians_per_unit: f64,
    /// The distance by which edges may stray from a curve.
    tolerance: f64,
    shared: &'a SharedItems,
    effort: Effort,
    /// The work of all products since this was last reset.
    pub spent: usize,
}

/// The mapped items that have been meshed, for all threads.
#[derive(Default)]
pub(super) struct SharedItems {
    items: Mutex<FxHashMap<u32, Arc<OnceLock<Item>>>>,
    work: AtomicUsize,
    alignments: OnceLock<FxHashMap<u32, u32>>,
}

#[derive(Clone, Default)]
struct Effort {
    work: usize,
    depth: usize,
    /// The problem of the first part that had to be left out.
    first_problem: Option<Problem>,
    first_remark: Option<Problem>,
}

/// A representation item in its local coordinates. Its effort is charged at each use, so that no result depends
/// on what is cached.
struct Item {
    meshes: Vec<Mesh>,
    effort: Effort,
}

/// A representation item of a product. A mapped item is listed after the items in it, and has all their meshes.
pub(super) struct DrawnItem {
    pub id: u32,
    /// The numbers of its meshes among those of the product.
    pub meshes: Range<usize>,
}

/// The meshes of a product's `Body` representation so far, and the items that they come from.
#[derive(Default)]
struct Body {
    items: Vec<DrawnItem>,
    meshes: Vec<Mesh>,
}

/// Returns the origin and the axes of each of some products, or `None` for one whose placement cannot be read.
pub(super) fn placements_of(file: &File, products: &[Record]) -> Vec<Option<(Point, Matrix3<f64>)>> {
    let shared = SharedItems::default();
    let mut builder = Builder::new(file, CURVE_DEVIATION, &shared);
    let place = |product: &Record| {
        builder.effort = Effort::default();
        let Frame { origin, axes } = builder.object_placement(product).ok()?;
        origin.iter().all(|value| value.abs() < LARGEST_COORDINATE).then_some((origin, axes))
    };
    products.iter().map(place).collect()
}

impl<'a> Builder<'a> {
    pub fn new(file: &'a File, tolerance: f64, shared: &'a SharedItems) -> Self {
        Self {
            records: Records::new(file),
            cutter: Cutter::default(),
            router: None,
            placements: Placements::default(),
            last_points: None,
            radians_per_unit: file.radians_per_unit,
            tolerance,
            shared,
            effort: Effort::default(),
            spent: 0,
        }
    }

    /// Returns a product's representation items, and its shape without regard to openings.
    pub fn product(&mut self, id: u32) -> (Vec<DrawnItem>, Shape) {
        if self.records.decoder.cache_size() > CACHED_RECORDS {
            self.records.decoder.clear_cache();
        }
        self.effort = Effort::default();
        let body = self.body(id);
        self.spent += self.effort.work.min(MOST_WORK);
        match body {
            Ok(Body { items, meshes }) => {
                let blank = || meshes.is_empty().then_some(Problem::NoSurfaces);
                let problem = self.effort.first_problem.take().or_else(blank).map(|problem| problem.to_string());
                let remark = self.effort.first_remark.take().map(|remark| remark.to_string());
                (items, Shape { meshes, is_glass: false, problem, remark })
            }
            Err(problem) => (Vec::new(), Shape::missing(problem.to_string())),
        }
    }

    /// Whether an opening has still to be cut. An opening that has only a `Reference` shape has been cut by the
    /// exporter.
    pub fn is_left_to_cut(&mut self, opening: u32) -> bool {
        let records = &mut self.records;
        let shapes = records.get(opening).and_then(|opening| records.follow(&opening, 6)?.get_refs(2));
        let cuts =
            |id: u32| records.get(id).is_none_or(|shape| rank(&shape).is_some_and(|rank| rank < Rank::Reference));
        shapes.unwrap_or_default().into_iter().any(cuts)
    }

    /// Meshes a product from its representations of the best rank that has any surfaces.
    fn body(&mut self, product: u32) -> ShapeResult<Body> {
        let product = self.get(product)?;
        let frame = self.object_placement(&product)?;
        let definition = self.follow(&product, 6)?;
        let mut shapes = Vec::new();
        for id in definition.get_refs(2).unwrap_or_default() {
            let shape = self.get(id);
            shapes.extend(self.tolerate(shape)?.and_then(|shape| Some((rank(&shape)?, shape))));
        }
        shapes.sort_by_key(|&(rank, _)| rank);
        let mut body = Body::default();
        for equals in shapes.chunk_by(|a, b| a.0 == b.0) {
            if body.meshes.is_empty() {
                equals.iter().try_for_each(|(_, shape)| self.add_items(shape, frame, &mut body))?;
            }
        }
        if body.meshes.iter().all(is_sane) { Ok(body) } else { Err(Problem::BeyondAnyMap) }
    }

    fn add_items(&mut self, representation: &Record, frame: Frame, body: &mut Body) -> ShapeResult<()> {
        for id in representation.get_refs(3).unwrap_or_default() {
            let first = body.meshes.len();
            let added = self.get(id).and_then(|item| self.add_item(&item, frame, body));
            body.items.push(DrawnItem { id, meshes: first..body.meshes.len() });
            self.tolerate(added)?;
        }
        Ok(())
    }

    fn add_item(&mut self, record: &Record, frame: Frame, body: &mut Body) -> ShapeResult<()> {
        if record.ifc_type == IfcType::IfcMappedItem {
            let source = self.follow(record, 0)?;
            let frame = self.frame(&source, 0)?.then(self.operator(record, 1)?).then(frame);
            if frame.axes.determinant() == 0.0 {
                return Err(Problem::flawed(record, "is scaled to nothing"));
            }
            let representation = self.follow(&source, 1)?;
            return self.nested(|this| this.add_items(&representation, frame, body));
        }
        // Only what is mapped is likely to be met again.
        let slot = if self.effort.depth > 0 { self.shared.slot(record.id) } else { Arc::default() };
        let item = match slot.get() {
            Some(item) => item,
            // Waiting for another thread that meshes the same item could deadlock, since threads take up one another's work.
            None => {
                let item = self.item(record);
                slot.get_or_init(|| item)
            }
        };
        self.adopt(&item.effort)?;
        body.meshes.extend(item.meshes.iter().map(|mesh| frame.moved(mesh)));
        Ok(())
    }

    fn item(&mut self, record: &Record) -> Item {
        let outer = std::mem::take(&mut self.effort);
        let meshes = self.meshes(record);
        let mut effort = std::mem::replace(&mut self.effort, outer);
        effort.first_problem = meshes.as_ref().err().cloned().or(effort.first_problem);
        if self.effort.depth > 0 {
            self.shared.work.fetch_add(effort.work.min(MOST_WORK), Ordering::Relaxed);
        }
        Item { meshes: meshes.unwrap_or_default(), effort }
    }

    /// Returns the meshes of an item, which are welded and not empty. Points and curves have no meshes.
    fn meshes(&mut self, item: &Record) -> ShapeResult<Vec<Mesh>> {
        use IfcType::*;
        let is = |class: IfcType| item.ifc_type.is_subtype_of(class);
        let meshes = self.nested(|this| match item.ifc_type {
            IfcExtrudedAreaSolid | IfcExtrudedAreaSolidTapered | IfcSurfaceOfLinearExtrusion => this.extrusion(item),
            IfcRevolvedAreaSolid | IfcRevolvedAreaSolidTapered | IfcSurfaceOfRevolution => this.revolution(item),
            IfcSweptDiskSolid | IfcSweptDiskSolidPolygonal => this.swept_disk(item),
            IfcSectionedSolidHorizontal | IfcSectionedSurface | IfcSectionedSpine => this.sectioned(item),
            IfcCsgSolid | IfcBooleanResult | IfcBooleanClippingResult => this.boolean(item),
            IfcShellBasedSurfaceModel | IfcFaceBasedSurfaceModel => this.shells(item),
            IfcAdvancedBrep | IfcAdvancedBrepWithVoids => this.advanced_brep(item),
            IfcFacetedBrep | IfcFacetedBrepWithVoids => this.brep(item),
            IfcSurfaceCurveSweptAreaSolid
            | IfcFixedReferenceSweptAreaSolid
            | IfcDirectrixDerivedReferenceSweptAreaSolid => this.directrix_sweep(item),
            IfcGeometricSet => this.members(item),
            IfcPolygonalFaceSet => this.polygonal_face_set(item),
            _ if is(IfcTriangulatedFaceSet) => this.triangulated_face_set(item),
            _ if is(IfcCsgPrimitive3D) => this.primitive(item),
            _ if is(IfcSurface) => Ok(vec![this.bounded_surface(item)?]),
            _ if is(IfcFace) => Ok(vec![this.face(item.id)?]),
            _ if is(IfcConnectedFaceSet) => Ok(vec![this.shell(item.id)?]),
            _ if [IfcCurve, IfcPoint, IfcEdge, IfcVertex, IfcSegment].into_iter().any(is) => Ok(Vec::new()),
            IfcGeometricCurveSet | IfcBoundingBox | IfcAnnotationFillArea | IfcStyledItem => Ok(Vec::new()),
            IfcTextLiteral | IfcTextLiteralWithExtent => Ok(Vec::new()),
            _ => Err(Problem::unknown(item)),
        });
        let meshes = match meshes {
            Err(problem @ Problem::Unknown(..)) => self.mesh_with_ifc_lite(item).ok_or(problem)?,
            other => other?,
        };
        if !meshes.iter().all(is_sane) {
            return Err(Problem::BeyondAnyMap);
        }
        let welded: Vec<Mesh> = meshes.iter().map(Mesh::rewelded).filter(|mesh| !mesh.triangles.is_empty()).collect();
        // A Boolean may rightly leave nothing.
        if welded.len() < meshes.len() && !is(IfcBooleanResult) && !is(IfcCsgSolid) {
            self.tolerate::<()>(Err(Problem::flawed(item, "has no area")))?;
        }
        Ok(welded)
    }

    fn members(&mut self, set: &Record) -> ShapeResult<Vec<Mesh>> {
        let mut all = Vec::new();
        for member in self.list(set, 0)? {
            let meshes = self.meshes(&member);
            all.extend(self.tolerate(meshes)?.unwrap_or_default());
        }
        Ok(all)
    }

    fn spend(&mut self, work: usize) -> ShapeResult<()> {
        self.effort.work = self.effort.work.saturating_add(work);
        if self.effort.work > MOST_WORK { Err(Problem::TooComplex) } else { Ok(()) }
    }

    /// Charges the effort of something that may have been remembered.
    fn adopt(&mut self, effort: &Effort) -> ShapeResult<()> {
        self.spend(effort.work)?;
        if let Some(remark) = &effort.first_remark {
            self.remark(remark.clone());
        }
        effort.first_problem.clone().map_or(Ok(()), |problem| self.tolerate::<()>(Err(problem)).map(drop))
    }

    fn remark(&mut self, remark: Problem) {
        self.effort.first_remark.get_or_insert(remark);
    }

    fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> ShapeResult<T>) -> ShapeResult<T> {
        self.effort.depth += 1;
        let result = if self.effort.depth > DEEPEST_NESTING { Err(Problem::Circular) } else { work(self) };
        self.effort.depth -= 1;
        result
    }

    /// Notes the problem of a part and returns `None`, so that the rest can go on. A problem after which the
    /// work might never end stays an error.
    fn tolerate<T>(&mut self, part: ShapeResult<T>) -> ShapeResult<Option<T>> {
        match part {
            Ok(value) => Ok(Some(value)),
            Err(problem @ (Problem::TooComplex | Problem::Circular)) => Err(problem),
            Err(problem) => {
                self.effort.first_problem.get_or_insert(problem);
                Ok(None)
            }
        }
    }
}

impl SharedItems {
    fn slot(&self, id: u32) -> Arc<OnceLock<Item>> {
        let mut items = self.items.lock().unwrap_or_else(PoisonError::into_inner);
        if self.work.load(Ordering::Relaxed) > CACHED_WORK {
            self.work.store(0, Ordering::Relaxed);
            items.clear();
        }
        items.entry(id).or_default().clone()
    }
}

/// The order in which representations are preferred, the best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Body,
    Other,
    Reference,
}

/// Ranks a representation by its identifier alone, because programs write anything for its type.
fn rank(representation: &Record) -> Option<Rank> {
    let is = |name: &str| representation.get_string(1).is_some_and(|identifier| identifier.eq_ignore_ascii_case(name));
    match () {
        () if is("Body") => Some(Rank::Body),
        () if is("Reference") => Some(Rank::Reference),
        () => (!NOT_BODIES.split(' ').any(is)).then_some(Rank::Other),
    }
}

fn is_sane(mesh: &Mesh) -> bool {
    mesh.points.iter().flatten().all(|coordinate| coordinate.abs() < LARGEST_COORDINATE)
        && mesh.triangles.as_flattened().iter().all(|&vertex| (vertex as usize) < mesh.points.len())
}
