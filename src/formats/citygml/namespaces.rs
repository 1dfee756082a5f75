//! The namespaces of CityGML, and the prefixes with which they are written.

use super::Version;

pub const XLINK: &str = "http://www.w3.org/1999/xlink";
pub const XSI: &str = "http://www.w3.org/2001/XMLSchema-instance";

pub struct Module {
    pub prefix: &'static str,
    /// The module's name in its namespace.
    pub name: &'static str,
    /// The name of its schema.
    pub schema: &'static str,
    /// The digits of the major versions that have it.
    versions: &'static str,
}

const fn module(prefix: &'static str, name: &'static str, schema: &'static str, versions: &'static str) -> Module {
    Module { prefix, name, schema, versions }
}

const MODULES: [Module; 17] = [
    module("bldg", "building", "building", "123"),
    module("brid", "bridge", "bridge", "23"),
    module("tun", "tunnel", "tunnel", "23"),
    module("gen", "generics", "generics", "123"),
    module("frn", "cityfurniture", "cityFurniture", "123"),
    module("grp", "cityobjectgroup", "cityObjectGroup", "123"),
    module("luse", "landuse", "landUse", "123"),
    module("dem", "relief", "relief", "123"),
    module("tran", "transportation", "transportation", "123"),
    module("veg", "vegetation", "vegetation", "123"),
    module("wtr", "waterbody", "waterBody", "123"),
    module("app", "appearance", "appearance", "123"),
    module("tex", "texturedsurface", "texturedSurface", "12"),
    module("con", "construction", "construction", "3"),
    module("dyn", "dynamizer", "dynamizer", "3"),
    module("pcl", "pointcloud", "pointCloud", "3"),
    module("vers", "versioning", "versioning", "3"),
];

pub fn modules(version: Version) -> impl Iterator<Item = &'static Module> {
    MODULES.iter().filter(move |module| module.versions.as_bytes().contains(&(b'0' + version.major())))
}

/// Returns the prefixes and the namespaces that are no modules.
pub fn basics(version: Version) -> [(&'static str, &'static str); 5] {
    let core = match version {
        Version::One => "http://www.opengis.net/citygml/1.0",
        Version::Two => "http://www.opengis.net/citygml/2.0",
        Version::Three => "http://www.opengis.net/citygml/3.0",
    };
    let (gml, xal) = match version {
        Version::Three => ("http://www.opengis.net/gml/3.2", "urn:oasis:names:tc:ciq:xal:3"),
        _ => ("http://www.opengis.net/gml", "urn:oasis:names:tc:ciq:xsdschema:xAL:2.0"),
    };
    [("core", core), ("gml", gml), ("xlink", XLINK), ("xsi", XSI), ("xAL", xal)]
}

/// Returns the prefix of one of a version's namespaces, or `None` for any other.
pub fn prefix_of(namespace: &str, version: Version) -> Option<&'static str> {
    let basic = basics(version).into_iter().find(|&(_, known)| known == namespace);
    basic.map(|(prefix, _)| prefix).or_else(|| {
        let (name, number) = namespace.strip_prefix("http://www.opengis.net/citygml/")?.split_once('/')?;
        Some(modules(version).find(|module| module.name == name && number == version.name())?.prefix)
    })
}

/// Whether the root of an export declares a prefix.
pub fn is_declared(prefix: &str, version: Version) -> bool {
    prefix == "xml"
        || basics(version).iter().any(|&(known, _)| known == prefix)
        || modules(version).any(|module| module.prefix == prefix)
}

/// Whether a prefix has a fixed meaning in any version, so that an extension cannot have it.
pub fn is_reserved(prefix: &str) -> bool {
    ["lod3", "xmlns"].contains(&prefix)
        || [Version::Two, Version::Three].iter().any(|&version| is_declared(prefix, version))
}

/// Returns the version that a namespace belongs to.
pub fn version_of(namespace: &str) -> Option<Version> {
    let number = namespace.split_once("/citygml/")?.1.rsplit('/').next()?;
    Version::ALL.into_iter().find(|version| version.name() == number)
}
