//! Finds the property for each geometry of an object. A labelled polygon is written once, in its
//! thematic surface, and a solid refers to it.

use serde_json::Value;

use super::node::Node;
use super::painter::Painter;
use super::{ObjectIds, Version, Writer};
use crate::formats::citygml::gml::Gml;
use crate::formats::citygml::schema;
use crate::formats::writing::face_groups;
use crate::model::{Face, Geometry, GeometryKind, Surface};

/// Adds the geometries of one object to its node.
pub(super) struct Shaper<'a, 'writer, 'job> {
    pub writer: &'a mut Writer<'writer, 'job>,
    pub gml: &'a Gml<'a>,
    pub node: &'a mut Node,
    pub painter: Painter<'a>,
    pub ids: &'a ObjectIds<'a>,
}

impl Shaper<'_, '_, '_> {
    pub fn add_all(mut self, geometries: &[&Geometry]) {
        let top = if self.writer.version != Version::Three { 4 } else { 3 };
        let lod_of = |geometry: &Geometry| geometry.level().unwrap_or(1).min(top);
        let rank = |geometry: &'_ Geometry| (geometry.level() <= Some(top), geometry.lod.clone());
        let is_outranked = |geometry: &Geometry| {
            let rivals = geometries.iter().filter(|other| other.kind.has_polygons() == geometry.kind.has_polygons());
            rivals.filter(|other| lod_of(other) == lod_of(geometry)).any(|other| rank(other) > rank(geometry))
        };
        let mut chosen: Vec<&Geometry> = geometries
            .iter()
            .copied()
            .filter(|geometry| geometry.corners().next().is_some() && !is_outranked(geometry))
            .collect();
        self.writer.job.lose(
            "geometries of a level that CityGML has only once",
            geometries.iter().filter(|geometry| is_outranked(geometry)).count(),
        );
        // Geometries that have a free property at their level of detail go first, so that no other takes it.
        chosen.sort_by_key(|geometry| self.form(geometry, lod_of(geometry)).is_none());
        for geometry in chosen {
            let mut lods: Vec<u8> = (0..=top).collect();
            lods.sort_by_key(|&other| (other.abs_diff(lod_of(geometry)), top - other));
            match lods.into_iter().find_map(|lod| Some((lod, self.form(geometry, lod)?))) {
                Some((lod, form)) => {
                    self.writer.job.lose(
                        "the level of geometries that their class has only at another",
                        usize::from(lod != lod_of(geometry) && !self.writer.is_converted),
                    );
                    self.add(geometry, lod, form);
                }
                None => self.writer.job.lose("geometries that their class cannot have", 1),
            }
        }
        for appearance in self.painter.into_appearances() {
            self.node.add("appearance", &appearance);
        }
    }

    /// Finds a free property for a geometry. Returns the part of its name after `lodN`, or the full name of a
    /// property that has no level of detail.
    fn form(&self, geometry: &Geometry, lod: u8) -> Option<&'static str> {
        let forms: &[&str] = match geometry.kind {
            GeometryKind::Solid | GeometryKind::CompositeSolid => {
                &["Solid", "Geometry", "MultiSolid", "geometry", "MultiSurface"]
            }
            GeometryKind::MultiSolid => &["MultiSolid", "Geometry", "geometry", "MultiSurface"],
            GeometryKind::MultiLineString => &["MultiCurve", "Geometry", "geometry", "Network"],
            GeometryKind::MultiPoint if geometry.corners().count() == 1 => &["Geometry", "geometry", "Point"],
            GeometryKind::MultiPoint | GeometryKind::GeometryInstance => &["Geometry", "geometry"],
            _ => &["MultiSurface", "Geometry", "geometry", "FootPrint", "tin"],
        };
        let is_water = self.node.class.name == "WaterBody" && lod > 1 && !geometry.kind.is_solid();
        let in_surfaces = geometry.kind.has_polygons() && (self.node.class.has("boundary") || is_water);
        forms.iter().copied().find(|form| self.node.lacks(&property(lod, form))).or(in_surfaces.then_some("boundary"))
    }

    fn add(&mut self, geometry: &Geometry, lod: u8, form: &'static str) {
        let gml = self.gml;
        self.painter.begin(geometry);
        let content = match (geometry.kind, form) {
            (_, "tin") => {
                self.node.add("lod", &lod.to_string());
                self.writer.job.lose("the appearance of reliefs", usize::from(geometry.has_appearance()));
                gml.tin(geometry.faces())
            }
            (_, "FootPrint") => return self.add_outlines(geometry),
            (_, "Point") => {
                gml.outermost("Point", &geometry.corners().map(|vertex| gml.position(vertex)).collect::<String>())
            }
            (_, "Network") => gml.outermost("GeometricComplex", &gml.lines("element", geometry.faces())),
            (GeometryKind::MultiPoint | GeometryKind::GeometryInstance, _) => gml.multi_point(geometry.corners()),
            (GeometryKind::MultiLineString, _) => {
                gml.outermost("MultiCurve", &gml.lines("curveMember", geometry.faces()))
            }
            (kind, _) if kind.is_solid() && form != "MultiSurface" && form != "boundary" => {
                self.solids(geometry, lod, form)
            }
            (kind, _) => {
                self.writer.job.lose("the volume of solids that their class cannot have", usize::from(kind.is_solid()));
                let links = self.add_surfaces(geometry, lod);
                let unlinked = geometry.faces().enumerate().zip(links).filter(|(_, link)| link.is_none());
                let members: String = unlinked.map(|((number, face), _)| self.polygon(number, face)).collect();
                if members.is_empty() {
                    return;
                } else if form == "boundary" {
                    let kind = if self.writer.version != Version::Three { "WaterSurface" } else { "" };
                    let surface = self.surface(&Surface { kind: kind.to_owned(), ..Surface::default() }, lod, &members);
                    if let Some((property, node)) = surface {
                        self.node.add(property, &node.into_xml());
                    }
                    return;
                }
                gml.outermost("MultiSurface", &members)
            }
        };
        self.node.add(&property(lod, form), &content);
    }

    fn solids(&mut self, geometry: &Geometry, lod: u8, form: &str) -> String {
        let (gml, mut links) = (self.gml, self.add_surfaces(geometry, lod).into_iter().enumerate());
        let mut member = |face: &Face| match links.next().unwrap_or_default() {
            (_, Some(id)) => format!("<gml:surfaceMember xlink:href=\"#{id}\"/>\n"),
            (number, None) => self.polygon(number, face),
        };
        let solids = geometry
            .solids
            .iter()
            .map(|shells| gml.shells(shells.iter().map(|faces| faces.iter().map(&mut member).collect())));
        let class = match geometry.kind {
            GeometryKind::Solid if form != "MultiSolid" => return gml.outermost("Solid", &solids.collect::<String>()),
            GeometryKind::CompositeSolid if form != "MultiSolid" => "CompositeSolid",
            _ => "MultiSolid",
        };
        let members =
            solids.map(|shells| format!("<gml:solidMember><gml:Solid>{shells}</gml:Solid></gml:solidMember>\n"));
        gml.outermost(class, &members.collect::<String>())
    }

    fn add_outlines(&mut self, geometry: &Geometry) {
        for (property, is_roof) in [("lod0FootPrint", false), ("lod0RoofEdge", true)] {
            let belongs = |(_, face): &(usize, &Face)| {
                geometry.surface_of(face).is_some_and(|surface| surface.kind == "RoofSurface") == is_roof
            };
            let members: String =
                geometry.faces().enumerate().filter(belongs).map(|(number, face)| self.polygon(number, face)).collect();
            if !members.is_empty() {
                self.node.add(property, &self.gml.outermost("MultiSurface", &members));
            }
        }
    }

    /// Writes the thematic surfaces that the class can have at a level of detail. Returns, for each face, the
    /// id of its polygon in such a surface.
    fn add_surfaces(&mut self, geometry: &Geometry, lod: u8) -> Vec<Option<String>> {
        let surfaces = geometry.surfaces.as_deref().unwrap_or_default();
        let mut members = vec![String::new(); surfaces.len()];
        let homes: Vec<Option<usize>> = (0..surfaces.len()).map(|surface| self.home(surfaces, surface, lod)).collect();
        let link = |(number, face): (usize, &Face)| {
            let home = homes[face.surface? as usize]?;
            let id = self.stated_id(face).unwrap_or_else(|| self.painter.derived_id('p'));
            members[home] += &self.painter.polygon(self.gml, number, face, Some(id.clone()));
            Some(id)
        };
        let links = geometry.faces().enumerate().map(link).collect();
        let labelled = face_groups(geometry).into_iter().filter_map(|group| Some(group.surface?.0 as usize));
        self.writer.job.lose(
            "labels that their class or level cannot have",
            labelled.filter(|&number| homes[number] != Some(number)).count(),
        );

        let mut nodes = Vec::new();
        for number in 0..surfaces.len() {
            // A surface that is not written still takes its id.
            let node = self.surface(&surfaces[number], lod, &members[number]);
            nodes.push(if homes[number] == Some(number) { node } else { None });
        }
        let filling = if self.writer.version != Version::Three { "opening" } else { "fillingSurface" };
        for number in (0..surfaces.len()).filter(|&number| is_opening(&surfaces[number])) {
            let Some((property, opening)) = nodes[number].take() else { continue };
            let parent = surfaces[number].parent.and_then(|parent| nodes[parent as usize].as_mut());
            match parent.filter(|(_, parent)| parent.class.has(filling)) {
                Some((_, parent)) => {
                    parent.add(filling, &opening.into_xml());
                }
                None if self.writer.version == Version::Three => {
                    self.node.add(property, &opening.into_xml());
                }
                // Version 2 has no opening outside a surface.
                None => {
                    nodes[number] =
                        self.surface(&Surface { kind: "WallSurface".to_owned(), ..Surface::default() }, lod, "");
                    if let Some((_, wall)) = &mut nodes[number] {
                        wall.add(filling, &opening.into_xml());
                    }
                }
            }
        }
        for (property, node) in nodes.into_iter().flatten() {
            self.node.add(property, &node.into_xml());
        }
        links
    }

    /// Returns the surface in which the polygons of a surface are written. That is the surface itself or, for a
    /// window at a level of detail without windows, its wall.
    fn home(&mut self, surfaces: &[Surface], number: usize, lod: u8) -> Option<usize> {
        let fits = |surface: &usize| {
            schema::surface(&surfaces[*surface].kind, &self.node.class, self.writer.version).is_some_and(
                |(_, prefix, name)| {
                    let class = self.writer.class(prefix, name);
                    ["MultiSurface", "Surface"].iter().any(|form| class.has(&property(lod, form)))
                },
            )
        };
        let parent = surfaces[number].parent.map(|parent| parent as usize);
        [number].into_iter().chain(parent).find(fits)
    }

    /// Returns the node of a thematic surface, with the property that holds it.
    fn surface(&mut self, surface: &Surface, lod: u8, members: &str) -> Option<(&'static str, Node)> {
        let version = self.writer.version;
        let (holder, prefix, name) = schema::surface(&surface.kind, &self.node.class, version)?;
        let stated_id = surface.members.get("id").and_then(Value::as_str).map(|id| self.writer.claim(id));
        let mut node =
            Node::new(self.writer.class(prefix, name), stated_id.unwrap_or_else(|| self.painter.derived_id('s')));
        let mut attributes = surface.members.clone();
        attributes.retain(|name, value| name != "id" || !value.is_string());
        attributes.rename_links(|id| self.ids.get(id).cloned());
        self.writer.add_attributes(&mut node, attributes.iter());
        if prefix == "gen" && !surface.kind.is_empty() {
            self.writer.add_generic(&mut node, super::KIND, &surface.kind.as_str().into());
        }
        if !members.is_empty()
            && !node.add(&property(lod, "MultiSurface"), &self.gml.outermost("MultiSurface", members))
        {
            node.add(&property(lod, "Surface"), &self.gml.outermost("CompositeSurface", members));
        }
        Some((holder, node))
    }

    /// Returns a polygon to which no solid links.
    fn polygon(&mut self, number: usize, face: &Face) -> String {
        let id = self.stated_id(face);
        self.painter.polygon(self.gml, number, face, id)
    }

    fn stated_id(&mut self, face: &Face) -> Option<String> {
        self.writer.original.polygon_id(face).map(|id| self.writer.ids.claim_kept(&id))
    }
}

fn is_opening(surface: &Surface) -> bool {
    matches!(surface.kind.as_str(), "Window" | "Door")
}

fn property(lod: u8, form: &str) -> String {
    if form.starts_with(char::is_uppercase) { format!("lod{lod}{form}") } else { form.to_owned() }
}
