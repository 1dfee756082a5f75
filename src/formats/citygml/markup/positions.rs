//! Finds the vertices that belong to each element of some markup.

use crate::formats::citygml::xml::{Document, Element};

pub struct Positions {
    vertices: Vec<u32>,
    /// For each element, and for the end of the markup, the number of vertices that come before it.
    starts: Vec<usize>,
}

impl Positions {
    /// Returns `None` if the slots do not have as many points as there are vertices.
    pub fn new(document: &Document, vertices: &[u32], is_turned: bool) -> Option<Self> {
        let elements = || (0..document.element_count() as u32).map(|number| document.element(number));
        let (mut starts, mut total) = (vec![0], 0_usize);
        for element in elements() {
            if element.is_leaf()
                && let Some(count) = element.qualified(super::POINTS)
            {
                total = total.checked_add(count.parse().ok()?)?;
            }
            starts.push(total);
        }
        if total != vertices.len() {
            return None;
        }
        let mut positions = Self { vertices: vertices.to_vec(), starts };
        for ring in elements().filter(|element| is_turned && element.name() == "LinearRing") {
            let range = positions.range(ring);
            positions.vertices[range].reverse();
        }
        Some(positions)
    }

    /// Returns the vertices of all slots in an element.
    pub fn of(&self, element: Element) -> &[u32] {
        &self.vertices[self.range(element)]
    }

    fn range(&self, element: Element) -> std::ops::Range<usize> {
        let numbers = element.numbers();
        self.starts[numbers.start as usize]..self.starts[numbers.end as usize]
    }
}
