//! The index file that a command works on.

use std::{path::PathBuf, time::Duration};

use anyhow::Result;
use clap::Args;
use pager::OpenOptions;

use crate::library::{
    collection::Collection,
    indexes::{Access, Cache},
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

    fn run(&self, collection: Collection, space: Space) -> Result<()>;
}

impl IndexFile {
    pub(crate) fn options(&self) -> OpenOptions {
        self.wait.into_iter().fold(self.cache.options(), OpenOptions::wait)
    }

    /// Opens the file as whatever it says it is, and runs the command on it.
    pub(crate) fn run(&self, command: &dyn OnIndex) -> Result<()> {
        let options = command.access().restrict(self.options());
        let (collection, space) = Collection::open_named(&self.path, options)?;
        let pinned = if command.follows_commits() { None } else { collection.pinned()? };
        command.run(pinned.unwrap_or(collection), space)
    }
}
