//! From rows of cells to records: the one place that decides what a table means.
//!
//! Delimited text, JSON, workbooks, Parquet and arrays of records each offer their [`rows::Rows`].
//! From a sample of those, `layout` finds the header and has `select` pick the object's columns.
//! `parser` then streams the rows through `object` and `fields`.

mod choose;
pub(super) mod content;
pub(super) mod fields;
mod first_row;
mod footer;
mod header;
mod layout;
mod names;
mod object;
pub(super) mod parser;
mod queue;
pub(super) mod rows;
pub(super) mod select;
mod top;
pub(super) mod whole;
