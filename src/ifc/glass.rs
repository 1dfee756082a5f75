//! Tells glass panels from opaque ones, by their styles and materials.

use ifc_lite_core::{DecodedEntity, EntityDecoder};
use rustc_hash::{FxHashMap, FxHashSet};

use super::relations::{pairs, references};
use super::{Class, Element, File, Project};
use crate::Result;

/// The least transparency with which programs draw glass.
const TRANSPARENT: f64 = 0.3;
/// The stems of words for glass, by which a material without a style is recognised.
const GLASS_NAMES: [&str; 6] = ["glas", "glaz", "verre", "vitr", "vidri", "vetro"];

pub(super) struct Appearances {
    style_of_item: FxHashMap<u32, u32>,
    material_of: FxHashMap<u32, u32>,
    style_of_material: FxHashMap<u32, u32>,
}

impl Appearances {
    pub fn read(file: &File) -> Result<Self> {
        let owners = |class: &str, attribute: usize| -> Result<_> {
            Ok(file.records(class)?.iter().filter_map(|record| Some((record.get_ref(attribute)?, record.id))).collect())
        };
        Ok(Self {
            style_of_item: owners("IfcStyledItem", 0)?,
            material_of: pairs(file, "IfcRelAssociatesMaterial", 4, 5)?.into_iter().collect(),
            style_of_material: owners("IfcMaterialDefinitionRepresentation", 3)?,
        })
    }

    /// Whether an element is glass. `items` are the representation items that it is drawn with.
    pub fn is_glass(&self, element: &Element, items: &[u32], project: &Project, decoder: &mut EntityDecoder) -> bool {
        let owners = [Some(&element.id), project.relations.type_of.get(&element.id)];
        let assigned = owners.into_iter().find_map(|owner| self.material_of.get(owner?).copied());
        let materials = reachable(assigned.into_iter().collect(), "IfcMaterial", decoder);
        let styles = [
            items.iter().filter_map(|item| self.style_of_item.get(item).copied()).collect(),
            materials.iter().filter_map(|material| self.style_of_material.get(&material.id).copied()).collect(),
        ];
        let shadings = styles.map(|styles| reachable(styles, "IfcSurfaceStyleShading", decoder));
        if shadings.iter().all(Vec::is_empty) {
            let is_called_glass = |name: &str| {
                GLASS_NAMES.iter().any(|glass| {
                    name.to_lowercase()
                        .split(|letter: char| !letter.is_alphabetic())
                        .any(|word| word.starts_with(glass))
                })
            };
            return !materials.is_empty()
                && materials.iter().all(|material| material.get_string(0).is_some_and(is_called_glass));
        }
        let is_transparent =
            |shading: &DecodedEntity| shading.get_float(1).is_some_and(|transparency| transparency >= TRANSPARENT);
        shadings.iter().any(|shadings| !shadings.is_empty() && shadings.iter().all(is_transparent))
    }
}

/// Returns the records of the `wanted` class that the `pending` records lead to, other than through geometry.
fn reachable(mut pending: Vec<u32>, wanted: &str, decoder: &mut EntityDecoder) -> Vec<DecodedEntity> {
    let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
    while let Some(id) = pending.pop() {
        let Some(record) = seen.insert(id).then(|| decoder.decode_by_id(id).ok()).flatten() else { continue };
        let class = Class(record.ifc_type.clone());
        if class.is(wanted) {
            found.push(record);
        } else if !class.is("IfcGeometricRepresentationItem") && !class.is("IfcMappedItem") {
            pending.extend(record.attributes.iter().flat_map(references));
        }
    }
    found
}
