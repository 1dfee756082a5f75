//! Reads a source: parses each file, gives its elements their roles, and meshes those that are needed.

use super::roles::{self, Assignment, NAMED_SCENERY, Role};
use super::{ElementId, PerElement, Source, bounds_of, federation, grouping};
use crate::Result;
use crate::container::{self, Kind, Unpacked};
use crate::convert::options::Options;
use crate::convert::stopwatch::Stopwatch;
use crate::ifc::{self, Construction, Element, File, GlazedShape, Project, Shape};
use crate::index::{TiSlice, ti_vec};
use crate::model::Label;

impl Source {
    /// Reads and meshes a plain, gzipped or zipped IFC file. Several files in one ZIP are one federated model.
    pub fn read(ifc: &[u8], options: &Options, stopwatch: &Stopwatch) -> Result<Self> {
        let files = stopwatch.time("read", || container::unpack_all(ifc, &[Kind::Ifc], options.input_limit))?;
        Self::of(files, options, stopwatch)
    }

    /// Reads and meshes files that are already unpacked. Several files are one federated model.
    pub fn of(mut files: Vec<Unpacked>, options: &Options, stopwatch: &Stopwatch) -> Result<Self> {
        if files.len() == 1 {
            return Self::of_file(files.remove(0), options, stopwatch);
        }
        let mut sources = Vec::new();
        for file in files {
            let name = file.path.clone().unwrap_or_default();
            let source = Self::of_file(file, options, stopwatch).map_err(|error| error.within(&name))?;
            sources.push((name, source));
        }
        stopwatch.time("federation", || federation::join(sources, options.srid))
    }

    fn of_file(ifc: Unpacked, options: &Options, stopwatch: &Stopwatch) -> Result<Self> {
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
        let meshed = stopwatch.time("meshing", || ifc::glazed_shapes(&file, &project, &needed))?;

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
            census: file.census(),
            files: Vec::new(),
            schema: file.schema,
            tool: file.tool,
            metres_per_unit: file.metres_per_unit,
            findings: file.findings,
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
