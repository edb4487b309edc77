//! What the table holds for one key of one object.
//!
//! An entry is a byte with the key's number and the length of the id, a byte with the length of the
//! payload unless all have the same, the payload, and the id in as few bytes as it needs.

use crate::short_copy::copy_short;

/// The longest payload. It is part of the format.
pub(super) const MAX_PAYLOAD: usize = 52;

/// The longest entry.
pub const MAX_ENTRY: usize = 2 + MAX_PAYLOAD + size_of::<u64>();

/// An entry, read in place.
#[derive(Clone, Copy, Debug)]
pub struct Entry<'a> {
    /// Which of its object's keys this is, below 32.
    pub(super) number: u8,
    /// The object if it is short, and otherwise enough of it to rule out most queries.
    pub(super) payload: &'a [u8],
    id: &'a [u8],
}

impl<'a> Entry<'a> {
    /// The first entry of `bytes` and what follows it, unless they are cut short.
    #[inline(always)]
    pub(super) fn split(bytes: &'a [u8], payload_size: Option<usize>) -> Option<(Self, &'a [u8])> {
        let (&tag, mut rest) = bytes.split_first()?;
        let size = match payload_size {
            Some(size) => size,
            None => usize::from(*rest.split_off_first()?),
        };
        let (body, rest) = rest.split_at_checked(size + usize::from(tag & 7) + 1)?;
        let (payload, id) = body.split_at(size);
        Some((Self { number: tag >> 3, payload, id }, rest))
    }

    /// The id of its object.
    #[inline]
    pub fn id(self) -> u64 {
        self.id.iter().rev().fold(0, |id, &byte| id << 8 | u64::from(byte))
    }
}

/// The entries of one object, which differ only in their numbers and perhaps their hashes.
pub(super) struct Template {
    bytes: [u8; MAX_ENTRY],
    payload_at: usize,
    len: usize,
}

impl Template {
    /// `sized` says whether the entry states the length of its payload, which comes in two pieces.
    #[inline(always)]
    pub(super) fn new(id: u64, sized: bool, [head, tail]: [&[u8]; 2]) -> Self {
        let id_len = (u64::BITS - (id | 1).leading_zeros()).div_ceil(8) as usize;
        let payload_at = 1 + usize::from(sized);
        let id_at = payload_at + head.len() + tail.len();
        let mut bytes = [0; MAX_ENTRY];
        bytes[0] = id_len as u8 - 1;
        bytes[1] = (head.len() + tail.len()) as u8;
        copy_short(&mut bytes[payload_at..], head);
        copy_short(&mut bytes[id_at - tail.len()..], tail);
        bytes[id_at..][..size_of::<u64>()].copy_from_slice(&id.to_le_bytes());
        Self { bytes, payload_at, len: id_at + id_len }
    }

    /// The entry for one key. A payload that is too short to give the hash again starts with it.
    #[inline]
    pub(super) fn entry(&mut self, number: u8, stored_hash: Option<u32>) -> &[u8] {
        self.bytes[0] = number << 3 | self.bytes[0] & 7;
        if let Some(hash) = stored_hash {
            self.bytes[self.payload_at..][..size_of::<u32>()].copy_from_slice(&hash.to_le_bytes());
        }
        &self.bytes[..self.len]
    }
}
