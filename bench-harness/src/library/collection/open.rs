//! Opening and creating an index under a named metric, which decides the type of its objects.

use std::path::Path;

use anyhow::{Context, Result};
use pager::OpenOptions;

use super::handle::{Collection, named};
use crate::library::{
    indexes::{Cache, Home, Spec},
    items::Item,
    spaces::{AnyMetric, Job, Space},
};

/// Work on an index, whatever its type of object. It may keep the index and give it back, behind a
/// trait of its own.
pub trait Task {
    /// What the work gives.
    type Output;

    /// Does the work.
    fn run<O: Item + ?Sized>(self, collection: Collection<O>, space: Space)
    -> Result<Self::Output>;
}

/// Opens a file as whatever it says it is, and runs the task on it.
pub fn open<T: Task>(path: &Path, options: OpenOptions, task: T) -> Result<T::Output> {
    let found = named(pager::describe_with(path, options), Some(path))?;
    let space = Space::of_file(&found.metric, &found.metric_parameters, &found.object_type)
        .with_context(|| path.display().to_string())?;
    space.dispatch(Opening { kind: &found.index, path, options, task })
}

/// Creates an empty index, and runs the task on it.
pub fn create<T: Task>(
    home: Home,
    spec: &Spec,
    space: Space,
    cache: Cache,
    task: T,
) -> Result<T::Output> {
    space.dispatch(Creating { home, spec, cache, task })
}

struct Opening<'a, T> {
    kind: &'a str,
    path: &'a Path,
    options: OpenOptions,
    task: T,
}

impl<T: Task> Job for Opening<'_, T> {
    type Output = T::Output;

    fn run<O: Item + ?Sized>(self, space: Space, metric: AnyMetric<O>) -> Result<T::Output> {
        self.task.run(Collection::open_as(self.kind, self.path, metric, self.options)?, space)
    }
}

struct Creating<'a, T> {
    home: Home<'a>,
    spec: &'a Spec,
    cache: Cache,
    task: T,
}

impl<T: Task> Job for Creating<'_, T> {
    type Output = T::Output;

    fn run<O: Item + ?Sized>(self, space: Space, metric: AnyMetric<O>) -> Result<T::Output> {
        self.task.run(Collection::create(self.home, self.spec, metric, self.cache)?, space)
    }
}
