//! The filter of letter counts, for `ratio`, `token-sort` and `jaro-winkler`.
//!
//! A row's size is its length, so a query passes over the rows that are too short or too long. The
//! table has a column of counts for each class of letters, and a query reads only the columns of its
//! own letters, 64 rows at a step.

mod search;
mod table;

pub(super) use self::table::Counts;
