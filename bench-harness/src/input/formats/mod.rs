//! A reader for each format.

pub(super) mod binary_words;
pub(super) mod delimited;
pub(super) mod frame;
pub(super) mod hashes;
pub(super) mod json;
mod labels;
pub(super) mod libsvm;
pub(super) mod matrix;
pub(super) mod numpy;
#[cfg(any(feature = "parquet", feature = "xlsx"))]
pub(super) mod panics;
#[cfg(feature = "parquet")]
pub(super) mod parquet;
pub(super) mod sequences;
pub(super) mod text;
pub(super) mod words;
#[cfg(feature = "xlsx")]
pub(super) mod workbook;
