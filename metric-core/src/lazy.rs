//! Queries whose results come a batch at a time, written once over [`MetricIndex::search`].

use std::{borrow::Borrow, iter};

use rayon::prelude::*;

use crate::{MetricIndex, Neighbor, Pair, Result, Results, Search, collector::Collector};

/// Chains the batches of `next` until it gives `None` or an error.
pub fn batches<'a, T: 'a>(mut next: impl FnMut() -> Result<Option<Vec<T>>> + 'a) -> Results<'a, T> {
    let mut batch = Some(Vec::new().into_iter());
    Box::new(iter::from_fn(move || {
        loop {
            if let Some(item) = batch.as_mut()?.next() {
                return Some(Ok(item));
            }
            batch = None;
            match next() {
                Ok(more) => batch = more.map(Vec::into_iter),
                Err(error) => return Some(Err(error)),
            }
        }
    }))
}

/// Repeats a k-NN search with four times the `k`. Answers are totally ordered, so each extends the last.
pub(crate) fn nearest<'a, I: MetricIndex + ?Sized>(
    index: &'a I,
    query: &'a I::Object,
) -> Results<'a, Neighbor> {
    let mut given = Some(0usize);
    batches(move || {
        let Some(skip) = given else { return Ok(None) };
        let k = skip.saturating_mul(4).max(8);
        let found = index.knn(query, k)?;
        given = (found.len() == k).then_some(k);
        Ok(Some(found.into_iter().skip(skip).collect()))
    })
}

/// A range query from each object, among the higher ids.
pub(crate) fn self_join<I: MetricIndex + ?Sized>(index: &I, radius: f64) -> Results<'_, Pair> {
    /// Batches grow while they hold fewer pairs than this, and shrink when they hold more.
    const PAIRS: usize = 1 << 16;
    let mut objects = index.iter();
    let mut size = 2;
    batches(move || {
        Collector::new(Search::range(radius))?;
        let batch = objects.by_ref().take(size).collect::<Result<Vec<_>>>()?;
        let pairs_of = |&(first, ref object): &(u64, crate::Owned<I::Object>)| {
            let later = |id| id > first;
            let mut found =
                index.search(object.borrow(), Search::range(radius).filter(&later))?.neighbors;
            found.sort_unstable_by_key(|neighbor| neighbor.id);
            Ok(found.iter().map(|n| Pair { first, second: n.id, distance: n.distance }).collect())
        };
        let pairs = batch.par_iter().map(pairs_of).collect::<Result<Vec<Vec<_>>>>()?.concat();
        size = if pairs.len() < PAIRS { (size * 2).min(128) } else { (size / 2).max(2) };
        Ok((!batch.is_empty()).then_some(pairs))
    })
}
