//! Reads the name, address, storeys and properties of each building, bridge or tunnel.

use ifc_lite_core::{DecodedEntity, IfcType};
use serde_json::{Map, Value};

use super::Storey;
use super::addresses;
use super::properties::{PropertyReader, PropertySets};
use super::step::text_of;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Construction {
    #[default]
    Building,
    Bridge,
    Tunnel,
}

impl Construction {
    /// Returns the type's name in CityJSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Building => "Building",
            Self::Bridge => "Bridge",
            Self::Tunnel => "Tunnel",
        }
    }

    /// Returns the kind of a facility. IFC has no class for tunnels, so a tunnel is a plain facility with that
    /// `ObjectType`.
    pub(super) fn of(facility: &DecodedEntity) -> Option<Self> {
        let is_tunnel = || facility.get_string(4).is_some_and(|kind| kind.eq_ignore_ascii_case("tunnel"));
        match facility.ifc_type {
            IfcType::IfcBuilding => Some(Self::Building),
            IfcType::IfcBridge => Some(Self::Bridge),
            _ => is_tunnel().then_some(Self::Tunnel),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Building {
    pub kind: Construction,
    pub guid: Option<String>,
    pub name: Option<String>,
    /// The building's address or, if it has none, the address of its site. The members have the names that
    /// CityJSON suggests.
    pub address: Option<Map<String, Value>>,
    /// The storeys, from the lowest up.
    pub storeys: Vec<Storey>,
    pub property_sets: Map<String, Value>,
}

impl Building {
    /// Returns the height of the ground floor in the project. The ground floor is the storey whose elevation is
    /// nearest to zero.
    pub fn ground_floor(&self) -> Option<f64> {
        self.storeys.iter().min_by(|a, b| a.elevation.abs().total_cmp(&b.elevation.abs())).map(|storey| storey.floor)
    }

    /// Reads a building. `owners` are its id and those of the records that hold it, the nearest first.
    pub(super) fn read(
        record: &DecodedEntity,
        mut owners: impl Iterator<Item = u32>,
        storeys: Vec<Storey>,
        properties: &PropertySets,
        reader: &mut PropertyReader,
    ) -> Self {
        Self {
            kind: Construction::of(record).unwrap_or_default(),
            guid: record.get(0).and_then(text_of),
            name: [2, 7].into_iter().find_map(|attribute| text_of(record.get(attribute)?)),
            address: owners.find_map(|owner| addresses::of(owner, properties, reader)),
            storeys,
            property_sets: reader.merged(properties.ids(record.id)),
        }
    }

    /// Fills in what this building lacks from another file's account of the same building.
    pub fn complete_from(&mut self, other: &Self) {
        self.name = self.name.take().or_else(|| other.name.clone());
        self.address = self.address.take().or_else(|| other.address.clone());
        if self.storeys.is_empty() {
            self.storeys = other.storeys.clone();
        }
        for (name, set) in &other.property_sets {
            self.property_sets.entry(name).or_insert_with(|| set.clone());
        }
    }

    /// Adds those storeys of another part of the same building that lie at new heights.
    pub(crate) fn add_storeys_of(&mut self, other: &Self) {
        /// The distance within which two parts mean the same floor, though one may count from its slab.
        const SAME_FLOOR: f64 = 0.5;
        let is_new =
            |added: &&Storey| self.storeys.iter().all(|storey| (storey.floor - added.floor).abs() > SAME_FLOOR);
        let added: Vec<Storey> = other.storeys.iter().filter(is_new).cloned().collect();
        self.storeys.extend(added);
        self.storeys.sort_by(|a, b| a.floor.total_cmp(&b.floor));
    }
}
