//! Reads the property sets that stand for a map conversion in IFC2X3, which has no entity for one.

use ifc_lite_core::{AttributeValue, DecodedEntity};

use super::{Conversion, StatedSystem, rotation_towards};
use crate::geometry::Vector;
use crate::ifc::properties::PropertySets;
use crate::ifc::records::{LARGEST_NUMBER, Records};
use crate::ifc::step::text_of;
use crate::ifc::{File, units};

/// The most conversions that are read. Each costs a search of PROJ's database.
const MOST_SETS: usize = 8;

/// The properties of one set. Their numbers are not converted, because their unit is the map's and not the project's.
#[derive(Clone, Default)]
struct Set(Vec<DecodedEntity>);

/// Returns the conversions on the project, on the sites and on the buildings, in that order.
pub(super) fn read(file: &File, properties: &PropertySets, records: &mut Records) -> Vec<Conversion> {
    let owners: Vec<u32> = ["IfcProject", "IfcSite", "IfcBuilding"].iter().flat_map(|class| file.ids(class)).collect();
    let mut find = |name: &str| {
        let sets = owners.iter().filter_map(|&owner| Some((owner, Set::named(name, properties.ids(owner), records)?)));
        sets.take(MOST_SETS).collect::<Vec<_>>()
    };
    let (conversions, systems, blank) = (find("MapConversion"), find("ProjectedCRS"), Set::default());
    let read = |(owner, numbers): &(u32, Set)| {
        let system = systems.iter().find(|(other, _)| other == owner).or(systems.first());
        conversion(numbers, system.map_or(&blank, |(_, system)| system), records)
    };
    conversions.iter().filter_map(read).collect()
}

fn conversion(numbers: &Set, system: &Set, records: &mut Records) -> Option<Conversion> {
    let unit_of_offset = || units::size_of(&records.follow(numbers.property("Eastings")?, 3)?, records);
    let names = [system.text("Name"), numbers.text("TargetCRS"), system.text("Description")];
    let parts = ["GeodeticDatum", "MapProjection", "MapZone"].map(|name| system.text(name));
    Some(Conversion {
        source: "ePSet_MapConversion",
        is_of_other_context: false,
        system: StatedSystem::new(names, parts, system.text("VerticalDatum")),
        offset: Vector::new(
            numbers.number("Eastings")?,
            numbers.number("Northings")?,
            numbers.number("OrthogonalHeight").unwrap_or(0.0),
        ),
        is_angular: false,
        map_unit: system.text("MapUnit").and_then(|name| units::length_named(&name)).or_else(unit_of_offset),
        angle_unit: None,
        turn: rotation_towards(numbers.number("XAxisAbscissa"), numbers.number("XAxisOrdinate")),
        lacks_axis: ["XAxisAbscissa", "XAxisOrdinate"].map(|name| numbers.number(name).unwrap_or(0.0)) == [0.0; 2],
        scale: numbers.number("Scale"),
        factors: Vector::from(["FactorX", "FactorY", "FactorZ"].map(|name| numbers.number(name).unwrap_or(1.0))),
    })
}

impl Set {
    /// Finds the set that has this name after `ePSet_` or `Pset_`, in any letter case.
    fn named(name: &str, ids: impl Iterator<Item = u32>, records: &mut Records) -> Option<Self> {
        let is_wanted = |set: &DecodedEntity| {
            let Some((prefix, rest)) = set.get_string(2).and_then(|name| name.split_once('_')) else { return false };
            rest.eq_ignore_ascii_case(name) && ["ePSet", "Pset"].iter().any(|known| prefix.eq_ignore_ascii_case(known))
        };
        let set = ids.filter_map(|id| records.get(id)).find(is_wanted)?;
        Some(Self(set.get_refs(4)?.into_iter().filter_map(|id| records.get(id)).collect()))
    }

    fn property(&self, name: &str) -> Option<&DecodedEntity> {
        self.0.iter().find(|property| property.get_string(0).is_some_and(|other| other.eq_ignore_ascii_case(name)))
    }

    fn text(&self, name: &str) -> Option<String> {
        match self.property(name)?.get(2)?.unwrap_typed() {
            AttributeValue::Integer(code) => Some(code.to_string()),
            other => text_of(other),
        }
    }

    /// Users type these properties in by hand, so a number may be text, and may have a decimal comma.
    fn number(&self, name: &str) -> Option<f64> {
        let typed = || self.text(name)?.trim().replace(',', ".").parse().ok();
        self.property(name)?.get_float(2).or_else(typed).filter(|value: &f64| value.abs() < LARGEST_NUMBER)
    }
}
