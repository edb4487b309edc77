//! Exact similarity search on disk with an EGNAT.
//!
//! An EGNAT gives each object to the nearest of a node's centers, and keeps the range of distances
//! from every center to every subtree. An insert measures only the centers on one path, so choose
//! it when the data changes often. It follows "EGNAT: A Fully Dynamic Metric Access Method for
//! Secondary Memory" by Roberto Uribe Paredes and Gonzalo Navarro.
//!
//! ```
//! use egnat::{Egnat, prelude::*};
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("words.index");
//!
//! let mut index = Egnat::create(&path, Levenshtein)?;
//! index.insert(1, "kitten")?;
//! index.insert(2, "sitting")?;
//! index.commit()?;
//! drop(index);
//!
//! let mut index = Egnat::open(&path, Levenshtein)?;
//! let near = index.range("sitten", 1.0)?;
//! assert_eq!((near[0].id, near[0].distance), (1, 1.0));
//! assert!(index.remove(1)?);
//! assert_eq!(index.knn("sitten", 5)?.len(), 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![warn(clippy::unwrap_used, clippy::expect_used)]

mod bounds;
mod branch;
mod build;
mod centers;
mod check;
mod family;
mod insert;
mod locate;
mod node;
mod options;
mod pack;
mod path;
mod queue;
mod rebuild;
mod remove;
mod replace;
mod search;
mod tag;
mod tree;

pub use family::EgnatFamily;
pub use options::{BucketSize, Centers, Options, Pruning, Rebuild, Replacement, Sharing};
pub use pager::{Locate, shared::*};

/// An EGNAT under the metric `M`. See [`Index`] for how to create and open it, and [`MetricIndex`]
/// for the rest.
pub type Egnat<M> = Index<EgnatFamily, M>;
