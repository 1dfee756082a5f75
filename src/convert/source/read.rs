//! Reads a source: parses each file, gives its elements their roles, and meshes those that are needed.

use super::position::WantedSystems;
use super::roles::{self, Assignment, NAMED_SCENERY, Role};
use super::{ElementId, PerElement, Source, bounds_of, federation, grouping};
use crate::Result;
use crate::container::{self, Kind, Unpacked};
use crate::convert::options::Options;
use crate::convert::stopwatch::Stopwatch;
use crate::findings::{Finding, FindingCode};
use crate::ifc::{self, Construction, Element, File, GlazedShape, Project, Shape};
use crate::index::{TiSlice, ti_vec};
use crate::model::Label;

/// An element with more triangles than this is finely meshed.
const FINELY_MESHED: usize = 2000;
/// The memory that a conversion takes for each triangle of finely meshed fabric, if all of them bound the shell.
const BYTES_PER_TRIANGLE: usize = 6500;
/// The factor by which each step raises the tolerance, which halves the edges along a curve.
const COARSENING: f64 = 4.0;
/// The largest tolerance that such steps lead to. A larger one would open gaps between curved elements.
const COARSEST: f64 = 0.05;

impl Options {
    pub(crate) fn systems(&self) -> WantedSystems {
        WantedSystems { srid: self.srid, vertical_srid: self.vertical_srid }
    }
}

impl Source {
    /// Reads and meshes a plain, gzipped or zipped IFC file. Several files in one ZIP are one federated model.
    pub fn read(ifc: &[u8], options: &Options, stopwatch: &Stopwatch) -> Result<Self> {
        let files = stopwatch.time("read", || container::unpack_all(ifc, &[Kind::Ifc], options.input_limit))?;
        Self::of(files, options, stopwatch)
    }

    /// Reads and meshes files that are already unpacked. Several files are one federated model.
    pub fn of(files: Vec<Unpacked>, options: &Options, stopwatch: &Stopwatch) -> Result<Self> {
        Self::meshing_at_most(usize::MAX, files, options, stopwatch)
    }

    /// Reads as [`Self::of`] does, but meshes only some elements of each file, which are spread evenly over their GlobalIds.
    pub(crate) fn meshing_at_most(
        most: usize,
        mut files: Vec<Unpacked>,
        options: &Options,
        stopwatch: &Stopwatch,
    ) -> Result<Self> {
        if files.len() == 1 {
            return Self::of_file(files.remove(0), most, options, stopwatch);
        }
        let mut sources = Vec::new();
        for file in files {
            let name = file.path.clone().unwrap_or_default();
            let source = Self::of_file(file, most, options, stopwatch).map_err(|error| error.within(&name))?;
            sources.push((name, source));
        }
        stopwatch.time("federation", || federation::join(sources, options.systems()))
    }

    fn of_file(ifc: Unpacked, most: usize, options: &Options, stopwatch: &Stopwatch) -> Result<Self> {
        let file = stopwatch.time("read", || File::open(ifc.text))?;
        let mut project = stopwatch.time("read", || Project::read(&file))?;
        for building in &mut project.buildings {
            building.kind = options.kind.unwrap_or(building.kind);
        }
        let kinds = project.buildings.iter().map(|building| building.kind);
        let common_kind = kinds.reduce(|first, next| if first == next { first } else { Construction::Building });
        let default_kind = options.kind.or(common_kind).unwrap_or_default();

        let elements = TiSlice::<ElementId, Element>::from_ref(&project.elements);
        let assign = |(id, element): (ElementId, &Element)| {
            let kind = element.building.map_or(default_kind, |building| project.buildings[building].kind);
            roles::assign(elements, id, kind, &options.mapping)
        };
        let mut assignments: PerElement<Assignment> = elements.iter_enumerated().map(assign).collect();
        let is_needed = |&element: &ElementId| match assignments[element].role {
            // A name is no proof, so the shape has the last word.
            Role::Ignored(reason) if reason != NAMED_SCENERY => false,
            Role::Furnishing if !options.rooms => false,
            _ => elements[element].has_representation,
        };
        let needed: Vec<usize> = elements.keys().filter(is_needed).map(usize::from).collect();
        let needed: Vec<usize> = needed.iter().copied().step_by(needed.len() / most + 1).collect();
        let is_fabric = |element: usize| assignments[ElementId::from(element)].role.is_fabric();
        let (meshed, coarsening) = stopwatch.time("meshing", || mesh(&file, &project, &needed, is_fabric, options))?;

        let finishes = stopwatch.time("read", || ifc::finishes(&file, &project, &needed));

        let mut shapes: PerElement<Shape> = ti_vec![Shape::default(); elements.len()];
        let mut glass_counts: PerElement<usize> = ti_vec![0; elements.len()];
        for (element, GlazedShape { shape, glass_meshes }) in needed.into_iter().map(ElementId::from).zip(meshed) {
            // Glass is a window whatever its class, unless the user has mapped that class.
            if assignments[element].role.makes_shell() && options.mapping.choice_for(&elements[element]).is_none() {
                glass_counts[element] = glass_meshes;
                if shape.is_glass {
                    assignments[element] = Assignment { role: Role::Opening(Label::Window), decided_by: element };
                }
            }
            if assignments[element].role == Role::Ignored(NAMED_SCENERY) {
                if !grouping::is_plate(&shape.meshes) {
                    continue;
                }
                assignments[element].role = Role::Proxy;
            }
            shapes[element] = shape;
        }
        Ok(Self {
            finishes,
            census: file.census(),
            files: Vec::new(),
            schema: file.schema,
            tool: file.tool,
            metres_per_unit: file.metres_per_unit,
            findings: file.findings.into_iter().chain(project.findings).chain(coarsening).collect(),
            buildings: project.buildings,
            default_kind,
            position: project.position,
            elements: project.elements.into(),
            assignments,
            bounds: shapes.iter().map(bounds_of).collect(),
            shapes,
            glass_meshes: glass_counts,
        })
    }
}

/// Meshes some elements. If their curves would take too much memory later on, they are meshed more coarsely.
fn mesh(
    file: &File,
    project: &Project,
    needed: &[usize],
    is_fabric: impl Fn(usize) -> bool,
    options: &Options,
) -> Result<(Vec<GlazedShape>, Option<Finding>)> {
    let fine_triangles = |shapes: &[GlazedShape]| {
        let of_fabric = needed.iter().zip(shapes).filter(|&(&element, _)| is_fabric(element));
        let counts = of_fabric.map(|(_, glazed)| glazed.shape.meshes.iter().map(|mesh| mesh.triangles.len()).sum());
        counts.filter(|&count: &usize| count > FINELY_MESHED).sum::<usize>()
    };
    let (mut shapes, mut tolerance) =
        (ifc::glazed_shapes(file, project, needed, options.tolerance)?, options.tolerance);
    while fine_triangles(&shapes) > options.memory_limit / BYTES_PER_TRIANGLE && COARSENING * tolerance <= COARSEST {
        let coarser = ifc::glazed_shapes(file, project, needed, COARSENING * tolerance)?;
        // The file's own triangles stay as they are at any tolerance.
        if 3 * fine_triangles(&coarser) > 2 * fine_triangles(&shapes) {
            break;
        }
        (shapes, tolerance) = (coarser, COARSENING * tolerance);
    }
    let message = format!("to stay within the limit on memory, curves are followed only to within {tolerance} m");
    Ok((shapes, (tolerance > options.tolerance).then(|| Finding::new(FindingCode::CoarseCurves, message))))
}
