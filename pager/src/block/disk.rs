//! The file under the cache, and the order of writes that makes a commit atomic.
//!
//! 1. No committed page is overwritten or cut off until its contents are in the synced journal,
//!    whose name is in the synced directory. The header is the first record.
//! 2. Before any other page, the header is marked with the transaction's stamp and the number of
//!    synced records, so that a lost or damaged journal is noticed.
//! 3. The new header is written only after all other pages are synced. Its sync is the commit.
//! 4. The journal is emptied only after the main file is synced.
//! 5. A journal counts only while the header has the stamp that its transaction started from.
//! 6. A new file gets its magic number last, so it is either whole or no index at all.

use std::sync::Arc;

use metric_core::{Result, ensure_sound};

use super::{
    device::{BATCH_BYTES, Device},
    header::{Contents, Header, MAGIC, Pending, new_stamp},
    journal::{Head, Journal},
    page::{CHECKSUM_LEN, check_seal, seal},
    recovery::{Overlay, recover, undo},
    tally::{Class, Tally},
    volume::{Mode, Part, Volume},
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Life {
    /// Created and never committed: there is nothing to protect.
    New,
    Committed,
    /// Nameless and never durable.
    Scratch,
}

/// A transaction that has reached the file.
struct Transaction {
    head: Head,
    records: u32,
    /// One bit for each committed page that is in the journal.
    journaled: Vec<u64>,
}

pub(super) struct Disk {
    volume: Arc<dyn Volume>,
    main: Device,
    life: Life,
    /// As of the last commit.
    header: Header,
    /// How long the main file should be by now.
    len: u64,
    /// Kept from one transaction to the next, which saves a directory sync each.
    journal: Option<Journal>,
    transaction: Option<Transaction>,
    overlay: Option<Overlay>,
}

impl Disk {
    pub(super) fn create(volume: Arc<dyn Volume>, page_size: usize) -> Result<Self> {
        let main = Device::create(&*volume, Part::Main)?;
        let disk = Self::new(volume, main, Life::New, Header::new(page_size));
        super::require_journal_name(&*disk.volume)?;
        disk.volume.remove(Part::Journal)?;
        Ok(disk)
    }

    pub(super) fn open(volume: Arc<dyn Volume>, mode: Mode) -> Result<Self> {
        let mut main = Device::open(&*volume, Part::Main, mode)?;
        let (header, overlay) = recover(&*volume, &mut main, mode)?;
        let mut disk = Self::new(volume, main, Life::Committed, header);
        (disk.len, disk.overlay) = (disk.header.file_len(), overlay);
        Ok(disk)
    }

    pub(super) fn scratch(&self) -> Result<Self> {
        let main = Device::scratch(&*self.volume)?;
        Ok(Self::new(self.volume.clone(), main, Life::Scratch, Header::new(self.page_size())))
    }

    fn new(volume: Arc<dyn Volume>, main: Device, life: Life, header: Header) -> Self {
        Self { volume, main, life, header, len: 0, journal: None, transaction: None, overlay: None }
    }

    #[inline]
    pub(super) fn page_size(&self) -> usize {
        self.header.page_size
    }

    pub(super) fn life(&self) -> Life {
        self.life
    }

    pub(super) fn committed(&self) -> &Contents {
        &self.header.contents
    }

    /// Whether the file holds pages that are not committed.
    pub(super) fn is_changed(&self) -> bool {
        self.transaction.is_some() || (self.life != Life::Committed && self.len > 0)
    }

    fn offset(&self, position: u32) -> u64 {
        u64::from(position) * self.page_size() as u64
    }

    pub(super) fn read(
        &self,
        position: u32,
        page: &mut [u8],
        class: Class,
        tally: &Tally,
    ) -> Result<()> {
        tally.read(position, class);
        if !self.overlay.as_ref().map_or(Ok(false), |overlay| overlay.read(position, page))? {
            self.main.read(self.offset(position), page)?;
        }
        check_seal(position, page)
    }

    pub(super) fn check_len(&self) -> Result<()> {
        let (found, expected) = (self.main.len()?, self.len);
        // Under an overlay the length is that of the unfinished transaction.
        ensure_sound!(
            found == expected || self.overlay.is_some(),
            "the file has {found} bytes, but its pages take {expected}"
        );
        Ok(())
    }

    /// Makes it safe to overwrite these pages and the header (rules 1 and 2), with one sync at most.
    pub(super) fn protect(
        &mut self,
        positions: impl Iterator<Item = u32>,
        tally: &Tally,
    ) -> Result<()> {
        if self.life != Life::Committed {
            return Ok(());
        }
        let Self { volume, main, header, journal, transaction, .. } = self;
        let committed = header.contents.page_count;
        let journal = match journal {
            Some(journal) => journal,
            None => journal.insert(Journal::create(&**volume)?),
        };
        let Transaction { head, records, journaled } =
            transaction.get_or_insert_with(|| Transaction {
                head: Head::after(header, new_stamp()),
                records: 0,
                journaled: vec![0; committed.div_ceil(64) as usize],
            });
        let mut wanted = std::iter::once(0)
            .chain(positions.filter(|&position| position < committed))
            .filter(|&position| {
                let (word, bit) = (&mut journaled[position as usize / 64], 1 << (position % 64));
                std::mem::replace(word, *word | bit) & bit == 0
            })
            .peekable();
        if wanted.peek().is_none() {
            return Ok(());
        }
        // Reading the originals back here spares every change of a cached page a copy.
        let original = |position, page: &mut [u8]| {
            tally.read(position, Class::Upkeep);
            main.read(u64::from(position) * page.len() as u64, page)
        };
        journal.append(head, records, wanted, original, tally)?;
        let pending = Some(Pending { stamp: head.stamp, records: *records });
        self.write_header(&Header { pending, ..self.header.clone() }.encode(), tally)
    }

    /// Seals and writes payloads that are protected, with one call for each run of adjacent pages.
    pub(super) fn write<P: std::ops::Deref<Target = [u8]>>(
        &mut self,
        pages: impl Iterator<Item = Result<(u32, Class, P)>>,
        tally: &Tally,
    ) -> Result<()> {
        let (mut start, mut run) = (0, Vec::new());
        for page in pages {
            let (position, class, payload) = page?;
            if self.offset(position) != start + run.len() as u64 || run.len() >= BATCH_BYTES {
                self.write_at(start, &run)?;
                run.clear();
                start = self.offset(position);
            }
            let at = run.len();
            run.extend_from_slice(&payload);
            run.extend_from_slice(&[0; CHECKSUM_LEN]);
            seal(position, &mut run[at..]);
            tally.wrote(position, class);
        }
        self.write_at(start, &run)
    }

    fn write_at(&mut self, offset: u64, bytes: &[u8]) -> Result<()> {
        if !bytes.is_empty() {
            self.main.write(offset, bytes)?;
            self.len = self.len.max(offset + bytes.len() as u64);
        }
        Ok(())
    }

    fn write_header(&mut self, page: &[u8], tally: &Tally) -> Result<()> {
        tally.wrote(0, Class::Upkeep);
        self.write_at(0, page)
    }

    /// Drops the pages from `page_count` on, which must be protected.
    pub(super) fn truncate(&mut self, page_count: u32) -> Result<()> {
        self.len = self.offset(page_count);
        self.main.set_len(self.len)
    }

    /// Makes all that was written, under a header with these contents, the last commit.
    pub(super) fn commit(&mut self, contents: &Contents, tally: &Tally) -> Result<()> {
        if self.life == Life::Scratch {
            return Ok(());
        }
        self.protect(std::iter::empty(), tally)?;
        let stamp = self.transaction.as_ref().map_or(self.header.stamp, |open| open.head.stamp);
        let header = Header { stamp, contents: contents.clone(), ..self.header.clone() };
        let page = header.encode();
        if self.life == Life::New {
            let mut unnamed = page.clone();
            unnamed[..MAGIC.len()].fill(0);
            self.write_header(&unnamed, tally)?;
        }
        self.main.sync()?;
        self.write_header(&page, tally)?;
        self.main.sync()?;
        if self.life == Life::New {
            self.volume.sync_directory()?;
        }
        (self.header, self.life) = (header, Life::Committed);
        self.finish()
    }

    pub(super) fn rollback(&mut self, tally: &Tally) -> Result<()> {
        if let (Some(journal), Some(open)) = (&self.journal, &self.transaction) {
            undo(&mut self.main, journal, &open.head, open.records, &self.header, tally)?;
            self.len = self.header.file_len();
            self.finish()
        } else if self.is_changed() {
            self.truncate(0)
        } else {
            Ok(())
        }
    }

    fn finish(&mut self) -> Result<()> {
        self.journal.as_mut().map_or(Ok(()), Journal::retire)?;
        self.transaction = None;
        Ok(())
    }
}

impl Drop for Disk {
    /// Runs while the lock is still held. Whatever fails here, the next opening puts right.
    fn drop(&mut self) {
        if self.life == Life::New {
            let _ = self.volume.remove(Part::Main).and_then(|()| self.volume.sync_directory());
        } else if self.journal.take().is_some() && self.transaction.is_none() {
            let _ = self.volume.remove(Part::Journal);
        }
    }
}
