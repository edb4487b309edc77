//! The file system as a volume.

use std::{
    fs::{self, File, OpenOptions, TryLockError},
    io::{self, ErrorKind},
    path::{Path, PathBuf},
    sync::OnceLock,
};

use metric_core::{Error, Result};
use positioned_io::{ReadAt, WriteAt};

use super::{Mode, Part, Storage, Volume};

/// A file, whose journal lies beside it under the same name plus `-journal`.
#[derive(Debug)]
pub struct FileVolume {
    given: PathBuf,
    /// Fixed on opening, so that no symbolic link or change of directory leads to another journal.
    resolved: OnceLock<PathBuf>,
}

impl FileVolume {
    /// The volume whose main file is at `path`. Nothing is touched yet.
    pub fn new(path: impl AsRef<Path>) -> Self {
        Self { given: path.as_ref().to_owned(), resolved: OnceLock::new() }
    }

    fn main(&self) -> &Path {
        self.resolved.get().unwrap_or(&self.given)
    }

    fn directory(&self) -> &Path {
        self.main().parent().filter(|path| !path.as_os_str().is_empty()).unwrap_or(Path::new("."))
    }

    fn hold(&self, file: File, part: Part, mode: Mode) -> Result<Box<dyn Storage>> {
        let held = Held(file);
        if part == Part::Main {
            let lock = match mode {
                Mode::ReadWrite => held.0.try_lock(),
                Mode::ReadOnly => held.0.try_lock_shared(),
            };
            lock.map_err(|error| match error {
                TryLockError::WouldBlock => Error::Locked(self.given.clone()),
                TryLockError::Error(error) => failure("lock", &self.given, error),
            })?;
            if was_replaced(&held.0, self.main()) {
                return Err(Error::Locked(self.given.clone()));
            }
            let path = fs::canonicalize(self.main());
            let path = path.map_err(|error| failure("resolve", &self.given, error))?;
            self.resolved.get_or_init(|| path);
        }
        Ok(Box::new(held))
    }
}

/// Whether another file took the name between the opening and the locking of this one. Commits to
/// this one would then be lost.
fn was_replaced(file: &File, path: &Path) -> bool {
    #[cfg(unix)]
    if let (Ok(opened), Ok(named)) = (file.metadata(), fs::metadata(path)) {
        use std::os::unix::fs::MetadataExt;
        return (opened.dev(), opened.ino()) != (named.dev(), named.ino());
    }
    let _ = (file, path);
    false
}

fn failure(verb: &str, path: &Path, error: io::Error) -> Error {
    Error::io(format!("{verb} {}", path.display()), error)
}

impl Volume for FileVolume {
    fn path(&self, part: Part) -> PathBuf {
        let mut path = self.main().as_os_str().to_owned();
        if part == Part::Journal {
            path.push("-journal");
        }
        path.into()
    }

    fn create(&self, part: Part) -> Result<Box<dyn Storage>> {
        let path = self.path(part);
        let mut options = OpenOptions::new();
        options.read(true).write(true).create_new(true);
        // The journal holds copies of pages, so it must be as private as they are.
        #[cfg(unix)]
        if let (Part::Journal, Ok(main)) = (part, fs::metadata(self.main())) {
            use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
            options.mode(main.mode() & 0o666);
        }
        let file = options.open(&path).map_err(|error| match error.kind() {
            ErrorKind::AlreadyExists => Error::AlreadyExists(path.clone()),
            _ => failure("create", &path, error),
        })?;
        self.hold(file, part, Mode::ReadWrite).inspect_err(|_| drop(fs::remove_file(&path)))
    }

    fn open(&self, part: Part, mode: Mode) -> Result<Box<dyn Storage>> {
        let path = self.path(part);
        let file = fs::metadata(&path).and_then(|found| {
            // Opening a pipe would wait for its other end.
            if !found.is_file() {
                return Err(io::Error::new(ErrorKind::InvalidInput, "it is not a regular file"));
            }
            OpenOptions::new().read(true).write(mode == Mode::ReadWrite).open(&path)
        });
        self.hold(file.map_err(|error| failure("open", &path, error))?, part, mode)
    }

    fn remove(&self, part: Part) -> Result<()> {
        let path = self.path(part);
        match fs::remove_file(&path) {
            Err(error) if error.kind() != ErrorKind::NotFound => {
                Err(failure("remove", &path, error))
            }
            _ => Ok(()),
        }
    }

    fn sync_directory(&self) -> Result<()> {
        // Other systems offer no such call.
        if cfg!(unix) {
            let synced = File::open(self.directory()).and_then(|directory| directory.sync_all());
            synced.map_err(|error| failure("sync the directory", self.directory(), error))?;
        }
        Ok(())
    }

    fn scratch(&self) -> Result<Box<dyn Storage>> {
        let file = tempfile::tempfile_in(self.directory())
            .map_err(|error| failure("create a scratch file in", self.directory(), error))?;
        Ok(Box::new(Held(file)))
    }
}

#[derive(Debug)]
struct Held(File);

impl Drop for Held {
    fn drop(&mut self) {
        // Closing alone would leave the lock with a child that another thread has just forked.
        let _ = self.0.unlock();
    }
}

impl Storage for Held {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        self.0.read_exact_at(offset, buffer)
    }

    fn write_at(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.0.write_all_at(offset, bytes)
    }

    fn len(&self) -> io::Result<u64> {
        Ok(self.0.metadata()?.len())
    }

    fn set_len(&mut self, len: u64) -> io::Result<()> {
        self.0.set_len(len)
    }

    fn sync(&mut self) -> io::Result<()> {
        self.0.sync_data()
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_file_that_loses_its_name_before_it_is_locked_is_not_used() -> io::Result<()> {
        let folder = tempfile::tempdir()?;
        let [path, new] = ["a", "new"].map(|name| folder.path().join(name));
        let opened = File::create(&path)?;
        fs::write(&new, "new").and_then(|()| fs::rename(&new, &path))?;
        let held = FileVolume::new(&path).hold(opened, Part::Main, Mode::ReadWrite);
        assert!(matches!(held, Err(Error::Locked(_))));
        Ok(())
    }
}
