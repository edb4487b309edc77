//! Exact similarity search on disk with an EGNAT.
//!
//! An EGNAT gives each object to the nearest of a node's centres, and keeps the range of distances
//! from every centre to every subtree. It builds with few distances, so choose it when the metric is
//! costly and the data changes often. It follows "EGNAT: A Fully Dynamic Metric Access Method for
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

mod build;
mod centers;
mod check;
mod insert;
mod node;
mod options;
mod pack;
mod pile;
mod rebuild;
mod remove;
mod replace;
mod search;
mod seat;
mod tag;

pub use options::{Centers, Locate, Options, Pruning, Rebuild, Replacement, Sharing};
use pager::internal::{
    Algorithm, Audit, Entry, Family, PageId, Probe, Reader, Writer, load_state, save_state,
};
pub use pager::shared::*;

use crate::seat::Link;

/// An EGNAT under the metric `M`. See [`Index`] for how to create and open it, and [`MetricIndex`]
/// for the rest.
pub type Egnat<M> = Index<EgnatFamily, M>;

/// The algorithm of an [`Egnat`].
#[doc(hidden)]
#[derive(Debug)]
pub struct EgnatFamily {
    options: Options,
    root: Link,
}

impl Family for EgnatFamily {
    const NAME: &'static str = "egnat";
    type Options = Options;

    fn load(options: Options, state: &[u8], _: Reader<'_, '_>) -> Result<Self> {
        Ok(Self { options: options.resolved(), root: load_state(state)? })
    }
}

impl Algorithm for EgnatFamily {
    fn insert(&mut self, writer: &mut Writer<'_, '_>, entry: Entry) -> Result<()> {
        self.descend(writer, entry)
    }

    fn remove(&mut self, writer: &mut Writer<'_, '_>, page: PageId, slot: usize) -> Result<()> {
        self.take_out(writer, page, slot)
    }

    fn search(&self, probe: &mut Probe<'_, '_>) -> Result<()> {
        self.search_all(probe)
    }

    fn check(&self, audit: &mut Audit<'_, '_>) -> Result<Shape> {
        check::tree(audit, self.root)
    }

    fn save(&self) -> Result<Vec<u8>> {
        save_state(&self.root)
    }
}
