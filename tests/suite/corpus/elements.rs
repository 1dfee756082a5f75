//! The elements of real buildings and bridges.

use lod3::convert::{ElementOptions, ifc_elements};

use crate::support::corpus::{file, files};
use crate::support::elements::in_project;

#[test]
#[ignore = "needs the files of LOD3_CORPUS"]
fn the_counts_are_those_of_zhu_et_al() {
    let house = [("Beam", 4), ("Door", 5), ("Member", 42), ("Railing", 2), ("Slab", 4), ("Stair", 1)];
    let institute = [("Column", 2), ("Door", 77), ("Railing", 12), ("Slab", 26), ("Stair", 4)];
    for (name, counts) in [
        ("buildings/fzk-haus.ifc.xz", [&house[..], &[("Wall", 13), ("Window", 11)]].concat()),
        ("buildings/kit-institute.ifc.xz", [&institute[..], &[("Wall", 121), ("Window", 206)]].concat()),
    ] {
        let bytes = file(name);
        let rows = in_project(&bytes);
        assert!(rows.iter().all(|row| !row.polygons.is_empty() && row.problem.is_none() && row.storey.is_some()));
        for &(class, count) in &counts {
            let found = rows.iter().filter(|row| row.class.starts_with(&format!("Ifc{class}"))).count();
            assert_eq!(found, count, "{class} in {name}");
        }
    }
}

#[test]
#[ignore = "needs the files of LOD3_CORPUS"]
fn every_bridge_converts_whole_and_the_same_on_any_number_of_threads() {
    for (name, bytes) in files("shapes", "bridge-") {
        let [one, three] = [1, 3]
            .map(|threads| lod3::on_threads(threads, || ifc_elements(&bytes, &ElementOptions::default())).unwrap());
        assert!(one == three, "{name} depends on the number of threads");
        assert!(one.rows.iter().any(|row| !row.polygons.is_empty()), "{name}");
        for row in &one.rows {
            assert!(
                row.problem.as_ref().is_none_or(|problem| problem.contains("no shape")),
                "{name}: {:?}",
                row.problem
            );
        }
    }
}
