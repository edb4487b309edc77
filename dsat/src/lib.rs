//! Exact similarity search on disk with a Dynamic Spatial Approximation Tree.

#![warn(clippy::unwrap_used, clippy::expect_used)]

#[doc(hidden)]
pub mod centers;
mod check;
#[doc(hidden)]
pub mod discards;
mod insert;
mod nearest;
mod node;
mod options;
mod pivots;
mod rebuild;
mod remove;
mod search;
mod sorter;
mod tree;

pub use options::{Balance, Keep, Limit, Options, PivotSearch, Pivots, Rebuild, Substitute};
pub use pager::shared::*;
