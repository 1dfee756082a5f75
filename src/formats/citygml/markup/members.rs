//! Divides a document among the objects that hold its markup.
//!
//! Each object that starts a feature holds its element, and one that stood inside a group becomes a link there. An
//! element that speaks of several holders, as an appearance of the whole document or a relief of several components
//! does, is dealt out: each holder gets a copy with only the children that concern it.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::record::{Facts, Recorder};
use crate::Result;
use crate::formats::citygml::appearance_target;
use crate::formats::citygml::xml::{Document, Element};
use crate::model::{CityModel, Digest, GeometryKind, Markup, Packed};

/// The number of an instance in its feature, by its reference point and the bits of its matrix.
pub type InstanceNumbers = FxHashMap<(u32, [u64; 16]), usize>;

#[derive(Default)]
pub struct Division<'a> {
    pub holders: Vec<Holder<'a>>,
    /// The number of the holder of each object's element.
    holder_of: FxHashMap<u32, usize>,
    /// The elements that become members of the document, with the id by which a link finds them.
    pub members: FxHashMap<u32, Option<String>>,
    /// The first holder of each element that was dealt out. Only its copy keeps the ids.
    pub first_holder: FxHashMap<u32, usize>,
    /// The children that each copy of such an element has.
    pub common_children: FxHashMap<u32, Vec<u32>>,
    /// The geometries that several holders use.
    pub shared: FxHashMap<u32, Shared>,
}

pub struct Holder<'a> {
    object: usize,
    /// The object's element or its relief, and then the appearances of the document that concern it.
    pub roots: Vec<Element<'a>>,
    /// The children that were dealt to this holder, by their parent.
    pub dealt: FxHashMap<u32, Vec<u32>>,
    pub instances: InstanceNumbers,
}

#[derive(Default)]
pub struct Shared {
    pub key: u64,
    pub vertices: Vec<u32>,
}

/// Gives the objects of a model their markup. `objects` has the element of each object that has one, and whether
/// that was a member of the document. Returns false, and changes nothing, if the document's namespaces are wrong.
/// `spend` is told how much is copied more than once.
pub fn keep<'a>(
    model: &mut CityModel,
    objects: &[(Element<'a>, usize, bool)],
    facts: &Facts<'a>,
    mut spend: impl FnMut(usize) -> Result<()>,
) -> Result<bool> {
    let mut division = Division::of(model, objects);
    for &appearance in facts.appearances {
        if division.holder_around(appearance).is_none()
            && !appearance.ancestors().any(|outer| division.members.contains_key(&outer.number))
        {
            division.deal_appearance(appearance, facts.document);
        }
    }
    spend(division.find_common_children(facts.document))?;

    let (mut shared, mut shared_xml) = (FxHashMap::default(), Vec::new());
    for (geometry, uses) in division.borrowed(facts.document) {
        let mut recorder = Recorder::new(facts, &division, None);
        let Some(()) = recorder.geometry(geometry) else { return Ok(false) };
        spend(uses.saturating_mul(recorder.vertices.len()))?;
        let key = Digest::EMPTY.with(&[facts.version.major()]).with(geometry.source().as_bytes()).0;
        shared_xml.push((key, Packed::new(&recorder.xml)?));
        shared.insert(geometry.number, Shared { key, vertices: recorder.vertices });
    }
    division.shared = shared;

    let record = |holder: usize| {
        let mut recorder = Recorder::new(facts, &division, Some(holder));
        recorder.members(&division.holders[holder].roots)?;
        let Recorder { xml, vertices, mut shared, .. } = recorder;
        shared.sort_unstable();
        shared.dedup();
        let version = facts.version.major();
        Some(Packed::new(&xml).map(|xml| Markup {
            version,
            xml,
            vertices,
            shared,
            is_turned: false,
            is_outdated: false,
        }))
    };
    let recorded: Option<Vec<_>> = (0..division.holders.len()).into_par_iter().map(record).collect();
    let Some(recorded) = recorded else { return Ok(false) };
    for (holder, markup) in division.holders.iter().zip(recorded) {
        model.objects[holder.object].markup = Some(markup?);
    }
    model.templates.markup.extend(shared_xml);
    Ok(true)
}

impl<'a> Division<'a> {
    fn of(model: &CityModel, objects: &[(Element<'a>, usize, bool)]) -> Self {
        let features = model.features();
        let roots: FxHashSet<&str> = features.iter().map(|feature| feature[0].id.as_str()).collect();
        let mut instances = FxHashMap::default();
        for feature in &features {
            let geometries = feature.iter().flat_map(|object| &object.geometries);
            let placed = geometries.filter(|geometry| geometry.kind == GeometryKind::GeometryInstance).enumerate();
            let numbers = placed.filter_map(|(number, instance)| {
                let matrix = instance.matrix()?.transpose();
                Some(((instance.corners().next()?, std::array::from_fn(|cell| matrix[cell].to_bits())), number))
            });
            instances.insert(feature[0].id.as_str(), numbers.collect());
        }
        let mut division = Self::default();
        for &(element, object, is_member) in objects {
            let id = model.objects[object].id.as_str();
            if !is_member && !roots.contains(id) {
                continue;
            }
            let number = division.holders.len();
            let instances = instances.remove(id).unwrap_or_default();
            division.holders.push(Holder { object, roots: Vec::new(), dealt: FxHashMap::default(), instances });
            division.holder_of.insert(element.number, number);
            let stated_id = |element: Element| element.attribute("id").map(String::from);
            let mut outer = element.ancestors();
            match (outer.next(), outer.next()) {
                (Some(property), Some(relief)) if relief.name() == "ReliefFeature" => {
                    division.deal(&[relief, property, element], number);
                    division.members.insert(relief.number, stated_id(relief));
                }
                _ => {
                    division.holders[number].roots.push(element);
                    let needed_id = || (!is_member).then(|| id.to_owned());
                    division.members.insert(element.number, stated_id(element).or_else(needed_id));
                }
            }
        }
        division
    }

    pub fn holder_around(&self, element: Element) -> Option<usize> {
        [element].into_iter().chain(element.ancestors()).find_map(|outer| self.holder_of.get(&outer.number).copied())
    }

    /// Gives a holder the last element of a path, and copies of those above it.
    fn deal(&mut self, path: &[Element<'a>], number: usize) {
        let holder = &mut self.holders[number];
        if holder.roots.last().is_none_or(|root| root.number != path[0].number) {
            holder.roots.push(path[0]);
        }
        for pair in path.windows(2) {
            let children = holder.dealt.entry(pair[0].number).or_default();
            if children.last() != Some(&pair[1].number) {
                children.push(pair[1].number);
            }
        }
        for element in path {
            self.first_holder.entry(element.number).or_insert(number);
        }
    }

    /// Deals each target to the holder of its surface. The first holder gets what points nowhere.
    fn deal_appearance(&mut self, appearance: Element<'a>, document: &'a Document<'a>) {
        for property in appearance.children().filter(|property| property.name().starts_with("surfaceData")) {
            for data in property.children() {
                for child in data.children() {
                    if let Some(link) = appearance_target(child) {
                        let holder = document.find(&link).and_then(|surface| self.holder_around(surface));
                        self.deal(&[appearance, property, data, child], holder.unwrap_or(0));
                    }
                }
            }
            if !self.first_holder.contains_key(&property.number) {
                self.deal(&[appearance, property], 0);
            }
        }
        if !self.first_holder.contains_key(&appearance.number) {
            self.deal(&[appearance], 0);
        }
    }

    /// Returns the number of elements that the copies repeat.
    fn find_common_children(&mut self, document: &Document) -> usize {
        let mut repeated = 0;
        for &parent in self.holders.iter().flat_map(|holder| holder.dealt.keys()) {
            let common = self.common_children.entry(parent).or_insert_with(|| {
                let children = document.element(parent).children().map(|child| child.number);
                children.filter(|child| !self.first_holder.contains_key(child)).collect()
            });
            repeated += common.iter().map(|&child| 1 + document.element(child).source().len() / 50).sum::<usize>();
        }
        repeated
    }

    /// Returns the outermost geometries that a holder links to and does not contain, each with the number of such links.
    fn borrowed(&self, document: &'a Document<'a>) -> Vec<(Element<'a>, usize)> {
        let mut uses = std::collections::BTreeMap::<u32, usize>::new();
        for link in document.links.iter().map(|&link| document.element(link)) {
            let Some(Some(target)) = link.target() else { continue };
            let is_alone = target.parent().is_some_and(|property| property.children().nth(1).is_none());
            if target.namespace().is_some_and(|namespace| namespace.contains("opengis.net/gml"))
                && is_alone
                && self.holder_around(link) != self.holder_around(target)
            {
                *uses.entry(target.number).or_default() += 1;
            }
        }
        let geometries = uses.iter().map(|(&number, &count)| (document.element(number), count));
        geometries.filter(|(geometry, _)| geometry.ancestors().all(|outer| !uses.contains_key(&outer.number))).collect()
    }
}
