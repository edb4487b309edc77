//! The store while so many objects move that nothing should follow them one by one.
//!
//! The directory then keeps its ids, and stops following their pages. At the end it is written anew,
//! from the buckets and in order.

use std::{mem, ops::RangeInclusive, sync::Arc};

use metric_core::{Error, Result, internal::lists::ListMeasure};

use super::{
    directory::Directory,
    layout::get_u32,
    operation::Operation,
    page_set::PageSet,
    reader::Reader,
    record::{Record, RecordKind},
    sort::{Scratch, Sorted, Sorter},
    state::Store,
    workers::Workers,
};
use crate::block::{PageId, Pager, Tally};

/// The buckets that one task of a walk reads.
const BUCKETS_PER_TASK: usize = 16;

/// About what the sorters take for each object, beside the object itself.
const SORTED_BYTES: u64 = 80;

/// About what writing one segment of lists takes, beside the sorter.
const LISTS_BYTES: usize = 32 << 20;

#[derive(Debug)]
pub(crate) struct Bulk {
    scratch: Arc<Scratch>,
    /// What the scratch does not get of the cache's memory, because a filter will need it.
    reserved: usize,
    /// The size that the cache gets back, if it has lent its memory.
    whole_cache: Option<usize>,
    /// While the directory does not follow the objects, the buckets that may have any.
    pub(crate) unlisted: Option<PageSet>,
}

impl Store {
    /// Memory and a file for sorting as part of a change.
    pub(crate) fn scratch(&self) -> Arc<Scratch> {
        self.bulk.as_ref().map_or_else(|| Scratch::beside(&self.pager), |it| it.scratch.clone())
    }

    pub(crate) fn begin_bulk(&mut self, operation: &Operation<'_>) -> Result<()> {
        if self.bulk.is_none() {
            let unlisted = Some(PageSet::of_objects(Reader { store: self, operation })?);
            let reserved = ListMeasure::of(operation.space.geometry()).map_or(0, |_| LISTS_BYTES);
            self.bulk =
                Some(Bulk { scratch: self.scratch(), reserved, whole_cache: None, unlisted });
        }
        Ok(())
    }

    /// Notes whether a bucket may have objects, and says whether the directory is leaving that to
    /// the end.
    #[inline]
    pub(crate) fn note_unlisted(&mut self, page: PageId, has_objects: bool) -> bool {
        let unlisted = self.bulk.as_mut().and_then(|bulk| bulk.unlisted.as_mut());
        unlisted.map(|buckets| buckets.set(page, has_objects)).is_some()
    }

    /// Gives the scratch most of the cache, if so many objects of so many bytes need it. From here on
    /// each page is written once and seldom read, so the cache is of little use.
    pub(crate) fn lend_cache_for(&mut self, bytes: u64, tally: &Tally) -> Result<()> {
        let needed = bytes + self.header.objects * SORTED_BYTES;
        let Some(bulk) = &mut self.bulk else { return Ok(()) };
        if bulk.whole_cache.is_none() && needed > bulk.scratch.own_memory() as u64 {
            let whole = self.pager.cache_budget();
            bulk.whole_cache = Some(whole);
            self.pager.set_cache((whole / 4).min(4 << 20), tally)?;
            bulk.scratch.borrow(whole.saturating_sub(self.pager.cache_budget() + bulk.reserved));
        }
        Ok(())
    }

    /// Writes the directory anew, if it has not followed the objects. An id that two objects have is
    /// [`Error::DuplicateId`].
    pub(crate) fn list_objects(&mut self, operation: &Operation<'_>) -> Result<()> {
        let tally = &operation.tally;
        let Some(buckets) = self.bulk.as_mut().and_then(|bulk| bulk.unlisted.take()) else {
            return Ok(());
        };
        self.lend_cache_for(0, tally)?;
        let reader = Reader { store: self, operation };
        let ids = 0..=self.header.id_ceiling;
        let (sorted, _) = reader.sort_from_buckets(
            &buckets,
            ids,
            || (),
            |(), _, page, record, sorter| sorter.push(record.id, &[&page.get().to_le_bytes()]),
        )?;
        mem::take(&mut self.directory).free(&mut self.pager, tally)?;
        self.directory = Directory::of_sorted(sorted, &mut self.pager, operation)?;
        Ok(())
    }

    pub(crate) fn end_bulk(&mut self, operation: &Operation<'_>) -> Result<()> {
        let Some(Bulk { scratch, whole_cache, .. }) = self.bulk.take() else { return Ok(()) };
        operation.add_cost(scratch.cost(self.pager.page_size()));
        drop(scratch);
        whole_cache.map_or(Ok(()), |bytes| self.pager.set_cache(bytes, &operation.tally))
    }
}

impl Reader<'_, '_> {
    /// Sorts what `push` makes of each object of some buckets, on several threads. Each has a state
    /// of its own, and those are given too. Reading the buckets counts as upkeep.
    pub(crate) fn sort_from_buckets<S: Send>(
        self,
        buckets: &PageSet,
        keys: RangeInclusive<u64>,
        state: impl Fn() -> S + Sync,
        push: impl Fn(&mut S, Reader<'_, '_>, PageId, Record<'_>, &mut Sorter) -> Result<()> + Sync,
    ) -> Result<(Sorted, Vec<S>)> {
        let store = self.store;
        let scratch = store.scratch();
        let buckets: Vec<PageId> = buckets.iter().collect();
        let mut tasks = buckets.chunks(BUCKETS_PER_TASK);
        let workers = Workers::for_tasks(tasks.len() as u64 / 2, self.operation).run(
            || Ok(tasks.next()),
            || (Sorter::new(&scratch, keys.clone()), state()),
            |(sorter, state), pages, operation| {
                let reader = Reader { store, operation };
                for &page in pages {
                    for record in reader.bucket_for_upkeep(page)?.records() {
                        let record = record?;
                        if record.kind == RecordKind::Object {
                            push(state, reader, page, record, sorter)?;
                        }
                    }
                }
                Ok(())
            },
            |()| Ok(()),
        )?;
        let mut all = Sorter::new(&scratch, keys.clone());
        let mut states = Vec::new();
        for (sorter, state) in workers {
            all.absorb(sorter)?;
            states.push(state);
        }
        Ok((all.finish(), states))
    }
}

impl Directory {
    /// A directory of sorted records, each a key and the number of its page.
    fn of_sorted(sorted: Sorted, pager: &mut Pager, operation: &Operation<'_>) -> Result<Self> {
        let mut directory = Self::default();
        let mut last = None;
        let mut links = Vec::new();
        sorted.for_each_batch(operation, |batch| {
            links.clear();
            for (key, page) in batch.iter() {
                if last.replace(key) == Some(key) {
                    return Err(Error::DuplicateId(key));
                }
                links.push((key, PageId::new(get_u32(page, 0))));
            }
            directory.apply(&links, pager, &operation.tally)
        })?;
        Ok(directory)
    }
}
