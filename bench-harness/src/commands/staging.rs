//! A new file that takes its name only once it is complete.

use std::{
    ffi::OsString,
    fs::{self, File, TryLockError},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, anyhow, ensure};
use metric_core::Error;
use pager::block::{FileVolume, Part, Volume, require_journal_name};
use tempfile::TempPath;

pub(super) struct Staging {
    target: PathBuf,
    /// The same name each time, so that a killed build's file is cleared away by the next.
    draft: PathBuf,
    /// The file to be replaced. Its lock keeps out writers, whose changes would be lost.
    old: Option<File>,
}

fn journal(path: &Path) -> PathBuf {
    FileVolume::new(path).path(Part::Journal)
}

/// Opens a file that nobody is writing, and keeps it so.
fn hold(path: &Path, shown: &Path) -> Result<File> {
    ensure!(path.is_file(), "cannot replace {}: it is not a regular file", path.display());
    let file = File::open(path).with_context(|| format!("cannot open {}", path.display()))?;
    match file.try_lock_shared() {
        Ok(()) => Ok(file),
        Err(TryLockError::WouldBlock) => Err(anyhow!("{}", Error::Locked(shown.to_owned()))),
        Err(error) => Err(anyhow!("cannot lock {}: {error}", path.display())),
    }
}

impl Staging {
    pub(super) fn new(path: &Path, replace: bool) -> Result<Self> {
        let exists = path.symlink_metadata().is_ok();
        ensure!(
            replace || !exists,
            "{} already exists; give --force to replace it",
            path.display()
        );
        let old = exists.then(|| hold(path, path)).transpose()?;
        let target = if exists { fs::canonicalize(path)? } else { std::path::absolute(path)? };
        require_journal_name(&FileVolume::new(&target)).map_err(|error| anyhow!("{error}"))?;
        let mut name = OsString::from(".");
        name.extend([target.file_name().unwrap_or_default(), ".building".as_ref()]);
        let draft = target.with_file_name(name);
        if draft.exists() {
            let _abandoned = hold(&draft, path)?;
            fs::remove_file(&draft)
                .with_context(|| format!("cannot remove {}", draft.display()))?;
            let _ = fs::remove_file(journal(&draft));
        }
        Ok(Self { target, draft, old })
    }

    /// Where to create the file.
    pub(super) fn path(&self) -> &Path {
        &self.draft
    }

    /// Takes charge of the created file: it is removed unless it is published.
    pub(super) fn adopt(&self) -> Result<TempPath> {
        let draft = TempPath::try_from_path(&self.draft)?;
        if let Some(old) = &self.old {
            fs::set_permissions(&draft, old.metadata()?.permissions())?;
        }
        Ok(draft)
    }

    pub(super) fn publish(&self, draft: TempPath) -> Result<()> {
        let failure = || format!("cannot create {}", self.target.display());
        let renamed = match self.old {
            Some(_) => draft.persist(&self.target),
            None => draft.persist_noclobber(&self.target),
        };
        renamed.map_err(|refusal| refusal.error).with_context(failure)?;
        if cfg!(unix)
            && let Some(folder) = self.target.parent()
        {
            File::open(folder).and_then(|folder| folder.sync_all()).with_context(failure)?;
        }
        // Only now is the old file gone for good, and with it the need for its journal.
        let _ = fs::remove_file(journal(&self.target));
        Ok(())
    }
}
