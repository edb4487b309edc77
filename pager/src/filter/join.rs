//! What a filter needs to join the index with itself: the request, the tasks, and where pairs go.

use metric_core::{Pair, Result, Search, internal::Scale};

use crate::store::reader::Reader;

/// The pairs that a sink holds before it passes them on.
const HELD_PAIRS: usize = 4096;

/// What is known of a join before it starts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct JoinRequest<'a> {
    /// Every pair at this distance or less is wanted.
    pub(crate) radius: f64,
    /// A few encoded objects, drawn from all over the index.
    pub(crate) sample: &'a [Vec<u8>],
}

/// A join, cut into tasks that may run in any order and on any thread.
///
/// Between them the tasks give every pair within the radius. Progress is the share of the tasks that
/// are done, so they should be many and about equal. What they hold in memory, shared and on all
/// threads together, must stay under 24 MiB.
pub(crate) trait JoinTasks: Sync {
    fn count(&self) -> usize;

    fn run(&self, task: usize, reader: Reader<'_, '_>, sink: &mut PairSink<'_>) -> Result<()>;
}

/// Whoever runs the tasks, as one thread's sink sees them.
pub(crate) trait PairOutlet {
    /// Takes the pairs away.
    fn take(&self, pairs: &mut Vec<Pair>) -> Result<()>;

    /// Reports progress if that is due, and fails if the join is to end.
    fn proceed(&self) -> Result<()>;
}

/// Takes the pairs that one thread finds.
pub(crate) struct PairSink<'a> {
    search: Search<'a>,
    scale: Scale,
    radius: f64,
    pairs: Vec<Pair>,
    outlet: &'a dyn PairOutlet,
}

impl<'a> PairSink<'a> {
    pub(crate) fn new(search: Search<'a>, scale: Scale, outlet: &'a dyn PairOutlet) -> Self {
        let radius = scale.search_radius(search.radius());
        Self { search, scale, radius, pairs: Vec::new(), outlet }
    }

    /// The radius of the [`JoinRequest`].
    #[inline]
    pub(crate) fn radius(&self) -> f64 {
        self.radius
    }

    /// Whether an id may be part of a pair. Asking before measuring only saves work.
    #[inline]
    pub(crate) fn admits(&self, id: u64) -> bool {
        self.search.admits(id)
    }

    /// Whether it may refuse any id.
    pub(crate) fn is_restricted(&self) -> bool {
        self.search.is_restricted()
    }

    /// Offers two objects, in either order, with what the metric gave for them within the radius.
    /// A pair that is too far apart, is not admitted, or comes a second time is dropped.
    ///
    /// The built-in metrics give the same bits both ways. A user's own may not, so under
    /// `Geometry::General` measure from the smaller id, as the scan does.
    #[inline]
    pub(crate) fn offer(&mut self, one: u64, other: u64, distance: f64) -> Result<()> {
        if distance <= self.radius { self.keep(one, other, distance) } else { Ok(()) }
    }

    fn keep(&mut self, one: u64, other: u64, distance: f64) -> Result<()> {
        let distance = self.scale.shown(distance);
        if distance > self.search.radius() || one == other {
            return Ok(());
        }
        if self.admits(one) && self.admits(other) {
            self.pairs.push(Pair { first: one.min(other), second: one.max(other), distance });
        }
        if self.pairs.len() >= HELD_PAIRS { self.outlet.take(&mut self.pairs) } else { Ok(()) }
    }

    /// Fails if the caller has stopped the join. A long task asks every few milliseconds; a call
    /// costs about as much as reading the clock.
    pub(crate) fn proceed(&self) -> Result<()> {
        self.outlet.proceed()
    }

    /// The pairs that the outlet has not taken.
    pub(crate) fn finish(self) -> Vec<Pair> {
        self.pairs
    }
}

/// The other blocks that `block` is joined with, out of `count`: those in the half circle after it.
/// Every two blocks meet once, and all blocks have the same work.
pub(crate) fn partners(block: usize, count: usize) -> impl Iterator<Item = usize> + Clone {
    // Of two blocks that lie opposite each other, the first takes the second.
    let opposite = count.is_multiple_of(2) && block < count / 2;
    let steps = count.saturating_sub(1) / 2 + usize::from(opposite);
    (1..=steps).map(move |step| (block + step) % count)
}

#[cfg(test)]
mod tests {
    use super::partners;

    #[test]
    fn every_two_blocks_meet_once() {
        for count in 0..9 {
            let of = |a: usize| partners(a, count).map(move |b| (a.min(b), a.max(b)));
            let mut met: Vec<_> = (0..count).flat_map(of).collect();
            met.sort_unstable();
            let all: Vec<_> =
                (0..count).flat_map(|a| (a + 1..count).map(move |b| (a, b))).collect();
            assert_eq!(met, all);
        }
    }
}
