//! Writes an instance as implicit geometry. A template is written with its first instance, and later ones link to it.

use rustc_hash::FxHashMap;

use super::node::Node;
use super::painter::Painter;
use super::{Version, Writer};
use crate::formats::citygml::gml::Gml;
use crate::model::{CityModel, Digest, Geometry, GeometryKind, Transform};

/// The grid of a template's points. An instance may enlarge them a hundredfold.
const TEMPLATE_GRID: f64 = 1e-8;

/// The id of each template that has been written.
#[derive(Default)]
pub struct WrittenTemplates {
    /// Each feature of a city brings its own copy of a template, which is recognised by a digest of its XML.
    by_digest: FxHashMap<u64, String>,
    pub by_number: FxHashMap<usize, String>,
}

impl Writer<'_, '_> {
    /// Returns false if the geometry is no instance, if the class has no place for it, or if its labels would be lost.
    pub(super) fn add_instance(&mut self, node: &mut Node, instance: &Geometry, model: &CityModel, gml: &Gml) -> bool {
        let Some((number, anchor)) = instance.template().zip(instance.corners().next()) else { return false };
        let template = &model.templates.geometries[number];
        let property = format!("lod{}ImplicitRepresentation", template.level().unwrap_or(1));
        let is_labelled = template.faces().any(|face| face.surface.is_some());
        let is_plain =
            matches!(template.kind, GeometryKind::MultiSurface | GeometryKind::CompositeSurface | GeometryKind::Solid);
        if !node.lacks(&property) || is_labelled || !is_plain {
            return false;
        }
        let holder = if self.version == Version::Three { "core:relativeGeometry" } else { "core:relativeGMLGeometry" };
        let shape = match self.template(node, model, number) {
            Shape::Link(id) => format!("<{holder} xlink:href=\"#{id}\"/>"),
            Shape::Xml(xml) => format!("<{holder}>{xml}</{holder}>"),
        };
        let matrix = format!("<core:transformationMatrix>{}</core:transformationMatrix>", gml.matrix(instance));
        let point =
            format!("<core:referencePoint>{}</core:referencePoint>", gml.outermost("Point", &gml.position(anchor)));
        let rest = if self.version == Version::Three { point + &shape } else { shape + &point };
        node.add(&property, &format!("<core:ImplicitGeometry>{matrix}{rest}</core:ImplicitGeometry>"))
    }

    fn template(&mut self, node: &mut Node, model: &CityModel, number: usize) -> Shape {
        if let Some(id) = self.templates.by_number.get(&number) {
            return Shape::Link(id.clone());
        }
        let (xml, appearances) = template_xml(model, number, "", self.version);
        let digest = Digest::EMPTY.with(xml.as_bytes()).with(appearances.concat().as_bytes()).0;
        if let Some(id) = self.templates.by_digest.get(&digest) {
            self.templates.by_number.insert(number, id.clone());
            return Shape::Link(id.clone());
        }
        let id = self.ids.claim("template");
        let (xml, appearances) = template_xml(model, number, &id, self.version);
        for appearance in appearances {
            node.add("appearance", &appearance);
        }
        self.templates.by_number.insert(number, id.clone());
        self.templates.by_digest.insert(digest, id);
        Shape::Xml(xml)
    }
}

enum Shape {
    Link(String),
    Xml(String),
}

/// Returns the geometry and the appearances of a template.
fn template_xml(model: &CityModel, number: usize, id: &str, version: Version) -> (String, Vec<String>) {
    let (template, points) = model.templates.alone(number);
    let transform = Transform { scale: [TEMPLATE_GRID; 3], translate: [0.0; 3] };
    let vertices = points.into_iter().map(|point| transform.steps(point.into())).collect();
    let frame = CityModel { transform, vertices, ..CityModel::default() };
    let (gml, mut painter) = (Gml::new(&frame, version, None), Painter::new(model, version, id));
    painter.begin(&template);
    let mut polygons = template.faces().enumerate().map(|(number, face)| painter.polygon(&gml, number, face, None));
    let (class, content) = if template.kind == GeometryKind::Solid {
        let shells = template.solids.iter().flatten().map(|faces| polygons.by_ref().take(faces.len()).collect());
        ("Solid", gml.shells(shells))
    } else {
        ("MultiSurface", polygons.collect())
    };
    (format!("<gml:{class} gml:id=\"{id}\">\n{content}</gml:{class}>"), painter.into_appearances())
}
