//! Edit distances.

mod column;
mod long;
mod short;
mod symbols;

use std::borrow::Cow;

use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};

use self::{
    long::Long,
    short::Short,
    symbols::{Alphabet, Octets, Utf8},
};
use super::kernel::{compile, once};
use crate::{Geometry, Metric, Prepared, Result, Slack, simd::Level};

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
    ($(#[$doc:meta])* $type:ident, $object:ty, $name:literal, $geometry:ident, $kernel:expr) => {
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
                Geometry::$geometry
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
    Levenshtein, str, "levenshtein", Characters, text::<false>
}

edit_metric! {
    /// [`Levenshtein`] with one more edit: swapping two neighbouring characters. Swapped characters
    /// may be edited again, since the form that forbids this is not a metric.
    Damerau, str, "damerau", Characters, text::<true>
}

edit_metric! {
    /// [`Levenshtein`] over bytes.
    ByteLevenshtein, [u8], "levenshtein", Bytes, sized::<Octets, 2, false>
}

/// A metric on text that first brings objects and queries to Unicode NFC, so that `ñ` is the same
/// whether it was typed as one scalar value or two. An index gives back the normalised text.
///
/// ```
/// use metric_core::{Levenshtein, Metric, Nfc};
///
/// assert_eq!(Nfc(Levenshtein).distance("a\u{f1}o", "an\u{303}o"), 0.0);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Nfc<M>(pub M);

fn composed(text: &str) -> Cow<'_, str> {
    if text.is_ascii() || is_nfc_quick(text.chars()) == IsNormalized::Yes {
        Cow::Borrowed(text)
    } else {
        Cow::Owned(text.nfc().collect())
    }
}

impl<M: Metric<Object = str>> Metric for Nfc<M> {
    type Object = str;

    fn name(&self) -> &str {
        self.0.name()
    }

    fn distance(&self, a: &str, b: &str) -> f64 {
        self.0.distance(&composed(a), &composed(b))
    }

    fn distance_within(&self, a: &str, b: &str, bound: f64) -> f64 {
        self.0.distance_within(&composed(a), &composed(b), bound)
    }

    fn parameters(&self) -> String {
        let inner = self.0.parameters();
        format!("{inner}{}nfc=true", if inner.is_empty() { "" } else { "," })
    }

    fn slack(&self) -> Slack {
        self.0.slack()
    }

    fn encode(&self, text: &str, out: &mut Vec<u8>) -> Result<()> {
        self.0.encode(&composed(text), out)
    }

    fn typical_size(&self) -> usize {
        self.0.typical_size()
    }

    fn prepare<'a>(&'a self, encoded: &[u8]) -> Result<Box<dyn Prepared + 'a>> {
        self.0.prepare(encoded)
    }

    fn geometry(&self) -> Geometry {
        self.0.geometry()
    }
}
