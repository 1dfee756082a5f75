//! Writes small CityGML files.

/// A CityGML 2.0 document of some city objects.
pub fn document(system: &str, objects: &[String]) -> String {
    let modules = [
        ("", ""),
        (":bldg", "building/"),
        (":veg", "vegetation/"),
        (":gen", "generics/"),
        (":app", "appearance/"),
        (":luse", "landuse/"),
        (":dem", "relief/"),
        (":grp", "cityobjectgroup/"),
    ];
    let namespaces = modules
        .map(|(prefix, path)| format!(r#"xmlns{prefix}="http://www.opengis.net/citygml/{path}2.0""#))
        .join("\n  ");
    let members: String =
        objects.iter().map(|object| format!("<cityObjectMember>\n{object}\n</cityObjectMember>\n")).collect();
    format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<CityModel {namespaces}
  xmlns:gml="http://www.opengis.net/gml" xmlns:xlink="http://www.w3.org/1999/xlink">
<gml:boundedBy><gml:Envelope srsName="{system}" srsDimension="3"/></gml:boundedBy>
{members}</CityModel>
"#
    )
}

pub fn polygon(id: &str, ring: &[[f64; 3]]) -> String {
    let numbers: Vec<String> = ring.iter().chain(&ring[..1]).flatten().map(f64::to_string).collect();
    format!(
        r#"<gml:Polygon gml:id="{id}"><gml:exterior><gml:LinearRing><gml:posList>{}</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon>"#,
        numbers.join(" ")
    )
}

pub fn multisurface(surface: &str) -> String {
    format!("<gml:MultiSurface><gml:surfaceMember>{surface}</gml:surfaceMember></gml:MultiSurface>")
}

/// A building that is a box at LoD2. Its solid links to its surfaces, and its ground is written upside down.
pub fn block(id: &str, [west, south, low]: [f64; 3], [east, north, high]: [f64; 3]) -> String {
    let plan = [[west, south], [east, south], [east, north], [west, north]];
    let level = |z| plan.map(|[x, y]| [x, y, z]);
    let (bottom, top) = (level(low), level(high));
    let walls = (0..4).map(|side| ("Wall", [bottom[side], bottom[(side + 1) % 4], top[(side + 1) % 4], top[side]]));
    let (mut links, mut surfaces) = (String::new(), String::new());
    for (number, (label, ring)) in [("Ground", bottom), ("Roof", top)].into_iter().chain(walls).enumerate() {
        let id = format!("{id}-{number}");
        let mut surface = polygon(&id, &ring);
        if label == "Ground" {
            surface = format!(
                r#"<gml:OrientableSurface gml:id="{id}-down" orientation="-"><gml:baseSurface>{surface}</gml:baseSurface></gml:OrientableSurface>"#
            );
        }
        links +=
            &format!(r##"<gml:surfaceMember xlink:href="#{id}{}"/>"##, if label == "Ground" { "-down" } else { "" });
        surfaces += &format!(
            "<bldg:boundedBy><bldg:{label}Surface><bldg:lod2MultiSurface>{}</bldg:lod2MultiSurface></bldg:{label}Surface></bldg:boundedBy>\n",
            multisurface(&surface)
        );
    }
    format!(
        r#"<bldg:Building gml:id="{id}"><gml:name>Müller &amp; Søn</gml:name>
<gen:intAttribute name="flats"><gen:value>4</gen:value></gen:intAttribute>
<bldg:storeysAboveGround>2</bldg:storeysAboveGround>
<bldg:lod2Solid><gml:Solid><gml:exterior><gml:CompositeSurface>{links}</gml:CompositeSurface></gml:exterior></gml:Solid></bldg:lod2Solid>
{surfaces}</bldg:Building>"#
    )
}

/// A tree of an implicit shape, scaled to its height. Tree 0 holds the shape, and the others link to it.
pub fn tree(number: usize, [x, y, z]: [f64; 3], height: f64) -> String {
    let crown = multisurface(&polygon("leaf", &[[-1., 0., 0.], [1., 0., 0.], [0., 0., 1.]])).replacen(
        '>',
        r#" gml:id="crown">"#,
        1,
    );
    let shape = if number == 0 {
        format!("<relativeGMLGeometry>{crown}</relativeGMLGeometry>")
    } else {
        r##"<relativeGMLGeometry xlink:href="#crown"/>"##.to_owned()
    };
    format!(
        r#"<veg:SolitaryVegetationObject gml:id="tree-{number}"><veg:species>Tilia</veg:species>
<veg:lod2ImplicitRepresentation><ImplicitGeometry><transformationMatrix>1 0 0 0 0 1 0 0 0 0 {height} 0 0 0 0 1</transformationMatrix>
{shape}<referencePoint><gml:Point><gml:pos>{x} {y} {z}</gml:pos></gml:Point></referencePoint>
</ImplicitGeometry></veg:lod2ImplicitRepresentation></veg:SolitaryVegetationObject>"#
    )
}

/// A block where the sample house stands, its neighbour, two trees and a lawn.
pub fn street() -> String {
    let lawn = multisurface(&polygon(
        "grass",
        &[[155_000., 462_980., 0.], [155_030., 462_980., 0.], [155_030., 462_990., 0.]],
    ));
    let objects = [
        block("first", [155_000., 463_000., 0.], [155_010., 463_008., 5.]),
        block("second", [155_020., 463_000., 0.], [155_030., 463_010., 6.]),
        tree(0, [155_005., 462_995., 0.], 8.),
        tree(1, [155_025., 462_995., 0.], 12.),
        format!(r#"<luse:LandUse gml:id="lawn"><luse:lod1MultiSurface>{lawn}</luse:lod1MultiSurface></luse:LandUse>"#),
    ];
    document("urn:ogc:def:crs:EPSG::28992", &objects)
}
