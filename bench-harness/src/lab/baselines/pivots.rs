//! A plain table of the distances from every object to a few pivots.

use metric_core::{
    Result, Slack,
    internal::{Collector, DistanceFrom, Random, Space, Span, round_down},
};

use super::baseline::Baseline;
use crate::library::encoded::Encoded;

pub(crate) struct PivotTable<'a> {
    objects: &'a [Encoded],
    pivots: Vec<usize>,
    /// A row for each object, rounded down.
    distances: Vec<f32>,
    slack: Slack,
}

impl<'a> PivotTable<'a> {
    /// Takes `count` random objects as pivots.
    pub(crate) fn new(
        objects: &'a [Encoded],
        count: usize,
        space: &Space<'_>,
        random: &mut Random,
    ) -> Result<Self> {
        let mut pivots: Vec<_> = (0..objects.len()).collect();
        random.shuffle(&mut pivots);
        pivots.truncate(count);
        pivots.sort_unstable();
        let mut distances = Vec::new();
        for object in objects {
            let mut origin = space.prepare(object)?;
            for &pivot in &pivots {
                distances.push(round_down(origin.distance(&objects[pivot])?));
            }
        }
        Ok(Self { objects, pivots, distances, slack: space.slack() })
    }

    /// A query's distance to each pivot.
    pub(super) fn measure_pivots(&self, origin: &mut DistanceFrom<'_>) -> Result<Vec<f64>> {
        self.pivots.iter().map(|&pivot| origin.distance(&self.objects[pivot])).collect()
    }

    /// Whether an object is beyond `radius`, as its distance to a pivot differs from the query's by more.
    #[inline]
    pub(super) fn rules_out(&self, object: usize, to_pivots: &[f64], radius: f64) -> bool {
        let excludes = |(&to_pivot, &stored): (&f64, &f32)| {
            (to_pivot - f64::from(stored)).abs() > radius
                && self.slack.outside(to_pivot, Span::of_stored(stored)) > radius
        };
        to_pivots.iter().zip(&self.distances[object * self.pivots.len()..]).any(excludes)
    }
}

impl Baseline for PivotTable<'_> {
    fn search(&self, origin: &mut DistanceFrom<'_>, found: &mut Collector<'_>) -> Result<()> {
        let to_pivots = self.measure_pivots(origin)?;
        for (&pivot, &distance) in self.pivots.iter().zip(&to_pivots) {
            found.offer(pivot as u64, distance);
        }
        for (at, object) in self.objects.iter().enumerate() {
            let radius = found.radius();
            if !self.rules_out(at, &to_pivots, radius) && self.pivots.binary_search(&at).is_err() {
                found.offer(at as u64, origin.within(object, radius)?);
            }
        }
        Ok(())
    }

    fn bytes(&self) -> usize {
        size_of_val(&*self.distances) + size_of_val(&*self.pivots)
    }
}
