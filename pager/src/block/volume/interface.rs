//! What the block file needs of a file system.

use std::{fmt::Debug, io, path::PathBuf};

use metric_core::{Error, Result};

/// What a handle may do. A file has many readers or one writer, or under `journal=wal` both.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// Read and change. As a lock, it is exclusive.
    ReadWrite,
    /// Read, and write nothing even to recover from a crash. As a lock, it is shared.
    ReadOnly,
}

/// One of the named files of a [`Volume`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part {
    /// The pages.
    Main,
    /// The earlier contents of the pages that an unfinished transaction has overwritten.
    Journal,
    /// Under `journal=wal`, the commits that the main file does not have yet.
    Log,
    /// Under `journal=wal`, an empty file that the writer keeps locked.
    Lock,
}

impl Part {
    /// How many there are.
    pub(in crate::block) const COUNT: usize = 4;

    /// What the part's name adds to that of the main file.
    pub(super) fn suffix(self) -> &'static str {
        match self {
            Self::Main => "",
            Self::Journal => "-journal",
            Self::Log => "-wal",
            Self::Lock => "-lock",
        }
    }
}

/// A file that is read and written by position.
pub trait Storage: Debug + Send + Sync {
    /// Fills all of `buffer`, or fails with [`io::ErrorKind::UnexpectedEof`] if the file ends first.
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()>;

    /// Writes all of `bytes`, growing the file if need be.
    fn write_at(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()>;

    /// The length in bytes.
    fn len(&self) -> io::Result<u64>;

    /// Whether the length is zero.
    fn is_empty(&self) -> io::Result<bool> {
        Ok(self.len()? == 0)
    }

    /// Cuts the file, or pads it with zeros.
    fn set_len(&mut self, len: u64) -> io::Result<()>;

    /// Returns once the contents and the length would survive a power loss.
    fn sync(&mut self) -> io::Result<()>;

    /// Whether the name under which this was opened still leads to it. It does not once the file
    /// has been moved, replaced or removed.
    fn has_its_name(&self) -> bool {
        true
    }

    /// Whether the name under which this was opened now leads to another file.
    fn is_replaced(&self) -> bool {
        false
    }

    /// Whether this process got the file and its lock from its parent, through `fork`.
    fn is_inherited(&self) -> bool {
        false
    }

    /// Locks a file that this handle has not locked, or returns false at once if another handle's
    /// lock is in the way. Only a volume that [supports the log](Volume::supports_log) needs this.
    fn try_lock(&self, _mode: Mode) -> io::Result<bool> {
        Err(io::ErrorKind::Unsupported.into())
    }

    /// Gives up this handle's lock, whether it came from `try_lock` or from the opening.
    fn unlock(&self) {}
}

/// The place of one block file and its side files.
///
/// A [`Storage`] for [`Part::Main`] holds a lock until it is dropped. Where that lock cannot be had
/// at once, `create` and `open` fail with [`Error::Locked`].
pub trait Volume: Debug + Send + Sync {
    /// What to call the part in messages.
    fn path(&self, part: Part) -> PathBuf;

    /// Makes an empty part for writing, or fails with
    /// [`Error::AlreadyExists`].
    fn create(&self, part: Part) -> Result<Box<dyn Storage>>;

    /// Opens a part. If there is none, the error's cause is of the kind [`io::ErrorKind::NotFound`].
    fn open(&self, part: Part, mode: Mode) -> Result<Box<dyn Storage>>;

    /// Removes a part, if it is there.
    fn remove(&self, part: Part) -> Result<()>;

    /// Returns once every earlier `create` and `remove` would survive a power loss.
    fn sync_directory(&self) -> Result<()>;

    /// Makes an empty file without a name, which vanishes when it is dropped.
    fn scratch(&self) -> Result<Box<dyn Storage>>;

    /// Whether `journal=wal` works here. Such a volume implements `open_unlocked`, and its files
    /// `try_lock` and `unlock`. No other volume is ever asked for [`Part::Log`] or [`Part::Lock`].
    fn supports_log(&self) -> bool {
        false
    }

    /// Opens the main file without locking it.
    fn open_unlocked(&self, _mode: Mode) -> Result<Box<dyn Storage>> {
        let action = format!("open {} without a lock", self.path(Part::Main).display());
        Err(Error::io(action, io::ErrorKind::Unsupported.into()))
    }
}
