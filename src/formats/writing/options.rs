//! The options of an export.

use serde_json::Value;

use crate::geometry::Point;
use crate::model::checked_level;
use crate::{Error, Result, options};

/// The bound on the coordinates of the option `origin`.
const FARTHEST_ORIGIN: f64 = 1e9;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    CityJson,
    CityJsonSeq,
    CityGml(Version),
    Ifc(Schema),
    Shapefile(Per),
    Glb,
}

/// A version of CityGML.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Version {
    One,
    Two,
    Three,
}

impl Version {
    pub const ALL: [Self; 3] = [Self::One, Self::Two, Self::Three];

    pub fn name(self) -> &'static str {
        ["1.0", "2.0", "3.0"][self as usize]
    }

    pub fn major(self) -> u8 {
        self as u8 + 1
    }
}

/// A version of IFC.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Schema {
    Ifc2x3,
    Ifc4,
    Ifc4x3,
}

impl Schema {
    pub const ALL: [Self; 3] = [Self::Ifc2x3, Self::Ifc4, Self::Ifc4x3];

    pub fn name(self) -> &'static str {
        match self {
            Self::Ifc2x3 => "IFC2X3",
            Self::Ifc4 => "IFC4",
            Self::Ifc4x3 => "IFC4X3",
        }
    }
}

/// The thing that one record of a shapefile stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Per {
    Surface,
    /// Each building, and each other feature, has one record.
    Building,
}

#[derive(Clone, Debug)]
pub struct Export {
    pub format: Format,
    /// The level of detail, for the formats that hold only one. By default each feature is written at its highest.
    pub lod: Option<String>,
    /// The point on the map that local coordinates start from, for the formats that have them.
    pub origin: Option<Point>,
    /// The reference system to write in, if it is not the model's.
    pub srid: Option<i32>,
    pub colouring: Colouring,
}

/// What decides the colour of a face in glTF.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Colouring {
    #[default]
    Label,
    /// A face without a material has the colour of its label.
    Material,
}

impl Format {
    /// The name of each format, the endings of its files, and the format with its defaults.
    pub const ALL: [(&str, &[&str], Self); 6] = [
        ("cityjson", &[".json", ".cityjson"], Self::CityJson),
        ("cityjsonseq", &[".jsonl"], Self::CityJsonSeq),
        ("citygml", &[".gml", ".citygml", ".xml"], Self::CityGml(Version::Two)),
        ("ifc", &[".ifc"], Self::Ifc(Schema::Ifc4)),
        ("shapefile", &[".zip", ".shz"], Self::Shapefile(Per::Surface)),
        ("glb", &[".glb"], Self::Glb),
    ];

    /// Whether the format has what a model has: groups, templates, materials and textures.
    pub(crate) fn has_city_objects(self) -> bool {
        matches!(self, Self::CityJson | Self::CityJsonSeq | Self::CityGml(_))
    }

    fn options(self) -> &'static [&'static str] {
        match self {
            Self::CityJson | Self::CityJsonSeq => &["srid"],
            Self::CityGml(_) => &["srid", "version"],
            Self::Ifc(_) => &["lod", "origin", "schema", "srid"],
            Self::Shapefile(_) => &["lod", "per", "srid"],
            Self::Glb => &["colour", "lod", "origin", "srid"],
        }
    }
}

impl Export {
    pub fn new(format: Format) -> Self {
        Self { format, lod: None, origin: None, srid: None, colouring: Colouring::Label }
    }

    pub fn from_json(format: Format, json: &Value) -> Result<Self> {
        let mut chosen = Self::new(format);
        for (key, value) in options::members(json, format.options())? {
            match key.as_str() {
                "version" => {
                    chosen.format = Format::CityGml(options::choice(
                        key,
                        value,
                        &Version::ALL.map(|version| (version.name(), version)),
                    )?)
                }
                "schema" => {
                    let schemas = Schema::ALL.map(|schema| (schema.name(), schema));
                    chosen.format = Format::Ifc(options::choice(key, value, &schemas)?);
                }
                "per" => {
                    chosen.format = Format::Shapefile(options::choice(
                        key,
                        value,
                        &[("surface", Per::Surface), ("building", Per::Building)],
                    )?)
                }
                "lod" => {
                    let lod = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
                    chosen.lod = Some(checked_level(lod.as_bytes())?.to_owned());
                }
                "srid" => chosen.srid = Some(options::srid(value)?),
                "colour" => {
                    chosen.colouring =
                        options::choice(key, value, &[("label", Colouring::Label), ("material", Colouring::Material)])?
                }
                _ => chosen.origin = Some(origin(value)?),
            }
        }
        Ok(chosen)
    }
}

fn origin(value: &Value) -> Result<Point> {
    let point = serde_json::from_value::<[f64; 3]>(value.clone())
        .ok()
        .map(Point::from)
        .filter(|point| point.amax() < FARTHEST_ORIGIN);
    point.ok_or_else(|| Error::bad_argument(format!("\"origin\" must be [easting, northing, height], not {value}")))
}
