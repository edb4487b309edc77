//! Writing sorted entries into pages.

use metric_core::{Error, Result, internal::copy_short};

use super::page::{self, Span};
use crate::block::{Class, PageId, Pager, Tally};

/// Takes entries in the order of their sort keys, and writes each page once.
#[derive(Debug)]
pub(super) struct Packer {
    cells: usize,
    /// A page ends once it has this many bytes of entries, if it can.
    target: usize,
    /// Pages to use before any is allocated, last first.
    spare: Vec<PageId>,
    /// The page that is being gathered: its first sort key, and each entry's key and length.
    first: u64,
    entries: Vec<(u64, usize)>,
    /// The entries are the first `filled` of these.
    bytes: Vec<u8>,
    filled: usize,
    written: Vec<Span>,
}

impl Packer {
    /// For the sort keys from `first` on.
    pub(super) fn new(first: u64, cells: usize, target: usize, spare: Vec<PageId>) -> Self {
        Self {
            cells,
            target,
            spare,
            first,
            entries: Vec::new(),
            bytes: Vec::new(),
            filled: 0,
            written: Vec::new(),
        }
    }

    #[inline(always)]
    pub(super) fn push(
        &mut self,
        key: u64,
        entry: &[u8],
        pager: &mut Pager,
        tally: &Tally,
    ) -> Result<()> {
        if self.filled + entry.len() > self.target
            && let Some(&(last, _)) = self.entries.last()
            && last < key
        {
            // Where the hash changes, the page starts with all of the new one.
            let start_of_hash = page::sort_key(page::hash_of(key), 0);
            self.write(Some(if last < start_of_hash { start_of_hash } else { key }), pager, tally)?;
        }
        self.entries.push((key, entry.len()));
        if self.bytes.len() < self.filled + entry.len() {
            self.bytes.resize(self.target.max(self.filled + entry.len()), 0);
        }
        copy_short(&mut self.bytes[self.filled..], entry);
        self.filled += entry.len();
        Ok(())
    }

    /// Writes the last page, which ends before the key `next`, and gives the spans of all.
    pub(super) fn finish(
        mut self,
        next: Option<u64>,
        pager: &mut Pager,
        tally: &Tally,
    ) -> Result<Vec<Span>> {
        self.write(next, pager, tally)?;
        self.spare.into_iter().try_for_each(|page| pager.free(page, tally))?;
        Ok(self.written)
    }

    fn write(&mut self, next: Option<u64>, pager: &mut Pager, tally: &Tally) -> Result<()> {
        let capacity = pager.payload_size() - page::entries_at(self.cells);
        // Entries of one sort key stay together. If they overfill the page, they go to the next.
        let mut kept = self.entries.len();
        let mut length = self.filled;
        let mut end = next;
        if length > capacity {
            let last = self.entries[kept - 1].0;
            kept = self.entries.partition_point(|entry| entry.0 < last);
            length = self.entries[..kept].iter().map(|entry| entry.1).sum();
            end = Some(last);
            if kept == 0 {
                return Err(Error::Limit(
                    "more equal objects have ids that fold to the same 32 bits than a page holds"
                        .into(),
                ));
            }
        }
        let id = self.spare.pop().map_or_else(|| pager.allocate(Class::Upkeep, tally), Ok)?;
        let span = Span::new(self.first, end, id, self.cells);
        page::write(
            pager.write(id, Class::Upkeep, tally)?,
            span,
            self.cells,
            &self.entries[..kept],
            &self.bytes[..length],
        );
        self.written.push(span);
        self.first = end.unwrap_or(u64::MAX);
        self.entries.drain(..kept);
        self.bytes.copy_within(length..self.filled, 0);
        self.filled -= length;
        if self.entries.is_empty() { Ok(()) } else { self.write(next, pager, tally) }
    }
}
