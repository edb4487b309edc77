//! Objects as sets of tokens: the trigrams or the shingles of a text, or the members of a set.
//!
//! An object with no tokens counts as having a single one, which no other object has. So two such
//! objects are alike, each is unlike all others, and no measure or bound needs a case for them.

mod pieces;
mod set;
pub(crate) mod trigrams;
mod weights;
mod words;

pub use self::set::{Member, TokenSet};
pub(crate) use self::{pieces::Pieces, weights::Weights};
