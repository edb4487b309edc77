//! Trigrams, as PostgreSQL takes them: from each word, with two spaces before it and one after.

use super::words::{SPACE, for_each_letter};

/// A trigram is its three characters in one number, with this many bits for each.
const BITS: u32 = 21;
const MASK: u64 = (1 << (3 * BITS)) - 1;
const TWO_SPACES: u64 = (SPACE as u64) << BITS | SPACE as u64;

/// The one token of a text that has no words.
const NONE: u64 = 0;

/// Replaces `out` by the trigrams of a text, in its order and with their repeats.
#[inline]
pub(crate) fn all(text: &[u8], out: &mut Vec<u64>) {
    out.clear();
    out.resize(text.len() + 1, NONE);
    let mut before = TWO_SPACES;
    let mut count = 0;
    for_each_letter(text, |letter| {
        let trigram = (before << BITS | u64::from(letter)) & MASK;
        let is_between_words = (letter == SPACE) & (before == TWO_SPACES);
        // Written either way, so that the ends of words cost no branch.
        out[count] = trigram;
        count += usize::from(!is_between_words);
        before = if letter == SPACE { TWO_SPACES } else { trigram };
    });
    out.truncate(count);
    if count == 0 {
        out.push(NONE);
    }
}

/// The same without repeats, in rising order.
pub(crate) fn distinct(text: &[u8], out: &mut Vec<u64>) {
    all(text, out);
    out.sort_unstable();
    out.dedup();
}
