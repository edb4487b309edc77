//! Jaccard's distance between sets of shingles, and between sets that are given as such.

use super::{JACCARD_SLACK, jaccard};
use crate::{
    error::Result,
    geometry::{Geometry, Tokens},
    metric::{Metric, Prepared},
    metrics::{kernel::once, validate::check_setting},
    object::Object,
    similarity::Similarity,
    slack::Slack,
    tokens::{Pieces, TokenSet},
};

/// The most words that a shingle may have.
pub const MAX_SHINGLE_WORDS: usize = 64;

/// Jaccard's distance between the sets of runs of consecutive words, rounded to 14 decimal places.
/// It finds documents that are near copies.
///
/// A word is a run of letters and digits, in lowercase. A text with fewer words than a shingle has
/// is one shingle.
///
/// ```
/// use metric_core::{Metric, Shingles};
///
/// assert_eq!(Shingles::new(2).distance("To be, or not", "to be or"), 0.33333333333333);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shingles {
    words: usize,
}

impl Shingles {
    /// With shingles of so many words, from 1 to 64.
    pub const fn new(words: usize) -> Self {
        Self { words }
    }
}

/// Shingles of three words.
impl Default for Shingles {
    fn default() -> Self {
        Self::new(3)
    }
}

/// Jaccard's distance between sets of texts and integers, rounded to 14 decimal places. Two empty
/// sets are at 0.
///
/// ```
/// use metric_core::{Metric, SetJaccard};
///
/// assert_eq!(SetJaccard.distance(&["tea"].into(), &["tea", "milk"].into()), 0.5);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SetJaccard;

struct Overlap<R> {
    read: R,
    query: Pieces,
    stored: Pieces,
}

fn prepare<'a>(
    encoded: &[u8],
    read: impl Fn(&mut Pieces, &[u8]) -> Result<()> + 'a,
) -> Result<Box<dyn Prepared + 'a>> {
    let mut query = Pieces::default();
    read(&mut query, encoded)?;
    Ok(Box::new(Overlap { read, query, stored: Pieces::default() }))
}

impl<R: Fn(&mut Pieces, &[u8]) -> Result<()>> Prepared for Overlap<R> {
    fn distance(&mut self, stored: &[u8], _: f64) -> Result<f64> {
        (self.read)(&mut self.stored, stored)?;
        Ok(jaccard(self.query.common(&self.stored), [self.query.len(), self.stored.len()]))
    }
}

impl Metric for Shingles {
    type Object = str;

    fn name(&self) -> &str {
        "shingles"
    }

    fn distance(&self, a: &str, b: &str) -> f64 {
        once(self.prepare(a.as_bytes()), b.as_bytes(), f64::INFINITY)
    }

    fn parameters(&self) -> String {
        format!("words={}", self.words)
    }

    fn slack(&self) -> Slack {
        JACCARD_SLACK
    }

    fn encode(&self, text: &str, out: &mut Vec<u8>) -> Result<()> {
        check_setting("the words of a shingle", self.words, MAX_SHINGLE_WORDS)?;
        text.encode(out)
    }

    fn typical_size(&self) -> usize {
        200
    }

    fn prepare<'a>(&'a self, encoded: &[u8]) -> Result<Box<dyn Prepared + 'a>> {
        check_setting("the words of a shingle", self.words, MAX_SHINGLE_WORDS)?;
        prepare(encoded, |pieces, text| {
            pieces.read_shingles(text, self.words);
            Ok(())
        })
    }

    fn similarity_kind(&self) -> Option<Similarity> {
        Some(Similarity::Complement)
    }

    fn geometry(&self) -> Geometry {
        Geometry::Tokens(Tokens::Shingles(self.words))
    }
}

impl Metric for SetJaccard {
    type Object = TokenSet;

    fn name(&self) -> &str {
        "jaccard"
    }

    fn distance(&self, a: &TokenSet, b: &TokenSet) -> f64 {
        let mut query = Vec::new();
        let mut stored = Vec::new();
        let encoded = a.encode(&mut query).and_then(|()| b.encode(&mut stored));
        once(encoded.and_then(|()| self.prepare(&query)), &stored, f64::INFINITY)
    }

    fn slack(&self) -> Slack {
        JACCARD_SLACK
    }

    fn typical_size(&self) -> usize {
        128
    }

    fn prepare<'a>(&'a self, encoded: &[u8]) -> Result<Box<dyn Prepared + 'a>> {
        prepare(encoded, Pieces::read_members)
    }

    fn similarity_kind(&self) -> Option<Similarity> {
        Some(Similarity::Complement)
    }

    fn geometry(&self) -> Geometry {
        Geometry::Tokens(Tokens::Members)
    }
}
