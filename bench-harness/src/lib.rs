//! The metric-index command: build, query and compare exact similarity indexes.

#![warn(clippy::unwrap_used, clippy::expect_used)]
