//! The longest common subsequence, 64 letters to a machine word (Hyyrö, 2004).

use super::letters::{self, Places};
use crate::metrics::{
    edit::symbols::{Alphabet, Utf8},
    kernel::{BEYOND, Isa, Kernel},
};

/// The places of this many blocks of a query are kept. Those of later ones are made when they are
/// needed, since they take 28 times the room of their letters.
const KEPT_BLOCKS: usize = 32;

/// The edits that the first pass over a long text allows for, and the factor for each further one.
const FIRST_BAND: usize = 256;
const WIDENING: usize = 4;

/// Measures 2d / (a + b + d), for d insertions and deletions between texts of a and b letters. That
/// is a metric (Li and Liu, 2007).
pub(super) struct Subsequence {
    letters: Vec<u32>,
    blocks: Vec<Places>,
    /// For a long query, the other text's letters and the carry of each between two blocks.
    stored: Vec<(u32, bool)>,
}

impl Subsequence {
    pub(super) fn new(query: &[u8]) -> Self {
        let mut letters = Vec::with_capacity(query.len());
        letters.extend(Utf8::symbols(query));
        let blocks = letters.chunks(64).take(KEPT_BLOCKS).map(Places::new).collect();
        Self { letters, blocks, stored: Vec::new() }
    }

    /// The length of a common subsequence, which is the longest if that leaves at most `band` edits.
    /// Only letters at most `band` places apart are paired.
    #[inline(always)]
    fn common_in_band(&mut self, band: usize) -> usize {
        self.stored.iter_mut().for_each(|(_, carry)| *carry = false);
        let mut common = 0;
        for (block, letters) in self.letters.chunks(64).enumerate() {
            let made;
            let places = match self.blocks.get(block) {
                Some(kept) => kept,
                None => {
                    made = Places::new(letters);
                    &made
                }
            };
            // Before its stretch a block passes carries on unchanged, and after it there are none.
            let end = (64 * (block + 1) + band).min(self.stored.len());
            let start = (64 * block).saturating_sub(band).min(end);
            let mut unpaired = u64::MAX;
            for (letter, carry) in &mut self.stored[start..end] {
                let paired = unpaired & places.of(*letter);
                let sum;
                (sum, *carry) = unpaired.carrying_add(paired, *carry);
                unpaired = sum | (unpaired - paired);
            }
            common += unpaired.count_zeros() as usize;
        }
        common
    }

    /// The edits to a text, or any number above `most_edits` if they are more.
    #[inline(always)]
    fn long_edits(&mut self, stored: &[u8], most_edits: usize) -> usize {
        self.stored.clear();
        self.stored.extend(Utf8::symbols(stored).map(|letter| (letter, false)));
        let total = self.letters.len() + self.stored.len();
        let mut band = FIRST_BAND.max(self.letters.len().abs_diff(self.stored.len()));
        loop {
            let edits = total - 2 * self.common_in_band(band.min(most_edits));
            if edits <= band || band >= most_edits {
                return edits;
            }
            band = edits.min(band * WIDENING);
        }
    }
}

#[inline(always)]
fn common(places: &Places, letters: impl Iterator<Item = u32>) -> usize {
    let mut unpaired = u64::MAX;
    for letter in letters {
        let paired = unpaired & places.of(letter);
        unpaired = unpaired.wrapping_add(paired) | (unpaired - paired);
    }
    unpaired.count_zeros() as usize
}

impl Kernel for Subsequence {
    #[inline(always)]
    fn measure<I: Isa>(&mut self, stored: &[u8], bound: f64) -> f64 {
        let is_ascii = stored.is_ascii();
        let length = if is_ascii { stored.len() } else { Utf8::symbols(stored).count() };
        let total = self.letters.len() + length;
        // The distance solved for d, with one edit to spare for rounding.
        let bound = bound.min(1.0);
        let most_edits = (bound * total as f64 / (2.0 - bound)) as usize + 1;
        if self.letters.len().abs_diff(length) > most_edits {
            return BEYOND;
        }
        let edits = match &self.blocks[..] {
            [] => total,
            [places] if is_ascii => total - 2 * common(places, letters::of_ascii(stored)),
            [places] => total - 2 * common(places, Utf8::symbols(stored)),
            _ => self.long_edits(stored, most_edits),
        };
        (2 * edits) as f64 / (total + edits).max(1) as f64
    }
}
