//! Every physical element of a file as polygons on the map, after Zhu et al. (2019).

use rayon::prelude::*;
use serde_json::{Map, Value};

use super::georeference::Plan;
use super::{Georeference, Options, panes};
use crate::container::{self, Kind};
use crate::geometry::{Bounds, Mesh, Point, Polygon, faces};
use crate::ifc::{self, Description, Element, File, Project, Shape};
use crate::model::{Affine, Crs, GRID};
use crate::{Result, options};

#[derive(Clone, Debug)]
pub struct ElementOptions {
    pub georeference: Georeference,
    /// The reference system of the result; by default, the file's.
    pub srid: Option<i32>,
    /// Whether windows and doors become panes.
    pub simplify_openings: bool,
    /// The most bytes that the unpacked file may have. This is the server's choice, not the user's.
    pub input_limit: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Elements {
    /// Ordered by GlobalId.
    pub rows: Vec<ElementRow>,
    pub origin: Point,
    pub srid: Option<i32>,
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ElementRow {
    pub guid: String,
    pub class: String,
    pub name: Option<String>,
    pub storey: Option<String>,
    /// An object for each property set and each set of quantities.
    pub properties: Map<String, Value>,
    /// Relative to the `origin` of all elements.
    pub polygons: Vec<Polygon>,
    /// Why the polygons are missing or incomplete.
    pub problem: Option<String>,
}

/// An element's place on the map is that of its middle, as a reprojection would bend its faces.
#[derive(Default)]
struct Maps {
    /// One for each element that has a mesh; none if project coordinates stay.
    each: Vec<Affine>,
    srid: Option<i32>,
    warnings: Vec<String>,
}

impl Default for ElementOptions {
    fn default() -> Self {
        Self { georeference: Georeference::Auto, srid: None, simplify_openings: false, input_limit: usize::MAX }
    }
}

impl ElementOptions {
    pub fn from_json(json: &Value) -> Result<Self> {
        let mut chosen = Self::default();
        for (key, value) in options::members(json, &["georeference", "simplify_openings", "srid"])? {
            match key.as_str() {
                "georeference" => chosen.georeference = Georeference::from_json(value)?,
                "srid" => chosen.srid = Some(options::srid(value)?),
                _ => chosen.simplify_openings = options::flag(key, value)?,
            }
        }
        Ok(chosen)
    }
}

/// A row for each physical element of a plain, gzipped or zipped file, with or without a mesh.
pub fn ifc_elements(ifc: &[u8], options: &ElementOptions) -> Result<Elements> {
    let file = File::open(container::unpack(ifc, &[Kind::Ifc], options.input_limit)?.text)?;
    let project = Project::read(&file)?;
    let (numbers, elements): (Vec<usize>, Vec<&Element>) =
        project.elements.iter().enumerate().filter(|(_, element)| !element.class.is("IfcSpace")).unzip();
    let shapes = shapes(&file, &project, &numbers)?;
    let descriptions = ifc::descriptions(&file, &project, &elements)?;

    let bounds: Vec<Bounds> =
        shapes.iter().map(|shape| Bounds::around(shape.meshes.iter().map(Mesh::bounds))).collect();
    let meshed: Vec<Bounds> = bounds.iter().copied().filter(|bounds| !bounds.is_empty()).collect();
    let Maps { each, srid, warnings } = Maps::new(&file, &project, &meshed, options)?;
    let mut each = each.into_iter();
    let mut map_for =
        |bounds: &Bounds| if bounds.is_empty() { None } else { each.next() }.unwrap_or(Affine::identity());
    let maps: Vec<Affine> = bounds.iter().map(&mut map_for).collect();
    let middles = bounds.iter().zip(&maps).filter(|(bounds, _)| !bounds.is_empty());
    let middles = Bounds::of(middles.map(|(bounds, map)| map.apply(bounds.centre())));
    let origin = if middles.is_empty() { Point::zeros() } else { middles.centre().map(|value| value.round() + 0.0) };

    let row = |(element, shape, description, map): (&&Element, Shape, Description, Affine)| {
        let is_pane = options.simplify_openings && (element.class.is("IfcWindow") || element.class.is("IfcDoor"));
        let polygons = polygons(shape.meshes, is_pane, &Affine { shift: map.shift - origin, ..map });
        let vanished = || polygons.is_empty().then(|| "it is too small to have any area".to_owned());
        ElementRow {
            guid: element.guid.clone(),
            class: element.class.name().to_owned(),
            name: element.name.clone(),
            storey: description.storey,
            properties: description.property_sets,
            problem: shape.problem.or_else(vanished),
            polygons,
        }
    };
    let rows: Vec<_> = (&elements, shapes, descriptions, maps).into_par_iter().with_max_len(1).map(row).collect();
    let emptiness = rows.is_empty().then(|| format!("the file has no physical elements; it holds {}", file.census()));
    Ok(Elements { rows, origin, srid, warnings: file.warnings.into_iter().chain(warnings).chain(emptiness).collect() })
}

fn shapes(file: &File, project: &Project, numbers: &[usize]) -> Result<Vec<Shape>> {
    let drawn: Vec<usize> =
        numbers.iter().copied().filter(|&number| project.elements[number].has_representation).collect();
    let mut meshed = ifc::shapes(file, project, &drawn)?.into_iter();
    let mut has_parts = vec![false; project.elements.len()];
    project.elements.iter().filter_map(|element| element.whole).for_each(|whole| has_parts[whole] = true);
    let shape = |&number: &usize| match (project.elements[number].has_representation, has_parts[number]) {
        (true, _) => meshed.next().unwrap_or_default(),
        (false, true) => Shape::missing("it has no shape of its own; its parts have their own rows"),
        (false, false) => Shape::missing("the file gives it no shape"),
    };
    Ok(numbers.iter().map(shape).collect())
}

fn polygons(mut meshes: Vec<Mesh>, is_pane: bool, map: &Affine) -> Vec<Polygon> {
    if let Some(pane) = is_pane.then(|| panes::stand_in(&meshes)).flatten() {
        meshes = vec![pane.mesh];
    }
    for mesh in &mut meshes {
        mesh.points.iter_mut().for_each(|point| *point = (map.apply(*point) / GRID).map(|steps| steps.round() * GRID));
        *mesh = mesh.rewelded();
    }
    faces::polygons(&meshes)
}

impl Maps {
    /// A position in the options must work. One in the file may fail, and project coordinates stay.
    fn new(file: &File, project: &Project, bounds: &[Bounds], options: &ElementOptions) -> Result<Self> {
        let &ElementOptions { georeference, srid, .. } = options;
        srid.map(Crs::new).transpose()?;
        if bounds.is_empty() {
            return Ok(Self { srid, ..Self::default() });
        }
        let placing = Options { georeference, srid, ..Options::default() };
        let stays = |reason: &str| format!("{reason}, so the elements keep project coordinates");
        match Plan::new(&project.position, file.metres_per_unit, bounds, &placing) {
            Ok(Plan { maps, srid, corrections, warnings, .. }) => {
                let is_lost = maps.is_empty() && georeference == Georeference::Auto;
                let lost = is_lost.then(|| stays("the file has no position that can be used"));
                let warnings = corrections.into_iter().chain(warnings).chain(lost).collect();
                Ok(Self { each: maps.into_iter().map(|(_, map)| map).collect(), srid, warnings })
            }
            Err(error) if georeference == Georeference::Auto => {
                Ok(Self { warnings: vec![stays(&error.message)], ..Self::default() })
            }
            Err(error) => Err(error),
        }
    }
}
