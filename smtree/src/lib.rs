//! Exact similarity search on disk with a Symmetric M-tree.

#![warn(clippy::unwrap_used, clippy::expect_used)]
