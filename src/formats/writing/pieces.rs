//! A geometry's faces, gathered by what they mean.

use crate::model::{Face, Geometry, Surface};

pub struct Piece<'a> {
    /// With its number; `None` for the faces that have no label.
    pub surface: Option<(u32, &'a Surface)>,
    pub faces: Vec<&'a Face>,
}

/// Each semantic surface that has faces, then the rest.
pub fn pieces(geometry: &Geometry) -> Vec<Piece<'_>> {
    let surfaces = (0..).zip(geometry.surfaces.iter().flatten()).map(Some).chain([None]);
    let mut pieces: Vec<Piece> = surfaces.map(|surface| Piece { surface, faces: Vec::new() }).collect();
    let rest = pieces.len() - 1;
    geometry.faces().for_each(|face| pieces[face.surface.map_or(rest, |surface| surface as usize)].faces.push(face));
    pieces.retain(|piece| !piece.faces.is_empty());
    pieces
}

impl<'a> Piece<'a> {
    /// Its label, else the kind of its object.
    pub fn kind(&self, of_object: &'a str) -> &'a str {
        self.surface.map_or(of_object, |(_, surface)| &surface.kind)
    }
}
