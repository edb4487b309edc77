//! An open index, with its metric and its name.

use std::{
    fmt,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};
use metric_core::Error;
use pager::OpenOptions;

use crate::library::{
    encoded::AnyMetric,
    errors,
    indexes::{self, AnyIndex, Cache, Home, Spec},
    spaces::Space,
};

/// The property that holds how the data was read when the index was built.
pub const READING: &str = "metric-index.reading";

/// An open index of any kind.
pub struct Collection {
    /// The index itself.
    pub index: AnyIndex,
    /// Its metric.
    pub metric: AnyMetric,
    /// The file that errors name. An index in memory has none.
    pub(super) path: Option<PathBuf>,
}

impl Collection {
    /// Creates an empty index.
    pub fn create(home: Home, spec: &Spec, metric: AnyMetric, cache: Cache) -> Result<Self> {
        let path = match home {
            Home::File(path) | Home::Draft(path) => Some(path.to_owned()),
            Home::Memory => None,
        };
        let index = named(spec.create(home, metric.clone(), cache), path.as_deref())?;
        Ok(Self { index, metric, path })
    }

    /// Opens a file as whatever it says it is.
    pub fn open_named(path: &Path, options: OpenOptions) -> Result<(Self, Space)> {
        let found = named(pager::describe_with(path, options), Some(path))?;
        let space = Space::of_file(&found.metric, &found.metric_parameters, &found.object_type)
            .with_context(|| path.display().to_string())?;
        Ok((Self::open_as(&found.index, path, space.measure()?, options)?, space))
    }

    /// Opens a file of any kind of index under a metric of the caller's.
    pub fn open(path: &Path, metric: AnyMetric, options: OpenOptions) -> Result<Self> {
        let manifest = named(pager::describe_with(path, options), Some(path))?;
        Self::open_as(&manifest.index, path, metric, options)
    }

    fn open_as(kind: &str, path: &Path, metric: AnyMetric, options: OpenOptions) -> Result<Self> {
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
        change: impl FnOnce(&mut AnyIndex) -> Result<T, Error>,
    ) -> Result<T> {
        let result = change(&mut self.index);
        self.named(result)
    }

    /// Makes the changes durable.
    pub fn commit(&mut self) -> Result<()> {
        self.change(|index| index.commit())
    }
}

impl fmt::Debug for Collection {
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
