//! Where a table comes from: a file in any format, a data frame, or an index.

use std::{
    io,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};
use metric_core::Error;
use tempfile::{NamedTempFile, TempPath};

use super::{measure::OfIndex, tape::failure, workspace::Workspace};
use crate::{
    input::{Data, Frame},
    library::{collection::Collection, indexes::Cache, spaces::Space},
};

/// Which of the two tables. The one table of `dedup` counts as the right.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Side {
    Left,
    Right,
}

/// A table as the caller has it.
#[derive(Debug)]
pub enum Origin<'a> {
    /// A file of data or an index, or `-` for standard input.
    File(&'a Path),
    /// With what messages call it.
    Frame(&'a str, Frame),
}

/// A table that can be read more than once.
#[derive(Debug)]
pub(super) struct Source {
    pub(super) name: String,
    kind: Kind,
}

#[derive(Debug)]
enum Kind {
    File(PathBuf),
    /// What came through a pipe.
    Saved(TempPath),
    Frame(Frame),
    Index(Box<Collection>, Space),
}

impl Source {
    pub(super) fn new(origin: Origin, workspace: &Workspace) -> Result<Self> {
        let path = match origin {
            Origin::File(path) => path,
            Origin::Frame(name, frame) => {
                return Ok(Self { name: name.into(), kind: Kind::Frame(frame) });
            }
        };
        let mut data = Data::open(path)?;
        let name = data.name;
        let kind = if path.is_dir() {
            Kind::File(path.to_owned())
        } else if data.length.is_none() {
            let mut saved = NamedTempFile::new().map_err(|cause| failure("create", cause))?;
            let folder = std::env::temp_dir();
            io::copy(&mut data.stream, &mut saved)
                .with_context(|| format!("cannot copy {name} to {}", folder.display()))?;
            Kind::Saved(saved.into_temp_path())
        } else {
            let options = Cache { bytes: Some(workspace.index_bytes) }.options().read_only();
            match Collection::open_named(path, options) {
                Ok((index, space)) => {
                    Kind::Index(Box::new(index.pinned()?.unwrap_or(index)), space)
                }
                Err(error) if matches!(error.downcast_ref(), Some(Error::NotAnIndex)) => {
                    Kind::File(path.to_owned())
                }
                Err(error) => return Err(error),
            }
        };
        Ok(Self { name, kind })
    }

    pub(super) fn collection(&self) -> Option<(&Collection, Space)> {
        match &self.kind {
            Kind::Index(index, space) => Some((index, *space)),
            _ => None,
        }
    }

    pub(super) fn index(&self) -> OfIndex<'_> {
        self.collection().map(|(index, space)| (space, &index.metric))
    }

    /// The data from its start.
    pub(super) fn data(&self) -> Result<Data> {
        let mut data = match &self.kind {
            Kind::File(path) => Data::open(path)?,
            Kind::Saved(path) => Data::open(path)?,
            Kind::Frame(frame) => Data::of_frame(frame.clone()),
            Kind::Index(..) => anyhow::bail!("{} is an index", self.name),
        };
        data.name.clone_from(&self.name);
        Ok(data)
    }
}
