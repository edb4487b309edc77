//! Sets of pages, in the order of the file.

use std::collections::BTreeSet;

use metric_core::{Result, internal::ensure_sound};

use super::reader::Reader;
use crate::block::{PageId, Pager, Tally};

/// A bit for each page of the file.
#[derive(Debug, Default)]
pub(crate) struct PageSet(Vec<u64>);

impl PageSet {
    /// The buckets that hold objects, from a walk over the directory.
    pub(crate) fn of_objects(reader: Reader<'_, '_>) -> Result<Self> {
        let pager = &reader.store.pager;
        let mut buckets = Self::default();
        reader.store.directory.for_each(pager, &reader.operation.tally, |_, page| {
            pager.check_id(page)?;
            buckets.set(page, true);
            Ok(())
        })?;
        Ok(buckets)
    }

    pub(crate) fn set(&mut self, page: PageId, present: bool) {
        let (word, bit) = (page.get() as usize / 64, page.get() % 64);
        if word >= self.0.len() {
            self.0.resize(word + 1, 0);
        }
        self.0[word] = self.0[word] & !(1 << bit) | u64::from(present) << bit;
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = PageId> {
        (0u32..).zip(&self.0).flat_map(|(word, &bits)| {
            let remaining =
                std::iter::successors(Some(bits), |bits| Some(bits & bits.wrapping_sub(1)));
            remaining
                .take_while(|&bits| bits != 0)
                .filter_map(move |bits| PageId::new(word * 64 + bits.trailing_zeros()))
        })
    }
}

/// The pages of a structure that is to be freed. One that comes twice is damage.
#[derive(Debug, Default)]
pub(crate) struct UniquePages(BTreeSet<PageId>);

impl UniquePages {
    pub(crate) fn add(&mut self, page: PageId) -> Result<()> {
        ensure_sound!(self.0.insert(page), "page {page} is used twice");
        Ok(())
    }

    /// From the last down, so that the free list hands them back in rising order.
    pub(crate) fn free(self, pager: &mut Pager, tally: &Tally) -> Result<()> {
        self.0.into_iter().rev().try_for_each(|page| pager.free(page, tally))
    }
}
