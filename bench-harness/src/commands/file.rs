//! The index file that a command works on.

use std::path::PathBuf;

use anyhow::{Context, Result, anyhow};
use clap::Args;
use metric_core::Error;

use crate::{
    indexes::{self, Access, AnyIndex, Cache},
    items::{Item, Objects},
    spaces::{AnyMetric, Job, Space},
};

#[derive(Args)]
pub(super) struct IndexFile {
    /// The index file
    #[arg(value_name = "FILE")]
    pub(super) path: PathBuf,

    #[command(flatten)]
    pub(super) cache: Cache,
}

/// An index, with what its objects are.
pub(super) struct Opened<O: Item + ?Sized> {
    pub(super) index: AnyIndex<O>,
    pub(super) space: Space,
    pub(super) metric: AnyMetric<O>,
}

/// A command on an existing index.
pub(super) trait Task {
    const ACCESS: Access;

    fn run<O: Item + ?Sized>(&self, opened: Opened<O>) -> Result<()>;
}

struct Opening<'a, T> {
    file: &'a IndexFile,
    kind: &'a str,
    task: &'a T,
}

impl<T: Task> Job for Opening<'_, T> {
    type Output = ();

    fn run<O: Item + ?Sized>(self, space: Space, metric: AnyMetric<O>) -> Result<()> {
        let Self { file, kind, task } = self;
        let index = indexes::open(kind, &file.path, metric.clone(), T::ACCESS, file.cache);
        task.run(Opened { index: file.named(index)?, space, metric })
    }
}

impl IndexFile {
    /// Opens the file as whatever it says it is, and runs the task on it.
    pub(super) fn dispatch(&self, task: &impl Task) -> Result<()> {
        let found = self.named(pager::describe(&self.path))?;
        let space = Space::of_file(&found.metric, &found.metric_parameters, &found.object_type)
            .with_context(|| self.path.display().to_string())?;
        space.dispatch(Opening { file: self, kind: &found.index, task })
    }

    /// Adds the file's name to an error of the library's that lacks it.
    pub(super) fn named<T>(&self, result: Result<T, Error>) -> Result<T> {
        result.map_err(|error| {
            let name = self.path.display().to_string();
            match error {
                Error::Locked(_) | Error::AlreadyExists(_) => anyhow!("{error}"),
                Error::Io { ref action, .. } if action.ends_with(&name) => anyhow!("{error}"),
                _ => anyhow!("{name}: {error}"),
            }
        })
    }

    /// Adds up to `limit` objects and commits them, or adds none; gives their number.
    pub(super) fn load<O: Item + ?Sized>(
        &self,
        index: &mut AnyIndex<O>,
        objects: &mut Objects<O>,
        limit: usize,
    ) -> Result<u64> {
        let added = index.extend(&mut objects.by_ref().take(limit));
        if let Err(Error::DuplicateId(id)) = added {
            return Err(anyhow!("{}: id {id} is already in the index", objects.location(id)));
        }
        objects.finish()?;
        let added = self.named(added)?;
        self.named(index.commit())?;
        Ok(added)
    }
}
