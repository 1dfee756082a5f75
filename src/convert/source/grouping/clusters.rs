//! Splits elements into sets that lie far apart.

use super::Member;
use crate::convert::source::Source;

/// The clear distance between two clusters, in addition to the side of the closing cube.
const CLUSTER_GAP: f64 = 2.0;

/// Splits a building into clusters that cannot affect one another, so that far-flung wings cost no more than near ones.
pub fn clusters(source: &Source, members: &[Member], closing: f64) -> Vec<Vec<Member>> {
    apart_by(source, members, CLUSTER_GAP + closing)
}

/// Splits members wherever an empty slab of space that is as wide as `gap` lies between them.
pub(super) fn apart_by(source: &Source, members: &[Member], gap: f64) -> Vec<Vec<Member>> {
    let (mut pending, mut clusters) = (vec![members.to_vec()], Vec::new());
    while let Some(members) = pending.pop() {
        let mut splits = (0..3).map(|axis| split_at_gaps(source, members.clone(), axis, gap));
        match splits.find(|sets| sets.len() > 1) {
            Some(sets) => pending.extend(sets.into_iter().rev()),
            None if members.is_empty() => {}
            None => clusters.push(members),
        }
    }
    clusters
}

fn split_at_gaps(source: &Source, mut members: Vec<Member>, axis: usize, gap: f64) -> Vec<Vec<Member>> {
    let bounds = |member: &Member| source.bounds[member.element];
    members.sort_by(|a, b| bounds(a).low[axis].total_cmp(&bounds(b).low[axis]));
    let mut reach = f64::NEG_INFINITY;
    let are_joined = |before: &Member, next: &Member| {
        reach = reach.max(bounds(before).high[axis]);
        bounds(next).low[axis] < reach + gap
    };
    members.chunk_by(are_joined).map(<[Member]>::to_vec).collect()
}
