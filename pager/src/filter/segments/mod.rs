//! What the letter counts and the lists share: objects in segments of rows, as a search engine keeps them.
//!
//! A *row* is one distinct object with the ids of all its copies, so a copy costs a query nothing
//! until it is part of the answer. A segment has up to 65,536 ids, has its rows in the order of their
//! sizes, and ends with a filter's [`Table`] about them.
//!
//! 1. Each object of the index has exactly one unmarked id, in a segment or in the tail.
//! 2. A segment is written once. After that only its marks change, one for each removed id.
//! 3. Inserts go to the tail, which every query measures, and which is small when a change ends.
//! 4. No merge writes more than one segment's worth, however large the index is.

mod bytes;
mod filter;
mod rows;
mod segment;
mod write;

pub(super) use self::{
    bytes::{ALIGNMENT, Bytes},
    filter::{Root, Segmented, Table},
    rows::Rows,
    segment::Segment,
};
