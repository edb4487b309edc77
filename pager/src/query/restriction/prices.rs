//! The prices of the steps that conditions take, in the filters' unit.

use metric_core::internal::field_index::MAX_CARRIED_BYTES;

use crate::{
    filter::work::{self, Work},
    store::{reader::Reader, record::RECORD_OVERHEAD},
};

/// Testing a row, among rows that are read in order.
pub(super) const ROW: Work = 25.0;

/// Taking an entry from an index on a field.
pub(super) const ENTRY: Work = 40.0;

/// Testing a candidate against a list of ids.
pub(super) const LISTED: Work = 30.0;

/// The prices that depend on the index.
#[derive(Clone, Copy, Debug)]
pub(super) struct Prices {
    /// Finding the row, or the page, of one id.
    pub(super) lookup: Work,
    /// Copying an object out of its bucket, by its id.
    pub(super) fetch: Work,
    /// Measuring an object that is at hand.
    pub(super) distance: Work,
    /// The mean size of an object.
    pub(super) object_bytes: usize,
}

impl Prices {
    pub(super) fn new(reader: Reader<'_, '_>) -> Self {
        let miss = work::cache_miss(reader, reader.store.pager.page_count() as usize);
        let mean = (reader.mean_record_bytes() as usize).saturating_sub(RECORD_OVERHEAD);
        Self {
            lookup: 300.0 + miss,
            fetch: 700.0 + 2.0 * miss,
            distance: 4.0 + work::distance(reader),
            object_bytes: reader.operation.space.geometry().object_size().unwrap_or(mean),
        }
    }

    /// Whether the entries of an index on a field mostly carry their objects.
    pub(super) fn are_objects_carried(self) -> bool {
        self.object_bytes <= MAX_CARRIED_BYTES
    }
}
