//! Criterion benchmarks of the kernels, the pager and each index. They need no data:
//!
//! ```sh
//! cargo bench -p bench-harness --features peers --bench micro -- [FILTER]
//! ```

#[path = "../common/mod.rs"]
mod common;
mod indexes;
mod kernels;
mod pages;
mod records;

use std::time::Duration;

use criterion::Criterion;

fn main() {
    let mut criterion = Criterion::default()
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(1))
        .sample_size(20)
        .nresamples(10_000)
        .configure_from_args();
    kernels::distances(&mut criterion);
    kernels::edits(&mut criterion);
    kernels::sketches(&mut criterion);
    kernels::codes(&mut criterion);
    pages::hits(&mut criterion);
    pages::transfers(&mut criterion);
    indexes::all(&mut criterion);
    records::all(&mut criterion);
    criterion.final_summary();
}
