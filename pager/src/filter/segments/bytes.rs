//! A string of bytes over many pages, any place of which is reached in one step.

use std::ops::{Deref, Range};

use metric_core::{Error, Result, internal::prefetch};

use crate::{
    block::{Class, Page, PageId, Pager, Tally},
    store::{layout::Kind, reader::Reader},
};

/// Where a page's share of the bytes starts: on a cache line.
const DATA: usize = 64;

/// Each page holds a multiple of this. So in an array that starts at a multiple of it, no entry of
/// 2, 3, 4, 8, 16 or 64 bytes lies across two pages.
pub(in crate::filter) const ALIGNMENT: usize = 192;

pub(super) fn room(pager: &Pager) -> usize {
    (pager.payload_size() - DATA) / ALIGNMENT * ALIGNMENT
}

/// Puts bytes into new pages.
pub(super) fn write(bytes: &[u8], pager: &mut Pager, tally: &Tally) -> Result<Vec<PageId>> {
    let mut pages = Vec::new();
    for part in bytes.chunks(room(pager)) {
        let id = pager.allocate(Class::Upkeep, tally)?;
        let page = pager.write(id, Class::Upkeep, tally)?;
        page[0] = Kind::Segment as u8;
        page[DATA..][..part.len()].copy_from_slice(part);
        pages.push(id);
    }
    Ok(pages)
}

/// One byte that has been read before, to change.
pub(super) fn byte_mut<'p>(
    pages: &[PageId],
    at: usize,
    pager: &'p mut Pager,
    tally: &Tally,
) -> Result<&'p mut u8> {
    let room = room(pager);
    let id = *pages.get(at / room).ok_or_else(past_the_end)?;
    Ok(&mut pager.write(id, Class::Upkeep, tally)?[DATA + at % room])
}

#[cold]
fn past_the_end() -> Error {
    Error::damaged("a segment refers to a place that it does not have")
}

#[derive(Clone, Copy)]
pub(in crate::filter) struct Bytes<'s> {
    pages: &'s [PageId],
    room: u32,
    pager: &'s Pager,
    tally: &'s Tally,
}

/// Some bytes that lie in one page.
pub(in crate::filter) struct Part<'s> {
    page: Page<'s>,
    range: Range<usize>,
}

impl Deref for Part<'_> {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        &self.page[self.range.clone()]
    }
}

impl<'s> Bytes<'s> {
    #[inline]
    pub(super) fn new(pages: &'s [PageId], reader: Reader<'s, 's>) -> Self {
        let pager = &reader.store.pager;
        Self { pages, room: room(pager) as u32, pager, tally: &reader.operation.tally }
    }

    /// As much of the start of a range as lies in one page. That is not empty unless the range is.
    #[inline(always)]
    pub(in crate::filter) fn part(self, range: Range<usize>) -> Result<Part<'s>> {
        let at = u32::try_from(range.start).map_err(|_| past_the_end())?;
        let id = *self.pages.get((at / self.room) as usize).ok_or_else(past_the_end)?;
        let offset = (at % self.room) as usize;
        let len = range.len().min(self.room as usize - offset);
        let page = self.pager.read(id, Class::Upkeep, self.tally)?;
        Ok(Part { page, range: DATA + offset..DATA + offset + len })
    }

    /// An entry that lies in one page.
    #[inline(always)]
    pub(in crate::filter) fn entry<const N: usize>(self, at: usize) -> Result<[u8; N]> {
        self.part(at..at + N)?.first_chunk().copied().ok_or_else(past_the_end)
    }

    #[inline(always)]
    pub(in crate::filter) fn u32(self, at: usize) -> Result<usize> {
        Ok(u32::from_le_bytes(self.entry(at)?) as usize)
    }

    /// Has the processor start to fetch the first part of a range.
    #[inline(always)]
    pub(in crate::filter) fn prefetch(self, range: Range<usize>) -> Result<()> {
        if !range.is_empty() {
            prefetch(&self.part(range)?);
        }
        Ok(())
    }

    /// Calls `visit` with the parts of a range in turn, and with where each starts in the range.
    #[inline(always)]
    pub(in crate::filter) fn for_each_part(
        self,
        range: Range<usize>,
        mut visit: impl FnMut(usize, &[u8]),
    ) -> Result<()> {
        let mut at = range.start;
        while at < range.end {
            let part = self.part(at..range.end)?;
            visit(at - range.start, &part);
            at += part.len();
        }
        Ok(())
    }

    pub(in crate::filter) fn to_vec(self, range: Range<usize>) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.for_each_part(range, |_, part| bytes.extend_from_slice(part))?;
        Ok(bytes)
    }

    /// Gives `read` a range in one piece.
    #[inline(always)]
    pub(in crate::filter) fn with<T>(
        self,
        range: Range<usize>,
        read: impl FnOnce(&[u8]) -> Result<T>,
    ) -> Result<T> {
        let part = self.part(range.clone())?;
        let gathered;
        read(if part.len() == range.len() {
            &part
        } else {
            gathered = self.to_vec(range)?;
            &gathered
        })
    }

    /// Verifies the kind of each page, which reading does not.
    pub(super) fn check(self) -> Result<()> {
        let read = |id| self.pager.read(id, Class::Upkeep, self.tally);
        self.pages.iter().try_for_each(|&id| Kind::Segment.expect(id, &read(id)?))
    }
}
