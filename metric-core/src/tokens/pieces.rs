//! Tokens of any length: shingles, and the members of a set.

use std::{cmp::Ordering, ops::Range};

use super::{
    set,
    words::{SPACE, for_each_letter},
};
use crate::{error::Result, parts::hash};

/// The distinct tokens of one object, each a piece of one string of bytes.
#[derive(Debug, Default)]
pub(crate) struct Pieces {
    bytes: Vec<u8>,
    /// By hash and then by bytes, so a hash decides the order and never what is equal.
    pieces: Vec<Piece>,
    word_starts: Vec<usize>,
}

#[derive(Clone, Copy, Debug)]
struct Piece {
    hash: u32,
    start: u32,
    end: u32,
}

impl Piece {
    #[inline]
    fn compare(self, bytes: &[u8], other: Self, other_bytes: &[u8]) -> Ordering {
        let of = |piece: Self| piece.start as usize..piece.end as usize;
        self.hash.cmp(&other.hash).then_with(|| bytes[of(self)].cmp(&other_bytes[of(other)]))
    }
}

impl Pieces {
    /// Takes each run of `words` words of a text. A shorter text is one piece.
    pub(crate) fn read_shingles(&mut self, text: &[u8], words: usize) {
        let Self { bytes, word_starts, .. } = self;
        bytes.clear();
        word_starts.clear();
        word_starts.push(0);
        for_each_letter(text, |letter| {
            if letter > 0x7f {
                let letter = char::from_u32(letter).unwrap_or_default();
                bytes.extend_from_slice(letter.encode_utf8(&mut [0; 4]).as_bytes());
            } else if letter != SPACE {
                bytes.push(letter as u8);
            } else if word_starts.last() != Some(&bytes.len()) {
                bytes.push(b' ');
                word_starts.push(bytes.len());
            }
        });
        self.pieces.clear();
        for first in 0..self.word_starts.len().saturating_sub(words) {
            self.push(self.word_starts[first]..self.word_starts[first + words]);
        }
        self.finish();
    }

    /// Takes the members of an encoded [`TokenSet`](super::TokenSet).
    pub(crate) fn read_members(&mut self, encoded: &[u8]) -> Result<()> {
        self.bytes.clear();
        self.bytes.extend_from_slice(encoded);
        self.pieces.clear();
        let mut rest = encoded;
        while !rest.is_empty() {
            let start = encoded.len() - rest.len();
            set::take_member(&mut rest)?;
            self.push(start..encoded.len() - rest.len());
        }
        self.finish();
        Ok(())
    }

    fn push(&mut self, place: Range<usize>) {
        let hash = hash::of_bytes(&self.bytes[place.clone()]);
        self.pieces.push(Piece { hash, start: place.start as u32, end: place.end as u32 });
    }

    fn finish(&mut self) {
        if self.pieces.is_empty() {
            self.push(0..self.bytes.len());
        }
        let bytes = &self.bytes;
        self.pieces.sort_unstable_by(|a, b| a.compare(bytes, *b, bytes));
        self.pieces.dedup_by(|a, b| a.compare(bytes, *b, bytes).is_eq());
    }

    pub(crate) fn len(&self) -> usize {
        self.pieces.len()
    }

    pub(crate) fn hashes(&self) -> impl Iterator<Item = u32> {
        self.pieces.iter().map(|piece| piece.hash)
    }

    /// The number of tokens that both have.
    pub(crate) fn common(&self, other: &Self) -> usize {
        let [mut here, mut there, mut common] = [0; 3];
        while let (Some(a), Some(b)) = (self.pieces.get(here), other.pieces.get(there)) {
            let order = a.compare(&self.bytes, *b, &other.bytes);
            common += usize::from(order.is_eq());
            here += usize::from(order.is_le());
            there += usize::from(order.is_ge());
        }
        common
    }
}
