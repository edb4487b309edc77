//! The filter of lists, for `trigram`, `tfidf`, `shingles`, `jaccard` on sets, and sparse vectors.
//!
//! Each segment has, for every token, the list of the rows that have it. A query adds up the lists of
//! its rarest tokens, until the others together are too few to make a match. It then looks the rows
//! that are still possible up in those other lists, and measures what is left.

mod band;
mod list;
mod opened;
mod search;
mod table;

pub(super) use self::table::Lists;
