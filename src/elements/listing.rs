//! Reads and meshes the physical elements of a file, or of the files of a federated model.

use crate::Result;
use crate::container::Unpacked;
use crate::convert::source::position::{Alignment, FilePosition, WantedSystems};
use crate::findings;
use crate::geometry::{Bounds, Mesh};
use crate::ifc::{self, Description, Element, File, Position, Project, Shape};

/// The elements, in the coordinates of one project.
#[derive(Default)]
pub(super) struct Listing {
    pub entries: Vec<Entry>,
    pub position: Position,
    pub metres_per_unit: f64,
    pub warnings: Vec<String>,
}

pub(super) struct Entry {
    pub element: Element,
    pub shape: Shape,
    pub description: Description,
}

impl Entry {
    pub fn bounds(&self) -> Bounds {
        Bounds::around(self.shape.meshes.iter().map(Mesh::bounds))
    }
}

impl Listing {
    /// The entries are ordered by GlobalId. `wanted` is for the files that name no reference system.
    pub fn read(files: Vec<Unpacked>, wanted: WantedSystems) -> Result<Self> {
        let is_federated = files.len() > 1;
        let mut listings = Vec::new();
        for file in files {
            match file.path.clone() {
                Some(name) if is_federated => {
                    let mut listing = Self::of_file(file).map_err(|error| error.within(&name))?;
                    listing.warnings.iter_mut().for_each(|warning| *warning = format!("{name}: {warning}"));
                    listings.push((name, listing));
                }
                _ => listings.push((String::new(), Self::of_file(file)?)),
            }
        }
        Self::joined(listings, wanted)
    }

    fn of_file(ifc: Unpacked) -> Result<Self> {
        let file = File::open(ifc.text)?;
        let project = Project::read(&file)?;
        let is_physical = |(_, element): &(usize, &Element)| {
            !["IfcSpace", "IfcSite", "IfcBuilding"].iter().any(|class| element.class.is(class))
        };
        let (numbers, elements): (Vec<usize>, Vec<&Element>) =
            project.elements.iter().enumerate().filter(is_physical).unzip();
        let (shapes, descriptions) =
            (shapes(&file, &project, &numbers)?, ifc::descriptions(&file, &project, &elements)?);
        let entries: Vec<Entry> = (elements.into_iter().zip(shapes).zip(descriptions))
            .map(|((element, shape), description)| Entry { element: element.clone(), shape, description })
            .collect();
        let mut warnings = file.warnings.clone();
        warnings.extend(entries.iter().find_map(|entry| entry.description.warning.clone()));
        let mut reinterpreted = entries.iter().filter(|entry| entry.shape.remark.is_some());
        if let Some(Entry { element, shape: Shape { remark: Some(remark), .. }, .. }) = reinterpreted.next() {
            let count = 1 + reinterpreted.count();
            warnings.push(format!("{count} elements are not read by the letter, such as {}: {remark}", element.guid));
        }
        if entries.is_empty() {
            warnings.push(format!("the file has no physical elements; it holds {}", file.census()));
        }
        Ok(Self { entries, position: project.position, metres_per_unit: file.metres_per_unit, warnings })
    }

    /// Moves the named files of a federated model into the project coordinates of one of them.
    fn joined(listings: Vec<(String, Self)>, wanted: WantedSystems) -> Result<Self> {
        let positions = listings.iter().map(|(name, listing)| FilePosition {
            name,
            position: &listing.position,
            metres_per_unit: listing.metres_per_unit,
            bounds: Bounds::around(listing.entries.iter().map(Entry::bounds)),
        });
        let Alignment { anchor, maps, findings } = Alignment::new(&positions.collect::<Vec<_>>(), wanted)?;
        let mut joined = Self { warnings: findings::sentences(&findings), ..Self::default() };
        for (number, ((_, mut listing), map)) in listings.into_iter().zip(maps).enumerate() {
            if let Some(map) = map {
                let meshes = listing.entries.iter_mut().flat_map(|entry| &mut entry.shape.meshes);
                meshes.flat_map(|mesh| &mut mesh.points).for_each(|point| *point = map.apply(*point));
            }
            if number == anchor {
                (joined.position, joined.metres_per_unit) = (listing.position, listing.metres_per_unit);
            }
            joined.entries.append(&mut listing.entries);
            joined.warnings.append(&mut listing.warnings);
        }
        joined.entries.sort_by(|a, b| a.element.guid.cmp(&b.element.guid));
        Ok(joined)
    }
}

/// Returns a shape for each of some elements. One without a representation gets an empty shape that says why.
fn shapes(file: &File, project: &Project, elements: &[usize]) -> Result<Vec<Shape>> {
    let drawn: Vec<usize> =
        elements.iter().copied().filter(|&element| project.elements[element].has_representation).collect();
    let mut meshed = ifc::shapes(file, project, &drawn)?.into_iter();
    let mut is_aggregate = vec![false; project.elements.len()];
    for aggregate in project.elements.iter().filter_map(|element| element.whole) {
        is_aggregate[aggregate] = true;
    }
    let shape = |&element: &usize| match (project.elements[element].has_representation, is_aggregate[element]) {
        (true, _) => meshed.next().unwrap_or_default(),
        (false, true) => Shape::missing("it has no shape of its own; its parts have their own rows"),
        (false, false) => Shape::missing("the file gives it no shape"),
    };
    Ok(elements.iter().map(shape).collect())
}
