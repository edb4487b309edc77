//! The tests of the EGNAT.

mod check;
mod conformance;
mod costs;
mod options;
mod survival;

use egnat::{Egnat, metric_core::internal::Random, prelude::*};

type Points = Egnat<L2<f32>>;

const DIMENSION: usize = 4;

/// A point of the unit cube that depends only on its id.
fn point(id: u64) -> Vec<f32> {
    let mut random = Random::new(id);
    (0..DIMENSION).map(|_| random.unit() as f32).collect()
}

fn filled(settings: &str, points: impl IntoIterator<Item = Vec<f32>>) -> Points {
    let mut index = Egnat::in_memory_with(L2::new(DIMENSION), settings.parse().unwrap()).unwrap();
    index.load((0..).zip(points)).unwrap();
    index
}

fn cube(settings: &str, count: u64) -> Points {
    filled(settings, (0..count).map(point))
}
