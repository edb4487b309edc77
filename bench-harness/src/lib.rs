//! The inside of the `metric-index` command.
//!
//! **This library is internal.** It exists so that the command's tests and benchmarks can share
//! its code, and it may change in any release. Programs should depend on an index crate instead.

#[doc(hidden)]
pub mod commands;
#[doc(hidden)]
pub mod indexes;
#[doc(hidden)]
pub mod input;
#[doc(hidden)]
pub mod items;
#[doc(hidden)]
pub mod spaces;

mod baselines;
mod compare;
mod console;
mod experiment;
mod generate;
mod output;
mod report;
mod reproduce;

/// Runs the Rust examples of the manual as tests.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../../README.md")]
    mod readme {}
    #[doc = include_str!("../../docs/library.md")]
    mod library {}
    #[doc = include_str!("../../docs/metrics.md")]
    mod metrics {}
    #[doc = include_str!("../../docs/boldsc.md")]
    mod boldsc {}
    #[doc = include_str!("../../docs/dsat.md")]
    mod dsat {}
    #[doc = include_str!("../../docs/smtree.md")]
    mod smtree {}
}
