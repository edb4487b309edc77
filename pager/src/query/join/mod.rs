//! Every pair of objects within a radius, ordered by id.
//!
//! [`plan`] chooses how the pairs are found, [`run`] finds them on the threads of the current pool in
//! whatever order is fastest, and [`sort`] puts them in order. Two ids decide a pair's place, so the
//! result does not depend on the threads.

pub(crate) mod plan;
mod queries;
mod run;
mod sort;
mod variants;
