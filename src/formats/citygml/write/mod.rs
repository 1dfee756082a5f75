//! Writes CityGML, one feature at a time: from its markup if that suits the version, and else from the model.

mod address;
mod attributes;
mod facades;
mod feature;
mod header;
mod implicit;
mod node;
mod original;
mod painter;
mod shapes;

use std::io::Write;
use std::rc::Rc;

use implicit::WrittenTemplates;
use original::Original;
use rustc_hash::FxHashMap;

use super::gml::{Gml, System};
use super::ids::XmlIds;
use super::markup::{self, Replay, Written};
use super::schema::Class;
use crate::Result;
use crate::formats::writing::{Job, Models, Version};
use crate::model::{CityModel, CityObject, Feature};

/// The generic attribute that keeps a kind for which CityGML has no class.
const KIND: &str = "cityjson_type";
/// So many kinds of loss are named in a warning. The elements of an extension could make it endless.
const MOST_NAMED_LOSSES: usize = 24;

/// The XML id of each object of a model.
type ObjectIds<'a> = FxHashMap<&'a str, String>;

struct Writer<'a, 'job> {
    version: Version,
    job: &'a mut Job<'job>,
    ids: XmlIds,
    classes: FxHashMap<(&'static str, String), Rc<Class>>,
    written: Written,
    templates: WrittenTemplates,
    /// What the markup of the current feature says.
    original: Original,
    /// Whether the current feature was converted from IFC.
    is_converted: bool,
}

pub fn write(models: Models, version: Version, job: &mut Job, out: &mut dyn Write) -> Result<()> {
    let system = header::system(job);
    out.write_all(header::header(version, job, system.as_ref()).as_bytes())?;
    let (ids, classes, written, templates, original) = Default::default();
    let mut writer = Writer { version, job, ids, classes, written, templates, original, is_converted: false };
    for model in models {
        writer.model(&*model?, system.as_ref(), out)?;
    }
    writer.job.lose("the appearances of templates whose first user is not in it", writer.written.bare_templates());
    writer.ids.into_warnings().into_iter().for_each(|warning| job.warn(warning));
    Ok(out.write_all(b"</core:CityModel>\n")?)
}

/// Whether a feature is written from its markup.
pub fn is_kept(feature: &Feature, version: Version) -> bool {
    let mut markups = feature.iter().filter_map(|object| object.markup.as_ref());
    feature[0].markup.is_some() && markups.all(|markup| markup::suits(markup, version))
}

impl Writer<'_, '_> {
    fn model(&mut self, model: &CityModel, system: Option<&System>, out: &mut dyn Write) -> Result<()> {
        let (features, gml) = (model.features(), Gml::new(model, self.version, system));
        let mut others = Vec::new();
        for (number, feature) in features.iter().enumerate() {
            let mut replay = || Replay::feature(feature, &gml, &model.templates, &mut self.ids, &mut self.written);
            match is_kept(feature, self.version).then(&mut replay) {
                Some(Some(members)) => out.write_all(members.as_bytes())?,
                _ => others.push(number),
            }
        }
        if others.is_empty() {
            return Ok(());
        }
        // A group that is written from the model may have members that were written from their markup.
        let mut ids: ObjectIds =
            model.objects.iter().map(|object| (&*object.id, super::xml::nearest_name(&object.id).into())).collect();
        for &number in &others {
            self.is_converted = is_converted(&features[number]);
            for object in &features[number] {
                ids.insert(&object.id, self.claim(&object.id));
            }
        }
        let expanded = model.expanded()?;
        let (expanded_features, gml) = (expanded.features(), Gml::new(&expanded, self.version, system));
        self.templates.by_number.clear();
        for number in others {
            let feature = &features[number];
            (self.original, self.is_converted) = (Original::of(feature), is_converted(feature));
            let members = self.feature(model, feature, &expanded_features[number], &ids, &gml);
            let members: String = members
                .iter()
                .map(|member| format!("<core:cityObjectMember>{member}</core:cityObjectMember>\n"))
                .collect();
            out.write_all(members.as_bytes())?;
            self.count_losses(feature, &members);
        }
        Ok(())
    }

    fn count_losses(&mut self, feature: &Feature, members: &str) {
        let is_edited = feature.iter().filter_map(|object| object.markup.as_ref()).any(|markup| markup.is_outdated);
        let is_unusable = is_edited || is_kept(feature, self.version);
        self.job.lose("the original XML of features that were edited or are damaged", usize::from(is_unusable));
        for (what, count) in std::mem::take(&mut self.original).missing_from(members) {
            let is_named = self.job.has_lost(&what) || self.job.kinds_of_loss() < MOST_NAMED_LOSSES;
            self.job.lose(if is_named { &what } else { "other values" }, count);
        }
    }

    fn class(&mut self, prefix: &'static str, name: &str) -> Rc<Class> {
        self.classes
            .entry((prefix, name.to_owned()))
            .or_insert_with(|| Class::new(prefix, name, self.version).into())
            .clone()
    }

    /// Returns the XML id of an object or a surface. Few GlobalIds are XML names, and each is kept in an external
    /// reference, so a change to one is no news.
    fn claim(&mut self, wanted: &str) -> String {
        let id = self.ids.claim(wanted);
        if !self.is_converted {
            self.ids.note_change(wanted, &id);
        }
        id
    }
}

fn is_converted(feature: &Feature) -> bool {
    let has_guid = |object: &&CityObject| {
        let mut surfaces = object.geometries.iter().flat_map(|geometry| geometry.surfaces.iter().flatten());
        !object.attributes()["ifc_guid"].is_null() || surfaces.any(|surface| surface.members.contains_key("ifc_guid"))
    };
    feature[0].markup.is_none() && feature.iter().any(has_guid)
}
