//! An open file whose errors name it.

use std::{
    io::{self, ErrorKind},
    sync::atomic::{AtomicBool, Ordering},
};

use metric_core::{Error, Result, ensure_sound};

use super::volume::{Mode, Part, Storage, Volume};

/// Adjacent pages and journal records are gathered into writes of about this many bytes.
pub(super) const BATCH_BYTES: usize = 256 << 10;

pub(super) struct Device {
    storage: Box<dyn Storage>,
    name: String,
    is_locked: AtomicBool,
}

impl Device {
    fn new(storage: Box<dyn Storage>, volume: &dyn Volume, part: Part, is_locked: bool) -> Self {
        let name = volume.path(part).display().to_string();
        Self { storage, name, is_locked: is_locked.into() }
    }

    pub(super) fn create(volume: &dyn Volume, part: Part) -> Result<Self> {
        Ok(Self::new(volume.create(part)?, volume, part, part == Part::Main))
    }

    pub(super) fn open(volume: &dyn Volume, part: Part, mode: Mode) -> Result<Self> {
        Ok(Self::new(volume.open(part, mode)?, volume, part, part == Part::Main))
    }

    /// Opens the main file without a lock.
    pub(super) fn open_unlocked(volume: &dyn Volume, mode: Mode) -> Result<Self> {
        Ok(Self::new(volume.open_unlocked(mode)?, volume, Part::Main, false))
    }

    /// Opens a side file, if there is one.
    pub(super) fn find(volume: &dyn Volume, part: Part, mode: Mode) -> Result<Option<Self>> {
        match Self::open(volume, part, mode) {
            Err(Error::Io { cause, .. })
                if matches!(cause.kind(), ErrorKind::NotFound | ErrorKind::InvalidFilename) =>
            {
                Ok(None)
            }
            found => found.map(Some),
        }
    }

    pub(super) fn scratch(volume: &dyn Volume) -> Result<Self> {
        let name = format!("the scratch file of {}", volume.path(Part::Main).display());
        Ok(Self { storage: volume.scratch()?, name, is_locked: false.into() })
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn read(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        ensure_sound!(self.try_read(offset, buffer)?, "{} is cut short", self.name);
        Ok(())
    }

    /// Reads, or returns false if the file ends first.
    pub(super) fn try_read(&self, offset: u64, buffer: &mut [u8]) -> Result<bool> {
        match self.storage.read_at(offset, buffer) {
            Ok(()) => Ok(true),
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => Ok(false),
            Err(error) => Err(self.failure("read", error)),
        }
    }

    /// The first `len` bytes, or all of a shorter file.
    pub(super) fn start(&self, len: usize) -> Result<Vec<u8>> {
        let mut start = vec![0; self.len()?.min(len as u64) as usize];
        self.read(0, &mut start).map(|()| start)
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

    /// Locks a file that this handle has not locked, or returns false if another is in the way.
    pub(super) fn try_lock(&self, mode: Mode) -> Result<bool> {
        let locked = self.storage.try_lock(mode).map_err(|error| self.failure("lock", error))?;
        self.is_locked.store(locked, Ordering::Relaxed);
        Ok(locked)
    }

    pub(super) fn unlock(&self) {
        if self.is_locked.swap(false, Ordering::Relaxed) {
            self.storage.unlock();
        }
    }

    /// Whether this handle holds a lock on the file.
    pub(super) fn is_locked(&self) -> bool {
        self.is_locked.load(Ordering::Relaxed)
    }

    pub(super) fn is_inherited(&self) -> bool {
        self.storage.is_inherited()
    }

    pub(super) fn has_its_name(&self) -> bool {
        self.storage.has_its_name()
    }

    /// Whether this process opened the file, and the file still has its name.
    pub(super) fn is_own(&self) -> bool {
        !self.is_inherited() && self.has_its_name()
    }

    /// Fails with the cause unless the file [is this handle's own](Self::is_own).
    pub(super) fn require_own(&self) -> Result<()> {
        self.refuse_inherited()?;
        self.require_its_name()
    }

    pub(super) fn require_its_name(&self) -> Result<()> {
        if self.has_its_name() {
            return Ok(());
        }
        let cause = "it was moved, replaced or deleted while it was open; open the index again";
        Err(self.failure("go on using", io::Error::other(cause)))
    }

    pub(super) fn refuse_replaced(&self) -> Result<()> {
        if !self.storage.is_replaced() {
            return Ok(());
        }
        let cause = "it was replaced by another file while it was open; open the index again";
        Err(self.failure("go on reading", io::Error::other(cause)))
    }

    pub(super) fn refuse_inherited(&self) -> Result<()> {
        if !self.is_inherited() {
            return Ok(());
        }
        let cause = "this handle belongs to the parent process; open the index again after a fork";
        Err(self.failure("use", io::Error::other(cause)))
    }

    /// Removes the file, unless its name has passed to another or it is the parent process's.
    pub(super) fn remove_if_own(&self, volume: &dyn Volume, part: Part) -> Result<()> {
        if self.is_own() { volume.remove(part) } else { Ok(()) }
    }

    fn failure(&self, verb: &str, error: io::Error) -> Error {
        Error::io(format!("{verb} {}", self.name), error)
    }
}

/// Gathers writes, and makes one call for each run of adjacent ones.
pub(super) struct Batch<'a> {
    device: &'a mut Device,
    start: u64,
    bytes: Vec<u8>,
}

impl<'a> Batch<'a> {
    pub(super) fn new(device: &'a mut Device) -> Self {
        Self { device, start: 0, bytes: Vec::new() }
    }

    /// The buffer to which to append the bytes that belong at `offset`.
    pub(super) fn at(&mut self, offset: u64) -> Result<&mut Vec<u8>> {
        if offset != self.start + self.bytes.len() as u64 || self.bytes.len() >= BATCH_BYTES {
            self.finish()?;
            self.start = offset;
        }
        Ok(&mut self.bytes)
    }

    /// Writes what has been gathered.
    pub(super) fn finish(&mut self) -> Result<()> {
        if !self.bytes.is_empty() {
            self.device.write(self.start, &self.bytes)?;
            self.bytes.clear();
        }
        Ok(())
    }
}
