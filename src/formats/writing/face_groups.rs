//! Groups the faces of a geometry by their semantic surface.

use crate::model::{Face, Geometry, Surface};

pub struct FaceGroup<'a> {
    /// The semantic surface and its number, or `None` for the faces that have no label.
    pub surface: Option<(u32, &'a Surface)>,
    pub faces: Vec<&'a Face>,
    /// The number of each of those faces in its geometry.
    pub numbers: Vec<usize>,
}

/// Returns a group for each semantic surface that has faces, then a group of the faces without a label.
pub fn face_groups(geometry: &Geometry) -> Vec<FaceGroup<'_>> {
    let surfaces = (0..).zip(geometry.surfaces.iter().flatten()).map(Some).chain([None]);
    let mut groups: Vec<FaceGroup> =
        surfaces.map(|surface| FaceGroup { surface, faces: Vec::new(), numbers: Vec::new() }).collect();
    let rest = groups.len() - 1;
    for (number, face) in geometry.faces().enumerate() {
        let group = &mut groups[face.surface.map_or(rest, |surface| surface as usize)];
        group.faces.push(face);
        group.numbers.push(number);
    }
    groups.retain(|group| !group.faces.is_empty());
    groups
}

impl<'a> FaceGroup<'a> {
    /// Returns the label of the group. A group without a label takes the kind of its object.
    pub fn kind(&self, of_object: &'a str) -> &'a str {
        self.surface.map_or(of_object, |(_, surface)| &surface.kind)
    }
}
