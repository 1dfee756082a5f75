//! The connected components of a set of voxels, by union-find over its spans. Voxels are connected across their faces.

use std::sync::Arc;

use rayon::prelude::*;

use super::VoxelSet;
use super::layer::Layer;
use super::row::{self, for_each_overlap};
use crate::geometry::graph::UnionFind;

/// A slab, whose spans have been joined into *patches*: the components of its layer.
struct Slab<'a> {
    layer: &'a Arc<Layer>,
    thickness: usize,
    patch_of_span: Vec<usize>,
    patch_count: usize,
}

impl VoxelSet {
    /// Keeps the connected components that share a voxel with another set.
    pub fn connected_to(&self, seeds: &Self) -> Self {
        let slabs: Vec<Slab> = Vec::from_iter(self.slabs()).into_par_iter().map(Slab::new).collect();
        // Patches are numbered slab by slab.
        let (mut first_patches, mut bottoms) = (vec![0], vec![0]);
        for (number, slab) in slabs.iter().enumerate() {
            first_patches.push(first_patches[number] + slab.patch_count);
            bottoms.push(bottoms[number] + slab.thickness);
        }
        let contacts = |number: usize| {
            let (slab, first) = (&slabs[number], first_patches[number]);
            let (mut pairs, mut seeded) = (Vec::new(), vec![false; slab.patch_count]);
            if let Some(above) = slabs.get(number + 1) {
                for_each_overlap_of_layers(slab.layer, above.layer, |lower, upper| {
                    let pair =
                        (first + slab.patch_of_span[lower], first_patches[number + 1] + above.patch_of_span[upper]);
                    if pairs.last() != Some(&pair) {
                        pairs.push(pair);
                    }
                });
            }
            for seeds in seeds.layers[bottoms[number]..bottoms[number + 1]].chunk_by(Arc::ptr_eq) {
                for_each_overlap_of_layers(slab.layer, &seeds[0], |span, _| seeded[slab.patch_of_span[span]] = true);
            }
            (pairs, seeded)
        };
        let (pairs, seeded): (Vec<_>, Vec<_>) = (0..slabs.len()).into_par_iter().map(contacts).unzip();
        let (component_of, count) =
            UnionFind::from_pairs(first_patches[slabs.len()], pairs.into_iter().flatten()).set_numbers();
        let mut is_kept = vec![false; count];
        for (&component, is_seeded) in component_of.iter().zip(seeded.into_iter().flatten()) {
            is_kept[component] |= is_seeded;
        }
        let kept = |(slab, &first): (&Slab, &usize)| {
            (slab.keeping(|patch| is_kept[component_of[first + patch]]), slab.thickness)
        };
        Self::of_slabs(self.size, slabs.par_iter().zip(&first_patches).map(kept).collect::<Vec<_>>())
    }
}

impl<'a> Slab<'a> {
    fn new((layer, thickness): (&'a Arc<Layer>, usize)) -> Self {
        let mut patches = UnionFind::new(layer.span_count());
        for ((_, before), (_, after)) in layer.bands().zip(layer.bands().skip(1)) {
            for_each_overlap(before.row, after.row, |first, second| {
                patches.union(before.first_span + first, after.first_span + second);
            });
        }
        let (patch_of_span, patch_count) = patches.set_numbers();
        Self { layer, thickness, patch_of_span, patch_count }
    }

    fn keeping(&self, is_kept: impl Fn(usize) -> bool) -> Arc<Layer> {
        if (0..self.patch_count).all(&is_kept) {
            return self.layer.clone();
        }
        Arc::new(self.layer.with_rows(|band, out| {
            for (span, &patch) in row::spans(band.row).zip(&self.patch_of_span[band.first_span..]) {
                if is_kept(patch) {
                    out.extend([span.start, span.end]);
                }
            }
        }))
    }
}

/// Visits the pairs of spans that overlap, by their numbers in the two layers. A pair may come more than once.
fn for_each_overlap_of_layers(first: &Layer, second: &Layer, mut visit: impl FnMut(usize, usize)) {
    if !first.is_empty() && !second.is_empty() {
        first.zip_bands(second, |_, a, b| {
            for_each_overlap(a.row, b.row, |i, j| visit(a.first_span + i, b.first_span + j))
        });
    }
}
