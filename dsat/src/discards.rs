//! Which pivots do the discarding, for the experiments of the paper on pivots.

use std::cell::RefCell;

use metric_core::internal::Random;

use crate::pivots::Pivot;

/// For three orders of a node's pivots: at index k, the nodes that were discarded by the pivot of
/// rank k and by none before it. So the sum of the first k is what k pivots discard.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Discards {
    /// From the latest pivot to the root.
    pub latest: Vec<u64>,
    /// From the nearest pivot to the farthest.
    pub nearest: Vec<u64>,
    /// In a random order.
    pub random: Vec<u64>,
}

thread_local! {
    static RECORDING: RefCell<Option<(Discards, Random)>> = const { RefCell::new(None) };
}

/// Runs `searches`, and counts the discards of those that it makes on this thread.
pub fn record<T>(seed: u64, searches: impl FnOnce() -> T) -> (T, Discards) {
    let outer = RECORDING.replace(Some((Discards::default(), Random::new(seed))));
    let result = searches();
    (result, RECORDING.replace(outer).map(|(discards, _)| discards).unwrap_or_default())
}

/// Counts a discarded node, if there is a recording.
#[inline]
pub(crate) fn note(pivots: impl Iterator<Item = Pivot>, discards: impl Fn(Pivot) -> bool) {
    RECORDING.with_borrow_mut(|recording| {
        let Some((counts, random)) = recording else { return };
        let count = |counts: &mut Vec<u64>, pivots: &[Pivot]| {
            if let Some(rank) = pivots.iter().position(|&pivot| discards(pivot)) {
                counts.resize(counts.len().max(rank + 1), 0);
                counts[rank] += 1;
            }
        };
        let mut pivots: Vec<_> = pivots.collect();
        pivots.reverse();
        count(&mut counts.latest, &pivots);
        pivots.sort_by(|a, b| a.distance.total_cmp(&b.distance));
        count(&mut counts.nearest, &pivots);
        random.shuffle(&mut pivots);
        count(&mut counts.random, &pivots);
    });
}
