//! Exact similarity search on disk with an EGNAT.

#![warn(clippy::unwrap_used, clippy::expect_used)]
