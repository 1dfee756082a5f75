//! Reads what elements are made of, how they look and how they are classified.
//!
//! An element has one style: that of the first of its body's items that has any, or else that of the first of its
//! materials. A window takes its most transparent style instead, because it becomes a single pane. What an element does not
//! state comes from its type, and then from its aggregate.
//!
//! None of this changes a shape, so a record that cannot be read is passed over.

use ifc_lite_core::DecodedEntity;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::records::Records;
use super::relations::references;
use super::step::text_of;
use super::{Class, File, Project};

/// The number of elements that share one reader.
const BATCH: usize = 256;
/// The most records that are followed from one element or style. Records may refer to one another in a circle.
const MOST_RECORDS: usize = 64;

/// The finish of each element and each building that has one, by its GlobalId.
pub type Finishes = FxHashMap<String, Finish>;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Finish {
    pub style: Option<Style>,
    /// The names of the materials, in the order of their layers.
    pub materials: Vec<String>,
    /// The code of each classification, after the name of its system if it has one.
    pub classifications: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Style {
    pub name: String,
    /// Red, green, blue and transparency, from zero to one.
    pub colour: [f64; 4],
}

/// The records that are attached to others, by the id of those others.
struct Attachments {
    /// The styled items of representation items, and the representations of materials.
    styles: FxHashMap<u32, Vec<u32>>,
    materials: FxHashMap<u32, Vec<u32>>,
    classifications: FxHashMap<u32, Vec<u32>>,
    mapped_items: Vec<u32>,
}

/// A reader that remembers the styles that it has read.
struct Reader<'a> {
    records: Records<'a>,
    attachments: &'a Attachments,
    styles: FxHashMap<u32, Option<Style>>,
}

/// Reads the finishes of some elements, which are numbers in the project's list, and of all buildings.
pub fn finishes(file: &File, project: &Project, elements: &[usize]) -> Finishes {
    let attachments = Attachments::read(file);
    if [&attachments.styles, &attachments.materials, &attachments.classifications].iter().all(|all| all.is_empty()) {
        return Finishes::default();
    }
    let mut ids = file.ids("IfcFacility");
    let mut elements: Vec<usize> =
        elements.iter().flat_map(|&element| [Some(element), project.elements[element].whole]).flatten().collect();
    elements.sort_unstable();
    elements.dedup();
    ids.extend(elements.into_iter().map(|element| project.elements[element].id));
    let read_all = |batch: &[u32]| {
        let mut reader =
            Reader { records: Records::new(file), attachments: &attachments, styles: FxHashMap::default() };
        batch.iter().filter_map(|&id| reader.finish(id, project)).collect::<Vec<_>>()
    };
    ids.par_chunks(BATCH).flat_map_iter(read_all).collect::<Vec<_>>().into_iter().collect()
}

impl Attachments {
    fn read(file: &File) -> Self {
        // `attached` is the attribute that names what is attached, or `None` if that is the record itself.
        let read = |class: &str, owners: usize, attached: Option<usize>, into: &mut FxHashMap<u32, Vec<u32>>| {
            let pairs_of = |batch: &[u32]| {
                let (mut records, mut pairs) = (Records::new(file), Vec::new());
                for record in batch.iter().filter_map(|&id| records.get(id)) {
                    let Some(id) = attached.map_or(Some(record.id), |attribute| record.get_ref(attribute)) else {
                        continue;
                    };
                    pairs.extend(linked(&record, owners).into_iter().map(|owner| (owner, id)));
                }
                pairs
            };
            for (owner, id) in file.ids(class).par_chunks(BATCH).flat_map_iter(pairs_of).collect::<Vec<_>>() {
                into.entry(owner).or_default().push(id);
            }
        };
        let [mut styles, mut materials, mut classifications] = Default::default();
        read("IfcStyledItem", 0, None, &mut styles);
        read("IfcIndexedColourMap", 0, None, &mut styles);
        read("IfcMaterialDefinitionRepresentation", 3, None, &mut styles);
        read("IfcRelAssociatesMaterial", 4, Some(5), &mut materials);
        read("IfcRelAssociatesClassification", 4, Some(5), &mut classifications);
        Self { styles, materials, classifications, mapped_items: file.ids("IfcMappedItem") }
    }
}

impl Reader<'_> {
    fn finish(&mut self, id: u32, project: &Project) -> Option<(String, Finish)> {
        let (product, relations) = (self.records.get(id)?, &project.relations);
        // An aggregate that a storey contains is an element, and not a place.
        let aggregate =
            relations.aggregate_of.get(&id).filter(|aggregate| relations.container_of.contains_key(aggregate));
        let sources = [Some(&id), relations.type_of.get(&id), aggregate];
        let attached = |all: &FxHashMap<u32, Vec<u32>>| {
            sources.iter().find_map(|source| all.get((*source)?)).cloned().unwrap_or_default()
        };

        let materials = self.reachable(attached(&self.attachments.materials), "IfcMaterial");
        let mut names: Vec<String> = Vec::new();
        for name in materials.iter().filter_map(|material| text_of(material.get(0)?)) {
            if !names.contains(&name) {
                names.push(name);
            }
        }
        let mut classifications: Vec<String> =
            attached(&self.attachments.classifications).into_iter().filter_map(|id| self.classification(id)).collect();
        classifications.sort_unstable();
        classifications.dedup();

        let mut styles: Vec<Style> = self.items(&product).into_iter().filter_map(|item| self.style_of(item)).collect();
        if styles.is_empty() {
            styles.extend(materials.iter().filter_map(|material| self.style_of(material.id)));
        }
        if Class(product.ifc_type.clone()).is("IfcWindow") {
            styles.sort_by(|a, b| b.colour[3].total_cmp(&a.colour[3]));
        }
        let finish = Finish { style: styles.into_iter().next(), materials: names, classifications };
        if finish == Finish::default() { None } else { Some((text_of(product.get(0)?)?, finish)) }
    }

    /// Returns the items of a product's body. A mapped item comes after those that it maps, whose styles override its style.
    fn items(&mut self, product: &DecodedEntity) -> Vec<u32> {
        let representations = self.records.follow(product, 6).map(|shape| linked(&shape, 2)).unwrap_or_default();
        let is_body = |shape: &DecodedEntity| {
            shape.get_string(1).is_none_or(|name| name.starts_with("Body") || name == "Facetation")
        };
        let body = representations.into_iter().filter_map(|id| self.records.get(id)).find(is_body);
        let mut pending: Vec<u32> = body.map(|body| linked(&body, 3)).unwrap_or_default();
        let (mut plain, mut mapped) = (Vec::new(), Vec::new());
        pending.reverse();
        while plain.len() + mapped.len() < MOST_RECORDS
            && let Some(item) = pending.pop()
        {
            if self.attachments.mapped_items.binary_search(&item).is_err() {
                plain.push(item);
                continue;
            }
            mapped.push(item);
            let map = self.records.get(item).and_then(|item| self.records.follow(&item, 0));
            let shape = map.and_then(|map| self.records.follow(&map, 1));
            pending.extend(shape.map(|shape| linked(&shape, 3)).unwrap_or_default().into_iter().rev());
        }
        plain.extend(mapped.into_iter().rev());
        plain
    }

    /// Returns the style of a representation item or a material.
    fn style_of(&mut self, owner: u32) -> Option<Style> {
        let attached = *self.attachments.styles.get(&owner)?.first()?;
        if !self.styles.contains_key(&attached) {
            let style = self.read_style(attached);
            self.styles.insert(attached, style);
        }
        self.styles.get(&attached)?.clone()
    }

    fn read_style(&mut self, attached: u32) -> Option<Style> {
        let record = self.records.get(attached)?;
        let class = Class(record.ifc_type.clone());
        let (name, parts, transparency) = if class.is("IfcIndexedColourMap") {
            let index = record.get_list(3)?.first()?.as_float()? as usize;
            let colours = self.records.follow(&record, 2)?;
            let parts = colours.get_list(0)?.get(index.checked_sub(1)?)?.as_list()?.to_vec();
            (None, parts, record.get_float(1).map(|opacity| 1.0 - opacity))
        } else {
            let starts = linked(&record, if class.is("IfcStyledItem") { 1 } else { 2 });
            let style = self.reachable(starts, "IfcSurfaceStyle").into_iter().next()?;
            let shading = self.reachable(linked(&style, 2), "IfcSurfaceStyleShading").into_iter().next()?;
            let parts = self.records.follow(&shading, 0)?.attributes.get(1..)?.to_vec();
            (style.get(0).and_then(text_of), parts, shading.get_float(1))
        };
        let part = |place: usize| parts.get(place)?.as_float();
        let colour = [part(0)?, part(1)?, part(2)?, transparency.unwrap_or(0.0)].map(|share| share.clamp(0.0, 1.0));
        Some(Style { name: name.unwrap_or_else(|| "material".to_owned()), colour })
    }

    fn classification(&mut self, id: u32) -> Option<String> {
        let reference = self.records.get(id)?;
        if !Class(reference.ifc_type.clone()).is("IfcClassificationReference") {
            return None;
        }
        let code = [1, 2].into_iter().find_map(|attribute| text_of(reference.get(attribute)?))?;
        let systems = self.reachable(linked(&reference, 3), "IfcClassification");
        Some(match systems.first().and_then(|system| text_of(system.get(3)?)) {
            Some(system) => format!("{system}: {code}"),
            None => code,
        })
    }

    /// Returns the records of a class that some records are or lead to, in the order in which they are listed.
    fn reachable(&mut self, mut pending: Vec<u32>, wanted: &str) -> Vec<DecodedEntity> {
        let mut found = Vec::new();
        pending.reverse();
        for _ in 0..MOST_RECORDS {
            let Some(id) = pending.pop() else { break };
            let Some(record) = self.records.get(id) else { continue };
            let class = Class(record.ifc_type.clone());
            if class.is(wanted) {
                found.push(record);
            } else if !["IfcProfileDef", "IfcRepresentationContext"].iter().any(|geometry| class.is(geometry)) {
                pending.extend(record.attributes.iter().flat_map(references).rev());
            }
        }
        found
    }
}

fn linked(record: &DecodedEntity, attribute: usize) -> Vec<u32> {
    record.get(attribute).map(references).unwrap_or_default()
}
