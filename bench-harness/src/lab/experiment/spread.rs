//! How the distances of a data set are distributed.

use anyhow::Result;
use metric_core::internal::Space;

use crate::library::encoded::{AnyMetric, Encoded};

/// The shares of the data that the papers' range queries retrieve.
pub(crate) const SHARES: [f64; 3] = [0.0001, 0.001, 0.01];

/// A sample of the distances from queries to objects.
pub(crate) struct Spread {
    sorted: Vec<f64>,
}

impl Spread {
    /// Neither slice may be empty, and both must be in a random order.
    pub(crate) fn new(
        metric: &AnyMetric,
        queries: &[Encoded],
        objects: &[Encoded],
    ) -> Result<Self> {
        const PAIRS: usize = 4_000_000;
        let space = Space::new(metric);
        let queries = &queries[..queries.len().min(1000)];
        let mut sorted = Vec::new();
        for query in queries {
            let mut origin = space.prepare(query)?;
            for object in objects.iter().take(PAIRS / queries.len()) {
                sorted.push(origin.distance(object)?);
            }
        }
        // Distances are not negative, so their bits are in their order.
        sorted.sort_unstable_by_key(|distance| distance.to_bits());
        Ok(Self { sorted })
    }

    /// The least radius of four digits that retrieves this share of the objects, on average.
    pub(crate) fn radius(&self, share: f64) -> f64 {
        let rank = (share * self.sorted.len() as f64).ceil() as usize;
        let exact = self.sorted[rank.clamp(1, self.sorted.len()) - 1];
        let rounded = |value: f64| format!("{value:.3e}").parse().unwrap_or(value);
        match rounded(exact) {
            near if near >= exact => near,
            below => rounded(below + 10f64.powf(below.log10().floor() - 3.0)),
        }
    }

    /// The square of the mean over twice the variance. There is none if all distances are equal.
    pub(crate) fn intrinsic_dimension(&self) -> Option<f64> {
        let count = self.sorted.len() as f64;
        let largest = self.sorted.last()?;
        let scaled = || self.sorted.iter().map(|distance| distance / largest);
        let mean = scaled().sum::<f64>() / count;
        let variance = scaled().map(|distance| (distance - mean).powi(2)).sum::<f64>() / count;
        (variance > 0.0).then(|| mean * mean / (2.0 * variance))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_radius_is_rounded_up_to_keep_its_share() {
        let spread = Spread { sorted: vec![0.0, 1.0 / 3.0, 2.0, 123_411.0] };
        let radii = [0.0001, 0.5, 0.75, 1.0].map(|share| spread.radius(share));
        assert_eq!(radii, [0.0, 0.3334, 2.0, 123_500.0]);
    }

    #[test]
    fn the_intrinsic_dimension_needs_a_variance() {
        let dimension = |sorted: &[f64]| Spread { sorted: sorted.into() }.intrinsic_dimension();
        assert_eq!(dimension(&[2.0, 4.0]), Some(4.5));
        assert_eq!([dimension(&[3.0, 3.0]), dimension(&[0.0])], [None, None]);
    }
}
