//! The table's pages, and the way from a hash to them.
//!
//! The file lists the pages in a directory, by their first sort keys. A lookup through that tree
//! would cost several cache misses, so the list is held in memory: 24 bytes for each page.

use std::ops::Range;

use metric_core::{
    Result,
    internal::{
        ensure_sound,
        parts::{MAX_ENTRY, PartModel},
    },
};

use super::page::{self, Span, malformed};
use crate::{
    block::{Class, PageId, Pager, Tally},
    store::directory::Directory,
};

/// The entries in a cell of a full page.
const CELL_ENTRIES: usize = 4;

#[derive(Debug)]
pub(super) struct Table {
    pub(super) model: PartModel,
    pub(super) cells: usize,
    pub(super) directory: Directory,
    /// In order. The first starts at zero.
    pub(super) spans: Vec<Span>,
    /// For each value of a hash's top bits and for the end, the span in which those hashes start.
    starts: Vec<u32>,
    shift: u32,
}

impl Table {
    /// A table that has yet to be given its pages.
    pub(super) fn new(model: PartModel, mean_entry: usize, payload: usize) -> Self {
        let cells = (payload / (CELL_ENTRIES * mean_entry.max(8))).max(1);
        Self {
            model,
            cells,
            directory: Directory::default(),
            spans: Vec::new(),
            starts: Vec::new(),
            shift: 0,
        }
    }

    pub(super) fn load(
        model: PartModel,
        cells: usize,
        directory: Directory,
        pager: &Pager,
        tally: &Tally,
    ) -> Result<Self> {
        let mut links = Vec::new();
        directory.for_each(pager, tally, |first, page| {
            ensure_sound!(
                links.len() < pager.page_count() as usize,
                "the parts have more pages than the file"
            );
            links.push((first, page));
            Ok(())
        })?;
        ensure_sound!(
            (1..pager.payload_size() / 8).contains(&cells)
                && links.first().is_some_and(|first| first.0 == 0)
                && links.is_sorted_by(|a, b| a.0 < b.0),
            "the list of the parts' pages is malformed"
        );
        let span = |(at, &(first, page)): (usize, &(u64, PageId))| {
            Span::new(first, links.get(at + 1).map(|next| next.0), page, cells)
        };
        let spans = links.iter().enumerate().map(span).collect();
        let mut table = Self { model, cells, directory, spans, starts: Vec::new(), shift: 0 };
        table.index_spans();
        Ok(table)
    }

    /// Puts new spans in the place of these, which cover the same sort keys.
    pub(super) fn replace_spans(
        &mut self,
        old: Range<usize>,
        new: Vec<Span>,
        pager: &mut Pager,
        tally: &Tally,
    ) -> Result<()> {
        for span in &self.spans[old.clone()] {
            self.directory.set(span.first, None, pager, tally)?;
        }
        for span in &new {
            self.directory.set(span.first, Some(span.page), pager, tally)?;
        }
        self.spans.splice(old, new);
        self.index_spans();
        Ok(())
    }

    fn index_spans(&mut self) {
        let bits = self.spans.len().next_power_of_two().ilog2().clamp(1, 24);
        self.shift = u32::BITS - bits;
        self.starts.clear();
        let mut span = 0;
        for top in 0..1u64 << bits {
            let key = top << (u64::BITS - bits);
            while self.spans.get(span + 1).is_some_and(|next| next.first <= key) {
                span += 1;
            }
            self.starts.push(span as u32);
        }
        self.starts.push(self.spans.len() as u32 - 1);
    }

    /// The place of the span that has this sort key.
    #[inline(always)]
    pub(super) fn span_of(&self, key: u64) -> usize {
        let top = (page::hash_of(key) >> self.shift) as usize;
        let (first, last) = (self.starts[top] as usize, self.starts[top + 1] as usize);
        first + self.spans[first + 1..=last].partition_point(|span| span.first <= key)
    }

    /// The spans that have entries of this hash: one, unless very many objects share it.
    #[inline(always)]
    pub(super) fn spans_of(&self, hash: u32) -> &[Span] {
        let first = self.span_of(page::sort_key(hash, 0));
        let goes_on =
            self.spans.get(first + 1).is_some_and(|next| page::hash_of(next.first) == hash);
        let last =
            if goes_on { self.span_of(page::sort_key(hash, u32::MAX.into())) } else { first };
        &self.spans[first..=last]
    }

    pub(super) fn resident_bytes(&self) -> u64 {
        (size_of_val(&*self.spans) + size_of_val(&*self.starts)) as u64
    }

    /// About how many entries a full page has.
    pub(super) fn full_page_entries(&self) -> usize {
        self.cells * CELL_ENTRIES
    }

    /// The bytes that a page has for entries.
    pub(super) fn capacity(&self, pager: &Pager) -> usize {
        pager.payload_size() - page::entries_at(self.cells)
    }

    /// Calls `visit` with the sort key and the bytes of each entry of a page, and verifies that
    /// each lies where a lookup expects it.
    pub(super) fn for_each_entry(
        &self,
        place: usize,
        pager: &Pager,
        tally: &Tally,
        mut visit: impl FnMut(u64, &[u8]),
    ) -> Result<()> {
        let span = self.spans[place];
        let page = pager.read(span.page, Class::Upkeep, tally)?;
        let end = page::end(span.page, &page, self.cells)?;
        let malformed = || malformed(span.page);
        if page::cell_range(&page, 0).start != page::entries_at(self.cells)
            || page[end..].iter().any(|&byte| byte != 0)
        {
            return Err(malformed());
        }
        for cell in 0..self.cells {
            let mut bytes = page.get(page::cell_range(&page, cell)).ok_or_else(malformed)?;
            while !bytes.is_empty() {
                let (entry, rest) = self.model.split_entry(bytes).ok_or_else(malformed)?;
                let hash = self.model.hash_of(entry).ok_or_else(malformed)?;
                let key = page::sort_key(hash, entry.id());
                let length = bytes.len() - rest.len();
                if self.span_of(key) != place || span.cell(hash) != cell || length > MAX_ENTRY {
                    return Err(malformed());
                }
                visit(key, &bytes[..length]);
                bytes = rest;
            }
        }
        Ok(())
    }

    /// Whether the table has this very entry.
    pub(super) fn contains(
        &self,
        key: u64,
        entry: &[u8],
        pager: &Pager,
        tally: &Tally,
    ) -> Result<bool> {
        let span = self.spans[self.span_of(key)];
        let page = pager.read(span.page, Class::Upkeep, tally)?;
        Ok(page::find(&self.model, &page, span.cell(page::hash_of(key)), entry).is_some())
    }

    /// Calls `visit` with the sort key and the bytes of each entry of an object, up to the first error.
    pub(super) fn entries_of(
        model: &PartModel,
        id: u64,
        object: &[u8],
        mut visit: impl FnMut(u64, &[u8]) -> Result<()>,
    ) -> Result<()> {
        let mut outcome = Ok(());
        model.entries(id, object, &mut |hash, entry| {
            if outcome.is_ok() {
                outcome = visit(page::sort_key(hash, id), entry);
            }
        });
        outcome
    }

    /// Calls `visit` with each page, those of the directory included.
    pub(super) fn pages(
        &self,
        pager: &Pager,
        tally: &Tally,
        mut visit: impl FnMut(PageId) -> Result<()>,
    ) -> Result<()> {
        self.directory.pages(pager, tally, &mut visit)?;
        self.spans.iter().try_for_each(|span| visit(span.page))
    }
}
