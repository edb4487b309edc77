//! Exact similarity search on disk with a Buffered On Line Dynamic Set of Clusters.

#![warn(clippy::unwrap_used, clippy::expect_used)]
