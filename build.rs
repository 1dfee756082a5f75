//! Links the system's PROJ.
//!
//! Left to itself, proj-sys would compile a PROJ of its own wherever the system's is older than its
//! bindings. lod3 calls only what PROJ 8 has, and should give the answers that PostGIS gives.

fn main() {
    println!("cargo::rustc-link-lib=proj");
    println!("cargo::rerun-if-changed=build.rs");
}
