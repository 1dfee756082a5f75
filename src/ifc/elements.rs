//! The buildings and elements of a file, without their geometry.

use ifc_lite_core::{DecodedEntity, EntityDecoder, IfcType};
use rustc_hash::FxHashMap;

use super::properties::{PropertyReader, PropertySets};
use super::records::Records;
use super::relations::{DEEPEST_DECOMPOSITION, Relations};
use super::status::{self, Status};
use super::step::text_of;
use super::units::Measures;
use super::{Building, Class, Construction, File, Position, storeys};
use crate::Result;
use crate::findings::Finding;

/// A physical element, a space, or a site or a building that has a shape. Numbers refer to the lists of its [`Project`].
#[derive(Clone, Debug)]
pub struct Element {
    pub(super) id: u32,
    pub guid: String,
    pub name: Option<String>,
    /// The `LongName` of a space, which says what it is called where its name is a number.
    pub long_name: Option<String>,
    pub class: Class,
    /// The element's predefined type or, if it has none, the predefined type of its type object.
    pub predefined_type: Option<String>,
    /// The element's aggregate, which is the element that it is a part of. The field is called `whole` because
    /// that name is public. Following aggregates never leads in a circle.
    pub whole: Option<usize>,
    /// The element that has the opening which this element fills.
    pub host: Option<usize>,
    /// The element that this one stands out from, if it is a projection.
    pub projects_from: Option<usize>,
    pub building: Option<usize>,
    /// The GlobalId of the storey that holds the element.
    pub storey: Option<String>,
    pub has_representation: bool,
    /// Whether the file marks it for demolition.
    pub is_demolished: bool,
}

pub struct Project {
    pub buildings: Vec<Building>,
    pub elements: Vec<Element>,
    pub position: Position,
    pub(crate) findings: Vec<Finding>,
    pub(super) relations: Relations,
}

impl Project {
    pub fn read(file: &File) -> Result<Self> {
        let relations = Relations::read(file)?;
        let is_physical = |record: &DecodedEntity| {
            !["IfcFeatureElementSubtraction", "IfcVirtualElement"]
                .iter()
                .any(|name| Class(record.ifc_type.clone()).is(name))
        };
        let mut buildings = file.records("IfcFacility")?;
        buildings.retain(|facility| Construction::of(facility).is_some());
        let mut records: Vec<_> = file.records("IfcElement")?.into_iter().filter(is_physical).collect();
        records.extend(file.records("IfcProxy")?.into_iter().chain(file.records("IfcSpace")?));
        records.extend(products_of_unknown_class(file, &relations));
        let places = file.records("IfcSite")?.into_iter().chain(file.records("IfcBuilding")?);
        records.extend(places.filter(|place| place.get_ref(6).is_some()));
        // Programs renumber records on every export; the result should not depend on it.
        for list in [&mut buildings, &mut records] {
            list.sort_by(|a, b| a.get_string(0).cmp(&b.get_string(0)));
        }
        let numbers = |records: &[DecodedEntity]| {
            records.iter().map(|record| record.id).zip(0..).collect::<FxHashMap<u32, usize>>()
        };
        let (building_number, element_number) = (numbers(&buildings), numbers(&records));

        let storey_guids: FxHashMap<u32, String> = (file.records("IfcBuildingStorey")?.iter())
            .filter_map(|storey| Some((storey.id, text_of(storey.get(0)?)?)))
            .collect();
        let (statuses, mut decoder) = (status::read(file, &records)?, file.decoder());
        let element = |record: &DecodedEntity| {
            let Relations { aggregate_of, host_of, base_of, .. } = &relations;
            let owners = || relations.owners(record.id);
            let number = |related: Option<&u32>| element_number.get(related?).copied();
            let is_space = Class(record.ifc_type.clone()).is("IfcSpace");
            let is_in_circle = owners().count() >= DEEPEST_DECOMPOSITION;
            let status = statuses.get(&record.id).copied();
            Element {
                id: record.id,
                guid: record.get(0).and_then(text_of).unwrap_or_else(|| format!("#{}", record.id)),
                name: record.get(2).and_then(text_of),
                long_name: if is_space { record.get(7).and_then(text_of) } else { None },
                class: Class(record.ifc_type.clone()),
                predefined_type: match status {
                    Some(Status::Provision) if Class(record.ifc_type.clone()).is("IfcBuildingElementProxy") => {
                        Some("PROVISIONFORVOID".to_owned())
                    }
                    _ => predefined_type(record, &relations, &mut decoder),
                },
                whole: if is_in_circle { None } else { number(aggregate_of.get(&record.id)) },
                host: number(host_of.get(&record.id)),
                projects_from: number(base_of.get(&record.id)),
                building: owners().find_map(|id| building_number.get(&id).copied()),
                storey: owners().find_map(|id| storey_guids.get(&id).cloned()),
                has_representation: record.get_ref(6).is_some(),
                is_demolished: status == Some(Status::Demolished),
            }
        };
        let elements = records.iter().map(element).collect();

        let mut storeys = storeys::read(file, &relations)?;
        let owners = ["IfcProject", "IfcSite", "IfcFacility"].iter().flat_map(|class| file.ids(class)).collect();
        let (properties, measures) = (PropertySets::read(file, &owners)?, Measures::read(file));
        let mut reader = PropertyReader::new(file, &measures);
        let building = |record: &DecodedEntity| {
            let storeys = storeys.remove(&record.id).unwrap_or_default();
            Building::read(record, relations.owners(record.id), storeys, &properties, &mut reader)
        };
        Ok(Self {
            buildings: buildings.iter().map(building).collect(),
            findings: Vec::from_iter(reader.left_out.map(PropertyReader::finding_about)),
            elements,
            position: Position::read(file, &relations, &properties)?,
            relations,
        })
    }
}

/// Returns the records of no known class that the spatial structure contains. Files in drafts of IFC4X3 have some.
fn products_of_unknown_class(file: &File, relations: &Relations) -> Vec<DecodedEntity> {
    let known = file.ids("IfcProduct");
    let mut ids: Vec<u32> =
        relations.container_of.keys().copied().filter(|id| known.binary_search(id).is_err()).collect();
    ids.sort_unstable();
    let mut records = Records::new(file);
    ids.into_iter()
        .filter_map(|id| records.get(id))
        .filter(|record| matches!(record.ifc_type, IfcType::Unknown(_)))
        .collect()
}

fn predefined_type(record: &DecodedEntity, relations: &Relations, decoder: &mut EntityDecoder) -> Option<String> {
    // The index and even the name of this attribute differ between classes and releases, but it is always the
    // first enumeration from the ninth attribute on. A space has its composition type before it.
    let stated = |record: &DecodedEntity, first: usize| {
        let value = record.attributes.iter().skip(first).find_map(|value| value.as_enum())?.to_ascii_uppercase();
        if value == "NOTDEFINED" { None } else { Some(value) }
    };
    let first = if Class(record.ifc_type.clone()).is("IfcSpace") { 9 } else { 8 };
    stated(record, first).or_else(|| stated(&decoder.decode_by_id(*relations.type_of.get(&record.id)?).ok()?, 9))
}
