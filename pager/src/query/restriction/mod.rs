//! Searches under conditions on fields, or among given ids. There are three ways:
//!
//! 1. The search goes its usual way, and looks up the row of each candidate.
//! 2. The key map, an index on a field or the given ids name some records, and only those are measured.
//! 3. Every row is read, to list the records that pass.
//!
//! The price of the last two is known beforehand, and that of the first only afterwards. So the first
//! is taken while the work that it has cost under these conditions, with the estimate for the next
//! query, is below the price of listing. That takes at most about twice the work of the best way, for
//! one query or for a million. A list is kept until the index changes.

mod few;
mod kept;
mod matching;
mod named;
mod prices;
mod resolved;
mod search;

pub(crate) use self::{kept::Restrictions, resolved::Restriction};
