//! A file that merely has the journal's name, and must not be taken for a stale journal and removed.

use std::io::{self, ErrorKind};

use metric_core::{Error, Result};

use super::{
    header,
    journal::{self, Journal},
    volume::{Part, Volume},
};

/// Fails if anything but a journal has the name of a new file's journal.
#[doc(hidden)]
pub fn require_journal_name(volume: &dyn Volume) -> Result<()> {
    refuse(volume, |start| !journal::MAGIC.starts_with(start))
}

/// Fails if another block file has it. Once a file exists no more can be asked, since a journal
/// that a power loss has torn may start with anything.
pub(super) fn spare_block_file(volume: &dyn Volume) -> Result<()> {
    refuse(volume, |start| start == header::MAGIC)
}

fn refuse(volume: &dyn Volume, is_stranger: impl Fn(&[u8]) -> bool) -> Result<()> {
    let start = Journal::find(volume)?.map(|found| found.start()).transpose()?;
    if !start.is_some_and(|start| is_stranger(&start)) {
        return Ok(());
    }
    Err(Error::io(
        format!("use {} as the index's journal", volume.path(Part::Journal).display()),
        io::Error::new(ErrorKind::AlreadyExists, "another file has that name; rename one of them"),
    ))
}
