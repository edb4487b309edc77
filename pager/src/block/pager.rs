//! The handle: a cache over a disk, and the transaction that is open on them.

use std::{fmt, sync::Arc};

use metric_core::{Error, Result, ensure_sound};

use super::{
    cache::Cache,
    disk::Disk,
    header::{Contents, Feature, is_page_size},
    open::open,
    page::{CHECKSUM_LEN, Page, PageId},
    tally::{Class, Tally},
    volume::{Mode, Volume},
    wait::Limits,
};

/// A buffered, transactional file of pages.
///
/// Changes become durable together at [`commit`](Self::commit). A drop or a crash returns to the
/// last commit. Once a write or a sync has failed, everything fails with [`Error::NeedsReopen`].
pub struct Pager {
    pub(super) cache: Cache,
    pub(super) disk: Disk,
    /// As of the open transaction.
    pub(super) contents: Contents,
    mode: Mode,
    /// The cache is empty while this is set, so a hit need not test it.
    failed: bool,
}

impl Pager {
    /// Creates a file, and never overwrites one. `page_size` is a power of two from 512 to 1 MiB.
    /// The cache holds at least 8 pages, whatever `cache_bytes` says.
    ///
    /// The file is no index until the first commit, and is removed if the pager is dropped before.
    pub fn create(volume: Box<dyn Volume>, page_size: usize, cache_bytes: usize) -> Result<Self> {
        if !is_page_size(page_size) {
            return Err(Error::InvalidOption(format!(
                "the page size is {page_size}; it must be a power of two from 512 bytes to 1 MiB"
            )));
        }
        Ok(Self::new(Disk::create(volume.into(), page_size)?, Mode::ReadWrite, cache_bytes))
    }

    /// Opens a file at its last commit, recovering from a crash if there was one.
    ///
    /// A reader of a file that uses the log sees that one commit until it is dropped.
    pub fn open(volume: Box<dyn Volume>, mode: Mode, cache_bytes: usize) -> Result<Self> {
        Self::open_with(volume, mode, cache_bytes, Limits::default())
    }

    /// The same, with a time to wait for the lock and a cap for the log.
    #[doc(hidden)]
    pub fn open_with(
        volume: Box<dyn Volume>,
        mode: Mode,
        cache_bytes: usize,
        limits: Limits,
    ) -> Result<Self> {
        Ok(Self::new(open(&volume.into(), mode, limits)?, mode, cache_bytes))
    }

    /// Changes the time to wait for a lock, and the cap for the log.
    #[doc(hidden)]
    pub fn set_limits(&mut self, limits: Limits) {
        self.disk.main.limits = limits;
    }

    /// An empty pager with the same page size, in a nameless file beside this one.
    ///
    /// It never syncs or journals: its `commit` does nothing, and its `rollback` empties it.
    #[doc(hidden)]
    pub fn scratch(&self, cache_bytes: usize) -> Result<Self> {
        self.check_usable()?;
        Ok(Self::new(self.disk.scratch()?, Mode::ReadWrite, cache_bytes))
    }

    pub(super) fn new(disk: Disk, mode: Mode, cache_bytes: usize) -> Self {
        let contents = disk.committed().clone();
        let cache = Cache::new(disk.page_size(), cache_bytes, contents.page_count);
        Self { cache, disk, contents, mode, failed: false }
    }

    /// Where its files lie.
    pub(crate) fn volume(&self) -> Arc<dyn Volume> {
        self.disk.main.volume.clone()
    }

    /// How the file was opened.
    pub fn mode(&self) -> Mode {
        self.mode
    }

    /// The bytes that a page takes in the file.
    #[inline]
    pub fn page_size(&self) -> usize {
        self.disk.page_size()
    }

    /// The bytes of a page that are the client's: all but the checksum.
    #[inline]
    pub fn payload_size(&self) -> usize {
        self.page_size() - CHECKSUM_LEN
    }

    /// How many pages there are, the header and the free ones included.
    #[inline]
    pub fn page_count(&self) -> u32 {
        self.contents.page_count
    }

    /// The size of the pages in the cache, clean and dirty.
    pub fn cached_bytes(&self) -> usize {
        self.cache.bytes()
    }

    /// The most that the cache may hold.
    #[inline]
    pub(crate) fn cache_budget(&self) -> usize {
        self.cache.budget()
    }

    /// The client's area of the header.
    pub fn root(&self) -> &[u8; 256] {
        &self.contents.root
    }

    /// The client's area of the header, to change as part of the transaction.
    pub fn root_mut(&mut self) -> Result<&mut [u8; 256]> {
        self.check_writable()?;
        Ok(&mut self.contents.root)
    }

    /// Whether the file is marked as holding this structure.
    #[doc(hidden)]
    pub fn has_feature(&self, feature: Feature) -> bool {
        self.contents.has_feature(feature)
    }

    /// Marks the file as holding this structure or not, as part of the transaction.
    #[doc(hidden)]
    pub fn set_feature(&mut self, feature: Feature, present: bool) -> Result<()> {
        self.check_writable()?;
        self.contents.set_feature(feature, present);
        Ok(())
    }

    /// The payload of a page. An id past the end of the file is [`Error::Damaged`].
    #[inline]
    pub fn read(&self, id: PageId, class: Class, tally: &Tally) -> Result<Page<'_>> {
        match self.cache.borrow(id) {
            Some(page) => Ok(page),
            None => self.fetch(id, class, tally),
        }
    }

    #[inline(never)]
    fn fetch(&self, id: PageId, class: Class, tally: &Tally) -> Result<Page<'_>> {
        self.check_usable()?;
        self.check_id(id)?;
        self.cache.fetch(id, |page| self.disk.read(id.get(), page, class, tally))
    }

    /// The payload of a page, to change as part of the transaction.
    #[inline]
    pub fn write(&mut self, id: PageId, class: Class, tally: &Tally) -> Result<&mut [u8]> {
        if !self.cache.is_dirty(id) {
            self.make_dirty(id, class, tally)?;
        }
        self.dirty_mut(id, class)
    }

    #[inline(never)]
    fn make_dirty(&mut self, id: PageId, class: Class, tally: &Tally) -> Result<()> {
        self.check_writable()?;
        self.check_id(id)?;
        self.make_room(id, tally)?;
        self.cache.make_dirty(id, class, |page| self.disk.read(id.get(), page, class, tally))
    }

    /// Like `write`, but zeroes the page instead of reading it. It may be the one after the last.
    pub(super) fn blank(&mut self, id: PageId, class: Class, tally: &Tally) -> Result<&mut [u8]> {
        if !self.cache.is_dirty(id) {
            self.make_room(id, tally)?;
            self.cache.make_dirty(id, class, |_| Ok(()))?;
        }
        let payload = self.dirty_mut(id, class)?;
        payload.fill(0);
        Ok(payload)
    }

    #[inline]
    fn dirty_mut(&mut self, id: PageId, class: Class) -> Result<&mut [u8]> {
        match self.cache.dirty_mut(id, class) {
            Some(payload) => Ok(payload),
            None => unreachable!("the page has just been made dirty"),
        }
    }

    /// When the cache is full all dirty pages go at once, so that they share one journal sync.
    fn make_room(&mut self, id: PageId, tally: &Tally) -> Result<()> {
        let page_count = self.page_count().max(id.get() + 1);
        if !self.cache.has_room(page_count) {
            self.flush(tally)?;
            self.cache.adapt(self.cache.budget(), page_count);
        }
        Ok(())
    }

    /// Changes the size of the cache. Dirty pages are written first, but not committed.
    #[doc(hidden)]
    pub fn set_cache(&mut self, cache_bytes: usize, tally: &Tally) -> Result<()> {
        self.check_usable()?;
        self.flush(tally)?;
        self.cache.adapt(cache_bytes, self.page_count());
        Ok(())
    }

    /// Checks the length of the file, and the stored checksum of every page that is not dirty.
    pub fn verify(&self, tally: &Tally) -> Result<()> {
        self.check_usable()?;
        self.disk.check_len()?;
        let header = self.disk.has_stable_header().then_some(0);
        let clean = self.ids().filter(|&id| !self.cache.is_dirty(id)).map(PageId::get);
        let mut page = vec![0; self.page_size()];
        (header.into_iter().chain(clean))
            .try_for_each(|position| self.disk.read(position, &mut page, Class::Upkeep, tally))
    }

    pub(super) fn ids(&self) -> impl Iterator<Item = PageId> + use<> {
        (1..self.page_count()).filter_map(PageId::new)
    }

    /// Runs a step that writes. If it stops half-way, only recovery can tell what the file holds.
    pub(super) fn or_fail<T>(&mut self, step: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        step(self).inspect_err(|_| {
            self.failed = true;
            self.cache.clear(1);
            self.disk.let_readers_in();
        })
    }

    pub(crate) fn check_usable(&self) -> Result<()> {
        if self.failed { Err(Error::NeedsReopen) } else { Ok(()) }
    }

    pub(super) fn check_writable(&self) -> Result<()> {
        self.check_usable()?;
        if self.mode == Mode::ReadOnly { Err(Error::ReadOnly) } else { Ok(()) }
    }

    pub(crate) fn check_id(&self, id: PageId) -> Result<()> {
        let count = self.page_count();
        ensure_sound!(id.get() < count, "page {id} is referred to, but there are {count} pages");
        Ok(())
    }
}

impl Drop for Pager {
    fn drop(&mut self) {
        self.disk.close(self.failed);
    }
}

impl fmt::Debug for Pager {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pager")
            .field("mode", &self.mode)
            .field("page_size", &self.page_size())
            .field("page_count", &self.page_count())
            .finish_non_exhaustive()
    }
}
