//! A file of the file system as storage.

use std::{
    fs::{File, TryLockError},
    io::{self, ErrorKind},
    path::PathBuf,
    process,
    sync::OnceLock,
};

use positioned_io::WriteAt;

use super::{
    interface::{Mode, Storage},
    system::{self, Identity},
};

/// A forked child shares its parent's open files, and their locks. So that it cannot harm the
/// parent, only the process that opened a file may change it or give up its lock.
#[derive(Debug)]
pub(super) struct OpenFile {
    file: File,
    /// A scratch file has none.
    path: Option<PathBuf>,
    opened_by: u32,
    identity: OnceLock<Identity>,
}

impl OpenFile {
    pub(super) fn new(file: File, path: Option<PathBuf>) -> Self {
        Self { file, path, opened_by: process::id(), identity: OnceLock::new() }
    }

    /// Whether the file at its path is this one.
    fn is_at_its_path(&self) -> io::Result<bool> {
        let Some(path) = &self.path else { return Ok(true) };
        let named = Identity::at(path)?;
        if self.identity.get().is_none() {
            let _ = self.identity.set(Identity::of(&self.file)?);
        }
        Ok(self.identity.get() == Some(&named))
    }

    fn own_file(&self) -> io::Result<&File> {
        if self.is_inherited() {
            return Err(io::Error::other("the file was opened by the parent process"));
        }
        Ok(&self.file)
    }
}

impl Drop for OpenFile {
    fn drop(&mut self) {
        // Closing alone would leave the lock with any child that has a copy of the descriptor.
        self.unlock();
    }
}

impl Storage for OpenFile {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        system::read_exact_at(&self.file, offset, buffer)
    }

    fn write_at(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.own_file()?;
        self.file.write_all_at(offset, bytes)
    }

    fn len(&self) -> io::Result<u64> {
        Ok(self.file.metadata()?.len())
    }

    fn set_len(&mut self, len: u64) -> io::Result<()> {
        self.own_file()?.set_len(len)
    }

    fn sync(&mut self) -> io::Result<()> {
        system::sync(self.own_file()?, File::sync_data)
    }

    fn has_its_name(&self) -> bool {
        // Where the system will not say, the name is taken to be unchanged.
        self.is_at_its_path().unwrap_or_else(|error| {
            !matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory)
        })
    }

    fn is_replaced(&self) -> bool {
        matches!(self.is_at_its_path(), Ok(false))
    }

    fn is_inherited(&self) -> bool {
        process::id() != self.opened_by
    }

    fn try_lock(&self, mode: Mode) -> io::Result<bool> {
        let locked = match mode {
            Mode::ReadWrite => self.own_file()?.try_lock(),
            Mode::ReadOnly => self.own_file()?.try_lock_shared(),
        };
        match locked {
            Ok(()) => Ok(true),
            Err(TryLockError::WouldBlock) => Ok(false),
            Err(TryLockError::Error(error)) => Err(error),
        }
    }

    fn unlock(&self) {
        let _ = self.own_file().and_then(File::unlock);
    }
}
