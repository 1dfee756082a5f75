//! Writes binary glTF 2.0: a node for each object, coloured by label or by material.

use std::collections::BTreeMap;
use std::io::Write;

use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::design::Design;
use super::writing::{Colouring, Job, Locality, Models, Spool, face_groups};
use crate::geometry::{Bounds, Point};
use crate::model::{CityModel, CityObject, Face, Geometry, GeometryKind, Ids, Material, colour_of};
use crate::{Error, Result};

const POINTS: u8 = 0;
const LINES: u8 = 1;
const TRIANGLES: u8 = 4;
const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;
const VERTEX_BUFFER: u32 = 34962;
const INDEX_BUFFER: u32 = 34963;
const FILE_HEADER_BYTES: u64 = 12;
const CHUNK_HEADER_BYTES: u64 = 8;
/// The exponent that takes the palette's sRGB close to the linear colours of glTF.
const GAMMA: f64 = 2.2;

/// One of the document's lists.
struct List {
    items: Spool,
    count: usize,
}

struct Scene {
    locality: Locality,
    colouring: Colouring,
    roots: List,
    nodes: List,
    meshes: List,
    accessors: List,
    views: List,
    buffer: Spool,
    /// The number of each material, by its name and its colour.
    materials: BTreeMap<(String, [u64; 4]), usize>,
}

/// Vertices of a model, which are drawn in one way and one colour.
#[derive(Default)]
struct Primitive {
    vertices: Vec<u32>,
    numbers: FxHashMap<u32, u32>,
    indices: Vec<u32>,
}

pub(super) fn write(models: Models, job: &mut Job, out: &mut dyn Write) -> Result<()> {
    let [roots, nodes, meshes, accessors, views] = [(); 5].map(|()| List { items: Spool::new(job.storage), count: 0 });
    let (locality, buffer, materials) = (Locality::new(job), Spool::new(job.storage), BTreeMap::new());
    let (mut scene, mut ids) = (
        Scene { locality, colouring: job.export.colouring, roots, nodes, meshes, accessors, views, buffer, materials },
        Ids::default(),
    );
    for model in models {
        let model = model?;
        for feature in model.features() {
            let bounds = model.bounds(&feature);
            // Single precision is accurate enough only near the origin of a node.
            let anchor =
                if bounds.is_empty() { Point::zeros() } else { scene.locality.local(bounds.centre()).map(f64::round) };
            let (mut root, mut children) = (node(feature[0], &mut ids), Vec::new());
            for shapes in model.shown(&feature, job.export.lod.as_deref()).chunk_by(|a, b| a.0.id == b.0.id) {
                let Some(mesh) = scene.mesh(&model, shapes, anchor)? else { continue };
                if shapes[0].0.id == feature[0].id {
                    root["mesh"] = mesh.into();
                } else {
                    let mut child = node(shapes[0].0, &mut ids);
                    child["mesh"] = mesh.into();
                    children.push(scene.nodes.push(&child)?);
                }
            }
            root["translation"] = y_up(anchor).as_slice().into();
            if !children.is_empty() {
                root["children"] = children.into();
            }
            let root = scene.nodes.push(&root)?;
            scene.roots.push(&root.into())?;
        }
    }
    scene.finish(job, out)
}

fn node(object: &CityObject, ids: &mut Ids) -> Value {
    let id = ids.claim(&object.id);
    json!({"name": object.name().unwrap_or(&id), "extras": {"id": id, "type": object.kind, "attributes": object.attributes()}})
}

/// Converts a point to the axes of glTF, in which y points up.
fn y_up(point: Point) -> Point {
    Point::new(point.x, point.z, 0.0 - point.y)
}

impl Scene {
    fn mesh(&mut self, model: &CityModel, shapes: &[(&CityObject, &Geometry)], anchor: Point) -> Result<Option<usize>> {
        let design = shapes.first().map(|(object, _)| Design::of(object)).transpose()?.flatten();
        let chosen = design.and_then(|design| design.colour);
        let mut primitives = BTreeMap::<(&str, [u64; 4], u8), Primitive>::new();
        for (object, geometry) in shapes {
            let mode = match geometry.kind {
                GeometryKind::MultiLineString => LINES,
                kind if kind.has_polygons() => TRIANGLES,
                _ => POINTS,
            };
            let materials =
                if self.colouring == Colouring::Material { model.materials_of(geometry) } else { Vec::new() };
            for group in face_groups(geometry) {
                let kind = group.kind(&object.kind);
                let by_label = Material { name: kind, colour: chosen.unwrap_or(colour_of(kind)) };
                for (face, &number) in group.faces.iter().zip(&group.numbers) {
                    let Material { name, colour } = materials.get(number).copied().flatten().unwrap_or(by_label);
                    primitives.entry((name, colour.map(f64::to_bits), mode)).or_default().add(model, face, mode);
                }
            }
        }
        let mut list = Vec::new();
        for ((name, colour, mode), primitive) in
            primitives.into_iter().filter(|(_, primitive)| !primitive.indices.is_empty())
        {
            let position =
                |&vertex: &u32| y_up(self.locality.vertex(model, vertex) - anchor).map(|value| f64::from(value as f32));
            let points: Vec<Point> = primitive.vertices.iter().map(position).collect();
            let Bounds { low, high } = Bounds::of(points.iter().copied());
            if low.amax().max(high.amax()).is_infinite() {
                return Err(Error::past_limit("the model's coordinates are too large for glTF"));
            }
            let positions = self.accessor(
                json!({"componentType": FLOAT, "type": "VEC3", "count": points.len(), "min": low.as_slice(), "max": high.as_slice()}),
                points.iter().flatten().map(|&value| (value as f32).to_le_bytes()),
                VERTEX_BUFFER,
            )?;
            let indices = self.accessor(
                json!({"componentType": UNSIGNED_INT, "type": "SCALAR", "count": primitive.indices.len()}),
                primitive.indices.iter().map(|index| index.to_le_bytes()),
                INDEX_BUFFER,
            )?;
            let next = self.materials.len();
            let material = *self.materials.entry((name.to_owned(), colour)).or_insert(next);
            // Without normals, viewers shade each face flat.
            list.push(
                json!({"attributes": {"POSITION": positions}, "indices": indices, "material": material, "mode": mode}),
            );
        }
        (!list.is_empty()).then(|| self.meshes.push(&json!({"primitives": list}))).transpose()
    }

    fn accessor(
        &mut self,
        mut accessor: Value,
        mut words: impl Iterator<Item = [u8; 4]>,
        target: u32,
    ) -> Result<usize> {
        let start = self.buffer.length();
        words.try_for_each(|word| self.buffer.write_all(&word))?;
        let view =
            json!({"buffer": 0, "byteOffset": start, "byteLength": self.buffer.length() - start, "target": target});
        accessor["bufferView"] = self.views.push(&view)?.into();
        self.accessors.push(&accessor)
    }

    fn finish(self, job: &Job, out: &mut dyn Write) -> Result<()> {
        let mut materials: Vec<_> = self.materials.iter().collect();
        materials.sort_by_key(|&(_, number)| number);
        let mut list = List { items: Spool::new(job.storage), count: 0 };
        materials
            .into_iter()
            .try_for_each(|((kind, colour), _)| list.push(&material(kind, colour.map(f64::from_bits))).map(drop))?;

        let mut text = Spool::new(job.storage);
        let mut position = json!({"srid": job.survey.srid, "origin": self.locality.origin.as_slice()});
        if let Some(srid) = job.vertical_srid {
            position["vertical_srid"] = srid.into();
        }
        write!(
            text,
            r#"{{"asset":{},"scene":0,"scenes":[{{"name":"city""#,
            json!({"version": "2.0", "generator": "lod3", "extras": position})
        )?;
        self.roots.pour("nodes", &mut text)?;
        text.write_all(b"}]")?;
        let lists = [
            ("nodes", self.nodes),
            ("meshes", self.meshes),
            ("materials", list),
            ("accessors", self.accessors),
            ("bufferViews", self.views),
        ];
        lists.into_iter().try_for_each(|(name, list)| list.pour(name, &mut text))?;
        if self.buffer.length() > 0 {
            write!(text, r#","buffers":[{{"byteLength":{}}}]"#, self.buffer.length())?;
        }
        text.write_all(b"}")?;
        text.write_all(&b"   "[..(text.length().next_multiple_of(4) - text.length()) as usize])?;

        let chunks: Vec<_> =
            [(b"JSON", text), (b"BIN\0", self.buffer)].into_iter().filter(|(_, chunk)| chunk.length() > 0).collect();
        let length = u32::try_from(
            FILE_HEADER_BYTES + chunks.iter().map(|(_, chunk)| CHUNK_HEADER_BYTES + chunk.length()).sum::<u64>(),
        )
        .map_err(|_| {
            Error::past_limit("a GLB file can have at most 4 GB").with_hint("Export fewer buildings at a time.")
        })?;
        out.write_all([*b"glTF", 2_u32.to_le_bytes(), length.to_le_bytes()].as_flattened())?;
        for (kind, chunk) in chunks {
            out.write_all([(chunk.length() as u32).to_le_bytes(), *kind].as_flattened())?;
            chunk.pour(out)?;
        }
        Ok(())
    }
}

fn material(kind: &str, [red, green, blue, opacity]: [f64; 4]) -> Value {
    let linear = |part: f64| (part.powf(GAMMA) * 1e3).round() / 1e3;
    json!({
        "name": kind,
        "pbrMetallicRoughness": {"baseColorFactor": [linear(red), linear(green), linear(blue), opacity], "metallicFactor": 0},
        "alphaMode": if opacity < 1.0 { "BLEND" } else { "OPAQUE" },
        "doubleSided": true,
    })
}

impl Primitive {
    fn add(&mut self, model: &CityModel, face: &Face, mode: u8) {
        let corners = face.rings.concat();
        let drawn: Vec<u32> = match mode {
            TRIANGLES => {
                model.triangles(face).into_iter().filter(|[a, b, c]| a != b && b != c && c != a).flatten().collect()
            }
            LINES => corners.windows(2).flatten().copied().collect(),
            _ => corners,
        };
        for vertex in drawn {
            self.indices.push(*self.numbers.entry(vertex).or_insert_with(|| {
                self.vertices.push(vertex);
                self.vertices.len() as u32 - 1
            }));
        }
    }
}

impl List {
    fn push(&mut self, item: &Value) -> Result<usize> {
        self.items.push_json(item)?;
        self.count += 1;
        Ok(self.count - 1)
    }

    /// Writes the list as a further member of a JSON object. An empty list is left out, because glTF allows none.
    fn pour(self, name: &str, out: &mut Spool) -> Result<()> {
        if self.count > 0 {
            write!(out, ",\"{name}\":[")?;
            self.items.pour(out)?;
            out.write_all(b"]")?;
        }
        Ok(())
    }
}
