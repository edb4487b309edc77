//! Pages: their ids, their checksums and their buffers.

use std::{fmt, num::NonZeroU32, ops::Deref, sync::Arc};

use metric_core::{Result, ensure_sound};
use serde::{Deserialize, Serialize};

pub(super) const CHECKSUM_LEN: usize = 4;
const ALIGNMENT: usize = 64;

/// The position of a page in the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct PageId(NonZeroU32);

impl PageId {
    /// The first after the header. It also stands in for a page that is not known yet.
    pub(crate) const FIRST: Self = Self(NonZeroU32::MIN);

    /// The page at this position, or `None` for 0, which is the header.
    #[inline]
    pub const fn new(position: u32) -> Option<Self> {
        match NonZeroU32::new(position) {
            Some(position) => Some(Self(position)),
            None => None,
        }
    }

    /// The position, which is never 0.
    #[inline]
    pub const fn get(self) -> u32 {
        self.0.get()
    }
}

impl fmt::Display for PageId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// The payload of a page, aligned to 64 bytes. It stays in memory for as long as it is held.
#[derive(Clone)]
pub struct Page<'a>(Hold<'a>);

#[derive(Clone)]
enum Hold<'a> {
    Borrowed(&'a [u8]),
    Shared(Arc<Frame>),
}

impl<'a> Page<'a> {
    #[inline]
    pub(super) fn borrowed(frame: &'a Frame) -> Self {
        Self(Hold::Borrowed(frame.payload()))
    }

    pub(super) fn shared(frame: Arc<Frame>) -> Self {
        Self(Hold::Shared(frame))
    }
}

impl Deref for Page<'_> {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        match &self.0 {
            Hold::Borrowed(payload) => payload,
            Hold::Shared(frame) => frame.payload(),
        }
    }
}

impl fmt::Debug for Page<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Page({} bytes)", self.len())
    }
}

/// The buffer of one page, over-allocated so that the page can start on a cache line.
pub(super) struct Frame {
    buffer: Box<[u8]>,
    start: u32,
    payload_end: u32,
}

impl Frame {
    pub(super) fn zeroed(page_size: usize) -> Self {
        let buffer = vec![0; page_size + ALIGNMENT - 1].into_boxed_slice();
        let start = buffer.as_ptr().addr().wrapping_neg() % ALIGNMENT;
        Self { buffer, start: start as u32, payload_end: (start + page_size - CHECKSUM_LEN) as u32 }
    }

    #[inline]
    pub(super) fn payload(&self) -> &[u8] {
        &self.buffer[self.start as usize..self.payload_end as usize]
    }

    #[inline]
    pub(super) fn payload_mut(&mut self) -> &mut [u8] {
        &mut self.buffer[self.start as usize..self.payload_end as usize]
    }

    /// The payload and its checksum.
    pub(super) fn page_mut(&mut self) -> &mut [u8] {
        &mut self.buffer[self.start as usize..self.payload_end as usize + CHECKSUM_LEN]
    }
}

/// Equal bytes under different seeds never share a CRC, so a misplaced page is always noticed.
fn checksum(seed: u32, bytes: &[u8]) -> [u8; CHECKSUM_LEN] {
    let mut hasher = crc32fast::Hasher::new_with_initial(seed);
    hasher.update(bytes);
    hasher.finalize().to_le_bytes()
}

/// Ends `block` with the checksum of the rest of it.
pub(super) fn seal(seed: u32, block: &mut [u8]) {
    let (bytes, sum) = block.split_at_mut(block.len() - CHECKSUM_LEN);
    sum.copy_from_slice(&checksum(seed, bytes));
}

/// Appends a payload and its checksum.
pub(super) fn append_sealed(bytes: &mut Vec<u8>, position: u32, payload: &[u8]) {
    bytes.extend_from_slice(payload);
    bytes.extend(checksum(position, payload));
}

pub(super) fn is_sealed(seed: u32, block: &[u8]) -> bool {
    let (bytes, sum) = block.split_at(block.len() - CHECKSUM_LEN);
    sum == checksum(seed, bytes)
}

pub(super) fn check_seal(position: u32, page: &[u8]) -> Result<()> {
    ensure_sound!(is_sealed(position, page), "page {position} fails its checksum");
    Ok(())
}

/// The `N` bytes at a fixed offset of a block that is known to be long enough.
pub(super) fn field<const N: usize>(block: &[u8], at: usize) -> [u8; N] {
    std::array::from_fn(|i| block[at + i])
}

pub(super) fn put(block: &mut [u8], at: usize, value: &[u8]) {
    block[at..at + value.len()].copy_from_slice(value);
}
