//! Measures of the tokens that two objects share: `trigram`, `tfidf`, `shingles`, and `jaccard` on sets.

mod pieces;
mod tfidf;
mod trigram;

pub use self::{
    pieces::{MAX_SHINGLE_WORDS, SetJaccard, Shingles},
    tfidf::TfIdf,
    trigram::Trigram,
};
use crate::{scale::round_similarity, slack::Slack};

/// Covers the rounding to 14 places.
const JACCARD_SLACK: Slack = Slack::new(0.0, 1e-14);

/// Jaccard's distance between two sets of these sizes, neither of which is empty.
#[inline]
fn jaccard(common: usize, sizes: [usize; 2]) -> f64 {
    let either = sizes[0] + sizes[1] - common;
    round_similarity((either - common) as f64 / either as f64)
}
