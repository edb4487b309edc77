//! What the index and the planner ask of a filter.

use std::{cell::OnceCell, fmt::Debug};

use metric_core::{
    Result,
    internal::sketch::{SketchQuery, Sketcher},
};

use super::{
    join::{JoinRequest, JoinTasks},
    probe::Probe,
    work::Work,
};
use crate::{
    block::PageId,
    store::{
        bucket::Bucket, entry::Entry, operation::Operation, options::FilterChoice, reader::Reader,
        state::Store,
    },
};

/// An encoded query, with what has been worked out about it so far.
#[derive(Debug)]
pub(crate) struct Query<'q> {
    pub(crate) bytes: &'q [u8],
    /// The number of queries that it is answered with, itself included.
    pub(crate) batch: usize,
    sketch: OnceCell<SketchQuery>,
}

impl<'q> Query<'q> {
    pub(crate) fn new(bytes: &'q [u8]) -> Self {
        Self::in_batch(bytes, 1)
    }

    pub(crate) fn in_batch(bytes: &'q [u8], batch: usize) -> Self {
        Self { bytes, batch, sketch: OnceCell::new() }
    }

    /// Its projection, which may cost distances and so is made only once.
    #[inline]
    pub(crate) fn sketch(
        &self,
        sketcher: &Sketcher,
        operation: &Operation<'_>,
    ) -> Result<&SketchQuery> {
        if let Some(sketch) = self.sketch.get() {
            return Ok(sketch);
        }
        let sketch = sketcher.query(&operation.space, self.bytes)?;
        Ok(self.sketch.get_or_init(|| sketch))
    }
}

/// How a filter's search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    /// Every object that may be within the radius was offered.
    Complete,
    /// It stopped, because another filter will finish for less.
    GaveUp,
}

/// The least work that any other filter expects at a radius. It is infinite for a forced filter.
pub(crate) type Rivals<'a> = &'a dyn Fn(f64) -> Result<Work>;

/// The same for each query of a group, by its place there.
pub(crate) type GroupRivals<'a> = &'a dyn Fn(usize, f64) -> Result<Work>;

/// The store during a change, as a filter's upkeep gets it.
#[derive(Debug)]
pub(crate) struct Upkeep<'s, 'm> {
    pub(crate) store: &'s mut Store,
    pub(crate) operation: &'m Operation<'m>,
}

impl<'m> Upkeep<'_, 'm> {
    pub(crate) fn read(&self) -> Reader<'_, 'm> {
        Reader { store: self.store, operation: self.operation }
    }
}

/// A way of finding the objects that may be near a query. An index holds a value of every filter,
/// also of those that it has not built.
#[allow(unused_variables)]
pub(crate) trait Filter: Debug + Send + Sync {
    /// The setting that forces it.
    fn choice(&self) -> FilterChoice;

    /// Whether it can answer queries now.
    fn is_built(&self) -> bool;

    /// The work that a query should take if its radius is, or falls to, `radius`. That is infinite
    /// before a search for the nearest has found enough objects.
    fn estimate(&self, reader: Reader<'_, '_>, query: &Query<'_>, radius: f64) -> Result<Work>;

    /// Offers the probe every object that may lie within its radius, each at most once. A filter
    /// whose work is not known in advance watches it, and gives up if its rivals would need less.
    fn search(
        &self,
        query: &Query<'_>,
        probe: &mut Probe<'_, '_>,
        rivals: Rivals<'_>,
    ) -> Result<Outcome>;

    /// Whether it reads much the same pages for every query, and so gains by taking many at once.
    /// Its estimate then falls with [`Query::batch`].
    fn shares_pages(&self, reader: Reader<'_, '_>) -> bool {
        false
    }

    /// [`search`](Self::search) for each of a group of queries.
    fn search_many(
        &self,
        group: &mut [(&Query<'_>, &mut Probe<'_, '_>)],
        rivals: GroupRivals<'_>,
    ) -> Result<Vec<Outcome>> {
        let places = group.iter_mut().enumerate();
        places.map(|(at, (query, probe))| self.search(query, probe, &|it| rivals(at, it))).collect()
    }

    /// The work that its [`join`](Self::join) should take, or infinity if it has none for this
    /// request. It competes with the other filters' joins, and with a query from each object at the
    /// least [`estimate`](Self::estimate).
    fn estimate_join(&self, reader: Reader<'_, '_>, request: JoinRequest<'_>) -> Result<Work> {
        Ok(Work::INFINITY)
    }

    /// Its own way of finding every pair within the radius. `None` leaves that to range queries.
    fn join<'s>(
        &'s self,
        reader: Reader<'s, '_>,
        request: JoinRequest<'_>,
    ) -> Result<Option<Box<dyn JoinTasks + 's>>> {
        Ok(None)
    }
}

/// A filter with pages of its own, which belong to the transaction. No method has a default, since
/// leaving one out would lose answers or pages.
pub(crate) trait StoredFilter: Filter + FollowsIds {
    /// What it holds outside the cache that grows with the index.
    fn resident_bytes(&self) -> u64;

    /// Frees its pages. A load is adding so many objects that building anew at its end costs less
    /// than following it.
    fn forget(&mut self, upkeep: &mut Upkeep<'_, '_>) -> Result<()>;

    /// Builds the filter, or builds it again, if that is due. It is called after each single insert
    /// and at the end of a load.
    fn learn_if_due(&mut self, upkeep: &mut Upkeep<'_, '_>) -> Result<()>;

    /// Puts whatever it holds in memory into the pages and the catalog, before a commit.
    fn save(&mut self, upkeep: &mut Upkeep<'_, '_>) -> Result<()>;

    /// Verifies its own structure, passes each of its pages to `own`, and gives the number of its entries.
    fn check(
        &self,
        reader: Reader<'_, '_>,
        own: &mut dyn FnMut(PageId) -> Result<()>,
    ) -> Result<u64>;

    /// Verifies what it holds of a bucket's records, and gives the number of entries that this is.
    /// Over all buckets these must add up to what [`check`](Self::check) gave, so that none is stray.
    fn check_bucket(&self, reader: Reader<'_, '_>, bucket: &Bucket<'_>) -> Result<u64>;
}

/// What hears of each object that enters or leaves the index.
pub(crate) trait FollowsIds {
    /// An object has entered the index, and is not in a bucket yet.
    fn inserted(&mut self, upkeep: &mut Upkeep<'_, '_>, id: u64, object: &[u8]) -> Result<()>;

    /// An object is leaving the index.
    fn removed(&mut self, upkeep: &mut Upkeep<'_, '_>, id: u64, object: &[u8]) -> Result<()>;
}

/// What hears of each record that enters or leaves a bucket of objects.
pub(crate) trait FollowsSlots {
    /// A record was added to a bucket, in its last slot.
    fn pushed(
        &mut self,
        upkeep: &mut Upkeep<'_, '_>,
        page: PageId,
        slot: usize,
        entry: &Entry,
    ) -> Result<()>;

    /// An empty bucket was filled. The entries come by slot, in groups of close sketches of these sizes.
    fn filled(
        &mut self,
        upkeep: &mut Upkeep<'_, '_>,
        page: PageId,
        entries: &[&Entry],
        groups: &[usize],
    ) -> Result<()>;

    /// A record was taken out of `slot`, and that of the slot `last` has moved there.
    fn taken(
        &mut self,
        upkeep: &mut Upkeep<'_, '_>,
        page: PageId,
        slot: usize,
        last: usize,
        entry: &mut Entry,
    ) -> Result<()>;

    /// Every record was taken out of a bucket. The entries come by slot.
    fn drained(
        &mut self,
        upkeep: &mut Upkeep<'_, '_>,
        page: PageId,
        entries: &mut [Entry],
    ) -> Result<()>;
}
