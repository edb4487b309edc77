//! Loading many records at once.
//!
//! A load starts as single inserts. Once it is large beside the index, the filters are dropped and
//! the directory stops following the objects. The family then places the records, and last the
//! directory and each filter are written once, from sorted records.

mod clusters;
mod cuts;
pub(crate) mod load;
