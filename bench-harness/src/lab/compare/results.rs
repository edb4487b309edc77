//! What a comparison found. `--json` prints these types.

use std::fmt;

use metric_core::Search;
use serde::Serialize;

use crate::lab::experiment::Mean;

#[derive(Default, Serialize)]
pub(super) struct Comparison {
    /// Of `metric-index`.
    pub(super) version: &'static str,
    pub(super) processor: String,
    pub(super) data: String,
    pub(super) metric: String,
    /// In the data, which is more than were used if it was sampled.
    pub(super) records: usize,
    pub(super) objects: usize,
    pub(super) queries: usize,
    /// The file of the queries, unless they were held out of the data.
    pub(super) queries_from: Option<String>,
    pub(super) removals: usize,
    pub(super) seed: u64,
    pub(super) intrinsic_dimension: Option<f64>,
    /// The scan is first.
    pub(super) indexes: Vec<Entry>,
    pub(super) recommendation: Recommendation,
}

#[derive(Default, Serialize)]
pub(super) struct Recommendation {
    pub(super) index: String,
    pub(super) reason: String,
    /// The index to build: the recommended one, or the best with a file if that is the scan.
    #[serde(skip)]
    pub(super) to_build: Option<String>,
}

#[derive(Serialize)]
pub(super) struct Entry {
    pub(super) index: String,
    pub(super) kind: &'static str,
    /// Whether all its answers were the scan's.
    pub(super) verified: bool,
    pub(super) build: Work,
    pub(super) searches: Vec<Searching>,
    /// A static baseline has none.
    pub(super) remove: Option<Work>,
    /// A digest of the answers after the removals.
    #[serde(skip)]
    pub(super) later_answers: Option<u64>,
    /// Whether it is the published BOLDSC, whose buffer counts as upkeep.
    #[serde(skip)]
    pub(super) has_uncounted_buffer: bool,
    pub(super) file_bytes: Option<u64>,
    pub(super) page_fill: Option<f64>,
    pub(super) resident_bytes: u64,
    /// The geometric mean over the searches.
    pub(super) speedup: f64,
}

/// What one operation takes on average.
#[derive(Clone, Copy, Serialize)]
pub(super) struct Work {
    #[serde(flatten)]
    pub(super) cost: Mean,
    pub(super) seconds: f64,
}

#[derive(Clone, Serialize)]
pub(super) struct Searching {
    #[serde(flatten)]
    pub(super) workload: Workload,
    pub(super) results: f64,
    #[serde(flatten)]
    pub(super) work: Work,
    pub(super) speedup: f64,
    /// What answered the most queries: a filter, `tree` or `scan`.
    pub(super) found_by: &'static str,
    /// A digest of every id and distance.
    #[serde(skip)]
    pub(super) answers: u64,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Workload {
    Radius(f64),
    K(usize),
}

impl Workload {
    pub(super) fn search(self) -> Search<'static> {
        match self {
            Self::Radius(radius) => Search::range(radius),
            Self::K(k) => Search::knn(k),
        }
    }
}

impl fmt::Display for Workload {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Radius(r) if r == 0.0 || (1e-6..1e12).contains(&r) => write!(f, "radius {r}"),
            Self::Radius(r) => write!(f, "radius {r:e}"),
            Self::K(k) => write!(f, "{k} nearest"),
        }
    }
}

impl Comparison {
    /// Fills in `verified` and every `speedup`.
    pub(super) fn compare_with_scan(&mut self) {
        let Some((scan, others)) = self.indexes.split_first_mut() else { return };
        for entry in others {
            entry.verified = entry.later_answers.is_none_or(|own| Some(own) == scan.later_answers);
            for (own, scanned) in entry.searches.iter_mut().zip(&scan.searches) {
                entry.verified &= own.answers == scanned.answers;
                own.speedup = scanned.work.seconds / own.work.seconds;
            }
            entry.speedup = entry.typical(|search| search.speedup);
        }
    }
}

impl Entry {
    /// The geometric mean of a measure over the searches.
    pub(super) fn typical(&self, measure: fn(&Searching) -> f64) -> f64 {
        let logarithms = self.searches.iter().map(|search| measure(search).ln());
        (logarithms.sum::<f64>() / self.searches.len() as f64).exp()
    }
}
