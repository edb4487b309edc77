//! What the static indexes have in common.

use metric_core::{
    Result,
    internal::{Collector, DistanceFrom},
};

/// An index over a slice of encoded objects, whose ids are their places in it.
pub(crate) trait Baseline: Sync {
    /// Offers every object that may be within the collector's radius of the origin's query.
    fn search(&self, origin: &mut DistanceFrom<'_>, found: &mut Collector<'_>) -> Result<()>;

    /// The memory that it needs beside the objects.
    fn bytes(&self) -> usize;
}
