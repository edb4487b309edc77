//! The index file that a command works on.

use std::{path::PathBuf, time::Duration};

use anyhow::Result;
use clap::Args;
use pager::OpenOptions;

use crate::library::{
    collection::{self, Collection, Task},
    indexes::{Access, Cache},
    items::Item,
    spaces::Space,
};

#[derive(Args)]
pub(crate) struct IndexFile {
    /// The index file
    #[arg(value_name = "FILE")]
    pub(crate) path: PathBuf,

    #[command(flatten)]
    pub(crate) cache: Cache,

    /// How long to wait for the index if it is in use
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    pub(crate) wait: Option<Duration>,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse::<f64>().ok().filter(|&seconds| seconds >= 0.0);
    let seconds = seconds.ok_or("give a number of seconds, zero or more")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

/// A command on an existing index.
pub(crate) trait OnIndex {
    fn access(&self) -> Access;

    /// Whether it sees the commits that a writer makes meanwhile. Otherwise it sees only one.
    fn follows_commits(&self) -> bool {
        false
    }

    fn run<O: Item + ?Sized>(&self, collection: Collection<O>, space: Space) -> Result<()>;
}

struct Running<'a, C>(&'a C);

impl<C: OnIndex> Task for Running<'_, C> {
    type Output = ();

    fn run<O: Item + ?Sized>(self, collection: Collection<O>, space: Space) -> Result<()> {
        let pinned = if self.0.follows_commits() { None } else { collection.pinned()? };
        self.0.run(pinned.unwrap_or(collection), space)
    }
}

impl IndexFile {
    pub(crate) fn options(&self) -> OpenOptions {
        self.wait.into_iter().fold(self.cache.options(), OpenOptions::wait)
    }

    /// Opens the file as whatever it says it is, and runs the command on it.
    pub(crate) fn dispatch<C: OnIndex>(&self, command: &C) -> Result<()> {
        let options = command.access().restrict(self.options());
        collection::open(&self.path, options, Running(command))
    }
}
