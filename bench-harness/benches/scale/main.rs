//! Indexes larger than their cache, hard inputs, untidy data, growth and churn.
//!
//! ```sh
//! cargo bench -p bench-harness --bench scale -- --data DIR [--index SPEC]... [--only hard,churn]
//! ```

mod churn;
#[path = "../common/mod.rs"]
mod common;
mod conditions;
#[cfg(feature = "parquet")]
mod formats;
mod hard;
mod large;
mod untidy;

use std::process::ExitCode;

use anyhow::Result;
use bench_harness::library::indexes::{self, Spec};
use clap::Parser;

use crate::common::{
    report::Report,
    run::{self, Benchmark, Common, Part},
};

/// Measures large builds, hard inputs, untidy data, growth and churn, checks the answers, and prints Markdown tables
#[derive(Parser)]
struct Scale {
    #[command(flatten)]
    common: Common,

    /// An index to measure; may be repeated [default: every kind, but for `large` only the first]
    #[arg(long, value_name = "SPEC")]
    index: Vec<Spec>,
}

impl Scale {
    /// The indexes that were asked for, or else these.
    fn specs_or(&self, defaults: impl IntoIterator<Item = impl ToString>) -> Vec<String> {
        match self.index.as_slice() {
            [] => defaults.into_iter().map(|spec| spec.to_string()).collect(),
            specs => specs.iter().map(Spec::to_string).collect(),
        }
    }

    fn every_kind(&self) -> Vec<String> {
        self.specs_or(indexes::names())
    }
}

/// Measures each index on a set. One that fails does not stop the others.
fn each(specs: &[String], set: &str, report: &Report, measure: impl Fn(&str) -> Result<()>) {
    for spec in specs {
        report.excuse(&format!("{spec} on {set}"), measure(spec));
    }
}

impl Benchmark for Scale {
    const PARTS: &[Part<Self>] = &[
        ("large-vectors", large::vectors),
        ("large-hashes", large::hashes),
        #[cfg(feature = "parquet")]
        ("formats", formats::parquet),
        ("hard-equal", hard::equal),
        ("hard-two", hard::two_values),
        ("hard-equidistant", hard::equidistant),
        ("hard-sorted", hard::sorted),
        ("churn-replace", churn::replace),
        ("churn-spanish", churn::spanish),
        ("untidy-places", untidy::of_places),
        ("untidy-tails", untidy::heavy_tails),
        ("untidy-join", untidy::join),
        ("untidy-sift", untidy::sift),
        ("conditions", conditions::tenants),
        ("growth", untidy::growth),
    ];

    fn common(&self) -> &Common {
        &self.common
    }

    fn conditions(&self) -> String {
        "Each time is of one run, on a real file.".to_owned()
    }
}

fn main() -> ExitCode {
    run::main::<Scale>()
}
