//! Edit distances.

mod column;
mod long;
mod mismatches;
mod short;
pub(crate) mod symbols;

use self::{
    long::Long,
    short::Short,
    symbols::{Alphabet, Octets, Utf8},
};
use super::kernel::{compile, once};
use crate::{
    error::Result,
    geometry::{Edits, Geometry},
    metric::{Metric, Prepared},
    simd::Level,
    slack::Slack,
};

/// Chooses the kernel for a query whose symbols all fit in `NIBBLES` hexadecimal digits.
#[inline(always)]
fn sized<A: Alphabet, const NIBBLES: usize, const SWAPS: bool>(
    query: &[u8],
    level: Level,
) -> Box<dyn Prepared> {
    if query.len() <= 64 || A::symbols(query).nth(64).is_none() {
        compile(Short::<A, NIBBLES, SWAPS>::new(query), level)
    } else {
        compile(Long::<A, NIBBLES, SWAPS>::new(query), level)
    }
}

fn text<const SWAPS: bool>(query: &[u8], level: Level) -> Box<dyn Prepared> {
    // The first byte of a character tells how large it is.
    match query.iter().copied().max().unwrap_or(0) {
        ..0xc4 => sized::<Utf8, 2, SWAPS>(query, level),
        0xc4..=0xe0 => sized::<Utf8, 3, SWAPS>(query, level),
        _ => sized::<Utf8, 6, SWAPS>(query, level),
    }
}

macro_rules! edit_metric {
    ($(#[$doc:meta])* $type:ident, $object:ty, $name:literal, $geometry:expr, $kernel:expr) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        pub struct $type;

        impl $type {
            pub(super) fn kernel(query: &[u8], level: Level) -> Box<dyn Prepared> {
                $kernel(query, level)
            }
        }

        impl Metric for $type {
            type Object = $object;

            fn name(&self) -> &str {
                $name
            }

            fn distance(&self, a: &$object, b: &$object) -> f64 {
                self.distance_within(a, b, f64::INFINITY)
            }

            fn distance_within(&self, a: &$object, b: &$object, bound: f64) -> f64 {
                once(self.prepare(a.as_ref()), b.as_ref(), bound)
            }

            fn slack(&self) -> Slack {
                Slack::new(0.0, 0.0)
            }

            fn typical_size(&self) -> usize {
                16
            }

            fn prepare<'a>(&'a self, encoded: &[u8]) -> Result<Box<dyn Prepared + 'a>> {
                Ok(Self::kernel(encoded, Level::best()))
            }

            fn geometry(&self) -> Geometry {
                $geometry
            }
        }
    };
}

edit_metric! {
    /// The fewest insertions, deletions and substitutions of Unicode scalar values that turn one
    /// text into the other.
    ///
    /// ```
    /// use metric_core::{Levenshtein, Metric};
    ///
    /// assert_eq!(Levenshtein.distance("ano", "años"), 2.0);
    /// ```
    Levenshtein, str, "levenshtein", Geometry::Characters(Edits::Levenshtein), text::<false>
}

edit_metric! {
    /// [`Levenshtein`] with one more edit: swapping two neighboring characters. Swapped characters
    /// may be edited again, since the form that forbids this is not a metric.
    Damerau, str, "damerau", Geometry::Characters(Edits::Damerau), text::<true>
}

edit_metric! {
    /// [`Levenshtein`] over bytes.
    ByteLevenshtein, [u8], "levenshtein", Geometry::Bytes, sized::<Octets, 2, false>
}

edit_metric! {
    /// The positions at which two texts have different Unicode scalar values, plus the difference of
    /// their lengths. It suits barcodes, whose letters are misread but never shift.
    ///
    /// ```
    /// use metric_core::{Metric, Mismatches};
    ///
    /// assert_eq!(Mismatches.distance("ACGT", "CGTAA"), 5.0);
    /// ```
    Mismatches, str, "mismatches", Geometry::Characters(Edits::Mismatches), mismatches::prepare
}
