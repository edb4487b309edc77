//! The variants of a string: itself, and what is left when one symbol is deleted.
//!
//! Two strings within one edit share a variant, as in SymSpell and FastSS. After an insertion, one
//! is a variant of the other. After a substitution, both lose the same place. After a swap, they lose
//! neighboring places. Nothing here is stored in a file.

use super::{
    hash,
    symbols::{Symbols, with_symbols},
};
use crate::geometry::{Edits, Geometry};

/// A variant's hash is the sum of its symbols, each times a power of this, so the next variant's
/// follows from it in one step.
const BASE: u64 = hash::step(4, 1) | 1;

/// The bits of a [`Deletion`].
pub const DELETION_BITS: u32 = 4;

/// Which symbol a variant lacks: its place modulo 15, or 15 for any.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Deletion(u8);

impl Deletion {
    /// None, or any one of a run of equal symbols.
    const ANY: Self = Self((1 << DELETION_BITS) - 1);

    /// The deletion in the lowest bits of a number.
    #[inline]
    pub fn from_bits(bits: u64) -> Self {
        Self(bits as u8 & Self::ANY.0)
    }

    /// A number of [`DELETION_BITS`] bits.
    #[inline]
    pub fn bits(self) -> u64 {
        self.0.into()
    }
}

/// Makes the variants of strings under one edit distance.
#[derive(Clone, Copy, Debug)]
pub struct Variants {
    is_text: bool,
    swaps: bool,
}

impl Variants {
    /// `None` unless the distance counts edits.
    pub fn of(geometry: Geometry) -> Option<Self> {
        match geometry {
            Geometry::Characters(edits) => {
                Some(Self { is_text: true, swaps: edits == Edits::Damerau })
            }
            Geometry::Bytes => Some(Self { is_text: false, swaps: false }),
            _ => None,
        }
    }

    /// Calls `emit` with the hash of each variant, once, and last with that of the whole string.
    /// There is at most one more than bytes.
    #[inline(always)]
    pub fn for_each(self, string: &[u8], mut emit: impl FnMut(u64, Deletion)) {
        with_symbols!(Symbols::new(string, self.is_text), |symbols| each(symbols, &mut emit));
    }

    /// Whether two strings that have a variant in common by these deletions may be one edit apart.
    #[inline]
    pub fn may_match(self, one: Deletion, other: Deletion) -> bool {
        let apart = one.0.abs_diff(other.0);
        apart == 0
            || one == Deletion::ANY
            || other == Deletion::ANY
            || self.swaps && (apart == 1 || apart == Deletion::ANY.0 - 1)
    }
}

#[inline(always)]
fn each(symbols: &[impl Copy + Into<u32>], emit: &mut impl FnMut(u64, Deletion)) {
    let term = |symbol: &_| u64::from(Into::<u32>::into(*symbol)) + 1;
    let Some((first, rest)) = symbols.split_first() else { return emit(0, Deletion::ANY) };
    let horner = |sum: u64, symbol| sum.wrapping_mul(BASE).wrapping_add(term(symbol));
    let mut sum = rest.iter().rev().fold(0, horner);
    let (mut deleted, mut power, mut place) = (term(first), 1u64, 0);
    let mut is_run = false;
    // A term of zero stands for the end, so the last step gives the whole string.
    for next in rest.iter().map(term).chain([0]) {
        if next != deleted {
            emit(hash::mix(sum), if is_run { Deletion::ANY } else { Deletion(place) });
        }
        is_run = next == deleted;
        sum = sum.wrapping_add(deleted.wrapping_sub(next).wrapping_mul(power));
        (deleted, power) = (next, power.wrapping_mul(BASE));
        place = if place + 1 == Deletion::ANY.0 { 0 } else { place + 1 };
    }
    emit(hash::mix(sum), Deletion::ANY);
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::{Damerau, Levenshtein, Metric, Mismatches};

    fn meet(metric: &dyn Metric<Object = str>, strings: [&str; 2]) -> bool {
        let variants = Variants::of(metric.geometry()).unwrap();
        let [ones, others] = strings.map(|string| {
            let mut all = Vec::new();
            variants.for_each(string.as_bytes(), |hash, deletion| all.push((hash, deletion)));
            assert!(all.len() <= string.len() + 1);
            all
        });
        ones.iter().any(|a| others.iter().any(|b| a.0 == b.0 && variants.may_match(a.1, b.1)))
    }

    proptest! {
        #![proptest_config(crate::seeded_cases(2000))]

        #[test]
        fn strings_within_one_edit_meet(
            start in prop::collection::vec(0..4usize, 0..20),
            middles in prop::array::uniform2(prop::collection::vec(0..4usize, 0..3)),
            end in prop::collection::vec(0..4usize, 0..3),
        ) {
            let [one, other]: [String; 2] = middles.map(|middle| {
                start.iter().chain(&middle).chain(&end).map(|&at| ['\0', 'a', 'b', '水'][at]).collect()
            });
            for metric in [&Levenshtein as &dyn Metric<Object = str>, &Damerau, &Mismatches] {
                prop_assert!(metric.distance(&one, &other) > 1.0 || meet(metric, [&one, &other]));
            }
        }
    }

    #[test]
    fn a_swap_is_a_meeting_only_where_it_is_one_edit() {
        assert!(meet(&Damerau, ["abcd", "acbd"]));
        assert!(!meet(&Levenshtein, ["abcd", "acbd"]));
        assert!(!meet(&Damerau, ["abcd", "bcda"]));
    }
}
