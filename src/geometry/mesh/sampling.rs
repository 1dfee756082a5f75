//! Spreads points evenly over triangles, the same way on every run.

use crate::geometry::{Point, Vector, area_vector};

/// The steps of the R2 sequence (Roberts 2018), whose points fill a square evenly however many are taken.
const STEPS: [f64; 2] = [0.754_877_666_246_692_7, 0.569_840_290_998_053_2];

/// A point on a triangle, and the triangle's unit normal.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub point: Point,
    pub normal: Vector,
}

/// Takes one point for each so much area. What one triangle leaves over counts towards the next.
pub struct Sampler {
    area_per_sample: f64,
    /// The area so far, in samples.
    area: f64,
}

impl Sampler {
    /// Takes about `count` points from triangles that have this area in all.
    pub fn new(area: f64, count: usize) -> Self {
        Self { area_per_sample: (area / count as f64).max(f64::MIN_POSITIVE), area: 0.5 }
    }

    pub fn area_per_sample(&self) -> f64 {
        self.area_per_sample
    }

    pub fn on(&mut self, [a, b, c]: [Point; 3]) -> impl Iterator<Item = Sample> + use<> {
        let vector = area_vector([a, b, c]);
        let (area, first) = (vector.norm(), self.area as usize);
        self.area += area / self.area_per_sample;
        (first..self.area as usize).map(move |number| {
            let [u, v] = STEPS.map(|step| (0.5 + step * (number + 1) as f64).fract());
            // The far half of the square is folded back onto the triangle.
            let [u, v] = if u + v > 1.0 { [1.0 - u, 1.0 - v] } else { [u, v] };
            Sample { point: a + (b - a) * u + (c - a) * v, normal: vector / area }
        })
    }
}

/// Takes about `count` points from some triangles. Also returns the area that each stands for.
pub fn samples(triangles: impl Iterator<Item = [Point; 3]> + Clone, count: usize) -> (Vec<Sample>, f64) {
    let mut sampler = Sampler::new(triangles.clone().map(|corners| area_vector(corners).norm()).sum(), count);
    (triangles.flat_map(|corners| sampler.on(corners)).collect(), sampler.area_per_sample)
}
