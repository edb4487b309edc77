//! What a follower needs of a pager that reads a file with a log.

use metric_core::Result;

use super::{
    disk::Protocol,
    log::{Changes, Staleness, lock_to_read},
    open::open_another_reader,
    page::PageId,
    pager::Pager,
    volume::Mode,
};

impl Pager {
    /// Whether this is a reader beside which a writer may commit.
    #[doc(hidden)]
    pub fn can_follow(&self) -> bool {
        matches!(self.disk.protocol, Protocol::LogReader(_))
    }

    pub(super) fn is_inherited(&self) -> bool {
        self.disk.main.device.is_inherited()
    }

    /// Takes the shared lock, unless it is held already.
    pub(super) fn lock_to_read(&self) -> Result<()> {
        let main = &self.disk.main;
        if main.device.is_locked() {
            return Ok(());
        }
        lock_to_read(&*main.volume, &main.device, main.limits.wait_for_lock())
    }

    pub(super) fn unlock(&self) {
        if self.can_follow() {
            self.disk.main.device.unlock();
        }
    }

    pub(super) fn staleness(&self) -> Result<Staleness> {
        match &self.disk.protocol {
            Protocol::LogReader(reader) => reader.staleness(&self.disk.main),
            _ => Ok(Staleness::Current),
        }
    }

    pub(super) fn is_gate_closed(&self) -> bool {
        matches!(&self.disk.protocol, Protocol::LogReader(reader) if reader.is_gate_closed())
    }

    /// Moves on to the latest commit, under the shared lock, and says whether it is another one.
    pub(super) fn refresh(&mut self) -> Result<bool> {
        let Protocol::LogReader(reader) = &mut self.disk.protocol else { return Ok(false) };
        let stamp = self.disk.main.header.stamp;
        let changes = reader.refresh(&mut self.disk.main)?;
        let before = std::mem::replace(&mut self.contents, self.disk.committed().clone());
        let page_count = self.page_count();
        match changes {
            Changes::Pages(positions) if page_count >= before.page_count => {
                self.cache.forget(positions.into_iter().filter_map(PageId::new), page_count);
            }
            _ => self.cache.clear(page_count),
        }
        Ok(self.disk.main.header.stamp != stamp)
    }

    /// A reader of the latest commit, with an empty cache of the same size. It holds its own lock.
    pub(super) fn another_reader(&self) -> Result<Self> {
        Ok(Self::new(open_another_reader(&self.disk.main)?, Mode::ReadOnly, self.cache.budget()))
    }
}

impl AsRef<Self> for Pager {
    fn as_ref(&self) -> &Self {
        self
    }
}

impl AsMut<Self> for Pager {
    fn as_mut(&mut self) -> &mut Self {
        self
    }
}
