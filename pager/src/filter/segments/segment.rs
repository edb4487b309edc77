//! What is held in memory of a segment, and where its arrays lie.

use metric_core::{Result, internal::ensure_sound};
use serde::{Deserialize, Serialize};

use super::bytes::{self, ALIGNMENT};
use crate::block::{PageId, Pager};

/// A row's key, the end of its ids, and the end of its object.
pub(super) const ROW: usize = 16;
pub(super) const ID: usize = size_of::<u64>();

/// So a row's number fits in two bytes.
pub(super) const MOST_IDS: usize = 1 << 16;

/// What rows are ordered by: the bits of the object's size as an `f32`, and then its checksum.
pub(super) fn key(size: f32, object: &[u8]) -> u64 {
    u64::from(size.to_bits()) << 32 | u64::from(crc32fast::hash(object))
}

#[inline]
pub(super) fn size_of_key(key: u64) -> f32 {
    f32::from_bits((key >> 32) as u32)
}

/// The ids that a segment of this file may have. Small pages get small segments.
pub(super) fn capacity(pager: &Pager) -> usize {
    (4 * pager.page_size()).min(MOST_IDS)
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(in crate::filter) struct Segment {
    pub(super) pages: Vec<PageId>,
    pub(super) rows: u32,
    pub(super) ids: u32,
    pub(super) object_bytes: u32,
    /// The first and the last key, and the least and the greatest id.
    pub(super) keys: [u64; 2],
    pub(super) id_range: [u64; 2],
    /// The ids that are not marked, and the bytes of their objects.
    pub(super) live: u32,
    pub(super) live_bytes: u32,
}

/// Where each array starts. The rows come first.
#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    pub(super) ids: usize,
    pub(super) marks: usize,
    pub(super) objects: usize,
    pub(super) table: usize,
}

impl Segment {
    #[inline]
    pub(super) fn layout(&self) -> Layout {
        let ids = self.rows as usize * ROW;
        let marks = ids + self.ids as usize * ID;
        let objects = marks + (self.ids as usize).div_ceil(8);
        let table = (objects + self.object_bytes as usize).next_multiple_of(ALIGNMENT);
        Layout { ids, marks, objects, table }
    }

    /// The sizes of its first row and of its last.
    #[inline]
    pub(in crate::filter) fn sizes(&self) -> [f32; 2] {
        self.keys.map(size_of_key)
    }

    pub(super) fn may_hold(&self, key: u64, id: u64) -> bool {
        let within = |[first, last]: [u64; 2], value| (first..=last).contains(&value);
        within(self.keys, key) && within(self.id_range, id)
    }

    pub(super) fn check_counts(&self, pager: &Pager) -> Result<()> {
        ensure_sound!(
            (1..=self.ids).contains(&self.rows)
                && self.live <= self.ids
                && self.ids as usize <= capacity(pager)
                && self.pages.len() < pager.page_count() as usize
                && self.layout().table < self.pages.len() * bytes::room(pager),
            "the counts of a segment contradict each other"
        );
        Ok(())
    }
}
