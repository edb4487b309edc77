//! The sweep: every object is measured, page after page. It has no structure in the file, and is
//! what keeps an index near the speed of a scan where no bound rules anything out.

use std::sync::OnceLock;

use metric_core::Result;

use super::{
    interface::{Filter, FollowsSlots, GroupRivals, Outcome, Query, Rivals, Upkeep},
    join::{JoinRequest, JoinTasks},
    probe::Probe,
    sweep_join::PageJoin,
    work::{self, Work},
};
use crate::{
    block::PageId,
    store::{
        bucket::Bucket, entry::Entry, options::FilterChoice, page_set::PageSet, reader::Reader,
    },
};

/// From this size on, measuring an object is mostly waiting for its bytes.
const LONG_OBJECT: usize = 256;

/// The part of that work which is left when they are in the processor's cache.
const CACHED: f64 = 0.4;

#[derive(Debug, Default)]
pub(crate) struct Sweep {
    /// The buckets that are not empty. The first sweep finds them, and from then on they are kept up.
    buckets: OnceLock<PageSet>,
}

impl Sweep {
    /// Stops following the buckets. The next sweep finds them again.
    pub(crate) fn forget(&mut self) {
        self.buckets = OnceLock::new();
    }

    fn buckets(&self, reader: Reader<'_, '_>) -> Result<&PageSet> {
        if let Some(buckets) = self.buckets.get() {
            return Ok(buckets);
        }
        let buckets = PageSet::of_objects(reader)?;
        Ok(self.buckets.get_or_init(|| buckets))
    }

    fn distance_work(&self, reader: Reader<'_, '_>, batch: usize) -> Work {
        let alone = work::distance(reader);
        if self.shares_pages(reader) { work::shared(alone, alone * CACHED, batch) } else { alone }
    }

    fn note(&mut self, page: PageId, has_records: bool) -> Result<()> {
        if let Some(buckets) = self.buckets.get_mut() {
            buckets.set(page, has_records);
        }
        Ok(())
    }
}

/// Measures a bucket. Where its objects have one `size` and nothing lies between them but their ids,
/// the metric's kernel takes them all in one call.
fn measure(bucket: &Bucket<'_>, size: Option<usize>, probe: &mut Probe<'_, '_>) -> Result<()> {
    let Some(run) = size.and_then(|size| bucket.as_run(size)) else {
        return bucket.records().try_for_each(|record| probe.consider(&record?));
    };
    let mut at = 0;
    while let Some((skipped, distance)) = probe.first_within(run.slice(at..run.count))? {
        probe.offer(&bucket.record_of_run(run.size, at + skipped)?, distance);
        at += skipped + 1;
    }
    Ok(())
}

impl Filter for Sweep {
    fn choice(&self) -> FilterChoice {
        FilterChoice::Sweep
    }

    fn is_built(&self) -> bool {
        true
    }

    fn estimate(&self, reader: Reader<'_, '_>, query: &Query<'_>, _: f64) -> Result<Work> {
        let pages = reader.store.header.index_pages;
        Ok(reader.objects() as f64 * self.distance_work(reader, query.batch)
            + pages as f64 * work::cache_miss(reader, pages as usize) / query.batch as f64)
    }

    fn search(&self, _: &Query<'_>, probe: &mut Probe<'_, '_>, _: Rivals<'_>) -> Result<Outcome> {
        let reader = probe.read();
        let size = work::short_size(reader);
        for page in self.buckets(reader)?.iter() {
            measure(&reader.bucket(page)?, size, probe)?;
        }
        Ok(Outcome::Complete)
    }

    fn shares_pages(&self, reader: Reader<'_, '_>) -> bool {
        reader.operation.space.geometry().object_size().is_some_and(|size| size >= LONG_OBJECT)
    }

    fn search_many(
        &self,
        group: &mut [(&Query<'_>, &mut Probe<'_, '_>)],
        _: GroupRivals<'_>,
    ) -> Result<Vec<Outcome>> {
        let Some((_, first)) = group.first() else { return Ok(Vec::new()) };
        let reader = first.read();
        let size = work::short_size(reader);
        for page in self.buckets(reader)?.iter() {
            let bucket = reader.bucket(page)?;
            for (_, probe) in group.iter_mut() {
                measure(&bucket, size, probe)?;
            }
        }
        let pages = reader.operation.touched();
        group.iter().for_each(|(_, probe)| probe.read().operation.touch_all(pages));
        Ok(vec![Outcome::Complete; group.len()])
    }

    fn estimate_join(&self, reader: Reader<'_, '_>, _: JoinRequest<'_>) -> Result<Work> {
        let objects = reader.objects() as f64;
        Ok(objects * objects / 2.0 * self.distance_work(reader, usize::MAX))
    }

    fn join<'s>(
        &'s self,
        reader: Reader<'s, '_>,
        _: JoinRequest<'_>,
    ) -> Result<Option<Box<dyn JoinTasks + 's>>> {
        Ok(Some(Box::new(PageJoin { pages: self.buckets(reader)?.iter().collect() })))
    }
}

impl FollowsSlots for Sweep {
    fn pushed(&mut self, _: &mut Upkeep<'_, '_>, page: PageId, _: usize, _: &Entry) -> Result<()> {
        self.note(page, true)
    }

    fn filled(
        &mut self,
        _: &mut Upkeep<'_, '_>,
        page: PageId,
        entries: &[&Entry],
        _: &[usize],
    ) -> Result<()> {
        self.note(page, !entries.is_empty())
    }

    fn taken(
        &mut self,
        _: &mut Upkeep<'_, '_>,
        page: PageId,
        _: usize,
        last: usize,
        _: &mut Entry,
    ) -> Result<()> {
        self.note(page, last > 0)
    }

    fn drained(&mut self, _: &mut Upkeep<'_, '_>, page: PageId, _: &mut [Entry]) -> Result<()> {
        self.note(page, false)
    }
}
