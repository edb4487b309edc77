//! An open index, with its metric and its name.

use std::{
    fmt,
    path::{Path, PathBuf},
};

use anyhow::Result;
use metric_core::{Error, Object};
use pager::OpenOptions;

use crate::library::{
    errors,
    indexes::{self, AnyIndex, Cache, Home, Spec},
    spaces::AnyMetric,
};

/// The property that holds how the data was read when the index was built.
pub(super) const READING: &str = "metric-index.reading";

/// An open index of any kind.
pub struct Collection<O: Object + ?Sized> {
    /// The index itself.
    pub index: AnyIndex<O>,
    /// Its metric.
    pub metric: AnyMetric<O>,
    /// The file that errors name. An index in memory has none.
    pub(super) path: Option<PathBuf>,
}

impl<O: Object + ?Sized> Collection<O> {
    /// Creates an empty index under a metric of the caller's.
    pub fn create(home: Home, spec: &Spec, metric: AnyMetric<O>, cache: Cache) -> Result<Self> {
        let path = match home {
            Home::File(path) => Some(path.to_owned()),
            Home::Memory => None,
        };
        let index = named(spec.create(home, metric.clone(), cache), path.as_deref())?;
        Ok(Self { index, metric, path })
    }

    /// Opens a file of any kind of index under a metric of the caller's.
    pub fn open(path: &Path, metric: AnyMetric<O>, options: OpenOptions) -> Result<Self> {
        let manifest = named(pager::describe_with(path, options), Some(path))?;
        Self::open_as(&manifest.index, path, metric, options)
    }

    pub(super) fn open_as(
        kind: &str,
        path: &Path,
        metric: AnyMetric<O>,
        options: OpenOptions,
    ) -> Result<Self> {
        let index = named(indexes::open_with(kind, path, metric.clone(), options), Some(path))?;
        Ok(Self { index, metric, path: Some(path.to_owned()) })
    }

    /// A handle that stays at the latest commit, or `None` where nobody else can change this one.
    pub fn pinned(&self) -> Result<Option<Self>> {
        let index = self.named(self.index.pinned())?;
        Ok(index.map(|index| Self { index, metric: self.metric.clone(), path: self.path.clone() }))
    }

    /// Adds the file's name to an error of the index's.
    pub fn named<T>(&self, result: Result<T, Error>) -> Result<T> {
        named(result, self.path.as_deref())
    }

    pub(super) fn name(&self, error: Error) -> anyhow::Error {
        name(error, self.path.as_deref())
    }

    /// How the data was read when the index was built, for `InputOptions::remembered`.
    pub fn remembered_reading(&self) -> Result<Option<String>> {
        self.named(self.index.property(READING))
    }

    /// Changes the index, and adds the file's name to an error.
    pub fn change<T>(
        &mut self,
        change: impl FnOnce(&mut AnyIndex<O>) -> Result<T, Error>,
    ) -> Result<T> {
        let result = change(&mut self.index);
        self.named(result)
    }

    /// Makes the changes durable.
    pub fn commit(&mut self) -> Result<()> {
        self.change(|index| index.commit())
    }
}

impl<O: Object + ?Sized> fmt::Debug for Collection<O> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Collection").field("path", &self.path).finish_non_exhaustive()
    }
}

pub(super) fn named<T>(result: Result<T, Error>, path: Option<&Path>) -> Result<T> {
    result.map_err(|error| name(error, path))
}

fn name(error: Error, path: Option<&Path>) -> anyhow::Error {
    match path {
        Some(path) => errors::in_file(error, path),
        None => error.into(),
    }
}
