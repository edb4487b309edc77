//! A page of the table: its kind, the offset of each cell and of the end, and the entries.
//!
//! A page holds a range of *sort keys*, and divides the hashes of that range evenly into cells of a
//! few entries each, in no order.

use std::{mem, ops::Range};

use metric_core::{Error, Result, internal::parts::PartModel};

use crate::{
    block::PageId,
    store::layout::{Kind, get_u16},
};

const OFFSETS: usize = 2;

/// An entry's hash, followed by 32 bits of its id. Many equal objects make one hash very common, and
/// the id then spreads its entries over pages, so that each can still be found at once.
#[inline]
pub(super) fn sort_key(hash: u32, id: u64) -> u64 {
    let folded = (id as u32) ^ ((id >> 32) as u32).wrapping_mul(0x9e37_79b1);
    u64::from(hash) << 32 | u64::from(folded)
}

#[inline]
pub(super) fn hash_of(sort_key: u64) -> u32 {
    (sort_key >> 32) as u32
}

/// A page, with the range of sort keys that it starts.
#[derive(Clone, Copy, Debug)]
pub(super) struct Span {
    pub(super) first: u64,
    pub(super) page: PageId,
    /// Cells for each hash, in units of 2⁻³².
    scale: u32,
}

impl Span {
    /// The span from `first` up to the next page's first key, which is higher.
    pub(super) fn new(first: u64, next: Option<u64>, page: PageId, cells: usize) -> Self {
        let last = next.map_or(u32::MAX, |next| hash_of(next - 1));
        let hashes = u64::from(last - hash_of(first)) + 1;
        Self {
            first,
            page,
            scale: u32::try_from(((cells as u64) << 32) / hashes).unwrap_or(u32::MAX),
        }
    }

    /// The cell of a hash that lies in the span. The scale is rounded down, so this is below `cells`.
    #[inline(always)]
    pub(super) fn cell(self, hash: u32) -> usize {
        ((u64::from(hash - hash_of(self.first)) * u64::from(self.scale)) >> 32) as usize
    }
}

/// Where the offset of a cell lies.
#[inline(always)]
pub(super) fn offset_at(cell: usize) -> usize {
    OFFSETS + 2 * cell
}

/// Where the entries start.
pub(super) fn entries_at(cells: usize) -> usize {
    offset_at(cells + 1)
}

/// Where the entries of a cell lie. A damaged page may give any range.
#[inline(always)]
pub(super) fn cell_range(page: &[u8], cell: usize) -> Range<usize> {
    get_u16(page, offset_at(cell))..get_u16(page, offset_at(cell + 1))
}

/// Where the entries end, in a page that is verified to be one of the table's and in order.
pub(super) fn end(id: PageId, page: &[u8], cells: usize) -> Result<usize> {
    Kind::Parts.expect(id, page)?;
    let end = get_u16(page, offset_at(cells));
    if (entries_at(cells)..=page.len()).contains(&end) { Ok(end) } else { Err(malformed(id)) }
}

/// Where this very entry lies in a cell, if it does.
pub(super) fn find(model: &PartModel, page: &[u8], cell: usize, entry: &[u8]) -> Option<usize> {
    let range = cell_range(page, cell);
    let mut rest = page.get(range.clone())?;
    while !rest.starts_with(entry) {
        rest = model.split_entry(rest)?.1;
    }
    Some(range.end - rest.len())
}

/// Moves the offsets of the cells after `cell`, and that of the end.
pub(super) fn shift_offsets(page: &mut [u8], cell: usize, cells: usize, by: i16) {
    for offset in page[offset_at(cell + 1)..entries_at(cells)].as_chunks_mut().0 {
        *offset = u16::from_le_bytes(*offset).wrapping_add_signed(by).to_le_bytes();
    }
}

/// Fills a page with entries that come in order, each as its sort key and its length.
pub(super) fn write(
    page: &mut [u8],
    span: Span,
    cells: usize,
    entries: &[(u64, usize)],
    bytes: &[u8],
) {
    page.fill(0);
    page[0] = Kind::Parts as u8;
    let mut at = entries_at(cells);
    page[at..at + bytes.len()].copy_from_slice(bytes);
    // First the bytes of each cell, and then their sums. Neither has a branch to mispredict.
    let offsets = page[OFFSETS..at].as_chunks_mut::<2>().0;
    for &(key, length) in entries {
        let bytes = &mut offsets[span.cell(hash_of(key))];
        *bytes = (u16::from_le_bytes(*bytes) + length as u16).to_le_bytes();
    }
    for offset in offsets {
        let bytes = u16::from_le_bytes(mem::replace(offset, (at as u16).to_le_bytes()));
        at += usize::from(bytes);
    }
}

#[cold]
pub(super) fn malformed(id: PageId) -> Error {
    Error::damaged(format!("page {id} of the parts is malformed"))
}
