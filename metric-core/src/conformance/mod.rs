//! The tests that every index must pass: [`run`], [`every_metric`] and [`hard_cases`].
//!
//! Each does the same to the index and to a [`Scan`](crate::Scan), and panics at the first
//! difference with the case, the seed, the step and the operation.

#![allow(clippy::unwrap_used, clippy::expect_used)]

mod faults;
pub mod generate;
mod hard;
mod sequence;
#[cfg(test)]
mod tests;
mod trial;
mod workloads;

use std::{fmt::Debug, sync::Arc};

use crate::{Metric, MetricIndex, Object, Place, Result};

/// An index of any kind.
pub type Boxed<O> = Box<dyn MetricIndex<Object = O>>;

/// Makes the indexes under test. The suite drops each index before it asks for the next.
pub trait Subject {
    /// A new, empty index, in place of any earlier one.
    fn create<M: Metric + 'static>(&mut self, metric: M) -> Result<Boxed<M::Object>>;

    /// The index that was created last, as of its last commit.
    fn reopen<M: Metric + 'static>(&mut self, metric: M) -> Result<Boxed<M::Object>>;
}

/// Seeded sequences of every change and query, growing to a few hundred objects and shrinking to
/// none: on words, on points with many ties, and on byte strings of up to 2,000 bytes.
pub fn run(subject: &mut impl Subject, seed: u64) {
    workloads::main(subject, seed);
}

/// A shorter sequence under each built-in metric and a closure.
pub fn every_metric(subject: &mut impl Subject) {
    workloads::every_metric(subject);
}

/// Inputs that have broken other indexes, and metrics that fail in the middle of a change.
pub fn hard_cases(subject: &mut impl Subject) {
    hard::all(subject);
    faults::all(subject);
}

type Shared<O> = Arc<dyn Metric<Object = O>>;

/// An object that can be compared and shown.
trait Sample: Object + Debug + PartialEq {}

impl<O: Object + Debug + PartialEq + ?Sized> Sample for O {}

/// A [`Subject`] for one type of object. As a `dyn` trait it lets the suite be compiled once, here,
/// and the index once for each type of object instead of each metric.
trait Opener<O: Object + ?Sized> {
    fn create(&mut self, metric: Shared<O>) -> Result<Boxed<O>>;
    fn reopen(&mut self, metric: Shared<O>) -> Result<Boxed<O>>;
}

impl<S: Subject, O: Object + ?Sized> Opener<O> for S {
    fn create(&mut self, metric: Shared<O>) -> Result<Boxed<O>> {
        Subject::create(self, metric)
    }

    fn reopen(&mut self, metric: Shared<O>) -> Result<Boxed<O>> {
        Subject::reopen(self, metric)
    }
}

trait AnyOpener:
    Opener<str>
    + Opener<[u8]>
    + Opener<[f32]>
    + Opener<[f64]>
    + Opener<[(u32, f32)]>
    + Opener<Place>
    + Opener<(i32, i32)>
{
}

impl<S: Subject> AnyOpener for S {}
