//! Builds one model from objects of others.

use rustc_hash::FxHashMap;
use serde_json::Value;

use super::appearance::Appearance;
use super::{CityModel, CityObject, GRID, Geometry, Ids, Members, Templates, Transform, Vertices, common_srid};
use crate::{Error, Result};

/// The share of a step by which a count of steps may miss an integer, through the noise in decimal fractions.
const INTEGER_NOISE: f64 = 1e-3;

/// Takes objects over with the vertices, templates and materials that they use.
pub struct Merger {
    transform: Transform,
    vertices: Vertices,
    objects: Vec<CityObject>,
    ids: Ids,
    appearance: Appearance,
    templates: Templates,
    /// The appearance of the templates, if they outlast the features as those of a sequence do.
    library: Option<Appearance>,
    /// The number of each template by its binary form, because every building of a city may bring the same template.
    template_numbers: FxHashMap<Vec<u8>, usize>,
}

impl CityModel {
    /// Collects all objects of some models, in their order. Clashing ids get a suffix, and the reports become a list.
    pub fn collect(models: &[Self]) -> Result<Self> {
        let Some(first) = models.first() else { return Ok(Self::default()) };
        common_srid(models.iter().map(Self::srid))?;
        let mut merger =
            Merger::new(models.iter().map(|model| model.transform).fold(first.transform, Transform::holding));
        let (mut members, mut reports) = (Members::default(), Vec::new());
        for model in models {
            merger.add(model, &Vec::from_iter(&model.objects));
            for (name, value) in model.members.iter().filter(|(name, _)| *name != "appearance") {
                match (name.as_str(), value, members.get_mut(name)) {
                    (Self::REPORT, Value::Array(list), _) => reports.extend(list.iter().cloned()),
                    (Self::REPORT, report, _) => reports.push(report.clone()),
                    ("extensions", Value::Object(added), Some(Value::Object(all))) => all.extend(added.clone()),
                    (_, _, None) => {
                        members.insert(name.clone(), value.clone());
                    }
                    _ => {}
                }
            }
        }
        if !reports.is_empty() {
            members.insert(Self::REPORT.to_owned(), reports.into());
        }
        let mut model = merger.finish(members);
        model.restore_links();
        model.describe(None);
        model
            .defect()
            .map_or(Ok(model), |defect| Err(Error::bad_argument(format!("the collection is unusable: {defect}"))))
    }
}

impl Transform {
    /// Returns a grid that holds the shapes of both grids unchanged. It is this grid if that is possible.
    #[must_use]
    pub fn holding(self, other: Self) -> Self {
        let is_integer = |steps: f64| (steps - steps.round()).abs() < INTEGER_NOISE;
        let scale = |axis: usize| {
            let (step, other_step) = (self.scale[axis], other.scale[axis]);
            let fits = step == other_step && is_integer((other.translate[axis] - self.translate[axis]) / step);
            if fits { step } else { step.abs().min(other_step.abs()).clamp(f64::MIN_POSITIVE, GRID) }
        };
        Self { scale: [0, 1, 2].map(scale), ..self }
    }

    /// Moves a vertex of another grid to this one. The shift is rounded separately, so that the move is rigid.
    fn adopt(&self, other: &Self, vertex: [i64; 3]) -> [i64; 3] {
        if self == other {
            return vertex;
        }
        [0, 1, 2].map(|axis| {
            let shift = ((other.translate[axis] - self.translate[axis]) / self.scale[axis]).round();
            ((vertex[axis] as f64 * (other.scale[axis] / self.scale[axis])).round() + shift) as i64
        })
    }
}

impl Merger {
    pub fn new(transform: Transform) -> Self {
        Self {
            transform,
            vertices: Vertices::default(),
            objects: Vec::new(),
            ids: Ids::default(),
            appearance: Appearance::default(),
            templates: Templates::default(),
            library: None,
            template_numbers: FxHashMap::default(),
        }
    }

    /// Returns a merger for the features of a sequence, whose templates stay with it until [`Self::into_library`].
    pub fn for_sequence(transform: Transform) -> Self {
        Self { library: Some(Appearance::default()), ..Self::new(transform) }
    }

    /// Adds some objects of a model. Links to objects that are not among them are dropped.
    pub fn add(&mut self, model: &CityModel, objects: &[&CityObject]) {
        self.add_from(model, objects, model);
    }

    /// Adds objects as [`Self::add`] does. The appearance of their templates is that of `library`.
    pub fn add_from(&mut self, model: &CityModel, objects: &[&CityObject], library: &CityModel) {
        let ids: FxHashMap<&str, String> =
            objects.iter().map(|object| (object.id.as_str(), self.ids.claim(&object.id))).collect();
        let mut templates = FxHashMap::default();
        for &original in objects {
            let mut object = original.clone();
            object.id.clone_from(&ids[original.id.as_str()]);
            for links in [&mut object.parents, &mut object.children] {
                *links = links.iter().filter_map(|id| ids.get(id.as_str()).cloned()).collect();
            }
            if object.children.len() != original.children.len() {
                object.members.shift_remove("children_roles");
            }
            object.renumber(|vertex| {
                self.vertices.number(self.transform.adopt(&model.transform, model.vertices[vertex as usize]))
            });
            for geometry in &mut object.geometries {
                self.appearance.adopt(geometry, model);
                for surface in geometry.surfaces.iter_mut().flatten() {
                    surface.members.rename_links(|id| ids.get(id).cloned());
                }
                if let Some(template) = geometry.template() {
                    let number = *templates.entry(template).or_insert_with(|| self.template(model, template, library));
                    geometry.members.insert(Geometry::TEMPLATE.to_owned(), number.into());
                }
            }
            for key in object.markup.iter().flat_map(|markup| &markup.shared) {
                if let Some(xml) = model.templates.markup.get(key) {
                    self.templates.markup.entry(*key).or_insert_with(|| xml.clone());
                }
            }
            self.objects.push(object);
        }
    }

    /// Hands over the objects and vertices so far, for a writer that cannot keep them. The numbers of later
    /// vertices go on from these.
    pub fn drain(&mut self) -> (Vec<CityObject>, Vec<[i64; 3]>) {
        (std::mem::take(&mut self.objects), self.vertices.drain())
    }

    /// Returns the model so far. The next model starts empty, but the ids of this one stay taken.
    pub fn finish(&mut self, mut members: Members) -> CityModel {
        let mut done = std::mem::replace(self, Self::new(self.transform));
        self.ids = done.ids;
        if done.library.is_some() {
            (self.library, self.template_numbers) = (done.library, done.template_numbers);
            self.templates = std::mem::take(&mut done.templates);
        }
        members.extend(done.appearance.into_json().map(|json| ("appearance".to_owned(), json)));
        CityModel {
            transform: done.transform,
            vertices: done.vertices.into_list(),
            objects: done.objects,
            templates: done.templates,
            members,
        }
    }

    /// Returns a model of the templates of a sequence, and their appearance.
    pub fn into_library(mut self, members: Members) -> CityModel {
        self.appearance = self.library.take().unwrap_or_default();
        self.finish(members)
    }

    fn template(&mut self, model: &CityModel, number: usize, library: &CityModel) -> usize {
        let (mut geometry, points) = model.templates.alone(number);
        self.library.as_mut().unwrap_or(&mut self.appearance).adopt(&mut geometry, library);
        let key = postcard::to_stdvec(&(&geometry, &points)).unwrap_or_default();
        *self.template_numbers.entry(key).or_insert_with(|| self.templates.push(geometry, points))
    }
}
