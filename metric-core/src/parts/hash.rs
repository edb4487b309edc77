//! The hash of a key. Files depend on it, so it never changes.

/// An odd number whose bits look random: 2⁶⁴ over the golden ratio.
const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;

/// Adds one value to a running hash.
#[inline(always)]
pub(super) const fn step(state: u64, value: u64) -> u64 {
    (state.rotate_left(26) ^ value).wrapping_mul(MULTIPLIER)
}

/// Spreads a running hash over all 64 bits.
#[inline(always)]
pub(super) const fn mix(state: u64) -> u64 {
    let product = (state ^ state >> 32).wrapping_mul(MULTIPLIER);
    product ^ product >> 32
}

/// The 32 bits that place a key in the table.
#[inline(always)]
pub(super) const fn finish(state: u64) -> u32 {
    (mix(state) >> 32) as u32
}
