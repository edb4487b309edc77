//! Measures of text that pair off equal letters: `ratio`, `token-sort` and `jaro-winkler`.

pub(crate) mod jaro;
mod letters;
mod subsequence;

use self::{jaro::Jaro, subsequence::Subsequence};
use super::kernel::{compile, once};
use crate::{
    error::Result,
    geometry::{Alignment, Geometry},
    metric::{Metric, Prepared},
    scale::{Scale, Shown},
    simd::Level,
    similarity::Similarity,
    slack::Slack,
};

/// One minus RapidFuzz's `fuzz.ratio` over 100: the insertions and deletions that turn one text into
/// the other, over the sum of their lengths in Unicode scalar values. It is rounded to 14 decimal
/// places.
///
/// ```
/// use metric_core::{Metric, Ratio};
///
/// assert_eq!(Ratio.similarity(Ratio.distance("Smith", "Smyth")), Some(0.8));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Ratio;

/// [`Ratio`] after sorting the words of each text, as RapidFuzz's `token_sort_ratio`. Words are what
/// white space divides. An index gives back the text as it was given.
///
/// ```
/// use metric_core::{Metric, TokenSort};
///
/// assert_eq!(TokenSort.distance("ruiz ana", "ana  ruiz"), 0.0);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct TokenSort;

/// One minus RapidFuzz's `JaroWinkler.similarity`, rounded to 14 decimal places.
///
/// It breaks the triangle inequality, so an index refuses it under `paper`, `sketch=off` and
/// `route=tree`.
///
/// ```
/// use metric_core::{JaroWinkler, Metric};
///
/// assert_eq!(JaroWinkler.distance("dwayne", "duane"), 0.16);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct JaroWinkler;

fn sorted_words(text: &str) -> String {
    // Python, and so RapidFuzz, also divides words at the four separators among the control codes.
    let is_space = |letter: char| letter.is_whitespace() || ('\x1c'..='\x1f').contains(&letter);
    let mut words: Vec<&str> = text.split(is_space).filter(|word| !word.is_empty()).collect();
    words.sort_unstable();
    words.join(" ")
}

macro_rules! ratio_metric {
    ($type:ident, $name:literal, $form:expr, keeps_spelling: $keeps_spelling:literal) => {
        impl Metric for $type {
            type Object = str;

            fn name(&self) -> &str {
                $name
            }

            fn distance(&self, a: &str, b: &str) -> f64 {
                self.distance_within(a, b, f64::INFINITY)
            }

            fn distance_within(&self, a: &str, b: &str, bound: f64) -> f64 {
                once(self.prepare($form(a).as_bytes()), $form(b).as_bytes(), bound)
            }

            fn slack(&self) -> Slack {
                Slack::new(f64::EPSILON, 0.0)
            }

            fn encode(&self, text: &str, out: &mut Vec<u8>) -> Result<()> {
                out.extend_from_slice($form(text).as_bytes());
                Ok(())
            }

            fn prepare<'a>(&'a self, encoded: &[u8]) -> Result<Box<dyn Prepared + 'a>> {
                Ok(Box::new(Shown(self.prepare_unscaled(encoded)?, Scale::Ratio)))
            }

            fn similarity_kind(&self) -> Option<Similarity> {
                Some(Similarity::Complement)
            }

            fn distance_scale(&self) -> Scale {
                Scale::Ratio
            }

            fn prepare_unscaled<'a>(&'a self, encoded: &[u8]) -> Result<Box<dyn Prepared + 'a>> {
                Ok(compile(Subsequence::new(encoded), Level::best()))
            }

            fn geometry(&self) -> Geometry {
                Geometry::Aligned(Alignment::Subsequence)
            }

            fn keeps_spelling(&self) -> bool {
                $keeps_spelling
            }
        }
    };
}

ratio_metric!(Ratio, "ratio", std::convert::identity, keeps_spelling: false);
ratio_metric!(TokenSort, "token-sort", sorted_words, keeps_spelling: true);

impl Metric for JaroWinkler {
    type Object = str;

    fn name(&self) -> &str {
        "jaro-winkler"
    }

    fn distance(&self, a: &str, b: &str) -> f64 {
        self.distance_within(a, b, f64::INFINITY)
    }

    fn distance_within(&self, a: &str, b: &str, bound: f64) -> f64 {
        once(self.prepare(a.as_bytes()), b.as_bytes(), bound)
    }

    /// As wide as the greatest distance, so that no family rules anything out by a triangle while it
    /// inserts, removes or checks.
    fn slack(&self) -> Slack {
        Slack::new(0.0, 1.0)
    }

    fn prepare<'a>(&'a self, encoded: &[u8]) -> Result<Box<dyn Prepared + 'a>> {
        Ok(compile(Jaro::new(encoded), Level::best()))
    }

    fn similarity_kind(&self) -> Option<Similarity> {
        Some(Similarity::Complement)
    }

    fn geometry(&self) -> Geometry {
        Geometry::Aligned(Alignment::JaroWinkler)
    }
}
