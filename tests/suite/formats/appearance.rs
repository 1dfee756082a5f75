//! Materials and textures in each format, and what else a conversion says of its surfaces.

use lod3::model::{CityModel, Material};
use serde_json::{Value, json};

use crate::support::builder::register::register;
use crate::support::builder::{House, Setting, Shape, block, furnished_house, sample_house};
use crate::support::converted::{Converted, convert, convert_with, read};
use crate::support::round_trips::{exporter, stored, streamed, written};

const TILES: Material = Material { name: "tiles", colour: [0.8, 0.1, 0.0, 0.75] };

/// Returns the heights of the corners of the textured wall, each with its texture coordinates.
fn textured_corners(model: &CityModel) -> Vec<(f64, Value)> {
    let geometry = &model.objects.iter().find(|object| object.id == "Gebäude").unwrap().geometries[0];
    let (theme, textures) = geometry.textures().remove(0);
    let (face, rings) = geometry.faces().zip(textures).find(|(_, rings)| !rings[0].is_empty()).unwrap();
    assert_eq!(
        (theme, &model.appearance_item("textures", rings[0][0])["image"]),
        ("summer", &json!("images/brick.png"))
    );
    let coordinates = rings[0][1..].iter().map(|&number| model.appearance_item("vertices-texture", number).clone());
    model.polygon(face).points().map(|point| (point.z + model.origin().z).round()).zip(coordinates).collect()
}

#[test]
fn materials_and_textures_cross_between_citygml_and_cityjson() {
    let model = read(register().as_bytes(), &json!({})).unwrap();
    let mut plain = model.clone();
    plain.objects.iter_mut().for_each(|object| object.markup = None);
    let mut files = vec![register(), streamed(&stored(&plain), "cityjsonseq", &json!({})).0];
    files.extend(
        ["1.0", "2.0", "3.0"].map(|version| streamed(&stored(&plain), "citygml", &json!({"version": version})).0),
    );
    for file in files {
        let back = read(file.as_bytes(), &json!({})).unwrap();
        let expected = [(0.0, [0.0, 0.0]), (0.0, [2.0, 0.0]), (5.0, [2.0, 1.0]), (5.0, [0.0, 1.0])];
        assert_eq!(textured_corners(&back), expected.map(|(height, pair)| (height, json!(pair))));
        assert_eq!(back.templates.geometries.len(), 1);
        assert_eq!(back.materials_of(&back.templates.geometries[0]), [Some(TILES)]);
        let solid = &back.objects.iter().find(|object| object.id == "second").unwrap().geometries[0];
        assert_eq!(back.materials_of(solid), [None, Some(TILES), None, None, None, None]);
    }
}

fn coloured_house() -> Converted {
    let mut ifc = House::new(Setting::default()).ifc;
    let post = ifc.add("IFCCOLUMN", Shape::Transparent(Box::new(block([-0.3, 1.0, 0.0], [0.0, 1.3, 2.0]))));
    let text = ifc.text();
    let walls: Vec<&str> = text.lines().filter_map(|line| Some(line.split_once("=IFCWALL")?.0)).collect();
    let colour = ifc.record("IFCCOLOURRGB($,0.5,0.25,0.)".to_owned());
    let shading = ifc.record(format!("IFCSURFACESTYLESHADING({colour},$)"));
    let style = ifc.record(format!("IFCSURFACESTYLE('Red brick',.BOTH.,({shading}))"));
    let item = ifc.record(format!("IFCSTYLEDITEM($,({style}),$)"));
    let representation = ifc.record(format!("IFCSTYLEDREPRESENTATION($,$,$,({item}))"));
    let [clinker, wool] = ["Clinker", "Wool"].map(|name| ifc.record(format!("IFCMATERIAL('{name}',$,$)")));
    ifc.record(format!("IFCMATERIALDEFINITIONREPRESENTATION($,$,({representation}),{clinker})"));
    let layers = [clinker, wool].map(|material| ifc.record(format!("IFCMATERIALLAYER({material},0.1,$,$,$,$,$)")));
    let set = ifc.record(format!("IFCMATERIALLAYERSET(({}),$,$)", layers.join(",")));
    ifc.rooted("IFCRELASSOCIATESMATERIAL", &format!("$,$,({}),{set}", walls.join(",")));
    let system = ifc.record("IFCCLASSIFICATION($,$,$,'NL-SfB',$,$,$)".to_owned());
    let code = ifc.record(format!("IFCCLASSIFICATIONREFERENCE($,'28.1','Columns',{system},$,$)"));
    ifc.rooted("IFCRELASSOCIATESCLASSIFICATION", &format!("$,$,({post}),{code}"));
    let building = ifc.building.clone();
    ifc.add_property(&building, "Pset_BuildingCommon", "YearOfConstruction", "1998");
    convert(&ifc)
}

#[test]
fn the_colours_materials_and_classifications_of_ifc_reach_each_format() {
    let house = coloured_house();
    let brick = Material { name: "Red brick", colour: [0.5, 0.25, 0.0, 1.0] };
    let citygml = written(&house.0, "citygml", &json!({})).0;
    for model in [&house, &Converted(read(citygml.as_bytes(), &json!({})).unwrap())] {
        let shell = &model.objects("Building")[0].geometries[0];
        for (face, material) in shell.faces().zip(model.0.materials_of(shell)) {
            let surface = shell.surface_of(face).unwrap();
            if surface.members.get("ifc_class").is_some_and(|class| class == "IfcWall") && material.is_some() {
                assert_eq!((material, &surface.members["ifc_material"]), (Some(brick), &json!("Clinker; Wool")));
            }
        }
        assert!(model.0.materials_of(shell).iter().filter(|&&material| material == Some(brick)).count() >= 4);
        let post = model.installations("column")[0];
        assert_eq!(post.attributes()["ifc_classification"], "NL-SfB: 28.1");
        assert_eq!(model.0.materials_of(&post.geometries[0])[0].unwrap().colour, [0.6, 0.8, 1.0, 1.0 - 0.7]);
    }
    assert!(
        citygml.contains("<bldg:yearOfConstruction>1998<")
            && citygml.contains(r#"codeSpace="urn:lod3:function">column<"#)
    );

    let ifc = written(&house.0, "ifc", &json!({})).0;
    assert!(ifc.contains("IFCCOLOURRGB($,0.5,0.25,0.") && ifc.contains("IFCSURFACESTYLE('Red brick'"), "{ifc}");
    let [by_label, by_material] = ["label", "material"].map(|colour| {
        let mut file = Vec::new();
        exporter("glb", &json!({"colour": colour})).write(&house.0, &mut file).unwrap();
        file
    });
    assert!(!String::from_utf8_lossy(&by_label).contains("Red brick"));
    assert!(
        String::from_utf8_lossy(&by_material)
            .contains(r#""Red brick","pbrMetallicRoughness":{"baseColorFactor":[0.218,0.047,0.0,1.0]"#)
    );
}

#[test]
fn a_facade_is_one_wall_surface_in_citygml_and_its_rows_stay_planar() {
    let house = convert(&sample_house()).0;
    let citygml = written(&house, "citygml", &json!({})).0;
    assert_eq!(citygml.matches("<bldg:WallSurface ").count(), 4);
    let [before, after] = [house, read(citygml.as_bytes(), &json!({})).unwrap()].map(Converted);
    assert!(before.surfaces("WallSurface").len() > 20);
    for row in after.surfaces("WallSurface") {
        let total: lod3::geometry::Vector = row.polygons.iter().map(|polygon| polygon.area_vector()).sum();
        assert!((total.norm() - row.area()).abs() < 1e-6);
    }
    assert!(after.surfaces("Window").iter().all(|window| window.parent.is_some()));
}

#[test]
fn a_door_names_the_ids_that_its_rooms_have_in_the_export() {
    let house = convert_with(&furnished_house(), &json!({"rooms": true})).0;
    let twice = CityModel::collect(&[house.clone(), house]).unwrap();
    let back = read(written(&twice, "citygml", &json!({})).0.as_bytes(), &json!({})).unwrap();
    let mut doors = 0;
    for room in back.objects.iter().filter(|object| object.kind == "BuildingRoom") {
        for door in room.geometries[0].surfaces.iter().flatten().filter(|surface| surface.kind == "Door") {
            let beyond = &door.members["leads_to"];
            assert_eq!(door.members["leads_from"], room.id);
            assert!(beyond == "outdoors" || back.objects.iter().any(|other| *beyond == other.id), "{beyond}");
            doors += 1;
        }
    }
    assert!(doors >= 2);
}
