//! What the benchmarks share.

#![allow(dead_code, reason = "each benchmark uses a part")]

pub(crate) mod data;
pub(crate) mod launcher;
pub(crate) mod program;
pub(crate) mod report;
pub(crate) mod run;
pub(crate) mod set;

use std::time::Instant;

use anyhow::Result;

/// One index of each family.
pub(crate) const FAMILIES: [&str; 4] = ["boldsc", "egnat", "dsat", "smtree"];

/// The bytes in a mebibyte.
pub(crate) const MIB: f64 = (1 << 20) as f64;

/// The memory that a process may take beyond its cache, in MiB.
pub(crate) const HEADROOM: f64 = 64.0;

/// The seconds that `work` takes.
pub(crate) fn timed<T>(work: impl FnOnce() -> Result<T>) -> Result<f64> {
    let start = Instant::now();
    let _dropped_after_the_clock_stops = work()?;
    Ok(start.elapsed().as_secs_f64())
}
