//! Meshes elements, in project coordinates and metres.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::glass::Appearances;
use super::shapes::Builder;
use super::{Element, File, Project};
use crate::geometry::Mesh;
use crate::geometry::csg::subtract;
use crate::geometry::mesh::oriented_components;
use crate::{Error, Result};

/// The number of records, points and triangles that all products together may take, beside one for each byte of
/// their file.
const MOST_WORK: usize = 20_000_000;

#[derive(Clone, Debug, Default)]
pub struct Shape {
    pub meshes: Vec<Mesh>,
    /// Whether the element is glass. This is worked out only for plates.
    pub is_glass: bool,
    /// The reason why the meshes are missing or incomplete.
    pub problem: Option<String>,
}

struct Mesher<'a> {
    project: &'a Project,
    appearances: Option<&'a Appearances>,
    builder: Builder<'a>,
}

/// Returns the shape of each wanted element, with its openings cut.
pub fn shapes(file: &File, project: &Project, wanted: &[usize]) -> Result<Vec<Shape>> {
    let has_plates = wanted.iter().any(|&element| project.elements[element].class.is("IfcPlate"));
    let appearances = has_plates.then(|| Appearances::read(file)).transpose()?;
    let new_mesher = || Mesher { project, appearances: appearances.as_ref(), builder: Builder::new(file) };

    // Elements differ a thousandfold in cost, so each thread takes the next as it comes free.
    let (next, spent, allowed) = (AtomicUsize::new(0), AtomicUsize::new(0), MOST_WORK + file.text.len());
    let work = |_| {
        let (mut mesher, mut done) = (new_mesher(), Vec::new());
        while let index = next.fetch_add(1, Ordering::Relaxed)
            && let Some(&element) = wanted.get(index)
            && spent.load(Ordering::Relaxed) <= allowed
        {
            let shape =
                catch_unwind(AssertUnwindSafe(|| mesher.shape(&project.elements[element]))).unwrap_or_else(|_| {
                    mesher = new_mesher();
                    Shape::missing("its geometry made the mesher fail")
                });
            spent.fetch_add(std::mem::take(&mut mesher.builder.spent), Ordering::Relaxed);
            done.push((index, shape));
        }
        done
    };
    let mut shapes: Vec<_> = (0..rayon::current_num_threads()).into_par_iter().flat_map_iter(work).collect();
    if spent.into_inner() > allowed {
        return Err(Error::past_limit(format!(
            "the file's geometry takes more than {allowed} records, points and triangles"
        ))
        .with_hint("Export it with less detail, or leave classes out with the option \"mapping\"."));
    }
    shapes.sort_by_key(|&(index, _)| index);
    Ok(shapes.into_iter().map(|(_, shape)| shape).collect())
}

impl Shape {
    pub fn missing(problem: impl Into<String>) -> Self {
        Self { problem: Some(problem.into()), ..Self::default() }
    }
}

impl Mesher<'_> {
    fn shape(&mut self, element: &Element) -> Shape {
        let (items, mut shape) = self.builder.product(element.id);
        if let Some(appearances) = self.appearances
            && element.class.is("IfcPlate")
        {
            shape.is_glass = appearances.is_glass(element, &items, self.project, &mut self.builder.records.decoder);
        }
        if let Some(openings) = self.project.relations.openings_of.get(&element.id)
            && !shape.meshes.is_empty()
        {
            self.cut(&mut shape, openings);
        }
        shape
    }

    /// Subtracts openings from a shape. ifc-lite can cut openings too, but it lengthens them by guesswork and
    /// may take minutes.
    fn cut(&mut self, shape: &mut Shape, openings: &[u32]) {
        let mut holes = Vec::new();
        for &opening in openings {
            if self.builder.is_left_to_cut(opening) {
                let (_, hole) = self.builder.product(opening);
                shape.problem = shape
                    .problem
                    .take()
                    .or(hole.problem.map(|problem| format!("the opening #{opening} is not cut: {problem}")));
                holes.extend(oriented_components(&hole.meshes).into_iter().map(|component| component.mesh));
            }
        }
        match subtract(&shape.meshes, &holes) {
            Some(rest) if rest.iter().all(|mesh| mesh.triangles.is_empty()) => {
                *shape = Shape::missing("its openings leave nothing of it")
            }
            Some(rest) => shape.meshes = rest,
            None => shape.problem = Some("it is too large for its openings to be cut".to_owned()),
        }
    }
}
