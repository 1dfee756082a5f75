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
            template_numbers: FxHashMap::default(),
        }
    }

    /// Adds some objects of a model. Links to objects that are not among them are dropped.
    pub fn add(&mut self, model: &CityModel, objects: &[&CityObject]) {
        let ids: FxHashMap<&String, String> =
            objects.iter().map(|object| (&object.id, self.ids.claim(&object.id))).collect();
        let mut templates = FxHashMap::default();
        for &original in objects {
            let mut object = original.clone();
            object.id.clone_from(&ids[&original.id]);
            for links in [&mut object.parents, &mut object.children] {
                *links = links.iter().filter_map(|id| ids.get(id).cloned()).collect();
            }
            if object.children.len() != original.children.len() {
                object.members.shift_remove("children_roles");
            }
            object.renumber(|vertex| {
                self.vertices.number(self.transform.adopt(&model.transform, model.vertices[vertex as usize]))
            });
            for geometry in &mut object.geometries {
                self.appearance.adopt(geometry, model);
                if let Some(template) = geometry.template() {
                    let number = *templates.entry(template).or_insert_with(|| self.template(model, template));
                    geometry.members.insert(Geometry::TEMPLATE.to_owned(), number.into());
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
        let done = std::mem::replace(self, Self::new(self.transform));
        self.ids = done.ids;
        members.extend(done.appearance.into_json().map(|json| ("appearance".to_owned(), json)));
        CityModel {
            transform: done.transform,
            vertices: done.vertices.into_list(),
            objects: done.objects,
            templates: done.templates,
            members,
        }
    }

    fn template(&mut self, model: &CityModel, number: usize) -> usize {
        let (mut geometry, points) = model.templates.alone(number);
        self.appearance.adopt(&mut geometry, model);
        let key = postcard::to_stdvec(&(&geometry, &points)).unwrap_or_default();
        *self.template_numbers.entry(key).or_insert_with(|| self.templates.push(geometry, points))
    }
}
