//! Meshes elements, in project coordinates and metres.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};

use super::glass::Appearances;
use super::shapes::{Builder, SharedItems};
use super::{Element, File, Project};
use crate::geometry::Mesh;
use crate::geometry::mesh::oriented_components;
use crate::geometry::tolerance::CURVE_DEVIATION;
use crate::threads::in_lanes;
use crate::{Error, Result};

/// The number of records, points and triangles that all products together may take, beside one for each byte of
/// their file.
const MOST_WORK: usize = 20_000_000;

#[derive(Clone, Debug, Default)]
pub struct Shape {
    pub meshes: Vec<Mesh>,
    /// Whether all of the element is glass. This is worked out only for plates.
    pub is_glass: bool,
    /// The reason why the meshes are missing or incomplete.
    pub problem: Option<String>,
    /// What the meshes rest on that is not the letter of the file.
    pub remark: Option<String>,
}

/// A shape whose last meshes may be glass, as those of a curtain wall in one piece or of a plate with a frame are.
pub(crate) struct GlazedShape {
    pub shape: Shape,
    pub glass_meshes: usize,
}

struct Mesher<'a> {
    project: &'a Project,
    appearances: Option<&'a Appearances>,
    builder: Builder<'a>,
}

/// Returns the shape of each wanted element, with its openings cut.
pub fn shapes(file: &File, project: &Project, wanted: &[usize]) -> Result<Vec<Shape>> {
    Ok(glazed_shapes(file, project, wanted, CURVE_DEVIATION)?.into_iter().map(|glazed| glazed.shape).collect())
}

/// Returns what [`shapes`] does, and tells the glass in each shape from the rest. Edges stray from curves by at most
/// `tolerance`.
pub(crate) fn glazed_shapes(
    file: &File,
    project: &Project,
    wanted: &[usize],
    tolerance: f64,
) -> Result<Vec<GlazedShape>> {
    let needs_appearances = wanted.iter().any(|&element| may_be_glazed(&project.elements[element]));
    let appearances = needs_appearances.then(|| Appearances::read(file)).transpose()?;
    let shared = SharedItems::default();
    let new_mesher =
        || Mesher { project, appearances: appearances.as_ref(), builder: Builder::new(file, tolerance, &shared) };

    let (spent, allowed) = (AtomicUsize::new(0), MOST_WORK + file.text.len());
    let work = |mesher: &mut _, &element: &usize| {
        let failed = |problem| GlazedShape { shape: Shape::missing(problem), glass_meshes: 0 };
        if spent.load(Ordering::Relaxed) > allowed {
            return failed("the file has too much geometry");
        }
        let shape = catch_unwind(AssertUnwindSafe(|| Mesher::shape(mesher, &project.elements[element])));
        spent.fetch_add(std::mem::take(&mut mesher.builder.spent), Ordering::Relaxed);
        shape.unwrap_or_else(|_| {
            *mesher = new_mesher();
            failed("its geometry made the mesher fail")
        })
    };
    let shapes = in_lanes(wanted, rayon::current_num_threads(), new_mesher, work);
    if spent.into_inner() > allowed {
        return Err(Error::past_limit(format!(
            "the file's geometry takes more than {allowed} records, points and triangles"
        ))
        .with_hint("Export it with less detail, or leave classes out with the option \"mapping\"."));
    }
    Ok(shapes)
}

/// Programs draw walls and roofs transparent for many reasons, so only these classes are searched for glass.
fn may_be_glazed(element: &Element) -> bool {
    element.class.is("IfcPlate") || element.class.is("IfcCurtainWall")
}

impl Shape {
    pub fn missing(problem: impl Into<String>) -> Self {
        Self { problem: Some(problem.into()), ..Self::default() }
    }
}

impl Mesher<'_> {
    fn shape(&mut self, element: &Element) -> GlazedShape {
        let (items, mut shape) = self.builder.product(element.id);
        let mut glass = Shape::default();
        if let Some(appearances) = self.appearances
            && may_be_glazed(element)
        {
            let decoder = &mut self.builder.records.decoder;
            let is_glass = appearances.glass_among(element, (&items, &shape.meshes), self.project, decoder);
            shape.is_glass = element.class.is("IfcPlate") && !is_glass.is_empty() && !is_glass.contains(&false);
            for (mesh, is_glass) in std::mem::take(&mut shape.meshes).into_iter().zip(is_glass) {
                if is_glass { &mut glass } else { &mut shape }.meshes.push(mesh);
            }
        }
        // Cutting reorders meshes, so the glass is cut by itself.
        if let Some(openings) = self.project.relations.openings_of.get(&element.id) {
            let was_drawn = !(shape.meshes.is_empty() && glass.meshes.is_empty());
            self.cut(&mut shape, openings);
            self.cut(&mut glass, openings);
            if was_drawn && shape.meshes.is_empty() && glass.meshes.is_empty() {
                (shape, glass) = (Shape::missing("its openings leave nothing of it"), Shape::default());
            }
        }
        let glass_meshes = glass.meshes.len();
        shape.meshes.append(&mut glass.meshes);
        shape.problem = shape.problem.or(glass.problem);
        GlazedShape { shape, glass_meshes }
    }

    /// Subtracts openings from a shape. ifc-lite can cut openings too, but it lengthens them by guesswork and
    /// may take minutes.
    fn cut(&mut self, shape: &mut Shape, openings: &[u32]) {
        if shape.meshes.is_empty() {
            return;
        }
        let mut holes = Vec::new();
        for &opening in openings {
            if self.builder.is_left_to_cut(opening) {
                let (_, hole) = self.builder.product(opening);
                shape.problem = shape
                    .problem
                    .take()
                    .or(hole.problem.map(|problem| format!("the opening #{opening} is not cut: {problem}")));
                shape.remark = shape.remark.take().or(hole.remark);
                holes.extend(oriented_components(&hole.meshes).into_iter().map(|component| component.mesh));
            }
        }
        match self.builder.cutter.subtract(&shape.meshes, &holes) {
            Some(rest) if rest.iter().all(|mesh| mesh.triangles.is_empty()) => shape.meshes.clear(),
            Some(rest) => shape.meshes = rest,
            None => shape.problem = Some("it is too large for its openings to be cut".to_owned()),
        }
    }
}
