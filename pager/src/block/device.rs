//! An open file whose errors name it.

use std::io::{self, ErrorKind};

use metric_core::{Error, Result};

use super::volume::{Mode, Part, Storage, Volume};

/// Adjacent pages and journal records are gathered into writes of about this many bytes.
pub(super) const BATCH_BYTES: usize = 256 << 10;

pub(super) struct Device {
    storage: Box<dyn Storage>,
    name: String,
}

impl Device {
    pub(super) fn create(volume: &dyn Volume, part: Part) -> Result<Self> {
        Ok(Self { storage: volume.create(part)?, name: volume.path(part).display().to_string() })
    }

    pub(super) fn open(volume: &dyn Volume, part: Part, mode: Mode) -> Result<Self> {
        let storage = volume.open(part, mode)?;
        Ok(Self { storage, name: volume.path(part).display().to_string() })
    }

    pub(super) fn scratch(volume: &dyn Volume) -> Result<Self> {
        let name = format!("the scratch file of {}", volume.path(Part::Main).display());
        Ok(Self { storage: volume.scratch()?, name })
    }

    pub(super) fn read(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        self.storage.read_at(offset, buffer).map_err(|error| match error.kind() {
            ErrorKind::UnexpectedEof => Error::damaged(format!("{} is cut short", self.name)),
            _ => self.failure("read", error),
        })
    }

    pub(super) fn write(&mut self, offset: u64, bytes: &[u8]) -> Result<()> {
        self.storage.write_at(offset, bytes).map_err(|error| self.failure("write", error))
    }

    pub(super) fn len(&self) -> Result<u64> {
        self.storage.len().map_err(|error| self.failure("measure", error))
    }

    pub(super) fn set_len(&mut self, len: u64) -> Result<()> {
        self.storage.set_len(len).map_err(|error| self.failure("resize", error))
    }

    pub(super) fn sync(&mut self) -> Result<()> {
        self.storage.sync().map_err(|error| self.failure("sync", error))
    }

    fn failure(&self, verb: &str, error: io::Error) -> Error {
        Error::io(format!("{verb} {}", self.name), error)
    }
}
