//! Finding a letter among up to 64 of a query's.

use crate::metrics::edit::symbols::Positions;

/// Where each letter stands, as a bit for each place.
pub(super) struct Places {
    ascii: [u64; 128],
    others: Positions<6>,
}

impl Places {
    #[inline(always)]
    pub(super) fn new(letters: &[u32]) -> Self {
        let mut places = Self { ascii: [0; 128], others: Positions::EMPTY };
        for (place, &letter) in letters.iter().enumerate().take(64) {
            match places.ascii.get_mut(letter as usize) {
                Some(bits) => *bits |= 1 << place,
                None => places.others.insert(letter, place),
            }
        }
        places
    }

    #[inline(always)]
    pub(super) fn of(&self, letter: u32) -> u64 {
        match self.ascii.get(letter as usize) {
            Some(&bits) => bits,
            None => self.others.of(letter),
        }
    }
}

/// The letters of a text that is known to be ASCII, in a form that tells the compiler so.
#[inline(always)]
pub(super) fn of_ascii(text: &[u8]) -> impl Iterator<Item = u32> {
    text.iter().map(|&byte| u32::from(byte & 0x7f))
}

/// A word whose lowest `count` bits are set.
#[inline(always)]
pub(super) fn low_bits(count: usize) -> u64 {
    if count < 64 { (1 << count) - 1 } else { u64::MAX }
}
