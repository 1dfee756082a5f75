//! Every physical element of an IFC file as polygons on the map, after Zhu et al. (2019).
//!
//! This is a product of its own beside the shell. It shares the conversion's panes and its georeferencing.

mod listing;

use rayon::prelude::*;
use serde_json::Value;

pub use crate::model::{ElementRow, Elements};

use crate::container::{self, Kind};
use crate::convert::Georeference;
use crate::convert::georeference::Georeferencing;
use crate::convert::prepare::panes;
use crate::convert::source::position::WantedSystems;
use crate::findings;
use crate::geometry::repair::faces_as_polygons;
use crate::geometry::{Bounds, Mesh, Point, Polygon};
use crate::model::{Affine, Crs, GRID, HeightSystem};
use crate::{Result, options};
use listing::{Entry, Listing};

/// The options of [`ifc_elements`].
#[derive(Clone, Debug)]
pub struct ElementOptions {
    pub georeference: Georeference,
    /// The EPSG code of the result's reference system. By default it is the file's.
    pub srid: Option<i32>,
    /// The system of the heights in a file that names none, and in the result unless `srid` names one.
    pub vertical_srid: Option<i32>,
    /// Whether windows and doors become panes.
    pub simplify_openings: bool,
    /// The most bytes that the unpacked file may have. This is the server's choice, not the user's.
    pub input_limit: usize,
}

/// How the elements get onto the map. Each is moved as its centre is, since a reprojection would bend its faces.
#[derive(Default)]
struct Placing {
    /// One transformation for each element that has a mesh. The list is empty if project coordinates stay.
    maps: Vec<Affine>,
    srid: Option<i32>,
    warnings: Vec<String>,
}

impl Default for ElementOptions {
    fn default() -> Self {
        Self {
            georeference: Georeference::Auto,
            srid: None,
            vertical_srid: None,
            simplify_openings: false,
            input_limit: usize::MAX,
        }
    }
}

impl ElementOptions {
    /// Reads the JSON object that `ifc_elements` takes in SQL. An unknown key or a bad value is an error.
    pub fn from_json(json: &Value) -> Result<Self> {
        let mut chosen = Self::default();
        for (key, value) in options::members(json, &["georeference", "simplify_openings", "srid", "vertical_srid"])? {
            match key.as_str() {
                "georeference" => chosen.georeference = Georeference::from_json(value)?,
                "srid" => chosen.srid = Some(options::srid(value)?),
                "vertical_srid" => chosen.vertical_srid = Some(options::vertical_srid(value)?),
                _ => chosen.simplify_openings = options::flag(key, value)?,
            }
        }
        Ok(chosen)
    }

    fn systems(&self) -> WantedSystems {
        WantedSystems { srid: self.srid, vertical_srid: self.vertical_srid }
    }
}

/// Returns a row for each physical element of a plain, gzipped or zipped file, whether it has a mesh or not.
///
/// ```
/// use lod3::elements::{ElementOptions, ifc_elements};
///
/// let ifc = std::fs::read("samples/house.ifc")?;
/// let elements = lod3::on_threads(0, || ifc_elements(&ifc, &ElementOptions::default()))?;
/// assert!(elements.rows.iter().any(|row| row.class == "IfcWindow" && !row.polygons.is_empty()));
/// # Ok::<(), lod3::Error>(())
/// ```
pub fn ifc_elements(ifc: &[u8], options: &ElementOptions) -> Result<Elements> {
    let listing = Listing::read(container::unpack_all(ifc, &[Kind::Ifc], options.input_limit)?, options.systems())?;
    let bounds: Vec<Bounds> = listing.entries.iter().map(Entry::bounds).collect();
    let meshed: Vec<usize> = (0..bounds.len()).filter(|&entry| !bounds[entry].is_empty()).collect();
    let placing = Placing::new(&listing, &meshed.iter().map(|&entry| bounds[entry]).collect::<Vec<_>>(), options)?;
    let mut maps = vec![Affine::identity(); bounds.len()];
    for (&entry, map) in meshed.iter().zip(placing.maps) {
        maps[entry] = map;
    }
    let centres = Bounds::of(meshed.iter().map(|&entry| maps[entry].apply(bounds[entry].centre())));
    // Adding zero turns a negative zero, which would be printed as such, into a plain one.
    let origin = if centres.is_empty() { Point::zeros() } else { centres.centre().map(|value| value.round() + 0.0) };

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
    let rows: Vec<_> = (listing.entries, maps).into_par_iter().with_max_len(1).map(row).collect();
    Ok(Elements { rows, origin, srid: placing.srid, warnings: [listing.warnings, placing.warnings].concat() })
}

fn polygons(mut meshes: Vec<Mesh>, is_pane: bool, map: &Affine) -> Vec<Polygon> {
    if is_pane && let Some(stand_in) = panes::stand_ins(&meshes, &panes::Surroundings::default()).pop() {
        meshes = stand_in.meshes;
    }
    for mesh in &mut meshes {
        mesh.points.iter_mut().for_each(|point| *point = (map.apply(*point) / GRID).map(|steps| steps.round() * GRID));
        *mesh = mesh.rewelded();
    }
    faces_as_polygons(&meshes)
}

impl Placing {
    /// A position in the options must work. One in the file may fail, and the project's coordinates then stay.
    fn new(listing: &Listing, bounds: &[Bounds], options: &ElementOptions) -> Result<Self> {
        let &ElementOptions { georeference, srid, .. } = options;
        srid.map(Crs::new).transpose()?;
        options.vertical_srid.map(HeightSystem::new).transpose()?;
        if bounds.is_empty() {
            return Ok(Self { srid, ..Self::default() });
        }
        let stays = |reason: &str| format!("{reason}, so the elements keep project coordinates");
        match Georeferencing::new(&listing.position, listing.metres_per_unit, bounds, georeference, options.systems()) {
            Ok(Georeferencing { maps, srid, findings, .. }) => {
                let mut warnings = findings::sentences(&findings);
                if maps.is_empty() && georeference == Georeference::Auto {
                    warnings.push(stays("the file has no position that can be used"));
                }
                Ok(Self { maps: maps.into_iter().map(|(_, map)| map).collect(), srid, warnings })
            }
            Err(error) if georeference == Georeference::Auto => {
                Ok(Self { warnings: vec![stays(&error.message)], ..Self::default() })
            }
            Err(error) => Err(error),
        }
    }
}
