//! Finds the property for each geometry of an object. A labelled polygon is written once, in its
//! thematic surface, and a solid refers to it.

use serde_json::Value;

use super::gml::Gml;
use super::node::Node;
use super::{Version, Writer, attributes, classes};
use crate::formats::writing::pieces;
use crate::model::{Face, Geometry, GeometryKind, Surface};

/// One object's geometries on their way into its node.
pub(super) struct Shaper<'a, 'writer, 'job> {
    pub writer: &'a mut Writer<'writer, 'job>,
    pub gml: &'a Gml<'a>,
    pub node: &'a mut Node,
    /// How many ids have been derived from the object's.
    pub derived: usize,
}

impl Shaper<'_, '_, '_> {
    pub fn add_all(&mut self, geometries: &[Geometry]) {
        let top = if self.writer.version == Version::Two { 4 } else { 3 };
        let level = |geometry: &Geometry| geometry.level().unwrap_or(1).min(top);
        let rank = |geometry: &'_ Geometry| (geometry.level() <= Some(top), geometry.lod.clone());
        let is_outranked = |geometry: &Geometry| {
            let rivals = geometries.iter().filter(|other| other.kind.has_polygons() == geometry.kind.has_polygons());
            rivals.filter(|other| level(other) == level(geometry)).any(|other| rank(other) > rank(geometry))
        };
        let mut chosen: Vec<&Geometry> =
            geometries.iter().filter(|own| own.corners().next().is_some() && !is_outranked(own)).collect();
        self.writer.job.lose(
            "geometries of a level that CityGML has only once",
            geometries.iter().filter(|own| is_outranked(own)).count(),
        );
        // Those whose own level has a place for them go first, so that no other takes it.
        chosen.sort_by_key(|geometry| self.form(geometry, level(geometry)).is_none());
        for geometry in chosen {
            let mut levels: Vec<u8> = (0..=top).collect();
            levels.sort_by_key(|&other| (other.abs_diff(level(geometry)), top - other));
            match levels.into_iter().find_map(|level| Some((level, self.form(geometry, level)?))) {
                Some((level, form)) => self.add(geometry, level, form),
                None => self.writer.job.lose("geometries that their class cannot have", 1),
            }
        }
    }

    /// The end of the name of a free property for a geometry, or the whole of one without a level.
    fn form(&self, geometry: &Geometry, level: u8) -> Option<&'static str> {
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
        let is_water = self.node.class.name == "WaterBody" && level > 1 && !geometry.kind.is_solid();
        let in_surfaces = geometry.kind.has_polygons() && (self.node.class.has("boundary") || is_water);
        forms.iter().copied().find(|form| self.node.lacks(&property(level, form))).or(in_surfaces.then_some("boundary"))
    }

    fn add(&mut self, geometry: &Geometry, level: u8, form: &'static str) {
        let gml = self.gml;
        let content = match (geometry.kind, form) {
            (_, "tin") => {
                self.node.add("lod", &level.to_string());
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
                self.solids(geometry, level, form)
            }
            (kind, _) => {
                self.writer.job.lose("the volume of solids that their class cannot have", usize::from(kind.is_solid()));
                let mut links = self.add_surfaces(geometry, level).into_iter();
                let rest = geometry.faces().filter(|_| links.next().flatten().is_none());
                let members: String = rest.map(|face| gml.polygon(face, None)).collect();
                if members.is_empty() {
                    return;
                } else if form == "boundary" {
                    let kind = if self.writer.version == Version::Two { "WaterSurface" } else { "" };
                    let surface =
                        self.surface(&Surface { kind: kind.to_owned(), ..Surface::default() }, level, &members);
                    return surface
                        .into_iter()
                        .for_each(|(property, node)| _ = self.node.add(property, &node.into_xml()));
                }
                gml.outermost("MultiSurface", &members)
            }
        };
        self.node.add(&property(level, form), &content);
    }

    fn solids(&mut self, geometry: &Geometry, level: u8, form: &str) -> String {
        let (gml, mut links) = (self.gml, self.add_surfaces(geometry, level).into_iter());
        let mut member = |face: &Face| match links.next().flatten() {
            Some(id) => format!("<gml:surfaceMember xlink:href=\"#{id}\"/>\n"),
            None => gml.polygon(face, None),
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
            let belongs =
                |face: &&Face| geometry.surface_of(face).is_some_and(|own| own.kind == "RoofSurface") == is_roof;
            let members: String = geometry.faces().filter(belongs).map(|face| self.gml.polygon(face, None)).collect();
            if !members.is_empty() {
                self.node.add(property, &self.gml.outermost("MultiSurface", &members));
            }
        }
    }

    /// Writes the thematic surfaces that the class can have at a level. Returns, for each face, the
    /// id of its polygon there.
    fn add_surfaces(&mut self, geometry: &Geometry, level: u8) -> Vec<Option<String>> {
        let surfaces = geometry.surfaces.as_deref().unwrap_or_default();
        let mut members = vec![String::new(); surfaces.len()];
        let homes: Vec<Option<usize>> =
            (0..surfaces.len()).map(|surface| self.home(surfaces, surface, level)).collect();
        let link = |face: &Face| {
            let (home, id) = (homes[face.surface? as usize]?, self.derived_id('p'));
            members[home] += &self.gml.polygon(face, Some(&id));
            Some(id)
        };
        let links = geometry.faces().map(link).collect();
        let labelled = pieces(geometry).into_iter().filter_map(|piece| Some(piece.surface?.0 as usize));
        self.writer.job.lose(
            "labels that their class or level cannot have",
            labelled.filter(|&own| homes[own] != Some(own)).count(),
        );

        let mut nodes: Vec<_> = (0..surfaces.len())
            .map(|own| self.surface(&surfaces[own], level, &members[own]).filter(|_| homes[own] == Some(own)))
            .collect();
        let filling = if self.writer.version == Version::Two { "opening" } else { "fillingSurface" };
        for own in (0..surfaces.len()).filter(|&own| is_opening(&surfaces[own])) {
            let Some((property, opening)) = nodes[own].take() else { continue };
            let parent = surfaces[own].parent.and_then(|parent| nodes[parent as usize].as_mut());
            match parent.filter(|(_, parent)| parent.class.has(filling)) {
                Some((_, parent)) => _ = parent.add(filling, &opening.into_xml()),
                None if self.writer.version == Version::Three => _ = self.node.add(property, &opening.into_xml()),
                // Version 2 has no opening outside a surface.
                None => {
                    nodes[own] =
                        self.surface(&Surface { kind: "WallSurface".to_owned(), ..Surface::default() }, level, "");
                    nodes[own]
                        .iter_mut()
                        .zip([opening])
                        .for_each(|((_, wall), opening)| _ = wall.add(filling, &opening.into_xml()));
                }
            }
        }
        nodes.into_iter().flatten().for_each(|(property, node)| _ = self.node.add(property, &node.into_xml()));
        links
    }

    /// The surface that gets another's polygons: itself, or the wall of a window at a level without windows.
    fn home(&mut self, surfaces: &[Surface], own: usize, level: u8) -> Option<usize> {
        let mut fits = |surface: &usize| {
            classes::surface(&surfaces[*surface].kind, &self.node.class, self.writer.version).is_some_and(
                |(_, prefix, name)| {
                    let class = self.writer.class(prefix, name);
                    ["MultiSurface", "Surface"].iter().any(|form| class.has(&property(level, form)))
                },
            )
        };
        Some(own).filter(&mut fits).or(surfaces[own].parent.map(|parent| parent as usize).filter(fits))
    }

    /// A thematic surface, with the property that holds it.
    fn surface(&mut self, surface: &Surface, level: u8, members: &str) -> Option<(&'static str, Node)> {
        let version = self.writer.version;
        let (holder, prefix, name) = classes::surface(&surface.kind, &self.node.class, version)?;
        let own_id = surface.members.get("id").and_then(Value::as_str).map(|id| self.writer.claim(id));
        let mut node = Node::new(self.writer.class(prefix, name), own_id.unwrap_or_else(|| self.derived_id('s')));
        attributes::add(
            &mut node,
            surface.members.iter().filter(|(name, value)| *name != "id" || !value.is_string()),
            version,
        );
        if prefix == "gen" && !surface.kind.is_empty() {
            attributes::add_generic(&mut node, super::KIND, &surface.kind.as_str().into(), version);
        }
        if !members.is_empty()
            && !node.add(&property(level, "MultiSurface"), &self.gml.outermost("MultiSurface", members))
        {
            node.add(&property(level, "Surface"), &self.gml.outermost("CompositeSurface", members));
        }
        Some((holder, node))
    }

    fn derived_id(&mut self, mark: char) -> String {
        self.derived += 1;
        format!("{}.{mark}{}", self.node.id, self.derived)
    }
}

fn is_opening(surface: &Surface) -> bool {
    matches!(surface.kind.as_str(), "Window" | "Door")
}

fn property(level: u8, form: &str) -> String {
    if form.starts_with(char::is_uppercase) { format!("lod{level}{form}") } else { form.to_owned() }
}
