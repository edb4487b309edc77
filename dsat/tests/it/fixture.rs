//! Small indexes of points in the plane.

use dsat::{Dsat, OpenOptions, metric_core::internal::Random, prelude::*};
use pager::block::MemoryVolume;

pub(crate) type Points = Dsat<L2<f32>>;

pub(crate) fn uniform(seed: u64, count: usize) -> Vec<[f32; 2]> {
    let mut random = Random::new(seed);
    (0..count).map(|_| [random.unit() as f32, random.unit() as f32]).collect()
}

pub(crate) fn build_on(volume: MemoryVolume, settings: &str, points: &[[f32; 2]]) -> Points {
    let (options, open) = (settings.parse().unwrap(), OpenOptions::default());
    let mut index = Points::create_on(Box::new(volume), L2::new(2), options, open).unwrap();
    (0..).zip(points).for_each(|(id, point)| index.insert(id, point).unwrap());
    index
}

pub(crate) fn build(settings: &str, points: &[[f32; 2]]) -> Points {
    build_on(MemoryVolume::default(), settings, points)
}

/// The distances of 30 range queries.
pub(crate) fn query_cost(index: &Points) -> u64 {
    let before = index.cost().distances;
    uniform(99, 30).iter().for_each(|query| drop(index.range(query, 0.03).unwrap()));
    index.cost().distances - before
}
