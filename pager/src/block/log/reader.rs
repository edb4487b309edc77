//! A reader of a file that uses the log: it sees one commit, and can move on to the latest.

use metric_core::Result;

use super::{
    chain::Chain,
    file::StatusBytes,
    last_commit::{LastCommit, uses_log},
};
use crate::block::{
    device::Device,
    header::{self, Header, HeaderStart, Stamp},
    main_file::MainFile,
    page::{field, is_sealed},
    recovery::{Overlay, read_first_page, recover},
    volume::{Mode, Volume},
};

/// How a reader's commit compares with the file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::block) enum Staleness {
    Current,
    Behind,
    /// The writer asks readers to wait until it has begun a checkpoint.
    GateClosed {
        behind: bool,
    },
}

/// The pages that differ between a reader's last commit and its new one.
pub(in crate::block) enum Changes {
    Pages(Vec<u32>),
    /// A checkpoint took commits that the reader had not seen.
    Unknown,
}

/// What is laid over the main file.
enum Source {
    Nothing,
    Log {
        chain: Chain,
        status: StatusBytes,
    },
    /// The file went back to the rollback journal after this reader opened it, and then crashed.
    Journal(Overlay),
}

pub(in crate::block) struct LogReader {
    /// As it was stored when `source` was found.
    start: HeaderStart,
    source: Source,
}

impl LogReader {
    /// Finds the last commit, given the first page. The main file must be locked.
    pub(in crate::block) fn open(
        volume: &dyn Volume,
        main: &mut Device,
        page: Vec<u8>,
    ) -> Result<(Self, Header)> {
        Self::from_page(volume, main, page.clone()).or_else(|error| {
            // A new writer may have mended a torn header, and replaced its copy, just now.
            let again = read_first_page(main)?;
            if again == page { Err(error) } else { Self::from_page(volume, main, again) }
        })
    }

    fn from_page(volume: &dyn Volume, main: &mut Device, page: Vec<u8>) -> Result<(Self, Header)> {
        let start = field(&page, 0);
        if !uses_log(volume, &page)? {
            let (header, overlay) = recover(volume, main, page, Mode::ReadOnly)?;
            let source = overlay.map_or(Source::Nothing, Source::Journal);
            return Ok((Self { start, source }, header));
        }
        let LastCommit { header, log, .. } = LastCommit::find(volume, main, &page, Mode::ReadOnly)?;
        let source =
            log.map_or(Source::Nothing, |log| Source::Log { chain: log.chain, status: log.status });
        Ok((Self { start, source }, header))
    }

    /// Reads the page if a side file has it, and tells whether it did.
    pub(in crate::block) fn read(&self, position: u32, page: &mut [u8]) -> Result<bool> {
        match &self.source {
            Source::Nothing => Ok(false),
            Source::Log { chain, .. } => chain.read(position, page),
            Source::Journal(overlay) => overlay.read(position, page),
        }
    }

    pub(in crate::block) fn has_side_file(&self) -> bool {
        !matches!(self.source, Source::Nothing)
    }

    fn has_same_header(&self, main: &MainFile) -> Result<bool> {
        let mut start = [0; size_of::<HeaderStart>()];
        main.device.read(0, &mut start)?;
        Ok(start == self.start)
    }

    /// Compares the header and the status with those that were last seen (rule 6). The answer
    /// counts only under the shared lock. It fails if the file has been replaced, since all later
    /// commits then go to the other one.
    pub(in crate::block) fn staleness(&self, main: &MainFile) -> Result<Staleness> {
        main.device.refuse_replaced()?;
        if !self.has_same_header(main)? {
            return Ok(Staleness::Behind);
        }
        let Source::Log { chain, status } = &self.source else { return Ok(Staleness::Current) };
        let (now, gate) = chain.file.status_and_gate()?;
        Ok(match (gate.is_closed(), now != *status) {
            (true, behind) => Staleness::GateClosed { behind },
            (false, true) => Staleness::Behind,
            (false, false) => Staleness::Current,
        })
    }

    /// This needs no lock.
    pub(in crate::block) fn is_gate_closed(&self) -> bool {
        let Source::Log { chain, .. } = &self.source else { return false };
        chain.file.status_and_gate().is_ok_and(|(_, gate)| gate.is_closed())
    }

    /// Moves on to the latest commit, under the shared lock. After an error nothing has changed.
    pub(in crate::block) fn refresh(&mut self, main: &mut MainFile) -> Result<Changes> {
        if self.has_same_header(main)?
            && let Some(pages) = self.follow_status(&mut main.header)?
        {
            return Ok(Changes::Pages(pages));
        }
        let page = read_first_page(&main.device)?;
        let stored_stamp: Stamp = field(&page, header::STAMP);
        let is_whole = is_sealed(0, &page);
        // The log of a moved index is not where it is looked for, and that is no damage.
        let (reader, header) = Self::open(&*main.volume, &mut main.device, page)
            .or_else(|error| main.device.require_its_name().and(Err(error)))?;
        main.require_same_file(&header)?;
        // If the main file is now what this reader saw, only the log's pages can differ.
        let changes = match &reader.source {
            _ if header.stamp == main.header.stamp => Changes::Pages(Vec::new()),
            Source::Log { chain, .. } if is_whole && stored_stamp == main.header.stamp => {
                Changes::Pages(chain.pages.keys().copied().collect())
            }
            _ => Changes::Unknown,
        };
        main.len = header.file_len();
        main.header = header;
        *self = reader;
        Ok(changes)
    }

    /// Reads only what the log has gained. Where that does not lead to the status, the caller reads
    /// the log from its start, which also tells damage from a status that was caught half written.
    fn follow_status(&mut self, header: &mut Header) -> Result<Option<Vec<u32>>> {
        let Source::Log { chain, status: seen } = &mut self.source else { return Ok(None) };
        let (now, _) = chain.file.status_and_gate()?;
        let Some(Ok(pages)) = now.decode().map(|status| chain.advance_to(status, header)) else {
            return Ok(None);
        };
        *seen = now;
        Ok(Some(pages))
    }
}
