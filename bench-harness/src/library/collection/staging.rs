//! A new file that takes its name only once it is complete.

use std::{
    ffi::OsString,
    fs::{self, File, Metadata},
    io,
    path::{Path, PathBuf},
    time::Duration,
};

use anyhow::{Context, Result, ensure};
use metric_core::Error;
use pager::block::{FileVolume, Part, Volume, WritersExcluded, copy_access, require_journal_name};
use tempfile::TempPath;

use crate::library::errors;

pub(super) struct Staging {
    target: PathBuf,
    /// The same name each time, so that a killed build's file is cleared away by the next.
    draft: PathBuf,
    /// The file to be replaced. Its lock keeps out writers, whose changes would be lost.
    old: Option<WritersExcluded>,
}

fn journal(path: &Path) -> PathBuf {
    FileVolume::new(path).path(Part::Journal)
}

fn sync_folder_of(path: &Path) -> Result<(), Error> {
    FileVolume::new(path).sync_directory()
}

/// Keeps writers out of a file, which messages call `shown`.
fn hold(path: &Path, shown: &Path, wait: Duration) -> Result<WritersExcluded> {
    ensure!(path.is_file(), "cannot replace {}: it is not a regular file", path.display());
    WritersExcluded::new(path, wait).map_err(|error| match error {
        Error::Locked(_) => Error::Locked(shown.to_owned()).into(),
        _ => errors::in_file(error, path),
    })
}

impl Staging {
    pub(super) fn new(path: &Path, replace: bool, wait: Duration) -> Result<Self> {
        let exists = || path.symlink_metadata().is_ok();
        let refusal = || {
            let message = format!("{} already exists; give --force to replace it", path.display());
            errors::reword(Error::AlreadyExists(path.to_owned()), message)
        };
        ensure!(replace || !exists(), refusal());
        let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        require_journal_name(&FileVolume::new(&target))?;
        let mut name = OsString::from(".");
        name.extend([target.file_name().unwrap_or_default(), ".building".as_ref()]);
        let draft = target.with_file_name(name);
        if draft.exists() {
            match hold(&draft, path, wait) {
                Ok(abandoned) => {
                    fs::remove_file(&draft)
                        .with_context(|| format!("cannot remove {}", draft.display()))?;
                    let _ = abandoned.remove_side_files();
                }
                // The build that was waited for has ended.
                Err(_) if !draft.exists() => {}
                Err(error) => return Err(error),
            }
        }
        // That build may have made the file.
        ensure!(replace || !exists(), refusal());
        let old = exists().then(|| hold(path, path, wait)).transpose()?;
        Ok(Self { target, draft, old })
    }

    /// Where to create the file.
    pub(super) fn path(&self) -> &Path {
        &self.draft
    }

    /// Takes charge of the created file: it is removed unless it is published.
    pub(super) fn adopt(&self) -> Result<TempPath> {
        let draft = TempPath::try_from_path(&self.draft)?;
        if self.old.is_some() {
            fs::metadata(&self.target)
                .and_then(|old| keep_access(&old, &draft))
                .with_context(|| format!("cannot set the permissions of {}", draft.display()))?;
        }
        Ok(draft)
    }

    /// The draft's journal, which is removed when this is dropped. An index leaves its journal after
    /// a write that failed, as on a full disk, and nothing will recover a draft.
    pub(super) fn adopt_journal(&self) -> Result<TempPath> {
        Ok(TempPath::try_from_path(journal(&self.draft))?)
    }

    /// Gives the complete file its name, for good.
    pub(super) fn publish(self, draft: TempPath) -> Result<()> {
        self.publish_with(draft, |from, to| fs::rename(from, to), sync_folder_of)
    }

    fn publish_with(
        mut self,
        draft: TempPath,
        rename: impl Fn(&Path, &Path) -> io::Result<()>,
        sync_directory: impl FnOnce(&Path) -> Result<(), Error>,
    ) -> Result<()> {
        let name = self.target.display();
        let replaces = self.old.is_some();
        if replaces {
            let mut renamed = rename(&draft, &self.target);
            if renamed.is_err() && cfg!(windows) {
                // Some file systems there rename over no open file. So a writer that comes now makes
                // the rename fail, and the lock is not needed.
                self.old = None;
                renamed = rename(&draft, &self.target);
            }
            match renamed {
                Ok(()) => drop(draft.keep()),
                Err(error) => {
                    let kept = keep_beside(draft, &self.target)?;
                    let kept = kept.display();
                    return Err(error).context(format!(
                        "the new index is in {kept}; close the programs that have {name} open, and \
                         rename it; {name} could not be replaced"
                    ));
                }
            }
        } else {
            let renamed = draft.persist_noclobber(&self.target).map_err(|refusal| refusal.error);
            renamed.with_context(|| format!("cannot create {name}"))?;
        }
        sync_directory(&self.target).with_context(|| {
            let done = if replaces { "replaced" } else { "built" };
            format!("{name} was {done}, but a power loss could still undo that")
        })?;
        // Only now is the old file gone for good, and with it the need for its side files.
        match &self.old {
            Some(old) => drop(old.remove_side_files()),
            None => drop(fs::remove_file(journal(&self.target))),
        }
        Ok(())
    }
}

/// Saves a complete draft that cannot take its name, under one that no later build clears away.
fn keep_beside(mut draft: TempPath, target: &Path) -> Result<PathBuf> {
    let mut path = target.to_owned();
    loop {
        path.as_mut_os_string().push(".new");
        match draft.persist_noclobber(&path) {
            Ok(()) => return Ok(path),
            Err(refusal) if refusal.error.kind() == io::ErrorKind::AlreadyExists => {
                draft = refusal.path
            }
            Err(refusal) => return Ok(refusal.path.keep()?),
        }
    }
}

/// Gives the draft the old file's permissions, and its owner and group where the system allows.
fn keep_access(old: &Metadata, draft: &Path) -> io::Result<()> {
    let file = File::options().write(true).open(draft)?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        // The folder may be the owner's, who could have put a link to any file in the draft's place.
        let opened = file.metadata()?;
        let named = draft.symlink_metadata()?;
        if (opened.dev(), opened.ino()) != (named.dev(), named.ino()) || opened.nlink() > 1 {
            return Err(io::Error::other("another file has taken its place"));
        }
    }
    copy_access(old, &file);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Linux answers a sync of `/proc` with `EINVAL`.
    #[cfg(target_os = "linux")]
    #[test]
    fn a_folder_that_offers_no_sync_is_no_failure() {
        let refusal = File::open("/proc").and_then(|folder| folder.sync_all()).unwrap_err();
        assert_eq!(refusal.kind(), io::ErrorKind::InvalidInput);
        sync_folder_of(Path::new("/proc/x")).unwrap();
    }

    /// As on a Windows share, when a reader has the old file open.
    #[test]
    fn a_build_that_cannot_replace_the_old_file_is_kept() -> Result<()> {
        let folder = tempfile::tempdir()?;
        let path = folder.path().join("x");
        fs::write(&path, "old")?;
        for kept in ["x.new", "x.new.new"] {
            let staging = Staging::new(&path, true, Duration::ZERO)?;
            fs::write(staging.path(), kept)?;
            let draft = staging.adopt()?;
            let refusing = |_: &Path, _: &Path| Err(io::ErrorKind::PermissionDenied.into());
            let message = errors::message(
                &staging.publish_with(draft, refusing, sync_folder_of).unwrap_err(),
            );
            assert!(message.contains(&format!("{kept}; close")), "{message}");
            assert_eq!(fs::read_to_string(folder.path().join(kept))?, kept);
        }
        assert_eq!(fs::read(path)?, b"old");
        Ok(())
    }

    #[test]
    fn a_failure_after_the_rename_says_that_the_index_was_replaced() -> Result<()> {
        let folder = tempfile::tempdir()?;
        let path = folder.path().join("x");
        fs::write(&path, "old")?;
        let staging = Staging::new(&path, true, Duration::ZERO)?;
        fs::write(staging.path(), "new")?;
        let draft = staging.adopt()?;
        let failing = |_: &Path| Err(Error::io("sync", io::Error::other("the disk failed")));
        let published = staging.publish_with(draft, |from, to| fs::rename(from, to), failing);
        let message = errors::message(&published.unwrap_err());
        assert!(message.contains("x was replaced") && message.ends_with("failed"), "{message}");
        assert_eq!(fs::read(path)?, b"new");
        Ok(())
    }
}
