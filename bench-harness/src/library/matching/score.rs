//! How near two rows are.
//!
//! A pair has a *cost*, of which less is better: its distance under one measure, and minus its mean
//! similarity under several.

use anyhow::{Result, ensure};
use metric_core::{Prepared, internal::round_similarity};
use smallvec::SmallVec;

use super::{
    measure::{LEAST, MARGIN, Measure, distance_of},
    spec::Comparison,
    tape::parts,
};

/// Something for each measure.
pub(super) type Each<T> = SmallVec<[T; 8]>;

/// A value that is near enough.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Hit {
    pub(super) value: u64,
    pub(super) cost: f64,
}

/// Which of the hits are wanted.
#[derive(Clone, Copy, Debug)]
pub(super) struct Best {
    pub(super) count: usize,
    /// And up to so many more that cost as much as the last.
    pub(super) ties: usize,
}

impl Best {
    pub(super) const ALL: Self = Self { count: usize::MAX, ties: 0 };

    /// Sorts the hits and keeps the wanted ones. Gives the cost of the last, if there are enough.
    pub(super) fn keep(self, hits: &mut Vec<Hit>) -> Option<f64> {
        hits.sort_unstable_by(|a, b| a.cost.total_cmp(&b.cost).then(a.value.cmp(&b.value)));
        let last = hits.get(self.count - 1)?.cost;
        let ties = hits[self.count..].iter().take(self.ties).take_while(|hit| hit.cost == last);
        hits.truncate(self.count + ties.count());
        Some(last)
    }
}

/// The measures, and how near is near enough.
pub(super) struct Scoring {
    pub(super) measures: Vec<Measure>,
    pub(super) total_weight: f64,
    /// No hit costs more.
    pub(super) greatest_cost: f64,
    /// The least similarity, where there is any.
    least: f64,
}

impl Scoring {
    pub(super) fn new(measures: Vec<Measure>, comparison: &Comparison) -> Result<Self> {
        let total_weight = measures.iter().map(|measure| measure.weight).sum();
        let given = comparison.min_similarity;
        if measures.len() > 1 || given.is_some() {
            measures.iter().try_for_each(Measure::require_similarity)?;
        }
        let is_signed = measures.iter().any(Measure::is_signed);
        ensure!(
            is_signed || given.is_none_or(|it| it >= 0.0),
            "the similarity must be from 0 to 1"
        );
        let mut least = given.filter(|&least| least != 0.0).unwrap_or(LEAST);
        let greatest_cost = match (&measures[..], comparison.radius) {
            ([only], Some(radius)) => {
                let radius = distance_of(radius, only.space.metric)?;
                let at_radius = only.similarity(radius.min(std::f64::consts::PI));
                if is_signed && at_radius.is_some_and(|similarity| similarity < 0.0) {
                    least = -1.0;
                }
                at_radius.map_or(radius, |_| radius.min(only.radius(least)))
            }
            ([only], None) => only.similarity(0.0).map_or(f64::INFINITY, |_| only.radius(least)),
            (_, radius) => {
                let cause =
                    "several --on give a similarity, and no distance; give --min-similarity";
                ensure!(radius.is_none(), cause);
                -least
            }
        };
        Ok(Self { measures, total_weight, greatest_cost, least })
    }

    pub(super) fn has_similarity(&self) -> bool {
        self.measures[0].similarity(0.0).is_some()
    }

    /// What the user is shown: the similarity, or else the distance.
    pub(super) fn score(&self, cost: f64) -> f64 {
        match &self.measures[..] {
            [only] => only.similarity(cost).unwrap_or(cost),
            _ => -cost,
        }
    }

    /// Whether a pair is near enough. A similarity of 0 never is.
    pub(super) fn admits(&self, cost: f64) -> bool {
        let is_enough = |similarity: f64| similarity >= self.least && similarity != 0.0;
        cost <= self.greatest_cost && (!self.has_similarity() || is_enough(self.score(cost)))
    }

    /// Readies the values of a row for being compared with many.
    pub(super) fn query<'a>(&'a self, values: &'a [u8]) -> Result<Query<'a>> {
        let prepare = |(measure, value): (&'a Measure, Option<&'a [u8]>)| {
            Ok(match value {
                Some(value) if measure.is_exact() => Part::Exact(value),
                Some(value) => Part::Prepared(measure.metric.prepare(value)?),
                None => Part::Missing,
            })
        };
        let parts = self.measures.iter().zip(parts(values)).map(prepare).collect::<Result<_>>()?;
        Ok(Query { scoring: self, parts })
    }
}

enum Part<'a> {
    Missing,
    Exact(&'a [u8]),
    Prepared(Box<dyn Prepared + 'a>),
}

impl Part<'_> {
    /// Any value above `bound` if the distance is. `None` if either side is missing.
    #[inline]
    fn distance(&mut self, other: Option<&[u8]>, bound: f64) -> Result<Option<f64>> {
        Ok(match (self, other) {
            (Self::Missing, _) | (_, None) => None,
            (Self::Exact(own), Some(other)) => Some(f64::from(*own != other)),
            (Self::Prepared(own), Some(other)) => Some(own.distance(other, bound)? + 0.0),
        })
    }
}

/// What is known of the similarity under one measure.
#[derive(Clone, Copy, Debug)]
pub(super) struct Known {
    pub(super) at_most: f64,
    pub(super) is_exact: bool,
}

pub(super) struct Query<'a> {
    scoring: &'a Scoring,
    parts: Each<Part<'a>>,
}

impl Query<'_> {
    /// What is known of any other row.
    pub(super) fn known(&self) -> Each<Known> {
        let is_missing = self.parts.iter().map(|part| matches!(part, Part::Missing));
        is_missing.map(|it| Known { at_most: f64::from(!it), is_exact: it }).collect()
    }

    /// The cost of the pair, if it is at most `greatest` and is admitted. Under several measures,
    /// `known` then has the similarities.
    #[inline]
    pub(super) fn cost(
        &mut self,
        other: &[u8],
        known: &mut [Known],
        greatest: f64,
    ) -> Result<Option<f64>> {
        let cost = match &mut self.parts[..] {
            [only] => only.distance(parts(other).next().flatten(), greatest)?,
            _ => self.mean(other, known, -greatest)?.map(|mean| -mean),
        };
        Ok(cost.filter(|&cost| cost <= greatest && self.scoring.admits(cost)))
    }

    /// Stops as soon as the measures that are left cannot bring the mean up to `least`.
    #[inline]
    fn mean(&mut self, other: &[u8], known: &mut [Known], least: f64) -> Result<Option<f64>> {
        let Scoring { measures, total_weight, .. } = self.scoring;
        let sum = |known: &[Known]| -> f64 {
            measures.iter().zip(known).map(|(measure, known)| measure.weight * known.at_most).sum()
        };
        let mut spare = sum(known) - (least - MARGIN) * total_weight;
        for (at, other) in parts(other).enumerate() {
            if spare < 0.0 {
                return Ok(None);
            }
            let measure = &measures[at];
            let Known { at_most, is_exact: false } = known[at] else { continue };
            let bound = measure.radius(at_most - spare / measure.weight);
            let similarity = match self.parts[at].distance(other, bound)? {
                Some(distance) if distance > bound => return Ok(None),
                distance => distance.and_then(|it| measure.similarity(it)).unwrap_or(0.0),
            };
            spare -= measure.weight * (at_most - similarity);
            known[at] = Known { at_most: similarity, is_exact: true };
        }
        Ok(Some(round_similarity(sum(known) / total_weight)))
    }

    /// The similarity under each of several measures.
    pub(super) fn similarities(&mut self, other: &[u8]) -> Result<Each<f64>> {
        let mut known = self.known();
        self.mean(other, &mut known, f64::NEG_INFINITY)?;
        Ok(known.iter().map(|known| known.at_most).collect())
    }
}

/// Gathers the best hits of one query, and narrows the search as it goes.
pub(super) struct Hits {
    hits: Vec<Hit>,
    best: Best,
    /// The next is not looked at until there are this many.
    due: usize,
    pub(super) greatest_cost: f64,
}

impl Hits {
    pub(super) fn new(best: Best, greatest_cost: f64) -> Self {
        Self { hits: Vec::new(), best, due: best.count, greatest_cost }
    }

    pub(super) fn offer(&mut self, value: u64, cost: f64) {
        self.hits.push(Hit { value, cost });
        if self.hits.len() >= self.due {
            self.greatest_cost = self.best.keep(&mut self.hits).unwrap_or(self.greatest_cost);
            self.due = self.hits.len() + self.hits.len() / 2 + 1;
        }
    }

    pub(super) fn finish(mut self) -> Vec<Hit> {
        self.best.keep(&mut self.hits);
        self.hits
    }
}
