//! Jaro and Winkler's similarity.
//!
//! Each letter of one text is paired with the first free equal letter of the other that is near
//! enough. The similarity grows with the pairs, falls with those that are out of order, and has a
//! bonus for a common start.

use rustc_hash::FxHashMap;

use super::letters::{self, Places, low_bits};
use crate::{
    metrics::{
        edit::symbols::{Alphabet, Utf8},
        kernel::{BEYOND, Isa, Kernel},
    },
    scale::round_similarity,
};

/// The most letters of a common start that count, and the share of what is lacking that each adds.
pub(crate) const PREFIX: usize = 4;
pub(crate) const PREFIX_WEIGHT: f64 = 0.1;

/// Only a similarity above this gets the bonus.
pub(crate) const BONUS_ABOVE: f64 = 0.7;

pub(super) struct Jaro {
    letters: Vec<u32>,
    finder: Finder,
}

#[allow(clippy::large_enum_variant, reason = "the large one is the usual one")]
enum Finder {
    Short(Places),
    Long(Occurrences),
}

/// The pairs between two texts, and how many of them differ when each side is read in order.
struct Pairs {
    count: usize,
    out_of_order: usize,
}

/// The places of each letter of a long query, as linked lists.
struct Occurrences {
    /// A number for each distinct letter.
    numbers: FxHashMap<u32, usize>,
    /// By that number, its first place.
    first: Vec<usize>,
    /// By place, the next one with the same letter.
    next: Vec<usize>,
}

impl Occurrences {
    const END: usize = usize::MAX;

    fn new(letters: &[u32]) -> Self {
        let mut numbers = FxHashMap::default();
        let mut first = Vec::new();
        let mut next = vec![Self::END; letters.len()];
        for (place, &letter) in letters.iter().enumerate().rev() {
            let number = *numbers.entry(letter).or_insert(first.len());
            first.resize(numbers.len(), Self::END);
            next[place] = std::mem::replace(&mut first[number], place);
        }
        Self { numbers, first, next }
    }

    fn pairs(&self, query: &[u32], stored: &[u8], reach: usize) -> Pairs {
        let mut free = self.first.clone();
        let mut is_paired = vec![false; query.len()];
        let mut paired = Vec::new();
        for (at, letter) in Utf8::symbols(stored).enumerate() {
            let Some(&number) = self.numbers.get(&letter) else { continue };
            let place = &mut free[number];
            while *place < at.saturating_sub(reach) {
                *place = self.next[*place];
            }
            if *place <= at + reach {
                is_paired[*place] = true;
                paired.push(letter);
                *place = self.next[*place];
            }
        }
        let own = query.iter().zip(is_paired).filter_map(|(letter, is)| is.then_some(letter));
        let out_of_order = own.zip(&paired).filter(|(a, b)| a != b).count();
        Pairs { count: paired.len(), out_of_order }
    }
}

#[inline(always)]
fn short_pairs(places: &Places, stored: impl Iterator<Item = u32>, reach: usize) -> Pairs {
    let mut taken = 0u64;
    let mut near = low_bits(reach + 1);
    // For each paired letter of the other text, in order, the query's places that have it.
    let mut paired = [0u64; 65];
    let mut count = 0;
    for (at, letter) in stored.enumerate() {
        let equal = places.of(letter);
        let free = equal & near & !taken;
        taken |= free & free.wrapping_neg();
        paired[count] = equal;
        count += usize::from(free != 0);
        near = near << 1 | u64::from(at < reach);
    }
    let mut out_of_order = 0;
    for equal in &paired[..count] {
        out_of_order += usize::from(equal & taken & taken.wrapping_neg() == 0);
        taken &= taken - 1;
    }
    Pairs { count, out_of_order }
}

/// The operations are in RapidFuzz's order, which decides a similarity of just [`BONUS_ABOVE`].
#[inline(always)]
fn similarity(pairs: Pairs, lengths: [usize; 2], prefix: usize) -> f64 {
    if pairs.count == 0 {
        return if lengths == [0, 0] { 1.0 } else { 0.0 };
    }
    let count = pairs.count as f64;
    let in_order = (pairs.count - pairs.out_of_order / 2) as f64;
    let jaro = (count / lengths[0] as f64 + count / lengths[1] as f64 + in_order / count) / 3.0;
    if jaro > BONUS_ABOVE { jaro + prefix as f64 * PREFIX_WEIGHT * (1.0 - jaro) } else { jaro }
}

impl Jaro {
    pub(super) fn new(query: &[u8]) -> Self {
        let mut letters = Vec::with_capacity(query.len());
        letters.extend(Utf8::symbols(query));
        let finder = match letters.len() {
            ..=64 => Finder::Short(Places::new(&letters)),
            _ => Finder::Long(Occurrences::new(&letters)),
        };
        Self { letters, finder }
    }
}

impl Kernel for Jaro {
    #[inline(always)]
    fn measure<I: Isa>(&mut self, stored: &[u8], bound: f64) -> f64 {
        let is_ascii = stored.is_ascii();
        let length = if is_ascii { stored.len() } else { Utf8::symbols(stored).count() };
        let lengths = [self.letters.len(), length];
        let starts = self.letters.iter().zip(Utf8::symbols(stored)).take(PREFIX);
        let prefix = starts.take_while(|(a, b)| *a == b).count();
        let at_best = Pairs { count: length.min(self.letters.len()), out_of_order: 0 };
        if 1.0 - similarity(at_best, lengths, prefix) > bound + 1e-13 {
            return BEYOND;
        }
        let reach = (length.max(self.letters.len()) / 2).saturating_sub(1);
        let pairs = match &self.finder {
            Finder::Short(places) if is_ascii => {
                short_pairs(places, letters::of_ascii(stored), reach)
            }
            Finder::Short(places) => short_pairs(places, Utf8::symbols(stored), reach),
            Finder::Long(occurrences) => occurrences.pairs(&self.letters, stored, reach),
        };
        round_similarity(1.0 - similarity(pairs, lengths, prefix))
    }
}
