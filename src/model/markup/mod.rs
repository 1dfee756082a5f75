//! The XML that a feature had in its CityGML file, from which it is written again.
//!
//! The model has a place for what is queried and drawn. CityGML says much more, and its extensions may say anything.
//! So the XML is kept whole, except that its coordinates are vertices of the model. A feature can thus be split off,
//! collected and moved like any other, and nothing but `formats::citygml::markup` needs to understand the XML.

mod packed;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

pub use packed::Packed;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Markup {
    /// The major version of CityGML that the XML follows.
    pub version: u8,
    pub xml: Packed,
    /// The vertex of each position in the XML, in its order.
    pub vertices: Vec<u32>,
    /// The keys of the [`SharedMarkup`] that the XML refers to.
    pub shared: Vec<u64>,
    /// Whether the model's rings run the other way than those in the XML.
    pub is_turned: bool,
    /// Whether the feature was edited after it was read. It is then written from the model. A program that edits the
    /// fields of a feature's objects must set this.
    pub is_outdated: bool,
}

/// The XML of geometries that several features use, by a digest of each.
pub type SharedMarkup = BTreeMap<u64, Packed>;

/// The 64-bit FNV-1a hash. Unlike the standard library's, it stays the same from one release to the next.
#[derive(Clone, Copy)]
pub struct Digest(pub u64);

impl Digest {
    pub const EMPTY: Self = Self(0xcbf2_9ce4_8422_2325);

    #[must_use]
    pub fn with(self, bytes: &[u8]) -> Self {
        Self(bytes.iter().fold(self.0, |hash, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)))
    }
}
