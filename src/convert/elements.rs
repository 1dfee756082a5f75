//! Every physical element of a file as polygons on the map, after Zhu et al. (2019).

use rayon::prelude::*;
use serde_json::Value;

use super::georeference::{Alignment, Plan, Whereabouts};
use super::{Georeference, Options, panes};
use crate::container::{self, Kind, Unpacked};
use crate::geometry::repair::faces;
use crate::geometry::{Bounds, Mesh, Point, Polygon};
use crate::ifc::{self, Description, Element, File, Position, Project, Shape};
use crate::model::{Affine, Crs, ElementRow, Elements, GRID};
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

/// The physical elements of a file, or of several, in project coordinates.
#[derive(Default)]
struct Listing {
    name: String,
    entries: Vec<Entry>,
    position: Position,
    metres_per_unit: f64,
    warnings: Vec<String>,
}

struct Entry {
    element: Element,
    shape: Shape,
    description: Description,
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
    let files = container::unpack_all(ifc, &[Kind::Ifc], options.input_limit)?;
    let is_federated = files.len() > 1;
    let read = |file: Unpacked| match file.path.clone().filter(|_| is_federated) {
        Some(name) => Listing::read(file).map(|listing| listing.named(&name)).map_err(|error| error.within(&name)),
        None => Listing::read(file),
    };
    let listings = files.into_iter().map(read).collect::<Result<_>>()?;
    let Listing { entries, position, metres_per_unit, warnings: remarks, .. } = Listing::joined(listings, options)?;

    let bounds: Vec<Bounds> = entries.iter().map(Entry::bounds).collect();
    let meshed: Vec<Bounds> = bounds.iter().copied().filter(|bounds| !bounds.is_empty()).collect();
    let Maps { each, srid, warnings } = Maps::new(&position, metres_per_unit, &meshed, options)?;
    let mut each = each.into_iter();
    let mut map_for =
        |bounds: &Bounds| if bounds.is_empty() { None } else { each.next() }.unwrap_or(Affine::identity());
    let maps: Vec<Affine> = bounds.iter().map(&mut map_for).collect();
    let middles = bounds.iter().zip(&maps).filter(|(bounds, _)| !bounds.is_empty());
    let middles = Bounds::of(middles.map(|(bounds, map)| map.apply(bounds.centre())));
    let origin = if middles.is_empty() { Point::zeros() } else { middles.centre().map(|value| value.round() + 0.0) };

    let row = |(Entry { element, shape, description }, map): (Entry, Affine)| {
        let is_pane = options.simplify_openings && (element.class.is("IfcWindow") || element.class.is("IfcDoor"));
        let polygons = polygons(shape.meshes, is_pane, &Affine { shift: map.shift - origin, ..map });
        let vanished = || polygons.is_empty().then(|| "it is too small to have any area".to_owned());
        ElementRow {
            guid: element.guid,
            class: element.class.name().to_owned(),
            name: element.name,
            storey: description.storey,
            properties: description.property_sets,
            problem: shape.problem.or_else(vanished),
            polygons,
        }
    };
    let rows: Vec<_> = (entries, maps).into_par_iter().with_max_len(1).map(row).collect();
    Ok(Elements { rows, origin, srid, warnings: [remarks, warnings].concat() })
}

impl Entry {
    fn bounds(&self) -> Bounds {
        Bounds::around(self.shape.meshes.iter().map(Mesh::bounds))
    }
}

impl Listing {
    fn read(ifc: Unpacked) -> Result<Self> {
        let file = File::open(ifc.text)?;
        let project = Project::read(&file)?;
        let (numbers, elements): (Vec<usize>, Vec<&Element>) = project
            .elements
            .iter()
            .enumerate()
            .filter(|(_, element)| !element.class.is("IfcSpace") && !element.class.is("IfcSite"))
            .unzip();
        let facts = shapes(&file, &project, &numbers)?.into_iter().zip(ifc::descriptions(&file, &project, &elements)?);
        let entry =
            |(&element, (shape, description)): (&&Element, _)| Entry { element: element.clone(), shape, description };
        let emptiness =
            elements.is_empty().then(|| format!("the file has no physical elements; it holds {}", file.census()));
        Ok(Self {
            name: String::new(),
            entries: elements.iter().zip(facts).map(entry).collect(),
            position: project.position,
            metres_per_unit: file.metres_per_unit,
            warnings: file.warnings.into_iter().chain(emptiness).collect(),
        })
    }

    fn named(self, name: &str) -> Self {
        let warnings = self.warnings.iter().map(|warning| format!("{name}: {warning}")).collect();
        Self { name: name.to_owned(), warnings, ..self }
    }

    /// The files of a federated model, in the project coordinates of one of them.
    fn joined(listings: Vec<Self>, options: &ElementOptions) -> Result<Self> {
        let whereabouts = listings.iter().map(|listing| Whereabouts {
            name: &listing.name,
            position: &listing.position,
            metres_per_unit: listing.metres_per_unit,
            bounds: Bounds::around(listing.entries.iter().map(Entry::bounds)),
        });
        let Alignment { anchor, maps, warnings } = Alignment::new(&whereabouts.collect::<Vec<_>>(), options.srid)?;
        let mut whole = Self { warnings, ..Self::default() };
        for (number, (mut listing, map)) in listings.into_iter().zip(maps).enumerate() {
            if let Some(map) = map {
                let meshes = listing.entries.iter_mut().flat_map(|entry| &mut entry.shape.meshes);
                meshes.flat_map(|mesh| &mut mesh.points).for_each(|point| *point = map.apply(*point));
            }
            if number == anchor {
                (whole.position, whole.metres_per_unit) = (listing.position, listing.metres_per_unit);
            }
            whole.entries.append(&mut listing.entries);
            whole.warnings.append(&mut listing.warnings);
        }
        whole.entries.sort_by(|a, b| a.element.guid.cmp(&b.element.guid));
        Ok(whole)
    }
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
    fn new(position: &Position, metres_per_unit: f64, bounds: &[Bounds], options: &ElementOptions) -> Result<Self> {
        let &ElementOptions { georeference, srid, .. } = options;
        srid.map(Crs::new).transpose()?;
        if bounds.is_empty() {
            return Ok(Self { srid, ..Self::default() });
        }
        let placing = Options { georeference, srid, ..Options::default() };
        let stays = |reason: &str| format!("{reason}, so the elements keep project coordinates");
        match Plan::new(position, metres_per_unit, bounds, &placing) {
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
