//! `journal` and `backup`: the commands for an index that others are using.
//!
//! They work on pages and need no metric, so they also serve an index under a program's own.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use metric_core::{Error, Journal};
use pager::block::{FileVolume, Limits, Mode, Pager, Tally};

use super::file::IndexFile;
use crate::{
    command::{
        console::{self, Progress},
        output,
    },
    library::errors,
};

/// Opens the pages of an index. A reader sees one commit until it is dropped.
fn open_pages(file: &IndexFile, mode: Mode) -> Result<Pager, Error> {
    // This refuses a file of pages that is no index.
    pager::describe_with(&file.path, file.options())?;
    let limits = Limits { wait: file.wait, ..Limits::default() };
    Pager::open_with(Box::new(FileVolume::new(&file.path)), mode, 0, limits)
}

const JOURNAL_EXAMPLES: &str = "\
Prints the mode. Under `rollback` an index has many readers or one writer. Under `wal` it has one
writer beside any number of readers.

Examples:
  metric-index journal hashes.index
  metric-index journal hashes.index wal --wait 10";

#[derive(Args)]
#[command(after_help = JOURNAL_EXAMPLES)]
pub(crate) struct JournalMode {
    #[command(flatten)]
    file: IndexFile,

    /// The mode to change to, which is kept in the file
    #[arg(value_name = "wal|rollback")]
    mode: Option<Journal>,
}

impl JournalMode {
    pub(crate) fn run(&self) -> Result<()> {
        let journal = self.apply().map_err(|error| errors::in_file(error, &self.file.path))?;
        output::print(format!("{journal}\n"))
    }

    fn apply(&self) -> Result<Journal, Error> {
        let Some(journal) = self.mode else {
            return Ok(open_pages(&self.file, Mode::ReadOnly)?.journal());
        };
        open_pages(&self.file, Mode::ReadWrite)?.set_journal(journal, &Tally::default())?;
        Ok(journal)
    }
}

#[derive(Args)]
#[command(after_help = "Example:\n  metric-index backup hashes.index monday.index --wait 60")]
pub(crate) struct Backup {
    #[command(flatten)]
    file: IndexFile,

    /// The new file, which must not exist
    copy: PathBuf,
}

impl Backup {
    pub(crate) fn run(&self) -> Result<()> {
        let progress = Progress::new("copying");
        let name = self.copy.display();
        let pages = open_pages(&self.file, Mode::ReadOnly);
        let copied = pages.and_then(|pages| pages.backup(&self.copy, &Tally::default()));
        copied.map_err(|error| match error {
            Error::AlreadyExists(ref path) if *path == self.copy => errors::reword(
                error,
                format!("{name} already exists, and a backup replaces no file"),
            ),
            _ => errors::in_file(error, &self.file.path),
        })?;
        drop(progress);
        console::say(&format!("copied {} to {name}", self.file.path.display()));
        Ok(())
    }
}
