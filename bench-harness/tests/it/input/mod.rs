//! The kinds of files that users bring.

mod bits;
pub(crate) mod containers;
mod fields;
#[cfg(all(feature = "parquet", feature = "xlsx"))]
pub(crate) mod frames;
#[cfg(feature = "parquet")]
mod parquet;
mod places;
mod tables;
mod top;
#[cfg(feature = "xlsx")]
mod workbooks;
