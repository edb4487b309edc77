//! The unit in which filters estimate a query, and the price of what they all do.
//!
//! Prices are nominal nanoseconds on a warm cache. They are constants, so a plan follows from counts
//! and repeats on every machine, and only their ratios matter.

use crate::store::{reader::Reader, record::RECORD_OVERHEAD};

/// An amount of work, in nominal nanoseconds.
pub(crate) type Work = f64;

/// A query that takes less than this is not worth comparing estimates for.
pub(crate) const NEGLIGIBLE: Work = 2500.0;

/// What reading one page adds, on average, in a structure of so many pages. It is nothing while the
/// whole file fits in the cache.
#[inline]
pub(crate) fn cache_miss(reader: Reader<'_, '_>, pages: usize) -> Work {
    const SHARED_HIT: Work = 25.0;
    let pager = &reader.store.pager;
    let cached = pager.cache_budget() / pager.page_size();
    if pager.page_count() as usize <= cached {
        return 0.0;
    }
    let missing = pages.saturating_sub(cached) as f64 / pages.max(1) as f64;
    SHARED_HIT + missing * (1000.0 + pager.page_size() as f64 / 4.0)
}

/// Fetching a record that lies apart from the one before it.
pub(super) const FETCH: Work = 12.0;

/// Objects up to this size are measured a page at a call. For longer ones the call is no matter.
const SHORT_OBJECT: usize = 512;

/// The size of every object, if they have one, lie in their buckets, and are short.
pub(super) fn short_size(reader: Reader<'_, '_>) -> Option<usize> {
    let longest = reader.store.inline_limit.min(SHORT_OBJECT);
    reader.operation.space.geometry().object_size().filter(|&size| size <= longest)
}

/// Work that is mostly waiting for memory when done alone, for each of `batch` queries that read
/// the same bytes. `cached` is what is left of it when they are in the processor's cache.
pub(super) fn shared(alone: Work, cached: Work, batch: usize) -> Work {
    cached + (alone - cached) / batch as f64
}

/// One distance to an object of the index's mean size that is at hand.
pub(crate) fn distance(reader: Reader<'_, '_>) -> Work {
    let bytes = reader.mean_record_bytes().saturating_sub(RECORD_OVERHEAD as u64) as f64;
    reader.operation.space.geometry().price(bytes)
}
