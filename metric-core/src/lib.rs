//! Metrics, sketches and the shared interface of exact similarity indexes.

#![warn(clippy::unwrap_used, clippy::expect_used)]

mod error;

pub use error::{Error, Result};
