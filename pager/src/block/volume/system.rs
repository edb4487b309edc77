//! Calls to the file system whose behavior differs from one system to the next.

use std::{
    fs::{File, Metadata},
    io::{self, ErrorKind},
    path::Path,
};

/// Makes the names in a directory durable, where that can be done.
///
/// It cannot on Windows, in a directory that the user may change but not list, or on a file system
/// that has no such call. Those are not errors, or no index could be kept there.
#[doc(hidden)]
pub fn sync_directory(directory: &Path) -> io::Result<()> {
    if !cfg!(unix) {
        return Ok(());
    }
    let directory = if directory.as_os_str().is_empty() { Path::new(".") } else { directory };
    unless_impossible(File::open(directory).and_then(|directory| sync(&directory, File::sync_all)))
}

/// Syncs a file by `full`, or by a plain `fsync` where the file system lacks that.
///
/// On macOS the standard library asks for `F_FULLFSYNC`, which an SMB share does not have. Any other
/// failure stands: a second sync could report success for pages that the first has dropped.
pub(super) fn sync(file: &File, full: impl FnOnce(&File) -> io::Result<()>) -> io::Result<()> {
    match full(file) {
        #[cfg(unix)]
        Err(error) if is_not_offered(&error) => {
            Ok(rustix::io::retry_on_intr(|| rustix::fs::fsync(file))?)
        }
        synced => synced,
    }
}

fn is_not_offered(error: &io::Error) -> bool {
    #[cfg(unix)]
    {
        use rustix::io::Errno;
        if Errno::from_io_error(error).is_some_and(|it| it == Errno::NOTSUP || it == Errno::NOTTY) {
            return true;
        }
    }
    matches!(error.kind(), ErrorKind::InvalidInput | ErrorKind::Unsupported)
}

fn unless_impossible(synced: io::Result<()>) -> io::Result<()> {
    match synced {
        Err(error) if is_not_offered(&error) || error.kind() == ErrorKind::PermissionDenied => {
            Ok(())
        }
        other => other,
    }
}

/// Gives `file` the owner, group and mode of `model`, as far as the system allows.
///
/// Only root can give a file away, and others can choose only among their own groups. If the group
/// cannot be kept, the file's own group gets no right that the model denies to everyone else.
#[doc(hidden)]
pub fn copy_access(model: &Metadata, file: &File) {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
        let group = Some(model.gid());
        let owned = fchown(file, Some(model.uid()), group).or_else(|_| fchown(file, None, group));
        let mut mode = model.mode() & 0o777;
        if owned.is_err() {
            mode &= 0o707 | ((mode & 0o007) << 3);
        }
        // Some file systems have no modes.
        let _ = file.set_permissions(PermissionsExt::from_mode(mode));
    }
    // Elsewhere a new file takes its rights from its folder.
    let _ = (model, file);
}

/// What tells a file from all others. A file that is open cannot pass it on to another.
#[cfg(unix)]
#[derive(Debug, PartialEq)]
pub(super) struct Identity {
    device: u64,
    inode: u64,
}

#[cfg(unix)]
impl Identity {
    pub(super) fn of(file: &File) -> io::Result<Self> {
        file.metadata().map(Self::from_metadata)
    }

    pub(super) fn at(path: &Path) -> io::Result<Self> {
        path.metadata().map(Self::from_metadata)
    }

    fn from_metadata(metadata: Metadata) -> Self {
        use std::os::unix::fs::MetadataExt;
        Self { device: metadata.dev(), inode: metadata.ino() }
    }
}

#[cfg(not(unix))]
#[derive(Debug, PartialEq)]
pub(super) struct Identity(same_file::Handle);

#[cfg(not(unix))]
impl Identity {
    pub(super) fn of(file: &File) -> io::Result<Self> {
        same_file::Handle::from_file(file.try_clone()?).map(Self)
    }

    pub(super) fn at(path: &Path) -> io::Result<Self> {
        same_file::Handle::from_path(path).map(Self)
    }
}

#[cfg(not(windows))]
pub(super) fn read_exact_at(file: &File, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
    positioned_io::ReadAt::read_exact_at(file, offset, buffer)
}

/// On Windows, `ReadAt for File` goes to great lengths to keep the file's cursor in place. Nothing
/// here uses the cursor, so the plain call that moves it will do.
#[cfg(windows)]
pub(super) fn read_exact_at(file: &File, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
    struct MovingCursor<'a>(&'a File);

    impl positioned_io::ReadAt for MovingCursor<'_> {
        fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
            std::os::windows::fs::FileExt::seek_read(self.0, buffer, offset)
        }
    }

    positioned_io::ReadAt::read_exact_at(&MovingCursor(file), offset, buffer)
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn a_sync_that_is_not_offered_falls_back_and_one_that_fails_does_not() -> io::Result<()> {
        let failing = |code| move |_: &File| Err(io::Error::from_raw_os_error(code));
        let file = tempfile::tempfile()?;
        // EINVAL, ENOTTY and ENOTSUP.
        assert!([22, 25, 95].into_iter().all(|code| sync(&file, failing(code)).is_ok()));
        // EIO and ENOSPC.
        assert!([5, 28].into_iter().all(|code| sync(&file, failing(code)).is_err()));
        // The plain sync is really made, and `/proc` answers it with EINVAL.
        let refusal = sync(&File::open("/proc")?, failing(95)).err();
        assert_eq!(refusal.and_then(|error| error.raw_os_error()), Some(22));
        Ok(())
    }

    #[test]
    fn a_directory_sync_may_be_impossible_but_may_not_fail() {
        let answer = |code| unless_impossible(Err(io::Error::from_raw_os_error(code)));
        // EACCES, EINVAL, ENOSYS and EOPNOTSUPP.
        assert!([13, 22, 38, 95].into_iter().all(|code| answer(code).is_ok()));
        // ENOENT, EIO and ENOSPC.
        assert!([2, 5, 28].into_iter().all(|code| answer(code).is_err()));
    }
}
