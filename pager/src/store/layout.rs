//! What all pages of the store have in common: a kind in the first byte, and little-endian numbers.

use metric_core::{Error, Result};

use crate::block::PageId;

/// The first byte of a page. A free page has zero there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum Kind {
    Objects = 1,
    Routing = 2,
    Buffer = 3,
    Directory = 4,
    Chain = 5,
    Boxes = 6,
    Fields = 7,
    Parts = 14,
    Codes = 18,
    Segment = 19,
    FieldIndex = 28,
}

impl Kind {
    #[inline]
    pub(crate) fn expect(self, id: PageId, page: &[u8]) -> Result<()> {
        if page[0] == self as u8 { Ok(()) } else { Err(self.missing(id)) }
    }

    #[cold]
    fn missing(self, id: PageId) -> Error {
        Error::damaged(format!("page {id} should be a {self:?} page, but is not"))
    }
}

#[inline]
fn array<const N: usize>(page: &[u8], at: usize) -> [u8; N] {
    let mut bytes = [0; N];
    bytes.copy_from_slice(&page[at..at + N]);
    bytes
}

#[inline]
pub(crate) fn get_u16(page: &[u8], at: usize) -> usize {
    u16::from_le_bytes(array(page, at)).into()
}

#[inline]
pub(crate) fn get_u32(page: &[u8], at: usize) -> u32 {
    u32::from_le_bytes(array(page, at))
}

#[inline]
pub(crate) fn get_u64(page: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(array(page, at))
}

/// A reference to a page that must be there.
#[inline]
pub(crate) fn get_page(page: &[u8], at: usize) -> Result<PageId> {
    PageId::new(get_u32(page, at)).ok_or_else(|| Error::damaged("a page refers to the header"))
}

#[inline]
pub(crate) fn set_u16(page: &mut [u8], at: usize, value: usize) {
    page[at..at + 2].copy_from_slice(&(value as u16).to_le_bytes());
}

#[inline]
pub(crate) fn set_u32(page: &mut [u8], at: usize, value: u32) {
    page[at..at + 4].copy_from_slice(&value.to_le_bytes());
}

#[inline]
pub(crate) fn set_u64(page: &mut [u8], at: usize, value: u64) {
    page[at..at + 8].copy_from_slice(&value.to_le_bytes());
}

/// A page's number, with zero for none.
#[inline]
pub fn page_number(page: Option<PageId>) -> u32 {
    page.map_or(0, PageId::get)
}

/// Reads little-endian fields one after another from the bytes that an index keeps beside an
/// object or at the head of a bucket. Running out of bytes is damage.
#[derive(Clone, Debug)]
pub struct ByteReader<'a>(pub &'a [u8]);

macro_rules! fields {
    ($($name:ident),*) => {$(
        #[doc = concat!("The next `", stringify!($name), "`.")]
        #[inline]
        pub fn $name(&mut self) -> Result<$name> {
            let (bytes, rest) = self.0.split_first_chunk().ok_or_else(cut_short)?;
            self.0 = rest;
            Ok($name::from_le_bytes(*bytes))
        }
    )*};
}

impl ByteReader<'_> {
    fields!(u8, u16, u32, u64, f32, f64);

    /// The next page, as [`page_number`] wrote it.
    #[inline]
    pub fn page(&mut self) -> Result<Option<PageId>> {
        self.u32().map(PageId::new)
    }
}

#[cold]
fn cut_short() -> Error {
    Error::damaged("a record is shorter than its fields")
}
