//! The inside of the `metric-index` command and of the Python package.
//!
//! **This library is internal**, and may change in any release. Programs should depend on an index
//! crate instead.
//!
//! Each module uses only those before it: `input` reads users' files and arrays, `library` opens,
//! builds and searches any index, `command` prints, `lab` measures, and `cli` chooses the command.

#[doc(hidden)]
pub mod input;
#[doc(hidden)]
pub mod library;

mod cli;
mod command;
mod lab;

#[doc(hidden)]
pub use cli::run;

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
