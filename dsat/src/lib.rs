//! Exact similarity search on disk with a Dynamic Spatial Approximation Tree.
//!
//! Every object of a DSAT is a node, and a search approaches the query from neighbor to neighbor.
//! The tree keeps no copies of objects, so a removal leaves none behind in it. Choose it for that,
//! or to study the papers' [`Pivots`].
//!
//! It follows "New Deletion Method for Dynamic Spatial Approximation Trees" by Kasián, Ludueña,
//! Reyes and Roggero, and "Memory-Adaptative Dynamic Spatial Approximation Trees" by Arroyuelo,
//! Muñoz, Navarro and Reyes.
//!
//! ```
//! use dsat::{Dsat, prelude::*};
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("words.index");
//!
//! let mut index = Dsat::create(&path, Levenshtein)?;
//! index.insert(1, "kitten")?;
//! index.insert(2, "sitting")?;
//! index.commit()?;
//! drop(index);
//!
//! let mut index = Dsat::open(&path, Levenshtein)?;
//! let near = index.range("sitten", 1.0)?;      // Vec<Neighbor>
//! assert_eq!((near[0].id, near[0].distance), (1, 1.0));
//! assert_eq!(index.knn("sitten", 5)?.len(), 2);
//! assert_eq!(index.get(2)?.as_deref(), Some("sitting"));
//! assert!(index.remove(1)?);
//! index.commit()?;
//!
//! // A serde type of your own, under a metric given as a name and a closure.
//! let gap = FnMetric::new("gap", |a: &(i32, i32), b: &(i32, i32)| f64::from(a.0.abs_diff(b.0) + a.1.abs_diff(b.1)));
//! let mut points = Dsat::in_memory(gap)?;
//! points.insert(7, &(3, 4))?;
//! assert_eq!(points.knn(&(0, 0), 1)?[0].distance, 7.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![warn(clippy::unwrap_used, clippy::expect_used)]

#[doc(hidden)]
pub mod centers;
mod check;
mod family;
mod insert;
mod nearest;
mod node;
mod options;
mod paged;
mod pivots;
mod rebuild;
mod remove;
mod search;
mod sorter;
mod tree;

pub use family::DsatFamily;
pub use options::{
    Balance, Keep, Options, PivotLimit, PivotSearch, Pivots, Reinsert, Renew, Substitute,
};
pub use pager::shared::*;

/// A DSAT under the metric `M`. See [`Index`] for how to create and open it, and [`MetricIndex`]
/// for the rest.
pub type Dsat<M> = Index<DsatFamily, M>;
