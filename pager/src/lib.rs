//! A crash-safe block file, and the store that exact similarity indexes are built on.

#![warn(clippy::unwrap_used, clippy::expect_used)]

pub mod block;
