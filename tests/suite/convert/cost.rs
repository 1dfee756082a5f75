//! What is large or crowded converts, and what would pass the limit on memory is coarsened with a warning.

use lod3::convert::{Options, Stopwatch, ifc_to_lod3};

use crate::support::builder::{House, Ifc, Setting, Shape, block, dome};
use crate::support::converted::{Converted, assert_near, convert};

fn within_memory(ifc: &Ifc, megabytes: usize) -> Converted {
    let options = Options { memory_limit: megabytes << 20, ..Options::default() };
    let model = lod3::on_threads(2, || ifc_to_lod3(ifc.text().as_bytes(), &options, &Stopwatch::default())).unwrap();
    assert_eq!(model.validate(), []);
    Converted(model)
}

fn hall([length, width, height]: [f64; 3]) -> Ifc {
    let mut ifc = Ifc::new(Setting::PLAIN);
    ifc.add("IfcSlab.BASESLAB", block([0., 0., -0.5], [length, width, 0.]));
    ifc.add("IfcSlab.ROOF", block([0., 0., height], [length, width, height + 0.5]));
    for [x, y, east, north] in [
        [0., 0., length, 0.5],
        [0., width - 0.5, length, width],
        [0., 0., 0.5, width],
        [length - 0.5, 0., length, width],
    ] {
        ifc.add("IfcWall", block([x, y, 0.], [east, north, height]));
    }
    ifc
}

/// Bars between the points of a wavy grid, each of which looks its own way.
fn add_lattice(ifc: &mut Ifc, height: f64) {
    let node = |column: u32, row: u32| {
        let [x, y] = [column, row].map(|step| 2.0 * f64::from(step));
        [
            x + 0.4 * (0.37 * y + 0.11 * x).sin(),
            y + 0.4 * (0.23 * x - 0.13 * y).sin(),
            height + (0.21 * x + 0.05 * y).sin() + (0.17 * y).cos(),
        ]
    };
    for (column, row) in (0..18).flat_map(|column| (0..18).map(move |row| (column, row))) {
        for to in [node(column + 1, row), node(column, row + 1)] {
            let (from, [x, y, z]) = (node(column, row), [0, 1, 2].map(|axis| to[axis] - node(column, row)[axis]));
            let bar = ifc.nested(&format!(
                "IFCEXTRUDEDAREASOLID({{IFCRECTANGLEPROFILEDEF(.AREA.,$,$,0.1,0.1)}},{{IFCAXIS2PLACEMENT3D(<{} {} {}>,[{x} {y} {z}],[0 0 1])}},[0 0 1],{:.6})",
                from[0], from[1], from[2], x.hypot(y).hypot(z)
            ));
            ifc.add("IfcBeam", Shape::Item(bar));
        }
    }
}

#[test]
fn a_vast_hall_with_a_mast_keeps_the_finest_voxels_in_little_memory() {
    let mut ifc = hall([900., 700., 30.]);
    ifc.add("IfcWall", block([100., 100., 30.5], [104., 104., 330.5]));
    let result = within_memory(&ifc, 100);
    assert_near(result.volume(), 900.0 * 700.0 * 31.0 + 16.0 * 300.0, 0.01);
    assert_eq!(result.warnings(), [""; 0]);
}

#[test]
fn a_lattice_alone_is_the_installations_of_a_building_without_a_shell() {
    let mut ifc = Ifc::new(Setting::PLAIN);
    add_lattice(&mut ifc, 6.0);
    let result = convert(&ifc);
    assert_eq!((result.0.volume(None), result.quality()), (None, "doubtful"));
    assert!(result.warnings().contains(&result.finding("no_shell")["message"].as_str().unwrap()));
    assert_eq!((result.objects("Building").len(), result.objects("BuildingInstallation").is_empty()), (1, false));
}

#[test]
fn a_lattice_over_a_house_leaves_its_shell_as_it_is() {
    let mut ifc = House::new(Setting::PLAIN).ifc;
    add_lattice(&mut ifc, 5.8);
    let result = convert(&ifc);
    result.assert_volume(House::VOLUME);
    assert_eq!(result.labels(), convert(&House::new(Setting::PLAIN).ifc).labels());
}

#[test]
fn near_the_limit_on_memory_curves_get_coarser_and_then_the_shell() {
    let (ifc, volume) = (dome(8.0), convert(&dome(8.0)).volume());
    let coarser = within_memory(&ifc, 40);
    assert_eq!((coarser.codes(), coarser.quality()), (vec!["coarse_curves"], "good"));
    assert!(coarser.warnings()[0].contains("to within 0.012 m"), "{:?}", coarser.warnings());
    assert_near(coarser.volume(), volume, 0.01 * volume);

    let cubes = within_memory(&ifc, 1);
    assert_eq!(cubes.quality(), "coarse");
    assert!(cubes.codes().contains(&"enlarged_voxels"), "{:?}", cubes.codes());
    assert!(cubes.finding("coarse_shell")["message"].as_str().unwrap().contains("limit on memory"));
    assert_near(cubes.volume(), volume, 0.2 * volume);
}
