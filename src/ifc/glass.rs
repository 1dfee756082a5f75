//! Tells which meshes of a plate or a curtain wall are glass.
//!
//! The first of these that finds any glass decides:
//!
//! 1. The styles of its representation items, of which glass has a transparent one.
//! 2. The materials of its items, which shape aspects give them by the names of the element's material constituents.
//! 3. The materials of the whole element. They do not say which item is which, so its broad, thin items are the glass.

use ifc_lite_core::{DecodedEntity, EntityDecoder};
use rustc_hash::{FxHashMap, FxHashSet};

use super::relations::{pairs, references};
use super::shapes::DrawnItem;
use super::{Class, Element, File, Project};
use crate::Result;
use crate::geometry::Mesh;
use crate::geometry::mesh::patches;
use crate::geometry::tolerance::FLATNESS;

/// The least transparency with which programs draw glass.
const TRANSPARENT: f64 = 0.3;
/// The stems of words for glass, by which a material without a style is recognised.
const GLASS_NAMES: [&str; 6] = ["glas", "glaz", "verre", "vitr", "vidri", "vetro"];
/// The stems of words for wool, fibre and foam, which are opaque even if they are made of glass.
const INSULATION_NAMES: [&str; 8] = ["wool", "wol", "laine", "lana", "fib", "faser", "foam", "schaum"];
/// The greatest thickness of glazing.
const THICKEST_GLASS: f64 = 0.08;
/// The side of the smallest square that is too broad to be a face of a frame.
const SMALLEST_PANE: f64 = 0.45;

pub(super) struct Appearances {
    style_of_item: FxHashMap<u32, u32>,
    /// The name of the shape aspect that each item belongs to.
    aspect_of_item: FxHashMap<u32, String>,
    material_of: FxHashMap<u32, u32>,
    style_of_material: FxHashMap<u32, u32>,
}

impl Appearances {
    pub fn read(file: &File) -> Result<Self> {
        let owners = |class: &str, attribute: usize| -> Result<_> {
            Ok(file.records(class)?.iter().filter_map(|record| Some((record.get_ref(attribute)?, record.id))).collect())
        };
        let (mut aspect_of_item, mut decoder) = (FxHashMap::default(), file.decoder());
        for aspect in file.records("IfcShapeAspect")? {
            let Some(name) = aspect.get_string(1) else { continue };
            for representation in aspect.get_refs(0).unwrap_or_default() {
                let items = decoder.decode_by_id(representation).ok().and_then(|record| record.get_refs(3));
                aspect_of_item.extend(items.unwrap_or_default().into_iter().map(|item| (item, name.to_owned())));
            }
        }
        Ok(Self {
            style_of_item: owners("IfcStyledItem", 0)?,
            aspect_of_item,
            material_of: pairs(file, "IfcRelAssociatesMaterial", 4, 5)?.into_iter().collect(),
            style_of_material: owners("IfcMaterialDefinitionRepresentation", 3)?,
        })
    }

    /// Says of each mesh of an element whether it is glass. `items` are those that the meshes come from.
    pub fn glass_among(
        &self,
        element: &Element,
        (items, meshes): (&[DrawnItem], &[Mesh]),
        project: &Project,
        decoder: &mut EntityDecoder,
    ) -> Vec<bool> {
        let by_style =
            for_each_mesh(items, meshes.len(), |item| is_transparent(*self.style_of_item.get(&item)?, decoder));
        let owners = [Some(&element.id), project.relations.type_of.get(&element.id)];
        let assigned = Vec::from_iter(owners.into_iter().find_map(|owner| self.material_of.get(owner?).copied()));
        // A name does not make glass of what is drawn opaque all over.
        let trusts_names = by_style.iter().any(|&is_transparent| is_transparent != Some(false));
        let materials = reachable(assigned.clone(), "IfcMaterial", decoder);
        let glass_count = materials.iter().filter(|material| self.is_glass(material, trusts_names, decoder)).count();
        let is_all_glass = glass_count > 0 && glass_count == materials.len();
        if by_style.contains(&Some(true)) {
            return by_style.iter().map(|is_transparent| is_transparent.unwrap_or(is_all_glass)).collect();
        }
        if glass_count == 0 {
            return vec![false; meshes.len()];
        }

        let constituents = reachable(assigned, "IfcMaterialConstituent", decoder);
        let by_aspect = for_each_mesh(items, meshes.len(), |item| {
            let name = self.aspect_of_item.get(&item)?;
            let constituent = constituents.iter().find(|constituent| constituent.get_string(0) == Some(name))?;
            let material = decoder.decode_by_id(constituent.get_ref(2)?).ok()?;
            Some(self.is_glass(&material, trusts_names, decoder))
        });
        if by_aspect.contains(&Some(true)) {
            return by_aspect.iter().map(|is_glass| is_glass.unwrap_or(false)).collect();
        }

        if is_all_glass && (meshes.len() == 1 || element.class.is("IfcPlate")) {
            return vec![true; meshes.len()];
        }
        let by_shape: Vec<bool> = meshes.iter().map(is_broad_and_thin).collect();
        // Without a frame, the other materials are layers of a panel that cannot be seen through.
        if is_all_glass || by_shape.contains(&false) { by_shape } else { vec![false; meshes.len()] }
    }

    fn is_glass(&self, material: &DecodedEntity, trusts_names: bool, decoder: &mut EntityDecoder) -> bool {
        let by_style = self.style_of_material.get(&material.id).and_then(|&style| is_transparent(style, decoder));
        by_style.unwrap_or_else(|| trusts_names && material.get_string(0).is_some_and(is_called_glass))
    }
}

/// Gives each mesh the answer of its item or, if that has none, of the nearest mapped item around it that has one.
fn for_each_mesh(items: &[DrawnItem], count: usize, mut ask: impl FnMut(u32) -> Option<bool>) -> Vec<Option<bool>> {
    let mut answers = vec![None; count];
    for item in items {
        if let Some(answer) = ask(item.id) {
            for of_mesh in answers.get_mut(item.meshes.clone()).unwrap_or_default() {
                of_mesh.get_or_insert(answer);
            }
        }
    }
    answers
}

/// Returns `None` for a style that states no transparency, such as a plain colour.
fn is_transparent(style: u32, decoder: &mut EntityDecoder) -> Option<bool> {
    let shadings = reachable(vec![style], "IfcSurfaceStyleShading", decoder);
    let least = shadings.iter().filter_map(|shading| shading.get_float(1)).reduce(f64::min)?;
    Some(least >= TRANSPARENT)
}

fn is_called_glass(name: &str) -> bool {
    let name = name.to_lowercase();
    let mut words = name.split(|letter: char| !letter.is_alphabetic());
    words.any(|word| GLASS_NAMES.iter().any(|stem| word.starts_with(stem)))
        && !INSULATION_NAMES.iter().any(|stem| name.contains(stem))
}

fn is_broad_and_thin(mesh: &Mesh) -> bool {
    let Some(largest) = patches(mesh, FLATNESS).into_iter().max_by(|a, b| a.area.total_cmp(&b.area)) else {
        return false;
    };
    let borders = Mesh::welded(largest.triangles).borders();
    let perimeter: f64 = borders.iter().map(|([from, to], _)| (to - from).norm()).sum();
    4.0 * largest.area > SMALLEST_PANE * perimeter && 2.0 * mesh.volume().abs() < THICKEST_GLASS * mesh.area()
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
