//! Adding and removing the entries of one object.

use std::ops::Range;

use metric_core::{Error, Result, internal::parts::MAX_ENTRY};

use super::{
    pack::Packer,
    page::{self, malformed},
    table::Table,
};
use crate::block::{Class, Pager, Tally};

/// A page that has shrunk below this part of its capacity shares out its entries with a neighbor.
const SPARSE: usize = 4;

/// Pages that are written again are at most this full, so that the next insert does not split them.
const REWRITTEN_FILL: f64 = 0.85;

/// Entries in memory, each with its sort key.
#[derive(Debug)]
struct Entries {
    /// The key, and the entry's offset and length.
    index: Vec<(u64, u32, u8)>,
    bytes: Vec<u8>,
}

impl Entries {
    fn new() -> Self {
        Self { index: Vec::with_capacity(16), bytes: Vec::with_capacity(256) }
    }

    fn push(&mut self, key: u64, entry: &[u8]) {
        self.index.push((key, self.bytes.len() as u32, entry.len() as u8));
        self.bytes.extend_from_slice(entry);
    }

    fn iter(&self) -> impl Iterator<Item = (u64, &[u8])> {
        self.index
            .iter()
            .map(|&(key, at, length)| (key, &self.bytes[at as usize..][..length.into()]))
    }
}

impl Table {
    fn batch_of(&self, id: u64, object: &[u8]) -> Entries {
        let mut batch = Entries::new();
        self.model
            .entries(id, object, &mut |hash, entry| batch.push(page::sort_key(hash, id), entry));
        batch
    }

    pub(super) fn insert(
        &mut self,
        id: u64,
        object: &[u8],
        pager: &mut Pager,
        tally: &Tally,
    ) -> Result<()> {
        for (key, entry) in self.batch_of(id, object).iter() {
            let place = self.span_of(key);
            let span = self.spans[place];
            let page = pager.write(span.page, Class::Upkeep, tally)?;
            let end = page::end(span.page, page, self.cells)?;
            if end + entry.len() > page.len() {
                self.rewrite(place..place + 1, Some((key, entry)), pager, tally)?;
                continue;
            }
            let cell = span.cell(page::hash_of(key));
            let at = page::cell_range(page, cell).end;
            if !(page::entries_at(self.cells)..=end).contains(&at) {
                return Err(malformed(span.page));
            }
            page.copy_within(at..end, at + entry.len());
            page[at..at + entry.len()].copy_from_slice(entry);
            page::shift_offsets(page, cell, self.cells, entry.len() as i16);
        }
        Ok(())
    }

    pub(super) fn remove(
        &mut self,
        id: u64,
        object: &[u8],
        pager: &mut Pager,
        tally: &Tally,
    ) -> Result<()> {
        for (key, entry) in self.batch_of(id, object).iter() {
            let place = self.span_of(key);
            let span = self.spans[place];
            let page = pager.write(span.page, Class::Upkeep, tally)?;
            let end = page::end(span.page, page, self.cells)?;
            let cell = span.cell(page::hash_of(key));
            let at = page::find(&self.model, page, cell, entry)
                .filter(|&at| at >= page::entries_at(self.cells) && at + entry.len() <= end)
                .ok_or_else(|| Error::damaged(format!("the parts lack an entry of object {id}")))?;
            page.copy_within(at + entry.len()..end, at);
            page[end - entry.len()..end].fill(0);
            page::shift_offsets(page, cell, self.cells, -(entry.len() as i16));

            let used = end - entry.len() - page::entries_at(self.cells);
            if used * SPARSE < self.capacity(pager) && self.spans.len() > 1 {
                let first = place.saturating_sub(1);
                self.rewrite(first..first + 2, None, pager, tally)?;
            }
        }
        Ok(())
    }

    /// Shares out the entries of some pages, and perhaps one more, evenly among as many as they need.
    fn rewrite(
        &mut self,
        places: Range<usize>,
        added: Option<(u64, &[u8])>,
        pager: &mut Pager,
        tally: &Tally,
    ) -> Result<()> {
        let mut batch = Entries::new();
        for place in places.clone() {
            self.for_each_entry(place, pager, tally, |key, entry| batch.push(key, entry))?;
        }
        if let Some((key, entry)) = added {
            batch.push(key, entry);
        }
        batch.index.sort_unstable_by_key(|entry| entry.0);

        let capacity = self.capacity(pager);
        let pages = batch.bytes.len().div_ceil((capacity as f64 * REWRITTEN_FILL) as usize).max(1);
        let target = capacity.min(batch.bytes.len() / pages + MAX_ENTRY);
        let old = &self.spans[places.clone()];
        let spare = old.iter().rev().map(|span| span.page).collect();
        let mut packer = Packer::new(old[0].first, self.cells, target, spare);
        batch.iter().try_for_each(|(key, entry)| packer.push(key, entry, pager, tally))?;
        let next = self.spans.get(places.end).map(|span| span.first);
        let spans = packer.finish(next, pager, tally)?;
        self.replace_spans(places, spans, pager, tally)
    }
}
