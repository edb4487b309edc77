//! `match` and `dedup`, and the tables that they write.

pub(crate) mod dedup;
pub(crate) mod link;

mod destination;
#[cfg(feature = "parquet")]
mod parquet;
mod writer;
