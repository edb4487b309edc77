//! The cost of an average operation.

use metric_core::Cost;
use serde::Serialize;

/// The fields of [`Cost`], each divided by the number of operations.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Mean {
    pub(crate) distances: f64,
    pub(crate) sketch_rows: f64,
    pub(crate) pages: f64,
    #[serde(skip)]
    pub(crate) page_accesses: f64,
    pub(crate) pages_changed: f64,
    pub(crate) reads: f64,
    pub(crate) writes: f64,
    pub(crate) seeks: f64,
    /// Reads and writes together.
    pub(crate) upkeep: f64,
}

impl Mean {
    pub(crate) fn new(total: Cost, operations: usize) -> Self {
        let mean = |count: u64| count as f64 / operations.max(1) as f64;
        Self {
            distances: mean(total.distances),
            sketch_rows: mean(total.sketch_rows),
            pages: mean(total.pages),
            page_accesses: mean(total.page_accesses),
            pages_changed: mean(total.pages_changed),
            reads: mean(total.reads),
            writes: mean(total.writes),
            seeks: mean(total.seeks),
            upkeep: mean(total.upkeep_reads + total.upkeep_writes),
        }
    }
}
