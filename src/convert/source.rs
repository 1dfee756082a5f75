//! A file as the pipeline needs it: elements with their roles and shapes.

use super::federation::{self, FileReport};
use super::mapping::{Casting, Role};
use super::{Options, Stopwatch};
use crate::Result;
use crate::container::{self, Kind, Unpacked};
use crate::geometry::{Bounds, Mesh, Point};
use crate::ifc::{self, Building, Construction, Element, File, Position, Project, Shape};
use crate::model::Label;

pub struct Source {
    pub(super) schema: String,
    pub(super) tool: Option<String>,
    pub(super) metres_per_unit: f64,
    pub(super) warnings: Vec<String>,
    pub(super) census: String,
    /// Those of a federated model; none if it is one file.
    pub(super) files: Vec<FileReport>,
    pub(super) buildings: Vec<Building>,
    /// What the elements that are in none of them belong to.
    pub(super) loose_kind: Construction,
    pub(super) position: Position,
    pub(super) elements: Vec<Element>,
    /// These three lists go with `elements`.
    pub(super) castings: Vec<Casting>,
    pub(super) shapes: Vec<Shape>,
    pub(super) bounds: Vec<Bounds>,
}

impl Source {
    pub fn read(ifc: &[u8], options: &Options, stopwatch: &Stopwatch) -> Result<Self> {
        Self::of(
            stopwatch.time("read", || container::unpack_all(ifc, &[Kind::Ifc], options.input_limit))?,
            options,
            stopwatch,
        )
    }

    /// Several files are one federated model.
    pub fn of(mut files: Vec<Unpacked>, options: &Options, stopwatch: &Stopwatch) -> Result<Self> {
        let is_alone = files.len() == 1;
        if let Some(only) = files.pop_if(|_| is_alone) {
            return Self::of_file(only, options, stopwatch);
        }
        let read = |file: Unpacked| {
            let name = file.path.clone().unwrap_or_default();
            Self::of_file(file, options, stopwatch).map_err(|error| error.within(&name)).map(|source| (name, source))
        };
        let sources = files.into_iter().map(read).collect::<Result<_>>()?;
        stopwatch.time("federate", || federation::join(sources, options))
    }

    fn of_file(ifc: Unpacked, options: &Options, stopwatch: &Stopwatch) -> Result<Self> {
        let file = stopwatch.time("read", || File::open(ifc.text))?;
        let mut project = stopwatch.time("read", || Project::read(&file))?;
        project.buildings.iter_mut().for_each(|building| building.kind = options.kind.unwrap_or(building.kind));
        let kinds = project.buildings.iter().map(|building| building.kind);
        let common_kind = kinds.reduce(|first, next| if first == next { first } else { Construction::Building });
        let loose_kind = options.kind.or(common_kind).unwrap_or_default();
        let kind_of = |element: &Element| element.building.map_or(loose_kind, |number| project.buildings[number].kind);
        let elements = &project.elements;
        let mut castings: Vec<Casting> = (0..elements.len())
            .map(|element| options.mapping.cast(elements, element, kind_of(&elements[element])))
            .collect();
        let is_wanted = |&element: &usize| match castings[element].role {
            _ if !elements[element].has_representation => false,
            Role::Furnishing => options.rooms,
            role => !matches!(role, Role::Ignored(_)),
        };
        let wanted: Vec<usize> = (0..elements.len()).filter(is_wanted).collect();

        let mut shapes = vec![Shape::default(); elements.len()];
        for (&element, shape) in wanted.iter().zip(stopwatch.time("mesh", || ifc::shapes(&file, &project, &wanted))?) {
            if shape.is_glass
                && castings[element].role.makes_shell()
                && options.mapping.chosen(&elements[element]).is_none()
            {
                castings[element] = Casting { role: Role::Opening(Label::Window), owner: element };
            }
            shapes[element] = shape;
        }
        Ok(Self {
            census: file.census(),
            files: Vec::new(),
            schema: file.schema,
            tool: file.tool,
            metres_per_unit: file.metres_per_unit,
            warnings: file.warnings,
            buildings: project.buildings,
            loose_kind,
            position: project.position,
            elements: project.elements,
            castings,
            bounds: shapes.iter().map(bounds_of).collect(),
            shapes,
        })
    }

    /// Those with a shape, but for terrain and furnishings, which have no say in what a building is.
    pub(super) fn built(&self) -> impl Iterator<Item = usize> {
        let is_built = |&own: &usize| !matches!(self.castings[own].role, Role::Furnishing | Role::Terrain);
        (0..self.elements.len()).filter(is_built).filter(|&own| !self.bounds[own].is_empty())
    }

    /// The elements of a role that have a shape.
    pub(super) fn drawn(&self, role: Role) -> impl Iterator<Item = usize> {
        (0..self.elements.len()).filter(move |&own| self.castings[own].role == role && !self.bounds[own].is_empty())
    }

    /// Moves every point, for testing that results do not hang on where a model lies.
    pub fn displace(&mut self, change: impl Fn(Point) -> Point) {
        let middle = Bounds::around(self.built().map(|element| self.bounds[element]));
        for storey in self.buildings.iter_mut().flat_map(|own| &mut own.storeys).filter(|_| !middle.is_empty()) {
            storey.floor = change(middle.centre().xy().push(storey.floor)).z;
        }
        let points = self.shapes.iter_mut().flat_map(|shape| &mut shape.meshes).flat_map(|mesh| &mut mesh.points);
        points.for_each(|point| *point = change(*point));
        self.bounds = self.shapes.iter().map(bounds_of).collect();
    }
}

fn bounds_of(shape: &Shape) -> Bounds {
    Bounds::around(shape.meshes.iter().map(Mesh::bounds))
}
