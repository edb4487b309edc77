//! Parquet, a batch of rows at a time.

mod batch;
mod column;
mod metadata;
mod pages;
pub(crate) mod parts;
pub(crate) mod rows;
mod types;
