//! The hash of a key. Files depend on it, so it never changes.

/// An odd number whose bits look random: 2⁶⁴ over the golden ratio.
const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;

/// Adds one value to a running hash.
#[inline(always)]
pub(crate) const fn step(state: u64, value: u64) -> u64 {
    (state.rotate_left(26) ^ value).wrapping_mul(MULTIPLIER)
}

/// Spreads a running hash over all 64 bits.
#[inline(always)]
pub(crate) const fn mix(state: u64) -> u64 {
    let product = (state ^ state >> 32).wrapping_mul(MULTIPLIER);
    product ^ product >> 32
}

/// The 32 bits that place a key in the table.
#[inline(always)]
pub(crate) const fn finish(state: u64) -> u32 {
    (mix(state) >> 32) as u32
}

/// The same for a string of bytes.
#[inline]
pub(crate) fn of_bytes(bytes: &[u8]) -> u32 {
    let (words, rest) = bytes.as_chunks();
    let last = rest.iter().fold(0, |word, &byte| word << 8 | u64::from(byte));
    let words = words.iter().map(|word| u64::from_le_bytes(*word));
    finish(words.chain([last]).fold(bytes.len() as u64, step))
}
