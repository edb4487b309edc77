//! Exact similarity search on disk with a Dynamic Spatial Approximation Tree.

#![warn(clippy::unwrap_used, clippy::expect_used)]
