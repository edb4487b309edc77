//! The byte map's lookups, and the changes that wait in memory.

use std::{collections::BTreeMap, mem, ops::Range};

use metric_core::{Result, internal::ensure_sound};

use super::{
    edit::Editor,
    leaf::{self, Leaf},
};
use crate::{
    block::{Class, PageId, Pager, Tally},
    store::{directory::Directory, page_set::UniquePages},
};

/// The memory of the changes that may wait, and what each takes beside its value.
const PENDING_BYTES: usize = 6 << 20;
const CHANGE_BYTES: usize = 32;

/// The most waiting changes that one [`ByteMap::visit_some`] goes through.
const VISITED_CHANGES: usize = 4096;

/// No value is empty: setting a key to nothing removes it, and a missing key reads as nothing.
#[derive(Debug, Default)]
pub(crate) struct ByteMap {
    leaves: Directory,
    /// Where the new value of each changed key lies in `pending_values`.
    pending: BTreeMap<u64, Range<u32>>,
    pending_values: Vec<u8>,
}

impl ByteMap {
    pub(crate) fn at(root: u32) -> Self {
        Self { leaves: Directory::at(root), ..Self::default() }
    }

    fn pending_value(&self, place: &Range<u32>) -> &[u8] {
        &self.pending_values[place.start as usize..place.end as usize]
    }

    /// Gives `read` the value of a key.
    #[inline]
    pub(crate) fn with<T>(
        &self,
        key: u64,
        pager: &Pager,
        tally: &Tally,
        read: impl FnOnce(&[u8]) -> Result<T>,
    ) -> Result<T> {
        if let Some(place) = self.pending.get(&key) {
            return read(self.pending_value(place));
        }
        let (Some((_, page)), _) = self.leaves.stored_range_of(key, pager, tally)? else {
            return read(&[]);
        };
        let leaf = Leaf::read(pager, page, tally)?;
        let index = leaf.lower_bound(key);
        if index < leaf.count && leaf.key(index) == key {
            read(&leaf::load(leaf.stored(index)?, pager, tally)?)
        } else {
            read(&[])
        }
    }

    pub(crate) fn set(
        &mut self,
        key: u64,
        value: &[u8],
        pager: &mut Pager,
        tally: &Tally,
    ) -> Result<()> {
        let start = self.pending_values.len() as u32;
        self.pending_values.extend_from_slice(value);
        self.pending.insert(key, start..self.pending_values.len() as u32);
        if self.pending_values.len() + self.pending.len() * CHANGE_BYTES >= PENDING_BYTES {
            self.flush(pager, tally)?;
        }
        Ok(())
    }

    /// Visits about a leaf of the entries from `from` on and below `end`, in order. Gives the key to
    /// go on from, if there may be more.
    #[inline]
    pub(crate) fn visit_some(
        &self,
        from: u64,
        end: Option<u64>,
        pager: &Pager,
        tally: &Tally,
        mut visit: impl FnMut(u64, &[u8]) -> Result<()>,
    ) -> Result<Option<u64>> {
        let (link, next_leaf) = self.leaves.stored_range_of(from, pager, tally)?;
        let mut stop = end.into_iter().chain(next_leaf).min();
        let below = |key: u64, stop: Option<u64>| stop.is_none_or(|stop| key < stop);
        let own = self.pending.range(from..).take_while(|change| below(*change.0, stop));
        let mut changes: Vec<_> = own.take(VISITED_CHANGES + 1).collect();
        if changes.len() > VISITED_CHANGES {
            stop = changes.pop().map(|change| *change.0);
        }
        let mut changes =
            changes.into_iter().map(|(&key, place)| (key, self.pending_value(place))).peekable();
        let mut visit =
            |key, value: &[u8]| if value.is_empty() { Ok(()) } else { visit(key, value) };
        if let Some((_, page)) = link {
            let leaf = Leaf::read(pager, page, tally)?;
            let last = stop.map_or(leaf.count, |stop| leaf.lower_bound(stop));
            for index in leaf.lower_bound(from)..last {
                let key = leaf.key(index);
                let mut replaced = false;
                while let Some((changed, value)) = changes.next_if(|change| change.0 <= key) {
                    replaced = changed == key;
                    visit(changed, value)?;
                }
                if !replaced {
                    visit(key, &leaf::load(leaf.stored(index)?, pager, tally)?)?;
                }
            }
        }
        changes.try_for_each(|(key, value)| visit(key, value))?;
        Ok(if stop == end { None } else { stop })
    }

    /// Visits every entry, in order.
    pub(crate) fn for_each(
        &self,
        pager: &Pager,
        tally: &Tally,
        mut visit: impl FnMut(u64, &[u8]) -> Result<()>,
    ) -> Result<()> {
        let mut next = Some(0);
        while let Some(from) = next {
            next = self.visit_some(from, None, pager, tally, &mut visit)?;
        }
        Ok(())
    }

    /// Applies the waiting changes, and gives the number of the root page.
    pub(crate) fn flush(&mut self, pager: &mut Pager, tally: &Tally) -> Result<u32> {
        let values = mem::take(&mut self.pending_values);
        let change =
            |(key, at): (u64, Range<u32>)| (key, &values[at.start as usize..at.end as usize]);
        let changes = mem::take(&mut self.pending).into_iter().map(change);
        Editor { pager, tally }.update(&mut self.leaves, changes)?;
        self.leaves.flush(pager, tally)
    }

    /// Gives all the map's pages back.
    pub(crate) fn free(self, pager: &mut Pager, tally: &Tally) -> Result<()> {
        let mut pages = UniquePages::default();
        self.pages(pager, tally, |page| pages.add(page))?;
        pages.free(pager, tally)
    }

    /// Calls `visit` with each page of the map, and verifies the order of the keys. `visit` must
    /// refuse a page that comes twice.
    pub(crate) fn pages(
        &self,
        pager: &Pager,
        tally: &Tally,
        mut visit: impl FnMut(PageId) -> Result<()>,
    ) -> Result<()> {
        self.leaves.pages(pager, tally, &mut visit)?;
        let mut previous = None;
        self.leaves.for_each(pager, tally, |least, page| {
            visit(page)?;
            let leaf = Leaf::read(pager, page, tally)?;
            for index in 0..leaf.count {
                let key = Some(leaf.key(index));
                let ordered = previous < key && leaf.key(0) == least;
                ensure_sound!(ordered, "the entries of page {page} are out of order");
                previous = key;
                if let Some(chain) = leaf::chain_of(leaf.stored(index)?) {
                    chain
                        .pages(pager, Class::Upkeep, tally)?
                        .into_iter()
                        .try_for_each(&mut visit)?;
                }
            }
            Ok(())
        })
    }
}
