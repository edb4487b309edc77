//! The tests that every index must pass: [`run`], [`records`], [`every_metric`] and [`hard_cases`].
//!
//! Each does the same to the index and to a [`Scan`](crate::Scan), and panics at the first
//! difference with the case, the seed, the step and the operation.

#![allow(clippy::unwrap_used, clippy::expect_used)]

mod faults;
pub mod generate;
mod hard;
mod records;
mod sequence;
mod subject;
#[cfg(test)]
mod tests;
mod trial;
mod workloads;

pub use self::subject::{Boxed, Subject};

/// Seeded sequences of every change and query, growing to a few hundred objects and shrinking to
/// none: on words, on points with many ties, and on byte strings of up to 2,000 bytes.
pub fn run(subject: &mut impl Subject, seed: u64) {
    workloads::main(subject, seed);
}

/// A seeded sequence of changes to fields, keys and properties, with restricted queries and joins.
pub fn records(subject: &mut impl Subject, seed: u64) {
    records::run(subject, seed);
}

/// A shorter sequence under each built-in metric and a closure.
pub fn every_metric(subject: &mut impl Subject) {
    workloads::every_metric(subject);
}

/// Inputs that have broken other indexes, and metrics that fail in the middle of a change.
pub fn hard_cases(subject: &mut impl Subject) {
    hard::all(subject);
}
