//! The parts of bit strings: multi-index hashing (Norouzi, Punjani and Fleet, 2012).
//!
//! The m parts are disjoint sets of bits, and a search goes in *steps*. Step s looks up the keys
//! that differ from the query's in exactly ⌊s / m⌋ bits of part s mod m. An object that steps 0 to
//! r have not found differs in each part by at least the number of steps that the part has had, so
//! by r + 1 in all. Those steps therefore find everything within r. Bits that belong to no part
//! only add to a distance, so they do not break this.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::{
    entry::{Entry, Template},
    hash,
};
use crate::short_copy::copy_short;

// These five are part of the format. The first three may only grow.

/// Longer strings have no parts: a radius of any use would take too many lookups.
pub(super) const MAX_BYTES: usize = 64;
pub(super) const MAX_PARTS: usize = 16;
pub(super) const MAX_PART_BITS: usize = 32;

/// A string up to this long is its own payload. A longer one gives its hash and 12 folded bytes.
pub(super) const WHOLE: usize = 16;
const FOLDED: usize = 12;

/// A bit string, or a set of bits, padded with zeros.
pub(super) type Words = [u32; MAX_BYTES / 4];

/// A key's hash starts as a sum of its words times these, so flipping a bit adds or takes a constant.
const FACTORS: [u64; MAX_BYTES / 4] = {
    let mut factors = [0; _];
    let mut word = 0;
    while word < factors.len() {
        factors[word] = hash::step(hash::step(1, word as u64), 1) | 1;
        word += 1;
    }
    factors
};

#[inline]
pub(super) fn words(object: &[u8]) -> Words {
    let mut bytes = [0; MAX_BYTES];
    let length = object.len().min(MAX_BYTES);
    copy_short(&mut bytes, &object[..length]);
    std::array::from_fn(|word| u32::from_le_bytes(bytes.as_chunks().0[word]))
}

/// Which bits make up each part.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct BitParts {
    bytes: u8,
    masks: Vec<Words>,
}

impl BitParts {
    pub(super) fn new(bytes: usize, masks: Vec<Words>) -> Self {
        Self { bytes: bytes as u8, masks }
    }

    /// Whether the parts are disjoint, and made for strings of this length.
    pub(super) fn is_sound(&self, bytes: usize) -> bool {
        let ones = |mask: &Words| mask.iter().map(|word| word.count_ones() as usize).sum::<usize>();
        let union = |all: Words, mask: &Words| std::array::from_fn(|word| all[word] | mask[word]);
        usize::from(self.bytes) == bytes
            && bytes <= MAX_BYTES
            && (1..=MAX_PARTS).contains(&self.masks.len())
            && self.masks.iter().all(|mask| ones(mask) <= MAX_PART_BITS)
            && self.masks.iter().map(ones).sum::<usize>()
                == ones(&self.masks.iter().fold([0; _], union))
    }

    fn is_whole(&self) -> bool {
        usize::from(self.bytes) <= WHOLE
    }

    fn word_count(&self) -> usize {
        usize::from(self.bytes).div_ceil(4)
    }

    #[inline]
    pub(super) fn payload_size(&self) -> usize {
        if self.bytes <= 8 { 8 } else { 16 }
    }

    /// The first word is left for the hash where the string is folded. Folding by exclusive or
    /// loses differences and adds none, so the payloads' distance is a lower bound.
    #[inline]
    fn payload(&self, words: &Words) -> [u8; 16] {
        let mut payload = [words[0], words[1], words[2], words[3]];
        if !self.is_whole() {
            payload = [0; 4];
            for (at, word) in words[..self.word_count()].iter().enumerate() {
                payload[1 + at % (FOLDED / 4)] ^= word;
            }
        }
        bytemuck::cast(payload.map(u32::to_le_bytes))
    }

    #[inline]
    fn sum(&self, part: usize, words: &Words) -> u64 {
        let terms = words.iter().zip(&self.masks[part]).zip(FACTORS).take(self.word_count());
        terms.fold(hash::step(2, part as u64), |sum, ((word, mask), factor)| {
            sum.wrapping_add(u64::from(word & mask).wrapping_mul(factor))
        })
    }

    pub(super) fn entries(&self, id: u64, object: &[u8], emit: &mut dyn FnMut(u32, &[u8])) {
        let words = words(object);
        let payload = self.payload(&words);
        let mut template = Template::new(id, false, [&payload[..self.payload_size()], &[]]);
        for part in 0..self.masks.len() {
            let hash = hash::finish(self.sum(part, &words));
            emit(hash, template.entry(part as u8, (!self.is_whole()).then_some(hash)));
        }
    }

    pub(super) fn hash_of(&self, entry: Entry<'_>) -> Option<u32> {
        let part = usize::from(entry.number);
        if part >= self.masks.len() {
            None
        } else if self.is_whole() {
            Some(hash::finish(self.sum(part, &words(entry.payload))))
        } else {
            entry.payload.first_chunk().copied().map(u32::from_le_bytes)
        }
    }

    /// The steps that have any keys: after the last of them, every object has been found.
    fn useful(&self, steps: RangeInclusive<u32>) -> impl Iterator<Item = (usize, usize)> {
        let parts = self.masks.len();
        let last = (*steps.end() as usize).min(parts * (MAX_PART_BITS + 1));
        (*steps.start() as usize..=last).map(move |step| (step % parts, step / parts))
    }

    /// The number of keys that these steps look up.
    pub(super) fn lookups(&self, steps: RangeInclusive<u32>) -> f64 {
        let of_step = |(part, flips): (usize, usize)| {
            let mask = &self.masks[part][..self.word_count()];
            let bits = mask.iter().map(|word| word.count_ones() as usize).sum::<usize>();
            (0..flips)
                .fold(1.0, |ways, flip| ways * bits.saturating_sub(flip) as f64 / (flip + 1) as f64)
        };
        self.useful(steps).map(of_step).sum()
    }
}

/// A query, ready to look up and to test entries.
#[derive(Debug)]
pub struct BitQuery<'a> {
    parts: &'a BitParts,
    words: Words,
    payload: u128,
}

impl<'a> BitQuery<'a> {
    #[inline]
    pub(super) fn new(parts: &'a BitParts, query: &[u8]) -> Self {
        let words = words(query);
        Self { parts, words, payload: u128::from_le_bytes(parts.payload(&words)) }
    }

    pub(super) fn hashes(&self, steps: RangeInclusive<u32>, hashes: &mut Vec<u32>) {
        for (part, flips) in self.parts.useful(steps) {
            let mut changes = [0; MAX_PART_BITS];
            let mut count = 0;
            let masks = self.parts.masks[part].iter().zip(self.words).zip(FACTORS);
            for ((&mask, word), factor) in
                masks.take(if flips > 0 { self.parts.word_count() } else { 0 })
            {
                let mut left = mask;
                while left != 0 {
                    let bit = left.trailing_zeros();
                    let is_set = u64::from(word >> bit & 1);
                    // Clearing a set bit takes its term away: two's complement, without a branch.
                    changes[count] = ((factor << bit) ^ is_set.wrapping_neg()).wrapping_add(is_set);
                    count += 1;
                    left &= left - 1;
                }
            }
            flip(self.parts.sum(part, &self.words), &changes[..count], flips, hashes);
        }
    }

    /// Calls `found` with the id, and the object if it is there, of each entry that may be within
    /// `limit`. It gives the number of entries.
    #[inline(always)]
    pub(super) fn test(
        &self,
        mut entries: &[u8],
        hash: u32,
        limit: u32,
        found: &mut impl FnMut(u64, Option<&[u8]>),
    ) -> usize {
        let bytes = usize::from(self.parts.bytes);
        let mut tested = 0;
        if bytes <= 8 {
            while let Some((entry, rest)) = Entry::split(entries, Some(8)) {
                let stored = entry.payload.first_chunk().copied().map_or(0, u64::from_le_bytes);
                if (stored ^ self.payload as u64).count_ones() <= limit {
                    found(entry.id(), Some(&entry.payload[..bytes]));
                }
                entries = rest;
                tested += 1;
            }
            return tested;
        }
        let whole = self.parts.is_whole();
        let wanted = self.payload | u128::from(if whole { 0 } else { hash });
        while let Some((entry, rest)) = Entry::split(entries, Some(16)) {
            let differing =
                wanted ^ entry.payload.first_chunk().copied().map_or(0, u128::from_le_bytes);
            if differing.count_ones() <= limit && (whole || differing as u32 == 0) {
                found(entry.id(), entry.payload.get(..bytes));
            }
            entries = rest;
            tested += 1;
        }
        tested
    }
}

/// Appends the hash of every key that `flips` of the changes make of `sum`.
fn flip(sum: u64, changes: &[u64], flips: usize, hashes: &mut Vec<u32>) {
    match flips {
        0 => hashes.push(hash::finish(sum)),
        1 => hashes.extend(changes.iter().map(|&change| hash::finish(sum.wrapping_add(change)))),
        _ => {
            for (at, &change) in changes.iter().enumerate().skip(flips - 1) {
                flip(sum.wrapping_add(change), &changes[..at], flips - 1, hashes);
            }
        }
    }
}
