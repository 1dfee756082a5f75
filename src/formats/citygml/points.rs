//! Reads the elements that hold coordinates, each of them once.

use rustc_hash::FxHashMap;

use crate::Result;
use crate::formats::citygml::xml::Element;

/// The bound on coordinates. No map has larger ones, even in millimetres.
const LARGEST_COORDINATE: f64 = 1e12;

/// A list of points without duplicates.
#[derive(Default)]
pub struct Points {
    pub list: Vec<[f64; 3]>,
    numbers: FxHashMap<[u64; 3], u32>,
    /// The points of all elements that have been read, one element after another.
    runs: Vec<u32>,
    /// The range in `runs` and the number of dimensions of each such element.
    elements: FxHashMap<u32, (std::ops::Range<usize>, usize)>,
}

pub fn holds_coordinates(element: Element) -> bool {
    matches!(element.name(), "pos" | "posList" | "coordinates" | "coord" | "lowerCorner" | "upperCorner")
}

impl Points {
    /// Returns the points of an element that has been read, and the number of their dimensions.
    pub fn known(&self, element: Element) -> Option<(&[u32], usize)> {
        self.elements.get(&element.number).map(|(range, dimension)| (&self.runs[range.clone()], *dimension))
    }

    /// Reads an element that [`holds_coordinates`]. `dimension` is the one that it states or inherits.
    pub fn read(&mut self, element: Element, dimension: usize) -> Result<&[u32]> {
        if !self.elements.contains_key(&element.number) {
            let start = self.runs.len();
            let dimension = self.parse(element, dimension)?;
            self.elements.insert(element.number, (start..self.runs.len(), dimension));
        }
        Ok(self.known(element).map_or(&[], |(points, _)| points))
    }

    /// Adds an element's points to `runs`, and returns the most dimensions that any has.
    fn parse(&mut self, element: Element, dimension: usize) -> Result<usize> {
        let text = match element.name() {
            "coord" => element.children().map(Element::text).collect::<Vec<_>>().join(" ").into(),
            _ => element.text(),
        };
        if element.name() == "coordinates" {
            let mut most = 0;
            for tuple in text.split_ascii_whitespace() {
                let point = numbers(element, &tuple.replace(',', " "))?;
                most = most.max(point.len());
                self.add(&point);
            }
            return Ok(most);
        }
        let numbers = numbers(element, &text)?;
        if element.name() != "posList" {
            self.add(&numbers);
            return Ok(numbers.len());
        }
        // A list whose length does not fit the dimension that it inherits is read in three dimensions, or else in two.
        let Some(dimension) = [dimension, 3, 2].into_iter().find(|dimension| numbers.len() % dimension == 0) else {
            return Err(element.fault(format!("a posList has {} numbers, which make no whole points", numbers.len())));
        };
        numbers.chunks(dimension).for_each(|point| self.add(point));
        Ok(dimension)
    }

    /// Adds a point. One without a height lies at zero.
    fn add(&mut self, coordinates: &[f64]) {
        let [x, y, rest @ ..] = coordinates else { return };
        let point = [*x, *y, rest.first().copied().unwrap_or(0.0)];
        self.runs.push(*self.numbers.entry(point.map(|value| (value + 0.0).to_bits())).or_insert_with(|| {
            self.list.push(point);
            self.list.len() as u32 - 1
        }));
    }
}

pub fn numbers(element: Element, text: &str) -> Result<Vec<f64>> {
    let number = |word: &str| {
        let number = word.parse::<f64>().ok().filter(|number| number.abs() < LARGEST_COORDINATE);
        number.ok_or_else(|| element.fault(format!("{word:?} is no usable coordinate")))
    };
    text.split_ascii_whitespace().map(number).collect()
}
