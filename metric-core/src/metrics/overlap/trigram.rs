//! Jaccard's distance between sets of trigrams, and what it shares with `tfidf`.

use super::{JACCARD_SLACK, jaccard};
use crate::{
    error::Result,
    geometry::{Geometry, Tokens},
    metric::{Metric, Prepared},
    metrics::kernel::{BEYOND, once},
    parts::hash,
    similarity::Similarity,
    slack::Slack,
    tokens::trigrams,
};

/// One minus PostgreSQL's `similarity`: Jaccard's distance between the sets of trigrams, rounded to
/// 14 decimal places.
///
/// A word is a run of letters and digits, in lowercase, with two spaces before it and one after.
/// Two texts that have no word are at 0.
///
/// ```
/// use metric_core::{Metric, Trigram};
///
/// assert_eq!(Trigram.distance("Word!", "words"), 0.42857142857143);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Trigram;

/// A query's trigrams, and room for those of another text.
pub(super) struct TrigramQuery {
    /// Distinct, in rising order.
    pub(super) own: Vec<u64>,
    /// For each hash, the share of the query's weight that its trigrams with that hash have.
    shares: Vec<f32>,
    pub(super) stored: Vec<u64>,
}

impl TrigramQuery {
    pub(super) fn new(query: &[u8], weight: impl Fn(u64) -> f64) -> Self {
        let mut own = Vec::new();
        trigrams::distinct(query, &mut own);
        let total: f64 = own.iter().map(|&trigram| weight(trigram)).sum();
        let mut shares = vec![0.0; (16 * own.len()).next_power_of_two().min(1 << 16)];
        for &trigram in &own {
            let slot = slot(trigram, shares.len());
            shares[slot] += (weight(trigram) / total) as f32;
        }
        Self { own, shares, stored: Vec::new() }
    }

    /// Reads the distinct trigrams of a text into `stored`, unless they clearly have less than
    /// `least_share` of the query's weight. Most texts are ruled out here, before they are sorted.
    #[inline]
    pub(super) fn read_if_sharing(&mut self, text: &[u8], least_share: f64) -> bool {
        trigrams::all(text, &mut self.stored);
        let share = |&trigram: &u64| f64::from(self.shares[slot(trigram, self.shares.len())]);
        // Repeats and equal hashes only add to the sum, and the margin covers its roundings.
        if self.stored.iter().map(share).sum::<f64>() * 1.001 < least_share {
            return false;
        }
        self.stored.sort_unstable();
        self.stored.dedup();
        true
    }

    /// Calls `visit` at each step of a merge, with a place in `own` and whether `stored` has that trigram.
    #[inline]
    pub(super) fn merge(&self, mut visit: impl FnMut(usize, bool)) {
        let [mut here, mut there] = [0; 2];
        while let (Some(a), Some(b)) = (self.own.get(here), self.stored.get(there)) {
            visit(here, a == b);
            here += usize::from(a <= b);
            there += usize::from(a >= b);
        }
    }
}

#[inline]
fn slot(trigram: u64, slots: usize) -> usize {
    (hash::step(0, trigram) >> 48) as usize & (slots - 1)
}

impl Prepared for TrigramQuery {
    fn distance(&mut self, stored: &[u8], bound: f64) -> Result<f64> {
        if !self.read_if_sharing(stored, 1.0 - bound - 1e-13) {
            return Ok(BEYOND);
        }
        let mut common = 0;
        self.merge(|_, is_common| common += usize::from(is_common));
        Ok(jaccard(common, [self.own.len(), self.stored.len()]))
    }
}

impl Metric for Trigram {
    type Object = str;

    fn name(&self) -> &str {
        "trigram"
    }

    fn distance(&self, a: &str, b: &str) -> f64 {
        once(self.prepare(a.as_bytes()), b.as_bytes(), f64::INFINITY)
    }

    fn slack(&self) -> Slack {
        JACCARD_SLACK
    }

    fn prepare<'a>(&'a self, encoded: &[u8]) -> Result<Box<dyn Prepared + 'a>> {
        Ok(Box::new(TrigramQuery::new(encoded, |_| 1.0)))
    }

    fn similarity_kind(&self) -> Option<Similarity> {
        Some(Similarity::Complement)
    }

    fn geometry(&self) -> Geometry {
        Geometry::Tokens(Tokens::Trigrams)
    }
}
