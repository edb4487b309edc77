//! Exact similarity search on disk with a Buffered On Line Dynamic Set of Clusters.
//!
//! BOLDSC keeps objects in compact clusters of one page each. It builds and answers fastest of the
//! workspace's indexes, so it is the one to start with. [`Options::paper`] gives it as it was
//! published, and [`Dsc`] is the index that its paper compares it with. That paper is "A new
//! dynamic, secondary-memory metric index" by Paredes, Reyes, Figueroa and Hoffhein.
//!
//! ```
//! use boldsc::{Boldsc, prelude::*};
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("words.index");
//!
//! let mut index = Boldsc::create(&path, Levenshtein)?;
//! index.insert(1, "kitten")?;
//! index.insert(2, "sitting")?;
//! index.commit()?;
//! drop(index);
//!
//! let mut index = Boldsc::open(&path, Levenshtein)?;
//! let near = index.range("sitten", 1.0)?;      // Vec<Neighbor>
//! assert_eq!((near[0].id, near[0].distance), (1, 1.0));
//! assert_eq!(index.knn("sitten", 5)?.len(), 2);
//! assert_eq!(index.get(2)?.as_deref(), Some("sitting"));
//! assert!(index.remove(1)?);
//! index.commit()?;
//!
//! // A serde type of your own, under a metric given as a name and a closure.
//! let gap = FnMetric::new("gap", |a: &(i32, i32), b: &(i32, i32)| f64::from(a.0.abs_diff(b.0) + a.1.abs_diff(b.1)));
//! let mut points = Boldsc::in_memory(gap)?;
//! points.insert(7, &(3, 4))?;
//! assert_eq!(points.knn(&(0, 0), 1)?[0].distance, 7.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![warn(clippy::unwrap_used, clippy::expect_used)]

mod clusters;
mod dsc;
mod family;
mod options;
mod published;
mod sketched;

pub use family::{BoldscFamily, DscFamily};
pub use options::{Clustering, DscOptions, NewPivot, Options};
pub use pager::shared::*;

/// A BOLDSC under the metric `M`. See [`Index`] for how to create and open it, and [`MetricIndex`]
/// for the rest.
pub type Boldsc<M> = Index<BoldscFamily, M>;

/// A Dynamic Set of Clusters under the metric `M`: BOLDSC's clusters without its buffer. Each object
/// joins a cluster at once, and a full cluster is cut in two.
///
/// ```
/// use boldsc::{Dsc, DscOptions, prelude::*};
///
/// let mut index = Dsc::in_memory_with(Levenshtein, DscOptions::paper())?;
/// index.insert(1, "kitten")?;
/// assert_eq!(index.knn("sitten", 1)?[0].distance, 1.0);
/// # Ok::<(), boldsc::Error>(())
/// ```
pub type Dsc<M> = Index<DscFamily, M>;
