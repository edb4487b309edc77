//! What the suite tests, and how it makes one.

use std::{fmt::Debug, sync::Arc};

use crate::{Geometry, Metric, MetricIndex, Object, Place, Result, TokenSet};

/// An index of any kind.
pub type Boxed<O> = Box<dyn MetricIndex<Object = O>>;

/// Makes the indexes under test. The suite drops each index before it asks for the next.
pub trait Subject {
    /// Whether the suites are to run under such a metric.
    fn takes(&self, _: Geometry) -> bool {
        true
    }

    /// A new, empty index, in place of any earlier one.
    fn create<M: Metric + 'static>(&mut self, metric: M) -> Result<Boxed<M::Object>>;

    /// The index that was created last, as of its last commit.
    fn reopen<M: Metric + 'static>(&mut self, metric: M) -> Result<Boxed<M::Object>>;
}

pub(super) type Shared<O> = Arc<dyn Metric<Object = O>>;

/// An object that can be compared and shown.
pub(super) trait Sample: Object + Debug + PartialEq {}

impl<O: Object + Debug + PartialEq + ?Sized> Sample for O {}

/// A [`Subject`] for one type of object. As a `dyn` trait it lets the suite be compiled once, here,
/// and the index once for each type of object instead of each metric.
pub(super) trait Opener<O: Object + ?Sized> {
    fn takes(&self, metric: &dyn Metric<Object = O>) -> bool;
    fn create(&mut self, metric: Shared<O>) -> Result<Boxed<O>>;
    fn reopen(&mut self, metric: Shared<O>) -> Result<Boxed<O>>;
}

impl<S: Subject, O: Object + ?Sized> Opener<O> for S {
    fn takes(&self, metric: &dyn Metric<Object = O>) -> bool {
        Subject::takes(self, metric.geometry())
    }

    fn create(&mut self, metric: Shared<O>) -> Result<Boxed<O>> {
        Subject::create(self, metric)
    }

    fn reopen(&mut self, metric: Shared<O>) -> Result<Boxed<O>> {
        Subject::reopen(self, metric)
    }
}

pub(super) trait AnyOpener:
    Opener<str>
    + Opener<[u8]>
    + Opener<[f32]>
    + Opener<[f64]>
    + Opener<[(u32, f32)]>
    + Opener<Place>
    + Opener<TokenSet>
    + Opener<(i32, i32)>
{
}

impl<S: Subject> AnyOpener for S {}
