//! `match` and `dedup`: from tables to a table, on temporary indexes.
//!
//! 1. `source` and `table` read a table once. Its cells wait on a `tape`, in memory while they fit.
//! 2. `distinct` sorts the rows into the groups of `--by`, and makes one of those that compare alike.
//! 3. For each group, a `finder` gives a row's neighbors: by a scan, by an index, or by an index
//!    for each of several `columns`.
//! 4. `link` chooses among the neighbors, and `dedup` makes clusters of them.

mod columns;
mod dedup;
mod distinct;
mod finder;
mod link;
mod measure;
mod names;
mod rows;
mod score;
mod source;
mod spec;
mod summary;
mod table;
mod tape;
mod thresholds;
mod workspace;

pub use dedup::{Clusters, Dedup, Method};
pub use link::{How, Limit, Link, Links, Match, Ties};
pub use names::labeled_names;
pub use source::{Origin, Side};
pub use spec::{Comparison, Fold};
pub use table::{Cells, Table};
