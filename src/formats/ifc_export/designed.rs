//! Writes a GIS feature as the product that its design asks for, with its place, groups and classification.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use super::drawn::Drawn;
use super::products::{Placed, Product};
use super::properties::unique;
use super::{Design, Schema, Writer};
use crate::Result;
use crate::formats::design::{self, Class, Reference};
use crate::formats::step::{GlobalId, Optional, Record, label, record};
use crate::model::Ids;
use crate::model::colour_of;

/// The places, groups and classifications that features share, by their path or name.
#[derive(Default)]
pub struct Organisation {
    places: BTreeMap<Vec<String>, Placed>,
    /// The members of each group. Groups are written last, because IFC2X3 allows a group only one list of members.
    groups: BTreeMap<Vec<String>, Vec<Record>>,
    /// The systems and codes of classification, by the text of their records.
    classification: BTreeMap<String, Record>,
}

impl Writer<'_, '_> {
    pub(super) fn designed(&mut self, drawn: &Drawn, design: &Design, site: Placed) -> Result<()> {
        let place = self.place(&design.spatial_path, site)?;
        let mut product = Product::new(drawn.id, (design.class, design.predefined_type), drawn.name());
        (product.description, product.object_type) = (design.attribute("Description"), design.attribute("ObjectType"));
        let class = Class::find(design.class, self.schema).or(Class::find(product.substitute, self.schema));
        let mut further = serde_json::Map::new();
        for &(name, value) in design.attributes.iter().filter(|(name, _)| !["Name", "Description"].contains(name)) {
            match class.and_then(|class| design::field(class.attribute(name)?, value)) {
                Some(field) => product.set(name, field),
                None if name == "ObjectType" && class.is_some_and(|class| class.name == design.class) => {}
                None => {
                    further.insert(name.to_owned(), value.clone());
                }
            }
        }
        if class.is_some_and(|class| class.name != design.class) {
            further.extend(design.predefined_type.map(|name| ("PredefinedType".to_owned(), name.into())));
        }
        let style = (design.class, design.colour.unwrap_or(colour_of(&drawn.object.kind)));
        if let Some(geometry) = drawn.geometries.first() {
            let swept = self.swept(drawn, geometry, design, style)?;
            product.shape = if swept.is_some() { swept } else { self.geometry(drawn.model, geometry, style)? };
        }
        let placed = self.product(product, Some(place))?;
        self.hold(place, &[placed])?;

        let mut names = Ids::default();
        let further = further.iter().map(|(name, value)| (name.as_str(), design::typed(value))).collect();
        self.property_set(drawn.id, &names.claim("Further_Attributes"), further, &[placed.record])?;
        for (name, set) in &design.property_sets {
            let values =
                set.iter().map(|(name, value)| Ok((name.as_str(), design::property(name, value, self.schema)?)));
            let values = values.collect::<Result<_>>()?;
            self.property_set(drawn.id, &unique(name, &mut names), values, &[placed.record])?;
        }
        for path in design.groups.iter().filter(|path| !path.is_empty()) {
            let members =
                self.organisation.groups.entry(path.iter().map(|&name| name.to_owned()).collect()).or_default();
            if members.last() != Some(&placed.record) {
                members.push(placed.record);
            }
        }
        for (number, reference) in design.classification.iter().enumerate() {
            let (code, id) = (self.code(reference)?, drawn.id.part(format_args!("classification {number}")));
            self.relate("IFCRELASSOCIATESCLASSIFICATION", id, format_args!("({}),{code}", placed.record))?;
        }
        Ok(())
    }

    /// Writes each group after the groups within it.
    pub(super) fn close_groups(&mut self) -> Result<()> {
        while let Some((path, members)) = self.organisation.groups.pop_last() {
            let Some((name, outer)) = path.split_last() else { continue };
            let group =
                self.group(path.iter().fold(GlobalId::of("groups").part(""), GlobalId::part), name, None, &members)?;
            self.organisation.groups.entry(outer.into()).or_default().push(group);
        }
        Ok(())
    }

    fn place(&mut self, path: &[(&str, &str)], site: Placed) -> Result<Placed> {
        let (mut place, mut key) = (site, Vec::new());
        for &(class, name) in path {
            key.push(format!("{class} {name}"));
            if let Some(&known) = self.organisation.places.get(&key) {
                place = known;
                continue;
            }
            let mut product = Product::new(place.id.part(format_args!("{class} {name}")), (class, None), name);
            product.substitute = "IfcSite";
            if class == "IfcSite" {
                product.set("CompositionType", ".PARTIAL.");
            }
            let inner = self.product(product, Some(place))?;
            self.hold(place, &[inner])?;
            self.organisation.places.insert(key.clone(), inner);
            place = inner;
        }
        Ok(place)
    }

    fn code(&mut self, reference: &Reference) -> Result<Record> {
        let (name, edition) = (label(reference.system), label(reference.edition.unwrap_or_default()));
        let system = match self.schema {
            Schema::Ifc2x3 => format!("IFCCLASSIFICATION({name},{edition},$,{name})"),
            _ => format!("IFCCLASSIFICATION($,{},$,{name},$,$,$)", Optional(reference.edition.map(label))),
        };
        let system = self.once(system)?;
        let [location, code, name] =
            [reference.location, Some(reference.code), reference.name].map(|text| Optional(text.map(label)));
        let rest = if self.schema == Schema::Ifc2x3 { "" } else { ",$,$" };
        self.once(format!("IFCCLASSIFICATIONREFERENCE({location},{code},{name},{system}{rest})"))
    }

    fn once(&mut self, record: String) -> Result<Record> {
        Ok(match self.organisation.classification.entry(record) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(new) => {
                let written = record!(self.step, "{}", new.key());
                *new.insert(written)
            }
        })
    }
}
