//! What is done to a file as a whole: replacing its pages, changing its journal, and copying it.

use std::path::Path;

use metric_core::{Error, Journal, Result};

use super::{
    header::Feature,
    log::WriterLock,
    page::PageId,
    pager::Pager,
    reserved_name::require_log_names,
    tally::{Class, Tally},
    volume::{FileVolume, Part, Volume},
};

impl Pager {
    /// Commits the pages, root and free list of `other` in place of this file's own and of any
    /// uncommitted change, atomically, and cuts the file to fit. All its I/O counts as upkeep.
    ///
    /// If readers do not let go of the file in time, it fails with [`Error::Locked`] and changes
    /// nothing.
    #[doc(hidden)]
    pub fn replace_with(&mut self, other: Self, tally: &Tally) -> Result<()> {
        self.check_writable()?;
        other.check_usable()?;
        if other.page_size() != self.page_size() {
            let own = self.page_size().to_string();
            return Err(Error::mismatch("page size", own, other.page_size().to_string()));
        }
        self.lock_out_readers(tally)?;
        self.contents = other.contents.clone();
        self.contents.set_feature(Feature::Log, self.journal() == Journal::Wal);
        self.cache.clear(self.page_count());
        let copy = |id: PageId| {
            other.read(id, Class::Upkeep, tally).map(|page| (id.get(), Class::Upkeep, page))
        };
        self.or_fail(|pager| pager.disk.replace(other.ids().map(copy), &pager.contents, tally))?;
        self.disk.let_readers_in();
        self.disk.require_own()
    }

    /// Waits for a moment without readers, as [`replace_with`](Self::replace_with) will, so that a
    /// snapshot is met before the work of making the new pages.
    pub(crate) fn wait_for_readers(&mut self, tally: &Tally) -> Result<()> {
        self.lock_out_readers(tally)?;
        self.disk.let_readers_in();
        Ok(())
    }

    fn lock_out_readers(&mut self, tally: &Tally) -> Result<()> {
        self.disk.require_own()?;
        if self.or_fail(|pager| pager.disk.lock_out_readers(tally))? {
            return Ok(());
        }
        Err(Error::Locked(self.disk.main.volume.path(Part::Main)))
    }

    /// How the file makes its commits atomic.
    pub fn journal(&self) -> Journal {
        if self.disk.main.header.uses_log() { Journal::Wal } else { Journal::Rollback }
    }

    /// Fails if the file could not be given this journal.
    pub(crate) fn check_journal(&self, journal: Journal) -> Result<()> {
        let volume = &*self.disk.main.volume;
        match journal {
            Journal::Wal if volume.supports_log() => require_log_names(volume),
            Journal::Wal => {
                Err(Error::InvalidOption("this volume does not support `journal=wal`".into()))
            }
            _ => Ok(()),
        }
    }

    /// Commits, and then changes the file's journal, atomically. Leaving the log needs a moment in
    /// which no reader is in a call or holds a snapshot, and otherwise fails with [`Error::Locked`].
    pub fn set_journal(&mut self, journal: Journal, tally: &Tally) -> Result<()> {
        self.check_writable()?;
        self.commit(tally)?;
        if journal == self.journal() {
            return Ok(());
        }
        if journal == Journal::Wal {
            self.disk.require_own()?;
            self.check_journal(journal)?;
            let lock = WriterLock::take(&self.disk.main.volume)?;
            self.or_fail(|pager| pager.disk.switch_to_log(lock, tally))?;
        } else {
            self.lock_out_readers(tally)?;
            self.or_fail(|pager| pager.disk.switch_to_rollback(tally))?;
        }
        self.contents = self.disk.committed().clone();
        self.disk.require_own()
    }

    /// Copies the last commit to a new file, which gets this one's journal, owner, group and mode.
    /// Every checksum is verified on the way. It overwrites nothing, and leaves nothing if it fails.
    pub fn backup(&self, path: impl AsRef<Path>, tally: &Tally) -> Result<()> {
        let model = self.disk.main.volume.path(Part::Main);
        self.backup_to(Box::new(FileVolume::for_copy(path.as_ref(), model)), tally)
    }

    /// The same, to any volume.
    #[doc(hidden)]
    pub fn backup_to(&self, volume: Box<dyn Volume>, tally: &Tally) -> Result<()> {
        self.check_usable()?;
        if self.has_changes() {
            return Err(Error::Uncommitted);
        }
        // The copy has an identity of its own, so that no side file of this one can pass for its.
        let mut copy = Self::create(volume, self.page_size(), 0)?;
        copy.check_journal(self.journal())?;
        // Not through the cache, which would lose the pages that queries need.
        let read = |id: PageId| {
            let mut page = vec![0; self.page_size()];
            self.disk.read(id.get(), &mut page, Class::Upkeep, tally)?;
            page.truncate(self.payload_size());
            Ok((id.get(), Class::Upkeep, page))
        };
        copy.or_fail(|copy| copy.disk.replace(self.ids().map(read), &self.contents, tally))?;
        copy.disk.require_own()
    }
}
